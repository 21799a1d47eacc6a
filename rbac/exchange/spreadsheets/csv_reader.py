"""A sheet as numbered rows of cells, and a CSV file as such a sheet."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Final

from django.utils.translation import gettext_noop

from rbac.exceptions import Invalid
from rbac.utils.translation import gettext as _

#: What a sheet of Excel holds.
MAX_COLUMNS: Final = 16_384
#: How far down the header may be.
MAX_HEADER_ROW: Final = 100

_SEPARATORS = ",;\t|"

#: Text; from a workbook also a number, a time, a flag or None.
Cells = Sequence[object]


class Misleading(str):
    """The value of a workbook's cell that shows something else. It is an error in a column that is read."""

    why = gettext_noop("is partly struck through; delete the part that no longer applies")


class Struck(Misleading):
    why = gettext_noop("is struck through, but the rest of its row is not; delete the row, or correct the cell")


class FormattedNumber(Misleading):
    why = gettext_noop(
        "is a number that the cell shows in another form; format the column as text, and type the value again"
    )


@dataclass(frozen=True)
class Sheet:
    #: Empty for a CSV file.
    name: str
    #: Every row from the first, empty ones too, so that a row's number is its position.
    rows: Iterable[Cells]
    #: By number, from 1.
    hidden_rows: Collection[int] = ()
    #: By position, from 0.
    hidden_columns: Collection[int] = ()
    #: Whether conditional formatting can strike cells through. Only a spreadsheet program can tell which.
    strikes_by_rule: bool = False


def csv_rows(text: str, is_header: Callable[[Cells], bool]) -> Iterator[Cells]:
    """The separator is the one that splits the header into its columns. `csv.Sniffer` is misled by titles and data."""
    lines, number = io.StringIO(text), 1
    try:
        while number <= MAX_HEADER_ROW and (start := lines.tell()) < len(text):
            splits = {mark: _row_at(lines, start, mark) for mark in _SEPARATORS}
            separator = next((mark for mark, (cells, _end) in splits.items() if is_header(cells)), None)
            cells, end = splits[separator] if separator else max(splits.values(), key=lambda split: len(split[0]))
            lines.seek(end)
            yield cells
            number += 1
            if separator:
                # Strict, or a quote left open would take the rows after it into one cell.
                for cells in _cells(lines, separator, strict=True):
                    yield cells
                    number += 1
    except csv.Error as error:
        message = _(
            "row %(row)s: %(error)s; check that each quoted cell ends at its closing quote, and that a quote inside "
            'it is written twice ("")'
        )
        raise Invalid(message % {"row": number, "error": error}) from None


def _row_at(lines: io.StringIO, start: int, separator: str) -> tuple[Cells, int]:
    """The cells of a title or a header, and where it ends. With a stray quote, as in `"Q1" list`, it is one line."""
    lines.seek(start)
    try:
        return next(_cells(lines, separator, strict=True)), lines.tell()
    except csv.Error:
        lines.seek(start)
        return next(_cells([lines.readline()], separator, strict=False)), lines.tell()


def rows_inside(cell: str) -> list[str]:
    """A cell of several lines in pieces, since a stray quote that a later one closes takes whole rows into it."""
    return re.findall(rf"[^\n{_SEPARATORS}]+", cell) if "\n" in cell else [cell]


def _cells(lines: Iterable[str], separator: str, *, strict: bool) -> Iterator[Cells]:
    for cells in csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict):
        if len(cells) > MAX_COLUMNS:
            raise csv.Error(_("it is past the limit of %(limit)s columns") % {"limit": f"{MAX_COLUMNS:,}"})
        yield cells
