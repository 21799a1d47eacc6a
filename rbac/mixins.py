"""A mixin for Django's generic views."""

from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from typing import Any

from django.contrib.auth.mixins import AccessMixin
from django.core.exceptions import ImproperlyConfigured
from django.forms import ModelForm
from django.http import HttpResponseBadRequest
from django.views import View
from django.views.generic.detail import SingleObjectMixin
from django.views.generic.edit import BaseCreateView, BaseUpdateView, DeletionMixin
from django.views.generic.list import MultipleObjectMixin

from rbac.changes.host_writes.purpose import Purpose
from rbac.dropins.base import ModelAccess, access_of, require_mixin_first, unmapped_action
from rbac.dropins.blocks import checked_request, checked_save, undoing_messages
from rbac.dropins.filtersets import limit_filterset
from rbac.dropins.forms import guard_next_delete, protect_form
from rbac.dropins.hidden_fields import hide_in_generic_view
from rbac.dropins.links import READING_METHODS, accept_link_of
from rbac.dropins.refusals import naming_requestable_roles, record_refused
from rbac.dropins.visitors import lets_visitor_in, require_public
from rbac.engine.visitors import is_visitor
from rbac.exceptions import Invalid, Refused, permission_denied

_WRITES: Mapping[type, str] = {BaseCreateView: "add", BaseUpdateView: "change", DeletionMixin: "delete"}


class RBACViewMixin(AccessMixin):
    """Filters a list, checks an object, and saves and deletes through the guard."""

    #: Needed instead of the type's action. A view with no model needs it on the server.
    rbac_permission: str | None = None
    #: The argument of the URL that holds a link's token.
    rbac_token_kwarg: str | None = None

    request: Any
    _needed: str
    _row: Any = None
    _block: AbstractContextManager[object] = nullcontext()

    def __init_subclass__(cls, **kwargs: Any) -> None:
        super().__init_subclass__(**kwargs)
        require_mixin_first(cls, RBACViewMixin, View)
        if sum(issubclass(cls, kind) for kind in (*_WRITES, MultipleObjectMixin)) > 1:
            raise ImproperlyConfigured(
                f"{cls.__name__} does more than one of listing, creating, updating and deleting, "
                "which each need a permission of their own; split it into views that do one"
            )

    def dispatch(self: Any, request: Any, *args: Any, **kwargs: Any) -> Any:
        if self.view_is_async:
            raise ImproperlyConfigured(f"{type(self).__name__} is async; use rbac.decorators.requires on `as_view()`")
        accept_link_of(self, request)
        if not is_visitor(request.user):
            with naming_requestable_roles(request):
                self._check()
        elif self._action() != "view" or not lets_visitor_in(request, self._check):
            return self.handle_no_permission()
        # On the instance too, because a subclass's `get_form` may not call ours.
        get_form = self.get_form
        self.get_form = lambda *args, **kwargs: self._protected(get_form(*args, **kwargs))
        try:
            with undoing_messages(request), self._block:
                return super().dispatch(request, *args, **kwargs)  # type: ignore[misc]
        except Invalid as error:
            # No form was there to show it, as with an HTTP DELETE. An unknown name is a mistake in the view's code.
            if request.method in READING_METHODS or error.code in ("unknown_permission", "unknown_type"):
                raise
            return HttpResponseBadRequest(str(error), content_type="text/plain; charset=utf-8")

    def _check(self: Any) -> None:
        if hasattr(self, "get_queryset"):
            self._check_model()
        elif self.rbac_permission is None:
            raise ImproperlyConfigured(f"{type(self).__name__} has no model, so it needs an rbac_permission")
        else:
            require_public(self.request, self.rbac_permission)
            access_of(self.request).require(self.rbac_permission)
            if self.request.method not in READING_METHODS:
                self._block = checked_save(
                    self.request.user, [], Purpose(needs=self.rbac_permission, is_hosts_own=True)
                )

    def _action(self) -> str:
        if action := next((action for kind, action in _WRITES.items() if isinstance(self, kind)), None):
            return action
        # Whatever else a POST does, permission to view is not enough for it.
        return "view" if self.request.method in READING_METHODS else str(self.request.method).lower()

    def _check_model(self: Any) -> None:
        action, writes = self._action(), self.request.method not in READING_METHODS
        model = self.get_form_class()._meta.model if action == "add" else self.get_queryset().model
        gate, row = ModelAccess(self.request, model), None
        try:
            if (needed := self.rbac_permission or gate.store.spec.actions.get(action)) is None:
                raise unmapped_action(action)
            self._needed, shown_by = needed, gate.permission("view") or needed
            require_public(self.request, needed)
            require_public(self.request, shown_by)
            # It is replaced on the instance, because a subclass's `get_queryset` seldom calls ours.
            unfiltered = self.get_queryset
            if action == "add":
                if not gate.may_add(needed):
                    raise permission_denied([needed])
            elif issubclass(type(self), SingleObjectMixin):
                self.get_queryset = lambda: gate.rows(unfiltered(), shown_by)
                hide_in_generic_view(self)
                self._row = row = self.get_object()
                gate.require(needed, row, shown_by)
            else:
                self.get_queryset = lambda: gate.rows(unfiltered(), shown_by, needed)
                hide_in_generic_view(self)
                if writes:
                    gate.access.require(needed, f"{gate.store.name}:*")
        except Refused as refused:
            if writes:
                record_refused(self.request, model, action, row, refused)
            raise
        if hasattr(self, "get_filterset"):  # django-filter's view
            self.get_filterset = partial(limit_filterset, self.request, self.get_filterset)
        if writes and action == "delete" and row is not None:
            self.get_object = partial(self._deleted_through_the_guard, self.get_object)
        if writes:
            is_own = bool(self.rbac_permission) or action not in _WRITES.values()
            self._block = checked_request(gate, action, row, needed, is_hosts_own=is_own)

    def _deleted_through_the_guard(self, get_object: Any, *args: Any, **kwargs: Any) -> Any:
        row = get_object(*args, **kwargs)
        guard_next_delete(self.request, row, self._needed)
        return row

    def get_form(self, *args: Any, **kwargs: Any) -> Any:
        return self._protected(super().get_form(*args, **kwargs))  # type: ignore[misc]

    def _protected(self, form: Any) -> Any:
        if isinstance(form, ModelForm):
            is_checked = self._action() == "add" or (self._action() == "change" and form.instance == self._row)
            protect_form(form, self.request, self._needed if is_checked else None)
        return form

    def form_valid(self: Any, form: Any) -> Any:
        try:
            return super().form_valid(form)  # type: ignore[misc]
        except Invalid as error:
            form.add_error(None, error)
            return self.form_invalid(form)
