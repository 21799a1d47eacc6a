"""The Identity provider page: which of its groups bring which roles and teams at login."""

from collections.abc import Iterable
from typing import Any

from django.utils.translation import gettext_lazy as _

from rbac.admin import search
from rbac.admin.forms.fields import SearchForm
from rbac.admin.html import Fact, Table, Text, code, lines, part
from rbac.admin.labels import Labels
from rbac.admin.page import Page, Section
from rbac.admin.viewer import Viewer
from rbac.engine.subjects import team_subject_id
from rbac.policy.builtins import USERS
from rbac.policy.names import SERVER


def _target(entry: str) -> str:
    return entry.partition("@")[2] or SERVER


def _roles(entries: Iterable[str], names: Labels) -> Text:
    return lines(
        part("role_at", role=names.role(entry.partition("@")[0]), where=names.may_see(ref) and names.brief(ref))
        for entry in entries
        for ref in [_target(entry)]
    )


class GroupMapping(Page):
    name, filter_class = "rbac_provider", SearchForm
    intro = _(
        "At each login, a person's groups bring these roles and teams, and what an earlier login brought is "
        "taken away if its group has gone. To change this, edit the idp section of the policy file."
    )

    def check(self) -> None:
        self.require(USERS)
        self.idp = self.viewer.catalog.policy.idp

    def facts(self) -> list[Fact]:
        unlisted = _("Joins the team of the same name, if a login made that team")
        return [
            (_("Claim that lists the groups"), code(self.idp.groups_claim)),
            (_("If no group brings a role"), _roles(self.idp.default_roles, self.names) or _("No role")),
            (
                _("A group with no team listed"),
                _("Gets a team of the same name") if self.idp.create_teams else unlisted,
            ),
        ]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        idp, term = self.idp, self.chosen("q")
        paged = self.paged([group for group in sorted({*idp.roles, *idp.teams}) if search.has_words(term, group)])
        entries = [*idp.default_roles, *(entry for group in paged.rows for entry in idp.roles.get(group, ()))]
        teams = {group: [team_subject_id(key) for key in idp.teams.get(group, ())] for group in paged.rows}
        names = self.names.load(map(_target, entries), (team for theirs in teams.values() for team in theirs))
        rows = [
            [code(group), _roles(idp.roles.get(group, ()), names), lines(map(names.team, teams[group]))]
            for group in paged.rows
        ]
        table = Table("", [_("Group"), _("Roles"), _("Teams")], rows, _("No groups to show."), paged=paged)
        return super().get_context_data(tables=[table], **kwargs)


def _is_of_use(viewer: Viewer) -> bool:
    idp = viewer.catalog.policy.idp
    return bool(idp.roles or idp.teams or idp.default_roles or idp.create_teams) and viewer.holds(USERS)


SECTION = Section(
    "provider",
    _("Identity provider"),
    _("Which groups bring which roles and teams at login."),
    [GroupMapping],
    shown=_is_of_use,
)
