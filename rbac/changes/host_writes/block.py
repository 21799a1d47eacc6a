"""A checked block: a transaction whose writes to the host's rows are judged by their net effect, and recorded.

Every door opens one and does nothing more. A block inside another is judged when it ends, by the rights that the actor
had before the outermost one.
"""

import logging
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from contextvars import ContextVar
from functools import cached_property
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.db import connections, models, router, transaction
from django.dispatch import receiver

from rbac.changes import locks, signals
from rbac.changes.base import Change, current_actor, current_change, new_change, running, together
from rbac.changes.bindings.bootstrap_role import keep_bootstrap_holder
from rbac.changes.host_writes import leftovers
from rbac.changes.host_writes.block_locks import BlockLocks
from rbac.changes.host_writes.creations import Creations
from rbac.changes.host_writes.earlier_rights import Baseline, EarlierRights
from rbac.changes.host_writes.edits import Edit
from rbac.changes.host_writes.effects import Effects
from rbac.changes.host_writes.judge import judge
from rbac.changes.host_writes.judge.case import Case
from rbac.changes.host_writes.pending import PendingRows
from rbac.changes.host_writes.purpose import Purpose
from rbac.changes.host_writes.record import record_effects
from rbac.changes.host_writes.rows import OldRows
from rbac.changes.host_writes.tables import Table, watched_tables
from rbac.changes.member_rows import add_creator
from rbac.engine.db import tenants
from rbac.engine.db.earlier_rows import Key
from rbac.exceptions import Refused
from rbac.models.writes import primary
from rbac.utils.context import setting

logger = logging.getLogger("rbac")

current_block: ContextVar["Block | None"] = ContextVar("rbac_block", default=None)
is_trusted: ContextVar[bool] = ContextVar("rbac_trusted", default=False)


class Block:
    """The writes of one checked block that have not been judged yet."""

    def __init__(self, actor: Any, purpose: Purpose, own: Iterable[type[models.Model]], change: Change | None) -> None:
        self.actor, self.purpose, self._given_change = actor, purpose, change
        outer = current_block.get()
        self.outer = outer = outer if outer and outer._connections else None
        self._during = current_change.get()
        #: The models whose rows are the caller's input, so that every write to them is judged.
        self.own = set(own)
        self.judges = not is_trusted.get()
        self.baseline = Baseline()
        if outer and self.judges and outer.judges and outer.actor == actor:
            self.baseline, self.own = outer.baseline, self.own | outer.own
        #: Whether the permission for the purpose's action has been checked on its target already.
        self.is_approved = False
        #: Called after its writes are judged, when creator roles have been given. What one raises undoes the block.
        self.last_checks: list[Callable[[], None]] = []
        #: What `keep_bootstrap_holder` compares when the block is judged. If it never is, there is nothing to release.
        self._bootstrap_checks = ExitStack()
        self.pending: PendingRows = PendingRows(outer.pending if outer else None)
        self.locks: BlockLocks = BlockLocks(actor, purpose, self.columns_of, outer.locks if outer else None)
        #: Empty once it has ended, for a task that it started and that still has its context.
        self._connections: list[Any] = []
        #: The new tenants that the actor is still to join. Until the outermost block ends, the host may add their row.
        self._to_join: set[str] = outer._to_join if outer and outer.actor == actor else set()
        #: Whether the host's code has no transaction of its own around it, and so expects each write to stay.
        self._is_alone: bool = outer._is_alone if outer else not connections[primary()].in_atomic_block

    @cached_property
    def change(self) -> Change:
        """It is made at the first write, so that a request which writes no watched table takes no lock."""
        return self._given_change or new_change(self.purpose.event(), self.actor)

    @cached_property
    def rights(self) -> EarlierRights:
        return EarlierRights(self.change, self.baseline)

    @cached_property
    def creations(self) -> Creations:
        return Creations(self.change, self.purpose, self.baseline, self.rights)

    def takes_writes(self) -> bool:
        """False while `trusted` or another change runs inside it, which answers for its own writes."""
        return bool(self._connections) and current_change.get() is self._during and is_trusted.get() is not self.judges

    def is_own(self, model: type[models.Model]) -> bool:
        """Whether a table has rows of the block's own models, or a part of them."""
        tables = (each._meta.concrete_model or each for each in self.own)
        return any(issubclass(each, model) or issubclass(model, each) for each in tables)

    def columns_of(self, table: Table) -> list[Any]:
        """Any edit of an own row takes the type's `change`, so all of it is compared."""
        further = table.model._meta.local_concrete_fields if self.is_own(table.model) else ()
        return list(dict.fromkeys([*table.columns, *further]))

    def can_undo(self, connection: Any) -> bool:
        return connection in self._connections

    def require_connection(self, connection: Any) -> None:
        if not self.can_undo(connection):
            raise ImproperlyConfigured(
                f'a checked block cannot undo a write to "{connection.alias}" from another connection or thread; '
                "make it in the request's own thread, or inside `with rbac.trusted():`"
            )

    def before_insert(self, table: Table, instances: list[models.Model]) -> None:
        if self.is_own(table.model) and (store := self.change.state.store_for(type(instances[0]))):
            self.creations.set_owners(store, instances)

    def before_ending_access(self) -> None:
        """A user or a group is about to be deleted, switched off or left, and may hold the bootstrap role."""
        if self.judges:  # each time, since a return to a savepoint can undo what an earlier check saw, and its lock
            self._bootstrap_checks.enter_context(keep_bootstrap_holder(self.change))

    def after_insert(self, table: Table, keys: list[Key]) -> None:
        if (store := self.change.state.store_for(table.model)) and store.model is table.model:
            for (key,) in keys:
                ref = f"{store.name}:{store.codec.encode(key)}"
                self._to_join.discard(ref)  # an earlier row with this key was rolled back
                self.creations.inserted(store, ref, is_own=self.is_own(table.model), is_judged=self.judges)

    def note(self, old: OldRows) -> None:
        """These rows have just been written."""
        for model, rows in old.items():
            self.pending.note(model, rows)
            self.baseline.note(model, rows, is_input=self.is_own(model))

    @contextmanager
    def open(self) -> Iterator[None]:
        with together(), ExitStack() as stack:
            aliases = {router.db_for_write(table.model) for table in watched_tables().values()}
            for alias in sorted(aliases | {primary()}):
                if not connections[alias].features.supports_transactions:
                    raise ImproperlyConfigured(
                        f'the database "{alias}" has no transactions, so no write can be checked'
                    )
                if alias != primary():
                    stack.enter_context(transaction.atomic(using=alias))
                self._connections.append(connections[alias])
                self.pending.depths[alias] = len(connections[alias].savepoint_ids)
            stack.callback(self._connections.clear)
            stack.callback(self.pending.clear)
            # SQLite does not wait for a writer in a transaction that began by reading.
            if connections[primary()].vendor == "sqlite" and not (self.outer or self._given_change):
                locks.acquire(shared=[locks.CATALOG])
            with setting(current_block, self), setting(current_actor, self.actor):
                yield
            if any(each.needs_rollback for each in self._connections):
                self._roll_back()
                return
            if self.pending:
                self._finish(self.pending.edits())
                for check in self.last_checks:
                    check()
            if self.outer is None or self.outer._to_join is not self._to_join:
                self.join_new_tenants(self._given_change)

    def join_new_tenants(self, change: Change | None = None) -> None:
        """Make the actor a member of those that they have created. It is the policy's decision, and is not judged."""
        for tenant in sorted(self._to_join):
            self._to_join.discard(tenant)
            with trusted(), checked(self.actor, Purpose(), [], change) as block:
                add_creator(block.change, tenant, self.baseline.inputs)

    def _roll_back(self) -> None:
        """The host's code has asked for that, or has caught an error that spoilt the transaction."""
        for connection in self._connections:
            connection.set_rollback(True)
        if self._is_alone and (self.baseline.rows or self.baseline.has_approved_edit):
            raise transaction.TransactionManagementError(
                "a protected view runs in a transaction, and a database error that was caught has undone its writes; "
                "put the statement that may fail inside `with transaction.atomic():`"
            )

    def _finish(self, edits: list[Edit]) -> None:
        with nullcontext() if self._given_change else running(self.change):
            effects = Effects(self.change.state, edits, locks=self.judges)
            if not self._given_change:  # for the event of a refusal
                self.change.describe(action=self.purpose.event(effects.deleted), target=self.purpose.target)
            self._judge(effects)
            if waiting := self.pending.bearing_on(edits):
                effects.count_as_made_before(waiting)
                self._judge(effects)
            created, unrecorded = self.creations.finish(effects), self.pending.to_record(edits)
            if unrecorded != edits:
                effects = Effects(self.change.state, unrecorded)
                effects.count_as_made_before(self.pending.bearing_on(unrecorded))
            record_effects(self.change, effects, created, self.purpose)
            self._to_join.update(self.creations.tenants_to_join())
        for edit in edits:
            edit.is_judged = self.outer is not None and self.baseline is self.outer.baseline
        self.pending.accept(edits)
        for model, keys in self.pending.short_lived(edits).items():
            leftovers.after_delete({model: keys}, router.db_for_write(model))
        for edit in edits if tenants.in_use() else ():  # other tenants may have bindings on a row that they share
            leftovers.after_delete({edit.model: [] if edit.new else [edit.key]}, router.db_for_write(edit.model))

    def _judge(self, effects: Effects) -> None:
        if not self.judges:
            return
        try:
            judge(Case(self.rights, self.purpose, effects, self.is_own, is_approved=self.is_approved))
            self._bootstrap_checks.close()
        except Refused as refused:
            self._warn(
                refused, [edit for edit in effects.edits if not (self._given_change and self.is_own(edit.model))]
            )
            raise

    def _warn(self, refused: Refused, by_host: list[Edit]) -> None:
        if by_host:
            logger.warning(
                "%s Your code %s for this user. If that is your decision and not theirs, "
                "make the write inside `with rbac.trusted():`.",
                refused,
                " and ".join(map(str, by_host[:5])),
            )


@receiver(signals.change_requested)
def _join_before_change(**kwargs: Any) -> None:
    """The host's code may go on to use the creator's role, as in `rbac.grant`."""
    if (block := current_block.get()) and block.takes_writes():
        block.join_new_tenants()


@contextmanager
def checked(
    actor: Any, purpose: Purpose, own: Iterable[type[models.Model]], change: Change | None = None
) -> Iterator[Block]:
    """Open a checked block. `change` is the running one, if the block is part of a change function."""
    block = Block(actor, purpose, own, change)
    with block.open():
        yield block


@contextmanager
def trusted() -> Iterator[None]:
    """Make writes to your own tables that are your code's decision, and not the user's.

    In a protected view, serializer, form or admin, a write that gives or takes a role is checked against what the user
    may hand out. Inside this `with` block it is not. It is still recorded, with that user as its actor. Functions that
    take an `actor`, such as `rbac.grant` and `rbac.save_resource`, go on checking theirs.

    Returns:
        A context manager, which gives no value to `as`.
    """
    with setting(is_trusted, True):
        yield


def not_trusted() -> AbstractContextManager[None]:
    """For a function that was given an actor, and checks them wherever it is called."""
    return setting(is_trusted, False)
