"""The shortcuts for large or deep data give the answers of the long way."""

import pytest

import rbac
from rbac.engine import allowed
from rbac.engine.db import sql
from rbac.engine.db.pk_codec import PkCodec
from rbac.engine.lists import holdings
from rbac.models import Binding
from tests.helpers.questions import grant, may, queries
from tests.hosts.models import Folder, Task


def test_a_check_deep_in_a_tree_costs_what_a_shallow_one_does(site):
    folders = [Folder.objects.create(project=site.project)]
    for _ in range(9):
        folders.append(Folder.objects.create(project=site.project, parent=folders[-1]))
    grant(site.ann, "folder-viewer", folders[0])
    shallow, deep = (Folder.objects.get(pk=folders[level].pk) for level in (1, 9))
    assert len({queries(lambda it=it: rbac.require(site.ann, "folder:view", it)) for it in (shallow, deep)}) == 1
    assert not may(site.bob, "folder:view", deep)


@pytest.mark.parametrize("many", [0, 1, 4])
def test_one_teams_override_does_not_borrow_anothers_binding(site, monkeypatch, many):
    """Staff reach the project and are cut at the task. The others' bindings are elsewhere, or cut at the project."""
    monkeypatch.setattr(holdings, "_MOST_APART", many)
    for team in ("team:staff", "team:crew"):
        grant(team, "viewer", site.org)
    grant(site.ann, "worker", site.cousin)
    other = Task.objects.create(pk=3, project=site.project)
    for subject, resource in (("team:crew", site.project), ("team:staff", site.task), ("team:staff", site.cousin)):
        rbac.override(subject, resource, actor=rbac.SYSTEM)
    assert set(rbac.allowed(site.ann, "task:view")) == {other, site.cousin}


@pytest.mark.parametrize("few", [0, 16])
def test_keys_with_the_marks_of_an_array_stay_keys(site, monkeypatch, few):
    monkeypatch.setattr(sql, "_FEW", few)
    granted, others = ['a","b', "c\\", "{d}", "NULL", "e e", "%s", "'"], ["a", "b", "c", "d", "e"]
    for key in granted + others:
        rbac.create_resource(f"bucket:{key}", actor=rbac.SYSTEM)
    for key in granted:
        grant(site.ann, "bucket-viewer", f"bucket:{key}")
    assert sorted(row.key for row in rbac.allowed(site.ann, "bucket:view")) == sorted(granted)
    assert [key for key in granted + others if rbac.can(site.ann, "bucket:view", f"bucket:{key}")] == granted


@pytest.mark.parametrize("odd", ["007", "+7", " 7", "1_0", "\N{ARABIC-INDIC DIGIT SEVEN}", "", "x", "9" * 19, "-0"])
def test_one_odd_key_among_sound_ones_names_nothing(odd):
    assert PkCodec(Task._meta.pk).values(["1", odd, "-2"]) == [1, -2]


@pytest.mark.parametrize("few", [1, 5_000])
def test_rows_where_a_permission_is_held(site, monkeypatch, few):
    monkeypatch.setattr(allowed, "_FEW_TARGETS", few)
    grant(site.ann, "keeper", site.project)
    for target in (site.task, site.cousin, site.sibling, "task:*"):
        grant(site.bob, "worker", target)
    rows = allowed.where_held(site.ann, "rbac:grant", Binding.objects.all())
    assert sorted(row.target for row in rows) == ["project:1", "task:1"]
