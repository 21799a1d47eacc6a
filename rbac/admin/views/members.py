"""The members on a tenant's page, and the page that removes one. A row's role menu leads to the grant page."""

from typing import Any

from django.contrib.auth import get_user_model
from django.middleware.csrf import get_token
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from rbac.admin.html import Fact, Table, Text, button, part, quiet
from rbac.admin.page import Page
from rbac.admin.views.preview import ChangePage
from rbac.changes.bindings.grant import grantable_roles
from rbac.changes.bindings.revoke import remove_from_tenant
from rbac.engine.members import member_users, members_of, tenant_of
from rbac.engine.resources.targets import Place
from rbac.engine.subjects import User, subject_for_user, user_subject_id
from rbac.exceptions import NotFound
from rbac.policy.builtins import GRANT


def member_table(page: Page, place: Place) -> Table:
    viewer, ref = page.viewer, place.ref
    members = viewer.state.store(place.type).members
    assert members is not None
    paged = page.paged(member_users(viewer.state, ref).order_by(get_user_model().USERNAME_FIELD, "pk"), "members")
    roles = {each.subject: each.role for each in members_of(viewer.state, ref, list(map(user_subject_id, paged.rows)))}
    manages = viewer.holds(GRANT, place)
    grantable = set(members.roles.values()).intersection(grantable_roles(viewer.user, ref) if manages else ())
    widest_first = sorted(grantable, key=lambda role: (-len(viewer.catalog.gives[role]), role))

    def row(user: User) -> list[Text]:
        role, who = roles.get(user_subject_id(user)), subject_for_user(user).name
        shown = page.names.role(role) if role else quiet(_("No role"))
        if not manages or (role and role not in grantable):
            return [page.names.person(user), shown, ""]
        if grantable - {role}:
            shown = part(
                "role_menu",
                url=page.url_and_back("rbac_grant"),
                csrf_token=get_token(page.request),
                subject=who,
                login=user.get_username(),
                target=ref,
                present=role,
                roles=[(key, viewer.role_name(key)) for key in widest_first],
            )
        remove = page.url_and_back("rbac_remove_from_tenant", ref=ref, subject=who)
        return [page.names.person(user), shown, button(remove, _("Remove"), user.get_username())]

    return Table(_("Members"), [_("Who"), _("Role"), ""], list(map(row, paged.rows)), _("Nobody."), paged=paged)


class RemoveFromTenant(ChangePage):
    route, name, title = "remove-member/", "rbac_remove_from_tenant", _("Remove a member")
    confirm, message = _("Remove"), _("The member was removed.")

    def check(self) -> None:
        self.place = self.viewer.find_place(self.asked("ref"))
        self.require(GRANT, place=self.place)
        self.member = self.viewer.find_subject(self.asked("subject"))
        is_tenant = tenant_of(self.viewer.state, self.place) == self.place.ref
        if not (is_tenant and self.member.user and members_of(self.viewer.state, self.place.ref, [self.member.key])):
            raise NotFound(gettext('unknown user "%(name)s"') % {"name": self.member.name})

    def facts(self) -> list[Fact]:
        return [(_("Who"), self.names.subject(self.member.key)), (_("Where"), self.names.target(self.place.ref))]

    def change(self, data: dict[str, Any], **acting: Any) -> None:
        remove_from_tenant(self.member.user, self.place.ref, **acting)

    def summary(self, data: dict[str, Any]) -> Text:
        text = _("%(who)s will no longer be a member of %(where)s.")
        return self.names.tell(text, [self.member.key], [self.place.ref])
