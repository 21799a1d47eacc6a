"""`audit/`, and the history of each role, team and binding."""

from typing import Any

import django_filters
from django.db import models
from django.http import HttpResponseBase
from django.urls import path
from django_filters.rest_framework import DjangoFilterBackend
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import extend_schema, extend_schema_view
from rest_framework import mixins, pagination, serializers
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

from rbac import clock
from rbac.api.dry_run import AccessDifferenceSerializer
from rbac.api.pagination import Pages, PageSize
from rbac.api.routers import routes
from rbac.api.serializers import base
from rbac.api.views.base import BaseView, BaseViewSet
from rbac.audit import differences, history
from rbac.audit.export import MEDIA_TYPES, download
from rbac.audit.messages import event_sentence
from rbac.engine.can import require
from rbac.engine.differences import as_plain
from rbac.engine.hidden_fields.events import hide_values
from rbac.engine.resources.targets import is_resource, locate_stored
from rbac.engine.snapshot import Access
from rbac.engine.visibility.events import in_history_of, visible_events
from rbac.engine.visibility.objects import target_as_given
from rbac.exceptions import NotFound
from rbac.models import AuditEvent, Binding, Role, Team
from rbac.models.audit import Outcome
from rbac.policy.builtins import AUDIT
from rbac.utils.translation import gettext as _


class AuditEventSerializer(serializers.ModelSerializer[AuditEvent]):
    time = base.Time()
    sentence = serializers.SerializerMethodField(help_text="The event in plain words, in the request's language.")

    class Meta:
        model = AuditEvent
        fields: tuple[str, ...] = (
            *("id", "uuid", "time", "action", "outcome", "actor", "impersonator", "api_key", "subject", "role"),
            *("target", "before", "after", "reason", "door", "request_id", "address", "sentence"),
        )
        read_only_fields = fields

    def get_sentence(self, event: AuditEvent) -> str:
        return event_sentence(event)


class HistoryRowSerializer(serializers.Serializer[Any]):
    table = serializers.CharField()
    change = serializers.ChoiceField(["added", "changed", "removed"])
    values = serializers.DictField(help_text="The row as the event left it, or as it was when removed.")


class HistoryEntrySerializer(AuditEventSerializer):
    rows = HistoryRowSerializer(many=True, read_only=True)

    class Meta(AuditEventSerializer.Meta):
        fields = (*AuditEventSerializer.Meta.fields, "rows")


class DiffQuery(base.Input):
    since = base.Time()
    until = base.Time(required=False, help_text="Default: now.")
    user = base.Name(required=False, help_text="Only this login name.")
    host_rows = base.host_rows()


class _TimeFilter(django_filters.CharFilter):  # type: ignore[misc]
    def filter(self, events: Any, value: str) -> Any:
        return super().filter(events, value and clock.moment(value))


class EventFilter(django_filters.FilterSet):  # type: ignore[misc]
    since = _TimeFilter("time", "gte", help_text="At or after this time, such as 2030-01-31T17:00:00Z.")
    until = _TimeFilter("time", "lt", help_text="Before this time.")
    outcome = django_filters.ChoiceFilter(choices=Outcome.choices)
    within = django_filters.CharFilter(
        method="_history", help_text="The history of this `type:id`: its events, and those of what was in it then."
    )

    class Meta:
        model = AuditEvent
        fields = (
            *("action", "actor", "impersonator", "api_key", "subject", "role", "target"),
            *("door", "request_id", "address"),
        )

    def _history(self, events: Any, name: str, value: str) -> Any:
        access = Access(self.request.user)
        ref = target_as_given(access.state, value)
        if is_resource(ref) and AUDIT in access.permissions(locate_stored(access.state, [ref])[ref]):
            return events.filter(in_history_of(access.state, [ref]))
        return events.filter(target=ref)


class Cursors(PageSize, pagination.CursorPagination):
    ordering = "-id"

    def decode_cursor(self, request: Request) -> Any:
        cursor = super().decode_cursor(request)
        position = str(cursor.position) if cursor and cursor.position is not None else "0"
        if not (position.isascii() and position.isdigit() and len(position) < 19):
            raise NotFound(_("this cursor was not made here; follow `next` or `previous`"))
        return cursor


class AuditViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, BaseViewSet):
    """Events, newest first, in the history of the targets on which the caller holds `rbac:audit`."""

    tag = "audit"
    queryset = AuditEvent.objects.none()
    serializer_class = AuditEventSerializer
    pagination_class = Cursors
    filter_backends = (DjangoFilterBackend,)
    filterset_class = EventFilter
    lookup_value_converter = "int"

    def get_queryset(self) -> "models.QuerySet[AuditEvent]":
        return visible_events(self.actor)

    def get_serializer(self, *shown: Any, **kwargs: Any) -> Any:
        for events in shown:
            hide_values(self.actor, [vars(event) for event in (events if kwargs.get("many") else [events])])
        return super().get_serializer(*shown, **kwargs)

    @extend_schema(parameters=[DiffQuery], responses=AccessDifferenceSerializer(many=True), filters=False)
    @action(detail=False, pagination_class=Pages)
    def diff(self, request: Request) -> Response:
        """The access gained and lost between two times. It takes `rbac:audit` on the server."""
        given = self.query(DiffQuery)
        require(self.actor, AUDIT)
        until = given.get("until") or clock.now()
        found = differences.between(given["since"], until, given.get("user"), given["host_rows"])
        return self.get_paginated_response([as_plain(each) for each in self.paginate_queryset(found) or ()])


class ExportView(BaseView):
    tag = "audit"
    queryset = AuditEvent.objects.none()
    pagination_class = None
    filter_backends = (DjangoFilterBackend,)
    filterset_class = EventFilter
    extension = ""

    def perform_content_negotiation(self, request: Request, force: bool = False) -> Any:
        # The address names the format. An error is JSON, whatever the caller accepts.
        return super().perform_content_negotiation(request, force=True)

    def get(self, request: Request) -> HttpResponseBase:
        """The events that `audit/` would list, oldest first, as one streamed file."""
        return download(self.filter_queryset(visible_events(self.actor)), self.extension, self.actor)


def _export(extension: str) -> Any:
    responses = {(200, MEDIA_TYPES[extension]): OpenApiTypes.STR}
    schema = extend_schema(operation_id=f"audit_export_{extension}", responses=responses, filters=True)
    view: Any = extend_schema_view(get=schema)(
        type(f"Export{extension.title()}View", (ExportView,), {"extension": extension})
    )
    return path(f"audit/export.{extension}", view.as_view(), name=f"audit-export-{extension}")


class HistoryView(BaseView):
    """The events that made, changed or removed it, newest first, as far as the caller may audit them."""

    tag = "audit"
    queryset = AuditEvent.objects.none()
    serializer_class = HistoryEntrySerializer
    pagination_class = Cursors
    filter_backends = ()
    table: Any = None

    @extend_schema(responses=HistoryEntrySerializer(many=True))
    def get(self, request: Request, id: Any) -> Response:
        events = visible_events(self.actor).filter(history.events_touching(self.table, id))
        page: list[Any] = list(self.paginate_queryset(events) or ())
        if not page and not events.exists():
            raise NotFound(
                _('no history of the %(model)s "%(id)s" that you may audit')
                % {"model": self.table._meta.model_name, "id": id}
            )
        rows = history.rows_of(self.table, id, [event.uuid for event in page])
        hide_values(self.actor, [vars(event) for event in page])
        for event in page:
            event.rows = rows[event.uuid]
        return self.get_paginated_response(self.get_serializer(page, many=True).data)


urlpatterns = [
    *map(_export, MEDIA_TYPES),
    *routes({"audit": AuditViewSet}),
    path("roles/<rbac_id:id>/history/", HistoryView.as_view(table=Role), name="roles-history"),
    path("teams/<rbac_id:id>/history/", HistoryView.as_view(table=Team), name="teams-history"),
    path("bindings/<uuid:id>/history/", HistoryView.as_view(table=Binding), name="bindings-history"),
]
