"""Having a list's own statement confirm the facts that it was planned from.

A list is planned from an earlier statement than its own, and a transaction may commit between the two. Old access must
not meet new rows, which could show one that was hidden both before and after. So the list's statement reads the facts
again, and finds no rows if access that it rests on has been taken away. Access that has been added does not disturb it.
On PostgreSQL, that second read ends at once if no transaction has written anything in between.
"""

from collections.abc import Collection, Iterator, Sequence

from django.db.backends.base.base import BaseDatabaseWrapper

from rbac.engine.db import sql
from rbac.engine.db.sql import FALSE, TRUE, Sql
from rbac.engine.db.user_table import flags_query, user_codec
from rbac.engine.facts import facts_query
from rbac.engine.facts.facts_filter import FactsFilter
from rbac.engine.facts.postgres_function import UNCHANGED
from rbac.engine.facts.user_facts import UserRows
from rbac.engine.host_rules.selections import Request, Selection
from rbac.engine.resources.targets import type_of
from rbac.engine.state import State
from rbac.engine.subjects import User
from rbac.models import PolicyState
from rbac.policy.names import EVERYONE, PUBLIC, SERVER

_STAMP = Sql(f"(SELECT stamp FROM {PolicyState._meta.db_table})")
# Each fact that gave access scores a point, and each new one that takes access away loses one. The tests are of the
# user's status, the time, a membership that has ended, an override, a binding and a binding that replaces a default.
_SCORE = f"""(SELECT SUM(CASE
    WHEN source = '{UNCHANGED}' THEN {{}}
    WHEN target IS NULL THEN CASE WHEN {{}} THEN 1 END
    WHEN expires <= {{}} THEN CASE WHEN target = '' AND {{}} THEN -1 END
    WHEN target = '' THEN 0
    WHEN role_id IS NULL THEN CASE WHEN {{}} THEN -1 END
    WHEN {{}} THEN 1
    WHEN {{}} THEN -1
END) FROM {{}}) = {{}}"""


def confirmation(
    state: State,
    user: User | None,
    rows: UserRows,
    bindings: Collection[Sequence[str]],
    roles: Collection[str],
    wanted: FactsFilter,
) -> Sql:
    """The condition that the user still has these bindings, and whichever of these roles they had without one.

    `wanted` must find the bindings again. If it has `all_overrides`, a new override fails the condition too.
    """
    connection, me, account_roles = state.connection, rows.status.subject, state.catalog.policy.account_roles
    key = None if user is None else user_codec().field.get_db_prep_value(user.pk, connection)
    holders = {row[0] for row in bindings}
    host_rows = _host_rows_stand(state, user, rows, roles, holders)
    # Whoever is bound to an account role loses the default one.
    bound = {row[1] for row in rows.bindings if row[2] == SERVER} if account_roles else set()
    has_default = account_roles and account_roles[0] in roles and bound.isdisjoint(account_roles)

    def is_same_status(stamp: Sql, flags: Sql) -> Sql:
        is_superuser = rows.status.superuser and not rows.binding_filter.holds_all
        same_flags = sql.compose("{} = 'as'" if is_superuser else "{} IN ('a', 'as')", flags)
        same_stamp = sql.compose("COALESCE({}, '') = {}", stamp, sql.value(state.stamp))
        return sql.all_of(same_stamp, TRUE if user is None else same_flags)

    def among(column: str, values: Collection[str]) -> Sql:
        return sql.in_values(connection, Sql(column), values)

    if not (bindings or wanted.all_overrides or has_default):  # so the user's teams need not be found
        return sql.all_of(is_same_status(_STAMP, Sql(flags_query(state.alias).format("%s"), [key])), *host_rows)
    now = sql.value(connection.ops.adapt_datetimefield_value(state.time()))
    stops_access = among("subject", {me, EVERYONE, PUBLIC, *holders}) if wanted.all_overrides else FALSE
    tests = (
        # This row has the stamp in place of a subject, and the user's flags in place of a role.
        is_same_status(Sql("subject"), Sql("role_id")),
        now,
        among("subject", holders - {me}),
        sql.all_of(stops_access, sql.negated(_is_one_of(connection, ("subject", "target"), rows.overrides))),
        _is_one_of(connection, ("subject", "role_id", "target", "source"), bindings),
        among("role_id", account_roles[1:]) if has_default else FALSE,
    )
    facts = facts_query.source(state, me, key, rows.groups, wanted._replace(seen=rows.fetched.snapshot))
    points = Sql(str(1 + len(bindings)))
    return sql.all_of(sql.compose(_SCORE, points, *tests, facts, points), *host_rows)


def _is_one_of(connection: BaseDatabaseWrapper, columns: Sequence[str], rows: Collection[Sequence[str]]) -> Sql:
    """The columns hold what one of these rows begins with. A value that all the rows share is sent only once."""
    if not rows:
        return FALSE
    tests, differing = [], {}
    for column, values in zip(columns, zip(*rows, strict=True), strict=False):
        if values.count(values[0]) == len(values):
            tests.append(sql.compose("{} = {}", Sql(column), sql.value(values[0])))
        else:
            differing[column] = values
    if differing:
        parts = [part for column in differing for part in (Sql("'\t'"), Sql(column))][1:]
        texts = list(map("\t".join, zip(*differing.values(), strict=True)))
        tests.append(sql.in_values(connection, sql.joined_text(connection, *parts), texts))
    return sql.all_of(*tests)


def _host_rows_stand(
    state: State, user: User | None, rows: UserRows, roles: Collection[str], holders: set[str]
) -> Iterator[Sql]:
    """Tests of the user's groups and server relations. The list itself reads the relations of types."""
    if user is None or rows.host is None or state.earlier_rows.tables:
        return
    me, groups = rows.status.subject, state.user_rules.groups
    if groups and rows.groups and holders - {me, EVERYONE, PUBLIC}:
        keys = groups.codec.values([group.partition(":")[2] for group in rows.groups])
        yield _finds(state, groups.members, Request(keys, [user.pk]), len(keys))
    for tenant in rows.host.tenants_read(me):  # for a server-scoped permission that is bound inside
        store = state.stores[type_of(tenant)]
        assert store.members is not None
        yield _finds(
            state,
            store.members.membership.holding,
            Request(store.codec.values([tenant.partition(":")[2]]), [user.pk]),
            1,
        )
    held = {binding.relation for binding in rows.host.on_server.get(me, ()) if binding.role in roles}
    for relation in state.user_rules.relations:
        if relation.name in held:
            yield sql.any_of(_finds(state, each, Request([user.pk]), 1) for each in relation.selections)


def _finds(state: State, selection: Selection, request: Request, count: int) -> Sql:
    """Whether the selection finds so many keys. One in another database cannot be tested."""
    if state.database_of(selection.key.model) != state.alias:
        return TRUE
    (key, *_), rest = selection.as_sql(state.connection, request, state.time())
    return sql.compose(f"(SELECT COUNT(*) FROM (SELECT DISTINCT {{}} {{}}) rbac_found) = {count:d}", key, rest)
