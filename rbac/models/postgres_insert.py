"""Inserting rows into PostgreSQL as JSON, which takes a fraction of the ORM's time for each value."""

from collections.abc import Mapping, Sequence
from functools import cache
from itertools import repeat
from operator import is_, itemgetter
from typing import Any

from django.db import connections, models
from pydantic_core import to_json

from rbac.models.fields import ExactDateTimeField, KeyField
from rbac.models.teams import SubjectField

#: Fields whose values PostgreSQL reads back from JSON. A subclass may convert its values, so it is not one of them.
_PLAIN = {
    *(models.AutoField, models.BigAutoField, models.PositiveSmallIntegerField, models.PositiveIntegerField),
    *(models.PositiveBigIntegerField, models.BooleanField, models.CharField, models.EmailField, models.TextField),
    *(models.DateTimeField, ExactDateTimeField, models.UUIDField, models.JSONField, KeyField, SubjectField),
}


def _encode(value: Any) -> str:
    return to_json(value, fallback=str).decode()


def suits(model: type[models.Model], alias: str) -> bool:
    """Whether `insert` stores just what `bulk_create` would. Under `rbac test`, an alias can change its engine."""
    return connections[alias].vendor == "postgresql" and _has_plain_fields(model)


@cache
def _has_plain_fields(model: type[models.Model]) -> bool:
    def plain(field: Any) -> bool:
        return plain(field.target_field) if field.is_relation else type(field) in _PLAIN

    return all(map(plain, model._meta.concrete_fields))


def _differs(values: list[Any]) -> bool:
    """Values that Python calls equal, such as `1` and `True`, may be stored differently, so their JSON decides."""
    if all(map(is_, values, repeat(values[0]))):
        return False
    return values[0] != values[-1] or _encode(values) != _encode(values[:1] * len(values))


def insert(model: type[models.Model], rows: Sequence[Mapping[str, Any]], alias: str, returning: str = "") -> list[Any]:
    """Insert rows, each with the values of the same fields by `attname`. Returns those of the column `returning`."""
    connection, meta = connections[alias], model._meta
    quote = connection.ops.quote_name
    made = meta.auto_field if rows[0].get(meta.pk.attname) is None else None
    fields: list[Any] = [field for field in meta.concrete_fields if field is not made]
    table, columns = quote(meta.db_table), [quote(field.column) for field in fields]
    selected, arrays = columns.copy(), []
    # Rows that are written together are alike in most columns, which are therefore taken from the first row.
    for index, field in enumerate(fields if len(rows) > 1 else ()):
        values = list(map(itemgetter(field.attname), rows))
        if index == 0 or _differs(values):  # it takes one array to say how many rows there are
            if isinstance(field, models.JSONField):
                values = [None if value is None else _encode(value) for value in values]
            # A cast to a type with a length would cut off a text that the column must refuse.
            selected[index] = f"json_array_elements_text(%s)::{field.db_type(connection).partition('(')[0]}"
            arrays.append(_encode(values))
    first = {field.column: rows[0][field.attname] for field in fields}
    source = f"json_populate_record(NULL::{table}, %s)"
    statement = f"INSERT INTO {table} ({', '.join(columns)}) SELECT {', '.join(selected)} FROM {source}"
    if returning:
        statement += f" RETURNING {quote(returning)}"
    with connection.cursor() as cursor:
        cursor.execute(statement, [*arrays, _encode(first)])
        return [key for (key,) in cursor.fetchall()] if returning else []
