"""Relations, conditions and further parents: their explanations, their cost, and what the random worlds leave out."""

from datetime import timedelta
from types import SimpleNamespace

import pytest
from django.contrib.auth.models import Group, User
from django.db.models import F
from django.utils import timezone

import rbac
from rbac import clock
from rbac.engine.facts.groups import group_memberships
from rbac.engine.host_rules.paths import from_related_rows, resolve_path
from rbac.engine.state import current_state
from tests.helpers.questions import grant, may, queries
from tests.helpers.replay import replayed
from tests.hosts.kanban.models import Board, Card
from tests.hosts.network.models import Device, Member, Page, Pool, Rack, Site, Tenant

POLICY = """
groups: true
relations:
  support: {role: support, where: {is_staff: true}}
types:
  tenant: {model: network.Tenant}
  pool: {model: network.Pool, parent: tenant, parent_field: tenant, inherit: override}
  site:
    model: network.Site
    relations:
      lead: {role: editor, user: lead}
      writers: {role: editor, user: members__user, where: {members__level: [write, own]}}
      readers: {role: reader, user: members__user}
  device:
    model: network.Device
    parent: site
    parent_field: rack__site
    inherit: override
    also_in: {pools: {type: pool, field: pools}}
    relations:
      assignee: {role: drafter, user: assignee}
  page: {model: network.Page, nested: true, nesting_path: path}
permissions:
  page:view: {scope: page}
  device:view: {scope: device}
  device:edit: {scope: device, unless: {size: {min: 100}}}
  device:edit_drafts: {narrows: device:edit, when: {state: draft}}
  device:ship: {scope: device, needs: [device:edit]}
roles:
  support: {permissions: [page:view]}
  page-reader: {scope: page, permissions: [page:view]}
  reader: {scope: device, permissions: [device:view, device:ship]}
  editor: {scope: device, permissions: [device:edit]}
  drafter: {scope: device, permissions: [device:edit_drafts]}
  careful: {scope: device, permissions: ["device:*"], except: [device:edit]}
  less-careful: {scope: device, permissions: ["device:*", device:edit_drafts], except: [device:edit]}
users: [ann]
"""


@pytest.fixture
@replayed
def net(install, user):
    install(POLICY)
    site = Site.objects.create(pk=1)
    device = Device.objects.create(pk=1, rack=Rack.objects.create(site=site), state="sent")
    return SimpleNamespace(ann=user("ann"), site=site, device=device)


def test_a_member_has_the_role_for_as_long_as_the_row_says_so(net):
    assert not may(net.ann, "device:edit", net.device)
    Member.objects.bulk_create([Member(site=net.site, user=net.ann, level="write")])
    assert may(net.ann, "device:edit", net.device)
    Member.objects.update(level="read")
    assert not may(net.ann, "device:edit", net.device)


def test_two_tests_never_meet_different_members(net):
    Member.objects.create(site=net.site, user=net.ann, level="read")
    Member.objects.create(site=net.site, user=User.objects.create(username="bob"), level="write")
    assert not may(net.ann, "device:edit", net.device)


def test_own_columns_come_from_memory_and_related_rows_do_not(net):
    net.device.assignee, net.device.state = net.ann, "draft"
    assert rbac.can(net.ann, "device:edit", net.device)
    assert not rbac.can(net.ann, "device:edit", "device:1")

    device = Device.objects.select_related("rack__site").get()
    device.rack.site.lead = net.ann
    net.ann.is_staff = True
    assert not rbac.can(net.ann, "device:edit", device)
    assert not rbac.can(net.ann, "page:view")


def test_a_snapshot_notices_an_edit_of_a_tested_column(net):
    Device.objects.update(assignee=net.ann)
    access, device, answers = rbac.access(net.ann), Device.objects.get(), []
    for device.state in ("draft", "sent"):
        answers.append(access.can("device:edit", device))
    assert answers == [True, False]


def test_a_column_that_holds_an_expression_is_read_from_the_database(net):
    grant(net.ann, "editor", net.site)
    Device.objects.update(size=100)
    net.device.size = F("size") - 99
    assert not rbac.can(net.ann, "device:edit", net.device)


def test_except_and_disabled_take_narrow_forms_unless_the_role_names_them(net, install):
    gives = rbac.access(None).state.catalog.gives
    assert ("device:edit_drafts" in gives["careful"], "device:edit_drafts" in gives["less-careful"]) == (False, True)
    install(POLICY + "disabled: [device:edit]")
    Device.objects.update(assignee=net.ann, state="draft")
    assert not may(net.ann, "device:edit_drafts", Device.objects.get())


def test_an_explanation_names_the_relation_or_the_failed_test(net):
    Member.objects.create(site=net.site, user=net.ann, level="read")
    Device.objects.update(assignee=net.ann)
    assert str(rbac.explain(net.ann, "device:edit", "device:1")).splitlines()[1:3] == [
        "  user:ann holds drafter on device:1 by the relation assignee, but that counts only on some rows: "
        'state must be "draft", and is "sent"',
        "  user:ann would hold editor on site:1 by the relation writers, but "
        'members__level must be "write" or "own", and is "read"',
    ]
    [path] = rbac.explain(net.ann, "device:ship", "device:1").paths
    assert (path.relation, path.blocked, path.condition) == ("readers", "needs", "device:edit")

    Device.objects.update(state="draft")
    path = rbac.explain(net.ann, "device:edit", "device:1").as_dict()["paths"][0]
    assert (path["source"], path["relation"], path["permission"]) == ("relation", "assignee", "device:edit_drafts")

    Device.objects.update(size=120)
    User.objects.update(is_superuser=True)
    said = rbac.explain(net.ann, "device:edit", "device:1")
    assert (said.allowed, said.reason, said.condition, said.would_allow) == (False, "unless", "size is 120", ())


def test_an_explanation_shows_the_open_way_or_each_way_and_its_cut(net):
    tenant = Tenant.objects.create(pk=1, code="t")
    pools = [Pool.objects.create(pk=pk, tenant=tenant) for pk in (1, 2)]
    net.device.pools.set(pools)
    grant(net.ann, "reader", tenant)

    def ways():
        return [
            (path.resources[1:], path.override_resource)
            for path in rbac.explain(net.ann, "device:view", net.device).paths
        ]

    rbac.override(net.ann, pools[0], actor=rbac.SYSTEM)
    assert ways() == [(("pool:2", "device:1"), None)]
    rbac.override(net.ann, pools[1], actor=rbac.SYSTEM)
    assert ways() == [(("pool:1", "device:1"), "pool:1"), (("pool:2", "device:1"), "pool:2")]
    assert not may(net.ann, "device:view", net.device)


def test_the_past_has_the_relations_of_its_time_even_with_the_rows_of_today(net, install):
    then = timezone.now()
    with clock.frozen(then + timedelta(days=1)):
        install(POLICY.replace("user: lead}", "user: lead, where: {open: true}}"))
    Site.objects.update(lead=net.ann)
    said = rbac.explain(net.ann, "device:edit", net.device, at=then, host_rows="today")
    assert (said.allowed, said.reads_present_rows) == (True, True)
    assert not rbac.can(net.ann, "device:edit", net.device)
    assert not rbac.explain(net.ann, "device:edit", net.device).reads_present_rows


def test_relations_groups_and_bindings_are_read_in_one_statement(install, user):
    install(POLICY)
    ann, site = user("ann"), Site.objects.create()
    ann.groups.add(Group.objects.create(name="day"))
    Member.objects.create(site=site, user=ann, level="own")
    assert queries(lambda: rbac.require(ann, "device:edit", site)) == 1
    assert queries(lambda: list(rbac.allowed(ann, "device:edit"))) == 2


def test_a_page_of_rows_costs_the_same_however_many_rows_and_parents(net):
    def cost():
        devices = list(Device.objects.order_by("pk"))

        def page():
            access = rbac.access(net.ann)
            access.prefetch(devices)
            assert all(access.can("device:edit", device) for device in devices)

        return queries(page), queries(lambda: rbac.require(net.ann, "device:edit", devices[0]))

    Site.objects.update(lead=net.ann)
    net.device.pools.add(Pool.objects.create(pk=1))
    few = cost()
    net.device.pools.add(*Pool.objects.bulk_create(Pool(pk=pk) for pk in range(2, 1_001)))
    Device.objects.bulk_create(Device(pk=pk, rack=Rack.objects.create(site=net.site)) for pk in range(2, 50))
    assert cost() == few == (3, 3)


def test_a_path_tree_is_read_in_one_query_at_any_depth_and_follows_a_move(net):
    pages = Page.objects.bulk_create(Page(pk=depth, path="01" * depth) for depth in range(1, 21))
    grant(net.ann, "page-reader", pages[1])
    assert {queries(lambda page=page: rbac.require(net.ann, "page:view", page)) for page in pages[1:]} == {2}
    Page.objects.filter(pk=20).update(path="0102")
    assert not may(net.ann, "page:view", Page.objects.get(pk=20))


def test_a_row_with_an_empty_path_is_above_nothing(net):
    blank, page = Page.objects.create(path=""), Page.objects.create(path="01")
    grant(net.ann, "page-reader", blank)
    assert not may(net.ann, "page:view", page)


def test_a_join_is_saved_only_where_the_database_vouches_for_the_key(monkeypatch):
    key, user = resolve_path(Site, "pk"), resolve_path(Site, "members__user")
    assert from_related_rows(key, [user]) == {key: resolve_path(Member, "site"), user: resolve_path(Member, "user")}
    assert from_related_rows(key, [user, resolve_path(Site, "lead")]) is None
    monkeypatch.setattr(Member._meta.get_field("site"), "db_constraint", False)
    assert from_related_rows(key, [user]) is None


def test_a_membership_row_that_names_no_group_puts_its_user_in_none(install, user):
    install("""
        groups: {model: kanban.Board, users: cards__owner}
        permissions: {logs:read: {}}
        roles: {reader: {permissions: [logs:read]}}
        users: [ann]
    """)
    ann, board = user("ann"), Board.objects.create(name="day")
    Card.objects.create(slug="loose", owner=ann)
    Card.objects.create(slug="pinned", owner=ann, board=board)
    grant("group:day", "reader")
    assert rbac.can(ann, "logs:read")
    assert group_memberships(current_state(), of_users=[me := f"user:{ann.pk}"]) == [(me, f"group:{board.pk}")]
