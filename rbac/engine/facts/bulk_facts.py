"""Reading many users' facts at once, in a number of queries that does not grow with them."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import datetime
from itertools import starmap
from typing import Any

from django.db import models

from rbac import clock
from rbac.conf import options
from rbac.engine import past
from rbac.engine.active_users import not_hidden
from rbac.engine.db.sql import where_in
from rbac.engine.db.user_table import all_users, user_codec, user_column
from rbac.engine.facts import team_graph
from rbac.engine.facts.host_facts import HostFacts, host_facts_for
from rbac.engine.facts.records import BindingFact, OverrideFact, UserStatus
from rbac.engine.facts.subject_facts import Facts, build_facts
from rbac.engine.resources.targets import is_resource, load_nodes
from rbac.engine.state import State
from rbac.engine.subjects import user_pks
from rbac.models import Binding, Override, ServiceAccount
from rbac.policy.names import EVERYONE, PUBLIC, USER


def unexpired(at: datetime | None = None) -> models.Q:
    """The filter for bindings or memberships that have not ended by that time, or by now."""
    return models.Q(expires=None) | models.Q(expires__gt=at or clock.now())


def live_bindings(state: State) -> "models.QuerySet[Any]":
    return state.rows(Binding).filter(unexpired(state.time()))


def read_bindings(state: State, rows: "models.QuerySet[Any]") -> list[BindingFact]:
    found = starmap(BindingFact, rows.values_list("subject", "role_id", "target", "source", "expires"))
    return [binding for binding in found if binding.role in state.catalog.roles]


def read_overrides(rows: "models.QuerySet[Any]") -> list[OverrideFact]:
    return list(map(OverrideFact._make, rows.values_list("subject", "target")))


def user_statuses(state: State, subjects: Collection[str] | None, *, also: models.Q | None = None) -> list[UserStatus]:
    """Of the users among these subjects and those that `also` matches; None stands for all users."""
    users = all_users(state.alias).order_by()
    if subjects is not None:
        named = where_in(users, "pk", user_pks(subjects))
        users = named | users.filter(also) if also else named
    service = state.rows(ServiceAccount).filter(user_id=models.OuterRef("pk"))
    users = users.annotate(
        rbac_shown=not_hidden(),
        rbac_service=models.Exists(service),
        rbac_superuser=models.F("is_superuser") if user_column("is_superuser") else models.Value(False),
    )
    rows: Iterable[Sequence[Any]]
    if user_column("is_active"):
        rows = users.values_list("pk", "is_active", "rbac_shown", "rbac_superuser", "rbac_service")
    else:
        rows = ((user.pk, user.is_active, user.rbac_shown, user.rbac_superuser, user.rbac_service) for user in users)
    changed = past.flags(state.alias, state.at) if state.at else {}
    counts, write, found = options().SUPERUSER, user_codec().encode, []
    for pk, flag, shown, superuser, is_service in rows:
        subject, active = f"{USER}:{write(pk)}", flag and shown
        if then := changed.get(subject):
            active, superuser = then.get("active", active), then.get("superuser", superuser)
        found.append(UserStatus(subject, bool(active), bool(superuser) and counts, bool(is_service)))
    return found


def facts_of_each(
    state: State,
    people: Iterable[UserStatus],
    up: team_graph.TimedEdges,
    bindings: Iterable[BindingFact],
    overrides: Iterable[OverrideFact],
    host: HostFacts | None,
) -> Iterator[Facts]:
    """Give each user the rows that name them, their teams and groups, `everyone` or `public`."""
    bindings_of: defaultdict[str, list[BindingFact]] = defaultdict(list)
    overrides_of: defaultdict[str, list[OverrideFact]] = defaultdict(list)
    for binding in bindings:
        bindings_of[binding.subject].append(binding)
    for override in overrides:
        overrides_of[override.subject].append(override)
    for status in people:
        subjects = team_graph.ends(up, [status.subject, EVERYONE, PUBLIC])
        yield build_facts(
            state.catalog,
            status,
            (team_graph.held_until(one, end) for key, end in subjects.items() for one in bindings_of.get(key, ())),
            (override for subject in subjects for override in overrides_of.get(subject, ())),
            host=host,
        )


def targets_with_server_permissions(state: State, bindings: Iterable[BindingFact]) -> set[str]:
    """The resources on which these bindings would give something server-scoped."""
    carriers = state.catalog.resource_roles_with_server_permissions
    return {binding.target for binding in bindings if binding.role in carriers and is_resource(binding.target)}


def deleted_targets(state: State, bindings: Iterable[BindingFact]) -> set[str]:
    """Those of them that have gone."""
    targets = targets_with_server_permissions(state, bindings)
    return set() if state.at else targets - load_nodes(state, targets).keys()


def load_facts(state: State, people: Sequence[UserStatus]) -> dict[str, Facts]:
    """All the facts of these users, by subject key."""
    keys = [status.subject for status in people]
    up = team_graph.edges_up(state, keys)
    subjects = [*team_graph.walk(up, keys), EVERYONE, PUBLIC]
    bindings = read_bindings(state, where_in(live_bindings(state), "subject", subjects))
    overrides = read_overrides(where_in(state.rows(Override), "subject", subjects))
    missing = deleted_targets(state, bindings)
    if host := host_facts_for(state, keys):
        host.load(of_users=True)
        host.fenced_places(targets_with_server_permissions(state, bindings))
    by_subject = {facts.subject: facts for facts in facts_of_each(state, people, up, bindings, overrides, host)}
    for facts in by_subject.values():
        facts.gone = missing
    return by_subject


def facts_as_if_active(state: State, subjects: Collection[str]) -> dict[str, Facts]:
    """The same for the users among these subjects that still exist, active or not."""
    return load_facts(state, [status._replace(active=True) for status in user_statuses(state, subjects)])


def subject_facts(state: State, subject: str) -> Facts:
    """What is bound to one subject, active or not: for a user, through teams too; for a team, to itself alone."""
    if subject.startswith(f"{USER}:"):
        return facts_as_if_active(state, [subject])[subject]
    # Relations can name `everyone` and `public`, but no team or group.
    bindings = read_bindings(state, live_bindings(state).filter(subject=subject))
    overrides = read_overrides(state.rows(Override).filter(subject=subject))
    return own_facts(state, subject, bindings, overrides, host_facts_for(state, ()))


def own_facts(
    state: State,
    subject: str,
    bindings: Iterable[BindingFact],
    overrides: Iterable[OverrideFact],
    host: HostFacts | None,
) -> Facts:
    """The facts of a subject that is not a user, from the rows that name it."""
    facts = Facts(state.catalog, subject, host=host, keeps=lambda it: it.subject == subject)
    for binding in bindings:
        facts.bindings.setdefault(binding.target, []).append(binding)
    facts.overrides = {override.resource: {subject} for override in overrides}
    return facts
