"""What has happened to one role, team or binding."""

from collections.abc import Collection
from typing import Any
from uuid import UUID

from django.db import models

from rbac.audit.tracked_fields import fields_marked, table_name
from rbac.engine.db.sql import where_in
from rbac.models import Membership, Team


def _entries(model: Any, key: Any) -> list["models.QuerySet[Any]"]:
    own = model.history_model._base_manager.filter(**{model._meta.pk.attname: key})
    return [own, Membership.history_model._base_manager.filter(team_id=key)] if model is Team else [own]


def events_touching(model: type[models.Model], key: Any) -> models.Q:
    """A filter for the events that made, changed or removed a row, which may have gone. A team's members count."""
    condition = models.Q()
    for entries in _entries(model, key):
        condition |= models.Q(uuid__in=entries.values("history_event"))
    return condition


def rows_of(model: type[models.Model], key: Any, events: Collection[UUID]) -> dict[UUID, list[dict[str, Any]]]:
    """For each of these events, the rows as it left them: only their tracked fields."""
    found: dict[UUID, list[dict[str, Any]]] = {event: [] for event in events}
    for entries in _entries(model, key):
        table = entries.model.instance_type
        hidden = fields_marked(table, "ignored") | fields_marked(table, "secret")
        fields = [field for field in table._meta.concrete_fields if field.name not in hidden]
        for entry in where_in(entries, "history_event", events).order_by("history_id"):
            change = {"+": "added", "~": "changed", "-": "removed"}[entry.history_type]
            values = {field.name: getattr(entry, field.attname) for field in fields}
            found[entry.history_event].append({"table": table_name(table), "change": change, "values": values})
    return found
