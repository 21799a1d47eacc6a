"""Who may provision, and which accounts and teams are theirs. The client is the user who owns the calling API key."""

import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from uuid import UUID

from django.db.models import QuerySet

from rbac.changes import locks
from rbac.changes.base import Change, begin_change, together
from rbac.engine.host_rules.tokens import digest
from rbac.engine.subjects import User, user_subject_id
from rbac.exceptions import NotFound
from rbac.models.scim import ScimGroup, ScimUser
from rbac.models.writes import primary
from rbac.policy.builtins import SCIM
from rbac.utils import context
from rbac.utils.translation import gettext as _


def wait_for_turn(client: User) -> None:
    """One client's changes run one at a time, so that none is built on what another is replacing."""
    locks.acquire(shared=[locks.CATALOG], exclusive=[f"scim:{user_subject_id(client)}"])


@contextmanager
def provisioning(client: User) -> Iterator[Change]:
    """A change by a client. Inside it, changes that are made as the system are recorded as the client's."""
    with together():
        wait_for_turn(client)
        with begin_change("provision", client) as change:
            change.guard.need(SCIM, until=change.guard.now)
            change.enforce()
            with context.on_behalf_of(change.actor):
                yield change


@contextmanager
def one_request(client: User) -> Iterator[None]:
    """Refuse a client that may not provision, or else make all its reads and changes in the block one step."""
    with together():
        with provisioning(client):
            pass
        yield


def need_lasting_permission(change: Change) -> None:
    """What a client gives has no end, so a permission that expires is only enough to take away."""
    change.guard.need(SCIM, until=None)
    change.enforce()


def users_of(client: User) -> "QuerySet[ScimUser]":
    return ScimUser.objects.using(primary()).filter(client=client.pk, deleted=False).select_related("user")


def groups_of(client: User) -> "QuerySet[ScimGroup]":
    return ScimGroup.objects.using(primary()).filter(client=client.pk).select_related("team")


def find_user_link(client: User, scim_id: str) -> ScimUser:
    if link := users_of(client).filter(pk__in=valid_ids([scim_id])).first():
        return link
    raise NotFound(_("this client has no user with that id"))


def find_group_link(client: User, scim_id: str) -> ScimGroup:
    if link := groups_of(client).filter(pk__in=valid_ids([scim_id])).first():
        return link
    raise NotFound(_("this client has no group with that id"))


def valid_ids(texts: Iterable[str]) -> set[UUID]:
    """Those that could be the id of a user or a group."""
    found = set()
    for text in texts:
        with suppress(ValueError):
            found.add(UUID(text))
    return found


def name_digest(name: str) -> str:
    """The same for names that SCIM counts as equal."""
    return digest(unicodedata.normalize("NFC", name.lower()))
