"""The bootstrap role, which must always have a holder."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager

from rbac.changes import locks
from rbac.changes.base import Change
from rbac.engine.facts import bulk_facts, team_graph
from rbac.engine.facts.records import BindingFact
from rbac.engine.state import State
from rbac.engine.subjects import user_subject_id
from rbac.exceptions import Refused
from rbac.policy.names import EVERYONE
from rbac.utils.translation import gettext as _


def _bounds(state: State, role: str) -> list[BindingFact]:
    return bulk_facts.read_bindings(state, bulk_facts.live_bindings(state).filter(role_id=role))


def has_lasting_holder(state: State, role: str) -> bool:
    subjects = {binding.subject for binding in _bounds(state, role) if binding.expires is None}
    ends = team_graph.ends(team_graph.edges_down(state, subjects), subjects)
    named = {subject for subject, end in ends.items() if end is None}
    people = bulk_facts.user_statuses(state, None if EVERYONE in subjects else named)
    return any(person.active and (person.subject in named or not person.service) for person in people)


def is_held_by(state: State, role: str, subject: str) -> list[BindingFact]:
    """The bindings by which a user has a role, whether or not they are active."""
    return [binding for binding in bulk_facts.subject_facts(state, subject).all() if binding.role == role]


def _bound_to(state: State, role: str, subject: str) -> list[BindingFact]:
    """The same without relations, which the host may end at any moment without our hearing of it."""
    return [bound for bound in is_held_by(state, role, subject) if bound.relation is None]


@contextmanager
def keep_bootstrap_holder(change: Change, losers: Collection[str] | None = None) -> Iterator[None]:
    """Refuse a user's change that takes the role from them or from its last holder.

    `losers` are the subjects whose bindings of the role the block may remove, or put out of someone's reach.
    None stands for anyone.
    """
    may_lose = losers is None or bool(losers)
    role = change.state.catalog.policy.bootstrap_role if change.guard.checks_actor and may_lose else None
    if role is None or not any(losers is None or binding.subject in losers for binding in _bounds(change.state, role)):
        yield
        return
    change.enforce()
    change.lock(exclusive=[locks.BOOTSTRAP])
    state, actor = change.state, user_subject_id(change.actor)
    had, had_holder = _bound_to(state, role, actor), has_lasting_holder(state, role)
    yield
    has = _bound_to(state, role, actor) if any(each.active for each in bulk_facts.user_statuses(state, [actor])) else []
    if not all(any(new.lasts(old.expires) for new in has) for old in had):
        raise Refused(_("nobody may take %(role)s from themselves; ask another who holds it") % {"role": role})
    if had_holder and not has_lasting_holder(state, role):
        raise Refused(
            _("this would leave %(role)s without an active, lasting holder; grant it to someone else first")
            % {"role": role}
        )
