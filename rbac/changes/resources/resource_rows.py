"""Between the written form of a resource's parts and the columns of its row, ours or the host's."""

import json
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from django.db import connections, models, router, transaction
from django.utils.translation import gettext_noop

from rbac.changes import validators
from rbac.changes.base import Change
from rbac.changes.bindings.binding_rows import stored_form
from rbac.changes.host_writes.rows import locked
from rbac.changes.resources.resource_guard import ResourceValues, check_parent_type
from rbac.engine.db.sql import is_text
from rbac.engine.resources.stores import Node, Store
from rbac.engine.resources.targets import Place, Target, is_resource, locate, type_of
from rbac.engine.state import State
from rbac.engine.subjects import User, subject_names
from rbac.engine.unknown_names import unknown
from rbac.exceptions import Invalid, NotFound
from rbac.models import Resource
from rbac.policy.errors import shown
from rbac.policy.names import MAX_NESTING, TEAM
from rbac.utils.translation import gettext as _


def store_named(state: State, type_name: str) -> Store:
    if type_name == TEAM:
        raise Invalid(_("a team is changed with create_team, rename_team and delete_team"))
    return state.store(type_name)


def rows_for(store: Store, ref: str) -> "models.QuerySet[Any]":
    return store.find([ref.partition(":")[2]], router.db_for_write(store.model))


@contextmanager
def locked_resource(change: Change, resource: Target) -> Iterator[tuple[Store, Any, Place]]:
    """A resource's row and place as they are now, which nothing else can change until the block's work is committed."""
    if not is_resource(ref := stored_form(change.state, resource)):
        raise Invalid(_("%(resource)s is not one resource; write TYPE:ID") % {"resource": ref})
    store = store_named(change.state, type_of(ref))
    rows = rows_for(store, ref)
    change.describe(target=ref)
    change.lock()
    with transaction.atomic(using=rows.db, savepoint=False):
        if (row := locked(rows).first()) is None:
            raise NotFound(_('unknown resource "%(name)s"') % {"name": ref})
        yield store, row, locate(change.state, row)


def new_row(state: State, resource: str) -> tuple[Store, models.Model]:
    """An unsaved row for `type:id`."""
    type_name, colon, key = validators.text(resource, gettext_noop("a resource")).partition(":")
    if not colon:
        raise Invalid(_("%(resource)s is not a resource; write TYPE:ID") % {"resource": shown(resource)})
    store = store_named(state, type_name)
    validators.resource_key(key, gettext_noop("a resource's id"))
    if store.model is Resource:
        return store, Resource(type=type_name, key=key)
    if (value := store.codec.decode(key)) is None:
        raise Invalid(
            _("%(key)s cannot be the primary key of a %(model)s")
            % {"key": shown(key), "model": store.model._meta.label}
        )
    return store, store.model(**{store.attnames[0]: validators.column_value(store.codec.field, value)})


def primary_keys_given(store: Store, row: models.Model) -> list[Any]:
    """The keys that saving a row may write to. A multi-table child has one for each table, and any may be set alone."""
    tables = (table for table in (type(row), *row._meta.get_parent_list()) if issubclass(table, store.model))
    return [key for table in tables if (key := getattr(row, table._meta.pk.attname)) not in (None, "")]


def set_parent(state: State, store: Store, row: models.Model, parent: Target) -> None:
    ref = None if parent is None else stored_form(state, parent)
    if ref == store.node_of(row).parent:
        return
    if ref:
        check_parent_type(store, ref)
    nests = ref is not None and type_of(ref) == store.name
    if store.tree_path or (store.above and not nests and "parent" not in store.columns):
        raise Invalid(
            _("the parent of a %(type)s is not one of its columns; move it through the project's own code")
            % {"type": store.name}
        )
    for part, used in (("nesting", nests), ("parent", not nests)):
        if (column := store.columns.get(part)) is None:
            continue
        if ref and used:
            key = ref.partition(":")[2]
            setattr(row, column.attname, state.store(type_of(ref)).codec.decode(key) if column.is_relation else key)
        elif column.null or not column.is_relation:
            setattr(row, column.attname, None if column.null else "")
        elif not ref:
            raise Invalid(_("a %(type)s must have a parent") % {"type": store.name})


def set_owner(store: Store, row: models.Model, owner: User | None) -> None:
    if column := store.columns.get("owner"):
        setattr(row, column.attname, owner and owner.pk)
    elif owner is not None:
        raise Invalid(_("the type %(type)s has no `owner_field`") % {"type": store.name})


def set_shared(store: Store, row: models.Model, shared: bool) -> None:
    if not isinstance(shared, bool):
        raise Invalid(_("shared is true or false, not %(shared)s") % {"shared": shown(shared)})
    if column := store.columns.get("shared"):
        setattr(row, column.attname, shared)
    elif shared:
        raise Invalid(_("the type %(type)s has no `shared_field`") % {"type": store.name})


def set_fields(store: Store, row: models.Model, fields: Mapping[str, Any]) -> None:
    """On our own table, None removes a field. Of a host's columns, only those that the policy declares can be set."""
    if not isinstance(fields, Mapping):
        raise Invalid(_("fields is a mapping, not %(type)s") % {"type": type(fields).__name__})
    if "owner" in fields:
        raise Invalid(_("the owner is not one of the fields; give it beside them"))
    if isinstance(row, Resource):
        row.fields = {name: value for name, value in (row.fields | _plain(dict(fields))).items() if value is not None}
        return
    columns = {column.name: column for column in store.declared_columns}
    for name, value in fields.items():
        if name not in columns:
            raise Invalid(
                _("%(problem)s (only those under types.%(type)s.fields can be set)")
                % {"problem": unknown("field", name, columns), "type": store.name}
            )
        column = columns[name]
        # `blank` only speaks of forms, and an export holds whatever the row did.
        empty = (value is None and column.null) or (value == "" and is_text(column))
        setattr(row, column.attname, value if empty else validators.column_value(column, value))


def _plain(value: Any, depth: int = 0) -> Any:
    """The value, if JSON and every database can hold it."""
    if depth > MAX_NESTING:
        raise Invalid(_("fields are nested past the limit of %(limit)s levels") % {"limit": MAX_NESTING}, "limit")
    if isinstance(value, dict):
        return {
            validators.text(key, gettext_noop("a field's name")): _plain(item, depth + 1) for key, item in value.items()
        }
    if isinstance(value, list | tuple):
        return [_plain(item, depth + 1) for item in value]
    try:
        json.dumps(value, allow_nan=False)
    except (TypeError, ValueError):
        raise Invalid(
            _("a field cannot hold %(value)s; use text, numbers, booleans, lists and mappings") % {"value": repr(value)}
        ) from None
    return validators.text(value, gettext_noop("a field")) if isinstance(value, str) else value


def advance_sequence(store: Store, row: models.Model) -> None:
    """PostgreSQL would one day hand out an id that was chosen by hand."""
    connection, column = connections[router.db_for_write(store.model)], store.codec.field
    if connection.vendor == "postgresql" and isinstance(column, models.AutoField):
        with connection.cursor() as cursor:
            cursor.execute(
                "SELECT setval(name, GREATEST(%s, nextval(name))) FROM pg_get_serial_sequence(%s, %s) name",
                [row.pk, connection.ops.quote_name(column.model._meta.db_table), column.column],
            )


def resource_as_recorded(state: State, values: ResourceValues) -> dict[str, Any]:
    """A row of our own table, as an event keeps it."""
    fields = json.loads(json.dumps(values.fields, default=str))
    return nodes_as_recorded(state, [values.node])[values.node.ref] | {"fields": fields}


def nodes_as_recorded(state: State, nodes: Iterable[Node]) -> dict[str, dict[str, Any]]:
    """By resource, its parents, owner and shared flag as an event keeps them."""
    nodes = list(nodes)
    names = subject_names(owners, state.alias) if (owners := {node.owner for node in nodes if node.owner}) else {}
    return {
        node.ref: {"parent": node.parent, "owner": names.get(node.owner or ""), "shared": node.shared}
        | ({"also_in": list(node.also_in)} if node.also_in else {})
        for node in nodes
    }
