"""What whoever creates a resource gets."""

from django.db import models

from rbac.changes import signals
from rbac.changes.base import Change
from rbac.changes.bindings.stored_bindings import StoredBindings
from rbac.changes.resources import resource_rows
from rbac.engine.facts.records import BindingFact
from rbac.engine.resources.stores import Store
from rbac.engine.subjects import subject_for_user


def set_actor_as_owner(change: Change, store: Store, row: models.Model) -> None:
    """Make the actor the owner of a new row that has none."""
    owner = store.columns.get("owner")
    if owner and change.guard.checks_actor and change.actor and getattr(row, owner.attname, "") is None:
        resource_rows.set_owner(store, row, change.actor)


def give_creator_role(change: Change, stored: StoredBindings, role: BindingFact | None) -> None:
    """Store the role that `guard_creation` has worked out, if the type has one."""
    if role:
        change.describe(subject := subject_for_user(change.actor), role=role.role)
        stored.grant(subject, role.role, role.target, role.source, role.expires)
        stored.write()


def announce_created(change: Change, store: Store, row: models.Model) -> None:
    if store.spec.key and signals.resource_created.has_listeners():
        owner = getattr(row, store.columns["owner"].name) if "owner" in store.columns else None
        signals.resource_created.send(None, change=change, ref=store.ref(row), owner=owner, instance=row)
