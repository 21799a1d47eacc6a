"""What a previewed change would leave a subject with. Its notices are made while the dry run's changes stand."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from datetime import datetime
from typing import NamedTuple

from django.utils.translation import gettext as _

from rbac.admin.html import Text, listed
from rbac.admin.page import Page
from rbac.changes.base import primary_state
from rbac.changes.bindings.binding_rows import takes_overrides
from rbac.changes.bindings.grant import grantable_roles
from rbac.engine import rules
from rbac.engine.facts import bulk_facts
from rbac.engine.facts.records import BindingFact, UserStatus
from rbac.engine.facts.subject_facts import Facts
from rbac.engine.inherited import is_overridden
from rbac.engine.resources.targets import Place
from rbac.engine.state import State
from rbac.engine.subjects import user_subject_id
from rbac.policy.builtins import DIRECTORY, GRANT, INSPECT
from rbac.policy.catalog import Catalog
from rbac.policy.expressions import granted_in
from rbac.policy.names import EVERYONE, PUBLIC, USER

_MOST_NAMED = 5


class Offer(NamedTuple):
    """A button that adds a value to one of the form's fields."""

    field: str
    value: str
    text: Text


class Notice(NamedTuple):
    """A warning in a preview."""

    text: Text
    offer: Offer | None = None


def facts_by_subject(state: State, subjects: Collection[str]) -> dict[str, Facts]:
    """What each user holds, active or not, and what any member of each other subject holds by being in it."""
    users = [key for key in subjects if key.startswith(f"{USER}:")]
    statuses = [status._replace(active=True) for status in bulk_facts.user_statuses(state, users)]
    # The public, like a service account, is not in `everyone`.
    statuses += [UserStatus(key, True, service=key == PUBLIC) for key in {*subjects} - {*users}]
    return bulk_facts.load_facts(state, statuses)


def view_permission(catalog: Catalog, place: Place) -> str | None:
    """The permission that shows the place, if its type has one that can be held."""
    view = catalog.types[place.type].actions.get("view") if place.chain else None
    return view if view in catalog.enabled else None


def cannot_view(facts: Facts, place: Place) -> bool:
    view = view_permission(facts.catalog, place)
    return view is not None and not rules.is_allowed(facts, view, place)


def unable_to_view(page: Page, subjects: Sequence[str], place: Place, end: datetime | None) -> Iterator[Notice]:
    """Warn of those who could not view the place, and offer the least role that would let them."""
    catalog, theirs = page.viewer.catalog, facts_by_subject(primary_state(), subjects)
    unable = [key for key in subjects if cannot_view(theirs[key], place)]
    if not unable:
        return

    def helps(role: str, facts: Facts) -> bool:
        more = [*facts.bindings.get(place.ref, ()), BindingFact(facts.subject, role, place.ref, "manual")]
        return not cannot_view(replace(facts, bindings=facts.bindings | {place.ref: more}), place)

    grantable = grantable_roles(page.viewer.user, place.ref, expires=end)
    if PUBLIC in subjects:
        grantable = [role for role in grantable if catalog.gives[role] <= catalog.public]
    helpful = [role for role in grantable if all(helps(role, theirs[key]) for key in unable)]
    least = min(helpful, key=lambda role: (len(catalog.gives[role]), role), default=None)
    text = _("%(who)s will not be able to view %(where)s, which takes %(permission)s.")
    offer = Offer("role", least, _("Add %(role)s") % {"role": page.viewer.role_name(least)}) if least else None
    yield Notice(page.names.tell(text, unable, [place.ref], permission=view_permission(catalog, place)), offer)


def newly_overridden(state: State, subjects: Collection[str], place: Place) -> dict[str, Facts]:
    """Those who would stop inheriting on the place if they got a role there with no end. Call it before the change."""
    if not takes_overrides(state.catalog, place) or len(place.chain) == 1:
        return {}
    return {key: facts for key, facts in facts_by_subject(state, subjects).items() if not is_overridden(facts, place)}


def shut_out(page: Page, subjects: Sequence[str], place: Place, field: str = "") -> Iterator[Notice]:
    """Warn of those whose override outlasts their roles on the place. Ticking `field` lets them inherit again."""
    if not takes_overrides(page.viewer.catalog, place):
        return
    theirs = facts_by_subject(primary_state(), subjects)
    for key in subjects:
        ends = [one.expires for one in theirs[key].bindings.get(place.ref, ()) if one.subject == key]
        if is_overridden(theirs[key], place) and None not in ends:
            text = _("%(who)s will then have no role of their own on %(where)s, and will still inherit nothing there.")
            offer = Offer(field, "on", _("Let them inherit again")) if field else None
            yield Notice(page.names.tell(text, [key], [place.ref]), offer)


def kept_another_way(
    page: Page, subjects: Sequence[str], place: Place, roles: Collection[str] | None, end: datetime | None
) -> Iterator[Notice]:
    """Tell of those who, from `end` or else from now, still have part of what these roles give; with None, any part."""
    viewer, catalog = page.viewer, page.viewer.catalog
    wanted = catalog.fitting(place.type) - (catalog.server_scoped if place.chain else rules.NOTHING)
    if roles is not None:
        given = rules.NOTHING.union(*(catalog.gives[role] for role in roles))
        allowed_by_them = {name for name in wanted if given & granted_in(catalog.as_written[name])}
        wanted &= catalog.with_narrow_forms(given) | allowed_by_them
    theirs = facts_by_subject(primary_state(), subjects)
    for key in subjects:
        facts = theirs[key]
        permitted = rules.allowed(facts, place) & wanted
        kept = [
            binding
            for binding in dict.fromkeys(rules.bindings_reaching(facts, place))
            if (end is None or binding.relation or binding.expires is None or binding.expires > end)
            and catalog.gives_to(binding.subject, binding.role) & permitted
        ]
        if not kept:
            continue
        knows_teams = key == user_subject_id(viewer.user) or viewer.holds(DIRECTORY) or viewer.holds(INSPECT, place)
        visible = viewer.where_holds((one.target for one in kept), GRANT, INSPECT)
        shown = [
            one for one in kept if one.target in visible and (knows_teams or one.subject in (key, EVERYONE, PUBLIC))
        ]
        ways = [_way(page, binding, key) for binding in shown[:_MOST_NAMED]]
        if ways and len(ways) < len(kept):
            ways.append(_("other roles"))
        text = (
            _("%(who)s will keep access to %(where)s another way: %(ways)s.")
            if ways
            else _("%(who)s will keep access to %(where)s another way.")
        )
        yield Notice(page.names.tell(text, [key], [place.ref], ways=listed(ways)))


def _way(page: Page, binding: BindingFact, subject: str) -> Text:
    if binding.relation:
        text = _("%(roles)s on %(where)s by the relation %(relation)s")
    else:
        text = (
            _("%(roles)s on %(where)s") if binding.subject == subject else _("%(roles)s on %(where)s through %(who)s")
        )
    return page.names.tell(text, [binding.subject], [binding.target], [binding.role], relation=binding.relation)
