"""The pieces that pages are made of. Their markup is in the templates under `rbac/admin/parts/`.

Whatever goes into one is escaped, unless another of them made it.
"""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import cached_property
from itertools import compress
from typing import TYPE_CHECKING, Any, TypeAlias

from django.core.paginator import Page as Sheet
from django.template.loader import render_to_string
from django.utils import formats, timezone
from django.utils.html import conditional_escape, format_html_join
from django.utils.safestring import SafeString
from django.utils.text import get_text_list
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from rbac import clock
from rbac.exceptions import Invalid
from rbac.models.fields import Source
from rbac.utils.local_time import end_in_words, local

if TYPE_CHECKING:
    from django_stubs_ext import StrOrPromise

Text: TypeAlias = "StrOrPromise"
#: A label and its value, above a page. One with no value is left out.
Fact: TypeAlias = tuple[Text, object]

#: A longer list of permissions starts folded.
_FEW = 8
_RECORDED_TIME = re.compile(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d+)?(?:[+-]\d\d:\d\d)?(?![\w\"])")


@dataclass(frozen=True)
class Paged:
    """One page of a long list, and the addresses of its neighbours."""

    rows: list[Any]
    sheet: "Sheet[Any]"
    previous: str = ""
    next: str = ""


@dataclass(frozen=True)
class Table:
    title: Text
    #: An empty heading is for a column of buttons.
    columns: Sequence[Text]
    rows: Sequence[Sequence[object]]
    #: What to say instead of an empty table.
    empty: Text = ""
    note: Text = ""
    paged: Paged | None = None
    tools: Sequence[Text] = ()
    #: A matrix: the first cell of each row is its heading, and stays in view.
    grid: bool = False

    @cached_property
    def _used(self) -> list[bool]:
        """A list leaves out the columns in which no row has anything."""
        return [self.grid or any(cell or cell == 0 for cell in column) for column in zip(*self.rows, strict=True)]

    def headings(self) -> list[Text]:
        return list(compress(self.columns, self._used))

    def labelled_rows(self) -> list[list[tuple[Text, object]]]:
        """Each cell with its column's heading, which a narrow screen shows beside it."""
        return [list(compress(zip(self.columns, row, strict=True), self._used)) for row in self.rows]


def part(name: str, /, **values: object) -> SafeString:
    """Render `rbac/admin/parts/<name>.html`."""
    return SafeString(render_to_string(f"rbac/admin/parts/{name}.html", values).strip())


def link(url: str, text: object) -> SafeString:
    return part("link", url=url, text=text)


def tool(url: str, text: Text, about: object = "") -> SafeString:
    """A link that looks like a button. `about` tells a screen reader which row it is for."""
    return part("tool", url=url, text=text, about=about)


def button(url: str, text: Text, about: object = "") -> SafeString:
    """Posts to the address. `about` tells a screen reader which row it is for."""
    return part("button", url=url, text=text, about=about)


def badge(text: object, tone: str = "plain") -> SafeString:
    """The tones are `plain`, `good`, `info`, `warn` and `bad`."""
    return part("badge", text=text, tone=tone)


def code(text: object) -> SafeString:
    return part("code", text=text)


def quiet(text: object) -> SafeString:
    return part("quiet", text=text)


def strong(text: object) -> SafeString:
    return part("strong", text=text)


def joined(parts: Iterable[object]) -> SafeString:
    """The parts that are not empty, side by side."""
    return format_html_join(" ", "{}", ((one,) for one in parts if one))


def lines(parts: Iterable[object]) -> SafeString:
    """The parts that are not empty, one under another."""
    return part("lines", lines=[one for one in parts if one])


def folded(summary: object, body: object) -> SafeString:
    return part("folded", summary=summary, body=body)


def moment(value: datetime | None, style: str = "DATETIME_FORMAT") -> Text:
    """A time in the viewer's zone and language."""
    if value is None:
        return ""
    local = timezone.localtime(value) if timezone.is_aware(value) else value
    return part("time", exact=local.isoformat(timespec="seconds"), text=formats.date_format(local, style))


def more_rows(count: int) -> str:
    return ngettext("%d more row is not shown.", "%d more rows are not shown.", count) % count if count > 0 else ""


def sentence(template: Text, **words: object) -> SafeString:
    """Fill in the `%(name)s` of a template. All that is not yet markup is escaped."""
    return SafeString(
        conditional_escape(str(template)) % {name: conditional_escape(word) for name, word in words.items()}  # type: ignore[arg-type]
    )


def listed(parts: Iterable[Text]) -> SafeString:
    """As in "a, b and c"."""
    return SafeString(get_text_list([conditional_escape(one) for one in parts], conditional_escape(_("and"))))


def end_of(end: datetime) -> Text:
    """`end_in_words`, with the exact time for whoever points at it."""
    return part("time", exact=local(end).isoformat(timespec="seconds"), text=end_in_words(end))


def with_ends_in_words(text: str, around: str = "%s") -> str:
    """Rewrite the ends that an error or an event gives in ISO 8601."""

    def in_words(found: re.Match[str]) -> str:
        try:
            return around % end_in_words(clock.recorded(found[0]))
        except (ValueError, OverflowError, Invalid):
            return found[0]

    return _RECORDED_TIME.sub(in_words, text)


def source(value: str) -> Text:
    """A mark for a row that nobody made by hand."""
    marks = {
        Source.IDP.value: badge(_("identity provider"), "info"),
        Source.CREATOR.value: badge(_("creator")),
        Source.SCIM.value: badge(_("SCIM"), "info"),
        Source.REQUEST.value: badge(_("requested")),
        Source.GUARDIAN.value: badge(_("django-guardian")),
        "automatic": badge(_("automatic")),
        "default": badge(_("default")),
    }
    return marks.get(value, "")


def expiry(value: datetime | None) -> Text:
    return joined([value and end_of(value), value and value <= clock.now() and badge(_("expired"), "bad")])


def chips(parts: Iterable[object], counted: Text = "") -> Text:
    """Short things side by side. `counted` is what a folded list says."""
    listed = list(parts)
    if not listed:
        return ""
    body = part("chips", chips=listed)
    return body if len(listed) <= _FEW else folded((counted or _("%d permissions")) % len(listed), body)
