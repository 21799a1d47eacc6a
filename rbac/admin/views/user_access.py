"""What one user holds and why, as far as the viewer may know it."""

from collections.abc import Iterable
from functools import cached_property

from django.utils.translation import gettext as _

from rbac.admin.html import Table, Text, badge, chips, code, expiry, joined, link, quiet, source
from rbac.admin.labels import whose_rows
from rbac.admin.page import Page
from rbac.admin.tables import override_table, revoke_button
from rbac.engine.db.sql import where_in
from rbac.engine.facts import team_graph, user_facts
from rbac.engine.facts.records import BindingFact
from rbac.engine.resources.targets import type_of
from rbac.engine.subjects import User, user_subject_id
from rbac.engine.visibility.objects import visible_bindings, visible_memberships, visible_overrides
from rbac.engine.visibility.user_access import VisibleHoldings
from rbac.policy.builtins import GRANT, INSPECT
from rbac.policy.names import EVERYONE, MEMBERS, PUBLIC, TEAM


class Holdings:
    def __init__(self, page: Page, user: User) -> None:
        self.page, self.viewer, self.names, self.user = page, page.viewer, page.names, user
        self.key = user_subject_id(user)
        self.is_own = self.key == user_subject_id(self.viewer.user)
        self.facts = user_facts.load(self.viewer.state, user)

    @cached_property
    def visible(self) -> VisibleHoldings:
        return VisibleHoldings(self.viewer.access, self.facts)

    @cached_property
    def _edges(self) -> team_graph.TimedEdges:
        return team_graph.edges_up(self.viewer.state, [self.key])

    @cached_property
    def _came_from(self) -> dict[str, str | None]:
        return team_graph.longest_ways(self._edges, self.key)

    def account_role(self) -> str | None:
        roles = self.viewer.catalog.policy.account_roles
        return next((binding.role for binding in self.visible.bindings if binding.role in roles), None)

    def tables(self, title: Text) -> list[Table]:
        cuts = where_in(visible_overrides(self.viewer.user), "subject", [*self._came_from, EVERYONE, PUBLIC])
        overrides = override_table(self.page, _("Overrides"), cuts)
        return [self._roles(title), *([overrides] if overrides.rows else []), self.teams()]

    def _roles(self, title: Text) -> Table:
        paged = self.page.paged(self.visible)
        targets = {binding.target for binding in paged.rows}
        names = self.names.load(targets, (binding.subject for binding in paged.rows))
        own = visible_bindings(self.viewer.user).filter(subject=self.key)
        revocable = where_in(own, "target", self.viewer.where_holds(targets, GRANT))
        buttons = {(self.key, row.role_id, row.target, row.source): row for row in revocable}
        rows = [
            [
                names.target(binding.target),
                joined([names.role(binding.role), _source(binding)]),
                self._through(binding),
                chips(self._permissions(binding)),
                _("When the data changes") if binding.relation else expiry(binding.expires),
                revoke_button(self.page, buttons[binding[:4]]) if binding[:4] in buttons else "",
            ]
            for binding in paged.rows
        ]
        note = _("A role also reaches what lies below its place, up to an override.")
        if not self.is_own and not (self.viewer.holds(GRANT) or self.viewer.holds(INSPECT)):
            note += " " + _("Only places where you may grant or inspect are shown.")
        empty = _("No roles to show.") if self.facts.active else _("An inactive user holds nothing.")
        columns = [_("Where"), _("Role"), _("Through"), _("Permissions"), _("Expires"), ""]
        return Table(title, columns, rows, empty, note, paged)

    def _through(self, binding: BindingFact) -> Text:
        if binding.subject != self.key:
            return self.names.subject(binding.subject)
        return _("The application's own data") if binding.relation else _("Direct")

    def _permissions(self, binding: BindingFact) -> Iterable[Text]:
        catalog = self.viewer.catalog
        given = catalog.gives_to(binding.subject, binding.role)
        explained = self.names.may_see(binding.target) and (self.is_own or self.viewer.holds_somewhere(INSPECT))
        for name in sorted(given):
            url = self.page.url("rbac_explain", user=self.user.get_username(), permission=name, target=binding.target)
            whose = whose_rows(catalog, name, given)
            yield joined([link(url, code(name)) if explained else code(name), whose and quiet(f"({whose})")])

    def teams(self) -> Table:
        paged = self.page.paged(sorted(key for key in self._came_from if type_of(key) == TEAM), "teams")
        names = self.names.load(subjects=[*paged.rows, *(str(self._came_from[team]) for team in paged.rows)])
        direct = visible_memberships(self.viewer.user).filter(subject=self.key).values_list("team_id", "source")
        synced = {f"{TEAM}:{team}" for team, its_source in direct if its_source == "idp"}
        rows, ends = [], team_graph.ends(self._edges, [self.key])
        for team in paged.rows:
            through = str(self._came_from[team])
            how = joined([_("Direct"), team in synced and source("idp")])
            if through != self.key:
                how = joined([names.team(through) if type_of(through) == TEAM else names.subject(through)])
            rows.append([names.team(team), how, expiry(ends[team])])
        return Table(_("Teams"), [_("Team"), _("Through"), _("Expires")], rows, _("Not in any team."), paged=paged)


def _source(binding: BindingFact) -> Text:
    if not binding.relation:
        return source(binding.source)
    if binding.relation == MEMBERS:
        return badge(_("member"), "info")
    relation = badge(_("relation: %(name)s") % {"name": binding.relation}, "info")
    return joined([relation, binding.here_only and quiet(_("(not below)"))])
