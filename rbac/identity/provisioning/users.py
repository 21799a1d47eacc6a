"""Creating, updating and removing the accounts of a SCIM client."""

import json
import logging
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from django.contrib.auth import get_user_model

from rbac.changes import validators
from rbac.changes.base import Change, together
from rbac.changes.bindings.bootstrap_role import is_held_by
from rbac.changes.user_status import is_service
from rbac.conf import options
from rbac.engine.active_users import is_active
from rbac.engine.db.user_table import user_column
from rbac.engine.subjects import User, user_subject_id
from rbac.exceptions import Invalid, Refused
from rbac.identity.new_accounts import free_login_name
from rbac.identity.offboarding import offboard
from rbac.identity.provisioning.clients import (
    find_user_link,
    name_digest,
    need_lasting_permission,
    provisioning,
    users_of,
)
from rbac.identity.provisioning.groups import remove_memberships
from rbac.identity.provisioning.logins import accounts_that_logged_in
from rbac.identity.provisioning.names import namesakes, take_from_deleted_users
from rbac.identity.tokens import new_token
from rbac.identity.users import (
    HARMLESS_COLUMNS,
    create_user,
    locked_user,
    profile_columns,
    reactivate,
    require_active_column,
    update_user,
)
from rbac.models import AuditEvent, Membership
from rbac.models.scim import ScimUser
from rbac.utils.context import SYSTEM
from rbac.utils.translation import gettext as _

logger = logging.getLogger("rbac.identity")


@dataclass(frozen=True)
class Person:
    """What a client says about a user."""

    user_name: str
    external_id: str = ""
    #: None leaves the account as it is, and makes a new one active.
    active: bool | None = None
    #: `name`, `displayName` and `emails`, as SCIM writes them.
    profile: dict[str, Any] = field(default_factory=dict)


def create_person(client: User, person: Person) -> ScimUser:
    """Make an account, or take up the one that this person has if that is allowed. A deleted user's never is."""
    with provisioning(client) as change:
        need_lasting_permission(change)
        columns = _link_columns(person)
        _require_unique(client, person)
        if existing := _existing_account(client, person):
            _require_adoptable(change, existing)
            link = link_account(change, client, existing)
        else:
            fields = {name: value for name, value in _account_fields(person.profile).items() if value}
            _free_address(fields)
            user = create_user(_login_name(person.user_name), actor=SYSTEM, fields=fields)
            change.add(link := ScimUser(client_id=client.pk, user=user, **columns))
        link.user = locked_user(change, link.user)
        _update_details(change, link, person)
        _set_active(change, link, active=person.active is not False)
        return find_user_link(client, str(link.pk))


@contextmanager
def _changing_person(client: User, scim_id: str) -> Iterator[tuple[Change, ScimUser]]:
    with provisioning(client) as change:
        link = find_user_link(client, scim_id)
        link.user = locked_user(change, link.user)
        yield change, link


def update_person(client: User, scim_id: str, person: Person) -> ScimUser:
    with _changing_person(client, scim_id) as (change, link):
        try:
            with together():
                _update_details(change, link, person)
        except (Invalid, Refused) as error:
            if person.active is not False:
                raise
            return deactivate_despite(client, scim_id, error)
        if person.active is not None:
            _set_active(change, link, active=person.active)
        return find_user_link(client, scim_id)


def deactivate_despite(client: User, scim_id: str, error: Exception) -> ScimUser:
    """A detail that cannot be read or stored must not keep a leaver's account open."""
    with _changing_person(client, scim_id) as (change, link):
        logger.warning("SCIM user %s is deactivated, but their details stay as they were: %r", link.pk, str(error))
        _set_active(change, link, active=False)
        return find_user_link(client, scim_id)


def delete_person(client: User, scim_id: str) -> None:
    """Offboard the account and take it out of the client's teams. It stays, with what it owns."""
    with _changing_person(client, scim_id) as (change, link):
        _set_active(change, link, active=False)
        remove_memberships(change, change.state.rows(Membership).filter(subject=user_subject_id(link.user)))
        change.edit(link, deleted=True, profile={})


def link_account(change: Change, client: User, user: User) -> ScimUser:
    """Trust a client with an account that it did not make."""
    if _is_superuser(user) or is_service(user) or user.pk == client.pk:
        raise Invalid(_("a superuser, a service account or the client's own account cannot be linked"), "exists")
    columns = _link_columns(Person(str(user.get_username())))
    change.add(link := ScimUser(client_id=client.pk, user=user, **columns))
    return link


def _login_name(user_name: str, owner: User | None = None) -> str:
    """If no name will do, it is the `userName`, which the user model then refuses in its own words."""
    take_from_deleted_users(get_user_model().USERNAME_FIELD, user_name)
    return free_login_name(user_name, new_token(), owner) or user_name


def _free_address(fields: dict[str, str]) -> None:
    column = get_user_model().get_email_field_name()
    if address := fields.get(column):
        take_from_deleted_users(column, address)


def _existing_account(client: User, person: Person) -> User | None:
    # Someone who has logged in already may have another name here. A second account would leave the first one open.
    found = namesakes(client, person.user_name) | accounts_that_logged_in(person.external_id)
    if len(found) > 1:
        raise Invalid(_("several accounts match this userName and externalId; an administrator can link one"), "exists")
    return found.pop() if found else None


def _require_adoptable(change: Change, user: User) -> None:
    user, role = locked_user(change, user), change.state.catalog.policy.bootstrap_role
    if (
        not options().SCIM_ADOPT_USERS
        or not is_active(user)
        or _is_superuser(user)
        or is_service(user)
        or (role and is_held_by(change.state, role, user_subject_id(user)))
        or change.state.rows(ScimUser).filter(user=user).exists()
    ):
        raise Invalid(
            _(
                "an account with this userName or externalId exists, and is not this client's. An "
                "administrator can link it with `manage.py rbac scim link`"
            ),
            "exists",
        )


def _require_unique(client: User, person: Person, link: ScimUser | None = None) -> None:
    others = users_of(client).exclude(pk=link.pk) if link else users_of(client)
    if others.filter(name_digest=name_digest(person.user_name)).exists():
        raise Invalid(_('another user has the userName "%(user_name)s"') % {"user_name": person.user_name}, "exists")


def _update_details(change: Change, link: ScimUser, person: Person) -> None:
    """Write to the account only what the client has changed."""
    columns, user, before = _link_columns(person), link.user, _account_fields(link.profile)
    if all(getattr(link, name) == value for name, value in columns.items()):
        return
    _require_unique(change.actor, person, link)
    fields = {name: value for name, value in _account_fields(person.profile).items() if value != before.get(name)}
    if person.user_name != link.user_name:
        if namesakes(change.actor, person.user_name):
            raise Invalid(_('another account is called "%(name)s"') % {"name": person.user_name}, "exists")
        fields[user.USERNAME_FIELD] = _login_name(person.user_name, user)
    if person.external_id != link.external_id and accounts_that_logged_in(person.external_id):
        raise Invalid(_("someone logs in to another account with this externalId"), "exists")
    if fields.keys() - HARMLESS_COLUMNS or person.external_id != link.external_id:
        # Each of these can lead into the account.
        need_lasting_permission(change)
        if _is_superuser(user):
            raise Refused(_("SCIM cannot change the userName, externalId or e-mail address of a superuser"))
    if fields:
        _free_address(fields)
        update_user(user, actor=SYSTEM, fields=fields)
    change.edit(link, **columns)


def _set_active(change: Change, link: ScimUser, *, active: bool) -> None:
    if active:
        if not link.user.is_active and _was_closed_by_client(change, link):
            need_lasting_permission(change)
            if _is_superuser(link.user):
                raise Refused(_("SCIM cannot reactivate a superuser"))
            reactivate(link.user, actor=SYSTEM)
        change.edit(link, active=True)
    elif link.user.is_active:
        offboard(link.user, actor=SYSTEM)
        change.rewrite(link, {"active": False})
    elif link.active:
        # Someone else closed the account, and a provider that echoes this does not make it the client's to reopen.
        offboard(link.user, actor=SYSTEM)


def _was_closed_by_client(change: Change, link: ScimUser) -> bool:
    """The host's own `save()` may have opened and closed the account since, which only the log tells."""
    events = change.state.rows(AuditEvent).filter(subject_key=user_subject_id(link.user), after__has_key="active")
    closer = events.order_by("id").values_list("actor_key", flat=True).last()
    return not link.active and closer in (None, user_subject_id(change.actor))


def _link_columns(person: Person) -> dict[str, Any]:
    require_active_column()  # or SCIM could not close its accounts
    if "\\u0000" in json.dumps(person.profile):
        raise Invalid(_("a name or an e-mail address holds a character that a database cannot store"))
    return {
        "user_name": validators.label(person.user_name, "userName"),
        "name_digest": name_digest(person.user_name),
        "external_id": person.external_id and validators.label(person.external_id, "externalId"),
        "profile": person.profile,
    }


def _account_fields(profile: dict[str, Any]) -> dict[str, str]:
    """The values for those columns that the user model has. A column that must be filled is never emptied."""
    name, email = profile.get("name", {}), min(profile.get("emails") or [{}], key=_preference)
    offered = profile_columns(name.get("givenName", ""), name.get("familyName", ""), email.get("value", ""))
    return {key: value for key, value in offered.items() if value or getattr(user_column(key), "blank", False)}


def _preference(email: dict[str, Any]) -> tuple[bool, bool]:
    return not email.get("primary"), str(email.get("type")).lower() != "work"


def _is_superuser(user: User) -> bool:
    return bool(getattr(user, "is_superuser", False))
