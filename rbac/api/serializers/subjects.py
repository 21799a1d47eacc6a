"""Subjects and targets as bindings, overrides and members give them: a type and an id in two fields."""

from typing import Any

import django_filters
from django.contrib.auth import get_user_model
from django.db.models import Q, QuerySet
from rest_framework import serializers

from rbac.api.serializers import base
from rbac.engine.db.sql import of_type
from rbac.engine.state import current_state
from rbac.engine.subjects import groups_named, name_groups, team_subject_id, user_subject_id, users_named
from rbac.engine.visibility.objects import target_as_given
from rbac.policy.names import EVERYONE, GROUP, PUBLIC, SERVER, TEAM, USER
from rbac.utils.translation import gettext as _

SUBJECT_TYPES = [USER, TEAM, EVERYONE, GROUP, PUBLIC]
LOGIN_NAME = f"user__{get_user_model().USERNAME_FIELD}"


def _joined(attrs: dict[str, Any], noun: str, *alone: str) -> str:
    kind, key = attrs.pop(f"{noun}_type"), attrs.pop(f"{noun}_id", None)
    if (kind in alone) == bool(key):
        raise serializers.ValidationError(
            {
                f"{noun}_id": _("%(kind)s has no id") % {"kind": kind}
                if key
                else _("a %(kind)s needs an id") % {"kind": kind}
            }
        )
    return f"{kind}:{key}" if key else str(kind)


class NamesSubject(base.Input):
    """Gives `subject`, in its written form."""

    subject_type = serializers.ChoiceField(SUBJECT_TYPES)
    subject_id = base.Name(
        required=False,
        allow_null=True,
        help_text="A login name, a team's key or a group's name; none for everyone and the public.",
    )

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        attrs = dict(super().validate(attrs))
        return {"subject": _joined(attrs, "subject", EVERYONE, PUBLIC)} | attrs


class NamesTarget(base.Input):
    """Gives `target`, in its written form."""

    resource_type = base.Name(help_text="A resource type, or `server`.")
    resource_id = base.Name(required=False, allow_null=True, help_text="`*` for all of the type; none for the server.")

    def validate_resource_type(self, name: str) -> str:
        if ":" in name:
            raise serializers.ValidationError(_("a type has no colon; put the id in resource_id"))
        return name

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        return {"target": _joined(attrs, "resource", SERVER)} | attrs


class _Half(serializers.CharField):
    """What stands before or after the first colon."""

    def __init__(self, index: int, **options: Any) -> None:
        self.index = index
        super().__init__(**options)

    def to_representation(self, value: str) -> Any:
        return value.partition(":")[self.index] or None


class _SubjectRows(serializers.ListSerializer[Any]):
    def to_representation(self, data: Any) -> list[Any]:
        name_groups(rows := list(data))
        return super().to_representation(rows)


class ShowsSubject(serializers.Serializer[Any]):
    subject_type = _Half(0, source="subject_name", help_text="`user`, `team`, `group`, `everyone` or `public`.")
    subject_id = _Half(2, source="subject_name", allow_null=True)

    class Meta:
        list_serializer_class = _SubjectRows


class ShowsTarget(serializers.Serializer[Any]):
    resource_type = _Half(0, source="target")
    resource_id = _Half(2, source="target", allow_null=True)


def _of_type(column: str, kind: str) -> Q:
    # Not `startswith`, which ignores case on SQLite.
    return Q(**{column: kind}) | of_type(column, kind)


class LoginNameFilter(django_filters.CharFilter):  # type: ignore[misc]
    """For a foreign key to a user."""

    def filter(self, rows: QuerySet[Any], name: str) -> QuerySet[Any]:
        return rows.filter(**{f"{self.field_name}__in": users_named([name]).values()}) if name else rows


class SubjectFilter(django_filters.FilterSet):  # type: ignore[misc]
    """Text filters only: a list of choices would name rows that the caller may not see."""

    subject_type = django_filters.ChoiceFilter(
        choices=[(kind, kind) for kind in SUBJECT_TYPES], method="of_subject_type"
    )
    subject_id = django_filters.CharFilter(strip=False, method="with_subject_id")

    def of_subject_type(self, rows: QuerySet[Any], name: str, kind: str) -> QuerySet[Any]:
        return rows.filter(_of_type("subject", kind))

    def with_subject_id(self, rows: QuerySet[Any], name: str, key: str) -> QuerySet[Any]:
        users, groups = map(user_subject_id, users_named([key]).values()), (each.key for each in groups_named([key]))
        return rows.filter(subject__in=[team_subject_id(key), *users, *groups])


class SubjectAndTargetFilter(SubjectFilter):
    resource_type = django_filters.CharFilter(method="of_resource_type")
    resource_id = django_filters.CharFilter(strip=False, method="with_resource_id")

    def of_resource_type(self, rows: QuerySet[Any], name: str, kind: str) -> QuerySet[Any]:
        return rows.filter(_of_type("target", kind))

    def with_resource_id(self, rows: QuerySet[Any], name: str, key: str) -> QuerySet[Any]:
        state = current_state()
        return rows.filter(target__in=[target_as_given(state, f"{kind}:{key}") for kind in state.stores])
