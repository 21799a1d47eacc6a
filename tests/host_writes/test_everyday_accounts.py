"""What nearly every host does with its users takes nothing, where the policy does not make them a type."""

from contextlib import nullcontext

import pytest
from django.contrib.admin import AdminSite
from django.contrib.auth.admin import UserAdmin
from django.contrib.auth.models import Group, Permission, User
from django.db import connection
from django.db.models.signals import post_save
from django.test.utils import CaptureQueriesContext
from django.urls import path
from rest_framework import generics, serializers
from rest_framework.authentication import SessionAuthentication
from rest_framework.decorators import action
from rest_framework.response import Response
from rest_framework.test import APIClient

import rbac
from rbac.admin import RBACAdminMixin
from rbac.changes.host_writes.block import checked
from rbac.changes.host_writes.purpose import Purpose
from rbac.drf import RBACSerializerMixin
from tests.helpers.drf_views import serializer_of
from tests.helpers.questions import queries
from tests.helpers.workspace_views import routes, viewset
from tests.hosts.workspace.models import Doc, Org, Profile


@pytest.fixture
def default_group(w):
    """The host puts each new user in it."""
    group = Group.objects.create(name="customers")
    group.permissions.add(Permission.objects.get(codename="view_user"))

    def join(instance, created, **kwargs):
        if created:
            instance.groups.add(group)

    post_save.connect(join, User)
    yield group
    post_save.disconnect(join, User)


def open_view(base, serializer, **attributes):
    given = {"serializer_class": serializer, "permission_classes": [], "filter_backends": []}
    return path("it/", type("Open", (base,), given | attributes).as_view())


@pytest.mark.parametrize("is_protected", [False, True])
def test_a_visitor_signs_up(default_group, site, is_protected):
    def create(serializer, values):
        with rbac.trusted() if is_protected else nullcontext():
            return User.objects.create_user(**values)

    bases = [RBACSerializerMixin] if is_protected else []
    site(open_view(generics.CreateAPIView, serializer_of(User, ["username", "password"], *bases, create=create)))
    assert APIClient().post("/it/", {"username": "new", "password": "x"}).status_code == 201
    assert default_group.user_set.get().username == "new"


@pytest.mark.parametrize("is_nested", [True, False])
def test_groups_of_a_related_user_are_input_only_if_they_are_sent(w, default_group, site, is_nested):
    def create(serializer, values):
        user = User.objects.create(username=values["user"]["username"])
        user.groups.add(*values["user"].get("groups", ()))
        return Profile.objects.create(user=user)

    def sign_up(**values):
        return client.post("/it/", {"user": values} if is_nested else values, format="json").status_code

    groups = {"many": True, "required": False, "queryset": Group.objects.all()}
    dotted = {
        "username": serializers.CharField(source="user.username"),
        "groups": serializers.PrimaryKeyRelatedField(source="user.groups", **groups),
    }
    fields = {"user": serializer_of(User, ["username", "groups"])()} if is_nested else dotted
    serializer = serializer_of(Profile, list(fields), RBACSerializerMixin, create=create, **fields)
    client = site(open_view(generics.CreateAPIView, serializer))(w.ada)
    assert [sign_up(username="one"), sign_up(username="two", groups=[])] == [201, 201]
    assert sign_up(username="three", groups=[Group.objects.create(name="clerks").pk]) == 403
    assert default_group.user_set.count() == 2


def test_a_user_edits_their_own_profile(w, site):
    def update(serializer, profile, values):
        vars(profile.user).update(values["user"])
        profile.user.save()
        return profile

    fields = {name: serializers.CharField(source=f"user.{name}") for name in ("first_name", "email")}
    serializer = serializer_of(Profile, list(fields), RBACSerializerMixin, update=update, **fields)
    profile = Profile.objects.create(user=w.olga)
    client = site(open_view(generics.UpdateAPIView, serializer, get_object=lambda view: profile))
    assert client(w.olga).put("/it/", {"first_name": "Olga", "email": "olga@example.com"}).status_code == 200
    assert client(w.zoe).put("/it/", {"first_name": "Olya", "email": "olga@example.com"}).status_code == 200
    assert client(w.zoe).put("/it/", {"first_name": "Olya", "email": "zoe@example.com"}).status_code == 403


def test_a_plain_serializer_may_be_given_the_requests_lazy_user(w, site):
    class Signature(serializers.Serializer):
        to = serializers.CharField()

    @action(["post"], detail=True, serializer_class=Signature)
    def publish(view, request, pk):
        view.get_serializer(request.user, data=request.data).is_valid(raise_exception=True)
        return Response()

    client = site(routes(docs=viewset(Doc, ["id"], publish=publish, authentication_classes=[SessionAuthentication])))
    assert client(w.ada).post(f"/docs/{w.doc.pk}/publish/", {"to": "Ada"}).status_code == 200


def test_djangos_user_admin_saves_a_page_whose_rights_are_unchanged(default_group, world, site, client):
    def change(policy):
        actions = dict.fromkeys(["view", "add", "change", "delete"], "account:manage")
        policy["types"]["account"] = {"model": "auth.User", "actions": actions}
        policy["permissions"]["account:manage"] = {"scope": "account"}
        policy["roles"]["helpdesk"] = {"permissions": ["account:manage"]}

    w, pages = world(change), AdminSite()
    rbac.grant(w.zoe, "helpdesk", actor=rbac.SYSTEM)
    pages.register(User, type("Users", (RBACAdminMixin, UserAdmin), {}))
    site(path("admin/", pages.urls))
    client.force_login(w.zoe)
    passwords = dict.fromkeys(["password1", "password2"], "a long one 7")
    assert client.post("/admin/auth/user/add/", {"username": "new", **passwords}).status_code == 302
    new, permission = default_group.user_set.get(), Permission.objects.get(codename="add_user")
    new.user_permissions.add(permission)
    page = {"username": "new", "last_name": "Lee", "is_active": "on", "date_joined_0": "2020-01-01"}
    page |= {"date_joined_1": "00:00", "groups": [default_group.pk], "user_permissions": [permission.pk]}
    assert client.post(f"/admin/auth/user/{new.pk}/change/", page).status_code == 302
    assert default_group.user_set.get().last_name == "Lee"
    assert client.post(f"/admin/auth/user/{new.pk}/delete/", {"post": "yes"}).status_code == 302
    assert not default_group.user_set.exists()


def test_a_tenant_is_deleted_with_its_waiting_rows_and_its_users(w):
    w.org.memberships.create(user=w.zoe, level="stand-in")
    rbac.grant(w.zoe, "doc-editor", w.doc, actor=rbac.SYSTEM)
    with checked(w.olga, Purpose(), [Org, User]):
        w.zoe.delete()
        w.org.delete()


def test_groups_that_the_hosts_code_sets_cost_no_query(w):
    def join():
        w.zoe.groups.add(group)
        w.zoe.groups.clear()

    group = Group.objects.create(name="customers")
    with checked(w.ada, Purpose(), [Doc]):
        assert queries(join) == 2


def test_the_roles_of_a_user_whom_the_hosts_code_deletes_are_not_read(w):
    def cost(user, own):
        with checked(w.olga, Purpose(), own), CaptureQueriesContext(connection) as captured:
            user.delete()
        return len(captured)

    one, two = (User.objects.create(username=name) for name in ("one", "two"))
    assert cost(one, [Doc]) < cost(two, [User])
