"""The fence of `engine/fence.py` in a list: access starts only on open rows, and enters no closed one by `also_in`."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper

from rbac.engine.db import sql
from rbac.engine.db.sql import FALSE, TRUE, Sql
from rbac.engine.host_rules.conditions import Variables
from rbac.engine.host_rules.paths import Path, path_of
from rbac.engine.host_rules.relations import Relation
from rbac.engine.host_rules.tables import Table
from rbac.engine.lists.filter_writer import FilterWriter, column_of, on_row
from rbac.engine.lists.keys import Keys, by_type
from rbac.engine.lists.reach import Reach
from rbac.engine.resources.stores import Store
from rbac.engine.state import State
from rbac.policy.names import ALL
from rbac.policy.schema import RelationSpec


class _Rows(Relation):
    """The rows that pass a condition, as a relation on whose rows access starts."""

    def __init__(self, store: Store, condition: Sql, *, here_only: bool = False) -> None:
        super().__init__(store.model, "", RelationSpec.model_construct(role="", reach="here" if here_only else "down"))
        paths = (path_of(column, store.model) for column in (*store.columns.values(), *store.rule_columns))
        self._store, self._condition, self.paths = store, condition, tuple(path for path in paths if path.column)

    def as_sql(self, connection: BaseDatabaseWrapper, column: Callable[[Path], Sql], variables: Variables) -> Sql:
        return on_row(self._condition, self._store, lambda field: column(path_of(field, self._store.model)))


class Fence:
    """For the user of a writer, and for a listed type with those above it."""

    def __init__(self, state: State, writer: FilterWriter, listed: Store) -> None:
        self._catalog, self._writer = state.catalog, writer
        self._stores = [state.stores[name] for name in state.catalog.lineage(listed.name)]
        self._types = [store.name for store in self._stores]
        #: By name, the queries that the conditions so far refer to.
        self._named: dict[str, Sql] = {}

    def reached(self, reaches: Iterable[Reach]) -> Sql:
        """The condition that one of these reaches takes in a listed row."""
        writer, listed = self._writer, self._stores[0]
        parts = (part for reach in reaches for part in self._applied_to(reach))
        return self._with_names(writer.either(listed, (writer.reached(listed, part) for part in parts)))

    def is_open_and(self, condition: Sql) -> Sql:
        """A listed row passes this condition, and is not closed to the user."""
        return self._with_names(sql.all_of(condition, self._is_open(self._stores[0])))

    def _with_names(self, condition: Sql) -> Sql:
        writer, listed = self._writer, self._stores[0]
        if not self._named or condition is FALSE:
            return condition
        names = ", ".join(f"{name} AS ({{}})" for name in self._named)
        key, keys = column_of(listed.columns["key"]), writer.keys_where(listed, condition)
        return sql.compose(f"{{}} IN (WITH {names} {{}})", key, *self._named.values(), keys)

    def _by_name(self, store: Store, condition: Sql) -> Sql:
        """The same condition with its subqueries moved to the front, since SQLite parses only a few nested ones."""
        if self._writer.connection.vendor != "sqlite":
            return condition
        name = f"rbac_open_{self._stores.index(store)}"
        self._named.setdefault(name, self._writer.keys_where(store, condition))
        return sql.compose(f"{{}} IN {name}", column_of(store.columns["key"]))

    def _applied_to(self, reach: Reach) -> Iterator[Reach]:
        """The reaches that stand for this one."""
        if not reach.is_fenced:
            yield reach
            return
        if whole_types := [f"{name}:{ALL}" for name, keys in reach.starts.items() if ALL in keys.read]:
            yield Reach(False, by_type(whole_types, self._types), reach.stops)
        starts = {name: replace(keys, read=keys.read - {ALL}) for name, keys in reach.starts.items()}
        fenced = Reach(False, starts, reach.stops, defaultdict(list, reach.relations))
        for store in self._stores:
            if store.name in self._catalog.inside_fences:
                fenced.relations[store.name] = list(self._open_starts(store, fenced))
                starts[store.name] = Keys()
                if any(link.name for link in store.links):
                    fenced.sideways[store.name] = self._parent_is_open(store)
        yield fenced

    def _open_starts(self, store: Store, reach: Reach) -> Iterator[Relation]:
        relations = reach.relations[store.name]
        # A member's own row needs no second look.
        members = store.members.relations if store.members and not self._is_inside(store) else []
        yield from (each for each in relations if each in members)
        others = [each for each in relations if each not in members]
        if not (others or reach.starts[store.name].read or reach.starts[store.name].stored):
            return
        here, down = ([each for each in others if each.here_only is flag] for flag in (True, False))
        for start, here_only in ((reach, False), (self._reach(), True)):
            ways = self._writer.starts_at(store, start, here if here_only else down)
            if (starts := self._writer.either(store, ways)) is not FALSE:
                yield _Rows(store, sql.all_of(starts, self._is_open(store)), here_only=here_only)

    def _is_open(self, store: Store) -> Sql:
        return sql.all_of(self._is_member(store, (), store), self._parent_is_open(store))

    def _parent_is_open(self, store: Store) -> Sql:
        """It holds for a row with no parent too. A nested row is as open as the one at the top."""
        if not (store.above and self._is_inside(store)):
            return TRUE
        if ways := self._joins_up(store):
            is_open = sql.all_of(*(self._is_member(store, steps, above) for steps, above in ways))
        else:
            is_open = self._writer.has_no_parent_or(store, self._is_open(store.above))
        if not store.spec.nested:
            return is_open if ways else self._by_name(store, is_open)
        reach = self._reach()
        reach.relations[store.name].append(_Rows(store, sql.all_of(self._writer.is_at_top(store), is_open)))
        return self._by_name(store, self._writer.reached(store, reach))

    def _joins_up(self, store: Store) -> list[tuple[tuple[Any, ...], Store]]:
        """The steps to each type above, up to the outermost tenant. Empty unless joins alone lead there."""
        ways, steps = [], tuple[Any, ...]()
        while self._is_inside(store):
            link = next(link for link in store.links if link.name is None)
            store, steps = link.above, (*steps, *link.path.fields)
            if store.spec.nested or not (link.path.leads_to and issubclass(link.path.leads_to, store.model)):
                return []
            ways.append((steps, store))
        return ways

    def _is_member(self, store: Store, steps: tuple[Any, ...], tenants: Store) -> Sql:
        """The user is a member of the row to which these steps lead, unless there is none or it has no fence."""
        if tenants.fence is None:
            return TRUE
        fence, writer = tenants.fence, self._writer
        paths = {path: Path(store.model, (*steps, *path.fields)) for path in fence.paths}
        table = store.tables.get(writer.connection, [store.key, *paths.values()], "rbac_fence")
        is_member = fence.as_sql(writer.connection, lambda path: table.columns[paths[path]], writer.variables)
        ways = [_for_this_row(store, table, is_member)]
        # It is asked apart, or the database would read all of the tenant's members.
        if (tenant := Path(store.model, steps)).nullable or not all(step.db_constraint for step in steps):
            table = store.tables.get(writer.connection, [store.key, tenant], "rbac_fence")
            ways.append(_for_this_row(store, table, sql.compose("{} IS NULL", table.columns[tenant])))
        return sql.any_of(ways)

    def _is_inside(self, store: Store) -> bool:
        return store.above is not None and store.above.name in self._catalog.inside_fences

    def _reach(self) -> Reach:
        return Reach.from_targets((), self._types)


def _for_this_row(store: Store, table: Table, test: Sql) -> Sql:
    same_row = sql.compose("{} = {}", table.columns[store.key], column_of(store.columns["key"]))
    return sql.compose("EXISTS ({})", table.select(store.key, sql.all_of(same_row, test)))
