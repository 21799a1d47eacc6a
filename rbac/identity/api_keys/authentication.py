"""From a key's secret to the user that it acts as."""

from dataclasses import dataclass, field
from datetime import timedelta
from functools import partial
from typing import Any, Final

from django.db.models import QuerySet

from rbac import clock
from rbac.engine.active_users import is_active
from rbac.engine.api_key_scope import APIKeyScope, api_key_scope_of, with_api_key_scope
from rbac.engine.host_rules.tokens import digest
from rbac.engine.state import current_state
from rbac.engine.subjects import User
from rbac.exceptions import InvalidAPIKey
from rbac.models import writes
from rbac.models.api_keys import APIKey
from rbac.policy.schema import KeyTierSpec
from rbac.utils.translation import gettext

#: Every secret starts with this, which tells it from other bearer tokens and lets scanners find a leaked one.
MARK: Final = "rbac_"
#: How far `last_used` may lag, so that most requests write nothing.
LAST_USED_STEP: Final = timedelta(minutes=5)


@dataclass(frozen=True)
class AuthenticatedKeyScope(APIKeyScope):
    key: APIKey = field(kw_only=True, compare=False)


def all_keys() -> "QuerySet[APIKey]":
    """From the primary database: a replica could still show a revoked key as working."""
    return APIKey.objects.using(writes.primary()).select_related("owner")


def secret_in(authorization: str) -> str | None:
    """Our kind of secret in an `Authorization` header, or None if it holds something else."""
    scheme, _, token = authorization.strip().partition(" ")
    return token.strip() if scheme.lower() == "bearer" and token.strip().startswith(MARK) else None


def authenticate_key(secret: str) -> tuple[User, APIKey]:
    """The key's owner, narrowed to what it allows, and the key. Raises `Refused` unless the key works."""
    try:
        key = all_keys().get(digest=digest(secret))
    except APIKey.DoesNotExist:
        raise InvalidAPIKey(gettext("this API key is unknown")) from None
    user = user_for_key(key)
    now = clock.now()
    if key.last_used is None or now - key.last_used >= LAST_USED_STEP:
        key.last_used = now
        writes.update(key, {"last_used": now})
    return user, key


def user_for_key(key: APIKey) -> User:
    """The owner of a key that still works, narrowed by it."""
    if key.status != "active":
        raise InvalidAPIKey(
            gettext("this API key has expired") if key.status == "expired" else gettext("this API key has been revoked")
        )
    if not is_active(key.owner):
        raise InvalidAPIKey(gettext("this API key's owner is inactive"))
    tier_of(key)
    permissions, resources = (None if side is None else frozenset(side) for side in (key.permissions, key.resources))
    user = with_api_key_scope(key.owner, AuthenticatedKeyScope(str(key), permissions, resources, key=key))
    if permissions is not None or resources is not None:
        _hide_django_rights(user)
    return user


def _hide_django_rights(user: User) -> None:
    """`has_perm` says yes to a superuser, and DRF's `IsAdminUser` to staff, without asking us.

    Our own answers read the flags from the database, so they are the same without them.
    """
    flags = {name: True for name in ("is_superuser", "is_staff") if user.__dict__.get(name)}
    # ModelBackend's cache of the user's own and their groups' permissions.
    user._perm_cache = set()
    if flags:
        user.__dict__.update(dict.fromkeys(flags, False), save=partial(_save_with, user, flags))


def _save_with(user: User, flags: dict[str, bool], **options: Any) -> None:
    """A view that saves `request.user` must not demote them."""
    user.__dict__.update(flags)
    try:
        type(user).save(user, **options)
    finally:
        user.__dict__.update(dict.fromkeys(flags, False))


def key_of(user: User) -> APIKey | None:
    """The key that this user object acts through."""
    limit = api_key_scope_of(user)
    return limit.key if isinstance(limit, AuthenticatedKeyScope) else None


def tier_of(key: APIKey) -> KeyTierSpec:
    """A key's limits. One whose tier has left the policy stops working, instead of losing them."""
    if not key.tier:
        return KeyTierSpec()
    state = current_state(writes.primary())
    state.require_supported(("key_tiers", key.tier))
    tier = state.catalog.policy.key_tiers.get(key.tier)
    if tier is None:
        raise InvalidAPIKey(
            gettext('this API key\'s tier, "%(tier)s", is no longer in the policy') % {"tier": key.tier}
        )
    return tier
