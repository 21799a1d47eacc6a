"""The verbs. Every module here is found by itself, and has a `register(verbs: Verbs)` that adds its own."""

import importlib
import pkgutil
from argparse import SUPPRESS, ArgumentParser, Namespace
from collections.abc import Callable

from rbac.management.console import Console

#: A verb that can answer no, or fail, returns whether the answer was yes.
Run = Callable[[Namespace, Console], bool | None]


class Verbs:
    def __init__(self, parser: ArgumentParser) -> None:
        self._choices = parser.add_subparsers(title="verbs", metavar="VERB", required=True)

    def __contains__(self, name: object) -> bool:
        return name in self._choices.choices

    def add(self, name: str, run: Run) -> ArgumentParser:
        """Add a verb, whose help is the docstring of `run`. Returns the parser for its arguments."""
        parser = self._choices.add_parser(name, help=run.__doc__, description=run.__doc__, allow_abbrev=False)
        parser.set_defaults(run=run)
        # People write Django's own options last, where only the verb's parser sees them.
        for option in ("--settings", "--pythonpath"):
            parser.add_argument(option, default=SUPPRESS, help=SUPPRESS)
        parser.add_argument("-v", "--verbosity", type=int, default=SUPPRESS, help=SUPPRESS)
        for option in ("--traceback", "--no-color", "--force-color"):
            parser.add_argument(option, action="store_true", default=SUPPRESS, help=SUPPRESS)
        return parser

    def family(self, name: str, help: str) -> "Verbs":
        """Add a word that takes a verb of its own, as in `rbac audit verify`."""
        return Verbs(self._choices.add_parser(name, help=help, description=help))


def register_all(verbs: Verbs, wanted: str | None = None) -> None:
    """Add every verb, or stop at the module that has the `wanted` one, so that a question imports no other."""
    names = [module.name for module in pkgutil.iter_modules(__path__)]
    for name in sorted(names, key=lambda name: name != "questions"):
        importlib.import_module(f"{__name__}.{name}").register(verbs)
        if wanted in verbs:
            return
