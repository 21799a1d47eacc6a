"""A protected view of users refuses what our own functions do: Django's rights, and closing a stronger account."""

from datetime import timedelta

import pytest
from django.contrib.admin import AdminSite
from django.contrib.auth.admin import UserAdmin
from django.contrib.auth.models import Group, Permission, User
from django.urls import path
from django.utils import timezone
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response

import rbac
from rbac.admin import RBACAdminMixin
from rbac.changes.host_writes.block import checked
from rbac.changes.host_writes.purpose import Purpose
from tests.helpers.commands import assert_tests_pass
from tests.helpers.workspace_views import missing, routes, viewset
from tests.hosts.workspace.models import Doc

SYSTEM = {"actor": rbac.SYSTEM}
FIELDS = ["id", "username", "last_name", "is_staff", "is_active", "groups", "user_permissions"]


@pytest.fixture
def helpdesk(world, site):
    """Zoe manages users and groups, and holds nothing else. Una and Root are no staff. Root has the bootstrap role."""

    def helpdesk(*with_write, groups=False):
        def change(policy):
            policy |= {"bootstrap_role": "support"} | ({"groups": True} if groups else {})
            for name, model in {"account": "auth.User", "circle": "auth.Group"}.items():
                actions = dict.fromkeys(["view", "add", "change", "delete"], f"{name}:manage")
                policy["types"][name] = {"model": model, "actions": actions}
                policy["permissions"][f"{name}:manage"] = {"scope": name}
            policy["types"]["account"]["fields"] = {name: {"write": "account:promote"} for name in with_write}
            policy["permissions"]["account:promote"] = {"scope": "account"}
            policy["roles"]["helpdesk"] = {"permissions": ["account:manage", "circle:manage"]}
            policy["roles"]["promoter"] = {"permissions": ["account:promote"]}
            policy["roles"]["personnel"] = {"permissions": ["rbac:users"]}

        w = world(change)
        w.una, w.root = (User.objects.create(username=name) for name in ("una", "root"))
        w.group, w.permission = Group.objects.create(name="clerks"), Permission.objects.get(codename="change_user")
        w.group.permissions.add(w.permission)
        for user, role in ((w.zoe, "helpdesk"), (w.root, "support"), (w.olga, "support")):
            rbac.grant(user, role, **SYSTEM)
        circles = viewset(Group, ["id", "name", "permissions", "user_set"])
        w.client = site(routes(users=viewset(User, FIELDS), groups=circles))(w.zoe)
        w.edit = lambda user, **values: w.client.patch(f"/users/{user.pk}/", values, format="json")
        return w

    return helpdesk


def rights(w):
    return {"is_staff": True, "groups": [w.group.pk], "user_permissions": [w.permission.pk]}


def make_superuser(user):
    User.objects.filter(pk=user.pk).update(is_superuser=True)


DJANGOS_RIGHTS = pytest.mark.parametrize("field", ["is_staff", "groups", "user_permissions"])


@DJANGOS_RIGHTS
def test_only_a_superuser_gives_or_takes_djangos_rights(helpdesk, field):
    w = helpdesk()
    given, taken = {field: rights(w)[field]}, {field: field != "is_staff" and []}

    def statuses():
        made = w.client.post("/users/", {"username": "new", **given}, format="json")
        return w.edit(w.una, **given).status_code, made.status_code

    assert statuses() == (403, 403)
    make_superuser(w.zoe)
    assert statuses() == (200, 201)
    User.objects.update(is_superuser=False)
    assert w.edit(w.una, last_name="Lee", **given).status_code == 200
    assert w.edit(w.una, **taken).status_code == 403
    assert w.client.post("/users/", {"username": "plain", **taken}, format="json").status_code == 201


@DJANGOS_RIGHTS
def test_a_write_permission_stands_in_for_the_superuser(helpdesk, field):
    w = helpdesk(field)
    given = {field: rights(w)[field]}
    assert missing(w.edit(w.una, **given)) == {"account:promote"}
    rbac.grant(w.zoe, "promoter", **SYSTEM)
    assert w.edit(w.una, **rights(w)).status_code == 403
    assert w.edit(w.una, **given).status_code == 200
    assert w.client.post("/users/", {"username": "new", **given}, format="json").status_code == 201


@DJANGOS_RIGHTS
def test_a_user_may_give_up_djangos_rights_but_not_take_them(helpdesk, field):
    w = helpdesk()
    w.zoe.groups.add(w.group)
    w.zoe.user_permissions.add(w.permission)
    assert w.edit(w.zoe, **{field: field != "is_staff" and []}).status_code == 200
    assert w.edit(w.zoe, **{field: rights(w)[field]}).status_code == 403


def test_the_same_goes_for_a_view_of_groups(helpdesk):
    w = helpdesk()
    url, other = f"/groups/{w.group.pk}/", Permission.objects.get(codename="delete_user")
    for values in ({"permissions": [w.permission.pk, other.pk]}, {"user_set": [w.zoe.pk]}):
        assert w.client.patch(url, values, format="json").status_code == 403
    assert w.client.patch(url, {"name": "typists", "permissions": [w.permission.pk]}, format="json").status_code == 200
    w.una.groups.add(w.group)
    assert w.client.delete(url).status_code == 204


@DJANGOS_RIGHTS
def test_and_for_a_protected_admin(helpdesk, site, client, field):
    w, pages = helpdesk(), AdminSite()
    pages.register(User, type("Users", (RBACAdminMixin, UserAdmin), {"fieldsets": [(None, {"fields": [field]})]}))
    site(path("admin/", pages.urls))
    rbac.grant(w.ed, "helpdesk", **SYSTEM)
    make_superuser(w.ed)
    for actor, is_set in ((w.zoe, False), (w.ed, True)):
        client.force_login(actor)
        client.post(f"/admin/auth/user/{w.una.pk}/change/", {field: rights(w)[field]})
        una = User.objects.get(pk=w.una.pk)
        assert bool(una.is_staff or una.get_all_permissions()) == is_set


def sets_groups():
    class Groups(serializers.Serializer):
        groups = serializers.PrimaryKeyRelatedField(many=True, queryset=Group.objects.all())

    @action(["post"], detail=True, serializer_class=Groups)
    def change(view, request, pk):
        (sent := view.get_serializer(data=request.data)).is_valid(raise_exception=True)
        view.get_object().groups.set(sent.validated_data["groups"])
        return Response()

    return routes(users=viewset(User, FIELDS, change=change))


def test_and_for_an_extra_action_with_a_plain_serializer(helpdesk, site):
    w = helpdesk()
    client, url = site(sets_groups())(w.zoe), f"/users/{w.zoe.pk}/change/"
    assert "only a superuser" in client.post(url, {"groups": [w.group.pk]}).text
    make_superuser(w.zoe)
    assert client.post(url, {"groups": [w.group.pk]}).status_code == 200


def test_the_hosts_own_decisions_take_nothing(helpdesk):
    w = helpdesk()
    with checked(w.zoe, Purpose(), [User]):
        new = User.objects.create(username="new")
        new.groups.add(w.group)
        with rbac.trusted():
            User.objects.filter(pk__in=[new.pk, w.una.pk]).update(is_staff=True)
            User.objects.filter(pk=w.root.pk).update(is_active=False)
    with checked(w.zoe, Purpose(), [Doc]):
        User.objects.filter(pk=w.una.pk).update(is_staff=False, is_active=False)


def test_setting_the_same_groups_again_changes_nothing(helpdesk):
    w = helpdesk()
    w.una.groups.add(w.group)
    with checked(w.zoe, Purpose(), [User, User.groups.through]):
        w.una.groups.set([w.group], clear=True)


def test_switching_an_account_on_takes_its_rights_in_django_too(helpdesk):
    w = helpdesk()
    w.una.groups.add(w.group)
    User.objects.filter(pk=w.una.pk).update(is_active=False)
    assert w.edit(w.una, is_active=True).status_code == 403
    w.zoe.user_permissions.add(w.permission)
    assert w.edit(w.una, is_active=True).status_code == 200


@pytest.fixture(params=["deactivate", "delete"])
def close(request):
    if request.param == "delete":
        return lambda w, user: w.client.delete(f"/users/{user.pk}/")
    return lambda w, user: w.edit(user, is_active=False)


def holder(w, user, through):
    if through == "team":
        rbac.add_member(team := rbac.create_team("crew", **SYSTEM), user, **SYSTEM)
        return team
    if through == "group":
        user.groups.add(w.group)
        return w.group
    return user


@pytest.mark.parametrize("through", ["binding", "team"])
@pytest.mark.parametrize("enough", ["personnel", "founder"])
def test_closing_an_account_takes_rbac_users_or_all_its_roles(helpdesk, close, through, enough):
    w = helpdesk(groups=True)
    rbac.grant(holder(w, w.una, through), "founder", **SYSTEM)
    assert missing(close(w, w.una)) == {"org:add"}
    assert rbac.can(User.objects.get(username="una"), "org:add")
    rbac.grant(w.zoe, enough, **SYSTEM)
    assert close(w, w.una).status_code in (200, 204)


def test_roles_from_a_group_count(helpdesk, close):
    w = helpdesk(groups=True)
    rbac.grant(holder(w, w.una, "group"), "founder", **SYSTEM)
    assert close(w, w.una).status_code == 403


def test_leaving_the_group_first_hides_no_role(helpdesk):
    w = helpdesk(groups=True)
    rbac.grant(holder(w, w.una, "group"), "support", **SYSTEM)
    rbac.grant(w.zoe, "personnel", **SYSTEM)
    rbac.grant(w.zoe, rbac.create_role("alike", permissions=["site:support"], **SYSTEM), **SYSTEM)
    in_an_action = Purpose("", "account:*", "account:manage", is_hosts_own=True)
    with pytest.raises(rbac.Refused, match="who holds support"), checked(w.zoe, in_an_action, [User]):
        w.una.delete()


def test_roles_from_relations_count(helpdesk, close):
    w = helpdesk()
    assert close(w, w.ada).status_code == 403
    w.org.memberships.create(user=w.zoe, level="admin")
    assert close(w, w.ada).status_code in (200, 204)


@pytest.mark.parametrize("through", ["binding", "team"])
def test_closing_the_account_of_a_holder_of_the_bootstrap_role_takes_that_role(helpdesk, close, through):
    w = helpdesk()
    rbac.grant(holder(w, w.una, through), "support", **SYSTEM)
    rbac.grant(w.zoe, "personnel", **SYSTEM)
    assert "only someone who holds support" in close(w, w.una).text
    rbac.grant(w.zoe, "support", **SYSTEM)
    assert close(w, w.una).status_code in (200, 204)


def test_closing_ones_own_account_or_one_without_roles_takes_nothing_more(helpdesk, close):
    w = helpdesk()
    rbac.grant("everyone", "founder", **SYSTEM)
    assert [close(w, user).status_code in (200, 204) for user in (w.una, w.zoe)] == [True, True]


def test_a_write_permission_stands_in_for_rbac_users_but_not_for_the_bootstrap_role(helpdesk):
    w = helpdesk("is_active")
    rbac.grant(w.zoe, "promoter", **SYSTEM)
    assert [w.edit(user, is_active=False).status_code for user in (w.ada, w.root)] == [200, 403]


@pytest.mark.slow
def test_flags_that_a_user_model_derives_from_other_columns_are_guarded_too():
    file = "tests/engine/with_derived_flags.py"
    assert_tests_pass(file, settings="tests.hosts.people.settings", USER_MODEL="people.Officer")


@pytest.mark.slow
@pytest.mark.database
def test_so_is_an_account_that_the_default_manager_hides():
    file = "tests/engine/with_hidden_users.py"
    assert_tests_pass(file, settings="tests.hosts.people.settings", USER_MODEL="people.Person")


def test_a_role_gained_earlier_in_the_block_does_not_count_for_a_takeover(world):
    def assigners(policy):
        policy["roles"]["assigner"] = {"scope": "doc", "permissions": ["doc:view", "doc:change", "doc:assign"]}
        policy["roles"]["doc-editor"]["permissions"].append("doc:shred")

    def assign_and_take_over():
        with checked(w.vic, Purpose(), []):
            with checked(w.vic, Purpose(), [Doc]):
                Doc.objects.filter(pk=w.doc.pk).update(assignee=w.vic)
            with checked(w.vic, Purpose(), [User]):
                User.objects.filter(pk=w.zoe.pk).update(email="vic@example.com")

    w = world(assigners)
    rbac.grant(w.vic, "assigner", w.doc, actor=rbac.SYSTEM)
    rbac.grant(w.zoe, "doc-editor", w.doc, actor=rbac.SYSTEM)
    with pytest.raises(rbac.Refused, match="doc:shred"):
        assign_and_take_over()
    Doc.objects.update(assignee=w.vic)
    assign_and_take_over()
    assert User.objects.get(pk=w.zoe.pk).email == "vic@example.com"


@pytest.mark.parametrize("keeps", [1, 0])
def test_an_empty_list_of_groups_is_the_callers_input(helpdesk, site, keeps):
    w = helpdesk()
    w.una.groups.add(w.group, other := Group.objects.create(name="typists"))
    zoe = site(sets_groups())(w.zoe)
    response = zoe.post(f"/users/{w.una.pk}/change/", {"groups": [other.pk][:keeps]}, format="json")
    assert (response.status_code, w.una.groups.count()) == (403, 2)


@pytest.mark.parametrize("through", ["a lasting row", "a row with an end"])
def test_reopening_an_account_hands_out_its_roles_for_as_long_as_they_last(helpdesk, through):
    w, now = helpdesk("is_active"), timezone.now()
    level = "owner" if through == "a lasting row" else "stand-in"
    w.org.memberships.create(user=w.una, level=level, until=now + timedelta(days=365))
    User.objects.filter(pk=w.una.pk).update(is_active=False)
    rbac.grant(w.zoe, "promoter", **SYSTEM)
    rbac.grant(w.zoe, "owner", w.org, expires=now + timedelta(hours=1), **SYSTEM)
    assert "org:close" in missing(w.edit(w.una, is_active=True))
