"""Reading the host's tables as they were before some of their rows were written.

The guard reads an actor's rights from before a write in this way, and so does a question about the past. Each query is
pointed at a common table expression that has the earlier rows in place of the present ones, so the rules need no second
implementation. Only the engine's own queries may run that way, since the expression has only the columns given.
"""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from typing import Any, TypeAlias

from django.db import connections, models
from django.db.backends.base.base import BaseDatabaseWrapper

from rbac.engine.db import sql
from rbac.engine.db.query_cache import uncached
from rbac.engine.db.sql import Sql

#: The values of a row's primary key, of which a composite key has several.
Key: TypeAlias = tuple[Any, ...]
#: The values of some columns of one table, by field. Those of the primary key are among them.
Row: TypeAlias = Mapping[Any, Any]
#: By key, what each row was. None stands for a row that was not there. The others all have the same columns.
Rows: TypeAlias = Mapping[Key, Row | None]

_WITH = re.compile(r"\bWITH( RECURSIVE)? ")
_CAST_ON_MYSQL = ("DateField", "DateTimeField", "TimeField", "DecimalField")


class EarlierRows:
    """What some rows were, by the model whose table they are in."""

    def __init__(self, tables: Mapping[type[models.Model], Rows]) -> None:
        self.tables = tables

    def reading(self) -> AbstractContextManager[None]:
        """Have the queries of a block see the earlier rows."""
        return self._rewriting() if self.tables else nullcontext()

    @contextmanager
    def _rewriting(self) -> Iterator[None]:
        with uncached(), ExitStack() as stack:
            for connection in connections.all():
                if self._execute not in connection.execute_wrappers:  # an outer block has done it
                    stack.enter_context(connection.execute_wrapper(self._execute))
            yield

    def _execute(self, execute: Callable[..., Any], text: str, params: Any, many: bool, context: Any) -> Any:
        connection, expressions = context["connection"], list[Sql]()
        for model, rows in self.tables.items():
            table = table_pattern(connection, model)
            if rows and table.search(text):
                name = f"rbac_earlier_{len(expressions)}"
                text = table.sub(name, text)
                # PostgreSQL would copy the whole table for a query that names it twice.
                inlined = " NOT MATERIALIZED" if connection.vendor == "postgresql" else ""
                expressions.append(sql.compose(f"{name} AS{inlined} ({{}})", _as_it_was(connection, model, rows, text)))
        if expressions:
            text, params = _declared(connection, sql.join(", ", expressions), text, params)
        return execute(text, params, many, context)


def _declared(connection: BaseDatabaseWrapper, ours: Sql, text: str, params: Any) -> tuple[str, list[Any]]:
    """The query with our expressions before its own. MariaDB sees no outer ones from within a subquery's."""
    params = list(params)
    for own in reversed(list(_WITH.finditer(text))):
        if own.start() == 0 or connection.vendor == "mysql":
            before = text[: own.end()]
            position = before.replace("%%", "").count("%s")
            text, params[position:position] = f"{before}{ours.text}, {text[own.end() :]}", ours.params
    return (text, params) if _WITH.match(text) else (f"WITH {ours.text} {text}", [*ours.params, *params])


def table_pattern(connection: BaseDatabaseWrapper, model: type[models.Model]) -> re.Pattern[str]:
    """Finds where a query names a table. A name after a dot is that of a column."""
    return re.compile(rf"(?<!\.){re.escape(connection.ops.quote_name(model._meta.db_table))}")


def _as_it_was(connection: BaseDatabaseWrapper, model: type[models.Model], rows: Rows, query: str) -> Sql:
    quote = connection.ops.quote_name
    key: Sequence[Any] = model._meta.pk_fields
    present = [row for row in rows.values() if row is not None]
    columns = list(present[0]) if present else model._meta.local_concrete_fields
    fields: list[Any] = [field for field in columns if field in key or quote(str(field.column)) in query]
    if len(key) == 1:
        written = sql.in_field(connection, Sql(quote(key[0].column)), sql.value_field(key[0]), [k for (k,) in rows])
    else:
        names = ", ".join(quote(field.column) for field in key)
        written = sql.compose(f"({names}) IN ({{}})", _values(connection, key, list(rows)))
    names = ", ".join(quote(field.column) for field in fields)
    kept = sql.compose(f"SELECT {names} FROM {quote(model._meta.db_table)} WHERE {{}}", sql.negated(written))
    earlier = [[row[field] for field in fields] for row in present]
    return sql.compose("{} UNION ALL {}", kept, _values(connection, fields, earlier)) if earlier else kept


def _values(connection: BaseDatabaseWrapper, fields: Sequence[Any], rows: Sequence[Sequence[Any]]) -> Sql:
    """A query for these values, each with the type of its column."""
    kinds = list(map(sql.value_field, fields))
    rows = [[kind.get_db_prep_value(value, connection) for kind, value in zip(kinds, row, strict=True)] for row in rows]
    if connection.vendor == "postgresql":
        arrays = ", ".join(f"%s::{kind.rel_db_type(connection)}[]" for kind in kinds)
        return Sql(f"SELECT * FROM unnest({arrays})", list(map(list, zip(*rows, strict=True))))
    if connection.vendor == "sqlite":
        cells = (
            f"CAST(json_extract(value, '$[{index}]') AS {kind.rel_db_type(connection)})"
            if isinstance(kind, models.DecimalField)
            else f"json_extract(value, '$[{index}]')"
            for index, kind in enumerate(kinds)
        )
        return Sql(f"SELECT {', '.join(cells)} FROM json_each(%s)", [json.dumps(rows, default=str)])
    # Text is not cast, which would give it a collation that clashes with the column's.
    cells = (
        f"CAST(%s AS {kind.cast_db_type(connection)})" if kind.get_internal_type() in _CAST_ON_MYSQL else "%s"
        for kind in kinds
    )
    select = f"SELECT {', '.join(cells)}"
    return Sql(" UNION ALL ".join([select] * len(rows)), [value for row in rows for value in row])


#: The tables as they are.
PRESENT_ROWS = EarlierRows({})
