"""Changing what parents, relations and conditions are read from."""

from functools import partial

import pytest
from django.contrib.auth.models import Group
from rest_framework.test import APIClient

import rbac
from rbac import SYSTEM, Invalid, Refused
from rbac.models import AuditEvent
from tests.helpers.guarded_network import give, make_rows, policy
from tests.helpers.replay import replayed
from tests.hosts.network import models as net

RACKS = {"rack": {"model": "network.Rack"}}
MEMBERS = {"member": {"model": "network.Member", "parent": "site", "parent_field": "site"}}


@pytest.fixture
def world(install):
    def world(**changes):
        install(policy(**changes))
        return make_rows()

    return world


@pytest.fixture
@replayed
def w(install):
    install(policy())
    return make_rows()


def edit(row, actor, then=None, **values):
    row = type(row).objects.get(pk=row.pk)
    for name, value in values.items():
        setattr(row, name, value)
    return rbac.save_resource(row, actor=actor, save=lambda: (row.save(), then and then(row)))


def create(row, actor, then):
    return rbac.save_resource(row, actor=actor, save=lambda: (row.save(), then(row)))


def missing(function, *args, **kwargs):
    with pytest.raises(Refused) as refused:
        function(*args, **kwargs)
    return set(refused.value.missing)


@pytest.mark.parametrize("end", ["device", "pool"])
def test_a_many_to_many_link_is_a_move_from_either_end(w, end):
    give(w.ann, w.site, "device-editor")
    give(w.ann, w.pool, "pool-editor")
    links = {"device": lambda row: row.pools.add(w.pool), "pool": lambda row: row.devices.add(w.device)}
    attach = partial(edit, getattr(w, end), w.ann, links[end])
    assert missing(attach) == {"device:add"}
    assert not w.device.pools.exists()
    give(w.ann, w.pool, "device-editor")
    attach()
    event = AuditEvent.objects.filter(target=f"device:{w.device.pk}", outcome="ok").latest("pk")
    assert event.after["also_in"] == [f"pool:{w.pool.pk}"]
    give(w.ann, w.far_pool, "device-editor", "device-shipper")
    assert missing(edit, w.device, w.ann, lambda row: row.pools.set([w.far_pool])) == {"device:ship"}
    assert list(w.device.pools.all()) == [w.pool]


def test_a_pool_cannot_take_in_or_drop_a_device_that_is_out_of_reach(w):
    give(w.ann, w.pool, "pool-editor", "device-editor")
    assert "device:delete" in missing(edit, w.pool, w.ann, lambda row: row.devices.add(w.device))
    give(w.bob, w.pool, "pool-editor")
    w.device.pools.add(w.pool)
    assert "device:delete" in missing(edit, w.pool, w.bob, lambda row: row.devices.clear())
    edit(w.pool, w.bob, lambda row: row.devices.set([w.device], clear=True))


def test_swapping_the_only_parent_is_judged_by_the_rights_before(w):
    w.device.pools.add(w.pool)
    for pool in (w.pool, w.far_pool):
        give(w.ann, pool, "device-editor")
    edit(w.device, w.ann, lambda row: row.pools.set([w.far_pool]))
    assert list(w.device.pools.all()) == [w.far_pool]


def test_the_first_step_of_a_path_and_a_to_field_key_are_moves(w):
    give(w.ann, w.site, "device-editor")
    assert missing(edit, w.device, w.ann, rack=w.far_rack) == {"device:add"}
    assert missing(edit, w.device, w.ann, tenant=w.tenant) == {"device:add"}
    give(w.ann, w.far_site, "device-editor")
    edit(w.device, w.ann, rack=w.far_rack)
    with pytest.raises(Invalid, match="not one of its columns"):
        rbac.update_resource(w.device, parent=w.site, actor=SYSTEM)


def test_a_step_further_along_moves_all_that_lies_behind_it(world):
    w = world(types=RACKS)
    give(w.ann, w.rack, "rack-editor")
    give(w.ann, w.far_site, "device-editor")
    assert "device:delete" in missing(edit, w.rack, w.ann, site=w.far_site)
    update = partial(net.Rack.objects.update, site=w.far_site)
    assert "device:delete" in missing(rbac.save_resource, w.rack, actor=w.ann, save=update)
    assert net.Rack.objects.get(pk=w.rack.pk).site == w.site
    edit(w.rack, w.root, site=w.far_site)


def test_a_generic_key_is_a_move_and_grant_stands_in_where_add_cannot_be_checked(world):
    w = world(permissions={"note:add": {"scope": "note"}})
    note = net.Note.objects.create(content_object=w.device)
    give(w.ann, w.device, "note-editor")
    assert missing(edit, note, w.ann, content_object=w.far_site) == {"note:add"}


def test_grant_stands_in_for_an_add_that_does_not_fit_the_parent(install):
    install(
        policy(permissions={"device:add": {"scope": "site"}, "device:add_small": {"scope": "device"}}).replace(
            '"scope": "device", "permissions": ["device:view", "device:add", ',
            '"scope": "device", "permissions": ["device:view", ',
        )
    )
    w = make_rows()
    give(w.ann, w.site, "site-admin")
    assert missing(edit, w.device, w.ann, lambda row: row.pools.add(w.pool)) == {"rbac:grant"}
    give(w.ann, w.pool, "granter")
    edit(w.device, w.ann, lambda row: row.pools.add(w.pool))


def test_a_tree_path_moves_the_row_and_cannot_adopt_others(w):
    far, own = (net.Page.objects.create(path=path, site=w.far_site) for path in ("02", "03"))
    inner, orphan = (net.Page.objects.create(path=path, site=w.site) for path in ("0101", "040101"))
    give(w.ann, w.page, "page-editor")
    assert missing(edit, inner, w.ann, path="0201") == {"page:add"}
    give(w.ann, far, "page-editor")
    edit(inner, w.ann, path="0201")
    give(w.bob, w.far_site, "page-editor")
    assert "page:delete" in missing(edit, own, w.bob, path="04")
    assert "page:delete" in missing(rbac.save_resource, net.Page(path="04", site=w.far_site), actor=w.bob)
    assert not rbac.can(w.bob, "page:view", orphan)


def test_a_field_that_a_relation_reads_takes_grant_and_cover(w):
    give(w.ann, w.site, "device-editor")
    assert missing(edit, w.device, w.ann, assignee=w.ann) == {"rbac:grant", "device:ship"}
    give(w.ann, w.site, "granter", "device-shipper")
    edit(w.device, w.ann, assignee=w.bob)
    granted, edited = AuditEvent.objects.order_by("-pk")[:2]
    assert edited.after["values"] == {"network.Device.assignee": [str(w.bob.pk)]}
    assert (granted.action, granted.subject, granted.target) == ("grant", "user:bob", f"device:{w.device.pk}")


def test_rights_that_the_write_itself_gives_do_not_count(w):
    give(w.ann, w.site, "site-editor")
    update = partial(net.Site.objects.filter(pk=w.site.pk).update, lead=w.ann)
    assert "rbac:grant" in missing(rbac.save_resource, w.site, actor=w.ann, save=update)
    assert not rbac.can(w.ann, "rbac:grant", f"site:{w.site.pk}")


def test_a_lead_may_hand_the_site_over(w):
    net.Site.objects.update(lead=w.ann)
    edit(w.site, w.ann, lead=w.bob)
    assert [rbac.can(each, "rbac:grant", f"site:{w.site.pk}") for each in (w.ann, w.bob)] == [False, True]


def test_write_hands_out_what_the_field_gives(world):
    fields = {"assignee": {"write": "device:assign"}}
    w = world(types={"device": {"fields": fields}, "page": {"fields": {"editors": {"write": "page:add"}}}})
    give(w.ann, w.site, "device-editor", "granter", "device-shipper")
    assert missing(edit, w.device, w.ann, assignee=w.bob) == {"device:assign"}
    give(w.bob, w.site, "device-editor", "device-assigner", "page-editor")
    rbac.update_resource(w.device, fields={"assignee": w.bob.pk}, actor=w.bob)
    assert rbac.can(w.bob, "device:ship", f"device:{w.device.pk}")
    edit(w.page, w.bob, lambda row: row.editors.add(w.ann))


def test_a_many_to_many_field_without_write_or_with_a_lock(world):
    w = world(types={"tenant": {"fields": {"staff": {"locked": True}}}})
    give(w.ann, w.site, "page-editor")
    assert missing(edit, w.page, w.ann, lambda row: row.editors.add(w.bob)) == {"rbac:grant"}
    with pytest.raises(Invalid, match="staff is locked"):
        edit(w.tenant, SYSTEM, lambda row: row.staff.add(w.bob))


def test_nobody_lifts_a_condition_for_their_own_gain(w):
    net.Device.objects.update(state="held")
    give(w.ann, w.site, "site-admin")
    assert missing(edit, w.device, w.ann, state="free") == {"device:ship"}
    give(w.bob, w.site, "device-editor")
    assert missing(edit, w.device, w.bob, state="free") == {"rbac:grant"}
    give(w.bob, w.site, "granter")
    edit(w.device, w.bob, state="free")


def test_a_column_that_another_type_reads(w):
    net.Site.objects.update(open=False)
    give(w.ann, w.site, "site-admin")
    assert missing(edit, w.site, w.ann, open=True) == {"device:ship"}
    give(w.bob, w.far_site, "site-editor")
    assert missing(edit, w.far_site, w.bob, open=True) == {"rbac:grant"}
    edit(w.far_site, w.bob, name="other")


def test_a_new_row_is_judged_on_all_its_parents_and_not_on_itself(w):
    give(w.ann, w.site, "device-editor")
    new = partial(net.Device, rack=w.rack)
    assert rbac.save_resource(new(state="held"), actor=w.ann).owner == w.ann
    assert missing(rbac.save_resource, new(assignee=w.ann), actor=w.ann) == {"rbac:grant", "device:ship"}
    assert missing(rbac.save_resource, new(tenant=w.tenant), actor=w.ann) == {"device:add"}
    assert missing(create, new(), w.ann, lambda row: row.pools.add(w.pool)) == {"device:add"}
    give(w.bob, w.pool, "device-editor")
    assert missing(rbac.save_resource, net.Device(), actor=w.bob) == {"device:add"}
    create(net.Device(), w.bob, lambda row: row.pools.add(w.pool))
    assert net.Device.objects.count() == 3
    give(w.ann, w.site, "page-editor")
    page = net.Page(path="05", site=w.site)
    assert missing(create, page, w.ann, lambda row: row.editors.add(w.bob)) == {"rbac:grant"}


def test_a_row_along_a_path_takes_its_own_actions_and_cannot_vouch_for_itself(world):
    w = world(types=MEMBERS | {"site": {"relations": {"all": {"role": "member-editor", "user": "members__user"}}}})
    assert missing(rbac.save_resource, net.Member(site=w.site, user=w.ann), actor=w.ann) == {"member:add"}
    give(w.ann, w.site, "member-editor")
    member = rbac.save_resource(net.Member(site=w.site, user=w.bob), actor=w.ann)
    elsewhere = partial(net.Member.objects.bulk_create, [row := net.Member(pk=99, site=w.far_site, user=w.ann)])
    pending = net.Member(site=w.site, user=w.ann)
    assert "member:add" in missing(rbac.save_resource, pending, actor=w.ann, save=lambda: elsewhere() and row)
    assert missing(edit, member, w.ann, user=w.root) == {"rbac:grant"}
    rbac.delete_resource(member, actor=w.ann)


def test_narrow_permissions_count_as_actions(w):
    give(w.ann, w.site, "junior")
    assert missing(rbac.save_resource, net.Device(rack=w.rack, size=3), actor=w.ann) == {"device:add"}
    made = rbac.save_resource(net.Device(rack=w.rack, size=2, state="draft"), actor=w.ann)
    edit(made, w.ann, kind="server")
    assert missing(edit, w.device, w.ann, kind="server") == {"device:change"}


def test_unless_is_tested_on_the_new_row_and_on_all_that_a_delete_takes(world):
    refusing = {"scope": "device", "unless": {"kind": "server"}}
    w = world(permissions={"device:add": refusing, "note:delete": {"scope": "note", "unless": {"author": "$user"}}})
    assert missing(rbac.save_resource, net.Device(rack=w.rack, kind="server"), actor=w.root) == {"device:add"}
    net.Note.objects.create(content_object=w.device, author=w.root)
    assert missing(rbac.delete_resource, w.device, actor=w.root) == {"note:delete"}
    rbac.delete_resource(w.device, actor=SYSTEM)


def test_a_user_column_that_a_relation_reads_takes_a_superuser(w):
    give(w.ann, "server", "helpdesk")
    rbac.update_user(w.bob, fields={"first_name": "Bob"}, actor=w.ann)
    with pytest.raises(Refused, match="only a superuser"):
        rbac.update_user(w.ann, fields={"last_name": "Support"}, actor=w.ann)
    with pytest.raises(Refused, match="only a superuser"):
        rbac.create_user("cy", fields={"last_name": "Support"}, actor=w.ann)
    rbac.create_user("cy", actor=w.ann)
    [found] = rbac.dry_run(rbac.update_user, w.bob, fields={"last_name": "Support"}, actor=w.root)
    assert (found.user, found.gained) == ("bob", ("app:export",))


def test_a_revoke_speaks_of_relations(w):
    net.Member.objects.create(site=w.site, user=w.bob, level="write")
    give(w.bob, w.site, "device-editor")
    revoke = partial(rbac.revoke, w.bob, "device-editor", w.site, actor=SYSTEM)
    assert '"writers"' in revoke()
    assert AuditEvent.objects.latest("pk").after == {"still_given_by": ["writers"]}
    with pytest.raises(Invalid, match=r"change network\.Member\.user"):
        revoke()
    assert rbac.revoke(w.ann, "device-editor", w.site, actor=SYSTEM) is None
    rbac.update_user(w.bob, fields={"last_name": "Support"}, actor=SYSTEM)
    with pytest.raises(Invalid, match="the user's last_name"):
        rbac.revoke(w.bob, "support", actor=SYSTEM)


def test_the_api_says_that_a_relation_remains(w):
    net.Site.objects.update(lead=w.bob)
    give(w.bob, w.site, "site-admin")
    client = APIClient()
    client.force_login(w.root)
    body = {"subject_type": "user", "subject_id": "bob", "role_id": "site-admin"}
    body |= {"resource_type": "site", "resource_id": str(w.site.pk)}
    first, second = (client.post("/api/rbac/bindings/revoke/", body, format="json") for _ in "ab")
    assert (first.status_code, second.status_code) == (200, 400)
    assert "network.Site.lead" in first.json()["detail"]


@pytest.mark.parametrize("way", ["relation", "condition", "group"])
def test_taking_an_account_over_covers_what_the_hosts_rows_give(w, way):
    give(w.ann, "server", "helpdesk")
    take_over = partial(rbac.set_password, w.bob, "a long new password 7", actor=w.ann)
    for user in (w.ann, w.bob):
        give(user, w.site, "device-signer")
    take_over()
    if way == "group":
        w.bob.groups.add(group := Group.objects.create(name="night"))
        rbac.grant(group, "device-shipper", w.site, actor=SYSTEM)
    else:
        net.Device.objects.update(**{"assignee" if way == "relation" else "locked_by": w.bob})
    assert missing(take_over) == ({"device:sign"} if way == "condition" else {"device:view", "device:ship"})


def test_overrides_cover_what_a_relation_hands_down(w):
    net.Member.objects.create(site=w.site, user=w.bob, level="write")
    give(w.ann, w.site, "granter")
    assert "device:change" in missing(rbac.override, w.bob, w.device, actor=w.ann)
    rbac.override(w.bob, w.device, actor=SYSTEM)
    assert "device:change" in missing(rbac.inherit, w.bob, w.device, actor=w.ann)


def test_what_is_held_on_one_row_covers_nothing_below_it(w):
    net.Guest.objects.create(site=w.site, user=w.ann)
    rbac.grant(w.bob, "site-reader", w.site, actor=w.ann)
    assert missing(rbac.grant, w.bob, "device-reader", w.site, actor=w.ann) == {"device:view"}
    assert missing(rbac.grant, w.bob, "greeter", w.site, actor=w.ann) == {"device:view", "rbac:grant"}
    binder = net.Binder.objects.create(rack=w.rack, keeper=w.ann)
    give(w.ann, binder, "binder-granter")
    assert "binder:view" in missing(rbac.grant, w.bob, "binder-editor", binder, actor=w.ann)
    edit(binder, w.ann, keeper=w.bob)


def test_a_dry_run_shows_the_users_that_relations_name(w):
    def changes(*args, **values):
        return {(one.user, one.target): one.gained for one in rbac.dry_run(edit, *args, **values)}

    device = f"device:{w.device.pk}"
    assert changes(w.device, w.root, assignee=w.bob) == {("bob", device): ("device:ship", "device:view")}
    net.Pool.objects.update(tenant=w.tenant)
    w.tenant.staff.add(w.ann)
    assert changes(w.pool, w.root, lambda row: row.devices.add(w.device)) == {("ann", device): ("device:view",)}


def test_a_role_belongs_to_a_resource_through_parent_alone(world):
    beside = {"beside": {"type": "site", "field": "outer__rack__site"}}
    w = world(types={"binder": {"nested": False, "nesting_field": None, "also_in": beside}})
    near = net.Binder.objects.create(rack=w.rack)
    far = net.Binder.objects.create(rack=w.far_rack, outer=near)
    rbac.create_role("local", scope="binder", permissions=["binder:view"], belongs_to=w.site, actor=SYSTEM)
    rbac.grant(w.bob, "local", near, actor=SYSTEM)
    with pytest.raises(Invalid, match="belongs to another"):
        rbac.grant(w.bob, "local", far, actor=SYSTEM)


def test_the_depth_limit_follows_every_parent(world):
    w = world(types={"note": {"also_in": {"about": {"type": ["page"], "field": "content_object"}}}})
    pages = net.Page.objects.bulk_create(net.Page(pk=900 + n, path="02" * n, site=w.site) for n in range(1, 32))
    with pytest.raises(Invalid, match="limit of 32"):
        rbac.save_resource(net.Note(content_object=pages[-1]), actor=SYSTEM)
    net.Note.objects.create(content_object=w.page)
    with pytest.raises(Invalid, match="limit of 32"):
        edit(w.page, SYSTEM, path="02" * 30 + "01")
    edit(w.page, SYSTEM, path="02" * 29 + "01")


def test_a_server_relation_makes_nobody_a_lasting_bootstrap_holder(install, user):
    install("""
bootstrap_role: owner
roles: {owner: {permissions: ["*"]}}
relations: {staff: {role: owner, where: {is_staff: true}}}
users: [ann, bob]
bindings: [{subject: user:ann, role: owner}]
""")
    type(user("ann")).objects.update(is_staff=True)
    for actor, why in (("ann", "from themselves"), ("bob", "lasting holder")):
        with pytest.raises(Refused, match=why):
            rbac.revoke("user:ann", "owner", actor=user(actor))
