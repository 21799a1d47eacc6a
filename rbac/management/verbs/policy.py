"""`sync`, `matrix` and `schema`."""

from argparse import Namespace

import rbac
from rbac import conf
from rbac.audit.resource_history import list_earlier_events
from rbac.changes.base import together
from rbac.changes.policy.sync import drift, prune_policy, require_matching_models, sync_policy
from rbac.engine.state import current_state
from rbac.management.console import Console
from rbac.management.json_schema import json_schema
from rbac.management.matrix import markdown, matrix
from rbac.management.options import add_dry_run, add_json, change
from rbac.management.verbs import Verbs
from rbac.policy.catalog import Catalog
from rbac.policy.loading import load
from rbac.policy.names import unknown


def register(verbs: Verbs) -> None:
    parser = verbs.add("sync", sync)
    modes = parser.add_mutually_exclusive_group()
    modes.add_argument("--check", action="store_true", help="change nothing; list what differs, and exit 1 if any")
    modes.add_argument("--prune", action="store_true", help="also drop what `apply` added beyond the policy file")
    add_dry_run(parser)

    parser = verbs.add("matrix", show_matrix)
    parser.add_argument("file", metavar="FILE", nargs="?", help="a path or preset:NAME (default: what is installed)")
    parser.add_argument("--scope", help="only the roles of this type, or of `server`")
    add_json(parser)

    add_json(verbs.add("schema", schema))


def sync(options: Namespace, console: Console) -> bool:
    """Bring the catalog and the roles in line with the configured policy file."""
    source = conf.options().POLICY
    if source is None:
        raise rbac.Invalid('there is nothing to sync: set RBAC["POLICY"] to a path or to "preset:NAME"')
    require_matching_models(document := load(source))
    policy = document.policy
    in_line = f"The database is in line with {source}."
    if options.check:
        differences = drift(policy)
        console.answer(options, {"drift": differences}, differences or [in_line])
        return not differences

    def make() -> str:
        with together():
            if options.prune:
                prune_policy(actor=rbac.SYSTEM)
            differences = drift(policy)
            sync_policy(policy, actor=rbac.SYSTEM)
        list_earlier_events()
        return "\n".join([*differences, in_line])

    change(options, console, make)
    return True


def show_matrix(options: Namespace, console: Console) -> None:
    """Print which role gives which permission, as Markdown tables."""
    if options.file is None:
        catalog = current_state().catalog
    else:
        document = load(options.file)
        catalog = Catalog(document.policy, document.custom_roles)
    tables = {table["scope"]: table for table in matrix(catalog)}
    if options.scope is not None and options.scope not in tables:
        raise rbac.Invalid(unknown("role scope", options.scope, tables))
    shown = [table for scope, table in tables.items() if options.scope in (None, scope)]
    console.answer(options, shown, [markdown(shown) or "There are no roles."])


def schema(options: Namespace, console: Console) -> None:
    """Print the JSON Schema of the file format, for editors."""
    console.json(json_schema())
