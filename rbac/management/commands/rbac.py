"""`manage.py rbac <verb>`: finds the verb, runs it, and turns its outcome into an exit code."""

import os
import sys
from argparse import Namespace
from typing import Any

from django.core.exceptions import ImproperlyConfigured
from django.core.management.base import BaseCommand, CommandError, CommandParser
from django.db import DatabaseError, OperationalError, ProgrammingError

from rbac.exceptions import Invalid, Refused
from rbac.management.console import Console
from rbac.management.verbs import Verbs, register_all
from rbac.policy.errors import PolicyError
from rbac.utils import context


class Command(BaseCommand):
    help = "Ask who may do what, and change it. Exit codes: 0 yes or done, 1 no or failed, 2 bad input."
    # A fault in the host's policy file must not stop `test`, `schema`, or a revoke. `doctor` runs the checks.
    requires_system_checks = []
    #: The first word after `rbac` on the command line.
    _verb: str | None = None

    def run_from_argv(self, argv: list[str]) -> None:
        self._verb = argv[2] if len(argv) > 2 else None
        super().run_from_argv(argv)

    def add_arguments(self, parser: CommandParser) -> None:
        register_all(Verbs(parser), self._verb)

    def handle(self, *args: Any, **options: Any) -> None:
        try:
            with context.using(door="command"):
                answer = options["run"](Namespace(**options), Console(self.stdout, self.stderr))
            self.stdout.flush()
        except (Invalid, PolicyError, ImproperlyConfigured) as error:
            raise CommandError(str(error), returncode=2) from error
        except Refused as error:
            raise CommandError(f"refused: {error}") from error
        except DatabaseError as error:
            setup = isinstance(error, OperationalError | ProgrammingError)
            hint = "\nIs it running, and has `manage.py migrate` been run?" if setup else ""
            raise CommandError(f"the database failed: {error}{hint}") from error
        except BrokenPipeError:
            # The reader has had enough, as `head` does. Python would complain again when it flushes at exit.
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            answer = False
        if answer not in (True, None):
            sys.exit(1)
