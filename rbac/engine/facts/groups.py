"""Reading which of the host's groups users are in."""

from collections.abc import Collection
from typing import Any

from rbac.engine.db import sql
from rbac.engine.db.sql import Sql
from rbac.engine.host_rules.selections import Request
from rbac.engine.state import State
from rbac.engine.subjects import group_subject_id, is_group, user_pks, user_subject_for_pk
from rbac.policy.names import GROUP


def group_memberships(
    state: State, *, of_users: Collection[str] | None = None, of_groups: Collection[str] = ()
) -> list[tuple[str, str]]:
    """The pairs of a user and their group, for the users or the groups among some subjects."""
    if (groups := state.user_rules.groups) is None:
        return []
    keys = [subject.partition(":")[2] for subject in filter(is_group, of_groups)]
    request = Request(users=user_pks(of_users)) if of_users is not None else Request(groups.codec.values(keys))
    return [
        (user_subject_for_pk(row[groups.users]), group_subject_id(groups, row[groups.key]))
        for row in (state.select(groups.members, request) if request.keys or request.users else ())
        if row[groups.users] is not None
    ]


def groups_query(state: State, user_pk: Any) -> Sql | None:
    """A query for a user's groups as subjects, to be part of one on our own tables. It may repeat a group.

    None if there are no groups, if they must be read apart, or if only Python can write their keys.
    """
    groups, connection = state.user_rules.groups, state.connection
    if not (groups and state.can_join(groups.model)):
        return None
    if not sql.has_text_form(groups.codec.field) or sql.ignores_differences(connection, groups.codec.field):
        return None
    (key, _), rest = groups.members.as_sql(connection, Request(users=[user_pk]), state.time())
    subject = sql.prefixed(connection, f"{GROUP}:", sql.as_text(connection, key, groups.codec.field).text)
    return Sql(f"SELECT {subject} {rest.text}", rest.params)
