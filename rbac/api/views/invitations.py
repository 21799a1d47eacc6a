"""`invitations/` and `identities/`."""

from typing import Any

import django_filters
from django.db.models import QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

from rbac.api.serializers import base
from rbac.api.serializers.subjects import LoginNameFilter
from rbac.api.views.base import BaseViewSet
from rbac.changes.lookups import refuse_without
from rbac.engine.subjects import team_subject_id
from rbac.identity import invitations, sso_accounts
from rbac.models.accounts import Identity, Invitation
from rbac.policy.builtins import INVITE
from rbac.policy.names import MAX_BATCH, SERVER


class InvitationSerializer(serializers.Serializer[Any]):
    id = serializers.UUIDField()
    email = serializers.CharField()
    teams = serializers.ListField(child=serializers.CharField())
    role = serializers.CharField()
    target = serializers.CharField()
    status = serializers.CharField(help_text="`pending`, `accepted`, `revoked` or `expired`.")
    invited_by = serializers.CharField()
    sent_at = base.Time()
    expires = base.Time(help_text="When the link stops working.")
    access_expires = base.Time(allow_null=True, help_text="The `expires` that it was sent with.")
    accepted_by = serializers.CharField()


class NewInvitationSerializer(base.Change):
    email = serializers.EmailField()
    teams = base.Many(base.Name(), MAX_BATCH, default=list, help_text="Team keys.")
    role = base.Name(required=False, allow_null=True)
    target = base.Name(default=SERVER, help_text="Where the role is granted: `type:id`, `type:*` or `server`.")
    expires = base.Time(required=False, allow_null=True, help_text="When the memberships and the role end.")


class InvitationViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, BaseViewSet):
    """All invitations with `rbac:users`; with `rbac:invite`, one's own; with `rbac:invite_here`, those to there."""

    queryset = Invitation.objects.none()
    serializer_class = InvitationSerializer
    search_fields = ("email",)
    lookup_value_converter = "uuid"
    tag = "invitations"

    def get_queryset(self) -> QuerySet[Invitation]:
        return invitations.visible_invitations(self.actor).order_by("-sent_at")

    @extend_schema(request=NewInvitationSerializer, responses={201: InvitationSerializer})
    def create(self, request: Request) -> Response:
        """Mail an invitation. Its link is in the mail alone."""
        asked = self.body(NewInvitationSerializer)
        asked["target"] = self.names.target(asked["target"])
        if asked["teams"] or asked["target"] == SERVER:
            refuse_without(INVITE, "invite", self.actor, reason=asked["reason"])
        asked["teams"] = [self.names.target(team_subject_id(key)) for key in asked["teams"]]
        self.names.roles(filter(None, [asked.get("role")]))
        sent = invitations.invite(actor=self.actor, site_url=request.build_absolute_uri("/"), **asked)
        return Response(InvitationSerializer(sent).data, status.HTTP_201_CREATED)

    def destroy(self, request: Request, id: Any) -> Response:
        """Withdraw an invitation."""
        invitations.revoke_invitation(self.get_object(), actor=self.actor, reason=self.reason)
        return Response(status=status.HTTP_204_NO_CONTENT)


class IdentitySerializer(serializers.Serializer[Any]):
    id = serializers.UUIDField()
    user = serializers.CharField(source="user.get_username")
    issuer = serializers.CharField()
    sub = serializers.CharField()


class NewIdentitySerializer(base.Change):
    user = base.Name()
    issuer = base.Name()
    sub = base.Name()


class IdentityFilter(django_filters.FilterSet):  # type: ignore[misc]
    user = LoginNameFilter()
    sub = django_filters.CharFilter()


class IdentityViewSet(mixins.ListModelMixin, mixins.RetrieveModelMixin, BaseViewSet):
    """Which identity provider's `sub` logs in to which account. Empty without `rbac:users`."""

    queryset = Identity.objects.none()
    serializer_class = IdentitySerializer
    filterset_class = IdentityFilter
    lookup_value_converter = "uuid"
    tag = "users"

    def get_queryset(self) -> QuerySet[Identity]:
        return sso_accounts.visible_identities(self.actor)

    @extend_schema(request=NewIdentitySerializer, responses={201: IdentitySerializer})
    def create(self, request: Request) -> Response:
        """Let a `sub` log in to an account that exists already."""
        asked = self.body(NewIdentitySerializer)
        user = self.names.other_user(asked.pop("user"))
        linked = sso_accounts.link_identity(user, actor=self.actor, **asked)
        return Response(IdentitySerializer(linked).data, status.HTTP_201_CREATED)

    def destroy(self, request: Request, id: Any) -> Response:
        """Unlink it. Its next login makes a new account."""
        row = self.get_object()
        sso_accounts.unlink_identity(row.user, row.issuer, row.sub, actor=self.actor, reason=self.reason)
        return Response(status=status.HTTP_204_NO_CONTENT)
