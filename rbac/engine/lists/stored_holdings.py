"""The bindings and overrides of a user who has so many that a list leaves them in their tables.

The list's own statement looks up the overrides, and most of the bindings. It confirms the rest, as any list does.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import lru_cache

from django.db import connections
from django.db.models import TextField

from rbac.engine.db import sql
from rbac.engine.db.migration_state import has_typed_keys
from rbac.engine.db.sql import Sql
from rbac.engine.facts import user_facts
from rbac.engine.facts.facts_filter import FactsFilter
from rbac.engine.facts.user_facts import Fetched, UserRows
from rbac.engine.lists.holdings import Counts, Holdings
from rbac.engine.lists.keys import STORED, Keys, StoredKeys, by_type, converts_in_sql
from rbac.engine.resources.stores import Store
from rbac.engine.state import State
from rbac.engine.subjects import User
from rbac.models import Binding, Override
from rbac.policy.names import ALL, EVERYONE, PUBLIC, SERVER

#: A user with fewer bindings and overrides than this has them read.
READ_BELOW = 5_000
#: So has one whose teams' overrides would take more reaches than this, since each makes the SQL longer.
_MOST_REACHES = 20


class StoredHoldings(Holdings):
    """The holdings of a user who has many. Only the bindings on the server and on all of a type have been read."""

    def __init__(self, state: State, user: User | None, rows: UserRows, listed: str, wanted: FactsFilter) -> None:
        super().__init__(state, user, rows, listed, wanted)
        self._connection, self._listed, self._roles = state.connection, listed, sorted(wanted.roles)
        self._now = sql.value(self._connection.ops.adapt_datetimefield_value(state.time()))
        #: By type, the subjects that have such rows. It keeps subqueries that would find nothing out of the SQL.
        self._with_bindings: dict[str, set[str]] = {name: set() for name in self.types}
        self._with_overrides: dict[str, set[str]] = {name: set() for name in self.types}
        #: The teams and groups that the user is in.
        self.teams = {*(rows.teams or ()), *rows.groups}
        self._probe()

    def _probe(self) -> None:
        connection, me, its = self._connection, self.rows.status.subject, Sql(f"{STORED}.subject = mine.subject")
        its_bindings = sql.all_of(its, self._among("role_id", self._roles), self._unexpired())
        sample = sql.joined_text(connection, *map(Sql, ("role_id", "' '", "source", "' '", "target")))
        probes = [StoredKeys(Binding, name, its_bindings).first(connection, sample) for name in self.types]
        probes += [StoredKeys(Override, name, its).first(connection, Sql("1")) for name in self.types]
        others = [*self.teams, EVERYONE, *([PUBLIC] if self._state.catalog.public else ())]
        # MariaDB reuses a subquery's answer for an equal value, so `team:a` must not equal `team:A`.
        first = sql.as_text(connection, sql.value(me), TextField())
        mine = sql.compose("SELECT {}{}", first, sql.further_rows(connection, others))
        query = sql.compose("WITH mine(subject) AS ({}) SELECT subject, {} FROM mine", mine, sql.join(", ", probes))
        for subject, *found in sql.fetch(connection, query):
            for name, binding, override in zip(self.types, found, found[len(self.types) :], strict=False):
                if binding:
                    self._with_bindings[name].add(subject)
                if binding and subject != me:
                    # Confirming one of a team's or a group's bindings confirms that the user is still in it.
                    role, source, target = binding.split(" ", 2)
                    self._used.add((subject, role, target, source))
                if override:
                    self._with_overrides[name].add(subject)

    def holders(self, counts: Counts) -> set[str]:
        subjects = set[str]().union(*self._with_bindings.values())
        return super().holders(counts) | {each for each in subjects if any(counts(each, role) for role in self._roles)}

    def with_own_stops(self, teams: set[str]) -> list[set[str]]:
        overridden = teams & set[str]().union(*self._with_overrides.values())
        above = self.types if self._state.catalog.types[self._listed].nested else self.types[1:]
        # Those that are bound on the listed rows alone inherit nothing, so their overrides stop nothing.
        inheriting = overridden & set[str]().union(*(self._with_bindings[name] for name in above))
        return [overridden - inheriting, *({team} for team in sorted(inheriting))]

    def kept_apart(self, teams: set[str], counts: Counts) -> list[set[str]]:
        """All of them, since it would take reading their overrides to know which resources are contested."""
        return self.with_own_stops(teams)

    def bound(self, subjects: Collection[str], counts: Counts) -> dict[str, Keys]:
        found = super().bound(subjects, counts)
        for name, having in self._with_bindings.items():
            if (condition := self._picking(having.intersection(subjects), counts)) is sql.FALSE:
                continue
            stored = StoredKeys(Binding, name, condition)
            # The planner can tell how many rows lie below a list of parents, but not below a subquery of them.
            if name != self._listed and len(rows := stored.read(self._connection, READ_BELOW)) < READ_BELOW:
                found[name].read.update(row[2].partition(":")[2] for row in rows)
                self._used.update(rows)
            else:
                found[name].stored = stored
        return found

    def overridden(self, subjects: Collection[str]) -> dict[str, Keys]:
        found = by_type((), self.types)
        for name in self.types:
            if self._state.catalog.types[name].inherit == "override" or self._with_overrides[name] & {*subjects}:
                found[name].stored = StoredKeys(Override, name, self._among("subject", subjects))
        return found

    def _to_read_again(self) -> FactsFilter:
        return FactsFilter({row[2] for row in self._used} - {SERVER})

    def _picking(self, subjects: Collection[str], counts: Counts) -> Sql:
        """Picks the unexpired bindings of these subjects that count."""
        by_roles: defaultdict[tuple[str, ...], list[str]] = defaultdict(list)
        for subject in subjects:
            by_roles[tuple(role for role in self._roles if counts(subject, role))].append(subject)
        pairs = (
            sql.all_of(self._among("subject", its), self._among("role_id", roles)) for roles, its in by_roles.items()
        )
        return sql.all_of(sql.any_of(pairs), self._unexpired())

    def _unexpired(self) -> Sql:
        return sql.compose(f"({STORED}.expires IS NULL OR {STORED}.expires > {{}})", self._now)

    def _among(self, column: str, values: Iterable[str]) -> Sql:
        return sql.in_values(self._connection, Sql(f"{STORED}.{column}"), sorted(values))


def read_holdings(state: State, user: User | None, listed: str, wanted: FactsFilter, earlier: Fetched) -> Holdings:
    """Read what bears on a list of this type's rows, unless there is so much that it is better left in its tables."""
    whole_types = [f"{name}:{ALL}" for name in state.catalog.lineage(listed)]
    at_least = wanted._replace(targets=whole_types, roles=(), all_overrides=False)
    rows = user_facts.read(state, user, at_least, READ_BELOW, earlier=earlier)
    if rows.whole:
        return Holdings(state, user, rows, listed, wanted)
    # A host's data migration may run before ours have added the typed columns.
    if state.connection.vendor != "postgresql" or has_typed_keys(state.alias):
        stored = StoredHoldings(state, user, rows, listed, wanted)
        if len(stored.with_own_stops(stored.teams)) <= _MOST_REACHES:
            return stored
    return Holdings(state, user, user_facts.read(state, user, wanted), listed, wanted)


@lru_cache(maxsize=256)
def can_stay_stored(store: Store, alias: str) -> bool:
    """Whether SQL can match stored keys with this type's rows, and with those of every type above."""
    fields = [store.codec.field, *(link.path.value_field for link in store.links)]
    own = all(converts_in_sql(connections[alias], field) for field in fields)
    return own and all(can_stay_stored(link.above, alias) for link in store.links)
