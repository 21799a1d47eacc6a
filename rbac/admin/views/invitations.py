"""The pages for joining: invitations, single sign-on accounts and reset links."""

from typing import Any

from django import forms
from django.conf import settings
from django.contrib import messages
from django.db.models import QuerySet
from django.http import HttpResponse
from django.utils.translation import gettext_lazy as _

from rbac.admin.forms.fields import ExpiryField, TeamsField
from rbac.admin.html import (
    Fact,
    Table,
    Text,
    badge,
    button,
    chips,
    code,
    end_of,
    expiry,
    joined,
    listed,
    quiet,
    sentence,
    tool,
)
from rbac.admin.page import Page, Section
from rbac.admin.views.base import FormPage
from rbac.admin.views.offboarding import Offboard, Transfer
from rbac.admin.views.users import ManageUser
from rbac.changes.bindings.grant import grantable_roles
from rbac.engine.subjects import team_subject_id
from rbac.identity import invitations, password_reset, sso_accounts
from rbac.models.accounts import Identity, Invitation
from rbac.policy.builtins import INVITE, INVITE_HERE, MEMBERS
from rbac.policy.names import KEY_LENGTH, SERVER

_STATUSES = {
    "pending": (_("Pending"), "info"),
    "accepted": (_("Accepted"), "good"),
    "revoked": (_("Withdrawn"), "plain"),
    "expired": (_("Expired"), "warn"),
}


class Invitations(Page):
    name = "rbac_invitations"

    def check(self) -> None:
        if not self.viewer.holds_somewhere(INVITE_HERE):
            self.require(INVITE)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        table = invitation_table(self, invitations.visible_invitations(self.viewer.user))
        invite = self.viewer.holds(INVITE) and tool(self.url("rbac_invite"), _("Invite someone"))
        return super().get_context_data(tools=[invite], tables=[table], **kwargs)


def invitation_table(page: Page, sent: "QuerySet[Invitation]", title: Text = "") -> Table:
    paged = page.paged(sent.order_by("-sent_at", "pk"), "invitations")
    teams = (team_subject_id(key) for row in paged.rows for key in row.teams)
    names = page.names.load((row.target for row in paged.rows), teams)
    rows = [
        [
            row.email,
            joined([badge(*_STATUSES[row.status]), row.accepted_by and quiet(row.accepted_by)]),
            row.role and names.role(row.role),
            "" if row.target in (SERVER, page.asked("ref")) else names.brief(row.target),
            chips((names.team(team_subject_id(key)) for key in row.teams), _("%d teams")),
            expiry(row.access_expires),
            row.invited_by,
            end_of(row.expires),
            button(page.url_and_back("rbac_invitation_revoke", id=row.pk), _("Withdraw"), row.email)
            if row.status == "pending"
            else "",
        ]
        for row in paged.rows
    ]
    columns: list[Text] = [
        _("E-mail address"),
        _("Status"),
        _("Role"),
        _("Where"),
        _("Teams"),
        _("Access ends"),
        _("Invited by"),
        _("Link expires"),
        "",
    ]
    return Table(title, columns, rows, _("Nobody has been invited."), paged=paged)


class InviteForm(forms.Form):
    email = forms.EmailField(label=_("E-mail address"))
    role = forms.ChoiceField(label=_("Role"), required=False)
    teams = TeamsField(label=_("Teams"), required=False)
    expires = ExpiryField(
        label=_("Last day"), help_text=_("Leave it empty for access that lasts. An account role never ends.")
    )

    def attach(self, page: "Invite") -> None:
        viewer, on_server = page.viewer, page.place.ref == SERVER
        joining = invitations.roles_for_joining(viewer.state, page.place)
        keys = [key for key in grantable_roles(viewer.user, page.place.ref) if joining is None or key in joining]
        first = "", _("The default") if on_server else _("Choose a role")
        self.fields["role"].choices = [first, *((key, viewer.role_name(key)) for key in keys)]  # type: ignore[attr-defined]
        teams = on_server and viewer.holds_somewhere(MEMBERS)
        offered = {"role": keys, "teams": teams, "expires": joining is None and (keys or teams)}
        self.fields = {name: field for name, field in self.fields.items() if offered.get(name, True)}


class Invite(FormPage):
    route, name, title, form_class, submit = "invite/", "rbac_invite", _("Invite someone"), InviteForm, _("Send")
    intro = _("The link works once. You must still be able to give what it offers when it is used.")

    def check(self) -> None:
        self.place = self.viewer.find_place(self.asked("target") or SERVER)
        if self.place.ref == SERVER:
            self.require(INVITE, "invite")
        else:
            self.needs, self.needed_on = INVITE_HERE, self.place.ref

    def facts(self) -> list[Fact]:
        return [(_("Where"), self.place.ref != SERVER and self.names.brief(self.place.ref))]

    def form_valid(self, form: InviteForm) -> HttpResponse:
        data: dict[str, Any] = form.cleaned_data | {
            "role": form.cleaned_data.get("role") or None,
            "target": self.place.ref,
        }
        sent = invitations.invite(actor=self.viewer.user, site_url=self.request.build_absolute_uri("/"), **data)
        if known := list(filter(self.viewer.may_browse, invitations.accounts_with_address(sent.email))):
            told = _("That is the address of %(who)s. They must log in to accept, and get no second account.")
            messages.warning(self.request, sentence(told, who=listed(map(self.names.person, known))))
        return self.done(_("An invitation was sent to %s.") % sent.email)


class RevokeInvitation(FormPage):
    route, name, title, submit = "withdraw/", "rbac_invitation_revoke", _("Withdraw an invitation"), _("Withdraw")

    def check(self) -> None:
        self.invitation: Invitation = self.row_by_id(invitations.visible_invitations(self.viewer.user))

    def facts(self) -> list[Fact]:
        return [(_("E-mail address"), self.invitation.email)]

    def form_valid(self, form: forms.Form) -> HttpResponse:
        invitations.revoke_invitation(self.invitation, actor=self.viewer.user, **form.cleaned_data)
        return self.done(_("The invitation is withdrawn."))


class SendResetLink(ManageUser):
    route, name, title, submit = "reset-link/", "rbac_reset_link", _("Send a reset link"), _("Send")
    action = "send_reset_link"
    intro = _("They get a link, at their present address, to choose a password.")

    def form_valid(self, form: forms.Form) -> HttpResponse:
        site_url = self.request.build_absolute_uri("/")
        password_reset.send_reset_link(self.user, actor=self.viewer.user, site_url=site_url, **form.cleaned_data)
        return self.done(_("The link was sent."))


class IdentityForm(forms.Form):
    issuer = forms.CharField(label=_("Issuer"), max_length=KEY_LENGTH)
    sub = forms.CharField(label="sub", max_length=KEY_LENGTH, help_text=_("The provider's own id for the person."))


class LinkIdentity(ManageUser):
    route, name, title, form_class, submit = "sign-on/", "rbac_identities", _("Single sign-on"), IdentityForm, _("Link")
    action, unchanged = "link_identity", _("That identity was linked already.")
    intro = _("Whoever the provider knows by a linked sub logs in to this account.")

    def get_initial(self) -> dict[str, Any]:
        return {"issuer": getattr(settings, "OIDC_OP_ISSUER", "")}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        name = self.user.get_username()
        rows = [
            [
                row.issuer,
                code(row.sub),
                tool(self.url_and_back("rbac_identity_unlink", name=name, id=row.pk), _("Unlink")),
            ]
            for row in sso_accounts.visible_identities(self.viewer.user).filter(user=self.user).order_by("pk")
        ]
        table = Table(_("Linked now"), [_("Issuer"), "sub", ""], rows, _("Nothing is linked."))
        return super().get_context_data(tables=[table], **kwargs)

    def form_valid(self, form: IdentityForm) -> HttpResponse:
        sso_accounts.link_identity(self.user, actor=self.viewer.user, **form.cleaned_data)
        return self.done(_("The identity is linked."), self.here())


class UnlinkIdentity(ManageUser):
    route, name, title, submit = "unlink/", "rbac_identity_unlink", _("Unlink an identity"), _("Unlink")
    action, intro = "unlink_identity", _("Its next login makes a new account.")

    def check(self) -> None:
        super().check()
        theirs = sso_accounts.visible_identities(self.viewer.user).filter(user=self.user)
        self.row: Identity = self.row_by_id(theirs)

    def facts(self) -> list[Fact]:
        return [(_("Issuer"), self.row.issuer), ("sub", code(self.row.sub))]

    def form_valid(self, form: forms.Form) -> HttpResponse:
        sso_accounts.unlink_identity(
            self.user, self.row.issuer, self.row.sub, actor=self.viewer.user, **form.cleaned_data
        )
        return self.done(_("The identity is unlinked."))


SECTION = Section(
    "invitations",
    _("Invitations"),
    _("Invite people by e-mail, with a role and teams."),
    [Invitations, Invite, RevokeInvitation, Offboard, Transfer, SendResetLink, LinkIdentity, UnlinkIdentity],
    shown=lambda viewer: viewer.holds(INVITE),
)
