"""What is done about each statement that writes a watched table.

In a checked block its rows are noted, for the block to judge and record at its end. Anywhere else it is recorded at
once, in its own transaction. In both, whatever named a deleted row goes with it.
"""

from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from functools import partial
from typing import Any

from django.contrib.auth import get_user_model
from django.db import transaction

from rbac.changes import locks
from rbac.changes.base import following_the_host, in_dry_run
from rbac.changes.host_writes import accounts, leftovers, plain_edits
from rbac.changes.host_writes.block import Block, checked, current_block, trusted
from rbac.changes.host_writes.edits import Edit, read_edits
from rbac.changes.host_writes.effects import Effects
from rbac.changes.host_writes.purpose import Purpose
from rbac.changes.host_writes.record import record_effects
from rbac.changes.host_writes.rows import RowFinder, Written, knows_new_keys, unchanged
from rbac.changes.host_writes.statements import Statement
from rbac.changes.host_writes.tables import FLAGS, Table, is_historical, table_of, watched_tables
from rbac.changes.host_writes.unrecorded import is_loading, note_gap
from rbac.changes.signal_handlers.loaddata import record_unless_log_is_loaded
from rbac.engine.active_users import hides_users
from rbac.engine.db.routing import is_live
from rbac.engine.db.sql import FALSE
from rbac.engine.db.user_table import is_derived
from rbac.engine.state import current_state
from rbac.models.writes import primary
from rbac.utils.context import SYSTEM

#: Outside a checked block, a statement that changes more rows than this leaves one event and no details.
MOST_ROWS = 1_000


def follow(statement: Statement) -> Any:
    """Run the statement, and return its result."""
    table, block = table_of(statement.model), current_block.get()
    is_ignored = table.is_only_judged and not (table.followers or (block and block.is_own(table.model)))
    if is_ignored or not is_live(table.model, statement.connection.alias):
        return statement.run()
    if block and block.can_undo(statement.connection):
        block.locks.lock_held(table.model)
    if block and block.takes_writes():
        return _in_block(statement, table, block)
    if is_historical(statement.model) or is_loading(statement):
        return _without_details(statement, table)
    if in_dry_run() or (block and block.pending.bears_on(table)):
        return _in_own_block(statement, table, block)
    return _recorded(statement, table)


def _in_own_block(statement: Statement, table: Table, outer: Block | None) -> Any:
    """A trusted write of which every row is read: for a dry run, or so that a block does not answer for it."""
    own = outer.own if outer and not (statement.inserts or statement.deletes) else ()
    with following_the_host("update_resource") as change, trusted(), checked(SYSTEM, Purpose(), own, change) as block:
        return _in_block(statement, table, block)


def _in_block(statement: Statement, table: Table, block: Block) -> Any:
    is_update = not (statement.inserts or statement.deletes)
    if is_update and not statement.may_change(block.columns_of(table)):
        return statement.run()
    block.require_connection(statement.connection)
    plain = plain_edits.row_test(statement, table, block) if is_update else FALSE
    if plain is not FALSE and (result := statement.run(plain)):
        block.baseline.has_approved_edit = True
        return result
    block.rights.read()
    table = table_of(statement.model)  # the policy has just been read again
    if _may_end_access(statement, table):
        block.before_ending_access()
    finder = RowFinder(statement, block.columns_of, None)
    if statement.inserts:
        block.before_insert(table, statement.instances)
        result, written = finder.insert()
        if table.is_type:  # a resource that is deleted and made again has been edited
            rows = written.old[table.model]
            rows |= block.pending.unrecorded([(table.model, key) for key in rows]).get(table.model, {})
    else:
        written = finder.before_update(None) if is_update else finder.before_delete()
        block.rights.before_deleting({model: keys for model, keys in written.deleted.items() if block.is_own(model)})
        result = leftovers.run(statement, written)
    block.note(written.old)
    may_set_flags = statement.may_change(table.flags) if is_update else statement.inserts and statement.overwrites
    if table.flags and may_set_flags and (edits := read_edits(written.old)):
        leftovers.wherever_named(table.model, statement.connection.alias, partial(accounts.record_flags_alone, edits))
    if statement.inserts:
        block.after_insert(table, leftovers.after_insert(statement, table, written, result))
    return result


def _may_end_access(statement: Statement, table: Table) -> bool:
    """Whether it may switch a user off, take them out of a group, or delete either, also by a database cascade."""
    if statement.inserts:
        return statement.overwrites and bool(table.flags or table.group_columns)
    if statement.deletes:
        return leftovers.is_subject(table) or bool(table.group_columns or table.followers)
    if issubclass(get_user_model(), table.model) and (is_derived(FLAGS["active"]) or hides_users()):
        return True
    active = (column for column in statement.may_change(table.flags) if column.name == FLAGS["active"])
    may_switch_off = any(statement.values.get(column.column) is not True for column in active)
    return may_switch_off or bool(statement.may_change(table.group_columns))


def _recorded(statement: Statement, table: Table) -> Any:
    if statement.inserts:
        return _without_details(statement, table) if _is_plain(statement, table) else _with_details(statement)
    if statement.deletes and not (table.is_read or table.followers):
        return _without_details(statement, table)
    if not (statement.deletes or (columns := statement.may_change(table.recorded))):
        return statement.run()
    # Most statements change no rule column. Keeping them to the rows for which that holds takes no lock.
    harmless = FALSE if statement.deletes else unchanged(statement, columns)
    if harmless is not FALSE and statement.is_for_one_row:
        return statement.run(harmless) or _with_details(statement)
    if (statement.deletes and statement.is_by_key) or _finder(statement).matching(harmless).exists():
        return _with_details(statement)
    return statement.run(harmless)


def _with_details(statement: Statement) -> Any:
    with _transaction(statement):
        leftovers.wherever_named(table_of(statement.model).model, statement.connection.alias, _prepare)
        table, finder = table_of(statement.model), _finder(statement)
        if statement.inserts:
            result, written = finder.insert()
            leftovers.after_insert(statement, table, written, result)
        elif statement.deletes:
            result = leftovers.run(statement, written := finder.before_delete())
        else:
            result = leftovers.run(statement, written := finder.before_update(statement.may_change(table.recorded)))
        _record(statement, written)
        return result


def _without_details(statement: Statement, table: Table) -> Any:
    """A write that has nothing to record, or that is part of a fixture or a migration."""
    finder = RowFinder(statement, lambda table: list(table.model._meta.pk_fields), None)
    if statement.deletes:
        with _transaction(statement):
            result = leftovers.run(statement, written := finder.before_delete())
            leftovers.after_delete(written.deleted, statement.connection.alias)
            for each in (table_of(model) for model, rows in written.old.items() if rows):
                note_gap(statement, each.model, (each.recorded or each.columns) if each.is_read else ())
            return result
    if not statement.inserts:
        columns = statement.may_change(table.recorded)
        if table.flags.intersection(columns) and not is_historical(statement.model):
            return _loading_flags(statement, table, columns)
        result = statement.run()
        note_gap(statement, table.model, columns if result else ())
        return result
    if is_historical(statement.model) or not (knows_new_keys(statement) or leftovers.is_subject(table)):
        result = statement.run()
    else:
        with _transaction(statement) if leftovers.is_subject(table) else nullcontext():
            result, written = finder.insert()
            leftovers.after_insert(statement, table, written, result)
    note_gap(statement, table.model, () if _is_plain(statement, table) else table.recorded - table.flags)
    return result


def _loading_flags(statement: Statement, table: Table, columns: list[Any]) -> Any:
    """A fixture that makes a user a superuser, or inactive, has an event for that."""
    written = _finder(statement).before_update(columns)
    result = statement.run()
    if edits := read_edits(written.old):
        alias, changed = statement.connection.alias, {column for edit in edits for column in edit.columns}
        write = partial(leftovers.wherever_named, table.model, alias, partial(accounts.record_flags_alone, edits))
        record_unless_log_is_loaded(alias, write)
        note_gap(statement, table.model, changed - table.flags)
    return result


def _is_plain(statement: Statement, table: Table) -> bool:
    return not statement.overwrites and all(map(table.is_plain, statement.instances))


def _finder(statement: Statement) -> RowFinder:
    return RowFinder(statement, lambda table: table.columns, None if _may_leave_tenant(statement) else MOST_ROWS)


def _may_leave_tenant(statement: Statement) -> bool:
    """Bindings must go from whatever is left in no tenant, however many rows that is."""
    table = table_of(statement.model)
    if statement.deletes and table.followers:
        return any(each.ways_out for each in watched_tables().values())
    if statement.deletes:  # a path can only lead back to a row, and so lose it, through a one-to-one field
        return any(column.one_to_one for column in table.ways_out)
    columns = [] if statement.inserts else statement.may_change(table.ways_out)
    values = (statement.values.get(column.column) for column in columns)
    may_be_null = any(value is None or hasattr(value, "resolve_expression") for value in values)
    return may_be_null or any(table.ways_out[column] for column in columns)


def _record(statement: Statement, written: Written) -> None:
    alias = statement.connection.alias
    old = {model: rows for model, rows in written.old.items() if table_of(model).recorded or table_of(model).is_read}
    if edits := read_edits(old):
        leftovers.wherever_named(table_of(statement.model).model, alias, partial(_write_events, edits))
    leftovers.after_delete({model: keys for model, keys in written.deleted.items() if model not in old}, alias)
    for model, columns in written.unread.items():
        note_gap(statement, model, columns)


def _write_events(edits: list[Edit]) -> None:
    with following_the_host("update_resource") as change:
        accounts.record_flags(change, edits)
        record_effects(change, Effects(change.state, edits), {}, Purpose())


def _prepare() -> None:
    """Take the lock that every change takes before it locks rows, and learn what the policy reads by now."""
    locks.acquire(shared=[locks.CATALOG])
    current_state(primary())


@contextmanager
def _transaction(statement: Statement) -> Iterator[None]:
    with (
        transaction.atomic(primary(), savepoint=False),
        transaction.atomic(statement.connection.alias, savepoint=False),
    ):
        yield
