"""The rules that tenants add to other changes: who may be given a role inside, and which members must stay."""

from collections.abc import Collection, Iterable, Sequence

from django.db import router

from rbac.changes.base import Change
from rbac.changes.host_writes.rows import locked
from rbac.engine import fence
from rbac.engine.facts import bulk_facts
from rbac.engine.facts.host_facts import HostFacts
from rbac.engine.members import Member, member_rows
from rbac.engine.resources.targets import Place, type_of
from rbac.engine.resources.titles import title_of
from rbac.engine.state import State
from rbac.engine.subjects import Subject
from rbac.exceptions import Invalid, Refused
from rbac.policy.builtins import GRANT
from rbac.utils.translation import gettext as _


class Memberships:
    """Whether some users are members where they are to be given roles, read in one query. Lock the users first."""

    def __init__(self, change: Change, grants: Sequence[tuple[Subject, Place]]) -> None:
        self._change, catalog = change, change.state.catalog
        inside = [(holder, place) for holder, place in grants if holder.user and fence.tenants_around(catalog, place)]
        self._host = HostFacts(change.state, {holder.key for holder, _place in inside}, ())
        self._host.load(place for _holder, place in inside)

    def require(self, holder: Subject, place: Place, *, joining: bool = False) -> None:
        """Raise `Invalid` if a role there would not count. With `joining`, it makes them a member of the place."""
        state = self._change.state
        for tenant in fence.tenants_not_joined(state.catalog, self._host, holder.key, place) if holder.user else ():
            if not (joining and tenant == place.ref):
                self._change.guard.need_first(GRANT, place)
                raise Invalid(
                    _("%(subject)s is not a member of %(tenant)s; make them one first")
                    % {"subject": holder.name, "tenant": title_of(state, tenant)},
                    "not_member",
                )


def kept_among(state: State, rows: Iterable[Member]) -> list[Member]:
    """Those of these rows that count, and have the value of `keep`."""
    tables = ((row, state.store(type_of(row.tenant)).members) for row in rows if row.counts)
    return [row for row, members in tables if members and members.keep is not None and row.value == members.keep]


def kept_rows_of(state: State, subjects: Collection[str]) -> list[Member]:
    """The same for all the rows of these users."""
    stores = [store for store in state.stores.values() if subjects and store.members and store.members.keep is not None]
    return kept_among(state, (row for store in stores for row in member_rows(state, store, None, subjects)))


def keep_members(change: Change, lost: Collection[Member]) -> None:
    """Refuse a change after which no active member stands in for one of these kept rows.

    A membership that ends does not stand in for one that did not.
    """
    state, for_good = change.state, {row.tenant for row in lost if row.lasts}
    for tenant in sorted({row.tenant for row in lost}):
        store = state.store(type_of(tenant))
        assert store.members is not None
        # Of two changes that each leave only the other's member, the second waits here and then sees the first.
        list(locked(store.find([tenant.partition(":")[2]], router.db_for_write(store.model))).values_list("pk"))
        rows = kept_among(state, member_rows(state, store, [tenant]))
        statuses = bulk_facts.user_statuses(state, {row.subject for row in rows})
        active = {status.subject for status in statuses if status.active}
        if not any(row.subject in active and (row.lasts or tenant not in for_good) for row in rows):
            change.enforce()
            message = (
                _("this would leave %(tenant)s with no active %(role)s whose membership has no end; add one first")
                if active
                else _("this would leave %(tenant)s with no active %(role)s; give that role to someone else first")
            )
            raise Refused(message % {"tenant": tenant, "role": store.members.roles[store.members.keep]})
