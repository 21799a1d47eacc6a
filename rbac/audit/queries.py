"""Reading the log and its history in pages, so that memory stays flat on every database."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple
from uuid import UUID

from django.db import models
from django.db.models import Exists, OuterRef, Q, Subquery

from rbac import clock
from rbac.audit import chain, signing
from rbac.audit.chain import Head
from rbac.audit.signed_content import (
    SIGNED,
    SIGNED_IF_SET,
    HistoryDigest,
    as_json,
    as_json_value,
    history_shape,
    signed_columns,
    signed_content,
    time_text,
)
from rbac.audit.tracked_fields import history_models
from rbac.audit.verify import time_zones
from rbac.engine.db.sql import where_in
from rbac.engine.past import PRUNE_ACTION
from rbac.models import AuditEvent
from rbac.models.audit import HistoricalHostRows
from rbac.models.writes import writable

PAGE = 1_000

#: An event as an export has it: its signed columns, `id` and `signature`, and the `position` and `link` of its link.
Record = dict[str, Any]

_COLUMNS = ("id", *SIGNED, *SIGNED_IF_SET, "signature")


def as_record(columns: dict[str, Any], position: int | None = None, link: str = "") -> Record:
    values = {name: columns[name] and as_json_value(columns[name]) for name in ("before", "after")}
    seal = {"signature": columns["signature"], "position": position, "link": link}
    return {"id": columns["id"], **signed_content(columns), **values, **seal}


def is_signed(record: Record, keys: signing.SigningKeys) -> bool:
    return keys.accepts("event", as_json(signed_columns(record)), record["signature"], record["position"])


def as_signed(record: Record, keys: signing.SigningKeys) -> tuple[Record, time_zones.Conversion]:
    """The event with its time in the form that was signed, and the conversion that led there."""
    if "signature" in record and not is_signed(record, keys):
        for convert in time_zones.conversions():
            with suppress(TypeError, ValueError, OverflowError):
                converted = record | {"time": time_text(convert(datetime.fromisoformat(record["time"])))}
                if is_signed(converted, keys):
                    return converted, convert
    return record, time_zones.unchanged


def linked(events: "models.QuerySet[AuditEvent]", after: int, through: int) -> Iterator[Record]:
    """The links between two positions, in order. One whose event is not among these has no `signature`."""
    remaining = chain.links().filter(position__lte=through).order_by("position")
    while page := list(remaining.filter(position__gt=after).values_list("position", "event_id", "signature")[:PAGE]):
        found = where_in(events.order_by(), "id", [event_id for _, event_id, _ in page]).values(*_COLUMNS)
        by_id = {columns["id"]: columns for columns in found}
        for position, event_id, link in page:
            bare = {"id": event_id, "position": position, "link": link}
            yield as_record(by_id[event_id], position, link) if event_id in by_id else bare
        after = page[-1][0]


def unlinked(events: "models.QuerySet[AuditEvent]", after: int, through: int) -> Iterator[Record]:
    """Those of these events that `linked` leaves out."""
    for ids in chain.unlinked_ids(events, after, through):
        yield from map(as_record, where_in(chain.events(), "id", ids).order_by("id").values(*_COLUMNS))


def history_digests(
    uuids: Collection[UUID], conversions: Mapping[UUID, time_zones.Conversion] | None = None
) -> defaultdict[UUID, HistoryDigest]:
    """The hash of the history rows that each of these events has now, with their times converted as given."""
    digests: defaultdict[UUID, HistoryDigest] = defaultdict(HistoryDigest)
    for history in history_models():
        # Ordered by `history_id` alone, a PostgreSQL cursor would walk the whole table for each page of events.
        found = where_in(writable(history), "history_event", uuids).order_by("history_event", "history_id")
        shape = history_shape(history)
        event_at = shape.attnames.index("history_event")
        for values in found.values_list(*shape.attnames).iterator(PAGE):
            event = values[event_at]
            convert = conversions[event] if conversions else time_zones.unchanged
            digests[event].add(shape.line([convert(each) if isinstance(each, datetime) else each for each in values]))
    return digests


def host_history_without_event() -> "models.QuerySet[HistoricalHostRows]":
    return writable(HistoricalHostRows).filter(~Exists(chain.events().filter(uuid=OuterRef("history_event"))))


class Version(NamedTuple):
    """What places one history row."""

    key: Any
    history_id: int
    type: str
    date: datetime
    #: None if there is no such event.
    event_id: int | None
    #: None if the table no longer has a row with this key.
    live_key: Any


def versions(model: Any) -> Iterator[Version]:
    """A table's history, row by row and oldest first."""
    key = model._meta.pk.attname
    event = chain.events().filter(uuid=OuterRef("history_event")).order_by().values("id")[:1]
    live = writable(model).filter(pk=OuterRef(key)).values("pk")[:1]
    found = writable(model.history_model).annotate(rbac_event=Subquery(event), rbac_live=Subquery(live))
    columns = (key, "history_id", "history_type", "history_date", "rbac_event", "rbac_live")
    ordered, later = found.order_by(key, "history_id").values_list(*columns), Q()
    while page := list(map(Version._make, ordered.filter(later)[:PAGE])):
        yield from page
        last = page[-1]
        later = Q(**{f"{key}__gte": last.key}) & (Q(**{f"{key}__gt": last.key}) | Q(history_id__gt=last.history_id))


class Pruned(NamedTuple):
    """What the last pruning says of the log."""

    #: The pruning's own event, which has taken over the history rows that are still needed.
    event_id: int | None = None
    #: The last link that it removed. The chain goes on from there.
    base: Head = Head()
    horizon: datetime | None = None
    #: The position of the head at that time. No later event is older than the horizon.
    head: int = 0


def last_pruning() -> Pruned:
    """As its event has it, whether or not that is truly signed."""
    event = chain.events().filter(subject_key="", action=PRUNE_ACTION, outcome="ok").order_by("id").last()
    if event is None:
        return Pruned()
    try:
        base = Head(int(event.after["position"]), str(event.after["link"]))
        horizon = clock.recorded(event.after["horizon"])
        return Pruned(event.id, base, horizon, int(event.witness.partition(":")[0]))
    except (KeyError, TypeError, ValueError):
        return Pruned()
