"""Streaming events out: as JSON Lines, which can be verified on their own later, or as CSV for a spreadsheet."""

import hashlib
from collections.abc import AsyncIterator, Callable, Iterator

from asgiref.sync import sync_to_async
from django.db import models
from django.http import StreamingHttpResponse

from rbac import clock
from rbac.audit import chain, queries, signing
from rbac.audit.key_rotation import vouching_events, with_older_keys
from rbac.audit.queries import Record
from rbac.audit.signed_content import as_json, time_text
from rbac.engine.hidden_fields.events import hide_values
from rbac.engine.subjects import User
from rbac.models import AuditEvent
from rbac.models.writes import primary
from rbac.utils.csv_cells import csv_pieces
from rbac.utils.sequences import batched

FORMAT = "rbac-audit"
VERSION = 1
#: Marks an event that lacks values which its reader may not see. Its signature was checked before they were taken out.
VALUES_HIDDEN = "values_hidden"

_CSV_COLUMNS = (
    *("id", "time", "action", "outcome", "actor", "api_key", "subject", "role", "target", "before", "after", "reason"),
    *("door", "request_id", "address", "uuid", "impersonator"),
)


def json_lines(events: "models.QuerySet[AuditEvent]", reader: User | None = None) -> Iterator[str]:
    """A header, the events in the order of the chain, and a seal over all of those lines."""
    events, seal = events.using(primary()), hashlib.sha256()
    base, whole = queries.last_pruning().base, not events.query.has_filters()
    header = {"format": FORMAT, "version": VERSION, "time": time_text(clock.now()), "whole": whole, "after": str(base)}
    vouching = vouching_events()
    keys = with_older_keys(signing.signing_keys(), vouching)

    def sealed(records: list[Record]) -> str:
        records = [queries.as_signed(record, keys)[0] for record in records]
        text = "".join(f"{as_json(record)}\n" for record in (_as_shown(reader, records, keys) if reader else records))
        seal.update(text.encode())
        return text

    yield sealed([header | {"rotations": vouching} if vouching else header])
    head = chain.head().position
    span = (events, base.position, head)
    # In the whole log a link with no event is evidence; in a selection it is an event that was not asked for.
    in_chain = (record for record in queries.linked(*span) if whole or "signature" in record)
    yield from map(sealed, batched(in_chain, queries.PAGE))
    for page in batched(queries.unlinked(*span), queries.PAGE):
        # An event that has seen a link made since `head` came in during the export.
        since = set(map(str, range(head + 1, chain.head().position + 1)))
        yield sealed([record for record in page if record["witness"].partition(":")[0] not in since])
    yield as_json({"seal": keys.sign("export", seal.hexdigest())}) + "\n"


def _as_shown(reader: User, records: list[Record], keys: signing.SigningKeys) -> list[Record]:
    hide_values(reader, shown := [dict(record) for record in records])
    for record, each in zip(records, shown, strict=True):
        if each != record and queries.is_signed(record, keys):
            each[VALUES_HIDDEN] = True
    return shown


def spreadsheet(events: "models.QuerySet[AuditEvent]", reader: User | None = None) -> Iterator[str]:
    return csv_pieces(_CSV_COLUMNS, _csv_rows(events, reader))


def _csv_rows(events: "models.QuerySet[AuditEvent]", reader: User | None) -> Iterator[list[object]]:
    remaining = ordered = events.order_by("id").values(*_CSV_COLUMNS)
    while page := list(remaining[: queries.PAGE]):
        if reader:
            hide_values(reader, page)
        for row in page:
            written = {name: as_json(row[name]) if row[name] else "" for name in ("before", "after")}
            yield list({**row, **written, "time": time_text(row["time"])}.values())
        remaining = ordered.filter(id__gt=page[-1]["id"])


WRITERS: dict[str, Callable[..., Iterator[str]]] = {"jsonl": json_lines, "csv": spreadsheet}
MEDIA_TYPES = {"jsonl": "application/jsonl", "csv": "text/csv"}


class _Download(StreamingHttpResponse):
    async def __aiter__(self) -> AsyncIterator[bytes]:
        # Under ASGI, Django would read a plain iterator to its end before sending any of it.
        pieces: Iterator[bytes] = iter(self)
        while (piece := await sync_to_async(lambda: next(pieces, None))()) is not None:
            yield piece


def download(events: "models.QuerySet[AuditEvent]", format: str, reader: User | None = None) -> StreamingHttpResponse:
    """With a `reader`, it lacks the values of the fields that are hidden from them."""
    headers = {"Content-Disposition": f'attachment; filename="audit.{format}"', "Cache-Control": "no-store"}
    return _Download(
        WRITERS[format](events, reader), content_type=f"{MEDIA_TYPES[format]}; charset=utf-8", headers=headers
    )
