"""A checked block that writes users and groups."""

from contextlib import nullcontext
from datetime import timedelta

import pytest
from django.contrib.admin import AdminSite
from django.contrib.auth.admin import UserAdmin
from django.contrib.auth.models import Group, User
from django.db import transaction
from django.db.models.signals import post_save
from django.urls import path

import rbac
from rbac import clock
from rbac.admin import RBACAdminMixin
from rbac.changes.host_writes.block import checked
from rbac.changes.host_writes.purpose import Purpose
from rbac.engine.past import FLAG_ACTIONS, flags
from rbac.models import AuditEvent
from tests.helpers.commands import assert_tests_pass
from tests.helpers.workspace_views import missing, routes, viewset
from tests.hosts.workspace.models import Doc


@pytest.fixture
def accounts(world, site):
    """Users and groups are resources, which Zoe and Olga manage."""

    def change(policy):
        policy["groups"] = True
        policy["bootstrap_role"] = "support"
        for name, model in {"account": "auth.User", "circle": "auth.Group"}.items():
            actions = dict.fromkeys(["view", "add", "change", "delete"], f"{name}:manage")
            policy["types"][name] = {"model": model, "actions": actions}
            policy["permissions"][f"{name}:manage"] = {"scope": name}
        policy["roles"]["helpdesk"] = {"permissions": ["account:manage", "circle:manage"]}

    w = world(change)
    for user in (w.zoe, w.olga):
        rbac.grant(user, "helpdesk", actor=rbac.SYSTEM)
    users = viewset(User, ["id", "username", "password", "email", "last_name", "is_superuser", "is_active", "groups"])
    w.client = site(routes(users=users, groups=viewset(Group, ["id", "name"])))
    return w


def make_superuser(user):
    User.objects.filter(pk=user.pk).update(is_superuser=True)


def test_nobody_makes_themselves_a_superuser(accounts):
    w = accounts
    refused = w.client(w.zoe).patch(f"/users/{w.zoe.pk}/", {"is_superuser": True}, format="json")
    assert (refused.status_code, User.objects.filter(is_superuser=True).count()) == (403, 0)
    make_superuser(w.olga)
    assert w.client(w.olga).patch(f"/users/{w.zoe.pk}/", {"is_superuser": True}, format="json").status_code == 200


@pytest.mark.parametrize("flag", ["is_superuser", "is_active"])
def test_a_superuser_may_step_down(accounts, flag):
    w = accounts
    make_superuser(w.zoe)
    assert w.client(w.zoe).patch(f"/users/{w.zoe.pk}/", {flag: False}, format="json").status_code == 200
    assert not getattr(User.objects.get(pk=w.zoe.pk), flag)


def test_switching_an_account_on_hands_out_what_it_holds(accounts):
    w, on = accounts, {"is_active": True}
    User.objects.filter(pk=w.ada.pk).update(is_active=False)
    assert "org:change" in missing(w.client(w.zoe).patch(f"/users/{w.ada.pk}/", on, format="json"))
    assert w.client(w.olga).patch(f"/users/{w.ada.pk}/", on, format="json").status_code == 200


@pytest.mark.parametrize("active", [True, False])
def test_only_a_superuser_switches_a_superuser_on_or_off(accounts, active):
    w, root = accounts, User.objects.create(username="root", is_superuser=True, is_active=not active)
    assert w.client(w.zoe).patch(f"/users/{root.pk}/", {"is_active": active}, format="json").status_code == 403
    make_superuser(w.zoe)
    assert w.client(w.zoe).patch(f"/users/{root.pk}/", {"is_active": active}, format="json").status_code == 200


def test_a_user_may_delete_their_own_account(accounts, new_events):
    w = accounts
    w.olga.groups.add(group := Group.objects.create(name="founders"))
    rbac.grant(group, "founder", actor=rbac.SYSTEM)
    Doc.objects.update(assignee=w.olga)
    new_events()
    assert w.client(w.olga).delete(f"/users/{w.olga.pk}/").status_code == 204
    assert ("olga", "revoke", "user:olga", "owner", f"org:{w.org.pk}") in new_events()


def test_deleting_a_user_takes_the_roles_that_go_with_them(accounts):
    w = accounts
    assert "org:close" in missing(w.client(w.zoe).delete(f"/users/{w.olga.pk}/"))
    assert w.client(w.olga).delete(f"/users/{w.ada.pk}/").status_code == 204


def test_only_a_superuser_deletes_a_superuser(accounts):
    w, root = accounts, User.objects.create(username="root", is_superuser=True)
    assert w.client(w.zoe).delete(f"/users/{root.pk}/").status_code == 403
    make_superuser(w.zoe)
    assert w.client(w.zoe).delete(f"/users/{root.pk}/").status_code == 204


def test_only_a_superuser_changes_a_groups_members_but_they_go_with_the_group(accounts):
    w = accounts
    w.ed.groups.add(group := Group.objects.create(name="founders"))
    rbac.grant(group, "founder", actor=rbac.SYSTEM)
    assert w.client(w.zoe).patch(f"/users/{w.ed.pk}/", {"groups": []}, format="json").status_code == 403
    assert rbac.can(w.ed, "org:add")
    assert w.client(w.zoe).delete(f"/groups/{group.pk}/").status_code == 204
    assert not rbac.can(w.ed, "org:add")


@pytest.mark.parametrize("edit", [{"password": "x"}, {"email": "zoe@example.com"}, {"username": "other"}])
def test_changing_how_someone_logs_in_takes_all_that_they_hold(accounts, edit):
    w, url = accounts, f"/users/{accounts.ada.pk}/"
    assert "org:change" in missing(w.client(w.zoe).patch(url, edit, format="json"))
    assert w.client(w.zoe).patch(url, {"last_name": "Byron"}, format="json").status_code == 200
    assert w.client(w.olga).patch(url, edit, format="json").status_code == 200


def test_so_does_the_password_page_of_a_protected_admin(accounts, site, client):
    w, pages = accounts, AdminSite()
    pages.register(User, type("Users", (RBACAdminMixin, UserAdmin), {}))
    site(path("admin/", pages.urls))
    for actor, is_set in ((w.zoe, False), (w.olga, True)):
        client.force_login(actor)
        client.post(f"/admin/auth/user/{w.ada.pk}/password/", dict.fromkeys(["password1", "password2"], "a long one 7"))
        assert User.objects.get(pk=w.ada.pk).check_password("a long one 7") == is_set


@pytest.mark.slow
def test_so_does_an_address_on_a_parent_table():
    file = "tests/engine/with_a_parent_table.py"
    assert_tests_pass(file, settings="tests.hosts.people.settings", USER_MODEL="people.Customer")


def test_it_takes_nothing_for_oneself_a_new_user_trusted_code_or_a_side_effect(accounts):
    w = accounts
    assert w.client(w.zoe).patch(f"/users/{w.zoe.pk}/", {"password": "x"}, format="json").status_code == 200
    with checked(w.zoe, Purpose(), [User]):
        with checked(w.zoe, Purpose(), [User]):
            new = User.objects.create(username="new")
        rbac.grant(new, "founder", actor=rbac.SYSTEM)
        User.objects.filter(pk=new.pk).update(password="x")
    with checked(w.zoe, Purpose(), [User]), rbac.trusted():
        User.objects.filter(pk=w.ada.pk).update(password="x")
    with checked(w.zoe, Purpose(), [Doc]):
        User.objects.filter(pk=w.ada.pk).update(password="y")


@pytest.mark.parametrize("way", ["deactivate", "delete", "delete the group", "leave the group"])
def test_the_bootstrap_role_keeps_a_holder(accounts, way):
    w, root, group = accounts, User.objects.create(username="root"), Group.objects.create(name="roots")
    root.groups.add(group)
    rbac.grant(group if "group" in way else root, "support", actor=rbac.SYSTEM)
    make_superuser(w.zoe)
    zoe, url = w.client(w.zoe), f"/users/{root.pk}/"
    send = {
        "deactivate": lambda: zoe.patch(url, {"is_active": False}, format="json"),
        "delete": lambda: zoe.delete(url),
        "delete the group": lambda: zoe.delete(f"/groups/{group.pk}/"),
        "leave the group": lambda: zoe.patch(url, {"groups": []}, format="json"),
    }[way]
    assert "without an active, lasting holder" in send().text
    assert rbac.can(User.objects.get(username="root"), "site:support")
    rbac.grant(w.olga, "support", actor=rbac.SYSTEM)
    assert send().status_code in (200, 204)
    assert "from themselves" in w.client(w.olga).delete(f"/users/{w.olga.pk}/").text


def test_a_write_that_was_rolled_back_neither_loses_the_last_holder_nor_hides_their_loss(accounts):
    w, root = accounts, User.objects.filter(pk=accounts.vic.pk)
    rbac.grant(w.vic, "support", actor=rbac.SYSTEM)
    make_superuser(w.zoe)

    def roll_back(context):
        with transaction.atomic():
            with context():
                root.update(is_active=False)
            w.ed.groups.clear()
            transaction.set_rollback(True)

    with checked(w.zoe, Purpose(), [User]):
        roll_back(nullcontext)
    with pytest.raises(rbac.Refused, match="lasting holder"), checked(w.zoe, Purpose(), [User]):  # noqa: PT012
        roll_back(rbac.trusted)
        root.update(is_active=False)


def logged_flags(user):
    events = AuditEvent.objects.filter(subject_key=f"user:{user.pk}", action__in=FLAG_ACTIONS).order_by("pk")
    return [(event.action, event.after.get("active"), event.after.get("superuser")) for event in events]


@pytest.mark.parametrize("then", [nullcontext, rbac.trusted])
def test_a_user_who_is_created_and_then_made_a_superuser_has_an_event_for_that(w, then):
    make_superuser(w.olga)
    with checked(w.olga, Purpose(), [User]):
        user = User.objects.create_user("new")
        user.is_superuser = True
        with then():
            user.save()
    assert logged_flags(user) == [("create_user", True, False), ("update_user", None, True)]


def test_a_user_who_is_switched_off_and_then_deleted_was_active_before(w):
    start = clock.now()
    with checked(w.olga, Purpose(), [User]):
        User.objects.filter(pk=w.vic.pk).update(is_active=False)
        User.objects.filter(pk=w.vic.pk).delete()
    assert flags("default", start)[f"user:{w.vic.pk}"]["active"]


@pytest.mark.parametrize(
    "change",
    [
        lambda w: rbac.create_user("new", actor=rbac.SYSTEM),
        lambda w: rbac.update_user(w.zoe, fields={"first_name": "Zoe"}, actor=rbac.SYSTEM),
        lambda w: rbac.deactivate(w.zoe, actor=rbac.SYSTEM),
    ],
)
def test_a_superuser_whom_a_signal_handler_makes_during_our_own_change_has_an_event(w, change):
    def promote(instance, **kwargs):
        make_superuser(instance)

    post_save.connect(promote, User)
    try:
        change(w)
    finally:
        post_save.disconnect(promote, User)
    assert logged_flags(User.objects.get(is_superuser=True)).count(("update_user", None, True)) == 1


def test_a_site_wide_role_that_is_given_for_later_or_for_longer_has_an_event(world):
    w = world(lambda policy: policy["relations"]["support"].update(where={"date_joined": {"min": "$now"}}))
    ends = [clock.now() + timedelta(days=days) for days in (1, 1000)]
    for end in ends:
        User.objects.filter(pk=w.zoe.pk).update(date_joined=end)
    event = AuditEvent.objects.latest("pk")
    assert (event.action, event.subject) == ("update_user", "user:zoe")
    assert [event.before, event.after] == [{"values": {"auth.User.date_joined": [str(end)]}} for end in ends]
