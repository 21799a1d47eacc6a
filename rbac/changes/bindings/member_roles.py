"""Granting and revoking the roles that a membership table gives.

The row is written in a checked block, which covers all else that changes with it and records the event.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from rbac.changes.base import Change
from rbac.changes.host_writes.block import checked, not_trusted
from rbac.changes.host_writes.purpose import Purpose
from rbac.changes.member_rows import MemberRows
from rbac.changes.resources.save_resource import explaining_constraints
from rbac.engine.host_rules.members import Members
from rbac.engine.resources.targets import Place
from rbac.engine.state import State
from rbac.engine.subjects import Subject
from rbac.policy.builtins import GRANT


def table_giving(state: State, holder: Subject, role: str, place: Place) -> Members | None:
    """The membership table in which this subject's lasting role on this place is kept, if there is one."""
    store = state.stores.get(place.type) if holder.user and place.is_resource else None
    return store.members if store and store.members and role in store.members.roles.values() else None


@contextmanager
def writing_members(change: Change, holder: Subject, place: Place) -> Iterator[MemberRows]:
    """Call it once the grant or the revoke has been guarded, so that the host's code does not run for nothing."""
    change.enforce()
    members = change.state.store(place.type).members
    assert members is not None
    purpose, name = Purpose("", place.ref, GRANT, is_hosts_own=True), str(members.table._meta.verbose_name)
    with (
        not_trusted(),
        checked(change.actor, purpose, [members.table], change),
        explaining_constraints(name, members.table),
    ):
        yield MemberRows(change.state, holder, place.ref)
