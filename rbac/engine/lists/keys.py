"""Some keys of one type, in a form that SQL can test a column against."""

from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

from django.db import models
from django.db.backends.base.base import BaseDatabaseWrapper

from rbac.engine.db import sql
from rbac.engine.db.sql import Sql

#: The alias of the bindings or overrides in `StoredKeys`, and their column that holds `type:key`.
STORED = "rbac_stored"
TARGET = Sql(f"{STORED}.target")

#: An integer as Python writes it. One of 19 digits may still not fit in 64 bits.
_INTEGER, _FITS = "0|-?[1-9][0-9]{0,18}", f"BETWEEN {-(2**63)} AND {2**63 - 1}"
_UUID_GLOB = "-".join("[0-9a-f]" * size for size in (8, 4, 4, 4, 12))


@dataclass
class StoredKeys:
    """The targets of some bindings or overrides, which stay in their table."""

    model: type[models.Model]
    type: str
    #: Picks the rows, whatever their type.
    condition: Sql

    def as_values(self, connection: BaseDatabaseWrapper, field: "models.Field[Any, Any]") -> Sql:
        """A query for the keys as values of this field, from which the database can find the rows by their index."""
        return self._select(connection, _as_value(connection, f"{self.type}:", field))

    def include(self, connection: BaseDatabaseWrapper, column: Sql, field: "models.Field[Any, Any]") -> Sql:
        """Whether the column holds one of the keys, which the database can look up by our index."""
        target = sql.joined_text(connection, sql.value(f"{self.type}:"), sql.as_text(connection, column, field))
        template = f"EXISTS (SELECT 1 FROM {self.model._meta.db_table} {STORED} WHERE {{}} AND {{}} = {{}})"
        return sql.compose(template, self.condition, TARGET, target)

    def read(self, connection: BaseDatabaseWrapper, most: int) -> list[tuple[str, ...]]:
        """Up to so many of the bindings, each as its subject, role, target and source."""
        columns = Sql(f"{STORED}.subject, {STORED}.role_id, {TARGET.text}, {STORED}.source")
        return sql.fetch(connection, sql.compose(f"{{}} LIMIT {most:d}", self._select(connection, columns)))

    def first(self, connection: BaseDatabaseWrapper, selected: Sql) -> Sql:
        """A value from one of the rows, or null if there is none."""
        # Without the order of its index, PostgreSQL might scan the table in the hope of an early match.
        order = f" ORDER BY {STORED}.target_number" if connection.vendor == "postgresql" else ""
        return sql.compose(f"({{}}{order} LIMIT 1)", self._select(connection, selected))

    def _select(self, connection: BaseDatabaseWrapper, selected: Sql) -> Sql:
        tests = sql.all_of(self.condition, _is_of_type(connection, self.type))
        return sql.compose(f"SELECT {{}} FROM {self.model._meta.db_table} {STORED} WHERE {{}}", selected, tests)


@dataclass
class Keys:
    #: Those that have been read. `*` is all of the type.
    read: set[str] = field(default_factory=set)
    stored: StoredKeys | None = None


def by_type(targets: Collection[str], types: Collection[str]) -> dict[str, Keys]:
    found = {name: Keys() for name in types}
    for target in targets:
        name, _, key = target.partition(":")
        if name in found:
            found[name].read.add(key)
    return found


def _is_of_type(connection: BaseDatabaseWrapper, type_name: str) -> Sql:
    if connection.vendor == "postgresql":
        return sql.compose(f"{STORED}.target_type = {{}}", sql.value(type_name))
    return sql.compose("{} > {} AND {} < {}", TARGET, sql.value(f"{type_name}:"), TARGET, sql.value(f"{type_name};"))


def converts_in_sql(connection: BaseDatabaseWrapper, field: "models.Field[Any, Any]") -> bool:
    """Whether this database can turn stored keys into the field's values exactly as Python does."""
    if isinstance(field, models.UUIDField):
        return type(field) is models.UUIDField and connection.vendor != "mysql"
    return sql.plain_type(field) is not None and not sql.ignores_differences(connection, field)


def _as_value(connection: BaseDatabaseWrapper, prefix: str, field: "models.Field[Any, Any]") -> Sql:
    """The key in a target as a value of the field, or null if it is not how such a value is written.

    PostgreSQL has it in a column. Elsewhere this may be evaluated on rows of any type, so the text is tested first.
    """
    key = Sql(f"SUBSTR({TARGET.text}, {len(prefix) + 1})")
    if sql.is_text(field):
        return key
    if connection.vendor == "postgresql":
        return Sql(f"{STORED}.target_uuid" if isinstance(field, models.UUIDField) else f"{STORED}.target_number")
    if connection.vendor == "sqlite":  # where a cast never fails
        if isinstance(field, models.UUIDField):
            return sql.compose("CASE WHEN {} GLOB {} THEN REPLACE({}, '-', '') END", key, sql.value(_UUID_GLOB), key)
        number = sql.compose("CAST({} AS integer)", key)
        return sql.compose("CASE WHEN CAST({} AS text) = {} THEN {} END", number, key, number)
    fitting = f"CASE WHEN CAST({{}} AS DECIMAL(19)) {_FITS} THEN CAST({{}} AS SIGNED) END"
    whole = sql.value(f"^({_INTEGER})\\z")  # `$` would also match before a final newline
    return sql.compose(f"CASE WHEN {{}} REGEXP {{}} THEN {fitting} END", key, whole, key, key)
