"""Asking for a role, and approving, denying, withdrawing or ending what was asked for."""

from datetime import timedelta
from typing import Any
from uuid import UUID

from rbac.changes.access_requests.approvers import find_approvers
from rbac.changes.access_requests.closing import close, pending_requests, request_event
from rbac.changes.access_requests.notify import announce
from rbac.changes.after_removal import as_ended, running_requests
from rbac.changes.base import Change, begin_change, retry_on_conflict
from rbac.changes.bindings import binding_rows
from rbac.changes.bindings.grant import guard_binding
from rbac.changes.bindings.stored_bindings import StoredBindings
from rbac.changes.tenants import Memberships
from rbac.changes.user_status import is_service
from rbac.engine.active_users import is_active
from rbac.engine.api_key_scope import api_key_scope_of
from rbac.engine.facts import team_graph
from rbac.engine.resources.targets import Target
from rbac.engine.subjects import reload_user, subject_for_user, user_subject_id
from rbac.engine.visibility import objects
from rbac.exceptions import Invalid, NotFound, Refused
from rbac.models import Role
from rbac.models.access_requests import AccessRequest, RequestStatus
from rbac.models.fields import Source
from rbac.policy.catalog import Catalog
from rbac.policy.durations import read_duration, written_duration
from rbac.utils.context import SYSTEM
from rbac.utils.translation import gettext as _
from rbac.utils.types import Actor

#: How long a request waits for a decision.
LAPSES_AFTER = timedelta(days=7)


@retry_on_conflict
def request_access(
    role: Role | str, target: Target, *, actor: Actor, duration: timedelta | str, reason: str
) -> AccessRequest:
    """Ask for a role for a limited time.

    The actor asks for themselves. They must be an active person who can see the target, and the role must have a
    `request` key in the policy. The request gives nothing until it is approved, and lapses after 7 days. See
    `rbac.grant` for the shared arguments and errors.

    Args:
        actor: The person who wants the role.
        duration: How long the role should last from its approval, as a timedelta or as text such as `"90m"` or `"8h"`.
        reason: Why the role is needed. Approvers read it, and it is kept in the audit log.

    Raises:
        NotFound: The target does not exist, or the actor cannot see it.
        Invalid: The role cannot be requested there or for that long, the reason is empty, the same request is already
            pending, or nobody could approve it (the error's `code` is then `no_approver`).
        Refused: The actor is not an active person, or acts through an API key that is narrowed.
    """
    with begin_change("request_access", actor, reason) as change:
        state, user = change.state, change.actor
        if user is SYSTEM:
            raise Invalid(_("a person requests access for themselves; the system can use rbac.grant"))
        key, ref = binding_rows.find_role(state.catalog, role), binding_rows.stored_form(state, target)
        change.describe(user and subject_for_user(user), role=key, target=ref)
        if user is None or is_service(user):
            raise Refused(_("only a person with an account may request access"))
        _require_own_authority(change)
        wanted, longest = _duration(duration), _longest(state.catalog, key)
        if wanted > longest:
            raise Invalid(
                _("%(role)s may be requested for %(longest)s at most")
                % {"role": key, "longest": written_duration(longest)},
                "too_long",
            )
        if not reason.strip():
            raise Invalid(_("a request needs a reason, for whoever decides it"), "no_reason")
        if not objects.may_see(user, ref):
            raise NotFound(_('unknown resource "%(name)s"') % {"name": ref})
        place = binding_rows.existing_place(state, ref)
        binding_rows.check_bindable(state.catalog, key, place)

        if pending_requests(state).filter(user=user.pk, role=key, target=ref).exists():
            raise Invalid(
                _("your request for %(role)s on %(resource)s is still pending; wait for it, or withdraw it")
                % {"role": key, "resource": ref},
                "exists",
            )
        if not (approvers := find_approvers(state, user, key, place)):
            raise Invalid(
                _("nobody else may grant %(role)s on %(resource)s, so nobody could approve this")
                % {"role": key, "resource": ref},
                "no_approver",
            )
        now, seconds = state.time(), int(wanted.total_seconds())
        request = AccessRequest(user=reload_user(user, state.alias), role=key, target=ref, seconds=seconds)
        request.reason, request.requested_at, request.lapses_at = reason, now, now + LAPSES_AFTER
        change.describe(**request_event(request, duration=written_duration(wanted)))
        change.add(request)
        announce(request, approvers)
        return request


@retry_on_conflict
def approve_request(
    request: AccessRequest | UUID | str, *, actor: Actor, duration: timedelta | str | None = None, reason: str = ""
) -> AccessRequest:
    """Approve a pending request, which grants its role from now on for the time that was asked for.

    The actor must be allowed to make that grant, and must not be the requester. The binding has the source `request`.
    It sets no override, and does not shorten any access that the requester has already. See `rbac.grant` for the shared
    arguments and errors.

    Args:
        duration: A shorter time than was asked for, as a timedelta or as text such as `"90m"`.
        reason: A note for the requester. It is kept in the audit log.

    Returns:
        The approved request. Its `expires` is when the access ends.

    Raises:
        Invalid: The request is unknown or no longer pending, or the duration is longer than was asked for.
        Refused: The actor may not make this grant, or is the requester.
    """
    with begin_change("approve_request", actor, reason) as change:
        state = change.state
        row = _pending(change, request)
        # The policy may have become stricter since the request was made.
        longest = min(row.duration, _longest(state.catalog, row.role))
        granted = longest if duration is None else _duration(duration)
        if granted > longest:
            raise Invalid(
                _("this request can be approved for %(longest)s at most") % {"longest": written_duration(longest)},
                "too_long",
            )
        place = binding_rows.existing_place(state, row.target)
        binding_rows.check_bindable(state.catalog, row.role, place)
        if not is_active(reload_user(row.user, state.alias)):
            raise Invalid(_("the requester has been deactivated"), "inactive")

        until, holder = state.time() + granted, subject_for_user(row.user)
        change.describe(**request_event(row, expires=binding_rows.time_as_recorded(until)))
        Memberships(change, [(holder, place)]).require(holder, place)
        _require_someone_else(change, row)
        guard_binding(change.guard, row.role, place, until)
        with StoredBindings(change, [holder.key], [row.target]) as stored:
            if earlier := stored.find(holder.key, row.role, row.target, Source.REQUEST):
                if (end := team_graph.later(earlier.expires, until)) != earlier.expires:
                    change.describe(before={"expires": binding_rows.time_as_recorded(earlier.expires)})
            else:
                end = until
                # In a database from release 0.2.0, a request whose binding was revoked may still read as approved.
                for stale in running_requests(row.user_id, row.role, row.target):
                    change.edit(stale, **as_ended())
            stored.grant(holder, row.role, row.target, Source.REQUEST.value, end, reason=row.reason)
        close(change, row, RequestStatus.APPROVED, expires=until)
        return row


@retry_on_conflict
def deny_request(request: AccessRequest | UUID | str, *, actor: Actor, reason: str = "") -> AccessRequest:
    """Turn a pending request down. The requester may ask again.

    The actor must be allowed to grant the role there now, and must not be the requester. See `rbac.grant` for the
    shared arguments and errors.

    Args:
        reason: A note for the requester. It is kept in the audit log.

    Raises:
        Invalid: The request is unknown or no longer pending.
        Refused: The actor may not make this grant, or is the requester.
    """
    with begin_change("deny_request", actor, reason) as change:
        row = _pending(change, request)
        _require_someone_else(change, row)
        place = binding_rows.place_of_stored_target(change.state, row.target)
        guard_binding(change.guard, binding_rows.find_role(change.state.catalog, row.role), place, change.guard.now)
        close(change, row, RequestStatus.DENIED)
        return row


@retry_on_conflict
def withdraw_request(request: AccessRequest | UUID | str, *, actor: Actor, reason: str = "") -> AccessRequest:
    """Take back one's own pending request.

    See `rbac.grant` for the shared arguments and errors.

    Args:
        actor: The requester, or `rbac.SYSTEM`.

    Raises:
        Invalid: The request is unknown or no longer pending.
        Refused: The actor is not the requester.
    """
    with begin_change("withdraw_request", actor, reason) as change:
        row = _pending(change, request)
        _require_requester(change, row)
        close(change, row, RequestStatus.WITHDRAWN)
        return row


@retry_on_conflict
def end_request(request: AccessRequest | UUID | str, *, actor: Actor, reason: str = "") -> AccessRequest:
    """Give up the access that one's own approved request gave, before it expires.

    The request becomes `ended`. Standing access stays, and so does what the person's other requests gave. Nothing
    happens if its time is over already. Anyone else ends the access with `revoke`. See `rbac.grant` for the shared
    arguments and errors.

    Args:
        actor: The requester, or `rbac.SYSTEM`.

    Raises:
        Invalid: The request is unknown or was not approved.
        Refused: The actor is not the requester.
    """
    with begin_change("end_request", actor, reason) as change:
        row = _locked(change, request)
        if row.status not in (RequestStatus.APPROVED, RequestStatus.ENDED):
            raise Invalid(
                _("this request is %(status)s, so there is no access to end") % {"status": row.status}, "not_approved"
            )
        _require_requester(change, row)
        running = list(running_requests(row.user_id, row.role, row.target))
        if row not in running:
            return row
        running.remove(row)
        change.edit(row, **as_ended())
        with StoredBindings(change, [subject := user_subject_id(row.user)], [row.target]) as stored:
            binding = stored.find(subject, row.role, row.target, Source.REQUEST)
            if binding and running:
                stored.move_end(binding, team_graph.earlier(binding.expires, running[-1].expires))
            elif binding:
                stored.remove([binding])
        return row


def _locked(change: Change, request: Any) -> AccessRequest:
    """A request as it is once no other change to it or to its requester is running."""
    rows = change.state.rows(AccessRequest)
    try:
        rows = rows.filter(pk=request.pk if isinstance(request, AccessRequest) else UUID(str(request)))
        seen = rows.get()
        change.lock(exclusive=[user_subject_id(seen.user)])
        # A delete of the target locks it before its requests, so this does too.
        binding_rows.protect_target(change.state, seen.target)
        row: AccessRequest = rows.select_for_update().get()
    except (ValueError, AccessRequest.DoesNotExist):
        raise NotFound(_('unknown request "%(request)s"') % {"request": request}) from None
    change.describe(**request_event(row))
    return row


def _pending(change: Change, request: Any) -> AccessRequest:
    row = _locked(change, request)
    if row.status != RequestStatus.PENDING:
        raise Invalid(_("this request is no longer pending: it is %(status)s") % {"status": row.status}, "closed")
    return row


def _is_requester(change: Change, request: AccessRequest) -> bool:
    return change.actor not in (SYSTEM, None) and change.actor.pk == request.user_id


def _require_someone_else(change: Change, request: AccessRequest) -> None:
    if _is_requester(change, request):
        raise Refused(_("nobody may decide their own request"))


def _require_requester(change: Change, request: AccessRequest) -> None:
    if change.guard.checks_actor:
        if not _is_requester(change, request):
            raise Refused(_("only the person who made this request may do that"))
        _require_own_authority(change)


def _require_own_authority(change: Change) -> None:
    """The actor needs no permission, so a key that is narrowed to some permissions does not speak for them."""
    change.lock(exclusive=[user_subject_id(change.actor)])
    change.enforce()
    if objects.is_narrowed(api_key_scope_of(change.actor)):
        raise Refused(_("an API key that is narrowed cannot make or change its owner's requests"))


def _longest(catalog: Catalog, role: str) -> timedelta:
    if role not in catalog.requestable:
        raise Invalid(
            _("%(role)s cannot be requested; ask someone who may grant it") % {"role": role}, "not_requestable"
        )
    return catalog.requestable[role]


def _duration(given: object) -> timedelta:
    try:
        return read_duration(given)
    except ValueError as error:
        raise Invalid(str(error), "duration") from None
