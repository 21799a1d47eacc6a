"""Filtering a view's rows, and the choices that its other filters offer."""

from functools import cache
from typing import Any

from django.db import models
from django_filters.rest_framework import DjangoFilterBackend
from rest_framework.filters import BaseFilterBackend

from rbac.drf.actions import METADATA, ViewAccess, action_of, is_on_a_row, is_stock_list, model_of
from rbac.drf.hidden_fields import hide_in_filtered_view, hide_in_schema
from rbac.dropins.base import ModelAccess
from rbac.dropins.filtersets import limit_filterset
from rbac.dropins.links import accept_link_of


class RBACFilter(BaseFilterBackend):
    """Keeps the rows that the caller may view and, in a list, on which they hold the action's permission."""

    def filter_queryset(self, request: Any, queryset: "models.QuerySet[Any]", view: Any) -> "models.QuerySet[Any]":
        accept_link_of(view, request)
        limit_filter_choices(view)
        hide_in_filtered_view(view, request)
        plain, own = ModelAccess(request, queryset.model), model_of(view)
        if plain.store is not (own and plain.access.state.store_for(own)):  # the view's mapping is for another type
            return plain.rows(queryset, plain.permission("view"))
        gate, action = ViewAccess(request, view, queryset.model), action_of(request, view) or METADATA
        if action == "create" or is_on_a_row(action, view):
            return gate.rows(queryset, gate.shown_by(action))
        return gate.rows(queryset, gate.shown_by(action), gate.needed(action), used_at_once=is_stock_list(action, view))

    def get_schema_operation_parameters(self, view: Any) -> list[Any]:
        hide_in_schema(view)
        return []


def limit_filter_choices(view: Any) -> None:
    """Make django-filter, for the length of this request, offer and accept only what the caller may see."""
    view.filter_backends = [_limited(backend) for backend in getattr(view, "filter_backends", ())]


@cache
def _limited(backend: type) -> type:
    if issubclass(backend, DjangoFilterBackend) and not issubclass(backend, _LimitedChoices):
        return type(backend.__name__, (_LimitedChoices, backend), {})
    return backend


class _LimitedChoices:
    def get_filterset(self, request: Any, queryset: "models.QuerySet[Any]", view: Any) -> Any:
        return limit_filterset(request, super().get_filterset, request, queryset, view)  # type: ignore[misc]
