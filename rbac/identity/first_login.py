"""When Django logs someone in: the first user may get the bootstrap role, and a service account is turned away."""

from typing import Any

from django.contrib.auth import get_user_model, logout
from django.http import HttpRequest

from rbac import clock
from rbac.changes import locks
from rbac.changes.base import primary_state, retry_on_conflict, together
from rbac.changes.bindings.grant import grant
from rbac.changes.user_status import is_service
from rbac.conf import options
from rbac.engine.db.user_table import all_users, user_column
from rbac.engine.past import PRUNE_ACTION, former_keys
from rbac.engine.state import State
from rbac.engine.subjects import User, reload_user, user_subject_id
from rbac.identity.login import refuse_login
from rbac.models import AuditEvent, Binding
from rbac.models.writes import primary
from rbac.utils import context
from rbac.utils.context import SYSTEM
from rbac.utils.translation import gettext as _


def logged_in(request: HttpRequest, user: User, **kwargs: Any) -> None:
    """Runs at every interactive login, whichever backend let it through."""
    if not isinstance(user, get_user_model()):
        return
    with context.using(door="login"):
        if is_service(user):
            logout(request)
            refuse_login(user, _("a service account cannot log in"))
        if options().BOOTSTRAP_FIRST_USER and _is_first(user):
            give_to_first_user(user)


def _is_first(user: User) -> bool:
    """Of two who log in at once, at least one passes, and `give_to_first_user` lets only one through."""
    others = all_users(primary()).exclude(pk=user.pk)
    if user_column("is_superuser") and not user.is_superuser and others.filter(is_superuser=True).exists():
        return False
    return not (user_column("last_login") and others.filter(last_login__lt=user.last_login or clock.now()).exists())


@retry_on_conflict
def give_to_first_user(user: User) -> bool:
    """Give the bootstrap role to a user if it has never been bound, however many ask at once."""
    if not _is_unclaimed(primary_state()):
        return False
    with together():
        locks.acquire(shared=[locks.CATALOG])
        state = primary_state()
        user = reload_user(user, state.alias)
        locks.acquire(exclusive=[user_subject_id(user), locks.BOOTSTRAP])
        role = state.catalog.policy.bootstrap_role
        if role is None or not _is_unclaimed(state):
            return False
        grant(user, role, actor=SYSTEM, reason="The first user")
        return True


def _is_unclaimed(state: State) -> bool:
    # Not "has no active holder": then whoever arrived after the last admin had left would own the installation.
    role = state.catalog.policy.bootstrap_role
    if role is None or Binding.history.using(state.alias).filter(role_id__in=former_keys(state.alias, role)).exists():
        return False
    return not state.rows(AuditEvent).filter(action=PRUNE_ACTION).exists()  # which may have removed that history
