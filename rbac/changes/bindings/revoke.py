"""Revoking roles. `revoke_batch` decides and writes every revoke, and a single one is a batch of one."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from rbac.changes.base import Change, begin_change, retry_on_conflict
from rbac.changes.bindings import binding_rows
from rbac.changes.bindings.batches import begin_batch, require_alone
from rbac.changes.bindings.bootstrap_role import keep_bootstrap_holder
from rbac.changes.bindings.grant import guard_binding
from rbac.changes.bindings.member_roles import table_giving, writing_members
from rbac.changes.bindings.relation_notes import relations_giving, rows_to_change
from rbac.changes.bindings.stored_bindings import StoredBindings
from rbac.changes.guard import Guard
from rbac.changes.member_rows import MemberRows
from rbac.changes.user_status import is_service
from rbac.engine.api_key_scope import api_key_scope_of
from rbac.engine.fence import containers
from rbac.engine.resources.targets import Place, Target, is_resource, locate_all, locate_existing, locate_stored
from rbac.engine.subjects import Subject, User, subject_for_user
from rbac.engine.visibility.objects import is_narrowed
from rbac.exceptions import Invalid
from rbac.models import Binding, Role
from rbac.models.fields import Source
from rbac.policy.builtins import GRANT
from rbac.policy.names import SERVER
from rbac.utils.translation import gettext as _
from rbac.utils.types import Actor, SubjectOrName


class Revoke(NamedTuple):
    """The arguments of one `revoke`."""

    subject: Any
    role: Role | str
    target: Target
    reason: str = ""


def revoke(
    subject: SubjectOrName, role: Role | str, target: Target = SERVER, *, actor: Actor, reason: str = ""
) -> str | None:
    """Take a role on one target away from a user, a team, a group, everyone or the public.

    The binding is removed whether it came from a grant, from a login or from creating the resource. Nothing happens if
    there is none. An override that was set with the binding stays until `inherit` is called. If the user has the role
    by a type's `members`, their row of your membership table is deleted.

    The actor needs `rbac:grant` on the target, and must be able to grant this role there. A user needs neither to give
    up a role that they hold there only by an approved request. See `rbac.grant` for the shared arguments and errors.

    Returns:
        None, or a sentence that says so if a relation still gives the subject this role there.

    Raises:
        Invalid: The subject, role or target is unknown, the role cannot be bound there, or only a relation gives it.
        Refused: The actor may not make this change, or it would take the policy's bootstrap role from the actor or from
            its last holder.
    """
    return revoke_batch([Revoke(subject, role, target, reason)], actor=actor)[0]


@retry_on_conflict
def revoke_batch(asked: Sequence[Revoke], *, actor: Any) -> list[str | None]:
    """Make these revokes as one change. Pass more than one only through `in_batches`."""
    with begin_batch("revoke", actor, [each.reason for each in asked]) as change:
        state, guard = change.state, change.guard
        holders = binding_rows.find_subjects(state, [each.subject for each in asked])
        refs = [binding_rows.stored_form(state, each.target) for each in asked]
        change.lock(exclusive=(keys := {holder.key for holder in holders}))
        stored, existing = StoredBindings(change, keys, set(refs)), locate_existing(state, filter(is_resource, refs))
        places = existing | locate_stored(state, set(refs) - existing.keys())
        roles = [
            binding_rows.find_role(state.catalog, each.role, places[ref]) for each, ref in zip(asked, refs, strict=True)
        ]
        if guard.checks_actor and guard.facts.host:
            guard.facts.host.load(places.values())
        found = list(zip(holders, roles, refs, strict=True))
        # A target that has gone is unknown, unless a binding on it was left behind.
        locate_all(state, [ref for who, role, ref in found if not (ref in existing or stored.on(who.key, ref, role))])
        notes: list[str | None] = []
        losers = []
        for each, (holder, role, ref) in zip(asked, found, strict=True):
            rows, place = stored.on(holder.key, ref, role), places[ref]
            change.describe(holder, role=role, target=ref)
            if ref in existing and table_giving(state, holder, role, place) and _has_row(change, holder, role, ref):
                # A member's row changes what the guard has read, so it is deleted by a change of its own.
                notes = notes or [_revoke_from_member(change, each.reason, holder, role, place)]
                break
            relations = relations_giving(state, holder, role, place)
            notes.append(_still_given(change, holder, role, place, relations, rows) if relations else None)
            if not rows:
                binding_rows.check_binding(state.catalog, holder, role, place, None)
            if guard.checks_actor and not _gives_up_requested(change, holder, rows):
                _guard_revoke(guard, holder, role, place)
                if rows and role == state.catalog.policy.bootstrap_role:
                    require_alone(asked)
                    losers.append(holder.key)
            after = {"still_given_by": relations} if relations else {}
            if entry := stored.revoke(holder, role, ref, reason=each.reason, after=after):
                entry.event.chain = containers(state.catalog, place) if ref in existing else ()
                if guard.checks_actor and holder.key in change.actor_subjects:
                    break
        with keep_bootstrap_holder(change, losers):
            stored.write()
        return notes


@retry_on_conflict
def remove_from_tenant(user: User, tenant: str, *, actor: Actor, reason: str = "") -> None:
    """Delete the user's rows in the membership table whatever their role, also those that give none now."""
    with begin_change("revoke", actor, reason) as change:
        holder, place = subject_for_user(user), binding_rows.existing_place(change.state, tenant)
        change.lock(exclusive=[holder.key])
        change.describe(holder, target=place.ref)
        change.guard.need(GRANT, place, until=change.guard.now)
        rows = MemberRows(change.state, holder, place.ref)
        _delete_member_rows(change, holder, place, set(map(rows.role_of, rows.rows)))


def _delete_member_rows(change: Change, holder: Subject, place: Place, roles: set[str | None]) -> None:
    for role in filter(None, roles):
        change.describe(role=role)
        guard_binding(change.guard, role, place, change.guard.now)
    with writing_members(change, holder, place) as rows:
        for held in roles:
            rows.take(held)


def _has_row(change: Change, holder: Subject, role: str, ref: str) -> bool:
    rows = MemberRows(change.state, holder, ref)
    return role in map(rows.role_of, rows.rows)


def _revoke_from_member(change: Change, reason: str, holder: Subject, role: str, place: Place) -> str | None:
    change.describe(reason=reason)
    _delete_member_rows(change, holder, place, {role})
    # Read again, since a member who leaves loses their bindings inside.
    with StoredBindings(change, [holder.key], [place.ref]) as stored:
        stored.revoke(holder, role, place.ref)
    if relations := relations_giving(change.state, holder, role, place):
        return f"The row is gone, but {rows_to_change(change.state, holder, role, place, relations)}."
    return None


def _guard_revoke(guard: Guard, holder: Subject, role: str, place: Place) -> None:
    """Taking an account role away hands out the default one."""
    guard_binding(guard, role, place, guard.now)
    account_roles = guard.state.catalog.policy.account_roles
    if role in account_roles[1:] and not is_service(holder.user):
        guard_binding(guard, account_roles[0], place, None)


def _still_given(
    change: Change, holder: Subject, role: str, place: Place, relations: list[str], rows: list[Binding]
) -> str:
    """Say that relations go on giving the role. If they alone give it, there is nothing to revoke."""
    note = rows_to_change(change.state, holder, role, place, relations)
    if not rows:
        change.guard.need_first(GRANT, place)
        raise Invalid(_("there is no binding to revoke: %(note)s") % {"note": note}, "relation")
    return f"The binding is gone, but {note}."


def _gives_up_requested(change: Change, holder: Subject, rows: list[Binding]) -> bool:
    """Whether the actor revokes from themselves a role that only their own request gave them."""
    requested = bool(rows) and all(row.source == Source.REQUEST for row in rows)
    is_own = holder.user is not None and holder.user == change.actor
    return requested and is_own and not is_narrowed(api_key_scope_of(change.actor))
