"""`invite`."""

from argparse import Namespace

import rbac
from rbac.management.console import Console
from rbac.management.options import actor, add_change, change, time
from rbac.management.verbs import Verbs
from rbac.policy.names import SERVER


def register(verbs: Verbs) -> None:
    parser = verbs.add("invite", invite)
    parser.add_argument("email", metavar="EMAIL")
    parser.add_argument("role", metavar="ROLE", nargs="?", help="a role's key or name")
    parser.add_argument("target", metavar="TARGET", nargs="?", default=SERVER, help="TYPE:ID, TYPE:* or server")
    parser.add_argument("--site-url", required=True, metavar="URL", help="such as https://example.com")
    parser.add_argument("--team", action="append", default=[], metavar="KEY", help="a team to join; may be repeated")
    parser.add_argument("--expires", type=time, metavar="TIME", help="when the role and the teams end")
    add_change(parser)


def invite(options: Namespace, console: Console) -> None:
    """Mail someone a link by which they can join."""
    who = actor(options)

    def make() -> str:
        sent = rbac.invite(
            options.email,
            role=options.role,
            target=options.target,
            teams=options.team,
            expires=options.expires,
            site_url=options.site_url,
            actor=who,
            reason=options.reason,
        )
        return f"An invitation was sent to {sent.email}."

    change(options, console, make)
