"""The one way into the log: an event is signed in its change's transaction, and linked and announced after commit."""

import sys
from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import partial
from itertools import groupby
from operator import attrgetter
from typing import Any, NamedTuple

from django.db import DatabaseError, connections, models, transaction

from rbac import clock
from rbac.audit import chain, pending_refusals, signing
from rbac.audit.notify import announce, logger
from rbac.audit.request_context import impersonator
from rbac.audit.resource_history import has_histories, list_new_events
from rbac.audit.signed_content import (
    HistoryDigest,
    as_json,
    as_json_value,
    history_shape,
    signed_content,
    signed_host_rows,
)
from rbac.audit.tracked_fields import MASK, fingerprint
from rbac.engine.api_key_scope import api_key_scope_of
from rbac.engine.db import tenants
from rbac.engine.db.pk_codec import is_storable
from rbac.engine.db.sql import where_in
from rbac.engine.subjects import User, user_subject_id
from rbac.models import AuditEvent, writes
from rbac.utils.context import SYSTEM, origin, trusted_caller

_TEXT_COLUMNS = [
    (field.attname, field.max_length or sys.maxsize)
    for field in AuditEvent._meta.concrete_fields
    if isinstance(field, models.CharField | models.TextField)
]


class Entry(NamedTuple):
    """An unsaved event and its unsaved history rows."""

    event: AuditEvent
    history: list[Any]


def new_event(action: str, actor: User, **columns: Any) -> AuditEvent:
    """An unsaved event, with the time and with how the running code was reached."""
    return writes.unsaved(AuditEvent, action=action, **circumstances(actor) | columns)


def circumstances(actor: User) -> dict[str, Any]:
    """The columns that say who acts, when, and through which door. All the events of a change have the same."""
    actor = trusted_caller() if actor is SYSTEM else actor
    if actor is SYSTEM:
        who = {"actor": SYSTEM.value}
    elif actor is None or actor.is_anonymous:
        who = {"actor": "anonymous"}
    else:
        limit = api_key_scope_of(actor)
        who = {
            "actor": str(actor.get_username()),
            "actor_key": user_subject_id(actor),
            "api_key": limit.name if limit else "",
        }
    return {"time": clock.now(), "impersonator": impersonator(), **vars(origin()), **who}


def record(entries: Sequence[Entry]) -> None:
    """Sign and write events with their history. Call it inside the transaction of the changes that they tell of."""
    if not entries:
        return
    keys, seen = signing.signing_keys(), chain.tip()
    witness = str(seen[0])
    tables: defaultdict[type, list[Any]] = defaultdict(list)
    for event, history in entries:
        secrets, digest = {"password"}, HistoryDigest()
        for row in sorted(history, key=lambda row: history_shape(row.__class__).name):
            shape = history_shape(row.__class__)
            for name in shape.secrets:
                setattr(row, name, fingerprint(row._meta.get_field(name), getattr(row, name)))
                secrets.add(name)
            digest.add(shape.line(shape.read(vars(row))))
            tables[row.__class__].append(row)
        if history:
            event.history_digest = str(digest)
        _make_storable(event, secrets)
        event.witness = witness
        event.signature = keys.sign("event", as_json(signed_content(vars(event))))
    events = [event for event, _ in entries]
    if has_histories():
        writes.insert(events)
        list_new_events(events)
    else:  # a host's data migration, which runs before ours have added that table and this column
        writes.insert_without(events, "impersonator")
    for rows in tables.values():
        writes.insert(rows)
    if events[0].id is None:  # not every bulk insert gives them back
        ids = dict(where_in(chain.events(), "uuid", [event.uuid for event in events]).values_list("uuid", "id"))
        for event in events:
            event.id = ids[event.uuid]
    tenant = tenants.active(writes.primary())
    transaction.on_commit(partial(_after_commit, events, seen, tenant), using=writes.primary())


def record_without_event(history: Sequence[Any]) -> None:
    """Write the history of a write that concerns nobody yet. Each row is signed, since no event covers it."""
    for row in history:
        row.signature = signing.signing_keys().sign("host rows", signed_host_rows(row, row.history_date))
    writes.insert(history)


def record_refusal(event: AuditEvent) -> None:
    """Record an attempt, once what it did has been rolled back. It is written again if the host rolls back too."""
    connection = connections[writes.primary()]
    # Dated after any wait for a lock, and so after the revoke that was its cause.
    event.time = clock.now()
    pending_refusals.keep(connection, event)
    if not connection.needs_rollback:
        _write_attempts([event])


def record_lost_refusals() -> None:
    """Write the refusals that went with a transaction of the host's. Within a transaction it does nothing."""
    for tenant, kept in groupby(pending_refusals.take(connections[writes.primary()]), attrgetter("tenant")):
        with tenants.entered(writes.primary(), tenant):
            _write_attempts([each.event for each in kept])


def _write_attempts(events: Sequence[AuditEvent]) -> None:
    # The caller is about to hear "no", and a database error must not take the place of that.
    try:
        with transaction.atomic(using=writes.primary()):
            stored = chain.events()
            missing = [event for event in events if not (event.signature and stored.filter(uuid=event.uuid).exists())]
            for event in missing:
                event.id = None
            record([Entry(event, []) for event in missing])
    except DatabaseError:
        logger.exception("could not record: %s", "; ".join(ascii(str(event)) for event in events))


def _after_commit(events: Sequence[AuditEvent], seen: tuple[chain.Head, int], tenant: Any) -> None:
    # The transaction may have ended in another tenant's schema.
    with tenants.entered(writes.primary(), tenant):
        # The change has been made, so nothing here may look like its failure.
        try:
            chain.link_committed(events, seen)
        except DatabaseError:
            logger.exception("could not link events; `rbac audit checkpoint` will, unless a later change does")
        announce(events)
    record_lost_refusals()


def _make_storable(event: AuditEvent, secrets: Collection[str]) -> None:
    """Give the event the very values that will be read back. A refusal may name things that no column can hold."""
    columns = vars(event)
    for name, length in _TEXT_COLUMNS:
        if type(text := columns[name]) is not str or len(text) > length or not text.isprintable():
            columns[name] = _storable(str(text or ""))[:length]
    event.before, event.after = _as_stored(event.before, secrets), _as_stored(event.after, secrets)


def _storable(text: str) -> str:
    return text if is_storable(text) else text.encode(errors="backslashreplace").decode().replace("\x00", "\\x00")


def _as_stored(value: Any, secrets: Collection[str]) -> Any:
    """A copy of a value, as a JSON column gives it back and without secrets."""
    if value is None or type(value) in (bool, int):
        return value
    if type(value) is str:
        return _storable(value)
    if type(value) is list:
        return [_as_stored(inner, secrets) for inner in value]
    if type(value) is dict and set(map(type, value)) <= {str}:
        return {_storable(key): MASK if key in secrets else _as_stored(inner, secrets) for key, inner in value.items()}
    plain = as_json_value(value)
    return plain if type(plain) is float else _as_stored(plain, secrets)
