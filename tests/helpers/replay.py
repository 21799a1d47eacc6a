"""Most tests start from one of a few dozen worlds, and building those took a third of the suite's time.

So the rows that building a world leaves are kept, and written straight to the tables for the next fixture that wants
the same one. A world is always built for real in a test's own body, after any other write, and in a test that commits.
"""

import functools
import pickle
from contextlib import contextmanager, nullcontext
from io import StringIO

from django.conf import UserSettingsHolder, settings
from django.core.management import call_command
from django.core.management.color import no_style
from django.db import connection
from django.db.models.signals import post_migrate
from django.dispatch import receiver

from rbac import clock
from rbac.conf import options
from rbac.engine.db import migration_state
from rbac.engine.state import current_state, forget_catalogs
from rbac.exchange.scenarios import set_up
from rbac.models import PolicyState
from rbac.models.audit import HistoricalHostRows, ResourceEvent
from rbac.models.policy import RecordedColumn
from rbac.policy.loading import loads
from tests.helpers.commands import ROOT

#: For each series of calls, the `Recording` of the last one.
_recordings = {}
#: The calls that have written this test's rows so far, or None once anything else may have.
_calls = None


def replayed(build):
    """Let a function that builds a world run once for each set of arguments, which must be hashable.

    It must do nothing but write rows and return what can be pickled. Each caller gets a copy of that. The times in the
    rows are those of the first call, so a test that needs fresh ones builds its world in its own body.
    """

    @functools.wraps(build)
    def build_or_replay(*args, **kwargs):
        global _calls
        if _calls is None or not connection.in_atomic_block:
            return build(*args, **kwargs)
        calls, _calls = (*_calls, (build, args, *kwargs.items(), _circumstances())), None
        if calls in _recordings:
            _recordings[calls].replay()
        else:
            _recordings[calls] = Recording(functools.partial(build, *args, **kwargs))
        _look_for_tables()
        _calls = calls
        return pickle.loads(_recordings[calls].result)

    return build_or_replay


@replayed
def install(text):
    """Install a policy and its data from YAML text."""
    set_up(loads(text))


def install_demo(settings):
    """Configure the demo's policy, and install it and its data with the commands."""
    settings.RBAC = {"POLICY": ROOT / "fixtures" / "policy.yaml"}
    _sync_and_apply(ROOT / "fixtures" / "data.yaml")


@replayed
def _sync_and_apply(data):
    call_command("rbac", "sync", stdout=StringIO())
    call_command("rbac", "apply", str(data), stdout=StringIO())


@contextmanager
def setting_up_fixtures():
    """Worlds are replayed only inside this block."""
    global _calls
    # Other backends, such as that of django-tenants, keep rows where a recording does not look.
    if [each["ENGINE"].startswith("django.") for each in settings.DATABASES.values()] == [True]:
        _calls = ()
    # Once a browser's fixture has started an event loop, `connection` is another one.
    wrappers = connection.execute_wrappers
    wrappers.insert(0, _notice_writes)
    try:
        yield
    finally:
        wrappers.remove(_notice_writes)
        _calls = None


def _look_for_tables():
    """Each costs a process one query, which would otherwise fall to whichever test came first."""
    migration_state.tables_exist(connection.alias)
    for model in (HistoricalHostRows, RecordedColumn, ResourceEvent):
        migration_state.table_exists(connection.alias, model)
    if connection.vendor == "postgresql":
        migration_state.has_typed_keys(connection.alias)


def _notice_writes(execute, sql, *arguments):
    global _calls
    if not sql.startswith(("SELECT", "SAVEPOINT", "RELEASE", "BEGIN")):
        _calls = None
    return execute(sql, *arguments)


@receiver(post_migrate)
def _forget_recordings(**kwargs):
    """The flush after a test that commits makes the content types again, with other ids."""
    _recordings.clear()


def _circumstances():
    """All else that can decide which rows are written."""
    overridden, holder = {}, settings._wrapped
    while isinstance(holder, UserSettingsHolder):
        overridden |= {name: getattr(settings, name) for name in vars(holder) if name.isupper()}
        holder = holder.default_settings
    return repr((sorted(overridden.items()), options(), clock._frozen.get()))


class Recording:
    """What a call returned, and the statements that take the tables from before it to after it."""

    def __init__(self, build):
        models = connection.introspection.installed_models(connection.introspection.table_names())
        models |= {field.remote_field.through for model in models for field in model._meta.local_many_to_many}
        tables = [_Table(model) for model in models if not model._meta.proxy]
        self.result = pickle.dumps(build())
        changes = {table.model: statements for table in tables if (statements := table.changes())}
        self.statements = [statement for statements in changes.values() for statement in statements]
        # PostgreSQL's sequences take no notice of rows that bring their own ids.
        self.sequence_resets = connection.ops.sequence_reset_sql(no_style(), list(changes))
        self.changes_policy = PolicyState in changes

    def replay(self):
        # The tables come in any order. Switching the checks off on SQLite too would drop its prepared statements.
        deferred = connection.features.can_defer_constraint_checks
        with nullcontext() if deferred else connection.constraint_checks_disabled(), connection.cursor() as cursor:
            for sql, rows in self.statements:
                cursor.executemany(sql, rows)
            for sql in self.sequence_resets:
                cursor.execute(sql)
        if self.changes_policy:
            forget_catalogs()
            current_state()


class _Table:
    """A model's own table, with the rows that it had when this object was made."""

    def __init__(self, model):
        meta, quote = model._meta, connection.ops.quote_name
        self.model, self.name = model, quote(meta.db_table)
        self.keys = [quote(field.column) for field in meta.pk_fields]
        self.columns = [quote(field.column) for field in meta.local_concrete_fields if not field.generated]
        self.rows = self._read()

    def _read(self):
        with connection.cursor() as cursor:
            keys = ", ".join(self.keys)
            cursor.execute(f"SELECT {keys}, {', '.join(self.columns)} FROM {self.name} ORDER BY {keys}")
            return {row[: len(self.keys)]: row[len(self.keys) :] for row in cursor.fetchall()}

    def changes(self):
        """The statements that bring those rows up to date, each with its sets of parameters."""
        before, after = self.rows, self._read()
        where = " AND ".join(f"{key} = %s" for key in self.keys)
        assignments = ", ".join(f"{column} = %s" for column in self.columns)
        slots = ", ".join(["%s"] * len(self.columns))
        gone = [key for key in before if key not in after]
        changed = [(*row, *key) for key, row in after.items() if before.get(key, row) != row]
        new = [row for key, row in after.items() if key not in before]
        statements = [
            (f"DELETE FROM {self.name} WHERE {where}", gone),
            (f"UPDATE {self.name} SET {assignments} WHERE {where}", changed),
            (f"INSERT INTO {self.name} ({', '.join(self.columns)}) VALUES ({slots})", new),
        ]
        return [(sql, rows) for sql, rows in statements if rows]
