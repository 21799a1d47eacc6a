"""What it takes to create, change, move or delete a resource."""

import copy
from collections import defaultdict
from typing import Any

from django.db import models

from rbac.changes.host_writes.edits import Edit
from rbac.changes.host_writes.effects import default_of
from rbac.changes.host_writes.judge.case import Case
from rbac.changes.resources.deletions import guard_deletion
from rbac.changes.resources.moves import node_at
from rbac.changes.resources.resource_guard import ResourceValues, check_unlocked, guard_creation, guard_edit, judge_move
from rbac.engine.members import creators_member_role
from rbac.engine.resources.stores import Store
from rbac.engine.resources.targets import Place, type_of
from rbac.engine.rule_columns import Kind
from rbac.policy.builtins import GRANT

#: django-treebeard rewrites these in other rows than the one that is added or moved, and does not mark them as its own.
_TREE_COLUMNS = ("depth", "numchild", "lft", "rgt", "tree_id", "sib_order")


def judge_resources(case: Case, edits: set[Edit]) -> None:
    """Those whose rows these edits write, and all that have moved."""
    effects = case.effects
    refs = {ref for edit in edits for ref in case.resources_of[edit] if _is_written(case, ref)}
    case.locate(refs | effects.moved)
    _judge_deletions(case, refs & effects.deleted)
    rows = _read(case, (refs | (effects.moved & case.new.keys())) & effects.after.keys())
    # From the top down, since the creator role on a new parent counts for what is put in it.
    for ref in sorted(rows, key=lambda ref: (len(effects.after[ref].chain), ref)):
        (_judge_creation if ref in case.new else _judge_edit)(case, ref, rows[ref])
    for ref in sorted(effects.moved - case.new.keys()):
        _judge_move(case, ref)


def _is_written(case: Case, ref: str) -> bool:
    """Whether a resource's rows differ in a way that is still to be judged."""
    effects, store = case.effects, case.state.all_stores[type_of(ref)]
    if ref in effects.created or ref in effects.deleted:
        return ref in effects.created or ref not in case.new
    changed = ((edit, column) for edit in effects.own_edits[ref] for column in edit.columns)
    columns = [column for edit, column in changed if not case.goes_with_deleted(edit, column)]
    kinds = [{use.kind for use in case.rules.uses.get(column, ())} for column in columns]
    if any(
        (uses and Kind.TREE not in uses) or (store, each) in case.rules.declared
        for each, uses in zip(columns, kinds, strict=True)
    ):
        return True
    if ref in case.new or (case.is_approved and ref == case.purpose.target):
        return False
    return any(not (uses or _is_derived(store, column)) for column, uses in zip(columns, kinds, strict=True))


def _is_derived(store: Store, column: Any) -> bool:
    """Whether a column only keeps track of other writes, as a counter or a time stamp does."""
    return not column.editable or (store.spec.nested and column.name in _TREE_COLUMNS)


def _read(case: Case, refs: set[str]) -> dict[str, models.Model]:
    keys = defaultdict(list)
    for ref in refs:
        keys[case.state.store(type_of(ref))].append(ref.partition(":")[2])
    return {store.ref(row): row for store in keys for row in store.find(keys[store], case.state.host_alias)}


def _judge_deletions(case: Case, refs: set[str]) -> None:
    """The actor needs `delete` on the outermost of them. All else that was deleted counts as going with those."""
    places = [case.before[ref] for ref in sorted(refs) if ref in case.before]
    outermost, purpose = [place for place in places if refs.isdisjoint(place.chain[1:])], case.purpose
    # What the host's code deletes on the way needs no permission either, but an `unless` holds for it.
    if outermost or (case.effects.deleted - case.new.keys() and not purpose.is_hosts_own):
        needs = {
            place: purpose.needs if case.is_replaced(place) else purpose.needs_for("delete", place.ref)
            for place in outermost
        }
        guard_deletion(case.guard, needs, case.effects.deleted)


def _judge_edit(case: Case, ref: str, row: models.Model) -> None:
    store, effects, earlier = case.state.store(type_of(ref)), case.effects, copy.copy(row)
    for edit in effects.own_edits[ref]:
        vars(earlier).update({column.attname: value for column, value in (edit.old or {}).items()})
    old = ResourceValues.of(store, earlier, node_at(effects.before.get(ref) or effects.after[ref]))
    new = ResourceValues.of(store, row, node_at(effects.after[ref]))
    check_unlocked(store, old.changed_names(new))
    if not case.is_replaced(place := case.before[ref]):
        guard_edit(case.change, store, old, new, place, case.purpose.needs_for("change", ref))


def _judge_creation(case: Case, ref: str, row: models.Model) -> None:
    store, new, place = case.state.store(type_of(ref)), case.new[ref], case.before[ref]
    if case.purpose.action != "add" and case.is_replaced(place):
        return
    for edit in case.effects.own_edits[ref]:
        vars(row).update({column.attname: first for column, first in edit.left_out.items()})
    values = ResourceValues.of(store, row, node_at(case.effects.after[ref]))
    role = guard_creation(case.change, store, values, new.needs, new.named)
    if new.is_own and role and new.has_creator:
        new.creator_role = role._replace(target=ref)
        others = [each for each in case.guard.facts.bindings.get(ref, ()) if each.source != role.source]
        case.guard.assume(ref, [*others, new.creator_role])
    if case.checks_actor and not case.is_replaced(place) and (unset := _if_it_opens(case, store, place, new.needs)):
        case.guard.need(GRANT, place, until=None)
        case.no_gain[ref] = unset


def _if_it_opens(case: Case, store: Store, place: Place, needs: str | None) -> Place | None:
    """A new row with its defaults, if a column that has one and no `write` is set to allow what that would not."""
    host, catalog = case.guard.present_facts.host, case.state.catalog
    left_out = {column for edit in case.effects.own_edits[place.ref] for column in edit.left_out}
    values = tuple(
        default_of(column, value)
        if _has_default(column) and column not in left_out and not case.rules.write_of(store, column)
        else value
        for column, value in zip(store.rule_columns, place.values or (), strict=False)
    )
    if not (host and values) or values == place.values:
        return None
    unset, subject = place._replace(values=values), case.guard.facts.subject
    # The conditions of `add` have had their say.
    for name in store.conditions.keys() - catalog.conditions_bearing_on.get(needs or store.spec.actions["add"], ()):
        allows = catalog.permissions[name].when is not None
        if host.matches(name, place, subject) == allows != host.matches(name, unset, subject):
            return unset
    return None


def _has_default(column: Any) -> bool:
    return bool(column.has_default() or column.has_db_default()) and not column.is_relation


def _judge_move(case: Case, ref: str) -> None:
    effects, before = case.effects, case.before[ref]
    was, now = (set(node_at(side[ref]).parents) for side in (effects.before, effects.after))
    # It is no move to lose a parent that was deleted.
    if now - was or was - now - effects.deleted or was == now:
        judge_move(case.change, case.state.store(before.type), before, node_at(effects.after[ref]))
    for above in case.new.keys() & (set(effects.after[ref].chain) - set(effects.before[ref].chain)):
        new, store = case.new[above], case.state.store(type_of(above))
        as_member = creators_member_role(store, "", above) if new.is_own and new.has_creator else []
        for role in filter(None, [new.creator_role, *as_member]):
            case.guard.cover_role(role.role, before, until=role.expires)
    case.no_gain[ref] = before
