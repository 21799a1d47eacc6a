"""Where a user's access starts and where it stops, which is all that the SQL of a list needs to know.

Access starts at the bound resources and at the rows that relations name, and flows down until it meets an override.
Whether it passes a resource that is overridden for only some of its subjects is asked of the rules that answer a check.
"""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field

from rbac.engine import fence, rules
from rbac.engine.db.sql import Sql
from rbac.engine.facts.user_facts import targets_over
from rbac.engine.host_rules.relations import Relation
from rbac.engine.lists.holdings import Counts, Holdings
from rbac.engine.lists.keys import Keys, by_type
from rbac.engine.resources.targets import locate_stored, type_of
from rbac.engine.state import State
from rbac.policy.names import PUBLIC, SERVER, USER


@dataclass
class Reach:
    everywhere: bool = False
    #: By type, the keys where access starts.
    starts: dict[str, Keys] = field(default_factory=dict)
    #: By type, the keys that inherit nothing.
    stops: dict[str, Keys] = field(default_factory=dict)
    #: By type, the relations on whose rows access starts too.
    relations: defaultdict[str, list[Relation]] = field(default_factory=lambda: defaultdict(list))
    #: Whether it is still to be kept out of the tenants of which the user is no member.
    is_fenced: bool = False
    #: By type, what a row must pass to inherit through `also_in`.
    sideways: dict[str, Sql] = field(default_factory=dict)

    @classmethod
    def from_targets(cls, targets: Collection[str], types: Collection[str]) -> "Reach":
        return cls(SERVER in targets, by_type(targets, types), by_type((), types))


def reaches_of(state: State, holdings: Holdings, counts: Counts) -> list[Reach]:
    """Where those bindings and relations go whose subject and role `counts`."""
    rows, status, types = holdings.rows, holdings.rows.status, holdings.types
    if any(counts(binding.subject, binding.role) for binding in holdings.on_server.facts(state.catalog).all()):
        return [Reach(everywhere=True)]

    def holds_through(subject: str) -> bool:
        return status.holds_through(subject) and rows.binding_filter.counts(status, subject)

    holders = set(filter(holds_through, holdings.holders(counts)))
    has_fences = type_of(status.subject) == USER and not state.catalog.fenced.isdisjoint(types)
    teams = holders - {status.subject, PUBLIC}
    # Under a fence, access must not start again at a contested resource, since it matters where it came from.
    apart = holdings.with_own_stops(teams) if has_fences else holdings.kept_apart(teams, counts)
    apart.append(holders & {PUBLIC})  # the user's own overrides do not stop it
    reaches = [
        _reach_of(state, holdings, subjects, counts, is_fenced=has_fences and PUBLIC not in subjects)
        for subjects in (holders.difference(*apart), *apart)
        if subjects
    ]

    for name in types:
        for relation in state.stores[name].relations:
            subject = relation.subject or status.subject
            if (
                counts(subject, relation.role)
                and holds_through(subject)
                and not (relation.user and rows.binding_filter.group)
            ):
                stops = holdings.overridden(rules.overridden_with(status.subject, subject))
                is_fenced = has_fences and fence.holds_back(subject)
                if not (same := [each for each in reaches if (each.stops, each.is_fenced) == (stops, is_fenced)]):
                    reaches += (same := [Reach(False, by_type((), types), stops, is_fenced=is_fenced)])
                same[0].relations[name].append(relation)
    return reaches


def _reach_of(state: State, holdings: Holdings, subjects: set[str], counts: Counts, *, is_fenced: bool) -> Reach:
    """Every override of one of the subjects is a stop. Where another of them gets through, access starts again."""
    me = holdings.rows.status.subject
    starts = holdings.bound(subjects, counts)
    stops = holdings.overridden({each for subject in subjects for each in rules.overridden_with(me, subject)})
    if len(subjects) > 1 and (contested := holdings.contested(subjects, counts)):
        holdings.confirm_all(subjects, counts)
        holdings.rests_on_more = True
        places = locate_stored(state, contested)
        facts = holdings.rows.on(targets_over(places.values()))._replace(host=None).facts(state.catalog)
        for ref, place in places.items():
            if any(
                it.subject in subjects and counts(it.subject, it.role) for it in rules.bindings_reaching(facts, place)
            ):
                starts[place.type].read.add(ref.partition(":")[2])
    if not is_fenced:  # where a start might be closed
        for name, keys in stops.items():
            keys.read -= starts[name].read
    return Reach(False, starts, stops, is_fenced=is_fenced)
