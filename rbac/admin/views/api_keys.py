"""The API keys pages."""

from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.utils.translation import gettext_lazy as _

from rbac.admin.forms.fields import ExpiryField, UserField, changed_keys
from rbac.admin.html import Fact, Table, Text, badge, code, end_of, joined, lines, link, moment, quiet, tool
from rbac.admin.page import Page, Section
from rbac.admin.views.base import EditPage, FormPage
from rbac.admin.views.preview import fingerprint
from rbac.engine.subjects import users_named
from rbac.identity.api_keys import issue, leases
from rbac.identity.api_keys.key_guard import self_service_tiers, shown_status, visible_keys, with_shown_status
from rbac.models.api_keys import APIKey
from rbac.policy.builtins import USERS
from rbac.policy.names import NAME_LENGTH
from rbac.policy.schema import KeyTierSpec

#: The session's key for the forms that were answered with a secret.
_ANSWERED = "rbac_key_forms"
_MOST_REMEMBERED = 20

_STATUSES = {
    "active": (_("Active"), "good"),
    "suspended": (_("Suspended: its owner is inactive"), "warn"),
    "expired": (_("Expired"), "warn"),
    "revoked": (_("Revoked"), "bad"),
}


def _name(key: APIKey) -> str:
    return key.name or f"{key.prefix}…"


def key_link(page: Page, key: APIKey) -> Text:
    return link(page.url("rbac_key", id=key.pk), _name(key))


def _status(key: APIKey) -> Text:
    return badge(*_STATUSES[shown_status(key)])


def _limits(tier: KeyTierSpec) -> str:
    budget = None if tier.daily_budget is None else leases.format_amount(tier.daily_budget)
    parts = ((_("%s requests a minute"), tier.requests_per_minute), (_("%s a day"), budget))
    return ", ".join(text % value for text, value in (*parts, (_("%s at once"), tier.parallel)) if value is not None)


def _narrowing(side: list[str] | None) -> Text:
    return _("All that the owner may use") if side is None else joined(map(code, side)) or _("None")


class _SecretPage(FormPage):
    """Answers its form with a secret. That is stored nowhere, so the page cannot redirect, and a reload posts again."""

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if key_id := dict(request.session.get(_ANSWERED, ())).get(self._fingerprint()):
            told = _(
                "This form was sent already, and a secret is shown only once. If you have lost it, rotate the key."
            )
            messages.warning(request, told)
            return HttpResponseRedirect(self.url("rbac_key", id=key_id))
        return super().post(request, *args, **kwargs)

    def show_secret(self, issued: issue.IssuedKey) -> HttpResponse:
        session, key_id = self.request.session, str(issued.key.pk)
        session[_ANSWERED] = [*session.get(_ANSWERED, ()), [self._fingerprint(), key_id]][-_MOST_REMEMBERED:]
        values = {"title": _("Copy the key now"), "secret": issued.secret, "next": self.url("rbac_key", id=key_id)}
        return self.render_to_response(values, template="rbac/admin/key_secret.html")

    def _fingerprint(self) -> str:
        """Django masks the CSRF token anew for each form that it draws, so only a form sent twice has the same one."""
        return fingerprint([self.request.get_full_path(), sorted(self.request.POST.lists())])


class KeyFilters(forms.Form):
    user = UserField(label=_("Owner"), required=False)
    status = forms.ChoiceField(
        label=_("Status"),
        required=False,
        choices=[("", _("Any")), *((key, text) for key, (text, _tone) in _STATUSES.items())],
    )


class Keys(Page):
    name, filter_class = "rbac_keys", KeyFilters
    intro = _("A key lets a program act as its owner. It can be narrowed, and never does more than they may.")

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        found = visible_keys(self.viewer.user).order_by("-issued_at", "pk")
        if owner := self.asked("user"):
            named = self.chosen("user")
            found = found.filter(owner__in=[named] if named else users_named([owner]).values())
        if status := self.chosen("status"):
            found = with_shown_status(found, status)
        paged = self.paged(found)
        rows = [
            [
                key_link(self, key),
                self.names.person(key.owner),
                _status(key),
                key.tier,
                end_of(key.expires) if key.expires else quiet(_("Never")),
                moment(key.last_used) or quiet(_("Never")),
            ]
            for key in paged.rows
        ]
        columns = [_("Key"), _("Owner"), _("Status"), _("Tier"), _("Expires"), _("Last used")]
        return super().get_context_data(**kwargs) | {
            "tools": [tool(self.url("rbac_key_add", user=owner), _("Issue a key"))],
            "tables": [Table("", columns, rows, _("No keys."), paged=paged)],
        }


class KeyForm(forms.Form):
    user = UserField(label=_("Owner"))
    name = forms.CharField(label=_("Name"), required=False, max_length=NAME_LENGTH, help_text=_("What it is for."))
    tier = forms.ChoiceField(label=_("Tier"), required=False)
    permissions = forms.CharField(
        label=_("Only these permissions"),
        required=False,
        widget=forms.Textarea({"rows": 3}),
        help_text=_("One on each line, or category:* for a whole category. Leave it empty for all that the owner has."),
    )
    resources = forms.CharField(
        label=_("Only these resources"),
        required=False,
        widget=forms.Textarea({"rows": 3}),
        help_text=_("One on each line, as type:id or type:*. Each includes what is below it. Leave it empty for all."),
    )
    expires = ExpiryField(label=_("Last day"), help_text=_("Leave it empty for a key that lasts until it is revoked."))

    def attach(self, page: Page) -> None:
        catalog, manages = page.viewer.catalog, page.viewer.holds(USERS)
        tiers, own = catalog.policy.key_tiers, self_service_tiers(catalog)
        self.initial = {"user": page.asked("user") or page.viewer.user.get_username(), "tier": own[0] if own else ""}
        choices = [(name, f"{name} ({_limits(tiers[name]) or _('no limits')})") for name in (tiers if manages else own)]
        self.fields["tier"].choices = [*choices, *([("", _("None"))] if manages else [])]  # type: ignore[attr-defined]
        if not choices:
            del self.fields["tier"]
        # A form that names a user all the same must be refused, and not answered with a key of the sender's own.
        if not manages and "user" not in self.data:
            del self.fields["user"]


class AddKey(_SecretPage):
    route, name, title, form_class, submit = "add/", "rbac_key_add", _("Issue a key"), KeyForm, _("Issue")

    def form_valid(self, form: KeyForm) -> HttpResponse:
        data = form.cleaned_data
        owner: Any = data.get("user", self.viewer.user)
        refs = [line.strip() for line in data["resources"].splitlines() if line.strip()]
        issued = issue.issue_key(
            owner,
            actor=self.viewer.user,
            name=data["name"],
            permissions=data["permissions"].replace(",", " ").split() if data["permissions"] else None,
            resources=[self.viewer.find_place(ref) for ref in refs] or None,
            tier=data.get("tier") or None,
            expires=data["expires"],
            reason=data["reason"],
        )
        return self.show_secret(issued)


class _AboutKey(Page):
    def check(self) -> None:
        self.key: APIKey = self.row_by_id(visible_keys(self.viewer.user))
        self.about = _name(self.key)

    def home(self) -> str:
        return self.url("rbac_key", id=self.key.pk)

    def facts(self) -> list[Fact]:
        return [(_("Key"), code(f"{self.key.prefix}…")), (_("Owner"), self.names.person(self.key.owner))]


class KeyPage(_AboutKey):
    route, name = "key/", "rbac_key"

    def facts(self) -> list[Fact]:
        key, used = self.key, leases.usage(self.key)
        tier = self.viewer.catalog.policy.key_tiers.get(key.tier)
        amounts = {"spent": leases.format_amount(used.spent), "reserved": leases.format_amount(used.reserved)}
        today = _("%(spent)s spent, %(reserved)s reserved, %(open)s under way") % (amounts | {"open": used.open_leases})
        return [
            *super().facts(),
            (_("Id"), code(key.pk)),
            (_("Permissions"), _narrowing(key.permissions)),
            (_("Resources"), _narrowing(key.resources)),
            (_("Tier"), joined([key.tier or _("None"), tier and quiet(_limits(tier))])),
            (_("Today (UTC)"), today),
            (_("Metadata"), lines(code(f"{name}: {value}") for name, value in key.metadata.items()) or _("None")),
            (_("Issued"), joined([moment(key.issued_at), quiet(key.issued_by)])),
            (_("Expires"), end_of(key.expires) if key.expires else _("Never")),
            (_("Last used"), moment(key.last_used) or _("Never")),
        ]

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        key = self.key
        actions = [("rbac_key_rotate", _("Rotate")), ("rbac_key_revoke", _("Revoke"))] if key.status == "active" else []
        actions += [("rbac_key_metadata", _("Edit metadata"))] if self.viewer.holds(USERS) else []
        tools = [tool(self.url(name, id=key.pk), text) for name, text in actions]
        return super().get_context_data(marks=[_status(key)], tools=tools, **kwargs)


class RotateKey(_AboutKey, _SecretPage):
    route, name, title, submit = "rotate/", "rbac_key_rotate", _("Rotate a key"), _("Rotate")
    intro = _("The present secret stops at once, and you are shown a new one.")

    def _fingerprint(self) -> str:
        # For a key that has ended since, the change itself says what is wrong.
        return super()._fingerprint() + self.key.status

    def form_valid(self, form: forms.Form) -> HttpResponse:
        return self.show_secret(issue.rotate_key(self.key, actor=self.viewer.user, **form.cleaned_data))


class RevokeKey(_AboutKey, FormPage):
    route, name, title, submit = "revoke/", "rbac_key_revoke", _("Revoke a key"), _("Revoke")
    unchanged = _("The key was revoked already.")
    intro = _("The key stops at once. This cannot be undone.")

    def form_valid(self, form: forms.Form) -> HttpResponse:
        issue.revoke_key(self.key, actor=self.viewer.user, **form.cleaned_data)
        return self.done(_("The key is revoked."))


class MetadataForm(forms.Form):
    metadata = forms.JSONField(
        label=_("Metadata"), required=False, help_text=_('What a gateway reads back, such as {"scope": "ci"}.')
    )


class EditMetadata(_AboutKey, EditPage):
    route, name, title, form_class = "metadata/", "rbac_key_metadata", _("Edit a key's metadata"), MetadataForm
    needs = USERS

    def get_initial(self) -> dict[str, Any]:
        return {"metadata": self.key.metadata}

    def form_valid(self, form: MetadataForm) -> HttpResponse:
        data = form.cleaned_data
        metadata = {} if data["metadata"] is None else data["metadata"]
        if isinstance(metadata, dict):  # the change says what is wrong with anything else
            changed = changed_keys(form.initial["metadata"] or {}, metadata)
            metadata = {name: value for name, value in self.key.metadata.items() if name not in changed} | {
                name: metadata[name] for name in changed if name in metadata
            }
        issue.set_key_metadata(self.key, metadata, actor=self.viewer.user, reason=data["reason"])
        return self.done(_("The metadata is saved."))


SECTION = Section(
    "keys",
    _("API keys"),
    _("Issue, rotate and revoke the keys with which programs act for people and service accounts."),
    [Keys, AddKey, KeyPage, RotateKey, RevokeKey, EditMetadata],
)
