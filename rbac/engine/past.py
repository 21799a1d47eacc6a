"""Our tables as they stood at a past time, read from their history."""

from collections.abc import Collection, Iterable, Mapping
from datetime import datetime
from typing import Any

from django.db import models
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models.sql.datastructures import BaseTable

from rbac import clock
from rbac.engine.db.sql import Sql, where_in
from rbac.exceptions import Invalid
from rbac.models import AuditEvent, Binding, Override
from rbac.policy.catalog import Catalog
from rbac.policy.renames import RENAMABLE, Renames, renamed
from rbac.utils.translation import gettext as _

#: The actions whose `before` may hold a user's `active` and `superuser` flags.
FLAG_ACTIONS = ("create_user", "update_user", "deactivate", "reactivate", "offboard")
#: The action of deleting a user. Its `before` holds their last flags.
DELETE_ACTION = "delete_user"
#: The action of pruning the log. Its `after["horizon"]` is the earliest time that can still be asked about.
PRUNE_ACTION = "prune"
#: The action of giving users new ids. Earlier events name them by their old ones.
RENUMBER_ACTION = "renumber_users"
#: The action of installing a policy. Its `after["renamed"]`, if it has one, holds the fields of a `Renames`.
SYNC_ACTION = "sync"

_KEPT_OF_A_NAME = 56


class TooEarly(Invalid):
    """What a question rests on is not known of that time."""

    def __init__(self, problems: str, code: str, earliest: datetime | None = None) -> None:
        super().__init__(problems, code)
        #: The earliest time that can be asked about.
        self.earliest = earliest


def rows(alias: str, model: Any, at: datetime, renames: Renames | None = None) -> "models.QuerySet[Any]":
    """Each row's last history entry up to that time, unless that entry is its deletion.

    With `renames`, bindings and overrides name their roles and types as they are called today.
    """
    entries: models.QuerySet[Any] = models.QuerySet(model.history_model, using=alias).filter(history_date__lte=at)
    key = model._meta.pk.attname
    later = entries.filter(history_id__gt=models.OuterRef("history_id"), **{key: models.OuterRef(key)})
    found = entries.exclude(history_type="-").filter(~models.Exists(later)).order_by()
    if renames and model in (Binding, Override):
        name = found.model._meta.db_table
        found.query.alias_map[name] = _RenamedTable(found.model, renames, name)
    return found


def table(connection: BaseDatabaseWrapper, model: type[models.Model], at: datetime, renames: Renames) -> Sql:
    text, params = rows(connection.alias, model, at, renames).query.get_compiler(connection=connection).as_sql()
    return Sql(f"({text})", params)


class _RenamedTable(BaseTable):
    """A history table with today's names in its `role_id` and `target`. History is signed, so it is never rewritten."""

    def __init__(self, model: type[models.Model], renames: Renames, alias: str) -> None:
        super().__init__(model._meta.db_table, alias)
        self.model, self.renames = model, renames

    def relabeled_clone(self, change_map: Any) -> "_RenamedTable":
        return _RenamedTable(self.model, self.renames, change_map.get(self.table_alias, self.table_alias))

    def as_sql(self, compiler: Any, connection: BaseDatabaseWrapper) -> Any:
        joined = "CONCAT(%s, {})" if connection.vendor == "mysql" else "%s || {}"
        cases = {
            "role_id": [Sql("WHEN role_id = %s THEN %s", pair) for pair in self.renames.roles.items()],
            "target": [
                Sql(
                    f"WHEN SUBSTR(target, 1, {len(old) + 1}) = %s THEN "
                    + joined.format(f"SUBSTR(target, {len(old) + 1})"),
                    (f"{old}:", new),
                )
                for old, new in self.renames.types.items()
            ],
        }
        columns, params = [], list[Any]()
        for field in self.model._meta.concrete_fields:
            column = connection.ops.quote_name(str(field.column))
            if whens := cases.get(field.attname):
                column = f"CASE {' '.join(when.text for when in whens)} ELSE {column} END AS {column}"
                params += [param for when in whens for param in when.params]
            columns.append(column)
        source = connection.ops.quote_name(self.table_name)
        alias = super().as_sql(compiler, connection)[0].rpartition(" ")[2]
        return f"(SELECT {', '.join(columns)} FROM {source}) {alias}", params


def flags(alias: str, at: datetime, subjects: Collection[str] | None = None) -> dict[str, dict[str, bool]]:
    """By subject key, the flags that have changed since then, with the values that they had."""
    events: models.QuerySet[Any] = AuditEvent.objects.using(alias).filter(
        time__gt=at, outcome="ok", action__in=[*FLAG_ACTIONS, DELETE_ACTION]
    )
    if subjects is not None:
        events = where_in(events, "subject_key", subjects)
    found: dict[str, dict[str, bool]] = {}
    for subject, before in events.order_by("-time", "-id").values_list("subject_key", "before"):
        found.setdefault(subject, {}).update({flag: before[flag] for flag in ("active", "superuser") if flag in before})
    return found


def syncs_since(alias: str, at: datetime) -> list[dict[str, Any]]:
    """What each later sync recorded, oldest first. It is an error if the log no longer reaches back to that time."""
    events = AuditEvent.objects.using(alias).filter(subject_key="", outcome="ok", time__gt=at).order_by("time", "id")
    found = list(events.filter(action__in=[PRUNE_ACTION, RENUMBER_ACTION, SYNC_ACTION]).values_list("action", "after"))
    for action, after in found:
        if action == RENUMBER_ACTION:
            raise Invalid(
                _("users were given new ids after that time, by a dump; ask about a later time"), "renumbered"
            )
        if action == PRUNE_ACTION and at < clock.recorded(after["horizon"]):
            message = _("the log before %(horizon)s has been pruned; ask about a later time")
            raise TooEarly(message % {"horizon": after["horizon"]}, "pruned", clock.recorded(after["horizon"]))
    return [after for action, after in found if action == SYNC_ACTION]


def under_todays_names(catalog: Catalog, syncs: Iterable[Mapping[str, Any]]) -> tuple[Catalog, Renames]:
    """A past catalog after the renames of these later syncs, and those renames as one step."""
    total = Renames()
    for sync in (each["renamed"] for each in syncs if "renamed" in each):
        step = {}
        for section in RENAMABLE:
            step[section] = {old: new for old, new in sync[section].items() if old in getattr(catalog, section)}
            # An entry that has since been removed must not be mistaken for the one that took its name.
            taken = sorted(getattr(catalog, section).keys() & sync[section].values())
            step[section] |= {name: f"{name[:_KEPT_OF_A_NAME]}-removed" for name in taken}
        catalog, total = renamed(catalog, Renames(**step)), total.then(Renames(**step))
    return catalog, total


def former_keys(alias: str, role: str) -> set[str]:
    """A role's key, and those that it had before."""
    keys = {role}
    syncs = AuditEvent.objects.using(alias).filter(subject_key="", action=SYNC_ACTION, outcome="ok")
    for after in syncs.order_by("-id").values_list("after", flat=True):
        keys |= {old for old, new in after.get("renamed", {}).get("roles", {}).items() if new in keys}
    return keys
