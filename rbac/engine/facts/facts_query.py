"""The query for a user's facts, for any database and any time.

Every row is (subject, role, target, source, expires). An override has no role. The row with no target carries the
catalog's stamp and the user's flags. A row whose target is empty names one of the user's groups, or a team and when
their last way into it ends or has ended. Without `most`, the teams that they are in for good may be left out.
"""

from collections.abc import Collection, Sequence
from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper

from rbac.engine.db import sql
from rbac.engine.db.sql import Sql
from rbac.engine.db.user_table import flags_query
from rbac.engine.facts import postgres_function
from rbac.engine.facts.facts_filter import FactsFilter
from rbac.engine.facts.team_graph import TEAMS_AROUND
from rbac.engine.state import State
from rbac.models import Binding, Membership, Override, PolicyState, ServiceAccount
from rbac.policy.names import EVERYONE, PUBLIC, SERVER

#: Stands before the source of a row that was read without being wanted.
UNWANTED = "+"

_FACTS = f"""WITH RECURSIVE direct(subject) AS (SELECT {{}}{{}}{{}}), {TEAMS_AROUND},
mine(subject) AS (SELECT {{}} FROM around UNION ALL SELECT subject FROM direct UNION ALL SELECT '{EVERYONE}')
SELECT b.subject, b.role_id, b.target, b.source, b.expires FROM {{}} b WHERE {{}}
UNION ALL SELECT o.subject, NULL, o.target, NULL, NULL FROM {{}} o WHERE {{}}
UNION ALL SELECT (SELECT stamp FROM {PolicyState._meta.db_table}), {{}}, NULL,
    (SELECT 'service' FROM {{}} s WHERE s.user_id = {{}}), NULL
UNION ALL SELECT subject, NULL, '', NULL, NULL FROM direct
UNION ALL SELECT {{}}, NULL, '', NULL, CASE WHEN COUNT(ends) = COUNT(*) THEN MAX(ends) END
    FROM around GROUP BY team_id"""

_SOME_BINDINGS = """ UNION ALL SELECT * FROM (
    SELECT b.subject, b.role_id, b.target, '+' AS source, b.expires FROM {} b WHERE {} LIMIT {}
) some_bindings"""
_SOME_OVERRIDES = """ UNION ALL SELECT * FROM (
    SELECT o.subject, NULL AS role_id, o.target, '+' AS source, CAST(NULL AS {}) AS expires FROM {} o WHERE {} LIMIT {}
) some_overrides"""

#: What `source` calls its table.
NAME = "rbac_fact"
#: The types of its columns on PostgreSQL.
_TYPES = ("text", "text", "text", "text", "timestamptz")

_MINE = Sql("SELECT subject FROM mine")


def nulls(connection: BaseDatabaseWrapper) -> list[str]:
    """What stands for its columns in the other parts of a UNION."""
    return [sql.null(connection, each) for each in _TYPES]


def uses_function(state: State) -> bool:
    return bool(state.facts_function) and not state.at and postgres_function.is_callable(state.alias)


def source(
    state: State, subject: str, key: Any, groups: Collection[str] | Sql, wanted: FactsFilter, most: int = 0
) -> Sql:
    """What to select from for the wanted rows of the user with this subject and key, and up to `most` of all theirs.

    `groups` are the user's groups as subjects, or a query for them.
    """
    query, also = (groups, []) if isinstance(groups, Sql) else (None, list(groups))
    if state.catalog.public:
        also.append(PUBLIC)
    if uses_function(state):
        call = postgres_function.call(state.alias, str(state.facts_function), subject, key, also, query, wanted, most)
        return Sql(f"{call.text} {NAME} (subject, role_id, target, source, expires)", call.params)
    return sql.compose(f"({{}}) {NAME}", _query(state, subject, key, also, query, wanted, most))


def _query(
    state: State, subject: str, key: Any, also: Sequence[str], groups: Sql | None, wanted: FactsFilter, most: int
) -> Sql:
    connection, pk = state.connection, sql.value(key)
    memberships, bindings, overrides = map(state.table, (Membership, Binding, Override))
    my_binding, my_override = (sql.in_query(connection, Sql(f"{row}.subject"), _MINE) for row in "bo")
    which_bindings = sql.any_of(
        [
            sql.in_values(connection, Sql("b.target"), [SERVER, *wanted.targets]),
            sql.in_values(connection, Sql("b.role_id"), wanted.roles),
        ]
    )
    which_overrides = sql.in_values(connection, Sql("o.target"), wanted.targets)
    team = Sql(sql.prefixed(connection, "team:", "team_id"))
    query = sql.compose(
        _FACTS,
        *(sql.value(subject), sql.further_rows(connection, also)),
        sql.compose(" UNION ALL {}", groups) if groups else Sql(""),
        *(memberships, sql.in_query(connection, Sql("m.subject"), Sql("SELECT subject FROM direct")), memberships),
        team,
        *(bindings, sql.all_of(my_binding, sql.TRUE if wanted.all_bindings else which_bindings)),
        *(overrides, sql.all_of(my_override, sql.TRUE if wanted.all_overrides else which_overrides)),
        *(sql.compose(flags_query(state.alias), pk), state.table(ServiceAccount), pk),
        team,
    )
    if not most:
        return query
    time_type = Sql({"postgresql": "timestamptz", "mysql": "DATETIME"}.get(connection.vendor, "text"))
    marked = _SOME_BINDINGS.replace("'+'", sql.prefixed(connection, UNWANTED, "b.source"))
    limit = Sql(str(most))
    return sql.compose(
        "{}" + marked + _SOME_OVERRIDES,
        query,
        bindings,
        my_binding,
        limit,
        time_type,
        overrides,
        my_override,
        limit,
    )
