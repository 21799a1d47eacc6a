"""The bindings that start or stop counting, or must go, when someone joins a tenant or something leaves one."""

from collections.abc import Callable, Collection
from dataclasses import replace
from functools import cache, partial
from typing import Any

from django.db import models

from rbac.changes.base import Change, outermost_block
from rbac.changes.bindings.stored_bindings import StoredBindings
from rbac.changes.host_writes.effects import Effects, MemberChange
from rbac.engine import fence, rules
from rbac.engine.db.sql import where_in
from rbac.engine.facts import bulk_facts
from rbac.engine.facts.records import BindingFact
from rbac.engine.facts.subject_facts import Facts
from rbac.engine.members import creators_member_role, member_rows, members_of
from rbac.engine.past_state import state_at
from rbac.engine.resources.children import children, directly_in_any, levels_from
from rbac.engine.resources.stores import Store
from rbac.engine.resources.targets import Place, locate_stored, type_of
from rbac.engine.state import State
from rbac.engine.subjects import Subject, subject_names
from rbac.exceptions import Invalid, Unsupported
from rbac.models import Binding
from rbac.models.fields import Source
from rbac.policy.names import EVERYONE, MEMBERS


def bindings_inside(state: State, member: MemberChange, is_wanted: Callable[[str], bool]) -> list[BindingFact]:
    """Those of the wanted roles that count for a user only while they are a member. Their member's role is not one."""
    theirs = _facts_of(state, member.subject)
    found = _held_on(state, theirs, state.catalog.inside_fences, is_wanted) if theirs else []
    found = [each for each in found if (each.relation, each.target) != (MEMBERS, member.tenant)]
    places = locate_stored(state, {each.target for each in found})
    return [each for each in found if member.tenant in places[each.target].breadcrumbs]


def bindings_reaching_in(
    state: State, member: MemberChange, is_wanted: Callable[[str], bool]
) -> list[tuple[BindingFact, str]]:
    """The same for those outside that get in through `also_in`, each with a resource inside that it reaches."""
    catalog, tenant = state.catalog, member.tenant
    below = [name for name in catalog.types if type_of(tenant) in catalog.main_lineage(name)]
    # The types at which a binding can enter, and those through which it can get to one of them.
    doors = {name for name in below if catalog.types[name].also_in}
    leading = {above for name in doors for parent in catalog.parents(name) for above in catalog.lineage(parent)}
    if not (doors and (theirs := _facts_of(state, member.subject))):
        return []
    theirs = replace(theirs, founded=frozenset([tenant]))  # their row may still wait to be accepted
    found = fence.counting(theirs, _held_on(state, theirs, leading, is_wanted))
    places = locate_stored(state, {tenant, *(each.target for each in found)})
    outside = {ref for ref, place in places.items() if tenant not in place.breadcrumbs} - set(places[tenant].chain)
    reached, level = set[str](), outside
    while level:
        nodes = []
        for store, rows in children(state, level):
            if store.name in doors - leading:
                rows = rows.filter(pk__in=_possibly_in(store, tenant).values("pk"))
            if store.name in doors | leading:
                nodes += store.nodes(list(rows.values_list(*store.attnames)))
        level = {node.ref for node in nodes} - reached
        reached |= level
    entered = locate_stored(state, {ref for ref in reached if type_of(ref) in doors}).values()
    entered_inside = [place for place in entered if tenant in place.breadcrumbs]
    if theirs.host:
        theirs.host.load(entered_inside)
    reaching = ((each, place.ref) for place in entered_inside for each in rules.bindings_reaching(theirs, place))
    return [(each, ref) for each, ref in reaching if each.target in outside and fence.applies_to(each)]


def _possibly_in(store: Store, tenant: str) -> "models.QuerySet[Any]":
    """A type's rows in a tenant. SQL does not follow nesting, so of a nested type it has all."""
    if store.spec.nested:
        return store.all()
    if store.above is None or store.name == type_of(tenant):
        return store.find([tenant.partition(":")[2]])
    return store.all().filter(directly_in_any(store, store.above, _possibly_in(store.above, tenant)))


def _facts_of(state: State, subject: str) -> Facts | None:
    """As if the user were active. None if they have been deleted."""
    return bulk_facts.facts_as_if_active(state, [subject]).get(subject)


def _held_on(
    state: State, theirs: Facts, types: Collection[str], is_wanted: Callable[[str], bool]
) -> list[BindingFact]:
    """A user's bindings on resources of these types that stop at a fence, with those that relations give."""
    relations = [
        relation
        for store in state.stores.values()
        for relation in store.relations
        if store.name in types and fence.holds_back(relation.subject or theirs.subject)
        if relation.role in state.catalog.roles and is_wanted(relation.role)
    ]
    found = [*theirs.all(), *(theirs.host.everywhere(theirs.status, relations) if theirs.host else ())]
    return [each for each in found if fence.applies_to(each) and type_of(each.target) in types and is_wanted(each.role)]


def revoke_from_leavers(change: Change, changes: list[MemberChange]) -> None:
    """When a member's row goes, so do their own bindings inside. Joining again must not bring them back.

    If it went unseen, as by SQL or a migration, they go when the user gets a row again.
    """
    fenced = [each for each in changes if type_of(each.tenant) in change.state.catalog.fenced]
    outermost = outermost_block.get()
    assert outermost is not None
    # A block inside another does not see the rows that the outer one has added, which that one may yet delete.
    gone = {(each.subject, each.tenant) for each in fenced if not each.after} | outermost.replaced_members
    outermost.replaced_members |= (stay := _with_rows(change.state, gone))
    gone -= stay
    new = {(each.subject, each.tenant) for each in fenced if not each.before} - stay

    def goes(row: Binding, place: Place) -> bool:
        return any(
            (row.subject, ref) in gone or ((row.subject, ref) in new and _was_given_to_member(change, row, ref))
            for ref in place.breadcrumbs
        )

    if gone:  # a grant to one of them may be under way
        change.lock(exclusive=[subject for subject, _ in gone])
    if gone or new:
        _revoke(change, {subject for subject, _ in gone | new}, goes)


def _with_rows(state: State, pairs: set[tuple[str, str]]) -> set[tuple[str, str]]:
    """Those of these pairs of a user and a tenant for which there is a row now."""
    users, found = {subject for subject, _ in pairs}, set()
    for name in {type_of(tenant) for _, tenant in pairs}:
        tenants = {tenant for _, tenant in pairs if type_of(tenant) == name}
        found |= {(row.subject, row.tenant) for row in member_rows(state, state.store(name), tenants, users)}
    return found & pairs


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

    So only the members' own stay, and those of the public. The same goes for a tenant that is left in no outer one,
    unless all its members were members there too.
    """
    state, around = change.state, partial(fence.tenants_around, change.state.catalog)
    #: By resource, the tenants that it has left, if the outermost is among them and it has entered none.
    left: dict[str, set[str]] = {}
    for ref in effects.moved:
        before, after = around(effects.before[ref]), around(effects.after[ref])
        if before and set(after) <= set(before[1:]):
            left[ref] = set(before) - set(after)
    if not left:
        return
    below = set[str]().union(*levels_from(state, set(left)))
    bound = where_in(state.rows(Binding), "target", below).values_list("subject", flat=True)
    tenants = set[str]().union(*left.values())
    members = {tenant: {each.subject for each in members_of(effects.state_before, tenant)} for tenant in tenants}

    @cache
    def has_outsiders(inner: str, outer: str) -> bool:
        return not {row.subject for row in member_rows(state, state.store(type_of(inner)), [inner])} <= members[outer]

    def goes(row: Binding, place: Place) -> bool:
        earlier = (tenant for ref in place.breadcrumbs for tenant in left.get(ref, ()))
        strange = (tenant for tenant in earlier if row.subject not in members[tenant])
        return any(all(has_outsiders(inner, tenant) for inner in around(place)) for tenant in strange)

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
