"""`grant`, `revoke` and `bootstrap`."""

from argparse import Namespace

import rbac
from rbac.changes.base import together
from rbac.engine.active_users import is_active
from rbac.engine.state import current_state
from rbac.engine.subjects import find_user, users_named
from rbac.management.console import Console
from rbac.management.options import actor, add_change, change, time
from rbac.management.verbs import Verbs
from rbac.policy.names import SERVER


def register(verbs: Verbs) -> None:
    for name, run in (("grant", grant), ("revoke", revoke)):
        parser = verbs.add(name, run)
        parser.add_argument("subject", metavar="SUBJECT", help="user:NAME, team:KEY, group:NAME, everyone or public")
        parser.add_argument("role", metavar="ROLE", help="a role's key or name")
        parser.add_argument("target", metavar="TARGET", nargs="?", default=SERVER, help="TYPE:ID, TYPE:* or server")
        if run is grant:
            parser.add_argument("--expires", type=time, metavar="TIME", help="such as 2030-01-31T17:00:00Z")
        add_change(parser)
    parser = verbs.add("bootstrap", bootstrap)
    parser.add_argument("user", metavar="USER", help="a login name")
    parser.add_argument("--create", action="store_true", help="create the user, with no password, if there is none")
    add_change(parser)


def grant(options: Namespace, console: Console) -> None:
    """Bind a role to a subject."""
    who = actor(options)
    until = f" until {options.expires.isoformat()}" if options.expires else ""

    def make() -> str:
        rbac.grant(
            options.subject, options.role, options.target, actor=who, expires=options.expires, reason=options.reason
        )
        return f"{options.subject} is bound to {options.role} on {options.target}{until}."

    change(options, console, make)


def revoke(options: Namespace, console: Console) -> None:
    """Remove a binding, whatever made it."""
    who = actor(options)

    def make() -> str:
        note = rbac.revoke(options.subject, options.role, options.target, actor=who, reason=options.reason)
        return note or f"{options.subject} is not bound to {options.role} on {options.target}."

    change(options, console, make)


def bootstrap(options: Namespace, console: Console) -> None:
    """Give a user the policy's bootstrap role: the way in to a new or locked-out installation."""
    who = actor(options)
    role = current_state().catalog.policy.bootstrap_role
    if role is None:
        raise rbac.Invalid("the installed policy has no `bootstrap_role`; set one and run `rbac sync`")

    def make() -> str:
        with together():
            if options.create and not users_named([options.user]):
                rbac.create_user(options.user, actor=who)
            user = find_user(options.user)
            if not is_active(user):
                raise rbac.Invalid(f'"{options.user}" is not active, and so would hold nothing')
            rbac.grant(user, role, actor=who, reason=options.reason)
        return f"{options.user} is bound to {role} on {SERVER}."

    change(options, console, make)
