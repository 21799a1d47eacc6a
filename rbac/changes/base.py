"""One change: its transaction, its locks, its guard, the rows that it writes and their record."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from datetime import datetime
from functools import cached_property, wraps
from itertools import groupby
from typing import Any, ParamSpec, TypeVar

from django.db import IntegrityError, OperationalError, connections, models, transaction
from django.utils.translation import gettext_noop

from rbac import clock
from rbac.audit.record import Entry, circumstances, record, record_refusal, record_without_event
from rbac.audit.request_context import request_user
from rbac.changes import locks, signals, validators
from rbac.changes.after_removal import edits_after_removal
from rbac.changes.guard import Guard
from rbac.conf import options
from rbac.engine.api_key_scope import api_key_scope_of, with_api_key_scope
from rbac.engine.db.query_cache import uncached
from rbac.engine.db.sql import where_in
from rbac.engine.facts import team_graph, user_facts
from rbac.engine.facts.subject_facts import Facts
from rbac.engine.state import State, current_state, note_change
from rbac.engine.subjects import Subject, reload_user, user_subject_id
from rbac.exceptions import Invalid, NotFound, Refused
from rbac.models import AuditEvent, writes
from rbac.policy.names import EVERYONE, PUBLIC
from rbac.utils.context import SYSTEM, on_behalf_of, setting, trusted_caller
from rbac.utils.translation import gettext

P = ParamSpec("P")
T = TypeVar("T")

_TRIES = 4
_POSTGRESQL_DEADLOCK = "40P01"
_MYSQL_DEADLOCK = 1213
_MYSQL_NO_SUCH_SAVEPOINT = 1305


@dataclass
class OutermostBlock:
    """What the changes inside one outermost block leave behind."""

    began: datetime = field(default_factory=clock.now)
    refusals: list[AuditEvent] = field(default_factory=list)
    #: How many entries were recorded.
    recorded: int = 0
    #: In a dry run, every entry that was recorded.
    watched: list[Entry] | None = None
    #: In a dry run, the resources that writes to the host's rows have borne on.
    concerned: set[str] = field(default_factory=set)
    #: The users, each with a tenant, whose row went while a newer one was there that had not been recorded yet.
    replaced_members: set[tuple[str, str]] = field(default_factory=set)


outermost_block: ContextVar[OutermostBlock | None] = ContextVar("rbac_scope", default=None)
current_change: ContextVar["Change | None"] = ContextVar("rbac_change", default=None)
#: The actor of the innermost change or checked block.
current_actor: ContextVar[Any] = ContextVar("rbac_actor", default=None)


def primary_state(read: Callable[[str], State] = current_state) -> State:
    """The state on the primary database, whatever the host allows for reads."""
    state = read(writes.primary())
    return replace(state, host_alias=state.alias) if options().READ_FROM_REPLICA else state


def reload_actor(actor: Any) -> Any:
    """`SYSTEM`, the user as the database has them now, or None for someone who is anonymous or has been deleted."""
    if actor is SYSTEM:
        return actor
    if actor is None:
        raise Invalid(gettext("a change needs an actor: a user, or rbac.SYSTEM"))
    if getattr(actor, "is_anonymous", False):
        return None
    try:
        user = reload_user(actor, writes.primary())
    except NotFound:
        return None
    return with_api_key_scope(user, limit) if (limit := api_key_scope_of(actor)) else user


class Change:
    """Writes rows at once, and keeps their history for the event. A change that writes nothing leaves no event."""

    def __init__(self, action: str, actor: Any, reason: str) -> None:
        #: `SYSTEM`, a user, or None.
        self.actor: Any = reload_actor(actor)
        self._circumstances = circumstances(self.actor)
        reason = validators.text(reason, gettext_noop("the reason"))
        self.event = writes.unsaved(AuditEvent, action=action, reason=reason, **self._circumstances)
        self._own = Entry(self.event, [])
        self._further_events: list[Entry] = []
        #: Unsaved records of what the host's rows were before this change.
        self.host_history: list[Any] = []
        self._touched = False
        #: The change inside which this one runs.
        self.during = current_change.get()
        self._actor_subjects: set[str] | None = None

    @cached_property
    def state(self) -> State:
        return primary_state()

    @cached_property
    def guard(self) -> Guard:
        return Guard(self.state, self.actor, self._read_facts)

    @property
    def actor_subjects(self) -> set[str]:
        """The actor, their teams and groups, `everyone` and `public`."""
        self.lock()
        return self._actor_subjects or set()

    def lock(self, *, shared: Iterable[str] = (), exclusive: Iterable[str] = ()) -> None:
        """Lock subjects, and with them those through which the actor holds rights.

        A change that takes something from a subject needs the exclusive lock on it.
        """
        shared = set(shared)
        if self._actor_subjects is None and self.actor not in (SYSTEM, None):
            own = team_graph.with_teams_above(self.state, user_subject_id(self.actor))
            self._actor_subjects = own | {EVERYONE, PUBLIC}
            shared |= self._actor_subjects
        locks.acquire(shared, exclusive)

    def _read_facts(self) -> Facts:
        return locks.actor_facts(self.state, self.actor, self.actor_subjects, user_facts.EVERYTHING)

    def describe(self, subject: Subject | None = None, **columns: Any) -> None:
        """Fill in the event: `role`, `target`, `before` and `after`."""
        vars(self.event).update(_described(subject, columns))

    def enforce(self) -> None:
        if self.actor is not SYSTEM:
            self.guard.enforce()

    def before_host_write(self) -> None:
        """Call this before writing a row that is not ours, so that the change is refused in time or has its event."""
        self.enforce()
        self._touched = True

    def add_event(self, action: str, subject: Subject | None = None, **columns: Any) -> Entry:
        """A further event, for a change that is really many. Pass it with its rows to `add_rows`, or as `under`."""
        columns.setdefault("reason", self.event.reason)
        event = writes.unsaved(AuditEvent, action=action, **self._circumstances, **_described(subject, columns))
        self._further_events.append(Entry(event, []))
        return self._further_events[-1]

    def discard(self, entry: Entry) -> None:
        """Drop a further event, whose rows have been rolled back."""
        self._further_events = [each for each in self._further_events if each is not entry]

    @contextmanager
    def under(self, entry: Entry) -> Iterator[None]:
        """Have a block describe a further event, and write its rows, as if that were the change's own."""
        own, touched = self._own, self._touched
        self._own, self.event = entry, entry.event
        try:
            yield
        finally:
            self._own, self.event, self._touched = own, own.event, touched

    def add(self, *rows: models.Model) -> None:
        self.add_rows([(row, None) for row in rows])

    def add_rows(self, rows: Sequence[tuple[models.Model, Entry | None]]) -> None:
        self.enforce()
        for _, same in groupby((row for row, _ in rows), type):
            writes.insert(list(same))
        for row, entry in rows:
            self._note(row, "+", entry or self._own)

    def edit(self, row: models.Model, under: Entry | None = None, **values: Any) -> None:
        """Set those of the values that differ."""
        if values := {name: value for name, value in values.items() if getattr(row, name) != value}:
            self.rewrite(row, values, under)

    def rewrite(self, row: models.Model, values: dict[str, Any], under: Entry | None = None) -> None:
        """Set these values, whatever the instance has."""
        self.rewrite_rows([(row, under)], values)

    def rewrite_rows(self, rows: Sequence[tuple[models.Model, Entry | None]], values: dict[str, Any]) -> None:
        """Set the same values on rows of one model."""
        self.enforce()
        _as_queryset([row for row, _ in rows]).update(**values)
        for row, entry in rows:
            for name, value in values.items():
                setattr(row, name, value)
            self._note(row, "~", entry or self._own)

    def remove(self, rows: Iterable[models.Model], under: Entry | None = None) -> None:
        self.remove_rows([(row, under) for row in rows])

    def remove_rows(self, rows: Sequence[tuple[models.Model, Entry | None]]) -> None:
        self.enforce()
        for _, same in groupby((row for row, _ in rows), type):
            writes.delete(_as_queryset(list(same)))
        for row, entry in rows:
            self._note(row, "-", entry or self._own)
        for row, entry, values in edits_after_removal(rows):
            self.edit(row, entry, **values)

    def _note(self, row: Any, kind: str, entry: Entry) -> None:
        self._touched |= entry is self._own
        table, event = getattr(row, "history_model", None), entry.event
        if table is None:
            return
        columns = vars(row)
        values = {column.attname: columns[column.attname] for column in table.tracked_fields}
        noted = writes.unsaved(
            table,
            history_type=kind,
            history_event=event.uuid,
            history_actor=event.actor,
            history_user_id=event.actor_key.partition(":")[2] or None,
            history_change_reason=event.reason or None,
            **values,
        )
        entry.history.append(noted)

    def finish(self) -> list[Entry]:
        self.enforce()
        entries = [self._own, *self._further_events] if self._touched else self._further_events
        # Dated after every wait for a lock, so that a row's history is in the order of its changes.
        now = clock.now()
        last = entries[-1] if entries else self._own
        for row in self.host_history:
            row.history_event, row.history_actor, row.history_date = last.event.uuid, last.event.actor, now
        last.history.extend(self.host_history)
        for event, history in entries:
            event.time = now
            for row in history:
                row.history_date = now
        if entries:
            record(entries)
        else:
            record_without_event(self.host_history)
        return entries


def _as_queryset(rows: Sequence[models.Model]) -> "models.QuerySet[Any]":
    return where_in(writes.writable(type(rows[0])), "pk", [row.pk for row in rows])


def _described(subject: Subject | None, columns: dict[str, Any]) -> dict[str, Any]:
    return columns | {"subject": subject.name, "subject_key": subject.key} if subject else columns


@contextmanager
def together() -> Iterator[None]:
    """Make all the changes in a `with` block succeed or fail together.

    The block is a transaction on the database that holds the roles and bindings, and blocks may be nested. An exception
    that leaves the block undoes its changes and is raised again. Each change checks its own actor. Unlike in
    `transaction.atomic`, a refusal stays in the audit log although the block is rolled back.
    """
    if outermost_block.get() is not None:
        with transaction.atomic(using=writes.primary()):
            yield
        return
    outermost = OutermostBlock()
    try:
        with setting(outermost_block, outermost), uncached(), transaction.atomic(using=writes.primary()):
            yield
    finally:
        for event in outermost.refusals:
            record_refusal(event)


@contextmanager
def begin_change(action: str, actor: Any, reason: str = "") -> Iterator[Change]:
    """One change to anything but the catalog and the roles."""
    with together(), running(new_change(action, actor, reason)) as change:
        yield change


def new_change(action: str, actor: Any, reason: str = "") -> Change:
    """One that shares the catalog's lock. Call it inside `together`."""
    locks.acquire(shared=[locks.CATALOG])
    return Change(action, actor, reason)


@contextmanager
def begin_exclusive_change(action: str, actor: Any, reason: str = "") -> Iterator[Change]:
    """One change beside which no other runs."""
    with together():
        locks.acquire(exclusive=[locks.CATALOG])
        with running(Change(action, actor, reason)) as change:
            yield change


@contextmanager
def following_the_host(action: str) -> Iterator[Change]:
    """A change that follows a write of the host's. It is never refused, but its events name whoever is acting."""
    during = current_change.get()
    with on_behalf_of(acting_user()), begin_change(action, SYSTEM, during.event.reason if during else "") as change:
        yield change


def in_dry_run() -> bool:
    return (outermost := outermost_block.get()) is not None and outermost.watched is not None


def acting_user() -> Any:
    """The actor of the running change or checked block, or else the request's user, or else the system."""
    actor = current_actor.get() or request_user()
    return trusted_caller() if actor is SYSTEM else actor


@contextmanager
def running(change: Change) -> Iterator[Change]:
    """Record a change at the end of a block, or its refusal. Call it inside `together`, with the catalog locked."""
    outermost = outermost_block.get()
    assert outermost is not None
    try:
        with setting(current_change, change), setting(current_actor, change.actor):
            yield change
            entries = change.finish()
    except Refused as error:
        change.describe(outcome="refused", before={}, after={"missing": list(error.missing), "message": error._english})
        outermost.refusals.append(change.event)
        raise
    outermost.recorded += len(entries)
    if entries:
        note_change()
    if outermost.watched is not None:
        outermost.watched += entries


def retry_on_conflict(function: Callable[P, T]) -> Callable[P, T]:
    """Run a change again if it collided with another, whose result it will then see."""

    @wraps(function)
    def run(*args: P.args, **kwargs: P.kwargs) -> T:
        signals.change_requested.send(None)
        for _ in range(_TRIES - 1):
            try:
                return function(*args, **kwargs)
            except (IntegrityError, OperationalError) as error:
                if isinstance(error, OperationalError) and not _is_deadlock(error):
                    raise
                # MySQL ends the whole transaction at a deadlock, so only the code that began it can try again.
                if connections[writes.primary()].needs_rollback:
                    raise
        return function(*args, **kwargs)

    return run


def _is_deadlock(error: BaseException | None) -> bool:
    # A deadlock on MySQL drops the savepoints too, and Django's failure to return to one then hides the first error.
    while error is not None and error.args[:1] == (_MYSQL_NO_SUCH_SAVEPOINT,):
        error = error.__context__
    if error is None:
        return False
    # The first is psycopg's name for the code, and the second psycopg2's.
    code = getattr(error.__cause__, "sqlstate", None) or getattr(error.__cause__, "pgcode", None)
    return code == _POSTGRESQL_DEADLOCK or error.args[:1] == (_MYSQL_DEADLOCK,)
