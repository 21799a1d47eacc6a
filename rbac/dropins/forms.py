"""Model forms and formsets that offer only what the user may see, and save through the guard."""

from collections.abc import Callable
from functools import partial
from typing import Any

from django import forms
from django.db import models
from django.utils.functional import LazyObject
from django.utils.translation import gettext as _

from rbac.changes.resources.save_resource import remove_resource, save_instance
from rbac.dropins.base import ModelAccess
from rbac.dropins.blocks import checked_save
from rbac.dropins.choices import Choices
from rbac.dropins.hidden_fields import hide_in_form
from rbac.dropins.user_choices import Edit

_GUARDED = ("save", "delete")


def guard_next(instance: models.Model, method: str, guard: Callable[[Callable[[], Any]], Any]) -> None:
    """Hand the instance's next `save` or `delete` to a function, which makes it in a checked block.

    Host code often calls `form.save(commit=False)` and writes the instance itself, from a method that replaces ours.
    """

    def guarded(*args: Any, **kwargs: Any) -> Any:
        delattr(instance, method)
        if vars(instance).keys().isdisjoint(_GUARDED):
            delattr(instance, "__getstate__")
        return guard(partial(getattr(instance, method), *args, **kwargs))

    def state() -> dict[str, Any]:
        """For `copy` and `pickle`, so that a copy saves itself and not the original."""
        whole: Any = type(instance).__getstate__(instance)
        return {name: value for name, value in whole.items() if name not in (*_GUARDED, "__getstate__")}

    guarded.alters_data = True  # type: ignore[attr-defined]
    vars(instance).update({method: guarded, "__getstate__": state})


def guard_next_delete(request: Any, instance: models.Model, needs: str | None = None) -> None:
    def guard(delete: Callable[[], Any]) -> Any:
        with checked_save(request.user, [type(instance)]):
            if ModelAccess(request, type(instance)).typed:
                return remove_resource(instance, actor=request.user, delete=delete, needs=needs)
            return delete()

    guard_next(instance, "delete", guard)


def limit_field(field: "forms.ModelChoiceField[Any]", choices: Choices) -> None:
    field.label_from_instance = partial(choices.label, describe=field.label_from_instance)  # type: ignore[method-assign]
    field.queryset = choices.accepted
    listed: Any = field.choices
    listed.queryset = choices.listed
    field.widget.choices = listed
    if describe := getattr(field.widget, "label_and_url_for_value", None):
        # The admin's raw id widget would name whichever row is typed into it.
        def label_and_url(value: Any) -> Any:
            try:
                row = choices.listed.get(**{field.to_field_name or "pk": value})
            except (ValueError, TypeError, forms.ValidationError, choices.listed.model.DoesNotExist):
                return "", ""
            return describe(value) if choices.label(row, lambda row: None) is None else ("", "")

        field.widget.label_and_url_for_value = label_and_url


def protect_form(form: Any, request: Any, needs: str | None = None) -> None:
    """Limit a form's fields and choices, and guard what it saves. A second call limits what has changed since."""
    if isinstance(form.instance, LazyObject):  # `request.user`, which has been evaluated by now
        form.instance = form.instance._wrapped
    instance, model, is_first = form.instance, type(form.instance), not hasattr(form, "_rbac_hidden")
    edit = Edit(instance, partial(_submitted, form), needs)
    if is_first:
        form._rbac_hidden = hide_in_form(form, request)
    for name, field in form.fields.items():
        rows = field.queryset if isinstance(field, forms.ModelChoiceField) else None
        if rows is not None and rows is not getattr(field, "_rbac_limited", None):
            limit_field(field, Choices.of_field(request, rows, model, name, edit))
            field._rbac_limited = field.queryset
    if not is_first:
        return
    gate = ModelAccess(request, model)
    if gate.typed:
        _protect_fields(form, gate)
    guarded = _GuardedSave(form, gate, request.user, needs)
    form.save = guarded.save


def _submitted(form: "forms.ModelForm[Any]", name: str) -> Any:
    """The row that was chosen in a field, or that the view or an inline has put a new row in."""
    field = form.fields.get(name)
    if not isinstance(field, forms.ModelChoiceField):
        return getattr(form.instance, name, None) if form.instance._state.adding else None
    try:
        return field.to_python(field.widget.value_from_datadict(form.data, form.files, form.add_prefix(name)))
    except forms.ValidationError:
        return None


def _protect_fields(form: "forms.ModelForm[Any]", gate: ModelAccess) -> None:
    instance, model = form.instance, type(form.instance)
    if instance._state.adding:
        if (owner := gate.store.columns.get("owner")) and owner.name in form.fields:
            form.fields[owner.name].required = False
    else:
        for name in form.fields.keys() & {name for name, spec in gate.store.spec.fields.items() if spec.locked}:
            form.fields[name].disabled = True
        if (key := form.fields.get(model._meta.pk.name)) is not None:
            key.widget.attrs["readonly"] = True
            key.validators = [*key.validators, partial(require_same_key, model, instance.pk)]


class _GuardedSave:
    """Each step of a form's save is a checked block, since with `commit=False` the host makes them one by one."""

    def __init__(self, form: Any, gate: ModelAccess, user: Any, needs: str | None) -> None:
        self._form, self._gate, self._user, self._needs = form, gate, user, needs
        self._save, self._loaded = form.save, dict(vars(form.instance))

    def save(self, *args: Any, **kwargs: Any) -> Any:
        guard_next(self._form.instance, "save", self._save_instance)
        saved = self._in_block(self._save, *args, **kwargs)
        if hasattr(self._form, "save_m2m"):
            self._form.save_m2m = partial(self._in_block, self._form.save_m2m)
        return saved

    def _in_block(self, write: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        instance = self._form.instance
        own = [type(instance), *(field.remote_field.through for field in self._many_to_many())]
        with checked_save(self._user, own) as block:
            block.locks.lock([] if instance._state.adding else [(instance, self._loaded)])
            return write(*args, **kwargs)

    def _save_instance(self, save: Callable[[], Any]) -> None:
        instance = self._form.instance

        def write() -> None:
            save()
            # Django saves many-to-many fields later, but the row's parents must be judged with it.
            to_parents = {link.path.fields[0] for link in self._gate.store.links} if self._gate.typed else set()
            for field in (field for field in self._many_to_many() if field in to_parents):
                field.save_form_data(instance, self._form.cleaned_data[field.name])

        self._in_block(partial(save_instance, instance, self._user, write, self._needs) if self._gate.typed else write)
        if self._form._rbac_hidden:
            self._form._rbac_hidden.check_saved()

    def _many_to_many(self) -> list[Any]:
        """The fields that the form sets."""
        form, given = self._form, getattr(self._form, "cleaned_data", {})
        names = set(form._meta.fields or given).intersection(given).difference(form._meta.exclude or ())
        return [field for field in form.instance._meta.many_to_many if field.name in names]


def require_same_key(model: type[models.Model], key: Any, value: Any) -> None:
    """Saving under another key would add a row, or overwrite one that was never checked."""
    read = model._meta.pk.to_python
    if read(getattr(value, "pk", value)) != read(key):
        raise forms.ValidationError(_("This cannot be changed."), code="locked")
