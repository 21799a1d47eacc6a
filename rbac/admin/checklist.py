"""Explaining an operation: each permission that it needs, and one fix for each that is missing."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import datetime
from functools import cache
from typing import Any, NamedTuple

from django.utils.text import get_text_list
from django.utils.translation import gettext as _

from rbac.admin import search
from rbac.admin.html import Text
from rbac.admin.outcomes import newly_overridden, view_permission
from rbac.admin.page import Page
from rbac.admin.reasons import reasons_for
from rbac.changes.bindings.grant import grantable_roles
from rbac.engine.allowed import allowed
from rbac.engine.db.sql import where_in
from rbac.engine.explanation import Explanation
from rbac.engine.facts import team_graph
from rbac.engine.inherited import inherited_permissions, roles_to_keep
from rbac.engine.resources.descendants import rows_within
from rbac.engine.resources.targets import Place, locate_all, locate_stored, type_of
from rbac.engine.snapshot import operation_checks
from rbac.engine.state import State
from rbac.engine.subjects import User, subject_for_user, user_subject_id
from rbac.engine.visibility.explanations import explain_to
from rbac.engine.visibility.objects import require_inspect
from rbac.exceptions import Refused
from rbac.models import Override
from rbac.policy.builtins import INSPECT
from rbac.policy.catalog import Catalog
from rbac.policy.names import SERVER

#: Where no resource of a type is chosen, up to this many are tried.
_MOST_TRIED = 5


class _Check(NamedTuple):
    permission: str
    place: Place
    #: None where the viewer may not ask.
    found: Explanation | None


def types_needed(catalog: Catalog, operation: str) -> dict[str, str]:
    """The types of resource that an operation acts on, each with one of the permissions that it needs there."""
    scopes = {catalog.permissions[name].scope: name for name in catalog.policy.operations[operation]}
    return {scope: name for scope, name in scopes.items() if scope in catalog.types}


def roles_for_fix(
    page: Page, user: User, role: str, target: str, place: Place, candidates: Collection[str]
) -> list[str]:
    """The role, with those that keep what a lasting grant on the target would replace.

    It is empty if the user would then no longer see the target, or the place that was asked about.
    """
    state, key = page.viewer.state, user_subject_id(user)
    catalog, there = state.catalog, locate_stored(state, [target])[target]
    if not (facts := newly_overridden(state, [key], there).get(key)):
        return [role]
    roles = [role, *roles_to_keep(facts, there, candidates, [role])]
    lost = inherited_permissions(facts, there).difference(*(catalog.gives[one] for one in roles))
    if views := lost & {view_permission(catalog, there), view_permission(catalog, place)}:
        showing = [one for one in candidates if views <= catalog.gives[one]]
        return [*roles, min(showing, key=lambda one: (len(catalog.gives[one]), one))] if showing else []
    return roles


def nearest_targets(state: State, user: User, place: Place, roles: Iterable[str]) -> dict[str, str | None]:
    """For each role, the nearest target from which it would reach the place without meeting an override of theirs."""
    marks = where_in(state.rows(Override).filter(subject=user_subject_id(user)), "target", place.chain)
    cuts = set(marks.values_list("target", flat=True))
    open_ways = {ref: parents for ref, parents in place.parents_by_ref().items() if ref not in cuts}
    reached = team_graph.walk(open_ways, place.chain[:1])
    refs = [*(ref for ref in place.chain if ref in reached and state.catalog.types[type_of(ref)].bindable), SERVER]
    return {role: next((ref for ref in refs if type_of(ref) in state.catalog.binds_on(role)), None) for role in roles}


class Checklist:
    def __init__(self, page: Page, user: User, operation: str, at: datetime | None) -> None:
        self.page, self.viewer, self.user, self.operation, self.at = page, page.viewer, user, operation, at
        self.names, self.is_own = page.names, user.pk == self.viewer.user.pk
        self._grantable = cache(lambda target: grantable_roles(self.viewer.user, target))

    def as_context(self, given: Sequence[Place]) -> dict[str, Any]:
        """A given resource brings those that it is in. Of the types that are left, a few resources are tried."""
        viewer, needed = self.viewer, types_needed(self.viewer.catalog, self.operation)
        named = {place.type for place in given}
        above = {
            type_of(ref): ref for place in given for ref in reversed(place.breadcrumbs) if type_of(ref) not in named
        }
        seen = search.seen(viewer, [ref for name, ref in above.items() if name in needed])
        #: Parents that the viewer may not see. They may ask what they themselves hold there, but not its name.
        self.hidden = {ref for name, ref in above.items() if name in needed and ref not in seen and self.is_own}
        chosen = [*given, *locate_all(viewer.state, sorted({*seen, *self.hidden}))]
        left = [name for name in needed if name not in {place.type for place in chosen}]
        tried = {name: [] if name in above else self._tried(name, needed[name], given) for name in left}
        # The place of a type with nothing to try stands for a line that says so.
        more = [
            place for name, found in tried.items() for place in found[:_MOST_TRIED] or [Place(name, (f"{name}:*",))]
        ]
        checks = [
            _Check(permission, place, None if place in more and not place.is_resource else self._ask(permission, place))
            for permission, place in operation_checks(viewer.state, self.operation, [*chosen, *more])
        ]
        answers = [None if check.found is None else check.found.allowed for check in checks]
        fixed = [answer for check, answer in zip(checks, answers, strict=True) if check.place not in more]
        # Of a type with nothing to try, there is no resource on which they hold what is needed.
        if False in fixed or (self.is_own and not self.at and not all(tried.values())):
            verdict = "no"
        elif None in answers:
            verdict = "unknown"
        else:
            verdict = "depends" if more else "yes"
        self.names.load(ref for check in checks for ref in check.place.chain)
        return {
            "verdict": verdict,
            "who": self.names.person(self.user),
            "operation": self.operation,
            "open_types": [name.replace("_", " ") for name in tried],
            "cut_short": any(len(found) > _MOST_TRIED for found in tried.values()),
            "checks": list(map(self._item, checks)),
        }

    def _tried(self, type_name: str, permission: str, given: Sequence[Place]) -> list[Place]:
        viewer, store = self.viewer, self.viewer.state.store(type_name)
        rows = search.resources(viewer, store)
        if self.is_own:  # one may deploy to an environment that one cannot view
            rows |= allowed(viewer.user, permission, type_name)
        for place in given:
            if place.is_resource and place.type in viewer.catalog.lineage(type_name):
                rows = rows_within(viewer.state, store, rows, place.ref)
            elif parents := [ref.partition(":")[2] for ref in place.chain if type_of(ref) == type_name]:
                rows = search.among(store, rows, parents)
        if not self.is_own:
            rows = allowed(viewer.user, INSPECT, rows)
        return locate_all(viewer.state, [one.node.ref for one in search.read(store, rows, slice(_MOST_TRIED + 1))])

    def _ask(self, permission: str, place: Place) -> Explanation | None:
        try:
            require_inspect(self.viewer.user, self.user, place)
        except Refused:
            return None
        return explain_to(self.viewer.user, self.user, permission, place.ref, at=self.at)

    def _item(self, check: _Check) -> dict[str, Any]:
        names, (permission, place, found) = self.names, check
        item = {"permission": permission, "where": names.brief(place.ref), "state": "unknown"}
        if found is None:
            none_to_try = bool(place.chain) and not place.is_resource
            lacks = none_to_try and self.is_own and not self.at
            return item | {"none_to_try": none_to_try, "state": "no" if lacks else "unknown"}
        if not names.may_see(place.ref) and self.is_own:
            where = _("one that you may not see") if place.ref in self.hidden else item["where"]
            return item | {"where": where, "state": "yes" if found.allowed else "no"}
        question = {"user": self.user.get_username(), "permission": permission, "target": place.ref}
        when = {name: self.page.asked(name) for name in ("at_0", "at_1")}
        return item | {
            "state": "yes" if found.allowed else "no",
            "url": self.page.url("rbac_explain", **question, **when),
            "role": found.allowed and found.paths and names.role(found.paths[0].role),
            "reasons": reasons_for(found),
            "fix": None if self.at else next(self._fixes(found, place), None),
        }

    def _fixes(self, found: Explanation, place: Place) -> Iterator[dict[str, Text]]:
        """Grants that would close the gap: first those that the viewer may make, and of those the least first."""
        catalog, nearest = self.viewer.catalog, nearest_targets(self.viewer.state, self.user, place, found.would_allow)
        grants = [(role, target) for role, target in nearest.items() if target and self.names.may_see(target)]
        # A gap on one resource is not mended by a role on the whole server while a lesser one would do.
        grants = [grant for grant in grants if grant[1] != SERVER] or grants
        subject = subject_for_user(self.user).name
        for role, target in grants:
            if role in (grantable := self._grantable(target)) and (
                roles := roles_for_fix(self.page, self.user, role, target, place, grantable)
            ):
                url = self.page.url_and_back("rbac_grant", subject=subject, role=roles, target=target)
                yield {"url": url, "text": _("Grant %(role)s on %(where)s") % self._words(roles, target)}
        for role, target in grants:
            fitting = [key for key in self.viewer.roles if _is_bindable(catalog, key, type_of(target))]
            if roles := roles_for_fix(self.page, self.user, role, target, place, fitting):
                yield {"text": _("Ask someone who manages %(where)s for %(role)s.") % self._words(roles, target)}

    def _words(self, roles: list[str], target: str) -> dict[str, str]:
        role = get_text_list(list(map(self.viewer.role_name, roles)), _("and"))
        return {"role": role, "where": self.names.title(target)}


def _is_bindable(catalog: Catalog, role: str, type_name: str) -> bool:
    return type_name in catalog.binds_on(role) and not catalog.roles[role].template
