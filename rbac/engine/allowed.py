"""The resources that a user may act on, as a queryset."""

from collections.abc import Callable
from datetime import datetime
from functools import partial
from typing import Any, TypeVar, overload

from django.db import models
from django.db.backends.base.base import BaseDatabaseWrapper

from rbac import clock
from rbac.engine import rules
from rbac.engine.can import facts_for
from rbac.engine.db import sql
from rbac.engine.db.routing import database_for_reading, require_askable
from rbac.engine.db.sql import Sql
from rbac.engine.facts import user_facts
from rbac.engine.facts.binding_filter import ALL_BINDINGS, BindingFilter
from rbac.engine.facts.facts_filter import FactsFilter
from rbac.engine.lazy_querysets import LazyUser, even_in_async_code, in_async_code
from rbac.engine.lists.filter_writer import on_row
from rbac.engine.lists.list_filter import ListFilter, Listing
from rbac.engine.past_state import state_at
from rbac.engine.resources.stores import Store
from rbac.engine.resources.targets import THE_SERVER, Place, keys_by_type, type_of
from rbac.engine.snapshot import Access
from rbac.engine.state import State, ask_with_current_catalog, cached_state
from rbac.engine.subjects import User
from rbac.engine.unknown_past import require_known
from rbac.exceptions import Invalid
from rbac.models import Resource
from rbac.policy.names import ALL, ANYWHERE, SERVER
from rbac.utils.bearer import bearer_of
from rbac.utils.translation import gettext
from rbac.utils.types import HostRows, UserOrVisitor

M = TypeVar("M", bound=models.Model)

#: Where rows name fewer targets than this, `where_held` asks about those instead of all that the user holds.
_FEW_TARGETS = 5_000


@overload
def allowed(
    user: UserOrVisitor,
    permission: str,
    queryset: "models.QuerySet[M] | models.Manager[M] | type[M]",
    *,
    at: datetime | str | None = None,
    host_rows: HostRows = "then",
) -> "models.QuerySet[M]": ...
@overload
def allowed(
    user: UserOrVisitor,
    permission: str,
    queryset: str | None = None,
    *,
    at: datetime | str | None = None,
    host_rows: HostRows = "then",
) -> "models.QuerySet[Any]": ...
def allowed(
    user: UserOrVisitor,
    permission: str,
    queryset: Any = None,
    *,
    at: datetime | str | None = None,
    host_rows: HostRows = "then",
) -> "models.QuerySet[Any]":
    """Filter a queryset to the rows on which a user has a permission.

    In async code, some errors are raised only when the queryset is evaluated. See `rbac.can` for the shared arguments
    and errors.

    Args:
        queryset: A queryset, a manager, a model or the name of a resource type. The default is every resource of the
            permission's own type.
        at: A datetime or an ISO 8601 string, to ask about that time instead of now. Rows that have been deleted
            since are not listed.

    Returns:
        A lazy queryset that you can filter, order and slice. It filters in SQL, by the user's access at the time of
        each query.

    Raises:
        Invalid: The permission is unknown or does not apply to these rows, the model is not in the policy, the queryset
            is already sliced or combined, or `queryset` was left out and the permission has no type of its own.
    """
    get_state = cached_state if at is None else partial(state_at, clock.moment(at), host_rows, bearer_of(user))
    return allowed_with_filter(user, ALL_BINDINGS, permission, queryset, get_state=get_state)


def allowed_with_filter(
    user: UserOrVisitor,
    binding_filter: BindingFilter,
    permission: str,
    queryset: Any,
    *,
    as_parents: bool = False,
    get_state: Callable[[], State] = cached_state,
    snapshot: Access | None = None,
) -> "models.QuerySet[Any]":
    """`allowed`, counting only some of the bindings.

    With `as_parents` the question is about a new row inside each of these, so their own columns are not tested.

    The user's `snapshot` saves each query the read before it. It is for a queryset that is used at once, since after
    another process's revoke that finds no rows at all.
    """
    listing = Listing(LazyUser(user, snapshot), binding_filter.with_link_of(user), permission, as_parents)
    type_name = queryset if isinstance(queryset, str) else None
    if queryset is None or type_name is not None:
        store = even_in_async_code(
            lambda: ask_with_current_catalog(lambda state: _store_named(state, permission, type_name), get_state())
        )
        rows, type_name = store.model._default_manager.all(), store.name
    else:
        rows = getattr(queryset, "_default_manager", queryset)
        if not isinstance(rows, models.QuerySet | models.Manager):
            raise Invalid(
                gettext("expected a queryset, a model or a type's name, not %(type)s")
                % {"type": type(queryset).__name__}
            )
        rows = rows.all() if isinstance(rows, models.Manager) else rows
    if rows.query.is_sliced or rows.query.combinator:
        raise Invalid(gettext("call allowed() before slicing or combining a queryset, not after"))
    if not in_async_code():
        ask_with_current_catalog(lambda state: _stores_listed(state, permission, rows.model, type_name), get_state())
    write = partial(_write_condition, listing, rows.model, type_name, get_state)
    # A replica could still show a row under the parent that it has been moved from.
    rows = rows.using(rows._db or database_for_reading(rows.model))  # type: ignore[attr-defined]
    return rows.filter(sql.SparseCondition(write, rows.model))


def _store_named(state: State, permission: str, type_name: str | None) -> Store:
    scope = state.permission(permission).scope
    if type_name is None and scope in (SERVER, ANYWHERE):
        raise Invalid(
            gettext("%(permission)s has no type of its own; say which resources to list") % {"permission": permission}
        )
    return state.store(scope if type_name is None else type_name)


def _stores_listed(state: State, permission: str, model: type[models.Model], type_name: str | None) -> list[Store]:
    """The types whose rows a list of this model may hold. Only the `Resource` table has several."""
    scope = state.permission(permission).scope
    if type_name is not None:
        stores = [state.store(type_name)]
        if not issubclass(model, stores[0].model):
            raise Invalid(
                gettext("the type %(type)s has changed since this queryset was made; ask again") % {"type": type_name}
            )
    elif issubclass(model, Resource):
        stored = [store for store in state.stores.values() if store.model is Resource]
        stores = [store for store in stored if scope in (store.name, SERVER, ANYWHERE)]
        if not stores and scope not in (SERVER, ANYWHERE):
            raise Invalid(gettext("resources of type %(scope)s are not in the Resource table") % {"scope": scope})
    elif found := state.store_for(model):
        stores = [state.store(found.name)]
    else:
        raise Invalid(
            gettext("no resource type in the policy has `model: %(model)s`") % {"model": model._meta.label},
            "unknown_type",
        )
    for store in stores:
        rules.require_checkable(state.catalog, permission, store.name)
    require_known(state, [permission], [] if scope == SERVER else [store.name for store in stores])
    return stores


def _write_condition(
    listing: Listing,
    model: type[models.Model],
    type_name: str | None,
    get_state: Callable[[], State],
    connection: BaseDatabaseWrapper,
    row: sql.Row,
) -> Sql:
    def for_type(state: State, store: Store) -> Sql:
        require_askable(store.model, connection.alias)
        condition = ListFilter(listing, state, connection, store).condition()
        if state.reads_past_rows:
            permitted = _as_it_was(state, connection, store, condition, row)
        else:
            permitted = on_row(condition, store, row)
        if store.model is not Resource:
            return permitted
        return sql.all_of(sql.in_values(connection, row(Resource._meta.get_field("type")), [store.name]), permitted)

    def question(state: State) -> Sql:
        stores = _stores_listed(state, listing.permission, model, type_name)
        return sql.any_of([for_type(state, store) for store in stores])

    return ask_with_current_catalog(question, get_state())


def _as_it_was(state: State, connection: BaseDatabaseWrapper, store: Store, condition: Sql, row: sql.Row) -> Sql:
    """The host's query reads the rows of today, so those that passed at a past time are found first."""
    if condition is sql.FALSE:
        return condition
    key, rows = store.columns["key"], store.all().using(connection.alias).order_by()
    passed = rows.filter(sql.Condition(lambda _connection, then: on_row(condition, store, then), store.model))
    with state.earlier_rows.reading():
        keys = list(passed.values_list(key.attname, flat=True))
    return sql.in_field(connection, row(key), store.codec.field, keys)


def where_held(user: User, permission: str, queryset: "models.QuerySet[M]") -> "models.QuerySet[M]":
    """The rows (bindings, overrides, events, roles) whose target is a place where the user holds a permission."""
    return queryset.filter(ask_with_current_catalog(lambda state: _is_held(state, user, permission, queryset)))


def _is_held(state: State, user: User, permission: str, queryset: "models.QuerySet[Any]") -> models.Q:
    asker, catalog, condition = user_facts.resolve_user(user), state.catalog, models.Q(pk__in=[])
    if state.permission(permission).scope == SERVER:
        is_held = rules.is_allowed(facts_for(state, asker, permission, THE_SERVER), permission, THE_SERVER)
        return models.Q() if is_held else condition
    giving = catalog.roles_giving[permission]
    facts = user_facts.load(state, asker, FactsFilter(roles=giving))
    if rules.is_allowed(facts, permission, THE_SERVER):
        return models.Q()
    bound_on = {type_of(binding.target) for binding in facts.all() if permission in catalog.gives[binding.role]}
    bound_on |= {name for name, store in state.stores.items() if any(it.role in giving for it in store.relations)}
    in_part = []
    for name in (name for name in state.stores if permission in catalog.fitting(name)):
        if rules.is_allowed(facts, permission, Place(name, (f"{name}:{ALL}",))):
            condition |= sql.of_type("target", name)
        elif bound_on & {SERVER, *catalog.lineage(name)}:
            in_part.append(state.stores[name])
    targets = queryset.order_by().values_list("target", flat=True).distinct()[:_FEW_TARGETS]
    refs = []
    for store in in_part:
        rows = store.find(keys_by_type(targets).get(store.name, ())) if len(targets) < _FEW_TARGETS else store.all()
        keys = allowed(user, permission, rows).order_by().values_list(store.attnames[0], flat=True)
        refs += store.codec.refs(store.name, keys)
    column: Any = queryset.model._meta.get_field("target")
    return condition | models.Q(sql.field_in(column, refs))
