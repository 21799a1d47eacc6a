"""Lists for a user with so many bindings and overrides that they stay in SQL."""

from importlib import import_module

import pytest
from django.apps import apps
from django.db import connection

import rbac
from rbac.engine.db.migration_state import forget_tables
from rbac.engine.lists import stored_holdings
from rbac.models import Binding, Override, writes
from tests.helpers.questions import grant, may, queries, run_sql
from tests.hosts.models import Folder, Project, Task

ODD = ["007", "+7", " 7", "7 ", "7\n", "7.0", "7e0", "7:7", "\N{ARABIC-INDIC DIGIT SEVEN}", "x", "9" * 19, "9" * 40]


@pytest.fixture(autouse=True)
def nothing_is_read(monkeypatch):
    monkeypatch.setattr(stored_holdings, "READ_BELOW", 1)


def store(model, user, targets, **fields):
    writes.insert([model(subject=f"user:{user.pk}", user=user, target=target, **fields) for target in targets])


def listed(user, permission):
    return set(rbac.allowed(user, permission).values_list("pk", flat=True))


def test_a_key_that_is_not_how_the_number_is_written_names_nothing(site):
    Project.objects.create(pk=7)
    Task.objects.create(pk=7, project_id=7)
    grant(site.ann, "worker", site.task)
    store(Binding, site.ann, [f"task:{key}" for key in [*ODD, ""]], role_id="worker")
    store(Binding, site.ann, [f"project:{key}" for key in ODD], role_id="viewer")
    assert listed(site.ann, "task:view") == {site.task.pk}


def test_such_a_key_stops_nothing_either(site):
    Task.objects.create(pk=7, project=site.project)
    grant(site.ann, "viewer", site.project)
    store(Override, site.ann, [f"task:{key}" for key in [*ODD, site.task.pk]])
    assert listed(site.ann, "task:view") == {7}


def test_another_types_key_is_not_taken_for_ones_own(site):
    grant(site.ann, "worker", site.cousin)
    store(Binding, site.ann, [f"{kind}:{site.task.pk}" for kind in ("document", "tasks", "Task")], role_id="worker")
    assert listed(site.ann, "task:view") == {site.cousin.pk}


def test_a_uuid_counts_only_as_it_is_usually_written(site):
    one, other = (Folder.objects.create(project=site.project) for _ in range(2))
    grant(site.ann, "folder-viewer", one)
    spellings = (other.pk.hex, str(other.pk).upper(), f"{{{other.pk}}}", f"{other.pk}\n", "x")
    store(Binding, site.ann, [f"folder:{key}" for key in spellings], role_id="folder-viewer")
    assert (may(site.ann, "folder:view", one), may(site.ann, "folder:view", other)) == (True, False)


@pytest.mark.parametrize("most", [0, 20])
def test_a_teams_overrides_stop_only_what_that_team_inherits(site, monkeypatch, most):
    monkeypatch.setattr(stored_holdings, "_MOST_REACHES", most)
    grant("team:staff", "worker", site.cousin)
    rbac.override("team:staff", site.task, actor=rbac.SYSTEM)
    assert listed(site.ann, "task:view") == {site.cousin.pk}
    grant("team:crew", "viewer", site.project)
    assert listed(site.ann, "task:view") == {site.cousin.pk, site.task.pk}
    rbac.override("team:crew", site.task, actor=rbac.SYSTEM)
    assert listed(site.ann, "task:view") == {site.cousin.pk}


def test_teams_whose_keys_differ_only_in_case_are_told_apart(site):
    for key, project in (("night", site.project), ("Night", site.sibling)):
        rbac.create_team(key, actor=rbac.SYSTEM)
        rbac.add_member(key, site.ann, actor=rbac.SYSTEM)
        grant(f"team:{key}", "viewer", project)
    assert listed(site.ann, "task:view") == {site.task.pk, site.cousin.pk}


def test_a_queryset_that_is_kept_sees_a_revoke(site):
    grant(site.ann, "worker", site.task)
    grant(site.ann, "worker", site.cousin)
    rows = rbac.allowed(site.ann, "task:view")
    assert rows.count() == 2
    rbac.revoke(site.ann, "worker", site.cousin, actor=rbac.SYSTEM)
    assert list(rows) == [site.task]


def test_neither_the_queries_nor_their_length_grow_with_the_bindings(site):
    Task.objects.bulk_create(Task(pk=pk, project=site.project) for pk in range(100, 1_100))
    grant(site.ann, "worker", site.task)
    listed(site.ann, "task:view")  # which a process asks some things for only once
    costs = []
    for numbers in (range(100, 110), range(110, 1_100)):
        store(Binding, site.ann, [f"task:{pk}" for pk in numbers], role_id="worker")
        rows = rbac.allowed(site.ann, "task:view")
        costs.append((rows.count(), queries(rows.count), len(rows.query.sql_with_params()[1])))
    assert [cost[0] for cost in costs] == [11, 1_001]
    assert costs[0][1:] == costs[1][1:]


on_postgresql = pytest.mark.skipif(connection.vendor != "postgresql", reason="only PostgreSQL has the typed columns")


@on_postgresql
def test_postgresql_finds_a_number_by_the_index_that_the_migration_made(site):
    Task.objects.bulk_create(Task(pk=pk, project=site.project) for pk in range(100, 1_100))
    store(Binding, site.ann, [f"task:{pk}" for pk in range(100, 1_100)], role_id="worker")
    run_sql("ANALYZE rbac_binding")  # autovacuum may have found it empty
    run_sql("SET LOCAL enable_seqscan = off")
    plan = rbac.allowed(site.ann, "task:view").filter(pk=500).explain().splitlines()
    assert any("rbac_binding_typed" in line for line in plan)
    assert any("Index Cond" in line and "target_number" in line for line in plan)


def test_a_target_that_is_written_by_code_which_knows_of_no_typed_column_counts(site):
    grant(site.ann, "viewer", site.project)
    grant(site.ann, "worker", site.cousin)
    run_sql("UPDATE rbac_override SET target = 'task:1' WHERE target = 'task:2'")
    assert listed(site.ann, "task:view") == {site.cousin.pk}
    run_sql("UPDATE rbac_binding SET target = 'task:3' WHERE target = 'task:2'")
    assert listed(site.ann, "task:view") == set()


@on_postgresql
def test_lists_are_right_before_the_typed_columns_are_added_and_after(site):
    migration = import_module("rbac.migrations.0009_typed_keys")
    for step, overridden, left in ((migration.drop_columns, 1, {2}), (migration.add_columns, 2, set())):
        grant(site.ann, "org-viewer", site.org)
        rbac.override(site.ann, f"task:{overridden}", actor=rbac.SYSTEM)
        run_sql("SET CONSTRAINTS ALL IMMEDIATE")
        with connection.schema_editor() as editor:
            step(apps, editor)
        forget_tables()
        assert listed(site.ann, "task:view") == left
