"""Who would gain and lose what."""

import rbac
from rbac.engine.differences import CapturedAccess, Difference, differences
from rbac.engine.facts.bulk_facts import user_statuses
from rbac.engine.state import current_state
from tests.helpers.questions import grant

BY_SYSTEM = {"actor": rbac.SYSTEM}


def test_a_teams_binding_reaches_its_members_only(site):
    assert rbac.dry_run(grant, "team:staff", "reporter", site.org) == [
        Difference("ann", "server", ("site:report",), ())
    ]


def test_an_override_loses_what_was_inherited(site):
    grant("team:crew", "worker", site.org)
    assert rbac.dry_run(rbac.override, "team:crew", site.project, **BY_SYSTEM) == [
        Difference("ann", "project:1", (), ("task:edit", "task:view"))
    ]


def test_a_move_is_compared_in_both_places(site):
    grant(site.ann, "keeper", site.project)
    grant(site.bob, "keeper", site.sibling)
    assert rbac.dry_run(rbac.update_resource, site.task, parent=site.sibling, **BY_SYSTEM) == [
        Difference("ann", "task:1", (), ("rbac:grant",)),
        Difference("bob", "task:1", ("rbac:grant",), ()),
    ]


def test_a_user_who_has_gone_loses_everything(site):
    grant(site.bob, "keeper", "project:*")
    state = current_state()
    before = CapturedAccess(state, user_statuses(state, None), ())
    site.bob.delete()
    assert differences(before, CapturedAccess(state, user_statuses(state, None), ())) == [
        Difference("bob", "project:*", (), ("rbac:grant",))
    ]
