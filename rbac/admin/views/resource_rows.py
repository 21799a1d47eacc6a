"""The pages that create, edit, move and delete rows of the `Resource` table. A host has its own for its models."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

from django import forms
from django.http import HttpResponse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

import rbac
from rbac.admin.forms.resources import EditResourceForm, MoveResourceForm, NewResourceForm
from rbac.admin.html import Table, Text, code, joined, listed, tool
from rbac.admin.options import Option
from rbac.admin.page import Page
from rbac.admin.viewer import Viewer
from rbac.admin.views.autocomplete import Lookup
from rbac.admin.views.base import EditPage, FormPage
from rbac.admin.views.preview import ChangePage
from rbac.changes.lookups import find_owner_for
from rbac.changes.resources.contents import MOST_DELETED, contents, delete_with_contents
from rbac.engine.hidden_fields.reader import FieldReader
from rbac.engine.resources.children import containers
from rbac.engine.resources.stores import Store
from rbac.engine.resources.targets import Place
from rbac.engine.visibility import objects
from rbac.exceptions import NotFound
from rbac.models import Resource
from rbac.policy.names import SERVER


def _stores(viewer: Viewer) -> dict[str, Store]:
    return {name: store for name, store in viewer.state.stores.items() if store.model is Resource}


def _may(viewer: Viewer, store: Store, action: str, place: Place | None) -> bool:
    permission = store.spec.actions.get(action)
    return permission is not None and viewer.holds(permission, place)


def _new(store: Store) -> str:
    return gettext("New %(type)s") % {"type": store.name.replace("_", " ")}


def tools_for_list(page: Page) -> list[Text]:
    """A button for each type of which the viewer may create one somewhere."""
    viewer = page.viewer
    return [
        tool(page.url("rbac_resource_add", type=store.name), _new(store))
        for store in _stores(viewer).values()
        if (add := store.spec.actions.get("add"))
        and (viewer.holds_somewhere(add) if any(containers(store)) else viewer.holds(add))
    ]


def tools_for_resource(page: Page, place: Place) -> list[Text]:
    """The buttons that create something in a resource, and those that change the resource itself."""
    if not place.is_resource:
        return []
    viewer, stores = page.viewer, _stores(page.viewer)
    tools: list[Text] = [
        tool(page.url("rbac_resource_add", type=store.name, parent=place.ref), _new(store))
        for store in stores.values()
        if place.type in (above.name for above in containers(store)) and _may(viewer, store, "add", place)
    ]
    if own := stores.get(place.type):
        changes, deletes = (_may(viewer, own, action, place) for action in ("change", "delete"))
        offered = [
            (changes, "rbac_resource_edit", _("Edit")),
            (changes and deletes and any(containers(own)), "rbac_resource_move", _("Move…")),
            (deletes, "rbac_resource_delete", _("Delete…")),
        ]
        tools += [tool(page.url(name, ref=place.ref), text) for applies, name, text in offered if applies]
    return tools


def _page_or_list(page: Page, ref: str) -> str:
    """A change may leave its resource out of the viewer's sight."""
    return page.url("rbac_resource", ref=ref) if objects.may_see(page.viewer.user, ref) else page.url("rbac_resources")


class Parents(Lookup):
    route, name = "lookup/parents/", "rbac_lookup_parents"

    def suggest(self, term: str, most: int) -> Iterator[Option]:
        store = _stores(self.viewer).get(self.asked("type"))
        if store and (add := store.spec.actions.get("add")):
            yield from self.resources(containers(store), term, most, add)


class AddResource(FormPage):
    route, name, form_class, submit = "add/", "rbac_resource_add", NewResourceForm, _("Create")
    unchanged = _("That resource exists already, so nothing was created.")

    def check(self) -> None:
        if (store := _stores(self.viewer).get(self.asked("type"))) is None:
            raise NotFound(gettext('unknown resource type "%(name)s"') % {"name": self.asked("type")})
        self.store, self.title, self.needs = store, _new(store), store.spec.actions.get("add", "")

    def get_initial(self) -> dict[str, Any]:
        return {"parent": self.asked("parent")}

    def form_valid(self, form: NewResourceForm) -> HttpResponse:
        data, user = form.cleaned_data, self.viewer.user
        ref, parent, owner = f"{self.store.name}:{data['key']}", data.get("parent"), data.get("owner")
        if owner:
            owner = find_owner_for("create_resource", user, owner, self.store, parent or SERVER, data["reason"])
        rbac.create_resource(
            ref,
            actor=user,
            parent=parent,
            owner=owner,
            shared=data.get("shared", False),
            fields=form.all_fields(),
            reason=data["reason"],
        )
        return self.done(_("The resource was created."), _page_or_list(self, ref))


class _ChangeResource(ChangePage):
    #: Which of the type's actions this is.
    action: str

    def check(self) -> None:
        self.place = self.viewer.find_place(self.asked("ref"))
        store = _stores(self.viewer).get(self.place.type) if self.place.is_resource else None
        row = store.find([self.place.ref.partition(":")[2]]).first() if store else None
        if store is None or row is None:
            raise NotFound(gettext('unknown resource "%(name)s"') % {"name": self.place.ref})
        self.store, self.row, self.needs = store, row, store.spec.actions.get(self.action, "")
        self.needed_on = self.place.ref

    def home(self) -> str:
        return _page_or_list(self, self.place.ref)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        ref = self.place.ref
        return super().get_context_data(crumbs=[self.names.brief(ref)], facts=[(_("Resource"), code(ref))], **kwargs)


class EditResource(_ChangeResource, EditPage):
    route, name, title, form_class = "edit/", "rbac_resource_edit", _("Edit a resource"), EditResourceForm
    action, confirm, message = "change", _("Save"), _("The resource was saved.")

    def _shown_fields(self) -> dict[str, Any]:
        """Someone may be able to change or grant on a resource without being allowed to view it."""
        readable = objects.may_read_fields(self.viewer.access, self.store.name, self.row)
        return FieldReader(self.viewer.access).shown(self.row, self.row.fields) if readable else {}

    def get_initial(self) -> dict[str, Any]:
        others = self._shown_fields()
        name = others.pop("name") if EditResourceForm.fits_name(others.get("name")) else ""
        return {"name": name, "shared": self.row.shared, "other_fields": others or None}

    def form_valid(self, form: Any) -> HttpResponse:
        self.changed_fields = form.changed_fields()
        self.shared = form.cleaned_data["shared"] if "shared" in form.changed_data else self.row.shared
        return super().form_valid(form)

    def change(self, data: dict[str, Any], **acting: Any) -> None:
        ref, changes = self.place.ref, {"shared": self.shared}
        if name := data.get("owner"):
            changes["owner"] = find_owner_for(
                "update_resource", self.viewer.user, name, self.store, ref, data["reason"]
            )
        rbac.update_resource(ref, fields=self.changed_fields, **changes, **acting)

    def summary(self, data: dict[str, Any]) -> Text:
        owner, shared = data.get("owner"), self.shared
        said = [
            (owner, _("%(where)s will belong to %(owner)s.")),
            (shared and not self.row.shared, _("%(where)s will be shared.")),
            (self.row.shared and not shared, _("%(where)s will no longer be shared.")),
            (self.changed_fields, _("These fields of %(where)s will change: %(fields)s.")),
        ]
        texts = [text for applies, text in said if applies] or [_("%(where)s will stay as it is.")]
        fields = listed(map(code, sorted(self.changed_fields)))
        return joined(self.names.tell(text, where=[self.place.ref], owner=owner, fields=fields) for text in texts)


class MoveResource(_ChangeResource):
    route, name, title, form_class = "move/", "rbac_resource_move", _("Move a resource"), MoveResourceForm
    action, confirm, message = "change", _("Move"), _("The resource was moved.")

    def change(self, data: dict[str, Any], **acting: Any) -> None:
        rbac.update_resource(self.place.ref, parent=data.get("parent"), **acting)

    def summary(self, data: dict[str, Any]) -> Text:
        text = _("%(where)s will move to the top with all that is in it, and inherit from no other resource.")
        if parent := data.get("parent"):
            text = _("%(where)s will move into %(parent)s with all that is in it, and will inherit roles from there.")
        return self.names.tell(text, where=[self.place.ref], parent=parent and self.names.brief(parent))


class DeleteResourceForm(forms.Form):
    def attach(self, page: "DeleteResource") -> None:
        if page.inside:
            self.fields["contents"] = forms.BooleanField(label=_("Delete all that is in it too"), required=False)


class DeleteResource(_ChangeResource):
    route, name, title, form_class = "delete/", "rbac_resource_delete", _("Delete a resource"), DeleteResourceForm
    action, confirm, message = "delete", _("Delete"), _("The resource was deleted.")

    @cached_property
    def inside(self) -> list[str]:
        return contents(self.viewer.state, self.place.ref)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        names = self.names.load(self.inside)
        rows = [[names.target(ref)] for ref in self.inside[:MOST_DELETED] if names.may_see(ref)]
        note = _("It also holds resources that are not listed here.") if len(rows) < len(self.inside) else ""
        inside = [Table(_("What is in it"), [_("Resource")], rows, note=note)] if self.inside else []
        return super().get_context_data(**kwargs) | {"tables_above": inside}

    def change(self, data: dict[str, Any], **acting: Any) -> None:
        delete = delete_with_contents if data.get("contents") else rbac.delete_resource
        delete(self.place.ref, **acting)

    def concerns(self, data: dict[str, Any]) -> Sequence[str]:
        return self.inside

    def summary(self, data: dict[str, Any]) -> Text:
        text = _("%(where)s will be deleted for good, with the roles given on it and the roles that belong to it.")
        too = _("So will all that is in it, as listed above.")
        return joined([self.names.tell(text, where=[self.place.ref]), self.inside and too])

    def get_success_url(self) -> str:
        parents = self.place.breadcrumbs[1:2]
        return _page_or_list(self, parents[0]) if parents else self.url("rbac_resources")


PAGES = [AddResource, EditResource, MoveResource, DeleteResource, Parents]
