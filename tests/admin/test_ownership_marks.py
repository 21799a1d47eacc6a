"""Where the pages say that ownership limits a role, checks agree."""

import re

import pytest
from django.contrib.auth.models import User

import rbac
from tests.helpers.admin_pages import rows
from tests.hosts.network.models import Device

POLICY = """
types: {device: {model: network.Device, owner_field: owner, shared_field: shared}}
permissions:
  device:edit: {scope: device, any: device:edit_any, shared: %s}
  device:edit_any: {scope: device}
  device:edit_draft: {narrows: device:edit, when: {state: draft}}
  device:edit_any_draft: {narrows: device:edit_any, when: {state: draft}}
roles:
  boss: {permissions: ["*"]}
  tried: {permissions: [%s]}
users: [root, ann]
bindings: [{subject: user:root, role: boss}, {subject: user:ann, role: tried}]
"""
MARK = "own only|own or shared|own and some others"


@pytest.fixture
def devices(user):
    def make():
        ann, root = user("ann"), user("root")
        return {
            "own": Device.objects.create(owner=ann),
            "own_draft": Device.objects.create(owner=ann, state="draft"),
            "shared": Device.objects.create(owner=root, shared=True),
            "draft": Device.objects.create(owner=root, state="draft"),
            "other": Device.objects.create(owner=root),
        }

    return make


def marks_in_the_table(root, device):
    table = rows(root.get("resource", ref=f"device:{device.pk}", permission="device:edit"))
    [anns] = (row for row in table if row.startswith("ann"))
    return re.findall(MARK, anns)


@pytest.mark.parametrize(
    ("shared", "given", "marks", "reached"),
    [
        ("false", "device:edit", ["own only"], "own own_draft"),
        ("true", "device:edit", ["own or shared"], "own own_draft shared"),
        ("true", "device:edit_any", [], "own own_draft shared draft other"),
        ("false", "device:edit, device:edit_any_draft", ["own and some others"], "own own_draft draft"),
        ("false", "device:edit_draft", ["own only"], "own_draft"),
        ("false", "device:edit_any_draft", [], "own_draft draft"),
    ],
)
def test_the_mark_says_which_rows_a_role_reaches(install, as_, devices, shared, given, marks, reached):
    install(POLICY % (shared, given))
    made, root = devices(), as_("root")
    assert [name for name, device in made.items() if rbac.can("ann", "device:edit", device)] == reached.split()
    assert marks_in_the_table(root, made["own_draft"]) == marks
    listed = "device:edit" if given == "device:edit_any" else given.partition(",")[0]
    on_role, on_user = rows(root.get("role", key="tried"), "Permissions"), rows(root.get("user", name="ann"))
    for page in (" ".join(on_role), " ".join(on_user)):
        assert f"{listed} " in page
        assert re.findall(rf"{listed} \(?({MARK})", page) == marks


def test_a_superuser_is_limited_too_while_the_any_is_disabled(install, as_, devices):
    install(POLICY % ("false", "") + "disabled: [device:edit_any]")
    User.objects.filter(username="ann").update(is_superuser=True)
    made = devices()
    assert not rbac.can("ann", "device:edit", made["other"])
    assert marks_in_the_table(as_("root"), made["own"]) == ["own only"]
