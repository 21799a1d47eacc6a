"""A model's rows with the values at some paths, as something for hand-written SQL to select from."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from django.db import models
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models.sql.datastructures import Join

from rbac.engine.db import sql
from rbac.engine.db.sql import Sql
from rbac.engine.host_rules.paths import Path, from_related_rows


class Table(NamedTuple):
    #: What follows `FROM`.
    source: Sql
    columns: Mapping[Path, Sql]

    def select(self, path: Path, condition: Sql) -> Sql:
        return sql.compose("SELECT {} FROM {} WHERE {}", self.columns[path], self.source, condition)


class Tables:
    """Writes tables over one set of rows. Each is a subquery, so that it can stand beside any other."""

    def __init__(self, rows: "models.QuerySet[Any]") -> None:
        self._rows = rows.order_by()
        self._written: dict[tuple[Any, ...], Table] = {}

    def get(self, connection: BaseDatabaseWrapper, paths: Iterable[Path], alias: str = "rbac_row") -> Table:
        """Two tables in one `FROM` need different aliases. A subquery may reuse one, unless it refers to the outer."""
        paths = tuple(dict.fromkeys(paths))
        key = (connection.alias, connection.vendor, alias, paths)
        if key not in self._written:
            self._written[key] = self._write(connection, paths, alias)
        return self._written[key]

    def of_holders(self, connection: BaseDatabaseWrapper, key: Path, paths: Sequence[Path]) -> Table:
        """For a query of its own that finds rows by what these paths lead to. It may lack those that lead nowhere."""
        if (asked := (connection.alias, connection.vendor, key, *paths)) not in self._written:
            if (shorter := from_related_rows(key, paths)) and not shorter[key].nullable:
                source, columns = joined_tables(connection, list(dict.fromkeys(shorter.values())))
                self._written[asked] = Table(source, {path: columns[it] for path, it in shorter.items()})
            else:
                self._written[asked] = self.get(connection, [key, *paths])
        return self._written[asked]

    def _write(self, connection: BaseDatabaseWrapper, paths: tuple[Path, ...], alias: str) -> Table:
        text, params = _compiler(connection, self._rows, paths).as_sql()
        columns = {path: Sql(f"{alias}.rbac_{index}") for index, path in enumerate(paths)}
        return Table(Sql(f"({text}) {alias}", params), columns)


def joined_tables(connection: BaseDatabaseWrapper, paths: Sequence[Path]) -> Table:
    """All of a model's rows with no subquery around them, which is quicker to plan. It must be alone in its `FROM`."""
    compiler = _compiler(connection, models.QuerySet(paths[0].model).order_by(), paths)
    compiler.pre_sql_setup()
    tables, params = compiler.get_from_clause()
    columns = {path: Sql(*column) for path, (_, column, _) in zip(paths, compiler.select, strict=True)}
    return Table(Sql(" ".join(tables), params), columns)


def _compiler(connection: BaseDatabaseWrapper, rows: "models.QuerySet[Any]", paths: Sequence[Path]) -> Any:
    """The ORM writes the joins, and paths share those that they have in common."""
    query = rows.values(**{f"rbac_{index}": models.F(path.lookup) for index, path in enumerate(paths)}).query
    for name, join in query.alias_map.items():
        if isinstance(join, Join):
            # Outer joins throughout, so that a path which meets no row gives null.
            query.alias_map[name] = join = join.promote()
            if _is_generic(join.join_field):
                join.__class__ = _GenericJoin
    return query.get_compiler(connection=connection)


def _is_generic(join_field: Any) -> bool:
    return hasattr(getattr(join_field, "field", join_field), "object_id_field_name")


class _GenericJoin(Join):
    """Django casts a generic key's text to the other side's type, which fails on other types' ids and misses UUIDs."""

    def as_sql(self, compiler: Any, connection: BaseDatabaseWrapper) -> tuple[str, Any]:
        join: Any = self
        [(near_field, far_field)] = join.join_fields
        near = Sql(*compiler.compile(near_field.get_col(self.parent_alias)))
        far = Sql(*compiler.compile(far_field.get_col(self.table_alias)))
        table = connection.ops.quote_name(self.table_name)
        if self.table_alias != self.table_name:
            table += " " + far.text.rpartition(".")[0]
        near_field, far_field = sql.value_field(near_field), sql.value_field(far_field)
        if not sql.same_kind(near_field, far_field):
            near, far = sql.as_text(connection, near, near_field), sql.as_text(connection, far, far_field)
        same_type = Sql(*compiler.compile(join.join_field.get_extra_restriction(self.table_alias, self.parent_alias)))
        written = sql.compose("{} {} ON ({} = {} AND {})", Sql(self.join_type), Sql(table), near, far, same_type)
        return written.text, list(written.params)
