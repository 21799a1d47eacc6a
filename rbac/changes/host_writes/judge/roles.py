"""A role that a relation starts or stops giving is a grant or a revoke, and the actor covers it."""

from typing import Any

from rbac.changes.host_writes.effects import Concern, RoleChange
from rbac.changes.host_writes.judge.case import Case
from rbac.changes.host_writes.judge.later_roles import on_future_rows, on_waiting_rows
from rbac.engine import rules
from rbac.engine.facts import bulk_facts, team_graph
from rbac.engine.host_rules.relations import Relation
from rbac.engine.resources.targets import THE_SERVER, Place, type_of
from rbac.exceptions import Refused
from rbac.policy.names import SERVER
from rbac.utils.translation import gettext


def role_changes(case: Case) -> list[RoleChange]:
    """Those that the actor answers for."""
    found = [*case.effects.roles, *on_future_rows(case), *on_waiting_rows(case)]
    case.locate(role.binding.target for role in found if role.binding.target != SERVER)
    return [role for role in found if role.binding.target == SERVER or not _is_exempt(case, role)]


def _is_exempt(case: Case, role: RoleChange) -> bool:
    binding, place = role.binding, case.before.get(role.binding.target)
    if place is None:
        return True
    is_actor = binding.subject in (case.guard.facts.subject, "")
    if new := case.new.get(binding.target):
        store = case.state.all_stores[place.type]
        # What a new row gets from its parents, it inherits.
        causes = [each for each in role.causes if not case.effects.is_link(each.column, store)]
        founds = all(case.is_actors_own(each) or _sets_first_owner(case, each) for each in causes)
        return not (new.is_own and causes) or binding in case.guard.founded or (is_actor and founds)
    if role.gives:
        return False
    return goes_with_marked(case, role.causes, place) or (is_actor and all(map(case.is_actors_own, role.causes)))


def goes_with_marked(case: Case, causes: list[Concern], place: Place) -> bool:
    """Whether a role ends because its resource, or one above it, is marked as deleted.

    A view may also answer DELETE by removing one member, under a lesser permission than the type's.
    """
    purpose = case.purpose
    if not (purpose.action == "delete" and purpose.target in place.chain and case.is_replaced(place)):
        return False
    is_types_own = purpose.needs == case.state.store(type_of(purpose.target)).spec.actions.get("delete")
    return is_types_own or any(purpose.target in case.resources_of[each.edit] for each in causes)


def _sets_first_owner(case: Case, concern: Concern) -> bool:
    """Whether it names the actor as the owner of a resource that they create."""
    places = (case.effects.after.get(ref) for ref in case.resources_of[concern.edit] if ref in case.new)
    return any(
        place.owner == case.guard.facts.subject and concern.column is case.state.stores[place.type].columns["owner"]
        for place in places
        if place
    )


def cover_roles(case: Case, roles: list[RoleChange]) -> None:
    guard = case.guard
    for role in (role for role in roles if role.binding.role in case.state.catalog.roles):
        binding, until = role.binding, None if role.gives else guard.now
        if binding.target != SERVER:
            if not _is_handed_out(case, role, place := case.before[binding.target]):
                guard.cover_role(binding.role, place, until=until, here_only=binding.here_only)
        elif case.purpose.is_hosts_own:
            guard.cover_role(binding.role, THE_SERVER, until=until)
        else:
            _need_superuser(case, role.causes[0].column)


def _is_handed_out(case: Case, role: RoleChange, place: Place) -> bool:
    """Where a relation's whole path is one field with a `write`, the policy lets that permission hand out the role."""
    guard, relation, store = case.guard, role.causes[0].use.relation, case.state.all_stores[place.type]
    assert isinstance(relation, Relation)
    path, *others = [relation.holder] if relation.holder else relation.paths
    if others or len(path.fields) > 1 or role.binding.relation is None:
        return False
    field = path.fields[0]
    changed = (each.column for each in role.causes if each.use.user or relation.user is None)
    writes = (case.rules.write_of(store, column) for column in changed if column is field or field.many_to_many)
    if (write := next(filter(None, writes), None)) is None:
        return False
    if not guard.allows(write, place, guard.now):
        if case.is_replaced(place) or any(case.goes_with_deleted(each.edit, each.column) for each in role.causes):
            return False
        guard.need(write, place, until=guard.now)
        return True
    if role.gives and not guard.allows(write, place, None):
        theirs = bulk_facts.subject_facts(guard.state, role.binding.subject).lasting(None)
        if not case.state.catalog.gives[role.binding.role] <= rules.granted(theirs, place):
            guard.note_missing([write], place, for_long=True)
    return True


def judge_groups(case: Case) -> None:
    for _, group, joins, causes in case.effects.groups:
        if not joins and all(map(case.is_actors_own, causes)):
            continue
        subjects = team_graph.with_teams_above(case.state, group)
        held = [each for subject in subjects for each in bulk_facts.subject_facts(case.state, subject).all()]
        if case.purpose.is_hosts_own:
            case.guard.cover_bindings(each if joins else each._replace(expires=case.guard.now) for each in held)
        elif held or any(concern.edit in case.own for concern in causes):
            _need_superuser(case, causes[0].column)


def _need_superuser(case: Case, column: Any) -> None:
    case.change.enforce()
    if not case.guard.is_superuser:
        raise Refused(
            gettext("only a superuser may change %(column)s, since roles follow from it")
            % {"column": case.rules.label(column)}
        )
