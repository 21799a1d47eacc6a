"""What keeps writes from going around the guard, and what gives a table its history."""

from collections.abc import Iterable
from typing import Any, ClassVar, NoReturn, Self, TypeVar

from django.conf import settings
from django.contrib.auth import get_user_model
from django.core.exceptions import ObjectDoesNotExist
from django.db import models
from django.db.models.fields.related_descriptors import ForwardManyToOneDescriptor
from simple_history.manager import HistoricalQuerySet
from simple_history.models import HistoricalRecords, registered_models

from rbac.exceptions import DirectWrite
from rbac.models.fields import ExactDateTimeField
from rbac.policy.names import KEY_LENGTH

M = TypeVar("M", bound=models.Model)


def refuse_write(model: type[models.Model]) -> NoReturn:
    advice = getattr(model, "written_by")  # noqa: B009
    raise DirectWrite(f"{model._meta.label} cannot be written directly, which would go unchecked; use {advice}")


class ReadOnlyQuerySet(models.QuerySet[M]):
    def update(self, **kwargs: Any) -> NoReturn:
        refuse_write(self.model)

    def delete(self) -> NoReturn:
        refuse_write(self.model)

    def bulk_create(self, objs: Iterable[M], *args: Any, **kwargs: Any) -> NoReturn:
        refuse_write(self.model)

    def bulk_update(self, objs: Iterable[M], *args: Any, **kwargs: Any) -> NoReturn:
        refuse_write(self.model)

    # As on Django's own: not offered by the manager, and never called by a template.
    delete.queryset_only = True  # type: ignore[attr-defined]
    delete.alters_data = update.alters_data = True  # type: ignore[attr-defined]


class ReadOnly(models.Model):
    """A table that only `rbac.models.writes` writes."""

    #: What to call instead of writing directly.
    written_by: ClassVar[str]
    #: Each field is named in one of these, by its own class or a base: see `rbac.audit.tracked_fields`.
    tracked_fields: ClassVar[tuple[str, ...]] = ()
    ignored_fields: ClassVar[tuple[str, ...]] = ()
    secret_fields: ClassVar[tuple[str, ...]] = ()

    objects: ClassVar[models.Manager[Self]] = ReadOnlyQuerySet.as_manager()

    class Meta:
        abstract = True
        # Related managers write through the base manager.
        base_manager_name = "objects"
        default_permissions = ()

    def save(self, *args: Any, **kwargs: Any) -> NoReturn:
        refuse_write(type(self))

    def delete(self, *args: Any, **kwargs: Any) -> NoReturn:
        refuse_write(type(self))


class HistoryRow(ReadOnly):
    """What every history table has beside django-simple-history's own columns."""

    written_by = "the changes in rbac, or `manage.py rbac audit prune` to remove old history"

    #: The `uuid` of the audit event that this row is part of.
    history_event = models.UUIDField(db_index=True)
    #: The actor's name, which outlives their account.
    history_actor = models.CharField(max_length=KEY_LENGTH)

    class Meta:
        abstract = True


def _history_user(row: Any) -> Any:
    return get_user_model()._base_manager.filter(pk=row.history_user_id).first() if row.history_user_id else None


class HistoryQuerySet(ReadOnlyQuerySet[Any], HistoricalQuerySet):  # type: ignore[misc]
    """What `Model.history` gives: django-simple-history's ways to read, and none to write."""


class _PastUser(ForwardManyToOneDescriptor):  # type: ignore[type-arg]
    """A history row's user, who may have been deleted since."""

    def get_object(self, instance: models.Model) -> Any:
        try:
            return super().get_object(instance)
        except ObjectDoesNotExist:
            # `dumpdata --natural-foreign` asks for the natural key, and `loaddata` reads one that is no list as an id.
            gone = self.field.related_model(pk=getattr(instance, self.field.attname))
            gone.natural_key = lambda: str(gone.pk)
            return gone


class History(HistoricalRecords):  # type: ignore[misc]
    """History tables whose shape no host setting alters. `rbac.models.writes` fills them, in bulk."""

    def __init__(self) -> None:
        super().__init__(
            inherit=True,
            bases=(HistoryRow,),
            historical_queryset=HistoryQuerySet,
            history_id_field=models.BigAutoField(),
            history_change_reason_field=models.TextField(null=True),
            # Not a foreign key: deleting a user must not alter what they did.
            history_user_id_field=models.CharField(max_length=KEY_LENGTH, null=True),
            history_user_getter=_history_user,
        )

    @property
    def _date_indexing(self) -> bool:
        return True

    def create_history_model(self, model: "type[Tracked]", inherited: bool) -> Any:
        created = model.history_model = super().create_history_model(model, inherited)
        # django-simple-history's commands clean and fill every table in this registry when they are given `--auto`.
        del registered_models[model._meta.db_table]
        return created

    def copy_fields(self, model: type[models.Model]) -> dict[str, Any]:
        fields: dict[str, Any] = super().copy_fields(model)
        for field in fields.values():
            if field.is_relation and str(field.remote_field.model).lower() == settings.AUTH_USER_MODEL.lower():
                field.forward_related_accessor_class = _PastUser
        return fields

    def get_extra_fields(self, model: type[models.Model], fields: dict[str, Any]) -> dict[str, Any]:
        return {**super().get_extra_fields(model, fields), "history_date": ExactDateTimeField(db_index=True)}

    def get_meta_options(self, model: type[models.Model]) -> dict[str, Any]:
        indexes = [models.Index(fields=[name]) for name in getattr(model, "history_indexes", ())]
        return {**super().get_meta_options(model), "default_permissions": (), "indexes": indexes}


class Tracked(ReadOnly):
    """A table with history."""

    #: Columns by which questions about the past look rows up.
    history_indexes: ClassVar[tuple[str, ...]] = ()
    #: The same as `history.model`, without the manager class that each use of `history` builds.
    history_model: ClassVar[Any]

    history = History()

    class Meta(ReadOnly.Meta):
        abstract = True
