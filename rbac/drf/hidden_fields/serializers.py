"""Leaving hidden fields out of what a serializer shows, and refusing input that names them."""

from collections.abc import Callable, Mapping
from functools import cached_property, partial
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.db import router, transaction
from rest_framework import serializers
from rest_framework.fields import SkipField

from rbac.changes.host_writes.block import current_block
from rbac.changes.host_writes.effects import default_of
from rbac.drf.hidden_fields.sources import all_uses, could_be_hidden, innermost, lookup_of, model_of, rows_of, uses_of
from rbac.drf.relations import request_of
from rbac.drf.serializers import RBACSerializerMixin
from rbac.dropins.base import access_of
from rbac.dropins.hidden_fields.writes import refuse_write, require_on_new_rows
from rbac.engine.hidden_fields.reader import FieldReader, Use, follow_together, uses_along
from rbac.engine.state import cached_state


def watch_serializer(serializer: Any, request: Any) -> None:
    """It may be of any class, and so may those nested in it. Without a request, meeting a hidden field is an error."""
    root = serializer.root
    if "_rbac_watcher" not in vars(root):
        root._rbac_watcher = _Watcher(root, request)
    root._rbac_watcher.watch(serializer)


class _Watcher:
    """For one outermost serializer. It replaces methods on the instances, so that a host's overrides cannot skip it."""

    def __init__(self, root: Any, request: Any) -> None:
        self._root, self._request = root, request
        # With no request, `hide_in_serializer` has just confirmed the catalog.
        self._hidden = (cached_state() if request is None else access_of(request).state).hidden_fields
        #: The fields that the input named, each with the rows on which that was checked.
        self._named: dict[Any, list[Any]] = {}
        #: By serializer, the fields that its latest input could not name.
        self._closed: dict[Any, list[Any]] = {}
        root.save = partial(self._save, root.save)

    def watch(self, serializer: Any) -> None:
        serializer = innermost(serializer)
        if isinstance(serializer, serializers.Serializer) and "_rbac_hides_fields" not in vars(serializer):
            watched: Any = serializer
            watched._rbac_hides_fields = True
            # Each field is met as it is used, since some are added late and a serializer may nest itself.
            values = watched.fields.values
            watched.fields.values = lambda: list(map(self._watched_field, values()))
            watched.to_internal_value = partial(self._parse, watched, watched.to_internal_value)
            watched.run_validators = partial(self._validate, watched, watched.run_validators)

    def _watched_field(self, field: Any) -> Any:
        if "_rbac_is_watched" not in vars(field):
            field._rbac_is_watched = True
            if could_be_hidden(self._hidden, field):
                field.get_attribute = partial(self._attribute, field, field.get_attribute)
                self._refuse_lookup_by_hidden_field(field)
            self.watch(field)
        return field

    def _refuse_lookup_by_hidden_field(self, field: Any) -> None:
        """Its choices would list the values, and its errors would confirm a guess."""
        choices = getattr(innermost(field), "queryset", None)
        for use in uses_along(self._hidden, choices.model, [], lookup_of(field)) if choices is not None else ():
            raise ImproperlyConfigured(
                f"{type(field.parent).__name__}.{field.field_name} finds rows by the hidden field {use.field.name}; "
                "use another field, or make it read-only"
            )

    def _new_reader(self) -> FieldReader:
        return FieldReader(access_of(self._request or request_of(self._root)))

    @cached_property
    def _for_input(self) -> FieldReader:
        return self._new_reader()

    @cached_property
    def _for_output(self) -> FieldReader:
        """It is made after any write, which may have changed what the caller may read."""
        reader = self._new_reader()
        for _, uses in all_uses(self._hidden, self._root, rows_of(self._root), follow_together):
            reader.load(uses)
        return reader

    def _attribute(self, field: Any, get_attribute: Callable[[Any], Any], row: Any) -> Any:
        if not all(self._for_output.may_read(use) for use in uses_of(self._hidden, field, [row])):
            raise SkipField
        return get_attribute(row)

    def _parse(self, serializer: Any, parse: Callable[[Any], Any], data: Any) -> Any:
        """A field that may not be named is treated as read-only, so that it gets neither a default nor an error."""
        fields = [
            field
            for field in serializer.fields.values()
            if could_be_hidden(self._hidden, field)
            and not (field.read_only or isinstance(field, serializers.HiddenField))
        ]
        rows = rows_of(serializer) if fields else []
        closed = self._closed[serializer] = [field for field in fields if not self._accepts(field, rows, data)]
        try:
            for field in closed:
                field.read_only = True
            return parse(data)
        finally:
            for field in closed:
                field.read_only = False

    def _validate(self, serializer: Any, validate: Callable[[Any], None], values: Any) -> None:
        """A `UniqueTogetherValidator` requires each of its fields on a new row. A closed one will have its default."""
        closed = {field.source for field in self._closed.get(serializer, ())}
        if closed and isinstance(values, dict) and not rows_of(serializer) and (model := model_of(serializer)):
            columns = (column for column in model._meta.concrete_fields if column.name in closed)
            values = {column.name: default_of(column, None) for column in columns} | values
        validate(values)

    def _accepts(self, field: Any, rows: list[Any], data: Any) -> bool:
        is_named = isinstance(data, Mapping) and any(_is_key_of(field, key) for key in data)
        for use in uses_of(self._hidden, field, rows):
            if not self._for_input.may_write(use):
                if is_named or (not rows and field.required and use.field.needs_value):
                    refuse_write(self._request, use)
                return False
            if is_named:
                self._named[field] = rows
        return True

    def _save(self, save: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        vars(self).pop("_for_output", None)
        if not self._named:
            return save(*args, **kwargs)
        with transaction.atomic(using=router.db_for_write(self._hidden[0].store.model)):
            saved = save(*args, **kwargs)
            block = current_block.get()
            if block and block.pending and not isinstance(innermost(self._root), RBACSerializerMixin):
                block.last_checks.append(self._check_new_rows)  # it has no creator role until then
            else:
                self._check_new_rows()
            return saved

    def _check_new_rows(self) -> None:
        for field, checked in self._named.items():
            if new := [row for row in rows_of(field.parent) if row not in checked]:
                require_on_new_rows(self._request, uses_of(self._hidden, field, new))


def leave_out_of_form(serializer: Any, reader: FieldReader, rows: list[Any]) -> None:
    """Remove the fields that the caller may not name, for OPTIONS and the browsable API, which list them all."""
    found: list[tuple[Any, list[Use]]] = list(all_uses(reader.fields, serializer, rows, follow_together))
    for field, uses in found:
        if not all(map(reader.may_write, uses)):
            del field.parent.fields[field.field_name]


def _is_key_of(field: Any, key: Any) -> bool:
    """An HTML form writes the parts of a value as `name.part` or `name[0]`."""
    return key == field.field_name or str(key).startswith((f"{field.field_name}.", f"{field.field_name}["))
