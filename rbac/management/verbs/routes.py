"""`routes`."""

from argparse import Namespace

from rbac.management.console import Console
from rbac.management.options import add_json
from rbac.management.verbs import Verbs


def register(verbs: Verbs) -> None:
    parser = verbs.add("routes", routes)
    parser.add_argument(
        "--check",
        action="store_true",
        help="list only those that are unprotected by mistake, and fail if there are any",
    )
    add_json(parser)


def routes(options: Namespace, console: Console) -> bool:
    """List each URL pattern with the drop-in and the permission that protect it."""
    from rbac.routes import listing  # here, since it imports every kind of view

    found = listing.forgotten_routes() if options.check else listing.all_routes()
    lines = [str(route) for route in found]
    if options.check:
        lines.append(listing.ADVICE if found else "Every route is protected, or open on purpose.")
    console.answer(options, [route.as_dict() for route in found], lines)
    return not (options.check and found)
