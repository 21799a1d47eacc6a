"""The Roles pages: the policy's roles as they are, and custom ones to write, copy and delete."""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any

from django import forms
from django.http import HttpResponse
from django.utils.translation import gettext_lazy as _

import rbac
from rbac import clock
from rbac.admin import search
from rbac.admin.forms.fields import CatalogField, SearchForm
from rbac.admin.forms.roles import CopyForm, EditRoleForm, NewRoleForm, ticked, written
from rbac.admin.html import Fact, Table, Text, badge, button, code, joined, link, listed, quiet, sentence, tool
from rbac.admin.labels import whose_rows
from rbac.admin.page import Page, Section
from rbac.admin.tables import binding_table
from rbac.admin.views.base import EditPage, FormPage, changed_values, with_changed_ticks
from rbac.admin.views.preview import ChangePage
from rbac.changes.bindings.grant import grantable_roles
from rbac.changes.roles import key_for_new_role
from rbac.engine.resources.targets import type_of
from rbac.engine.visibility.objects import visible_bindings
from rbac.exceptions import Invalid
from rbac.policy.builtins import GRANT, ROLES
from rbac.policy.catalog import Catalog
from rbac.policy.names import SERVER


class RoleFilters(SearchForm):
    scope = CatalogField("types", label=_("Scope"), first=[("", _("Any")), (SERVER, SERVER)])
    permission = CatalogField("permissions", label=_("Gives"))


def _is_editable(catalog: Catalog, key: str) -> bool:
    return key in catalog.custom_roles or catalog.policy.roles[key].editable


def _marks(catalog: Catalog, key: str) -> list[object]:
    custom = key in catalog.custom_roles
    return [
        custom and badge(_("custom"), "good"),
        not custom and (badge(_("editable"), "good") if _is_editable(catalog, key) else badge(_("locked"))),
        catalog.roles[key].template and badge(_("template"), "info"),
        key in catalog.automatic_roles and badge(_("automatic"), "info"),
        key in catalog.policy.account_roles and badge(_("account role"), "info"),
    ]


class Roles(Page):
    name, filter_class = "rbac_roles", RoleFilters

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        catalog = self.viewer.catalog
        term, scope, permission = map(self.chosen, ("q", "scope", "permission"))
        keys = [
            key
            for key in sorted(self.viewer.roles, key=lambda key: key not in catalog.custom_roles)
            if term.casefold() in f"{key} {catalog.roles[key].name or ''} {catalog.roles[key].description}".casefold()
            and scope in ("", catalog.roles[key].scope)
            and permission in ("", *catalog.gives[key])
        ]
        paged = self.paged(keys)
        rows = [
            [
                joined([self.names.role(key), *_marks(catalog, key)]),
                catalog.roles[key].scope,
                catalog.roles[key].description,
                len(catalog.gives[key]),
            ]
            for key in paged.rows
        ]
        add = self.viewer.holds_somewhere(ROLES) and tool(self.url("rbac_role_add"), _("Add a custom role"))
        columns = [_("Role"), _("Scope"), _("Description"), _("Permissions")]
        table = Table("", columns, rows, _("No role matches."), paged=paged)
        return super().get_context_data(tools=[add], tables=[table], **kwargs)


class _AboutRole(Page):
    def check(self) -> None:
        self.key = self.viewer.find_role(self.asked("key"))
        self.role, self.about = self.viewer.catalog.roles[self.key], self.viewer.role_name(self.key)
        self.belongs_to: str | None = getattr(self.role, "belongs_to", None)

    def home(self) -> str:
        return self.url("rbac_role", key=self.key)

    def facts(self) -> list[Fact]:
        return [
            (_("Role"), code(self.key)),
            (_("Scope"), self.role.scope),
            (_("Belongs to"), self.belongs_to and self.names.target(self.belongs_to)),
            (_("Includes"), joined(map(self.names.role, getattr(self.role, "includes", ())))),
            (_("Never gives"), joined(map(code, self.role.excepted))),
            (_("Granting it needs"), self.role.granted_with and code(self.role.granted_with)),
        ]


class RolePage(_AboutRole):
    route, name = "role/", "rbac_role"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        catalog = self.viewer.catalog
        locked = quiet(_("This role comes from the policy file and cannot be edited here. A copy can."))
        holders = visible_bindings(self.viewer.user).filter(role=self.key)
        return super().get_context_data(**kwargs) | {
            "marks": _marks(catalog, self.key),
            "intro": joined([self.role.description, not _is_editable(catalog, self.key) and locked]),
            "tools": self._tools(),
            "tables": [self._permissions(), binding_table(self, _("Who holds it"), holders)],
        }

    def _tools(self) -> list[object]:
        viewer, catalog, key = self.viewer, self.viewer.catalog, self.key
        writes = viewer.where_holds([self.belongs_to or SERVER], ROLES)
        grants = not self.role.template and key not in catalog.automatic_roles and viewer.holds_somewhere(GRANT)
        target = SERVER if self.role.scope == SERVER else self.belongs_to
        return [
            grants and tool(self.url_and_back("rbac_grant", role=key, target=target), _("Grant")),
            writes and _is_editable(catalog, key) and tool(self.url("rbac_role_edit", key=key), _("Edit")),
            viewer.holds_somewhere(ROLES) and tool(self.url("rbac_role_copy", key=key), _("Copy")),
            writes and key in catalog.custom_roles and button(self.url("rbac_role_delete", key=key), _("Delete")),
        ]

    def _permissions(self) -> Table:
        catalog = self.viewer.catalog
        rows = []
        for name in sorted(catalog.permissions_of(self.key)):
            spec = catalog.permissions[name]
            named = link(self.url("rbac_roles", permission=name), code(name))
            whose = whose_rows(catalog, name, catalog.gives[self.key])
            disabled = name in catalog.disabled and badge(_("disabled"), "bad")
            rows.append([joined([named, whose and badge(whose), disabled]), spec.scope, spec.description])
        return Table(_("Permissions"), [_("Permission"), _("Scope"), _("Allows")], rows, _("It has no permissions."))


class _NewRole(FormPage):
    template_name, needs = "rbac/admin/role_form.html", ROLES
    unchanged = _("That role exists already, so nothing was added.")

    def default_home(self, types: Iterable[str]) -> str:
        """Someone who may not write roles for the whole server starts from a resource where they may."""
        viewer = self.viewer
        if self.asked("belongs_to") or viewer.holds(ROLES):
            return self.asked("belongs_to")
        homes = search.listing(viewer, map(viewer.state.store, types), needs=ROLES)
        return next((found.node.ref for found in homes.first(1)), "")

    def create(self, form: forms.Form, message: Text, then: str, **more: Any) -> HttpResponse:
        """Create the role and go to its page named `then`, or back to the form that had no role to offer."""
        data = form.cleaned_data
        home = data["belongs_to"].ref if data["belongs_to"] and data["belongs_to"].ref != SERVER else None
        key = key_for_new_role(self.viewer.user, data["key"], data["name"], home)
        values: dict[str, Any] = data | {"key": key, "name": data["name"] or data["key"], "belongs_to": home} | more
        rbac.create_role(**values, actor=self.viewer.user)
        if key != data["key"]:
            message = joined([message, sentence(_("Its key is %(key)s."), key=key)])
        back = self.back("")
        if back.startswith(f"{self.url('rbac_grant')}?"):
            return self.done(message, f"{back}&role={key}")
        return self.done(message, self.url(then, key=key))


class AddRole(_NewRole):
    route, name, title, form_class = "add/", "rbac_role_add", _("Add a custom role"), NewRoleForm

    def get_initial(self) -> dict[str, Any]:
        home = self.default_home(self.viewer.catalog.types)
        return {"belongs_to": home, "scope": self.asked("scope") or type_of(home)}

    def offered(self) -> Iterable[str]:
        return self.viewer.catalog.permissions

    def form_valid(self, form: forms.Form) -> HttpResponse:
        return self.create(form, _("The role was added."), "rbac_role")


class CopyRole(_AboutRole, _NewRole):
    route, name, title, form_class = "copy/", "rbac_role_copy", _("Copy a role"), CopyForm

    def get_initial(self) -> dict[str, Any]:
        role, name = self.role, self.viewer.role_name(self.key)
        types = () if role.scope == SERVER else self.viewer.catalog.lineage(role.scope)
        home = self.asked("belongs_to") or self.belongs_to or self.default_home(types)
        return {
            # A template is never bound, so a resource's copy may have its name.
            "name": name if role.template and home else _("Copy of %(role)s") % {"role": name},
            # A template's description says that it is one, which its copy is not.
            "description": "" if role.template else role.description,
            "belongs_to": home,
            "permissions": sorted(self.viewer.catalog.permissions_of(self.key)),
        }

    def offered(self) -> Iterable[str]:
        return self.viewer.catalog.permissions_of(self.key)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(submit=_("Copy") if self.back("") else _("Copy and edit"), **kwargs)

    def form_valid(self, form: forms.Form) -> HttpResponse:
        unticked = self.viewer.catalog.permissions_of(self.key) - set(form.cleaned_data.pop("permissions"))
        return self.create(form, _("The role was copied."), "rbac_role_edit", copy_of=self.key, without=unticked)


def first_role_offer(page: Page, target: str) -> dict[str, Any]:
    """For the grant form's context: the way forward for someone who may write roles there but has none to grant."""
    viewer, catalog = page.viewer, page.viewer.catalog
    try:
        place = viewer.find_place(target)
    except Invalid:
        return {}
    if not (place.is_resource and viewer.holds(ROLES, place) and viewer.holds(GRANT, place)):
        return {}
    # For a moment only, since someone whose own role ends can grant nothing that lasts.
    if grantable_roles(viewer.user, place.ref, expires=clock.now() + timedelta(minutes=1)):
        return {}
    back = {"belongs_to": place.ref, "next": page.here(target=place.ref, role="")}
    copies = [
        tool(page.url("rbac_role_copy", key=key, **back), _("Copy %(role)s") % {"role": viewer.role_name(key)})
        for key in viewer.roles
        if catalog.roles[key].template
        and catalog.roles[key].scope != SERVER
        and place.type in catalog.lineage(catalog.roles[key].scope)
    ]
    return {
        "intro": _("There is no role that you may grant here yet. Make one, and you will come back to this form."),
        "tools": [*copies, tool(page.url("rbac_role_add", scope=place.type, **back), _("Add a custom role"))],
    }


class _ChangeRole(_AboutRole, ChangePage):
    needs = ROLES

    def check(self) -> None:
        super().check()
        self.needed_on = self.belongs_to or SERVER


class EditRole(_ChangeRole, EditPage):
    route, name, title, form_class = "edit/", "rbac_role_edit", _("Edit a role"), EditRoleForm
    template_name, confirm, message = "rbac/admin/role_form.html", _("Save"), _("The role was saved.")

    def get_initial(self) -> dict[str, Any]:
        name, permissions = self.viewer.role_name(self.key), ticked(self.viewer.catalog, self.role)
        return {"name": name, "description": self.role.description, "permissions": permissions}

    def offered(self) -> Iterable[str]:
        return self.viewer.catalog.fitting_role(self.role) - self.viewer.catalog.matching(self.role.excepted)

    def form_valid(self, form: forms.BaseForm) -> HttpResponse:
        self.wanted = with_changed_ticks(form, "permissions", ticked(self.viewer.catalog, self.role))
        self.texts = {name: value for name, value in changed_values(form).items() if name in ("name", "description")}
        return super().form_valid(form)

    def change(self, data: dict[str, Any], **acting: Any) -> None:
        permissions = written(self.viewer.catalog, self.role, self.wanted)
        rbac.edit_role(self.key, permissions=permissions, **self.texts, **acting)

    def summary(self, data: dict[str, Any]) -> Text:
        catalog, present = self.viewer.catalog, set(ticked(self.viewer.catalog, self.role))
        included = (catalog.permissions_of(key) for key in getattr(self.role, "includes", ()))
        removed = present - self.wanted
        kept = removed & catalog.implied(self.wanted).union(*included)
        said = [
            (self.wanted - present, _("%(role)s will gain %(permissions)s, for all who hold it, at once.")),
            (removed - kept, _("%(role)s will lose %(permissions)s, for all who hold it, at once.")),
            (kept, _("%(role)s will keep %(permissions)s, which comes with something else that it has.")),
        ]
        role = self.viewer.role_name(self.key)
        texts = [sentence(text, role=role, permissions=listed(map(code, sorted(its)))) for its, text in said if its]
        if "name" in self.texts and (data["name"] or self.key) != role:
            texts.append(sentence(_("%(role)s will be called %(name)s."), role=role, name=data["name"] or self.key))
        if "description" in self.texts:
            texts.append(sentence(_("The description of %(role)s will change."), role=role))
        return joined(texts) or sentence(_("%(role)s will stay as it is."), role=role)


class DeleteRole(_ChangeRole):
    route, name, title = "delete/", "rbac_role_delete", _("Delete a role")
    confirm, message = _("Delete"), _("The role was deleted.")

    def change(self, data: dict[str, Any], **acting: Any) -> None:
        rbac.delete_role(self.key, **acting)

    def summary(self, data: dict[str, Any]) -> Text:
        return sentence(_("%(role)s, which nobody holds, will be deleted."), role=self.viewer.role_name(self.key))

    def get_success_url(self) -> str:
        return self.url("rbac_roles")


SECTION = Section(
    "roles",
    _("Roles"),
    _("What each role allows. Write your own, or copy one."),
    [Roles, RolePage, AddRole, CopyRole, EditRole, DeleteRole],
)
