"""The pages with a form that makes one change."""

import json
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from django import forms
from django.contrib import messages
from django.core import signing
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse, HttpResponseBase, HttpResponseRedirect
from django.utils.decorators import method_decorator
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy
from django.views.decorators.debug import sensitive_post_parameters
from django.views.generic import FormView

from rbac.admin.errors import problems, refusal
from rbac.admin.html import Text
from rbac.admin.page import Page
from rbac.changes.alone import alone
from rbac.changes.lookups import find_subject_for
from rbac.exceptions import Invalid, Refused, permission_denied

if TYPE_CHECKING:
    _FormView = FormView[Any]
else:
    _FormView = FormView


class FormPage(Page, _FormView):
    """A page whose `form_valid` calls one change function, and most often answers with `done`.

    Every form ends with a `reason`. What the change refuses or finds invalid is shown on the form.
    """

    template_name = "rbac/admin/form.html"
    form_class: type[forms.BaseForm] = forms.Form
    submit: Text = gettext_lazy("Save")
    #: The permission without which the form is not shown. The change's own guard judges what is sent.
    needs: str = ""
    #: The target on which it is needed, or None if any will do.
    needed_on: str | None = None
    #: For a change that may find nothing to do: what the page then says, in place of claiming a success.
    unchanged: Text = ""
    _has_changed: Callable[[], bool] | None = None

    def may_use(self) -> bool:
        if not self.needs:
            return True
        if self.needed_on is None:
            return self.viewer.holds_somewhere(self.needs)
        return bool(self.viewer.where_holds([self.needed_on], self.needs))

    def runs_alone(self) -> bool:
        """Whether no other change may come between what this POST reads and what it writes."""
        return bool(self.unchanged)

    def dispatch(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponseBase:
        if request.method != "POST" or not self.runs_alone():
            return super().dispatch(request, *args, **kwargs)
        with alone() as self._has_changed:
            return super().dispatch(request, *args, **kwargs)

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        return self.show(self.get_form())

    def refuse_hidden_subject(self, form: forms.BaseForm, field: str, action: str, target: str) -> None:
        """For `form_invalid`: naming someone whom one may not look up is a refused change, not a typing error."""
        for written in self.request.POST.getlist(field) if form.has_error(field, "not_found") else ():
            with suppress(Invalid):  # the field says so already
                find_subject_for(action, self.viewer.user, written, target, form.cleaned_data.get("reason", ""))

    def get_form(self, form_class: Any = None) -> Any:
        form = self.make(self.form_class, **self.get_form_kwargs())
        reason = forms.CharField(
            label=_("Reason"), required=False, max_length=1000, help_text=_("Kept in the audit log.")
        )
        form.fields.setdefault("reason", reason)
        return form

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(**{"submit": self.submit, "cancel": self.back(self.home()), **kwargs})

    def get_success_url(self) -> str:
        return self.back(self.home())

    @method_decorator(sensitive_post_parameters("password", "again"))
    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        form = self.get_form()
        try:
            return self.form_valid(form) if form.is_valid() else self.form_invalid(form)
        except Refused as error:
            if not self.may_use():
                raise
            form.add_error(None, refusal(self.names, error))
            return self.show(form, status=403)
        except ValidationError as error:
            form.add_error(None, ValidationError(problems(self.names, error)))
            return self.show(form)

    def form_invalid(self, form: Any) -> HttpResponse:
        return self.show(form)

    def show(self, form: forms.BaseForm, *, status: int = 200, **more: Any) -> HttpResponse:
        """Draw the form, with more in the context."""
        if not self.may_use():
            raise permission_denied([self.needs])
        return self.render_to_response(self.get_context_data(form=form) | more, status=status)

    def done(self, message: Text, url: str = "") -> HttpResponseRedirect:
        if self._has_changed and not self._has_changed():
            messages.warning(self.request, self.unchanged or _("Nothing was changed: it was so already."))
        else:
            messages.success(self.request, message)
        return HttpResponseRedirect(url or self.get_success_url())


class EditPage(FormPage):
    """A form that starts from stored values, and sends only what its user changed.

    The form carries the values that it was opened with, and gets them back as its `initial`. So what someone else has
    changed since then is not taken for this user's edit.
    """

    def runs_alone(self) -> bool:
        return True

    def get_form(self, form_class: Any = None) -> Any:
        form = super().get_form(form_class)
        if opened := self.request.POST.get("opened"):
            try:
                values = json.loads(signing.loads(opened, salt=self.name))
            except signing.BadSignature:
                raise Invalid(_("This form is out of date. Open it again.")) from None
            form.initial = dict.fromkeys(form.fields)
            for name in values.keys() & form.fields.keys():
                with suppress(ValidationError):  # a stored value that the field would not accept
                    form.initial[name] = form.fields[name].to_python(values[name])
        return form

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        context = super().get_context_data(**kwargs)
        if (form := context["form"]).is_bound:
            return context | {"opened": self.request.POST.get("opened")}
        values = json.dumps({field.name: field.initial for field in form}, default=str)
        return context | {"opened": signing.dumps(values, salt=self.name, compress=True)}


def changed_values(form: forms.BaseForm) -> dict[str, Any]:
    return {name: form.cleaned_data[name] for name in form.changed_data}


def with_changed_ticks(form: forms.BaseForm, name: str, present: Iterable[str]) -> set[str]:
    """What is stored now, with the boxes that the user ticked and without those that they unticked."""
    opened, chosen = set(form[name].initial or ()), set(form.cleaned_data[name])
    return (set(present) | (chosen - opened)) - (opened - chosen)
