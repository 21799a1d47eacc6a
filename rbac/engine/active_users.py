"""Who counts as active: `is_active` says so, and the user model's default manager does not hide them.

Django finds the user of a login or a session through that manager, so a soft-deleted user cannot log in either.
"""

from django.contrib.auth import get_user_model
from django.db import models

from rbac.engine.db.user_table import has_own_manager
from rbac.engine.host_rules.paths import hides_rows
from rbac.engine.subjects import User


def is_active(user: User) -> bool:
    return bool(user.is_active) and not is_hidden(user, user._state.db)


def is_hidden(user: User, using: str | None) -> bool:
    """It makes a query only if the default manager filters."""
    return hides_users() and not get_user_model()._default_manager.using(using).filter(pk=user.pk).exists()


def not_hidden() -> models.Exists | models.Value:
    """An expression for a query of users."""
    if not hides_users():
        return models.Value(True)
    return models.Exists(get_user_model()._default_manager.filter(pk=models.OuterRef("pk")))


def hides_users() -> bool:
    # Every check asks this, so the usual manager is recognised without compiling its query.
    return has_own_manager() and hides_rows(get_user_model())
