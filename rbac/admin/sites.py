"""An admin site for people who manage access and are not staff."""

from typing import TYPE_CHECKING, Any
from urllib.parse import urlsplit

from django.apps import apps
from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponse
from django.shortcuts import resolve_url
from django.template.response import TemplateResponse
from django.urls import URLPattern, URLResolver, get_script_prefix, is_valid_path, reverse
from django.utils.decorators import method_decorator
from django.utils.translation import gettext_lazy as _

from rbac.admin.menu_groups import grouped

# django-unfold's templates replace the admin's in every site, and work only with its own site class.
if not TYPE_CHECKING and apps.is_installed("unfold"):
    from unfold.sites import UnfoldAdminSite as AdminSite
else:
    from django.contrib.admin import AdminSite

# These two serve the host's own models, and trust whoever the site lets in.
_FOR_STAFF = ("view_on_site", "autocomplete")


class AccessSite(AdminSite):
    """Lets in any active user. What they then see and may do comes from their roles."""

    site_title = site_header = _("People & Access")
    index_title = _("Overview")
    index_template = app_index_template = "rbac/admin/index.html"
    login_form = AuthenticationForm
    #: django-unfold's setting for this site. `UNFOLD` has links and callbacks that the host wrote for staff.
    settings_name = "RBAC_UNFOLD"

    def each_context(self, request: HttpRequest) -> dict[str, Any]:
        # django-unfold reads these from its setting alone.
        context = super().each_context(request)
        return context | {name: context[name] or getattr(self, name) for name in ("site_title", "site_header")}

    def has_permission(self, request: HttpRequest) -> bool:
        return bool(request.user.is_authenticated and request.user.is_active)

    def get_urls(self) -> list[URLResolver | URLPattern]:
        return [route for route in super().get_urls() if getattr(route, "name", None) not in _FOR_STAFF]

    def index(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> TemplateResponse:
        from rbac.admin.viewer import viewer_of  # not at start-up, when every process imports this module

        groups = grouped(self.get_app_list(request), viewer_of(request))
        return super().index(request, {"available_apps": groups, **(extra_context or {})})

    def app_index(
        self, request: HttpRequest, app_label: str, extra_context: dict[str, Any] | None = None
    ) -> TemplateResponse:
        return self.index(request, extra_context)

    @method_decorator(login_not_required)
    def login(self, request: HttpRequest, extra_context: dict[str, Any] | None = None) -> HttpResponse:
        """The host's login page if there is one: a second form would be a way around its single sign-on or 2FA."""
        theirs = resolve_url(settings.LOGIN_URL)
        address = urlsplit(theirs)
        exists = address.netloc or is_valid_path("/" + address.path.removeprefix(get_script_prefix()))
        if self.has_permission(request) or not exists or theirs == self._url("login"):
            return super().login(request, extra_context)
        return redirect_to_login(request.GET.get("next") or self._url("index"))

    def _url(self, name: str) -> str:
        return reverse(f"admin:{name}", current_app=self.name)
