"""A checked block: a transaction whose writes to the host's rows are judged by their net effect, and recorded.

Every door opens one and does nothing more. A block inside another is judged when it ends, by the rights that the actor
had before the outermost one.
"""

import logging
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from contextvars import ContextVar
from functools import cached_property
from typing import Any

from django.contrib.auth import get_user_model
from django.core.exceptions import ImproperlyConfigured
from django.db import connections, models, router, transaction
from django.dispatch import receiver

from rbac.changes import locks, signals
from rbac.changes.base import Change, current_actor, current_change, new_change, running, together
from rbac.changes.bindings.bootstrap_role import keep_bootstrap_holder
from rbac.changes.host_writes import leftovers
from rbac.changes.host_writes.creations import Creations
from rbac.changes.host_writes.earlier_rights import Baseline, EarlierRights
from rbac.changes.host_writes.edits import Edit, equal
from rbac.changes.host_writes.effects import Effects
from rbac.changes.host_writes.judge import judge
from rbac.changes.host_writes.judge.case import Case
from rbac.changes.host_writes.pending import PendingRows
from rbac.changes.host_writes.purpose import Purpose
from rbac.changes.host_writes.record import record_effects
from rbac.changes.host_writes.rows import OldRows, locked, read_rows, rows_with_keys
from rbac.changes.host_writes.tables import Table, is_watched, table_of, watched_tables
from rbac.changes.member_rows import add_creator
from rbac.engine.db import tenants
from rbac.engine.db.earlier_rows import Key, Row
from rbac.engine.facts.team_graph import with_teams_above
from rbac.engine.state import cached_state
from rbac.engine.subjects import user_subject_id
from rbac.exceptions import Invalid, NotFound, Refused
from rbac.models.writes import primary
from rbac.policy.names import EVERYONE, PUBLIC
from rbac.utils.context import setting
from rbac.utils.translation import gettext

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
        #: The rows that have been locked, as they were then.
        self._locked: dict[tuple[Any, Key], Row] = outer._locked if outer else {}
        #: The rows that `hold` has read in place of locking them, with what it found.
        self._held: dict[Any, tuple[Any, dict[Key, Row]]] = outer._held if outer else {}
        #: The subjects whose locks it has taken for the actor, or None until it has.
        self._locked_subjects: set[str] | None = outer._locked_subjects if outer and outer.actor == actor else None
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

    def require_connection(self, connection: Any) -> None:
        if not any(connection is each for each in self._connections):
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

    def lock(self, instances: Iterable[tuple[models.Model, Mapping[str, Any]]]) -> None:
        """Lock the rows of instances that are about to be saved. Each comes with the values that it was loaded with.

        Its rule columns catch up with what other transactions have written since, so that saving it restores nothing.
        """
        wanted: defaultdict[type[models.Model], dict[Key, Any]] = defaultdict(dict)
        for instance, loaded in instances:
            for model in filter(is_watched, dict.fromkeys(column.model for column in instance._meta.concrete_fields)):
                key, table = _key_in(model, instance), table_of(model)
                is_needed = table.has_rule_columns or (table.is_type and not self.purpose.is_hosts_own)
                if is_needed and (model, key) not in self._locked:
                    wanted[model][key] = instance, loaded
        for model, rows in wanted.items():
            if not (self.purpose.is_hosts_own and locks.are_by_name()):  # an extra action may never need those
                self.lock_actor()
            table, found = table_of(model), rows_with_keys(model, rows, router.db_for_write(model))
            stored = read_rows(locked(found, for_delete=self.purpose.action == "delete"), self.columns_of(table))
            if len(stored) < len(rows):
                raise NotFound(gettext("this %(model)s has been deleted") % {"model": model._meta.verbose_name})
            self._locked.update({(model, key): stored.get(key, {}) for key in rows})
            for key in stored.keys() & rows.keys():
                instance, loaded = rows[key]
                for column in table.columns:
                    if column.attname in loaded and vars(instance).get(column.attname) == loaded[column.attname]:
                        setattr(instance, column.attname, stored[key][column])

    def hold(self, instance: models.Model) -> None:
        """Keep an extra action, which may never write, from restoring old values of its row.

        On MySQL a row may only be locked after the lock that all changes share, so both wait for `lock_held`.
        """
        if connections[primary()].vendor != "mysql":
            return self.lock([(instance, {})])
        for model in {column.model for column in instance._meta.concrete_fields}:
            if table_of(model).has_rule_columns:
                found = rows_with_keys(model, [_key_in(model, instance)], router.db_for_write(model))
                self._held[model] = found, read_rows(found, table_of(model).columns)
        return None

    def lock_held(self, model: type[models.Model], connection: Any) -> None:
        """Call it before any write to a table, a trusted one too."""
        if model in self._held and connection in self._connections:
            found, seen = self._held[model]
            self.lock_actor()
            present = read_rows(locked(found), list({column for row in seen.values() for column in row}))
            if not (seen and equal(seen, present)):
                message = gettext("this %(model)s has just been changed by someone else; try again")
                raise Invalid(message % {"model": model._meta.verbose_name})
            del self._held[model]

    def lock_actor(self, subjects: Collection[str] | None = None) -> None:
        """Take the locks that every change takes before those of any row.

        `subjects` has the actor with their teams and groups, if those are known.
        """
        if self._given_change or self._locked_subjects is not None:
            return
        if subjects is None and locks.are_by_name() and isinstance(self.actor, get_user_model()):
            subjects = with_teams_above(cached_state(primary()), user_subject_id(self.actor))
        subjects = {EVERYONE, PUBLIC, *(subjects or ())}
        locks.acquire(shared=[locks.CATALOG, *subjects])
        self._locked_subjects = subjects

    def has_locked(self, subject: str) -> bool:
        """Whether a change that takes something from this subject has to wait for the block's end."""
        return not locks.are_by_name() or subject in (self._locked_subjects or ())

    def locked_row(self, instance: models.Model) -> Row | None:
        """All that the instance's row held when it was locked, if that is known."""
        model: Any = instance._meta.concrete_model
        stored = self._locked.get((model, _key_in(model, instance)), {})
        return stored if all(column in stored for column in model._meta.concrete_fields) else None

    def is_as_locked(self, instance: models.Model) -> bool:
        """Whether an instance is known to have all the values that its row had when it was locked."""
        stored, loaded = self.locked_row(instance), vars(instance)
        return stored is not None and all(equal(it, loaded.get(column.attname, it)) for column, it in stored.items())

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


def _key_in(model: type[models.Model], instance: models.Model) -> Key:
    return tuple(getattr(instance, column.attname) for column in model._meta.pk_fields)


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
