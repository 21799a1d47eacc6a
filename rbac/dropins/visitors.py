"""What the drop-ins let a visitor who is not logged in do: read what is public or linked, and nothing else."""

from collections.abc import Callable
from typing import Any

from django.http import Http404

from rbac.dropins.base import access_of
from rbac.dropins.links import READING_METHODS, link_of
from rbac.engine.visitors import is_visitor
from rbac.exceptions import Invalid, Refused, permission_denied
from rbac.policy.expressions import NEVER, granted_in


def require_public(request: Any, permission: str | None) -> None:
    """Raise `Refused` for a visitor, unless the public or their link could be allowed this permission on some row."""
    if is_visitor(request.user):
        catalog = access_of(request).state.catalog
        ways = granted_in(catalog.as_written.get(permission or "", NEVER))
        if not (ways & catalog.public or (link_of(request) and ways & catalog.given_by_links)):
            raise permission_denied([permission] if permission else [])


def lets_visitor_in(request: Any, check: Callable[[], object]) -> bool:
    """Whether a visitor's request only reads, and passes a view's check.

    Every no is the same, so that a visitor is asked to log in whether a row is hidden or missing.
    """
    try:
        if request.method not in READING_METHODS or not (link_of(request) or access_of(request).state.catalog.public):
            return False
        check()
    except (Http404, Refused, Invalid):
        return False
    except (AttributeError, TypeError):
        # The view's own code counts on a user, as in `filter(owner=request.user)`, so it is not meant for visitors.
        return False
    return True
