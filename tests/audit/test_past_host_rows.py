"""Questions about the past read the host's rows as they were, or say that those are not known."""

from datetime import UTC, datetime, timedelta
from functools import partial
from types import SimpleNamespace

import pytest
from django.contrib.auth.models import User
from django.core.management import call_command
from django.db import connection

import rbac
from rbac import clock
from rbac.audit.differences import between
from rbac.audit.verify.database import verify
from rbac.changes.policy.sync import sync_policy
from rbac.changes.prune_audit import prune
from rbac.engine.differences import Difference
from rbac.models.policy import RecordedColumn
from rbac.policy.loading import loads
from tests.helpers.admin_pages import Visitor, text
from tests.helpers.api_client import Caller
from tests.helpers.audit_log import sql_delete
from tests.helpers.commands import in_process
from tests.hosts.network.models import Device, Member, Pool, Rack, Site

POLICY = """
types:
  site:
    model: network.Site
    relations:
      members: {role: editor, user: members__user, where: {members__until: [null]}}
  pool: {model: network.Pool}
  device:
    model: network.Device
    parent: site
    parent_field: rack__site
    also_in: {pools: {type: pool, field: pools}}
    relations:
      assignee: {role: viewer, user: assignee}
  folder: {}
  page: {parent: folder}
permissions:
  news:read: {}
  site:view: {scope: site}
  device:view: {scope: device}
  device:edit: {scope: device, unless: {state: frozen}}
  page:view: {scope: page}
roles:
  root: {permissions: ["*"]}
  viewer: {scope: device, permissions: [device:view]}
  editor: {scope: site, permissions: [site:view, device:view, device:edit]}
  inspector: {scope: site, permissions: [rbac:inspect]}
  reader: {scope: page, permissions: [page:view]}
"""
DATA = """
users: [root, ann, bob]
resources: {folder:a: {}, folder:b: {}, page:one: {parent: folder:a}}
bindings: [{subject: user:root, role: root}, {subject: user:ann, role: reader, resource: folder:a}]
"""
EDITOR = ("device:edit", "device:view", "site:view")
SYSTEM = {"actor": rbac.SYSTEM}


def hour(number):
    return datetime(2100, 1, 1, tzinfo=UTC) + timedelta(hours=number)


@pytest.fixture
def net(install, user):
    """From hour 0, ann is a member of the site with device 1. The test runs at hour 10."""
    install(POLICY + DATA)
    with clock.frozen(hour(0)):
        site = Site.objects.create(pk=1)
        device = Device.objects.create(pk=1, rack=Rack.objects.create(site=site))
        member = Member.objects.create(site=site, user=user("ann"))
    with clock.frozen(hour(10)):
        yield SimpleNamespace(ann=user("ann"), bob=user("bob"), site=site, device=device, member=member)


def sync_at(number, policy):
    with clock.frozen(hour(number)):
        sync_policy(loads(policy).policy, **SYSTEM)


def answers(permission="device:edit", **when):
    """Whether ann may, by each way to ask."""
    return {
        rbac.can("ann", permission, "device:1", **when),
        rbac.access("ann", **when).can(permission, "device:1"),
        rbac.explain("ann", permission, "device:1", **when).allowed,
        rbac.allowed("ann", permission, **when).filter(pk=1).exists(),
        rbac.who_can(permission, "device:1", **when).filter(username="ann").exists(),
    }


def earliest(permission="device:edit", **when):
    """Each way to ask is refused, and names this time."""
    found = set()
    for question in (
        partial(rbac.can, "ann", permission, "device:1", **when),
        lambda: rbac.access("ann", **when).can(permission, "device:1"),
        lambda: rbac.access("ann", **when).permissions("device:1"),
        partial(rbac.explain, "ann", permission, "device:1", **when),
        partial(rbac.allowed, "ann", permission, **when),
        partial(rbac.who_can, permission, "device:1", **when),
        partial(between, when["at"], clock.now()),
    ):
        with pytest.raises(rbac.Invalid) as caught:
            question()
        assert caught.value.code == "unknown_past"
        assert caught.value.earliest.isoformat() in str(caught.value)
        found.add(caught.value.earliest)
    [time] = found
    return time


def test_a_removed_member(net):
    net.member.delete()
    assert answers(at=hour(1)) == {True}
    assert answers(at=hour(-1)) == answers(at=hour(10)) == answers() == {False}
    assert answers(at=hour(1), host_rows="today") == {False}
    assert between(hour(1), hour(10)) == [Difference("ann", "site:1", (), EDITOR)]
    assert between(hour(-1), hour(1), "ann") == [Difference("ann", "site:1", EDITOR, ())]
    assert between(hour(1), hour(10), "bob") == between(hour(1), hour(10), host_rows="today") == []


def test_the_diff_shows_a_move_and_a_condition_where_they_happened(net):
    Device.objects.update(state="frozen")
    with clock.frozen(hour(11)):
        Rack.objects.update(site=None)
    assert between(hour(1), hour(10), "ann") == [Difference("ann", "device:1", (), ("device:edit",))]
    assert between(hour(10), hour(11), "ann") == [Difference("ann", "device:1", (), ("device:view",))]


def test_the_diff_shows_what_a_deleted_user_had_by_relation(net):
    net.ann.delete()
    assert Difference("ann", "site:1", (), EDITOR) in between(hour(1), hour(10))


def test_instances_and_places_of_today_do_not_count(net):
    net.device.rack, net.device.state = None, "frozen"
    net.device.save()
    place = rbac.access(net.ann).place(net.device)
    assert rbac.can(net.ann, "device:edit", net.device, at=hour(1))
    assert rbac.access(net.ann, at=hour(1)).can("device:edit", place)


def test_a_deleted_resource_can_be_asked_about_by_name(net):
    net.device.delete()
    assert rbac.can(net.ann, "device:edit", "device:1", at=hour(1))
    with pytest.raises(rbac.NotFound):
        rbac.can(net.ann, "device:edit", "device:1", at=hour(10))


@pytest.mark.parametrize("target", ["pool:1", "pool:*"])
def test_a_deleted_parent_that_has_no_rule_column_still_gave_its_roles(net, target):
    with clock.frozen(hour(0)):
        net.device.pools.add(pool := Pool.objects.create(pk=1))
        rbac.grant(net.bob, "viewer", target, **SYSTEM)
    pool.delete()
    assert rbac.can(net.bob, "device:view", net.device, at=hour(1))
    assert list(rbac.allowed(net.bob, "device:view", at=hour(1))) == [net.device]
    assert between(hour(1), hour(10), "bob")[0] == Difference("bob", "device:1", (), ("device:view",))


def test_a_write_through_the_guard_is_undone_too(net, user):
    net.device.assignee, net.device.state = net.bob, "frozen"
    rbac.save_resource(net.device, actor=user("root"), needs="device:view")
    assert answers(at=hour(1)) == {True}
    assert [rbac.can(net.bob, "device:view", net.device, at=hour(number)) for number in (1, 10)] == [False, True]


def test_nobody_had_anything_on_a_row_that_is_known_to_be_newer(net):
    new = Device.objects.create(pk=2, rack=net.device.rack, assignee=net.bob)
    plain = Device.objects.create(pk=3, rack=net.device.rack)
    assert not rbac.who_can("device:view", new, at=hour(1))
    assert rbac.access("root", at=hour(1)).can_each([("device:view", new), ("device:view", plain)]) == [False, True]
    assert set(rbac.allowed("ann", "device:view", at=hour(1))) == {net.device, plain}


def test_a_resource_without_a_model_is_where_it_was(net):
    rbac.update_resource("page:one", parent="folder:b", **SYSTEM)
    assert rbac.can("ann", "page:view", "page:one", at=hour(1))
    assert [page.key for page in rbac.allowed("ann", "page:view", at=hour(1))] == ["one"]
    assert not rbac.can("ann", "page:view", "page:one", at=hour(1), host_rows="today")
    assert between(hour(1), hour(10)) == [Difference("ann", "page:one", (), ("page:view",))]


def test_a_snapshot_is_not_misled_by_a_write_between_its_questions(net):
    other = Device.objects.create(pk=2, rack=net.device.rack)
    access = rbac.access(net.ann, at=hour(1))
    assert access.can("device:edit", net.device)
    Device.objects.update(state="frozen")
    assert access.can("device:edit", other)


def test_parents_are_those_that_the_policy_had_then(net):
    with clock.frozen(hour(2)):
        net.device.pools.add(pool := Pool.objects.create())
        rbac.grant(net.bob, "viewer", pool, **SYSTEM)
    rbac.revoke(net.bob, "viewer", pool, **SYSTEM)
    unused = "assignee: {role: viewer, user: assignee}\n      staff: {role: viewer, user: pools__tenant__staff}"
    later = POLICY.replace("also_in: {pools: {type: pool, field: pools}}", "")
    sync_at(10, later.replace("assignee: {role: viewer, user: assignee}", unused))
    assert rbac.can(net.bob, "device:view", net.device, at=hour(3))


def test_a_huge_update_hides_only_the_answers_that_rest_on_its_column(net):
    Device.objects.bulk_create(Device(pk=pk) for pk in range(2, 1_002))
    Device.objects.update(state="frozen")
    assert earliest(at=hour(1)) == hour(10)
    assert answers(at=hour(10)) == answers(at=hour(1), host_rows="today") == {False}
    assert answers("device:view", at=hour(1)) == {True}


def test_a_huge_update_of_users_flags_hides_every_earlier_answer(net):
    User.objects.bulk_create(User(username=f"user{number}") for number in range(1_001))
    User.objects.update(is_active=False)
    assert earliest(at=hour(1)) == hour(10)


def test_a_column_is_known_from_the_sync_that_last_began_to_read_it(net):
    sync_at(2, POLICY.replace("state: frozen", "shared: true"))
    assert answers("device:view", at=hour(1)) == answers(at=hour(3)) == {True}
    assert earliest(at=hour(1)) == hour(2)
    sync_at(4, POLICY)
    assert earliest(at=hour(1)) == earliest(at=hour(3)) == hour(4)
    assert answers(at=hour(4)) == {True}


def test_a_narrow_form_of_an_own_permission_rests_on_the_owner(net):
    policy = POLICY.replace(
        "  device:edit: {scope: device, unless: {state: frozen}}\n",
        "  device:edit: {scope: device, any: device:edit_any}\n"
        "  device:edit_any: {scope: device}\n"
        "  device:edit_switch: {narrows: device:edit, when: {kind: switch}}\n",
    )
    sync_at(2, policy.replace("    parent: site\n", "    parent: site\n    owner_field: owner\n"))
    sync_at(4, policy.replace("    parent: site\n", "    parent: site\n    owner_field: locked_by\n"))
    Device.objects.update(owner=net.ann)  # no rule reads it now, so this is not recorded
    assert earliest("device:edit_switch", at=hour(3)) == earliest("device:edit", at=hour(3))


def test_an_upgraded_database_knows_the_past_from_its_migration(net):
    sql_delete(RecordedColumn)
    assert earliest(at=hour(1)) == hour(10)
    sync_at(5, POLICY)
    assert earliest(at=hour(1)) == hour(5)
    assert answers(at=hour(5)) == answers(at=hour(1), host_rows="today") == {True}
    assert rbac.can("root", "news:read", at=hour(1))
    assert rbac.can("ann", "page:view", "page:one", at=hour(1))


def test_a_type_without_history_has_no_past(net):
    sync_at(2, POLICY.replace("    parent: site\n", "    parent: site\n    history: false\n"))
    assert earliest(at=hour(3)) == hour(10)
    assert answers(at=hour(11)) == {True}
    assert rbac.can("ann", "site:view", "site:1", at=hour(3))


def test_pruning_moves_the_earliest_time(net):
    net.member.delete()
    assert prune(hour(5))
    assert verify().ok
    assert answers(at=hour(5)) == {True}
    with pytest.raises(rbac.Invalid) as caught:
        answers(at=hour(4))
    assert (caught.value.code, caught.value.earliest) == ("pruned", hour(5))


def test_the_past_survives_a_dump(net, tmp_path):
    net.member.delete()
    call_command("dumpdata", "rbac", output=(dump := str(tmp_path / "dump.json")))
    with connection.cursor() as cursor:
        cursor.execute("DELETE FROM rbac_historicalhostrows")
    assert answers(at=hour(1)) == {False}
    call_command("loaddata", dump, verbosity=0)
    assert answers(at=hour(1)) == {True}
    assert verify().ok


def test_a_misspelt_host_rows_is_an_error(net):
    with pytest.raises(rbac.Invalid, match='host_rows is "then" or "today", not "now"'):
        rbac.can("ann", "news:read", at=hour(1), host_rows="now")


def test_the_api(net, user):
    net.member.delete()
    api, then = Caller(user("root")), hour(1).isoformat()
    asked = {"permission": "device:edit", "resource": "device:1", "at": then}
    for host_rows, expected in (({}, True), ({"host_rows": "today"}, False)):
        assert api.get("check/", user="ann", **asked, **host_rows)["allowed"] is expected
        assert api.post("check/", {"user": "ann", **asked, **host_rows}, 200)["allowed"] is expected
        said = api.get("explain/", user="ann", **asked, **host_rows)
        assert (said["allowed"], said["reads_present_rows"]) == (expected, not expected)
        assert ("ann" in api.ids("who-can/", **asked, **host_rows)) is expected
        assert api.ids("audit/diff/", "user", since=then, **host_rows) == ["ann"] * expected
    sync_at(2, POLICY.replace("state: frozen", "shared: true"))
    refused = api.get("check/", 400, **asked)
    assert (refused["code"], refused["earliest"]) == ("unknown_past", hour(2).isoformat())


def test_an_unknown_past_does_not_tell_which_resources_exist(net):
    sync_at(2, POLICY.replace("state: frozen", "shared: true"))
    for resource in ("device:1", "device:404"):
        asked = {"permission": "device:edit", "resource": resource, "at": hour(1).isoformat()}
        assert Caller(net.bob).get("check/", 400, **asked)["code"] == "unknown_past"


def test_a_reused_id_does_not_show_its_new_owner_who_had_the_old_resource(net, user):
    net.site.delete()
    rbac.grant(net.bob, "inspector", Site.objects.create(pk=1), **SYSTEM)
    for path, about in (("who-can/", {}), ("check/", {"user": "ann"}), ("explain/", {"user": "ann"})):
        asked = {"permission": "site:view", "resource": "site:1", **about}
        Caller(net.bob).get(path, **asked, at=hour(10).isoformat())
        assert Caller(net.bob).get(path, 403, **asked, at=hour(1).isoformat())["missing"] == ["rbac:inspect"]
        Caller(user("root")).get(path, **asked, at=hour(1).isoformat())


def test_the_commands(net, capsys, monkeypatch):
    net.member.delete()
    run, then = partial(in_process, capsys, monkeypatch, "rbac"), hour(1).isoformat()
    for command, now, before in (
        (("can", "ann", "device:edit", "device:1", "--at", then), ["no"], ["yes"]),
        (("list", "ann", "device:edit", "--at", then), [], ["device:1"]),
        (("who", "device:edit", "device:1", "--at", then), ["root"], ["ann", "root"]),
    ):
        assert (run(*command, "--host-rows=today").lines, run(*command).lines) == (now, before)
    assert run("audit", "diff", then).lines == [f"ann lost on site:1: {', '.join(EDITOR)}"]
    assert "ann" not in run("audit", "diff", then, "--host-rows=today").out


def test_the_explain_page(net, user):
    net.member.delete()
    root = Visitor(user("root"))
    asked = {"user": "ann", "permission": "device:edit", "target": "device:1", "at_0": "2100-01-01", "at_1": "03:00"}
    assert "Yes. ann" in text(root.get("explain", **asked))
    sync_at(9, POLICY.replace("state: frozen", "shared: true"))
    assert "were not recorded" in text(root.get("explain", **asked))
