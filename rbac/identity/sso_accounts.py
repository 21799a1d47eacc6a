"""Which account an identity provider's user has: the one linked to their issuer and `sub`, SCIM's, or a new one."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any

from django.db.models import QuerySet
from django.utils.translation import gettext_noop

from rbac.changes import locks, validators
from rbac.changes.account_takeover import guard_takeover
from rbac.changes.base import Change, begin_change, retry_on_conflict, together
from rbac.changes.user_status import is_service
from rbac.engine.db.sql import where_in
from rbac.engine.facts import bulk_facts, team_graph
from rbac.engine.facts.records import BindingFact
from rbac.engine.snapshot import Access
from rbac.engine.subjects import User, team_subject_id
from rbac.exceptions import Invalid
from rbac.identity.claims import Claims, verified_email
from rbac.identity.login import admit, sync_login
from rbac.identity.new_accounts import free_login_name, refuse_unproved_roles
from rbac.identity.provisioning.logins import account_for_login, refuse_until_linked, scim_issuer
from rbac.identity.users import create_user, locked_user, logs_in_by_address, new_user, profile_columns
from rbac.models import Team
from rbac.models.accounts import Identity
from rbac.models.fields import Source
from rbac.models.writes import primary
from rbac.policy.builtins import USERS
from rbac.policy.names import SERVER
from rbac.utils import context
from rbac.utils.context import SYSTEM
from rbac.utils.translation import gettext
from rbac.utils.types import Actor, UserOrName

_FIRST_LOGIN = "First login through the identity provider"


@retry_on_conflict
def login_as(issuer: str, sub: str, claims: Claims, log_in: Callable[[User, Claims], User] = sync_login) -> User:
    """Log in to the account that this issuer and `sub` stand for. The first login creates it."""
    with context.using(door="login"):
        known = linked_user(issuer, sub)
        if known and account_for(issuer, sub, claims, known) == known:
            return log_in(known, claims)
        with together():
            return log_in(_link_account(issuer, sub, claims), claims)


def linked_user(issuer: str, sub: str) -> User | None:
    """The account that this issuer and `sub` log in to, if there is one."""
    identity = _matching(issuer, sub).first()
    return identity.user if identity else None


def account_for(issuer: str, sub: str, claims: Claims, known: User | None) -> User | None:
    """The linked account, `known`, or the one that SCIM has made for this person."""
    return account_for_login({**claims, "sub": sub}, known) if issuer == scim_issuer() else known


def _link_account(issuer: str, sub: str, claims: Claims) -> User:
    # First logins wait for one another, since two may be for the same sub or want the same name.
    locks.acquire(shared=[locks.CATALOG], exclusive=["first login"])
    known = linked_user(issuer, sub)
    user = account_for(issuer, sub, claims, known) or _new_account(issuer, sub, claims)
    if user != known:
        if Identity.objects.using(primary()).filter(issuer=issuer, user=user).exists():
            refuse_until_linked(user, {"sub": sub})
        if known:
            unlink_identity(known, issuer, sub, actor=SYSTEM, reason=_FIRST_LOGIN)
        link_identity(user, issuer, sub, actor=SYSTEM, reason=_FIRST_LOGIN)
    return user


def _new_account(issuer: str, sub: str, claims: Claims) -> User:
    address = verified_email(claims)
    wanted = address if logs_in_by_address() else str(claims.get("preferred_username") or address or sub)
    if (name := free_login_name(wanted, f"{issuer} {sub}")) is None:
        raise Invalid(
            gettext(
                "no account could be made: the login name is missing, unverified or another account's. An "
                'administrator can link an account to the sub "%(sub)s"'
            )
            % {"sub": sub},
            "exists",
        )
    admit(name, claims, SYSTEM)
    # Not `login(name)`, which would take over an account that got this name a moment ago.
    user = create_user(name, actor=SYSTEM, fields=_profile(name, claims), reason=_FIRST_LOGIN)
    refuse_unproved_roles(user, [address, sub])
    return user


@retry_on_conflict
def link_identity(user: UserOrName, issuer: str, sub: str, *, actor: Actor, reason: str = "") -> Identity:
    """Let someone from an identity provider log in to an account that exists already.

    The actor needs `rbac:users` with no expiry, and must already hold all the access that the user has, and all that a
    login through the provider could give. This applies to the actor's own account too. See `rbac.grant` for the shared
    arguments and errors.

    Args:
        issuer: The identity provider, as its `iss` claim names it.
        sub: The person's id at that provider, from the `sub` claim.

    Returns:
        The new link, or the one that existed already.

    Raises:
        Invalid: The user is unknown or is a service account, or the identity is linked to another user.
    """
    with begin_change("link_identity", actor, reason) as change:
        found, row = _matching(issuer, sub), locked_user(change, user)
        change.guard.need_first(USERS)
        if is_service(row):
            raise Invalid(gettext("a service account cannot log in"))
        # For one's own account too: a sub that is not proved could be a colleague's, who would then log in to it.
        change.guard.need(USERS, until=None)
        guard_takeover(change, row)
        _cover_what_a_login_gives(change)
        change.enforce()
        if (identity := found.first()) is None:
            change.describe(after={"issuer": issuer, "sub": sub})
            change.add(identity := Identity(issuer=issuer, sub=sub, user=row))
        elif identity.user_id != row.pk:
            raise Invalid(gettext("that identity is linked to another user; unlink it first"), "exists")
        return identity


def _cover_what_a_login_gives(change: Change) -> None:
    """The sub may be an administrator's, whose next login would bring their roles to the actor's own account."""
    state, idp = change.state, change.state.catalog.policy.idp
    state.require_supported(("idp", ""))
    entries = [entry.partition("@") for listed in (idp.default_roles, *idp.roles.values()) for entry in listed]
    bindings = [BindingFact("", role, target or SERVER, Source.IDP) for role, _, target in entries]
    keys = {key for listed in idp.teams.values() for key in listed}
    synced = set(
        map(team_subject_id, [*keys, *state.rows(Team).filter(source=Source.IDP).values_list("key", flat=True)])
    )
    around = team_graph.walk(team_graph.edges_up(state, synced), synced)
    change.guard.cover_bindings(
        bindings + bulk_facts.read_bindings(state, where_in(bulk_facts.live_bindings(state), "subject", around))
    )


@retry_on_conflict
def unlink_identity(user: UserOrName, issuer: str, sub: str, *, actor: Actor, reason: str = "") -> None:
    """Remove the link between a user's account and an identity at an identity provider.

    The next login with that identity is treated as a first login, which creates a new account. Nothing happens if there
    is no such link.

    The actor needs `rbac:users` with no expiry, and must already hold all the access that the user has. See
    `rbac.grant` for the shared arguments and errors.

    Args:
        issuer: The identity provider, as its `iss` claim names it.
        sub: The person's id at that provider, from the `sub` claim.

    Raises:
        Invalid: The user is unknown, or the issuer or `sub` is malformed.
    """
    with begin_change("unlink_identity", actor, reason) as change:
        found, row = _matching(issuer, sub), locked_user(change, user)
        change.guard.need(USERS, until=None)
        guard_takeover(change, row)
        change.describe(before={"issuer": issuer, "sub": sub})
        change.remove(found.filter(user=row))


def visible_identities(user: User) -> "QuerySet[Identity]":
    """All with `rbac:users`, and otherwise none."""
    rows = Identity.objects.using(primary()).select_related("user")
    return rows if USERS in Access(user).permissions() else rows.none()


def _matching(issuer: str, sub: str) -> "QuerySet[Identity]":
    rows = Identity.objects.using(primary())
    return rows.filter(
        issuer=validators.label(issuer, gettext_noop("the issuer")), sub=validators.label(sub, gettext_noop("the sub"))
    )


def _profile(name: str, claims: Claims) -> dict[str, Any]:
    """Those of the provider's details that the user model has room for."""
    offered = profile_columns(claims.get("given_name"), claims.get("family_name"), verified_email(claims))
    kept = {}
    for column, value in offered.items():
        if value:
            with suppress(Invalid):
                new_user(name, {column: value})
                kept[column] = value
    return kept
