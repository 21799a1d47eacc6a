from pathlib import Path

import pytest
from django.core.cache import cache
from django.db import connection, connections, transaction

from rbac.exchange.temporary_database import temporary_database

pytestmark = pytest.mark.django_db


def exists(name):
    if connection.vendor == "sqlite":
        return Path(name).exists()
    with connection.cursor() as cursor:
        cursor.execute("SELECT datname FROM pg_database" if connection.vendor == "postgresql" else "SHOW DATABASES")
        return (name,) in cursor.fetchall()


@pytest.mark.slow
def test_the_database_goes_even_when_the_block_fails():
    host, names = connections["default"], []

    def fail():
        with temporary_database():
            names.append(connection.settings_dict["NAME"])
            assert connection.vendor == host.vendor
            assert exists(names[0])
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        fail()
    assert connections["default"] is host
    assert not exists(names[0])


@pytest.mark.slow
def test_the_host_hears_nothing_of_what_happens_there():
    heard = []
    with temporary_database(sqlite=True):
        cache.set("made-up", True)
        transaction.on_commit(lambda: heard.append(True))
    assert (heard, cache.get("made-up")) == ([], None)
