"""Invitations: a link that works once, and gives no more than the inviter could give when it is sent and accepted."""

import uuid
from collections.abc import Collection, Iterable
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from django.contrib.auth import get_user_model
from django.contrib.auth.models import AnonymousUser
from django.core.exceptions import ValidationError
from django.db.models import QuerySet
from django.utils.translation import gettext_noop

from rbac import clock
from rbac.changes import validators
from rbac.changes.base import Change, begin_change, primary_state, retry_on_conflict
from rbac.changes.bindings.binding_rows import check_bindable, existing_place, find_role, place_of_stored_target
from rbac.changes.bindings.grant import grant, guard_binding, replaced_roles
from rbac.changes.bindings.member_roles import table_giving
from rbac.changes.bindings.stored_bindings import StoredBindings
from rbac.changes.dry_run import dry_run
from rbac.changes.member_rows import require_rows_can_be_added
from rbac.changes.teams import add_member, guard_joining
from rbac.conf import options
from rbac.engine.allowed import where_held
from rbac.engine.can import require
from rbac.engine.db.user_table import all_users, user_column
from rbac.engine.facts.team_graph import earlier
from rbac.engine.fence import tenants_around
from rbac.engine.host_rules.tokens import digest
from rbac.engine.members import members_of
from rbac.engine.resources.targets import THE_SERVER, Place, Target
from rbac.engine.resources.titles import title_of
from rbac.engine.snapshot import Access
from rbac.engine.state import State
from rbac.engine.subjects import User, find_team, reload_user, subject_for_user, user_pks, user_subject_id
from rbac.exceptions import Invalid, NotFound
from rbac.identity import mail
from rbac.identity.api_keys.authentication import all_keys, key_of, user_for_key
from rbac.identity.api_keys.key_guard import as_list
from rbac.identity.idp_sync import why_no_login
from rbac.identity.tokens import new_token
from rbac.identity.users import create_user, logs_in_by_address, set_password, users_with_same_name
from rbac.models import Binding, Membership, Role, Team
from rbac.models.accounts import Invitation
from rbac.models.fields import Source
from rbac.models.writes import primary
from rbac.policy.builtins import INVITE, INVITE_HERE, USERS
from rbac.policy.names import SERVER
from rbac.utils.context import SYSTEM
from rbac.utils.local_time import end_with_zone
from rbac.utils.translation import gettext as _
from rbac.utils.types import Actor


@retry_on_conflict
def invite(
    email: str,
    *,
    actor: Actor,
    site_url: str,
    teams: Iterable[Team | str] = (),
    role: Role | str | None = None,
    target: Target = SERVER,
    expires: datetime | str | None = None,
    reason: str = "",
) -> Invitation:
    """Send someone an e-mail with a link by which they can join, with these teams and this role.

    The mail is sent when the transaction commits, and only the mail has the link. The link works once, for as many days
    as the setting `INVITATION_DAYS` says. Accepting it never moves the end of a membership or role that the person has,
    and never lowers their role as a member. Where only members have access, the role is one that makes a member.

    The actor needs `rbac:invite`, or with a target and no teams, `rbac:invite_here` on the target. They must also be
    allowed to add members to the teams and to grant the role. This is checked again when the invitation is accepted.

    Args:
        email: The address to send the invitation to.
        actor: The user who makes the change, or `rbac.SYSTEM` to skip the permission checks.
        site_url: The address at which people reach this site, such as `https://example.com`.
        teams: The teams to join, as instances or keys.
        role: The role to grant, or its key or name.
        target: Where to grant it, as for `grant`.
        expires: When the memberships and the role end, as a datetime or as ISO 8601 text. An account role never ends.
        reason: Why the change is made. It is kept in the audit log.

    Returns:
        The pending invitation.

    Raises:
        Invalid: The address or `site_url` is malformed, a team, the role or the target is unknown, the role cannot be
            granted there, or `rbac.identity.urls` is not in the project's URLs. It is also raised at the commit if the
            mail cannot be sent, and the invitation is then revoked.
        Refused: The actor may not make this change.
    """
    with begin_change("invite", actor, reason) as change:
        state, token = change.state, new_token()
        address, link = _checked_address(email), mail.link_to(site_url, "invitation", token)
        joined = {team.key: team for team in (find_team(given, state.alias) for given in as_list(teams, "teams"))}
        place = existing_place(state, target)
        change.describe(target=_as_recorded(place.ref))
        change.guard.need_first(*_permission_for(place, joined))
        key = "" if role is None else find_role(state.catalog, role, place)
        if key:
            check_bindable(state.catalog, key, place)
        elif place.ref != SERVER:
            raise Invalid(_("an invitation to %(resource)s needs a role") % {"resource": place.ref})
        until = None if expires is None else clock.moment(expires)
        if until and until <= state.time():
            raise Invalid(_("the expiry %(expires)s has passed already") % {"expires": until.isoformat()})
        if until and not joined and key in ("", *state.catalog.policy.account_roles):
            raise Invalid(_("an end needs a team or a role to apply to, and an account role never ends"))
        _check_joining(state, key, place, until)
        ending = {"access_expires": until.isoformat()} if until else {}
        change.describe(role=key, after={"email": address, "teams": sorted(joined), **ending})

        _guard_invitation(change, list(joined.values()), key, place, until)
        row = Invitation(
            email=address,
            digest=digest(token),
            teams=sorted(joined),
            role=key,
            target=place.ref,
            invited_by=change.event.actor,
            inviter=change.event.actor_key,
            inviter_key=getattr(key_of(change.actor), "pk", None),
            expires=earlier(state.time() + timedelta(days=options().INVITATION_DAYS), until),
            access_expires=until,
        )
        change.add(row)
        undo = partial(revoke_invitation, row, actor=SYSTEM, reason="The mail could not be sent")
        values = {"inviter": row.inviter and row.invited_by, "expires": row.expires, "place": name_of_target(row)}
        mail.send_link("invitation", address, link, values | {"until": end_with_zone(row.expires)}, undo)
        return row


def roles_for_joining(state: State, place: Place) -> list[str] | None:
    """Where only members have access, the roles that make someone one. Elsewhere any role will do, and it is None."""
    if not (tenants := tenants_around(state.catalog, place)):
        return None
    members = state.store(place.type).members if place.ref in tenants else None
    return list(members.roles.values()) if members else []


def _check_joining(state: State, role: str, place: Place, until: datetime | None) -> None:
    """Nobody new could accept an invitation that would leave them outside the fence, or whose row cannot be made."""
    if (roles := roles_for_joining(state, place)) is not None and (until or role not in roles):
        raise Invalid(
            _("only members have access in %(resource)s, so invite them to that, with a member's role and no end")
            % {"resource": tenants_around(state.catalog, place)[-1]},
            "not_member",
        )
    members = state.store(place.type).members if place.is_resource and not until else None
    if members and role in members.roles.values():
        require_rows_can_be_added(members)


def _as_recorded(target: str) -> str:
    return "" if target == SERVER else target


def name_of_target(row: Invitation) -> str:
    """What the host calls the resource that someone is invited to, or nothing for the server."""
    return "" if row.target == SERVER else title_of(primary_state(), row.target)


def _permission_for(place: Place, teams: Collection[Any]) -> tuple[str, Place]:
    """What it takes to send such an invitation, and where."""
    return (INVITE, THE_SERVER) if teams or place.ref == SERVER else (INVITE_HERE, place)


def _guard_invitation(change: Change, teams: list[Team], role: str, place: Place, until: datetime | None) -> None:
    guard = change.guard
    guard.need(*_permission_for(place, teams), until=guard.now)
    for team in teams:
        guard_joining(change, team, until=until)
    if role:
        guard_binding(guard, role, place, _end_of_role(change, role, until))
    if role in (account_roles := change.state.catalog.policy.account_roles):
        guard.cover_role(account_roles[0], THE_SERVER, until=guard.now)


def _end_of_role(change: Change, role: str, until: datetime | None) -> datetime | None:
    return None if role in change.state.catalog.policy.account_roles else until


def require_still_valid(row: Invitation) -> None:
    """Raise `Refused` or `Invalid` if the inviter could not send this invitation now. It leaves no event."""

    def send_again() -> None:
        with begin_change("invite", _inviter(row)) as change:
            teams = [find_team(Team(key=key), change.state.alias) for key in row.teams]
            role = row.role and find_role(change.state.catalog, row.role)
            _guard_invitation(change, teams, role, existing_place(change.state, row.target), row.access_expires)

    dry_run(send_again)


def accounts_with_address(email: str) -> list[User]:
    """The users who can log in and have this e-mail address, in any case."""
    column = get_user_model().get_email_field_name()
    users = all_users(primary()).filter(**{f"{column}__iexact": email}).order_by("pk") if user_column(column) else ()
    return [user for user in users if not why_no_login(user)]


@retry_on_conflict
def revoke_invitation(invitation: Invitation | uuid.UUID | str, *, actor: Actor, reason: str = "") -> Invitation:
    """Withdraw an invitation, so that its link no longer works.

    The actor needs `rbac:invite` for an invitation that they sent, and `rbac:users` for anyone else's. For one with a
    target and no teams, `rbac:invite_here` on the target will do.

    Args:
        invitation: The invitation, or its id.
        actor: The user who makes the change, or `rbac.SYSTEM` to skip the permission checks.
        reason: Why the change is made. It is kept in the audit log.

    Returns:
        The revoked invitation.

    Raises:
        Invalid: The invitation is unknown or has been accepted already.
        Refused: The actor may not make this change.
    """
    with begin_change("revoke_invitation", actor, reason) as change:
        try:
            pk = invitation.pk if isinstance(invitation, Invitation) else uuid.UUID(str(invitation))
            row = _locked(change, pk)
        except (ValueError, Invitation.DoesNotExist):
            raise NotFound(_("unknown invitation")) from None
        if row.accepted_at:
            raise Invalid(_("this invitation has been accepted already"), "accepted")
        guard = change.guard
        permission, place = _permission_for(place_of_stored_target(change.state, row.target), row.teams)
        if permission != INVITE_HERE or not guard.allows(permission, place, guard.now):
            guard.need(INVITE if row.inviter == change.event.actor_key else USERS, until=guard.now)
        change.describe(target=_as_recorded(row.target), before={"email": row.email})
        change.edit(row, revoked_at=row.revoked_at or change.state.time())
        return row


def revoke_sent(change: Change, user: User) -> list[Invitation]:
    """Revoke the pending invitations that a user has sent, and return them."""
    return _revoke_pending(change, _table().filter(inviter=user_subject_id(user)))


def _revoke_pending(change: Change, invitations: "QuerySet[Invitation]") -> list[Invitation]:
    sent = invitations.filter(accepted_at=None, revoked_at=None, expires__gt=change.state.time())
    rows = [_locked(change, pk) for pk in sent.values_list("pk", flat=True)]
    pending = [row for row in rows if row.status == "pending"]
    for row in pending:
        change.edit(row, revoked_at=change.state.time())
    return pending


def find_pending(token: str) -> Invitation:
    return _pending(_table().filter(digest=digest(token)).first())


@retry_on_conflict
def accept_invitation(token: str, user: User, *, password: str | None = None) -> User:
    """Accept for a user who has logged in, or for a new one, given as a name. The inviter is the actor of each part."""
    with begin_change("accept_invitation", SYSTEM) as change:
        row = _pending(_locked(change, find_pending(token).pk))
        reason = f"Invitation of {row.email}"
        change.describe(role=row.role, after={"email": row.email, "teams": row.teams, "invited_by": row.invited_by})
        change.describe(target=_as_recorded(row.target))
        inviter, place = _inviter(row), existing_place(change.state, row.target)
        permission, needed_on = _permission_for(place, row.teams)
        if inviter is not SYSTEM:
            require(inviter, permission, needed_on.ref)
        is_new = isinstance(user, str)
        if is_new:
            # `rbac:invite_here` makes an account only through a link that its owner has opened.
            user = _create(user, row.email, inviter if permission == INVITE else SYSTEM, reason)
            if password is not None:
                set_password(user, password, actor=user, reason=reason)
        elif why_no_login(user := reload_user(user, primary())):
            raise Invalid(_("only an active person can accept an invitation"))
        change.lock(exclusive=[user_subject_id(user)])
        members = _held(change, Membership, user, row)
        for team in row.teams:
            if not members.filter(team=team).exists():
                add_member(Team(key=team), user, actor=inviter, expires=row.access_expires, reason=reason)
        if row.role and not is_new and _would_lower(change, user, row.role, place):
            change.describe(role="", after=change.event.after | {"role_not_given": row.role})
        elif row.role and not _held(change, Binding, user, row).filter(role=row.role, target=row.target).exists():
            until = _end_of_role(change, row.role, row.access_expires)
            grant(user, row.role, row.target, actor=inviter, expires=until, reason=reason)
        change.describe(subject_for_user(user))
        change.edit(row, accepted_at=change.state.time(), accepted_by=str(user.get_username()))
        _revoke_repeats(change, row)
        return reload_user(user, primary())


def _revoke_repeats(change: Change, row: Invitation) -> None:
    """The same invitation may have been sent twice. The other link must not bring back someone who has been removed."""
    same = _table().filter(email__iexact=row.email, role=row.role, target=row.target, access_expires=row.access_expires)
    _revoke_pending(change, same.filter(teams=row.teams).exclude(pk=row.pk))


def _held(change: Change, model: type[Membership | Binding], user: User, row: Invitation) -> "QuerySet[Any]":
    """The user's rows that an invitation leaves as they are: all but those that had ended before it was sent."""
    rows = change.state.rows(model).filter(subject=user_subject_id(user), source=Source.MANUAL)
    return rows.exclude(expires__lte=row.sent_at)


def visible_invitations(user: User) -> "QuerySet[Invitation]":
    """All with `rbac:users`, one's own with `rbac:invite`, and with `rbac:invite_here` those to that place."""
    held = Access(user).permissions()
    if USERS in held:
        return _table()
    here = where_held(user, INVITE_HERE, _table().filter(teams=[]).exclude(target=SERVER))
    return here | _table().filter(inviter=user_subject_id(user)) if INVITE in held else here


def _create(name: str, email: str, inviter: Any, reason: str) -> User:
    if accounts_with_address(email):
        raise Invalid(_("%(email)s has an account already; log in to accept") % {"email": email}, "exists")
    if logs_in_by_address():  # the link proves this address and no other
        return create_user(email, actor=inviter, reason=reason)
    column = get_user_model().get_email_field_name()
    user = create_user(name, actor=inviter, fields={column: email} if user_column(column) else {}, reason=reason)
    if users_with_same_name(str(user.get_username())).count() > 1:
        raise Invalid(_("a user with that name already exists"), "exists")
    return user


def _would_lower(change: Change, user: User, role: str, place: Place) -> bool:
    """Whether the role would replace the bootstrap role, or an account role or member's role that gives more."""
    state, catalog, holder = change.state, change.state.catalog, subject_for_user(user)
    replaced = replaced_roles(state, holder, role, StoredBindings(change, [holder.key], [SERVER]).found)
    if table_giving(state, holder, role, place):
        replaced |= {member.role for member in members_of(state, place.ref, [holder.key]) if member.role}
    return any(
        other == catalog.policy.bootstrap_role or not catalog.gives[other] <= catalog.gives[role] for other in replaced
    )


def _inviter(row: Invitation) -> Any:
    """As they are now, and narrowed by the key that they sent it with. Someone who has gone holds nothing."""
    if not row.inviter:
        return SYSTEM
    if row.inviter_key:
        key = all_keys().filter(pk=row.inviter_key).first()
        return user_for_key(key) if key else AnonymousUser()
    return all_users(primary()).filter(pk__in=user_pks([row.inviter])).first() or AnonymousUser()


def _table() -> "QuerySet[Invitation]":
    return Invitation.objects.using(primary()).all()


def _locked(change: Change, pk: uuid.UUID) -> Invitation:
    change.lock(exclusive=[f"invitation:{pk}"])
    return _table().get(pk=pk)


def _pending(row: Invitation | None) -> Invitation:
    if row is None or row.status != "pending":
        raise NotFound(_("this invitation has been used, has expired or was withdrawn"), "not_pending")
    return row


def _checked_address(email: str) -> str:
    address = validators.label(email, gettext_noop("an e-mail address"))
    try:
        return str(Invitation._meta.get_field("email").clean(address, None))
    except ValidationError:
        raise Invalid(_('"%(email)s" is not an e-mail address') % {"email": email}) from None
