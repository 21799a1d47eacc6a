"""Finding and checking a request's row in one query, and handing it to a handler that would only look it up again."""

import copy
from typing import Any

from django.http import Http404

from rbac.drf.actions import ViewAccess, row_of
from rbac.drf.filters import RBACFilter

#: The actions whose handlers in DRF begin with `get_object`, each with the methods that lead there.
_HANDLERS = {
    "retrieve": ("get", "head", "retrieve"),
    "update": ("put", "update"),
    "partial_update": ("patch", "partial_update", "update"),
    "destroy": ("delete", "destroy"),
}
#: What else runs between the permission check and the handler's lookup, or is that lookup.
_ON_THE_WAY = ("initial", "check_permissions", "check_throttles", "get_object", "filter_queryset")


def find_allowed_row(request: Any, view: Any, gate: ViewAccess, action: str) -> Any:
    """The row, which is also left for the mixin's `get_object`. None if it has to be looked up and then checked."""
    if not _goes_straight_to_row(request, view, action) or (queryset := view.get_queryset()).model is not gate.model:
        return None
    shown_by, needed = gate.shown_by(action), gate.needed(action)
    finder = copy.copy(view)
    finder._rbac_allowed_row = None
    finder.filter_backends = [backend for backend in view.filter_backends if backend is not RBACFilter]
    # Filtered last, so that no other backend can widen it.
    rows = gate.rows(finder.filter_queryset(queryset), shown_by, needed, used_at_once=True)
    finder.get_queryset, finder.filter_backends = lambda: rows, []
    try:
        view._rbac_allowed_row = row_of(finder)
    except Http404:
        if needed == shown_by:
            raise
        return None  # it takes a check to tell a 403 from a 404
    return view._rbac_allowed_row


def _goes_straight_to_row(request: Any, view: Any, action: str) -> bool:
    """Whether none of the host's code can run before the handler's lookup, and so make that find another row."""
    # The browsable API and OPTIONS also ask about other requests than the one that is being served.
    if action not in _HANDLERS or request.method != request._request.method or hasattr(view, "response"):
        return False
    if not (hasattr(view, "_rbac_allowed_row") and view._checks_our_permission_last()):
        return False
    names = (*_ON_THE_WAY, *_HANDLERS[action])
    hosts = (each for each in type(view).__mro__ if not each.__module__.startswith(("rest_framework.", "rbac.drf.")))
    return vars(view).keys().isdisjoint(_ON_THE_WAY) and all(vars(each).keys().isdisjoint(names) for each in hosts)
