"""The bindings that start or stop counting, or must go, when someone joins a tenant or something leaves one."""

from collections.abc import Callable
from functools import partial

from rbac.changes.base import Change, outermost_block
from rbac.changes.bindings.stored_bindings import StoredBindings
from rbac.changes.host_writes.effects import Effects, MemberChange
from rbac.engine import fence
from rbac.engine.db.sql import where_in
from rbac.engine.facts import bulk_facts
from rbac.engine.facts.records import BindingFact
from rbac.engine.members import creators_member_role, members_of
from rbac.engine.past_state import state_at
from rbac.engine.resources.children import levels_from
from rbac.engine.resources.targets import Place, locate_stored, type_of
from rbac.engine.state import State
from rbac.engine.subjects import Subject, subject_names
from rbac.exceptions import Invalid, Unsupported
from rbac.models import Binding
from rbac.models.fields import Source
from rbac.policy.names import EVERYONE


def bindings_inside(state: State, member: MemberChange, is_wanted: Callable[[str], bool]) -> list[BindingFact]:
    """Those of the wanted roles that count for a user only while they are a member. Their member's role is not one."""
    members, inside = state.store(type_of(member.tenant)).members, state.catalog.inside_fences
    assert members is not None
    people = [status._replace(active=True) for status in bulk_facts.user_statuses(state, [member.subject])]
    if not people:  # they have been deleted
        return []
    theirs = bulk_facts.load_facts(state, people)[member.subject]
    relations = [
        relation
        for name in inside & state.stores.keys()
        for relation in state.stores[name].relations
        if relation not in members.relations and fence.holds_back(relation.subject or member.subject)
        if relation.role in state.catalog.roles and is_wanted(relation.role)
    ]
    found = [*theirs.all(), *(theirs.host.everywhere(theirs.status, relations) if theirs.host else ())]
    found = [each for each in found if fence.applies_to(each) and type_of(each.target) in inside]
    found = [each for each in found if is_wanted(each.role)]
    places = locate_stored(state, {each.target for each in found})
    return [each for each in found if member.tenant in places[each.target].breadcrumbs]


def revoke_from_leavers(change: Change, changes: list[MemberChange]) -> None:
    """When a member's row goes, so do their own bindings inside. Joining again must not bring them back.

    If it went unseen, as by SQL or a migration, they go when the user gets a row again.
    """
    fenced = [each for each in changes if type_of(each.tenant) in change.state.catalog.fenced]
    gone = {(each.subject, each.tenant) for each in fenced if not each.after}
    new = {(each.subject, each.tenant) for each in fenced if not each.before}

    def goes(row: Binding, place: Place) -> bool:
        return any(
            (row.subject, ref) in gone or ((row.subject, ref) in new and _was_given_to_member(change, row, ref))
            for ref in place.breadcrumbs
        )

    if gone:  # a grant to one of them may be under way
        change.lock(exclusive=[subject for subject, _ in gone])
    if gone or new:
        _revoke(change, {subject for subject, _ in gone | new}, goes)


def _was_given_to_member(change: Change, row: Binding, tenant: str) -> bool:
    """Whether a binding was made inside the fence before the outermost block, which takes a member.

    One from before the fence, or on something that was moved in, waits for its user to join. So may a founder's.
    """
    is_founders, outermost = (row.source, row.target) == (Source.CREATOR, tenant), outermost_block.get()
    assert outermost is not None
    if row.granted_at >= outermost.began or (
        is_founders and not creators_member_role(change.state.store(type_of(tenant)), row.subject, tenant)
    ):
        return False
    try:
        then = state_at(row.granted_at)
    except (Invalid, Unsupported):  # that time is no longer known
        return True
    return tenant in fence.tenants_around(then.catalog, locate_stored(then, [row.target])[row.target])


def revoke_from_outsiders(change: Change, effects: Effects) -> None:
    """On what is left in no tenant, as by `SET_NULL`, bindings would start to count for those who were no members.

    So only the members' own stay, and those of the public.
    """
    state, around = change.state, partial(fence.tenants_around, change.state.catalog)
    left = {ref for ref in effects.moved if around(effects.before[ref]) and not around(effects.after[ref])}
    if not left:
        return
    below = set[str]().union(*levels_from(state, left))
    bound = where_in(state.rows(Binding), "target", below).values_list("subject", flat=True)
    tenants = {tenant for ref in left for tenant in around(effects.before[ref])}
    members = {tenant: {each.subject for each in members_of(effects.state_before, tenant)} for tenant in tenants}

    def goes(row: Binding, place: Place) -> bool:
        earlier = (tenant for ref in left.intersection(place.breadcrumbs) for tenant in around(effects.before[ref]))
        return not around(place) and any(row.subject not in members[tenant] for tenant in earlier)

    change.lock(exclusive=(subjects := {EVERYONE, *filter(fence.holds_back, bound)}))
    _revoke(change, subjects, goes)


def _revoke(change: Change, subjects: set[str], goes: Callable[[Binding, Place], bool]) -> None:
    state, catalog = change.state, change.state.catalog
    with StoredBindings(change, subjects) as stored:
        inside = [row for row in stored.found if type_of(row.target) in catalog.inside_fences]
        places = locate_stored(state, {row.target for row in inside})
        revoked = {(row.subject, row.role_id, row.target) for row in inside if goes(row, places[row.target])}
        names = subject_names(subjects, state.alias) if revoked else {}
        for subject, role, target in sorted(revoked):
            stored.revoke(Subject(subject, names[subject]), role, target)
