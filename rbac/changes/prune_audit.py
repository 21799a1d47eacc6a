"""Removing old events, and the history that only they needed."""

from collections.abc import Iterator
from datetime import datetime
from itertools import groupby
from operator import attrgetter
from typing import Any

from django.db.models import Min

from rbac import clock
from rbac.audit import chain, queries
from rbac.audit.chain import Head
from rbac.audit.queries import Pruned
from rbac.audit.tracked_fields import tracked_models
from rbac.audit.verify.database import verify
from rbac.changes.base import begin_exclusive_change
from rbac.engine.db.sql import where_in
from rbac.engine.past import PRUNE_ACTION
from rbac.exceptions import Invalid
from rbac.models import AuditEvent, writes
from rbac.models.audit import ResourceEvent
from rbac.policy.names import SERVER
from rbac.utils.context import SYSTEM
from rbac.utils.sequences import batched
from rbac.utils.translation import gettext


class Unverified(Invalid):
    """Pruning would destroy the evidence of tampering, and sign what is left as sound."""


def prune(before: datetime | str, *, reason: str = "", force: bool = False) -> int:
    """Remove the events before a time, and say how many. No permission allows it, so it takes no actor.

    Of their history rows, those that describe the tables at that time stay. They become the rows of the pruning's own
    event, and so a snapshot under its signature.
    """
    horizon = _horizon(before)
    chain.link_all()
    report = verify()
    if not (report.ok or force):
        raise Unverified(report.summary, "unverified")
    with begin_exclusive_change(PRUNE_ACTION, SYSTEM, reason) as change:
        chain.link_all()
        earlier = queries.last_pruning()
        position, first_kept = _cut(horizon)
        going = chain.links().filter(position__gt=earlier.base.position, position__lte=position)
        if not (count := going.count()):
            return 0
        change.before_host_write()
        horizon = max(horizon, earlier.horizon or horizon)
        for model in tracked_models():
            _fold_history(model, change.event, first_kept, horizon, earlier)
        pruned = chain.events().filter(id__in=going.values("event_id"))
        writes.delete(ResourceEvent.objects.filter(event__in=pruned.values("uuid")))
        base = Head(position, going.get(position=position).signature)
        writes.delete(chain.events().filter(id__in=going.values("event_id")))
        writes.delete(queries.host_history_without_event().filter(history_date__lt=horizon))
        # The last link stays, for the next one to follow.
        writes.delete(chain.links().filter(position__lt=position))
        after = {"horizon": horizon.isoformat(), "events": count, "position": base.position, "link": base.link}
        change.describe(
            target=SERVER,
            after=after if report.ok else after | {"unverified": str(report.problems[0])},
            history_digest=str(queries.history_digests([change.event.uuid])[change.event.uuid]),
        )
    return count


def prunable(before: datetime | str) -> int:
    """How many events are old enough. `prune` may keep the last few of them, if younger ones are chained between."""
    return chain.events().filter(time__lt=_horizon(before)).count()


def _horizon(before: datetime | str) -> datetime:
    if (horizon := clock.moment(before)) > clock.now():
        raise Invalid(
            gettext("%(horizon)s is in the future; only the past can be pruned") % {"horizon": horizon.isoformat()}
        )
    return horizon


def _cut(horizon: datetime) -> tuple[int, int | None]:
    """The last position to remove, and the lowest id of an event after it.

    All that goes is older than the horizon, and has a lower id than all that stays: the chain is in the order of
    linking, and a grant that was linked late must not outlive its revoke.
    """
    links = chain.links()
    stays = links.filter(event__time__gte=horizon).aggregate(first=Min("position"))["first"]
    position, first_kept = chain.head().position, None
    while stays is not None:
        position = stays - 1
        first_kept = links.filter(position__gt=position).aggregate(first=Min("event_id"))["first"]
        stays = links.filter(position__lte=position, event_id__gt=first_kept).aggregate(first=Min("position"))["first"]
    return position, first_kept


def _fold_history(model: Any, event: AuditEvent, first_kept: int | None, horizon: datetime, earlier: Pruned) -> None:
    def is_old(version: queries.Version) -> bool:
        if version.event_id is None:  # only in a log that does not verify
            return version.date < horizon
        return first_kept is None or version.event_id < first_kept or version.event_id == earlier.event_id

    def fates() -> Iterator[tuple[int, bool]]:
        for _, versions in groupby(filter(is_old, queries.versions(model)), attrgetter("key")):
            *superseded, last = versions
            yield from ((version.history_id, False) for version in superseded)
            yield last.history_id, last.type != "-"

    table = writes.writable(model.history_model)
    for page in batched(fates(), queries.PAGE):
        where_in(table, "pk", [row for row, stays in page if stays]).update(history_event=event.uuid)
        writes.delete(where_in(table, "pk", [row for row, stays in page if not stays]))
