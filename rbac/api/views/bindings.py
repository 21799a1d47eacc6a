"""`bindings/`: grant and revoke, one at a time or all or nothing."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import partial
from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

import rbac
from rbac.api import exceptions
from rbac.api.serializers import base, subjects
from rbac.api.views.base import BaseViewSet
from rbac.changes.base import retry_on_conflict, together
from rbac.changes.bindings.batches import in_batches
from rbac.changes.bindings.grant import Grant, grant_batch
from rbac.changes.bindings.revoke import Revoke, revoke_batch
from rbac.engine.facts.bulk_facts import unexpired
from rbac.engine.subjects import subject_of
from rbac.engine.visibility.objects import finds_by_name, visible_bindings
from rbac.models import Binding
from rbac.models.fields import Source
from rbac.policy.names import MAX_BATCH


class StillHeldSerializer(serializers.Serializer[Any]):
    """The binding is gone, but a relation still gives the role."""

    detail = serializers.CharField()


def _revoked(note: str | None) -> Response:
    return Response({"detail": note}) if note else Response(status=status.HTTP_204_NO_CONTENT)


class BindingSerializer(subjects.ShowsSubject, subjects.ShowsTarget):
    """A subject holds a role on a target."""

    id = serializers.UUIDField(allow_null=True, help_text="Null for a grant that was written to a membership table.")
    role_id = serializers.CharField()
    expires = base.Time(allow_null=True)
    reason = serializers.CharField()
    source = serializers.CharField(help_text="What made it, such as `manual`, `creator` or `idp`.")  # type: ignore[assignment]
    granted_by = serializers.CharField()
    granted_at = base.Time()


class RevokeSerializer(subjects.NamesSubject, subjects.NamesTarget, base.Change):
    """Take a role away, whatever gave it."""

    role_id = base.Name()


class GrantSerializer(RevokeSerializer):
    """Give a subject a role on a target."""

    expires = base.Time(required=False, allow_null=True)


class BulkSerializer(base.Change):
    """The grants are made first, then the revokes. `reason` is for those that give none."""

    grant = base.Many(GrantSerializer(), MAX_BATCH, default=list)
    revoke = base.Many(RevokeSerializer(), MAX_BATCH, default=list)


class BulkResultSerializer(serializers.Serializer[Any]):
    granted = BindingSerializer(many=True)


class BindingFilter(subjects.SubjectAndTargetFilter):
    role_id = django_filters.CharFilter(field_name="role__key")
    source = django_filters.ChoiceFilter(choices=Source.choices)
    expired = django_filters.BooleanFilter(method="has_expired")
    ordering = django_filters.OrderingFilter(
        fields={"granted_at": "granted_at", "expires": "expires", "role__key": "role_id", "target": "resource"}
    )

    def has_expired(self, rows: QuerySet[Any], name: str, expired: bool) -> QuerySet[Any]:
        return rows.filter(~unexpired() if expired else unexpired())


class BindingViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, BaseViewSet):
    """The caller's own bindings, and those on targets where they hold `rbac:grant`."""

    queryset = Binding.objects.none()
    serializer_class = BindingSerializer
    filterset_class = BindingFilter
    search_fields = (subjects.LOGIN_NAME, "subject_team__key", "role__key", "target")
    lookup_value_converter = "uuid"

    def get_queryset(self) -> QuerySet[Binding]:
        return visible_bindings(self.actor).select_related("user")

    @extend_schema(request=GrantSerializer, responses={201: BindingSerializer})
    def create(self, request: Request) -> Response:
        """Grant a role. Granting it again changes nothing, and gives the same binding."""
        asked = self.body(GrantSerializer)
        binding = self._resolved("grant", asked)
        row = rbac.grant(*binding, actor=self.actor, expires=asked.get("expires"), reason=asked["reason"])
        return Response(BindingSerializer(row).data, status.HTTP_201_CREATED)

    @extend_schema(responses={200: StillHeldSerializer, 204: None})
    def destroy(self, request: Request, id: str) -> Response:
        """Revoke this binding, and any other of the same subject, role and target."""
        row = self.get_object()
        self.names.subjects.add(row.subject_name)
        return _revoked(rbac.revoke(subject_of(row), row.role_id, row.target, actor=self.actor, reason=self.reason))

    @extend_schema(request=RevokeSerializer, responses={200: StillHeldSerializer, 204: None})
    @action(["post"], detail=False)
    def revoke(self, request: Request) -> Response:
        """Revoke by subject, role and target. It succeeds if there is no such binding."""
        asked = self.body(RevokeSerializer)
        return _revoked(rbac.revoke(*self._resolved("revoke", asked), actor=self.actor, reason=asked["reason"]))

    @extend_schema(request=BulkSerializer, responses=BulkResultSerializer)
    @action(["post"], detail=False)
    def bulk(self, request: Request) -> Response:
        """Make many grants and revokes, or none of them. An error's `errors` names the entry that failed."""
        asked = self.body(BulkSerializer)
        grants, revokes = (
            [entry | {"reason": entry["reason"] or asked["reason"]} for entry in asked[verb]]
            for verb in ("grant", "revoke")
        )
        return Response(BulkResultSerializer({"granted": self._make_all(grants, revokes)}).data)

    @retry_on_conflict
    def _make_all(self, grants: list[dict[str, Any]], revokes: list[dict[str, Any]]) -> list[Binding]:
        granted = []
        with together():
            asked = [
                Grant(each["subject"], each["role_id"], each["target"], each.get("expires"), each["reason"])
                for each in grants
            ]
            for entry, (row, _) in zip(grants, self._in_batches("grant", grant_batch, asked, grants), strict=True):
                self.names.subjects.add(entry["subject"])
                self.names.targets[entry["target"]] = row.target
                granted.append(row)
            taken = [Revoke(each["subject"], each["role_id"], each["target"], each["reason"]) for each in revokes]
            list(self._in_batches("revoke", revoke_batch, taken, revokes))
        return granted

    def _in_batches(
        self, verb: str, make: Callable[..., Sequence[Any]], asked: Sequence[Any], entries: list[dict[str, Any]]
    ) -> Iterator[Any]:
        """Whoever passes the guard can see the target, so only an entry that is tried alone needs its lookups."""

        @contextmanager
        def alone(index: int) -> Iterator[None]:
            with exceptions.errors_under(f"{verb}.{index}"):
                self._resolved(verb, entries[index])
                yield

        known = self._count_with_known_roles(entries)
        yield from in_batches(partial(make, actor=self.actor), asked[:known], alone)
        for index in range(known, len(asked)):
            with alone(index):
                made = make([asked[index]], actor=self.actor)
            yield from made

    def _count_with_known_roles(self, entries: list[dict[str, Any]]) -> int:
        """How many come before the first whose role the caller cannot see, or 0 if they may not look subjects up."""
        count = 0
        with suppress(rbac.Invalid):
            for entry in entries if entries and finds_by_name(self.actor) else ():
                self.names.roles([entry["role_id"]])
                count += 1
        return count

    def _resolved(self, verb: str, asked: dict[str, Any]) -> tuple[str, str, str]:
        subject, target = self.names.access(verb, asked, [asked["role_id"]])
        return subject, asked["role_id"], target
