"""Saying in plain words what does not fit the schema."""

from functools import lru_cache
from typing import Annotated, Any, get_args, get_origin

from pydantic_core import ErrorDetails

from rbac.policy.document import BaseStep
from rbac.policy.errors import shown
from rbac.policy.names import EXPLANATIONS, nearest, unknown
from rbac.policy.scenario_steps import MARKS, FileWithTests
from rbac.policy.schema import Section

_SHOWN_ITEMS = 20
_EXPECTED = {
    "bool": "true or false",
    "decimal": 'an amount, such as "5.00"',
    "dict": 'a mapping of "key: value" pairs',
    "finite": "a number",
    "int": "a whole number",
    "model": 'a mapping of "key: value" pairs',
    "string": "text",
    "tuple": "a list",
}


def message(fault: ErrorDetails) -> str:
    kind, given, context = fault["type"], fault["input"], fault.get("ctx", {})
    match kind:
        case "extra_forbidden":
            return _unknown_key(_section_at(fault["loc"][:-1]), str(fault["loc"][-1]))
        case "missing":
            return f"the key {shown(fault['loc'][-1])} is missing; add it"
        case "value_error":
            return str(context["error"])
        case "string_pattern_mismatch":
            return f"{shown(given)} is not {EXPLANATIONS[context['pattern']]}"
        case "string_too_long":
            return f"this is longer than the limit of {context['max_length']} characters; shorten it"
        case "string_type" if isinstance(given, bool):
            return f"expected text, found {shown(given)}; put quotes around it if it is a name"
        case "string_type" if isinstance(given, dict):
            return "expected text, found a mapping; write no space after a colon in a name, or put quotes around it"
        case "tuple_type" if isinstance(given, str):
            items = ", ".join(shown(item.strip()) for item in given.split(",")[:_SHOWN_ITEMS] if item.strip())
            more = ", ..." if given.count(",") >= _SHOWN_ITEMS else ""
            return f"expected a list, found {shown(given)}; write [{items}{more}]"
        case "literal_error":
            return f"expected {context['expected']}, found {shown(given)}".replace("'", '"')
        case "greater_than":
            return f"expected more than {context['gt']}, found {shown(given)}; leave it out for no limit"
        case "greater_than_equal":
            return f"expected {context['ge']} or more, found {shown(given)}"
    return f"expected {_EXPECTED.get(kind.partition('_')[0], 'another value')}, found {shown(given)}"


# One slip is often repeated on every row of a large file.
@lru_cache(maxsize=256)
def _unknown_key(section: type[Section], key: str) -> str:
    known = [field.alias or name for name, field in section.model_fields.items()]
    # A step's kind is told from its keys, so a misspelt key may belong to another kind, and a stray one is no slip.
    others = [*MARKS, "actor", "expect"] if issubclass(section, BaseStep) else []
    if key not in others and nearest(key, known + others):
        return unknown("key", key, known + others)
    return f"unknown key {shown(key)}; the keys here are {', '.join(known)}"


def _section_at(location: tuple[str | int, ...]) -> type[Section]:
    current: Any = FileWithTests
    for part in location:
        if isinstance(current, type) and issubclass(current, Section):
            current = _bare(current.model_fields[str(part)].annotation)
        elif get_origin(current) in (dict, tuple):
            current = _bare(get_args(current)[get_origin(current) is dict])
        else:
            current = next(kind for kind in map(_bare, get_args(current)) if kind.__name__ == part)
    section: type[Section] = current
    return section


def _bare(annotation: Any) -> Any:
    wrapped = get_origin(annotation) is Annotated or type(None) in get_args(annotation)
    return _bare(get_args(annotation)[0]) if wrapped else annotation
