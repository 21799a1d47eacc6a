"""The one way in which events and history rows are written for hashing, before an insert and on any database after.

Signatures in existing logs and exports rest on every detail here. A change takes a new `signing.VERSION`.
"""

import hashlib
import json
from collections.abc import Callable, Iterable, Mapping
from datetime import UTC, datetime
from decimal import Decimal
from functools import cache, lru_cache
from operator import attrgetter, itemgetter
from typing import Any
from uuid import UUID

from django.core.serializers.json import DjangoJSONEncoder
from django.db import models

from rbac.audit.tracked_fields import fields_marked, table_name
from rbac.engine.db.pk_codec import PkCodec
from rbac.engine.db.sql import is_text, value_field

#: The columns of an event that its signature covers.
SIGNED = (
    *("uuid", "time", "action", "outcome", "actor", "actor_key", "api_key", "subject", "subject_key", "role", "target"),
    *("before", "after", "reason", "door", "request_id", "address", "history_digest", "witness"),
)
#: Those that are signed and exported only if they are not empty, so that events from before them still verify.
SIGNED_IF_SET = ("impersonator",)
#: `as_json` is quicker where it finds the keys in order.
_IN_ORDER = sorted(SIGNED)

as_json = json.JSONEncoder(sort_keys=True, separators=(",", ":"), check_circular=False).encode


def _number(text: str) -> int | float:
    # PostgreSQL gives 1e+20 back as an integer, and -0.0 as 0.0.
    return int(Decimal(text)) if float(text).is_integer() else float(text)


_encode = DjangoJSONEncoder().encode
_decode = json.JSONDecoder(parse_float=_number).decode


def as_json_value(value: Any) -> Any:
    """A value as a JSON column gives it back."""
    return _decode(_encode(value))


def time_text(value: datetime) -> str:
    return _iso_text(value.astimezone(UTC) if value.tzinfo else value)


@lru_cache(maxsize=16)
def _iso_text(value: datetime) -> str:
    """The events and rows of a batch share their times."""
    return value.isoformat(timespec="microseconds")


def signed_columns(columns: Mapping[str, Any]) -> dict[str, Any]:
    """What the signature of an event covers, with the values as they are given."""
    return {name: columns[name] for name in (*_IN_ORDER, *filter(columns.get, SIGNED_IF_SET))}


def signed_content(columns: Mapping[str, Any]) -> dict[str, Any]:
    """What is signed of an event, in what JSON can hold. `before` and `after` must be plain."""
    values = signed_columns(columns)
    values["uuid"] = str(values["uuid"])
    values["time"] = values["time"] and time_text(values["time"])
    return values


def signed_host_rows(row: Any, time: datetime) -> str:
    """What the signature of a `HistoricalHostRows` covers."""
    return as_json([str(row.history_event), time_text(time), row.history_actor, row.table, row.columns, row.rows])


def _writer(field: Any) -> Callable[[Any], Any]:
    field = value_field(field)
    if isinstance(field, models.JSONField):
        return as_json_value
    if isinstance(field, models.DateTimeField):
        return time_text
    if isinstance(field, models.UUIDField):
        return lambda value: str(value if isinstance(value, UUID) else field.to_python(value))
    return str if is_text(field) else PkCodec(field).encode


def _default(field: Any) -> Any:
    # A default such as the present time is no one value.
    return None if callable(field.default) and field.default not in (dict, list) else field.get_default()


class HistoryShape:
    """The columns of a history table, and how a row of it is written."""

    def __init__(self, table: Any) -> None:
        fields = sorted(
            (field for field in table._meta.concrete_fields if not field.primary_key), key=attrgetter("attname")
        )
        self._columns = [(field.attname, _writer(field), _default(field)) for field in fields]
        self.name = table_name(table.instance_type)
        self.secrets = fields_marked(table.instance_type, "secret")
        self.attnames = [field.attname for field in fields]
        self.read = itemgetter(*self.attnames)

    def line(self, values: Iterable[Any]) -> str:
        """Columns at their default are left out, so that a migration may add one without breaking old hashes."""
        written = {
            name: None if value is None else write(value)
            for (name, write, default), value in zip(self._columns, values, strict=True)
            if value is not default and value != default
        }
        return f"{self.name} {as_json(written)}\n"


history_shape = cache(HistoryShape)


class HistoryDigest:
    """A hash of one event's history rows, which are added table by table in name order, and in the order written."""

    def __init__(self) -> None:
        self._hash = hashlib.sha256()
        self.rows = 0

    def add(self, line: str) -> None:
        self._hash.update(line.encode())
        self.rows += 1

    def __str__(self) -> str:
        return self._hash.hexdigest() if self.rows else ""
