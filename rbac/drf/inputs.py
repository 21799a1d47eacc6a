"""Which models' rows a serializer takes from the caller. A checked block judges every write of those."""

from collections.abc import Collection, Mapping
from typing import Any

from django.contrib.auth import get_user_model
from django.db import models
from rest_framework import serializers

from rbac.changes.host_writes.block import current_block
from rbac.engine.db.user_table import account_columns


def note_input(serializer: Any, values: Any) -> Any:
    """Returns the validated values. The view's own code may write them, before a save or after it."""
    if (block := current_block.get()) and isinstance(values, dict):
        block.own |= written_models(serializer, values)
    return values


def noting_input(serializer: Any) -> Any:
    """For a serializer without our mixin, or a list of them."""
    one = getattr(serializer, "child", serializer)
    if run_validation := getattr(one, "run_validation", None):
        one.run_validation = lambda *args, **kwargs: note_input(one, run_validation(*args, **kwargs))
    return serializer


def written_models(serializer: Any, values: Mapping[str, Any]) -> set[type[models.Model]]:
    """The models whose rows these validated values are for."""
    sent = {name for name, value in values.items() if value or serializer.instance is not None}
    return _models_of(serializer, type(serializer.instance) if hasattr(serializer.instance, "_meta") else None, sent)


def _models_of(serializer: Any, model: Any, sent: Collection[str] | None = None) -> set[type[models.Model]]:
    """The serializer's model, and those that its writable fields write to. `sent` limits the fields.

    `model` stands in for that of a plain `Serializer`, and is None if nothing tells.
    """
    if not isinstance(serializer, serializers.Serializer):
        return set()
    model = getattr(getattr(serializer, "Meta", None), "model", model)
    found = {model} if model else set()
    for field in (field for field in serializer.fields.values() if not field.read_only):
        if not field.source_attrs:  # its values are merged with the serializer's own
            found |= _models_of(field, model, sent)
        elif sent is None or field.source_attrs[0] in sent:
            found |= _written_by(field, model)
    return found


def _written_by(field: Any, model: Any) -> set[type[models.Model]]:
    """A dotted source, such as `user.email`, writes the row that has its last attribute, unless that is the key."""
    *steps, name = field.source_attrs
    for step in steps:
        model = getattr(_relation(model, step), "related_model", None)
    if steps and model is None and any(column.name == name for column in account_columns() if not column.primary_key):
        model = get_user_model()  # a property leads there, so only the name tells
    relation = _relation(model, name)
    found = _models_of(getattr(field, "child", field), relation and relation.related_model)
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
