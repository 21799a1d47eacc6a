"""Two tenants may give their roles the same name, and neither learns of the other's."""

import pytest
from rest_framework.test import APIClient

import rbac
from rbac import SYSTEM
from rbac.engine.state import current_state
from rbac.exchange.load.load_data import load_data
from rbac.exchange.spreadsheets.name_matching import Matcher
from rbac.models import Role
from rbac.policy.document import Document

POLICY = """
types: {org: {actions: {view: org:view}}, project: {parent: org}}
permissions: {org:view: {scope: org}, project:view: {scope: project}}
roles:
  staff: {name: Staff, permissions: [org:view]}
  org-admin: {name: Admin, scope: org, permissions: [org:view, project:view, rbac:roles, rbac:grant]}
users: [ann, gus, bo]
resources: {org:acme: {}, org:globex: {}, project:a: {parent: org:acme}, project:b: {parent: org:acme}}
bindings:
  - {subject: user:ann, role: org-admin, resource: org:acme}
  - {subject: user:gus, role: org-admin, resource: org:globex}
"""


@pytest.fixture(autouse=True)
def acme_has_an_auditor(install):
    install(POLICY)
    create("auditor", "Auditor", "org:acme")


def create(key, name, home):
    return rbac.create_role(
        key, name=name, belongs_to=home, scope="project", permissions=["project:view"], actor=SYSTEM
    )


def test_a_name_is_looked_up_by_the_target(user):
    with pytest.raises(rbac.Invalid, match=r'^unknown role "Auditors"$'):
        rbac.grant("user:bo", "Auditors", "org:globex", actor="gus")
    create("second", "Auditor", "org:globex")
    assert rbac.grant("user:bo", "Auditor", "org:globex", actor="gus").role_id == "second"
    assert rbac.grant("user:bo", "Auditor", "project:a", actor="ann").role_id == "auditor"
    assert Matcher(current_state(), user("gus"), []).role("Auditor") == "second"
    rbac.revoke("user:bo", "Auditor", "org:globex", actor="gus")
    assert (rbac.can("bo", "project:view", "org:globex"), rbac.can("bo", "project:view", "project:a")) == (False, True)
    with pytest.raises(rbac.Invalid, match="several roles"):
        rbac.delete_role("Auditor", actor=SYSTEM)


@pytest.mark.parametrize(
    ("name", "home"), [("Auditor", "org:acme"), ("Auditor", "project:a"), ("Auditor", None), ("Admin", "org:globex")]
)
def test_roles_that_can_be_bound_in_one_place_differ_in_name(name, home):
    with pytest.raises(rbac.Invalid, match=name):
        create("new", name, home)
    create("new", "Other", home)
    with pytest.raises(rbac.Invalid, match=name):
        rbac.edit_role("new", name=name, actor=SYSTEM)


def test_roles_that_never_meet_may_share_a_name():
    create("a", "Staff", "project:a")
    create("b", "Staff", "project:b")
    found = [rbac.grant("user:bo", "Staff", on, actor=SYSTEM).role_id for on in ("server", "project:a", "project:b")]
    assert found == ["staff", "a", "b"]


@pytest.mark.parametrize("given", [{"name": "Auditor"}, {"id": "auditor"}, {"id": "AUDITOR"}])
def test_rest_makes_a_key_and_tells_nothing_of_another_tenant(user, given):
    client = APIClient()
    client.force_login(user("gus"))
    made, again = (client.post("/api/rbac/roles/", given | {"belongs_to": "org:globex"}, format="json") for _ in "12")
    assert (made.status_code, made.json()["name"], again.json()["id"]) == (201, *given.values(), made.json()["id"])
    assert Role.objects.get(belongs_to="org:globex").key.startswith("auditor-")
    assert client.post("/api/rbac/roles/", {"belongs_to": "org:globex"}, format="json").status_code == 400


def test_a_key_may_be_another_tenants_name_and_does_not_stand_for_it(user):
    create("made-1", "Controller", "org:acme")
    client = APIClient()
    client.force_login(user("gus"))
    made = client.post("/api/rbac/roles/", {"id": "Controller", "belongs_to": "org:globex"}, format="json")
    assert made.json()["id"] == "Controller"
    found = [rbac.grant("user:bo", "Controller", on, actor=SYSTEM).role_id for on in ("org:acme", "org:globex")]
    assert found == ["made-1", "Controller"]


def apply(**homes):
    """A file with a role of the same name for each of these keys and resources."""
    roles = {key: {"name": "Clerk", "scope": "project", "belongs_to": home} for key, home in homes.items()}
    return load_data(Document.model_validate({"custom_roles": roles}), actor=SYSTEM)


@pytest.mark.parametrize(("one", "other"), [("org:acme", "project:a"), ("project:a", "org:acme")])
def test_a_file_keeps_names_apart_where_one_resource_is_inside_another(one, other):
    with pytest.raises(rbac.Invalid, match=r"custom_roles\.second: .*Clerk"):
        apply(first=one, second=other)
    apply(first=one)
    with pytest.raises(rbac.Invalid, match=r"custom_roles\.second: .*Clerk"):
        apply(second=other)
    apply(first=one, second="org:globex")
    assert Role.objects.filter(name="Clerk").count() == 2


@pytest.mark.parametrize("home", ["project:gone", "projekt:a", "server", "project:*"])
def test_a_namesake_with_a_bad_home_is_reported_on_its_own_line(home):
    with pytest.raises(rbac.Invalid, match=r"custom_roles\.second"):
        apply(first="org:acme", second=home)


def test_namesakes_that_a_move_brings_together_are_never_taken_for_each_other():
    create("second", "Auditor", rbac.create_resource("project:c", parent="org:globex", actor=SYSTEM))
    rbac.update_resource("project:c", parent="org:acme", actor=SYSTEM)
    with pytest.raises(rbac.Invalid, match="several roles"):
        rbac.grant("user:bo", "Auditor", "project:c", actor=SYSTEM)
