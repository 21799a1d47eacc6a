"""The events for some edits of the host's rows. They hold the values of rule columns, and of no others."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import Any

from rbac.audit.record import Entry
from rbac.changes.base import Change, in_dry_run, outermost_block
from rbac.changes.host_writes import accounts
from rbac.changes.host_writes.edits import Edit, rows_before
from rbac.changes.host_writes.effects import MOVING, READ, Effects, RoleChange
from rbac.changes.host_writes.members import bindings_inside, revoke_from_leavers, revoke_from_outsiders
from rbac.changes.host_writes.purpose import Purpose
from rbac.changes.host_writes.tables import table_of
from rbac.changes.host_writes.undo_log import keep_earlier_rows
from rbac.changes.resources.cleanup import forget_resources
from rbac.changes.resources.deletions import count_by_type
from rbac.changes.resources.moves import node_at
from rbac.changes.resources.resource_rows import nodes_as_recorded
from rbac.engine.fence import containers
from rbac.engine.host_rules.paths import ends_of
from rbac.engine.host_rules.tokens import fingerprint
from rbac.engine.resources.targets import Place, type_of, wildcard
from rbac.engine.rule_columns import Kind
from rbac.engine.subjects import Subject
from rbac.policy.names import SERVER

#: Past this many events of one kind from one write, a single event counts them.
MOST_EVENTS = 100


def record_effects(change: Change, effects: Effects, created: Mapping[str, Entry], purpose: Purpose) -> None:
    """`created` are the new resources that have an event already."""
    _record_resources(change, effects, created, purpose)
    _record_roles(change, effects)
    revoke_from_leavers(change, effects.members)
    revoke_from_outsiders(change, effects)
    accounts.record_groups(change, effects)
    _record_later_server_roles(change, effects)
    _record_deletions(change, effects, purpose)
    _keep_for_the_past(change, effects)
    if (outermost := outermost_block.get()) and in_dry_run():
        outermost.concerned.update(concern.ref for concern in effects.concerns([*READ, *MOVING]))
        outermost.concerned.update(role.binding.target for role in effects.roles)
        for member in (each for each in effects.members if type_of(each.tenant) in change.state.catalog.fenced):
            outermost.concerned.update(each.target for each in bindings_inside(change.state, member, lambda role: True))


def _record_resources(change: Change, effects: Effects, created: Mapping[str, Entry], purpose: Purpose) -> None:
    """Creations, moves and edits."""
    edits = _edits_by_resource(effects, created)
    is_marked = purpose.action == "delete" and purpose.target in effects.own_edits.keys() - effects.deleted
    effects.locate(refs := {*edits, *effects.moved, *created, *[purpose.target] * is_marked})
    refs &= effects.after.keys()
    sides = [{ref: node_at(side[ref]) for ref in refs if ref in side} for side in (effects.before, effects.after)]
    before, after = (nodes_as_recorded(effects.state, side.values()) for side in sides)
    for ref in sorted(refs):
        old_values, new_values = _values(effects, edits.get(ref, []), READ)
        old, new = before.get(ref, {}) | old_values, after[ref] | new_values
        if ref in created:
            created[ref].event.after = new | created[ref].event.after
        elif is_marked and ref == purpose.target:
            change.add_event("delete_resource", target=ref, before=old, after=new | {"deleted": {}})
        elif old != new and ref not in effects.created:
            entry = change.add_event("update_resource", target=ref, before=old, after=new)
            _set_containers(entry, effects, [side[ref] for side in (effects.before, effects.after) if ref in side])
            _set_chain(entry, effects)


def _edits_by_resource(effects: Effects, created: Collection[str]) -> dict[str, list[Edit]]:
    """An edit is told on the resource whose row it is. A link row's is told on those that it concerns."""
    found = defaultdict(list)
    for ref, edits in effects.own_edits.items():
        if ref in created or not (ref in effects.created or ref in effects.deleted):
            found[ref] = [edit for edit in edits if any(column in effects.rules.uses for column in edit.columns)]
    # A role's own event says all that there is to say of the row that gives it.
    told = {edit for edits in effects.own_edits.values() for edit in edits}
    told |= {concern.edit for role in effects.roles if role.is_now for concern in role.causes}
    others: defaultdict[str, dict[Edit, None]] = defaultdict(dict)
    for concern in effects.concerns(READ, [edit for edit in effects.edits if edit not in told]):
        others[concern.ref][concern.edit] = None
    # One row may concern any number of resources. It is told on some of them, and always on one.
    for index, ref in enumerate(sorted(others)):
        if index < MOST_EVENTS or not told.issuperset(others[ref]):
            found[ref] += others[ref]
            told.update(others[ref])
    return {ref: edits for ref, edits in found.items() if edits}


def _values(effects: Effects, edits: Iterable[Edit], kinds: Collection[Kind]) -> tuple[dict[str, Any], dict[str, Any]]:
    """By field, the values that went and those that came. For a many-to-many field, keys of its related model."""
    rules, sides = effects.rules, (dict[str, set[str]](), dict[str, set[str]]())
    for edit in edits:
        field = rules.through.get(edit.model) if edit.model._meta.auto_created else None
        for column in edit.columns:
            if any(use.kind in kinds for use in rules.uses.get(column, ())) and not (
                field and column is ends_of(field)[0]
            ):
                for side, row in zip(sides, (edit.old, edit.new), strict=True):
                    value = row and row[column]
                    value = fingerprint(value) if value and column in rules.tokens else value
                    side.setdefault(rules.label(column), set()).update([] if value is None else [str(value)])
    old, new = ({"values": {name: sorted(values) for name, values in side.items()}} if side else {} for side in sides)
    return old, new


def _record_roles(change: Change, effects: Effects) -> None:
    roles = [role for role in effects.roles if role.is_now]
    if len(roles) > MOST_EVENTS:
        targets = sorted({role.binding.target for role in roles})
        counts = Counter("granted" if role.gives else "revoked" for role in roles)
        entry = change.add_event(
            "change_roles", target=_one_target(targets), after={"granted": 0, "revoked": 0} | counts
        )
        _set_containers(entry, effects, [effects.after[ref] for ref in targets if ref in effects.after])
        return
    names = accounts.names_of({role.binding.subject for role in roles})
    if change.event.action == "grant" and _replaces_role(roles):
        taken, given = (role.binding for role in sorted(roles, key=lambda role: role.gives))
        about = {"role": given.role, "target": given.target, "after": {"relation": given.relation}}
        change.add_event("grant", Subject(given.subject, names[given.subject]), before={"role": taken.role}, **about)
        return
    for binding, gives, *_ in sorted(roles, key=lambda role: role.gives):
        about = {"role": binding.role, "target": binding.target, "after": {"relation": binding.relation}}
        subject = Subject(binding.subject, names[binding.subject])
        _set_chain(change.add_event("grant" if gives else "revoke", subject, **about), effects)


def _record_later_server_roles(change: Change, effects: Effects) -> None:
    """New times for a role on the server have no resource to be told on, so they are told on the user."""
    edits: defaultdict[str, set[Edit]] = defaultdict(set)
    for role in (role for role in effects.roles if role.binding.target == SERVER and not role.is_now):
        edits[role.binding.subject].update(concern.edit for concern in role.causes)
    for user, name in sorted(accounts.names_of(edits).items()):
        before, after = _values(effects, edits[user], [Kind.SERVER_RELATION])
        change.add_event("update_user", Subject(user, name), before=before, after=after)


def _replaces_role(roles: list[RoleChange]) -> bool:
    """Whether one user gets one role in place of another, on one resource."""
    holders = {(role.binding.subject, role.binding.target) for role in roles}
    return len(holders) == 1 and sorted(role.gives for role in roles) == [False, True]


def _record_deletions(change: Change, effects: Effects, purpose: Purpose) -> None:
    """One event for each outermost resource, which counts what went with it."""
    if not (deleted := effects.deleted):
        return
    effects.locate(deleted)
    going = defaultdict(list)
    for ref in sorted(deleted):
        chain = effects.before[ref].chain if ref in effects.before else (ref,)
        going[next(each for each in reversed(chain) if each in deleted)].append(ref)
    places = {ref: [effects.before[ref]] if ref in effects.before else [] for ref in going}
    if purpose.target in going or len(going) > MOST_EVENTS:
        target = purpose.target if purpose.target in going else _one_target(sorted(going))
        going, places = (
            defaultdict(list, {target: sorted(deleted)}),
            {target: [place for each in places.values() for place in each]},
        )
    before = nodes_as_recorded(effects.state, [node_at(effects.before[ref]) for ref in going if ref in effects.before])
    for ref, refs in going.items():
        entry = change.add_event(
            "delete_resource", target=ref, before=before.get(ref, {}), after={"deleted": count_by_type(refs)}
        )
        _set_containers(entry, effects, places[ref])
    if len(going) > 1:  # what named them goes in one step, which is not any one event's
        entry = change.add_event("forget_resource", target=_one_target(sorted(going)))
    with change.under(entry):
        forget_resources(change, deleted)
    if len(going) > 1 and not entry.history:
        change.discard(entry)


def _one_target(refs: list[str]) -> str:
    return refs[0] if len(refs) == 1 or ":" not in refs[0] else wildcard(refs[0])


def _set_containers(entry: Entry, effects: Effects, places: list[Place]) -> None:
    """Whose history the event belongs to, where looking its target up now would not tell."""
    refs = {ref for place in places for ref in containers(effects.state.catalog, place)}
    entry.event.containers = refs - {entry.event.target}


def _set_chain(entry: Entry, effects: Effects) -> None:
    """Where the event's target is now, which spares looking it up again."""
    if place := effects.after.get(entry.event.target):
        entry.event.chain = containers(effects.state.catalog, place)


def _keep_for_the_past(change: Change, effects: Effects) -> None:
    def matters(edit: Edit) -> bool:
        if edit.old is None:
            return not table_of(edit.model).has_plain_values(edit.rows[0])
        return edit.new is None or any(column in effects.rules.uses for column in edit.columns)

    kept = rows_before([edit for edit in effects.edits if edit.model in effects.rules.tables and matters(edit)])
    keep_earlier_rows(change, kept)
