"""A type's `members`, resolved against the host's membership model."""

from copy import copy
from typing import Any

from django.contrib.auth import get_user_model
from django.db import models
from django.db.models.constants import LOOKUP_SEP

from rbac.engine.db import sql
from rbac.engine.host_rules.conditions import Condition, Values
from rbac.engine.host_rules.paths import (
    MismatchError,
    ends_of,
    find_fields,
    is_foreign_key,
    path_of,
    resolve_path,
    under,
)
from rbac.engine.host_rules.relations import Relation
from rbac.engine.host_rules.selections import Selection
from rbac.policy.names import MEMBERS
from rbac.policy.schema import MembersSpec, RelationSpec

_BOOLEANS = {"true": True, "false": False}


class Members:
    """The table that says who belongs to the resources of one type. With no `role_field`, every row's value is True."""

    def __init__(self, model: type[models.Model], spec: MembersSpec) -> None:
        self._model, self.spec = model, spec
        with under(".through"):
            #: The membership model's foreign key to the resource.
            self.key, to_user = _keys_of(model, spec.through)
        self.table: type[models.Model] = self.key.model
        with under(".user"):
            #: Its foreign key to the user.
            self.user = _key_to_user(self.key, spec.user or to_user)
        with under(".role_field"):
            self.role_field = _column(self.table, spec.role_field) if spec.role_field else None
        if self.role_field in (self.key, self.user):
            raise MismatchError("this column says who is a member of what; name the one with their role", ".role_field")
        with under(".where"):
            #: The `where`, as it reads on the membership model.
            self.where = None if spec.where is None else Condition(self.table, spec.where)
        #: Holds for every member, and gives no role.
        self.membership = self._membership()
        #: The path from the resource to `role_field`.
        self.value = resolve_path(model, self.path_to(self.role_field.name)) if self.role_field else None
        paths = [*self.membership.paths, *filter(None, [self.value])]
        self.rows = Selection(path_of(model._meta.pk, model), paths, user=self.membership.user)
        #: For each stored value that is listed, its role.
        self.roles: dict[Any, str] = {True: spec.role} if spec.role else {}
        #: One for each of those.
        self.relations = [self._relation(spec.role)] if spec.role else []
        for written, role in sorted(spec.roles.items()) if self.role_field else ():
            self.roles[self._value(written)] = role
            self.relations.append(self._relation(role, written))
        #: The stored values that these two keys name, or None.
        self.creator, self.keep = (None if each is None else self._value(each) for each in (spec.creator, spec.keep))

    def value_for(self, role: str) -> Any:
        """The stored value that gives a role, or None if none does."""
        return next((value for value, given in self.roles.items() if given == role), None)

    def is_for_another_value(self, relation: Relation, row: Values) -> bool:
        """Whether a relation is that of another role than this member's row has."""
        return bool(self.value and relation in self.relations and self.roles.get(row[self.value]) != relation.role)

    def path_to(self, name: str) -> str:
        """The path from the resource to a field of the membership model."""
        return f"{self.key.related_query_name()}{LOOKUP_SEP}{name}"

    def _typed(self, written: str) -> str | bool:
        return _BOOLEANS.get(written, written) if isinstance(self.role_field, models.BooleanField) else written

    def _value(self, written: str) -> Any:
        if self.role_field is None:
            return True
        try:
            return Condition(self.table, {self.role_field.name: self._typed(written)}).tests[0].values[0]
        except MismatchError as error:
            raise MismatchError(str(error), f".roles.{written}") from None

    def _membership(self) -> Relation:
        spec, where = self.spec, None
        if spec.where:
            alternatives = spec.where if isinstance(spec.where, list) else [spec.where]
            where = [{self.path_to(path): value for path, value in tests.items()} for tests in alternatives]
        user = spec.through if self.table._meta.auto_created else self.path_to(self.user.name)
        written = RelationSpec.model_construct(role="", user=user, where=where, all_rows=spec.all_rows)
        try:
            return Relation(self._model, MEMBERS, written)
        except MismatchError as error:
            raise MismatchError(str(error), ".through") from None

    def _relation(self, role: str, written: str | None = None) -> Relation:
        """The membership, for those whose row has this value."""
        relation = copy(self.membership)
        relation.role = role
        if self.value and written is not None:
            has_value = Condition(self._model, {self.value.name: self._typed(written)}, relation.user)
            relation.where = has_value.together_with(relation.where) if relation.where else has_value
            relation.paths = (*relation.paths, self.value)
        return relation


def _keys_of(model: type[models.Model], through: str) -> tuple[Any, str | None]:
    """The membership model's key to the resource, and the name of that to the user if `through` tells it."""
    step, *further = find_fields(model, through)
    if further or not (step.many_to_many or type(step) is models.ManyToOneRel):
        raise MismatchError(
            f'"{through}" is no reverse foreign key and no many-to-many field of {model._meta.label}; '
            'name the one that leads to the membership rows, such as "memberships"'
        )
    key, to_user = step.remote_field, None
    if step.many_to_many:
        key, far = ends_of(step) if isinstance(step, models.Field) else ends_of(step.field)[::-1]
        to_user = far.name
        if key.remote_field.hidden and not key.model._meta.auto_created:
            raise MismatchError(f'{key.model._meta.label}.{key.name} has no reverse name; give it a "related_name"')
    return key, to_user


def _key_to_user(key: Any, name: str | None) -> Any:
    table, users = key.model, get_user_model()._meta
    found = [
        field
        for field in table._meta.concrete_fields
        if is_foreign_key(field) and field is not key and sql.value_field(field) is sql.value_field(users.pk)
    ]
    names = " or ".join(f'"{field.name}"' for field in found)
    named = [field for field in found if name in (None, field.name)]
    if not found:
        raise MismatchError(f"{table._meta.label} has no foreign key to the primary key of {users.label}")
    if len(named) != 1:
        raise MismatchError(f'"user" names the foreign key from {table._meta.label} to the member: write {names}')
    return named[0]


def _column(table: type[models.Model], name: str) -> Any:
    if (column := resolve_path(table, name).column) is None or column.primary_key:
        raise MismatchError(f'"{name}" is not a column of {table._meta.label} that can be written; name one that is')
    return column
