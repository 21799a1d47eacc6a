"""The admins of three tree packages, whose forms and drag-and-drop move rows in ways of their own."""

from types import SimpleNamespace

import pytest
from django.contrib import admin
from django.urls import path
from mptt.admin import DraggableMPTTAdmin
from tree_queries.admin import TreeAdmin as QueriesAdmin
from treebeard.admin import TreeAdmin as BeardAdmin
from treebeard.forms import movenodeform_factory

import rbac
from rbac.admin import RBACAdminMixin
from rbac.engine.resources.children import levels_from
from rbac.engine.resources.targets import locate
from rbac.engine.state import current_state
from rbac.models import AuditEvent
from tests.hosts.workspace.models import BeardNode, MpttNode, QueryNode


def add_beard(name, parent):
    nodes = BeardNode.objects
    return nodes.add_child(nodes.get(pk=parent.pk), {"name": name}) if parent else nodes.add_root({"name": name})


KINDS = {
    "beard": SimpleNamespace(
        model=BeardNode,
        admin=type("Admin", (RBACAdminMixin, BeardAdmin), {"form": movenodeform_factory(BeardNode)}),
        add=add_beard,
        drag=lambda node, target: ("move/", {"node": node.pk, "target": target.pk, "relation": "child"}),
        form=lambda target: {"name": "N", "treebeard_position": "first-child", "treebeard_ref_node": target.pk},
    ),
    "mptt": SimpleNamespace(
        model=MpttNode,
        admin=type("Admin", (RBACAdminMixin, DraggableMPTTAdmin), {}),
        add=lambda name, parent: MpttNode.objects.create(
            name=name, parent=parent and MpttNode.objects.get(pk=parent.pk)
        ),
        drag=lambda node, target: (
            "",
            {"cmd": "move_node", "position": "last-child", "cut_item": node.pk, "pasted_on": target.pk},
        ),
        form=lambda target: {"name": "N", "parent": target.pk},
    ),
    "query": SimpleNamespace(
        model=QueryNode,
        admin=type("Admin", (RBACAdminMixin, QueriesAdmin), {}),
        add=lambda name, parent: QueryNode.objects.create(name=name, parent=parent),
        drag=lambda node, target: ("move-node/", {"move": node.pk, "relative_to": target.pk, "position": "child"}),
        form=lambda target: {"name": "N", "parent": target.pk},
    ),
}


@pytest.fixture(params=KINDS)
def tree(request, w, site):
    """Zoe edits `mine` and all in it, and only views `theirs`, which holds `secret`."""
    name, kind = request.param, KINDS[request.param]
    pages = admin.AdminSite()
    pages.register(kind.model, kind.admin)
    client = site(path("admin/", pages.urls))(w.zoe)
    t = SimpleNamespace(kind=kind, name=name, zoe=w.zoe)
    t.theirs, t.mine = kind.add("theirs", None), kind.add("mine", None)
    t.secret, t.left, t.right = kind.add("secret", t.theirs), kind.add("left", t.mine), kind.add("right", t.mine)
    t.leaf = kind.add("leaf", t.left)
    rbac.grant(w.zoe, f"{name}-editor", t.mine, actor=rbac.SYSTEM)
    rbac.grant(w.zoe, f"{name}-viewer", t.theirs, actor=rbac.SYSTEM)
    t.post = lambda address, data: client.post(f"/admin/workspace/{kind.model._meta.model_name}/{address}", data)
    t.ref = lambda node: f"{name}:{node.pk}"
    t.chain = lambda node: locate(current_state(), t.ref(node)).chain
    return t


def test_dragging_cannot_bring_a_row_under_ones_own(tree):
    t = tree
    t.post(*t.kind.drag(t.secret, t.mine))
    assert t.chain(t.secret) == (t.ref(t.secret), t.ref(t.theirs))
    assert not rbac.can(t.zoe, f"{t.name}:edit", t.ref(t.secret))


@pytest.mark.parametrize("way", ["drag", "form"])
def test_a_row_cannot_be_moved_where_one_may_not_add(tree, way):
    t = tree
    t.post(*(t.kind.drag(t.left, t.theirs) if way == "drag" else (f"{t.left.pk}/change/", t.kind.form(t.theirs))))
    assert t.chain(t.leaf) == tuple(map(t.ref, (t.leaf, t.left, t.mine)))


@pytest.mark.parametrize("way", ["drag", "form"])
def test_a_move_within_ones_own_is_made_and_recorded_once(tree, way, new_events):
    t = tree
    new_events()
    t.post(*(t.kind.drag(t.left, t.right) if way == "drag" else (f"{t.left.pk}/change/", t.kind.form(t.right))))
    assert t.chain(t.leaf) == tuple(map(t.ref, (t.leaf, t.left, t.right, t.mine)))
    assert new_events() == [("zoe", "update_resource", "", "", t.ref(t.left))]
    event = AuditEvent.objects.latest("pk")
    assert (event.before["parent"], event.after["parent"]) == (t.ref(t.mine), t.ref(t.right))


def test_a_row_is_added_only_where_one_may_add(tree):
    t = tree
    assert t.post("add/", t.kind.form(t.theirs)).status_code == 403
    assert not t.kind.model.objects.filter(name="N").exists()
    assert t.post("add/", t.kind.form(t.mine)).status_code == 302
    assert t.chain(t.kind.model.objects.get(name="N"))[1:] == (t.ref(t.mine),)


def test_a_branch_is_deleted_with_one_event(tree, new_events):
    t = tree
    new_events()
    assert t.post(f"{t.left.pk}/delete/", {"post": "yes"}).status_code == 302
    assert new_events() == [("zoe", "delete_resource", "", "", t.ref(t.left))]
    assert t.kind.model.objects.count() == 4


def test_a_row_whose_path_has_lost_a_level_is_found_in_the_nearest_row_above(w):
    paths = ["0001", "00010001", "000100010001", "000100020001", "0002", "000200010001"]
    ref = {path: f"beard:{BeardNode.objects.create(path=path, depth=len(path) // 4).pk}" for path in paths}
    assert list(levels_from(current_state(), {ref["0001"]})) == [
        {ref["0001"]},
        {ref["00010001"], ref["000100020001"]},
        {ref["000100010001"]},
    ]
