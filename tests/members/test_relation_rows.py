"""`me/` and a user's page neither show nor count what a relation gives inside other people's tenants."""

import rbac
from rbac.engine.facts import user_facts
from rbac.engine.visibility import user_access
from tests.hosts.workspace.models import Doc, Project


def open_drafts(policy):
    drafts = {"role": "doc-reader", "subject": "everyone", "where": {"state": "draft"}}
    policy["types"]["doc"].setdefault("relations", {})["drafts"] = drafts


def drafts_of(user):
    access = rbac.access(user)
    held = user_access.VisibleHoldings(access, user_facts.load(access.state, user))
    return [each.target for each in held[0 : len(held)] if each.relation == "drafts"]


def test_rows_of_other_tenants_take_up_no_room(world, monkeypatch):
    w = world(open_drafts)
    theirs = Project.objects.create(org=w.other_org)
    Doc.objects.bulk_create(Doc(project=theirs) for _ in range(3))
    later = Doc.objects.create(project=w.project)
    assert (drafts_of(w.vic), drafts_of(w.zoe)) == ([f"doc:{w.doc.pk}", f"doc:{later.pk}"], [])
    monkeypatch.setattr(user_access, "MOST_ENTRIES", 2)
    found = user_access.own_permissions(w.vic)
    assert (set(found["permissions"]["docs"]), "truncated" in found) == ({str(w.doc.pk), str(later.pk)}, False)
