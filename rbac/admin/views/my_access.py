"""My access: what the viewer holds and why."""

from typing import Any

from django.utils.translation import gettext_lazy as _

from rbac.admin.html import tool
from rbac.admin.page import Page, Section
from rbac.admin.views.access_requests import ask_tools
from rbac.admin.views.user_access import Holdings
from rbac.engine.subjects import subject_for_user


class Mine(Page):
    name, template_name = "rbac_mine", "rbac/admin/mine.html"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        holdings = Holdings(self, self.viewer.user)
        role = holdings.account_role()
        unasked = [each for each in holdings.visible.bindings if each.source in ("automatic", "default")]
        return super().get_context_data(**kwargs) | {
            "tools": [*ask_tools(self), tool(self.url("rbac_explain"), _("Why can't I…?"))],
            "facts": [
                (_("User"), self.names.person(self.viewer.user)),
                (_("Account role"), role and self.names.role(role)),
            ],
            "ungranted": len(holdings.visible) == len(unasked),
            "subject": subject_for_user(self.viewer.user).name,
            "tables": holdings.tables(_("What you hold")),
        }


SECTION = Section("mine", _("My access"), _("What you hold, and why."), [Mine])
