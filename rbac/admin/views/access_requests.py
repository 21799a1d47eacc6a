"""The Requests pages: the inbox, asking for a role, and deciding."""

from collections.abc import Iterator
from typing import Any

from django import forms
from django.db.models import QuerySet
from django.http import HttpResponse
from django.utils.translation import gettext_lazy as _

import rbac
from rbac import clock
from rbac.admin import search
from rbac.admin.forms.fields import TargetField
from rbac.admin.html import Fact, Table, Text, badge, chips, code, end_of, joined, lines, moment, quiet, sentence, tool
from rbac.admin.options import Option
from rbac.admin.page import Page, Section
from rbac.admin.viewer import Viewer
from rbac.admin.views.autocomplete import Lookup
from rbac.admin.views.base import FormPage
from rbac.changes.access_requests.approvers import awaiting
from rbac.changes.access_requests.offers import roles_to_ask_for
from rbac.engine.resources.targets import Place, is_resource
from rbac.engine.resources.titles import wide_target
from rbac.engine.visibility.access_requests import requestable_roles, visible_requests
from rbac.models.access_requests import AccessRequest, RequestStatus
from rbac.policy.builtins import GRANT
from rbac.policy.durations import written_duration
from rbac.policy.names import SERVER

_TONES = {"pending": "warn", "approved": "good", "denied": "bad"}
_ASK = _("Ask for access")
_NOTHING_TO_ASK_FOR = _(
    "There is nothing that you can ask for yet. Someone who manages what you need must first let you see it."
)


def ask_tools(page: Page) -> list[Text]:
    """The link to the form, if there is a role that the viewer can ask for."""
    return [tool(page.url("rbac_request_add"), _ASK)] if roles_to_ask_for(page.viewer.state, page.viewer.user) else []


def ask_tools_for(page: Page, permission: str, place: Place) -> list[Text]:
    """The link to the form, filled in with the least role that would allow the viewer this, if there is one."""
    options, gives = requestable_roles(page.viewer.user, [permission], place), page.viewer.catalog.gives
    offered = roles_to_ask_for(page.viewer.state, page.viewer.user) if options else {}
    options = [option for option in options if option.role in offered]
    least = min(options, key=lambda option: len(gives[option.role]), default=None)
    return [tool(page.url("rbac_request_add", role=least.role, target=least.target), _ASK)] if least else []


def _status(row: AccessRequest) -> Text:
    runs = row.expires and row.expires > clock.now()
    until = row.expires and sentence(_("Until %(end)s") if runs else _("Ended at %(end)s"), end=end_of(row.expires))
    lapses = row.status == RequestStatus.PENDING and sentence(_("Lapses at %(end)s"), end=end_of(row.lapses_at))
    by = row.decision in (RequestStatus.APPROVED, RequestStatus.DENIED) and row.decided_by
    mark = joined([badge(RequestStatus(row.status).label, _TONES.get(row.status, "plain")), by])
    return lines([mark, *(quiet(note) for note in (until, lapses, row.decision_reason) if note)])


def _steps(viewer: Viewer, row: AccessRequest, decidable: bool) -> list[tuple[str, Text]]:
    """The pages for what the viewer can do with a request, each with the text of its button."""
    if decidable:
        return [("rbac_request_approve", _("Approve")), ("rbac_request_deny", _("Deny"))]
    if row.user_id != viewer.user.pk:
        return []
    if row.status == RequestStatus.PENDING:
        return [("rbac_request_withdraw", _("Withdraw"))]
    return [("rbac_request_end", _("End now"))] if row.expires and row.expires > clock.now() else []


class Inbox(Page):
    name = "rbac_requests"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        user = self.viewer.user
        visible, waiting = visible_requests(user), awaiting(user)
        others = visible.exclude(user=user.pk).exclude(pk__in=waiting.values("pk"))
        tables = [
            self._table(_("Waiting for your decision"), waiting.order_by("id"), "waiting"),
            self._table(_("Your requests"), visible.filter(user=user.pk).order_by("-id"), "own"),
            self._table(_("Other requests"), others.order_by("-id"), "others"),
        ]
        tools = ask_tools(self)
        intro = _("Ask for a role for a limited time. Anyone else who may grant it can approve.")
        return super().get_context_data(**kwargs) | {
            "intro": intro if tools or self.viewer.holds_somewhere(GRANT) else _NOTHING_TO_ASK_FOR,
            "tools": tools,
            "tables": [table for table in tables if table.rows] or [Table("", [], [], _("There are no requests."))],
        }

    def _table(self, title: Text, requests: "QuerySet[AccessRequest]", parameter: str) -> Table:
        paged = self.paged(requests.select_related("user"), parameter)
        names = self.names.load(row.target for row in paged.rows)
        rows = [
            [
                "" if parameter == "own" else names.person(row.user),
                names.role(row.role),
                names.target(row.target),
                row.duration_text,
                lines([row.reason, quiet(moment(row.requested_at))]),
                _status(row),
                joined(
                    tool(self.url(page, id=row.pk), text, f"{row.user.get_username()}, {row.role}, {row.target}")
                    for page, text in _steps(self.viewer, row, parameter == "waiting")
                ),
            ]
            for row in paged.rows
        ]
        columns: list[Text] = [_("Who"), _("Role"), _("Where"), _("Duration"), _("Reason"), _("Status"), ""]
        return Table(title, columns, rows, paged=paged)


class AskTargets(Lookup):
    route, name = "lookup/targets/", "rbac_lookup_request_targets"

    def suggest(self, term: str, most: int) -> Iterator[Option]:
        viewer = self.viewer
        if places := roles_to_ask_for(viewer.state, viewer.user).get(self.asked("role")):
            yield from self.resources(map(viewer.state.store, places.types), term, most)
            wide = (Option(ref, wide_target(viewer.catalog, ref)) for ref in places.wide)
            yield from (option for option in wide if search.has_words(term, option.text))


class AskForm(forms.Form):
    role = forms.ChoiceField(label=_("Role"))
    target = TargetField(
        label=_("Where"),
        required=False,
        lookup=AskTargets.name,
        sending=["role"],
        help_text=_("A role on the whole server needs no place."),
    )
    duration = forms.CharField(
        label=_("Duration"),
        max_length=50,
        help_text=_("Such as 30 minutes, 3 hours or 2 days. It starts when the request is approved."),
    )
    reason = forms.CharField(
        label=_("Reason"), max_length=1000, widget=forms.Textarea({"rows": 3}), help_text=_("Approvers read this.")
    )

    def attach(self, page: "Ask") -> None:
        label = _("%(role)s (up to %(duration)s)")
        self.fields["role"].choices = [  # type: ignore[attr-defined]
            (key, label % {"role": page.viewer.role_name(key), "duration": written_duration(longest)})
            for key, longest in sorted(page.viewer.catalog.requestable.items())
            if key in page.offered
        ]


class Ask(FormPage):
    route, name, title = "add/", "rbac_request_add", _ASK
    form_class, submit = AskForm, _("Send the request")

    def check(self) -> None:
        self.offered = roles_to_ask_for(self.viewer.state, self.viewer.user)

    def show(self, form: forms.BaseForm, **more: Any) -> HttpResponse:
        if not self.offered:
            return self.render_to_response({"intro": _NOTHING_TO_ASK_FOR}, template=Page.template_name)
        return super().show(form, **more)

    def get_initial(self) -> dict[str, Any]:
        return {name: self.asked(name) for name in ("role", "target")}

    def form_valid(self, form: forms.Form) -> HttpResponse:
        asked = form.cleaned_data
        target = asked["target"].ref if asked["target"] else SERVER
        if not is_resource(target) and target not in self.offered[asked["role"]].wide:
            form.add_error("target", _("Choose one of the places that are suggested for this role."))
            return self.show(form)
        rbac.request_access(**(asked | {"target": target}), actor=self.viewer.user)
        return self.done(_("Your request was sent to those who may approve it."))


class _Step(FormPage):
    """Shows a request, and takes one step with it. `step` names the function in `rbac`."""

    step: str
    message: Text

    def check(self) -> None:
        self.row: AccessRequest = self.row_by_id(visible_requests(self.viewer.user))

    def show(self, form: forms.BaseForm, **more: Any) -> HttpResponse:
        """The request without a form, if the viewer cannot take this step with it, or no longer can."""
        if self.name in dict(_steps(self.viewer, self.row, awaiting(self.viewer.user).filter(pk=self.row.pk).exists())):
            return super().show(form, **more)
        is_open = self.row.status == RequestStatus.PENDING
        told = _("You cannot do that with this request.") if is_open else _("This request has been closed.")
        context = self.get_context_data() | {"form": None, "intro": joined(form.non_field_errors()) or told}
        return self.render_to_response(context, template=Page.template_name, status=more.get("status", 200))

    def facts(self) -> list[Fact]:
        return [
            (_("Who"), self.names.person(self.row.user)),
            (_("Role"), self.names.role(self.row.role)),
            (_("Where"), self.names.target(self.row.target)),
            (_("Permissions"), chips(map(code, sorted(self.viewer.catalog.gives.get(self.row.role, ()))))),
            (_("Duration"), self.row.duration_text),
            (_("Reason"), self.row.reason),
            (_("Status"), _status(self.row)),
        ]

    def form_valid(self, form: forms.Form) -> HttpResponse:
        getattr(rbac, self.step)(self.row, actor=self.viewer.user, **form.cleaned_data)
        return self.done(self.message)


class ApproveForm(forms.Form):
    duration = forms.CharField(
        label=_("Shorten it to"),
        required=False,
        empty_value=None,
        max_length=50,
        help_text=_("Such as 30 minutes. Leave it empty to give what was asked for. The time starts now."),
    )


class Approve(_Step):
    route, name, title, form_class = "approve/", "rbac_request_approve", _("Approve a request"), ApproveForm
    step, submit, message = "approve_request", _("Approve"), _("The request was approved.")


class Deny(_Step):
    route, name, title = "deny/", "rbac_request_deny", _("Deny a request")
    step, submit, message = "deny_request", _("Deny"), _("The request was denied.")


class Withdraw(_Step):
    route, name, title = "withdraw/", "rbac_request_withdraw", _("Withdraw a request")
    step, submit, message = "withdraw_request", _("Withdraw"), _("The request was withdrawn.")


class End(_Step):
    route, name, title = "end/", "rbac_request_end", _("End requested access")
    step, submit, message = "end_request", _("End now"), _("The access has ended.")
    unchanged = _("The access had ended already.")


SECTION = Section(
    "requests",
    _("Requests"),
    _("Ask for a role for a limited time, and approve what others ask for."),
    [Inbox, Ask, Approve, Deny, Withdraw, End, AskTargets],
    shown=lambda viewer: bool(viewer.catalog.requestable),
    waiting=lambda viewer: awaiting(viewer.user).count(),
)
