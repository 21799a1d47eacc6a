"""All that one user holds, as far as whoever asks may know it."""

from collections.abc import Iterable
from operator import attrgetter
from typing import Any

from rbac.engine import fence, rules
from rbac.engine.allowed import allowed
from rbac.engine.api_key_scope import api_key_scope_of
from rbac.engine.facts import user_facts
from rbac.engine.facts.records import BindingFact
from rbac.engine.facts.subject_facts import Facts
from rbac.engine.lists.relation_rows import relation_rows
from rbac.engine.resources.targets import THE_SERVER, Place, is_resource, locate_present, locate_stored, type_of
from rbac.engine.snapshot import Access
from rbac.engine.state import State, ask_with_current_catalog
from rbac.engine.subjects import User, user_subject_id
from rbac.engine.visibility.objects import is_narrowed
from rbac.policy.builtins import GRANT, INSPECT
from rbac.policy.names import ALL, SERVER
from rbac.utils.sequences import Chain

#: `own_permissions` has at most this many entries for a type.
MOST_ENTRIES = 1_000


def own_permissions(user: User) -> dict[str, Any]:
    """What a user may do on the server, and wherever they have a binding, a relation or an override."""
    return ask_with_current_catalog(lambda state: _own_permissions(state, user))


def _own_permissions(state: State, user: User) -> dict[str, Any]:
    catalog, mine = state.catalog, user_facts.load(state, user)
    on_server = rules.allowed(mine, THE_SERVER)
    by_type: dict[str, dict[str, list[str]]] = {
        name: {} for name, spec in catalog.types.items() if spec.bindable or spec.relations or spec.members
    }
    everything = on_server == catalog.enabled
    found = {} if everything else _targets_by_type(state, mine)
    places, truncated = _places_to_tell(state, mine, {name: found.get(name, []) for name in by_type})
    for place in places:
        # A key is not told of the places that it cannot reach.
        if (permitted := rules.allowed_here(mine, place)) or not is_narrowed(mine.api_key_scope):
            by_type[place.type][place.ref.partition(":")[2]] = sorted(permitted)
    permissions = {catalog.plural(name): entries for name, entries in by_type.items()}
    notes = {
        "conditional": sorted(catalog.limited_by_row),
        "truncated": [catalog.plural(name) for name in by_type if name in truncated],
    }
    return {
        "user": str(user.get_username()),
        "permissions": {SERVER: [ALL] if everything else sorted(on_server), **permissions},
        "disabled": sorted(catalog.disabled),
    } | {name: values for name, values in notes.items() if values}


def _places_to_tell(state: State, mine: Facts, targets: dict[str, list[str]]) -> tuple[list[Place], set[str]]:
    """The first of each type's targets, and the types that have more. What lies in other people's tenants is none."""
    told: dict[str, list[Place]] = {name: [] for name in targets}
    start = 0
    while refs := [
        ref
        for name, places in told.items()
        if len(places) <= MOST_ENTRIES
        for ref in targets[name][start : start + MOST_ENTRIES + 1]
    ]:
        start += MOST_ENTRIES + 1
        found = locate_present(state, refs)
        if mine.host:
            mine.host.load(found.values())
        for place in (found[ref] for ref in refs if ref in found):
            if not fence.closing_tenant(mine, place) or rules.allowed_here(mine, place):
                told[place.type].append(place)
    first = sorted((place for places in told.values() for place in places[:MOST_ENTRIES]), key=attrgetter("ref"))
    return first, {name for name, places in told.items() if len(places) > MOST_ENTRIES}


def _targets_by_type(state: State, mine: Facts) -> dict[str, list[str]]:
    """Where a user has something, with what says most about other rows first. Relations are read only so far."""
    refs = sorted({*mine.bindings, *mine.overrides}, key=lambda ref: (is_resource(ref), ref not in mine.overrides, ref))
    for rows in relation_rows(state, mine):
        refs += [binding.target for binding in rows.bindings(rows.keys[: MOST_ENTRIES + 1])]
    found: dict[str, list[str]] = {}
    for ref in dict.fromkeys(refs):
        found.setdefault(type_of(ref), []).append(ref)
    return found


class VisibleHoldings(Chain):
    """The roles that a user holds: all of the viewer's own, and of another's those where they grant or inspect.

    What relations give on rows comes last, and is read a page at a time.
    """

    def __init__(self, viewer: Access, theirs: Facts) -> None:
        bindings = fence.counting(theirs, theirs.all())
        self._related = list(relation_rows(viewer.state, theirs))
        keys = [rows.keys for rows in self._related]
        is_own = (
            viewer.user is not None
            and user_subject_id(viewer.user) == theirs.subject
            and not is_narrowed(api_key_scope_of(viewer.user))
        )
        if not is_own:
            shown = targets_where_held(viewer, {binding.target for binding in bindings}, GRANT, INSPECT)
            bindings = [binding for binding in bindings if binding.target in shown]
            keys = [allowed(viewer.user, GRANT, each) | allowed(viewer.user, INSPECT, each) for each in keys]
        #: All but what relations give on rows.
        self.bindings = sorted(
            bindings, key=lambda it: (it.target != SERVER, it.target, it.role, it.subject, it.source)
        )
        super().__init__([self.bindings, *keys])

    def read(self, index: int, wanted: slice) -> list[BindingFact]:
        found = super().read(index, wanted)
        return self._related[index - 1].bindings(found) if index else found


def targets_where_held(access: Access, targets: Iterable[str], *permissions: str) -> set[str]:
    """Those of these stored targets on which the user holds one of the permissions."""
    places = locate_stored(access.state, targets)
    access.prefetch(places.values())
    return {ref for ref, place in places.items() if not access.permissions(place).isdisjoint(permissions)}
