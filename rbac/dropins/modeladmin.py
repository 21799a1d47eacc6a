"""The parts of a protected ModelAdmin: its permissions, forms, inlines and list filters."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache, partialmethod
from typing import Any

from django.contrib import admin
from django.contrib.admin.utils import get_model_from_relation
from django.db import models

from rbac.changes.host_writes.block import current_block
from rbac.dropins.autocomplete import name_row_in_autocompletes
from rbac.dropins.base import ModelAccess
from rbac.dropins.choices import only_visible
from rbac.dropins.forms import guard_next_delete, protect_form
from rbac.dropins.hidden_fields import reader_of
from rbac.engine.db.sql import where_in
from rbac.exceptions import NotFound


def has_action_permission(request: Any, model: type[models.Model], action: str, obj: Any = None) -> bool:
    """Whether the user may do this to the row as it is stored or, with no row, to any."""
    gate = ModelAccess(request, model)
    if (permission := gate.permission(action)) is None:
        return False
    if obj is None:
        # The admin asks these many times for each page.
        known = request.__dict__.setdefault("_rbac_somewhere", {})
        if (key := (gate.access, model, action)) not in known:
            known[key] = gate.may_add(permission) if action == "add" else gate.holds_somewhere(permission)
        return bool(known[key])
    try:
        # By its key: the instance may hold an old version, or what a form has just put in it.
        return gate.holds(permission, gate.store.ref(obj))
    except NotFound:
        return False


def protected_form(form_class: type, request: Any) -> type:
    class Protected(form_class):  # type: ignore[misc]
        def __init__(self, *args: Any, **kwargs: Any) -> None:
            super().__init__(*args, **kwargs)
            is_first = not hasattr(self, "_rbac_hidden")  # it may be a subclass of a protected form
            protect_form(self, request)
            if is_first:
                name_row_in_autocompletes(self)
            if self._rbac_hidden:
                self._rbac_hidden.show_blanks()

        def full_clean(self) -> None:
            if is_own := self.is_bound and self.prefix is None:  # the page's own form, and no row of a formset
                request._rbac_has_form = True
            super().full_clean()
            if is_own and (objection := getattr(request, "_rbac_objection", None)):
                self.add_error(None, objection)

    Protected.__name__ = form_class.__name__
    return Protected


def note_input(formset: Any) -> None:
    """Have the block judge an inline's rows, which the host's own code may write, in bulk or without `save`."""
    if formset.has_changed() and (block := current_block.get()):
        block.own.add(formset.model)


@cache
def guarded_inline(inline: type) -> type:
    if issubclass(inline, _GuardedInline):
        return inline
    return type(inline.__name__, (_GuardedInline, inline), {"_unguarded": inline})


class _GuardedInline:
    """An inline of a model that is no resource keeps Django's permissions, and is guarded if the policy reads it."""

    model: type[models.Model]
    _unguarded: type

    def get_queryset(self, request: Any) -> Any:
        rows, gate = super().get_queryset(request), ModelAccess(request, self.model)  # type: ignore[misc]
        return gate.viewable(rows) if gate.typed else rows

    def _may(self, action: str, request: Any, obj: Any = None) -> bool:
        """What to offer on the page of `obj`. The guard then judges each row."""
        name, gate = f"has_{action}_permission", ModelAccess(request, self.model)
        overridden = getattr(self._unguarded, name) is not getattr(admin.options.InlineModelAdmin, name)
        if (overridden or not gate.typed) and not getattr(super(), name)(request, obj):
            return False
        if not gate.typed:
            return True
        if action == "add" and (obj is None or obj._state.adding):
            return gate.permission("add") is not None  # the creator role may be about to allow it
        if action == "add" and gate.store.above and isinstance(obj, gate.store.above.model):
            add = gate.permission("add")
            ways = gate.access.state.catalog.with_narrow_forms([add] if add else [])
            return any(gate.holds(way, gate.store.above.ref(obj)) for way in ways)
        return has_action_permission(request, self.model, action)

    has_view_permission = partialmethod(_may, "view")
    has_add_permission = partialmethod(_may, "add")
    has_change_permission = partialmethod(_may, "change")
    has_delete_permission = partialmethod(_may, "delete")

    def get_fieldsets(self, request: Any, obj: Any = None) -> Any:
        fieldsets = super().get_fieldsets(request, obj)  # type: ignore[misc]
        if (reader := reader_of(request)) is None:
            return fieldsets
        from rbac.dropins.hidden_fields.inlines import inline_fieldsets

        return inline_fieldsets(reader, self, fieldsets)

    def get_formset(self, request: Any, obj: Any = None, **kwargs: Any) -> type:
        formset = super().get_formset(request, obj, **kwargs)  # type: ignore[misc]
        gate = ModelAccess(request, self.model)
        model, typed = self.model, gate.typed

        class Guarded(formset):  # type: ignore[misc, valid-type]
            form = protected_form(formset.form, request)

            def __init__(self, *args: Any, **kwargs: Any) -> None:
                super().__init__(*args, **kwargs)
                if typed:  # the host's formset or `get_formset_kwargs` may have chosen other rows
                    self.queryset: Any = gate.viewable(self.queryset)

            def save(self, *args: Any, **kwargs: Any) -> Any:
                note_input(self)
                for form in self.deleted_forms:
                    guard_next_delete(request, form.instance)
                return super().save(*args, **kwargs)

            def add_fields(self, form: Any, index: int | None) -> None:
                super().add_fields(form, index)
                # Only on the way out: a deletion that is sent all the same is refused by the guard, not dropped.
                if typed and "DELETE" in form.fields and not self.is_bound and not form.instance._state.adding:
                    form.fields["DELETE"].disabled = not has_action_permission(request, model, "delete", form.instance)

        Guarded.__name__ = formset.__name__
        if (reader := reader_of(request)) is None:
            return Guarded
        from rbac.dropins.hidden_fields.inlines import hiding_formset

        return hiding_formset(reader, self, Guarded, lambda: self.get_fieldsets(request, obj))


def hides_any(request: Any, rows: Iterable[models.Model]) -> bool:
    """Whether there is a resource among these rows that the user may not view."""
    keys: defaultdict[type[models.Model], set[Any]] = defaultdict(set)
    for row in rows:
        keys[type(row)].add(row.pk)
    for model, pks in keys.items():
        gate = ModelAccess(request, model)
        if gate.typed:
            shown = gate.viewable(where_in(gate.store.all(), "pk", pks))
            if shown.count() < len(pks):
                return True
    return False


def mask_read_only_fields(request: Any, admin_form: Any, obj: models.Model) -> None:
    """A read-only field that points at resources shows only the keys of those that the user may not see."""
    masks = {}
    for field in (*obj._meta.concrete_fields, *obj._meta.many_to_many):
        if field.name in admin_form.readonly_fields and field.is_relation:
            rows = getattr(obj, field.name).all() if field.many_to_many else filter(None, [getattr(obj, field.name)])
            if hides_any(request, rows := list(rows)):
                masks[field.name] = _showing(", ".join(str(row.pk) for row in rows), field)

    def masked(names: Any) -> Any:
        return [masked(name) for name in names] if isinstance(names, list | tuple) else masks.get(names, names)

    admin_form.readonly_fields = masked(admin_form.readonly_fields)
    admin_form.fieldsets = [(name, {**each, "fields": masked(each["fields"])}) for name, each in admin_form.fieldsets]


def _showing(text: str, field: Any) -> Any:
    return admin.display(lambda obj: text, description=field.verbose_name)


def limit_list_filters(request: Any, changelist: Any) -> None:
    """Take out of the filters' choices what comes from rows that the user may not see."""
    for spec in changelist.filter_specs:
        if isinstance(spec, admin.RelatedFieldListFilter):
            rows = only_visible(request, get_model_from_relation(spec.field)._default_manager.all())
            seen = set(rows.values_list(spec.field.target_field.name, flat=True))  # type: ignore[attr-defined]
            spec.lookup_choices = [choice for choice in spec.lookup_choices if choice[0] in seen]
        elif isinstance(spec, admin.AllValuesFieldListFilter):
            spec.lookup_choices = only_visible(request, spec.lookup_choices)
