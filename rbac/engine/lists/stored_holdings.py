"""The bindings and overrides of a user who has so many that a list leaves them in their tables.

The list's own statement looks up the overrides, and most of the bindings. It confirms the rest, as any list does.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable
from functools import lru_cache

from django.db import connections
from django.db.backends.base.base import BaseDatabaseWrapper

from rbac.engine.db import sql
from rbac.engine.db.migration_state import has_typed_keys
from rbac.engine.db.sql import Sql
from rbac.engine.facts import user_facts
from rbac.engine.facts.binding_filter import BindingFilter
from rbac.engine.facts.facts_filter import FactsFilter
from rbac.engine.facts.team_graph import TEAMS_AROUND
from rbac.engine.facts.user_facts import UserRows
from rbac.engine.lists import holdings
from rbac.engine.lists.confirmation import confirmation
from rbac.engine.lists.holdings import Counts, Holdings
from rbac.engine.lists.keys import STORED, TARGET, Keys, StoredKeys, by_type, converts_in_sql
from rbac.engine.resources.stores import Store
from rbac.engine.resources.targets import type_of
from rbac.engine.state import State
from rbac.engine.subjects import User
from rbac.models import Binding, Membership, Override
from rbac.policy.names import ALL, EVERYONE, PUBLIC, SERVER, TEAM

#: A user with fewer bindings and overrides than this has them read.
READ_BELOW = 5_000

_SUBJECTS = f"""WITH RECURSIVE {TEAMS_AROUND},
mine(subject) AS (SELECT DISTINCT {{}} FROM around WHERE ends IS NULL OR ends > {{}}{{}})
SELECT {{}} FROM mine"""


class StoredHoldings(Holdings):
    """The holdings of a user who has many. Only the bindings on the server and on all of a type have been read."""

    def __init__(self, state: State, user: User | None, rows: UserRows, listed: str, wanted: FactsFilter) -> None:
        super().__init__(state, user, rows, listed, wanted)
        self._connection, self._roles = state.connection, sorted(wanted.roles)
        self._whole: Holdings | None = None
        self._now = sql.value(self._connection.ops.adapt_datetimefield_value(state.time()))
        #: The subject, role, target and source of each binding that has been read so far.
        self._read = {row[:4] for row in rows.bindings}
        #: By type, the subjects that have such rows. It keeps subqueries that would find nothing out of the SQL.
        self._with_bindings: defaultdict[str, set[str]] = defaultdict(set)
        self._with_overrides: defaultdict[str, set[str]] = defaultdict(set)
        self._with_many_overrides: set[str] = set()
        self._probe()

    def _probe(self) -> None:
        connection, its, one = self._connection, Sql(f"{STORED}.subject = mine.subject"), Sql("1")
        its_bindings = sql.all_of(its, self._among("role_id", self._roles), self._unexpired())
        sample = sql.joined_text(connection, *map(Sql, ("role_id", "' '", "source", "' '", "target")))
        probes = []
        for name in self.types:
            bindings, overrides = StoredKeys(Binding, name, its_bindings), StoredKeys(Override, name, its)
            probes += [bindings.after(connection, 0, sample), overrides.after(connection, 0, one)]
            probes.append(overrides.after(connection, holdings.MANY_OVERRIDES, one))
        for subject, *found in sql.fetch(connection, self._for_each_subject([Sql("mine.subject"), *probes])):
            for name, binding, some, many in zip(self.types, found[::3], found[1::3], found[2::3], strict=True):
                if binding:
                    self._with_bindings[name].add(subject)
                if binding and subject != self.rows.status.subject:
                    # Confirming one of a team's or a group's bindings confirms that the user is still in it.
                    role, source, target = binding.split(" ", 2)
                    self._read.add((subject, role, target, source))
                if some:
                    self._with_overrides[name].add(subject)
                if many:
                    self._with_many_overrides.add(subject)

    def holders(self, counts: Counts) -> set[str]:
        subjects = set[str]().union(*self._with_bindings.values())
        return super().holders(counts) | {each for each in subjects if any(counts(each, role) for role in self._roles)}

    def has_overrides(self, subject: str) -> bool:
        return any(subject in having for having in self._with_overrides.values())

    def has_many_overrides(self, subject: str) -> bool:
        return subject in self._with_many_overrides

    def bound(self, subjects: Collection[str], counts: Counts) -> dict[str, Keys]:
        found = super().bound(subjects, counts)
        for name, having in self._with_bindings.items():
            if (condition := self._counting(having.intersection(subjects), counts)) is sql.FALSE:
                continue
            stored = StoredKeys(Binding, name, condition)
            # The planner can tell how many rows lie below a list of parents, but not below a subquery of them.
            if name != self._listed and len(rows := stored.read(self._connection, READ_BELOW)) < READ_BELOW:
                found[name].read.update(row[2].partition(":")[2] for row in rows)
                self._read.update(rows)
            else:
                found[name].stored = stored
        return found

    def overridden(self, subjects: Collection[str]) -> dict[str, Keys]:
        found = by_type((), self.types)
        for name in self.types:
            if self._state.catalog.types[name].inherit == "override" or self._with_overrides[name] & {*subjects}:
                found[name].stored = StoredKeys(Override, name, self._among("subject", subjects))
        return found

    def contested(self, subjects: Collection[str], counts: Counts) -> set[str]:
        me = self.rows.status.subject
        if not (others := set[str]().union(*self._with_overrides.values()).intersection(subjects) - {me}):
            return set()
        settled = ((Binding, self._counting(subjects, counts)), (Override, self._among("subject", [me])))
        tests = [sql.in_values(self._connection, Sql("o.subject"), others)]
        for model, condition in settled:
            template = f"NOT EXISTS (SELECT 1 FROM {model._meta.db_table} {STORED} WHERE {{}} = o.target AND {{}})"
            tests.append(sql.compose(template, TARGET, condition))
        query = sql.compose(f"SELECT o.target FROM {Override._meta.db_table} o WHERE {{}}", sql.all_of(*tests))
        return {ref for (ref,) in sql.fetch(self._connection, query) if type_of(ref) in self.types}

    def whole(self) -> Holdings:
        if self._whole is None:
            rows = user_facts.read(self._state, self._user, self._wanted)
            self._whole = Holdings(self._state, self._user, rows, self._listed, self._wanted)
        return self._whole

    def unchanged(self) -> Sql:
        rows = self.rows._replace(bindings=list(self._read), overrides=())
        again = FactsFilter({row[2] for row in self._read} - {SERVER})
        own = confirmation(self._state, self._user, rows, self._wanted.roles, again)
        return sql.all_of(own, self._whole.unchanged()) if self._whole else own

    def _counting(self, subjects: Collection[str], counts: Counts) -> Sql:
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

    def _for_each_subject(self, selected: list[Sql]) -> Sql:
        """A row for the user, and one for each team, group and so on that they hold roles through now."""
        connection, me = self._connection, self.rows.status.subject
        own, memberships = [me, *self.rows.groups], Sql(Membership._meta.db_table)
        return sql.compose(
            _SUBJECTS,
            *(memberships, sql.in_values(connection, Sql("m.subject"), own), memberships),
            *(Sql(sql.prefixed(connection, f"{TEAM}:", "team_id")), self._now),
            sql.further_rows(connection, [*own, EVERYONE, *([PUBLIC] if self._state.catalog.public else ())]),
            sql.compose(", ".join(["{}"] * len(selected)), *selected),
        )


def read_holdings(
    state: State,
    connection: BaseDatabaseWrapper,
    user: User | None,
    binding_filter: BindingFilter,
    permission: str,
    store: Store,
    read_earlier: UserRows | None,
) -> Holdings:
    """What bears on a list of this type's rows, which is to run on this connection."""
    bearing, types = state.catalog.bearing_on[permission], state.catalog.lineage(store.name)
    wanted = FactsFilter(
        roles=state.catalog.roles_for(bearing), all_overrides=True, permissions=bearing, binding_filter=binding_filter
    )
    if not state.at and connection.alias == state.alias and _all_keys_convert(store, connection.alias):
        wide = FactsFilter([f"{name}:{ALL}" for name in types], permissions=bearing, binding_filter=binding_filter)
        rows = read_earlier or user_facts.read(state, user, wide, READ_BELOW)
        if rows.whole:
            return Holdings(state, user, rows, store.name, wanted)
        # A host's data migration may run before ours have added the typed columns.
        if connection.vendor != "postgresql" or has_typed_keys(connection.alias):
            return StoredHoldings(state, user, rows, store.name, wanted)
    return Holdings(state, user, user_facts.read(state, user, wanted), store.name, wanted)


@lru_cache(maxsize=256)
def _all_keys_convert(store: Store, alias: str) -> bool:
    """Whether SQL can match stored keys with this type's rows, and with those of every type above."""
    fields = [store.codec.field, *(link.path.value_field for link in store.links)]
    own = all(converts_in_sql(connections[alias], field) for field in fields)
    return own and all(_all_keys_convert(link.above, alias) for link in store.links)
