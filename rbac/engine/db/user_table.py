"""The table of the host's user model, whatever its key, columns and managers."""

from functools import cache
from typing import Any

from django.contrib.auth import get_user_model
from django.core.exceptions import FieldDoesNotExist
from django.db import connections, models

from rbac.engine.db.pk_codec import PkCodec
from rbac.engine.db.routing import database_for_reading
from rbac.engine.host_rules.paths import path_of, stored_in
from rbac.engine.host_rules.tables import joined_tables

ACCOUNT_FLAGS = ("is_active", "is_staff", "is_superuser")


@cache
def user_codec() -> PkCodec:
    return PkCodec(get_user_model()._meta.pk)


@cache
def login_columns() -> "set[models.Field[Any, Any]]":
    """Whoever sets one of these can log in as the user, at once or by a reset link."""
    model = get_user_model()
    names = ("password", model.USERNAME_FIELD, getattr(model, "EMAIL_FIELD", "email"))
    return set(filter(None, map(user_column, names)))


@cache
def account_columns() -> "set[models.Field[Any, Any]]":
    """Those, and the columns of a user's flags. A property, or a manager that hides users, may read any column."""
    if has_own_manager() or any(map(is_derived, ACCOUNT_FLAGS)):
        return set(get_user_model()._meta.concrete_fields)
    return login_columns().union(filter(None, map(user_column, ACCOUNT_FLAGS)))


def is_derived(flag: str) -> bool:
    """Whether the user model works this flag out in a property."""
    return hasattr(getattr(get_user_model(), flag, None), "__get__") and not user_column(flag)


def has_own_manager() -> bool:
    return type(get_user_model()._default_manager).get_queryset is not models.Manager.get_queryset


@cache
def links_to_permissions() -> list[Any]:
    """The many-to-many fields by which a user has Django's own permissions. Other `groups` are left out."""
    own = [field for field in get_user_model()._meta.many_to_many if field.name in ("groups", "user_permissions")]
    ways = [(each, field) for each in own for field in each.remote_field.model._meta.many_to_many]
    by_groups = [field for way in ways if way[1].name == "permissions" for field in way]
    return by_groups + [field for field in own if field.name == "user_permissions"]


@cache
def user_column(name: str) -> "models.Field[Any, Any] | None":
    """A field of the user model, if it has that column."""
    try:
        field = get_user_model()._meta.get_field(name)
    except FieldDoesNotExist:
        return None
    return field if isinstance(field, models.Field) and field.concrete else None


def all_users(using: str | None = None) -> "models.QuerySet[Any]":
    """Every user, whatever the model's managers hide."""
    model = get_user_model()
    return models.QuerySet(model, using=using or database_for_reading(model))


def flags_query(alias: str) -> str:
    """A subquery for the user's present flags as letters, with `{}` for their key; NULL if the user has gone.

    The instance's own flags may be old, so they are not trusted. The ORM writes the FROM clause, since the columns may
    be on a parent table.
    """
    return _flags_query(alias, connections[alias].vendor)


@cache
def _flags_query(alias: str, vendor: str) -> str:
    """Kept by vendor too, since under `rbac test` an alias can change its engine."""
    model = get_user_model()
    key = stored_in(model._meta.pk, model)
    paths = {name: path_of(field, model) for name in ("is_active", "is_superuser") if (field := user_column(name))}
    table = joined_tables(connections[alias], [key, *paths.values()])
    flag = {name: table.columns[path].text for name, path in paths.items()}
    active, superuser = flag.get("is_active", "1 = 1"), flag.get("is_superuser", "1 = 0")
    letters = (
        f"CASE WHEN {active} AND {superuser} THEN 'as' WHEN {active} THEN 'a' WHEN {superuser} THEN 's' ELSE '' END"
    )
    return f"(SELECT {letters} FROM {table.source.text} WHERE {table.columns[key].text} = {{}})"
