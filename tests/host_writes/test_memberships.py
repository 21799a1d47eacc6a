"""Nobody hands out more than they hold by writing a membership table, through any door."""

from datetime import timedelta

import pytest
from django.contrib import admin
from django.urls import path
from django.utils import timezone
from django.views.generic import CreateView
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.permissions import IsAuthenticated
from rest_framework.response import Response

import rbac
from rbac import clock
from rbac.admin import RBACAdminMixin
from rbac.drf import RBACSerializerMixin
from rbac.mixins import RBACViewMixin
from rbac.models import AuditEvent
from tests.helpers.drf_views import serializer_of
from tests.helpers.workspace_views import membership_is_a_resource, missing, routes, viewset
from tests.hosts.workspace.models import Collaborator, Membership, Org, Profile, Project

FIELDS = ["id", "org", "user", "level", "nickname", "until"]
ONLY_OWNERS = {"org:close", "doc:shred"}


def plain_viewset(model, fields):
    """For a model that is no resource: only its serializer is ours."""
    guarded = serializer_of(model, fields, RBACSerializerMixin)
    return viewset(model, fields, viewsets.ModelViewSet, serializer=guarded, permission_classes=[IsAuthenticated])


def levels(org):
    return sorted(Membership.objects.filter(org=org).values_list("user__username", "level"))


@pytest.fixture(params=["link row", "resource", "resource with a write"])
def members(request, world, site):
    if request.param == "link row":
        w, view = world(), plain_viewset(Membership, FIELDS)
    else:
        w = world(membership_is_a_resource(level_has_write="write" in request.param))
        view = viewset(Membership, FIELDS)
    w.client = site(routes(members=view))
    return w


def test_an_admin_cannot_make_an_owner(members):
    w, before = members, levels(members.org)
    ada = w.client(w.ada)
    assert missing(ada.post("/members/", {"org": w.org.pk, "user": w.ada.pk, "level": "owner"})) == ONLY_OWNERS
    assert missing(ada.patch(f"/members/{w.row['ada'].pk}/", {"level": "owner"})) == ONLY_OWNERS
    assert levels(w.org) == before
    assert w.client(w.olga).patch(f"/members/{w.row['ada'].pk}/", {"level": "owner"}).status_code == 200
    assert rbac.can(w.ada, "org:close", w.org)


def test_an_admin_cannot_demote_an_owner_but_may_promote_a_viewer(members):
    w, ada = members, members.client(members.ada)
    assert missing(ada.patch(f"/members/{w.row['olga'].pk}/", {"level": "viewer"})) == ONLY_OWNERS
    assert ada.patch(f"/members/{w.row['vic'].pk}/", {"level": "editor"}).status_code == 200
    assert ada.post("/members/", {"org": w.org.pk, "user": w.zoe.pk, "level": "viewer"}).status_code == 201
    assert rbac.can(w.vic, "doc:change", w.doc)
    assert rbac.can(w.zoe, "doc:view", w.doc)


def test_a_role_that_starts_later_or_lasts_longer_is_handed_out_too(members):
    w, now = members, timezone.now()
    row = Membership.objects.create(org=w.org, user=w.ada, level="stand-in", until=now - timedelta(days=1))
    later = {"until": (now + timedelta(days=9)).isoformat()}
    assert missing(w.client(w.ada).patch(f"/members/{row.pk}/", later)) == ONLY_OWNERS
    Membership.objects.filter(pk=row.pk).update(until=now + timedelta(hours=1))
    assert missing(w.client(w.ada).patch(f"/members/{row.pk}/", later)) == ONLY_OWNERS
    assert w.client(w.olga).patch(f"/members/{row.pk}/", later).status_code == 200


def test_an_admin_cannot_delete_the_owners_row(world, site):
    w = world(membership_is_a_resource())
    ada = site(routes(members=viewset(Membership, FIELDS)))(w.ada)
    assert missing(ada.delete(f"/members/{w.row['olga'].pk}/")) == ONLY_OWNERS
    assert ada.delete(f"/members/{w.row['vic'].pk}/").status_code == 204


def test_the_same_holds_in_a_create_view_a_list_and_save_resource(world, site):
    w = world(membership_is_a_resource())

    class Add(RBACViewMixin, CreateView):
        model, fields, success_url = Membership, ["org", "user", "level"], "/"

    class InBulk(serializers.ListSerializer):
        def create(self, rows):
            Membership.objects.bulk_create(Membership(**row) for row in rows)
            return []

    guarded = serializer_of(Membership, FIELDS)
    guarded.Meta.list_serializer_class = InBulk

    def create(view, request):
        (many := view.get_serializer(data=request.data, many=True)).is_valid(raise_exception=True)
        many.save()
        return Response(status=201)

    ada = site(path("add/", Add.as_view()), routes(members=viewset(Membership, [], serializer=guarded, create=create)))(
        w.ada
    )
    owner, viewer = ({"org": w.org.pk, "user": w.zoe.pk, "level": level} for level in ("owner", "viewer"))
    assert ada.post("/add/", owner).status_code == 403
    assert missing(ada.post("/members/", [viewer, owner], format="json")) == ONLY_OWNERS
    with pytest.raises(rbac.Refused, match="org:close"):
        rbac.save_resource(Membership(org=w.org, user=w.zoe, level="owner"), actor=w.ada)
    assert not rbac.can(w.zoe, "org:view", w.org)
    assert ada.post("/add/", viewer).status_code == 302
    assert ada.post("/members/", [viewer], format="json").status_code == 201
    assert Membership.objects.filter(user=w.zoe).count() == 2


@pytest.fixture
def org_admin(w, site):
    class Members(admin.TabularInline):
        model, fields = Membership, ["user", "level"]
        has_add_permission = has_change_permission = has_delete_permission = lambda *args: True

    pages = admin.AdminSite()
    pages.register(Org, type("OrgAdmin", (RBACAdminMixin, admin.ModelAdmin), {"inlines": [Members]}))
    client = site(path("admin/", pages.urls))

    def post(user, deleted=(), **changed):
        data = {"name": "Acme", "memberships-TOTAL_FORMS": 4, "memberships-INITIAL_FORMS": 4}
        for index, (name, row) in enumerate(w.row.items()):
            values = {"id": row.pk, "user": row.user_id, "level": changed.get(name, row.level)}
            values |= {"DELETE": "on"} if name in deleted else {}
            data |= {f"memberships-{index}-{key}": value for key, value in values.items()}
        return client(user).post(f"/admin/workspace/org/{w.org.pk}/change/", data)

    return post


def test_an_inline_is_held_to_the_same(w, org_admin):
    before = levels(w.org)
    assert org_admin(w.ada, ada="owner").status_code == 403
    assert org_admin(w.ada, deleted=["olga"]).status_code == 403
    assert levels(w.org) == before


def test_rights_count_as_they_were_before_the_request(w, org_admin):
    # Her own row comes first, and she would be no owner by the time that the next is saved.
    assert org_admin(w.olga, olga="viewer", ada="owner").status_code == 302
    assert rbac.can(w.ada, "org:close", w.org)
    assert not rbac.can(w.olga, "org:close", w.org)


def test_a_nested_write_in_the_hosts_own_update_is_judged(w, site):
    class WithCollaborators(serializers.ModelSerializer):
        collaborators = serializer_of(Collaborator, ["user", "level"])(many=True)

        class Meta:
            model, fields = Project, ["collaborators"]

        def update(self, instance, validated_data):
            instance.collaborators.all().delete()
            for row in validated_data["collaborators"]:
                Collaborator.objects.create(project=instance, **row)
            return instance

    client = site(routes(projects=viewset(Project, [], serializer=WithCollaborators)))
    Collaborator.objects.create(project=w.project, user=w.zoe, level="editor")

    def put(user, level):
        rows = {"collaborators": [{"user": w.zoe.pk, "level": level}]}
        return client(user).put(f"/projects/{w.project.pk}/", rows, format="json")

    assert missing(put(w.zoe, "admin")) == {"rbac:grant", "project:delete"}
    assert not rbac.can(w.zoe, "project:delete", w.project)
    assert put(w.zoe, "editor").status_code == 200, "its net effect is nothing"
    assert put(w.ada, "admin").status_code == 200
    assert rbac.can(w.zoe, "project:delete", w.project)


def test_a_relation_on_rows_that_do_not_exist_yet_is_covered_too(world, site):
    def read_from_the_project(policy):
        where = {"org__memberships__level": "shredder"}
        policy["types"]["project"]["relations"]["shredders"] = {
            "role": "doc-assigner",
            "user": "org__memberships__user",
            "where": where,
        }

    w = world(read_from_the_project)
    zoe = site(routes(members=plain_viewset(Membership, FIELDS)))(w.zoe)
    Membership.objects.create(org=w.other_org, user=w.zoe, level="viewer")
    row = {"org": w.other_org.pk, "user": w.zoe.pk, "level": "shredder"}
    assert {"doc:assign", "doc:change"} <= missing(zoe.post("/members/", row))


def test_only_a_superuser_makes_a_server_relation_give_its_role(w, site):
    client = site(routes(profiles=plain_viewset(Profile, ["id", "user", "tier"])))
    refused = client(w.zoe).post("/profiles/", {"user": w.zoe.pk, "tier": "support"})
    assert (refused.status_code, "superuser" in refused.json()["detail"]) == (403, True)
    assert not rbac.can(w.zoe, "site:support")
    profile = client(w.zoe).post("/profiles/", {"user": w.zoe.pk, "tier": "basic"}).json()
    w.olga.is_superuser = True
    w.olga.save()
    assert client(w.olga).patch(f"/profiles/{profile['id']}/", {"tier": "support"}).status_code == 200
    assert rbac.can(w.zoe, "site:support")


def org_views(**methods):
    return routes(orgs=viewset(Org, ["id", "name"], **methods))


def test_the_hosts_code_may_add_the_founders_own_row_and_nobody_elses(w, site, new_events):
    def perform_create(view, serializer):
        org = serializer.save()
        Membership.objects.create(org=org, user=view.request.user, level="owner")
        Membership.objects.get_or_create(
            org_id=view.request.data.get("also", org.pk), user=view.request.user, level="owner"
        )

    zoe = site(org_views(perform_create=perform_create))(w.zoe)
    rbac.grant(w.zoe, "founder", actor=rbac.SYSTEM)
    assert missing(zoe.post("/orgs/", {"name": "Initech", "also": w.org.pk})) >= ONLY_OWNERS
    new_events()
    ref = f"org:{zoe.post('/orgs/', {'name': 'Initech'}).json()['id']}"
    assert rbac.can(w.zoe, "org:close", ref)
    assert new_events() == [("zoe", "create_resource", "", "", ref), ("zoe", "grant", "user:zoe", "owner", ref)]


def test_a_founder_cannot_choose_their_own_row(w, site):
    class WithMembers(serializers.ModelSerializer):
        memberships = serializer_of(Membership, ["user", "level"])(many=True)

        class Meta:
            model, fields = Org, ["memberships"]

        def create(self, validated_data):
            org = Org.objects.create()
            Membership.objects.bulk_create(Membership(org=org, **row) for row in validated_data["memberships"])
            return org

    zoe = site(routes(orgs=viewset(Org, [], serializer=WithMembers)))(w.zoe)
    rbac.grant(w.zoe, "founder", actor=rbac.SYSTEM)
    response = zoe.post("/orgs/", {"memberships": [{"user": w.zoe.pk, "level": "owner"}]}, format="json")
    assert missing(response) >= ONLY_OWNERS
    assert Org.objects.count() == 2


def test_anyone_may_leave(w, site, new_events):
    @action(detail=True, methods=["post"], rbac_permission="org:view")
    def leave(view, request, pk):
        Membership.objects.filter(org=pk, user=request.data.get("user", request.user.pk)).delete()
        return Response(status=204)

    vic = site(org_views(leave=leave))(w.vic)
    assert "doc:change" in missing(vic.post(f"/orgs/{w.org.pk}/leave/", {"user": w.ed.pk}))
    new_events()
    assert vic.post(f"/orgs/{w.org.pk}/leave/").status_code == 204
    assert new_events() == [("vic", "revoke", "user:vic", "viewer", f"org:{w.org.pk}")]


def test_an_organization_is_deleted_with_its_members(w, site, new_events):
    Membership.objects.create(org=w.org, user=w.zoe, level="owner")
    new_events()
    assert site(org_views())(w.olga).delete(f"/orgs/{w.org.pk}/").status_code == 204
    assert new_events() == [("olga", "delete_resource", "", "", f"org:{w.org.pk}")]
    assert AuditEvent.objects.latest("pk").after == {"deleted": {"doc": 1, "org": 1, "project": 1}}


def test_accepting_the_hosts_own_invitation_takes_trusted(w, site, new_events, caplog):
    @action(detail=True, methods=["post"], rbac_permission="org:view")
    def accept(view, request, pk):
        rows = Membership.objects.filter(org=pk, user=request.user)
        if request.data.get("trusted"):
            with rbac.trusted():
                rows.update(level="owner")
        else:
            rows.update(level="owner")
        return Response(status=204)

    vic, ref = site(org_views(accept=accept))(w.vic), f"org:{w.org.pk}"
    assert missing(vic.post(f"/orgs/{w.org.pk}/accept/")) >= ONLY_OWNERS
    assert f"changed workspace.Membership {w.row['vic'].pk}" in caplog.text
    assert "rbac.trusted" in caplog.text
    assert AuditEvent.objects.filter(outcome="refused", actor="vic", target=ref).count() == 1
    new_events()
    assert vic.post(f"/orgs/{w.org.pk}/accept/", {"trusted": 1}).status_code == 204
    assert new_events() == [("vic", "revoke", "user:vic", "viewer", ref), ("vic", "grant", "user:vic", "owner", ref)]


def test_a_dry_run_shows_the_role_that_a_new_row_gives(world):
    w = world(membership_is_a_resource())
    found = rbac.dry_run(rbac.save_resource, Membership(org=w.org, user=w.zoe, level="viewer"), actor=w.ada)
    assert [each.gained for each in found if (each.user, each.target) == ("zoe", f"org:{w.org.pk}")] == [
        ("doc:view", "org:view", "pool:view", "project:view")
    ]
    assert not Membership.objects.filter(user=w.zoe).exists()


@pytest.mark.parametrize("has_a_project", [True, False])
def test_a_role_on_a_parents_future_rows_is_covered_on_the_parent(world, site, has_a_project):
    def read_from_the_project(policy):
        relation = {"role": "shredder", "user": "org__memberships__user", "where": {"org__memberships__level": "x"}}
        policy["types"]["project"]["relations"]["shredders"] = relation
        policy["roles"]["shredder"] = {"scope": "doc", "permissions": ["doc:shred"]}

    w = world(read_from_the_project)
    rbac.grant(w.ada, "shredder", w.project, actor=rbac.SYSTEM)
    if not has_a_project:
        w.project.delete()
    client = site(routes(members=plain_viewset(Membership, FIELDS)))
    row = {"org": w.org.pk, "user": w.zoe.pk, "level": "x"}
    assert missing(client(w.ada).post("/members/", row)) == {"doc:shred"}
    url = f"/members/{client(w.olga).post('/members/', row).json()['id']}/"
    assert missing(client(w.ada).patch(url, {"level": "viewer"})) == {"doc:shred"}
    assert client(w.olga).patch(url, {"level": "viewer"}).status_code == 200


def test_each_row_of_a_statement_that_concerns_many_resources_is_in_an_event(w, new_events, monkeypatch):
    monkeypatch.setattr("rbac.changes.host_writes.record.MOST_EVENTS", 1)
    for org in (w.org, w.other_org):
        Membership.objects.create(org=org, user=w.zoe, level="stand-in", until=clock.now() + timedelta(days=1))
    new_events()
    Membership.objects.filter(user=w.zoe).update(until=clock.now() + timedelta(days=1000))
    assert {each[4] for each in new_events()} == {f"org:{org.pk}" for org in (w.org, w.other_org)}
