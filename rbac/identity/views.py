"""The pages that a mailed link leads to."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.conf import settings
from django.contrib import auth
from django.contrib.auth.decorators import login_not_required
from django.contrib.auth.views import PasswordResetConfirmView, redirect_to_login
from django.db import connections
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.shortcuts import redirect, render, resolve_url
from django.utils.decorators import method_decorator
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views import View
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_protect
from django.views.decorators.debug import sensitive_post_parameters, sensitive_variables

from rbac.engine.state import current_state
from rbac.exceptions import Invalid, NotFound, Refused
from rbac.identity.invitations import (
    accept_invitation,
    accounts_with_address,
    find_pending,
    name_of_target,
    require_still_valid,
)
from rbac.identity.password_reset import why_no_reset
from rbac.identity.users import logs_in_by_address, set_password
from rbac.models import Team
from rbac.models.accounts import Invitation
from rbac.utils import context
from rbac.utils.local_time import end_in_words

_PAGE = "rbac/identity/page.html"


def own_transactions(view: Callable[..., Any]) -> Callable[..., Any]:
    """Opt out of ATOMIC_REQUESTS: each change is a transaction, and a refusal is recorded after its rollback."""
    view._non_atomic_requests = set(connections)  # type: ignore[attr-defined]
    return view


def notice(request: HttpRequest, title: str, text: str, status: int = 200) -> HttpResponse:
    values = {"title": title, "lines": [text], "link": resolve_url(settings.LOGIN_URL), "link_text": _("Log in")}
    return render(request, _PAGE, values, status=status)


class AccountForm(forms.Form):
    """It only collects: the changes judge the name and the password."""

    name = forms.CharField(label=gettext_lazy("Login name"), widget=forms.TextInput({"autocomplete": "username"}))
    password = forms.CharField(
        label=gettext_lazy("Password"), strip=False, widget=forms.PasswordInput({"autocomplete": "new-password"})
    )
    again = forms.CharField(label=gettext_lazy("Password again"), strip=False, widget=password.widget)

    def __init__(self, *args: Any, email: str) -> None:
        super().__init__(*args)
        if logs_in_by_address():
            self.fields["name"].initial, self.fields["name"].disabled = email, True

    def clean(self) -> None:
        if self.cleaned_data.get("password") != self.cleaned_data.get("again"):
            self.add_error("again", _("The two passwords differ."))


@method_decorator([login_not_required, sensitive_post_parameters(), never_cache, csrf_protect], name="dispatch")
class InvitationView(View):
    """Opening the link changes nothing, since mail scanners open links too."""

    invitation: Invitation

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        try:
            self.invitation = find_pending(kwargs["token"])
            with context.using(door="login"):
                return super().dispatch(request, *args, **kwargs)
        except NotFound as error:
            gone = _("This invitation has been used, has expired or was withdrawn. Ask for a new one.")
            return notice(request, _("Invitation"), gone if error.code == "not_pending" else _outdated(), 404)
        except Refused:
            return notice(request, _("Invitation"), _outdated(), 403)

    def get(self, request: HttpRequest, token: str) -> HttpResponse:
        require_still_valid(self.invitation)
        return self._show(self._form())

    @sensitive_variables()
    def post(self, request: HttpRequest, token: str) -> HttpResponse:
        form = self._form(request.POST)
        if not form.is_valid():
            return self._show(form)
        name, password = form.cleaned_data.get("name"), form.cleaned_data.get("password")
        try:
            user = accept_invitation(token, name or request.user, password=password)
        except NotFound:
            raise
        except Invalid as error:
            form.add_error(None, error)
            return self._show(form)
        if name:
            # Through the host's backends, which may not take passwords at all.
            if (verified := auth.authenticate(request, username=user.get_username(), password=password)) is None:
                return notice(request, _("Invitation"), _("Your account is ready."))
            auth.login(request, verified)
        return redirect(settings.LOGIN_REDIRECT_URL)

    def _form(self, *data: Any) -> forms.Form:
        return (
            forms.Form(*data) if self.request.user.is_authenticated else AccountForm(*data, email=self.invitation.email)
        )

    def _show(self, form: forms.Form) -> HttpResponse:
        row, user = self.invitation, self.request.user
        lines = [_("This invitation was sent to %s.") % row.email]
        role = current_state().catalog.roles.get(row.role)
        teams = Team.objects.filter(key__in=row.teams).values_list("name", flat=True)
        lines += [_("Joining: %s") % place] if (place := name_of_target(row)) else []
        lines += [_("Role: %s") % (role.name or row.role)] if role else []
        lines += [_("Teams: %s") % ", ".join(teams)] if row.teams else []
        lines += [_("The access lasts until %s.") % end_in_words(row.access_expires)] if row.access_expires else []
        values: dict[str, Any] = {"title": _("Invitation"), "lines": lines, "form": form}
        if user.is_authenticated:
            values["submit"] = _("Accept as %s") % user.get_username()
        elif accounts_with_address(row.email):
            lines.append(_("That address has an account already."))
            values |= {"form": None, "link": redirect_to_login(self.request.path)["Location"]}
            values["link_text"] = _("Log in to accept")
        else:
            values |= {"submit": _("Create my account"), "link": redirect_to_login(self.request.path)["Location"]}
            values["link_text"] = _("Or log in first, with an account that you have or with single sign-on")
        return render(self.request, _PAGE, values)


def _outdated() -> str:
    return _("Whoever invited you can no longer give what this invitation offers. Ask for a new one.")


class ResetView(PasswordResetConfirmView):
    """Django's own page, saving through the change that records it."""

    template_name = _PAGE

    def get_user(self, uidb64: str) -> Any:
        user = super().get_user(uidb64)
        return None if user is None or why_no_reset(user) else user

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        lines = [] if self.validlink else [_("This link has been used or has expired. Ask for a new one.")]
        return super().get_context_data(**kwargs) | {"lines": lines, "submit": _("Set my password")}

    def form_valid(self, form: Any) -> HttpResponse:
        with context.using(door="login"):
            set_password(form.user, form.cleaned_data["new_password1"], actor=form.user, reason="By a reset link")
        return notice(self.request, _("Password set"), _("You can log in with your new password."))
