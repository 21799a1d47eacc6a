"""The query for a user's facts as a PostgreSQL function, so that each connection plans it only once.

Planning takes longer than running it. A prepared statement would save as much, but breaks behind a connection pooler.
The function is named after its own text, so a process only ever calls the version that it was written for. Where that
one is missing, `facts_query.py` reads the same rows.
"""

import hashlib
import logging
import time
from collections.abc import Collection, Sequence
from contextlib import suppress
from functools import cache
from typing import Any

from django.db import DatabaseError, ProgrammingError, connections, transaction
from django.db.backends.base.base import BaseDatabaseWrapper

from rbac.engine.db import sql
from rbac.engine.db.routing import has_our_tables
from rbac.engine.db.sql import Sql
from rbac.engine.db.user_table import flags_query, user_codec
from rbac.engine.facts.facts_filter import FactsFilter
from rbac.engine.host_rules.paths import MismatchError
from rbac.engine.host_rules.relations import Groups
from rbac.models import Binding, Membership, Override, PolicyState, ServiceAccount
from rbac.models.writes import primary
from rbac.policy.names import EVERYONE, SERVER, TEAM
from rbac.policy.schema import GroupsSpec

logger = logging.getLogger("rbac.engine")

#: The source of a row that says that the user has `most` rows or more, so that only the wanted ones follow.
TOO_MANY = "too many"
#: With `most`, the first row has this source, and the database's snapshot in place of a subject.
SNAPSHOT = "snapshot at"
#: The source of the only row, if the snapshot is still the one that was `seen`. No transaction has written since.
UNCHANGED = "unchanged"

_PREFIX = "rbac_facts_"
#: Up to this many pairs of a subject and a target, looking each one up is quicker than making a plan.
_MOST_PAIRS = 250
#: PostgreSQL's codes for a function that is not there, and for one that we may not call.
_CANNOT_CALL = ("42883", "42501")
_RETRY_SECONDS = 60
_SAVEPOINT = "SAVEPOINT rbac_facts"
_EMPTY, _NO_TEXT = Sql("'{}'"), Sql("''")

#: For each database, when a call last found the function gone.
_failed_at: dict[str, float] = {}

_MEMBERSHIPS = f"SELECT m.team_id, m.expires FROM {Membership._meta.db_table} m"
_BINDINGS = f"""SELECT b.subject::text, b.role_id::text, b.target::text, b.source::text, b.expires
    FROM {Binding._meta.db_table} b"""
_OVERRIDES = f"SELECT o.subject::text, NULL, o.target::text, NULL, NULL FROM {Override._meta.db_table} o"

# A kept plan knows nothing of the values, so it is left no bad choice: `OFFSET 0` keeps each lookup a loop of index
# probes, whose cost depends on this user's rows and on nobody else's.
_DEFINITION = f"""(
    me text, my_key {{key_type}}, also text[], with_groups boolean,
    targets text[], roles text[], all_bindings boolean, all_overrides boolean, most integer, seen text
) RETURNS TABLE (its_subject text, its_role text, its_target text, its_source text, its_end timestamptz)
LANGUAGE plpgsql STABLE PARALLEL RESTRICTED SET plan_cache_mode = force_generic_plan
SET enable_seqscan = off SET enable_bitmapscan = off SET jit = off AS $body$
#variable_conflict use_variable
DECLARE
    mine text[] := ARRAY[me];
    teams text[];
    ending text[];
    ending_at timestamptz[];
    how_many integer;
BEGIN
    its_target := '';
    -- A snapshot leaves out this transaction's own writes, and on a replica those that are still running.
    IF (most > 0 OR seen <> '') AND pg_current_xact_id_if_assigned() IS NULL AND NOT pg_is_in_recovery() THEN
        -- It is equal in all of a server's databases and schemas, and may come again after a failover or a restore.
        its_subject := concat_ws(
            ' ', pg_current_snapshot(), pg_postmaster_start_time(), current_database(), current_schemas(FALSE)
        );
        its_source := CASE WHEN its_subject = seen THEN '{UNCHANGED}' ELSE '{SNAPSHOT}' END;
        RETURN NEXT;
        IF its_subject = seen THEN
            RETURN;
        END IF;
        its_source := NULL;
    END IF;
    IF with_groups THEN
        also := also || ARRAY({{groups}});
    END IF;
    FOREACH its_subject IN ARRAY also LOOP
        CONTINUE WHEN its_subject = ANY(mine);
        mine := mine || its_subject;
        RETURN NEXT;
    END LOOP;
    its_target := NULL;
    -- A membership that ends, or whose team is in another, gives NULL. Only then is the slower walk below needed.
    SELECT (SELECT p.stamp FROM {PolicyState._meta.db_table} p WHERE p.id = 1),
        {{flags}},
        (SELECT 'service' FROM {ServiceAccount._meta.db_table} s WHERE s.user_id = my_key),
        ARRAY(
            SELECT DISTINCT CASE
                WHEN r.expires IS NULL AND NOT EXISTS ({_MEMBERSHIPS} WHERE m.subject_team_id = r.team_id OFFSET 0)
                THEN '{TEAM}:' || r.team_id
            END FROM {Membership._meta.db_table} r WHERE r.subject = ANY(mine)
        )
    INTO its_subject, its_role, its_source, teams;
    RETURN NEXT;
    IF array_position(teams, NULL) IS NOT NULL THEN
        WITH RECURSIVE around(team_id, ends) AS (
            SELECT r.* FROM unnest(mine) who, LATERAL ({_MEMBERSHIPS} WHERE m.subject = who OFFSET 0) r
            UNION SELECT r.team_id, LEAST(around.ends, r.expires)
            FROM around, LATERAL ({_MEMBERSHIPS} WHERE m.subject_team_id = around.team_id OFFSET 0) r
        ), reached(subject, ends) AS (
            SELECT '{TEAM}:' || around.team_id, CASE WHEN count(around.ends) = count(*) THEN max(around.ends) END
            FROM around GROUP BY around.team_id
        )
        SELECT array_agg(reached.subject),
            array_agg(reached.subject) FILTER (WHERE reached.ends IS NOT NULL),
            array_agg(reached.ends) FILTER (WHERE reached.ends IS NOT NULL)
        INTO teams, ending, ending_at FROM reached;
    END IF;
    IF ending IS NOT NULL THEN
        RETURN QUERY SELECT e.subject, NULL::text, '', NULL::text, e.ends
        FROM unnest(ending, ending_at) e(subject, ends);
    END IF;
    IF most > 0 AND cardinality(teams) > 0 THEN
        RETURN QUERY SELECT team, NULL::text, '', NULL::text, NULL::timestamptz FROM unnest(teams) team
        WHERE array_position(ending, team) IS NULL;
    END IF;
    mine := teams || mine || '{EVERYONE}'::text;

    IF most > 0 THEN
        SELECT count(*) INTO how_many FROM (
            SELECT FROM unnest(mine) who, LATERAL (
                SELECT FROM {Binding._meta.db_table} b WHERE b.subject = who
                UNION ALL SELECT FROM {Override._meta.db_table} o WHERE o.subject = who OFFSET 0
            ) r LIMIT most
        ) counted;
        IF how_many = 0 THEN
            RETURN;
        ELSIF how_many = most THEN
            RETURN QUERY SELECT me, NULL::text, '', '{TOO_MANY}', NULL::timestamptz;
        ELSE
            all_bindings := TRUE;
            all_overrides := TRUE;
        END IF;
    END IF;

    IF all_bindings OR all_overrides OR cardinality(roles) > 0 THEN
        RETURN QUERY SELECT r.* FROM unnest(mine) who, LATERAL (
            {_BINDINGS} WHERE b.subject = who AND (all_bindings OR b.role_id = ANY(roles) OR b.target = ANY(targets))
            UNION ALL {_OVERRIDES} WHERE o.subject = who AND (all_overrides OR o.target = ANY(targets)) OFFSET 0
        ) r;
    ELSIF cardinality(mine) * cardinality(targets) <= {_MOST_PAIRS} THEN
        RETURN QUERY SELECT r.*
        FROM (SELECT unnest(mine) who, t.what FROM (SELECT unnest(targets) what) t) pairs, LATERAL (
            {_BINDINGS} WHERE b.subject = who AND b.target = what
            UNION ALL {_OVERRIDES} WHERE o.subject = who AND o.target = what OFFSET 0
        ) r;
    ELSE
        RETURN QUERY EXECUTE $planned$
            {_BINDINGS} WHERE b.subject IN (SELECT unnest($1)) AND b.target = ANY($2)
            UNION ALL {_OVERRIDES} WHERE o.subject IN (SELECT unnest($1)) AND o.target = ANY($2)
        $planned$ USING mine, targets;
    END IF;
END $body$"""


class FunctionGone(Exception):
    """The function has gone since it was found. `is_callable` now says so."""


def is_callable(alias: str) -> bool:
    """Whether a function that has been found is still there, as far as this process knows."""
    if alias in _failed_at and time.monotonic() - _failed_at[alias] >= _RETRY_SECONDS:
        _failed_at[alias] = time.monotonic()
        if find(alias):
            _failed_at.pop(alias, None)
    return alias not in _failed_at


def fetch(connection: BaseDatabaseWrapper, query: Sql) -> list[tuple[Any, ...]]:
    """Run a query that calls the function."""
    in_transaction = not connection.get_autocommit()
    # An error would end the host's transaction. A savepoint prevents that, and costs no round trip where the driver
    # can send it with the call and return the result in the middle.
    with_savepoint = in_transaction and _sends_several_statements(connection)
    with connection.cursor() as cursor:
        try:
            if with_savepoint:
                cursor.execute(f"{_SAVEPOINT}; {query.text}; RELEASE {_SAVEPOINT}", query.params)
                cursor.nextset()
            else:
                cursor.execute(query.text, query.params)
            return list(cursor.fetchall())
        except ProgrammingError as error:
            cause = error.__cause__
            code = getattr(cause, "sqlstate", None) or getattr(cause, "pgcode", None)
            if code not in _CANNOT_CALL or _PREFIX not in str(error):
                raise
            _failed_at[connection.alias] = time.monotonic()
            logger.warning("Checks will be slower until `manage.py migrate` restores the function for them: %s", error)
            if with_savepoint:
                cursor.execute(f"ROLLBACK TO {_SAVEPOINT}; RELEASE {_SAVEPOINT}")
            elif in_transaction:
                raise
            raise FunctionGone from error


def _sends_several_statements(connection: Any) -> bool:
    return connection.Database.__name__ == "psycopg" and not connection.features.uses_server_side_binding


def call(
    alias: str,
    name: str,
    subject: str,
    key: Any,
    also: Sequence[str],
    groups: Sql | None,
    wanted: FactsFilter,
    most: int,
) -> Sql:
    """The arguments are those of `facts_query.source`."""
    further, roles, seen = _array(also), _array(wanted.roles), sql.value(wanted.seen) if wanted.seen else _NO_TEXT
    with_groups = groups is not None and groups.text == _djangos_groups(alias)
    if groups and not with_groups:
        further = sql.compose("ARRAY({}) || {}::text[]", groups, further)
    # Numbers and flags are written out, since the driver takes longer over a parameter than the server does.
    rest = f"{bool(wanted.all_bindings)}, {bool(wanted.all_overrides)}, {most:d}, {seen.text}"
    params = (subject, key, *further.params, sql.array([SERVER, *wanted.targets]), *roles.params, *seen.params)
    return Sql(f"{name}(%s, %s, {further.text}, {with_groups}, %s, {roles.text}, {rest})", params)


def _array(values: Collection[str]) -> Sql:
    return sql.value(sql.array(values)) if values else _EMPTY


@cache
def _djangos_groups(alias: str) -> str:
    """The query for `groups: true`, which the function contains so that its plan is kept too. Others are passed in."""
    with suppress(MismatchError):
        if query := Groups(GroupsSpec()).of_one_user(alias):
            return query.text
    return "SELECT '' WHERE FALSE"


def find(alias: str) -> str | None:
    """The function's name, if this database has it and we may call it."""
    if connections[alias].vendor != "postgresql":
        return None
    name, _ = _named_definition(alias)
    callable_ = Sql("SELECT has_function_privilege(to_regproc(%s), 'EXECUTE')", [name])
    return name if sql.fetch(connections[alias], callable_)[0][0] else None


def after_migrate(using: str, **kwargs: Any) -> None:
    """Create the function. Older versions stay for the processes that still run them, until the tables go."""
    connection = connections[using]
    if using != primary() or connection.vendor != "postgresql" or not has_our_tables(using):
        return
    _failed_at.clear()
    try:
        with transaction.atomic(using), connection.cursor() as cursor:
            if Binding._meta.db_table not in connection.introspection.table_names(cursor):
                cursor.execute(
                    "SELECT proname FROM pg_proc WHERE starts_with(proname, %s) AND pg_function_is_visible(oid)",
                    [_PREFIX],
                )
                for (name,) in cursor.fetchall():
                    cursor.execute(f"DROP FUNCTION {connection.ops.quote_name(name)}")
            elif not find(using):
                cursor.execute("CREATE FUNCTION {}{}".format(*_named_definition(using)))
    except DatabaseError as error:
        logger.warning("Checks will be slower, since the function for them could not be set up: %s", error)


def _named_definition(alias: str) -> tuple[str, str]:
    key_type = user_codec().field.rel_db_type(connections[alias])
    flags, groups = flags_query(alias).format("my_key"), _djangos_groups(alias).replace("%s", "my_key")
    definition = _DEFINITION.format(key_type=key_type, flags=flags, groups=groups)
    return _PREFIX + hashlib.sha256(definition.encode()).hexdigest()[:12], definition
