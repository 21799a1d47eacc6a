"""Run by `test_user_models`, once for each user model in `tests.hosts.people`."""

from types import SimpleNamespace

import pytest
from django.contrib.auth import get_user_model
from django.core.management import call_command
from django.utils import timezone
from rest_framework import serializers
from rest_framework.exceptions import PermissionDenied

import rbac
from rbac.changes.host_writes.block import checked
from rbac.changes.host_writes.purpose import Purpose
from rbac.drf import RBACSerializerMixin
from tests.helpers.questions import grant, may, queries
from tests.hosts.models import Task
from tests.hosts.people.models import Party

User = get_user_model()
FILE = """
types: {task: {model: hosts.Task, owner_field: owner, inherit: override}, box: {}}
permissions:
  site:use: {}
  task:edit: {scope: task, any: task:edit_any}
  task:edit_any: {scope: task}
  box:open: {scope: box, any: box:open_any}
  box:open_any: {scope: box}
roles:
  person: {permissions: [site:use, box:open], automatic: true}
  worker: {scope: task, permissions: [task:edit]}
  foreman: {scope: task, permissions: [task:edit_any, rbac:grant]}
users: [ann@example.com, bob@example.com, {id: bot@example.com, service: true}]
teams: {crew: {members: [ann@example.com]}}
resources: {box:1: {owner: ann@example.com}}
"""


@pytest.fixture
def people(install):
    install(FILE)
    return [User.objects.get_by_natural_key(f"{name}@example.com") for name in ("ann", "bob", "bot")]


def test_teams_owners_and_service_accounts(people):
    ann, bob, bot = people
    hers, his = (Task.objects.create(owner=owner) for owner in (ann, bob))
    assert not may(ann, "task:edit", hers)
    grant("team:crew", "worker", "task:*")
    assert [may(ann, "task:edit", hers), may(ann, "task:edit", his), may(bob, "task:edit", his)] == [True, False, False]
    assert [may(each, "site:use", hers) for each in people] == [True, True, False]
    assert list(rbac.who_can("box:open", "box:1")) == [ann]
    assert [rbac.allowed(each, "box:open").count() for each in (ann, bob, bot)] == [1, 0, 0]
    assert queries(lambda: rbac.require(ann, "task:edit", hers)) == (2 if hasattr(ann, "hidden") else 1)


def test_a_relation_lists_each_users_own_rows(people, install):
    install(FILE.replace("inherit: override}", "relations: {own: {role: foreman, user: owner}}}"))
    tasks = [Task.objects.create(owner=owner) for owner in people]
    assert [list(rbac.allowed(each, "task:edit_any")) for each in people] == [[task] for task in tasks]


def test_delegating_the_past_and_deleting(people):
    ann, bob, _ = people
    task = Task.objects.create()
    with pytest.raises(rbac.Refused):
        rbac.grant(bob, "foreman", task, actor=ann)
    grant("user:ann@example.com", "foreman", task)
    rbac.grant(bob, "foreman", task, actor=ann)
    then = timezone.now()
    rbac.revoke(bob, "foreman", task, actor=ann)
    assert not may(bob, "task:edit", task)
    assert rbac.can(bob, "task:edit", task, at=then)
    assert set(rbac.who_can("task:edit", task, at=then)) == {ann, bob}
    ann.delete()
    assert not rbac.who_can("task:edit", task).exists()


def test_an_inactive_user_holds_nothing(people):
    ann, task = people[0], Task.objects.create()
    grant(ann, "foreman", task)
    setattr(ann, *(("left", True) if hasattr(ann, "left") else ("is_active", False)))
    ann.save()
    assert not may(ann, "task:edit", task)


def test_an_edit_reads_again_whether_its_user_is_active(people, install):
    class Tasks(RBACSerializerMixin, serializers.ModelSerializer):
        class Meta:
            model, fields = Task, ["name"]

    def rename(name):
        serializer = Tasks(task, {"name": name}, context={"request": SimpleNamespace(user=ann, method="PATCH")})
        serializer.is_valid(raise_exception=True)
        serializer.save()

    install(FILE.replace("inherit: override", "inherit: override, actions: {change: task:edit}"))
    ann, task = people[0], Task.objects.create()
    grant(ann, "foreman", task)
    rename("first")
    User.objects.filter(pk=ann.pk).update(**({"left": True} if hasattr(ann, "left") else {"is_active": False}))
    with pytest.raises(PermissionDenied):
        rename("second")


def test_what_is_odd_about_this_model(people):
    ann, task = people[0], Task.objects.create()
    if hasattr(ann, "hidden"):
        User.objects.update(hidden=True)
        grant("user:ann@example.com", "foreman", task)
        assert not may(ann, "task:edit", task)
        User._base_manager.update(hidden=False)
    else:
        User.objects.create(handle="bob@example.com")
        with pytest.raises(rbac.Invalid, match="more than one user"):
            rbac.can("bob@example.com", "site:use")
        User.objects.filter(pk=ann.pk).update(is_superuser=True)
    assert may(ann, "task:edit", task)


def test_commands_use_the_login_name(people, capsys):
    call_command("rbac", "who", "site:use")
    assert capsys.readouterr().out.split() == ["ann@example.com", "bob@example.com"]


def test_a_row_of_a_parent_table_that_is_no_user_can_be_switched_on_and_off(people):
    party = Party.objects.create(is_active=False)
    for active in (True, False):
        with checked(people[0], Purpose(), [Party]):
            Party.objects.filter(pk=party.pk).update(is_active=active)
    with checked(people[0], Purpose(), [Party]):
        party.delete()
