"""The Audit page: what was changed and what was refused, newest first."""

import json
from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.utils.formats import get_format
from django.utils.translation import gettext_lazy as _

from rbac.admin.event_names import EventNames, with_names
from rbac.admin.forms.fields import SearchField, SearchForm
from rbac.admin.html import Table, Text, badge, button, joined, lines, moment, part, quiet, tool, with_ends_in_words
from rbac.admin.page import Page, Section
from rbac.audit.export import download
from rbac.audit.messages import event_sentence
from rbac.audit.verify.database import verify
from rbac.engine.hidden_fields.events import hide_values
from rbac.engine.visibility.events import visible_events
from rbac.models import AuditEvent
from rbac.models.audit import Outcome
from rbac.policy.builtins import AUDIT
from rbac.utils.local_time import start_of, today

#: The values of an event that hold ends.
_ENDS = ("expires", "access_expires", "ends", "sources")


class _DayField(forms.DateField):
    def __init__(self, label: Text) -> None:
        super().__init__(label=label, required=False, widget=forms.DateInput({"type": "date"}))

    def validate(self, value: date | None) -> None:
        if value and not 1 < value.year < 9999:
            raise forms.ValidationError(self.error_messages["invalid"], "invalid")


class AuditFilters(SearchForm):
    """Plain text, not autocompletes: the log outlives the people and things that it names."""

    actor = SearchField(_("By"))
    subject = SearchField(_("About"))
    target = SearchField(_("Where"))
    outcome = forms.ChoiceField(label=_("Outcome"), required=False, choices=[("", _("Any")), *Outcome.choices])
    since = _DayField(_("From"))
    until = _DayField(_("To"))


def _periods() -> list[tuple[Text, date | None, date | None]]:
    """What the links above the log say, each with its first and last day."""
    now = today()
    week = now - timedelta(days=(now.isoweekday() - get_format("FIRST_DAY_OF_WEEK")) % 7)
    return [
        (_("All time"), None, None),
        (_("Today"), now, None),
        (_("Last 7 days"), now - timedelta(days=7), None),
        (_("Last week"), week - timedelta(days=7), week - timedelta(days=1)),
        (_("Last 30 days"), now - timedelta(days=30), None),
    ]


class Audit(Page):
    name, template_name, filter_class = "rbac_audit", "rbac/admin/audit.html", AuditFilters

    def events(self) -> "QuerySet[AuditEvent]":
        events = visible = visible_events(self.viewer.user)
        if not self.filters.is_valid():
            return events.none()
        asked = self.filters.cleaned_data
        names = EventNames(self.viewer)
        for word in asked["q"].split()[:10]:
            events = events.filter(names.mentioning(word))
        for name, whole, partly in (
            ("actor", names.by, names.by_part),
            ("subject", names.about, names.about_part),
            ("target", names.within, names.within_part),
        ):
            if text := asked[name]:
                # A whole name means that one alone, and so does a written form such as `task:1`.
                is_whole = visible.filter(condition := whole(text)).exists() or ":" in text
                events = events.filter(condition if is_whole else partly(text))
        conditions = {
            "outcome": Q(outcome=asked["outcome"]),
            "since": asked["since"] and Q(time__gte=start_of(asked["since"])),
            "until": asked["until"] and Q(time__lt=start_of(asked["until"] + timedelta(days=1))),
        }
        return events.filter(*(condition for name, condition in conditions.items() if asked[name]))

    def get(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return download(self.events(), "csv", self.viewer.user) if self.asked("download") else super().get(request)

    def post(self, request: HttpRequest) -> HttpResponse:
        """Verifying reads the whole log, so it waits to be asked for, by someone who may read all of it."""
        self.viewer.access.require(AUDIT)
        return self.render_to_response(self.get_context_data() | {"report": verify()})

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        paged = self.paged(self.events().order_by("-id"))
        hide_values(self.viewer.user, [vars(event) for event in paged.rows])
        named = with_names(self.viewer, paged.rows)
        rows = [[moment(event.time), self._told(event, shown)] for event, shown in zip(paged.rows, named, strict=True)]
        asked = [self.chosen(name) or None for name in ("since", "until")]
        periods = [
            {"text": text, "url": self.here(since=first, until=last, page=""), "current": asked == [first, last]}
            for text, first, last in _periods()
        ]
        empty = (
            _("No events to show.") if self.viewer.holds_somewhere(AUDIT) else _("Reading the log needs rbac:audit.")
        )
        verifies = self.viewer.holds(AUDIT) and button(self.here(), _("Verify the log"))
        return super().get_context_data(**kwargs) | {
            "tools": [verifies, tool(self.here(download="csv", page=""), _("Download CSV"))],
            "periods": periods,
            "tables": [Table("", [_("When"), _("What happened")], rows, empty, paged=paged)],
        }

    def _told(self, event: AuditEvent, named: AuditEvent) -> Text:
        outcome = event.outcome != Outcome.OK and badge(event.get_outcome_display(), "bad")
        origin = [
            (_("Event"), str(event.id)),
            (_("Through"), event.door),
            (_("API key"), event.api_key),
            (_("Address"), event.address),
            (_("Request"), event.request_id),
        ]
        details = part("event", changes=list(_changes(event)), origin=origin)
        reason = event.reason and quiet(_("Reason: %(reason)s") % {"reason": event.reason})
        return lines([joined([outcome, with_ends_in_words(event_sentence(named))]), reason, details])


def _changes(event: AuditEvent) -> Iterator[tuple[str, str, str]]:
    for name in {**event.before, **event.after}:
        before, after = (_plain(values.get(name)) for values in (event.before, event.after))
        if name in _ENDS:
            before, after = with_ends_in_words(before), with_ends_in_words(after)
        yield name, before, after


def _plain(value: object) -> str:
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return ", ".join(value)
    return "" if value is None else value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)


SECTION = Section(
    "audit",
    _("Audit"),
    _("Every change and every refusal, in plain sentences."),
    [Audit],
    shown=lambda viewer: viewer.holds_somewhere(AUDIT),
)
