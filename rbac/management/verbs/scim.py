"""`scim link` and `scim unlink`."""

from argparse import Namespace

from rbac.changes.base import together
from rbac.identity.provisioning import links
from rbac.management.console import Console
from rbac.management.verbs import Verbs


def register(verbs: Verbs) -> None:
    family = verbs.family("scim", "Choose the existing accounts and teams that a SCIM client manages.")
    for name, run in (("link", link), ("unlink", unlink)):
        parser = family.add(name, run)
        parser.add_argument("subjects", metavar="SUBJECT", nargs="+", help="user:NAME or team:KEY")
        if run is link:
            parser.add_argument("--client", required=True, metavar="USER", help="the owner of the client's API key")
        parser.add_argument("--reason", default="", help="why; it is kept in the audit log")


def link(options: Namespace, console: Console) -> None:
    """Let a SCIM client manage accounts or teams that it did not make."""
    with together():
        for subject in options.subjects:
            links.link(subject, options.client, reason=options.reason)
    console.say(f"Linked to {options.client}: {', '.join(options.subjects)}.")


def unlink(options: Namespace, console: Console) -> None:
    """Take accounts or teams away from their SCIM client, with the memberships that it gave."""
    with together():
        for subject in options.subjects:
            links.unlink(subject, reason=options.reason)
    console.say(f"Not linked to any SCIM client: {', '.join(options.subjects)}.")
