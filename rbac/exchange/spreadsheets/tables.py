"""Finding the rows of bindings and memberships in a file, and all that a reader of it would see beside them."""

import re
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import date
from itertools import islice
from typing import NamedTuple

from django.utils.translation import gettext_noop

from rbac.engine.unknown_names import unknown
from rbac.exceptions import Invalid
from rbac.exchange.spreadsheets.csv_reader import (
    MAX_HEADER_ROW,
    Cells,
    Misleading,
    Sheet,
    Struck,
    csv_rows,
    rows_inside,
)
from rbac.exchange.spreadsheets.dates import could_be_end
from rbac.exchange.spreadsheets.headers import (
    BINDINGS,
    TABLES,
    Choices,
    Header,
    find_header,
    fold,
    lacks_only_member,
)
from rbac.policy.errors import PolicyError, shown
from rbac.policy.names import MAX_ROWS, SERVER, USER, nearest
from rbac.policy.readers.limits import TOO_LARGE, exceeds
from rbac.policy.readers.text import check_size, decode
from rbac.utils.csv_cells import from_cell
from rbac.utils.translation import gettext, ngettext

_HEADERS = " or ".join(f'"{", ".join(table.required)}"' for table in TABLES.values())
_ZIP, _OLD_EXCEL = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_MARK = ("x", "y", "yes", "true", "1", "✓", "✔", "☑", "✅", "\N{MULTIPLICATION SIGN}")
_NO_MARK = ("n", "no", "false", "0", "☐", "-", "\N{EN DASH}", "\N{EM DASH}")
#: Words that say when something ends.
_ENDING = re.compile(r"(?<![a-z])(?:expir|(?:until|till|ends|end.date|valid.(?:to|through|thru))(?![a-z]))")
#: Words in a sheet's name or title which say that its rows may not be meant to get access, or not for ever.
_LIMITING_TITLE = re.compile(
    r"(?<![a-z])(?:revo[kc]|suspend|(?:disabled|inactive|deactivated|terminated|offboarded|denied|rejected|declined"
    rf"|removed|deleted|cancell?ed|withdrawn|blocked|pending|former|leavers?|temporary)(?![a-z]))|{_ENDING.pattern}"
)
_MOST_ROWS_NAMED = 20
_LEGENDS = ("legend", "readme", "read me", "instructions", "help", "example", "examples")
#: The name of a sheet on which `Team, User` means memberships, and is not a list of the staff.
_MEMBERS_SHEET = re.compile(r"(?:(?:team|group)[ _-]?)?member(?:ship)?s?")


class Row(NamedTuple):
    header: Header
    #: The file and the sheet, as a message names them.
    sheet: str
    number: int
    #: By column, without the empty ones. Only a time is not text.
    cells: Mapping[str, str | date]
    #: What is wrong with the row's shape, if anything.
    fault: str = ""
    #: The headings of the columns about a person in which the row has a value.
    personal: tuple[str, ...] = ()

    @property
    def place(self) -> str:
        return gettext("%(sheet)s, row %(number)s") % {"sheet": self.sheet, "number": self.number}


@dataclass(frozen=True)
class Advice:
    """How the user makes each of the `Choices`, in the words of the command or of the page."""

    ignore: str = "skip it with --ignore-column {heading}"
    match: str = "say which heading it has with --column {column}=HEADING"
    expires: str = "map it with --column expires={heading}"
    encoding: str = "save it as CSV UTF-8, or name its encoding with --encoding"
    resource: str = f"give one for all rows, as in --resource {SERVER}"

    def missing(self, column: str) -> str:
        cure = self.match.format(column=column)
        if column == "resource":
            cure += gettext(", or %(resource)s") % {"resource": self.resource}
        return gettext("the column %(column)s is missing; add it, or %(cure)s") % {
            "column": shown(column),
            "cure": cure,
        }


@dataclass
class Contents:
    """What some files hold."""

    choices: Choices = field(default_factory=Choices)
    #: The folded keys and names of roles, which a matrix has as its headings.
    roles: Collection[str] = ()
    advice: Advice = Advice()

    rows: list[Row] = field(default_factory=list, init=False)
    #: Rows of several cells above a header, by position. Only the names in one tell whether it is a title or data.
    above: list[Row] = field(default_factory=list, init=False)
    #: The sheets, columns and rows that were passed over, and why.
    skipped: list[str] = field(default_factory=list, init=False)
    #: The headings that were seen, to offer for matching.
    headings: list[str] = field(default_factory=list, init=False)
    #: Those of unknown columns to offer for ignoring, and those that are ignored already.
    unknown_columns: list[str] = field(default_factory=list, init=False)

    def read(self, name: str, data: bytes) -> None:
        """Add a file, of a kind that its bytes tell. Raises `Invalid` if it cannot be read as a whole."""
        try:
            readers = [_SheetReader(self, name, sheet) for sheet in self._sheets(name, data)]
            has_table = any(reader.is_table() for reader in readers)
            problems = [problem for reader in readers for problem in reader.read(beside_a_table=has_table)]
        except PolicyError as error:
            on_a_line = gettext("%(file)s: line %(problem)s")
            raise Invalid(
                on_a_line % {"file": name, "problem": each} if each.line else f"{name}: {each}"
                for each in error.problems
            ) from None
        except Invalid as error:
            raise Invalid((f"{name}: {message}" for message in error.messages), error.code or "invalid") from None
        if problems:
            raise Invalid(f"{name}: {problem}" for problem in problems)
        if not any(reader.header for reader in readers):
            headings = [heading for reader in readers for heading in reader.likely_headings()]
            self.headings += headings
            if lacks_only_member(headings):
                raise Invalid(f"{name}: {self.advice.missing('member')}")
            found = (
                gettext(", and found %(headings)s") % {"headings": ", ".join(map(shown, headings[:10]))}
                if headings
                else ""
            )
            raise Invalid(
                gettext(
                    "%(name)s: no header in the first %(limit)s rows; expected the columns %(headers)s%(found)s. "
                    "Rename each column, or %(advice)s"
                )
                % {
                    "name": name,
                    "limit": MAX_HEADER_ROW,
                    "headers": _HEADERS,
                    "found": found,
                    "advice": self.advice.match.format(column="subject"),
                }
            )

    def header_in(self, cells: Cells) -> Header | None:
        return find_header(_headings(cells), self.choices, self.roles)

    def _sheets(self, name: str, data: bytes) -> list[Sheet]:
        """The sheets that are shown."""
        check_size(len(data))
        if data.startswith(_OLD_EXCEL):
            raise Invalid(
                gettext("this is an old xls workbook, or has a password; save it as xlsx or CSV, without one")
            )
        if not data.startswith(_ZIP):
            text = decode(data, self.choices.encoding, self.advice.encoding)
            return [Sheet("", csv_rows(text, lambda cells: self.header_in(cells) is not None))]
        # Here, since every command would otherwise pay for importing openpyxl.
        from rbac.exchange.spreadsheets.xlsx import read_workbook

        sheets, hidden = read_workbook(data)
        self.skipped += [
            gettext("%(name)s, sheet %(title)s: it is hidden") % {"name": name, "title": shown(title)}
            for title in hidden
        ]
        return sheets


class _SheetReader:
    """Finds a sheet's header when it is made, and then adds the rows below it to the contents."""

    def __init__(self, contents: Contents, file: str, sheet: Sheet) -> None:
        self.contents, self.sheet = contents, sheet
        self.where = (
            gettext("%(file)s, sheet %(sheet)s") % {"file": file, "sheet": shown(sheet.name)} if sheet.name else file
        )
        self.numbered = enumerate(sheet.rows, 1)
        self.header: Header | None = None
        self.header_row = 0
        self.above: list[tuple[int, list[str]]] = []
        #: The first value of each unknown column that has any, by heading.
        self.unknown_values: dict[str, str | date] = {}
        #: Those of them in which any value could say when the access ends.
        self.with_times: set[str] = set()
        for number, cells in islice(self.numbered, MAX_HEADER_ROW):
            if header := contents.header_in(cells):
                self.header, self.header_row = header, number
                break
            if texts := [text for cell in cells if (text := str(_value(cell)))]:
                self.above.append((number, texts))

    def likely_headings(self) -> list[str]:
        return _headings(max((texts for _, texts in self.above), key=len, default=[]))

    def is_table(self) -> bool:
        """Whether the sheet is surely meant for import, unlike a legend of the roles or a list of the staff."""
        if (header := self.header) is None or fold(self.sheet.name) in _LEGENDS:
            return False
        if header.table is not BINDINGS:
            named = _MEMBERS_SHEET.fullmatch(fold(self.sheet.name)) is not None
            return named or header.kind != USER or "member" in self.contents.choices.columns
        misspelt = any(nearest(heading, header.missing) for heading in header.others.values())
        names_targets = {"subject", "resource"} <= header.positions.keys()
        return not header.missing or misspelt or names_targets or header.heading("subject") == "subject"

    def read(self, *, beside_a_table: bool) -> list[str]:
        """Returns the problems that keep the sheet from being read."""
        contents, header = self.contents, self.header
        if header is None or (beside_a_table and not self.is_table()):
            if header and not header.missing:
                contents.skipped.append(
                    gettext("%(sheet)s: it looks like a legend or a directory; import it by itself if it is not")
                    % {"sheet": self.where}
                )
            elif lacks_only_member(header.headings if header else self.likely_headings()):
                contents.skipped.append(f"{self.where}: {contents.advice.missing('member')}")
            elif header or self.above:
                contents.skipped.append(
                    gettext("%(sheet)s: it has no header of %(headers)s") % {"sheet": self.where, "headers": _HEADERS}
                )
            return []
        contents.headings += filter(None, header.headings)
        problems: list[str] = [
            gettext("row %(row)s: %(problem)s") % {"row": self.header_row, "problem": problem}
            for problem in self._header_problems(header)
        ]
        if not header.missing:
            self._read_above(header)
            self._read_rows(header)
            problems += self._column_problems(header)
        problems += self._sheet_problems()
        return [
            gettext("sheet %(sheet)s, %(problem)s") % {"sheet": shown(self.sheet.name), "problem": problem}
            if self.sheet.name
            else problem
            for problem in problems
        ]

    def _header_problems(self, header: Header) -> Iterator[str]:
        yield from header.duplicates()
        for column in header.missing:
            misspelt = next((heading for heading in header.others.values() if nearest(heading, [column])), None)
            slip = (
                gettext("%(problem)s As it is, ") % {"problem": unknown("column", misspelt, [column])}
                if misspelt
                else ""
            )
            legend = gettext("; hide the sheet if it is not to be imported") if self.sheet.name else ""
            yield slip + self.contents.advice.missing(column) + legend
        if self.contents.choices.resource and "resource" in header.positions:
            yield gettext("the rows name their own resources, so one for all rows cannot be given as well")

    def _sheet_problems(self) -> Iterator[str]:
        if _LIMITING_TITLE.search(fold(self.sheet.name)):
            yield gettext("its name says that its rows may not be meant to get access; hide the sheet, or rename it")
        for number, texts in self.above:
            if _LIMITING_TITLE.search(fold(title := " ".join(texts))):
                cure = gettext('put what it says into the rows, such as an "expires" column, and delete it')
                yield gettext("row %(number)s: the title %(title)s could limit the access below it; %(cure)s") % {
                    "number": number,
                    "title": shown(title),
                    "cure": cure,
                }
        if self.sheet.strikes_by_rule:
            yield gettext("conditional formatting may strike rows through; delete those rows, and remove the rule")

    def _column_problems(self, header: Header) -> Iterator[str]:
        """An unknown column could limit the access in its rows, so it is skipped only if it is known not to."""
        contents = self.contents
        for heading in dict.fromkeys(header.others.values()):
            if heading in self.unknown_values and not header.is_harmless(heading):
                if heading in contents.choices.ignored or not self._is_end(header, heading):
                    contents.unknown_columns.append(heading)
                if heading not in contents.choices.ignored:
                    yield self._unknown_column(header, heading, self.unknown_values[heading])
                    continue
            contents.skipped.append(
                gettext("%(sheet)s, column %(heading)s: the %(table)s have no such column")
                % {"sheet": self.where, "heading": shown(heading), "table": header.table.name}
            )

    def _is_end(self, header: Header, heading: str) -> bool:
        """Whether an unknown column seems to be `expires`. Ignoring it would grant for ever, so that is not offered."""
        return "expires" not in header.positions and (heading in self.with_times or bool(_ENDING.search(heading)))

    def _unknown_column(self, header: Header, heading: str, value: str | date) -> str:
        advice = self.contents.advice
        problem = gettext("row %(row)s: unknown column %(heading)s holds %(value)s, and could limit access. ")
        cure = gettext("Delete the rows that should get no access, then %(ignore)s")
        if self._is_end(header, heading):
            cure = gettext(
                "If it says when the access ends, %(expires)s. Otherwise delete the rows that should get no access, "
                "then the column"
            )
        elif "expires" not in header.positions:
            cure = gettext(
                "If it says when the access ends, %(expires)s. Otherwise delete the rows that should get no access, "
                "then %(ignore)s"
            )
        return (problem + cure) % {
            "row": self.header_row,
            "heading": shown(heading),
            "value": shown(value),
            "expires": advice.expires.format(heading=shown(heading)),
            "ignore": advice.ignore.format(heading=shown(heading)),
        }

    def _read_above(self, header: Header) -> None:
        for number, texts in self.above:
            if len(pieces := [piece.strip() for text in texts for piece in rows_inside(text)]) > 1:
                row = Row(header, self.where, number, {str(index): text for index, text in enumerate(pieces)})
                self.contents.above.append(row)
                self.contents.skipped.append(gettext("%(place)s: it is above the header") % {"place": row.place})

    def _read_rows(self, header: Header) -> None:
        contents, others, positions = self.contents, header.others, header.positions
        person, known = positions[header.person_column], {*others, *positions.values(), *header.roles}
        passed: dict[str, list[int]] = {gettext_noop("hidden"): [], gettext_noop("struck through"): []}
        for number, cells in self.numbered:
            values = {index: value for index, cell in enumerate(cells) if (value := _value(cell))}
            # Files that were joined have the header more than once.
            if not values or (
                fold(str(values.get(person, ""))) == header.headings[person] and _headings(cells) == header.headings
            ):
                continue
            if number in self.sheet.hidden_rows or _is_struck(header, values):
                passed["hidden" if number in self.sheet.hidden_rows else "struck through"].append(number)
                continue
            for index in values.keys() & others.keys():
                self.unknown_values.setdefault(others[index], values[index])
                if others[index] not in self.with_times and could_be_end(values[index]):
                    self.with_times.add(others[index])
            if fault := next(self._faults(header, values, known), ""):
                contents.rows.append(Row(header, self.where, number, {}, fault))
            else:
                personal = tuple(sorted({header.personal[index] for index in values if index in header.personal}))
                contents.rows += [
                    Row(header, self.where, number, each, personal=personal) for each in self._cells(header, values)
                ]
            check_row_count(len(contents.rows), MAX_ROWS)
        contents.skipped += [
            f"{self.where}, {_row_list(numbers)}: {gettext(why)}" for why, numbers in passed.items() if numbers
        ]

    def _faults(self, header: Header, values: Mapping[int, str | date], known: Collection[int]) -> Iterator[str]:
        for index, value in values.items():
            if index not in known:
                yield gettext(
                    "%(value)s is under no heading; name its column, or quote a cell that holds the separator"
                ) % {"value": shown(value)}
        for index in (*header.positions.values(), *header.roles):
            cell, heading = values.get(index), header.headings[index]
            if isinstance(cell, Misleading) and (isinstance(cell, Struck) or index != header.positions.get("reason")):
                yield f"{heading}: {shown(cell)} {gettext(cell.why)}"
            elif cell and index in header.roles and (mark := _mark(cell)) not in _NO_MARK:
                if mark not in _MARK:
                    yield gettext(
                        '%(heading)s: %(cell)s is not a mark; write "x" to give the role, or leave the cell empty'
                    ) % {"heading": heading, "cell": shown(cell)}
                elif index in self.sheet.hidden_columns:
                    yield gettext("%(heading)s: the column is hidden, but gives the role; show it, or delete it") % {
                        "heading": heading
                    }

    def _cells(self, header: Header, values: Mapping[int, str | date]) -> list[dict[str, str | date]]:
        """The cells of one row by column, or in a matrix those of one row for each mark."""
        cells = {column: values[index] for column, index in header.positions.items() if index in values}
        marked = [header.headings[index] for index in header.roles if _mark(values.get(index, "")) in _MARK]
        if not (marked if header.roles else cells):
            return []
        if header.table is BINDINGS and self.contents.choices.resource:
            cells["resource"] = self.contents.choices.resource
        return [cells | {"role": role} for role in marked] or [cells]


def check_row_count(count: int, most: int) -> None:
    if exceeds(count, most):
        message = gettext("this is past the limit of %(limit)s rows, counting each name in a cell; %(cure)s")
        raise Invalid(message % {"limit": f"{most:,}", "cure": TOO_LARGE}, "limit")


def _value(cell: object) -> str | date:
    if isinstance(cell, date | Misleading):
        return cell
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    return "" if cell is None else from_cell(str(cell))


def _headings(cells: Cells) -> list[str]:
    return [fold(str(_value(cell))) for cell in cells]


def _mark(cell: object) -> str:
    return fold(str(cell)).rstrip("\ufe0f")


def _is_struck(header: Header, values: Mapping[int, str | date]) -> bool:
    """Whether the row is crossed out as a whole: all of its required cells, or else all that it has."""
    required = [values.get(header.positions.get(column, -1)) for column in header.table.required]
    return all(isinstance(cell, Struck) for cell in [cell for cell in required if cell] or values.values())


def _row_list(numbers: list[int]) -> str:
    named = ", ".join(map(str, numbers[:_MOST_ROWS_NAMED]))
    if (more := len(numbers) - _MOST_ROWS_NAMED) > 0:
        named = gettext("%(numbers)s and %(count)s more") % {"numbers": named, "count": f"{more:,}"}
    return ngettext("row %(numbers)s", "rows %(numbers)s", len(numbers)) % {"numbers": named}
