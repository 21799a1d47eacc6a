"""A new, empty database that stands in for all of the host's for the length of a block."""

import copy
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import django
from django.conf import settings
from django.contrib.contenttypes.models import ContentType
from django.core.management import call_command
from django.core.management.commands import migrate
from django.db import DEFAULT_DB_ALIAS, connections, transaction
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.utils import ConnectionHandler
from django.test import override_settings

from rbac.exceptions import Invalid
from rbac.models.writes import primary
from rbac.utils.translation import gettext as _

_PREFIX = "rbac_test_"
# Each of these would lead a connection back to the host's own database.
_BACK_TO_THE_HOST = {"pool", "dbname", "database", "db"}


@contextmanager
def temporary_database(*, sqlite: bool = False) -> Iterator[None]:
    """Migrate a throwaway database and use it, with no policy, and with none of the host's caches or mail.

    It is on the host's own engine, unless `sqlite` is set. Django's `create_test_db` will not do: it repoints one
    alias only, and cannot drop a database behind a pooler.
    """
    host = connections[primary()]
    if sqlite or host.vendor == "sqlite":
        database = _in_file("django.db.backends.sqlite3" if sqlite else host.settings_dict["ENGINE"])
    elif host.vendor in ("postgresql", "mysql"):
        database = _on_server(host)
    else:
        raise Invalid(_("a throwaway database cannot be made on %(site)s; use --sqlite") % {"site": host.display_name})
    apart = override_settings(
        RBAC={name: value for name, value in getattr(settings, "RBAC", {}).items() if name != "POLICY"},
        DATABASE_ROUTERS=[],
        CACHES={name: {"BACKEND": "django.core.cache.backends.dummy.DummyCache"} for name in settings.CACHES},
        DEBUG=False,
        **_without_mail(),
    )
    with database as configuration, apart, _in_place_of_all(configuration):
        # Not by name, since django-tenants replaces that command with one for schemas.
        call_command(migrate.Command(), run_syncdb=True, interactive=False, verbosity=0, skip_checks=True)
        # Never committed, so that the host's after-commit listeners hear nothing of these made-up changes.
        with transaction.atomic():
            yield
            transaction.set_rollback(True)


@contextmanager
def _in_file(engine: str) -> Iterator[dict[str, Any]]:
    with tempfile.TemporaryDirectory(prefix=_PREFIX) as folder:
        options = {"init_command": "PRAGMA synchronous = OFF"}
        yield {"ENGINE": engine, "NAME": Path(folder, "db.sqlite3"), "OPTIONS": options}


@contextmanager
def _on_server(host: BaseDatabaseWrapper) -> Iterator[dict[str, Any]]:
    name = f"{_PREFIX}{uuid.uuid4().hex}"
    options = {key: value for key, value in host.settings_dict["OPTIONS"].items() if key not in _BACK_TO_THE_HOST}
    configuration = copy.deepcopy(host.settings_dict | {"NAME": name, "OPTIONS": options, "AUTOCOMMIT": True})
    server = _connection(configuration)
    with server._nodb_cursor() as cursor:
        cursor.execute(f"CREATE DATABASE {name} {server.creation.sql_table_creation_suffix()}")
    try:
        yield configuration
    finally:
        # A pooler such as PgBouncer keeps its own connections to the database open after ours has closed.
        with server._nodb_cursor() as cursor:
            cursor.execute(f"DROP DATABASE {name}{' WITH (FORCE)' if host.vendor == 'postgresql' else ''}")


def _connection(configuration: dict[str, Any]) -> BaseDatabaseWrapper:
    return ConnectionHandler({DEFAULT_DB_ALIAS: configuration}).create_connection(DEFAULT_DB_ALIAS)


def _without_mail() -> dict[str, Any]:
    """From Django 6.1, a project may define `MAILERS`, and `EMAIL_BACKEND` then has no effect."""
    dummy, mailers = "django.core.mail.backends.dummy.EmailBackend", getattr(settings, "MAILERS", None)
    if django.VERSION >= (6, 1) and mailers is not None:
        return {"MAILERS": {alias: {"BACKEND": dummy} for alias in mailers}}
    return {"EMAIL_BACKEND": dummy}


@contextmanager
def _in_place_of_all(configuration: dict[str, Any]) -> Iterator[None]:
    connection, originals = _connection(configuration), {alias: connections[alias] for alias in connections}
    try:
        for alias in originals:
            connections[alias] = connection
        ContentType.objects.clear_cache()
        yield
    finally:
        for alias, original in originals.items():
            connections[alias] = original
        ContentType.objects.clear_cache()
        connection.close()
