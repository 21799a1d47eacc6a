"""What a request to a DRF view is trying to do, and which permission that takes."""

import copy
from typing import Any

from django.db import models
from rest_framework import mixins

from rbac.dropins.base import ModelAccess

#: Not DRF's "metadata", which a view's own action could be called.
METADATA = "OPTIONS request"
#: DRF's actions, and the type's action behind each.
STANDARD = {
    METADATA: "view",
    "list": "view",
    "retrieve": "view",
    "create": "add",
    "update": "change",
    "partial_update": "change",
    "destroy": "delete",
}
_ON_A_ROW = {"retrieve", "update", "partial_update", "destroy"}
_BY_METHOD = {"put": "update", "patch": "partial_update", "delete": "destroy"}


def action_of(request: Any, view: Any) -> str | None:
    """None if the view has no handler for the method, so that DRF will answer 405.

    Not `view.action`, which stays "metadata" while OPTIONS tries out the other methods.
    """
    method = request.method.lower()
    if method not in view.http_method_names or not hasattr(view, method):
        return None
    routed = getattr(view, "action_map", {})
    if method in routed:
        return str(routed[method])
    if method == "options":
        return METADATA
    if method in ("get", "head"):
        if isinstance(view, mixins.ListModelMixin):
            return "list"
        return "retrieve" if isinstance(view, mixins.RetrieveModelMixin) or _has_lookup(view) else "list"
    if method == "post" and isinstance(view, mixins.CreateModelMixin):
        return "create"
    return _BY_METHOD.get(method, str(method))


def is_on_a_row(action: str, view: Any) -> bool:
    if action in STANDARD and action != METADATA:
        return action in _ON_A_ROW
    if (detail := getattr(view, "detail", None)) is not None:
        return bool(detail)
    return _has_lookup(view) and not isinstance(view, mixins.ListModelMixin)


def is_stock_list(action: str, view: Any) -> bool:
    """Whether the handler is DRF's own, which filters the view's rows and then reads them at once."""
    from rest_framework.generics import GenericAPIView  # see the package's docstring

    kind: Any = type(view)
    is_stock = getattr(kind, action, None) is mixins.ListModelMixin.list
    return is_stock and kind.filter_queryset is GenericAPIView.filter_queryset


def _has_lookup(view: Any) -> bool:
    name = getattr(view, "lookup_url_kwarg", None) or getattr(view, "lookup_field", None)
    return name in view.kwargs


def model_of(view: Any) -> type[models.Model] | None:
    queryset = getattr(view, "queryset", None)
    if queryset is None and hasattr(view, "get_queryset"):
        queryset = view.get_queryset()
    return getattr(queryset, "model", None)


def row_of(view: Any) -> Any:
    """What `get_object` finds, without the checks that it would call, which are the caller."""
    unchecked = copy.copy(view)
    unchecked.check_object_permissions = lambda request, obj: None
    return unchecked.get_object()


class ViewAccess(ModelAccess):
    """The gate of a view's model, with the view's own mapping laid over the type's."""

    def __init__(self, request: Any, view: Any, model: type[models.Model]) -> None:
        super().__init__(request, model, getattr(view, "rbac_actions", None))
        self._view = view

    def needed(self, action: str) -> str | None:
        if not self.typed:
            return None
        # PATCH must not stay open when a view has tightened `update`.
        for name in (action, "update") if action == "partial_update" else (action,):
            if name in self._overrides:
                return self._overrides[name]
        if action in STANDARD:
            return self.permission(STANDARD[action])
        return getattr(self._view, "rbac_permission", None) or self.permission(action)

    def shown_by(self, action: str) -> str | None:
        """The permission without which a row does not exist for the caller."""
        return self.permission("view") or self.needed(action)
