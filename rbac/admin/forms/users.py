"""Forms over whatever fields the host's user model has. They only collect values: the changes save them."""

from typing import Any

from django import forms
from django.contrib.auth import get_user_model, password_validation
from django.utils.translation import gettext_lazy as _

from rbac.admin.search import detail_columns
from rbac.engine.db.user_table import user_column
from rbac.policy.builtins import USERS


class UserForm(forms.Form):
    def attach(self, page: Any) -> None:
        model, user = get_user_model(), getattr(page, "user", None)
        flags = ["is_staff", "is_superuser"] if getattr(page.viewer.user, "is_superuser", False) else []
        wanted = dict.fromkeys([model.USERNAME_FIELD, *detail_columns(), *model.REQUIRED_FIELDS, *flags])
        columns = [column for column in map(user_column, wanted) if column and not column.is_relation]
        own = forms.fields_for_model(
            model, [column.name for column in columns if column.editable and not (user and column.primary_key)]
        )
        self.initial = forms.model_to_dict(user, list(own)) if user else {}
        self.columns, self.adding = list(own), user is None
        self.fields = own | self.fields

    def changed_fields(self) -> dict[str, Any]:
        """Only these are sent, so that saving a name does not count as setting an e-mail address."""
        changed = set(self.changed_data)
        return {
            name: self.cleaned_data[name]
            for name in self.columns
            if name in changed or (self.adding and self.fields[name].required)
        }


class PasswordForm(forms.Form):
    """The host's validators run in the change, after its guard: one of them would give away the user's details."""

    password = forms.CharField(
        label=_("Password"),
        strip=False,
        widget=forms.PasswordInput({"autocomplete": "new-password"}),
        help_text=password_validation.password_validators_help_text_html(),
    )
    again = forms.CharField(
        label=_("Password again"), strip=False, widget=forms.PasswordInput({"autocomplete": "new-password"})
    )

    def clean(self) -> None:
        password = self.cleaned_data.get("password", "")
        if password != self.cleaned_data.get("again", password):
            self.add_error("again", _("The two passwords differ."))


class NewUserForm(UserForm, PasswordForm):
    service = forms.BooleanField(
        label=_("Service account"), required=False, help_text=_("A program: it uses keys and cannot log in.")
    )
    field_order = ["service"]

    def attach(self, page: Any) -> None:
        super().attach(page)
        self.fields["password"].required = self.fields["again"].required = False
        self.fields["password"].help_text = _("Without one, they cannot log in with a password yet.")
        if not page.viewer.holds(USERS):
            del self.fields["service"], self.fields["password"], self.fields["again"]
