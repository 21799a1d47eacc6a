"""Removing what our tables say of a host's row when it is deleted, or when a new row takes its key."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any

from django.db import connections, models, transaction

from rbac.changes import locks
from rbac.changes.base import acting_user, following_the_host
from rbac.changes.host_writes import accounts
from rbac.changes.host_writes.rows import Written, knows_new_keys, new_keys
from rbac.changes.host_writes.statements import Statement
from rbac.changes.host_writes.tables import Table, table_of
from rbac.changes.resources.cleanup import forget_resources, has_leftovers
from rbac.changes.resources.deletions import count_by_type
from rbac.changes.signal_handlers.loaddata import record_unless_log_is_loaded
from rbac.engine.db.earlier_rows import Key
from rbac.engine.db.migration_state import tables_exist
from rbac.engine.db.routing import wherever_bound
from rbac.engine.resources.targets import is_resource, wildcard
from rbac.engine.state import cached_state
from rbac.models.writes import primary

Keys = Mapping[type[models.Model], Collection[Key]]


def wherever_named(model: type[models.Model], alias: str, action: Callable[[], object]) -> None:
    """Call `action` for each set of our tables that exists and can name this model's rows."""
    wherever_bound(model, alias, lambda: tables_exist(primary()) and action())


def is_subject(table: Table) -> bool:
    return accounts.is_user_table(table.model) or table.groups is not None


def after_insert(statement: Statement, table: Table, written: Written, result: Any) -> list[Key]:
    """Returns the keys of the new rows."""
    model, alias = table.model, statement.connection.alias
    keys = [key for key, row in written.old[model].items() if row is None]
    if accounts.is_user_table(model):
        if knows_new_keys(statement):
            users = list(map(accounts.new_user, statement.instances, new_keys(statement, result)))
        else:
            users = accounts.find_users(keys, alias)
        users = [each for each in users if not any(accounts.events_about(each[0].key))]
        write = partial(wherever_named, model, alias, partial(accounts.record_new_users, users, acting_user()))
        record_unless_log_is_loaded(alias, write) if statement.is_raw else write()
    # An earlier row with the same key may have been deleted in SQL, unseen. A fixture brings its own bindings.
    if not statement.is_raw:
        if table.groups:
            groups = accounts.find_groups(table.groups, keys, alias)
            wherever_named(model, alias, partial(accounts.forget_groups, "forget_group", groups))
        if table.is_type:
            wherever_named(model, alias, partial(_forget, "forget_resource", model, keys))
    return keys


def run(statement: Statement, written: Written) -> Any:
    """Run an update or a delete whose rows have been read. What names a deleted user or group goes with it."""
    alias, groups = statement.connection.alias, {}
    for model, keys in written.deleted.items():
        if keys and accounts.is_user_table(model):
            wherever_named(model, alias, partial(accounts.forget_users, keys, alias))
        if keys and (spec := table_of(model).groups):
            groups[model] = accounts.find_groups(spec, keys, alias)
    result = statement.run(written.only)
    for model, subjects in groups.items():  # the delete has waited for any grant that still saw them
        wherever_named(model, alias, partial(accounts.forget_groups, "delete_group", subjects))
    return result


def after_delete(deleted: Keys, alias: str) -> None:
    """For resources whose delete has no record of its own."""
    for model, keys in deleted.items():
        if keys and table_of(model).is_type:
            wherever_named(model, alias, partial(_forget_deleted, model, keys))


def _forget_deleted(model: type[models.Model], keys: Collection[Key]) -> None:
    with transaction.atomic(using=primary(), savepoint=False):
        if connections[primary()].vendor == "mysql":  # wait for any grant that still saw these rows
            locks.acquire(shared=[locks.CATALOG])
        _forget("delete_resource", model, keys)


def _forget(action: str, model: type[models.Model], keys: Collection[Key]) -> None:
    state = cached_state(primary())
    if (store := state.store_for(model)) is None or store.model is not model:
        return
    refs = sorted(filter(is_resource, (f"{store.name}:{store.codec.encode(key)}" for (key,) in keys)))
    if refs and has_leftovers(state, refs):
        with following_the_host(action) as change:
            change.describe(target=refs[0] if len(refs) == 1 else wildcard(refs[0]), before={"resources": len(refs)})
            if action == "delete_resource":
                change.describe(after={"deleted": count_by_type(refs)})
            forget_resources(change, refs)
