"""On PostgreSQL a function reads a user's facts. It reads what the plain statement reads, which stands in for it."""

from dataclasses import replace

import pytest
from django.contrib.auth.models import Group
from django.db import DatabaseError, connection
from django.test.utils import CaptureQueriesContext

import rbac
from rbac.engine import state
from rbac.engine.facts import postgres_function, user_facts
from rbac.engine.facts.facts_filter import FactsFilter
from tests.helpers.questions import grant, may, queries

pytestmark = pytest.mark.skipif(connection.vendor != "postgresql", reason="only PostgreSQL has the function")

WANTED = [
    FactsFilter(),
    FactsFilter({"task:1", "project:1", "project:*"}),
    FactsFilter({f"task:{number}" for number in range(100)}),
    FactsFilter(roles={"worker"}),
    FactsFilter(roles={"viewer"}, all_overrides=True),
    FactsFilter({"task:1"}, {"viewer"}),
    user_facts.EVERYTHING,
]


def functions():
    with connection.cursor() as cursor:
        cursor.execute("SELECT proname FROM pg_proc WHERE proname LIKE 'rbac%' ORDER BY 1")
        return [name for (name,) in cursor.fetchall()]


def run(statement):
    with connection.cursor() as cursor:
        cursor.execute(statement)


@pytest.mark.parametrize("most", [0, 3, 500])
def test_the_function_and_the_statement_read_the_same_rows(site, most):
    grant("team:staff", "viewer", "project:*")
    grant("team:crew", "worker", site.task)
    grant("everyone", "org-viewer", site.org)
    grant(site.bob, "worker", site.task)
    grant(site.ann, "admin", "server")
    rbac.grant(site.ann, "foreman", site.cousin, expires="2999-01-01T00:00:00Z", actor=rbac.SYSTEM)
    live = state.current_state()
    assert live.facts_function
    for wanted in WANTED:
        quick, plain = (
            user_facts.read(each, site.ann, wanted, most) for each in (live, replace(live, facts_function=None))
        )
        assert quick.bindings
        assert (quick.status, quick.whole, quick.teams) == (plain.status, plain.whole, plain.teams)
        assert (sorted(quick.bindings), sorted(quick.overrides)) == (sorted(plain.bindings), sorted(plain.overrides))


def test_the_function_tells_no_rows_from_too_many(site):
    def read(most):
        rows = user_facts.read(state.current_state(), site.ann, FactsFilter(), most)
        return rows.whole, len(rows.bindings)

    assert read(1) == (True, 0)
    grant(site.ann, "org-viewer", site.org)
    assert (read(1), read(2)) == ((False, 0), (True, 1))


def test_without_the_function_checks_still_work_and_migrate_brings_it_back(site):
    grant(site.ann, "viewer", site.project)
    name = state.current_state().facts_function
    run(f"DROP FUNCTION {name}")
    state._kept.clear()
    assert (may(site.ann, "task:view", site.task), may(site.ann, "task:view", site.cousin)) == (True, False)
    postgres_function.after_migrate("default")
    assert postgres_function.find("default") == name


def test_an_older_version_stays_until_the_tables_go(db):
    run("CREATE FUNCTION rbac_facts_older() RETURNS integer LANGUAGE sql AS 'SELECT 1'")
    postgres_function.after_migrate("default")
    assert {"rbac_facts_older", postgres_function.find("default")} <= set(functions())
    run("ALTER TABLE rbac_binding RENAME TO gone")
    postgres_function.after_migrate("default")
    assert functions() == []


def test_migrate_goes_on_where_the_function_cannot_be_created(db, caplog):
    def refuse(execute, statement, *rest):
        if statement.startswith("CREATE FUNCTION"):
            raise DatabaseError("permission denied for language plpgsql")
        return execute(statement, *rest)

    run(f"DROP FUNCTION {postgres_function.find('default')}")
    with connection.execute_wrapper(refuse):
        postgres_function.after_migrate("default")
    assert "permission denied" in caplog.text
    assert postgres_function.find("default") is None


GROUPS = """
groups: true
permissions: {logs:read: {}}
roles: {reader: {permissions: [logs:read]}}
users: [ann]
"""


@pytest.fixture
def in_a_group(install, user):
    install(GROUPS)
    ann = user("ann")
    ann.groups.add(group := Group.objects.create(name="day"))
    grant(group, "reader", "server")
    return ann


def test_groups_are_read_with_the_bindings(in_a_group):
    assert queries(lambda: rbac.require(in_a_group, "logs:read")) == 1
    rows = user_facts.read(state.current_state(), in_a_group, FactsFilter())
    assert rows.groups == {f"group:{in_a_group.groups.get().pk}"}
    in_a_group.groups.clear()
    assert not rbac.can(in_a_group, "logs:read")


def test_the_function_holds_the_query_for_djangos_groups(in_a_group):
    with CaptureQueriesContext(connection) as asked:
        assert rbac.can(in_a_group, "logs:read")
    assert "auth_user_groups" not in asked[-1]["sql"]


def test_groups_still_count_when_the_function_has_gone(in_a_group, monkeypatch):
    monkeypatch.setattr(postgres_function, "is_callable", lambda alias: False)
    assert rbac.can(in_a_group, "logs:read")
