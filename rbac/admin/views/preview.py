"""Changes that show who gains and who loses what, and are made only once that has been seen."""

from collections.abc import Callable, Iterable, Sequence
from datetime import datetime
from functools import partial
from typing import Any

from django import forms
from django.http import HttpResponse
from django.utils.crypto import salted_hmac
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

import rbac
from rbac.admin.html import Fact, Table, Text, badge, chips, end_of, more_rows
from rbac.admin.outcomes import Notice
from rbac.admin.page import Page
from rbac.admin.viewer import Viewer
from rbac.admin.views.base import FormPage
from rbac.engine.differences import Difference, EndChange
from rbac.engine.resources.targets import locate_stored, type_of
from rbac.engine.subjects import User, users_named
from rbac.engine.visibility.objects import visible_differences
from rbac.exceptions import Refused
from rbac.policy.builtins import ESCALATE, GRANT, MEMBERS, ROLES, USERS
from rbac.policy.names import GROUP, SERVER, USER

_MOST_ROWS = 100
#: The permissions with which a change of access is undone.
_WAYS_BACK = frozenset({GRANT, ESCALATE, ROLES, MEMBERS, USERS})


class ChangePage(FormPage):
    """The first POST is a dry run. The second makes the change, if its fields and outcome were those shown."""

    submit: Text = gettext_lazy("Preview")
    confirm: Text = gettext_lazy("Confirm")
    message: Text

    def runs_alone(self) -> bool:
        return "previewed" in self.request.POST

    def change(self, data: dict[str, Any], **acting: Any) -> None:
        """Call the public change functions, and hand each `acting`, which is the actor and the reason."""
        raise NotImplementedError

    def summary(self, data: dict[str, Any]) -> Text:
        """The sentence that opens the preview: who gets or loses what, where, and until when."""
        raise NotImplementedError

    def notices(self, data: dict[str, Any]) -> Iterable[Notice]:
        """Warnings about the result. This is called within the dry run, while the change stands."""
        return ()

    def concerns(self, data: dict[str, Any]) -> Sequence[str]:
        """What the change acts on, where the summary only counts it. The confirm must find the same."""
        return ()

    def form_valid(self, form: forms.BaseForm) -> HttpResponse:
        data = form.cleaned_data
        change = partial(self.change, data, actor=self.viewer.user, reason=data["reason"])
        notices: list[Notice] = []

        def change_and_look() -> None:
            change()
            notices.extend(self.notices(data))

        try:
            differences = rbac.dry_run(change_and_look)
        except Refused:
            # A dry run leaves no event, and nobody gets past a refused one. So try it in earnest, for the log; if it
            # has become allowed just now, raising undoes it.
            with rbac.together():
                change()
                raise
        vars(self).pop("names", None)  # some were read while the change stood
        summary = self.summary(data)
        sent = fingerprint([(field.name, field.data) for field in form if field.name != "reason"])
        previewed = sent + fingerprint([differences, summary, [str(one.text) for one in notices], self.concerns(data)])
        if (seen := self.request.POST.get("previewed", "")) == previewed:
            change()
            return self.done(self.message)
        shown = preview(self, differences)
        shown |= {"previewed": previewed, "outdated": seen.startswith(sent), "summary": summary, "notices": notices}
        return self.show(form, submit=self.confirm, **shown)


class RowPage(ChangePage):
    """A change to the binding or override whose id is in the address."""

    needs = GRANT
    visible: Callable[[User], Any]

    def check(self) -> None:
        self.row = self.row_by_id(self.visible(self.viewer.user))
        self.needed_on = self.row.target
        self.viewer.named.add(self.row.subject_name)

    def facts(self) -> list[Fact]:
        return [(_("Who"), self.names.subject(self.row.subject)), (_("Where"), self.names.target(self.row.target))]


def fingerprint(values: object) -> str:
    """It is keyed, since an outcome may hold what its viewer may not see."""
    return salted_hmac("rbac.admin.preview", ascii(values), algorithm="sha256").hexdigest()[:32]


def preview(page: Page, differences: Sequence[Difference]) -> dict[str, Any]:
    """The form template's `tables` and `warning` for the result of a dry run."""
    visible = visible_differences(page.viewer.user, differences, page.viewer.named)
    changed = [one for one in visible if one.gained or one.lost]
    shown, notes = changed[:_MOST_ROWS], []
    names = page.names.load(difference.target for difference in shown)
    users = users_named(one.user for one in shown)
    rows = [
        [
            names.person(users[one.user]) if one.user in users else one.user,
            names.target(one.target),
            _marked("+", one.gained, "good"),
            _marked("\N{MINUS SIGN}", one.lost, "bad"),
        ]
        for one in shown
    ]
    if rows:
        notes.append(_("What changes on a resource changes on all that inherits from it."))
    if more := len(changed) - len(shown):
        notes.append(more_rows(more))
    if len(visible) < len(differences):
        notes.append(_("Access also changes for people or in places that you may not see."))
    empty = "" if differences else _("Nobody gains or loses a permission.")
    columns = [_("User"), _("Where"), _("Gains"), _("Loses")]
    table = Table(_("Who gains and loses what"), columns, rows, empty, " ".join(notes))
    tables = [table]
    if ends := list(dict.fromkeys((one.target, end) for one in visible for end in one.ends)):
        tables = [_ends_table(page, ends), *(tables if rows or notes else ())]
    return {"tables": tables, "warning": _warning(page.viewer, differences)}


def _ends_table(page: Page, ends: Sequence[tuple[str, EndChange]]) -> Table:
    """`ends` pairs each change with its target."""
    shown = ends[:_MOST_ROWS]
    others = {end.subject for _target, end in shown if type_of(end.subject) not in (USER, GROUP)}
    names = page.names.load((target for target, end in shown), others)
    users = users_named(end.subject.removeprefix(f"{USER}:") for _target, end in shown)
    people = {f"{USER}:{login}": names.person(user) for login, user in users.items()}
    people |= {key: names.subject(key) for key in others}
    rows = [
        [
            people.get(end.subject, end.subject),
            names.role(end.role) if end.role else _("Member"),
            names.target(target),
            _end(end.before),
            _end(end.after),
        ]
        for target, end in shown
    ]
    columns = [_("Who"), _("Role"), _("Where"), _("Present end"), _("New end")]
    return Table(_("End dates that change"), columns, rows, note=more_rows(len(ends) - len(shown)))


def _end(value: datetime | None) -> Text:
    return end_of(value) if value else badge(_("No end"), "bad")


def _marked(sign: str, permissions: Iterable[str], tone: str) -> Text:
    return chips(badge(f"{sign} {permission}", tone) for permission in permissions)


def _warning(viewer: Viewer, differences: Iterable[Difference]) -> str:
    """One grants only what one holds, so a loss of one's own is final unless `rbac:escalate` is kept there."""
    losses = [one for one in differences if one.lost and one.user == str(viewer.user.get_username())]
    places = locate_stored(viewer.state, (one.target for one in losses))
    viewer.access.prefetch(places.values())
    if any(
        _WAYS_BACK.intersection(one.lost) or one.target == SERVER or not viewer.holds(ESCALATE, places[one.target])
        for one in losses
    ):
        return _("This takes access away from you, and you may not be able to undo it. Someone else would have to.")
    return ""
