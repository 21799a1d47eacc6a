"""What every view of the API stands on. Of the host's DRF settings, only authentication and throttles count."""

import json
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any, ClassVar

from django.contrib.auth import get_user_model
from django.core.handlers.exception import response_for_exception
from django.db import connections
from django.http import HttpRequest, HttpResponseBase
from django.utils.cache import add_never_cache_headers
from django_filters.rest_framework import DjangoFilterBackend
from rest_framework import exceptions, generics, negotiation, permissions, serializers, views, viewsets
from rest_framework.request import Request
from rest_framework.response import Response
from rest_framework.settings import api_settings

from rbac.api import exceptions as api_exceptions
from rbac.api.dry_run import preview
from rbac.api.lookups import RequestLookups
from rbac.api.pagination import Pages, Search
from rbac.api.schema import Schema
from rbac.api.serializers import base
from rbac.changes.guard import remote_actor
from rbac.drf.authentication import APIKeyAuthentication
from rbac.drf.throttling import KeyTierThrottle
from rbac.engine.active_users import is_active
from rbac.engine.db.pk_codec import is_storable
from rbac.engine.subjects import User
from rbac.engine.unknown_names import unknown
from rbac.utils import context
from rbac.utils.translation import gettext


class IsActiveUser(permissions.BasePermission):
    """The least that any route takes. Some authentication classes let an inactive user, or no real user, through."""

    # Each route asks the engine or the guard itself.
    _applies_key_limits = True

    def has_permission(self, request: Request, view: views.APIView) -> bool:
        return isinstance(request.user, get_user_model()) and is_active(request.user)


class BaseView(generics.GenericAPIView[Any]):
    """One route. A write fails by raising, and gets `?dry_run=true` with no code of its own."""

    permission_classes: Sequence[Any] = (IsActiveUser,)
    parser_classes: Sequence[Any] = (base.Parser,)
    # No browsable pages and no OPTIONS metadata: their forms would list what the caller may not see.
    renderer_classes: Sequence[Any] = (base.Renderer,)
    metadata_class = None
    http_method_names = ["get", "head", "post", "put", "patch", "delete"]
    content_negotiation_class: Any = negotiation.DefaultContentNegotiation
    versioning_class = None
    pagination_class: Any = Pages
    filter_backends: Sequence[Any] = (DjangoFilterBackend, Search)
    schema = Schema()

    #: The heading under which the schema lists this view.
    tag: ClassVar[str] = ""
    #: False where a POST only asks, so that it takes no `dry_run`.
    writes: bool = True
    #: The query parameters that a write takes beside `dry_run`, `exact_id` and, on a DELETE, `reason`.
    write_parameters: Sequence[str] = ()

    @classmethod
    def as_view(cls, *args: Any, **kwargs: Any) -> Any:
        view: Any = super().as_view(*args, **kwargs)
        # Each change is a transaction of its own, and a refusal is recorded after that has rolled back.
        view._non_atomic_requests = set(connections)
        return view

    def get_authenticators(self) -> list[Any]:
        # A key comes first, so that it narrows the request even when a session's cookie comes with it.
        return _led_by(APIKeyAuthentication, api_settings.DEFAULT_AUTHENTICATION_CLASSES)

    def get_throttles(self) -> list[Any]:
        return _led_by(KeyTierThrottle, api_settings.DEFAULT_THROTTLE_CLASSES)

    def get_exception_handler(self) -> Callable[..., Any]:
        return api_exceptions.handle

    @property
    def actor(self) -> User:
        """The caller, narrowed by their API key if they came with one."""
        return self.request.user

    @cached_property
    def names(self) -> RequestLookups:
        return RequestLookups(self.actor)

    @property
    def reason(self) -> str:
        """A DELETE has no body, so it gives its reason in the query."""
        return self.request.query_params.get("reason", "")

    def is_write(self, method: str | None) -> bool:
        return self.writes and method not in permissions.SAFE_METHODS

    def body(self, serializer: type["serializers.Serializer[Any]"]) -> dict[str, Any]:
        return _validated(serializer(data=self.request.data, context={"request": self.request, "view": self}))

    def query(self, serializer: type["serializers.Serializer[Any]"]) -> dict[str, Any]:
        """The query parameters that this serializer has fields for."""
        known = serializer._declared_fields
        return _validated(serializer(data={key: value for key, value in self.request.GET.items() if key in known}))

    def question(self, serializer: type["serializers.Serializer[Any]"]) -> dict[str, Any]:
        """`query`, refusing any other parameter: with a mistyped `user`, the yes would be about the caller."""
        self.takes_only(*serializer._declared_fields, "page", "page_size")
        return self.query(serializer)

    def takes_only(self, *known: str) -> None:
        for name, values in self.request.GET.lists():
            if name not in known or len(values) > 1:
                problem = gettext("give it once") if name in known else unknown("parameter", name, known)
                raise exceptions.ValidationError({name: [problem]})

    def page(self, rows: Any) -> Response:
        """One page of these rows, through the view's serializer."""
        return self.get_paginated_response(self.get_serializer(self.paginate_queryset(rows), many=True).data)

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if kwargs.get("id") == "-":
            kwargs["id"] = request.GET.get("exact_id", "-")
        try:
            with context.using(door="api"), remote_actor():
                response = super().dispatch(request, *args, **kwargs)
        except Exception as error:
            # Django logs it, reports it and chooses the status. Its page is for browsers, so only that is replaced.
            response = response_for_exception(request, error)
            response.content = json.dumps(self.failure_body(response.status_code))
            response["Content-Type"] = "application/json"
        add_never_cache_headers(response)
        return response

    def failure_body(self, status: int) -> object:
        """What to say of a failure that none of our rules explains."""
        return api_exceptions.unexpected(status)

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        super().initial(request, *args, **kwargs)
        given = [*map(str, kwargs.values()), *(text for _, texts in request.GET.lists() for text in texts)]
        if not all(map(is_storable, given)):
            raise exceptions.ValidationError(gettext("the address must not hold a null character"))
        method = str(request.method).lower()
        if self.is_write(request.method) and method in self.http_method_names and hasattr(self, method):
            # A `dry_run` that is mistyped, repeated or in the wrong place must not make the change.
            deletes = method == "delete"
            self.takes_only("dry_run", "exact_id", *self.write_parameters, *(["reason"] if deletes else []))
            if deletes and request.data:
                raise exceptions.ValidationError(gettext("a DELETE takes no body; give its parameters in the query"))
            if self.query(_DryRun)["dry_run"]:
                setattr(self, method, partial(self._preview, getattr(self, method)))

    def _preview(self, handler: Callable[..., object], *args: Any, **kwargs: Any) -> Response:
        return preview(self.actor, partial(handler, *args, **kwargs), self.names.subjects)


class _DryRun(base.Input):
    dry_run = serializers.BooleanField(default=False)


def _led_by(ours: type, hosts: Sequence[Any]) -> list[Any]:
    """Instances of the host's classes after one of ours, which is the host's own subclass if it has one."""
    first = next((each for each in hosts if issubclass(each, ours)), ours)
    return [each() for each in (first, *(each for each in hosts if each is not first))]


def _validated(serializer: "serializers.Serializer[Any]") -> dict[str, Any]:
    serializer.is_valid(raise_exception=True)
    return dict(serializer.validated_data)


class BaseViewSet(BaseView, viewsets.GenericViewSet[Any]):
    """The same for a collection. Its routes come from `rbac.api.routers.routes`, and name an item `id`."""

    lookup_url_kwarg = "id"
    #: `rbac_id` takes any text, slashes too. Say `uuid` or `int` where ids are those.
    lookup_value_converter = "rbac_id"
