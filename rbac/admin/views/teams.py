"""The Teams pages: members, nested teams and what a team holds."""

from typing import Any

from django import forms
from django.db.models import Count
from django.http import HttpResponse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

import rbac
from rbac.admin import search
from rbac.admin.forms.fields import DescriptionField, ExpiryField, SearchForm, SubjectField
from rbac.admin.html import Fact, Table, Text, button, code, expiry, joined, link, sentence, source, tool
from rbac.admin.page import Page, Section
from rbac.admin.tables import binding_table, override_table
from rbac.admin.views.base import EditPage, FormPage, changed_values
from rbac.admin.views.preview import ChangePage
from rbac.engine.allowed import allowed
from rbac.engine.db.sql import where_in
from rbac.engine.facts.bulk_facts import unexpired
from rbac.engine.subjects import find_team, subject_of, team_subject_id
from rbac.engine.visibility.objects import visible_bindings, visible_memberships, visible_overrides
from rbac.exceptions import NotFound
from rbac.models import Membership, Team
from rbac.models.fields import Source
from rbac.policy.builtins import AUDIT, DIRECTORY, GRANT, MEMBERS, TEAMS
from rbac.policy.names import ALL, KEY_LENGTH, TEAM


class Teams(Page):
    name, filter_class = "rbac_teams", SearchForm

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        paged = self.paged(search.resources(self.viewer, self.viewer.state.store(TEAM), self.chosen("q")))
        sizes = self._sizes([team.key for team in paged.rows])
        rows = [
            [
                joined([link(self.url("rbac_team", key=team.key), team.name), source(team.source)]),
                code(team.key),
                team.description,
                sizes.get(team.key, ""),
            ]
            for team in paged.rows
        ]
        add = self.viewer.holds(TEAMS, team_subject_id(ALL)) and tool(self.url("rbac_team_add"), _("Add a team"))
        columns = [_("Team"), _("Key"), _("Description"), _("Members")]
        table = Table("", columns, rows, _("No teams to show."), paged=paged)
        return super().get_context_data(tools=[add], tables=[table], **kwargs)

    def _sizes(self, keys: list[str]) -> dict[str, int]:
        """Of the teams whose every member the viewer may see."""
        if not self.viewer.holds(DIRECTORY):
            keys = [team.key for team in where_in(allowed(self.viewer.user, MEMBERS, TEAM), "key", keys)]
        members = visible_memberships(self.viewer.user).filter(unexpired(), team__in=keys).order_by()
        return dict.fromkeys(keys, 0) | dict(members.values_list("team").annotate(Count("subject", distinct=True)))


class _AboutTeam(Page):
    needed_on: str | None

    def check(self) -> None:
        self.ref = self.needed_on = self.viewer.find_place(team_subject_id(self.asked("key"))).ref
        self.team: Team = find_team(Team(key=self.asked("key")))
        self.about = self.team.name or self.team.key

    def home(self) -> str:
        return self.url("rbac_team", key=self.team.key)

    def facts(self) -> list[Fact]:
        return [(_("Team"), self.team.name)]


class TeamPage(_AboutTeam):
    route, name = "team/", "rbac_team"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        viewer, key = self.viewer, self.team.key
        grant = tool(self.url_and_back("rbac_grant", subject=self.ref), _("Grant a role"))
        bindings = visible_bindings(viewer.user).filter(subject=self.ref)
        optional = [
            self._around(),
            override_table(self, _("Overrides"), visible_overrides(viewer.user).filter(subject=self.ref)),
        ]
        offered = [
            (TEAMS, tool(self.url("rbac_team_edit", key=key), _("Edit"))),
            (GRANT, tool(self.url("rbac_resource", ref=self.ref), _("Who manages it"))),
            (AUDIT, tool(self.url("rbac_audit", target=self.ref), _("History"))),
            (TEAMS, button(self.url("rbac_team_delete", key=key), _("Delete"))),
        ]
        return super().get_context_data(**kwargs) | {
            "marks": [source(self.team.source)],
            "intro": self.team.description,
            "facts": [(_("Key"), code(key))],
            "tools": [markup for needs, markup in offered if viewer.holds(needs, self.ref)],
            "tables": [
                self._members(),
                binding_table(self, _("What it holds"), bindings, [grant] if viewer.holds_somewhere(GRANT) else []),
                *(table for table in optional if table.rows),
            ],
        }

    def _members(self) -> Table:
        manages = self.viewer.holds(MEMBERS, self.ref)
        members = visible_memberships(self.viewer.user).filter(team=self.team).select_related("user")
        paged = self.paged(members.order_by("subject", "source"), "members")
        names = self.names.load(subjects=(row.subject for row in paged.rows))

        def buttons(row: Membership) -> Text:
            query, who = {"key": self.team.key, "id": row.pk}, names.written(row.subject)
            end = row.source == Source.MANUAL and tool(self.url("rbac_member_end", **query), _("Change the end"), who)
            return joined([end, button(self.url("rbac_member_remove", **query), _("Remove"), who)])

        rows = [
            [
                names.subject(row.subject),
                source(row.source) or _("By hand"),
                expiry(row.expires),
                buttons(row) if manages else "",
            ]
            for row in paged.rows
        ]
        whole = manages or self.viewer.holds(DIRECTORY)
        return Table(
            _("Members"),
            [_("Member"), _("Added"), _("Expires"), ""],
            rows,
            _("No members to show."),
            "" if whole else _("You may see only your own membership."),
            paged,
            [tool(self.url("rbac_member_add", key=self.team.key), _("Add a member"))] if manages else [],
        )

    def _around(self) -> Table:
        memberships = visible_memberships(self.viewer.user).filter(subject=self.ref)
        paged = self.paged(memberships.order_by("team_id", "source"), "around")
        names = self.names.load(subjects=(team_subject_id(row.team_id) for row in paged.rows))
        rows = [
            [names.team(team_subject_id(row.team_id)), source(row.source) or _("By hand"), expiry(row.expires)]
            for row in paged.rows
        ]
        note = _("Its members also hold all that these teams hold.")
        return Table(_("Member of"), [_("Team"), _("Added"), _("Expires")], rows, note=note, paged=paged)


class TeamForm(forms.Form):
    name = forms.CharField(label=_("Name"), max_length=KEY_LENGTH)
    description = DescriptionField()


class NewTeamForm(TeamForm):
    key = forms.CharField(label=_("Key"), max_length=KEY_LENGTH, help_text=_("Such as back-end. It never changes."))
    name = forms.CharField(label=_("Name"), max_length=KEY_LENGTH, required=False)
    field_order = ["key"]


class AddTeam(FormPage):
    route, name, title, form_class = "add/", "rbac_team_add", _("Add a team"), NewTeamForm
    needs, unchanged = TEAMS, _("That team exists already, so nothing was added.")
    needed_on = team_subject_id(ALL)

    def form_valid(self, form: forms.Form) -> HttpResponse:
        team = rbac.create_team(**form.cleaned_data, actor=self.viewer.user)
        return self.done(_("The team was added."), self.url("rbac_team", key=team.key))


class EditTeam(_AboutTeam, EditPage):
    route, name, title, form_class = "edit/", "rbac_team_edit", _("Edit a team"), TeamForm
    needs = TEAMS

    def get_initial(self) -> dict[str, Any]:
        return {"name": self.team.name, "description": self.team.description}

    def form_valid(self, form: forms.Form) -> HttpResponse:
        values = {"name": self.team.name} | changed_values(form)
        rbac.rename_team(self.team, **values, actor=self.viewer.user)
        return self.done(_("The team was saved."))


class DeleteTeam(_AboutTeam, ChangePage):
    route, name, title = "delete/", "rbac_team_delete", _("Delete a team")
    needs, confirm, message = TEAMS, _("Delete"), _("The team was deleted.")

    def change(self, data: dict[str, Any], **acting: Any) -> None:
        rbac.delete_team(self.team, **acting)

    def summary(self, data: dict[str, Any]) -> Text:
        text = _("The members of %(team)s will lose all the roles that it gives them, at once.")
        return sentence(text, team=self.about)

    def get_success_url(self) -> str:
        return self.url("rbac_teams")


class MemberEndForm(forms.Form):
    expires = ExpiryField(label=_("Last day"), help_text=_("Leave it empty for a membership that lasts."))

    def attach(self, page: "MemberEnd") -> None:
        self.fields["expires"].initial = page.row.expires


class MemberForm(forms.Form):
    member = SubjectField(
        label=_("Member"),
        query={"members": "1"},
        help_text=_("A user, or a team to nest in this one. If a name is not suggested, type it in full."),
    )
    expires = ExpiryField(label=_("Last day"), help_text=_("Leave it empty for a membership that lasts."))


class AddMember(_AboutTeam, ChangePage):
    route, name, title = "members/add/", "rbac_member_add", _("Add a member")
    needs, form_class, confirm, message = MEMBERS, MemberForm, _("Add"), _("The member was added.")

    def form_invalid(self, form: MemberForm) -> HttpResponse:
        self.refuse_hidden_subject(form, "member", "add_member", self.ref)
        return super().form_invalid(form)

    def change(self, data: dict[str, Any], **acting: Any) -> None:
        rbac.add_member(self.team, data["member"].name, expires=data["expires"], **acting)

    def summary(self, data: dict[str, Any]) -> Text:
        text = _("%(who)s will join %(team)s, and have its roles for as long as they are in it.")
        if end := data["expires"]:
            text = _("%(who)s will be in %(team)s, and have its roles, until %(end)s.")
        return self.names.tell(text, [data["member"].key], end=end, team=self.about)


class _AboutMember(_AboutTeam, ChangePage):
    needs = MEMBERS

    def check(self) -> None:
        super().check()
        self.row: Membership = self.row_by_id(visible_memberships(self.viewer.user).filter(team=self.team))
        self.viewer.named.add(self.row.subject_name)

    def facts(self) -> list[Fact]:
        member = self.names.subject(self.row.subject)
        return [*super().facts(), (_("Member"), member), (_("Expires"), expiry(self.row.expires))]


class MemberEnd(_AboutMember):
    route, name, title = "members/end/", "rbac_member_end", _("Change the end of a membership")
    form_class, confirm, message = MemberEndForm, _("Save"), _("The end date was saved.")

    def check(self) -> None:
        super().check()
        if self.row.source != Source.MANUAL:
            raise NotFound(gettext("unknown id"))

    def change(self, data: dict[str, Any], **acting: Any) -> None:
        rbac.add_member(self.team, subject_of(self.row), expires=data["expires"], **acting)

    def summary(self, data: dict[str, Any]) -> Text:
        text = _("%(who)s will be in %(team)s, and have its roles, with no end date.")
        if end := data["expires"]:
            text = _("%(who)s will be in %(team)s, and have its roles, until %(end)s.")
        return self.names.tell(text, [self.row.subject], end=end, team=self.about)


class RemoveMember(_AboutMember):
    route, name, title = "members/remove/", "rbac_member_remove", _("Remove a member")
    confirm, message = _("Remove"), _("The member was removed.")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        again = _("The identity provider added them, and may add them again at their next login.")
        return super().get_context_data(**kwargs) | {"intro": again if self.row.source == Source.IDP else ""}

    def change(self, data: dict[str, Any], **acting: Any) -> None:
        rbac.remove_member(self.team, subject_of(self.row), **acting)

    def summary(self, data: dict[str, Any]) -> Text:
        text = _("%(who)s will leave %(team)s, and lose the roles that it gives them, at once.")
        return self.names.tell(text, [self.row.subject], team=self.about)


SECTION = Section(
    "teams",
    _("Teams"),
    _("Who is in which team, and what each team holds."),
    [Teams, TeamPage, AddTeam, EditTeam, DeleteTeam, AddMember, MemberEnd, RemoveMember],
)
