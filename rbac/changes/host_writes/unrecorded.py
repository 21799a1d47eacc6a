"""Writes that leave one event and no details: a huge statement, a fixture or a migration.

The past of their columns is unknown from then back.
"""

from collections import defaultdict
from collections.abc import Collection
from functools import partial
from typing import Any

from django.db import models, router

from rbac.changes.base import following_the_host
from rbac.changes.host_writes.leftovers import wherever_named
from rbac.changes.host_writes.statements import Statement
from rbac.changes.host_writes.tables import is_historical
from rbac.changes.host_writes.undo_log import add_to_log
from rbac.changes.signal_handlers import data_migrations, loaddata
from rbac.engine.resources.targets import wildcard
from rbac.policy.names import SERVER


class Gaps:
    """The columns that have been written. Calling it records them."""

    def __init__(self) -> None:
        self.columns: defaultdict[type[models.Model], set[Any]] = defaultdict(set)

    def __call__(self) -> None:
        for model, columns in self.columns.items():
            wherever_named(model, router.db_for_write(model), partial(_record, model, columns))


def is_loading(statement: Statement) -> bool:
    return (statement.inserts and statement.is_raw) or loaddata.postponed(statement.connection.alias) is not None


def note_gap(statement: Statement, model: type[models.Model], columns: Collection[Any]) -> None:
    """A fixture or a run of `migrate` has one event for each table, at its end."""
    if not columns:
        return
    later = (
        data_migrations.postponed()
        if is_historical(statement.model)
        else loaddata.postponed(statement.connection.alias)
    )
    if (gaps := next((each for each in later or () if isinstance(each, Gaps)), None)) is None:
        gaps = Gaps()
        if later is not None:
            later.append(gaps)
    gaps.columns[model].update(columns)
    if later is None:
        gaps()


def _record(model: type[models.Model], columns: Collection[Any]) -> None:
    with following_the_host("write_rows") as change:
        store = change.state.store_for(model)
        after = {"table": model._meta.label, "columns": sorted(column.name for column in columns)}
        change.describe(target=wildcard(store.name) if store else SERVER, after=after)
        change.before_host_write()
        add_to_log(change, model, columns, None)
