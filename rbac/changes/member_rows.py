"""Writing one user's row in the host's membership table, through the model's own methods. No actor is judged here."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from django.core.exceptions import ValidationError
from django.db import models, router

from rbac.changes.base import Change
from rbac.changes.host_writes.rows import OldRows, locked
from rbac.engine.host_rules.members import Members
from rbac.engine.members import members_of
from rbac.engine.resources.targets import load_nodes, type_of
from rbac.engine.state import State
from rbac.engine.subjects import Subject, subject_for_user
from rbac.exceptions import Invalid
from rbac.policy.conditions import NOW
from rbac.utils.translation import gettext as _


class MemberRows:
    """A user's rows for one tenant, whether or not they pass `where`. Most tables allow only one."""

    def __init__(self, state: State, holder: Subject, tenant: str) -> None:
        store = state.store(type_of(tenant))
        assert store.members is not None
        assert holder.user is not None
        self._state, self._holder, self._tenant, self._members = state, holder, tenant, store.members
        key, table = store.members.key, store.members.table
        found = store.find([tenant.partition(":")[2]], router.db_for_write(store.model))
        self._keys = {
            key.attname: found.values_list(key.target_field.attname, flat=True).get(),
            store.members.user.attname: holder.user.pk,
        }
        self.rows = models.QuerySet[Any](table, using=router.db_for_write(table)).filter(**self._keys).order_by("pk")

    def roles(self) -> set[str | None]:
        """What the rows that pass `where` give now."""
        return {member.role for member in members_of(self._state, self._tenant, [self._holder.key])}

    def role_of(self, row: models.Model) -> str | None:
        field = self._members.role_field
        return self._members.roles.get(getattr(row, field.attname) if field else True)

    def give(self, value: Any) -> None:
        """Make the user a member who has this value, and no other."""
        members, role = self._members, self._members.roles[value]
        rows = list(locked(self.rows))  # `save` writes every column, so it could undo another transaction's edit
        if (had := self.roles()) == {role}:
            return
        values = {} if had else _values_that_pass(members)
        values |= {members.role_field.attname: value} if members.role_field else {}
        with _as_invalid(members.table):
            if not rows:
                _require_values(row := members.table(**self._keys | values))
                row.save()
            for row in rows:
                for name, each in values.items():
                    setattr(row, name, each)
                row.save()
        if self.roles() != {role}:
            raise Invalid(
                _("a row of %(model)s for %(subject)s would not count as %(role)s; see `where` under `members`")
                % {"model": members.table._meta.label, "subject": self._holder.name, "role": role},
                "member_row",
            )

    def take(self, role: str | None) -> None:
        """Delete the rows that have this role."""
        with _as_invalid(self._members.table):
            for row in (row for row in locked(self.rows, for_delete=True) if self.role_of(row) == role):
                row.delete()
        if role in self.roles():
            raise Invalid(
                _("%(model)s keeps a deleted row, which still counts; leave those out with `where` under `members`")
                % {"model": self._members.table._meta.label},
                "member_row",
            )


def add_creator(change: Change, tenant: str, sent: OldRows) -> None:
    """Give the actor the value of `creator`, unless the host's code has added their row. `sent` is their own input."""
    members = change.state.store(type_of(tenant)).members
    if members and load_nodes(change.state, [tenant]):
        own = MemberRows(change.state, subject_for_user(change.actor), tenant)
        keys = (tuple(getattr(row, column.attname) for column in row._meta.pk_fields) for row in own.rows)
        if all(key in sent.get(members.table, ()) for key in keys):
            own.give(members.creator)


def _values_that_pass(members: Members) -> dict[str, Any]:
    """What the first alternative of `where` that names only values, such as `active: true`, asks of a row's columns."""
    for tests in members.where.alternatives if members.where else ():
        own = [test for test in tests if test.path.column and test.path.column not in (members.key, members.user)]
        plain = [test for test in own if test.values and not test.spec.negated and NOW not in test.spec.operands]
        if values := {test.path.fields[0].attname: test.values[0] for test in plain}:
            return values
    return {}


def require_rows_can_be_added(members: Members) -> None:
    """Raise `Invalid` if a grant to someone new would be, since the model needs further values."""
    _require_values(members.table(**_values_that_pass(members)), (members.key, members.user, members.role_field))


def _require_values(row: models.Model, given: tuple[Any, ...] = ()) -> None:
    def is_missing(field: Any) -> bool:
        may_be_empty = field.blank or field.null or field.has_default() or field.has_db_default()
        return field.editable and not (may_be_empty or field.auto_created) and getattr(row, field.attname) in (None, "")

    if missing := [field.name for field in row._meta.concrete_fields if field not in given and is_missing(field)]:
        raise Invalid(
            _("a new %(model)s needs a value for %(fields)s; create the row yourself, or give the model defaults")
            % {"model": row._meta.label, "fields": ", ".join(missing)},
            "member_row",
        )


@contextmanager
def _as_invalid(model: type[models.Model]) -> Iterator[None]:
    """A model says no with a `ValidationError`, or with an exception of its own package."""
    packages = {each.__module__.partition(".")[0] for each in model.__mro__} - {"builtins", "django", "rbac"}
    try:
        yield
    except Invalid:
        raise
    except Exception as error:
        if not isinstance(error, ValidationError) and type(error).__module__.partition(".")[0] not in packages:
            raise
        cause = " ".join(error.messages) if isinstance(error, ValidationError) else str(error)
        raise Invalid(
            _("%(model)s does not accept this: %(error)s") % {"model": model._meta.label, "error": cause}, "member_row"
        ) from error
