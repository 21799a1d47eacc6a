"""Creating, updating and deleting resources, in our own table or in the host's."""

from collections.abc import Iterable, Mapping
from typing import Any, Final

from django.db import models

from rbac.changes import locks
from rbac.changes.base import Change, begin_change, retry_on_conflict
from rbac.changes.bindings.binding_rows import place_of_stored_target
from rbac.changes.bindings.stored_bindings import StoredBindings
from rbac.changes.host_writes.block import not_trusted
from rbac.changes.resources import resource_rows
from rbac.changes.resources.cleanup import forget_resources, has_leftovers
from rbac.changes.resources.creator import announce_created, give_creator_role, set_actor_as_owner
from rbac.changes.resources.deletions import count_by_type, guard_deletion
from rbac.changes.resources.resource_guard import (
    ResourceValues,
    guard_creation,
    guard_update,
    hides_fields,
    may_read_all,
    need_action_first,
    place_above,
)
from rbac.changes.resources.resource_rows import locked_resource, resource_as_recorded, rows_for
from rbac.changes.resources.save_resource import delete_row, explaining_constraints, save_edited, save_new
from rbac.engine.resources.stores import Store
from rbac.engine.resources.targets import Target
from rbac.engine.subjects import reload_user
from rbac.exceptions import Invalid
from rbac.utils.translation import gettext as _
from rbac.utils.types import Actor, UserOrName


class _Unchanged:
    def __repr__(self) -> str:
        return "<unchanged>"


_UNCHANGED: Final[Any] = _Unchanged()


@retry_on_conflict
def create_resource(
    resource: str,
    *,
    actor: Actor,
    parent: Target = None,
    owner: UserOrName | None = None,
    shared: bool = False,
    fields: Mapping[str, object] | None = None,
    reason: str = "",
) -> Any:
    """Create a resource with the given type and id.

    A user who creates a resource gets the type's creator role on it, if there is one, and owns it unless they name
    another owner. Where the database chooses the ids, a user must go through `save_resource` instead.

    The actor needs the permission for the type's `add` action on the parent, or on the server if there is no parent,
    and the `write` permission of each field that they set. Naming another owner needs the `write` permission of the
    field `owner`, or `rbac:grant` if it has none. See `rbac.grant` for the shared arguments and errors.

    Args:
        resource: The type and id, such as `project:7`.
        parent: The resource that it goes in, as an instance or in written form.
        owner: The user who owns it, or their login name.
        shared: The value of its shared flag.
        fields: The values of its other fields, by name.

    Returns:
        An instance of the type's model, or a `Resource` if the type has no model. If the system or the owner repeats a
        creation with the same values, this is the existing one.

    Raises:
        Invalid: The type, parent or owner is unknown, the id is taken, the parent does not fit, or a value is not
            accepted.
    """
    with begin_change("create_resource", actor, reason) as change:
        store, row = resource_rows.new_row(change.state, resource)
        change.describe(target=store.ref(row))
        if change.guard.is_remote and (parent or not store.spec.also_in):
            resource_rows.set_parent(change.state, store, row, parent)
            need_action_first(change, store, "add", place_above(change.state, store.node_of(row)))
        if change.guard.checks_actor and isinstance(store.codec.field, models.AutoField):
            raise Invalid(
                _("the database chooses the id of a %(type)s; create it through the project's own code")
                % {"type": store.name}
            )
        _set(change, store, row, parent, owner, shared, fields)
        set_actor_as_owner(change, store, row)
        ref, new = store.ref(row), ResourceValues.of(store, row)
        existing = rows_for(store, ref).first()
        # Only its owner can be said to be repeating the creation.
        if existing and (
            not new.same(ResourceValues.of(store, existing))
            or (change.guard.checks_actor and not new.node.owner)
            or hides_fields(change, store, place := place_of_stored_target(change.state, ref))
            or not may_read_all(change.guard, store, store.spec.fields, place)
        ):
            raise Invalid(_("%(resource)s exists already") % {"resource": ref}, "exists")
        if store.spec.model and not existing:
            return _insert(change, store, row, fields or ())
        role = guard_creation(change, store, new, named=fields or ())
        if existing:
            return existing
        change.add(row)
        if has_leftovers(change.state, [ref]):
            # The new owner reads the creation's event, so the old resource's rows go under another.
            with change.under(forgetting := change.add_event("forget_resource", target=ref)):
                forget_resources(change, [ref])
            if not forgetting.history:
                change.discard(forgetting)
        change.describe(after=change.event.after | resource_as_recorded(change.state, new))
        give_creator_role(change, StoredBindings(change), role and role._replace(target=ref))
        announce_created(change, store, row)
        return row


def _insert(change: Change, store: Store, row: models.Model, named: Iterable[str]) -> models.Model:
    def write() -> models.Model:
        with explaining_constraints(store.name, store.model):
            row.save(force_insert=True)
        resource_rows.advance_sequence(store, row)
        return row

    with not_trusted():
        return save_new(change, store, row, write, named=named)


@retry_on_conflict
def update_resource(
    resource: Target,
    *,
    actor: Actor,
    parent: Target = _UNCHANGED,
    owner: UserOrName | None = _UNCHANGED,
    shared: bool = _UNCHANGED,
    fields: Mapping[str, object] | None = None,
    reason: str = "",
) -> Any:
    """Move a resource, or change its owner, its shared flag or its fields.

    Whatever is not given stays as it is.

    The actor needs the permission for the type's `change` action, and the `write` permission of each field that
    changes. They may not name a field that is hidden from them. A move also needs the `delete` action here and the
    `add` action on the new parent, and may give the actor more access only if they hold `rbac:escalate`. A new owner
    needs the `write` permission of the field `owner`, or `rbac:grant` if it has none. Anyone but the owner needs
    `rbac:grant` to change the shared flag. See `rbac.grant` for the shared arguments and errors.

    Args:
        parent: The resource to move it into, or None for no parent.
        owner: The new owner or their login name, or None for no owner.
        shared: The new value of its shared flag.
        fields: The new values of other fields, by name.

    Returns:
        The updated instance of the type's model, or a `Resource` if the type has no model.

    Raises:
        Invalid: The resource, parent or owner is unknown, a locked field would change, the resource cannot go in that
            parent, or a value is not accepted.
    """
    with (
        begin_change("update_resource", actor, reason) as change,
        locked_resource(change, resource) as (store, row, place),
    ):
        old, columns = ResourceValues.of(store, row), _columns(row)
        _set(change, store, row, parent, owner, shared, fields)
        edits = {name: value for name, value in _columns(row).items() if value is not columns[name]}

        def write() -> models.Model:
            with explaining_constraints(store.name, store.model):
                row.save(update_fields=[name for name, value in edits.items() if value != columns[name]])
            return row  # type: ignore[no-any-return]

        if store.spec.model:
            with not_trusted():
                return save_edited(change, store, old, row, place, write, named=fields or ())
        guard_update(change, store, old, new := ResourceValues.of(store, row), place, named=fields or ())
        if not old.same(new):
            change.describe(
                before=resource_as_recorded(change.state, old), after=resource_as_recorded(change.state, new)
            )
            change.rewrite(row, edits)
        return row


@retry_on_conflict
def delete_resource(resource: Target, *, actor: Actor, reason: str = "") -> None:
    """Delete a resource, with the bindings and overrides on it and the roles that belong to it.

    For one of your own models this calls its `delete()`, so Django's cascades apply.

    The actor needs the permission for the type's `delete` action on the resource. See `rbac.grant` for the shared
    arguments and errors.

    Raises:
        Invalid: The resource is unknown, or other rows depend on it and would not be deleted with it.
    """
    with (
        begin_change("delete_resource", actor, reason) as change,
        locked_resource(change, resource) as (store, row, place),
    ):
        need_action_first(change, store, "delete", place)
        # Wait for whoever is putting something into it, and keep out those who come later.
        locks.lock_for_delete(rows_for(store, place.ref))
        if store.spec.model:
            with not_trusted():
                delete_row(change, store, place, row.delete)
            return
        guard_deletion(change.guard, {place: None})
        before = resource_as_recorded(change.state, ResourceValues.of(store, row))
        change.describe(before=before, after={"deleted": count_by_type([place.ref])})
        change.remove([row])
        forget_resources(change, [place.ref])


def _set(change: Change, store: Store, row: models.Model, parent: Any, owner: Any, shared: Any, fields: Any) -> None:
    if parent is not _UNCHANGED:
        resource_rows.set_parent(change.state, store, row, parent)
    if owner is not _UNCHANGED:
        resource_rows.set_owner(store, row, None if owner is None else reload_user(owner, change.state.alias))
    if shared is not _UNCHANGED:
        resource_rows.set_shared(store, row, shared)
    if fields is not None:
        resource_rows.set_fields(store, row, fields)


def _columns(row: models.Model) -> dict[str, Any]:
    return {column.attname: getattr(row, column.attname) for column in row._meta.concrete_fields}
