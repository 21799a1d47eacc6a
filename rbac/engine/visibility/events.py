"""Which events a user may read, and which make up a resource's history."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace

from django.db.models import Q, QuerySet

from rbac.engine import rules
from rbac.engine.db import sql
from rbac.engine.db.routing import database_for_reading
from rbac.engine.facts import user_facts
from rbac.engine.facts.facts_filter import FactsFilter
from rbac.engine.facts.records import BindingFact
from rbac.engine.facts.subject_facts import Facts
from rbac.engine.resources.targets import THE_SERVER, Place, is_resource, load_nodes, locate_existing, locate_present
from rbac.engine.state import State, ask_with_current_catalog
from rbac.engine.subjects import User
from rbac.models.audit import AuditEvent, ResourceEvent
from rbac.policy.builtins import AUDIT
from rbac.policy.names import ALL, SERVER

_NONE = Q(pk__in=[])


def visible_events(user: User) -> "QuerySet[AuditEvent]":
    """Those in the history of a target on which a binding or a relation gives the user `rbac:audit`.

    What the user inherits is not looked at: a resource that has been moved in brings them none of its earlier events.
    """
    asker = user_facts.resolve_user(user)

    def question(state: State) -> Q:
        wanted = FactsFilter(roles=state.catalog.roles_giving[AUDIT], all_overrides=True, permissions=[AUDIT])
        facts = user_facts.load(state, asker, wanted)
        key = facts.api_key_scope
        if key is None or key.resources is None:
            return _audited(state, facts)
        return _audited(state, replace(facts, api_key_scope=replace(key, resources=None))) & _within(key.resources)

    return AuditEvent.objects.using(database_for_reading(AuditEvent)).filter(ask_with_current_catalog(question))


def in_history_of(state: State, refs: Collection[str]) -> Q:
    """A filter for these resources' events. An id that names nothing today stands for all that have had it.

    It tells what lay in a resource, so offer it only for those that the user may see or audit.
    """
    present = load_nodes(state, refs).keys()
    return _within(present) | _listed(_among(set(refs) - present))


def _audited(state: State, facts: Facts) -> Q:
    if rules.is_allowed(facts, AUDIT, THE_SERVER):
        return Q()
    bindings = (*facts.all(), *facts.from_relations_everywhere())
    targets = {binding.target for binding in bindings if _gives_audit(facts, binding)}
    places = locate_present(state, targets)
    overridden = locate_existing(state, facts.overrides if targets else ())
    if facts.host:
        facts.host.load([*places.values(), *overridden.values()])
    stops = _stops(facts, overridden.values())
    # Targets of one type and level do not lie in one another, so they can share their stops. That keeps the SQL short.
    groups: defaultdict[tuple[str, int, bool], list[str]] = defaultdict(list)
    for target, place in places.items():
        if rules.is_allowed(facts, AUDIT, place):
            groups[place.type, len(place.chain), place.is_resource].append(target)
    condition = _NONE
    for group in groups.values():
        condition |= _within(group, stops={ref for target in group for ref in stops[target]})
    return condition


def _gives_audit(facts: Facts, binding: BindingFact) -> bool:
    return AUDIT in facts.catalog.gives_to(binding.subject, binding.role)


def _stops(facts: Facts, overridden: Iterable[Place]) -> defaultdict[str, set[str]]:
    """For each target, the resources below it at which an override cuts the `rbac:audit` that is bound on it."""
    stops: defaultdict[str, set[str]] = defaultdict(set)
    for place in overridden:
        traced = [
            (bound.target, cut) for bound, cut in rules.trace_bindings(facts, place) if _gives_audit(facts, bound)
        ]
        for target in {target for target, _ in traced} - {target for target, cut in traced if cut is None}:
            stops[target].add(place.ref)
    return stops


def _within(targets: Collection[str], stops: Collection[str] = ()) -> Q:
    """The history of today's resources and of whole types, less that of the stops."""
    if SERVER in targets:
        return Q()
    refs = set(filter(is_resource, targets))
    rows, about_type = _among(refs) & Q(gone=False), _NONE
    for name in sorted(target.removesuffix(f":{ALL}") for target in set(targets) - refs):
        rows |= sql.of_type("resource", name)
        about_type |= sql.of_type("target", name)
    return about_type | (_listed(rows) & ~_within(stops) if stops else _listed(rows))


def _listed(rows: Q) -> Q:
    return Q(uuid__in=ResourceEvent.objects.filter(rows).values("event"))


def _among(refs: Collection[str]) -> Q:
    return Q(sql.field_in(ResourceEvent._meta.get_field("resource"), sorted(refs))) if refs else _NONE
