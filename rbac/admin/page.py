"""What every page has: the admin's frame, the viewer, links, paging, and errors turned into answers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar, TypeVar
from urllib.parse import urlencode
from uuid import UUID

from django import forms
from django.contrib.admin import AdminSite
from django.core.paginator import Paginator
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.template.response import TemplateResponse
from django.urls import reverse
from django.utils.http import url_has_allowed_host_and_scheme
from django.utils.translation import gettext as _
from django.views.generic import TemplateView

from rbac.admin.errors import problems, refusal
from rbac.admin.html import Fact, Paged, Text, link
from rbac.admin.labels import Labels
from rbac.admin.menu_groups import grouped
from rbac.admin.viewer import Viewer, viewer_of
from rbac.changes.guard import remote_actor
from rbac.changes.lookups import refuse_without
from rbac.engine import can
from rbac.engine.db.pk_codec import is_storable
from rbac.engine.resources.targets import THE_SERVER, Place
from rbac.exceptions import Invalid, NotFound, Refused
from rbac.utils import context

F = TypeVar("F", bound=forms.BaseForm)

PAGE_SIZE = 50


@dataclass(frozen=True)
class Section:
    """A group of pages with one line in the menu."""

    #: Its pages are under `rbac/<slug>/`.
    slug: str
    title: Text
    #: What it is for, in one sentence.
    about: Text
    #: The menu leads to the first, whose route is empty.
    pages: Sequence[type["Page"]]
    #: Whether it is worth a line in this viewer's menu. It guards nothing: each page does that for itself.
    shown: Callable[[Viewer], bool] = lambda viewer: True
    #: How many things wait there for this viewer. The menu shows the number.
    waiting: Callable[[Viewer], int] = lambda viewer: 0


class Page(TemplateView):
    """A page that shows things. The stock template draws `intro`, `tools`, `facts`, `filters` and `tables`."""

    #: Below the section's own path. Ids go in the query, since they may hold any character.
    route: ClassVar[str] = ""
    #: The URL's name within each admin site.
    name: ClassVar[str]
    template_name = "rbac/admin/page.html"
    http_method_names = ["get", "post", "head", "options"]
    title: Text = ""
    intro: Text = ""
    #: For a page about one thing, its name. That is the title of the thing's own page, and a breadcrumb on the others.
    about: Text = ""
    #: The form above a list.
    filter_class: type[forms.Form] | None = None

    # `as_view` sets these two, and takes only names that the class has.
    admin_site: AdminSite = None  # type: ignore[assignment]
    section: Section = None  # type: ignore[assignment]

    def check(self) -> None:
        """Runs before any method. Raise `NotFound` for what the viewer may not see, or `Refused`."""

    def facts(self) -> Sequence[Fact]:
        return ()

    def home(self) -> str:
        """The page of what this one is about. A form leads there when it is done, unless the address says."""
        return self.url(self.section.pages[0].name)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        context: dict[str, Any] = {"intro": self.intro, "facts": self.facts()}
        if self.filter_class:
            context["filters"] = self.filters
        if self.about:
            context |= {"crumbs": [link(self.home(), self.about)]} if self.title else {"title": self.about}
        return context | super().get_context_data(**kwargs)

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        request.current_app = self.admin_site.name
        try:
            if not all(is_storable(value) for _name, values in request.GET.lists() for value in values):
                raise Invalid(_("The address holds a character that no name can have."))
            with context.using(door="admin"), remote_actor():
                self.check()
                return super().dispatch(request, *args, **kwargs)
        except NotFound:
            # The same words whether it is missing or hidden.
            return self._problem(404, _("Not found"), _("It does not exist, or you may not see it."))
        except Refused as error:
            return self._problem(403, _("Not allowed"), refusal(self.names, error))
        except Invalid as error:
            return self._problem(400, _("That cannot be done"), " ".join(problems(self.names, error)))

    def _problem(self, status: int, title: Text, text: Text) -> HttpResponse:
        values = {"title": title, "problem": text, "mine": self.url("rbac_mine")}
        return self.render_to_response(values, status=status, template="rbac/admin/problem.html")

    def get_template_names(self) -> list[str]:
        """A host changes one page alone by adding a template that is named after its URL."""
        return [f"rbac/admin/pages/{self.name}.html", self.template_name]

    def render_to_response(self, context: dict[str, Any], template: str = "", **response_kwargs: Any) -> HttpResponse:
        """Draw the page, or another template, in the admin site's frame. A `title` in the context replaces ours."""
        first = self.section.pages[0]
        frame = {"title": self.title or self.section.title, "subtitle": None, "view": self}
        if type(self) is not first and self.section.shown(self.viewer):
            frame |= {"section": self.section.title, "section_url": self.url(first.name)}
        context = self.admin_site.each_context(self.request) | frame | context
        context["available_apps"] = grouped(context.get("available_apps", []), self.viewer)
        for name in ("tools", "marks"):  # so that a page can list one as `applies and tool(...)`
            context[name] = list(filter(None, context.get(name, ())))
        shown = [context.get("form"), context.get("filters")]
        context["media"] = sum((form.media for form in shown if form is not None), forms.Media())
        return TemplateResponse(self.request, template or self.get_template_names(), context, **response_kwargs)

    @cached_property
    def viewer(self) -> Viewer:
        return viewer_of(self.request)

    @cached_property
    def names(self) -> Labels:
        return Labels(self.viewer, self.url)

    def require(self, permission: str, action: str = "", subject: str = "", place: Place = THE_SERVER) -> None:
        """Keep this page from those who lack a permission. Posting its form is an attempt at `action`."""
        if action and self.request.method == "POST":
            refuse_without(permission, action, self.viewer.user, target=place.ref, subject=subject)
        if not self.viewer.holds(permission, place):
            raise can.refusal([permission], place)

    def asked(self, name: str) -> str:
        """A value from the address's query."""
        return self.request.GET.get(name, "")

    def row_by_id(self, rows: "QuerySet[Any]") -> Any:
        """The one of these whose id is in the address."""
        try:
            return rows.get(pk=UUID(self.asked("id")))
        except (ValueError, rows.model.DoesNotExist):
            raise NotFound(_("unknown id")) from None

    def url(self, name: str, /, **query: object) -> str:
        """The address of a page on this site. Empty values are left out."""
        given = urlencode({key: value for key, value in query.items() if value}, doseq=True, safe=":")
        return reverse(f"admin:{name}", current_app=self.admin_site.name) + (f"?{given}" if given else "")

    def url_and_back(self, name: str, /, **query: object) -> str:
        """The address of a form that comes back to this page."""
        return self.url(name, **query, next=self.request.get_full_path())

    def here(self, **changed: object) -> str:
        """This page's address with some of its query changed."""
        return self.url(self.name, **(self.request.GET.dict() | changed))

    def paged(self, rows: Any, parameter: str = "page", size: int = PAGE_SIZE) -> Paged:
        """The part of an ordered queryset or sequence that the address asks for."""
        sheet = Paginator(rows, size).get_page(self.asked(parameter))
        previous = self.here(**{parameter: sheet.number - 1}) if sheet.has_previous() else ""
        following = self.here(**{parameter: sheet.number + 1}) if sheet.has_next() else ""
        return Paged(list(sheet), sheet, previous, following)

    def make(self, form_class: type[F], *args: Any, **kwargs: Any) -> F:
        """A form that knows this page, as do its fields, if they have an `attach` method."""
        form = form_class(*args, **kwargs)
        if attach := getattr(form, "attach", None):
            attach(self)
        for field in form.fields.values():
            if attach := getattr(field, "attach", None):
                attach(self)
        return form

    @cached_property
    def filters(self) -> forms.Form:
        """The `filter_class`, validated over the address's query."""
        form = self.make(self.filter_class or forms.Form, self.request.GET, auto_id="filter_%s", label_suffix="")
        form.is_valid()
        return form

    def chosen(self, name: str) -> Any:
        """The value of a filter, or empty if it has none that is valid."""
        return self.filters.cleaned_data.get(name, "")

    def back(self, otherwise: str) -> str:
        """Where a form leads when it is done or cancelled."""
        wanted = self.asked("next")
        return wanted if wanted.startswith("/") and url_has_allowed_host_and_scheme(wanted, None) else otherwise
