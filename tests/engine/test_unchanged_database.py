"""On PostgreSQL, a list does not read a user's rows again while nothing has been written. It must notice any write."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from itertools import count

import pytest
from django.contrib.auth.models import Group
from django.db import connection, transaction

import rbac
from rbac import SYSTEM, clock
from rbac.engine.allowed import allowed_with_filter
from rbac.engine.facts.binding_filter import ALL_BINDINGS
from rbac.engine.host_rules.relations import Groups
from rbac.engine.lists import stored_holdings
from rbac.engine.state import forget_catalogs
from rbac.models import Binding
from tests.engine.conftest import POLICY
from tests.helpers.questions import grant
from tests.helpers.threads import apart
from tests.hosts.models import Task

pytestmark = [
    pytest.mark.services,
    pytest.mark.django_db(transaction=True),
    pytest.mark.skipif(connection.vendor != "postgresql", reason="only PostgreSQL tells whether it has changed"),
]


@pytest.fixture(params=[5_000, 1], ids=["few bindings", "many bindings"], autouse=True)
def _either_way(request, monkeypatch):
    monkeypatch.setattr(stored_holdings, "READ_BELOW", request.param)


@pytest.fixture
def tasks(site):
    grant(site.ann, "viewer", site.sibling)
    return rbac.allowed(site.ann, "task:view").order_by("pk")


@contextmanager
def before_statement(is_it, change):
    waiting = [change]

    def change_once(execute, statement, *rest):
        if waiting and is_it(statement):
            waiting.pop()()
        return execute(statement, *rest)

    with connection.execute_wrapper(change_once):
        yield
    assert not waiting


def elsewhere(function):
    with ThreadPoolExecutor(1) as pool:
        pool.submit(apart, function).result()


def revoke_by_sql():
    Binding.objects.all()._raw_delete("default")


def test_a_page_does_not_fetch_again_what_its_count_fetched(site, tasks):
    def rows_of_first_statement():
        counts = []

        def note(execute, statement, params, many, context):
            execute(statement, params, many, context)
            counts.append(context["cursor"].rowcount)

        with connection.execute_wrapper(note):
            assert list(tasks.all()) == [site.cousin]
        return counts[0]

    assert tasks.count() == 1
    # A write to any other database of the server counts as a change too.
    assert 1 in (rows_of_first_statement() for _ in range(1_000))


def test_a_kept_queryset_sees_what_another_connection_writes(site, tasks):
    assert tasks.count() == 1
    elsewhere(lambda: grant(site.ann, "viewer", site.project))
    assert list(tasks.all()) == [site.task, site.cousin]
    elsewhere(revoke_by_sql)
    assert list(tasks.all()) == []


def test_a_kept_queryset_sees_a_transaction_that_had_begun_before_its_first_query(site, tasks):
    def count_apart():
        elsewhere(lambda: counts.append(tasks.count()))

    counts = []
    with transaction.atomic():
        revoke_by_sql()
        elsewhere(lambda: Task.objects.update(project=site.sibling))  # a later transaction that ends first
        count_apart()
    count_apart()
    assert counts == [Task.objects.count(), 0]


def test_a_kept_queryset_sees_its_own_transaction_write_and_roll_back(site, tasks):
    with transaction.atomic():
        assert tasks.count() == 1
        with transaction.atomic():
            revoke_by_sql()
            assert tasks.count() == 0
            transaction.set_rollback(True)
        assert tasks.count() == 1


def test_a_kept_queryset_sees_a_binding_end_though_nothing_is_written(site, tasks):
    rbac.grant(site.ann, "viewer", site.project, expires="2999-01-01T00:00:00Z", actor=SYSTEM)
    assert tasks.count() == 2
    with clock.frozen("2999-01-02T00:00:00Z"):
        assert list(tasks.all()) == [site.cousin]


def test_a_list_that_is_planned_from_a_requests_first_read_sees_a_binding_end(site):
    grant(site.ann, "viewer", site.sibling)
    rbac.grant(site.ann, "viewer", site.project, expires="2999-01-01T00:00:00Z", actor=SYSTEM)
    for _ in range(20):  # a write to any other database of the server would hide the fault
        assert (access := rbac.access(site.ann)).can("task:view", site.task)
        with clock.frozen("2999-01-02T00:00:00Z"):
            assert list(allowed_with_filter(site.ann, ALL_BINDINGS, "task:view", Task, snapshot=access)) == [
                site.cousin
            ]


def test_a_kept_queryset_sees_other_tables_behind_the_same_alias(site, tasks):
    """A host may give each customer a schema, and choose it by the connection's search path."""
    with connection.cursor() as cursor:
        cursor.execute("CREATE SCHEMA theirs; CREATE TABLE theirs.rbac_binding (LIKE rbac_binding)")
        try:
            for path, expected in [("public", 1), ("theirs, public", 0)] * 20:
                cursor.execute(f"SET search_path = {path}")
                assert tasks.count() == expected
        finally:
            cursor.execute("RESET search_path; DROP SCHEMA theirs CASCADE")


def test_a_list_confirms_its_plan_after_a_write_of_its_own_transaction(site, tasks):
    def change():
        revoke_by_sql()
        Task.objects.create(pk=9, project=site.sibling)

    with transaction.atomic(), before_statement(lambda text: Task._meta.db_table in text, change):
        assert list(tasks) == []


def test_groups_that_are_read_apart_are_not_taken_from_the_last_query(site, install, monkeypatch):
    """The user leaves the group after the first query has read their groups, and before it reads their bindings."""
    monkeypatch.setattr(Groups, "_of_one_user", lambda groups, alias: None)
    install(POLICY + "groups: true")
    forget_catalogs()
    site.ann.groups.add(group := Group.objects.create(name="night"))
    grant(group, "viewer", site.sibling)
    grant(site.ann, "viewer", site.project)
    tasks, numbers = rbac.allowed(site.ann, "task:view"), count(1)
    with before_statement(lambda text: next(numbers) == 2, site.ann.groups.clear):
        tasks.count()
    assert list(tasks.all()) == [site.task]
