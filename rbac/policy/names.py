"""What names may look like, the reserved ones, and the limits on sizes."""

import difflib
from collections.abc import Iterable
from typing import Annotated, Final

from pydantic import StringConstraints

from rbac.policy.errors import shown

SERVER: Final = "server"
ANYWHERE: Final = "anywhere"
EVERYONE: Final = "everyone"
PUBLIC: Final = "public"
#: The subject of what a `token` relation gives. It is never stored.
BEARER: Final = "bearer"
#: The kind of subject by which events tell one link from another.
LINK: Final = "link"
#: The relation by which a membership table gives its roles.
MEMBERS: Final = "members"
GROUP: Final = "group"
TEAM: Final = "team"
USER: Final = "user"
ALL: Final = "*"

MAX_DEPTH: Final = 32
MAX_BATCH: Final = 1_000
MAX_PAGE: Final = 1_000
#: Within these three, an apply or an import takes less than 1 GB of memory. A binding costs up to 8 KB.
MAX_FILE_BYTES: Final = 20 * 1024 * 1024
MAX_ENTRIES: Final = 125_000
MAX_ROWS: Final = 100_000
MAX_INCLUDE_DEPTH: Final = 10
MAX_NESTING: Final = 64
MAX_ALIAS_GROWTH: Final = 5

TYPE_LENGTH: Final = 64
NAME_LENGTH: Final = 100
KEY_LENGTH: Final = 255

_WORD = r"[A-Za-z0-9_][A-Za-z0-9_.\-]*"
_TRIMMED = r"^[^\s\x00-\x1f\x7f]([^\x00-\x1f\x7f]*[^\s\x00-\x1f\x7f])?$"
_TYPE = r"^[A-Za-z][A-Za-z0-9_\-]*$"
_KEY = rf"^{_WORD}$"
_PERMISSION = rf"^{_WORD}:{_WORD}$"
_PATTERN = rf"^(\*|{_WORD}:(\*|{_WORD}))$"

EXPLANATIONS: Final = {
    _TYPE: 'a type name: start with a letter, then use letters, digits, "_" and "-"',
    _KEY: 'a key: use letters, digits, "_", "." and "-", and no spaces',
    _PERMISSION: 'a permission name: write category:action, such as "tasks:view"',
    _PATTERN: 'a permission name or a wildcard: write category:action, category:* or "*"',
    _TRIMMED: "a name: it must not be empty, start or end with a space, or hold control characters",
}

TypeName = Annotated[str, StringConstraints(pattern=_TYPE, max_length=TYPE_LENGTH)]
RoleKey = Annotated[str, StringConstraints(pattern=_KEY, max_length=NAME_LENGTH)]
PermissionName = Annotated[str, StringConstraints(pattern=_PERMISSION, max_length=NAME_LENGTH)]
PermissionPattern = Annotated[str, StringConstraints(pattern=_PATTERN, max_length=NAME_LENGTH)]
Label = Annotated[str, StringConstraints(pattern=_TRIMMED, max_length=KEY_LENGTH)]
TeamKey = Label


def nearest(name: str, known: Iterable[str]) -> str | None:
    """The known name that was most likely meant, if any is close."""
    folded = {other.casefold(): other for other in known}
    close = difflib.get_close_matches(name[:KEY_LENGTH].casefold(), folded, n=1)
    return folded[close[0]] if close else None


def unknown(kind: str, name: object, known: Iterable[str]) -> str:
    """Say that a name is unknown, and suggest the nearest known one."""
    meant = nearest(str(name), known)
    return f"unknown {kind} {shown(str(name))}" + (f"; did you mean {shown(meant)}?" if meant else "")
