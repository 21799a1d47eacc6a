"""Following nested teams up and down. `UNION` drops rows already seen, so even a cycle ends.

A way through several memberships ends with the first of them to end. Of several ways, the one that ends last counts.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import datetime

from rbac.engine.db import sql
from rbac.engine.db.sql import Sql
from rbac.engine.facts.groups import group_memberships
from rbac.engine.facts.records import BindingFact
from rbac.engine.state import State
from rbac.engine.subjects import team_subject_id
from rbac.models import Membership
from rbac.policy.names import TEAM

#: For each subject key, the subject keys next to it in one direction.
Edges = Mapping[str, Collection[str]]

#: When something ends. None means never.
End = datetime | None
#: Edges, each with the end of its membership.
TimedEdges = Mapping[str, Mapping[str, End]]

#: The teams that some subjects are in or have been in, once for each time at which a way there ends.
TEAMS_AROUND = """around(team_id, ends) AS (
    SELECT m.team_id, m.expires FROM {} m WHERE {}
    UNION SELECT m.team_id, CASE WHEN around.ends IS NULL OR m.expires < around.ends THEN m.expires ELSE around.ends END
    FROM {} m JOIN around ON m.subject_team_id = around.team_id
)"""

_MEMBERSHIPS_ABOVE = f"""WITH RECURSIVE {TEAMS_AROUND}
SELECT m.subject, m.team_id, m.expires FROM {{}} m WHERE {{}}
UNION ALL SELECT m.subject, m.team_id, m.expires FROM {{}} m JOIN around ON m.subject_team_id = around.team_id"""

_MEMBERSHIPS_BELOW = """WITH RECURSIVE inside(team_id) AS (
    SELECT m.team_id FROM {} m WHERE {}
    UNION SELECT m.subject_team_id FROM {} m JOIN inside ON m.team_id = inside.team_id
    WHERE m.subject_team_id IS NOT NULL
)
SELECT m.subject, m.team_id, m.expires FROM {} m JOIN inside ON m.team_id = inside.team_id"""


def earlier(one: End, other: End) -> End:
    return min(one, other) if one and other else one or other


def later(one: End, other: End) -> End:
    return one and other and max(one, other)


def edges_up(state: State, subjects: Collection[str], *, ended_too: bool = False) -> TimedEdges:
    """From these subjects, and from every team around them, to the teams and groups that each is directly in."""
    edges: defaultdict[str, dict[str, End]] = defaultdict(dict)
    for user, group in group_memberships(state, of_users=subjects):
        edges[user][group] = None
    members = set(subjects).union(*edges.values())
    table, named = state.table(Membership), sql.in_values(state.connection, Sql("m.subject"), members)
    for member, team, end in _read(state, sql.compose(_MEMBERSHIPS_ABOVE, *[table, named, table] * 2), ended_too):
        edges[member][team] = later(end, edges[member].get(team, end))
    return dict(edges)


def edges_down(state: State, subjects: Collection[str], *, ended_too: bool = False) -> TimedEdges:
    """From the teams and groups among these subjects, and from every one inside them, to their direct members."""
    keys = [subject.partition(":")[2] for subject in subjects if subject.startswith(f"{TEAM}:")]
    table, named = state.table(Membership), sql.in_values(state.connection, Sql("m.team_id"), keys)
    edges: defaultdict[str, dict[str, End]] = defaultdict(dict)
    for member, team, end in _read(state, sql.compose(_MEMBERSHIPS_BELOW, table, named, table, table), ended_too):
        edges[team][member] = later(end, edges[team].get(member, end))
    for user, group in group_memberships(state, of_groups=set(subjects).union(*edges.values())):
        edges[group][user] = None
    return dict(edges)


def _read(state: State, query: Sql, ended_too: bool) -> Iterator[tuple[str, str, End]]:
    """Each membership's member, team and end. Some may lie beyond one that has ended, where no walk gets to."""
    now = state.time()
    for member, team, stored in sql.fetch(state.connection, query):
        end = stored and sql.read_time(state.connection, stored)
        if end is None or end > now or ended_too:
            yield member, team_subject_id(team), end


def ends(edges: TimedEdges, starts: Iterable[str], until: End = None) -> dict[str, End]:
    """The starts, which last until then, and all that the edges lead to, each with the end of the longest way there."""
    found: dict[str, End] = dict.fromkeys(starts, until)
    waiting = list(found)
    for subject in waiting:
        for neighbour, own_end in edges.get(subject, {}).items():
            end = earlier(found[subject], own_end)
            if neighbour not in found or later(end, found[neighbour]) != found[neighbour]:
                found[neighbour] = end
                waiting.append(neighbour)
    return found


def longest_ways(edges: TimedEdges, start: str) -> dict[str, str | None]:
    """As `walk`, along the ways that end last."""
    last = ends(edges, [start])
    kept = {
        subject: [other for other, end in edges.get(subject, {}).items() if earlier(reached, end) == last[other]]
        for subject, reached in last.items()
    }
    return walk(kept, [start])


def held_until(binding: BindingFact, end: End) -> BindingFact:
    """A team's binding as it is for a member whose way into the team ends then."""
    return binding._replace(expires=earlier(binding.expires, end)) if end else binding


def walk(edges: Edges, starts: Iterable[str]) -> dict[str, str | None]:
    """The starts and all that the edges lead to from them, each with its predecessor on a shortest way."""
    found: dict[str, str | None] = dict.fromkeys(starts)
    waiting = list(found)
    for subject in waiting:
        for neighbour in sorted(edges.get(subject, ())):
            if neighbour not in found:
                found[neighbour] = subject
                waiting.append(neighbour)
    return found


def with_teams_above(state: State, subject: str) -> set[str]:
    """A subject and every team and group that it is in."""
    return set(walk(edges_up(state, [subject]), [subject]))


def with_members_below(state: State, subjects: Collection[str]) -> set[str]:
    """These subjects, and every member of the teams and groups among them."""
    return set(walk(edges_down(state, subjects), subjects))
