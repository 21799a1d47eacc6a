"""Which resource is a place's tenant, and who its members are."""

from collections.abc import Collection
from datetime import timedelta
from typing import Any, NamedTuple

from django.db import models
from django.db.backends.base.base import BaseDatabaseWrapper

from rbac.engine.db import sql
from rbac.engine.db.user_table import all_users
from rbac.engine.facts.records import RELATION, BindingFact
from rbac.engine.host_rules.conditions import Variables
from rbac.engine.host_rules.selections import Request
from rbac.engine.resources.stores import Store
from rbac.engine.resources.targets import Place, type_of
from rbac.engine.state import State
from rbac.engine.subjects import user_pks, user_subject_for_pk


class Member(NamedTuple):
    #: The user, as a subject key.
    subject: str
    #: What their row has in `role_field`, or True if there is no such field.
    value: Any
    #: None if the value is not listed.
    role: str | None
    tenant: str
    #: Whether the row passes `where` now.
    counts: bool = True
    #: The values that say when it does. None if it never does.
    times: tuple[Any, ...] | None = ()
    #: Whether it also has no end.
    lasts: bool = True


def tenant_of(state: State, place: Place) -> str | None:
    """The nearest resource with `members`: the place itself, or one above it by `parent`."""
    refs = place.breadcrumbs if place.is_resource else ()
    return next((ref for ref in refs if state.catalog.types[type_of(ref)].members), None)


def creators_member_role(store: Store, subject: str, ref: str) -> list[BindingFact]:
    """What the creator of a tenant is to get by `members.creator`, if its type has that."""
    members = store.members
    roles = [members.roles[members.creator]] if members and members.creator is not None else []
    return [BindingFact(subject, role, ref, RELATION) for role in roles]


def members_of(state: State, tenant: str, among: Collection[str] | None = None) -> list[Member]:
    """One entry for each row that passes `where`, of all users or of those among some subjects. It takes one query."""
    return [row for row in member_rows(state, state.store(type_of(tenant)), [tenant], among) if row.counts]


def member_rows(
    state: State, store: Store, tenants: Collection[str] | None, among: Collection[str] | None = None
) -> list[Member]:
    """The same for some or all of a type's resources, with the rows that do not pass `where` too."""
    members, variables = store.members, Variables(None, state.time())
    assert members is not None
    keys = None if tenants is None else store.codec.values([ref.partition(":")[2] for ref in tenants])
    request = Request(keys, None if among is None else user_pks(among))
    user, where, found = members.membership.user, members.membership.where, []
    much_later = Variables(None, variables.now + timedelta(days=365_000))
    for row in state.select(members.rows, request):
        if user and row[user] is not None:
            subject, value = user_subject_for_pk(row[user]), row[members.value] if members.value else True
            tenant = f"{store.name}:{store.codec.encode(row[members.rows.key])}"
            counts, times = (where.holds(row, variables), where.times_in(row, variables)) if where else (True, ())
            lasts = counts and (where is None or where.holds(row, much_later))
            found.append(Member(subject, value, members.roles.get(value), tenant, counts, times, lasts))
    return found


def member_users(state: State, tenant: str) -> "models.QuerySet[Any]":
    """The present members as users, inactive ones too. It is lazy."""
    store, users = state.store(type_of(tenant)), all_users()
    assert store.members is not None
    members, keys = store.members.membership.holding, store.codec.values([tenant.partition(":")[2]])

    def write(connection: BaseDatabaseWrapper, row: sql.Row) -> sql.Sql:
        (_tenant, user), rest = members.as_sql(connection, Request(keys), state.time())
        return sql.in_query(connection, row(users.model._meta.pk), sql.compose("SELECT {} {}", user, rest))

    return users.filter(sql.Condition(write, users.model))
