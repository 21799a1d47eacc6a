"""`me/`, a user's page and a dry run do a bounded amount of work, however many rows a relation or a condition reads."""

from types import SimpleNamespace

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

import rbac
from rbac import SYSTEM
from rbac.changes import dry_run
from rbac.engine.differences import Difference
from rbac.engine.facts import user_facts
from rbac.engine.visibility import user_access
from rbac.engine.visibility.user_access import VisibleHoldings, own_permissions
from tests.helpers.questions import grant
from tests.hosts.models import Project, Task

POLICY = """
types:
  project: {model: hosts.Project}
  task:
    model: hosts.Task
    parent: project
    parent_field: project
    inherit: override
    relations:
      open: {role: reader, subject: everyone, where: {shared: true}}
      owned: {role: worker, user: owner}
permissions:
  project:view: {scope: project}
  task:view: {scope: task}
  task:edit: {scope: task, unless: {project__name: archived}}
roles:
  guest: {permissions: [project:view], automatic: true}
  reader: {scope: task, permissions: [task:view]}
  worker: {scope: task, permissions: [task:view, task:edit]}
  keeper: {scope: project, permissions: [rbac:grant]}
  inspector: {scope: task, permissions: [rbac:inspect]}
users: [ann, bob, cat]
"""


@pytest.fixture
def w(install, user):
    """Tasks 1 to 6 are in one project and open to everyone. Tasks 7 to 12 are in another, and Ann owns the last."""
    install(POLICY)
    first, second = (Project.objects.create(pk=pk) for pk in (1, 2))
    Task.objects.bulk_create(Task(pk=pk, project=first if pk < 7 else second, shared=pk < 7) for pk in range(1, 13))
    Task.objects.filter(pk=12).update(owner=user("ann"))
    return SimpleNamespace(ann=user("ann"), bob=user("bob"), cat=user("cat"), first=first, second=second)


def test_me_says_nothing_of_a_cut_until_there_is_one(w, monkeypatch):
    monkeypatch.setattr(user_access, "MOST_ENTRIES", 7)
    found = own_permissions(w.ann)
    assert (len(found["permissions"]["tasks"]), "truncated" in found) == (7, False)


def test_me_keeps_all_of_a_type_and_overrides_when_it_cuts(w, monkeypatch):
    monkeypatch.setattr(user_access, "MOST_ENTRIES", 4)
    grant(w.ann, "reader", "task:*")
    grant(w.ann, "worker", w.second)
    rbac.override(w.ann, "task:9", actor=SYSTEM)
    with CaptureQueriesContext(connection) as queries:
        found = own_permissions(w.ann)
    assert (sorted(found["permissions"]["tasks"]), found["truncated"]) == (["*", "1", "2", "9"], ["tasks"])
    assert list(found["permissions"]["projects"]) == ["2"]
    assert sum("LIMIT 5" in query["sql"] for query in queries) == 2


def holdings(viewer, user):
    access = rbac.access(viewer)
    return VisibleHoldings(access, user_facts.load(access.state, user))


def test_a_page_of_roles_reads_only_its_own_rows(w):
    grant(w.ann, "worker", w.second)
    held = holdings(w.ann, w.ann)
    assert len(held) == 9
    assert [each.target for each in held[0:3]] == ["server", "project:2", "task:1"]
    with CaptureQueriesContext(connection) as queries:
        assert [(each.target, each.relation) for each in held[7:9]] == [("task:6", "open"), ("task:12", "owned")]
    assert ["LIMIT" in query["sql"] for query in queries] == [True, True]


def test_anothers_rows_are_counted_and_shown_only_where_the_viewer_grants_or_inspects(w):
    assert len(holdings(w.bob, w.ann)) == 0
    grant(w.bob, "keeper", w.second)
    grant(w.bob, "inspector", "task:3")
    held = holdings(w.bob, w.ann)
    assert (len(held), [each.target for each in held[0:50]]) == (2, ["task:3", "task:12"])


def archive(project):
    return rbac.dry_run(lambda: Project.objects.filter(pk=project.pk).update(name="archived"))


def test_a_dry_run_compares_only_those_who_hold_something_on_a_row(w, monkeypatch):
    grant(w.bob, "worker", w.second)
    grant(w.cat, "worker", w.first)
    monkeypatch.setattr(dry_run, "MOST_COMPARISONS", 7)  # for all three users it would take 18
    lost = [("ann", 12), *(("bob", pk) for pk in (10, 11, 12, 7, 8, 9))]
    assert archive(w.second) == [Difference(name, f"task:{pk}", (), ("task:edit",)) for name, pk in lost]


def test_a_dry_run_that_is_too_large_is_refused_and_changes_nothing(w, monkeypatch):
    monkeypatch.setattr(dry_run, "MOST_COMPARISONS", 10)
    with pytest.raises(rbac.Invalid, match="limited to 10 pairs") as raised:
        archive(w.first)
    assert raised.value.code == "limit"
    assert not Project.objects.filter(name="archived").exists()
