"""A permission's expression, written as a condition on a type's rows."""

from functools import cached_property
from typing import assert_never

from django.db.backends.base.base import BaseDatabaseWrapper

from rbac.engine import rules
from rbac.engine.db import sql
from rbac.engine.db.sql import FALSE, TRUE, Sql
from rbac.engine.facts import user_facts
from rbac.engine.facts.binding_filter import BindingFilter
from rbac.engine.host_rules.conditions import Variables
from rbac.engine.lists.confirmation import confirmation
from rbac.engine.lists.fence import Fence
from rbac.engine.lists.filter_writer import FilterWriter, column_of, has_path_tree
from rbac.engine.lists.holdings import Holdings
from rbac.engine.lists.reach import Reach, reaches_of
from rbac.engine.lists.stored_holdings import StoredHoldings, read_holdings
from rbac.engine.resources.stores import Store
from rbac.engine.resources.targets import THE_SERVER
from rbac.engine.state import State
from rbac.engine.subjects import User
from rbac.policy.expressions import AllOf, AnyOf, AskedOn, Expression, Granted, KeyNames, Needs, Owns, Unless, When
from rbac.policy.names import SERVER


class ListFilter:
    """Writes for a type's rows what a `Check` decides for one."""

    def __init__(
        self,
        state: State,
        connection: BaseDatabaseWrapper,
        user: User | None,
        binding_filter: BindingFilter,
        asked: str,
        store: Store,
        read_earlier: user_facts.UserRows | None,
    ) -> None:
        """`read_earlier` has all of the user's rows, if they need not be read."""
        self._read_earlier = read_earlier
        self.state, self.catalog, self.connection = state, state.catalog, connection
        self.user, self.binding_filter, self.asked, self.store = user, binding_filter, asked, store

    @cached_property
    def holdings(self) -> Holdings:
        rows = self._read_earlier if self._can_confirm else None
        return read_holdings(self.state, self.connection, self.user, self.binding_filter, self.asked, self.store, rows)

    @cached_property
    def writer(self) -> FilterWriter:
        long = isinstance(self.holdings, StoredHoldings) or has_path_tree(self.store)
        variables = Variables(self.user and self.user.pk, self.state.time(), self.binding_filter.bearer)
        return FilterWriter(self.connection, variables, long=long, earlier_rows=self.state.earlier_rows)

    def condition(self, as_parents: bool) -> Sql:
        """With `as_parents` it is about a new row inside each of these, so their own columns are not tested."""
        if self.asked in self.catalog.server_scoped:
            return self._allowed_on_server(self.asked)
        key = self.holdings.rows.api_key_scope
        asked_on = AskedOn(SERVER) if as_parents else AskedOn(self.store.name, (self.store.name,))
        allowed = self._write(self.catalog.expressions(asked_on)[self.asked])
        if key and key.resources is not None:
            # It is the same for every `Granted`, one of which must pass, so it is written once.
            allowed = sql.all_of(allowed, self._reached(Reach.from_targets(key.resources, self.holdings.types)))
        if allowed is FALSE or not self._can_confirm:
            return allowed
        return sql.all_of(allowed, self.holdings.unchanged())

    @property
    def _can_confirm(self) -> bool:
        """The past does not change, and a list in another database cannot see our tables."""
        return self.connection.alias == self.state.alias and not self.state.at

    def _write(self, node: Expression) -> Sql:
        match node:
            case AllOf(parts):
                return sql.all_of(*map(self._write, parts))
            case AnyOf(parts):
                return self.writer.either(self.store, map(self._write, parts))
            case Granted(permission, besides):
                return self._granted(permission, besides)
            case KeyNames(permissions):
                key = self.holdings.rows.api_key_scope
                return TRUE if key is None or key.names_any(self.catalog, permissions) else FALSE
            case Owns(or_shared):
                return self._owns(or_shared)
            case When(permission):
                return self._matches(permission)
            case Unless(permission):
                return sql.negated(self._matches(permission))
            case Needs(permission) if permission in self.catalog.server_scoped:
                return self._allowed_on_server(permission)
            case Needs(_, expression):
                return self._write(expression)
            case _:
                assert_never(node)

    def _allowed_on_server(self, permission: str) -> Sql:
        state, catalog = self.state, self.catalog
        wanted = user_facts.filter_for(state, permission, THE_SERVER)._replace(binding_filter=self.binding_filter)
        rows = user_facts.read(state, self.user, wanted)
        if not rules.is_allowed(user_facts.note_deleted_targets(state, rows.facts(catalog)), permission, THE_SERVER):
            return FALSE
        roles = catalog.roles_for(catalog.bearing_on[permission])
        bindings = [row for row in rows.bindings if row[1] in roles]
        return confirmation(state, self.user, rows, bindings, roles, wanted) if self._can_confirm else TRUE

    def _owns(self, or_shared: bool) -> Sql:
        columns = self.store.columns
        tests = [column_of(columns["shared"])] if or_shared and "shared" in columns else []
        if "owner" in columns and self.user is not None:
            owner = columns["owner"]
            tests.append(sql.in_field(self.connection, column_of(owner), sql.value_field(owner), [self.user.pk]))
        return sql.any_of(tests)

    def _granted(self, permission: str, besides: str | None) -> Sql:
        catalog, key = self.catalog, self.holdings.rows.api_key_scope
        if permission in catalog.withheld or (key and not key.names(catalog, permission)):
            return FALSE
        if besides and key and not key.names(catalog, besides):
            besides = None

        def counts(subject: str, role: str) -> bool:
            given = catalog.gives_to(subject, role) if role in catalog.gives else rules.NOTHING
            return permission in given and besides not in given

        return Fence(self.state, self.writer, self.store).reached(reaches_of(self.state, self.holdings, counts))

    def _reached(self, reach: Reach) -> Sql:
        return self.writer.reached(self.store, reach)

    def _matches(self, permission: str) -> Sql:
        return self.writer.matches(self.store, self.store.conditions[permission])
