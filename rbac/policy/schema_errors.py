"""Checking one file against the schema."""

from contextlib import suppress
from typing import Any

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from rbac.policy.document import File
from rbac.policy.errors import Problem, place_of
from rbac.policy.names import nearest
from rbac.policy.schema import MAX_FAULTS, Policy

_KEY = "[key]"
_CROSS_CHECKED = (*Policy.model_fields, "custom_roles", "include")


def validate_shape(data: object) -> tuple[File | None, list[Problem]]:
    """The file and its faults.

    With faults, the file is only what is sound of its policy, so that its names can be checked in the same run. It is
    None when so much is wrong that such a check would mislead.
    """
    shape = _with_tests() if isinstance(data, dict) and "tests" in data else File
    try:
        return shape.model_validate(data, context={"faults": 0}), []
    except ValidationError as error:
        faults = error.errors(include_url=False)
    from rbac.policy.schema_messages import message  # here, since start-up with a sound policy needs none

    problems = [Problem(place_of(_path(fault)), message(fault)) for fault in faults[:MAX_FAULTS]]
    if len(faults) > MAX_FAULTS:
        return None, [*problems, Problem("", f"only the first {MAX_FAULTS:,} faults are listed")]
    return _sound_part(data, faults), problems


def _with_tests() -> type[File]:
    # Imported here, so that a policy with no tests does not build their models at start-up.
    from rbac.policy.scenario_steps import FileWithTests

    return FileWithTests


def _path(fault: ErrorDetails) -> list[str | int]:
    path = list(fault["loc"])
    if len(path) > 2 and path[0] == "tests":
        del path[2]  # the kind of step
    return path[:-1] if path[-1:] == [_KEY] and fault["type"] != "extra_forbidden" else path


def _sound_part(data: object, faults: list[ErrorDetails]) -> File | None:
    if not isinstance(data, dict):
        return None
    part = {name: data[name] for name in _CROSS_CHECKED if name in data}
    for path in map(_path, faults):
        if not path or path[0] == "include" or (len(path) == 1 and nearest(str(path[0]), _CROSS_CHECKED)):
            return None
        if path[0] in part:
            _cut(part, path)
    with suppress(ValidationError):
        return File.model_validate(part)
    return None


def _cut(data: Any, path: list[str | int]) -> None:
    """Take out a faulty value. An item of a list leaves a stand-in, so that those after it keep their places."""
    key, *rest = path
    inner = data.get(key)
    if rest and isinstance(inner, dict):
        _cut(inner, rest)
    elif rest and isinstance(inner, list) and isinstance(rest[0], int):
        inner[rest[0]] = "_" if key in ("includes", "account_roles") else "_:_"
    else:
        data.pop(key, None)
