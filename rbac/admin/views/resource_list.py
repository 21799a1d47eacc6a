"""The Resources page: favourites, search and the tree."""

from typing import Any

from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.template.response import TemplateResponse
from django.utils.translation import gettext_lazy as _

from rbac.admin import resource_tree, search
from rbac.admin.forms.fields import CatalogField, SearchForm
from rbac.admin.page import Page, Section
from rbac.admin.resource_tree import branch, starred
from rbac.admin.views import resource_rows
from rbac.admin.views.members import RemoveFromTenant
from rbac.admin.views.resource_detail import ResourcePage
from rbac.models.favourites import Favourite


class ResourceFilters(SearchForm):
    type = CatalogField("types", label=_("Type"))


class Resources(Page):
    name, template_name, filter_class = "rbac_resources", "rbac/admin/resources.html", ResourceFilters

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        viewer, term, type_name = self.viewer, self.chosen("q"), self.chosen("type")
        if term or type_name:
            stores = [store for store in viewer.state.stores.values() if type_name in ("", store.name)]
            found = branch(self, self.paged(search.listing(viewer, stores, term)), placed=True)
            return super().get_context_data(searched=True, branch=found, **kwargs)
        favourites = [found for _ref, found in sorted(search.seen(viewer, starred(viewer)).items())]
        return super().get_context_data(**kwargs) | {
            "tools": resource_rows.tools_for_list(self),
            "favourites": branch(self, self.paged(favourites, "favourites"), placed=True),
            "branch": branch(self, self.paged(resource_tree.roots(viewer))),
        }


class Children(Page):
    """The markup of one more level of the tree."""

    route, name = "children/", "rbac_resource_children"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        ref = self.viewer.find_place(self.asked("ref")).ref
        paged = self.paged(resource_tree.children(self.viewer, ref))
        more = paged.next and self.url("rbac_resource", ref=ref, inside=2) + "#inside"
        values = {"branch": branch(self, paged, back=self.url("rbac_resources")), "more": more}
        return TemplateResponse(request, "rbac/admin/parts/tree.html", values)


class Star(Page):
    route, name, http_method_names = "star/", "rbac_star", ["post"]

    def post(self, request: HttpRequest) -> HttpResponse:
        ref = self.viewer.find_place(self.asked("ref")).ref
        if self.asked("off"):
            Favourite.objects.filter(user=self.viewer.user, target=ref).delete()
        else:
            Favourite.objects.get_or_create(user=self.viewer.user, target=ref)
        return HttpResponseRedirect(self.back(self.url("rbac_resources")))


SECTION = Section(
    "resources",
    _("Resources"),
    _("Find a resource and see who has access to it."),
    [Resources, ResourcePage, Children, Star, RemoveFromTenant, *resource_rows.PAGES],
)
