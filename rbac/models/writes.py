"""The only code that writes our tables. It checks and records nothing, so only the journal and the log call it."""

from collections.abc import Callable, Sequence
from functools import cache
from typing import Any, TypeVar

from django.db import models, router
from django.db.models.base import ModelState

from rbac.models import postgres_insert
from rbac.models.base import HistoryRow
from rbac.models.bindings import Binding
from rbac.utils.sequences import batched

M = TypeVar("M", bound=models.Model)

_BATCH = 500


def primary() -> str:
    """The alias of the database that holds our tables."""
    return router.db_for_write(Binding)


def writable(model: type[models.Model]) -> models.QuerySet[Any]:
    """All of a table's rows on that database, in no order, as a queryset that does not refuse writes."""
    return models.QuerySet(model, using=primary()).order_by()


def unsaved(model: type[M], **values: Any) -> M:
    """`model(**values)` in a fifth of the time, for the rows that each change has. Name columns by their `attname`."""
    fixed, called = _defaults(model)
    columns = fixed | values
    if len(columns) > len(fixed):
        raise TypeError(f"{model._meta.label} has no column {min(values.keys() - fixed.keys())}")
    for name, make in called:
        if name not in values:
            columns[name] = make()
    return _instance(model, columns)


def read(rows: models.QuerySet[M]) -> list[M]:
    """`list(rows)` in half the time, for the rows that a change may write."""
    alias = rows.db
    return [_instance(rows.model, columns, alias) for columns in rows.values()]


def _instance(model: type[M], columns: dict[str, Any], saved_in: str | None = None) -> M:
    row = model.__new__(model)
    row.__dict__ = columns
    row._state = ModelState()
    if saved_in:
        row._state.adding, row._state.db = False, saved_in
    return row


@cache
def _defaults(model: type[models.Model]) -> tuple[dict[str, Any], list[tuple[str, Callable[[], Any]]]]:
    """Each column with its default, and the columns whose default is made anew for each row."""
    fields = model._meta.concrete_fields
    called = [(field.attname, field.default) for field in fields if field.has_default() and callable(field.default)]
    return {field.attname: field.get_default() for field in fields}, called


def insert(rows: Sequence[models.Model]) -> None:
    """Insert rows of one model. Except on history rows, a key that the database makes and tells is set on its row."""
    if not rows:
        return
    model, alias = type(rows[0]), primary()
    if not postgres_insert.suits(model, alias):
        writable(model).bulk_create(rows, batch_size=_BATCH)
        return
    made = model._meta.pk.attname if rows[0].pk is None and not issubclass(model, HistoryRow) else ""
    for batch in batched(rows, _BATCH):
        for row, key in zip(batch, postgres_insert.insert(model, list(map(vars, batch)), alias, made), strict=False):
            setattr(row, made, key)
    for row in rows:
        row._state.adding, row._state.db = False, alias


def insert_values(model: type[models.Model], rows: Sequence[dict[str, Any]]) -> None:
    """Insert rows that nobody needs as instances. Each has a value for every column but an automatic key."""
    if postgres_insert.suits(model, primary()):
        for batch in batched(rows, _BATCH):
            postgres_insert.insert(model, batch, primary())
    else:
        insert([unsaved(model, **values) for values in rows])


def insert_without(rows: Sequence[models.Model], name: str) -> None:
    """Insert rows into a table that lacks one of its model's columns. Their keys are not read back."""
    meta = rows[0]._meta
    fields = [field for field in meta.concrete_fields if field.name != name and field is not meta.auto_field]
    for batch in batched(rows, _BATCH):
        writable(type(rows[0]))._insert(batch, fields)  # type: ignore[attr-defined]


def update(row: models.Model, values: dict[str, Any]) -> None:
    writable(type(row)).filter(pk=row.pk).update(**values)


def delete(rows: models.QuerySet[Any]) -> None:
    """Delete with no cascade and no signal."""
    if not rows.query.is_empty():
        rows._raw_delete(primary())
