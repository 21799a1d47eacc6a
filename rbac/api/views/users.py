"""`users/`: the host's people and service accounts, whatever its user model."""

from typing import Any

import django_filters
from django.contrib.auth import get_user_model
from django.db.models import Exists, OuterRef, QuerySet
from drf_spectacular.utils import extend_schema
from rest_framework import mixins, serializers, status
from rest_framework.decorators import action
from rest_framework.request import Request
from rest_framework.response import Response

import rbac
from rbac.api.serializers import base
from rbac.api.views.api_keys import KeySerializer
from rbac.api.views.base import BaseViewSet
from rbac.api.views.invitations import InvitationSerializer
from rbac.changes.base import together
from rbac.engine.db.user_table import all_users, user_column
from rbac.engine.subjects import User
from rbac.engine.visibility.objects import may_see_details, visible_users
from rbac.identity import offboarding, password_reset
from rbac.models import ServiceAccount
from rbac.utils.translation import gettext as _

_MODEL = get_user_model()
#: The columns that a directory shows. A custom model's others may hold anything.
_SHOWN = [name for name in ("first_name", "last_name", _MODEL.get_email_field_name()) if user_column(name)]


class UserSerializer(serializers.Serializer[Any]):
    id = serializers.CharField(source="get_username", help_text="The value of the user model's `USERNAME_FIELD`.")
    active = serializers.BooleanField(source="is_active")
    service = serializers.BooleanField(source="rbac_service")
    fields = serializers.SerializerMethodField(  # type: ignore[assignment]
        "shown", help_text="Names and e-mail address. For another user, empty without `rbac:directory`."
    )

    def shown(self, user: User) -> dict[str, str]:
        return {name: str(getattr(user, name) or "") for name in _SHOWN} if self.context.get("fields", True) else {}


class _SetsFields(base.Change):
    fields = serializers.DictField(required=False, help_text="Columns of the user model.")  # type: ignore[assignment]


class NewUserSerializer(_SetsFields):
    """The account has no usable password."""

    id = base.Name()
    service = serializers.BooleanField(default=False)


class EditUserSerializer(_SetsFields):
    active = serializers.BooleanField(required=False)


class PasswordSerializer(base.Change):
    password = base.Name(max_length=4096)


class UserActionSerializer(base.Change):
    pass


class OffboardingSerializer(serializers.Serializer[Any]):
    revoked_keys = KeySerializer(many=True)
    revoked_invitations = InvitationSerializer(many=True)
    owns = serializers.ListField(child=serializers.CharField(), help_text="Resources that the user still owns.")
    owns_hidden = serializers.IntegerField(help_text="How many more they own, which the caller may not see.")
    known_keys = KeySerializer(many=True, help_text="Others' keys whose secret the user was shown. Rotate these.")


class UserFilter(django_filters.FilterSet):  # type: ignore[misc]
    active = django_filters.BooleanFilter(method="is_active")
    service = django_filters.BooleanFilter("rbac_service")
    ordering = django_filters.OrderingFilter(fields={_MODEL.USERNAME_FIELD: "id"})

    def is_active(self, users: QuerySet[Any], name: str, active: bool) -> QuerySet[Any]:
        if not user_column("is_active"):
            raise serializers.ValidationError({name: _("the user model has no is_active column to filter by")})
        return users.filter(is_active=active)


def _annotated(users: QuerySet[Any]) -> QuerySet[Any]:
    found: QuerySet[Any] = users.annotate(rbac_service=Exists(ServiceAccount.objects.filter(user=OuterRef("pk"))))
    return found


class UserViewSet(mixins.ListModelMixin, BaseViewSet):
    """All users with `rbac:directory`; otherwise the caller alone."""

    queryset = _annotated(QuerySet(_MODEL)).none()
    serializer_class = UserSerializer
    filterset_class = UserFilter
    search_fields = (_MODEL.USERNAME_FIELD, *_SHOWN)

    def get_queryset(self) -> QuerySet[Any]:
        return _annotated(visible_users(self.actor)).order_by(_MODEL.USERNAME_FIELD)

    def get_object(self) -> User:
        return self.names.other_user(self.kwargs["id"])

    def retrieve(self, request: Request, id: str) -> Response:
        """One user. Whoever may grant, add members or inspect somewhere finds anyone by their exact name."""
        return Response(self._describe(self.get_object()))

    @extend_schema(request=NewUserSerializer, responses={201: UserSerializer})
    def create(self, request: Request) -> Response:
        """Create a person or a service account."""
        asked = self.body(NewUserSerializer)
        name = asked.pop("id")
        return Response(self._describe(rbac.create_user(name, actor=self.actor, **asked)), status.HTTP_201_CREATED)

    @extend_schema(request=EditUserSerializer)
    def partial_update(self, request: Request, id: str) -> Response:
        """Edit, deactivate or reactivate a user, all or nothing."""
        user, asked = self.get_object(), self.body(EditUserSerializer)
        by = {"actor": self.actor, "reason": asked["reason"]}
        with together():
            if "fields" in asked or "active" not in asked:
                rbac.update_user(user, fields=asked.get("fields", {}), **by)
            if "active" in asked:
                (rbac.reactivate if asked["active"] else rbac.deactivate)(user, **by)
        return Response(self._describe(user))

    @extend_schema(request=PasswordSerializer, responses={204: None})
    @action(["post"], detail=True)
    def password(self, request: Request, id: str) -> Response:
        """Set someone else's password."""
        user, asked = self.get_object(), self.body(PasswordSerializer)
        rbac.set_password(user, asked["password"], actor=self.actor, reason=asked["reason"])
        return Response(status=status.HTTP_204_NO_CONTENT)

    @extend_schema(request=UserActionSerializer, responses=OffboardingSerializer, tags=["users"])
    @action(["post"], detail=True)
    def offboard(self, request: Request, id: str) -> Response:
        """Deactivate a user, end their logins, revoke their keys and invitations, and say what they leave behind."""
        asked = self.body(UserActionSerializer)
        return Response(OffboardingSerializer(offboarding.offboard(self.get_object(), actor=self.actor, **asked)).data)

    @extend_schema(request=UserActionSerializer, responses={204: None}, tags=["users"])
    @action(["post"], detail=True, url_path="reset-link")
    def reset_link(self, request: Request, id: str) -> Response:
        """Mail a user, at their present address, a link with which to choose a password."""
        asked, site_url = self.body(UserActionSerializer), request.build_absolute_uri("/")
        password_reset.send_reset_link(self.get_object(), actor=self.actor, site_url=site_url, **asked)
        return Response(status=status.HTTP_204_NO_CONTENT)

    def _describe(self, user: User) -> Any:
        context = {"fields": may_see_details(self.actor, user)}
        return UserSerializer(_annotated(all_users()).get(pk=user.pk), context=context).data
