"""One resource's page: who has access to it, and how that came about."""

from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from rbac import clock
from rbac.admin import resource_tree
from rbac.admin.access_table import AccessTable, lists_members
from rbac.admin.forms.fields import CatalogField
from rbac.admin.html import Table, Text, code, listed, tool
from rbac.admin.page import Page
from rbac.admin.resource_tree import branch, star, starred
from rbac.admin.views.invitations import invitation_table
from rbac.admin.views.members import member_table
from rbac.admin.views.resource_rows import tools_for_resource
from rbac.changes.bindings.binding_rows import takes_overrides
from rbac.engine import rules
from rbac.engine.subjects import user_subject_id
from rbac.identity.invitations import roles_for_joining, visible_invitations
from rbac.policy.builtins import AUDIT, GRANT, INSPECT, INVITE_HERE, ROLES
from rbac.policy.names import SERVER


class WhoCanForm(forms.Form):
    permission = CatalogField("permissions", label=_("Who can"), first=[("", _("do something here"))])
    ref = forms.CharField(widget=forms.HiddenInput)
    submit = _("Show")


class ResourcePage(Page):
    route, name, template_name = "resource/", "rbac_resource", "rbac/admin/resource.html"

    def check(self) -> None:
        catalog = self.viewer.catalog
        self.place = self.viewer.find_place(self.asked("ref"))
        here = catalog.fitting(self.place.type)
        #: The permissions that say something about this place.
        self.local = here - catalog.server_scoped if self.place.chain else here

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        viewer, place, ref = self.viewer, self.place, self.place.ref
        filters = self.make(WhoCanForm, self.request.GET, auto_id="filter_%s", label_suffix="")
        chooser: Any = filters.fields["permission"]
        chooser.offer(self.local)
        self.permission = filters.cleaned_data["permission"] if filters.is_valid() else ""
        wanted = rules.permissions_allowing(viewer.catalog, self.permission, place) if self.permission else self.local
        names = self.names.load(place.chain)
        above = [names.brief(ancestor) for ancestor in place.breadcrumbs[:0:-1] if names.seen(ancestor)]
        parents = place.parents_by_ref().get(ref, ())
        manages = viewer.holds(GRANT, place)
        owner_known = place.owner == user_subject_id(viewer.user) or manages or viewer.holds(INSPECT, place)
        return super().get_context_data(**kwargs) | {
            "title": names.title(ref),
            "crumbs": above,
            "marks": [place.is_resource and star(self, ref, starred(viewer))],
            "tools": [*self._tools(), *tools_for_resource(self, place)],
            "facts": [
                (_("Resource"), code(ref)),
                (_("In"), listed(names.brief(parent) for parent in parents if names.seen(parent))),
                (_("Owner"), place.owner and owner_known and names.subject(place.owner)),
                (_("Shared"), place.shared and _("Yes")),
            ],
            "members": self._member_tables() if lists_members(self, place) else [],
            "filters": filters,
            "access": AccessTable(self, place, wanted, self.permission).as_context(),
            "custom_roles": self._custom_roles(),
            "add_role_url": place.is_resource
            and viewer.holds(ROLES, place)
            and self.url("rbac_role_add", belongs_to=ref, scope=place.type),
            "branch": place.is_resource and branch(self, self.paged(resource_tree.children(viewer, ref), "inside")),
        }

    def _member_tables(self) -> list[Table]:
        pending = visible_invitations(self.viewer.user).filter(
            target=self.place.ref, accepted_at=None, revoked_at=None, expires__gt=clock.now()
        )
        invited = invitation_table(self, pending, _("Invited"))
        return [member_table(self, self.place), *([invited] if invited.rows else [])]

    def _tools(self) -> list[object]:
        viewer, place, ref = self.viewer, self.place, self.place.ref
        grants = viewer.holds(GRANT, place) and (ref == SERVER or viewer.catalog.types[place.type].bindable)
        invites = grants and place.is_resource and viewer.holds(INVITE_HERE, place)
        invites = invites and roles_for_joining(viewer.state, place) != []
        overrides = grants and takes_overrides(viewer.catalog, place)
        return [
            invites and tool(self.url_and_back("rbac_invite", target=ref), _("Invite")),
            grants and tool(self.url_and_back("rbac_grant", target=ref), _("Grant a role")),
            overrides and tool(self.url_and_back("rbac_override", ref=ref), _("Override…")),
            tool(self.url("rbac_explain", target=ref, permission=self.permission), _("Explain")),
            viewer.holds(AUDIT, place) and tool(self.url("rbac_audit", target=ref), _("History")),
        ]

    def _custom_roles(self) -> list[dict[str, Text]]:
        roles = self.viewer.catalog.custom_roles
        return [
            {"name": self.names.role(key), "description": roles[key].description}
            for key in (self.viewer.roles if roles else ())
            if key in roles and roles[key].belongs_to == self.place.ref
        ]
