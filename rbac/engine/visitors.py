"""Telling a visitor who is not logged in from a user."""

from typing import Any

from rbac.engine.subjects import User, find_user, users_named
from rbac.policy.names import PUBLIC


def is_visitor(user: Any) -> bool:
    return not (user and user.is_authenticated)


def find_user_or_visitor(name: str) -> User | None:
    """Whom a command or a scenario asks about. `public` is a visitor, unless a user has that name."""
    return None if name == PUBLIC and not users_named([name]) else find_user(name)
