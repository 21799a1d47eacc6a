"""Options that several verbs share, and what they do."""

from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable
from datetime import datetime
from typing import Any, get_args

import rbac
from rbac.changes.bindings.binding_rows import time_as_recorded
from rbac.engine.differences import EndChange, as_plain
from rbac.engine.subjects import find_user
from rbac.management.console import Console
from rbac.policy.values import timestamp
from rbac.utils.types import HostRows


def time(text: str) -> datetime:
    try:
        return timestamp(text)
    except ValueError as error:
        raise ArgumentTypeError(str(error)) from None


def add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def add_at(parser: ArgumentParser) -> None:
    parser.add_argument("--at", type=time, metavar="TIME", help="ask as of this time, such as 2030-01-31T17:00:00Z")
    add_host_rows(parser)


def add_host_rows(parser: ArgumentParser) -> None:
    described = "for a past time: read your own rows as they were then (the default), or as they are today"
    parser.add_argument("--host-rows", choices=get_args(HostRows), default="then", help=described)


def add_change(parser: ArgumentParser) -> None:
    parser.add_argument("--actor", metavar="USER", help="act as this user, within their rights (default: the system)")
    parser.add_argument("--reason", default="", help="why, for the audit log")
    add_dry_run(parser)


def add_dry_run(parser: ArgumentParser) -> None:
    parser.add_argument("--dry-run", action="store_true", help="change nothing; show who would gain and lose what")
    add_json(parser)


def actor(options: Namespace) -> Any:
    # An empty --actor, as from an unset shell variable, must not fall back to the unchecked system.
    return rbac.SYSTEM if options.actor is None else find_user(options.actor)


def change(options: Namespace, console: Console, make: Callable[[], str]) -> None:
    """Make a change and print the message that it returns, or only try it, as the options of `add_dry_run` say."""
    if not options.dry_run:
        message = make()
        console.answer(options, {"dry_run": False, "message": message}, [message])
        return
    differences = rbac.dry_run(make)
    if options.json:
        console.json({"dry_run": True, "differences": [as_plain(each) for each in differences]})
        return
    for each in differences:
        for verb, permissions in (("gain", each.gained), ("lose", each.lost)):
            if permissions:
                console.say(f"{each.user} would {verb} on {each.target}: {', '.join(permissions)}")
    for target, end in dict.fromkeys((each.target, end) for each in differences for end in each.ends):
        console.say(f"The end of {end.role or 'membership'} for {end.subject} on {target} would {_end_change(end)}")
    console.say("Dry run: nothing was changed." + ("" if differences else " Nobody would gain or lose anything."))


def _end_change(end: EndChange) -> str:
    before, after = time_as_recorded(end.before), time_as_recorded(end.after)
    if not after:
        return f"be removed: it is {before}, and the {'role' if end.role else 'membership'} would last for ever"
    return f"move from {before} to {after}" if before else f"be set to {after}: it has none"
