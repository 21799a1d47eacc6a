"""`?dry_run=true`: make the change, say what it did to people's access, and take it back."""

from collections.abc import Callable, Collection
from typing import Any

from rest_framework import serializers
from rest_framework.response import Response

import rbac
from rbac.engine.subjects import User
from rbac.engine.visibility.objects import visible_differences


class EndChangeSerializer(serializers.Serializer[Any]):
    """The end of a subject's role is set, moved or removed. Null stands for no end."""

    subject = serializers.CharField()
    role = serializers.CharField(help_text="Empty for the end of a membership of the team that is the target.")
    before = serializers.DateTimeField(allow_null=True)
    after = serializers.DateTimeField(allow_null=True)


class AccessDifferenceSerializer(serializers.Serializer[Any]):
    user = serializers.CharField()
    target = serializers.CharField()
    gained = serializers.ListField(child=serializers.CharField())
    lost = serializers.ListField(child=serializers.CharField())


class DifferenceSerializer(AccessDifferenceSerializer):
    """What changes for one user on one target, and so on what inherits from it."""

    ends = EndChangeSerializer(many=True, required=False, help_text="Present only where an end changes.")

    def to_representation(self, instance: Any) -> dict[str, Any]:
        return {name: value for name, value in super().to_representation(instance).items() if value or name != "ends"}


class DryRunSerializer(serializers.Serializer[Any]):
    """The change would succeed. Nothing was written."""

    dry_run = serializers.BooleanField()
    differences = DifferenceSerializer(many=True)
    hidden = serializers.IntegerField(help_text="How many more differences there are, which the caller may not see.")


def preview(user: User, write: Callable[[], object], named: Collection[str]) -> Response:
    differences = rbac.dry_run(write)
    shown = visible_differences(user, differences, named)
    return Response(
        DryRunSerializer({"dry_run": True, "differences": shown, "hidden": len(differences) - len(shown)}).data
    )
