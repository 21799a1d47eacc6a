"""Writes that are judged or trusted on their own, inside a request that has written the same rows."""

from contextlib import nullcontext
from functools import partial

import pytest

import rbac
from rbac import clock
from rbac.audit.verify.database import verify
from rbac.changes.host_writes.block import checked
from rbac.changes.host_writes.purpose import Purpose
from rbac.models import Binding
from tests.helpers.workspace_views import membership_is_a_resource
from tests.hosts.payroll.models import Employee, Office
from tests.hosts.workspace.models import Doc, Membership, Pool, Suspension


def view(actor, *own):
    return checked(actor, Purpose(), own)


@pytest.fixture(params=["no block", "guarded", "trusted"])
def inner(request):
    """Given an actor, what a signal handler's write runs in."""
    ways = {
        "no block": lambda actor: nullcontext(),
        "guarded": lambda actor: view(actor, Membership, Doc),
        "trusted": lambda actor: rbac.trusted(),
    }
    return ways[request.param]


def roles(events):
    return [(action, role) for _, action, _, role, _ in events if role]


@pytest.mark.parametrize(
    ("then", "logged"),
    [
        ("admin", [("revoke", "viewer"), ("grant", "admin")]),
        ("viewer", []),
        (None, [("revoke", "viewer")]),
    ],
)
def test_a_row_that_is_written_again_is_recorded_by_its_net_effect(w, new_events, inner, then, logged):
    row, start = Membership.objects.filter(user=w.vic), clock.now()
    new_events()
    with view(w.olga):
        row.update(level="editor")
        with inner(w.olga):
            row.update(level=then) if then else row.delete()
    assert roles(new_events()) == logged
    assert [rbac.can(w.vic, name, w.doc, at=start) for name in ("doc:view", "doc:change")] == [True, False]


@pytest.mark.parametrize(("then", "logged"), [("admin", [("grant", "admin")]), (None, [])])
def test_so_is_a_new_row(w, new_events, inner, then, logged):
    row, start = Membership.objects.filter(user=w.zoe), clock.now()
    new_events()
    with view(w.olga):
        Membership.objects.create(org=w.org, user=w.zoe, level="editor")
        with inner(w.olga):
            row.update(level=then) if then else row.delete()
    assert roles(new_events()) == logged
    assert not rbac.can(w.zoe, "doc:view", w.doc, at=start)


@pytest.mark.parametrize("column", ["state", "name"])
def test_a_resource_that_is_edited_and_then_deleted_is_deleted_once(w, new_events, inner, column):
    rbac.grant(w.zoe, "doc-reader", w.doc, actor=rbac.SYSTEM)
    new_events()
    with view(w.olga, Doc):
        Doc.objects.update(**{column: "archived"})
        with inner(w.olga):
            Doc.objects.all().delete()
    assert [each[1] for each in new_events()] == ["delete_resource"]
    assert not Binding.objects.filter(role="doc-reader").exists()


def test_a_resource_that_is_made_and_deleted_leaves_no_binding(w, inner):
    with view(w.olga, Pool):
        pool = rbac.save_resource(Pool(org=w.org), actor=w.olga)
        other = Pool.objects.create(org=w.org)
        rbac.grant(w.zoe, "pool-admin", other, actor=rbac.SYSTEM)
        with rbac.trusted():
            pool.delete()
        with inner(w.olga):
            other.delete()
    assert not Binding.objects.filter(role="pool-admin").exists()
    assert verify().ok


@pytest.mark.parametrize("is_lifted", [True, False])
def test_suspending_a_tenant_by_a_new_row_hides_no_revoke(world, new_events, is_lifted):
    def suspendable(policy):
        policy["types"]["org"]["relations"]["owners"]["where"]["suspension__reason"] = None

    def demote(actor, inner):
        with view(actor):
            suspension = Suspension.objects.create(org=w.org, reason="unpaid")
            with inner:
                Membership.objects.filter(user=w.olga).update(level="viewer")
            if is_lifted:
                suspension.delete()

    w = world(suspendable)
    with pytest.raises(rbac.Refused, match="org:close"):
        demote(w.ada, view(w.ada, Membership))
    for actor, make in ((w.olga, partial(view, w.olga, Membership)), (w.ada, rbac.trusted)):
        Suspension.objects.all().delete()
        Membership.objects.filter(user=w.olga).update(level="owner")
        new_events()
        demote(actor, make())
        assert roles(new_events()) == [("revoke", "owner"), ("grant", "viewer")]


@pytest.mark.parametrize("then", [None, "viewer"])
def test_a_second_row_that_gives_the_same_role_for_a_moment_hides_no_revoke(w, new_events, then):
    def demote(actor):
        with view(actor):
            second = Membership.objects.filter(pk=Membership.objects.create(org=w.org, user=w.olga, level="owner").pk)
            with view(actor, Membership):
                Membership.objects.filter(pk=w.row["olga"].pk).delete()
            second.update(level=then) if then else second.delete()

    with pytest.raises(rbac.Refused, match="org:close"):
        demote(w.ada)
    new_events()
    demote(w.olga)
    assert roles(new_events()) == [("revoke", "owner"), *([("grant", then)] if then else [])]


@pytest.mark.parametrize("then", [None, "viewer"])
def test_nor_does_a_second_row_that_is_a_resource_itself(world, new_events, then):
    test = test_a_second_row_that_gives_the_same_role_for_a_moment_hides_no_revoke
    test(world(membership_is_a_resource(level_has_write=True)), new_events, then)


def test_a_role_on_a_new_row_of_a_table_that_links_to_itself_is_recorded(world, new_events):
    def reports_see_their_boss(policy):
        relation = {"role": "colleague", "user": "reports__owner"}
        policy["types"]["employee"] = {"model": "payroll.Employee", "relations": {"reports": relation}}
        policy["permissions"]["employee:view"] = {"scope": "employee"}
        policy["roles"]["colleague"] = {"scope": "employee", "permissions": ["employee:view"]}

    w, office = world(reports_see_their_boss), Office.objects.create()
    new_events()
    with view(w.olga):
        boss = Employee.objects.create(office=office)
        with rbac.trusted():
            Employee.objects.create(office=office, boss=boss, owner=w.zoe)
    assert roles(new_events()) == [("grant", "colleague")]
