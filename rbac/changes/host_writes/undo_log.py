"""Keeping what the host's rows were before each write, so that questions about the past can undo it."""

from collections.abc import Iterable, Mapping
from typing import Any

from django.db import models

from rbac.changes.base import Change
from rbac.engine.db.earlier_rows import Row, Rows
from rbac.engine.db.migration_state import table_exists
from rbac.engine.db.pk_codec import PkCodec
from rbac.engine.host_rules.tokens import digest
from rbac.engine.rule_columns import RuleColumns, rule_columns
from rbac.models import writes
from rbac.models.audit import HistoricalHostRows


def keep_earlier_rows(change: Change, tables: Mapping[type[models.Model], Rows]) -> None:
    """Call this once for each write, with every column that `RuleColumns.tables` has for the rows that were there."""
    known = rule_columns(change.state)
    for model, rows in tables.items():
        if rows and known.has_history(model):
            key, columns = model._meta.pk_fields, known.tables[model]
            stored = [
                [_as_text(key, values), None if row is None else _as_recorded(known, columns, row)]
                for values, row in rows.items()
            ]
            add_to_log(change, model, columns, stored)


def _as_recorded(known: RuleColumns, columns: list[Any], row: Row) -> list[str | None]:
    texts = zip(columns, _as_text(columns, [row[each] for each in columns]), strict=True)
    return [digest(text) if text and column in known.tokens else text for column, text in texts]


def _as_text(fields: Iterable[Any], values: Iterable[Any]) -> list[str | None]:
    pairs = zip(fields, values, strict=True)
    return [None if value is None else PkCodec(field).encode(value) for field, value in pairs]


def add_to_log(change: Change, model: type[models.Model], columns: Iterable[Any], rows: list[Any] | None) -> None:
    """With None for `rows`, the past of these columns before this change is unknown."""
    if not table_exists(change.state.alias, HistoricalHostRows):  # recording begins once it does
        return
    names = [column.name for column in columns]
    change.host_history.append(
        writes.unsaved(HistoricalHostRows, table=model._meta.label_lower, columns=names, rows=rows)
    )
