"""Every section, with its routes and its line in a site's menu.

Django imports an app's admin in every process, so a section's pages are imported only once a site needs its routes.
"""

from functools import partial
from typing import TYPE_CHECKING, Any, cast

from django.apps.registry import Apps
from django.contrib.admin import AdminSite, ModelAdmin
from django.db import models
from django.http import HttpRequest
from django.urls import URLPattern, path, reverse_lazy
from django.utils.functional import SimpleLazyObject, lazy
from django.utils.module_loading import import_string

from rbac.admin.menu_groups import GROUPS

if TYPE_CHECKING:
    from rbac.admin.page import Page, Section

_ModelAdmin = ModelAdmin[Any] if TYPE_CHECKING else ModelAdmin

_MODULES = {slug: module for _title, modules in GROUPS for slug, module in modules.items()}

SECTIONS = [
    cast("Section", SimpleLazyObject(partial(import_string, f"rbac.admin.views.{module}.SECTION")))
    for module in _MODULES.values()
]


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


def _menu_model(slug: str, section: "Section") -> type[models.Model]:
    """A site's menu lists models. This one is in a registry of its own, so it has no table and no migration."""
    group = next(title for title, modules in GROUPS if slug in modules)
    # A host's own pages list an app's models by name, so there the name keeps each group together.
    title = lazy(lambda: f"{group}: {section.title}", str)()
    meta = type("Meta", (), {"apps": Apps(), "app_label": "rbac", "verbose_name_plural": title})
    model: Any = type(slug, (models.Model,), {"Meta": meta, "__module__": __name__})
    # Set afterwards, since Django looks into a model's attributes, which would import the section's pages.
    model.rbac_section = section
    return cast("type[models.Model]", model)


_MENU = {_menu_model(slug, section): section for slug, section in zip(_MODULES, SECTIONS, strict=True)}


def register_pages(site: AdminSite) -> None:
    """Add People & Access to an admin site. Django's default site has it already."""
    for model, section in _MENU.items():
        site.register(model, SectionAdmin, section=section)
