"""Who may decide a request. No list is stored: it is whoever the guard would let make the grant."""

from collections.abc import Callable
from functools import partial
from uuid import UUID

from django.db.models import QuerySet

from rbac.changes.bindings.grant import may_grant
from rbac.changes.guard import Guard
from rbac.engine.db.sql import where_in
from rbac.engine.db.user_table import all_users
from rbac.engine.facts import bulk_facts, user_facts
from rbac.engine.facts.subject_facts import Facts
from rbac.engine.resources.targets import Place, locate_stored
from rbac.engine.state import State, ask_with_current_catalog
from rbac.engine.subjects import User, user_pks, user_subject_id
from rbac.engine.visibility.access_requests import visible_requests
from rbac.engine.who_can import holders
from rbac.models.access_requests import AccessRequest, RequestStatus, has_status
from rbac.policy.builtins import GRANT


def find_approvers(state: State, requester: User, role: str, place: Place) -> list[User]:
    """The users who could approve now, if need be for a shorter time."""
    candidates = set(holders(state, GRANT, place)) - {user_subject_id(requester)}
    facts = bulk_facts.load_facts(state, bulk_facts.user_statuses(state, candidates))
    users = where_in(all_users(state.alias), "pk", user_pks(candidates)).order_by("pk")
    return [user for user in users if _may_approve(state, user, facts[user_subject_id(user)])(role, place)]


def awaiting(user: User) -> "QuerySet[AccessRequest]":
    """The pending requests that the user could decide now."""
    pending = visible_requests(user).filter(has_status(RequestStatus.PENDING)).exclude(user=user.pk)
    if not (rows := list(pending.values_list("pk", "role", "target"))):
        return pending.none()

    def question(state: State) -> list[UUID]:
        may_approve = _may_approve(state, user, user_facts.load(state, user))
        places = locate_stored(state, (target for _, _, target in rows))
        known = (row for row in rows if row[1] in state.catalog.roles)
        return [pk for pk, role, target in known if may_approve(role, places[target])]

    return where_in(pending, "pk", ask_with_current_catalog(question))


def _may_approve(state: State, user: User, facts: Facts) -> Callable[[str, Place], bool]:
    guard = Guard(state, user, lambda: facts)
    return partial(may_grant, guard, until=guard.now)
