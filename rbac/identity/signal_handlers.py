"""What becomes of keys, identities and invitations when a resource or a user comes or goes."""

from collections.abc import Collection
from functools import partial
from typing import Any

from django.db import models, transaction

from rbac.changes import locks
from rbac.changes.base import Change
from rbac.engine.active_users import is_active
from rbac.engine.db.sql import where_in
from rbac.engine.resources.targets import type_of
from rbac.engine.subjects import User, reload_user, user_subject_id
from rbac.identity.api_keys.authentication import all_keys
from rbac.identity.api_keys.issue import revoke_all, save_with_secret
from rbac.identity.api_keys.key_guard import checked_permissions
from rbac.identity.invitations import revoke_sent
from rbac.models import writes
from rbac.models.accounts import Identity
from rbac.models.api_keys import APIKey, KeyTarget, Lease, Meter
from rbac.models.scim import ScimGroup, ScimUser
from rbac.policy.names import NAME_LENGTH
from rbac.signals import resource_key_issued


def resource_created(change: Change, ref: str, owner: User | None, instance: models.Model, **kwargs: Any) -> None:
    wanted = change.state.catalog.types[type_of(ref)].key
    if wanted is None or owner is None:
        return
    change.lock(shared=[user_subject_id(owner)])
    # Nothing would revoke a key made after its owner was offboarded, and reactivating them would bring it to life.
    if not is_active(reload_user(owner, change.state.alias)):
        return
    key = APIKey(owner=owner, name=ref[:NAME_LENGTH], resources=[ref], issued_for=ref, tier=wanted.tier or "")
    key.permissions = checked_permissions(change.state.catalog, wanted.permissions)
    secret = save_with_secret(change, key, shown_to="").secret
    change.describe(after=change.event.after | {"key": str(key)})
    announce = partial(resource_key_issued.send, APIKey, key=key, secret=secret, instance=instance)
    transaction.on_commit(announce, using=change.state.alias)


def resources_deleted(change: Change, refs: Collection[str], **kwargs: Any) -> None:
    """Take them out of every key, which would otherwise reach the next resource with the same id."""
    targets = where_in(change.state.rows(KeyTarget), "target", refs)
    keys = all_keys().filter(pk__in=targets.values("key"))
    if not (owners := {user_subject_id(key.owner) for key in keys}):
        return
    locks.acquire(exclusive=owners)
    gone, named = set(refs), list(keys.all())
    change.remove(targets)
    for key in named:
        if left := [ref for ref in key.resources or () if ref not in gone]:
            change.edit(key, resources=left)
        else:
            revoke_all(change, [key])
            change.describe(
                after=change.event.after | {"revoked_keys": [*change.event.after.get("revoked_keys", ()), str(key)]}
            )


def user_deleting(change: Change, user: User, **kwargs: Any) -> None:
    rows = change.state.rows
    keys = list(rows(APIKey).filter(owner=user.pk))
    pools = {key.pool for key in keys}
    for leftovers in (where_in(rows(Lease), "meter", pools), where_in(rows(Meter), "pool", pools)):
        writes.delete(leftovers)
    change.remove([*rows(KeyTarget).filter(key__owner=user.pk), *keys, *rows(Identity).filter(user=user.pk)])
    revoke_sent(change, user)
    change.remove(rows(ScimUser).filter(models.Q(user=user.pk) | models.Q(client=user.pk)))
    change.remove(rows(ScimGroup).filter(client=user.pk))
