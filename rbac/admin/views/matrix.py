"""The Matrix pages: roles by permissions, users by resources, and what each operation needs."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from django import forms
from django.http import HttpRequest, StreamingHttpResponse
from django.utils.translation import gettext_lazy as _

from rbac.admin import search
from rbac.admin.forms.fields import CatalogField, SearchField, SearchForm
from rbac.admin.html import Table, Text, badge, chips, code, joined, lines, link, part, quiet, strong, tool
from rbac.admin.page import Page, Section
from rbac.admin.search import Found
from rbac.engine import rules
from rbac.engine.facts import bulk_facts
from rbac.engine.facts.subject_facts import Facts
from rbac.engine.resources.targets import Place, locate_stored
from rbac.engine.subjects import User, user_subject_id
from rbac.exceptions import Invalid
from rbac.policy.builtins import DIRECTORY, INSPECT
from rbac.policy.names import ALL, SERVER
from rbac.utils.csv_cells import csv_pieces

_COLUMNS = 20
#: The most cells in a download of users by resources. Each is decided on its own.
MAX_CELLS = 250_000
_YES = "x"

Sheet = tuple[Sequence[str], Iterable[Sequence[object]]]


class _Matrix(Page):
    file_name: str
    template_name = "rbac/admin/matrix.html"

    def table(self) -> dict[str, Any]:
        raise NotImplementedError

    def sheet(self) -> Sheet:
        """The header and rows of the download: all that the filters match, not one page of it."""
        raise NotImplementedError

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        if self.asked("download") and self.filters.is_valid():
            headers = {"Content-Disposition": f'attachment; filename="{self.file_name}.csv"'}
            return StreamingHttpResponse(
                csv_pieces(*self.sheet()), content_type="text/csv; charset=utf-8", headers=headers
            )
        tabs = [(self.url(page.name), page.title) for page in self.section.pages]
        tools = [tool(self.here(download="csv"), _("Download CSV"))]
        return self.render_to_response(self.get_context_data(tabs=tabs, tools=tools, **self.table()))


class RoleFilters(SearchForm):
    scope = CatalogField("types", label=_("Roles of scope"), first=[("", _("Any")), (SERVER, SERVER)])


class RolesByPermissions(_Matrix):
    name, title, filter_class, file_name = "rbac_matrix", _("Roles by permissions"), RoleFilters, "roles"

    def _roles(self) -> list[str]:
        catalog = self.viewer.catalog
        scopes = [SERVER, *catalog.types]
        keys = [key for key in self.viewer.roles if self.chosen("scope") in ("", catalog.roles[key].scope)]
        wanted = set(self._permissions(keys))
        keys = [key for key in keys if not self.chosen("q") or wanted & catalog.permissions_of(key)]
        return sorted(keys, key=lambda key: scopes.index(catalog.roles[key].scope))

    def _permissions(self, roles: Iterable[str]) -> list[str]:
        catalog, term = self.viewer.catalog, self.chosen("q").casefold()
        held = {name for key in roles for name in catalog.permissions_of(key)}
        return [name for name in sorted(held) if term in f"{name} {catalog.permissions[name].description}".casefold()]

    def table(self) -> dict[str, Any]:
        catalog, columns = self.viewer.catalog, self.paged(self._roles(), "columns", 2 * _COLUMNS)
        tick = part("tick")
        rows = [
            [
                joined([code(name), name in catalog.disabled and badge(_("disabled"), "bad")]),
                *(tick if name in catalog.gives[key] else "" for key in columns.rows),
            ]
            for name in self._permissions(columns.rows)
        ]
        heads = [_("Permission"), *(self.names.role(key) for key in columns.rows)]
        return {"tables": [Table("", heads, rows, _("No permission matches."), grid=True)], "columns": columns}

    def sheet(self) -> Sheet:
        roles, gives = self._roles(), self.viewer.catalog.gives
        rows = ([name, *(_YES if name in gives[key] else "" for key in roles)] for name in self._permissions(roles))
        return ["permission", *roles], rows


class UserFilters(forms.Form):
    type = CatalogField("types", label=_("Type"), first=())
    permission = CatalogField("permissions", label=_("Show"), first=[("", _("their roles"))])
    users = SearchField(_("Users"))
    resources = SearchField(_("Resources"))
    submit = _("Show")


class UsersByResources(_Matrix):
    route, name, title = "users/", "rbac_matrix_users", _("Users by resources")
    filter_class, file_name = UserFilters, "users"

    def check(self) -> None:
        viewer = self.viewer
        self.store = viewer.state.store(self.chosen("type") or min(viewer.catalog.types))
        self.local = viewer.catalog.fitting(self.store.name) - viewer.catalog.server_scoped
        if self.chosen("permission") and self.chosen("permission") not in self.local:
            self.filters.add_error("permission", _("That permission is not about this type."))
        self.users = search.users(viewer, self.chosen("users"))
        self.inspects = viewer.holds(DIRECTORY) and viewer.holds_somewhere(INSPECT)
        if not self.inspects:
            self.users = self.users.filter(pk=viewer.user.pk)
        self.resources = search.listing(
            viewer, [self.store], self.chosen("resources"), INSPECT if self.inspects else ""
        )

    def _cells(self, users: Sequence[User], columns: Sequence[Found]) -> Iterator[tuple[User, list[list[str]]]]:
        state = self.viewer.state
        located = locate_stored(state, (found.node.ref for found in columns))
        places = [located[found.node.ref] for found in columns]
        surveyed = bulk_facts.load_facts(state, bulk_facts.user_statuses(state, list(map(user_subject_id, users))))
        for host in {facts.host for facts in surveyed.values() if facts.host}:
            host.load(places)
        return ((user, [self._cell(surveyed[user_subject_id(user)], place) for place in places]) for user in users)

    def _cell(self, facts: Facts, place: Place) -> list[str]:
        """The roles that give something there; or, for one permission, a mark."""
        if permission := self.chosen("permission"):
            return [_YES] if rules.is_allowed(facts, permission, place) else []
        return sorted(
            {
                bound.role
                for bound in rules.bindings_reaching(facts, place)
                if facts.catalog.gives_to(bound.subject, bound.role) & self.local
            }
        )

    def table(self) -> dict[str, Any]:
        people, columns = self.paged(self.users), self.paged(self.resources, "columns", _COLUMNS)
        tick = part("tick")

        def drawn(cell: list[str]) -> Text:
            if self.chosen("permission"):
                return tick if cell else ""
            return lines(_("Superuser") if key == ALL else self.viewer.role_name(key) for key in cell)

        rows = [
            [self.names.person(user), *map(drawn, cells)]
            for user, cells in (self._cells(people.rows, columns.rows) if columns.rows else ())
        ]
        heads = [link(self.url("rbac_resource", ref=node.ref), name or node.ref) for node, name in columns.rows]
        note = "" if self.inspects else _("To see other people here you need rbac:inspect and rbac:directory.")
        table = Table("", [_("User"), *heads], rows, _("Nothing to show."), note, people, grid=True)
        return {"tables": [table], "columns": columns}

    def sheet(self) -> Sheet:
        if max(self.users.count(), 1) * max(len(self.resources), 1) > MAX_CELLS:
            problem = _(
                "This is past the limit of %(limit)s cells in one download. Search for fewer users or resources."
            )
            raise Invalid(problem % {"limit": f"{MAX_CELLS:,}"}, "limit")
        columns = self.resources[0 : len(self.resources)]
        rows = (
            [str(user.get_username()), *map(" ".join, cells)] for user, cells in self._cells(list(self.users), columns)
        )
        return ["user", *(found.node.ref for found in columns)], rows


class Operations(_Matrix):
    route, name, title = "operations/", "rbac_matrix_operations", _("Operations")
    filter_class, file_name = SearchForm, "operations"

    def _needs(self) -> Iterator[tuple[str, str, str, list[str]]]:
        catalog, term = self.viewer.catalog, self.chosen("q").casefold()
        for operation, permissions in sorted(catalog.policy.operations.items()):
            if term in " ".join([operation, operation.replace("-", " "), *permissions]).casefold():
                for name in permissions:
                    roles = sorted(catalog.roles_giving[name].intersection(self.viewer.roles))
                    yield operation, name, catalog.permissions[name].scope, roles

    def table(self) -> dict[str, Any]:
        rows, last = [], None
        for operation, permission, scope, roles in self._needs():
            first = quiet(_("and")) if operation == last else strong(operation)
            rows.append([first, code(permission), scope, chips((self.names.role(key) for key in roles), _("%d roles"))])
            last = operation
        columns = [_("Operation"), _("Needs"), _("On"), _("Roles that give it")]
        return {"tables": [Table("", columns, rows, _("No operations to show."))]}

    def sheet(self) -> Sheet:
        return ["operation", "permission", "on", "roles"], ([*need, " ".join(roles)] for *need, roles in self._needs())


SECTION = Section(
    "matrix",
    _("Matrix"),
    _("Roles by permissions, users by resources, and what each operation needs."),
    [RolesByPermissions, UsersByResources, Operations],
)
