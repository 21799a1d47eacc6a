"""`overrides/`: who inherits nothing where."""

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

import rbac
from rbac.api.serializers import base, subjects
from rbac.api.views.base import BaseViewSet
from rbac.changes.base import together
from rbac.engine.subjects import find_subject, subject_of
from rbac.engine.visibility.objects import visible_overrides
from rbac.models import Override
from rbac.models.writes import primary
from rbac.policy.names import MAX_BATCH


class OverrideSerializer(subjects.ShowsSubject, subjects.ShowsTarget):
    """The subject inherits nothing from above this resource. Their roles here are in `bindings/`."""

    id = serializers.UUIDField()


class InheritSerializer(subjects.NamesSubject, subjects.NamesTarget, base.Change):
    """Lift an override, and drop the subject's bindings there."""


class SetOverrideSerializer(InheritSerializer):
    """Replace what a subject inherits on a resource."""

    role_ids = base.Many(base.Name(), MAX_BATCH, default=list, help_text="The subject's whole set of roles there.")


class OverrideFilter(subjects.SubjectAndTargetFilter):
    ordering = django_filters.OrderingFilter(fields={"id": "id", "target": "resource"})


class OverrideViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, BaseViewSet):
    """The caller's own overrides, and those on resources where they hold `rbac:grant`."""

    queryset = Override.objects.none()
    serializer_class = OverrideSerializer
    filterset_class = OverrideFilter
    search_fields = (subjects.LOGIN_NAME, "subject_team__key", "target")
    lookup_value_converter = "uuid"

    def get_queryset(self) -> QuerySet[Override]:
        return visible_overrides(self.actor).select_related("user")

    @extend_schema(request=SetOverrideSerializer, responses={201: OverrideSerializer})
    def create(self, request: Request) -> Response:
        """Set an override, or replace the roles of one that is there."""
        asked = self.body(SetOverrideSerializer)
        subject, target = self.names.access("override", asked, asked["role_ids"])
        with together():
            rbac.override(subject, target, asked["role_ids"], actor=self.actor, reason=asked["reason"])
            row = Override.objects.using(primary()).get(subject=find_subject(subject).key, target=target)
        return Response(OverrideSerializer(row).data, status.HTTP_201_CREATED)

    def destroy(self, request: Request, id: str) -> Response:
        """Lift this override, and drop the subject's bindings there."""
        row = self.get_object()
        self.names.subjects.add(row.subject_name)
        rbac.inherit(subject_of(row), row.target, actor=self.actor, reason=self.reason)
        return Response(status=status.HTTP_204_NO_CONTENT)

    @extend_schema(request=InheritSerializer, responses={204: None})
    @action(["post"], detail=False)
    def inherit(self, request: Request) -> Response:
        """Lift an override by its subject and resource."""
        asked = self.body(InheritSerializer)
        rbac.inherit(*self.names.access("inherit", asked), actor=self.actor, reason=asked["reason"])
        return Response(status=status.HTTP_204_NO_CONTENT)
