"""The role editor's forms, and between its tick boxes and a role as it is written."""

from collections.abc import Collection
from itertools import groupby
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from rbac.admin.forms.fields import CatalogField, DescriptionField, TargetField
from rbac.policy.builtins import ROLES
from rbac.policy.catalog import Catalog
from rbac.policy.names import KEY_LENGTH, NAME_LENGTH, SERVER
from rbac.policy.schema import BaseRoleSpec


class EditRoleForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=KEY_LENGTH, required=False)
    description = DescriptionField()
    permissions = forms.MultipleChoiceField(required=False, widget=forms.MultipleHiddenInput)

    def attach(self, page: Any) -> None:
        self.catalog, self.offered = page.viewer.catalog, sorted(page.offered())
        field: Any = self.fields["permissions"]
        field.choices = [(name, name) for name in self.offered]

    def hidden_fields(self) -> list[forms.BoundField]:
        # The editor draws the permissions itself.
        return []

    def categories(self) -> list[tuple[str, list[dict[str, Any]]]]:
        catalog, chosen = self.catalog, set(self["permissions"].value() or ())
        boxes = [
            {
                "name": name,
                "description": catalog.permissions[name].description,
                "ticked": name in chosen,
                "disabled": name in catalog.disabled,
                "server": name in catalog.server_scoped,
                "implies": sorted(catalog.implied([name]) - {name}),
                "scopes": [scope for scope in (SERVER, *catalog.types) if name in catalog.fitting(scope)],
            }
            for name in self.offered
        ]
        groups = [(key, list(group)) for key, group in groupby(boxes, lambda box: str(box["name"]).partition(":")[0])]
        # What a role is about comes before what it may also hold on the server.
        return sorted(groups, key=lambda group: (all(box["server"] for box in group[1]), group[0] == "rbac"))


class CopyForm(EditRoleForm):
    key = forms.CharField(
        label=_("Key"),
        max_length=NAME_LENGTH,
        required=False,
        help_text=_("What files and the API call it. It never changes. Leave it empty to have one made from the name."),
    )
    belongs_to = TargetField(
        label=_("Belongs to"),
        required=False,
        query={"needs": ROLES},
        help_text=_("It can then be granted only there and below. Leave it empty for a role of the whole server."),
    )
    field_order = ["name", "key", "description", "scope", "belongs_to", "template"]

    def clean(self) -> None:
        if not self.errors and not (self.cleaned_data["key"] or self.cleaned_data["name"]):
            self.add_error("name", _("Give the role a name or a key."))


class NewRoleForm(CopyForm):
    scope = CatalogField(
        "types",
        label=_("Scope"),
        first=[(SERVER, SERVER)],
        required=True,
        help_text=_("What it is granted on. That decides which permissions it can have."),
    )
    template = forms.BooleanField(label=_("Template"), required=False, help_text=_("It can be copied but not granted."))


def ticked(catalog: Catalog, role: BaseRoleSpec) -> list[str]:
    return sorted(catalog.matching(role.permissions, catalog.fitting_role(role)) - catalog.matching(role.excepted))


def written(catalog: Catalog, role: BaseRoleSpec, chosen: Collection[str]) -> list[str] | None:
    """The role's new list, or None if no box changed. A wildcard stays for as long as all of its boxes are ticked."""
    if set(chosen) == set(ticked(catalog, role)):
        return None
    fitting, excepted = catalog.fitting_role(role), catalog.matching(role.excepted)
    kept = [pattern for pattern in role.permissions if catalog.matching([pattern], fitting) - excepted <= set(chosen)]
    return [*kept, *sorted(set(chosen) - catalog.matching(kept, fitting))]
