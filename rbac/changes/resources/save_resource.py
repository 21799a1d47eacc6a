"""Saving or deleting an instance of the host's, in a checked block of its own.

The block judges what was really written. What can be refused beforehand is, so that the host's code does not run for
someone who may not make the change at all.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from django.db import IntegrityError, models, router

from rbac.changes.base import Change, begin_change
from rbac.changes.bindings.binding_rows import stored_form
from rbac.changes.host_writes.block import checked, not_trusted
from rbac.changes.host_writes.purpose import Purpose
from rbac.changes.resources import resource_rows
from rbac.changes.resources.creator import set_actor_as_owner
from rbac.changes.resources.deletions import guard_deletion
from rbac.changes.resources.resource_guard import (
    ResourceValues,
    guard_creation,
    guard_update,
    may_pass_once_saved,
    parents_come_later,
)
from rbac.changes.resources.resource_rows import locked_resource
from rbac.engine.resources.stores import Store
from rbac.engine.resources.targets import Place, type_of, wildcard
from rbac.engine.state import State
from rbac.exceptions import Invalid, Refused
from rbac.utils.translation import gettext
from rbac.utils.types import Actor

M = TypeVar("M", bound=models.Model)


def save_resource(
    instance: M, *, actor: Actor, save: Callable[[], object] | None = None, needs: str | None = None, reason: str = ""
) -> M:
    """Save a new or edited instance of one of your own models, if the actor may.

    Use it where your code would call `instance.save()`, as in a form or a serializer. A new instance needs the same
    permissions as in `create_resource`, and gives the actor the same ownership and creator role. An edited one needs
    the same permissions as in `update_resource`. All else that the save writes is checked with it, and a refusal undoes
    all of it. See `rbac.grant` for the shared arguments and errors.

    Args:
        instance: An instance of a model that the policy names as a resource type.
        save: A function to call in place of `instance.save`. It may save another instance with the same values, and
            return that one.
        needs: A permission to require in place of the one for the type's `add` or `change` action.

    Raises:
        Invalid: The model is not a resource type, a new instance's id is taken, an id or a locked field would change,
            or the parent does not fit.
    """
    with not_trusted():
        return save_instance(instance, actor, save or instance.save, needs, reason)


def save_instance(instance: M, actor: Any, save: Callable[[], object], needs: str | None, reason: str = "") -> M:
    """`save_resource` for a drop-in, which inside `rbac.trusted` checks nothing."""
    with begin_change("create_resource" if instance._state.adding else "update_resource", actor, reason) as change:
        store = change.state.store_of(instance)
        if not store.spec.model:
            raise Invalid(
                gettext("only an instance of your own models can be saved; a %(type)s has functions of its own")
                % {"type": store.name}
            )

        def write() -> M:
            saved = save()
            return saved if isinstance(saved, store.model) else instance  # type: ignore[return-value]

        if instance._state.adding:
            return save_new(change, store, instance, write, needs)
        with locked_resource(change, instance) as (_, row, place):
            return save_edited(change, store, ResourceValues.of(store, row), instance, place, write, needs)


def save_new(
    change: Change,
    store: Store,
    instance: M,
    write: Callable[[], M],
    needs: str | None = None,
    named: Iterable[str] = (),
) -> M:
    named = tuple(named)
    set_actor_as_owner(change, store, instance)
    values = ResourceValues.of(store, instance)
    change.describe(target=values.node.parent or wildcard(store.name))
    # Given a key that is taken, or is being taken at this moment, `save` would overwrite that row.
    keys = resource_rows.primary_keys_given(store, instance)
    change.lock(exclusive=[f"{store.name}:{store.codec.encode(key)}".casefold() for key in keys])
    if store.all().using(router.db_for_write(store.model)).filter(pk__in=keys).exists():
        raise Invalid(gettext("a %(type)s with that id exists already") % {"type": store.name}, "exists")
    with checked(change.actor, Purpose("add", wildcard(store.name), needs), [type(instance)], change) as block:
        if block.judges and not parents_come_later(store, values.node):
            guard = block.rights.install_guard()
            try:
                role = guard_creation(change, store, values, needs, named)
                change.enforce()
                block.creations.expected = role
            except Refused:
                if not may_pass_once_saved(guard, store, values.node, needs):
                    raise
        saved = write()
        # As with `get_or_create`. The actor must not pass for the creator of what it found.
        if saved.pk is None or store.ref(saved) not in block.baseline.new:
            raise Invalid(gettext("that %(type)s exists already") % {"type": store.name}, "exists")
        set_actor_as_owner(change, store, saved)
        block.creations.keep_only(store.ref(saved))
        block.baseline.new[store.ref(saved)].named = named
        # A block inside this one has judged it, and knew nothing of what was asked here.
        if block.judges and (needs or named) and store.ref(saved) not in block.creations.started:
            block.rights.install_guard()
            guard_creation(change, store, ResourceValues.of(store, saved), needs, named)
            change.enforce()
        return saved


def save_edited(
    change: Change,
    store: Store,
    old: ResourceValues,
    instance: M,
    place: Place,
    write: Callable[[], M],
    needs: str | None = None,
    named: Iterable[str] = (),
) -> M:
    """`old` and `place` are those of the locked row. `named` is as in `guard_update`."""
    with checked(change.actor, Purpose("change", place.ref, needs), [type(instance)], change) as block:
        # An edit of a row that the block around this one has created is judged as part of its creation.
        if block.judges and place.ref not in block.baseline.new:
            before = block.rights.install_guard().place_before(place)
            guard_update(change, store, old, ResourceValues.of(store, instance), before, needs, named)
            change.enforce()
            block.is_approved = True
        return require_same_resource(change.state, place.ref, write())


def require_same_resource(state: State, ref: str, saved: M) -> M:
    """The host's code was to save that resource. Returns what it has saved."""
    if stored_form(state, saved) != ref:
        raise Invalid(gettext("the id of a %(type)s cannot change") % {"type": type_of(ref)}, "locked")
    return saved


def remove_resource(
    instance: models.Model, *, actor: Any, delete: Callable[[], Any] | None = None, needs: str | None = None
) -> Any:
    """`delete_resource`, with stand-ins for `instance.delete` and for the type's `delete` permission."""
    with begin_change("delete_resource", actor) as change, locked_resource(change, instance) as (store, _, place):
        return delete_row(change, store, place, delete or instance.delete, needs)


def delete_row(change: Change, store: Store, place: Place, delete: Callable[[], Any], needs: str | None = None) -> Any:
    purpose = Purpose("delete", place.ref, needs or store.spec.actions.get("delete"))
    with checked(change.actor, purpose, [store.model], change) as block:
        if block.judges and place.ref not in block.baseline.new:
            before = block.rights.install_guard().place_before(place)
            guard_deletion(change.guard, {before: needs})
            change.enforce()
        with explaining_constraints(store.name, store.model):
            return delete()


@contextmanager
def explaining_constraints(name: str, model: type[models.Model]) -> Iterator[None]:
    """A host's constraints are rules that nobody may break."""
    try:
        with explaining_protection(model, name):
            yield
    except IntegrityError as error:
        raise Invalid(
            gettext("%(model)s does not accept this: %(error)s")
            % {"model": model._meta.label, "error": str(error).splitlines()[0]}
        ) from error


@contextmanager
def explaining_protection(model: type[models.Model], name: str = "") -> Iterator[None]:
    try:
        yield
    except (models.ProtectedError, models.RestrictedError):
        raise Invalid(
            gettext("other rows depend on this %(type)s; move or delete them first")
            % {"type": name or model._meta.verbose_name},
            "in_use",
        ) from None
