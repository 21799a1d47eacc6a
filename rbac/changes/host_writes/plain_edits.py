"""The commonest write: an edit of one resource that leaves its rule columns and its declared fields as they are.

It takes only the type's `change` and leaves no event, so one check approves it. The update is then kept to a row for
which all that is true. If it finds none, it runs again and is judged like any other write.
"""

from contextlib import suppress
from typing import Any

from django.contrib.auth import get_user_model
from django.db import models

from rbac.changes import locks
from rbac.changes.base import primary_state, reload_actor
from rbac.changes.host_writes.block import Block
from rbac.changes.host_writes.edits import equal
from rbac.changes.host_writes.rows import among, unchanged
from rbac.changes.host_writes.statements import Statement
from rbac.changes.host_writes.tables import Table, table_of
from rbac.engine import rules
from rbac.engine.can import place_for
from rbac.engine.db.sql import FALSE, Sql, all_of
from rbac.engine.db.user_table import account_columns, user_column
from rbac.engine.facts.user_facts import filter_for
from rbac.engine.resources.stores import Store
from rbac.engine.state import StaleCatalog, cached_state
from rbac.exceptions import Invalid
from rbac.models.writes import primary


def approve(block: Block, edited: models.Model) -> bool:
    """Whether the block's target, saved as `edited`, is a plain edit that the actor may make. If not, ask the guard."""
    state = primary_state(cached_state)
    store, stored = state.store_for(type(edited)), block.locks.locked_row(edited)
    if not (store and stored and _is_first_write(block)) or state.unsupported:
        return False
    permission = block.purpose.needs or store.spec.actions.get("change")
    if not permission or not all(equal(stored[each], getattr(edited, each.attname)) for each in _judged_columns(store)):
        return False
    locked = set(block.locks.lock_actor())
    if (actor := _present_user(block.actor)) is None:
        return False
    # Not `edited`, whose related objects may have been loaded before the locks were taken.
    columns = store.model._meta.concrete_fields
    row = store.model.from_db(edited._state.db, [each.attname for each in columns], [stored[each] for each in columns])
    with suppress(StaleCatalog, Invalid):
        place = place_for(state, permission, row)
        facts = locks.actor_facts(state, actor, locked, filter_for(state, permission, place), [place])
        block.is_approved = rules.is_allowed(facts, permission, place)
    return block.is_approved


def _present_user(actor: Any) -> Any:
    """None for a visitor, who changes nothing whatever is public. A check reads `is_active` only if it is a column."""
    if not isinstance(actor, get_user_model()):
        return None
    return actor if user_column("is_active") else reload_actor(actor)


def _is_first_write(block: Block) -> bool:
    """Then the actor's rights are still those from before the block, and no savepoint has released the row's lock."""
    outer = block.outer
    began_with_row = outer is None or (
        outer.outer is None and outer.baseline is block.baseline and outer.purpose.target == block.purpose.target
    )
    return block.judges and began_with_row and not block.baseline.rows


def row_test(statement: Statement, table: Table, block: Block) -> Sql:
    """A test for the row that the actor may change, if an update leaves nothing else on it to judge or to record."""
    if not (block.is_approved and statement.is_for_one_row):
        return FALSE
    name, _, written = block.purpose.target.partition(":")
    store = cached_state(primary()).store(name)
    if table.model is not store.model or block.pending.has(table.model, key := (store.codec.decode(written),)):
        return FALSE
    same = unchanged(statement, statement.may_change(_judged_columns(store)))
    return all_of(among(statement.connection, table.model, [key]), same)


def _judged_columns(store: Store) -> list[Any]:
    logins = account_columns().intersection(store.model._meta.concrete_fields)
    return [*table_of(store.model).columns, *store.declared_columns, *logins]
