"""Run a file's `tests` through the public functions."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from dataclasses import dataclass
from functools import singledispatch
from pathlib import Path
from typing import Any

from django.core.management import CommandError, call_command
from django.core.serializers.base import DeserializationError
from django.db import DatabaseError

import rbac
from rbac import clock
from rbac.changes.policy.sync import require_matching_models, sync_policy
from rbac.engine.state import current_state
from rbac.engine.subjects import find_user
from rbac.engine.visitors import find_user_or_visitor
from rbac.exchange.listing import allowed_names, allowed_refs
from rbac.exchange.load.load_data import load_data
from rbac.models.writes import primary
from rbac.policy.document import BaseStep, Document
from rbac.policy.loading import locate
from rbac.policy.scenario_steps import ChangeStep, CheckStep, ListStep, OperationStep, Outcome, WhoStep

#: How many wrong answers of one step are explained; the rest are only named.
_EXPLAINED = 5
#: The keys of a change are the arguments of its function. These few have another name there.
_ARGUMENTS = {("grant", "resource"): "target", ("revoke", "resource"): "target", ("delete_team", "key"): "team"}


@dataclass(frozen=True)
class Result:
    #: The step's position in `tests`, from 0.
    index: int
    name: str | None
    #: Empty when the step passed.
    failures: tuple[str, ...]


def set_up(document: Document) -> None:
    """Install the document's policy and data, in a database that has none."""
    require_matching_models(document)
    sync_policy(document.policy, actor=rbac.SYSTEM)
    _load_fixtures(document)
    load_data(document, actor=rbac.SYSTEM)


def _load_fixtures(document: Document) -> None:
    """All in one go, since one may refer to the rows of another."""
    files = [Path(name).absolute() for name in document.fixtures]
    if missing := [index for index, file in enumerate(files) if not file.is_file()]:
        problems = (locate(document, f"fixtures[{at}]", f"there is no file {document.fixtures[at]}") for at in missing)
        raise rbac.Invalid(list(map(str, problems)))
    try:
        if files:
            call_command("loaddata", *map(str, files), database=primary(), verbosity=0)
    except (CommandError, DeserializationError, DatabaseError, ValueError) as error:
        cause = " ".join(filter(None, map(str, (error, error.__cause__ or ""))))
        raise rbac.Invalid(str(locate(document, "fixtures", cause))) from None


def run_steps(document: Document) -> Iterator[Result]:
    for index, step in enumerate(document.tests):
        try:
            with clock.frozen(step.at) if step.at else nullcontext():
                failures = tuple(_failures(step))
        except rbac.Invalid as error:
            failures = (f"the step cannot be run: {error}",)
        yield Result(index, step.name, failures)


@singledispatch
def _failures(step: BaseStep) -> Iterator[str]:
    raise TypeError(f"no runner for {type(step).__name__}")


@_failures.register
def _check(step: CheckStep) -> Iterator[str]:
    user = find_user_or_visitor(step.user)
    for names, wanted in ((step.allow, True), (step.deny, False)):
        for name in names:
            if rbac.can(user, name, step.resource) is not wanted:
                yield f"expected {name} to be {_verdict(wanted)}\n{rbac.explain(user, name, step.resource)}"
    if step.exactly is not None:
        held = {name for name in rbac.access(user).permissions(step.resource) if not name.startswith("rbac:")}
        yield from _compare(step.exactly, held, lambda name: (user, name, step.resource))


@_failures.register
def _list(step: ListStep) -> Iterator[str]:
    user = find_user_or_visitor(step.user)
    yield from _compare(step.expect, allowed_refs(user, step.list), lambda ref: (user, step.list, ref))


@_failures.register
def _who(step: WhoStep) -> Iterator[str]:
    names = allowed_names(step.who, step.resource)
    yield from _compare(step.expect, names, lambda name: (name, step.who, step.resource))


@_failures.register
def _operation(step: OperationStep) -> Iterator[str]:
    user = find_user_or_visitor(step.user)
    if rbac.can_perform(user, step.operation, *step.resources) is step.expect:
        return
    catalog = current_state().catalog
    lines = [f"expected {step.operation} to be {_verdict(step.expect)}"]
    for name in catalog.policy.operations[step.operation]:
        refs = [ref for ref in step.resources if ref.startswith(f"{catalog.permissions[name].scope}:")]
        lines += [str(rbac.explain(user, name, ref)) for ref in refs] or [str(rbac.explain(user, name))]
    yield "\n".join(lines)


@_failures.register
def _change(step: ChangeStep) -> Iterator[str]:
    outcome, message = _attempt(step, find_user(step.actor) if step.actor else rbac.SYSTEM)
    if outcome != step.expect:
        yield f"expected {step.verb} to be {step.expect}, but it was {outcome}" + (message and f"\n{message}")


def _attempt(step: ChangeStep, actor: Any) -> tuple[Outcome, str]:
    change = step.change
    named = {key: getattr(change, key) for key in change.model_fields_set}
    if step.verb != "update_resource":  # elsewhere null means the default, not "clear it"
        named = {key: value for key, value in named.items() if value is not None}
    if step.verb == "login":
        named.setdefault("claims", {})
    try:
        getattr(rbac, step.verb)(actor=actor, **{_ARGUMENTS.get((step.verb, key), key): named[key] for key in named})
    except rbac.Refused as error:
        return "refused", str(error)
    except rbac.Invalid as error:
        return "invalid", str(error)
    return "ok", ""


def _verdict(allowed: bool) -> str:
    return "allowed" if allowed else "denied"


def _compare(
    expected: Iterable[str], found: Iterable[str], question: Callable[[str], tuple[Any, str, str | None]]
) -> Iterator[str]:
    """One failure for each item on only one side. `question` gives the arguments that explain an item."""
    wanted = set(expected)
    for count, item in enumerate(sorted(wanted.symmetric_difference(found))):
        failure = f"{item} is missing" if item in wanted else f"{item} was not expected"
        try:
            yield failure if count >= _EXPLAINED else f"{failure}\n{rbac.explain(*question(item))}"
        except rbac.Invalid as error:
            yield f"{failure}\n{error}"
