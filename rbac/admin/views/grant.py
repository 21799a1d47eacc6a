"""The pages that grant a role and revoke one."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.http import HttpResponse
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

import rbac
from rbac.admin.forms.fields import ExpiryField, InheritAgainField, RolesField, SubjectsField, TargetField
from rbac.admin.html import Fact, Text, joined
from rbac.admin.outcomes import Notice, Offer, kept_another_way, newly_overridden, shut_out, unable_to_view
from rbac.admin.page import Page
from rbac.admin.views.preview import ChangePage, RowPage
from rbac.admin.views.roles import first_role_offer
from rbac.changes.bindings.grant import grantable_roles
from rbac.changes.bindings.member_roles import table_giving
from rbac.engine.facts.bulk_facts import unexpired
from rbac.engine.inherited import inherited_permissions, roles_to_keep
from rbac.engine.resources.targets import locate_stored, type_of
from rbac.engine.subjects import subject_of, user_subject_id
from rbac.engine.visibility.objects import visible_bindings, visible_overrides
from rbac.exceptions import Invalid
from rbac.models.fields import Source
from rbac.policy.builtins import GRANT
from rbac.policy.names import PUBLIC, SERVER


class GrantForm(forms.Form):
    subject = SubjectsField(
        label=_("Who"),
        sending=("target",),
        help_text=_("One or more people, teams or groups. If a name is not suggested, type it in full."),
    )
    target = TargetField(label=_("Where"), query={"needs": GRANT})
    expires = ExpiryField(
        label=_("Last day"), help_text=_("Leave it empty for roles that last. A date alone runs through that day.")
    )
    role = RolesField(
        label=_("Roles"),
        query={"grantable": "1"},
        sending=("target", "expires_0", "expires_1"),
        help_text=_("Those that you may grant there, for that long. Choose where first."),
    )
    keep = forms.BooleanField(
        label=_("Keep what they have now"),
        required=False,
        help_text=_("Where a lasting role replaces what they inherit, this also gives the roles that stand in for it."),
    )

    def attach(self, page: Page) -> None:
        if "keep" not in self.data:  # the preview offers it where it matters
            del self.fields["keep"]


class Grant(ChangePage):
    route, name, title = "grant/", "rbac_grant", _("Grant a role")
    needs, form_class, confirm, message = GRANT, GrantForm, _("Grant"), _("The access was granted.")

    def get_initial(self) -> dict[str, Any]:
        return {"target": self.asked("target")} | {name: self.request.GET.getlist(name) for name in ("subject", "role")}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        context = super().get_context_data(**kwargs)
        target = "" if context["form"]["role"].value() else context["form"]["target"].value()
        return context | (first_role_offer(self, target) if target else {})

    def form_invalid(self, form: GrantForm) -> HttpResponse:
        if place := form.cleaned_data.get("target"):
            self.refuse_hidden_subject(form, "subject", "grant", place.ref)
        return super().form_invalid(form)

    def change(self, data: dict[str, Any], **acting: Any) -> None:
        catalog, own, place = self.viewer.catalog, user_subject_id(self.viewer.user), data["target"]
        if len({*data["role"]} & {*catalog.policy.account_roles}) > 1:
            raise Invalid(gettext("A person has only one account role. Choose one of them."))
        state = self.viewer.state
        for subject in () if data["expires"] else data["subject"]:
            if sum(bool(table_giving(state, subject, role, place)) for role in data["role"]) > 1:
                raise Invalid(gettext("A member has only one of these roles. Choose one of them."))
        keys = [subject.key for subject in data["subject"]]
        self.replaced = {} if data["expires"] else newly_overridden(self.viewer.state, keys, place)
        grantable = grantable_roles(self.viewer.user, place.ref) if self.replaced else []
        given = frozenset[str]().union(*(catalog.gives[role] for role in data["role"]))
        #: For each subject that would lose something that it inherits, the roles that would give it back.
        self.standing_in = {
            key: roles_to_keep(facts, place, grantable, data["role"])
            for key, facts in self.replaced.items()
            if key != PUBLIC and inherited_permissions(facts, place).difference(given)
        }
        kept = self.standing_in if data.get("keep") else {}
        # A grant can replace what its subject inherits. So the viewer comes last, and gets the widest role first.
        with rbac.together():
            for subject in sorted(data["subject"], key=lambda subject: subject.key == own):
                roles = [*data["role"], *kept.get(subject.key, ())]
                for role in sorted(roles, key=lambda role: -len(catalog.gives[role])):
                    rbac.grant(subject.name, role, place.ref, expires=data["expires"], **acting)

    def summary(self, data: dict[str, Any]) -> Text:
        keys, ref, end = [subject.key for subject in data["subject"]], data["target"].ref, data["expires"]
        if end:
            text = _("%(who)s will get %(roles)s on %(where)s until %(end)s.")
        elif self.replaced:
            text = _("%(who)s will get %(roles)s on %(where)s in place of what they inherit there, with no end date.")
        else:
            text = _("%(who)s will get %(roles)s on %(where)s, with no end date.")
        also = _("To keep what they have now, %(who)s will also get %(roles)s.")
        kept = sorted(self.standing_in.items()) if data.get("keep") else []
        more = (self.names.tell(also, [key], roles=theirs) for key, theirs in kept if theirs)
        return joined([self.names.tell(text, keys, [ref], data["role"], end), *more])

    def notices(self, data: dict[str, Any]) -> Iterator[Notice]:
        keys, place, end = [subject.key for subject in data["subject"]], data["target"], data["expires"]
        if self.standing_in and not data.get("keep"):
            text = _("%(who)s will lose some of what they inherit on %(where)s.")
            offer = Offer("keep", "on", _("Keep what they have now")) if any(self.standing_in.values()) else None
            yield Notice(self.names.tell(text, sorted(self.standing_in), [place.ref]), offer)
        yield from unable_to_view(self, keys, place, end)
        if end:
            yield from shut_out(self, keys, place)
            yield from kept_another_way(self, keys, place, data["role"], end)


class RevokeForm(forms.Form):
    def attach(self, page: "Revoke") -> None:
        if page.can_inherit:
            self.fields["inherit"] = InheritAgainField()


class Revoke(RowPage):
    route, name, title = "revoke/", "rbac_revoke", _("Revoke a role")
    form_class, confirm, message = RevokeForm, _("Revoke"), _("The role was revoked.")
    visible = staticmethod(visible_bindings)

    def may_use(self) -> bool:
        is_own_request = self.row.source == Source.REQUEST and self.row.user_id == self.viewer.user.pk
        return is_own_request or super().may_use()

    def check(self) -> None:
        super().check()
        user, here = self.viewer.user, {"subject": self.row.subject, "target": self.row.target}
        # Inheriting again removes every role there, so it is offered only with the last.
        others = visible_bindings(user).filter(unexpired(), **here).exclude(role=self.row.role_id)
        self.can_inherit = visible_overrides(user).filter(**here).exists() and not others.exists()
        if self.row.source == Source.IDP:
            self.intro = _("The identity provider gave this role, and may give it again at the next login.")

    def facts(self) -> list[Fact]:
        who, where = super().facts()
        return [who, (_("Role"), self.names.role(self.row.role_id)), where]

    def change(self, data: dict[str, Any], **acting: Any) -> None:
        if data.get("inherit"):
            rbac.inherit(subject_of(self.row), self.row.target, **acting)
        else:
            rbac.revoke(subject_of(self.row), self.row.role_id, self.row.target, **acting)

    def summary(self, data: dict[str, Any]) -> Text:
        text = _("%(who)s will lose %(roles)s on %(where)s at once.")
        if data.get("inherit"):
            text = _("%(who)s will lose %(roles)s on %(where)s, and inherit from above again, at once.")
        return self.names.tell(text, [self.row.subject], [self.row.target], [self.row.role_id])

    def notices(self, data: dict[str, Any]) -> Iterator[Notice]:
        row, state = self.row, self.viewer.state
        if row.role_id in state.catalog.gives and (row.target == SERVER or type_of(row.target) in state.stores):
            place = locate_stored(state, [row.target])[row.target]
            yield from shut_out(self, [row.subject], place, "inherit" if self.can_inherit else "")
            if not data.get("inherit"):
                yield from kept_another_way(self, [row.subject], place, [row.role_id], None)
