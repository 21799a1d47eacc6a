"""The pages that set an override and lift one."""

from collections.abc import Iterable
from functools import cached_property
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _

import rbac
from rbac.admin.forms.fields import SUBJECT_HELP, SubjectField
from rbac.admin.html import Fact, Text
from rbac.admin.outcomes import Notice, facts_by_subject, kept_another_way, unable_to_view
from rbac.admin.page import Page
from rbac.admin.views.base import EditPage, with_changed_ticks
from rbac.admin.views.preview import ChangePage, RowPage
from rbac.changes.bindings.grant import grantable_roles
from rbac.engine.inherited import roles_to_keep
from rbac.engine.resources.targets import Place
from rbac.engine.subjects import subject_of
from rbac.engine.visibility.objects import visible_bindings, visible_overrides
from rbac.policy.builtins import GRANT


class _RolesField(forms.MultipleChoiceField):
    def attach(self, page: Page) -> None:
        self.page = page

    def valid_value(self, value: str) -> bool:
        # Also those not offered, so that the guard can say what is missing.
        return value in self.page.viewer.roles


class ChooseSubjectForm(forms.Form):
    subject = SubjectField(label=_("Who"), help_text=SUBJECT_HELP)
    submit = _("Next")


class OverrideForm(forms.Form):
    subject = SubjectField(label=_("Who"), help_text=SUBJECT_HELP)
    roles = _RolesField(
        label=_("Roles here"),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text=_("All that they will hold here. With none, they are shut out."),
    )

    def attach(self, page: "SetOverride") -> None:
        offered = sorted({*page.grantable, *page.held})
        self.fields["roles"].choices = [(key, page.viewer.role_name(key)) for key in offered]  # type: ignore[attr-defined]
        if page.asked("subject"):
            self.fields["subject"].widget = forms.HiddenInput()


class SetOverride(ChangePage, EditPage):
    route, name, title = "override/", "rbac_override", _("Override")
    needs, form_class, confirm, message = GRANT, OverrideForm, _("Override"), _("The override was set.")
    intro = _(
        "They will inherit nothing from above this resource. A user's override also replaces what their teams "
        "inherit. Roles on the whole server still count."
    )

    def check(self) -> None:
        self.place: Place = self.viewer.find_place(self.asked("ref"))
        self.needed_on = self.place.ref

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        """The form starts from its subject's present roles, so the subject is asked for first."""
        if self.asked("subject") or not self.may_use():
            return super().get(request)
        chooser = self.make(ChooseSubjectForm, initial=request.GET.dict(), label_suffix="")
        chooser.fields |= {name: forms.CharField(widget=forms.HiddenInput) for name in ("ref", "next")}
        context = self.get_context_data() | {"form": None, "filters": chooser}
        return self.render_to_response(context, template=Page.template_name)

    @cached_property
    def grantable(self) -> list[str]:
        return grantable_roles(self.viewer.user, self.place.ref)

    @cached_property
    def held(self) -> list[str]:
        """Their lasting roles here, and those that stand in for what they inherit."""
        if not self.asked("subject") or not self.may_use():
            return []
        key = self.viewer.find_subject(self.asked("subject")).key
        rows = visible_bindings(self.viewer.user).filter(subject=key, target=self.place.ref, expires=None)
        own = sorted(set(rows.values_list("role_id", flat=True)))
        return own + roles_to_keep(facts_by_subject(self.viewer.state, [key])[key], self.place, self.grantable, own)

    def get_initial(self) -> dict[str, Any]:
        return {"subject": self.asked("subject"), "roles": self.held}

    def form_valid(self, form: forms.BaseForm) -> HttpResponse:
        form.cleaned_data["roles"] = sorted(with_changed_ticks(form, "roles", self.held))
        return super().form_valid(form)

    def home(self) -> str:
        return self.url("rbac_resource", ref=self.place.ref)

    def facts(self) -> list[Fact]:
        who = self.asked("subject") and self.names.subject(self.viewer.find_subject(self.asked("subject")).key)
        return [(_("Who"), who), (_("Where"), self.names.target(self.place.ref))]

    def form_invalid(self, form: OverrideForm) -> HttpResponse:
        self.refuse_hidden_subject(form, "subject", "override", self.place.ref)
        return super().form_invalid(form)

    def change(self, data: dict[str, Any], **acting: Any) -> None:
        rbac.override(data["subject"].name, self.place.ref, roles=data["roles"], **acting)

    def summary(self, data: dict[str, Any]) -> Text:
        text = _("%(who)s will get %(roles)s on %(where)s in place of what they inherit, with no end date.")
        if not data["roles"]:
            text = _("%(who)s will lose their roles on %(where)s and inherit nothing there, with no end date.")
        return self.names.tell(text, [data["subject"].key], [self.place.ref], data["roles"])

    def notices(self, data: dict[str, Any]) -> Iterable[Notice]:
        keys = [data["subject"].key]
        if not data["roles"]:
            return kept_another_way(self, keys, self.place, None, None)
        # The roles are all in view on this form, so none is offered.
        return [Notice(notice.text) for notice in unable_to_view(self, keys, self.place, None)]


class Inherit(RowPage):
    route, name, title = "inherit/", "rbac_inherit", _("Inherit again")
    confirm, message = _("Inherit again"), _("The override was lifted.")
    intro = _("This lifts the override, and removes the roles that they were given here.")
    visible = staticmethod(visible_overrides)

    def change(self, data: dict[str, Any], **acting: Any) -> None:
        rbac.inherit(subject_of(self.row), self.row.target, **acting)

    def summary(self, data: dict[str, Any]) -> Text:
        text = _("%(who)s will lose the roles given on %(where)s, and inherit from above again, at once.")
        return self.names.tell(text, [self.row.subject], [self.row.target])
