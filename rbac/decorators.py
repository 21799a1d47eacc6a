"""A decorator for function views."""

from collections.abc import Callable, Mapping
from functools import wraps
from typing import Any, TypeVar, cast

from asgiref.sync import iscoroutinefunction, sync_to_async
from django.contrib.auth.decorators import login_required

from rbac.dropins.base import On, require_on
from rbac.dropins.links import accept_link
from rbac.dropins.refusals import naming_requestable_roles
from rbac.dropins.visitors import lets_visitor_in, require_public
from rbac.engine.visitors import is_visitor
from rbac.policy.names import SERVER
from rbac.utils.marks import marked

V = TypeVar("V", bound=Callable[..., Any])


def requires(permission: str, *, on: On = SERVER, token: str | None = None) -> Callable[[V], V]:
    """Protect a function view, sync or async, with one permission.

    A visitor is redirected to the login page, unless they only read and the public has the permission there. For a
    user, the response is 404 if the resource does not exist or they may not view it, and otherwise 403 if they do not
    have the permission. When a request arrives, the view raises `Invalid` if the permission is unknown, and
    `ImproperlyConfigured` if `on` or `token` names an argument that the URL does not have.

    Args:
        permission: The name of a permission in the policy, such as `"task:change"`.
        on: Where the permission is checked: a reference such as `"component:{pk}"`, filled in from the arguments of the
            URL, or a function that takes the request and those arguments as keywords and returns the resource. The
            default is the server. An argument holds the primary key, unless it is named after another unique field of
            the model, as in `"check:{code}"`.
        token: The argument of the URL that holds a link's token. It counts for requests that only read.

    Returns:
        A decorator for the view.
    """

    @login_required
    def require_of_user(request: Any, arguments: Mapping[str, Any]) -> Any:
        with naming_requestable_roles(request):
            require_on(request, permission, on, arguments)

    def check(request: Any, arguments: Mapping[str, Any]) -> Any:
        """Return the redirect to the login page, or None if the view may run. A user's refusal is raised."""

        def require_of_visitor() -> None:
            require_public(request, permission)
            require_on(request, permission, on, arguments)

        accept_link(request, token, arguments)
        is_open = is_visitor(request.user) and lets_visitor_in(request, require_of_visitor)
        return None if is_open else require_of_user(request, arguments)

    def decorate(view: V) -> V:
        def checked(request: Any, *args: Any, **kwargs: Any) -> Any:
            return check(request, kwargs) or view(request, *args, **kwargs)

        async def achecked(request: Any, *args: Any, **kwargs: Any) -> Any:
            return await sync_to_async(check)(request, kwargs) or await view(request, *args, **kwargs)

        protected = wraps(view)(achecked if iscoroutinefunction(view) else checked)
        return cast(V, marked(protected, "requires", permission))

    return decorate
