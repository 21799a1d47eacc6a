"""The two tables of a spreadsheet, bindings and memberships, and recognising them by their headings."""

import unicodedata
from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Final

from rbac.policy.errors import shown
from rbac.policy.names import TEAM, USER
from rbac.utils.translation import gettext as _


@dataclass(frozen=True)
class Table:
    name: str
    required: tuple[str, ...]
    optional: tuple[str, ...]

    @property
    def columns(self) -> tuple[str, ...]:
        return self.required + self.optional


BINDINGS: Final = Table("bindings", ("subject", "role", "resource"), ("expires", "source", "reason"))
MEMBERSHIPS: Final = Table("memberships", ("team", "member"), ("source", "expires"))
TABLES: Final = {table.name: table for table in (BINDINGS, MEMBERSHIPS)}
COLUMNS: Final = tuple(dict.fromkeys(BINDINGS.columns + MEMBERSHIPS.columns))

_USER = ("username", "user name", "login", "user", "users", "email", "e-mail", "email address", "e-mail address")
_MEMBER = ("member", "members")
_TEAM = ("team", "teams", "group", "groups")
#: Other headings for a column. Of several in one header, the one that is first here counts.
_SYNONYMS = {
    "subject": ("subjects", *_USER, *_MEMBER, "person", "who", *_TEAM),
    "role": ("roles",),
    "resource": ("resources", "target"),
    "team": _TEAM,
    "member": (*_MEMBER, *_USER),
}
_PLURALS = ("subjects", "users", "members", "teams", "groups")
#: The only unknown columns that are skipped without asking. Any other could limit the access in its rows.
_REMARKS = ("note", "notes", "comment", "comments", "remarks", "description", "reason", "ticket", "#")
_ABOUT_A_PERSON = (
    *("name", "full name", "first name", "last name", "surname", "display name", "job title", "department", "manager"),
    *("email", "e-mail", "email address", "e-mail address", "phone", "phone number", "telephone", "mobile"),
)


def fold(name: str) -> str:
    """A name without the differences of case and spacing."""
    return " ".join(unicodedata.normalize("NFC", name).strip("\ufeff\u200b").lower().split())


def _spaced(heading: str) -> str:
    """`user_name` is `User Name`. A role's key keeps its underscores, so `fold` does not do this."""
    return heading.replace("_", " ")


@dataclass(frozen=True)
class Choices:
    """What the user says about files that cannot be read without asking. Headings are folded."""

    encoding: str | None = None
    #: Headings of unknown columns to skip, whatever they hold.
    ignored: Collection[str] = ()
    #: For some of our columns, the heading that the files have for it.
    columns: Mapping[str, str] = field(default_factory=dict)
    #: The resource of every row, for files that have no such column.
    resource: str = ""


@dataclass(frozen=True)
class Header:
    """One row of headings, as it is understood."""

    table: Table
    headings: Sequence[str]
    #: Where each of the table's columns is.
    positions: Mapping[str, int]
    #: In a matrix, where the columns are that are named after roles.
    roles: Sequence[int]
    #: The required columns that nothing stands for.
    missing: Sequence[str]

    def heading(self, column: str) -> str:
        return self.headings[self.positions[column]] if column in self.positions else ""

    @property
    def person_column(self) -> str:
        return "subject" if self.table is BINDINGS else "member"

    @cached_property
    def kind(self) -> str | None:
        """Whether the heading of the person's column says that a bare name is a user's, or a team's."""
        heading = _spaced(self.heading(self.person_column))
        return USER if heading in (*_USER, "person") else TEAM if heading in _TEAM else None

    @property
    def lists_people(self) -> bool:
        """Whether that heading is a plural. Under any other, `Lee, Ann` must not be read as two people."""
        return self.heading(self.person_column) in _PLURALS

    @property
    def others(self) -> dict[int, str]:
        """The headings of the columns that are not read, by position."""
        read = {*self.positions.values(), *self.roles}
        return {index: heading for index, heading in enumerate(self.headings) if heading and index not in read}

    @cached_property
    def personal(self) -> dict[int, str]:
        """The columns that are harmless only beside a user. Beside a team, they could say who in it gets the role."""
        return {index: heading for index, heading in self.others.items() if _spaced(heading) in _ABOUT_A_PERSON}

    def is_harmless(self, heading: str) -> bool:
        """Whether the heading alone is no reason to stop. Each row answers for its `personal` cells."""
        return _spaced(heading) in (_REMARKS if self.kind == TEAM else _REMARKS + _ABOUT_A_PERSON)

    def duplicates(self) -> Iterator[str]:
        read = {self.headings[index] for index in (*self.positions.values(), *self.roles)}
        for heading, count in Counter(self.headings).items():
            if heading and count > 1 and heading in read:
                yield _("the column %(heading)s is there twice; keep one") % {"heading": shown(heading)}


def find_header(headings: Sequence[str], choices: Choices, roles: Collection[str]) -> Header | None:
    """Two known headings make a header, so that a slip in a third is reported as that. `roles` are folded."""
    if sum(map(bool, headings)) < 2:
        return None
    bindings, memberships = (_header(table, headings, choices, roles) for table in (BINDINGS, MEMBERSHIPS))
    if not memberships.missing and not {"subject", "resource"} & {*headings, *choices.columns}:
        # `User, Team, Role` is about roles, and `Team, Member, Role` is about members.
        about_roles = memberships.kind == USER and ("role" in bindings.positions or bindings.roles)
        if not about_roles or "member" in choices.columns:
            return memberships
    if not bindings.missing:
        return bindings
    if not memberships.missing and memberships.kind != USER:
        return memberships
    if len(memberships.positions) >= 2 and lacks_only_member(headings) and "role" in bindings.missing:
        return memberships
    return next((each for each in (bindings, memberships) if len(each.positions) + len(each.roles) >= 2), None)


def lacks_only_member(headings: Sequence[str]) -> bool:
    """Whether the headings name a team, and neither its members nor anything of a binding."""
    choices = Choices()
    about_roles = _header(BINDINGS, headings, choices, ()).positions.keys() & {"role", "resource"}
    return _header(MEMBERSHIPS, headings, choices, ()).missing == ["member"] and not about_roles


def _header(table: Table, headings: Sequence[str], choices: Choices, roles: Collection[str]) -> Header:
    chosen = {heading for heading in choices.columns.values() if heading in headings}
    positions = {}
    for column in table.columns:
        names = (column, *_SYNONYMS.get(column, ()))
        found = (heading for name in names for heading in headings if _spaced(heading) == name)
        free = (each for each in found if each not in chosen and (each == column or each not in choices.ignored))
        if heading := choices.columns[column] if choices.columns.get(column) in chosen else next(free, None):
            positions[column] = headings.index(heading)
    marked = []
    if table is BINDINGS and "role" not in positions:
        taken = {*chosen, *choices.ignored, *(headings[index] for index in positions.values())}
        marked = [index for index, heading in enumerate(headings) if heading in roles and heading not in taken]
        if "subject" not in positions and len(marked) > 1 and not headings[0]:
            positions["subject"] = 0  # the empty corner of a matrix
        marked = marked if "subject" in positions else []
    given = {*positions, *(["role"] if marked else []), *(["resource"] if choices.resource else [])}
    return Header(table, headings, positions, marked, [name for name in table.required if name not in given])
