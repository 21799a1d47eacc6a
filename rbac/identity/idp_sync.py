"""Bringing a user's roles and teams in line with what an identity provider says. It touches only the rows it made."""

from collections.abc import Collection
from contextlib import suppress
from typing import Any

from rbac.changes.base import Change, begin_change, retry_on_conflict
from rbac.changes.bindings.binding_rows import check_binding, existing_place, find_role
from rbac.changes.bindings.stored_bindings import StoredBindings
from rbac.changes.teams import new_team
from rbac.changes.user_status import ABSENT, flags_as_recorded, is_service
from rbac.engine.active_users import is_active
from rbac.engine.db.pk_codec import is_storable
from rbac.engine.db.sql import where_in
from rbac.engine.subjects import Subject, User, reload_user, subject_for_user, users_named
from rbac.exceptions import Invalid, NotFound, Refused
from rbac.identity.users import new_user
from rbac.models import Binding, Membership, Team
from rbac.models.fields import Source
from rbac.utils.context import SYSTEM
from rbac.utils.translation import gettext as _

IDP = Source.IDP.value


@retry_on_conflict
def sync_user(
    user: User,
    *,
    roles: Collection[tuple[str, str]],
    teams: Collection[str],
    own_teams: Collection[str],
    create_teams: bool,
    reason: str = "",
) -> User:
    """`roles` are (role, target) pairs. `teams` are joined whoever made them, `own_teams` only if a login did."""
    with begin_change("login", SYSTEM, reason) as change:
        row = _account(change, user)
        subject = subject_for_user(row)
        change.describe(subject)
        if problem := why_no_login(row):
            raise Refused(problem)
        before: dict[str, Any] = {}
        after: dict[str, Any] = {}
        before["roles"], after["roles"] = _sync_roles(change, subject, roles)
        if create_teams:
            _create_teams(change, {*teams, *own_teams})
        before["teams"], after["teams"] = _sync_teams(change, subject, teams, own_teams)
        change.describe(before=before, after=after)
        return row


def why_no_login(user: User) -> str | None:
    if not is_active(user):
        return _("this account is not active")
    return _("a service account cannot log in") if is_service(user) else None


def _account(change: Change, user: User) -> User:
    alias = change.state.alias
    if isinstance(user, str):
        if user not in (found := users_named([user], alias)):
            row = new_user(user, {})
            row.save(using=alias)
            change.add_event("create_user", subject_for_user(row), before=dict(ABSENT), after=flags_as_recorded(row))
            return row
        user = found[user]
    change.lock(exclusive=[subject_for_user(reload_user(user, alias)).key])
    return reload_user(user, alias)


def _sync_roles(change: Change, subject: Subject, roles: Collection[tuple[str, str]]) -> tuple[list[str], list[str]]:
    state, catalog = change.state, change.state.catalog
    wanted = set()
    for role, target in roles:
        with suppress(NotFound):  # a resource that does not exist yet must not lock the group out
            place = existing_place(state, target)
            key = find_role(catalog, role, place)
            check_binding(catalog, subject, key, place, None)
            wanted.add((key, place.ref))
    account_roles = catalog.policy.account_roles
    theirs = state.rows(Binding).filter(subject=subject.key)
    # One account role at most: one given by hand stays, and otherwise the last in the policy's list wins.
    mapped = sorted(
        (pair for pair in wanted if pair[0] in account_roles), key=lambda pair: account_roles.index(pair[0])
    )
    by_hand = bool(mapped) and theirs.filter(role__in=account_roles).exclude(source=IDP).exists()
    wanted -= set(mapped if by_hand else mapped[:-1])
    rows = {(row.role_id, row.target): row for row in theirs.filter(source=IDP)}
    lost = sorted(rows.keys() - wanted)
    with StoredBindings(change, [subject.key], {target for _role, target in lost}) as stored:
        stored.remove(rows[pair] for pair in lost)
        for role, target in sorted(wanted - rows.keys()):
            stored.grant(subject, role, target, IDP)
    return sorted(map("@".join, rows)), sorted(map("@".join, wanted))


def _create_teams(change: Change, keys: set[str]) -> None:
    keys = set(filter(is_storable, keys))
    for key in sorted(keys - set(where_in(change.state.rows(Team), "key", keys).values_list("key", flat=True))):
        with suppress(Invalid):  # nor must a group whose name cannot be a key
            change.add(new_team(key, source=IDP))


def _sync_teams(
    change: Change, subject: Subject, mapped: Collection[str], own: Collection[str]
) -> tuple[list[str], list[str]]:
    found = where_in(change.state.rows(Team), "key", set(filter(is_storable, {*mapped, *own})))
    wanted = {team.key for team in found if team.key in mapped or team.source == IDP}
    rows = {row.team_id: row for row in change.state.rows(Membership).filter(subject=subject.key, source=IDP)}
    change.remove(row for key, row in rows.items() if key not in wanted)
    change.add(*(Membership(**subject.columns, team_id=key, source=IDP) for key in sorted(wanted - rows.keys())))
    return sorted(rows), sorted(wanted)
