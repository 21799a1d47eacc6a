"""Whether an actor may have made some edits of the host's rows.

An edit is judged if its row is one of the block's own, or if it gives or takes a role or a membership. A move is
always judged. Anything else is the host's side effect. A judged edit takes what it takes as a write, and each role that
changes must be covered.
"""

from rbac.changes.host_writes.judge.accounts import judge_accounts, judge_flags
from rbac.changes.host_writes.judge.case import Case
from rbac.changes.host_writes.judge.columns import judge_columns
from rbac.changes.host_writes.judge.gains import refuse_gains
from rbac.changes.host_writes.judge.members import cover_bindings_inside, crossings, judge_keep, waiting_members
from rbac.changes.host_writes.judge.resources import judge_resources
from rbac.changes.host_writes.judge.roles import cover_roles, judge_groups, role_changes


def judge(case: Case) -> None:
    """Raise `Invalid` or `Refused`, which then names all that is missing."""
    roles = role_changes(case) if case.checks_actor else []
    members = crossings(case) if case.checks_actor else []
    causes = [*(role.causes for role in roles), *(member.causes for member in members)]
    edits = case.own | {concern.edit for concerns in causes for concern in concerns}
    giving = {concern for role in roles if role.gives for concern in role.causes}
    giving |= {concern for member in members if member.joins for concern in member.causes}
    judge_resources(case, edits)
    judge_columns(case, [edit for edit in case.effects.edits if edit in edits], giving)
    if case.checks_actor:
        cover_roles(case, roles)
        for member in (*members, *waiting_members(case)):
            cover_bindings_inside(case, member)
        judge_groups(case)
        judge_flags(case)
        refuse_gains(case)
        judge_keep(case)
        judge_accounts(case)
    case.change.enforce()
