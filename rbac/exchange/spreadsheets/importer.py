"""Load the rows of spreadsheets, all or nothing."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from datetime import datetime
from itertools import chain, product
from operator import itemgetter
from typing import Any, NamedTuple

import rbac
from rbac.audit.record import record_refusal
from rbac.changes.base import begin_change, outermost_block, together
from rbac.changes.bindings.binding_rows import KEEP_END, KeepEnd
from rbac.engine.differences import Difference
from rbac.engine.state import current_state
from rbac.engine.visibility.objects import holds_anywhere
from rbac.exceptions import Invalid, NotFound, Refused
from rbac.exchange.load.load_data import load_data
from rbac.exchange.spreadsheets.dates import read_end
from rbac.exchange.spreadsheets.headers import BINDINGS, Choices, fold
from rbac.exchange.spreadsheets.name_matching import Matcher, listed, role_labels
from rbac.exchange.spreadsheets.tables import Advice, Contents, Row, check_row_count
from rbac.models import AuditEvent
from rbac.models.fields import Source
from rbac.policy.builtins import GRANT, MEMBERS
from rbac.policy.document import BindingEntry, Document, MemberEntry, TeamEntry
from rbac.policy.errors import shown
from rbac.policy.names import GROUP, MAX_ROWS, TEAM, USER
from rbac.utils import context
from rbac.utils.translation import gettext, join

#: Whoever holds neither anywhere could import no row, and may not learn which names exist.
NEEDED = (GRANT, MEMBERS)
_KIND = re.compile(r"([\w-]+):\S")


def require_importer(actor: Any) -> None:
    if actor is not context.SYSTEM and not holds_anywhere(actor, *NEEDED):
        raise Refused(
            gettext("an import needs %(permissions)s") % {"permissions": join(gettext(" or "), NEEDED)}, NEEDED
        )


def contents_for(actor: Any, choices: Choices, advice: Advice) -> Contents:
    """Empty contents, to read the actor's files into. An actor who may import nothing is refused, on record."""
    try:
        require_importer(actor)
    except Refused:
        with context.using(door="import"), begin_change("import", actor):
            raise
    return Contents(choices, {fold(label) for label in role_labels(current_state(), actor)}, advice)


def _is_known(read: Callable[[str], object], text: str) -> bool:
    try:
        read(text)
    except Invalid as error:
        return not isinstance(error, NotFound)
    return True


def _is_data(row: Row, match: Matcher) -> bool:
    """Whether a row above the header has two things that exist, or a cell such as `user:ann` or `room:1`."""
    texts = [str(cell) for cell in row.cells.values()]
    named = [text for text in texts if _is_known(match.subject, text) or _is_known(match.role, text)]
    kinds = {fold(found[1]) for text in texts if (found := _KIND.match(text))}
    return len(named) > 1 or not kinds.isdisjoint(map(fold, (USER, TEAM, GROUP, *current_state().stores)))


def _one_for_each_name(row: Row, match: Matcher) -> Iterator[Row]:
    """A cell such as `guest, booker` is a list, unless the whole of it is a name."""
    readers: dict[str, Callable[[str], object]] = {"role": match.role}
    if row.header.lists_people:
        readers |= dict.fromkeys(("subject", "member"), lambda text: match.subject(text, row.header.kind))
    lists = {
        column: names
        for column, read in readers.items()
        if len(names := listed(text := str(row.cells.get(column, "")))) > 1 and not _is_known(read, text)
    }
    for names_in_row in product(*lists.values()):
        yield row._replace(cells={**row.cells, **dict(zip(lists, names_in_row, strict=True))}) if lists else row


class Grant(NamedTuple):
    subject: str
    role: str
    resource: str
    source: str
    #: `KEEP_END` if the sheet has no `expires` column.
    expires: datetime | KeepEnd | None
    reason: str = ""


class Join(NamedTuple):
    team: str
    member: str
    source: str
    expires: datetime | KeepEnd | None


@dataclass
class Import:
    """The rows of some files, as one actor means them."""

    contents: Contents
    actor: Any
    most_rows: int = MAX_ROWS
    #: One for each binding or membership, so a cell with several names makes several.
    rows: list[Row] = field(default_factory=list, init=False)
    #: What each e-mail address, full name or plain id was taken for.
    notes: list[str] = field(default_factory=list, init=False)
    #: What each sound row stands for, by its position in `rows`. A repeated row is here once.
    entries: dict[int, Grant | Join] = field(default_factory=dict, init=False)
    _problems: list[tuple[int, str]] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        require_importer(self.actor)
        cells = (str(row.cells.get(name, "")) for row in self.contents.rows for name in ("subject", "team", "member"))
        titles = (str(cell) for row in self.contents.above for cell in row.cells.values())
        names = (name for cell in chain(cells, titles) for name in (cell, *listed(cell)))
        match = Matcher(current_state(), self.actor, names)
        above = gettext("this looks like data, but is above the header; move it below, or close a quote left open")
        self.rows += [row._replace(cells={}, fault=above) for row in self.contents.above if _is_data(row, match)]
        for row in self.contents.rows:
            for each in _one_for_each_name(row, match):
                self.rows.append(each)
                check_row_count(len(self.rows), self.most_rows)
        match.prefetch_targets({str(row.cells["resource"]) for row in self.rows if "resource" in row.cells})
        readers: dict[str, Callable[..., object]] = {"expires": read_end, "source": self._source, "reason": str}
        readers |= {"subject": match.subject, "role": match.role, "resource": match.target}
        readers |= {"team": match.team, "member": match.member}
        first: dict[object, int] = {}
        for index, row in enumerate(self.rows):
            if (entry := self._read(index, row, readers)) is None:
                continue
            identity, noun = (entry[:4], "binding") if isinstance(entry, Grant) else (entry[:3], "membership")
            if self.entries.setdefault(first.setdefault(identity, index), entry).expires != entry.expires:
                other = self.rows[first[identity]]
                where = gettext("row %(row)s") % {"row": other.number} if other.sheet == row.sheet else other.place
                problem = gettext("%(where)s has the same %(noun)s with another expiry; keep one")
                self._problems.append((index, problem % {"where": where, "noun": noun}))
        self.notes += [
            gettext("Read %(text)s as %(subject)s") % {"text": shown(text), "subject": subject}
            for text, subject in match.recognised.items()
        ]

    def _read(self, index: int, row: Row, readers: Mapping[str, Callable[..., object]]) -> Grant | Join | None:
        values: dict[str, Any] = {
            "source": Source.MANUAL.value,
            # An empty cell removes an end; a missing column leaves it.
            "expires": None if "expires" in row.header.positions else KEEP_END,
        }
        # An empty resource is not read as the server: a forgotten cell must not become the widest target.
        faults: list[str] = [
            gettext("%(name)s: the cell is empty") % {"name": name}
            for name in row.header.table.required
            if name not in row.cells
        ]
        hints: dict[str, list[str | None]] = {"subject": [row.header.kind], "member": [row.header.kind]}
        hints["resource"] = [str(row.cells.get("role", ""))]
        for name, cell in row.cells.items():
            try:
                values[name] = readers[name](cell if name == "expires" else str(cell), *hints.get(name, ()))
            except (Invalid, ValueError) as error:
                faults.append(f"{name}: {error}")
        if (subject := values.get(row.header.person_column)) and not subject.startswith(f"{USER}:"):
            faults += self._personal_faults(row, subject)
        if faults:
            self._problems += [(index, fault) for fault in ([row.fault] if row.fault else faults)]
            return None
        return (Grant if row.header.table is BINDINGS else Join)(**values)

    def _personal_faults(self, row: Row, subject: str) -> Iterator[str]:
        for heading in row.personal:
            self.contents.unknown_columns.append(heading)
            if heading not in self.contents.choices.ignored:
                yield gettext(
                    "the column %(heading)s has a value beside %(subject)s, and could limit who gets access. "
                    "Name those who should get it and empty the cell, or %(ignore)s"
                ) % {
                    "heading": shown(heading),
                    "subject": subject,
                    "ignore": self.contents.advice.ignore.format(heading=shown(heading)),
                }

    def _source(self, text: str) -> str:
        if text.lower() not in Source.values:
            raise ValueError(
                gettext("%(text)s is not one of %(sources)s")
                % {"text": shown(text), "sources": ", ".join(Source.values)}
            )
        return text.lower() if self.actor is context.SYSTEM else Source.MANUAL.value

    def run(self, reason: str = "", progress: Callable[[int], object] | None = None) -> Mapping[str, int]:
        """Count the changes by section. `Invalid` and `Refused` name every bad row, and then nothing has changed."""
        document, positions = self._document()

        def by_row(found: list[tuple[str, str]]) -> list[str]:
            lines = [f"{place}: {text}" for place, text in found if place not in positions]
            problems = [*self._problems, *((positions[place], text) for place, text in found if place in positions)]
            lines += [f"{self.rows[index].place}: {text}" for index, text in sorted(problems, key=itemgetter(0))]
            return list(dict.fromkeys(lines))

        # The sound rows are tried even beside bad ones, so that one report is all that a file needs.
        with context.using(door="import"), together():
            try:
                counts = load_data(document, actor=self.actor, reason=reason, progress=progress, describe=by_row)
            except Refused as error:
                raise (Invalid(str(error).splitlines()) if self._problems else error) from None
            if self._problems:
                raise Invalid(by_row([]))
        return counts

    def preview(self, reason: str = "") -> list[Difference]:
        """A dry run whose refusals are recorded, since nobody gets past a refused preview to the import itself."""
        refusals: list[AuditEvent] = []

        def run() -> None:
            trial = outermost_block.get()
            assert trial is not None
            try:
                self.run(reason)
            finally:
                refusals.extend(trial.refusals)

        try:
            return rbac.dry_run(run)
        finally:
            for event in refusals:
                record_refusal(event)

    def _document(self) -> tuple[Document, dict[str, int]]:
        """The entries in the file format, and the position in `rows` of each of its places."""
        bindings: list[BindingEntry] = []
        teams: dict[str, dict[str, Any]] = {}
        positions = {}
        for index, entry in self.entries.items():
            given: dict[str, Any] = {name: value for name, value in entry._asdict().items() if value is not KEEP_END}
            if isinstance(entry, Grant):
                positions[f"bindings[{len(bindings)}]"] = index
                bindings.append(BindingEntry.model_construct(**given))
                continue
            kind, _, name = given.pop("member").partition(":")
            section = "members" if kind == USER else f"{kind}s"
            inside = teams.setdefault(given.pop("team"), {}).setdefault(section, [])
            positions[f"teams.{entry.team}.{section}[{len(inside)}]"] = index
            inside.append(MemberEntry.model_construct(id=name, **given))
        entries = {key: TeamEntry.model_validate(inside) for key, inside in teams.items()}
        return Document.model_construct(bindings=tuple(bindings), teams=entries), positions
