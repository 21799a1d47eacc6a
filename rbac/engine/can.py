"""One question, answered from the database as it is now."""

from collections.abc import Sequence
from datetime import datetime

from asgiref.sync import sync_to_async
from django.dispatch import Signal

from rbac.engine import rules
from rbac.engine.facts import user_facts
from rbac.engine.facts.binding_filter import ALL_BINDINGS, BindingFilter
from rbac.engine.facts.subject_facts import Facts
from rbac.engine.resources.targets import THE_SERVER, Place, Target, locate
from rbac.engine.state import State, ask_with_current_catalog
from rbac.engine.subjects import User
from rbac.engine.unknown_past import require_known
from rbac.exceptions import Refused, permission_denied
from rbac.utils.translation import gettext as _
from rbac.utils.types import HostRows, UserOrVisitor

#: Sent with `user`, `permission` and `target` (as text) when `can` or `require` says no about the present.
check_denied = Signal()


def place_for(state: State, permission: str, resource: Target) -> Place:
    """Where a permission is checked. An unknown permission, or one that does not go with the resource, is an error."""
    state.permission(permission)
    place = THE_SERVER if permission in state.catalog.server_scoped else locate(state, resource)
    require_answerable(state, permission, place)
    return place


def require_answerable(state: State, permission: str, place: Place) -> None:
    rules.require_checkable(state.catalog, permission, place.type)
    require_known(state, [permission], [place.type] if place.is_resource else [])


def facts_for(
    state: State, user: User | None, permission: str, place: Place, binding_filter: BindingFilter = ALL_BINDINGS
) -> Facts:
    """Read what one check needs."""
    wanted = user_facts.filter_for(state, permission, place)._replace(binding_filter=binding_filter)
    return user_facts.load(state, user, wanted, [place])


def _check(
    user: User, permission: str, resource: Target, at: datetime | str | None, host_rows: HostRows = "then"
) -> tuple[bool, Place]:
    asker, counted = user_facts.resolve_user(user), ALL_BINDINGS.with_link_of(user)

    def question(state: State) -> tuple[bool, Place]:
        place = place_for(state, permission, resource)
        return rules.is_allowed(facts_for(state, asker, permission, place, counted), permission, place), place

    if at is not None:
        from rbac.engine.past_state import state_at  # not at start-up: most processes never ask about the past

        return ask_with_current_catalog(question, state_at(at, host_rows, user))
    allowed, place = ask_with_current_catalog(question)
    if not allowed:
        check_denied.send(None, user=asker, permission=permission, target=place.ref)
    return allowed, place


def can(
    user: UserOrVisitor,
    permission: str,
    resource: Target = None,
    *,
    at: datetime | str | None = None,
    host_rows: HostRows = "then",
) -> bool:
    """Check whether a user has a permission on a resource.

    Each call reads the database. To make many checks in one request, use `rbac.access`.

    Args:
        user: A saved user, their login name or an `rbac.Bearer`. `AnonymousUser` and None stand for a visitor.
        permission: The name of a permission in the policy, such as `"task:change"`.
        resource: A saved model instance, a reference such as `"task:1"`, `"task:*"` for all of a type, or None for the
            server. It is ignored if the permission is server-scoped.
        at: A datetime or an ISO 8601 string, to ask about that time instead of now.
        host_rows: With `at`, `"today"` reads your own rows as they are now instead of as they were.

    Raises:
        NotFound: The user or the resource that was named does not exist.
        Invalid: The permission is unknown or does not apply to this type of resource, or an argument is malformed or
            unsaved.
        Unsupported: The answer depends on a part of the installed policy that this process cannot use.
    """
    return _check(user, permission, resource, at, host_rows)[0]


async def acan(
    user: UserOrVisitor,
    permission: str,
    resource: Target = None,
    *,
    at: datetime | str | None = None,
    host_rows: HostRows = "then",
) -> bool:
    """The async form of `can`."""
    return await sync_to_async(can)(user, permission, resource, at=at, host_rows=host_rows)


def require(user: UserOrVisitor, permission: str, resource: Target = None) -> None:
    """Raise `Refused` unless a user has a permission on a resource.

    `Refused` is a Django `PermissionDenied`, so a view that does not catch it answers 403. See `rbac.can` for the
    shared arguments and errors.

    Raises:
        Refused: The user does not have the permission. `missing` names it.
    """
    allowed, place = _check(user, permission, resource, None)
    if not allowed:
        raise refusal([permission], place)


async def arequire(user: UserOrVisitor, permission: str, resource: Target = None) -> None:
    """The async form of `require`."""
    await sync_to_async(require)(user, permission, resource)


def refusal(missing: Sequence[str], place: Place) -> Refused:
    where = _("on the server") if place is THE_SERVER else _("on %(resource)s") % {"resource": place.ref}
    error = permission_denied(missing, where)
    error._target = place.ref
    return error
