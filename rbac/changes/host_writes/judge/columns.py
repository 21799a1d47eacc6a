"""What it takes to change a column that relations or conditions read, or to create or delete a link row."""

from typing import Any

from rbac.changes.host_writes.edits import Edit
from rbac.changes.host_writes.effects import MOVING, READ, Concern, default_of
from rbac.changes.host_writes.judge.case import Case
from rbac.changes.host_writes.judge.gains import refuse_later_gain
from rbac.changes.resources.resource_guard import check_unlocked
from rbac.engine.resources.targets import Place, type_of
from rbac.engine.rule_columns import Kind
from rbac.policy.builtins import GRANT


def judge_columns(case: Case, edits: list[Edit], giving: set[Concern]) -> None:
    """A column's `write`, or without one `rbac:grant` on the resources concerned. `giving` adds a role or a member."""
    judged = set(edits)
    declared = [
        each
        for each in case.effects.concerns([Kind.DECLARED])
        if each.edit in judged or (each.use.store and case.is_own(each.use.store.model))
    ]
    with_write = {each.edit for each in declared if case.rules.write_of(each.use.store, each.column)}

    def has_no_write(edit: Edit, column: Any) -> bool:
        stores = (case.state.all_stores[type_of(ref)] for ref in case.resources_of[edit])
        return edit not in with_write and not any(case.rules.write_of(store, column) for store in stores)

    read = case.effects.concerns(READ, edits, has_no_write) if case.checks_actor else []
    case.locate(concern.ref for concern in (*declared, *read))
    for concern in declared:
        _judge_many_to_many(case, concern)
    for concern in read:
        if (place := _asks_anything(case, concern)) and _takes_grant(case, concern, place, gives=concern in giving):
            only_takes = concern.use.kind is Kind.RELATION and concern not in giving
            case.guard.need(GRANT, place, until=case.guard.now if only_takes else None)
            if concern.ref not in case.new:
                case.no_gain.setdefault(concern.ref, place)
                refuse_later_gain(case, concern, place)


def _judge_many_to_many(case: Case, concern: Concern) -> None:
    """One that is named under `fields`. A resource's own columns are judged with the resource."""
    assert concern.use.store is not None
    name, spec = case.rules.declared[concern.use.store, concern.column]
    if concern.ref not in case.new and not case.goes_with_deleted(concern.edit, concern.column):
        check_unlocked(concern.use.store, [name])
    if spec.write and (place := _asks_anything(case, concern)):
        case.guard.need(spec.write, place, until=case.guard.now)


def _asks_anything(case: Case, concern: Concern) -> Place | None:
    """The place of the resource concerned, unless the write is exempt there."""
    place = case.before.get(concern.ref)
    if not place or case.is_actors_own(concern) or case.goes_with_deleted(concern.edit, concern.column):
        return None
    return None if case.is_replaced(place) else place


def _takes_grant(case: Case, concern: Concern, place: Place, *, gives: bool) -> bool:
    uses, resources = case.rules.uses[concern.column], case.resources_of[concern.edit]
    if any(use.store and concern.column is use.store.columns.get("owner") for use in uses):
        return False  # a new owner has a rule of its own
    if any(use.kind in MOVING for use in uses) and not case.effects.moved.isdisjoint(place.chain):
        return False  # and so has a move
    # To create or delete a resource takes its type's action, whatever its row is to others.
    if concern.ref not in resources and any(ref in case.new or ref in case.effects.deleted for ref in resources):
        return False
    if concern.ref not in case.new:
        return True
    # Where every new row gets a token, its creator has not chosen to share it, and only covers the link's role.
    return gives and not (
        concern.ref in resources and concern.column in case.rules.tokens and _fills_itself(concern.column)
    )


def _fills_itself(column: Any) -> bool:
    is_generated = hasattr(column.db_default, "resolve_expression")
    return bool(is_generated or default_of(column, None) or not column.editable)
