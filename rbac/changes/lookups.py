"""Looking up the users and teams that a request names for a change, without telling its sender who exists."""

from rbac.changes.base import begin_change
from rbac.changes.bindings.binding_rows import place_of_stored_target
from rbac.changes.resources.resource_guard import check_parent_type
from rbac.engine.resources.stores import Store
from rbac.engine.state import current_state
from rbac.engine.subjects import Subject, User
from rbac.engine.visibility import objects
from rbac.exceptions import Invalid, NotFound
from rbac.policy.builtins import GRANT, MEMBERS
from rbac.policy.names import KEY_LENGTH, SERVER
from rbac.policy.schema import FieldSpec
from rbac.utils.translation import gettext

#: The changes that name a subject, and the permission that each needs on its target.
_NEEDED = {"grant": GRANT, "revoke": GRANT, "override": GRANT, "inherit": GRANT}
_NEEDED |= {"add_member": MEMBERS, "remove_member": MEMBERS}


def find_subject_for(action: str, actor: User, written: str, target: str, reason: str = "") -> Subject:
    """The subject of a change. Someone who may not look subjects up is refused, whether or not this one exists."""
    try:
        return objects.find_visible_subject(actor, written)
    except NotFound as error:
        if not objects.finds_by_name(actor):
            refuse_without(_NEEDED[action], action, actor, target=target, subject=written, reason=reason)
        raise Invalid(str(error), "unknown_subject") from None


def find_owner_for(action: str, actor: User, name: str, store: Store, target: str, reason: str = "") -> User:
    """A resource's new owner. Only someone who may give a resource away learns from trying whether a user exists."""
    permission = store.spec.fields.get("owner", FieldSpec()).write or GRANT
    if name != str(actor.get_username()) and not objects.holds_anywhere(actor, permission):
        refuse_without(permission, action, actor, target=target, reason=reason)
    return objects.user_named(name)


def find_parent_for(actor: User, store: Store, written: str) -> str:
    """A resource's new parent, as our tables store it: one that the actor may see, or may add such a resource to."""
    # Before the look-up, or a server-wide `add` would tell what exists of any type.
    check_parent_type(store, written)
    ref = objects.find_visible_target(actor, written, also=store.spec.actions.get("add"))
    kind, _, key = ref.partition(":")
    if any(map(objects.hidden_by_manager, current_state().store(kind).find([key]))):
        raise NotFound(gettext('unknown resource "%(name)s"') % {"name": ref})
    return ref


def refuse_without(
    permission: str, action: str, actor: User, *, target: str = SERVER, subject: str = "", reason: str = ""
) -> None:
    """Refuse a change that cannot be called yet, if the actor lacks a permission. It is recorded as that change."""
    with begin_change(action, actor, reason) as attempt:
        attempt.describe(target=target)
        attempt.event.subject = subject[:KEY_LENGTH]
        attempt.guard.need(permission, place_of_stored_target(attempt.state, target), until=attempt.guard.now)
