"""Model serializers that show and accept only what the caller may see, and save through the guard."""

import copy
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache, partial
from typing import TYPE_CHECKING, Any

from django.core.exceptions import ValidationError
from django.db import models
from rest_framework import serializers
from rest_framework.fields import empty
from rest_framework.permissions import SAFE_METHODS
from rest_framework.utils import model_meta

from rbac.changes.host_writes import plain_edits
from rbac.changes.host_writes.block import Block
from rbac.changes.host_writes.purpose import Purpose
from rbac.changes.resources.save_resource import require_same_resource, save_instance
from rbac.drf.actions import STANDARD, ViewAccess, action_of, is_on_a_row, model_of, row_of
from rbac.drf.blocks import api_errors
from rbac.drf.hidden_fields import hide_in_schema, hide_in_serializer
from rbac.drf.inputs import noting_input, written_models
from rbac.drf.list_serializers import guard_list, require_new_or_visible
from rbac.drf.relations import hide_members, limit_choices, request_of
from rbac.dropins.base import ModelAccess, require_mixin_first
from rbac.dropins.blocks import checked_save
from rbac.dropins.forms import require_same_key
from rbac.engine.resources.stores import Store
from rbac.engine.resources.targets import wildcard
from rbac.engine.snapshot import Access

if TYPE_CHECKING:
    _Serializer = serializers.ModelSerializer[Any]
else:
    _Serializer = object


class PermissionsField(serializers.ListField):
    """The permissions that the caller may use on each row, sorted, and without the server-scoped ones."""

    child = serializers.CharField()
    _access: Access | None = None

    def __init__(self, **kwargs: Any) -> None:
        kwargs.setdefault("source", "*")
        kwargs["read_only"] = True
        super().__init__(**kwargs)

    def to_representation(self, data: Any) -> list[str]:
        if not isinstance(data, models.Model):  # validated, but not saved yet
            return []
        if self._access is None:
            # Not the request's snapshot, which is from before this request's own changes.
            self._access = Access(request_of(self).user)
            page = self.parent.parent
            if self.source == "*" and isinstance(page, serializers.ListSerializer):
                self._access.prefetch(page.instance if isinstance(page.instance, Iterable) else ())
        return sorted(self._access.permissions(data) - self._access.state.catalog.server_scoped)


class _SetsOwner(_Serializer):
    """It comes after the host's own `create`, which may well pass an owner beside `**validated_data`."""

    def create(self, validated_data: dict[str, Any]) -> Any:
        gate = ModelAccess(request_of(self), self.Meta.model)
        owner = gate.store.columns.get("owner") if gate.typed else None
        if owner and validated_data.get(owner.name) is None and validated_data.get(owner.attname) is None:
            validated_data.pop(owner.attname, None)
            validated_data[owner.name] = request_of(self).user
        return super().create(validated_data)


class _OwnedModelSerializer(_SetsOwner, serializers.ModelSerializer):  # type: ignore[type-arg]
    pass


class RBACSerializerMixin(_SetsOwner):
    """For a `ModelSerializer`. List `permissions` in `Meta.fields` to get a `PermissionsField`."""

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        require_mixin_first(cls, RBACSerializerMixin, serializers.Serializer)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        self._wrap_methods()
        super().__init__(*args, **kwargs)
        self._note_arguments()

    def _wrap_methods(self) -> None:
        self._limited_fields: set[Any] = set()
        # On the instance, because a subclass's `create` seldom calls ours and `many=True` never calls `save`.
        self.get_fields = partial(self._limited, self.get_fields)  # type: ignore[method-assign]
        self.bind = partial(self._bound, self.bind)  # type: ignore[method-assign]
        create, update = self.create, self.update
        self.create = lambda validated_data: self._write(None, validated_data, create)  # type: ignore[method-assign]
        self.update = lambda instance, validated_data: self._write(  # type: ignore[method-assign]
            instance, validated_data, partial(update, instance)
        )
        if type(self).save is not serializers.BaseSerializer.save:  # which only calls one of those two
            self.save = partial(self._save, self.save)  # type: ignore[method-assign]

    def _note_arguments(self) -> None:
        noting_input(self)
        #: The instance's values as they were loaded, if it is to be saved.
        self._loaded = dict(vars(self.instance)) if hasattr(self, "initial_data") and self._has_row() else None
        #: What is being validated. In a list, it is one item.
        self._input: Any = {}

    def _has_row(self) -> bool:
        return isinstance(self.instance, models.Model)

    @classmethod
    def many_init(cls, *args: Any, **kwargs: Any) -> Any:
        return guard_list(super().many_init(*args, **kwargs))

    def _bound(self, bind: Callable[..., None], field_name: str, parent: Any) -> None:
        """A list may also be made by hand, as `MyList(child=...)`."""
        bind(field_name, parent)
        if isinstance(parent, serializers.ListSerializer):
            guard_list(parent)

    def build_unknown_field(self, field_name: str, model_class: Any) -> Any:
        if field_name == "permissions":
            return PermissionsField, {}
        return super().build_unknown_field(field_name, model_class)

    def _limited(self, get_fields: Callable[[], dict[str, Any]]) -> dict[str, Any]:
        hide_in_schema(self.context.get("view"))
        self._limit(fields := get_fields())
        return fields

    def _limit(self, fields: Mapping[str, Any]) -> None:
        """It is called again before each use of the fields, for any that a subclass has added since."""
        by_name = getattr(fields, "fields", fields)  # DRF's wrapper is slow, and this runs for each row of a page
        if not self._limited_fields.issuperset(by_name.values()):
            for name, field in by_name.items():
                if field not in self._limited_fields:
                    self._limited_fields.add(field)
                    limit_choices(self, field, field.source or name)
                    hide_members(self, field, field.source or name)

    @property
    def _readable_fields(self) -> Any:
        # Here, since a subclass's `to_representation` may not call ours, and adrf has another method for it.
        hide_in_serializer(self)
        self._limit(self.fields)
        return super()._readable_fields

    def get_initial(self) -> Any:
        self._limit(self.fields)
        return super().get_initial()

    def run_validation(self, data: Any = empty) -> Any:
        self._input = data if isinstance(data, Mapping) else {}
        hide_in_serializer(self)
        self._limit(self.fields)
        gate = ModelAccess(request_of(self), self.Meta.model)
        if gate.typed and self.instance is None and (owner := gate.store.columns.get("owner")):
            for field in self.fields.values():
                if field.source == owner.name and field.required:
                    field.required, field.default = False, serializers.CurrentUserDefault()
        return super().run_validation(data)

    @contextmanager
    def _block(self, instance: Any, values: Any) -> Iterator[Block]:
        request, is_edit = request_of(self), _is_stored(instance)
        purpose = self._purpose(request, instance if is_edit else None)
        with api_errors(), checked_save(request.user, written_models(self, values), purpose) as block:
            if is_edit:
                block.locks.lock([(instance, (instance is self.instance and self._loaded) or dict(vars(instance)))])
            yield block

    def _save(self, save: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        with self._block(self.instance, vars(self).get("_validated_data")) as block:
            is_edit, saved = _is_stored(self.instance), save(*args, **kwargs)
            if not is_edit:
                require_new_or_visible(request_of(self), [saved, self.instance], block.baseline.new)
            return saved

    def _write(self, instance: Any, values: dict[str, Any], write: Callable[[dict[str, Any]], Any]) -> Any:
        model: type[models.Model] = self.Meta.model
        request, is_edit = request_of(self), _is_stored(instance)
        with self._block(instance, values) as block:
            purpose, pending = block.purpose, _pending(model() if instance is None else copy.copy(instance), values)
            if is_edit and pending is not None and purpose.target:
                try:
                    require_same_key(model, instance.pk, pending.pk)
                except ValidationError as error:
                    raise serializers.ValidationError({model._meta.pk.name: error.messages}, "locked") from None
            if pending is None or not purpose.target:
                return write(values)
            if is_edit and plain_edits.approve(block, pending):
                saved, gate = write(values), ModelAccess(request, model)
                saved = saved if isinstance(saved, gate.store.model) else pending
                return require_same_resource(gate.access.state, purpose.target, saved)
            return save_instance(pending, request.user, partial(write, values), purpose.needs)

    def _purpose(self, request: Any, instance: Any) -> Purpose:
        gate = ModelAccess(request, self.Meta.model)
        if not (gate.typed and gate.store.spec.model):
            return Purpose()
        if instance is None:
            return Purpose("add", wildcard(gate.store.name), self._stand_in(request, gate.store, None))
        return Purpose("change", gate.store.ref(instance), self._stand_in(request, gate.store, instance))

    def _stand_in(self, request: Any, store: Store, instance: Any) -> str | None:
        """The view's own permission for this write, if it is the write that the view's action is about."""
        view = self.context.get("view")
        if view is None or request.method in SAFE_METHODS or (action := action_of(request, view)) is None:
            return None
        model = model_of(view)
        if model is None or not issubclass(model, store.model):
            return None
        gate = ViewAccess(request, view, model)
        needed = gate.needed(action)
        if instance is None:
            return needed if action == "create" else None
        if needed == store.spec.actions.get("change") or STANDARD.get(action, "change") != "change":
            return None
        return needed if is_on_a_row(action, view) and _checked_row(view).pk == instance.pk else None


def _checked_row(view: Any) -> Any:
    """The row that the view's permission was checked on. By now it may have left the view's queryset."""
    row = vars(view).get("_rbac_row")
    return row_of(view) if row is None else row


def _is_stored(instance: Any) -> bool:
    return isinstance(instance, models.Model) and not instance._state.adding


def _pending(row: models.Model, values: dict[str, Any]) -> models.Model | None:
    """The row as it would be saved. None if a nested serializer is still to make what one of its keys names.

    What only the host's code can set is left out: a property, whose setter may write, and the name of a related row.
    """
    relations = model_meta.get_field_info(type(row)).relations
    for name, value in values.items():
        relation = relations.get(name)
        if relation and isinstance(value, dict) and not relation.reverse:
            return None
        if relation and (relation.to_many or relation.reverse or not isinstance(value, models.Model | None)):
            continue
        if not isinstance(getattr(type(row), name, None), property) or name == "pk":
            setattr(row, name, value)
    return row


@cache
def guarded_serializer_class(serializer_class: type) -> type:
    """The class with the mixin, if it is a `ModelSerializer` that lacks it."""
    if issubclass(serializer_class, RBACSerializerMixin) or not issubclass(
        serializer_class, serializers.ModelSerializer
    ):
        return serializer_class
    own = {"__module__": serializer_class.__module__, "__doc__": serializer_class.__doc__}
    return type(serializer_class.__name__, (RBACSerializerMixin, serializer_class, _OwnedModelSerializer), own)


def guarded_serializer(serializer: Any, context: Mapping[str, Any]) -> Any:
    """The same for a serializer, or a list, that has been made already. `context` fills in what its own lacks."""
    one = getattr(serializer, "child", serializer)
    if (guarded := guarded_serializer_class(one.__class__)) is not one.__class__:
        one.__class__, serializer._context = guarded, {**context, **serializer.context}
        one._wrap_methods()
        one._note_arguments()
        if one is not serializer:
            guard_list(serializer)
    return serializer


def with_permissions_field(serializer_class: Any) -> Any:
    """The class with the mixin if its `Meta.fields` lists `permissions`, which only the mixin can build."""
    listed = getattr(getattr(serializer_class, "Meta", None), "fields", None) or ()
    return guarded_serializer_class(serializer_class) if "permissions" in listed else serializer_class
