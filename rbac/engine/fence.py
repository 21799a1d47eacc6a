"""Only members have access inside a tenant.

A resource is *closed* to a user if it, or one above it by `parent`, is a tenant of which they are no member. Their
bindings on a closed resource count nowhere. Those elsewhere get into it only from above the tenant, and not through
`also_in`. `lists/fence.py` says the same in SQL.
"""

from collections.abc import Iterable

from rbac.engine.facts.host_facts import HostFacts
from rbac.engine.facts.records import BindingFact
from rbac.engine.facts.subject_facts import Facts
from rbac.engine.resources.stores import Node
from rbac.engine.resources.targets import Place, is_resource, type_of
from rbac.policy.catalog import Catalog
from rbac.policy.names import EVERYONE, GROUP, TEAM, USER


def holds_back(subject: str) -> bool:
    """Whether what a user has through this subject stops at a fence. What the public or a link has does not."""
    return type_of(subject) in (USER, TEAM, GROUP, EVERYONE)


def applies_to(binding: BindingFact) -> bool:
    return holds_back(binding.subject) and is_resource(binding.target)


def tenants_around(catalog: Catalog, place: Place) -> list[str]:
    """The fenced tenants that a place is or lies in, outermost first."""
    refs = reversed(place.breadcrumbs) if place.is_resource else ()
    return [ref for ref in refs if type_of(ref) in catalog.fenced]


def tenants_not_joined(catalog: Catalog, host: HostFacts, user: str, place: Place) -> list[str]:
    """Those of them of which a user is no member."""
    tenants = tenants_around(catalog, place)
    joined = {each.target for each in host.memberships(place, user)} if tenants else ()
    return [ref for ref in tenants if ref not in joined]


def closed_tenants(facts: Facts, place: Place) -> set[str]:
    """Those of a place and all its ancestors that are tenants of which the user is no member."""
    fenced = facts.catalog.fenced
    if not (fenced and place.is_resource and type_of(facts.subject) == USER):
        return set()
    tenants = {ref for ref in place.chain if type_of(ref) in fenced} - facts.founded
    memberships = facts.host.memberships(place, facts.subject) if tenants and facts.host else ()
    return tenants - {each.target for each in memberships if facts.lasts(each)}


def closing_tenant(facts: Facts, place: Place) -> str | None:
    """The outermost tenant that closes a place to the user, or None if it is open."""
    closed = closed_tenants(facts, place)
    return next((ref for ref in reversed(place.breadcrumbs) if ref in closed), None) if closed else None


def ways_in(place: Place, closed: set[str]) -> tuple[Place, set[str]]:
    """The place with only the ways up that pass no fence sideways, and the open resources to which those lead."""
    nodes = place.nodes()

    def is_closed(ref: str | None) -> bool:
        return ref is not None and (ref in closed or is_closed(nodes[ref].parent))

    reached: dict[str, Node] = {}
    waiting = [place.ref]
    for ref in waiting:
        if ref not in reached:
            reached[ref] = nodes[ref]._replace(also_in=()) if is_closed(nodes[ref].parent) else nodes[ref]
            waiting += reached[ref].parents
    narrowed = place._replace(chain=tuple(reached), ancestry=tuple(reached.values())) if place.ancestry else place
    return narrowed, {ref for ref in reached if not is_closed(ref)}


def containers(catalog: Catalog, place: Place) -> tuple[str, ...]:
    """The place's chain, without the resources whose own members have no way into it, such as another tenant's."""
    if not (place.ancestry and (tenants := {ref for ref in place.chain if type_of(ref) in catalog.fenced})):
        return place.chain
    nodes = place.nodes()

    def above(ref: str | None) -> set[str]:
        return {ref, *above(nodes[ref].parent)} if ref else set()

    return tuple(ref for ref in place.chain if ref in ways_in(place, tenants - above(ref))[1])


def counting(facts: Facts, bindings: Iterable[BindingFact]) -> list[BindingFact]:
    """Those of a user's bindings that are not on a closed resource."""
    bindings = list(bindings)
    closed = closed_among(facts, {binding.target for binding in bindings if applies_to(binding)})
    return [binding for binding in bindings if not (binding.target in closed and applies_to(binding))]


def closed_among(facts: Facts, targets: Iterable[str]) -> set[str]:
    """Those of these stored targets that are closed to the user."""
    places = facts.host.fenced_places(targets) if facts.host and facts.catalog.fenced else {}
    return {ref for ref, place in places.items() if closing_tenant(facts, place)}
