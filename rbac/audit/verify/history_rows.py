"""Checking that events account for every history row, and history for every live row.

Each comparison reads its two sides in one statement, or reads what never changes, so changes may go on meanwhile.
"""

from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter
from typing import Any

from django.db.models import Max, OuterRef, Subquery
from django.utils.translation import gettext as _

from rbac.audit import queries, signing
from rbac.audit.signed_content import signed_host_rows
from rbac.audit.tracked_fields import fields_marked, fingerprint, table_name
from rbac.audit.verify import time_zones
from rbac.audit.verify.report import Problem
from rbac.engine.db.sql import where_in
from rbac.models.writes import writable


def history_problems(model: Any, snapshot_id: int | None) -> Iterator[Problem]:
    """`snapshot_id` is the last pruning's event, whose rows are older than all others."""
    for key, versions in groupby(queries.versions(model), attrgetter("key")):
        words, latest = {"table": table_name(model), "key": key}, 0
        for version in versions:
            words["row"] = version.history_id
            if version.event_id is None:
                yield Problem(
                    "history", None, _("no event accounts for history row %(row)s of %(table)s %(key)s") % words
                )
                continue
            order = 0 if version.event_id == snapshot_id else version.event_id
            if order < latest:
                yield Problem("history", version.event_id, _("the history of %(table)s %(key)s was reordered") % words)
            latest = order
        if version.type != "-" and version.live_key is None:
            yield Problem("row", version.event_id, _("%(table)s %(key)s was deleted with no event") % words)


def host_history_problems() -> Iterator[Problem]:
    """What is kept of the host's rows is covered by an event, or else signed by itself."""
    keys, conversions = signing.signing_keys(), [time_zones.unchanged, *time_zones.conversions()]
    for row in queries.host_history_without_event().iterator(queries.PAGE):
        texts = (signed_host_rows(row, convert(row.history_date)) for convert in conversions)
        if not any(keys.accepts("host rows", text, row.signature) for text in texts):
            words = {"row": row.history_id, "table": row.table}
            yield Problem("history", None, _("history row %(row)s of %(table)s was edited or inserted") % words)


def live_problems(model: Any) -> Iterator[Problem]:
    fields = [field for field in model._meta.concrete_fields if field.name not in fields_marked(model, "ignored")]
    names, history, key = [field.attname for field in fields], writable(model.history_model), model._meta.pk.attname
    secrets = [(index, field) for index, field in enumerate(fields) if field.name in fields_marked(model, "secret")]
    newest = history.filter(**{key: OuterRef(key)}).values(key).annotate(newest=Max("history_id")).values("newest")
    live = writable(model).annotate(rbac_newest=Subquery(newest)).order_by(key)
    remaining = ordered = live.values_list("rbac_newest", *names)
    key_at = 1 + names.index(key)
    while page := list(remaining[: queries.PAGE]):
        entries = where_in(history, "pk", [row[0] for row in page if row[0] is not None]).exclude(history_type="-")
        recorded = {row[0]: list(row[1:]) for row in entries.values_list("history_id", *names)}
        for row in page:
            values = list(row[1:])
            for index, field in secrets:
                values[index] = fingerprint(field, values[index])
            if values != recorded.get(row[0]):
                yield _unaccounted(model, row[key_at], names, values, recorded.get(row[0]))
        remaining = ordered.filter(pk__gt=page[-1][key_at])


def _unaccounted(model: Any, key: Any, names: list[str], values: list[Any], recorded: list[Any] | None) -> Problem:
    now = dict(zip(names, values, strict=True))
    naming = [str(now[name]) for name in ("subject", "role_id", "team_id", "target") if name in now]
    words = {"table": table_name(model), "key": f"{key} ({', '.join(naming)})" if naming else key}
    if recorded is None:
        return Problem("row", None, _("%(table)s %(key)s was inserted with no event") % words)
    words["columns"] = ", ".join(name for name, old in zip(now, recorded, strict=True) if now[name] != old)
    return Problem("row", None, _("%(table)s %(key)s was changed with no event, in %(columns)s") % words)
