"""Which rows of a type a reach takes in, as SQL.

A condition is written with placeholders for the row's columns, since it may end up on the listed table or on a copy of
it in a subquery. `on_row` fills them in.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from typing import Any

from django.db import models
from django.db.backends.base.base import BaseDatabaseWrapper

from rbac.engine.db import sql
from rbac.engine.db.earlier_rows import PRESENT_ROWS, EarlierRows
from rbac.engine.db.sql import FALSE, TRUE, Row, Sql
from rbac.engine.host_rules.conditions import Condition, Variables
from rbac.engine.host_rules.paths import Path, path_of
from rbac.engine.host_rules.relations import Relation
from rbac.engine.host_rules.tables import Table
from rbac.engine.lists.keys import Keys
from rbac.engine.lists.reach import Reach
from rbac.engine.resources.links import Link
from rbac.engine.resources.stores import Store
from rbac.policy.names import ALL

#: Some rows of one type: a table of them, and the condition that picks them from it.
Picked = tuple[Table, Sql]

_NESTED_ROWS = """WITH RECURSIVE {name}(id) AS (
    SELECT {{}} FROM {{}} WHERE {{}}
    UNION SELECT {{}} FROM {{}} JOIN {name} ON {{}} WHERE {{}}
) SELECT id FROM {name}"""

_PLACEHOLDER = re.compile(r"<<(\w+)>>")


def column_of(field: "models.Field[Any, Any]") -> Sql:
    """A placeholder for a column of the row that a condition is about."""
    return Sql(f"<<{field.name}>>")


def on_row(condition: Sql, store: Store, row: Row) -> Sql:
    """The condition with this row's columns in place of the placeholders."""
    if "<<" not in condition.text:
        return condition
    field_named: Any = store.model._meta.get_field
    return Sql(_PLACEHOLDER.sub(lambda found: row(field_named(found[1])).text, condition.text), condition.params)


class _KeyAmong(Sql):
    """The condition that the row's key is one of those that a query selects."""

    query: Sql


class FilterWriter:
    """Writes the conditions of one list.

    Under an `OR`, PostgreSQL can use an index only for a subquery that it turns into an array, and a long array is
    slow. So where subqueries may be `long`, it gets them as joins, and a `UNION` in place of each `OR`.
    """

    def __init__(
        self,
        connection: BaseDatabaseWrapper,
        variables: Variables,
        *,
        long: bool = False,
        earlier_rows: EarlierRows = PRESENT_ROWS,
    ) -> None:
        self.connection, self.variables, self._earlier_rows = connection, variables, earlier_rows
        self._by_joins = long and connection.vendor == "postgresql"

    def reached(self, store: Store, reach: Reach) -> Sql:
        if reach.everywhere or ALL in reach.starts[store.name].read:
            return TRUE
        return self.either(
            store, [*self.starts_at(store, reach, reach.relations[store.name]), self._inherits(store, reach)]
        )

    def either(self, store: Store, conditions: Iterable[Sql]) -> Sql:
        """One of these conditions holds on the row."""
        conditions = [each for each in conditions if each is not FALSE]
        if not self._by_joins or len(conditions) < 2 or any(each is TRUE for each in conditions):
            return sql.any_of(conditions)
        queries = [self.keys_where(store, each) for each in conditions]
        return self._own_key_among(store, sql.compose("({})", sql.join(") UNION ALL (", queries)))

    def matches(self, store: Store, condition: Condition) -> Sql:
        """Whether the row matches a `when` or an `unless`."""
        if all(path.column for path in condition.paths):
            return condition.as_sql(self.connection, _own_column, self.variables)
        table = store.tables.get(self.connection, [store.key, *condition.paths], "rbac_tested")
        same_row = sql.compose("{} = {}", table.columns[store.key], _own_column(store.key))
        tests = sql.all_of(same_row, condition.as_sql(self.connection, table.columns.__getitem__, self.variables))
        return sql.compose("EXISTS ({})", table.select(store.key, tests))

    def starts_at(self, store: Store, reach: Reach, relations: Iterable[Relation]) -> list[Sql]:
        """The ways in which a binding is on the row itself, or one of these relations holds on it."""
        keys = reach.starts[store.name]
        ways, joined = [self._read_keys_include(store, _own_column(store.key), keys)], []
        if keys.stored:
            query = keys.stored.as_values(self.connection, store.codec.field)
            ways.append(self._own_key_among(store, query))
        for relation in relations:
            if all(path.column for path in relation.paths):
                ways.append(relation.as_sql(self.connection, _own_column, self.variables))
            else:
                joined.append(relation)
        related = (table.select(store.key, test) for table, test in self._related_rows(store, joined))
        return [*ways, *(self._own_key_among(store, query) for query in related)]

    def has_no_parent_or(self, store: Store, parents: Sql) -> Sql:
        """The row's `parent`, if it has one, passes a condition."""
        link = next(link for link in store.links if link.name is None)
        tests: list[Callable[[Sql], Sql]] = [partial(self._link_among, link, self._pick(link.above, parents))]
        if link.path.nullable or sql.is_text(link.path.value_field):
            tests.append(lambda column: sql.negated(_is_set(link.path, column)))
        return sql.any_of([link.as_sql(self.connection, column_of, test) for test in tests])

    def _related_rows(self, store: Store, relations: Iterable[Relation]) -> Iterator[Picked]:
        """The rows on which these relations hold. Those with the same path to the holder share their joins."""
        by_holder: defaultdict[Path | None, list[Relation]] = defaultdict(list)
        for relation in relations:
            by_holder[relation.holder].append(relation)
        for alike in by_holder.values():
            table = store.tables.of_holders(self.connection, store.key, [path for each in alike for path in each.paths])
            tests = [each.as_sql(self.connection, table.columns.__getitem__, self.variables) for each in alike]
            if (test := sql.any_of(tests)) is not FALSE:
                yield table, test

    def _inherits(self, store: Store, reach: Reach) -> Sql:
        from_parents = self._from_other_types(store, reach)
        if store.nesting:
            below = self._nested_rows(store, reach, store.nesting, from_parents)
            # The planner cannot guess how many rows a recursion gives, and does best with an array.
            return FALSE if below is None else store.key_in(self.connection, _own_column(store.key), below)
        if store.tree_path and (below := self._rows_down_the_tree(store, reach, store.tree_path, from_parents)):
            return self.either(store, [from_parents, self._own_key_among(store, below)])
        return from_parents

    def _from_other_types(self, store: Store, reach: Reach) -> Sql:
        """The row is not a stop, and access reaches one of its parents of another type."""
        ways = []
        for link in store.links:
            for test in self._tests_of_parent(link, reach):
                way = link.as_sql(self.connection, column_of, test)
                passable = reach.sideways.get(store.name, TRUE) if link.name else self.is_at_top(store)
                ways.append(sql.all_of(passable, way))
        return sql.all_of(self.either(store, ways), self._passes(store, reach))

    def _tests_of_parent(self, link: Link, reach: Reach) -> Iterator[Callable[[Sql], Sql]]:
        """The ways in which the link's column can name a parent that access reaches."""
        above, keys = link.above, reach.starts[link.above.name]
        if ALL in keys.read:
            yield partial(_is_set, link.path)
            return
        if keys.read:
            yield lambda column: link.holds_key(self.connection, column, keys.read)
        if keys.stored:
            yield partial(_among, keys.stored.as_values(self.connection, link.path.value_field))
        for picked in self._related_rows(above, _handed_down(above, reach)):
            yield partial(self._link_among, link, picked)
        if (inherits := self._inherits(above, reach)) is not FALSE:
            yield partial(self._link_among, link, self._pick(above, inherits))

    def _link_among(self, link: Link, picked: Picked, column: Sql) -> Sql:
        (table, condition), above, field = picked, link.above, link.path.value_field
        if link.path.leads_to or link.store.model is above.model or sql.same_kind(field, above.codec.field):
            return self._key_among(above, column, table.select(above.key, condition))
        if not sql.has_text_form(above.codec.field):
            # Only the field itself knows how its keys are written.
            read = sql.value_reader(self.connection, above.codec.field)
            with self._earlier_rows.reading():
                rows = sql.fetch(self.connection, table.select(above.key, condition))
            return link.holds_key(self.connection, column, {above.codec.encode(read(key)) for (key,) in rows})
        # The parent's key becomes text and not the other way round, which would fail on another type's ids.
        key = sql.as_text(self.connection, table.columns[above.key], above.codec.field)
        query, text = (
            sql.compose("SELECT {} FROM {} WHERE {}", key, table.source, condition),
            sql.as_text(self.connection, column, field),
        )
        return _among(query, text) if self._by_joins else sql.in_query(self.connection, text, query)

    def _nested_rows(self, store: Store, reach: Reach, nesting: Path, from_parents: Sql) -> Sql | None:
        """The keys of the rows that inherit access, for a type that nests by a foreign key."""
        outer, passes = _own_column(nesting), self._passes(store, reach)
        related = self._related_rows(store, _handed_down(store, reach))
        in_a_start = self._keys_include(store, outer, reach.starts[store.name])
        in_a_start += [self._key_among(store, outer, table.select(store.key, test)) for table, test in related]
        first = self.either(store, [from_parents, sql.all_of(self.either(store, in_a_start), passes)])
        if first is FALSE:
            return None
        (table, first), (inner, passes) = self._pick(store, first), self._pick(store, passes, "rbac_inner")
        name = f"reached_{store.depth}"
        forms = (inner.columns[nesting], sql.exact(self.connection, inner.columns[nesting], store.codec.field))
        joined = sql.all_of(*(sql.compose(f"{{}} = {name}.id", form) for form in forms if form))
        return sql.compose(
            _NESTED_ROWS.format(name=name),
            *(table.columns[store.key], table.source, first),
            *(inner.columns[store.key], inner.source, joined, passes),
        )

    def _rows_down_the_tree(self, store: Store, reach: Reach, path: Path, from_parents: Sql) -> Sql | None:
        """The keys of the rows of a path tree that lie below one which access reaches, with no stop between."""
        sources = self.either(store, [*self.starts_at(store, reach, _handed_down(store, reach)), from_parents])
        if sources is FALSE:
            return None
        top, sources = self._pick(store, sources, "rbac_top")
        below, stop = (
            store.tables.get(self.connection, [store.key, path], name) for name in ("rbac_below", "rbac_stop")
        )
        top_path, below_path, stop_path = (each.columns[path] for each in (top, below, stop))
        tests = [sources, sql.is_whole_path(self.connection, top_path, store.steplen)]
        between = sql.all_of(
            sql.any_of(self._keys_include(store, stop.columns[store.key], reach.stops[store.name])),
            sql.compose("{} > {}", *(sql.length(self.connection, each) for each in (stop_path, top_path))),
            sql.is_whole_path(self.connection, stop_path, store.steplen),
            sql.starts_with(self.connection, below_path, stop_path, path.value_field),
        )
        if between is not FALSE:
            tests.append(sql.compose("NOT EXISTS ({})", stop.select(store.key, between)))
        return sql.compose(
            "SELECT {} FROM {} JOIN {} ON {} WHERE {}",
            *(below.columns[store.key], top.source, below.source),
            *(sql.extends(self.connection, below_path, top_path, path.value_field), sql.all_of(*tests)),
        )

    def _pick(self, store: Store, condition: Sql, alias: str = "rbac_row") -> Picked:
        """The type's rows with the columns that decide, and the condition as it reads on those."""
        paths = {column: path_of(column, store.model) for column in (*store.columns.values(), *store.rule_columns)}
        table = store.tables.get(self.connection, paths.values(), alias)
        return table, on_row(condition, store, lambda column: table.columns[paths[column]])

    def keys_where(self, store: Store, condition: Sql) -> Sql:
        if isinstance(condition, _KeyAmong):
            return condition.query
        table, condition = self._pick(store, condition)
        return table.select(store.key, condition)

    def _passes(self, store: Store, reach: Reach) -> Sql:
        key, stops = _own_column(store.key), reach.stops[store.name]
        stored = stops.stored.include(self.connection, key, store.codec.field) if stops.stored else FALSE
        return sql.all_of(sql.negated(self._read_keys_include(store, key, stops)), sql.negated(stored))

    def is_at_top(self, store: Store) -> Sql:
        """Only a row that is nested in no other inherits from its `parent`."""
        if store.tree_path:
            length = sql.length(self.connection, _own_column(store.tree_path))
            return sql.compose(f"COALESCE({{}}, 0) <= {store.steplen:d}", length)
        return sql.negated(_is_set(store.nesting, _own_column(store.nesting))) if store.nesting else TRUE

    def _keys_include(self, store: Store, column: Sql, keys: Keys) -> list[Sql]:
        """The ways in which the column can hold one of these keys."""
        stored = _among(keys.stored.as_values(self.connection, store.codec.field), column) if keys.stored else FALSE
        return [self._read_keys_include(store, column, keys), stored]

    def _read_keys_include(self, store: Store, column: Sql, keys: Keys) -> Sql:
        if not keys.read:
            return FALSE
        return sql.in_field(self.connection, column, store.codec.field, store.codec.values(keys.read))

    def _own_key_among(self, store: Store, query: Sql) -> Sql:
        """The query selects keys of the type's own rows, which are unique under any collation."""
        key = _own_column(store.key)
        if not self._by_joins:
            return sql.in_query(self.connection, key, query)
        condition = _KeyAmong(*_among(query, key))
        condition.query = query
        return condition

    def _key_among(self, store: Store, column: Sql, query: Sql) -> Sql:
        if self._by_joins and not sql.ignores_differences(self.connection, store.codec.field):
            return _among(query, column)
        return store.key_in(self.connection, column, query)


def has_path_tree(store: Store) -> bool:
    """Whether this type or one above it is a path tree, whose subqueries are long however few the bindings are."""
    return bool(store.tree_path) or any(has_path_tree(link.above) for link in store.links)


def _handed_down(store: Store, reach: Reach) -> list[Relation]:
    return [relation for relation in reach.relations[store.name] if not relation.here_only]


def _among(query: Sql, column: Sql) -> Sql:
    return sql.compose("{} IN ({})", column, query)


def _is_set(path: Path, column: Sql) -> Sql:
    present = sql.compose("{} IS NOT NULL", column)
    return sql.all_of(present, sql.compose("{} <> ''", column)) if sql.is_text(path.value_field) else present


def _own_column(path: Path) -> Sql:
    assert path.column is not None
    return column_of(path.column)
