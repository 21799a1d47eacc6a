"""Refusing a question about a time at which a column that its answer rests on was not being recorded."""

from collections.abc import Collection, Iterator
from datetime import datetime
from typing import Any

from django.contrib.auth import get_user_model
from django.db import models

from rbac import clock
from rbac.engine import past
from rbac.engine.db.sql import where_in
from rbac.engine.host_rules.paths import Path
from rbac.engine.rule_columns import RuleColumns, column_label, rule_columns
from rbac.engine.state import State
from rbac.models import AuditEvent, Binding, Membership
from rbac.models.audit import HistoricalHostRows
from rbac.models.policy import RecordedColumn
from rbac.policy.expressions import ownership_in
from rbac.policy.names import GROUP
from rbac.utils.translation import gettext as _

#: Stands for the users' `is_active` and `is_superuser`. Events keep their past, whatever the policy reads.
_USER_FLAGS = "is_active, is_superuser"


def unknown_columns(live: State, at: datetime, then: RuleColumns) -> dict[str, datetime]:
    """By label, the columns whose values at that time are not known, each with the earliest time that is."""
    found: dict[str, datetime] = {}
    recorded = dict(RecordedColumn.objects.using(live.alias).values_list("label", "since"))
    unread_since = None
    for column in then.uses:
        label = column_label(column)
        if (record := then.recorded_as(column)) in recorded:
            found[label] = recorded[record] or at
        elif column in rule_columns(live).uses:
            found[label] = clock.now()
        else:
            found[label] = unread_since = unread_since or _last_sync(live.alias)
    users = get_user_model()._meta
    flags = {column_label(field) for field in users.concrete_fields if field.name in ("is_active", "is_superuser")}
    gaps: models.QuerySet[Any] = HistoricalHostRows.objects.using(live.alias).filter(
        history_date__gt=at, rows__isnull=True
    )
    for model, names, time in gaps.values_list("table", "columns", "history_date"):
        labels = {f"{model}.{name}" for name in names}
        for label in labels | {_USER_FLAGS} if labels & flags else labels:
            found[label] = max(time, found.get(label, time))
    return {label: earliest for label, earliest in found.items() if earliest > at}


def _last_sync(alias: str) -> datetime:
    syncs = AuditEvent.objects.using(alias).filter(subject_key="", action=past.SYNC_ACTION, outcome="ok")
    return syncs.order_by("id").values_list("time", flat=True).last() or clock.now()


def require_known(state: State, permissions: Collection[str] | None, types: Collection[str] = ()) -> None:
    """Raise unless the past of these permissions, or of all, is known on the server and on resources of these types."""
    if not state.unknown_columns:
        return
    paths = _paths_read(state, state.catalog.permissions if permissions is None else permissions, types)
    read = {column_label(column) for path in paths for column in rule_columns(state).columns_on(path)}
    if unknown := sorted(state.unknown_columns.keys() & {*read, _USER_FLAGS}):
        label = max(unknown, key=state.unknown_columns.__getitem__)
        earliest = state.unknown_columns[label]
        message = _(
            "the answer rests on %(column)s, whose values at that time were not recorded; ask about %(earliest)s or "
            'later, or set host_rows to "today"'
        )
        raise past.TooEarly(message % {"column": label, "earliest": earliest.isoformat()}, "unknown_past", earliest)


def _paths_read(state: State, permissions: Collection[str], types: Collection[str]) -> Iterator[Path]:
    catalog = state.catalog
    bearing = frozenset[str]().union(*(catalog.bearing_on[name] for name in permissions))
    roles = catalog.roles_for(bearing)
    if state.user_rules.groups and _groups_may_hold(state, roles):
        yield state.user_rules.groups.users
    for on_server in state.user_rules.relations:
        if on_server.role in roles:
            yield from (path for condition in on_server.conditions for path in condition.paths)
    bound = roles & catalog.resource_roles_with_server_permissions if bearing & catalog.server_scoped else ()
    for name in {name for role in bound for name in catalog.binds_on(role)} & catalog.inside_fences:
        yield from _paths_to_members(state, catalog.main_lineage(name))
    tested = {name for permission in permissions for name in catalog.conditions_bearing_on[permission]}
    owned = {catalog.permissions[name].scope for name in bearing if ownership_in(catalog.as_written[name])}
    for asked in (state.stores[name] for name in types if name in state.stores):
        yield from _paths_to_members(state, catalog.inside_fences.intersection(catalog.lineage(asked.name)))
        for store in (state.stores[name] for name in catalog.lineage(asked.name)):
            yield from (path for link in store.links for path in link.paths)
            yield from filter(None, (store.nesting, store.tree_path))
            for relation in store.relations:
                if relation.role in roles and (store is asked or not relation.here_only):
                    yield from relation.paths
        yield from (path for name in tested & asked.conditions.keys() for path in asked.conditions[name].paths)
        if asked.name in owned:
            yield from (
                Path(asked.model, (asked.columns[part],)) for part in asked.columns.keys() & {"owner", "shared"}
            )


def _paths_to_members(state: State, types: Collection[str]) -> Iterator[Path]:
    """What says which tenant the rows of these types are in, and who its members are."""
    for store in (state.stores[name] for name in types if name in state.stores):
        yield from (link.path for link in store.links if link.name is None)
        yield from filter(None, (store.nesting, store.tree_path))
        yield from store.fence.paths if store.fence else ()


def _groups_may_hold(state: State, roles: Collection[str]) -> bool:
    """Whether a group had one of these roles, or was in a team."""
    tables = (where_in(state.rows(Binding), "role", roles), state.rows(Membership))
    return any(rows.filter(subject__startswith=f"{GROUP}:").exists() for rows in tables)
