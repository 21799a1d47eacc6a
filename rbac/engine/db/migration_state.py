"""What differs before and during `migrate`: our tables may be missing, and models may be historical ones."""

from typing import Any, TypeVar, cast

from django.apps import apps
from django.db import connections, models

from rbac.engine.db import sql, tenants
from rbac.models import AuditEvent, Binding, PolicyState

T = TypeVar("T")

NO_TABLES = (
    "the rbac tables do not exist yet; run `manage.py migrate`, or in a data migration, add the latest migration of "
    "the rbac app to its `dependencies`"
)

#: The tables that have been seen, each with its database and its tenant's schema.
_seen: set[tuple[str, str, object]] = set()
_TYPED_INDEX = "rbac_binding_typed"


def tables_exist(alias: str) -> bool:
    """Whether our first migration has run to its end."""
    return _all_exist(alias, *(model._meta.db_table for model in (PolicyState, AuditEvent, Binding)))


def table_exists(alias: str, model: type[models.Model]) -> bool:
    return _all_exist(alias, model._meta.db_table)


def has_typed_keys(alias: str) -> bool:
    """Whether PostgreSQL has the columns of migration 0009."""
    return _all_exist(alias, _TYPED_INDEX)


def _all_exist(alias: str, *names: str) -> bool:
    """It costs a query until the answer is yes."""
    if (key := (alias, tenants.schema(alias), names)) not in _seen:
        connection = connections[alias]
        if connection.vendor == "postgresql":  # Django's own list leaves out the public schema under django-tenants
            [(found,)] = sql.fetch(connection, sql.Sql("SELECT to_regclass(%s) IS NOT NULL", names[:1]))
        else:
            found = set(names) <= set(connection.introspection.table_names(include_views=True))
        if found:
            _seen.add(key)
    return key in _seen


def forget_tables() -> None:
    _seen.clear()


def real_model(model: type[models.Model]) -> type[models.Model]:
    """The model that a migration's historical model stands for. Any other model is returned as it is."""
    if model._meta.apps is apps:
        return model
    try:
        return apps.get_model(model._meta.label)
    except LookupError:
        return model


def real_instance(given: T) -> T:
    """An instance of a historical model as one of the real model, with the fields that it lacks deferred."""
    if not isinstance(given, models.Model) or (model := real_model(given.__class__)) is given.__class__:
        return given
    names = [field.attname for field in model._meta.concrete_fields if field.attname in given.__dict__]
    real: Any = model.from_db(given._state.db, names, [given.__dict__[name] for name in names])
    real._state.adding = given._state.adding
    return cast(T, real)
