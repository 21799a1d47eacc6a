"""A dry run lists what the diff of the log lists once the change is made, wherever that shows."""

import pytest

import rbac
from rbac import clock
from rbac.audit.differences import between
from rbac.changes import dry_run
from rbac.changes.host_writes import follow
from rbac.changes.host_writes.block import checked
from rbac.changes.host_writes.purpose import Purpose
from tests.hosts.workspace.models import Doc, Membership, MpttNode, Project


def lines(change):
    tried, start = rbac.dry_run(change), clock.now()
    change()
    assert tried == between(start, clock.now())
    return [(each.user, each.target, each.gained, each.lost) for each in tried]


def with_a_role_on_the_org_alone(policy):
    relation = {"role": "viewer", "subject": "everyone", "where": {"status": ""}, "reach": "here"}
    policy["types"]["org"]["relations"]["open"] = relation
    policy["types"]["project"]["relations"]["open"] = relation | {"role": "doc-reader", "where": {"frozen": False}}


@pytest.mark.parametrize("by", ["a binding", "a row"])
def test_a_change_that_a_role_with_reach_here_hides_is_listed_below_it(world, by):
    w = world(with_a_role_on_the_org_alone)
    rbac.grant(w.zoe, "viewer", w.org, actor=rbac.SYSTEM)
    name, change = {
        "a binding": ("zoe", lambda: rbac.revoke(w.zoe, "viewer", w.org, actor=rbac.SYSTEM)),
        "a row": ("vic", lambda: Membership.objects.filter(user=w.vic).delete()),
    }[by]
    assert lines(change) == [
        (name, f"project:{w.project.pk}", (), ("project:view",)),
        (name, f"doc:{w.doc.pk}", (), ("doc:view",)),
    ]


def test_the_rows_below_count_towards_the_limit(world, monkeypatch):
    w = world(with_a_role_on_the_org_alone)
    Doc.objects.bulk_create(Doc(project=w.project) for _ in range(9))
    monkeypatch.setattr(dry_run, "MOST_COMPARISONS", 5)
    with pytest.raises(rbac.Invalid, match="limited to 5 pairs"):
        rbac.dry_run(rbac.grant, w.zoe, "viewer", w.org, actor=rbac.SYSTEM)
    assert len(rbac.dry_run(rbac.grant, w.zoe, "doc-publisher", w.doc, actor=rbac.SYSTEM)) == 1


def test_a_change_that_an_unless_hides_on_a_nested_row_is_listed_below_it(world):
    w = world(lambda policy: policy["permissions"]["mptt:view"].update(unless={"name": "sealed"}))
    inner = MpttNode.objects.create(parent=(outer := MpttNode.objects.create(name="sealed")))
    assert lines(lambda: rbac.grant(w.zoe, "mptt-viewer", outer, actor=rbac.SYSTEM)) == [
        ("zoe", f"mptt:{inner.pk}", ("mptt:view",), ())
    ]


@pytest.mark.parametrize("why", ["many rows", "no history"])
def test_a_write_that_would_leave_no_details_in_the_log_is_listed(world, monkeypatch, why):
    w = world(lambda policy: policy["types"]["doc"].update(history=why != "no history"))
    docs = [w.doc, Doc.objects.create(project=Project.objects.create(org=w.other_org))]
    monkeypatch.setattr(follow, "MOST_ROWS", 1)
    found = rbac.dry_run(lambda: Doc.objects.update(assignee=w.zoe))
    assert {(each.user, each.target) for each in found} == {("zoe", f"doc:{doc.pk}") for doc in docs}


def test_a_dry_run_inside_a_protected_view_sees_its_own_writes(w):
    with checked(w.olga, Purpose(), [Doc]):
        Doc.objects.update(state="archived")
        found = rbac.dry_run(lambda: Doc.objects.update(assignee=w.zoe))
    assert [(each.user, each.gained) for each in found] == [("zoe", ("doc:change", "doc:view"))]


def test_switching_an_account_off_or_on_lists_what_its_rows_give(w):
    viewer = ("doc:view", "org:view", "pool:view", "project:view")
    assert lines(lambda: rbac.deactivate(w.vic, actor=rbac.SYSTEM)) == [("vic", f"org:{w.org.pk}", (), viewer)]
    assert lines(lambda: rbac.reactivate(w.vic, actor=rbac.SYSTEM)) == [("vic", f"org:{w.org.pk}", viewer, ())]
