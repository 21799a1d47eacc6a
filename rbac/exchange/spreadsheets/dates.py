"""Times as people write them in a spreadsheet. One that could be read in two ways is an error."""

import re
from datetime import UTC, date, datetime, time, timedelta

from django.utils import timezone

from rbac.policy.errors import shown
from rbac.utils.translation import gettext as _

_MONTHS = "january february march april may june july august september october november december".split()  # noqa: SIM905
_PARTS = re.compile(
    r"(?P<day>.+?)"
    r"(?:(?:t|,? )(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d(?:[.,]\d+)?))? ?(?P<half>[ap]m)?"
    r" ?(?:(?P<utc>z|utc|gmt)|(?P<offset>[+-]\d\d(?::?\d\d)?))?)?",
    re.ASCII,
)
_NO_END = ("never", "no end", "no end date", "no expiry", "forever", "permanent", "indefinite", "indefinitely")
_SERIAL = re.compile(r"(\d{5})(?:[.,]\d+)?", re.ASCII)
_DAY_ZERO = date(1899, 12, 30)


def read_end(value: object) -> datetime | None:
    """Like `read_time`, or None for a word such as `never`."""
    return None if " ".join(str(value).lower().split()) in _NO_END else read_time(value)


def could_be_end(value: object) -> bool:
    """Whether it is written like a time or like `never`, even if `read_end` would ask for it in another form."""
    text = " ".join(str(value).lower().split())
    if not 5 <= len(text) < 64 or not (parts := _PARTS.fullmatch(text)):
        return False
    with_century = re.sub(r"\b(?=\d\d$)", "20", parts["day"])
    return text in _NO_END or bool(_days(parts["day"]) or _days(with_century))


def read_time(value: object) -> datetime:
    """With no zone it is in the site's `TIME_ZONE`, and a date alone is the start of that day. Raises `ValueError`."""
    if not isinstance(value, date):
        value = _parsed(str(value))
    moment = value if isinstance(value, datetime) else datetime.combine(value, time())
    try:
        return moment.replace(tzinfo=moment.tzinfo or timezone.get_default_timezone()).astimezone(UTC)
    except OverflowError:
        raise ValueError(
            _("%(value)s is too far off; leave the cell empty for no end") % {"value": shown(value)}
        ) from None


def _parsed(text: str) -> datetime:
    if serial := _SERIAL.fullmatch(text):
        # Some workbooks count from 1904, and a plain number may as well be a count of days from now.
        day = _DAY_ZERO + timedelta(days=int(serial[1]))
        raise ValueError(
            _(
                "%(text)s is not a date, but may be a spreadsheet's number for %(day)s; format the column as "
                "dates, or write the day in that form"
            )
            % {"text": shown(text), "day": day}
        )
    parts = _PARTS.fullmatch(" ".join(text.lower().split())) if len(text) < 64 else None
    days = _days(parts["day"]) if parts else []
    if len(days) > 1:
        first, second = days
        raise ValueError(
            _("%(text)s could be %(first)s or %(second)s; write the one that you mean in that form")
            % {"text": shown(text), "first": first, "second": second}
        )
    try:
        if not parts or not days:
            raise ValueError(text)
        hour = int(parts["hour"] or 0)
        if parts["half"] and not 1 <= hour <= 12:
            raise ValueError(text)
        if parts["half"]:
            hour = hour % 12 + (12 if parts["half"] == "pm" else 0)
        zone = "Z" if parts["utc"] else parts["offset"] or ""
        return datetime.fromisoformat(f"{days[0]}T{hour:02}:{parts['minute'] or '00'}:{parts['second'] or '00'}{zone}")
    except ValueError:
        raise ValueError(
            _(
                "%(text)s is not a date with a four-digit year; write it year first, as 2027-01-31 or "
                "2027-01-31T17:00:00Z, or leave the cell empty for no end"
            )
            % {"text": shown(text)}
        ) from None


def _days(text: str) -> list[date]:
    """Every day that the text could name."""
    words = re.split(r"[-/., ]+", text.removesuffix("."))
    if len(words) != 3:
        return []
    first, second, third = words
    orders = [(first, second, third)] if first.isdecimal() and len(first) == 4 else []
    orders = orders or [(third, second, first), (third, first, second)]
    found = set()
    for year, month, day in orders:
        named = [number for number, name in enumerate(_MONTHS, 1) if len(month) >= 3 and name.startswith(month)]
        try:
            if len(year) == 4:
                found.add(date(int(year), named[0] if named else int(month), int(day)))
        except (ValueError, OverflowError):
            continue
    return sorted(found)
