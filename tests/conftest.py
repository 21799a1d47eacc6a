import gc
from unittest import mock

import pytest
from django.db import connection
from rest_framework.test import APIClient

from rbac.engine.subjects import find_user
from tests.helpers import replay

# At Python's default, a tenth of the suite's time goes on searching Django's long-lived objects for garbage.
gc.set_threshold(50_000)


def pytest_collection_finish():
    """The modules and the collected tests last as long as the process, so the garbage collector can skip them."""
    gc.collect()
    gc.freeze()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if item.get_closest_marker("django_db") or {"db", "transactional_db"} & set(item.fixturenames):
            item.add_marker(pytest.mark.database)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_setup():
    with replay.setting_up_fixtures():
        return (yield)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_teardown():
    """After a test that commits, PostgreSQL's TRUNCATE would make new files for every table and every index."""
    if connection.vendor != "postgresql":
        return (yield)
    with mock.patch.object(connection.ops, "sql_flush", _delete_all_rows):
        return (yield)


def _delete_all_rows(style, tables, **options):
    # The order does not matter, since foreign keys are checked at the commit.
    return [f"DELETE FROM {connection.ops.quote_name(table)}" for table in tables]


@pytest.fixture
def install(db):
    """Install a policy and its data from YAML text."""
    return replay.install


@pytest.fixture
def user(db):
    return find_user


@pytest.fixture
def as_user():
    """Gives a client that is logged in as this user."""

    def as_user(user):
        client = APIClient()
        client.force_login(user)
        return client

    return as_user
