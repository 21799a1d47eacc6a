"""How a group of pages gets its routes, and its line in the menu of any admin site."""

from typing import TYPE_CHECKING, Any

from django.contrib.admin import ModelAdmin
from django.http import HttpRequest
from django.urls import URLPattern, path, reverse_lazy

if TYPE_CHECKING:
    # Only for types: every process imports this module, and most of them draw no page.
    from rbac.admin.page import Page, Section

_ModelAdmin = ModelAdmin[Any] if TYPE_CHECKING else ModelAdmin


class SectionAdmin(_ModelAdmin):  # type: ignore[misc, valid-type]
    """Has only the section's routes: none of the stock forms, inlines, bulk actions or history, which write freely."""

    section: "Section"

    def get_urls(self) -> list[URLPattern]:
        pages = self.section.pages
        # The menu finds its link under this name.
        named = [*((page, page.name) for page in pages), (pages[0], f"rbac_{self.section.slug}_changelist")]
        return [path(page.route, self._view(page), name=name) for page, name in named]

    def _view(self, page: type["Page"]) -> Any:
        view = self.admin_site.admin_view(page.as_view(admin_site=self.admin_site, section=self.section))
        # For LoginRequiredMiddleware.
        view.login_url = reverse_lazy("admin:login", current_app=self.admin_site.name)
        return view

    def has_module_permission(self, request: HttpRequest) -> bool:
        return bool(self.admin_site.has_permission(request))

    def has_view_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        from rbac.admin.viewer import viewer_of  # not at start-up, when every process imports this module

        return self.has_module_permission(request) and self.section.shown(viewer_of(request))

    def get_model_perms(self, request: HttpRequest) -> dict[str, bool]:
        return {"view": self.has_view_permission(request)}
