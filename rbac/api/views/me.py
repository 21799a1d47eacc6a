"""`me/`: all that the caller may do, for a front end to draw itself from."""

from typing import Any

from drf_spectacular.utils import extend_schema, extend_schema_field
from rest_framework import serializers
from rest_framework.request import Request
from rest_framework.response import Response

from rbac.api.serializers import base
from rbac.api.views.base import BaseView
from rbac.engine.visibility.user_access import own_permissions
from rbac.policy.names import SERVER

_NAMES = {"type": "array", "items": {"type": "string"}}


@extend_schema_field(
    {
        "type": "object",
        "required": [SERVER],
        "properties": {SERVER: _NAMES},
        "additionalProperties": {"type": "object", "additionalProperties": _NAMES},
    }
)
class _ByTarget(serializers.JSONField):
    pass


class MeSerializer(serializers.Serializer[Any]):
    user = serializers.CharField()
    permissions = _ByTarget(help_text="`server`, then each type by its plural, with a list for each id or `*`.")
    disabled = base.names("Permissions that nobody holds, not even a holder of `*`.")
    conditional = base.names(
        "Permissions that a row's own values can deny, if the policy has any. Ask `check/` about the row.",
        required=False,
    )
    truncated = base.names(
        "The plurals of the types that have over 1,000 entries, of which the rest are left out.", required=False
    )


class MeView(BaseView):
    """What the caller may do on the server, and wherever they have a binding, a relation or an override."""

    @extend_schema(responses=MeSerializer)
    def get(self, request: Request) -> Response:
        return Response(own_permissions(self.actor))
