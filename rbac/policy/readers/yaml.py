"""YAML to plain data, built from the events of PyYAML's parser.

`yaml.load` will not do. It keeps the last of two equal keys, reads `no` as false and `007` as 7, expands aliases
without limit, and refuses an anchor that is given again. Nor will a subclass of its loader: the composer's tree of
nodes takes 40 to 100 times the size of the file, so a file within the limits would not fit in 1 GB.
"""

import re
import sys
from collections.abc import Iterator
from contextlib import suppress
from itertools import takewhile
from typing import Any

import yaml

from rbac.policy.errors import PolicyError, Problem, place_of, shown
from rbac.policy.names import MAX_ALIAS_GROWTH, MAX_NESTING
from rbac.policy.readers.base import Number, Parsed, check_nesting, duplicate, not_text, refusal, too_deep

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)

_WORDS: dict[str, bool | None] = {
    **dict.fromkeys(("", "~", "null", "Null", "NULL")),
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
}
_NUMBER = re.compile(r"(?!-0$)-?(?:0|[1-9][0-9]{0,17})(\.[0-9]+)?")
_UNSTORABLE = re.compile("[\0\ud800-\udfff]")
_TAGS = {None, "!", "tag:yaml.org,2002:str", "tag:yaml.org,2002:seq", "tag:yaml.org,2002:map"}
_MERGE = "<<"
# A small file may lean on its aliases as though it were this large.
_SMALL_FILE = 10_000

#: The keys and list positions that lead to a value.
_Path = tuple[str | int, ...]


def read_yaml(text: str) -> Parsed:
    if found := yaml.reader.Reader.NON_PRINTABLE.search(text):
        raise refusal(f"YAML does not allow the character {shown(found[0])}", text.count("\n", 0, found.start()) + 1)
    return _Builder(text, None).build()


def yaml_lines(text: str) -> dict[str, int]:
    """The line of every place that can be read. Only a file with a fault pays for this second reading."""
    lines: dict[str, int] = {}
    with suppress(PolicyError, yaml.YAMLError, UnicodeError):
        _Builder(text, lines).build()
    return lines


class _Builder:
    def __init__(self, text: str, lines: dict[str, int] | None) -> None:
        self.text, self.lines = text, lines
        self.events: Iterator[Any] = yaml.parse(text, _LOADER)
        self.problems: list[Problem] = []
        #: The characters so far, with aliases expanded.
        self.size = 0
        #: Each anchor's value and size.
        self.anchors: dict[str, tuple[object, int]] = {}

    def build(self) -> Parsed:
        data = None
        try:
            for event in self.events:
                # A stray `---` opens a document that holds nothing.
                if isinstance(event, yaml.NodeEvent) and (value := self._value(event, ())) is not None:
                    if data is not None:
                        message = 'a second YAML document starts here; remove the "---", or use "include"'
                        raise refusal(message, _line(event))
                    data = value
        except yaml.MarkedYAMLError as error:
            raise _syntax_error(error, self.text) from None
        return Parsed(data, self.problems)

    def _value(self, event: Any, path: _Path, *, is_key: bool = False) -> object:
        """Read the value that starts with this event."""
        if isinstance(event, yaml.AliasEvent):
            return self._alias(event, path)
        if event.tag not in _TAGS:
            message = f"the YAML tag {shown(event.tag)} is not supported; remove it, or put quotes around the value"
            raise refusal(message, _line(event))
        size_before = self.size
        self.size += 1
        value: object
        if isinstance(event, yaml.ScalarEvent):
            self.size += len(event.value)
            if event.style == '"' and _UNSTORABLE.search(event.value):
                raise not_text(_line(event))
            value = event.value if is_key or event.style or event.tag else _resolved(event.value)
        elif len(path) >= MAX_NESTING:
            raise too_deep(_line(event))
        elif isinstance(event, yaml.SequenceStartEvent):
            value = [self._value(item, self._noted(item, *path, index)) for index, item in enumerate(self._children())]
        else:
            value = _with_merged(self._mapping(path), _line(event))
        if event.anchor:
            self.anchors[event.anchor] = value, self.size - size_before
        return value

    def _children(self) -> Iterator[Any]:
        return takewhile(lambda event: not isinstance(event, yaml.CollectionEndEvent), self.events)

    def _mapping(self, path: _Path) -> dict[str, object]:
        mapping: dict[str, object] = {}
        for event in self._children():
            if not isinstance(event, yaml.ScalarEvent):
                message = "a key must be text, not a list, a mapping or an alias; put quotes around it"
                raise refusal(message, _line(event))
            # The same keys come in every entry, and one copy of each keeps a large file small in memory.
            key = sys.intern(str(self._value(event, path, is_key=True)))
            if key in mapping:
                self.problems.append(duplicate(place_of((*path, key)), key, _line(event)))
            mapping[key] = self._value(next(self.events), self._noted(event, *path, key))
        return mapping

    def _alias(self, event: Any, path: _Path) -> object:
        if event.anchor not in self.anchors:
            message = f"the alias *{event.anchor} has no complete anchor before it; put quotes around it if it is text"
            raise refusal(message, _line(event))
        value, size = self.anchors[event.anchor]
        self.size += size
        if self.size > MAX_ALIAS_GROWTH * max(len(self.text), _SMALL_FILE):
            message = f"aliases expand the file past the limit of {MAX_ALIAS_GROWTH} times its size; use fewer"
            raise refusal(message, _line(event))
        check_nesting(value, len(path), _line(event))
        return value

    def _noted(self, event: Any, *path: str | int) -> _Path:
        if self.lines is not None:
            self.lines[place_of(path)] = _line(event)
        return path


def _resolved(text: str) -> object:
    """Only true, false, null and plain decimal numbers are more than text. The schema reads the rest where it must."""
    if text in _WORDS:
        return _WORDS[text]
    if number := _NUMBER.fullmatch(text):
        return Number(text) if number[1] else int(text)
    return text


def _with_merged(mapping: dict[str, object], line: int) -> dict[str, object]:
    others = mapping.pop(_MERGE, [])
    for other in others if isinstance(others, list) else [others]:
        if not isinstance(other, dict):
            raise refusal(f'"{_MERGE}" takes a mapping or a list of them, not {shown(other)}', line)
        mapping = other | mapping
    return mapping


def _line(event: Any) -> int:
    return int(event.start_mark.line) + 1


def _syntax_error(error: yaml.MarkedYAMLError, text: str) -> PolicyError:
    line = error.problem_mark.line + 1 if error.problem_mark else 1
    # Newer versions of libyaml look ahead, and meet their own limit before we see ours.
    if "nesting depth" in (error.problem or ""):
        return too_deep(line)
    written = "".join(text.split("\n", line)[line - 1 : line])
    context = error.context or ""
    if re.match(r" *\t", written):
        advice = "indent with spaces, not tabs"
    elif "\xa0" in text:
        first = text.count("\n", 0, text.index("\xa0")) + 1
        advice = f"line {first} holds a no-break space, which YAML does not count as a space"
    elif written.startswith("```"):
        advice = "remove the Markdown fence"
    elif re.search(r":[,}]", written):
        advice = "give each key in braces a value, or leave it out"
    elif "alias" in context:
        advice = 'put quotes around a value that starts with *, as in "*"'
    elif error.context_mark and ("flow" in context or "quoted" in context):
        advice = f"check the brackets, commas and quotes from line {error.context_mark.line + 1} on"
    else:
        advice = 'check the indentation, and put quotes around text that holds ": " or starts with a symbol'
    return refusal(f"this is not valid YAML ({error.problem}); {advice}", line)
