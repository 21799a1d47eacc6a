"""Whether a resource may be created or changed in some way, and by whom."""

import copy
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from django.db import models, router

from rbac.changes import locks
from rbac.changes.base import Change
from rbac.changes.bindings.binding_rows import existing_place, place_of_stored_target
from rbac.changes.guard import Guard, Until
from rbac.changes.host_writes.edits import equal
from rbac.changes.resources.moves import height, node_at, refuse_gain
from rbac.engine import rules
from rbac.engine.facts.records import RELATION, BindingFact
from rbac.engine.members import creators_member_role
from rbac.engine.resources.children import levels_from
from rbac.engine.resources.stores import Node, Store
from rbac.engine.resources.targets import THE_SERVER, Place, place_of, type_of
from rbac.engine.state import State
from rbac.exceptions import Invalid, Refused
from rbac.models import Resource
from rbac.models.fields import Source
from rbac.policy.builtins import GRANT
from rbac.policy.names import MAX_DEPTH
from rbac.utils.translation import gettext as _


@dataclass(frozen=True)
class ResourceValues:
    """All of a resource that the rules look at."""

    node: Node
    #: Of a host's row, only the fields that the policy declares.
    fields: dict[str, Any] = field(default_factory=dict)
    #: What a nested row's parent column names. It would sit there if the one that it is nested in were removed.
    fallback: str | None = None

    @classmethod
    def of(cls, store: Store, instance: models.Model, node: Node | None = None) -> "ResourceValues":
        """`node` is the instance's, if that is known."""
        if isinstance(instance, Resource):
            return cls(store.node_of(instance), dict(instance.fields))
        if instance._state.adding and (generated := [each.attname for each in store.rule_columns if each.generated]):
            # They have no value yet. The block judges the row again once it is saved.
            vars(instance := copy.copy(instance)).update(dict.fromkeys(generated))
        using = router.db_for_write(store.model)
        node = node or store.node_of(instance, using)
        if store.nesting and store.above and "parent" not in store.columns:
            outside = copy.copy(instance)
            setattr(outside, store.columns["nesting"].attname, None)
            return cls(node, _declared(store, instance), store.node_of(outside, using).parent)
        unnested = [None if part == "nesting" else getattr(instance, of.attname) for part, of in store.columns.items()]
        return cls(node, _declared(store, instance), store.node(unnested).parent)

    def same(self, other: "ResourceValues") -> bool:
        """Whether they differ in nothing but the key."""
        return (self.node[1:], self.fallback) == (other.node[1:], other.fallback) and not self.differing(other)

    def differing(self, other: "ResourceValues") -> list[str]:
        """The names of the fields that differ."""
        return [name for name in self.fields | other.fields if not equal(self.fields.get(name), other.fields.get(name))]

    def changed_names(self, other: "ResourceValues") -> list[str]:
        """The same, with `owner` if that differs."""
        return [*self.differing(other), *(["owner"] if self.node.owner != other.node.owner else [])]


def _declared(store: Store, instance: models.Model) -> dict[str, Any]:
    columns = (column for column in store.model._meta.concrete_fields if column.name in store.spec.fields)
    return {column.name: getattr(instance, column.attname) for column in columns if column.name != "owner"}


def need_action(
    guard: Guard,
    store: Store,
    action: str,
    place: Place,
    until: Until,
    needs: str | None = None,
    new_row: Place | None = None,
) -> None:
    """`needs` is a permission that stands in for the type's own."""
    if permission := needs or store.spec.actions.get(action):
        guard.state.permission(permission)
        rules.require_checkable(guard.state.catalog, permission, place.type)
        guard.need(permission, place, until=until, new_row=new_row)
    elif guard.checks_actor:
        raise Refused(
            _("the policy gives the type %(type)s no `%(action)s` action, so no user may do that")
            % {"type": store.name, "action": action}
        )


def need_action_first(change: Change, store: Store, action: str, place: Place) -> None:
    """`Guard.need_first`, for one of a type's actions."""
    guard, catalog = change.guard, change.state.catalog
    if not guard.is_remote:
        return
    # The conditions of `add` are tested later, on the new row.
    permission = store.spec.actions.get(action, "")
    conditional = action == "add" and (permission in catalog.narrow_forms or permission in catalog.restricted)
    if not (conditional and _may_add_some(guard, permission, place)):
        need_action(guard, store, action, place, guard.now)
        change.enforce()


def _may_add_some(guard: Guard, add: str, parent: Place) -> bool:
    """Whether the actor is granted some form of `add` on a parent, whatever its conditions say of the new row."""
    catalog = guard.state.catalog
    forms = rules.permissions_allowing(catalog, add, Place(catalog.permissions[add].scope, is_resource=True))
    return bool(rules.granted(guard.facts, parent) & forms)


def hides_fields(change: Change, store: Store, place: Place) -> bool:
    """Whether the outcome must not depend on the resource's present fields, which the actor may not view."""
    view = store.spec.actions.get("view")
    return change.guard.is_remote and not (view and change.guard.allows(view, place, change.guard.now))


def check_parent_type(store: Store, parent: str) -> None:
    types = [name for name in (store.spec.parent, store.name if store.spec.nested else None) if name]
    if type_of(parent) not in types or parent.endswith(":*"):
        advice = (
            _("its parent is one %(types)s") % {"types": _(" or ").join(types)}
            if types
            else _("its type has no parent")
        )
        raise Invalid(
            _("a %(type)s cannot sit in %(parent)s; %(advice)s")
            % {"type": store.name, "parent": parent, "advice": advice},
            "misfit",
        )


def check_depth(above: Place, levels: int = 1) -> None:
    """Whether this many levels of resources fit below a place."""
    if height(above) + levels > MAX_DEPTH:
        raise Invalid(_("this would pass the limit of %(limit)s levels of resources") % {"limit": MAX_DEPTH}, "limit")


def parents_come_later(store: Store, node: Node) -> bool:
    """Whether a new row can be judged only once it is saved, since it takes the key or a path to give it a parent."""
    if store.tree_path and node.values and not node.values[store.rule_columns.index(store.tree_path.column)]:
        return True
    if node.parent is None and "parent" in store.columns and not store.columns["parent"].null and store.spec.model:
        return not store.columns["parent"].blank  # only the host's own code can still set it
    return not node.parent and any(
        not link.path.fields[0].concrete or link.path.fields[0].many_to_many for link in store.links
    )


def may_pass_once_saved(guard: Guard, store: Store, node: Node, needs: str | None) -> bool:
    """Whether the host's code or the database may yet give a refused new row a parent, or what `add` tests."""
    catalog, add = guard.state.catalog, needs or store.spec.actions.get("add")
    if not (add and store.spec.model and guard.facts.active):
        return False
    if node.parent is None and store.has_parents:
        return True
    if not catalog.conditions_bearing_on.get(add):
        return False
    return _may_add_some(guard, add, guard.place_before(place_above(guard.state, node)))


def guard_creation(
    change: Change, store: Store, new: ResourceValues, needs: str | None = None, named: Iterable[str] = ()
) -> BindingFact | None:
    """Returns the creator role. `named` has the fields that were given.

    The row is judged under no key, so that bindings left by an earlier resource with its key do not count.
    """
    state, guard = change.state, change.guard
    change.lock(shared=[locks.TREE] if new.node.parents and _nests(state, store) else [])
    parents = [existing_place(state, ref) for ref in new.node.parents]
    for above in parents:
        check_depth(above)
    parents = list(map(guard.place_before, parents))
    place = _place_in(state, new.node._replace(ref=f"{store.name}:"), parents)
    if not guard.checks_actor:
        return None
    added_to = [above for above in parents if _need_to_attach(guard, store, new.node, above, guard.now, needs, place)]
    if not added_to:
        need_action(guard, store, "add", THE_SERVER, guard.now, needs, place)
    _need_fallback(change, store, new, guard.now, place)
    subject, role = guard.facts.subject, None
    if store.spec.creator_role:
        # A temporary right to create gives no lasting role.
        ends = guard.allowed_until(needs or store.spec.actions["add"], next(iter(added_to), THE_SERVER), place)
        role = BindingFact(subject, store.spec.creator_role, place.ref, Source.CREATOR.value, ends)
    by_owner = [each for each in store.relations if store.is_by_owner(each) and new.node.owner == subject]
    held = [BindingFact(subject, each.role, place.ref, RELATION) for each in by_owner if each.where is None]
    held += creators_member_role(store, subject, place.ref)
    guard.assume(place.ref, [*held, role] if role else held)
    _need_reads(guard, store, named, place)
    defaults = {} if store.model is Resource else _declared(store, store.model())
    _need_writes(guard, store, ResourceValues(new.node, defaults).differing(new), place)
    if "owner" in store.columns and new.node.owner != subject:
        _need_owner_write(guard, store, place)
    return role


def guard_update(
    change: Change,
    store: Store,
    old: ResourceValues,
    new: ResourceValues,
    place: Place,
    needs: str | None = None,
    named: Iterable[str] = (),
) -> None:
    """A change that is still to be made. `named` has the fields that were given, changed or not."""
    guard = change.guard
    if not may_read_all(guard, store, named := list(named), place):  # before anything compares it with its value
        _need_reads(guard, store, named, place)
        change.enforce()
    named = named if hides_fields(change, store, place) else []  # a right guess is judged like a wrong one
    check_unlocked(store, [*old.changed_names(new), *named])
    if old.node.parent != new.node.parent or set(old.node.also_in) != set(new.node.also_in):
        moved = judge_move(change, store, place, new.node)
        if guard.checks_actor:
            refuse_gain(guard, place, moved._replace(values=place.values), guard.facts)
    guard_edit(change, store, old, new, place, needs)
    _need_writes(guard, store, named, place)


def check_unlocked(store: Store, names: Iterable[str]) -> None:
    for name in names:
        if name in store.spec.fields and store.spec.fields[name].locked:
            raise Invalid(
                _("%(name)s is locked; it cannot change once the %(type)s exists") % {"name": name, "type": store.name},
                "locked",
            )


def guard_edit(
    change: Change, store: Store, old: ResourceValues, new: ResourceValues, place: Place, needs: str | None
) -> None:
    """All that a change takes, apart from a move. `place` is where the resource was before it."""
    guard = change.guard
    if not guard.checks_actor:
        return
    if change.state.unsupported:  # a key that this process cannot read may be a condition on the edited columns
        own = (name for name, spec in change.state.catalog.permissions.items() if spec.scope == store.name)
        change.state.require_supported(*(("permissions", name) for name in own))
    need_action(guard, store, "change", place, guard.now, needs)
    _need_writes(guard, store, old.differing(new), place)
    if old.fallback != new.fallback:
        _need_fallback(change, store, new, None, place._replace(values=new.node.values))
    if old.node.owner != new.node.owner:
        _need_owner_write(guard, store, place)
    if old.node.shared != new.node.shared and old.node.owner != guard.facts.subject:
        guard.need(GRANT, place, until=None if new.node.shared else guard.now)


def place_above(state: State, node: Node) -> Place:
    return existing_place(state, node.parent) if node.parent else THE_SERVER


def _place_in(state: State, node: Node, parents: list[Place]) -> Place:
    """The place of a node whose parents have been located."""
    return place_of(state, node, [each for place in parents for each in place.nodes().values()])


def _need_to_attach(
    guard: Guard, store: Store, node: Node, above: Place, until: Until, needs: str | None, row: Place
) -> bool:
    """What it takes to put a row in one of its parents. False if `rbac:grant` stood in for the type's `add`."""
    add = needs or store.spec.actions.get("add")
    if above.ref != node.parent and add not in guard.state.catalog.fitting(above.type):
        guard.need(GRANT, above, until=until)
        return False
    need_action(guard, store, "add", above, until, needs, row)
    return True


def _need_fallback(change: Change, store: Store, new: ResourceValues, until: Until, row: Place) -> None:
    if new.fallback and new.fallback not in place_above(change.state, new.node).chain:
        above = change.guard.place_before(existing_place(change.state, new.fallback))
        need_action(change.guard, store, "add", above, until, new_row=row)


def _reads(store: Store, names: Iterable[str]) -> set[str]:
    return {permission for name in names if name in store.spec.fields and (permission := store.spec.fields[name].read)}


def may_read_all(guard: Guard, store: Store, names: Iterable[str], place: Place) -> bool:
    """Whether none of these fields is hidden from the actor."""
    return all(guard.allows(permission, place, guard.now) for permission in _reads(store, names))


def _need_reads(guard: Guard, store: Store, names: Iterable[str], place: Place) -> None:
    for permission in _reads(store, names):
        guard.need(permission, place, until=guard.now)


def _need_writes(guard: Guard, store: Store, names: list[str], place: Place) -> None:
    for name in names:
        if name in store.spec.fields and (permission := store.spec.fields[name].write):
            guard.need(permission, place, until=guard.now)


def _need_owner_write(guard: Guard, store: Store, place: Place) -> None:
    spec = store.spec.fields.get("owner")
    guard.need(spec.write if spec and spec.write else GRANT, place, until=None)


def judge_move(change: Change, store: Store, place: Place, node: Node) -> Place:
    """The rights that it takes to give the resource at `place` the parents of `node`. Returns its new place."""
    state, guard, old = change.state, change.guard, node_at(place)
    nests = _nests(state, store)
    change.lock(exclusive=[locks.TREE] if nests else [])
    gained = [ref for ref in node.parents if ref not in old.parents or ref == node.parent != old.parent]
    parents = [existing_place(state, ref) for ref in gained]
    for above in parents:
        if place.ref in above.chain:
            raise Invalid(_("%(resource)s would be inside itself") % {"resource": place.ref}, "cycle")
    if nests and parents:
        # Read again, since another move may have lifted it while we waited for the lock.
        depth = min(height(place), height(place_of_stored_target(state, place.ref)))
        if height(deepest := max(parents, key=height)) >= depth:
            check_depth(deepest, len(list(levels_from(state, {place.ref}))))
    if not guard.checks_actor:
        return place
    moved = _place_in(state, node._replace(ref=place.ref), [place, *parents])
    # Whoever holds anything on the new parent gets it here, for good.
    for action in ("change", "delete"):
        need_action(guard, store, action, place, None)
    for above in parents:
        _need_to_attach(guard, store, node, guard.place_before(above), None, None, moved)
    if not node.parents or (old.parent and not node.parent):
        need_action(guard, store, "add", THE_SERVER, None, new_row=moved)
    return moved


def _nests(state: State, store: Store) -> bool:
    """Whether this type, or one above or below it, is nested."""
    lineage = state.catalog.lineage
    related = {*lineage(store.name), *(name for name in state.stores if store.name in lineage(name))}
    return any(other.spec.nested for other in state.stores.values() if other.name in related)
