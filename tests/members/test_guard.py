"""Who may add and remove members or move things out, what a creator gets, and whom a tenant must keep."""

from contextlib import nullcontext
from datetime import timedelta

import pytest
from django.contrib import admin
from django.contrib.auth.models import User
from django.db import connection
from django.http import HttpResponse
from django.test import RequestFactory
from rest_framework import serializers, viewsets
from rest_framework.test import APIRequestFactory, force_authenticate

import rbac
from rbac import clock
from rbac.admin import RBACAdminMixin
from rbac.changes.host_writes.block import checked
from rbac.changes.host_writes.purpose import Purpose
from rbac.drf import RBACSerializerMixin, RBACViewSetMixin
from rbac.models import AuditEvent, Binding
from tests.helpers.threads import overlapping
from tests.hosts.workspace.models import Card, Doc, Membership, Org, Pool, Project
from tests.members.test_grants import SYSTEM, levels


def in_a_view(actor, write):
    with checked(actor, Purpose(), []):
        write()


def by_team(w):
    rbac.add_member(team := rbac.create_team("crew", **SYSTEM), w.zoe, **SYSTEM)
    rbac.grant(team, "doc-shredder", w.doc, **SYSTEM)


def by_everyone(w):
    rbac.revoke(w.ada, "admin", w.org, **SYSTEM)  # a member would hold it too
    rbac.grant(w.ada, "admin", "org:*", **SYSTEM)
    rbac.grant("everyone", "doc-shredder", w.project, **SYSTEM)


def by_relation(w):
    w.doc.assignee = w.zoe
    w.doc.save()


@pytest.mark.parametrize("bind", [by_team, by_everyone, by_relation])
@pytest.mark.parametrize("level", ["viewer", "unlisted", None])
def test_whoever_adds_or_removes_a_member_covers_what_starts_or_stops_counting(world, bind, level):
    w = world(lambda policy: policy["types"]["doc"]["relations"]["assignee"].update(role="doc-shredder"))
    bind(w)
    changes = [
        lambda actor: in_a_view(actor, lambda: Membership.objects.create(org=w.org, user=w.zoe, level=level)),
        lambda actor: in_a_view(actor, Membership.objects.filter(user=w.zoe).delete),
    ]
    by_grant = [
        lambda actor, make=make: make(w.zoe, "viewer", w.org, actor=actor) for make in (rbac.grant, rbac.revoke)
    ]
    for change, result in zip(changes if level else by_grant, (True, False), strict=True):
        with pytest.raises(rbac.Refused, match="doc:shred"):
            change(w.ada)
        assert rbac.can(w.zoe, "doc:shred", w.doc) is not result
        change(w.olga)
        assert rbac.can(w.zoe, "doc:shred", w.doc) is result


def test_a_member_with_no_role_is_no_side_effect(w):
    with pytest.raises(rbac.Refused, match="rbac:grant"):
        in_a_view(w.vic, lambda: Membership.objects.create(org=w.org, user=w.zoe, level="unlisted"))


def test_bindings_in_another_tenant_and_a_change_of_role_need_no_cover(w):
    rbac.grant("everyone", "doc-shredder", w.other_org, **SYSTEM)
    rbac.grant(w.zoe, "viewer", w.org, actor=w.ada)
    rbac.grant(w.zoe, "doc-shredder", w.doc, **SYSTEM)
    rbac.grant(w.zoe, "admin", w.org, actor=w.ada)
    assert levels(w.org)["zoe"] == "admin"


def test_switching_a_row_on_or_off_is_adding_or_removing(w):
    rbac.grant(w.ada, "club-admin", w.club, **SYSTEM)
    rbac.grant(w.vic, "club-member", w.club, **SYSTEM)
    rbac.grant(w.vic, "club-closer", w.club, **SYSTEM)
    card = Card.objects.filter(holder=w.vic)
    for active in (False, True):
        with pytest.raises(rbac.Refused, match="club:close"):
            in_a_view(w.ada, lambda active=active: card.update(active=active))
        card.update(active=active)


def test_a_membership_that_ends_covers_nothing_that_lasts_and_extending_one_is_adding(world):
    w = world(where=[{"until": None}, {"until": {"min": "$now"}}])
    rbac.grant(w.vic, "admin", w.org, expires=(soon := clock.now() + timedelta(days=1)), **SYSTEM)
    rbac.grant(w.vic, "doc-shredder", w.doc, **SYSTEM)
    with pytest.raises(rbac.Refused, match="as long as"):
        rbac.grant(w.ada, "doc-shredder", w.doc, expires=soon, actor=w.vic)
    rbac.grant(w.zoe, "admin", "org:*", **SYSTEM)
    Membership.objects.filter(user=w.vic).update(until=soon)
    with pytest.raises(rbac.Refused, match="doc:shred"):
        in_a_view(w.zoe, lambda: Membership.objects.filter(user=w.vic).update(until=None))


def test_a_member_may_leave_whatever_they_hold(w):
    rbac.grant(w.vic, "doc-shredder", w.doc, **SYSTEM)
    in_a_view(w.vic, Membership.objects.filter(user=w.vic).delete)
    assert AuditEvent.objects.filter(action="revoke", actor="vic").count() == 2


def test_moving_out_takes_escalate(w):
    rbac.grant(w.ada, "admin", w.other_org, **SYSTEM)
    moves = (
        lambda: rbac.update_resource(w.project, parent=w.other_org, actor=w.ada),
        lambda: in_a_view(w.ada, lambda: w.org.projects.update(org=w.other_org)),
    )
    for move in moves:
        with pytest.raises(rbac.Refused, match=f"rbac:escalate is required on org:{w.org.pk}"):
            move()
    rbac.update_resource(w.doc, parent=w.org.projects.create(), actor=w.ada)
    rbac.grant(w.ada, "mover", w.org, **SYSTEM)
    moves[0]()
    assert w.other_org.projects.get() == w.project


class OrgSerializer(RBACSerializerMixin, serializers.ModelSerializer):
    class Meta:
        model, fields = Org, ("id", "name")


def create_in_a_view(user, then=lambda org: None):
    class Orgs(RBACViewSetMixin, viewsets.ModelViewSet):
        queryset, serializer_class = Org.objects.all(), OrgSerializer

        def perform_create(self, serializer):
            then(serializer.save())

    force_authenticate(request := APIRequestFactory().post("/", {"name": "New"}), user)
    assert Orgs.as_view({"post": "create"})(request).status_code == 201


def create_in_the_admin(user):
    class Orgs(RBACAdminMixin, admin.ModelAdmin):
        fields = ("name",)

        def response_add(self, request, org):
            return HttpResponse(status=201)

    request = RequestFactory().post("/", {"name": "New"})
    request.user, request._dont_enforce_csrf_checks = user, True
    assert Orgs(Org, admin.site).add_view(request).status_code == 201


@pytest.mark.parametrize(
    "create",
    [
        create_in_a_view,
        create_in_the_admin,
        lambda user: rbac.save_resource(Org(name="New"), actor=user),
        lambda user: in_a_view_of_orgs(user, lambda: Org.objects.create(name="New")),
    ],
)
def test_the_creator_becomes_the_owner(w, new_events, create):
    rbac.grant(w.zoe, "founder", **SYSTEM)
    new_events()
    create(w.zoe)
    assert levels(Org.objects.latest("pk")) == {"zoe": "owner"}
    assert [each[:2] for each in new_events()] == [("zoe", "create_resource"), ("zoe", "grant")]


@pytest.mark.parametrize(
    "create",
    [
        create_in_a_view,
        create_in_the_admin,
        lambda user: rbac.save_resource(Org(name="New"), actor=user),
        lambda user: create_in_a_view(user, lambda org: org.memberships.create(user=user)),
    ],
)
def test_the_creator_keeps_the_types_creator_role_when_they_join(world, create):
    w = world(lambda policy: policy["types"]["org"].update(creator_role="mover"))
    rbac.grant(w.zoe, "founder", **SYSTEM)
    create(w.zoe)
    assert rbac.can(w.zoe, "rbac:escalate", Org.objects.latest("pk"))


def in_a_view_of_orgs(actor, write, own=(Org,)):
    with checked(actor, Purpose("add", "org:*"), own):
        write()


def test_the_hosts_own_row_for_the_creator_stands_and_the_role_can_be_used_at_once(w):
    rbac.grant(w.zoe, "founder", **SYSTEM)
    create_in_a_view(w.zoe, lambda org: org.memberships.create(user=w.zoe, level="admin"))
    assert list(Org.objects.latest("pk").memberships.values_list("level", flat=True)) == ["admin"]
    create_in_a_view(w.zoe, lambda org: rbac.grant("everyone", "doc-reader", org, actor=w.zoe))
    assert levels(Org.objects.latest("pk")) == {"zoe": "owner"}
    assert levels(rbac.save_resource(Org(name="By the system"), **SYSTEM)) == {}


def test_the_creator_may_send_members_with_the_new_tenant(w):
    def write():
        org = Org.objects.create(name="New")
        Membership.objects.bulk_create(Membership(org=org, user=user, level="admin") for user in (w.zoe, w.vic))

    rbac.grant(w.zoe, "founder", **SYSTEM)
    in_a_view_of_orgs(w.zoe, write, [Org, Membership])
    assert levels(Org.objects.latest("pk")) == {"zoe": "owner", "vic": "admin"}


LOSSES = {
    "revoke": lambda w, user: rbac.revoke(user, "owner", w.org, actor=w.root),
    "demote": lambda w, user: rbac.grant(user, "viewer", w.org, actor=w.root),
    "leave": lambda w, user: in_a_view(user, Membership.objects.filter(user=user).delete),
    "edit": lambda w, user: in_a_view(w.root, lambda: Membership.objects.filter(user=user).update(level="x")),
    "deactivate": lambda w, user: rbac.deactivate(user, actor=w.root),
    "close": lambda w, user: in_a_view(w.root, lambda: User.objects.filter(pk=user.pk).update(is_active=False)),
    "delete": lambda w, user: in_a_view(w.root, User.objects.filter(pk=user.pk).delete),
}


@pytest.mark.parametrize("loss", LOSSES)
def test_a_tenant_keeps_an_active_owner(w, loss):
    w.root = User.objects.create(username="root", is_superuser=True)
    Membership.objects.create(org=w.org, user=User.objects.create(username="gone", is_active=False), level="owner")
    with pytest.raises(rbac.Refused, match="no active owner"):
        LOSSES[loss](w, w.olga)
    assert rbac.can(User.objects.get(pk=w.olga.pk), "org:close", w.org)
    rbac.grant(w.ada, "owner", w.org, actor=w.olga)
    LOSSES[loss](w, w.olga)
    assert list(rbac.who_can("org:close", w.org).order_by("username")) == [w.ada, w.root]


def test_being_the_last_owner_saves_nobody_from_offboarding(w):
    rbac.offboard(w.olga, actor=User.objects.create(username="root", is_superuser=True))
    assert not rbac.can(w.olga, "org:close", w.org)


def test_the_system_and_the_end_of_the_tenant_are_not_held_back(w):
    rbac.revoke(w.olga, "owner", w.org, **SYSTEM)
    rbac.revoke(w.vic, "viewer", w.org, actor=w.ada)
    rbac.grant(w.olga, "owner", w.org, **SYSTEM)
    rbac.delete_resource(w.org, actor=w.olga)
    assert not Membership.objects.exists()


@pytest.mark.skipif(connection.vendor != "postgresql", reason="other databases make one change at a time")
@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(("first", "second"), [("leave", "leave"), ("demote", "deactivate"), ("deactivate", "revoke")])
def test_two_changes_at_once_leave_an_owner(w, first, second):
    w.root = User.objects.create(username="root", is_superuser=True)
    rbac.grant(w.ada, "owner", w.org, **SYSTEM)
    with pytest.raises(rbac.Refused, match="no active owner"):
        overlapping(lambda: LOSSES[first](w, w.olga), lambda: LOSSES[second](w, w.ada))
    assert list(rbac.who_can("org:close", w.org).order_by("username")) == [w.ada, w.root]


def test_the_creator_covers_their_role_on_what_they_move_into_the_new_tenant(world):
    w = world(guests=True)
    rbac.grant(w.ada, "founder", **SYSTEM)

    def write():
        Project.objects.update(org=Org.objects.create(name="New"))

    with pytest.raises(rbac.Refused, match="doc:shred"):
        in_a_view_of_orgs(w.ada, write)
    rbac.grant(w.ada, "mover", w.org, **SYSTEM)
    in_a_view_of_orgs(w.ada, write)
    assert rbac.can(w.ada, "doc:shred", f"doc:{w.doc.pk}")


def test_taking_an_account_over_covers_what_everyone_holds_only_in_its_tenants(world):
    w = world(lambda policy: policy["roles"].update(helper={"permissions": ["rbac:users"]}))
    rbac.grant(w.vic, "helper", **SYSTEM)
    rbac.grant("everyone", "doc-reader", w.other_org, **SYSTEM)
    rbac.update_user(w.zoe, fields={"email": "one@example.com"}, actor=w.vic)
    Membership.objects.create(org=w.other_org, user=w.zoe, level="unlisted")
    with pytest.raises(rbac.Refused, match="doc:view"):
        rbac.update_user(w.zoe, fields={"email": "two@example.com"}, actor=w.vic)


@pytest.mark.parametrize("finally_", ["off", ""])
def test_switching_a_row_off_before_a_guarded_save_hides_no_revoke(world, new_events, finally_):
    w = world(where={"nickname": ""}, keep=None)
    row = Membership.objects.filter(user=w.olga)
    rbac.grant(w.zoe, "owner", w.org, **SYSTEM)

    def demote(actor):
        with checked(actor, Purpose(), []):
            row.update(nickname="off")
            with checked(actor, Purpose(), [Membership]):
                row.update(level="viewer")
            row.update(nickname=finally_)

    with pytest.raises(rbac.Refused, match="org:close"):
        demote(w.ada)
    new_events()
    demote(w.zoe)
    assert [each[2:4] for each in new_events() if each[1] == "revoke"] == [("user:olga", "owner")]


def test_a_member_with_no_role_is_added_only_by_someone_who_may_grant_for_good(w):
    rbac.grant(w.vic, "admin", w.org, expires=clock.now() + timedelta(days=1), **SYSTEM)
    with pytest.raises(rbac.Refused, match=r"rbac:grant .* as long as"):
        in_a_view(w.vic, lambda: Membership.objects.create(org=w.org, user=w.zoe, level="unlisted"))
    in_a_view(w.ada, lambda: Membership.objects.create(org=w.org, user=w.zoe, level="unlisted"))


def test_a_row_that_waits_to_be_accepted_is_covered_when_it_is_made_for_someone_else(world):
    w = world(where={"nickname": ""})
    by_team(w)

    def invite():
        Membership.objects.create(org=w.org, user=w.zoe, nickname="invited")

    with pytest.raises(rbac.Refused, match="doc:shred"):
        in_a_view(w.ada, invite)
    for actor in (w.olga, w.zoe):
        in_a_view(actor, invite)
        Membership.objects.get(user=w.zoe).delete()


def test_lifting_an_override_covers_what_a_member_who_is_switched_off_would_get_back(world):
    w = world(lambda policy: policy["types"]["project"].update(inherit="override"), where={"nickname": ""})
    rbac.grant(w.vic, "doc-shredder", w.org, **SYSTEM)
    rbac.override(w.vic, w.project, **SYSTEM)
    Membership.objects.filter(user=w.vic).update(nickname="off")
    with pytest.raises(rbac.Refused, match="doc:shred"):
        rbac.inherit(w.vic, w.project, actor=w.ada)
    rbac.inherit(w.vic, w.project, actor=w.olga)


@pytest.mark.parametrize("finally_", ["off", ""])
def test_suspending_a_tenant_before_a_guarded_save_hides_no_revoke(world, new_events, finally_):
    def suspendable(policy):
        where = {"status": "", "memberships__level": "boss"}
        policy["types"]["org"]["relations"] = {"boss": {"role": "owner", "user": "memberships__user", "where": where}}

    def demote(actor, inner):
        with checked(actor, Purpose(), []):
            Org.objects.update(status="off")
            with inner:
                Membership.objects.filter(user=w.vic).update(level="viewer")
            Org.objects.update(status=finally_)

    w = world(suspendable)
    Membership.objects.filter(user=w.vic).update(level="boss")
    with pytest.raises(rbac.Refused, match="org:close"):
        demote(w.ada, checked(w.ada, Purpose(), [Membership]))
    for actor, inner in ((w.olga, checked(w.olga, Purpose(), [Membership])), (w.ada, rbac.trusted())):
        Org.objects.update(status="")
        Membership.objects.filter(user=w.vic).update(level="boss")
        new_events()
        demote(actor, inner)
        assert [each[1:4] for each in new_events() if each[3]] == [
            ("revoke", "user:vic", "owner"),
            ("grant", "user:vic", "viewer"),
        ]


def test_switching_a_row_off_before_a_guarded_delete_hides_none_of_the_members_bindings(world):
    w = world(where={"nickname": ""})
    rbac.grant(w.vic, "doc-shredder", w.doc, **SYSTEM)

    def remove(actor):
        with checked(actor, Purpose(), []):
            Membership.objects.filter(user=w.vic).update(nickname="off")
            with checked(actor, Purpose(), [Membership]):
                Membership.objects.filter(user=w.vic).delete()

    with pytest.raises(rbac.Refused, match="doc:shred"):
        remove(w.ada)
    remove(w.olga)
    assert not Binding.objects.filter(role="doc-shredder").exists()


@pytest.mark.parametrize(
    ("members", "level"),
    [
        ({"roles": {"owner": "owner"}}, "owner"),
        ({"roles": {"owner": "viewer", "viewer": "owner"}}, "viewer"),  # the column's default
        ({"roles": {}, "role_field": None, "role": "owner", "creator": None, "keep": None}, "any"),
    ],
)
def test_the_role_of_a_waiting_row_is_covered_however_many_roles_there_are(world, members, level):
    w = world(where={"nickname": ""}, **members)
    Membership.objects.all().delete()
    rbac.grant(w.ada, "admin", "org:*", **SYSTEM)
    rbac.grant(w.olga, "owner", "org:*", **SYSTEM)

    def invite():
        Membership.objects.create(org=w.org, user=w.zoe, level=level, nickname="invited")

    with pytest.raises(rbac.Refused, match="org:close"):
        in_a_view(w.ada, invite)
    in_a_view(w.olga, invite)


def test_someone_may_ask_to_join_only_with_the_default_role(world):
    w = world(where={"nickname": ""}, roles={"owner": "owner", "viewer": "viewer"})
    with pytest.raises(rbac.Refused, match="org:close"):
        in_a_view(w.zoe, lambda: Membership.objects.create(org=w.org, user=w.zoe, level="owner", nickname="asks"))
    in_a_view(w.zoe, lambda: Membership.objects.create(org=w.org, user=w.zoe, nickname="asks"))


@pytest.mark.parametrize("role", ["doc-shredder", "owner"])
@pytest.mark.parametrize("nickname", ["", "invited"])
def test_adding_a_member_covers_what_then_reaches_in_from_outside(world, role, nickname):
    w = world(where={"nickname": ""})
    pool = Pool.objects.create(org=w.other_org)
    pool.docs.add(Doc.objects.create(project=w.other_org.projects.create()))
    rbac.grant(w.zoe, "viewer", w.other_org, **SYSTEM)
    rbac.grant(w.zoe, role, w.other_org if role == "owner" else pool, **SYSTEM)
    rows = w.org.memberships.filter(user=w.zoe)

    def add():
        w.org.memberships.create(user=w.zoe, nickname=nickname)

    in_a_view(w.ada, add)
    pool.docs.add(w.doc)
    in_a_view(w.ada, rows.delete)  # no other tenant can keep her from that
    with pytest.raises(rbac.Refused, match=f"doc:shred is required on doc:{w.doc.pk}"):
        in_a_view(w.ada, add)
    rbac.grant(w.ada, "doc-shredder", w.doc, **SYSTEM)
    in_a_view(w.ada, add)
    assert rbac.can(w.zoe, "doc:shred", w.doc) is not bool(nickname)


def test_what_is_closed_to_a_new_member_outside_needs_no_cover(w):
    w.doc.pools.add(pool := Pool.objects.create(org=w.other_org))
    rbac.grant("everyone", "doc-shredder", pool, **SYSTEM)
    rbac.grant(w.zoe, "viewer", w.org, actor=w.ada)
    assert not rbac.can(w.zoe, "doc:shred", w.doc)


def test_a_tenant_keeps_an_owner_whose_membership_has_no_end(world):
    w = world(where=[{"until": None}, {"until": {"min": "$now"}}])
    w.root, soon = User.objects.create(username="root", is_superuser=True), clock.now() + timedelta(minutes=1)
    own = Membership.objects.filter(user=w.olga)
    with pytest.raises(rbac.Refused, match="as long as"):
        in_a_view(w.olga, lambda: own.update(until=soon))
    with pytest.raises(rbac.Refused, match="no active owner"):
        in_a_view(w.root, lambda: own.update(until=soon))
    Membership.objects.filter(user=w.ada).update(level="owner", until=soon)
    for loss in LOSSES.values():
        with pytest.raises(rbac.Refused, match="no active owner whose membership has no end"):
            loss(w, w.olga)
    rbac.grant(w.vic, "owner", w.org, **SYSTEM)
    in_a_view(w.root, lambda: own.update(until=soon))


def test_someone_whose_membership_may_end_can_remove_a_member(world):
    w = world(where=[{"until": None}, {"until": {"min": "$now"}}])
    in_a_view(w.ada, Membership.objects.filter(user=w.vic).delete)
    assert "vic" not in levels(w.org)


def test_where_every_membership_ends_any_other_owner_will_do(world):
    w = world(where={"until": {"min": "$now"}})
    for days, user in enumerate((w.ada, w.olga), 1):
        Membership.objects.filter(user=user).update(level="owner", until=clock.now() + timedelta(days=days))
    LOSSES["leave"](w, w.olga)
    with pytest.raises(rbac.Refused, match="no active owner;"):
        LOSSES["leave"](w, w.ada)


@pytest.mark.skipif(connection.vendor != "postgresql", reason="other databases make one change at a time")
@pytest.mark.django_db(transaction=True)
def test_a_grant_restores_nothing_that_another_transaction_has_changed(w):
    row = Membership.objects.filter(user=w.vic)
    overlapping(lambda: row.update(nickname="Vic"), lambda: rbac.grant(w.vic, "admin", w.org, actor=w.olga))
    assert row.values_list("nickname", "level").get() == ("Vic", "admin")


@pytest.mark.parametrize("then_leaves", [False, True])
@pytest.mark.parametrize("level", ["viewer", "admin"])
@pytest.mark.parametrize("delete", ["plain", "guarded", "trusted"])
def test_a_member_whose_row_is_replaced_keeps_their_bindings(w, delete, level, then_leaves):
    rbac.grant(w.vic, "doc-shredder", w.doc, **SYSTEM)
    old = Membership.objects.get(user=w.vic)
    inner = {"plain": nullcontext(), "guarded": checked(w.olga, Purpose(), [Membership]), "trusted": rbac.trusted()}
    with checked(w.olga, Purpose(), []):
        new = Membership.objects.create(org=w.org, user=w.vic, level=level)
        with inner[delete]:
            old.delete()
        if then_leaves:
            new.delete()
    assert rbac.can(w.vic, "doc:shred", w.doc) is Binding.objects.exists() is not then_leaves


def test_replacing_a_row_with_an_equal_one_hands_out_nothing(world):
    w = world(where={"nickname": ""})
    with checked(w.ada, Purpose(), []):
        Membership.objects.filter(user=w.olga).delete()
        Membership.objects.create(org=w.org, user=w.olga, level="owner")
    assert rbac.can(w.olga, "org:close", w.org)
