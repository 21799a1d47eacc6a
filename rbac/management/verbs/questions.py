"""`can`, `explain`, `list` and `who`."""

from argparse import Namespace
from typing import Any

import rbac
from rbac.engine.visitors import find_user_or_visitor
from rbac.exchange.listing import allowed_names, allowed_refs
from rbac.management.console import Console
from rbac.management.options import add_at, add_json
from rbac.management.verbs import Verbs


def register(verbs: Verbs) -> None:
    for name, run in (("can", can), ("explain", explain), ("list", list_resources), ("who", who)):
        parser = verbs.add(name, run)
        if run is not who:
            parser.add_argument("user", metavar="USER", help="a login name, or public for a visitor")
        parser.add_argument("permission", metavar="PERMISSION", help="such as component:view")
        if run is not list_resources:
            parser.add_argument("resource", metavar="RESOURCE", nargs="?", help="TYPE:ID or TYPE:* (default: server)")
        add_at(parser)
        add_json(parser)


def can(options: Namespace, console: Console) -> bool:
    """Say whether a user may use a permission."""
    allowed = rbac.can(find_user_or_visitor(options.user), options.permission, options.resource, **_when(options))
    console.answer(options, {"allowed": allowed}, ["yes" if allowed else "no"])
    return allowed


def explain(options: Namespace, console: Console) -> bool:
    """Say why a user may use a permission, or why not and what would allow it."""
    explanation = rbac.explain(
        find_user_or_visitor(options.user), options.permission, options.resource, **_when(options)
    )
    console.answer(options, explanation.as_dict(), [str(explanation)])
    return explanation.allowed


def list_resources(options: Namespace, console: Console) -> None:
    """List the resources on which a user may use a permission."""
    names = allowed_refs(find_user_or_visitor(options.user), options.permission, **_when(options))
    console.answer(options, names, names)


def who(options: Namespace, console: Console) -> None:
    """List the users who may use a permission."""
    names = allowed_names(options.permission, options.resource, **_when(options))
    console.answer(options, names, names)


def _when(options: Namespace) -> dict[str, Any]:
    return {"at": options.at, "host_rows": options.host_rows}
