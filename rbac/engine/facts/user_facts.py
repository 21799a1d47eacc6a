"""Reading one user's facts in one query, however many bindings and teams they have."""

from collections.abc import Collection, Iterable, Sequence, Set
from dataclasses import replace
from datetime import datetime
from itertools import starmap
from typing import Any, NamedTuple

from django.utils.functional import SimpleLazyObject, empty

from rbac.conf import options
from rbac.engine import past, rules
from rbac.engine.active_users import is_hidden
from rbac.engine.api_key_scope import APIKeyScope, api_key_scope_of
from rbac.engine.db import sql
from rbac.engine.db.sql import Sql
from rbac.engine.db.user_table import user_codec, user_column
from rbac.engine.facts import facts_query, postgres_function, team_graph
from rbac.engine.facts.binding_filter import ALL_BINDINGS, BindingFilter
from rbac.engine.facts.bulk_facts import deleted_targets
from rbac.engine.facts.facts_filter import FactsFilter
from rbac.engine.facts.groups import group_memberships, groups_query
from rbac.engine.facts.host_facts import HostFacts, host_facts_for
from rbac.engine.facts.records import VISITOR, BindingFact, UserStatus
from rbac.engine.facts.subject_facts import Facts, build_facts
from rbac.engine.host_rules.selections import Companion
from rbac.engine.resources.targets import Place, type_of, wildcard
from rbac.engine.state import StaleCatalog, State, current_state
from rbac.engine.subjects import User, find_user, is_group, user_subject_id
from rbac.policy.catalog import Catalog
from rbac.policy.names import SERVER, TEAM
from rbac.utils.bearer import Bearer

EVERYTHING = FactsFilter(all_bindings=True, all_overrides=True)


def targets_over(places: Iterable[Place]) -> set[str]:
    """The targets whose bindings can reach these places."""
    refs = {ref for place in places for ref in place.chain}
    return refs.union(map(wildcard, {ref.partition(":")[0] for ref in refs}))


def filter_for(state: State, permission: str, place: Place) -> FactsFilter:
    """The rows that bear on one check."""
    catalog = state.catalog
    bearing = catalog.bearing_on[permission]
    roles = rules.NOTHING
    if on_server := bearing & catalog.server_scoped:
        roles = catalog.roles_for(on_server) & catalog.resource_roles_with_server_permissions
    return FactsFilter(targets_over([place]), roles, permissions=bearing)


def resolve_user(user: User) -> User | None:
    """The user that a question is about, or None for an anonymous one. Of a `Bearer`, this leaves the token out."""
    if type(user) is SimpleLazyObject and user._wrapped is not empty:
        user = user._wrapped  # every attribute of `request.user` is slow to reach
    if isinstance(user, Bearer):
        return resolve_user(user.user)
    return None if user is None or getattr(user, "is_anonymous", False) else find_user(user)


class Fetched(NamedTuple):
    """The rows of `facts_query`, which do not depend on the time, with all that was asked for."""

    asked: tuple[Any, ...] = ()
    rows: Sequence[tuple[Any, ...]] = ()

    @property
    def snapshot(self) -> str:
        """The state of the database that they show. It is empty if that cannot be told."""
        return str(self.rows[0][0]) if self.rows and self.rows[0][3] == postgres_function.SNAPSHOT else ""


NOTHING_FETCHED = Fetched()


class UserRows(NamedTuple):
    """A user's bindings and overrides, read in one query. A list uses these, since it may have too many for `Facts`."""

    status: UserStatus
    api_key_scope: APIKeyScope | None = None
    #: The unexpired ones, each with the fields of a `BindingFact`.
    bindings: Sequence[tuple[Any, ...]] = ()
    #: Each with the fields of an `OverrideFact`.
    overrides: Sequence[tuple[str, str]] = ()
    #: Whether these are all that the user has, though less was wanted.
    whole: bool = True
    host: HostFacts | None = None
    binding_filter: BindingFilter = ALL_BINDINGS
    #: The user's groups, as subjects.
    groups: Collection[str] = ()
    #: The same for every team that they are in now, at any depth. None unless they were read with `most`.
    teams: Collection[str] | None = None
    fetched: Fetched = NOTHING_FETCHED

    def facts(self, catalog: Catalog) -> Facts:
        bindings = starmap(BindingFact, self.bindings)
        facts = build_facts(catalog, self.status, bindings, self.overrides, self.api_key_scope, self.host)
        return facts.filtered(self.binding_filter)

    def subjects(self) -> set[str] | None:
        """The user with their teams and groups, if those have been read."""
        return None if self.teams is None else {self.status.subject, *self.groups, *self.teams}

    def on(self, targets: Set[str]) -> "UserRows":
        """Return a copy with only the rows on these targets or on the server."""
        bindings = [row for row in self.bindings if row[2] in targets or row[2] == SERVER]
        overrides = [row for row in self.overrides if row[1] in targets]
        return self._replace(bindings=bindings, overrides=overrides, whole=False)


def load(state: State, user: User | None, wanted: FactsFilter = EVERYTHING, places: Collection[Place] = ()) -> Facts:
    """Raises `StaleCatalog` if the state's catalog is no longer the present one."""
    return facts_from(state, read(state, user, wanted, places=places), wanted)


def facts_from(state: State, rows: UserRows, wanted: FactsFilter) -> Facts:
    """It looks for deleted targets only if a server-scoped permission may be asked about."""
    facts, asked = rows.facts(state.catalog), wanted.permissions
    return facts if asked and state.catalog.server_scoped.isdisjoint(asked) else note_deleted_targets(state, facts)


def read(
    state: State,
    user: User | None,
    wanted: FactsFilter,
    most: int = 0,
    *,
    places: Collection[Place] = (),
    host: HostFacts | None = None,
    earlier: Fetched = NOTHING_FETCHED,
) -> UserRows:
    """Read what is wanted, and everything else too if that is under `most` rows. It raises as `load` does.

    The same statement reads all that `places` need of the host's rows, unless an earlier call's `host` is given.
    What an `earlier` call has fetched is used again if the statement finds that nothing has been written since.
    """
    binding_filter = wanted.binding_filter
    if user is None and not (state.catalog.public or binding_filter.group or binding_filter.bearer):
        if not state.at and current_state(state.alias).stamp != state.stamp:
            raise StaleCatalog
        return UserRows(VISITOR)
    subject = (binding_filter.group or VISITOR.subject) if user is None else user_subject_id(user)
    unread = None if host else host_facts_for(state, [subject], wanted.permissions, binding_filter.bearer)
    _, rows = fetched = _fetch(state, user, subject, wanted, most, unread, places, earlier)
    stamp, flags, service = next((stamp, flags, service) for stamp, flags, target, service, _ in rows if target is None)
    if not state.at and (stamp or "") != state.stamp:
        raise StaleCatalog
    ends = {name: end and sql.read_time(state.connection, end) for name, _, target, _, end in rows if target == ""}
    groups = set(filter(is_group, ends)) - {subject}
    teams, whole = None, False
    if most:
        teams = {name for name, end in ends.items() if type_of(name) == TEAM and (not end or end > state.time())}
        rows, whole = _all_or_wanted(rows, most)
    bindings, overrides = _in_force(state, rows, ends)
    status = VISITOR if user is None else _status(state, user, subject, flags, service is not None)
    status, key_scope = binding_filter.applied_to(status), api_key_scope_of(user)
    return UserRows(
        status, key_scope, bindings, overrides, whole, host or unread, binding_filter, groups, teams, fetched
    )


def _fetch(
    state: State,
    user: User | None,
    subject: str,
    wanted: FactsFilter,
    most: int,
    host: HostFacts | None,
    places: Collection[Place],
    earlier: Fetched,
) -> Fetched:
    """It loads `host` too, in the same statement as far as that is possible."""
    connection = state.connection
    key = None if user is None else user_codec().field.get_db_prep_value(user.pk, connection)
    query = None if user is None else groups_query(state, key)
    groups = query or {group for _, group in group_memberships(state, of_users=[subject])}
    run = postgres_function.fetch if facts_query.uses_function(state) else sql.fetch
    if (asked := (state, subject, groups, wanted, most)) == earlier.asked:
        wanted = wanted._replace(seen=earlier.snapshot)
    source, rows = facts_query.source(state, subject, key, groups, wanted, most), None
    try:
        if host:
            facts = Companion(connection, source, facts_query.NAME, facts_query.nulls(connection), run)
            # Our own query must not see earlier rows, since it reads the user's present flags.
            host.load(places, of_users=True, companion=None if state.earlier_rows.tables else facts)
            rows = facts.rows
        rows = rows or run(connection, Sql(f"SELECT * FROM {source.text}", source.params))
    except postgres_function.FunctionGone:
        return _fetch(state, user, subject, wanted, most, host, places, earlier)
    return earlier if rows[0][3] == postgres_function.UNCHANGED else Fetched(asked, rows)


def _all_or_wanted(rows: Sequence[tuple[Any, ...]], most: int) -> tuple[Sequence[tuple[Any, ...]], bool]:
    """All of the user's rows and True if they are fewer than `most`, and otherwise the wanted ones and False."""
    sources = {row[3] for row in rows}
    unmarked = {each: each[1:] for each in sources if each and each.startswith(facts_query.UNWANTED)}
    if not unmarked:  # as from the function, which sends either the one or the other
        return rows, postgres_function.TOO_MANY not in sources
    all_rows = [(who, role, on, unmarked[source], end) for who, role, on, source, end in rows if source in unmarked]
    if len(all_rows) >= most:
        return [row for row in rows if row[3] not in unmarked], False
    return all_rows, True


def _in_force(
    state: State, rows: Sequence[tuple[Any, ...]], team_ends: dict[str, datetime | None]
) -> tuple[list[tuple[Any, ...]], list[tuple[str, str]]]:
    """The bindings that have not ended, lasting ones first, and the overrides. Neither outlasts a membership."""
    now = state.time()
    lasting: list[tuple[Any, ...]] = []
    expiring, overrides = [], []
    for row in rows:
        subject, role, target, source, own_end = row
        if not target:
            continue
        end = team_ends.get(subject)
        if own_end:
            end = team_graph.earlier(sql.read_time(state.connection, own_end), end)
        if end and end <= now:
            continue
        if role is None:
            overrides.append((subject, target))
        elif end:
            expiring.append((subject, role, target, source, end))
        else:
            lasting.append(row)
    return lasting + expiring, overrides


def note_deleted_targets(state: State, facts: Facts) -> Facts:
    """The facts, knowing which of the objects that server-scoped permissions rest on have gone."""
    gone = deleted_targets(state, facts.all())
    return replace(facts, gone=gone) if gone else facts


def _status(state: State, user: User, subject: str, flags: str | None, service: bool) -> UserStatus:
    if flags is None:
        return UserStatus(subject, active=False)
    # Where these are not columns, only the instance knows whether it is active, and it is no superuser.
    active = "a" in flags and (user_column("is_active") is not None or bool(user.is_active))
    found = {"active": active and not is_hidden(user, state.alias), "superuser": "s" in flags}
    if state.at:
        found |= past.flags(state.alias, state.at, [subject]).get(subject, {})
    return UserStatus(subject, found["active"], found["superuser"] and options().SUPERUSER, service)
