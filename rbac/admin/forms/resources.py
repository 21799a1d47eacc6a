"""The forms for rows of the `Resource` table. Each leaves out the fields that mean nothing for its type."""

from collections.abc import Mapping
from typing import Any

from django import forms
from django.forms.fields import InvalidJSONInput
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from rbac.admin.forms.fields import LookupField, changed_keys
from rbac.admin.html import Text
from rbac.admin.options import Option, resource_option
from rbac.changes.lookups import find_parent_for
from rbac.engine.resources.children import containers
from rbac.engine.resources.stores import Store
from rbac.exceptions import NotFound
from rbac.policy.builtins import GRANT
from rbac.policy.expressions import Owns, ownership_in
from rbac.policy.names import KEY_LENGTH, USER
from rbac.policy.schema import FieldSpec


class ParentField(LookupField):
    """Cleans to the written form of a resource that can hold one of the store's type."""

    lookup = "rbac_lookup_parents"

    def __init__(self, store: Store, **kwargs: Any) -> None:
        super().__init__(query={"type": store.name}, **kwargs)
        self.store = store

    def find(self, written: str) -> Any:
        return find_parent_for(self.page.viewer.user, self.store, written)

    def option(self, found: Any) -> Option:
        return resource_option(self.page.viewer, found)


class OwnerField(LookupField):
    """Cleans to a login name. `find_owner_for` looks it up, and decides who may learn that it exists."""

    lookup = "rbac_lookup_users"

    def find(self, written: str) -> Any:
        try:
            return self.page.viewer.find_subject(f"{USER}:{written}").name.partition(":")[2]
        except NotFound:
            return written

    def option(self, found: Any) -> Option:
        return Option(found)


class _ObjectField(forms.JSONField):
    """Cleans to a dictionary."""

    def clean(self, value: Any) -> Any:
        try:
            given = super().clean(value)
        except (RecursionError, ValueError):  # nested too deeply, or a number too long to read
            raise forms.ValidationError(self.error_messages["invalid"], "invalid") from None
        if not isinstance(given, dict | None):
            raise forms.ValidationError(gettext('Write names and values, such as {"region": "west"}.'), "invalid")
        return given or {}

    def bound_data(self, data: Any, initial: Any) -> Any:
        # Shown again exactly as it was typed.
        return InvalidJSONInput(data or "")

    def prepare_value(self, value: Any) -> Any:
        return "" if value is None else super().prepare_value(value)


def _parent_field(page: Any, label: Text) -> ParentField:
    add = page.store.spec.actions.get("add")
    at_top = add is not None and page.viewer.holds(add)
    help_text = _("It inherits the roles given there.")
    if at_top:
        help_text = _("It inherits the roles given there. Leave it empty to put it at the top.")
    return ParentField(page.store, label=label, required=not at_top, help_text=help_text)


class MoveResourceForm(forms.Form):
    def attach(self, page: Any) -> None:
        self.fields["parent"] = _parent_field(page, _("Move into"))


class EditResourceForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=KEY_LENGTH, required=False)
    owner = OwnerField(label=_("New owner"), required=False, help_text=_("Leave it empty to keep the owner."))
    shared = forms.BooleanField(
        label=_("Shared"), required=False, help_text=_("Roles that reach shared resources then reach this one.")
    )
    other_fields = _ObjectField(
        label=_("Other fields"),
        required=False,
        widget=forms.Textarea({"rows": 3}),
        help_text=_('As JSON, such as {"region": "west"}.'),
    )
    #: A locked field can be set only when the resource is created.
    creates = False

    def attach(self, page: Any) -> None:
        spec, catalog = page.store.spec, page.viewer.catalog
        owner = spec.fields.get("owner", FieldSpec())
        offered = (self.creates or not owner.locked) and page.viewer.holds_somewhere(owner.write or GRANT)
        # An owner that is sent all the same is for the change to refuse, not for the form to drop.
        if not offered and not self.data.get("owner"):
            del self.fields["owner"]
        its_permissions = (name for name, its in catalog.permissions.items() if its.scope == page.store.name)
        if Owns(or_shared=True) not in (ownership_in(catalog.as_written[name]) for name in its_permissions):
            del self.fields["shared"]
        if declared := [name for name in spec.fields if name not in ("owner", "name")]:
            text = gettext("As JSON. The policy names these: %(names)s.") % {"names": ", ".join(declared)}
            self.fields["other_fields"].help_text = text

    @staticmethod
    def fits_name(value: Any) -> bool:
        """Whether the Name box would give this value back unchanged. Any other stays among the other fields."""
        return isinstance(value, str) and 0 < len(value) <= KEY_LENGTH and value == " ".join(value.split())

    def all_fields(self) -> dict[str, Any]:
        return _fields_in(self.cleaned_data)

    def changed_fields(self) -> dict[str, Any]:
        """A field that was taken out is None, which removes it."""
        return changed_keys(_fields_in(self.initial), self.all_fields())


def _fields_in(values: Mapping[str, Any]) -> dict[str, Any]:
    return dict(values["other_fields"] or {}) | ({"name": values["name"]} if values["name"] else {})


class NewResourceForm(EditResourceForm):
    key = forms.CharField(label=_("Id"), max_length=KEY_LENGTH, help_text=_("Such as staging. It never changes."))
    owner = OwnerField(label=_("Owner"), required=False, help_text=_("Leave it empty to own it yourself."))
    creates = True

    def attach(self, page: Any) -> None:
        super().attach(page)
        if any(containers(page.store)):
            self.fields["parent"] = _parent_field(page, _("In"))
        self.order_fields(["key", "name", "parent"])
