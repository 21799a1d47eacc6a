"""The resources that a user may act on, as a queryset."""

from collections.abc import Callable, Collection, Mapping
from datetime import datetime
from functools import partial
from typing import Any, TypeVar, overload

from django.db import models
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models.functions import Left
from django.db.models.lookups import Exact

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
from rbac.engine.lists.list_filter import ListFilter
from rbac.engine.past_state import state_at
from rbac.engine.resources.stores import Store
from rbac.engine.resources.targets import THE_SERVER, Place, keys_by_type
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
    asker, type_name = LazyUser(user, snapshot), queryset if isinstance(queryset, str) else None
    binding_filter = binding_filter.with_link_of(user)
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
        rows = rows.all()
    if rows.query.is_sliced or rows.query.combinator:
        raise Invalid(gettext("call allowed() before slicing or combining a queryset, not after"))
    if not in_async_code():
        ask_with_current_catalog(lambda state: _stores_listed(state, permission, rows.model, type_name), get_state())
    write = partial(_write_condition, asker, binding_filter, permission, rows.model, type_name, as_parents, get_state)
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
    asker: LazyUser,
    binding_filter: BindingFilter,
    permission: str,
    model: type[models.Model],
    type_name: str | None,
    as_parents: bool,
    get_state: Callable[[], State],
    connection: BaseDatabaseWrapper,
    row: sql.Row,
) -> Sql:
    def for_type(state: State, store: Store) -> Sql:
        require_askable(store.model, connection.alias)
        read_earlier = asker.snapshot and asker.snapshot._rows_for_list(state)
        writer = ListFilter(state, connection, asker.get(), binding_filter, permission, store, read_earlier)
        condition = writer.condition(as_parents)
        if state.reads_past_rows:
            permitted = _as_it_was(state, connection, store, condition, row)
        else:
            permitted = on_row(condition, store, row)
        if store.model is not Resource:
            return permitted
        return sql.all_of(sql.in_values(connection, row(Resource._meta.get_field("type")), [store.name]), permitted)

    def question(state: State) -> Sql:
        return sql.any_of([for_type(state, store) for store in _stores_listed(state, permission, model, type_name)])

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
    asker = user_facts.resolve_user(user)

    def question(state: State) -> tuple[bool, Collection[str], Collection[str]]:
        if state.permission(permission).scope == SERVER:
            return rules.is_allowed(facts_for(state, asker, permission, THE_SERVER), permission, THE_SERVER), (), ()
        found = user_facts.load(state, asker, FactsFilter(roles=state.catalog.roles_giving[permission]))
        if rules.is_allowed(found, permission, THE_SERVER):
            return True, (), ()
        bound_on = {
            binding.target.partition(":")[0]
            for binding in found.all()
            if permission in state.catalog.gives[binding.role]
        }
        giving = state.catalog.roles_giving[permission]
        bound_on |= {name for name, store in state.stores.items() if any(it.role in giving for it in store.relations)}
        whole, in_part = [], []
        for name, store in state.stores.items():
            if permission not in state.catalog.fitting(name):
                continue
            if rules.is_allowed(found, permission, Place(name, (f"{name}:{ALL}",))):
                whole.append(name)
            elif bound_on & {SERVER, *state.catalog.lineage(name)}:
                in_part.append(store)
        named = _targets_among(queryset) if in_part else None
        refs = []
        for store in in_part:
            rows = store.all() if named is None else store.find(named.get(store.name, ()))
            keys = allowed(user, permission, rows).order_by().values_list(store.attnames[0], flat=True)
            refs += [f"{store.name}:{store.codec.encode(key)}" for key in keys]
        return False, whole, refs

    everywhere, whole, refs = ask_with_current_catalog(question)
    if everywhere:
        return queryset.all()
    column = queryset.model._meta.get_field("target")
    assert isinstance(column, models.Field)
    condition = models.Q(sql.field_in(column, refs))
    for name in whole:
        # Not `startswith`, which ignores case on SQLite.
        condition |= models.Q(Exact(Left("target", len(name) + 1), f"{name}:"))
    return queryset.filter(condition)


def _targets_among(queryset: "models.QuerySet[Any]") -> Mapping[str, Collection[str]] | None:
    """By type, the keys that these rows name; None if there are many."""
    targets = queryset.order_by().values_list("target", flat=True).distinct()[:_FEW_TARGETS]
    return keys_by_type(targets) if len(targets) < _FEW_TARGETS else None
