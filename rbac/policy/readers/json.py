"""JSON to plain data. The YAML reader finds the lines, since JSON is also YAML."""

import json
import math
import re
from contextlib import suppress

from rbac.policy.errors import PolicyError
from rbac.policy.readers.base import Number, Parsed, check_nesting, duplicate, not_text, refusal, too_deep
from rbac.policy.readers.yaml import read_yaml, yaml_lines

# Whole surrogate pairs and escaped backslashes are matched first, which leaves the group to what cannot be stored.
_ESCAPE = re.compile(r"\\(?:\\|ud[89ab]..\\ud[c-f]..|(u0000|ud[89a-f]))", re.IGNORECASE)


def read_json(text: str) -> Parsed:
    """Raises `JSONDecodeError` if the text is not JSON at all."""
    repeated: list[str] = []

    def mapping(pairs: list[tuple[str, object]]) -> dict[str, object]:
        made: dict[str, object] = {}
        for key, value in pairs:
            if key in made:
                repeated.append(key)
            made[key] = value
        return made

    try:
        data = json.loads(text, object_pairs_hook=mapping, parse_float=_number, parse_constant=_number)
    except json.JSONDecodeError:
        raise
    except RecursionError:
        raise too_deep() from None
    except ValueError:
        raise refusal("a number has too many digits; put quotes around it") from None
    check_nesting(data)
    for escape in _ESCAPE.finditer(text):
        if escape[1]:
            raise not_text(text.count("\n", 0, escape.start()) + 1)
    problems = [duplicate("", key) for key in repeated]
    with suppress(PolicyError):
        problems = problems and (read_yaml(_as_yaml(text)).problems or problems)
    return Parsed(data, problems)


def json_lines(text: str) -> dict[str, int]:
    """The line of every place in valid JSON."""
    return yaml_lines(_as_yaml(text))


def _as_yaml(text: str) -> str:
    """Rewrite what only JSON allows: tabs, escaped surrogate pairs and some raw characters."""
    text = _ESCAPE.sub(lambda escape: json.dumps(json.loads(f'"{escape[0]}"'), ensure_ascii=False)[1:-1], text)
    return re.sub("[\x7f-\x9f\u2028\u2029]", lambda raw: f"\\u{ord(raw[0]):04x}", text).replace("\t", " ")


def _number(written: str) -> Number:
    if not math.isfinite(number := Number(written)):
        raise refusal(f"{written[:20]} is not a number that can be stored; put quotes around it")
    return number
