"""Reading which of the host's groups users are in."""

from collections.abc import Collection
from typing import Any

from rbac.engine.db.sql import Sql
from rbac.engine.host_rules.selections import Request
from rbac.engine.state import State
from rbac.engine.subjects import group_subject_id, is_group, user_pks, user_subject_for_pk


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


def groups_query(state: State, key: Any) -> Sql | None:
    """A query for the groups of the user with this stored key, as subjects. It may repeat one.

    None if there are no groups, or if they cannot be read in one statement with our own tables.
    """
    groups = state.user_rules.groups
    query = groups.of_one_user(state.alias) if groups and state.can_join(groups.model) else None
    return query and Sql(query.text, (*query.params, key))
