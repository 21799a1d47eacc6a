"""Creating, editing, deactivating and reactivating the host's users."""

import re
from collections.abc import Mapping
from typing import Any

from django.contrib.auth import get_user_model, password_validation
from django.core.exceptions import ValidationError
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_noop

from rbac.changes import validators
from rbac.changes.access_requests.closing import lapse_requests_of
from rbac.changes.account_takeover import guard_takeover, need_equal_rank, need_superuser
from rbac.changes.base import Change, begin_change, retry_on_conflict
from rbac.changes.bindings.bootstrap_role import is_held_by, keep_bootstrap_holder
from rbac.changes.host_writes.block import checked, not_trusted
from rbac.changes.host_writes.purpose import Purpose
from rbac.changes.tenants import keep_members, kept_rows_of
from rbac.changes.user_status import ABSENT, flags_as_recorded, is_service
from rbac.engine.db.user_table import all_users, user_column
from rbac.engine.facts import team_graph
from rbac.engine.subjects import User, reload_user, subject_for_user, user_subject_id
from rbac.engine.unknown_names import unknown
from rbac.exceptions import Invalid
from rbac.models import ServiceAccount
from rbac.models.scim import ScimUser
from rbac.models.writes import primary
from rbac.policy.builtins import INVITE, USERS
from rbac.policy.names import EVERYONE, KEY_LENGTH
from rbac.utils.translation import gettext as _
from rbac.utils.types import Actor, UserOrName

# Any other column of a custom user model might lead into the account, as a phone number can.
HARMLESS_COLUMNS = {"first_name", "last_name"}
_NEVER_SET = {"password", "last_login", "date_joined", "is_active"}


@retry_on_conflict
def create_user(
    name: str, *, actor: Actor, service: bool = False, fields: Mapping[str, object] | None = None, reason: str = ""
) -> User:
    """Create a person's account or a service account, with no usable password.

    The actor needs `rbac:invite` to create a person, and `rbac:users` to create a service account. Only a superuser may
    set a boolean field, such as `is_staff`, to True. See `rbac.grant` for the shared arguments and errors.

    Args:
        name: The login name.
        service: Whether this is a service account, which uses API keys and cannot log in.
        fields: The values of other fields of the user model, by name. Relations, `password`, `is_active`, `last_login`
            and `date_joined` cannot be set.

    Raises:
        Invalid: The name is taken, a field is unknown, or a value is not accepted. Unless the actor is the system, a
            name that differs from another only in case counts as taken.
    """
    with begin_change("create_user", actor, reason) as change:
        change.event.subject = ("user:" + validators.label(name, gettext_noop("a user's name")))[:KEY_LENGTH]
        change.guard.need_first(USERS if service else INVITE)
        user = new_user(name, fields or {})
        _require_distinct_name(change, user)
        change.event.subject = f"user:{user.get_username()}"
        change.guard.need(USERS if service else INVITE, until=change.guard.now)
        need_superuser(change.guard, [key for key in fields or {} if getattr(user, key) is True])
        _save(change, user, using=primary())
        change.describe(**new_user_event(user, service))
        if service:
            change.add(ServiceAccount(user=user))
        return user


def _save(change: Change, user: User, **options: Any) -> None:
    """In a checked block, since a relation may read the user's columns."""
    change.before_host_write()
    with not_trusted(), checked(change.actor, Purpose(), [type(user)], change):
        user.save(**options)


def new_user(name: str, fields: Mapping[str, Any]) -> User:
    """An unsaved user whose values the model accepts."""
    model = get_user_model()
    user = model()
    user.set_unusable_password()
    _set(user, {**fields, model.USERNAME_FIELD: name})
    return user


def new_user_event(user: User, service: bool) -> dict[str, Any]:
    """The columns of the event for a user who has just been saved."""
    after = flags_as_recorded(user) | {"service": service}
    return {"subject": subject_for_user(user), "before": dict(ABSENT), "after": after}


def logs_in_by_address() -> bool:
    model = get_user_model()
    return bool(model.get_email_field_name() == model.USERNAME_FIELD)


def profile_columns(first_name: Any, last_name: Any, email: Any) -> dict[str, Any]:
    """These details by column, where the user model has one. An address that is the login name is left out."""
    model = get_user_model()
    offered = {"first_name": first_name, "last_name": last_name, model.get_email_field_name(): email}
    return {name: value for name, value in offered.items() if name != model.USERNAME_FIELD and user_column(name)}


def users_with_same_name(name: str) -> "QuerySet[Any]":
    """The users whose login name is this one, in any mix of upper and lower case, or equal to it for the database."""
    column = get_user_model().USERNAME_FIELD
    if name.isascii():
        return all_users(primary()).filter(**{f"{column}__iexact": name})
    # SQLite, and PostgreSQL in the C locale, know the case of ASCII letters only.
    letters = ("|".join(map(re.escape, sorted({letter, letter.lower(), letter.upper()}))) for letter in name)
    return all_users(primary()).filter(Q(**{f"{column}__regex": f"^({')('.join(letters)})$"}) | Q(**{column: name}))


def _require_distinct_name(change: Change, user: User) -> None:
    """A `Lena` beside `lena` would be granted what was meant for the other. The system may load such pairs."""
    if change.guard.checks_actor and isinstance(name := user.get_username(), str):
        change.lock(exclusive=[f"login name:{name.casefold()}"])
        if users_with_same_name(name).exclude(pk=user.pk).exists():
            raise Invalid(
                _('a user called "%(name)s" already exists, in other upper and lower case') % {"name": name}, "exists"
            )


@retry_on_conflict
def update_user(user: UserOrName, *, actor: Actor, fields: Mapping[str, object], reason: str = "") -> User:
    """Change fields of a user, such as their name or e-mail address.

    The actor needs `rbac:users`. Any field but `first_name` and `last_name` might let them take the account over, so to
    change one they must also hold all the access that the user has. Only a superuser may change a boolean field, such
    as `is_staff`, or a field that a relation reads. See `rbac.grant` for the shared arguments and errors.

    Args:
        fields: The new values, by field name. Relations, the primary key, `password`, `is_active`, `last_login` and
            `date_joined` cannot be set.

    Returns:
        An updated instance of your user model. The instance that was passed in is not changed.

    Raises:
        Invalid: The user or a field is unknown, a value is not accepted, or the login name is taken.
    """
    with begin_change("update_user", actor, reason) as change:
        row = locked_user(change, user)
        change.guard.need_first(USERS)
        was = reload_user(row, primary())
        changed = _set(row, fields)
        if row.USERNAME_FIELD in changed:
            _require_distinct_name(change, row)
        change.guard.need(USERS, until=change.guard.now)
        switches = [name for name in changed if isinstance(getattr(row, name), bool)]
        if set(changed) - HARMLESS_COLUMNS:
            guard_takeover(change, was)
        if _is_own_by_request(change, row) and (ways_in := set(changed) - HARMLESS_COLUMNS - set(switches)):
            raise Invalid(
                _("ask another administrator to change your own %(fields)s, which could be used to reset your password")
                % {"fields": ", ".join(sorted(ways_in))}
            )
        need_superuser(change.guard, switches)
        if changed:
            change.describe(before=_shown(was, changed), after=_shown(row, changed))
            _save(change, row, update_fields=changed)
        return row


def _is_own_by_request(change: Change, user: User) -> bool:
    """The API and the pages ask for no password, and a borrowed session must not be enough to keep the account."""
    return change.guard.is_remote and bool(change.actor == user)


@retry_on_conflict
def set_password(user: UserOrName, password: str, *, actor: Actor, reason: str = "") -> None:
    """Set a user's password, if it passes the project's password validators.

    The actor needs `rbac:users` with no expiry, and must already hold all the access that the user has. Users may set
    their own password, but not through an API key. This function does not ask for the present password, so the caller
    must make sure of who is acting. See `rbac.grant` for the shared arguments and errors.

    Args:
        password: The new password, in plain text.

    Raises:
        Invalid: The user is unknown or is a service account, or the password is empty or fails a validator.
    """
    with begin_change("set_password", actor, reason) as change:
        row = locked_user(change, user)
        if _is_own_by_request(change, row):
            raise Invalid(_("change your own password where the site asks for the present one"))
        change.guard.need_first(USERS)
        if is_service(row):
            raise Invalid(_("a service account cannot log in, and so has no password"))
        if not validators.text(password, gettext_noop("the password")):
            raise Invalid(_("the password is empty"))
        # Before the validators, one of which would tell anyone whether a guess is like the user's hidden details.
        guard_takeover(change, row)
        try:
            password_validation.validate_password(password, row)
        except ValidationError as error:
            raise Invalid(error.messages, "password") from None
        change.before_host_write()
        row.set_password(password)
        row.save(update_fields=["password"])


@retry_on_conflict
def deactivate(user: UserOrName, *, actor: Actor, reason: str = "") -> None:
    """Make a user inactive, so that they have no access at all.

    Their bindings, teams and API keys are kept, and count again after `reactivate`. For someone who is leaving for
    good, use `offboard`.

    The actor needs `rbac:users`. Only a superuser or a holder of the policy's bootstrap role may deactivate another
    such user. See `rbac.grant` for the shared arguments and errors.

    Raises:
        Invalid: The user is unknown, or the user model has no `is_active` field.
        Refused: The actor may not make this change, or it would take the policy's bootstrap role from the actor or from
            its last holder.
    """
    with begin_change("deactivate", actor, reason) as change:
        row = locked_user(change, user)
        is_held_back = change.guard.checks_actor and row.is_active
        lost = kept_rows_of(change.state, [user_subject_id(row)]) if is_held_back else ()
        mark_inactive(change, row)
        keep_members(change, lost)


def mark_inactive(change: Change, row: User) -> None:
    """`row` comes from `locked_user`."""
    require_active_column()
    guard = change.guard
    guard.need(USERS, until=guard.now)
    guard.enforce()
    if guard.checks_actor:
        role = change.state.catalog.policy.bootstrap_role
        held = is_held_by(change.state, role, user_subject_id(row)) if role else []
        need_equal_rank(change, held, is_superuser=flags_as_recorded(row)["superuser"])
    with keep_bootstrap_holder(change, {EVERYONE, *team_graph.with_teams_above(change.state, user_subject_id(row))}):
        _set_active(change, row, active=False)
    # Even if a SCIM client had closed the account before, it is no longer the client's to reopen.
    for link in change.state.rows(ScimUser).filter(user=row, active=False):
        change.edit(link, active=True)


@retry_on_conflict
def reactivate(user: UserOrName, *, actor: Actor, reason: str = "") -> None:
    """Make an inactive user active again, with the bindings and teams that they had.

    The actor needs `rbac:users` with no expiry, and must already hold all the access that the user has once active. See
    `rbac.grant` for the shared arguments and errors.

    Raises:
        Invalid: The user is unknown, or the user model has no `is_active` field.
    """
    with begin_change("reactivate", actor, reason) as change:
        require_active_column()
        row = locked_user(change, user)
        change.guard.need(USERS, until=None)
        guard_takeover(change, row)
        _set_active(change, row, active=True)
        if change.state.reads_host_rows:  # a relation may test `is_active`, and so give them more now
            guard_takeover(change, row)


def _set_active(change: Change, row: User, *, active: bool) -> None:
    if row.is_active != active:
        change.describe(before={"active": not active}, after={"active": active})
        change.before_host_write()
        row.is_active = active
        row.save(update_fields=["is_active"])
        # At a reactivation too, since a bulk update may have deactivated the user without our hearing of it.
        lapse_requests_of(change, row)


def require_active_column() -> None:
    if not user_column("is_active"):
        raise Invalid(_("%(model)s has no is_active column") % {"model": get_user_model()._meta.label})


def locked_user(change: Change, user: User) -> User:
    """The user whom a change is about, as they are once no other change to them is running."""
    change.lock(exclusive=[user_subject_id(reload_user(user, primary()))])
    row = reload_user(user, primary())
    change.describe(subject_for_user(row))
    return row


def _set(user: User, fields: Mapping[str, Any]) -> list[str]:
    """Give an instance these values if the model accepts them. Returns the names of those that differ."""
    columns = {
        column.name: column
        for column in user._meta.concrete_fields
        if column.editable and not column.is_relation and column.name not in _NEVER_SET
        if not column.primary_key or (user._state.adding and column.name == user.USERNAME_FIELD)
    }
    changed = []
    for name, given in fields.items():
        if name not in columns:
            raise Invalid(unknown("user field", name, columns))
        if name == user.USERNAME_FIELD:
            given = user.normalize_username(validators.label(given, gettext_noop("a user's name")))
        value = validators.column_value(columns[name], given)
        if value != getattr(user, name):
            setattr(user, name, value)
            changed.append(name)
    untouched = {column.name for column in user._meta.fields} - {*changed}
    try:
        user.validate_unique(exclude=untouched)
        user.validate_constraints(exclude=untouched)
    except ValidationError as error:
        raise Invalid(error.messages, "exists") from None
    return changed


def _shown(user: User, names: list[str]) -> dict[str, Any]:
    """As an event keeps them: the flag that decisions use under its own name."""
    values = {"superuser" if name == "is_superuser" else name: getattr(user, name) for name in names}
    return {name: value if isinstance(value, bool | None) else str(value) for name, value in values.items()}
