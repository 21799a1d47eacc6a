"""Form fields for subjects, targets, roles and times. None lists a table or finds what its viewer may not see."""

import json
from collections.abc import Callable, Mapping, Sequence
from datetime import datetime, time, timedelta
from itertools import islice
from typing import TYPE_CHECKING, Any

from django import forms
from django.contrib.admin.widgets import AdminSplitDateTime, AutocompleteSelect
from django.utils import timezone
from django.utils.translation import gettext_lazy as _

from rbac.admin.errors import problems
from rbac.admin.html import Text
from rbac.admin.options import Option, resource_option, role_option, subject_option, user_option
from rbac.engine.db.pk_codec import is_storable
from rbac.engine.subjects import team_subject_id
from rbac.exceptions import Invalid
from rbac.policy.names import MAX_BATCH, USER
from rbac.utils.local_time import day_and_time, start_of, today

if TYPE_CHECKING:
    from rbac.admin.page import Page

SUBJECT_HELP = _("A user, a team or everyone. If a name is not suggested, type it in full.")
#: Each costs a few queries.
_MOST_DESCRIBED = 50
_OFFERED_DAYS = (7, 30, 90)


class Autocomplete(forms.Select):
    """The admin's Select2, fed by one of our lookups. Its only options are the present values."""

    #: Its field sets this, so that a chosen value reads as it did among the suggestions.
    describe: Callable[[str], Option] = Option

    def optgroups(self, name: str, value: list[str], attrs: dict[str, Any] | None = None) -> Any:
        given = dict.fromkeys(value if self.allow_multiple_selected else ["", *value])
        self.chosen = {one: self.describe(one) if one else Option("") for one in islice(given, _MOST_DESCRIBED)}
        self.choices = [(one, self.chosen.get(one, Option(one)).text) for one in given]
        return super().optgroups(name, value, attrs)

    def create_option(self, name: str, value: Any, *args: Any, **kwargs: Any) -> dict[str, Any]:
        option = super().create_option(name, value, *args, **kwargs)
        if warning := self.chosen.get(value, Option(value)).warning:
            option["attrs"]["data-warning"] = warning
        return option

    @property
    def media(self) -> forms.Media:
        return AutocompleteSelect(None, None).media  # type: ignore[arg-type]


class AutocompleteMultiple(Autocomplete, forms.SelectMultiple):
    pass


class LookupField(forms.CharField):
    widget = Autocomplete
    #: The URL name of the lookup that suggests values.
    lookup: str
    page: "Page"

    def __init__(self, *, query: dict[str, str] | None = None, sending: Sequence[str] = (), **kwargs: Any) -> None:
        """The lookup gets `query`, and the present values of the form's fields named in `sending`."""
        super().__init__(strip=False, **kwargs)
        self.query, self.sending = query or {}, sending

    def attach(self, page: "Page") -> None:
        self.page = page
        if isinstance(self.widget, forms.HiddenInput):
            return
        self.widget.describe = self._describe
        self.widget.attrs |= {
            "data-rbac-url": page.url(self.lookup, **self.query),
            "data-rbac-with": " ".join(self.sending),
            "data-theme": "admin-autocomplete",
            "data-placeholder": "",
            "data-allow-clear": "false" if self.required or self.widget.allow_multiple_selected else "true",
        }

    def find(self, written: str) -> Any:
        raise NotImplementedError

    def option(self, found: Any) -> Option:
        """How the picker writes what `find` returned."""
        raise NotImplementedError

    def _describe(self, written: str) -> Option:
        try:
            return self.option(self.find(written)) if is_storable(written) else Option(written)
        except Invalid:
            return Option(written)

    def clean(self, value: Any) -> Any:
        written = super().clean(value)
        try:
            return self.find(written) if written else None
        except Invalid as error:
            raise forms.ValidationError(" ".join(problems(self.page.names, error)) + ".", error.code) from None


class Several(LookupField):
    widget = AutocompleteMultiple
    #: Each pair of a subject and a role is a change of its own. A spreadsheet is the way to make more.
    most = 20

    def clean(self, value: Any) -> Any:
        chosen = list(dict.fromkeys(filter(None, value or ())))
        if len(chosen) > self.most:
            raise forms.ValidationError(_("Choose at most %(most)d."), "limit", {"most": self.most})
        one = super().clean
        return [found for found in map(one, chosen or [""]) if found]


class SubjectField(LookupField):
    """Cleans to a `Subject`."""

    lookup = "rbac_lookup_subjects"

    def find(self, written: str) -> Any:
        return self.page.viewer.find_subject(written)

    def option(self, found: Any) -> Option:
        return subject_option(self.page.viewer, found)


class UserField(LookupField):
    """Cleans a login name to a user."""

    lookup = "rbac_lookup_users"

    def find(self, written: str) -> Any:
        return self.page.viewer.find_subject(f"{USER}:{written}").user

    def option(self, found: Any) -> Option:
        return user_option(self.page.viewer, found, prefix="")


class TargetField(LookupField):
    """Cleans to a `Place`. With `query={"needs": permission}` it suggests only where the viewer holds that."""

    def __init__(self, *, lookup: str = "rbac_lookup_targets", also: str | None = None, **kwargs: Any) -> None:
        """It takes what the viewer may see, and what they hold the permission `also` on."""
        super().__init__(**kwargs)
        self.lookup, self.also = lookup, also

    def find(self, written: str) -> Any:
        return self.page.viewer.find_place(written, also=self.also)

    def option(self, found: Any) -> Option:
        return resource_option(self.page.viewer, found.ref)


class RoleField(LookupField):
    """Cleans to a key. It takes roles that it does not suggest, so that the guard can say what is missing."""

    lookup = "rbac_lookup_roles"

    def find(self, written: str) -> Any:
        return self.page.viewer.find_role(written)

    def option(self, found: Any) -> Option:
        return role_option(self.page.viewer, found)


class SubjectsField(Several, SubjectField):
    """Cleans to a list of `Subject`."""


class RolesField(Several, RoleField):
    """Cleans to a list of keys."""


class TeamsField(Several):
    """Cleans to a list of keys. It suggests the teams whose members the viewer manages."""

    lookup, most = "rbac_lookup_teams", MAX_BATCH

    def find(self, written: str) -> Any:
        self.page.viewer.find_subject(team_subject_id(written))
        return written

    def option(self, found: Any) -> Option:
        return resource_option(self.page.viewer, team_subject_id(found))._replace(value=found)


class TimeField(forms.SplitDateTimeField):
    """An optional moment. A date alone means the start of that day."""

    def __init__(self, **kwargs: Any) -> None:
        widget = AdminSplitDateTime()
        for part, label in zip(widget.widgets, (_("Date"), _("Time")), strict=True):
            part.attrs["aria-label"] = label
        super().__init__(widget=widget, required=False, **kwargs)

    def compress(self, data_list: Any) -> Any:
        moment = super().compress((data_list[0], data_list[1] or time()) if data_list else None)
        if moment and not 1 < moment.year < 9999:
            raise forms.ValidationError(self.error_messages["invalid_date"], "invalid_date")
        return moment

    def attach(self, page: "Page") -> None:
        zone = _("Times are in %(zone)s.") % {"zone": timezone.get_current_timezone_name()}
        self.help_text = f"{self.help_text} {zone}"


class _ExpiryWidget(forms.MultiWidget):
    template_name = "rbac/admin/widgets/expiry.html"

    class Media:
        js = ["rbac/expiry.js"]

    def __init__(self) -> None:
        day = forms.DateInput({"type": "date", "aria-label": _("Last day")}, "%Y-%m-%d")
        hour = forms.TimeInput({"type": "time", "aria-label": _("Time")}, "%H:%M")
        super().__init__([day, hour])

    def decompress(self, value: datetime | None) -> list[Any]:
        return list(day_and_time(value)) if value else [None, None]

    def get_context(self, name: str, value: Any, attrs: dict[str, Any] | None) -> dict[str, Any]:
        offered = [(days, (today() + timedelta(days=days)).isoformat()) for days in _OFFERED_DAYS]
        return super().get_context(name, value, attrs) | {"offered": offered}


class ExpiryField(TimeField):
    """When something ends. A date alone runs through that day, in the viewer's time zone.

    Set `initial` on the field itself. If the boxes are sent back as they were shown, it cleans to exactly that moment.
    """

    def __init__(self, **kwargs: Any) -> None:
        super().__init__(**kwargs)
        self.widget = _ExpiryWidget()

    def clean(self, value: Any) -> Any:
        # The boxes show no seconds, nor which of two equal times is meant when the clocks go back.
        if self.initial:
            day, hour = day_and_time(self.initial)
            if [part or "" for part in value] == [day.isoformat(), "" if hour is None else f"{hour:%H:%M}"]:
                return self.initial
        return super().clean(value)

    def compress(self, data_list: Any) -> Any:
        if not data_list or not data_list[0] or data_list[1] is not None:
            return super().compress(data_list)
        if not 1 < data_list[0].year < 9999:
            raise forms.ValidationError(self.error_messages["invalid_date"], "invalid_date")
        # Not through the parent, which refuses a midnight that a change of the clocks skips or repeats.
        return start_of(data_list[0] + timedelta(days=1))


class InheritAgainField(forms.BooleanField):
    def __init__(self) -> None:
        help_text = _("This lifts their override, so that roles from above count here again from now on.")
        super().__init__(label=_("Inherit again"), required=False, help_text=help_text)


class DescriptionField(forms.CharField):
    def __init__(self) -> None:
        super().__init__(label=_("Description"), required=False, widget=forms.Textarea({"rows": 2}))

    def to_python(self, value: Any) -> str:
        # A browser sends each line break as CRLF, which is no edit.
        return (super().to_python(value) or "").replace("\r\n", "\n")


class SearchField(forms.CharField):
    def __init__(self, label: Text = "") -> None:
        super().__init__(
            label=label or _("Search"), required=False, max_length=300, widget=forms.TextInput({"type": "search"})
        )


class CatalogField(forms.ChoiceField):
    """One of the catalog's `types` or `permissions`."""

    def __init__(self, section: str, *, first: Sequence[tuple[str, Text]] = (("", _("Any")),), **kwargs: Any) -> None:
        super().__init__(**{"required": False, **kwargs})
        self.section, self.first = section, first

    def attach(self, page: "Page") -> None:
        self.offer(getattr(page.viewer.catalog, self.section))

    def offer(self, names: Any) -> None:
        self.choices = [*self.first, *((name, name) for name in sorted(names))]


class SearchForm(forms.Form):
    q = SearchField()


def changed_keys(shown: Mapping[str, Any], given: Mapping[str, Any]) -> dict[str, Any]:
    """What a user changed in a JSON object, with None for what they took out. In JSON, 1 is not true."""
    return {
        name: given.get(name)
        for name in {**shown, **given}
        if json.dumps(given.get(name), sort_keys=True) != json.dumps(shown.get(name), sort_keys=True)
    }
