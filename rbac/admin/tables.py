"""Tables of bindings and overrides, and the buttons on their rows, for the pages that list them."""

from collections.abc import Iterable

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from rbac.admin.html import Table, Text, button, expiry, joined, lines, moment, quiet, source
from rbac.admin.page import Page
from rbac.models import Binding, Override
from rbac.policy.builtins import GRANT


def revoke_button(page: Page, row: Binding) -> Text:
    about = f"{page.names.written(row.subject)}, {row.role_id}, {row.target}"
    return button(page.url_and_back("rbac_revoke", id=row.pk), _("Revoke"), about)


def inherit_button(page: Page, row: Override) -> Text:
    about = f"{page.names.written(row.subject)}, {row.target}"
    return button(page.url_and_back("rbac_inherit", id=row.pk), _("Inherit again"), about)


def binding_table(page: Page, title: Text, visible: "QuerySet[Binding]", tools: Iterable[Text] = ()) -> Table:
    paged = page.paged(visible.order_by("-id"))
    names = page.names.load((row.target for row in paged.rows), (row.subject for row in paged.rows))
    managed = page.viewer.where_holds((row.target for row in paged.rows), GRANT)
    rows = [
        [
            names.subject(row.subject),
            joined([names.role(row.role_id), source(row.source)]),
            names.target(row.target),
            expiry(row.expires),
            lines([row.granted_by, quiet(moment(row.granted_at, "DATE_FORMAT")), row.reason and quiet(row.reason)]),
            revoke_button(page, row) if row.target in managed else "",
        ]
        for row in paged.rows
    ]
    columns = [_("Who"), _("Role"), _("Where"), _("Expires"), _("Granted by"), ""]
    return Table(title, columns, rows, _("No bindings to show."), paged=paged, tools=list(tools))


def override_table(page: Page, title: Text, visible: "QuerySet[Override]") -> Table:
    paged = page.paged(visible.order_by("-id"), "overrides")
    names = page.names.load((row.target for row in paged.rows), (row.subject for row in paged.rows))
    managed = page.viewer.where_holds((row.target for row in paged.rows), GRANT)
    rows = [
        [
            names.subject(row.subject),
            names.target(row.target),
            inherit_button(page, row) if row.target in managed else "",
        ]
        for row in paged.rows
    ]
    return Table(title, [_("Who"), _("Inherits nothing on"), ""], rows, _("No overrides to show."), paged=paged)
