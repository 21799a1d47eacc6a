"""The world that a question is asked of: a database, its catalog, and a time.

Each process keeps the catalog, under the stamp that it was read with. The query that reads a user's bindings returns
the present stamp too, so an old catalog is noticed before it decides anything and costs no query while it is current.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar

from django.db import DatabaseError, connections, models
from django.db.backends.base.base import BaseDatabaseWrapper
from django.dispatch import Signal

from rbac import clock
from rbac.engine import past
from rbac.engine.db import sql, tenants
from rbac.engine.db.earlier_rows import PRESENT_ROWS, EarlierRows
from rbac.engine.db.migration_state import NO_TABLES, real_instance, real_model, tables_exist
from rbac.engine.db.query_cache import uncached
from rbac.engine.db.routing import database_for_reading
from rbac.engine.db.sql import Sql
from rbac.engine.facts import postgres_function
from rbac.engine.host_rules.conditions import Values
from rbac.engine.host_rules.relations import UserRules
from rbac.engine.host_rules.selections import Request, Selection, fetch
from rbac.engine.resources.mapping import build_mapping, hidden_fields
from rbac.engine.resources.stores import Store
from rbac.engine.stored_policy import read_catalog
from rbac.engine.unknown_names import unknown
from rbac.exceptions import Invalid, Unsupported
from rbac.models import Binding, Permission, PolicyState, Resource, ResourceType, Role
from rbac.policy.catalog import WHOLE_POLICY, Catalog, Entry
from rbac.policy.renames import Renames
from rbac.policy.schema import PermissionSpec, Policy
from rbac.utils.translation import gettext as _

if TYPE_CHECKING:
    from rbac.engine.hidden_fields.fields import HiddenField

T = TypeVar("T")

#: Sent with `catalog` whenever this process reads a new one.
catalog_loaded = Signal()


class StaleCatalog(Exception):
    """The catalog has changed since this process read it."""


@dataclass(frozen=True)
class State:
    alias: str
    stamp: str
    catalog: Catalog
    #: Also those of unsupported types, which serve only to clean up after the host's own deletes.
    all_stores: Mapping[str, Store]
    #: The entries of the policy that this process cannot use, each with the reason. Empty except during a deploy.
    unsupported: Mapping[Entry, str]
    #: The groups and the server relations.
    user_rules: UserRules = field(default_factory=UserRules)
    #: The past time that tables are read at, or None for the live ones.
    at: datetime | None = None
    #: What has been renamed since that time.
    renames: Renames = field(default_factory=Renames)
    #: Inside a change: the database that host objects are read from, whatever the host's router prefers.
    host_alias: str | None = None
    #: The name of the database's function for reading facts, if it has one.
    facts_function: str | None = None
    #: What to read in place of some of the host's rows. Every query of those runs inside its `reading()`.
    earlier_rows: EarlierRows = PRESENT_ROWS
    #: By label, the host's columns whose values at that time are not known, each with the earliest time that is.
    unknown_columns: Mapping[str, datetime] = field(default_factory=dict)
    _by_class: dict[type, Store | None] = field(default_factory=dict, compare=False)

    @cached_property
    def stores(self) -> Mapping[str, Store]:
        """The stores of the types that can be asked about."""
        return {name: store for name, store in self.all_stores.items() if ("types", name) not in self.unsupported}

    @cached_property
    def reads_host_rows(self) -> bool:
        """Whether the policy has groups, relations or conditions."""
        return bool(self.user_rules) or any(store.relations or store.conditions for store in self.stores.values())

    @cached_property
    def hidden_fields(self) -> "tuple[HiddenField, ...]":
        return hidden_fields(self.catalog, self.all_stores)

    def require_supported(self, *entries: Entry) -> None:
        """Raise `Unsupported` if this process cannot use one of these entries of the policy."""
        for entry in (WHOLE_POLICY, *entries) if self.unsupported else ():
            if entry in self.unsupported:
                raise Unsupported(self.unsupported[entry])

    @property
    def connection(self) -> BaseDatabaseWrapper:
        return connections[self.alias]

    @property
    def reads_past_rows(self) -> bool:
        """Whether resources and the host's rows are read as they were, which an instance in memory cannot tell."""
        return self.at is not None and self.earlier_rows is not PRESENT_ROWS

    def time(self) -> datetime:
        return self.at or clock.now()

    def table(self, model: type[models.Model]) -> Sql:
        """What to select from to see one of our tables at this state's time."""
        return past.table(self.connection, model, self.at, self.renames) if self.at else Sql(model._meta.db_table)

    def rows(self, model: type[models.Model]) -> "models.QuerySet[Any]":
        """The same for the ORM. Past rows have the table's columns but none of its methods."""
        return past.rows(self.alias, model, self.at, self.renames) if self.at else model._base_manager.using(self.alias)

    def database_of(self, model: type[models.Model]) -> str:
        """Where one of the host's models is read from."""
        return database_for_reading(model, primary=self.host_alias is not None)

    def can_join(self, model: type[models.Model]) -> bool:
        """Whether one statement can read both our tables and this model's."""
        return not self.earlier_rows.tables and self.database_of(model) == self.alias

    def select(self, selection: Selection, request: Request) -> list[Values]:
        """Read some of the host's rows."""
        with self.earlier_rows.reading():
            return fetch({selection: request}, self.time(), primary=self.host_alias is not None)[selection]

    def permission(self, name: str) -> PermissionSpec:
        if not isinstance(name, str) or name not in self.catalog.permissions:
            self.require_supported()
            raise Invalid(unknown("permission", name, self.catalog.permissions), "unknown_permission")
        if name in self.catalog.withheld:
            raise Unsupported(self.catalog.withheld[name])
        return self.catalog.permissions[name]

    def store(self, type_name: str) -> Store:
        if type_name not in self.stores:
            self.require_supported(("types", type_name))
            raise Invalid(unknown("resource type", type_name, self.stores), "unknown_type")
        return self.stores[type_name]

    def store_for(self, model: type[models.Model]) -> Store | None:
        """The store of a host model or `Team`. Proxies and multi-table children share their base's.

        Its type may be unsupported. The model must not pass for an unguarded one then, so questions about it fail.
        """
        if (model := real_model(model)) not in self._by_class:
            found = (store for store in self.all_stores.values() if issubclass(model, store.model))
            self._by_class[model] = None if issubclass(model, Resource) else next(found, None)
        return self._by_class[model]

    def store_of(self, instance: object) -> Store:
        if isinstance(instance := real_instance(instance), Resource):
            store = self.store(instance.type)
            if store.model is not Resource:
                raise Invalid(
                    _("%(instance)s is in the Resource table, but its type has a model") % {"instance": instance}
                )
            return store
        if not isinstance(instance, models.Model):
            raise not_a_resource(instance)
        if (found := self.store_for(instance.__class__)) is None:
            self.require_supported()
            raise Invalid(
                _("no resource type in the policy has `model: %(model)s`") % {"model": instance._meta.label},
                "unknown_type",
            )
        return self.store(found.name)

    def ref(self, instance: models.Model) -> str:
        """An instance written as `type:id`."""
        return self.store_of(instance).ref(instance)


def not_a_resource(given: object) -> Invalid:
    return Invalid(
        _('a resource is a model instance or text like "type:id", not %(type)s') % {"type": type(given).__name__}
    )


#: By database, and by the tenant's schema in it.
_kept: dict[str, State] = {}
#: Those of them with which a query has failed since their stamp was last read.
_in_doubt: set[str] = set()
_latest_change = object()


def _key(alias: str) -> str:
    return f"{alias}/{schema}" if (schema := tenants.schema(alias)) else alias


def known_states() -> list[State]:
    """All that this process has read, of any database or tenant."""
    return list(_kept.values())


def note_change() -> None:
    """This process has changed someone's access, so what it read before must plan no more lists."""
    global _latest_change
    _latest_change = object()


def latest_change() -> object:
    return _latest_change


def forget_catalogs() -> None:
    _kept.clear()


def cached_state(alias: str | None = None) -> State:
    """The state as this process last saw it. Whoever uses it must compare its stamp before answering."""
    alias = alias or database_for_reading(Binding)
    state = _kept.get(key := _key(alias))
    # `Unsupported` is raised before the stamp is compared, so it would outlast the rollback that mends it.
    return current_state(alias) if state is None or state.unsupported or key in _in_doubt else state


def current_state(alias: str | None = None) -> State:
    """The live state: one query, unless the catalog has changed."""
    alias = alias or database_for_reading(Binding)
    state = _kept.get(key := _key(alias))
    if state is None and not tables_exist(alias):
        # Nothing is mapped yet, so the host's own writes go ahead. Questions fail.
        return State(alias, "", Catalog(Policy(), unreadable={WHOLE_POLICY: NO_TABLES}), {}, {WHOLE_POLICY: NO_TABLES})
    stamp = _stamp(alias)
    while state is None or state.stamp != stamp:
        with uncached():
            policy = PolicyState.objects.using(alias).first()
            tables = [list(model.objects.using(alias).order_by()) for model in (ResourceType, Permission, Role)]
        stamp = _stamp(alias)
        if stamp == (policy.stamp if policy else ""):  # else it changed between those queries
            catalog = read_catalog(policy, *tables)  # type: ignore[arg-type]
            state = _kept[key] = State(
                alias, stamp, catalog, *build_mapping(catalog), facts_function=postgres_function.find(alias)
            )
            catalog_loaded.send(State, catalog=catalog)
    _in_doubt.discard(key)
    return state


def _stamp(alias: str) -> str:
    rows = sql.fetch(connections[alias], Sql(f"SELECT stamp FROM {PolicyState._meta.db_table}"))
    return str(rows[0][0]) if rows else ""


def ask_with_current_catalog(question: Callable[[State], T], state: State | None = None) -> T:
    """Ask with the catalog at hand, and again with the present one if that proves old."""
    state = state or cached_state()
    while True:
        try:
            with uncached():
                return question(state)
        except StaleCatalog:
            state = current_state(state.alias)
        except (Invalid, DatabaseError) as error:
            # An old catalog may read a column that has been dropped, in the statement that would have shown it is old.
            if isinstance(error, DatabaseError) and state.connection.in_atomic_block:
                _in_doubt.add(_key(state.alias))  # the transaction may allow no further query
                raise
            if state.at or (fresh := current_state(state.alias)).stamp == state.stamp:
                raise
            state = fresh
