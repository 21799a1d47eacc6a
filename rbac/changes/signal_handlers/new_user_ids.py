"""Putting things right after users were given new ids, as `loaddata` does with a dump that has natural primary keys."""

from collections.abc import Iterable, Mapping
from typing import Any

from rbac.changes.base import begin_exclusive_change
from rbac.engine.db.sql import where_in
from rbac.engine.subjects import user_subject_for_pk, user_subject_id, users_named
from rbac.models import APIKey, Binding, Invitation, Membership, Override
from rbac.models.writes import primary
from rbac.policy.names import SERVER, USER
from rbac.utils.context import SYSTEM

#: The columns that name a user with no foreign key beside them.
KEY_COLUMNS: dict[Any, str] = {Invitation: "inviter", APIKey: "shown_to"}
#: A subject key that no user has.
_NOBODY = f"{USER}:"
#: For each table with both a `subject` and a `user`, the other columns of which it allows one row.
_IDENTITY: dict[Any, tuple[str, ...]] = {
    Binding: ("role_id", "target", "source"),
    Override: ("target",),
    Membership: ("team_id", "source"),
}


def finish_renumbering(new_keys: Mapping[str, str], old_keys: Mapping[str, str], rows: Iterable[Any]) -> None:
    """If any user's id has changed, record that, and mend the `KEY_COLUMNS` of these rows.

    `new_keys` leads from old subject keys to new ones, and `old_keys` from login names to old subject keys.
    """
    named = users_named(old_keys, primary()) if old_keys else {}
    keys = {old_keys[name]: user_subject_id(user) for name, user in named.items() if name in old_keys} | dict(new_keys)
    if not (moved := sum(old != new for old, new in keys.items())):
        return
    with begin_exclusive_change("renumber_users", SYSTEM) as change:
        change.describe(target=SERVER, after={"users": moved})
        change.before_host_write()
        for row in rows:
            column = KEY_COLUMNS[type(row)]
            change.edit(row, None, **{column: keys.get(getattr(row, column), _NOBODY)})


def misnamed() -> dict[Any, list[Any]]:
    """By table, the ids of the rows whose `subject`, which decides, is not their `user`."""
    found = {}
    for model in _IDENTITY:
        rows = model.objects.using(primary()).filter(user__isnull=False).order_by()
        columns = rows.values_list("pk", "subject", "user_id").iterator()
        if ids := [pk for pk, subject, user_id in columns if subject != user_subject_for_pk(user_id)]:
            found[model] = ids
    return found


def mend_misnamed() -> list[Any]:
    """Give those rows back to their `user`, and return them."""
    with begin_exclusive_change("renumber_users", SYSTEM) as change:
        rows = [row for model, ids in misnamed().items() for row in where_in(change.state.rows(model), "pk", ids)]
        change.describe(target=SERVER, after={"users": len({row.user_id for row in rows})})
        # All go before any comes back, since one may be about to get the subject that another still has.
        change.remove(rows)
        for row in rows:
            row.subject = user_subject_for_pk(row.user_id)
            identity = {column: getattr(row, column) for column in ("subject", *_IDENTITY[type(row)])}
            if not change.state.rows(type(row)).filter(**identity).exists():
                change.add(row)
        return rows
