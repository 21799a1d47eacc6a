"""Who gains and who loses what between two states of the world."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Sequence
from dataclasses import asdict, dataclass
from datetime import datetime
from typing import Any

from rbac.engine import rules
from rbac.engine.facts import bulk_facts
from rbac.engine.facts.records import BindingFact, UserStatus
from rbac.engine.facts.user_facts import targets_over
from rbac.engine.members import member_rows
from rbac.engine.resources.children import nodes_in
from rbac.engine.resources.stores import Node
from rbac.engine.resources.targets import Place, locate_existing, locate_stored
from rbac.engine.rules import NOTHING
from rbac.engine.state import State
from rbac.engine.subjects import subject_names
from rbac.exceptions import Invalid
from rbac.policy.names import EVERYONE, PUBLIC, SERVER
from rbac.utils.translation import gettext as _


@dataclass(frozen=True)
class EndChange:
    """The end of a subject's role on one target moves. None stands for no end."""

    #: As people write it, such as `team:back-end`.
    subject: str
    #: Empty where it is the end of the subject's membership of the team that is the target.
    role: str
    before: datetime | None
    after: datetime | None


@dataclass(frozen=True)
class Difference:
    """What changes for one user on one target, and so on what inherits from it."""

    #: The login name. Empty only where an end changes for a team that has no members.
    user: str
    target: str
    gained: tuple[str, ...]
    lost: tuple[str, ...]
    #: In a dry run, the bindings on the target, of the user or their teams, whose end is set, moved or removed.
    ends: tuple[EndChange, ...] = ()


def as_plain(difference: Difference) -> dict[str, Any]:
    """For JSON. `ends` is there only where an end changes."""
    plain = asdict(difference)
    ends = [
        {name: value.isoformat() if isinstance(value, datetime) else value for name, value in end.items()}
        for end in plain.pop("ends")
    ]
    return plain | {"ends": ends} if ends else plain


class CapturedAccess:
    """Some users' facts, and what the host's rows say of some resources. They are read at once, and kept.

    So the database may move on, as long as no other resource differs then. None stands for all resources.
    """

    def __init__(self, state: State, people: Sequence[UserStatus], resources: Collection[str] | None) -> None:
        self.state, self.facts = state, bulk_facts.load_facts(state, people)
        self.names = subject_names(self.facts, state.alias)
        #: All the facts share it.
        self.host = host = next((theirs.host for theirs in self.facts.values()), None)
        self._has_all = resources is None
        self.places = _all_places(state) if resources is None else locate_stored(state, resources)
        compared = [place for place in self.places.values() if place.is_resource]
        self.locate({SERVER}.union(*({*theirs.bindings, *theirs.overrides} for theirs in self.facts.values())))
        if host and resources is not None:  # a row is read in another way for what lies in it
            host.load(Place("", ("", *place.chain), True) for place in compared)
        #: By subject, what relations give on the resources and above them.
        self.related = host.bindings_on_any(compared) if host else {}
        #: For each resource, what bears on every user.
        self.rows = {
            place.ref: (_node(place), place.owner, place.shared, host and host.outcomes(place)) for place in compared
        }
        #: By user, those of the resources that are fenced tenants of which they are a member.
        self.tenants: defaultdict[str, set[str]] = defaultdict(set)
        for name in state.catalog.fenced & state.stores.keys():
            tenants = [place.ref for place in compared if place.type == name]
            for member in member_rows(state, state.stores[name], tenants) if tenants else ():
                self.tenants[member.subject].update([member.tenant] if member.counts else [])

    def locate(self, targets: set[str]) -> None:
        """Add these to the places. Their ancestors count as they were captured."""
        if missing := targets - self.places.keys():
            # A resource that is not among all of them does not exist, and so has no ancestors.
            captured = () if self._has_all else self.places.values()
            known = {ref: node for place in captured for ref, node in place.nodes().items()}
            found = locate_stored(self.state, missing, (known[ref] for ref in known.keys() - missing))
            self.places |= found
            if self.host:
                self.host.load(found.values())

    def related_to(self, subject: str) -> Iterator[BindingFact]:
        facts = self.facts.get(subject)
        for holder in filter(facts.status.holds_through, (subject, EVERYONE, PUBLIC)) if facts else ():
            yield from self.related.get(holder, ())

    def given_to(self, subject: str) -> set[tuple[str, str, frozenset[str], bool]]:
        """What a user's bindings and relations give, each with its target first."""
        stored = self.facts[subject].all() if subject in self.facts else ()
        related = (each for each in self.related_to(subject) if each.target in self.rows)
        gives = self.state.catalog.gives_to
        # By subject, since an override may cut off one subject's roles and not another's.
        return {(it.target, it.subject, gives(it.subject, it.role), it.here_only) for it in (*stored, *related)}

    def overrides_of(self, subject: str) -> set[tuple[str, str]]:
        overrides = self.facts[subject].overrides if subject in self.facts else {}
        return {(ref, each) for ref, subjects in overrides.items() for each in subjects}

    def allowed(self, subject: str, target: str) -> frozenset[str]:
        if (facts := self.facts.get(subject)) is None:
            return NOTHING
        return (rules.allowed if target == SERVER else rules.allowed_here)(facts, self.places[target])

    def allowed_below(self, subject: str, target: str) -> frozenset[str]:
        """What a user inherits from a resource, on a row that has no rules of its own and meets every `needs`."""
        facts, place = self.facts.get(subject), self.places[target]
        if not (facts and place.is_resource and (below := rules.handed_down(facts.catalog, place.type))):
            return NOTHING
        reaching = (each for each in rules.bindings_reaching(facts, place) if not each.here_only)
        granted = rules.permissions_from(facts.catalog, reaching)
        usable = rules.allowed_with(facts, Place(place.type), granted) | (granted - facts.catalog.disabled)
        return (below & usable) - facts.catalog.server_scoped


def _node(place: Place) -> Node:
    """The first of `place.nodes()`, without making the others."""
    return place.ancestry[0] if place.ancestry else Node(place.ref, next(iter(place.chain[1:]), None))


def _all_places(state: State) -> dict[str, Place]:
    with state.earlier_rows.reading():
        nodes = [node for store in state.stores.values() for node in store.load_all()]
    return locate_existing(state, (node.ref for node in nodes), nodes)


def differences(before: CapturedAccess, after: CapturedAccess, most: int | None = None) -> list[Difference]:
    """Each is listed on the target at which it starts, or below that where it first shows.

    Raises:
        Invalid: It would take over `most` comparisons of a user on a captured resource, apart from one for each user.
            Those on children that have to be looked at count too.
    """
    names, count = before.names | after.names, 0

    def spend(comparisons: int) -> None:
        nonlocal count
        count += max(0, comparisons)
        if most is not None and count > most:
            raise Invalid(
                _("this change is too large: a dry run is limited to %(limit)s pairs of a user and a resource")
                % {"limit": f"{most:,}"},
                "limit",
            )

    moved = {ref for ref, row in before.rows.items() if after.rows.get(ref, row) != row}
    holders, users = [_Holders(side, moved) for side in (before, after)], []
    for subject in sorted(names, key=names.__getitem__):
        users.append(_Comparison(subject, before, after, {ref for it in holders for ref in it.resources_of(subject)}))
        spend(len(users[-1].changed & before.rows.keys()) - 1)
    waiting = {user: {SERVER, *user.changed} for user in users}
    while waiting:
        for side in (before, after):
            side.locate(set[str]().union(*waiting.values()))
        hiding = {user: refs for user, targets in waiting.items() if (refs := user.compare(targets))}
        spend(len(nodes := nodes_in(before.state, set[str]().union(*hiding.values()), most and most + 1)))
        children, waiting = defaultdict(set), {}
        for node in nodes:
            for parent in node.parents:
                children[parent].add(node.ref)
        for user, refs in hiding.items():
            waiting[user] = {child for ref in refs for child in children[ref] if child not in user.shown}
            spend(len(waiting[user]) - 1)
    return [
        Difference(names[user.subject].partition(":")[2], target, tuple(sorted(gained)), tuple(sorted(lost)))
        for user in users
        for target, (gained, lost) in user.shown.items()
        if gained or lost
    ]


class _Comparison:
    """One user's access in two states. `held` has the resources that differ for all who hold something on them."""

    def __init__(self, subject: str, before: CapturedAccess, after: CapturedAccess, held: set[str]) -> None:
        self.subject, self._sides = subject, (before, after)
        had, has = (side.given_to(subject) for side in self._sides)
        old, new = (side.overrides_of(subject) for side in self._sides)
        # Anything that they have may start or stop counting when they join or leave a tenant.
        given = had ^ has if before.tenants[subject] == after.tenants[subject] else had | has
        #: The targets at which a difference may start.
        self.changed = held | {each[0] for each in given} | {ref for ref, _ in old ^ new}
        self._overridden = {ref for ref, _ in old & new}
        #: For each target that has been compared, what is gained and what is lost there.
        self.shown: dict[str, tuple[frozenset[str], frozenset[str]]] = {}

    def compare(self, targets: set[str]) -> set[str]:
        """Returns the resources that hide a difference which their children may show.

        Another role may make up for a change on its target, and yet stop at that row or at an override below it.
        A permission may also be of no use on its target, since what it `needs` is only held further down.
        """
        further = {ref for ref in self._overridden if not targets.isdisjoint(self._targets_over(ref))} | targets
        further -= {SERVER, *self.changed}
        first = sorted(targets - further, key=lambda ref: (ref != SERVER, ref))
        then = sorted(further - self.shown.keys(), key=lambda ref: (len(self._targets_over(ref)), ref))
        return {target for target in (*first, *then) if not self._shows_all(target)}

    def _shows_all(self, target: str) -> bool:
        old, new = (side.allowed(self.subject, target) for side in self._sides)
        gained, lost = new - old, old - new
        above = [SERVER] if target in self.changed else [SERVER, *self._targets_over(target)]
        for gained_above, lost_above in filter(None, map(self.shown.get, above)):
            gained, lost = gained - gained_above, lost - lost_above
        self.shown[target] = gained, lost
        old_below, new_below = (side.allowed_below(self.subject, target) for side in self._sides)
        return new_below - old_below <= new - old and old_below - new_below <= old - new

    def _targets_over(self, ref: str) -> Collection[str]:
        return targets_over([side.places[ref] for side in self._sides])


class _Holders:
    """Finds on which of some resources a user may hold something, without a look at each of them."""

    def __init__(self, captured: CapturedAccess, refs: Collection[str]) -> None:
        self._captured = captured
        #: For each target, and by type, the resources that a binding on it can reach.
        self._below: defaultdict[str, defaultdict[str, set[str]]] = defaultdict(lambda: defaultdict(set))
        for place in (captured.places[ref] for ref in refs):
            for target in (SERVER, *targets_over([place])):
                self._below[target][place.type].add(place.ref)

    def resources_of(self, subject: str) -> set[str]:
        found: set[str] = set()
        if not (self._below and (facts := self._captured.facts.get(subject))):
            return found
        catalog = facts.catalog
        for binding in (*facts.all(), *self._captured.related_to(subject)):
            for name, refs in self._below.get(binding.target, {}).items():
                if (catalog.gives_to(binding.subject, binding.role) - catalog.server_scoped) & catalog.fitting(name):
                    found |= refs & {binding.target} if binding.here_only else refs
        return found
