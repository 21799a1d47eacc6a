"""The Explain page: the path from a user to a resource, or what cuts it."""

from collections.abc import Collection, Iterator
from functools import cache
from typing import Any

from django import forms
from django.db.models import Q
from django.utils.text import capfirst
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from rbac.admin.checklist import Checklist, nearest_targets, roles_for_fix, types_needed
from rbac.admin.errors import problems, refusal
from rbac.admin.forms.fields import CatalogField, TargetField, TimeField, UserField
from rbac.admin.html import Table, Text, button, code, end_of, joined, moment, sentence, source, tool
from rbac.admin.page import Page, Section
from rbac.admin.reasons import failed_test, reasons_for
from rbac.admin.views.access_requests import ask_tools_for
from rbac.changes.bindings.grant import grantable_roles
from rbac.engine.can import place_for
from rbac.engine.explanation import Explanation, Path
from rbac.engine.resources.targets import Place, is_resource, type_of
from rbac.engine.subjects import User, subject_for_user, subject_names, user_subject_id
from rbac.engine.visibility.explanations import explain_to, is_masked
from rbac.engine.visibility.objects import require_inspect, visible_overrides
from rbac.exceptions import Invalid, Refused
from rbac.policy.builtins import GRANT, INSPECT
from rbac.policy.names import GROUP, TEAM

#: Starts the name of the field for a further type that an operation acts on.
_OTHER = "on_"


class ExplainForm(forms.Form):
    """An inspector may ask about a resource that they cannot open."""

    user = UserField(label=_("User"), required=False)
    operation = forms.ChoiceField(label=_("Operation"), required=False)
    permission = CatalogField("permissions", label=_("Permission"), first=[("", "")])
    target = TargetField(label=_("Resource"), required=False, sending=["permission"], also=INSPECT)
    at = TimeField(label=_("At a past time"))
    submit = _("Explain")

    def attach(self, page: Page) -> None:
        """With an operation it has one more field for each other type of resource that the operation acts on."""
        catalog, operation = page.viewer.catalog, page.asked("operation")
        chooser: Any = self.fields["operation"]
        chooser.choices = [("", ""), *((name, name) for name in sorted(catalog.policy.operations))]
        if not catalog.policy.operations:
            del self.fields["operation"]
        elif operation in catalog.policy.operations:
            given = catalog.main_lineage(type_of(page.asked("target")))
            for name, permission in types_needed(catalog, operation).items():
                if name not in given:
                    label, query = capfirst(name.replace("_", " ")), {"permission": permission}
                    self.fields[f"{_OTHER}{name}"] = TargetField(label=label, required=False, query=query, also=INSPECT)
            self.fields["at"] = self.fields.pop("at")


class Explain(Page):
    name, template_name, filter_class = "rbac_explain", "rbac/admin/explain.html", ExplainForm
    intro = _("With no user, it is about you. With no resource, about the server.")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        filters, values = self.filters, super().get_context_data(**kwargs)
        if not filters.is_valid():
            return values
        asked = filters.cleaned_data
        user = asked["user"] or self.viewer.user
        try:
            if asked.get("operation"):
                values["checklist"] = self._checklist(user, asked)
            elif permission := self._permission(asked):
                place = place_for(self.viewer.state, permission, asked["target"])
                require_inspect(self.viewer.user, user, place)
                found = explain_to(self.viewer.user, user, permission, place.ref, at=asked["at"])
                values |= self._answer(found, user, place)
                if not found.allowed and user == self.viewer.user and not asked["at"]:
                    values["tools"] = ask_tools_for(self, permission, place)
        except Refused as error:
            filters.add_error(None, refusal(self.names, error))
        except Invalid as error:
            filters.add_error(None, problems(self.names, error))
        return values | {"at": moment(asked["at"]), "operations": self._operations(asked["target"])}

    def _checklist(self, user: User, asked: dict[str, Any]) -> dict[str, Any]:
        if asked["permission"]:
            raise Invalid(gettext("Choose an operation or a permission, not both."))
        places = [asked["target"], *(place for name, place in asked.items() if name.startswith(_OTHER))]
        return Checklist(self, user, asked["operation"], asked["at"]).as_context([place for place in places if place])

    def _operations(self, place: Place | None) -> list[tuple[str, str]]:
        """Links to the same question about each operation that acts on this type of resource."""
        catalog = self.viewer.catalog
        return [
            (name, self.here(operation=name, permission=""))
            for name in sorted(catalog.policy.operations)
            if place and place.type in types_needed(catalog, name)
        ]

    def _permission(self, asked: dict[str, Any]) -> str | None:
        """Given only a resource, the question is whether they can see it."""
        spec = self.viewer.catalog.types.get(asked["target"].type) if asked["target"] else None
        return asked["permission"] or (spec.actions.get("view") if spec else None)

    def _answer(self, found: Explanation, user: User, place: Place) -> dict[str, Any]:
        # A path has a group's name, which is not its key.
        subjects = {one for path in found.paths for one in path.subjects[1:] if type_of(one) != GROUP}
        names = self.names.load({*place.chain, *(path.target for path in found.paths)}, subjects)
        return {
            "answer": {
                "allowed": found.allowed,
                "user": names.person(user),
                "permission": code(found.permission),
                "where": names.brief(place.ref),
                "reason": joined(reasons_for(found)),
            },
            "paths": [
                {"steps": list(self._steps(path, user)), "note": self._note(path, user, subjects)}
                for path in found.paths[:50]
            ],
            "tables": [self._helpful(found, user, place)] if found.would_allow else [],
        }

    def _steps(self, path: Path, user: User) -> Iterator[tuple[Text, Text, str]]:
        """Each box as (kind, name, tone). From what blocks the path onwards, they are drawn as not reached."""
        names = self.names
        yield _("user"), names.person(user), "good"
        for subject in path.subjects[1:]:
            if type_of(subject) == TEAM:
                yield _("team"), names.team(subject), "good"
            else:
                yield _("group"), subject.partition(":")[2] or names.subject(subject), "good"
        if path.relation:
            yield _("relation"), path.relation, "bad" if path.blocked == "where" else "good"
        tone = {"expired": "bad", "where": "plain"}.get(path.blocked or "", "good")
        yield _("role"), joined([names.role(path.role), source(path.source)]), tone
        places = [path.target, *(ref for ref in path.resources if ref != path.target)]
        above = places.index(path.override_resource) if path.override_resource in places else len(places) - 1
        for index, ref in enumerate(places):
            if tone != "good":
                tone = "plain"
            elif path.blocked and index == above:
                tone = "bad"
            kind = type_of(ref) if is_resource(ref) else _("granted on")
            yield kind, _("one that you may not see") if is_masked(ref) else names.brief(ref), tone

    def _note(self, path: Path, user: User, subjects: Collection[str]) -> Text:
        if path.blocked != "override":
            until = _("It ended at %(end)s.") if path.blocked == "expired" else _("It lasts until %(end)s.")
            return joined([failed_test(path), path.expires and sentence(until, end=end_of(path.expires))])
        marks = visible_overrides(self.viewer.user).filter(target=path.override_resource)
        marks = marks.filter(Q(subject=user_subject_id(user)) | Q(user=None))
        written = subject_names(mark.subject for mark in marks)
        row = next((mark for mark in marks if written[mark.subject] == path.override_subject), None)
        lifts = row is not None and self.viewer.where_holds([row.target], GRANT)
        # A user is written by login and a group by name, and neither is their key.
        who: Text = str(path.override_subject)
        if who == subject_for_user(user).name:
            who = self.names.person(user)
        elif who in subjects:
            who = self.names.subject(str(who))
        where = self.names.brief(str(path.override_resource))
        inherit = row and lifts and button(self.url_and_back("rbac_inherit", id=row.pk), _("Inherit again"))
        return joined([sentence(_("%(who)s inherits nothing on %(where)s."), who=who, where=where), inherit])

    def _helpful(self, found: Explanation, user: User, place: Place) -> Table:
        """Each role with the nearest place where it can be bound and no override of this user's would cut it."""
        catalog, names, subject = self.viewer.catalog, self.names, subject_for_user(user).name
        nearest = nearest_targets(self.viewer.state, user, place, found.would_allow)
        managed = self.viewer.where_holds((ref for ref in nearest.values() if ref and names.may_see(ref)), GRANT)
        rows, grantable = [], cache(lambda target: grantable_roles(self.viewer.user, target))
        for role, target in nearest.items():
            if target or not place.chain:
                roles = target in managed and roles_for_fix(self, user, role, target, place, grantable(target))
                url = self.url_and_back("rbac_grant", subject=subject, role=roles, target=target)
                where = names.brief(target) if target and names.may_see(target) else catalog.roles[role].scope
                rows.append(
                    [names.role(role), where, catalog.roles[role].description, tool(url, _("Grant")) if roles else ""]
                )
        columns: list[Text] = [_("Role"), _("Granted on"), _("Description"), ""]
        return Table(_("Roles that would allow it"), columns, rows, _("None."), _("Those that give least come first."))


SECTION = Section("explain", _("Explain"), _("Why someone can do something, or why not."), [Explain])
