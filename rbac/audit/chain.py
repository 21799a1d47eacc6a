"""Linking committed events into one chain.

It happens after commit and takes no lock. Two processes that want the same position meet at its primary key, and the
loser tries again, so a transaction that stays open holds nobody up.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple, Self

from django.db import IntegrityError, OperationalError, models, transaction

from rbac.audit import signing
from rbac.engine.db.sql import where_in
from rbac.exceptions import Invalid
from rbac.models import writes
from rbac.models.audit import AuditEvent, AuditLink
from rbac.utils.translation import gettext as _

_BATCH = 1_000
#: How many earlier events a process looks at as well, in case theirs died between commit and link.
_LOOK_BACK = 32
_MOST_FRUITLESS_TRIES = 5
#: MySQL reports some as deadlocks.
_LOST_RACE = (IntegrityError, OperationalError)


class Head(NamedTuple):
    """A link, which stands for the whole chain up to it. As text it is a checkpoint."""

    position: int = 0
    link: str = ""

    def __str__(self) -> str:
        return f"{self.position}:{self.link}"

    @classmethod
    def parse(cls, text: str) -> Self:
        found = re.fullmatch(r"(0):()|([1-9]\d{0,17}):(\d+:[0-9a-f]{8}:[0-9a-f]{64})", text.strip(), re.ASCII)
        if found is None:
            raise Invalid(
                _('"%(text)s" is not a checkpoint; give the whole line that `rbac audit checkpoint` printed')
                % {"text": text}
            )
        return cls(int(found[3] or 0), found[4] or "")

    def next_text(self, event_id: int, event_signature: str) -> str:
        """What the link after this one signs."""
        return f"{self}\n{event_id}\n{event_signature}"


def events() -> "models.QuerySet[AuditEvent]":
    return AuditEvent.objects.using(writes.primary())


def links() -> "models.QuerySet[AuditLink]":
    return AuditLink.objects.using(writes.primary())


def tip() -> tuple[Head, int]:
    """The last link, and the id of its event."""
    row = links().order_by("-position").values_list("position", "signature", "event_id").first()
    return (Head(*row[:2]), row[2]) if row else (Head(), 0)


def head() -> Head:
    return tip()[0]


def link_committed(made: Sequence[AuditEvent], seen: tuple[Head, int]) -> None:
    """Link events that have just been committed. `seen` is the tip as it was before they were written."""
    _link_new(made, seen)
    if signing.prefix_of(seen[0].link) in signing.signing_keys().prefixes[1:]:
        # A worker that still had the old key may have signed since `migrate` ran.
        from rbac.audit.key_rotation import vouch_for_older_keys  # which imports this module

        vouch_for_older_keys()


def _link_new(made: Sequence[AuditEvent], seen: tuple[Head, int]) -> None:
    if all(event.id == expected for expected, event in enumerate(made, seen[1] + 1)):
        # No other event came between, so the head has most likely not moved and nothing was left behind.
        with suppress(*_LOST_RACE):
            return _append(seen[0], [(event.id, event.signature) for event in made])
    for start in range(made[0].id - _LOOK_BACK, made[-1].id + 1, _BATCH):
        _link((start, min(start + _BATCH - 1, made[-1].id)))
    return None


def unlinked_ids(among: "models.QuerySet[AuditEvent]", after: int, through: int) -> Iterator[list[int]]:
    """In pages, the ids of those of these events that have no link between two positions."""
    # Not a join: on tables that it has no statistics for yet, PostgreSQL compares every event with every link.
    remaining = ids = among.order_by("id").values_list("id", flat=True)
    while page := list(remaining[:_BATCH]):
        positions = dict(where_in(links(), "event", page).values_list("event_id", "position"))
        if found := [event_id for event_id in page if not after < positions.get(event_id, 0) <= through]:
            yield found
        remaining = ids.filter(id__gt=page[-1])


def link_all() -> None:
    """Link every event that a dying process left behind."""
    for ids in unlinked_ids(events(), 0, head().position):
        _link((ids[0], ids[-1]))


def checkpoint() -> Head:
    """The head of the chain, with every committed event behind it. Keep it where the database's users cannot."""
    link_all()
    return head()


def _link(ids: tuple[int, int]) -> None:
    found = list(events().filter(id__range=ids).order_by("id").values_list("id", "signature"))
    fruitless, previous = 0, None
    while True:
        last = head()
        linked = set(links().filter(event_id__gte=ids[0], event_id__lte=ids[1]).values_list("event_id", flat=True))
        try:
            return _append(last, [event for event in found if event[0] not in linked])
        except _LOST_RACE:
            fruitless, previous = fruitless + 1 if last == previous else 0, last
            if fruitless == _MOST_FRUITLESS_TRIES:
                raise


def _append(last: Head, waiting: list[tuple[int, str]]) -> None:
    keys, rows = signing.signing_keys(), []
    for event_id, signature in waiting:
        last = Head(last.position + 1, keys.sign("link", last.next_text(event_id, signature)))
        rows.append({"position": last.position, "event_id": event_id, "signature": last.link})
    if rows:
        with transaction.atomic(using=writes.primary()):
            writes.insert_values(AuditLink, rows)
