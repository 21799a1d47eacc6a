"""The access that was gained and lost between two times."""

from collections.abc import Collection
from datetime import datetime

from rbac import clock
from rbac.conf import options
from rbac.engine import past
from rbac.engine.db.sql import where_in
from rbac.engine.db.user_table import user_codec
from rbac.engine.differences import CapturedAccess, Difference, differences
from rbac.engine.facts import bulk_facts
from rbac.engine.facts.records import UserStatus
from rbac.engine.past_state import state_at
from rbac.engine.state import State
from rbac.engine.subjects import User, find_user, user_subject_for_pk, user_subject_id
from rbac.engine.unknown_past import require_known
from rbac.exceptions import Invalid
from rbac.models import AuditEvent, ServiceAccount
from rbac.policy.names import USER
from rbac.utils.translation import gettext
from rbac.utils.types import HostRows


def between(
    start: datetime | str, end: datetime | str, user: User | None = None, host_rows: HostRows = "then"
) -> list[Difference]:
    """For one user or for all, those since deleted included. What was gained and lost again in between is left out."""
    if clock.moment(start) > clock.moment(end):
        raise Invalid(gettext("the first time is later than the second; give the earlier one first"))
    subjects = None if user is None else [user_subject_id(find_user(user))]
    first, last = state_at(start, host_rows), state_at(end, host_rows)
    for state in (first, last):
        require_known(state, None, state.stores)
    return differences(_capture(first, subjects), _capture(last, subjects))


def _capture(state: State, subjects: Collection[str] | None) -> CapturedAccess:
    deleted = _deleted_since(state) if subjects is None else {}
    present = [standing for standing in bulk_facts.user_statuses(state, subjects) if standing.subject not in deleted]
    captured = CapturedAccess(state, [*present, *(standing for _, standing in deleted.values())], None)
    captured.names |= {subject: name for subject, (name, _) in deleted.items()}
    return captured


def _deleted_since(state: State) -> dict[str, tuple[str, UserStatus]]:
    """By subject key, the names of the users whom only the log remembers, and what they were at the state's time."""
    events = AuditEvent.objects.using(state.alias).filter(
        time__gt=state.time(), outcome="ok", action=past.DELETE_ACTION
    )
    names = dict(events.order_by("-id").values_list("subject_key", "subject"))
    flags = past.flags(state.alias, state.time(), names)
    keys = [user_codec().decode(subject.removeprefix(f"{USER}:")) for subject in names]
    accounts = where_in(state.rows(ServiceAccount), "user", keys).values_list("user_id", flat=True)
    service = {user_subject_for_pk(key) for key in accounts}
    found = {}
    for subject, name in names.items():
        superuser = flags[subject].get("superuser", False) and options().SUPERUSER
        found[subject] = name, UserStatus(subject, flags[subject].get("active", True), superuser, subject in service)
    return found
