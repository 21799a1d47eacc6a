"""A running worker outlives the PostgreSQL function that it has been calling."""

import pytest
from django.contrib.auth.models import User
from django.db import ProgrammingError, connection, transaction
from django.test.utils import CaptureQueriesContext

import rbac
from rbac.engine.facts import postgres_function

pytestmark = pytest.mark.skipif(connection.vendor != "postgresql", reason="only PostgreSQL has the function")

POLICY = """
permissions: {logs:read: {}}
roles: {reader: {permissions: [logs:read]}}
users: [ann, bob]
bindings: [{subject: user:ann, role: reader}]
"""


@pytest.fixture
def drop(install):
    def drop(policy=POLICY):
        install(policy)
        assert calls_the_function()
        with connection.cursor() as cursor:
            cursor.execute(f"DROP FUNCTION {postgres_function.find('default')}")

    yield drop
    postgres_function.after_migrate("default")


def calls_the_function():
    with CaptureQueriesContext(connection) as queries:
        assert [rbac.can(name, "logs:read") for name in ("ann", "bob")] == [True, False]
    return "rbac_facts_" in queries[-1]["sql"]


def test_in_a_transaction_checks_fall_back_and_the_transaction_goes_on(drop, caplog):
    drop()
    assert not calls_the_function()
    assert caplog.text.count("Checks will be slower") == 1


def test_a_check_that_reads_the_hosts_rows_in_the_same_statement_falls_back_too(drop):
    drop(POLICY + "relations: {support: {role: reader, where: {is_staff: true}}}")
    User.objects.filter(username="bob").update(is_staff=True)
    assert rbac.can("bob", "logs:read")


@pytest.mark.django_db(transaction=True)
def test_outside_a_transaction_too(drop):
    drop()
    assert not calls_the_function()


def test_a_driver_that_cannot_send_the_savepoint_loses_one_transaction_at_most(drop, monkeypatch):
    monkeypatch.setattr(postgres_function, "_sends_several_statements", lambda connection: False)
    drop()
    with pytest.raises(ProgrammingError), transaction.atomic():
        rbac.can("ann", "logs:read")
    assert not calls_the_function()


def test_the_worker_returns_to_the_function_once_it_is_back(drop, monkeypatch):
    drop()
    monkeypatch.setattr(postgres_function, "_RETRY_SECONDS", 0)
    assert not calls_the_function()
    with connection.cursor() as cursor:
        cursor.execute("CREATE FUNCTION {}{}".format(*postgres_function._named_definition("default")))
    assert calls_the_function()
