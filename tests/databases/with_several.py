"""Run by `test_several.py`, in a process whose settings have several databases."""

import itertools
from types import SimpleNamespace

import pytest
from django.contrib.auth.models import User
from django.core import checks
from django.core.exceptions import ImproperlyConfigured
from django.db import connections
from django.db.models import QuerySet

import rbac
from rbac.changes.host_writes.block import checked
from rbac.changes.host_writes.purpose import Purpose
from rbac.models import AuditEvent, Binding, Favourite, Resource
from tests.databases.shop.models import Project

pytestmark = pytest.mark.django_db(databases="__all__")

SYSTEM = {"actor": rbac.SYSTEM}
POLICY = """
types:
  region: {}
  office: {parent: region}
  project: {model: shop.Project, actions: {view: project:view}}
permissions: {project:view: {scope: project}}
roles: {viewer: {scope: project, permissions: [project:view]}}
"""


@pytest.fixture
def ann(install):
    install(POLICY)
    return User.objects.create(username="ann")


@pytest.fixture
def project(ann):
    project = Project.objects.create(name="live")
    rbac.grant(ann, "viewer", project, **SYSTEM)
    return project


def copy_of(row, alias):
    copy = type(row).objects.using("default").get(pk=row.pk)
    copy.save(using=alias)
    return copy


def router(**methods):
    return [SimpleNamespace(**methods)]


def found():
    return [each.id for each in checks.run_checks(tags=["rbac"], databases=[])]


@pytest.mark.parametrize("alias", ["archive", "plain"])
def test_writing_copies_leaves_the_live_bindings(ann, project, alias):
    Favourite.objects.create(user=ann, target=f"project:{project.pk}")
    events = AuditEvent.objects.count()
    for row in (project, ann):
        copy = copy_of(row, alias)
        copy.is_superuser = True
        copy.save()
        assert rbac.can(ann, "project:view", project)
        copy.delete()
        assert rbac.can(ann, "project:view", project)
    assert AuditEvent.objects.count() == events
    ann.delete()
    assert not Binding.objects.exists()
    assert not Favourite.objects.exists()


def test_a_row_of_another_database_is_not_asked_about(ann, project):
    other, snapshot = copy_of(project, "archive"), rbac.access(ann)
    assert snapshot.can("project:view", project)
    for question in [
        lambda: rbac.can(ann, "project:view", other),
        lambda: ann.has_perm("shop.view_project", other),
        lambda: snapshot.can("project:view", other),
        lambda: rbac.explain(ann, "project:view", other),
        lambda: list(rbac.who_can("project:view", other)),
        lambda: list(rbac.who_can("project:view", project).using("archive")),
        lambda: list(rbac.allowed(ann, "project:view", Project.objects.using("archive"))),
        lambda: list(rbac.allowed(ann, "project:view").using("archive")),
        lambda: rbac.grant("everyone", "viewer", other, **SYSTEM),
        lambda: rbac.revoke(ann, "viewer", other, **SYSTEM),
        lambda: rbac.update_resource(other, fields={}, **SYSTEM),
        lambda: rbac.delete_resource(other, **SYSTEM),
    ]:
        with pytest.raises(rbac.Invalid, match='from the database "archive"'):
            question()
    assert rbac.can(ann, "project:view", Project.objects.get())


def test_a_user_of_another_database_is_not_asked_about(ann, project):
    other = User.objects.using("archive").create(pk=ann.pk, username="eve")
    for question in [
        lambda: rbac.can(other, "project:view", project),
        lambda: list(rbac.allowed(other, "project:view")),
        lambda: rbac.access(other).can("project:view", project),
        lambda: rbac.revoke(other, "viewer", project, **SYSTEM),
        lambda: rbac.create_team("ops", actor=other),
        lambda: rbac.deactivate(other, **SYSTEM),
    ]:
        with pytest.raises(rbac.Invalid, match='from the database "archive"'):
            question()


@pytest.mark.parametrize("known_by", ["setting", "mirror", "router"])
def test_a_replica_is_asked_about(ann, project, settings, monkeypatch, known_by):
    its_ann, its_project = copy_of(ann, "replica"), copy_of(project, "replica")
    settings.RBAC = {}
    with pytest.raises(rbac.Invalid, match="REPLICAS"):
        rbac.can(ann, "project:view", its_project)
    if known_by == "setting":
        settings.RBAC = {"REPLICAS": {"replica": "default"}}
    elif known_by == "mirror":
        monkeypatch.setitem(connections.settings["replica"]["TEST"], "MIRROR", "default")
    else:
        turns = itertools.cycle(["default", "default", "replica"])
        settings.DATABASE_ROUTERS = router(db_for_read=lambda model, **hints: next(turns))
    assert rbac.can(its_ann, "project:view", its_project)
    assert list(rbac.allowed(ann, "project:view", Project.objects.using("replica"))) == [project]
    rbac.revoke(its_ann, "viewer", its_project, **SYSTEM)
    assert not rbac.can(its_ann, "project:view", its_project)


@pytest.mark.parametrize("read_from_replica", [False, True])
def test_a_model_that_lives_in_another_database(ann, settings, read_from_replica):
    def route(model, **hints):
        return "plain" if model is Project else None

    settings.RBAC = {"READ_FROM_REPLICA": read_from_replica}
    settings.DATABASE_ROUTERS = router(db_for_read=route, db_for_write=route)
    project = Project.objects.create()
    rbac.grant(ann, "viewer", project, **SYSTEM)
    assert list(rbac.allowed(ann, "project:view")) == [project]
    Project.objects.using("default").create(pk=project.pk).delete(using="default")
    assert rbac.can(ann, "project:view", project)
    project.delete()
    assert not Binding.objects.exists()


def test_a_kept_queryset_follows_a_move_that_it_learns_of_from_another_replica(ann, install, settings):
    def replicate():
        QuerySet(Resource, using="replica")._raw_delete("replica")
        QuerySet(Resource, using="replica").bulk_create(Resource.objects.using("default"))

    install("""
types: {region: {}, office: {parent: region, inherit: override}}
permissions: {office:view: {scope: office}}
roles: {clerk: {scope: office, permissions: [office:view]}}
resources: {region:east: {}, region:west: {}, office:1: {parent: region:east}}
""")
    for team in "abcdef":  # more than get a reach of their own, so Python works out that the last one gets through
        rbac.create_team(team, **SYSTEM)
        rbac.add_member(team, ann, **SYSTEM)
        rbac.grant(f"team:{team}", "clerk", "region:east", **SYSTEM)
        if team != "f":
            rbac.override(f"team:{team}", "office:1", **SYSTEM)
    settings.RBAC = {"READ_FROM_REPLICA": True}
    settings.DATABASE_ROUTERS = router(db_for_read=lambda model, **hints: "replica" if model is Resource else None)
    offices = rbac.allowed(ann, "office:view", Resource.objects.using("default"))
    replicate()
    assert offices.count() == 1
    rbac.update_resource("office:1", parent="region:west", **SYSTEM)
    replicate()
    assert offices.count() == 0


def test_a_database_for_each_tenant_cannot_share_bindings(ann, project, settings):
    active = ["default"]
    settings.DATABASE_ROUTERS = router(db_for_write=lambda model, **hints: active[0] if model is Project else None)
    assert rbac.can(ann, "project:view", project)
    active[0] = "archive"
    with pytest.raises(ImproperlyConfigured, match="Route the rbac app along with it"):
        rbac.can(ann, "project:view", f"project:{project.pk}")
    with pytest.raises(ImproperlyConfigured, match="Route the rbac app along with it"):
        Project.objects.using("archive").create(pk=project.pk)
    assert Binding.objects.exists()


@pytest.mark.parametrize(
    ("moved", "expected"),
    [
        (lambda label, name: False, []),
        (lambda label, name: label == "auth", ["rbac.E021"]),
        (lambda label, name: label == "rbac", ["rbac.E021"]),
        (lambda label, name: label in ("auth", "rbac"), []),
        (lambda label, name: name.startswith("historical"), ["rbac.E020"]),
        (lambda label, name: name == "auditevent", ["rbac.E020"]),
    ],
)
def test_routing_checks(settings, moved, expected):
    def route(model, **hints):
        return "archive" if moved(model._meta.app_label, model._meta.model_name) else "default"

    settings.DATABASE_ROUTERS = router(db_for_write=route)
    assert found() == expected
    if "rbac.E020" in expected:
        settings.DATABASE_ROUTERS = router(allow_migrate=lambda db, label, model, **hints: db == route(model))
        assert found() == expected


def test_replica_checks(settings, monkeypatch):
    settings.RBAC = {"REPLICAS": {"replika": "default"}}
    assert found() == ["rbac.E022"]
    settings.RBAC = {}
    assert found() == []
    monkeypatch.setitem(connections.settings["replica"], "NAME", connections.settings["default"]["NAME"])
    monkeypatch.setitem(connections.settings["replica"], "HOST", "standby")
    assert found() == ["rbac.W020"]


def test_a_parent_in_another_database_is_warned_of(settings, tmp_path):
    path = tmp_path / "policy.yaml"
    path.write_text(POLICY.replace("shop.Project,", "shop.Project, parent: office, parent_field: name,"))
    settings.RBAC = {"POLICY": path}
    assert found() == []
    settings.DATABASE_ROUTERS = router(db_for_write=lambda model, **hints: "plain" if model is Project else None)
    assert found() == ["rbac.W022"]


@pytest.mark.parametrize("spoilt", ["default", "archive"])
def test_a_checked_block_is_undone_in_both_databases_or_in_neither(ann, settings, spoilt):
    def where(model, **hints):
        return "archive" if model is Project else None

    settings.DATABASE_ROUTERS = router(db_for_read=where, db_for_write=where)
    with checked(ann, Purpose(), [Project]):
        Project.objects.create(name="unjudged")
        User.objects.update(is_superuser=True)
        connections[spoilt].set_rollback(True)
    assert (Project.objects.count(), User.objects.get().is_superuser) == (0, False)
    with pytest.raises(rbac.Refused), checked(ann, Purpose(), [Project]):
        Project.objects.create(name="refused")
    assert not Project.objects.exists()
