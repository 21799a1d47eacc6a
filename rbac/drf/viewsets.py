"""The one mixin that protects a viewset or a generic view."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import TYPE_CHECKING, Any

from django.views import View

from rbac.drf.actions import action_of, is_on_a_row, is_stock_list
from rbac.drf.blocks import check_writes
from rbac.drf.exceptions import as_api_error
from rbac.drf.filters import RBACFilter, limit_filter_choices
from rbac.drf.hidden_fields import hide_in_schema, hide_in_view
from rbac.drf.permissions import RBACPermission
from rbac.drf.serializers import guarded_serializer, guarded_serializer_class, with_permissions_field
from rbac.dropins.base import require_mixin_first

if TYPE_CHECKING:
    from rest_framework.generics import GenericAPIView

    _View = GenericAPIView[Any]
else:
    _View = object


class RBACViewSetMixin(_View):
    # No docstring: DRF would show it as the description of every view that has none of its own.

    #: Permissions for this view's actions, by DRF's name for the action or by the type's.
    rbac_actions: Mapping[str, str] = {}
    #: The permission of an extra action: `@action(detail=True, rbac_permission="component:develop")`.
    rbac_permission: str | None = None
    #: The argument of the URL that holds a link's token.
    rbac_token_kwarg: str | None = None
    #: The row that the permission check has found and allowed, until the handler takes it.
    _rbac_allowed_row: Any = None

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        require_mixin_first(cls, RBACViewSetMixin, View)

    def initial(self, request: Any, *args: Any, **kwargs: Any) -> None:
        # Added for each request, so that a subclass's own lists of classes and its own methods cannot drop them.
        if not any(issubclass(backend, RBACFilter) for backend in self.filter_backends):
            self.filter_backends = [RBACFilter, *self.filter_backends]
        limit_filter_choices(self)
        # `OrderingFilter` and the host's own code build a serializer from the class, without `get_serializer`.
        chosen = self.get_serializer_class
        self.get_serializer_class = lambda: with_permissions_field(chosen())  # type: ignore[method-assign]
        if type(self).get_serializer is not RBACViewSetMixin.get_serializer:  # an override may not call ours
            self.get_serializer = partial(self._guarded, self.get_serializer)  # type: ignore[method-assign]
        super().initial(request, *args, **kwargs)
        action = action_of(request, self)
        check_writes(request, self)  # also where another permission class has let the request in
        if action and action != "create" and not is_on_a_row(action, self) and not is_stock_list(action, self):
            unfiltered = self.get_queryset
            backend = RBACFilter()
            if self.queryset is None:  # the filter asks the view for its model
                self.queryset = unfiltered().none()
            self.get_queryset = lambda: backend.filter_queryset(self.request, unfiltered(), self)  # type: ignore[method-assign]

    def check_permissions(self, request: Any) -> None:
        super().check_permissions(request)
        if not self._lists_our_permission() and not RBACPermission().has_permission(request, self):
            self.permission_denied(request)
        hide_in_view(self, request)  # also where another permission class has let the request in

    def check_object_permissions(self, request: Any, obj: Any) -> None:
        super().check_object_permissions(request, obj)
        if not self._lists_our_permission() and not RBACPermission().has_object_permission(request, self, obj):
            self.permission_denied(request)

    def _lists_our_permission(self) -> bool:
        """A view that has combined it with others, as in `IsAdminUser | RBACPermission`, has the last word."""
        waiting: list[object] = list(self.get_permissions())
        for permission in waiting:
            if isinstance(permission, RBACPermission):
                return True
            waiting += [getattr(permission, name) for name in ("op1", "op2") if hasattr(permission, name)]
        return False

    def _checks_our_permission_last(self) -> bool:
        return not self._lists_our_permission() or type(self.get_permissions()[-1]) is RBACPermission

    def get_object(self, *args: Any, **kwargs: Any) -> Any:
        if (row := self._rbac_allowed_row) is None:
            return super().get_object(*args, **kwargs)
        try:
            self.check_object_permissions(self.request, row)
        finally:
            self._rbac_allowed_row = None
        return row

    def get_serializer(self, *args: Any, **kwargs: Any) -> Any:
        hide_in_schema(self)
        chosen = with_permissions_field(self.get_serializer_class())
        # A schema generator warns of two classes with one name, so it gets the original where that works.
        if not getattr(self, "swagger_fake_view", False):
            chosen = guarded_serializer_class(chosen)
        kwargs.setdefault("context", self.get_serializer_context())
        return chosen(*args, **kwargs)

    def _guarded(self, get_serializer: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
        return guarded_serializer(get_serializer(*args, **kwargs), self.get_serializer_context())

    def handle_exception(self, exc: Exception) -> Any:
        return super().handle_exception(as_api_error(exc))
