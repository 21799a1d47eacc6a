"""From a path, a preset's name or text to a checked document, with its includes merged in."""

import logging
import os
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from json import JSONDecodeError, detect_encoding
from pathlib import Path
from typing import Final

from rbac.policy.catalog import Catalog
from rbac.policy.document import Document, File
from rbac.policy.errors import PolicyError, Problem, in_file
from rbac.policy.merging import APPENDED, merge, merge_documents
from rbac.policy.names import MAX_ENTRIES, MAX_INCLUDE_DEPTH, unknown
from rbac.policy.readers.base import Parsed, refusal
from rbac.policy.readers.json import json_lines, read_json
from rbac.policy.readers.limits import TOO_LARGE, exceeds
from rbac.policy.readers.text import EncodingError, check_size, decode, normalise, read_bytes
from rbac.policy.readers.yaml import read_yaml, yaml_lines
from rbac.policy.schema import Policy
from rbac.policy.schema_errors import validate_shape
from rbac.policy.source_lines import Origin, Origins, outward
from rbac.policy.validation.policy import policy_problems, role_problems

PRESET: Final = "preset:"

_PRESETS = Path(__file__).parent / "presets"
#: A mapping with more keys than this is a collection of entries, such as `resources`, and not one entry.
_KEYS_IN_AN_ENTRY = 16
_logger = logging.getLogger("rbac")
#: The last source that `load_cached` read: the bytes of each of its files, and the document that they gave.
_last_loaded: dict[str, tuple[dict[Path, bytes], Document]] = {}


def preset_names() -> tuple[str, ...]:
    """The names that may follow `preset:`."""
    return tuple(sorted(path.stem for path in _PRESETS.glob("*.yaml")))


def load(source: str | Path, *, base: Policy | None = None) -> Document:
    """Read a file or `preset:name`, or raise `PolicyError` with all that is wrong with it.

    The policy and the custom roles are checked as merged over `base`, but the document holds only what the file and
    its includes say. Names in the other data are left to whoever applies it, since they may be in the database.
    """
    return _Reader().load(source, base)


def load_cached(source: str | Path) -> Document:
    """Like `load`, for the file that start-up and each system check read. It is parsed again only once it has changed.

    Callers share the document, and must not alter it.
    """
    if str(source) in _last_loaded:
        contents, document = _last_loaded[str(source)]
        with suppress(PolicyError):  # reported below, with its place
            if all(read_bytes(path) == data for path, data in contents.items()):
                return document
    reader = _Reader()
    document = reader.load(source, None)
    _last_loaded.clear()
    _last_loaded[str(source)] = reader.contents, document
    return document


def load_encoded(source: str | Path, *, base: Policy | None, encoding: str | None) -> Document:
    """Like `load`, for a command that can be told the `encoding` of the files. Presets are ours, and UTF-8."""
    advice = "save the file as UTF-8, or name its encoding with --encoding"
    return _Reader(partial(decode, encoding=encoding, advice=advice)).load(source, base)


def loads(text: str, name: str = "<text>", *, base: Policy | None = None) -> Document:
    """Like `load`, from text. It may include presets but no files: text has no folder, and may be anyone's upload."""
    with in_file(name):
        check_size(len(text))
    reader = _Reader()
    reader.read(name, normalise(text), None, {})
    return reader.document(base)


def locate(document: Document, place: str, message: str = "") -> Problem:
    """A problem at a place of a loaded document, with the file and the line that it came from.

    Count list items as the merged document does: `locate(document, f"bindings[{index}].role", "unknown role")`. The
    problem's own place counts them as its file does. A key that was left out gets the line of its entry, and a place
    that no file has gets the outermost file and no line. The first call for a file reads its text again.
    """
    return document._origins.locate(place, message)


def _decode_policy(data: bytes) -> str:
    """Releases up to 0.2 took Windows-1252 and unmarked UTF-16, which must still open where no option can say so."""
    advice = "save the file as UTF-8"
    try:
        return decode(data, detect_encoding(data).upper(), advice)
    except EncodingError as error:
        with suppress(PolicyError):
            text = decode(data, "cp1252", advice)
            # A misread value in a condition could give access, and a file that is partly UTF-8 is surely misread.
            if data.decode(errors="ignore").isascii() and _conditions_are_ascii(_parsed("", text)[0].data):
                _logger.warning("A policy file was read as Windows-1252: line %s", error)
                return text
        raise


def _conditions_are_ascii(data: object) -> bool:
    return not isinstance(data, dict) or all(
        str(value).isascii() if key in ("where", "when", "unless") else _conditions_are_ascii(value)
        for key, value in data.items()
    )


def count_entries(data: object) -> int:
    """The items of all lists and collections in plain data."""
    if not isinstance(data, dict | list):
        return 0
    own = len(data) if isinstance(data, list) or len(data) > _KEYS_IN_AN_ENTRY else 0
    return own + sum(map(count_entries, data.values() if isinstance(data, dict) else data))


@dataclass
class _Reader:
    """Gathers files in the order of merging: each after those that it includes, and each once."""

    decode: Callable[[bytes], str] = _decode_policy
    files: list[tuple[Origin, File]] = field(default_factory=list)
    contents: dict[Path, bytes] = field(default_factory=dict)
    seen: set[str] = field(default_factory=set)
    problems: list[Problem] = field(default_factory=list)
    whole: bool = True
    entries: int = 0

    def load(self, source: str | Path, base: Policy | None) -> Document:
        name, path = _resolved(str(source), Path())
        self.read(name, self._text(path), path, {os.path.realpath(path): name})
        return self.document(base)

    def _text(self, path: Path) -> str:
        self.contents[path] = read_bytes(path)
        with in_file(str(path)):
            return (_decode_policy if path.parent == _PRESETS else self.decode)(self.contents[path])

    def read(self, name: str, text: str, path: Path | None, trail: dict[str, str], depth: int = 0) -> None:
        try:
            with in_file(name):
                parsed, origin = _parsed(name, text)
                self.entries += count_entries(parsed.data)
                if exceeds(self.entries, MAX_ENTRIES):
                    raise refusal(f"this is past the limit of {MAX_ENTRIES:,} entries; {TOO_LARGE}")
        except PolicyError as error:
            self._give_up(error.problems)
            return
        file, faults = validate_shape(parsed.data)
        found = [replace(problem, file=name) for problem in parsed.problems]
        found += [replace(problem, file=name, line=origin.line(problem.place)) for problem in faults]
        # Of two sections with one name only the last was kept, so the names in the first would seem unknown.
        if file is None or any(problem.place in File.model_fields for problem in parsed.problems):
            self.whole = False
        self.problems += found
        if file is None:
            return
        for index, entry in enumerate(file.include):
            try:
                self._include(entry, path, trail, depth + 1)
            except PolicyError as error:
                place = f"include[{index}]"
                line = origin.line(place) or origin.line("include")
                self._give_up([Problem(place, str(problem), name, line) for problem in error.problems])
        if file.fixtures and path:
            file = file.model_copy(update={"fixtures": tuple(str(path.parent / each) for each in file.fixtures)})
        elif file.fixtures:
            message = "text that is not in a file has no folder to find fixtures in"
            self.problems.append(Problem("fixtures", message, name, origin.line("fixtures")))
        self.files.append((origin, file))

    def _include(self, entry: str, including: Path | None, trail: dict[str, str], depth: int) -> None:
        if including is None and not entry.startswith(PRESET):
            raise refusal("text that is not in a file can include presets only")
        name, path = _resolved(entry, including.parent if including else Path())
        identity = os.path.realpath(path)
        if identity in trail:
            raise refusal(f"files include each other in a cycle: {' -> '.join([*trail.values(), name])}; remove one")
        if identity in self.seen:
            return
        if depth > MAX_INCLUDE_DEPTH:
            raise refusal(f"includes go past the limit of {MAX_INCLUDE_DEPTH} levels; include this from an outer file")
        self.seen.add(identity)
        self.read(name, self._text(path), path, trail | {identity: name}, depth)

    def _give_up(self, problems: list[Problem]) -> None:
        self.problems += problems
        self.whole = False

    def document(self, base: Policy | None) -> Document:
        if self.whole:
            document = merge_documents([file for _, file in self.files])
            document._origins = self._origins(document)
            found = _cross_check(document, base)
            self.problems += [locate(document, problem.place, problem.message) for problem in self._new(found)]
            if not self.problems:
                return document
        order = {name: rank for rank, name in enumerate(dict.fromkeys(problem.file for problem in self.problems))}
        raise PolicyError(sorted(self.problems, key=lambda problem: (order[problem.file], problem.line or 0)))

    def _origins(self, document: Document) -> Origins:
        users = {user.id: index for index, user in enumerate(document.users)}
        starts = dict.fromkeys(APPENDED, 0)
        for origin, file in self.files:
            spans = {name: range(start, start + len(getattr(file, name))) for name, start in starts.items()}
            origin.positions = {**spans, "users": {users[user.id]: index for index, user in enumerate(file.users)}}
            starts = {name: span.stop for name, span in spans.items()}
        return Origins([origin for origin, _ in self.files])

    def _new(self, found: list[Problem]) -> list[Problem]:
        """Leave out what may only follow from a fault that is reported already."""
        places = {problem.place for problem in self.problems}
        entries = {outer for place in places for outer in outward(place)}
        names = {entry.partition(".")[2] for entry in entries}

        def follows(problem: Problem) -> bool:
            if problem.place in places:
                return True
            quoted = re.findall(r'"([^"]+)"', problem.message)
            if problem.message.startswith("unknown "):
                return not names.isdisjoint(quoted[:1])
            return not (entries.isdisjoint(outward(problem.place)) and names.isdisjoint(quoted))

        return [problem for problem in found if not follows(problem)]


def _resolved(source: str, folder: Path) -> tuple[str, Path]:
    """The name to show for a source, and its path."""
    if not source.startswith(PRESET):
        return str(folder / source), folder / source
    name, known = source.removeprefix(PRESET), preset_names()
    if name not in known:
        raise refusal(f"{unknown('preset', name, known)} (the presets are {', '.join(known)})")
    return source, _PRESETS / f"{name}.yaml"


def _parsed(name: str, text: str) -> tuple[Parsed, Origin]:
    named_json = name.lower().endswith(".json")
    if named_json or re.match(r"\s*\{", text):
        try:
            return read_json(text), Origin(name, partial(json_lines, text))
        except JSONDecodeError as error:
            if named_json:
                message = (
                    f"this is not valid JSON ({error.msg}, column {error.colno}); check the commas and double quotes "
                    "there; JSON allows no comments and no comma after the last item"
                )
                raise refusal(message, error.lineno) from None
    return read_yaml(text), Origin(name, partial(yaml_lines, text))


def _cross_check(document: Document, base: Policy | None) -> list[Problem]:
    policy = document.policy if base is None else merge(base, document.policy)
    catalog = Catalog(policy, document.custom_roles)
    found = policy_problems(policy) + [each for key in document.custom_roles for each in role_problems(catalog, key)]
    return list(dict.fromkeys(found))
