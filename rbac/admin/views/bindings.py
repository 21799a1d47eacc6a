"""The Bindings page: the lists of bindings and of overrides."""

from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.utils.translation import gettext_lazy as _

from rbac import clock
from rbac.admin.forms.fields import RoleField, SubjectField, TargetField
from rbac.admin.html import Table, tool
from rbac.admin.page import Page, Section
from rbac.admin.tables import binding_table, override_table
from rbac.admin.views import autocomplete
from rbac.admin.views.end_access import EndAccess
from rbac.admin.views.grant import Grant, Revoke
from rbac.admin.views.overrides import Inherit, SetOverride
from rbac.engine.visibility.objects import visible_bindings, visible_overrides
from rbac.models.fields import Source
from rbac.policy.builtins import GRANT


class OverrideFilters(forms.Form):
    subject = SubjectField(label=_("Who"), required=False)
    target = TargetField(label=_("Where"), required=False)


class BindingFilters(OverrideFilters):
    role = RoleField(label=_("Role"), required=False)
    source = forms.ChoiceField(label=_("Given"), required=False, choices=[("", _("Any")), *Source.choices])
    lasts = forms.ChoiceField(
        label=_("Expiry"),
        required=False,
        choices=[("", _("Any")), ("lasting", _("Never")), ("expiring", _("Later")), ("expired", _("Expired"))],
    )


class Bindings(Page):
    name = "rbac_bindings"
    filter_class: type[forms.Form] = BindingFilters
    intro = _("Your own, and all of those in places where you may grant.")

    def narrow(self, rows: "QuerySet[Any]") -> "QuerySet[Any]":
        if not self.filters.is_valid():
            return rows.none()
        wanted = {
            "subject": self.chosen("subject") and self.chosen("subject").key,
            "target": self.chosen("target") and self.chosen("target").ref,
            "role": self.chosen("role"),
            "source": self.chosen("source"),
        }
        now = clock.now()
        lasts = {"lasting": Q(expires=None), "expiring": Q(expires__gt=now), "expired": Q(expires__lte=now)}
        return rows.filter(lasts.get(self.chosen("lasts"), Q()), **{name: is_ for name, is_ in wanted.items() if is_})

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(**kwargs) | {
            "tabs": [(self.url("rbac_bindings"), _("Bindings")), (self.url("rbac_overrides"), _("Overrides"))],
            "tools": [self.viewer.holds_somewhere(GRANT) and tool(self.url_and_back("rbac_grant"), _("Grant a role"))],
            "tables": [self.table()],
        }

    def table(self) -> Table:
        return binding_table(self, "", self.narrow(visible_bindings(self.viewer.user)))


class Overrides(Bindings):
    route, name, title, filter_class = "overrides/", "rbac_overrides", _("Overrides"), OverrideFilters

    def table(self) -> Table:
        return override_table(self, "", self.narrow(visible_overrides(self.viewer.user)))


SECTION = Section(
    "bindings",
    _("Bindings"),
    _("Who holds which role where. Grant and revoke."),
    [
        *(Bindings, Overrides, Grant, Revoke, EndAccess, SetOverride, Inherit),
        *(autocomplete.Users, autocomplete.Subjects, autocomplete.Teams, autocomplete.Targets, autocomplete.Roles),
    ],
    shown=lambda viewer: viewer.holds_somewhere(GRANT),
)
