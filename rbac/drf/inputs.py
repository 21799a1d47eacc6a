"""Which models' rows a serializer takes from the caller. A checked block judges every write of those."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from django.contrib.auth import get_user_model
from django.db import models
from rest_framework import serializers

from rbac.changes.host_writes.block import current_block
from rbac.engine.db.user_table import account_columns, links_to_permissions


def noting_input(serializer: Any) -> Any:
    """Have a serializer, or a list of them, tell the block what it validates. The view's own code may write that."""
    one = getattr(serializer, "child", serializer)
    if not isinstance(one, serializers.BaseSerializer) or "_rbac_sent" in vars(one):
        return serializer
    read, validate, sent = one.to_internal_value, one.run_validation, set[str]()

    def to_internal_value(*args: Any, **kwargs: Any) -> Any:
        """`validate` comes after this, and may rename or remove a value."""
        sent.update(_sent_in(one, values := read(*args, **kwargs)))
        return values

    def run_validation(*args: Any, **kwargs: Any) -> Any:
        values = validate(*args, **kwargs)
        if block := current_block.get():
            block.own |= written_models(one, values)
        return values

    vars(one).update(_rbac_sent=sent, to_internal_value=to_internal_value, run_validation=run_validation)
    return serializer


def written_models(serializer: Any, values: Any) -> set[type[models.Model]]:
    """The models whose rows these validated values are for."""
    row = serializer.instance  # it may be lazy, as `request.user` is
    model = row._meta.model if isinstance(row, models.Model) else None
    return _models_of(serializer, model, {*serializer._rbac_sent, *_sent_in(serializer, values)}, is_nested=False)


def _sent_in(serializer: Any, values: Any) -> Iterator[str]:
    """An empty value sets nothing on a new row, but may clear what an existing one has."""
    block = current_block.get()
    is_for_new_row = serializer.instance is None and (block is None or block.purpose.action == "add")
    return _names(values, with_empty=not is_for_new_row)


def _names(values: Any, *, with_empty: bool) -> Iterator[str]:
    """The keys in some values, at any depth. A JSON field's value may be too deep for recursion."""
    waiting = [values]
    for each in waiting:
        for name, value in each.items() if isinstance(each, Mapping) else ():
            if value or with_empty:
                yield name
            waiting += value if isinstance(value, list) else [value]


def _models_of(serializer: Any, model: Any, sent: Collection[str], *, is_nested: bool) -> set[type[models.Model]]:
    """The serializer's model, and those that its writable fields write to.

    `sent` limits its own fields, and many-to-many ones at any depth. `model` stands in for that of a plain
    `Serializer`, and is None if nothing tells.
    """
    if not isinstance(serializer, serializers.Serializer):
        return set()
    model = getattr(getattr(serializer, "Meta", None), "model", model)
    found = {model} if model else set()
    for field in (field for field in serializer.fields.values() if not field.read_only):
        if not field.source_attrs:  # its values are merged with the serializer's own
            found |= _models_of(field, model, sent, is_nested=is_nested)
        elif is_nested or field.source_attrs[0] in sent:
            found |= _written_by(field, model, sent)
    return found


def _written_by(field: Any, model: Any, sent: Collection[str]) -> set[type[models.Model]]:
    """A dotted source, such as `user.email`, writes the row that has its last attribute, unless that is the key."""
    *steps, name = field.source_attrs
    for step in steps:
        model = getattr(_relation(model, step), "related_model", None)
    if steps and model is None and any(column.name == name for column in account_columns() if not column.primary_key):
        model = get_user_model()  # a property leads there, so only the name tells
    links = (link for link in links_to_permissions() if model is None and link.name == name)
    relation = _relation(model, name) or next(links, None)
    if relation and relation.many_to_many and name not in sent:
        return set()
    found = _models_of(getattr(field, "child", field), relation and relation.related_model, sent, is_nested=True)
    if model and name not in ("pk", model._meta.pk.attname):
        found.add(model)
    if relation and relation.many_to_many:
        found.add(getattr(relation, "through", None) or relation.remote_field.through)
    elif relation and relation.related_model and not relation.concrete:
        found.add(relation.related_model)
    return found


def _relation(model: Any, name: str) -> Any:
    fields = model._meta.get_fields() if model else ()
    return next((field for field in fields if field.is_relation and _accessor(field) == name), None)


def _accessor(field: Any) -> str:
    return str(field.get_accessor_name() if hasattr(field, "get_accessor_name") else field.name)
