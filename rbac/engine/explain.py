"""Why a user may do something, or why not and what would allow it."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from functools import partial
from typing import assert_never

from asgiref.sync import sync_to_async
from django.db.models import Q

from rbac.engine import fence, rules
from rbac.engine.can import facts_for, place_for
from rbac.engine.check import Check
from rbac.engine.db.sql import where_in
from rbac.engine.explanation import Explanation, Path
from rbac.engine.facts import bulk_facts, team_graph, user_facts
from rbac.engine.facts.binding_filter import ALL_BINDINGS, BindingFilter
from rbac.engine.facts.records import BindingFact, OverrideFact
from rbac.engine.facts.subject_facts import Facts
from rbac.engine.past_state import state_at
from rbac.engine.resources.targets import Place, Target, wildcard
from rbac.engine.resources.titles import title_of
from rbac.engine.state import State, ask_with_current_catalog
from rbac.engine.subjects import User, subject_for_user, subject_names
from rbac.models import Binding
from rbac.policy.catalog import Catalog
from rbac.policy.expressions import AllOf, AnyOf, Expression, Granted, KeyNames, Needs, Owns, Test, Unless, When
from rbac.policy.names import BEARER, EVERYONE, GROUP, PUBLIC, SERVER
from rbac.utils.types import HostRows, UserOrVisitor

_MOST_TELLING_FIRST = (Unless, When, Needs, Owns, KeyNames, Granted)


def explain(
    user: UserOrVisitor,
    permission: str,
    resource: Target = None,
    *,
    at: datetime | str | None = None,
    host_rows: HostRows = "then",
) -> Explanation:
    """Explain why a user has a permission on a resource, or why not.

    It does not check who is asking, and the result names teams, roles and resources. Take care whom you show it to.
    See `rbac.can` for the shared arguments and errors.

    Returns:
        An `Explanation`, which is true exactly when `rbac.can` is. Print it for a description, or call `as_dict()` for
        JSON.
    """
    asker, counted = user_facts.resolve_user(user), ALL_BINDINGS.with_link_of(user)
    return ask_with_current_catalog(
        lambda state: _explain(state, asker, counted, permission, resource),
        None if at is None else state_at(at, host_rows, user),
    )


async def aexplain(
    user: UserOrVisitor,
    permission: str,
    resource: Target = None,
    *,
    at: datetime | str | None = None,
    host_rows: HostRows = "then",
) -> Explanation:
    """The async form of `explain`."""
    return await sync_to_async(explain)(user, permission, resource, at=at, host_rows=host_rows)


def _explain(state: State, user: User | None, counted: BindingFilter, permission: str, resource: Target) -> Explanation:
    place = place_for(state, permission, resource)
    facts = facts_for(state, user, permission, place, counted)
    allowed = rules.is_allowed(facts, permission, place)
    name = subject_for_user(user).name if user else BEARER if counted.bearer else "anonymous"
    answer = partial(Explanation, allowed, name, permission, place.ref)
    if not (user or counted.bearer or state.catalog.public & state.catalog.bearing_on[permission]):
        return answer("anonymous")
    if (user and not facts.active) or permission in state.catalog.disabled:
        return answer("inactive" if user and not facts.active else "disabled")
    paths = tuple(sorted(_paths(state, facts, name, permission, place), key=lambda path: path.blocked is not None))
    answer = partial(answer, reads_present_rows=_rests_on_present_rows(state, permission, place))
    if allowed:
        return answer("granted", paths)
    reason, values = _reason(facts, _failed_tests(facts, rules.NOTHING, permission, place), place)
    if reason == "unless":
        return answer(reason, paths, condition=values)
    tenant = fence.closing_tenant(facts, place)
    if tenant and all(path.blocked in ("not_member", "where") for path in paths):
        return answer("not_member", paths, condition=title_of(state, tenant))
    reason = str(paths[0].blocked) if paths else "no_binding" if user or counted.bearer else "anonymous"
    return answer(reason, paths, _roles_that_would_allow(facts, permission, place) if user else ())


def _rests_on_present_rows(state: State, permission: str, place: Place) -> bool:
    if state.at is None or state.reads_past_rows:
        return False
    catalog = state.catalog
    bearing = catalog.bearing_on[permission]
    stores = [state.stores[name] for name in catalog.lineage(place.type)] if place.is_resource else []
    given = {relation.role for store in stores for relation in store.relations}
    given |= {relation.role for relation in state.user_rules.relations}
    return bool(
        state.user_rules.groups
        or any(store.fence for store in stores)
        or given & catalog.roles_for(bearing)
        or (stores and catalog.conditions_bearing_on[permission] & stores[0].conditions.keys())
    )


def _paths(state: State, facts: Facts, name: str, permission: str, place: Place) -> Iterator[Path]:
    catalog = state.catalog
    allowing = rules.permissions_allowing(catalog, permission, place)
    up = team_graph.edges_up(state, [facts.subject], ended_too=True)
    came_from, ends = team_graph.longest_ways(up, facts.subject), team_graph.ends(up, [facts.subject])
    names = subject_names([each for each in came_from if each.startswith(f"{GROUP}:")]) | {facts.subject: name}
    holders = list(filter(facts.status.holds_through, [*came_from, EVERYONE, PUBLIC, BEARER]))
    expired = state.rows(Binding).filter(_is_over(state.time(), ends))
    expired = where_in(where_in(expired, "subject", holders), "role", catalog.roles_for(allowing))
    live: Iterable[BindingFact] = facts.all()
    if permission not in catalog.server_scoped:
        live = (binding for binding, _cut in rules.trace_without_fences(facts, place))
        expired = where_in(expired, "target", {SERVER, *user_facts.targets_over([place])})
    # Each binding, with what keeps it from being in force at all.
    bindings: dict[BindingFact, tuple[str, str | None] | None] = dict.fromkeys(live)
    for binding, tenant in _fenced_out(facts, list(bindings), permission, place):
        bindings[binding] = "not_member", title_of(state, tenant)
    for binding in bulk_facts.read_bindings(state, expired):
        bindings[team_graph.held_until(binding, ends.get(binding.subject))] = "expired", None
    for binding, failed in facts.host.near_misses(place, facts.subject) if facts.host else ():
        if binding.subject in holders:
            bindings.setdefault(binding, ("where", failed))
    for binding, lapsed in bindings.items():
        if not (has := catalog.gives_to(binding.subject, binding.role) & allowing):
            continue
        for resources, cut in _ways_down(facts, place, binding):
            blocked = lapsed or (("override", None) if cut else _blocked(facts, binding, permission, place))
            override = None if lapsed else cut
            yield Path(
                tuple(names.get(each, each) for each in _subjects(came_from, facts.subject, binding.subject)),
                binding.role,
                binding.target,
                resources,
                _strongest(facts, has, permission, place),
                binding.source,
                None if binding.relation else binding.expires,
                blocked and blocked[0],
                override and names.get(override.subject, override.subject),
                override and override.resource,
                binding.relation,
                blocked and blocked[1],
            )


def _fenced_out(
    facts: Facts, bindings: list[BindingFact], permission: str, place: Place
) -> Iterator[tuple[BindingFact, str]]:
    """The bindings that would count here if the user were a member, each with a tenant that keeps it out."""
    if not (facts.catalog.fenced and facts.host):
        return
    bindings = list(filter(fence.applies_to, bindings))
    if permission in facts.catalog.server_scoped:
        places = facts.host.fenced_places(binding.target for binding in bindings)
        for binding in (binding for binding in bindings if binding.target in places):
            if tenant := fence.closing_tenant(facts, places[binding.target]):
                yield binding, tenant
    elif closed := fence.closed_tenants(facts, place):
        with_fences, without = dict(rules.trace_bindings(facts, place)), dict(rules.trace_without_fences(facts, place))
        for binding in bindings:
            if binding not in with_fences or (with_fences[binding] and not without[binding]):
                yield binding, fence.closing_tenant(facts, place) or min(closed)


def _is_over(now: datetime, ends: dict[str, team_graph.End]) -> Q:
    """The filter for bindings that have expired, or that came through a membership which has.

    What a team was granted after the user had left it is none of their business.
    """
    left = {team: end for team, end in ends.items() if end and end <= now}
    found = Q(expires__lte=now) & ~Q(subject__in=left)
    for team, end in left.items():
        found |= Q(subject=team, granted_at__lt=end)
    return found


def _strongest(facts: Facts, has: frozenset[str], permission: str, place: Place) -> str:
    """Of the permissions by which a role could allow this, the one to name: one that does, and a wide one first."""

    def rank(name: str) -> tuple[bool, bool, bool, str]:
        works = Check(facts, place, facts.catalog.implied([name]) & has).allows(permission)
        return not works, bool(facts.catalog.permissions[name].narrows), name == permission, name

    return min(has, key=rank)


def _blocked(facts: Facts, binding: BindingFact, permission: str, place: Place) -> tuple[str, str | None] | None:
    """Why a binding that reaches the place does not allow this, with the details."""
    if binding.target in facts.gone:
        return "gone", None
    given = facts.catalog.gives_to(binding.subject, binding.role)
    if not _failed_tests(facts, given, permission, place):
        return None
    failed = _failed_tests(replace(facts, api_key_scope=None), given, permission, place)
    return _reason(facts, failed, place) if failed else ("key", None)


def _reason(facts: Facts, failed: list[Test], place: Place) -> tuple[str, str | None]:
    """The most telling of the tests that failed, with its details."""
    match test := min(failed, key=lambda test: _MOST_TELLING_FIRST.index(type(test))):
        case Unless(permission):
            return "unless", facts.host.describe(permission, place, facts.subject) if facts.host else None
        case When(permission):
            return "when", facts.host.describe(permission, place, facts.subject) if facts.host else None
        case Needs():
            return "needs", ", ".join(dict.fromkeys(each.permission for each in failed if isinstance(each, Needs)))
        case Owns():
            return "not_owner", None
        case KeyNames():
            return "key", None
        case Granted():
            return "no_binding", None
        case _:
            assert_never(test)


def _failed_tests(facts: Facts, given: frozenset[str], permission: str, place: Place) -> list[Test]:
    """The tests that keep a role which gives these permissions from allowing this one."""
    by_role = Check(facts, place, given)
    by_all_roles = Check(facts, place, rules.granted_for(facts, permission, place))

    def failed(node: Expression) -> list[Test]:
        if isinstance(node, AllOf):
            return [test for part in node.parts for test in failed(part)]
        if isinstance(node, AnyOf):
            return min(map(failed, node.parts), key=_distance, default=[Granted(permission)])
        check = by_all_roles if isinstance(node, Needs) else by_role
        return [] if check.passes(node) else [node]

    return failed(by_role.expression(permission))


def _distance(failed: list[Test]) -> tuple[bool, bool, bool]:
    """The nearest of several ways is one that passes, or else one that the role gives, and a wide one first."""
    kinds = set(map(type, failed))
    return bool(failed), Granted in kinds, When in kinds


def _subjects(came_from: dict[str, str | None], user: str, subject: str) -> tuple[str, ...]:
    if subject == BEARER and not user:
        return (subject,)
    if subject in (EVERYONE, PUBLIC, BEARER):
        return user, subject
    return tuple(reversed(_way_back(came_from, subject)))


def _way_back(came_from: dict[str, str | None], end: str) -> list[str]:
    way = [end]
    while (previous := came_from.get(way[-1])) is not None:
        way.append(previous)
    return way


def _ways_down(facts: Facts, place: Place, binding: BindingFact) -> list[tuple[tuple[str, ...], OverrideFact | None]]:
    """The shortest open way from a binding's target to the place, or else one through each override in the way."""

    def nearest(came_from: dict[str, str | None], *, but: str = "") -> list[str]:
        ends = (ref for ref in came_from if ref != but and binding.target in (ref, wildcard(ref)))
        return next((_way_back(came_from, end) for end in ends), [])

    if binding.target == SERVER or not place.within(binding.target):
        return [(place.chain[:1], None)]
    parents = place.parents_by_ref()
    cuts = {ref: cut for ref in place.chain if (cut := rules.override_at(facts, binding.subject, ref))}
    open_ways = team_graph.walk({ref: above for ref, above in parents.items() if ref not in cuts}, [place.ref])
    if way := nearest(open_ways):
        return [(tuple(way), None)]
    return [
        ((*beyond[:-1], *_way_back(open_ways, ref)), cuts[ref])
        for ref in open_ways
        if ref in cuts and (beyond := nearest(team_graph.walk(parents, [ref]), but=ref))
    ]


def _roles_that_would_allow(facts: Facts, permission: str, place: Place) -> tuple[str, ...]:
    catalog = facts.catalog
    granted = rules.granted_for(facts, permission, place)
    roles = [
        role
        for role in catalog.roles_for(catalog.bearing_on[permission])
        if _could_reach(catalog, role, permission, place)
        and Check(facts, place, catalog.gives[role] | granted).allows(permission)
    ]
    return tuple(sorted(roles, key=lambda role: (len(catalog.gives[role]), role)))


def _could_reach(catalog: Catalog, role: str, permission: str, place: Place) -> bool:
    spec, home = catalog.roles[role], getattr(catalog.roles[role], "belongs_to", None)
    if spec.template or role in catalog.automatic_roles or (home and home not in place.breadcrumbs):
        return False
    types = {SERVER, *(ref.partition(":")[0] for ref in place.chain)}
    return permission in catalog.server_scoped or bool(types & set(catalog.binds_on(role)))
