"""A permission's expression, written as a condition on a type's rows."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache
from typing import Any, assert_never

from django.db.backends.base.base import BaseDatabaseWrapper

from rbac.engine import rules
from rbac.engine.db import sql
from rbac.engine.db.sql import FALSE, TRUE, Sql
from rbac.engine.facts import user_facts
from rbac.engine.facts.binding_filter import BindingFilter
from rbac.engine.facts.facts_filter import FactsFilter
from rbac.engine.facts.facts_query import uses_function
from rbac.engine.facts.user_facts import NOTHING_FETCHED, Fetched
from rbac.engine.host_rules.conditions import Variables
from rbac.engine.lazy_querysets import LazyUser
from rbac.engine.lists.confirmation import confirmation
from rbac.engine.lists.fence import Fence
from rbac.engine.lists.filter_writer import FilterWriter, column_of, has_path_tree
from rbac.engine.lists.holdings import Holdings
from rbac.engine.lists.reach import Reach, reaches_of
from rbac.engine.lists.shared_sql import names_no_row, reached_by_relations
from rbac.engine.lists.stored_holdings import StoredHoldings, can_stay_stored, read_holdings
from rbac.engine.resources.stores import Store
from rbac.engine.resources.targets import THE_SERVER
from rbac.engine.state import State
from rbac.policy.expressions import AllOf, AnyOf, AskedOn, Expression, Granted, KeyNames, Needs, Owns, Unless, When
from rbac.policy.names import SERVER


@dataclass(eq=False)
class Listing:
    """What a queryset asks each time that it runs."""

    asker: LazyUser
    binding_filter: BindingFilter
    permission: str
    #: Whether it is about a new row inside each of the listed ones, so that their own columns are not tested.
    as_parents: bool
    #: What the latest query read of the user.
    fetched: Fetched = NOTHING_FETCHED
    #: By type, what the latest condition was written from, and that condition.
    written: dict[str, tuple[object, Sql]] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"fetched": NOTHING_FETCHED, "written": {}}


class ListFilter:
    """Writes for a type's rows what a `Check` decides for one."""

    def __init__(self, listing: Listing, state: State, connection: BaseDatabaseWrapper, store: Store) -> None:
        self.listing, self.user, self.binding_filter = listing, listing.asker.get(), listing.binding_filter
        self.state, self.catalog, self.connection, self.store = state, state.catalog, connection, store
        # The past does not change, and a list in another database cannot see our tables.
        self._can_confirm = connection.alias == state.alias and not state.at
        self._can_keep = self.binding_filter.bearer is None and _stays_true(store)

    @cached_property
    def holdings(self) -> Holdings:
        state, bearing = self.state, self.catalog.bearing_on[self.listing.permission]
        wanted = FactsFilter(
            roles=self.catalog.roles_for(bearing),
            all_overrides=True,
            permissions=bearing,
            binding_filter=self.binding_filter,
        )
        snapshot = self.listing.asker.snapshot if self._can_confirm else None
        rows = snapshot._rows_for_list(state) if snapshot else None
        if not rows and self._can_confirm and can_stay_stored(self.store, state.alias):
            holdings = read_holdings(state, self.user, self.store.name, wanted, self.listing.fetched)
            self.listing.fetched = holdings.rows.fetched
            return holdings
        return Holdings(state, self.user, rows or user_facts.read(state, self.user, wanted), self.store.name, wanted)

    @property
    def _is_long(self) -> bool:
        return isinstance(self.holdings, StoredHoldings) or has_path_tree(self.store)

    @cached_property
    def writer(self) -> FilterWriter:
        variables = Variables(self.user and self.user.pk, self.state.time(), self.binding_filter.bearer)
        return FilterWriter(self.connection, variables, long=self._is_long, earlier_rows=self.state.earlier_rows)

    def condition(self) -> Sql:
        """The user's rows are read every time. While they stay the same, as for a count and a page, so does the SQL."""
        if self.listing.permission in self.catalog.server_scoped:
            return self._allowed_on_server(self.listing.permission)
        if not self._can_confirm or isinstance(self.holdings, StoredHoldings) or not self._can_keep:
            return self._condition()
        rows, written = self.holdings.rows, self.listing.written
        own_rows, on_server = rows._replace(host=None, fetched=NOTHING_FETCHED), rows.host and {**rows.host.on_server}
        basis = self.state, uses_function(self.state), own_rows, on_server
        if (earlier := written.get(self.store.name)) and earlier[0] == basis:
            return earlier[1]
        condition = self._condition()
        if not self.holdings.rests_on_more:
            written[self.store.name] = basis, condition
        return condition

    def _condition(self) -> Sql:
        key = self.holdings.rows.api_key_scope
        asked_on = AskedOn(SERVER) if self.listing.as_parents else AskedOn(self.store.name, (self.store.name,))
        allowed = self._write(self.catalog.expressions(asked_on)[self.listing.permission])
        if key and key.resources is not None:
            # It is the same for every `Granted`, one of which must pass, so it is written once.
            reach = Reach.from_targets(key.resources, self.holdings.types)
            allowed = sql.all_of(allowed, self.writer.reached(self.store, reach))
        if allowed is FALSE or not self._can_confirm:
            return allowed
        return sql.all_of(allowed, self.holdings.unchanged())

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
                return self.writer.matches(self.store, self.store.conditions[permission])
            case Unless(permission):
                return sql.negated(self.writer.matches(self.store, self.store.conditions[permission]))
            case Needs(permission) if permission in self.catalog.server_scoped:
                self.holdings.rests_on_more = True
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

        state, store, reaches = self.state, self.store, reaches_of(self.state, self.holdings, counts)
        if self.user is not None and self._can_keep and not self._is_long and all(map(names_no_row, reaches)):
            return reached_by_relations(state, self.connection, store, reaches, self.user.pk)
        return Fence(state, self.writer, store).reached(reaches)


@lru_cache(maxsize=256)
def _stays_true(store: Store) -> bool:
    """Whether this type's SQL, links aside, neither tests `$now` nor holds parents' keys that a query has found."""
    relations = (each for each in (*store.relations, store.fence) if each and not each.token)
    conditions = filter(None, [*store.conditions.values(), *(relation.where for relation in relations)])
    joins_parents = all(link.path.leads_to or sql.has_text_form(link.above.codec.field) for link in store.links)
    is_timeless = not any(each.uses_now for each in conditions)
    return joins_parents and is_timeless and all(_stays_true(link.above) for link in store.links)
