"""Where every drop-in starts on hidden fields. A policy that has none loads nothing more."""

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING, Any

from rbac.dropins.base import access_of
from rbac.engine.state import current_state

if TYPE_CHECKING:
    from rbac.dropins.hidden_fields.forms import HiddenInForm
    from rbac.engine.hidden_fields.reader import FieldReader

_ADMIN_METHODS = (
    *("get_fieldsets", "get_inline_formsets", "get_list_display", "get_changelist", "get_search_results"),
    *("history_view", "render_history_view"),
)


def reader_of(request: Any) -> "FieldReader | None":
    """One for the request, or None if the policy hides no field."""
    access = access_of(request)
    if not access.state.hidden_fields:
        return None
    from rbac.engine.hidden_fields.reader import FieldReader

    holder = getattr(request, "_request", request)
    kept: FieldReader | None = getattr(holder, "_rbac_field_reader", None)
    if kept is None or kept.access is not access:
        kept = holder._rbac_field_reader = FieldReader(access)
    return kept


def hide_in_form(form: Any, request: Any) -> "HiddenInForm | None":
    if (reader := reader_of(request)) is None:
        return None
    from rbac.dropins.hidden_fields.forms import HiddenInForm

    return HiddenInForm(form, request, reader)


def hide_in_generic_view(view: Any) -> None:
    if reader := reader_of(view.request):
        from rbac.dropins.hidden_fields.views import watch_generic_view

        watch_generic_view(view, reader)


def admin_wrappers(model_admin: Any) -> dict[str, Callable[..., Any]]:
    """For those of a ModelAdmin's methods that could show a hidden field, a function to call in its place."""

    def wrapper(name: str, method: Callable[..., Any], request: Any, *args: Any, **kwargs: Any) -> Any:
        # Some packages call them with no request.
        if (request is None and not current_state().hidden_fields) or (reader := reader_of(request)) is None:
            return method(request, *args, **kwargs)
        from rbac.dropins.hidden_fields.modeladmin import HidingAdmin

        return getattr(HidingAdmin(model_admin, reader), name)(method, request, *args, **kwargs)

    return {name: partial(wrapper, name) for name in _ADMIN_METHODS if hasattr(model_admin, name)}
