"""Pieces of SQL with their parameters, and the few things that each database spells its own way."""

import json
from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import datetime
from functools import lru_cache, partial
from typing import Any, NamedTuple
from uuid import UUID

from django.conf import settings
from django.db import models
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models.functions import Left
from django.db.models.lookups import Exact
from django.utils import timezone

from rbac.engine.db.query_cache import UncachableText, is_caching
from rbac.models.fields import KeyField, exact_collation

_FEW = 16
_UUID_PARTS = ((1, 8), (9, 4), (13, 4), (17, 4), (21, 12))


class Sql(NamedTuple):
    text: str
    params: Sequence[Any] = ()


TRUE = Sql("1 = 1")
FALSE = Sql("1 = 0")


class _Later:
    """Stands for a value in SQL that is written once and used with many."""


LATER = _Later()


def compose(template: str, *parts: Sql) -> Sql:
    """Fill each `{}` of a template, in order."""
    return Sql(template.format(*[part.text for part in parts]), [param for part in parts for param in part.params])


def value(param: Any) -> Sql:
    return Sql("%s", (param,))


def null(connection: BaseDatabaseWrapper, db_type: str | None) -> str:
    """A null for one part of a UNION. PostgreSQL wants to know its type."""
    return f"NULL::{db_type}" if connection.vendor == "postgresql" else "NULL"


def join(separator: str, parts: Sequence[Sql]) -> Sql:
    return Sql(separator.join([part.text for part in parts]), [param for part in parts for param in part.params])


def any_of(parts: Iterable[Sql]) -> Sql:
    return _combined(" OR ", parts, decisive=TRUE, neutral=FALSE)


def all_of(*parts: Sql) -> Sql:
    return _combined(" AND ", parts, decisive=FALSE, neutral=TRUE)


def _combined(operator: str, parts: Iterable[Sql], *, decisive: Sql, neutral: Sql) -> Sql:
    kept = [part for part in parts if part is not neutral]
    if len(kept) < 2:
        return kept[0] if kept else neutral
    if decisive in kept:
        return decisive
    text, params = join(operator, kept)
    return Sql(f"({text})", params)


def negated(part: Sql) -> Sql:
    return TRUE if part is FALSE else FALSE if part is TRUE else compose("NOT ({})", part)


def in_values(connection: BaseDatabaseWrapper, column: Sql, values: Collection[Any], db_type: str = "text") -> Sql:
    """The column is one of these values, however many they are: long lists travel as one parameter."""
    if not values:
        return FALSE
    if len(values) > _FEW:
        if connection.vendor == "postgresql":
            return compose(f"{{}} = ANY({{}}::{db_type}[])", column, value(array(values)))
        if connection.vendor == "sqlite":
            return compose("{} IN (SELECT value FROM json_each({}))", column, value(json.dumps([*values], default=str)))
    return Sql(f"{column.text} IN ({', '.join(['%s'] * len(values))})", [*column.params, *values])


def array(values: Collection[Any]) -> str | list[Any]:
    """A parameter for a PostgreSQL array. The driver is slow with lists, so common values are written out here."""
    kinds = set(map(type, values))
    if kinds <= {int, UUID}:
        return "{" + ",".join(map(str, values)) + "}"
    if kinds == {str}:
        if '"' in (whole := "".join(values)) or "\\" in whole:
            values = [text.replace("\\", "\\\\").replace('"', '\\"') for text in values]
        return '{"' + '","'.join(values) + '"}'
    return list(values)


def in_query(connection: BaseDatabaseWrapper, column: Sql, query: Sql) -> Sql:
    # Under an OR, PostgreSQL uses an index for an array but scans the table for a subquery.
    return compose("{} = ANY(ARRAY({}))" if connection.vendor == "postgresql" else "{} IN ({})", column, query)


def further_rows(connection: BaseDatabaseWrapper, texts: Sequence[str]) -> Sql:
    """What adds these texts as rows to a query of one column."""
    if len(texts) > _FEW and connection.vendor == "postgresql":  # which plans each part of a UNION apart
        return Sql(" UNION ALL SELECT unnest(%s::text[])", [array(texts)])
    if texts and connection.vendor == "sqlite":  # which limits the parts of a UNION to 500
        return Sql(" UNION ALL SELECT value FROM json_each(%s)", [json.dumps(list(texts))])
    return Sql(" UNION ALL SELECT %s" * len(texts), list(texts))


def prefixed(connection: BaseDatabaseWrapper, prefix: str, column: str) -> str:
    return f"CONCAT('{prefix}', {column})" if connection.vendor == "mysql" else f"'{prefix}' || {column}"


def is_text(field: "models.Field[Any, Any]") -> bool:
    return field.get_internal_type() in ("CharField", "SlugField", "TextField")


def is_integer(field: "models.Field[Any, Any]") -> bool:
    return field.get_internal_type().endswith(("IntegerField", "AutoField"))


def same_kind(one: "models.Field[Any, Any]", other: "models.Field[Any, Any]") -> bool:
    """Whether two columns can be compared as they are, with no cast and whatever their collations."""
    return plain_type(one) is plain_type(other) is int or all(
        isinstance(each, models.UUIDField) for each in (one, other)
    )


def has_text_form(field: "models.Field[Any, Any]") -> bool:
    """Whether `as_text` writes this field's values as Python does. A subclass may store them in any way."""
    return plain_type(field) is not None or type(field) is models.UUIDField


def as_text(connection: BaseDatabaseWrapper, column: Sql, field: "models.Field[Any, Any]") -> Sql:
    """The column as text that compares exactly. A UUID has its hyphens, however it is stored."""
    if is_text(field):
        return exact(connection, column, field) or column
    if isinstance(field, models.UUIDField) and not connection.features.has_native_uuid_field:
        parts = [compose(f"SUBSTR({{}}, {start}, {size})", column) for start, size in _UUID_PARTS]
        column = joined_text(connection, *[each for part in parts for each in (Sql("'-'"), part)][1:])
    if connection.vendor == "mysql":
        return compose(f"CONVERT({{}} USING utf8mb4) COLLATE {exact_collation(connection)}", column)
    return compose("CAST({} AS text)", column)


def joined_text(connection: BaseDatabaseWrapper, *parts: Sql) -> Sql:
    if connection.vendor == "mysql":
        return compose("CONCAT({})", join(", ", parts))
    return compose("({})", join(" || ", parts))


def length(connection: BaseDatabaseWrapper, text: Sql) -> Sql:
    return compose("CHAR_LENGTH({})" if connection.vendor == "mysql" else "LENGTH({})", text)


def starts_with(connection: BaseDatabaseWrapper, text: Sql, prefix: Sql, field: "models.Field[Any, Any]") -> Sql:
    start = compose("SUBSTR({}, 1, {})", text, length(connection, prefix))
    return compose("{} = {}", as_text(connection, start, field), as_text(connection, prefix, field))


def extends(connection: BaseDatabaseWrapper, path: Sql, prefix: Sql, field: "models.Field[Any, Any]") -> Sql:
    """Whether one materialised path lies below another. The range lets the database use the column's index."""
    last = joined_text(connection, prefix, Sql(f"'{'z' * 64}'"))
    return all_of(
        compose("{} > {} AND {} < {}", path, prefix, path, last), starts_with(connection, path, prefix, field)
    )


def is_whole_path(connection: BaseDatabaseWrapper, path: Sql, steplen: int) -> Sql:
    """An empty or broken path would otherwise begin the paths of rows that it is not above."""
    size = length(connection, path)
    return compose(f"{{}} > 0 AND {{}} %% {steplen:d} = 0", size, size)


def plain_type(field: "models.Field[Any, Any]") -> type | None:
    """`int` or `str` if the field is known to store such values just as they are."""
    if not type(field).__module__.startswith(("django.", "rbac.")):
        return None
    if isinstance(field, models.IntegerField):
        return int
    return str if isinstance(field, models.CharField | models.TextField) else None


def ignores_differences(connection: BaseDatabaseWrapper, field: "models.Field[Any, Any]") -> bool:
    """Whether the column's own collation may take `Logs` for `logs`."""
    if not is_text(field) or isinstance(field, KeyField):
        return False
    return (
        connection.vendor == "mysql"
        or bool(getattr(field, "db_collation", None))
        or field.db_type(connection) == "citext"
    )


def exact(connection: BaseDatabaseWrapper, column: Sql, field: "models.Field[Any, Any]") -> Sql | None:
    """The column under a collation that tells `Logs` from `logs`, or None if its own already does."""
    if not ignores_differences(connection, field):
        return None
    if connection.vendor == "mysql":
        return compose(f"CONVERT({{}} USING utf8mb4) COLLATE {exact_collation(connection)}", column)
    return compose('{}::text COLLATE "C"' if connection.vendor == "postgresql" else "{} COLLATE BINARY", column)


def in_field(
    connection: BaseDatabaseWrapper,
    column: Sql,
    field: "models.Field[Any, Any]",
    values: Collection[Any],
    *,
    exactly: bool = True,
) -> Sql:
    """The column holds one of these Python values. They are converted; the indexed column never is.

    Without `exactly`, text is compared by the column's own collation. `LATER` is left as it is.
    """
    if not values:
        return FALSE
    plain = plain_type(field)
    as_they_are = set(map(type, values)) <= {plain, _Later}
    prepared = values if as_they_are else [field.get_db_prep_value(item, connection) for item in values]
    db_type = str(field.rel_db_type(connection)) if len(values) > _FEW and not is_text(field) else "text"
    found = in_values(connection, column, prepared, db_type)
    strict = exact(connection, column, field) if exactly and plain is not int else None
    return all_of(found, in_values(connection, strict, prepared, db_type)) if strict else found


def fetch(connection: BaseDatabaseWrapper, query: Sql) -> list[tuple[Any, ...]]:
    with connection.cursor() as cursor:
        cursor.execute(query.text, query.params)
        return list(cursor.fetchall())


def value_reader(connection: BaseDatabaseWrapper, field: "models.Field[Any, Any]") -> Callable[[Any], Any]:
    """Turns a value from a hand-written query into what the ORM would have returned for that field."""
    column = field.get_col(field.model._meta.db_table)
    converters = [*connection.ops.get_db_converters(column), *column.get_db_converters(connection)]

    def read(stored: Any) -> Any:
        for convert in converters:
            stored = convert(stored, column, connection)
        return stored

    return read


def read_time(connection: BaseDatabaseWrapper, stored: datetime | str) -> datetime:
    """A time from a hand-written query, as the ORM would have returned it."""
    found = datetime.fromisoformat(stored) if isinstance(stored, str) else stored
    if settings.USE_TZ and timezone.is_naive(found):
        return timezone.make_aware(found, connection.timezone)
    return found


#: Gives the SQL of any column of the row that a condition is testing.
Row = Callable[["models.Field[Any, Any]"], Sql]


class Condition(models.Lookup):
    """A filter on a model's rows, whose SQL is written each time that its queryset runs.

    It is a lookup because Django compares any other condition with TRUE on MySQL, which then uses no index.
    """

    prepare_rhs = False
    output_field = models.BooleanField()

    def __init__(self, write: Callable[[BaseDatabaseWrapper, Row], Sql], model: type[models.Model]) -> None:
        self.model = model
        anchors = [models.F(field.attname) for field in _anchors(model).values()]
        super().__init__(models.Func(*anchors, output_field=self.output_field), write)

    def __hash__(self) -> int:
        # Django hashes the filters of each query, and is slow to hash an expression.
        return hash(self.rhs)

    def as_sql(self, compiler: Any, connection: BaseDatabaseWrapper) -> tuple[str, Any]:
        fields = _anchors(self.model)
        resolved = dict(zip(fields, self.lhs.source_expressions, strict=True))

        def column(field: "models.Field[Any, Any]") -> Sql:
            table = field.model._meta.concrete_model
            anchor = resolved[table]
            return Sql(*compiler.compile(anchor if field == fields[table] else field.get_col(anchor.alias)))

        written = self.write(compiler, connection, column)
        if is_caching():  # the cache cannot see which tables this SQL reads, so it would miss their changes
            written = compose("({}) AND {} = ''", written, value(UncachableText()))
        return f"({written.text})", tuple(written.params)

    def write(self, compiler: Any, connection: BaseDatabaseWrapper, row: Row) -> Sql:
        written: Sql = self.rhs(connection, row)
        return written

    def get_group_by_cols(self) -> list[Any]:
        """In a `HAVING`, every column that it might read, since that is known only once it is written."""
        resolved = dict(zip(_anchors(self.model), self.lhs.source_expressions, strict=True))
        fields = self.model._meta.concrete_fields
        return [field.get_col(resolved[field.model._meta.concrete_model].alias) for field in fields]


@lru_cache(maxsize=512)
def _anchors(model: type[models.Model]) -> dict[Any, "models.Field[Any, Any]"]:
    """One column of each of the model's tables. Naming it has Django join that table, and tells us its alias."""
    anchors = {model._meta.concrete_model: model._meta.pk}
    for field in sorted(model._meta.concrete_fields, key=lambda field: field.primary_key):
        anchors.setdefault(field.model._meta.concrete_model, field)
    return anchors


class SparseCondition(Condition):
    """A condition that often keeps a small share of a large table.

    For the first rows in some order, PostgreSQL likes to walk that order until enough rows match, which takes longer
    the larger the table is. It prices the walk about ten times too low against fetching the matches and sorting them.
    A test that is always true, but that it expects one row in nine to pass, sets that right.
    """

    def write(self, compiler: Any, connection: BaseDatabaseWrapper, row: Row) -> Sql:
        tested = []

        def column(field: "models.Field[Any, Any]") -> Sql:
            tested.append(field)
            return row(field)

        written = super().write(compiler, connection, column)
        if connection.vendor != "postgresql" or compiler.query.high_mark is None or not tested:
            return written
        key = Sql(*compiler.compile(self.lhs.source_expressions[0]))
        return compose("({} AND {} BETWEEN {} AND {})", written, key, key, key)


def field_in(field: "models.Field[Any, Any]", values: Collection[Any]) -> Condition:
    """`field__in=values` for a queryset of the field's model, exact and with no limit on the number of values."""
    return Condition(partial(_is_among, field, values), field.model)


def _is_among(
    field: "models.Field[Any, Any]", values: Collection[Any], connection: BaseDatabaseWrapper, row: Row
) -> Sql:
    return in_field(connection, row(field), value_field(field), values)


def of_type(column: str, type_name: str) -> models.Q:
    """A filter for the rows whose column names a resource or a subject of this type, or all of it."""
    # Not `startswith`, which ignores case on SQLite.
    return models.Q(Exact(Left(column, len(type_name) + 1), f"{type_name}:"))


def value_field(field: "models.Field[Any, Any]") -> "models.Field[Any, Any]":
    """The field that says how this one's values look: itself, or what its foreign keys lead to."""
    while isinstance(field, models.ForeignKey):
        field = field.target_field
    return field


def where_in(queryset: "models.QuerySet[Any]", name: str, values: Collection[Any]) -> "models.QuerySet[Any]":
    """Filter a queryset with `field_in`."""
    meta = queryset.model._meta
    return (
        queryset.filter(field_in(meta.pk if name == "pk" else meta.get_field(name), values))
        if values
        else queryset.none()
    )
