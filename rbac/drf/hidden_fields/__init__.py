"""Hidden fields in DRF. A policy that has none loads none of this package's modules."""

from typing import Any

from django.core.exceptions import ImproperlyConfigured

from rbac.dropins.base import access_of
from rbac.engine.lazy_querysets import even_in_async_code
from rbac.engine.state import current_state


def hide_in_view(view: Any, request: Any) -> None:
    """For the rest of this request."""
    if access_of(request).state.hidden_fields and "_rbac_hides_fields" not in vars(view):
        from rbac.drf.hidden_fields.views import watch_view

        view._rbac_hides_fields = True
        watch_view(view, request)


def hide_in_filtered_view(view: Any, request: Any) -> None:
    """For `RBACFilter` with no permission class of ours. The view's filters are running by then, unchecked."""
    is_late = "_rbac_hides_fields" not in vars(view) and len(view.filter_backends) > 1
    if is_late and access_of(request).state.hidden_fields:
        raise ImproperlyConfigured(
            f"the filters of {type(view).__name__} could give hidden fields away; use RBACViewSetMixin"
        )
    hide_in_view(view, request)


def hide_in_serializer(serializer: Any) -> None:
    if "_rbac_hides_fields" in vars(serializer):
        return
    request = serializer.context.get("request")
    if even_in_async_code(lambda: current_state() if request is None else access_of(request).state).hidden_fields:
        from rbac.drf.hidden_fields.serializers import watch_serializer

        watch_serializer(serializer, request)
    serializer._rbac_hides_fields = True


def hide_in_schema(view: Any) -> None:
    """If drf-spectacular is looking at this view, have it describe hidden fields as optional."""
    if getattr(view, "swagger_fake_view", False):
        import rbac.drf.hidden_fields.openapi  # noqa: F401 - an extension registers itself
