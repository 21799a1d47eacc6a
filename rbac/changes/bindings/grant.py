"""Granting roles. `grant_batch` decides and writes every grant, and a single one is a batch of one."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from typing import Any, NamedTuple

from rbac import clock
from rbac.changes.base import Change, primary_state, reload_actor, retry_on_conflict
from rbac.changes.bindings import binding_rows
from rbac.changes.bindings.batches import begin_batch, require_alone
from rbac.changes.bindings.binding_rows import KEEP_END, KeepEnd
from rbac.changes.bindings.bootstrap_role import keep_bootstrap_holder
from rbac.changes.bindings.inheritance import Inheritance
from rbac.changes.bindings.member_roles import table_giving, writing_members
from rbac.changes.bindings.override import guard_override
from rbac.changes.bindings.stored_bindings import StoredBindings
from rbac.changes.guard import Guard
from rbac.changes.tenants import Memberships
from rbac.engine.facts import user_facts
from rbac.engine.facts.bulk_facts import user_statuses
from rbac.engine.facts.records import RELATION
from rbac.engine.fence import containers
from rbac.engine.host_rules.members import Members
from rbac.engine.resources.targets import Place, Target, locate
from rbac.engine.state import State
from rbac.engine.subjects import Subject
from rbac.exceptions import Invalid, Refused
from rbac.models import Binding, Role
from rbac.models.fields import Source
from rbac.policy.builtins import GRANT
from rbac.policy.names import SERVER
from rbac.utils.translation import gettext as _
from rbac.utils.types import Actor, SubjectOrName


class Grant(NamedTuple):
    """The arguments of one `grant`."""

    subject: Any
    role: Role | str
    target: Target
    expires: datetime | KeepEnd | None = None
    reason: str = ""
    #: Only the system states one, to store a binding as it was given elsewhere. Its end may then have passed.
    source: str | None = None


class Granted(NamedTuple):
    binding: Binding
    is_new: bool


class _Found(NamedTuple):
    """A valid grant, with what it names looked up."""

    asked: Grant
    holder: Subject
    role: str
    place: Place

    @property
    def source(self) -> str:
        return self.asked.source or Source.MANUAL.value


def grant(
    subject: SubjectOrName,
    role: Role | str,
    target: Target = SERVER,
    *,
    actor: Actor,
    expires: datetime | str | None = None,
    reason: str = "",
) -> Binding:
    """Give a role to a user, a team, a group, everyone or the public, on a resource or on the whole server.

    Granting the same role again sets its expiry to the one given, or removes it if none is given. An account role
    replaces the user's other account role. On a resource whose type has `inherit: override`, a grant with no expiry
    also sets an override, as `override` does. A role of a type's `members`, given to a user with no expiry, is written
    to your membership table in place of the one that they had.

    The actor needs `rbac:grant` on the target. For as long as the binding would last, they must also hold the role's
    permissions there, and its `granted_with` permission if it has one. On resources, `rbac:escalate` lets them grant
    permissions that they do not hold.

    Args:
        subject: A user, a team, a group, or `user:NAME`, `team:KEY`, `group:NAME`, `everyone` or `public`.
        role: The role, or its key or name.
        target: A model instance, a written form such as `project:7`, `project:*` for every resource of a type, or
            `server`.
        actor: The user who makes the change, or `rbac.SYSTEM` to skip the permission checks.
        expires: When the binding ends, as a datetime or as ISO 8601 text. It needs a time zone if `USE_TZ` is on. With
            None it never ends.
        reason: Why the change is made. It is kept in the audit log.

    Returns:
        The new binding, or the one that existed already. For a row of your membership table it is not saved, and has
        no id and the source `relation`.

    Raises:
        Invalid: The subject, role or target is unknown, the role cannot be bound there, the expiry has passed, the
            public would get a permission that is not marked `public`, or the user is no member of the target's tenant.
        Refused: The actor may not make this change.
    """
    asked = Grant(subject, role, target, None if expires is None else clock.moment(expires), reason)
    return grant_batch([asked], actor=actor)[0].binding


@retry_on_conflict
def grant_batch(asked: Sequence[Grant], *, actor: Any) -> list[Granted]:
    """Make these grants as one change. Pass more than one only through `in_batches`."""
    with begin_batch("grant", actor, [each.reason for each in asked]) as change:
        batch = _Batch(change, _find(change.state, asked))
        granted: list[Granted] = []
        for each in batch.grants:
            # A member's row changes what the guard has read, so it is written by a change of its own.
            if members := batch.table_for(each):
                granted = granted or [batch.grant_to_member(each, members)]
                break
            granted.append(batch.grant(each))
            if batch.took_from_actor:
                break
        with keep_bootstrap_holder(change, batch.bootstrap_losers):
            batch.stored.write()
        return granted


def _find(state: State, asked: Sequence[Grant]) -> list[_Found]:
    holders = binding_rows.existing_subjects(state, [each.subject for each in asked])
    places = binding_rows.existing_places(state, [each.target for each in asked])
    roles = [binding_rows.find_role(state.catalog, each.role, place) for each, place in zip(asked, places, strict=True)]
    grants = list(map(_Found, asked, holders, roles, places))
    for each, holder, role, place in grants:
        until = binding_rows.resulting_end(each.expires, None)
        if until and until <= state.time() and not each.source:
            raise Invalid(_("the expiry %(until)s has passed already") % {"until": until.isoformat()})
        binding_rows.check_binding(state.catalog, holder, role, place, until)
    return grants


class _Batch:
    """Locks and reads for all of its grants at once, and then judges each in turn."""

    def __init__(self, change: Change, grants: list[_Found]) -> None:
        self.change, self.grants, self.catalog = change, grants, change.state.catalog
        #: Those whose bootstrap role a grant replaces or gives an end.
        self.bootstrap_losers: list[str] = []
        self.took_from_actor = False
        overriding = [each for each in grants if self._sets_override(each, None)]
        accounts = {each.holder.key for each in grants if each.role in self.catalog.policy.account_roles}
        # A grant that may take something away needs its subject's lock alone.
        subjects, exclusive = {each.holder.key for each in grants}, {each.holder.key for each in overriding}
        exclusive |= {each.holder.key for each in grants[:1] if table_giving(change.state, *each[1:])}
        change.lock(shared=subjects, exclusive=exclusive | accounts)
        self._services = _service_accounts(change.state, accounts)

        judged = overriding if change.guard.checks_actor else []
        self._inheritance = Inheritance(change.state, [(each.holder, each.place) for each in judged])
        subjects |= self._inheritance.subjects
        targets = {each.place.ref for each in grants} | self._inheritance.targets
        self.stored = StoredBindings(change, subjects, targets)
        if moving := {each.holder.key for each in grants if self._may_move_end(each)} - exclusive:
            change.lock(exclusive=moving)
            self.stored = StoredBindings(change, subjects, targets)
        self._memberships = Memberships(change, [(each.holder, each.place) for each in grants])
        if change.guard.checks_actor and change.guard.facts.host:
            change.guard.facts.host.load(each.place for each in grants)

    def _sets_override(self, grant: _Found, old: Binding | None) -> bool:
        lasts = binding_rows.resulting_end(grant.asked.expires, old) is None
        return lasts and grant.source == Source.MANUAL and binding_rows.takes_overrides(self.catalog, grant.place)

    def _may_move_end(self, grant: _Found) -> bool:
        rows = self.stored.on(grant.holder.key, grant.place.ref, grant.role)
        return grant.asked.expires is not KEEP_END and any(row.expires != grant.asked.expires for row in rows)

    def table_for(self, grant: _Found) -> Members | None:
        """The membership table that a grant is written to, in place of a binding."""
        members = table_giving(self.change.state, grant.holder, grant.role, grant.place)
        if members is None or grant.source != Source.MANUAL:
            return None
        old = self.stored.find(grant.holder.key, grant.role, grant.place.ref)
        return None if binding_rows.resulting_end(grant.asked.expires, old) else members

    def grant_to_member(self, grant: _Found, members: Members) -> Granted:
        (asked, holder, role, place), change = grant, self.change
        change.describe(holder, role=role, target=place.ref, reason=asked.reason)
        self._memberships.require(holder, place, joining=True)
        guard_binding(change.guard, role, place, None)
        with writing_members(change, holder, place) as rows:
            is_new = role not in rows.roles()
            rows.give(members.value_for(role))
        if old := self.stored.find(holder.key, role, place.ref):
            recorded = _as_recorded(asked, None, old, set(), overrides=False)
            self.stored.remove([old], change.add_event("grant", holder, role=role, target=place.ref, **recorded))
        shown = {"role_id": role, "target": place.ref, "granted_by": change.event.actor, "reason": asked.reason}
        return Granted(Binding(**holder.columns, **shown, id=None, source=RELATION), is_new)

    def grant(self, grant: _Found) -> Granted:
        (asked, holder, role, place), change, stored = grant, self.change, self.stored
        change.describe(holder, role=role, target=place.ref)
        self._memberships.require(holder, place)
        rows = stored.on(holder.key, place.ref)
        old = stored.find(holder.key, role, place.ref, grant.source)
        until = binding_rows.resulting_end(asked.expires, old)
        stands = old is not None and old.expires == until
        # A file that the system applies again must not set an override that the first time did not.
        overrides = self._sets_override(grant, old) and not (stands and asked.source)
        overrides = overrides and (holder.key, place.ref) not in stored.overrides
        replaced = replaced_roles(change.state, holder, role, rows, self._services)

        if change.guard.checks_actor:
            self._guard(grant, until, replaced)
            if overrides:
                guard_override(change.guard, self._inheritance.facts(stored, holder, place), place)
            change.enforce()
            if overrides or replaced or (old and not stands):
                self.took_from_actor = holder.key in change.actor_subjects

        if old and stands and not (overrides or replaced):
            row = old
        else:
            recorded = _as_recorded(asked, until, old, replaced, overrides=overrides)
            entry = change.add_event("grant", holder, role=role, target=place.ref, reason=asked.reason, **recorded)
            entry.event.chain = containers(self.catalog, place)
            stored.remove([row for row in rows if row.role_id in replaced], entry)
            row = stored.grant(holder, role, place.ref, grant.source, until, entry)
            if overrides:
                stored.set_override(holder, place.ref, entry)
        if holder.user:
            Binding.user.field.set_cached_value(row, holder.user)  # or naming the subject would take a query
        return Granted(row, old is None)

    def _guard(self, grant: _Found, until: datetime | None, replaced: set[str]) -> None:
        (_asked, holder, role, place), guard = grant, self.change.guard
        guard_binding(guard, role, place, until and max(until, guard.now))
        for other in replaced:
            guard.cover_role(other, place, until=guard.now)
        if self.catalog.policy.bootstrap_role in (*replaced, role if until else ""):
            require_alone(self.grants)
            self.bootstrap_losers.append(holder.key)


def replaced_roles(
    state: State, holder: Subject, role: str, rows: list[Binding], services: set[str] | None = None
) -> set[str]:
    """The account roles that a grant takes from a user with these server bindings.

    A person who is bound to none has the default one, and a service account has none. Pass the keys of the service
    accounts if they have been read.
    """
    account_roles = state.catalog.policy.account_roles
    if role not in account_roles:
        return set()
    bound = {row.role_id for row in rows if row.role_id in account_roles}
    services = _service_accounts(state, {holder.key}) if services is None else services
    return (bound if bound or holder.key in services else {account_roles[0]}) - {role}


def _service_accounts(state: State, subjects: set[str]) -> set[str]:
    return {each.subject for each in user_statuses(state, subjects) if each.service} if subjects else set()


def _as_recorded(
    asked: Grant, until: datetime | None, old: Binding | None, replaced: set[str], *, overrides: bool
) -> dict[str, Any]:
    """The `before` and `after` of a grant's event."""
    before: dict[str, Any] = {}
    if old:
        before["expires"] = binding_rows.time_as_recorded(old.expires)
    elif replaced:
        before["role"] = max(replaced)
    after: dict[str, Any] = {"expires": binding_rows.time_as_recorded(until)}
    if asked.source:
        after["source"] = asked.source
    if overrides:
        after["override"] = True
    return {"before": before, "after": after}


def guard_binding(guard: Guard, role: str, place: Place, until: datetime | None) -> None:
    guard.need(GRANT, place, until=until)
    guard.cover_role(role, place, until=until)


def may_grant(guard: Guard, role: str, place: Place, until: datetime | None) -> bool:
    guard_binding(guard, role, place, until)
    try:
        guard.enforce()
    except Refused:
        return False
    return True


def grantable_roles(actor: Any, target: Target, *, expires: datetime | str | None = None) -> list[str]:
    """The keys of the roles that an actor may bind on a target. What a grant would replace is not judged here."""
    state, user = primary_state(), reload_actor(actor)
    place = locate(state, binding_rows.stored_form(state, target))
    until = None if expires is None else clock.moment(expires)
    guard = Guard(state, user, lambda: user_facts.load(state, user))
    found = []
    for role in sorted(state.catalog.roles.keys() - (state.catalog.policy.account_roles if until else ())):
        with suppress(Invalid):
            binding_rows.check_bindable(state.catalog, role, place)
            if may_grant(guard, role, place, until):
                found.append(role)
    return found
