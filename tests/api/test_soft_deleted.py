"""What a host's default manager hides is gone for the API too."""

import pytest
from django.contrib.auth import get_user_model
from django.core.management import CommandError, call_command
from django.db import models
from rest_framework.test import APIClient

import rbac
from rbac import SYSTEM
from rbac.identity.invitations import accounts_with_address
from rbac.models import Resource
from tests.helpers.admin_pages import Visitor, text
from tests.hosts.models import Note

POLICY = """
types:
  note:
    model: hosts.Note
    api: true
    owner_field: owner
    shared_field: shared
    actions: {view: note:use, change: note:use, delete: note:use}
  remark: {parent: note, actions: {view: remark:view, add: note:use}}
permissions: {note:use: {scope: note}, remark:view: {scope: remark}}
roles: {root: {permissions: ["*"]}}
users: [ann]
bindings: [{subject: user:ann, role: root}]
"""


@pytest.fixture
def ann(install):
    install(POLICY)
    return APIClient(headers={"Authorization": f"Bearer {rbac.issue_key('ann', actor=SYSTEM).secret}"})


@pytest.mark.parametrize(("archived", "statuses"), [(True, [404] * 4), (False, [200, 200, 201, 400])])
def test_a_hidden_row_cannot_be_read_changed_filled_or_deleted(ann, archived, statuses):
    note = Note.everything.create(archived=archived)
    path, remark = f"/api/rbac/resources/note/{note.pk}/", {"type": "remark", "id": "r", "parent": f"note:{note.pk}"}
    answers = [
        ann.get(path),
        ann.patch(path, {"shared": True}, format="json"),
        ann.post("/api/rbac/resources/", remark, format="json"),
        ann.delete(path),
    ]
    assert [answer.status_code for answer in answers] == statuses


@pytest.mark.parametrize("archived", [True, False])
def test_the_pages_put_nothing_in_a_hidden_row_either(ann, user, archived):
    parent = f"note:{Note.everything.create(archived=archived).pk}"
    answer = Visitor(user("ann")).post("resource_add", {"key": "r", "parent": parent}, type="remark")
    assert Resource.objects.exists() is not archived
    assert ("Unknown resource" in text(answer)) is archived


@pytest.fixture
def present(monkeypatch):
    class Present(models.Manager):
        def get_queryset(self):
            return super().get_queryset().exclude(last_name="deleted")

    manager = Present()
    manager.model = get_user_model()
    monkeypatch.setitem(manager.model._meta.__dict__, "default_manager", manager)
    return manager


def test_the_key_of_a_hidden_user_stops_with_their_session(ann, client, user, present):
    client.force_login(user("ann"))
    assert [each.get("/api/rbac/me/").status_code for each in (ann, client)] == [200, 200]
    present.update(last_name="deleted")
    assert [each.get("/api/rbac/me/").status_code for each in (ann, client)] == [401, 401]


@pytest.mark.parametrize("name", ["ann", "root"])
def test_a_hidden_user_is_inactive(ann, user, present, name):
    get_user_model().objects.create_superuser("root")
    note, person = Note.everything.create(), user(name)

    def answers():
        return {
            rbac.can(person, "note:use", note),
            rbac.explain(person, "note:use", note).allowed,
            rbac.allowed(person, "note:use", Note).exists(),
            person in rbac.who_can("note:use", note),
        }

    assert answers() == {True}
    present.filter(pk=person.pk).update(last_name="deleted")
    assert answers() == {False}
    with pytest.raises(rbac.Refused):
        rbac.create_team("theirs", actor=person)
    with pytest.raises(rbac.Refused, match="not active"):
        rbac.login(person, {}, actor=SYSTEM)


def test_a_hidden_user_is_inactive_for_invitations_and_bootstrap(install, present):
    install("roles: {root: {}}\nbootstrap_role: root")
    bo = get_user_model().objects.create(username="bo", email="bo@example.com")
    assert accounts_with_address("bo@example.com") == [bo]
    get_user_model().objects.update(last_name="deleted")
    assert accounts_with_address("bo@example.com") == []
    with pytest.raises(CommandError, match="is not active"):
        call_command("rbac", "bootstrap", "bo")
