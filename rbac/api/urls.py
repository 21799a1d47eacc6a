"""The API's routes: `path("api/rbac/", include("rbac.api.urls"))`."""

from django.urls import path

from rbac.api.routers import fallback, routes
from rbac.api.views import (
    access_requests,
    api_keys,
    audit,
    bindings,
    catalog,
    checks,
    invitations,
    me,
    overrides,
    resources,
    roles,
    teams,
    users,
)

app_name = "rbac-api"

# An id may hold slashes, so routes that go on after one come before those that end with it.
urlpatterns = [
    *audit.urlpatterns,
    path("key-tiers/", api_keys.TiersView.as_view(), name="key-tiers"),
    path("leases/", api_keys.TakeLeaseView.as_view(), name="leases"),
    path("leases/<uuid:id>/settle/", api_keys.SettleLeaseView.as_view(), name="leases-settle"),
    path("me/", me.MeView.as_view(), name="me"),
    path("check/", checks.CheckView.as_view(), name="check"),
    path("explain/", checks.ExplainView.as_view(), name="explain"),
    path("who-can/", checks.WhoCanView.as_view(), name="who-can"),
    path("allowed/", resources.AllowedView.as_view(), name="allowed"),
    path("grantable-roles/", roles.GrantableRolesView.as_view(), name="grantable-roles"),
    path("resources/", resources.ResourcesView.as_view(), name="resources-list"),
    path("resources/<str:type>/<rbac_id:id>/", resources.ResourceView.as_view(), name="resources-detail"),
    path("teams/<rbac_id:id>/members/", teams.MembersView.as_view(), name="teams-members"),
    *routes(
        {
            "types": catalog.TypeViewSet,
            "permissions": catalog.PermissionViewSet,
            "operations": catalog.OperationViewSet,
            "roles": roles.RoleViewSet,
            "users": users.UserViewSet,
            "teams": teams.TeamViewSet,
            "bindings": bindings.BindingViewSet,
            "overrides": overrides.OverrideViewSet,
            "keys": api_keys.KeyViewSet,
            "invitations": invitations.InvitationViewSet,
            "requests": access_requests.AccessRequestViewSet,
            "identities": invitations.IdentityViewSet,
        }
    ),
]
urlpatterns.append(fallback(urlpatterns))
