"""Turning a request and a host model into questions for the engine."""

import re
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from django.core.exceptions import ImproperlyConfigured
from django.db import models
from django.http import Http404

from rbac.dropins.links import asker_of, link_of
from rbac.engine.allowed import allowed_with_filter
from rbac.engine.db.pk_codec import PkCodec
from rbac.engine.db.routing import database_for_reading
from rbac.engine.db.sql import where_in
from rbac.engine.facts.binding_filter import ALL_BINDINGS
from rbac.engine.resources.stores import Store
from rbac.engine.resources.targets import Target, wildcard
from rbac.engine.snapshot import Access
from rbac.engine.state import State
from rbac.exceptions import NotFound, Refused
from rbac.policy.names import ALL, SERVER
from rbac.utils.translation import gettext as _

#: Names a view's target: text with the URL's arguments in braces, or a function of the request and those arguments.
On: TypeAlias = str | Callable[..., Target]


def access_of(request: Any) -> Access:
    """One snapshot for the request. Its catalog is the present one, since permissions' names are read from it."""
    holder, user, link = getattr(request, "_request", request), request.user, link_of(request)
    kept: tuple[object, object, Access] | None = getattr(holder, "_rbac_access", None)
    if kept is None or kept[0] is not user or kept[1] is not link:
        access = Access(asker_of(request))
        if not access.state.unsupported:  # or else it has just been read
            access.prefetch([])  # which notices an old catalog
        kept = holder._rbac_access = (user, link, access)
    return kept[2]


def unmapped_action(action: str) -> Refused:
    return Refused(
        _('no permission is mapped to the action "%(action)s"; name one in the type\'s `actions`') % {"action": action}
    )


def require_on(request: Any, permission: str, on: On, arguments: Mapping[str, Any]) -> None:
    """Raise `Http404` for a target that is missing or hidden, and `Refused` for one that is only out of reach."""
    access = access_of(request)
    access.state.permission(permission)
    target = on(request, **arguments) if callable(on) else _named_by(access.state, on, arguments)
    if target is None:  # as from `.first()`; it must not be read as the server
        raise Http404
    try:
        place = access.place(target)
    except NotFound:
        raise Http404 from None
    view = access.state.store(place.type).spec.actions.get("view") if place.is_resource else None
    if view and view not in access.permissions(place):
        raise Http404
    access.require(permission, place)


def _named_by(state: State, template: str, arguments: Mapping[str, Any]) -> Target:
    """In `type:{name}`, the argument holds the primary key, unless it has the name of another unique field."""
    filled = _filled(template, arguments)
    parts = re.fullmatch(r"([^:{}]+):\{(\w+)\}", template)
    store = state.stores.get(parts[1]) if parts else None
    field = _unique_field(store.model, parts[2]) if parts and store and store.spec.model else None
    if store is None or field is None:
        return filled
    value = PkCodec(field).decode(filled.partition(":")[2])
    rows = store.all().using(database_for_reading(store.model))
    row: models.Model | None = None if value is None else where_in(rows, field.name, [value]).first()
    return row


def _unique_field(model: type[models.Model], name: str) -> "models.Field[Any, Any] | None":
    meta = model._meta
    alone = {*map(tuple, meta.unique_together), *(tuple(each.fields) for each in meta.total_unique_constraints)}
    for field in meta.concrete_fields:
        if name in (field.name, field.attname) and not field.primary_key and (field.unique or (field.name,) in alone):
            return field
    return None


def _filled(template: str, arguments: Mapping[str, Any]) -> str:
    try:
        filled = template.format_map(arguments)
    except (KeyError, IndexError, ValueError):
        names = ", ".join(arguments) or "none"
        raise ImproperlyConfigured(f'on="{template}" does not fit the arguments of the URL: {names}') from None
    # A URL must not widen the target to all of a type, or to the server.
    if filled != template and filled.partition(":")[2] in ("", ALL):
        raise Http404
    return filled


class ModelAccess:
    """What one user may do with one model's rows. With a model that no type names, it allows nothing."""

    def __init__(self, request: Any, model: type[models.Model], overrides: Mapping[str, str] | None = None) -> None:
        self.access = access_of(request)
        self.model = model
        self._store = self.access.state.store_for(model)
        self._overrides = overrides or {}

    @property
    def typed(self) -> bool:
        return self._store is not None

    @property
    def store(self) -> Store:
        if self._store is None:
            raise ImproperlyConfigured(
                f"no resource type in the policy has `model: {self.model._meta.label}`; "
                "add one, and run `manage.py migrate`"
            )
        return self._store

    def permission(self, action: str) -> str | None:
        """The permission behind an action, if any."""
        return self._overrides.get(action, self._store.spec.actions.get(action)) if self._store else None

    def rows(
        self, queryset: "models.QuerySet[Any]", *permissions: str | None, used_at_once: bool = False
    ) -> "models.QuerySet[Any]":
        """The rows on which the user holds all of these. None stands for an action that is not mapped."""
        asker, snapshot = self.access.asker, self.access if used_at_once else None
        for permission in dict.fromkeys(permissions):
            if not permission:
                return queryset.none()
            queryset = allowed_with_filter(asker, ALL_BINDINGS, permission, queryset, snapshot=snapshot)
        return queryset

    def viewable(self, queryset: "models.QuerySet[Any]") -> "models.QuerySet[Any]":
        return self.rows(queryset, self.permission("view"))

    def holds(self, permission: str | None, target: Target) -> bool:
        """A check that only decides what to offer, so a no is not logged as a denial."""
        return permission is not None and self.access.can_each([(permission, target)])[0]

    def holds_somewhere(self, permission: str | None) -> bool:
        if permission is None:
            return False
        everything = wildcard(self.store.name)
        return self.holds(permission, everything) or self.rows(self.store.all(), permission).exists()

    def containers(self, permission: str) -> "list[models.QuerySet[Any]]":
        """For each type that can hold a new row, the resources on which the user holds `add` or a narrow form of it."""
        store, catalog = self.store, self.access.state.catalog
        stores = dict.fromkeys([*(link.above for link in store.links), *([store] if store.spec.nested else [])])
        ways = sorted(catalog.with_narrow_forms([permission]))
        # Conditions are about the new row, even where its parent is of the same type.
        has_conditions = not catalog.restricted.isdisjoint(catalog.bearing_on.get(permission, ()))
        return [
            allowed_with_filter(self.access.user, ALL_BINDINGS, way, each.all(), as_parents=has_conditions)
            for each in stores
            for way in ways
            if way in catalog.fitting(each.name)
        ]

    def may_add(self, permission: str | None) -> bool:
        """Whether there is anywhere that the user may add a row. The guard judges the place that they choose."""
        if permission is None:
            return False
        ways = self.access.state.catalog.with_narrow_forms([permission])
        return any(self.holds(way, SERVER) for way in ways) or any(
            rows.exists() for rows in self.containers(permission)
        )

    def require(self, permission: str, row: models.Model, shown_by: str | None) -> None:
        """Raise `Http404` unless the user may see the row, and `Refused` unless they hold the permission on it."""
        if not self.holds(shown_by, row):
            raise Http404
        self.access.require(permission, row)


def require_mixin_first(subclass: type, mixin: type, base: type) -> None:
    """A mixin that is listed after the class that it protects would be skipped without a sign."""
    order = subclass.__mro__
    if base in order and order.index(base) < order.index(mixin):
        raise ImproperlyConfigured(f"{subclass.__name__} must list {mixin.__name__} first among its bases")
