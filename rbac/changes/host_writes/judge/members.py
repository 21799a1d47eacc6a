"""What it takes to add a member to a fenced tenant or to remove one, and the members that a tenant must keep."""

from functools import cache

from rbac.changes.host_writes.effects import MemberChange
from rbac.changes.host_writes.judge.case import Case
from rbac.changes.host_writes.judge.roles import goes_with_marked
from rbac.changes.host_writes.members import bindings_inside, bindings_reaching_in
from rbac.changes.host_writes.tables import FLAGS
from rbac.changes.tenants import keep_members, kept_among, kept_rows_of
from rbac.engine.db.user_table import user_column
from rbac.engine.facts import bulk_facts
from rbac.engine.resources.targets import type_of
from rbac.engine.subjects import user_subject_for_pk


def crossings(case: Case) -> list[MemberChange]:
    """The joins and leaves at a fence that the actor answers for."""
    found = [each for each in case.effects.members if type_of(each.tenant) in case.state.catalog.fenced]
    case.locate(each.tenant for each in found)
    return [each for each in found if (each.joins or each.leaves) and not _is_exempt(case, each)]


def waiting_members(case: Case) -> list[MemberChange]:
    """Those whom the actor has given a row that does not count yet. To accept it may take no right to grant."""
    found = [each for each in case.effects.members if type_of(each.tenant) in case.state.catalog.fenced]
    others = [each for each in found if each.subject != case.guard.facts.subject]
    return [each for each in others if not (each.before or each.joins or each.tenant in case.new)]


def _is_exempt(case: Case, member: MemberChange) -> bool:
    is_actor = member.subject == case.guard.facts.subject
    if new := case.new.get(member.tenant):
        return not new.is_own or (is_actor and all(map(case.is_actors_own, member.causes)))
    return not member.joins and (is_actor or goes_with_marked(case, member.causes, case.before[member.tenant]))


def cover_bindings_inside(case: Case, member: MemberChange) -> None:
    guard, catalog, tenant = case.guard, case.state.catalog, case.before[member.tenant]

    @cache
    def needs_a_look(role: str) -> bool:
        """What the actor covers on the tenant, they cover on all that is in it."""
        return bool(catalog.roles[role].granted_with or guard.uncovered(catalog.gives[role], tenant, None))

    bindings = bindings_inside(case.state, member, needs_a_look)
    case.locate(binding.target for binding in bindings)
    for binding in (binding for binding in bindings if binding.target in case.before):
        until = guard.now if member.leaves and not member.joins else None if binding.relation else binding.expires
        guard.cover_role(binding.role, case.before[binding.target], until=until, here_only=binding.here_only)
    # Only for a newcomer, or a grant in another tenant could keep this one from removing a member.
    entering = bindings_reaching_in(case.state, member, needs_a_look) if member.joins or not member.before else []
    case.locate(ref for _, ref in entering)
    for binding, ref in (pair for pair in entering if pair[1] in case.before):
        gained = (catalog.gives[binding.role] & catalog.fitting(type_of(ref))) - catalog.server_scoped
        guard.cover(gained, case.before[ref], until=None if binding.relation else binding.expires)


def judge_keep(case: Case) -> None:
    """A member may be lost by an edit of their row, or by being deactivated."""
    state, column = case.state, user_column(FLAGS["active"])
    if not any(store.members and store.members.keep is not None for store in state.stores.values()):
        return
    closed = [edit for edit in case.effects.edits if column in edit.columns and edit.old and edit.old[column]]
    were_active = {user_subject_for_pk(edit.key[0]) for edit in closed}
    lost = []
    case.locate(member.tenant for member in case.effects.members)
    for member in case.effects.members:
        kept = kept_among(state, member.before)
        if kept and not goes_with_marked(case, member.causes, case.before[member.tenant]):
            lost += kept
    statuses = bulk_facts.user_statuses(state, {row.subject for row in lost}) if lost else []
    inactive = {status.subject for status in statuses if not status.active} - were_active
    keep_members(case.change, [row for row in lost if row.subject not in inactive] + kept_rows_of(state, were_active))
