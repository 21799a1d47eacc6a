"""`resources/`, and `allowed/`: those on which a user may use a permission."""

from typing import Any

from django.db import models
from drf_spectacular.utils import extend_schema
from rest_framework import serializers, status
from rest_framework.request import Request
from rest_framework.response import Response

import rbac
from rbac.api import resource_lists
from rbac.api.serializers import base
from rbac.api.views.base import BaseView
from rbac.changes.lookups import find_owner_for, find_parent_for
from rbac.engine.db.sql import where_in
from rbac.engine.resources.children import containers, directly_in
from rbac.engine.resources.stores import Store
from rbac.engine.state import State, current_state
from rbac.engine.subjects import User, users_named
from rbac.engine.visibility import objects
from rbac.exceptions import Invalid, NotFound
from rbac.policy.builtins import INSPECT
from rbac.policy.names import ANYWHERE, SERVER, TEAM
from rbac.utils.sequences import Chain
from rbac.utils.translation import gettext


class ResourceNameSerializer(serializers.Serializer[Any]):
    type = serializers.CharField()
    id = serializers.CharField()


class ResourceSerializer(ResourceNameSerializer):
    """A row of one of the host's models, or of the Resource table."""

    parent = serializers.CharField(allow_null=True, help_text="As `type:id`.")  # type: ignore[assignment]
    owner = serializers.CharField(allow_null=True)
    shared = serializers.BooleanField()
    fields = serializers.DictField(  # type: ignore[assignment]
        help_text="Empty unless the caller may view it, and for a type with a `model` but without `api: true`."
    )


class EditResourceSerializer(base.Change):
    """What is left out stays as it is."""

    parent = base.Name(required=False, allow_null=True, help_text="As `type:id`.")  # type: ignore[assignment]
    owner = base.Name(required=False, allow_null=True, help_text="A login name.")
    shared = serializers.BooleanField(required=False)
    fields = serializers.DictField(required=False)  # type: ignore[assignment]


class NewResourceSerializer(EditResourceSerializer):
    """The caller owns it unless `owner` is given."""

    type = base.Name()
    id = base.Name()


class _ResourceQuery(base.Browsing):
    type = base.Name(required=False)
    parent = base.Name(required=False, help_text="Only those directly in this `type:id`.")  # type: ignore[assignment]
    owner = base.Name(required=False)
    shared = serializers.BooleanField(required=False)


class _AllowedQuery(base.Browsing):
    permission = base.Name()
    type = base.Name(required=False, help_text="The permission's own type, unless given.")
    user = base.Name(required=False, help_text="The caller, unless given. Anyone else takes `rbac:inspect`.")


def _store(state: State, type_name: str) -> Store:
    if type_name == TEAM:
        raise Invalid(gettext("teams have routes of their own; use teams/"))
    return state.store(type_name)


def _require_writable(store: Store) -> None:
    if not store.spec.open_to_api:
        raise Invalid(
            gettext("the type %(type)s is read-only here; use the project's own API, or give the type `api: true`")
            % {"type": store.name},
            "read_only",
        )


def _filtered(
    state: State, store: Store, found: "models.QuerySet[Any]", asked: dict[str, Any]
) -> "models.QuerySet[Any]":
    columns = store.columns
    if "parent" in asked:
        kind, _, key = objects.target_as_given(state, asked["parent"]).partition(":")
        above = next((each for each in containers(store) if each.name == kind), None)
        if above is None or above.codec.decode(key) is None:
            return found.none()
        found = found.filter(directly_in(store, above, [key]))
    if "owner" in asked:
        owners = [user.pk for user in users_named([asked["owner"]]).values()]
        found = where_in(found, columns["owner"].name, owners) if "owner" in columns else found.none()
    if "shared" in asked:
        shared = models.Q(**{columns["shared"].name: True}) if "shared" in columns else models.Q(pk__in=[])
        found = found.filter(shared if asked["shared"] else ~shared)
    return resource_lists.browsed(store, found, asked)


def _resolve(actor: User, change: str, store: Store, asked: dict[str, Any], ref: str = "") -> None:
    """Look up the parent and the owner that a body names. `ref` is the resource, unless it is new."""
    if asked.get("parent"):
        asked["parent"] = find_parent_for(actor, store, asked["parent"])
    if asked.get("owner") is not None:
        target = ref or asked.get("parent") or SERVER
        asked["owner"] = find_owner_for(change, actor, asked["owner"], store, target, asked["reason"])


class ResourcesView(BaseView):
    serializer_class = ResourceSerializer
    filter_backends = ()

    @extend_schema("resources_list", parameters=[_ResourceQuery], responses=ResourceSerializer(many=True))
    def get(self, request: Request) -> Response:
        """The resources that the caller can view or grant on, type by type."""
        asked, state = self.query(_ResourceQuery), current_state()
        stores = [_store(state, name) for name in ([asked["type"]] if "type" in asked else state.catalog.policy.types)]
        parts = [_filtered(state, store, objects.visible_resources(self.actor, store.name), asked) for store in stores]
        page = self.paginate_queryset(Chain(parts))  # type: ignore[arg-type]
        return self.get_paginated_response(resource_lists.describe(self.actor, page or []))

    @extend_schema(request=NewResourceSerializer, responses={201: ResourceSerializer})
    def post(self, request: Request) -> Response:
        """Create a resource. Its creator gets the type's creator role."""
        asked = self.body(NewResourceSerializer)
        store = _store(current_state(), asked.pop("type"))
        _require_writable(store)
        _resolve(self.actor, "create_resource", store, asked)
        row = rbac.create_resource(f"{store.name}:{asked.pop('id')}", actor=self.actor, **asked)
        return Response(resource_lists.describe(self.actor, [row])[0], status.HTTP_201_CREATED)


class ResourceView(BaseView):
    serializer_class = ResourceSerializer

    def get_object(self) -> models.Model:
        state, key = current_state(), self.kwargs["id"]
        if self.kwargs["type"] not in state.catalog.policy.types:
            raise NotFound(gettext('unknown resource type "%(type)s"') % {"type": self.kwargs["type"]})
        store = state.store(self.kwargs["type"])
        if self.is_write(self.request.method):
            _require_writable(store)
        row = store.find([key]).first()
        if row is None or objects.hidden_by_manager(row) or not objects.may_see(self.actor, row):
            raise NotFound(gettext('unknown resource "%(name)s"') % {"name": f"{store.name}:{key}"})
        found: models.Model = row
        return found

    def get(self, request: Request, type: str, id: str) -> Response:
        """One resource."""
        return Response(resource_lists.describe(self.actor, [self.get_object()])[0])

    @extend_schema(request=EditResourceSerializer)
    def patch(self, request: Request, type: str, id: str) -> Response:
        """Move a resource, or change its owner, shared flag or fields."""
        row, asked = self.get_object(), self.body(EditResourceSerializer)
        store, [before] = current_state().store_of(row), resource_lists.describe(self.actor, [row])
        # What the caller was shown may be sent back, even if it names what they cannot see.
        asked = {key: value for key, value in asked.items() if key not in ("parent", "owner") or value != before[key]}
        _resolve(self.actor, "update_resource", store, asked, store.ref(row))
        return Response(resource_lists.describe(self.actor, [rbac.update_resource(row, actor=self.actor, **asked)])[0])

    def delete(self, request: Request, type: str, id: str) -> Response:
        """Delete a resource, with its bindings and overrides."""
        rbac.delete_resource(self.get_object(), actor=self.actor, reason=self.reason)
        return Response(status=status.HTTP_204_NO_CONTENT)


class AllowedView(BaseView):
    """The resources on which a user may use a permission. Of someone else's, those where the caller may inspect."""

    serializer_class = ResourceNameSerializer
    filter_backends = ()

    @extend_schema(parameters=[_AllowedQuery], responses=ResourceNameSerializer(many=True))
    def get(self, request: Request) -> Response:
        asked, state = self.question(_AllowedQuery), current_state()
        permission, scope = asked["permission"], state.permission(asked["permission"]).scope
        if scope == SERVER:  # its list would be every id of any type
            raise Invalid(
                gettext("%(permission)s is held on the server, not on resources; use check/")
                % {"permission": permission},
                "misfit",
            )
        if scope == ANYWHERE and "type" not in asked:
            raise Invalid(gettext("%(permission)s has no type of its own; give a type") % {"permission": permission})
        store = state.store(asked.get("type", scope))
        inspects = objects.holds_anywhere(self.actor, INSPECT)
        about = objects.find_inspected(self.actor, asked.get("user"), [] if inspects else [SERVER])
        found = rbac.allowed(about, permission, store.name)
        if about is not self.actor:
            found = rbac.allowed(self.actor, INSPECT, found)
        keys = self.paginate_queryset(
            resource_lists.browsed(store, found, asked).values_list(store.attnames[0], flat=True)
        )
        return self.get_paginated_response([{"type": store.name, "id": store.codec.encode(key)} for key in keys or ()])
