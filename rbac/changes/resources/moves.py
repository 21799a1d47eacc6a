"""The shape of the resources around a move, and what an actor would gain by a move or an edit."""

from dataclasses import replace

from rbac.changes.guard import Guard
from rbac.engine import rules
from rbac.engine.facts.subject_facts import Facts
from rbac.engine.fence import tenants_around
from rbac.engine.resources.stores import Node
from rbac.engine.resources.targets import Place, locate_stored, place_of
from rbac.engine.state import State
from rbac.policy.builtins import ESCALATE
from rbac.policy.names import MAX_DEPTH


def node_at(place: Place) -> Node:
    """The resource of a place, with its direct parents."""
    parent = next(iter(place.breadcrumbs[1:]), None)
    others = tuple(ref for ref in place.parents_by_ref()[place.ref] if ref != parent)
    return Node(place.ref, parent, place.owner, place.shared, place.values, others)


def height(place: Place) -> int:
    """How many resources are on the longest way up from a place, itself included."""
    if not place.ancestry:
        return len(place.chain)
    parents, level, count = place.parents_by_ref(), {place.ref}, 0
    while level and count <= MAX_DEPTH:
        count, level = count + 1, {parent for ref in level for parent in parents[ref]}
    return count


def may_escalate(guard: Guard, place: Place) -> bool:
    return guard.allows(ESCALATE, place, None) and not guard.uncovered([ESCALATE], place, None)


def refuse_gain(guard: Guard, old: Place, new: Place, after: Facts) -> None:
    """Note what the actor would gain on a resource or below it. `after` are their facts once it is at `new`."""
    # Outside its tenant, all that was bound for members alone counts for anybody.
    left = set(tenants_around(guard.state.catalog, old)).difference(new.breadcrumbs)
    for tenant in locate_stored(guard.state, left).values():
        guard.need(ESCALATE, tenant, until=None)
    if may_escalate(guard, old):
        return
    catalog = guard.state.catalog
    # What a new owner or a shared flag gives has a rule of its own.
    new = new._replace(owner=old.owner, shared=old.shared)
    below = [place for place in guard.overridden_places if old.ref in place.chain[1:]]
    pairs = [(old, new), *((place, _under(guard.state, place, new)) for place in below)]
    reaching = (binding for _, place in pairs for binding in rules.bindings_reaching(after, place))
    # A relation that tests `$now` ends at the moment when it was read, which is another one for each side.
    ends = {guard.now if binding.relation and binding.expires else binding.expires for binding in reaching}
    for until in ends:
        # What is gained through a limited key, its owner can use without it.
        then, now = (replace(each, api_key_scope=None) for each in (guard.lasting(until), after.lasting(until)))
        for was, place in pairs:
            gained = rules.granted_here(now, place) - rules.granted_here(then, was)
            if catalog.restricted:
                usable = rules.allowed_here(now, place) - rules.allowed_here(then, was)
                gained |= {name for name in usable if not catalog.permissions[name].narrows}
            guard.note_missing(gained & catalog.fitting(was.type), was)
        if any(binding.here_only for binding in then.from_relations(old)):
            gained = _reaching_down(now, new) - _reaching_down(then, old)
            guard.note_missing(gained & rules.handed_down(catalog, old.type), old)


def _reaching_down(facts: Facts, place: Place) -> frozenset[str]:
    return rules.granted_here(facts.only(lambda binding: not binding.here_only), place)


def _under(state: State, place: Place, moved: Place) -> Place:
    """A place once one of its ancestors is at `moved`."""
    return place_of(state, node_at(place), (place.nodes() | moved.nodes()).values())
