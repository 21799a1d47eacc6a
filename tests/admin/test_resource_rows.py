"""Creating, editing, moving and deleting rows of the Resource table."""

import pytest

import rbac
from rbac.models import AuditEvent, Resource
from tests.helpers.admin_pages import html, text, url

POLICY = """
include: [preset:coderflow]
types:
  task: {fields: {size: {locked: true}}}
roles:
  gatekeeper: {scope: environment, permissions: [environments:manage, rbac:grant]}
users: [root, ann, bob, gil]
resources:
  environment:web: {fields: {name: Web, token: hush, flag: 1}}
  environment:data: {}
  environment:secret: {}
  task:one: {parent: environment:web, owner: bob, fields: {size: 3}}
bindings:
  - {subject: user:root, role: role_predefined_server_admin}
  - {subject: user:ann, role: role_predefined_env_admin, resource: environment:web}
  - {subject: user:ann, role: role_predefined_env_admin, resource: environment:data}
  - {subject: user:bob, role: role_predefined_developer, resource: environment:web}
  - {subject: user:gil, role: gatekeeper, resource: environment:web}
"""


@pytest.fixture(autouse=True)
def world(install):
    install(POLICY)


def row(key):
    return Resource.objects.get(key=key)


def test_buttons_are_offered_to_those_who_may_use_them(as_):
    def offered(name, page, **query):
        said = text(as_(name).get(page, **query))
        return [word for word in ("New environment", "New task", "Edit", "Move…", "Delete…") if word in said]

    assert offered("root", "resources") == ["New environment", "New task"]
    assert offered("bob", "resources") == offered("bob", "resource", ref="environment:web") == ["New task"]
    assert offered("ann", "resource", ref="environment:web") == ["New task", "Edit", "Delete…"]
    assert offered("bob", "resource", ref="task:one") == ["Edit", "Move…", "Delete…"]


def test_a_resource_is_created_for_its_creator(as_):
    bob = as_("bob")
    assert bob.suggested("parents", type="task") == ["environment:web"]
    data = {"key": "a/b?", "name": "<Two>", "parent": "environment:web", "shared": "on", "other_fields": '{"size": 5}'}
    assert bob.post("resource_add", data, type="task").url == url("resource", ref="task:a/b?").replace("%3A", ":")
    made = row("a/b?")
    assert (made.owner.username, made.parent_key, made.shared) == ("bob", "web", True)
    assert made.fields == {"name": "<Two>", "size": 5}


@pytest.mark.parametrize(
    ("data", "said"),
    [
        ({"key": "one"}, "exists already"),
        ({"key": "*"}, "stands for all"),
        ({"parent": ""}, "required"),
        ({"parent": "environment:secret"}, "Unknown resource"),
        ({"parent": "environment:missing"}, "Unknown resource"),
        ({"parent": "task:one"}, "cannot sit in"),
        ({"owner": "ann"}, "Refused"),
        ({"owner": "nobody"}, "Refused"),
        ({"other_fields": "[1]"}, "names and values"),
        ({"other_fields": "{"}, "valid JSON"),
        ({"other_fields": "[" * 100_000}, "valid JSON"),
        ({"other_fields": '{"a": NaN}'}, "cannot hold"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_input_is_named_and_creates_nothing(as_, data, said):
    assert said in text(
        as_("bob").post("resource_add", {"key": "new", "parent": "environment:web"} | data, type="task")
    )
    assert Resource.objects.count() == 4


def test_editing_sets_and_removes_fields(as_):
    ann, data = as_("ann"), {"name": "Shop", "other_fields": '{"flag": true}'}
    assert "hush" in html(ann.get("resource_edit", ref="environment:web"))
    assert "will change: flag" in text(ann.post("resource_edit", data, ref="environment:web"))
    assert row("web").fields["name"] == "Web"
    ann.confirm("resource_edit", data, ref="environment:web")
    assert row("web").fields == {"name": "Shop", "flag": True}
    assert row("web").fields["flag"] is True


def test_fields_that_one_may_not_view_are_neither_shown_nor_lost(as_):
    gil = as_("gil")
    assert "hush" not in html(gil.get("resource_edit", ref="environment:web"))
    gil.confirm("resource_edit", {"other_fields": '{"new": 1}'}, ref="environment:web")
    assert row("web").fields == {"name": "Web", "token": "hush", "flag": 1, "new": 1}


def test_a_locked_field_stays_while_the_rest_changes(as_):
    ann = as_("ann")
    assert "locked" in text(ann.confirm("resource_edit", {"other_fields": '{"size": 4}'}, ref="task:one"))
    ann.confirm("resource_edit", {"other_fields": '{"size": 3}', "owner": "ann", "shared": "on"}, ref="task:one")
    assert (row("one").owner.username, row("one").shared, row("one").fields) == ("ann", True, {"size": 3})


@pytest.mark.parametrize("owner", ["ann", "nobody"])
def test_a_refused_new_owner_is_recorded_once_whether_or_not_they_exist(as_, owner):
    assert as_("bob").post("resource_edit", {"owner": owner}, ref="task:one").status_code == 403
    refusals = AuditEvent.objects.exclude(outcome="ok").values_list("action", "target")
    assert list(refusals) == [("update_resource", "task:one")]


def test_a_move_and_a_delete_are_previewed_and_then_made(as_):
    ann, data = as_("ann"), {"parent": "environment:data"}
    assert "will move into" in text(ann.post("resource_move", data, ref="task:one"))
    assert rbac.can("bob", "tasks:view", "task:one")
    ann.confirm("resource_move", data, ref="task:one")
    assert not rbac.can("bob", "tasks:view", "task:one")
    assert "deleted for good" in text(ann.post("resource_delete", ref="task:one"))
    assert ann.confirm("resource_delete", ref="task:one").url == url("resource") + "?ref=environment:data"
    assert not Resource.objects.filter(key="one").exists()


@pytest.mark.parametrize("ref", ["environment:secret", "environment:missing", "environment:*", "server", ""])
def test_only_a_visible_row_has_these_pages(as_, ref):
    assert {as_("ann").get(f"resource_{verb}", ref=ref).status_code for verb in ("edit", "move", "delete")} == {404}
