"""What a key may be made of, and who may be handed one, change one or see one."""

import json
from collections.abc import Collection, Iterable, Mapping
from typing import Any, Final

from django.db.models import Q, QuerySet
from django.utils.translation import gettext_noop

from rbac import clock
from rbac.changes import validators
from rbac.changes.account_takeover import guard_takeover
from rbac.changes.base import Change
from rbac.changes.bindings.binding_rows import existing_place
from rbac.engine.api_key_scope import api_key_scope_of
from rbac.engine.db.pk_codec import is_storable
from rbac.engine.db.user_table import all_users
from rbac.engine.resources.targets import Target, locate_stored
from rbac.engine.snapshot import Access
from rbac.engine.state import State
from rbac.engine.subjects import User
from rbac.engine.unknown_names import unknown
from rbac.engine.visibility.objects import only_active
from rbac.exceptions import Invalid, Refused
from rbac.identity.api_keys.authentication import all_keys, key_of
from rbac.models.api_keys import APIKey
from rbac.policy.builtins import USERS
from rbac.policy.catalog import Catalog
from rbac.policy.names import MAX_BATCH, NAME_LENGTH, SERVER
from rbac.utils.translation import gettext as _

MAX_METADATA: Final = 4096


def checked_name(name: str) -> str:
    if name != "" and len(validators.label(name, gettext_noop("a key's name"))) > NAME_LENGTH:
        raise Invalid(_("a key's name is limited to %(limit)s characters") % {"limit": NAME_LENGTH}, "limit")
    return name


def checked_permissions(catalog: Catalog, patterns: Iterable[str] | None) -> list[str] | None:
    """Names and wildcards as exact names, with all that they imply."""
    if patterns is None:
        return None
    listed = as_list(patterns, "permissions")
    for pattern in listed:
        if not isinstance(pattern, str) or not catalog.matching([pattern]):
            raise Invalid(unknown("permission", pattern, catalog.permissions), "unknown_permission")
    return sorted(catalog.implied(catalog.matching(listed)))


def checked_resources(state: State, targets: Iterable[Target] | None) -> list[str] | None:
    if targets is None:
        return None
    refs = {existing_place(state, target).ref for target in as_list(targets, "resources")}
    if SERVER in refs:
        raise Invalid(_('"server" narrows nothing; leave out `resources` instead'))
    return sorted(refs)


def checked_tier(catalog: Catalog, tier: str | None) -> str:
    if tier is not None and (not isinstance(tier, str) or tier not in catalog.policy.key_tiers):
        raise Invalid(unknown("key tier", tier, catalog.policy.key_tiers), "unknown_tier")
    return tier or ""


def checked_metadata(metadata: Mapping[str, Any]) -> dict[str, Any]:
    if not isinstance(metadata, Mapping):
        raise Invalid(_("metadata is a mapping from names to values, not %(type)s") % {"type": type(metadata).__name__})
    for name, value in metadata.items():
        validators.label(name, gettext_noop("a name in metadata"))
        # No fractions: databases write them back differently, which would break the audit log's signatures.
        if not (isinstance(value, bool | int | None) or (isinstance(value, str) and is_storable(value))):
            raise Invalid(
                _('the metadata "%(name)s" must be text, a whole number, true, false or null') % {"name": name}
            )
    if len(json.dumps(dict(metadata), ensure_ascii=False)) > MAX_METADATA:
        raise Invalid(
            _("a key's metadata is limited to %(limit)s characters of JSON") % {"limit": f"{MAX_METADATA:,}"}, "limit"
        )
    return dict(metadata)


def as_list(given: Any, what: str) -> list[Any]:
    if isinstance(given, str | bytes | Mapping) or not isinstance(given, Iterable):
        raise Invalid(_("%(what)s must be a list, not %(type)s") % {"what": what, "type": type(given).__name__})
    if len(listed := list(given)) > MAX_BATCH:
        raise Invalid(
            _("%(what)s is past the limit of %(limit)s items") % {"what": what, "limit": f"{MAX_BATCH:,}"}, "limit"
        )
    return listed


def self_service_tiers(catalog: Catalog) -> list[str]:
    return sorted(name for name, tier in catalog.policy.key_tiers.items() if tier.self_service)


def is_own(change: Change, key: APIKey) -> bool:
    return change.guard.checks_actor and change.actor is not None and bool(change.actor.pk == key.owner_id)


def guard_secret(change: Change, key: APIKey) -> None:
    """Refuse an actor who would gain anything by knowing this key's secret."""
    guard_takeover(change, key.owner)
    if (limit := api_key_scope_of(change.actor)) is None:
        return
    held = key_of(change.actor)
    wider = {
        "permissions": limit.permissions is not None
        and (key.permissions is None or not all(limit.names(change.state.catalog, name) for name in key.permissions)),
        "resources": limit.resources is not None and not _within(change.state, key.resources, limit.resources),
        "expiry": held and held.expires and (key.expires is None or key.expires > held.expires),
        "tier": held and held.tier and not key.tier,
    }
    if sides := [side for side, is_wider in wider.items() if is_wider]:
        raise Refused(
            _("an API key cannot make a key that is wider than itself, as this is in its %(limits)s")
            % {"limits": ", ".join(sides)}
        )


def _within(state: State, refs: Collection[str] | None, outer: Collection[str]) -> bool:
    return refs is not None and all(any(map(place.within, outer)) for place in locate_stored(state, refs).values())


def guard_own_tier(change: Change, key: APIKey) -> None:
    catalog = change.state.catalog
    if catalog.policy.key_tiers and key.tier not in (offered := self_service_tiers(catalog)):
        choices = ", ".join(offered) or _("the policy has none, so ask an administrator for a key")
        raise Refused(
            _("a key that you issue to yourself must take a self-service tier: %(choices)s") % {"choices": choices}
        )


def guard_metadata(change: Change, key: APIKey) -> None:
    change.guard.need(USERS, until=change.guard.now)
    change.enforce()
    if is_own(change, key) and api_key_scope_of(change.actor):
        raise Refused(_("an API key cannot change the metadata of its owner's keys"))


def manages(user: User, key: APIKey) -> bool:
    """Whether this is the user's own key; for someone who acts through a key, whether it is that very one."""
    if api_key_scope_of(user):
        return key_of(user) == key
    return bool(getattr(user, "pk", None) == key.owner_id)


def visible_keys(user: User) -> "QuerySet[APIKey]":
    """All with `rbac:users`; otherwise those that the user `manages`."""
    if USERS in Access(user).permissions():
        return all_keys()
    if api_key_scope_of(user):
        return all_keys().filter(pk=key.pk) if (key := key_of(user)) else all_keys().none()
    return all_keys().filter(owner=user.pk)


def with_status(keys: "QuerySet[APIKey]", status: str) -> "QuerySet[APIKey]":
    """Those whose `status` is this."""
    if status == "revoked":
        return keys.exclude(revoked_at=None)
    expired = Q(expires__lte=clock.now())
    return keys.filter(expired if status == "expired" else ~expired, revoked_at=None)


def shown_status(key: APIKey) -> str:
    """A key works again if its owner is reactivated. Meanwhile its own `status` stays, and lists say `suspended`."""
    return "suspended" if key.status == "active" and not key.owner.is_active else key.status


def with_shown_status(keys: "QuerySet[APIKey]", status: str) -> "QuerySet[APIKey]":
    if status not in ("active", "suspended"):
        return with_status(keys, status)
    return with_status(keys, "active").filter(owner__in=only_active(all_users(keys.db), status == "active"))
