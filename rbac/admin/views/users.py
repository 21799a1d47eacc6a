"""The Users pages. They work on any user model, and register nothing for it with the admin."""

from itertools import groupby
from operator import itemgetter
from typing import Any

from django import forms
from django.conf import settings
from django.contrib.auth import get_user_model
from django.db.models import Count, Exists, Min, OuterRef
from django.http import HttpRequest, HttpResponse, HttpResponseRedirect
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext

import rbac
from rbac.admin import search
from rbac.admin.forms.fields import SearchForm
from rbac.admin.forms.users import NewUserForm, PasswordForm, UserForm
from rbac.admin.html import Fact, Table, Text, badge, button, chips, joined, lines, moment, part, sentence, tool
from rbac.admin.page import Page, Section
from rbac.admin.views.base import EditPage, FormPage
from rbac.admin.views.preview import ChangePage
from rbac.admin.views.user_access import Holdings
from rbac.engine.db.sql import where_in
from rbac.engine.facts.bulk_facts import unexpired
from rbac.engine.subjects import User, subject_for_user, team_subject_id, user_subject_id
from rbac.engine.visibility.objects import find_visible_user, only_active, visible_bindings, visible_memberships
from rbac.identity import password_reset
from rbac.models import ServiceAccount
from rbac.policy.builtins import AUDIT, DIRECTORY, GRANT, INSPECT, INVITE, USERS
from rbac.policy.names import SERVER

_MOST_ROLES = 3
_MOST_TEAMS = 5


class UserFilters(SearchForm):
    show = forms.ChoiceField(
        label=_("Show"),
        required=False,
        choices=[
            ("", _("All")),
            ("active", _("Active")),
            ("inactive", _("Inactive")),
            ("service", _("Service accounts")),
        ],
    )


def _address(user: User) -> str:
    column = user.get_email_field_name()
    return str(getattr(user, column) or "") if column in search.detail_columns() else ""


def _standing(user: User, *, service: bool) -> list[object]:
    is_superuser = getattr(user, "is_superuser", False)
    return [service and badge(_("service account"), "info"), is_superuser and badge(_("superuser"), "warn")]


class Users(Page):
    name, filter_class = "rbac_users", UserFilters

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        users = search.users(self.viewer, self.chosen("q"))
        users = users.annotate(rbac_service=Exists(ServiceAccount.objects.filter(user=OuterRef("pk"))))
        if (show := self.chosen("show")) == "service":
            users = users.filter(rbac_service=True)
        elif show:
            users = only_active(users, show == "active")
        paged = self.paged(users)
        account, roles, teams = self._account_roles(paged.rows), self._roles(paged.rows), self._teams(paged.rows)
        rows = [
            [
                joined([self.names.person(user), *_standing(user, service=user.rbac_service)]),
                _address(user),
                account.get(key, ""),
                roles.get(key, ""),
                teams[key],
            ]
            for user in paged.rows
            for key in [user_subject_id(user)]
        ]
        columns: list[Text] = [_("User"), _("E-mail address"), _("Account role"), _("Roles"), _("Teams")]
        note = _("Roles are those given to the user directly, where you may grant. Their own page has the rest.")
        return super().get_context_data(**kwargs) | {
            "tools": [self.viewer.holds(INVITE) and tool(self.url("rbac_user_add"), _("Add a user"))],
            "tables": [Table("", columns, rows, _("No user matches."), note if roles else "", paged=paged)],
        }

    def _account_roles(self, users: list[User]) -> dict[str, Text]:
        roles = self.viewer.catalog.policy.account_roles
        # Without every server binding in sight, "none" could not be told from "hidden".
        if not roles or not self.viewer.holds(GRANT):
            return {}
        held = {user_subject_id(user): "" if user.rbac_service else roles[0] for user in users}
        bound = where_in(visible_bindings(self.viewer.user).filter(role__in=roles), "subject", held)
        held |= dict(bound.values_list("subject", "role_id"))
        return {key: role and self.names.role(role) for key, role in held.items()}

    def _roles(self, users: list[User]) -> dict[str, Text]:
        """The first few of each user's roles, each with its place or with how many places."""
        bindings = visible_bindings(self.viewer.user).filter(unexpired())
        bindings = bindings.exclude(role__in=self.viewer.catalog.policy.account_roles)
        counted = (
            where_in(bindings, "subject", list(map(user_subject_id, users)))
            .values_list("subject", "role_id")
            .annotate(Min("target"), Count("target", distinct=True))
            .order_by("subject", "role_id")
        )
        held = {key: list(theirs) for key, theirs in groupby(counted, itemgetter(0))}
        names = self.names.load(row[2] for theirs in held.values() for row in theirs[:_MOST_ROLES])

        def line(_subject: str, role: str, target: str, count: int) -> Text:
            places = ngettext("%d place", "%d places", count) % count
            return part("role_at", role=names.role(role), where=names.brief(target) if count == 1 else places)

        return {
            key: lines([*(line(*row) for row in theirs[:_MOST_ROLES]), len(theirs) > _MOST_ROLES and "…"])
            for key, theirs in held.items()
        }

    def _teams(self, users: list[User]) -> dict[str, Text]:
        teams: dict[str, set[str]] = {user_subject_id(user): set() for user in users}
        for row in where_in(visible_memberships(self.viewer.user).filter(unexpired()), "subject", teams):
            teams[row.subject].add(team_subject_id(row.team_id))
        first = {key: sorted(theirs)[:_MOST_TEAMS] for key, theirs in teams.items()}
        names = self.names.load(subjects=(team for theirs in first.values() for team in theirs))
        return {
            key: chips([*map(names.team, first[key]), *(["…"] if len(theirs) > _MOST_TEAMS else [])])
            for key, theirs in teams.items()
        }


class AboutUser(Page):
    def check(self) -> None:
        self.user: User = find_visible_user(self.viewer.user, self.asked("name"))
        self.about = search.full_name(self.user) or str(self.user.get_username())

    def home(self) -> str:
        return self.url("rbac_user", name=self.user.get_username())

    def facts(self) -> list[Fact]:
        return [(_("User"), self.names.person(self.user))]


class ManageUser(AboutUser, FormPage):
    """A form about one user, for those who manage users."""

    #: What the audit log calls the change.
    action: str

    def check(self) -> None:
        super().check()
        self.require(USERS, self.action, subject_for_user(self.user).name)

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(**kwargs) | {"section": _("Users"), "section_url": self.url("rbac_users")}


class UserPage(AboutUser):
    route, name = "user/", "rbac_user"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        user, holdings = self.user, Holdings(self, self.user)
        service = ServiceAccount.objects.filter(user=user).exists()
        role = holdings.account_role()
        change = self.url_and_back("rbac_grant", subject=subject_for_user(user).name, target=SERVER)
        return super().get_context_data(**kwargs) | {
            "marks": [not user.is_active and badge(_("inactive"), "bad"), *_standing(user, service=service)],
            "tools": self._tools(service=service, own=holdings.is_own),
            "facts": [
                (_("Login name"), user.get_username()),
                *((user._meta.get_field(name).verbose_name, getattr(user, name)) for name in search.detail_columns()),
                (
                    _("Account role"),
                    role and joined([self.names.role(role), self.viewer.holds(GRANT) and tool(change, _("Change"))]),
                ),
                (_("Last login"), moment(getattr(user, "last_login", None))),
            ],
            "tables": holdings.tables(_("Effective access")),
        }

    def _tools(self, *, service: bool, own: bool) -> list[object]:
        viewer, name, subject = self.viewer, self.user.get_username(), subject_for_user(self.user).name
        manages, grants, active = viewer.holds(USERS), viewer.holds_somewhere(GRANT), self.user.is_active
        resets = manages and not password_reset.why_no_reset(self.user)
        signs_on = manages and hasattr(settings, "OIDC_OP_ISSUER")
        return [
            grants and tool(self.url_and_back("rbac_grant", subject=subject), _("Grant a role")),
            (own or viewer.holds_somewhere(INSPECT)) and tool(self.url("rbac_explain", user=name), _("Explain")),
            viewer.holds_somewhere(AUDIT) and tool(self.url("rbac_audit", subject=subject), _("History")),
            manages and tool(self.url("rbac_user_edit", name=name), _("Edit")),
            manages and not service and tool(self.url("rbac_user_password", name=name), _("Set password")),
            manages and active and button(self.url("rbac_user_deactivate", name=name), _("Deactivate")),
            manages and not active and button(self.url("rbac_user_reactivate", name=name), _("Reactivate")),
            grants and active and tool(self.url_and_back("rbac_end_access", subject=subject), _("End access…")),
            resets and tool(self.url("rbac_reset_link", name=name), _("Send a reset link")),
            signs_on and tool(self.url("rbac_identities", name=name), _("Single sign-on")),
            manages and not own and tool(self.url("rbac_offboard", name=name), _("Offboard")),
            manages and not active and tool(self.url("rbac_transfer", name=name), _("Transfer…")),
            (manages or own) and tool(self.url("rbac_keys", user=name), _("API keys")),
        ]


class AddUser(FormPage):
    route, name, title, form_class = "add/", "rbac_user_add", _("Add a user"), NewUserForm
    needs, unchanged = INVITE, _("That user exists already, so nothing was added.")

    def may_use(self) -> bool:
        return super().may_use() or self.viewer.holds(USERS)  # which is enough for a service account

    def form_valid(self, form: NewUserForm) -> HttpResponse:
        data, fields = form.cleaned_data, form.changed_fields()
        name = str(fields.pop(get_user_model().USERNAME_FIELD))
        signed = {"actor": self.viewer.user, "reason": data["reason"]}
        with rbac.together():
            user = rbac.create_user(name, service=data.get("service", False), fields=fields, **signed)
            if data.get("password"):
                rbac.set_password(user, data["password"], **signed)
        theirs = self.url("rbac_user", name=user.get_username()) if self.viewer.holds(DIRECTORY) else ""
        return self.done(_("The user was added."), theirs)


class EditUser(AboutUser, EditPage):
    route, name, title, form_class = "edit/", "rbac_user_edit", _("Edit a user"), UserForm
    needs = USERS

    def form_valid(self, form: UserForm) -> HttpResponse:
        reason = form.cleaned_data["reason"]
        rbac.update_user(self.user, actor=self.viewer.user, fields=form.changed_fields(), reason=reason)
        self.user.refresh_from_db()
        return self.done(_("The user was saved."))


class SetPassword(ManageUser):
    route, name, title, form_class = "password/", "rbac_user_password", _("Set a password"), PasswordForm
    action = "set_password"

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if self.user == self.viewer.user:
            return HttpResponseRedirect(self.url("password_change"))  # which asks for the present one
        return super().get(request)

    def form_valid(self, form: PasswordForm) -> HttpResponse:
        data = form.cleaned_data
        rbac.set_password(self.user, data["password"], actor=self.viewer.user, reason=data["reason"])
        return self.done(_("The password was set."))


class Deactivate(AboutUser, ChangePage):
    route, name, title = "deactivate/", "rbac_user_deactivate", _("Deactivate a user")
    needs, confirm, message = USERS, _("Deactivate"), _("The user was deactivated.")
    effect = _("%(who)s will lose all access, everywhere, until they are reactivated.")

    def change(self, data: dict[str, Any], **acting: Any) -> None:
        rbac.deactivate(self.user, **acting)

    def summary(self, data: dict[str, Any]) -> Text:
        return sentence(self.effect, who=self.names.person(self.user))


class Reactivate(Deactivate):
    route, name, title = "reactivate/", "rbac_user_reactivate", _("Reactivate a user")
    confirm, message = _("Reactivate"), _("The user was reactivated.")
    effect = _("%(who)s will get back all the roles that they had, at once.")

    def change(self, data: dict[str, Any], **acting: Any) -> None:
        rbac.reactivate(self.user, **acting)


SECTION = Section(
    "users",
    _("Users"),
    _("People and service accounts, and all that each of them holds."),
    [Users, UserPage, AddUser, EditUser, SetPassword, Deactivate, Reactivate],
    shown=lambda viewer: viewer.holds(DIRECTORY) or viewer.holds(INVITE),
)
