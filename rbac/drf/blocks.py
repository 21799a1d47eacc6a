"""Running a protected view's handler in a checked block, whichever of its methods the host has overridden."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial, wraps
from typing import Any

from asgiref.sync import async_to_sync, iscoroutinefunction, sync_to_async
from django.http import Http404
from rest_framework.exceptions import APIException
from rest_framework.permissions import SAFE_METHODS

from rbac.drf.actions import STANDARD, ViewAccess, action_of, is_on_a_row, model_of, row_of
from rbac.drf.exceptions import as_api_error
from rbac.drf.inputs import noting_input
from rbac.dropins.blocks import checked_request
from rbac.exceptions import Invalid, Refused


def is_real_write(request: Any) -> bool:
    """The browsable API and OPTIONS also ask about writes, with a copy of the request, to see what they can offer."""
    return request.method not in SAFE_METHODS and request.method == request._request.method


def check_writes(request: Any, view: Any, row: Any = None) -> None:
    """For the rest of this request. The handler is replaced on the instance, where DRF looks it up next."""
    if not is_real_write(request) or action_of(request, view) is None or "_rbac_row" in vars(view):
        return
    view._rbac_row, handler = row, getattr(view, method := request.method.lower())
    if get_serializer := getattr(view, "get_serializer", None):
        view.get_serializer = lambda *args, **kwargs: noting_input(get_serializer(*args, **kwargs))

    @wraps(handler)
    def handle(*args: Any, **kwargs: Any) -> Any:
        return _in_block(request, view, partial(handler, *args, **kwargs))

    @wraps(handler)
    async def ahandle(*args: Any, **kwargs: Any) -> Any:
        # A transaction belongs to one thread, and this brings the handler's queries back to it.
        return await sync_to_async(_in_block)(request, view, partial(async_to_sync(handler), *args, **kwargs))

    setattr(view, method, ahandle if iscoroutinefunction(handler) else handle)


def _in_block(request: Any, view: Any, handle: Callable[[], Any]) -> Any:
    action, model = str(action_of(request, view)), model_of(view)
    if model is None:
        return handle()
    gate, row = ViewAccess(request, view, model), view._rbac_row
    if row is None and is_on_a_row(action, view):  # another permission class has let the request in
        with suppress(Http404, APIException):
            row = row_of(view)
    needs, own = gate.needed(action), action not in STANDARD
    checked = checked_request(gate, STANDARD.get(action, ""), row, needs, is_hosts_own=own and bool(needs))
    with api_errors(), checked as block:
        if getattr(view, "_rbac_allowed_row", None) is not None and not block.locks.is_as_locked(row):
            view._rbac_allowed_row = None  # so the handler looks it up and checks it again
        return handle()


@contextmanager
def api_errors() -> Iterator[None]:
    try:
        yield
    except (Invalid, Refused) as error:
        if (answer := as_api_error(error)) is error:
            raise
        raise answer from None
