"""Issuing, rotating and revoking API keys."""

import uuid
from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any, NamedTuple

from rbac import clock
from rbac.changes.base import Change, begin_change, retry_on_conflict
from rbac.changes.bindings.binding_rows import time_as_recorded
from rbac.engine.active_users import is_active
from rbac.engine.host_rules.tokens import digest
from rbac.engine.resources.targets import Target
from rbac.engine.subjects import user_subject_id
from rbac.exceptions import Invalid, NotFound
from rbac.identity.api_keys import key_guard as rules
from rbac.identity.api_keys.authentication import MARK, all_keys, key_of
from rbac.identity.tokens import new_token
from rbac.identity.users import locked_user
from rbac.models.api_keys import APIKey, KeyTarget, Meter
from rbac.policy.builtins import USERS
from rbac.utils.translation import gettext as _
from rbac.utils.types import Actor, UserOrName

_SHOWN = len(MARK) + 6


class IssuedKey(NamedTuple):
    """The result of `issue_key` and `rotate_key`: an API key together with its secret.

    Attributes:
        key: The stored key, with its owner, its limits and its expiry.
        secret: The text that a client sends to authenticate. Only its hash is stored, so it cannot be shown again.
    """

    key: APIKey
    secret: str

    def __repr__(self) -> str:
        """Without the secret, since logs and error reports print this."""
        return f"IssuedKey({self.key})"


@retry_on_conflict
def issue_key(
    user: UserOrName,
    *,
    actor: Actor,
    permissions: Iterable[str] | None = None,
    resources: Iterable[Target] | None = None,
    tier: str | None = None,
    expires: datetime | str | None = None,
    name: str = "",
    metadata: Mapping[str, object] | None = None,
    reason: str = "",
) -> IssuedKey:
    """Create an API key that acts as a user, with all or a part of their access.

    Users may issue keys to themselves, and must then choose a self-service tier if the policy has tiers. For another
    user's key, the actor needs `rbac:users` with no expiry, and must already hold all the access that the user has.
    Setting metadata always needs `rbac:users`. An actor who is using an API key can issue neither a wider key nor one
    for their own account. See `rbac.grant` for the shared arguments and errors.

    Args:
        user: The key's owner, or their login name.
        permissions: The permissions to which the key is limited, with all that they imply. They may have wildcards.
            None sets no such limit.
        resources: The resources to which the key is limited, with all that is below them. None sets no such limit.
        tier: One of the policy's `key_tiers`, which sets the key's rate limit and budget.
        expires: When the key stops working, as a datetime or as ISO 8601 text. With None it never expires.
        name: A label by which people recognise the key.
        metadata: Values for a gateway to read back. Each is text, a whole number, a boolean or None.

    Raises:
        Invalid: The user is unknown or inactive, a permission, resource or tier is unknown, the expiry has passed, or
            the metadata is not acceptable.
    """
    with begin_change("issue_key", actor, reason) as change:
        state, owner = change.state, locked_user(change, user)
        if change.actor != owner:
            change.guard.need_first(USERS)
        key = APIKey(
            owner=owner,
            name=rules.checked_name(name),
            permissions=rules.checked_permissions(state.catalog, permissions),
            resources=rules.checked_resources(state, resources),
            tier=rules.checked_tier(state.catalog, tier),
            expires=None if expires is None else clock.moment(expires),
            metadata=rules.checked_metadata({} if metadata is None else metadata),
        )
        if key.expires and key.expires <= state.time():
            raise Invalid(_("the expiry %(expires)s has passed already") % {"expires": key.expires.isoformat()})
        if not is_active(owner):
            raise Invalid(_("an inactive user cannot be issued a key"))
        rules.guard_secret(change, key)
        if key.metadata:
            rules.guard_metadata(change, key)
        if rules.is_own(change, key):
            rules.guard_own_tier(change, key)
            key.pool = f"{key.tier}:{user_subject_id(owner)}"
        change.describe(after=_described(key))
        return save_with_secret(change, key, shown_to=change.event.actor_key)


def save_with_secret(change: Change, key: APIKey, *, shown_to: str) -> IssuedKey:
    """Give a new key its secret, and write it."""
    secret, columns = _new_secret()
    key.prefix, key.digest = columns["prefix"], columns["digest"]
    key.issued_by, key.shown_to, key.pool = change.event.actor, shown_to, key.pool or str(key.pk)
    change.add(key, *(KeyTarget(key=key, target=ref) for ref in key.resources or ()))
    if not change.state.rows(Meter).filter(pool=key.pool).exists():
        change.add(Meter(pool=key.pool))
    return IssuedKey(key, secret)


@retry_on_conflict
def rotate_key(key: APIKey | uuid.UUID | str, *, actor: Actor, reason: str = "") -> IssuedKey:
    """Give an API key a new secret, and stop the old one from working at once.

    The key keeps its limits, its spending and its expiry.

    The key's owner may rotate it, and a key may rotate itself. Any other actor needs `rbac:users` with no expiry, and
    must already hold all the access that the owner has. See `rbac.grant` for the shared arguments and errors.

    Args:
        key: The API key or its id, not its secret.

    Raises:
        Invalid: The key is unknown, has expired or has been revoked.
    """
    with begin_change("rotate_key", actor, reason) as change:
        row = _opened(change, key)
        if row.status != "active":
            raise Invalid(_("this key is %(status)s for good; issue a new one") % {"status": row.status}, row.status)
        if key_of(change.actor) != row:
            rules.guard_secret(change, row)
        secret, columns = _new_secret()
        change.describe(before={"prefix": row.prefix}, after={"key": str(row), "prefix": columns["prefix"]})
        # A key that rotates itself is still in the hands of whoever had it.
        shown_to = row.shown_to if key_of(change.actor) == row else change.event.actor_key
        change.edit(row, shown_to=shown_to, **columns)
        return IssuedKey(row, secret)


@retry_on_conflict
def revoke_key(key: APIKey | uuid.UUID | str, *, actor: Actor, reason: str = "") -> APIKey:
    """Stop an API key from working, for good.

    Nothing happens if it has been revoked already. The key's owner may revoke it, and a key may revoke itself. Any
    other actor needs `rbac:users`. See `rbac.grant` for the shared arguments and errors.

    Args:
        key: The API key or its id, not its secret.
    """
    with begin_change("revoke_key", actor, reason) as change:
        row = _opened(change, key)
        if not rules.manages(change.actor, row):
            change.guard.need(USERS, until=change.guard.now)
        change.describe(after={"key": str(row)})
        revoke_all(change, [row])
        return row


@retry_on_conflict
def set_key_metadata(
    key: APIKey | uuid.UUID | str, metadata: Mapping[str, object], *, actor: Actor, reason: str = ""
) -> APIKey:
    """Replace the metadata of an API key, which a gateway can read back.

    The actor needs `rbac:users`, even for their own key. An actor who is using an API key cannot change the metadata of
    their own keys. See `rbac.grant` for the shared arguments and errors.

    Args:
        key: The API key or its id, not its secret.
        metadata: The whole new metadata. Each value is text, a whole number, a boolean or None.

    Raises:
        Invalid: The key is unknown, a value is of another type, or the metadata is longer than 4,096 characters of
            JSON.
    """
    with begin_change("set_key_metadata", actor, reason) as change:
        row, values = _opened(change, key), rules.checked_metadata(metadata)
        rules.guard_metadata(change, row)
        change.describe(before={"metadata": row.metadata}, after={"key": str(row), "metadata": values})
        # Compared as text, since True == 1.
        if repr(sorted(row.metadata.items())) != repr(sorted(values.items())):
            change.rewrite(row, {"metadata": values})
        return row


def revoke_all(change: Change, keys: Iterable[APIKey]) -> list[APIKey]:
    """Revoke those of these keys that are not revoked yet, and return them. Their owners must be locked."""
    live = [key for key in keys if key.revoked_at is None]
    for key in live:
        change.edit(key, revoked_at=change.state.time())
        change.remove(change.state.rows(KeyTarget).filter(key=key))
    return live


def _opened(change: Change, key: APIKey | uuid.UUID | str) -> APIKey:
    try:
        found = all_keys().filter(pk=key.pk if isinstance(key, APIKey) else uuid.UUID(str(key)))
        locked_user(change, found.get().owner)
        return found.get()
    except (ValueError, APIKey.DoesNotExist):
        raise NotFound(_("unknown key; give the key or its id, not its secret")) from None


def _new_secret() -> tuple[str, dict[str, Any]]:
    secret = MARK + new_token()
    return secret, {"prefix": secret[:_SHOWN], "digest": digest(secret)}


def _described(key: APIKey) -> dict[str, Any]:
    values = {name: getattr(key, name) for name in ("permissions", "resources", "tier", "metadata")}
    return {"key": str(key), **values, "expires": time_as_recorded(key.expires)}
