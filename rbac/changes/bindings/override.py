"""Setting and lifting overrides."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import datetime
from typing import Any

from rbac.audit.record import Entry
from rbac.changes.base import Change, begin_change, retry_on_conflict
from rbac.changes.bindings import binding_rows
from rbac.changes.bindings.batches import begin_batch
from rbac.changes.bindings.stored_bindings import StoredBindings
from rbac.changes.guard import Guard
from rbac.changes.tenants import Memberships
from rbac.engine import rules
from rbac.engine.facts import bulk_facts
from rbac.engine.facts.subject_facts import Facts
from rbac.engine.fence import containers
from rbac.engine.resources.targets import Place, Target, locate, wildcard
from rbac.engine.subjects import Subject, find_subject
from rbac.exceptions import Invalid
from rbac.models import Binding, Role
from rbac.models.fields import Source
from rbac.policy.builtins import GRANT
from rbac.policy.names import PUBLIC, SERVER
from rbac.utils.translation import gettext
from rbac.utils.types import Actor, SubjectOrName


@retry_on_conflict
def override(
    subject: SubjectOrName, resource: Target, roles: Iterable[Role | str] = (), *, actor: Actor, reason: str = ""
) -> None:
    """Replace what a subject inherits on a resource with exactly these roles.

    The subject's bindings on the resources above no longer count here, and for a user neither do those of their teams
    and groups. Bindings on the server still count. The subject's bindings of other roles on this resource are
    removed. `inherit` lifts the override.

    The actor needs `rbac:grant` on the resource, and must hold the permissions that are given or taken away, unless
    `rbac:escalate` stands in for them. See `rbac.grant` for the shared arguments and errors.

    Args:
        roles: The roles to bind on the resource with no expiry, as instances, keys or names. The list may be empty.

    Raises:
        Invalid: The subject, the resource or a role is unknown, a role cannot be bound there, or the resource's type
            does not have `inherit: override`.
    """
    with begin_change("override", actor, reason) as change:
        state, guard = change.state, change.guard
        if isinstance(roles, str):
            raise Invalid(gettext('roles is a list; write ["%(roles)s"]') % {"roles": roles})
        [(holder, place)], stored = _find(change, [(subject, resource)])
        keys = sorted({binding_rows.find_role(state.catalog, role, place) for role in roles})
        for key in keys:
            binding_rows.check_binding(state.catalog, holder, key, place, None)
        rows, had_override = stored.found, bool(stored.overrides)
        kept = [row for row in rows if row.role_id in keys and row.source == Source.MANUAL]
        standing = {row.role_id for row in kept if row.expires is None}
        dropped = [row for row in rows if row.role_id not in keys]
        change.describe(holder, target=place.ref, after={"override": True, "roles": keys})
        if keys:
            Memberships(change, [(holder, place)]).require(holder, place)

        guard.need(GRANT, place, until=None if set(keys) - standing else guard.now)
        for key in set(keys) - standing:
            guard.cover_role(key, place, until=None)
        _cover_dropped(change, dropped, place)
        change.describe(before={"override": had_override, "roles": _roles(rows)})
        if ends := {row.role_id: binding_rows.time_as_recorded(row.expires) for row in kept if row.expires}:
            change.event.before["ends"] = ends
        if not had_override:
            _set_override(change, stored, holder, place)
        stored.remove(dropped)
        for key in keys:
            stored.grant(holder, key, place.ref, Source.MANUAL.value)
        stored.write()


@retry_on_conflict
def mark_overrides(asked: Sequence[tuple[Any, Target]], *, actor: Any, reason: str = "") -> list[None]:
    """Let each subject inherit nothing on its resource, and leave its bindings there as they are.

    Pass more than one pair only through `in_batches`.
    """
    with begin_batch("override", actor, [reason] * len(asked)) as change:
        # Each changes what the guard would read for the next.
        found, stored = _find(change, asked[:1] if change.guard.checks_actor else asked)
        for holder, place in found:
            change.describe(holder, target=place.ref)
            change.guard.need(GRANT, place, until=change.guard.now)
            if (holder.key, place.ref) not in stored.overrides:
                recorded = {"reason": reason, "before": {"override": False}, "after": {"override": True}}
                entry = change.add_event("override", holder, target=place.ref, **recorded)
                entry.event.chain = containers(change.state.catalog, place)
                _set_override(change, stored, holder, place, entry)
        stored.write()
        return [None] * len(found)


def _find(change: Change, asked: Sequence[tuple[Any, Target]]) -> tuple[list[tuple[Subject, Place]], StoredBindings]:
    """Look up and lock the subjects and resources of new overrides, and read their rows."""
    holders = binding_rows.existing_subjects(change.state, [subject for subject, _ in asked])
    places = binding_rows.existing_places(change.state, [resource for _, resource in asked])
    for place in places:
        binding_rows.check_override(change.state.catalog, place)
    change.lock(exclusive=(keys := {holder.key for holder in holders}))
    return list(zip(holders, places, strict=True)), StoredBindings(change, keys, {place.ref for place in places})


@retry_on_conflict
def inherit(subject: SubjectOrName, resource: Target, *, actor: Actor, reason: str = "") -> None:
    """Lift a subject's override on a resource, so that it inherits from above again.

    All of the subject's bindings on that resource are removed too.

    The actor needs `rbac:grant` on the resource, and must hold the permissions that are given back or taken away,
    unless `rbac:escalate` stands in for them. See `rbac.grant` for the shared arguments and errors.

    Raises:
        Invalid: The subject or the resource is unknown, or the resource's type does not have `inherit: override`.
    """
    with begin_change("inherit", actor, reason) as change:
        state, guard = change.state, change.guard
        holder, ref = find_subject(subject, state.alias), binding_rows.stored_form(state, resource)
        change.lock(exclusive=[holder.key])
        stored = StoredBindings(change, [holder.key], [ref])
        rows, had_override = stored.found, bool(stored.overrides)
        if had_override:
            place = binding_rows.place_of_stored_target(state, ref)
        else:
            binding_rows.check_override(state.catalog, place := locate(state, ref))
        change.describe(holder, target=ref, before={"override": had_override, "roles": _roles(rows)})
        change.describe(after={"override": False, "roles": []})

        guard.need(GRANT, place, until=guard.now)
        _cover_dropped(change, rows, place)
        if had_override and guard.checks_actor:
            for permissions, until in _inherited(bulk_facts.subject_facts(state, holder.key), place):
                guard.need(GRANT, place, until=until)
                guard.cover(permissions, place, until=until)
        stored.remove(rows)
        if had_override:
            stored.lift_override(holder, ref)
        stored.write()


def _set_override(
    change: Change, stored: StoredBindings, holder: Subject, place: Place, entry: Entry | None = None
) -> None:
    if change.guard.checks_actor:
        guard_override(change.guard, bulk_facts.subject_facts(change.state, holder.key), place)
    stored.set_override(holder, place.ref, entry)


def guard_override(guard: Guard, facts: Facts, place: Place) -> None:
    """Cover what a new override would cut from the subject whose facts these are."""
    for permissions, _ in _inherited(facts, place):
        guard.cover(permissions, place, until=guard.now)


def _inherited(facts: Facts, place: Place) -> Iterator[tuple[frozenset[str], datetime | None]]:
    """What a subject would inherit on a place but for its own override there, and until when."""
    catalog = facts.catalog
    facts.overrides.get(place.ref, set()).discard(facts.subject)
    # What a fence holds back today counts again once they are a member.
    for binding in (binding for binding, cut in rules.trace_without_fences(facts, place) if cut is None):
        is_cut = binding.subject != PUBLIC or facts.subject == PUBLIC
        if is_cut and binding.target not in (SERVER, place.ref, wildcard(place.ref)):
            given = catalog.gives_to(binding.subject, binding.role)
            permissions = (given & catalog.fitting(place.type)) - catalog.server_scoped
            if permissions:
                # Nothing says when a relation that tests the time will end.
                yield permissions, None if binding.relation else binding.expires


def _cover_dropped(change: Change, rows: list[Binding], place: Place) -> None:
    for role in _roles(rows):
        change.guard.cover_role(role, place, until=change.guard.now)


def _roles(rows: list[Binding]) -> list[str]:
    return sorted({row.role_id for row in rows})
