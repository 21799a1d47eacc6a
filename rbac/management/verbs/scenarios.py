"""`test`."""

from argparse import Namespace
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from textwrap import indent

from rbac.exceptions import Invalid
from rbac.exchange.scenarios import run_steps, set_up
from rbac.exchange.temporary_database import temporary_database
from rbac.management.console import Console
from rbac.management.options import add_json
from rbac.management.verbs import Verbs
from rbac.policy.document import Document
from rbac.policy.errors import PolicyError, Problem
from rbac.policy.loading import load, locate


@dataclass(frozen=True)
class Failure:
    file: str
    line: int | None
    place: str
    name: str | None
    messages: tuple[str, ...]
    #: How many steps this failed: one, or all of a file whose data cannot be loaded.
    steps: int = 1

    def __str__(self) -> str:
        heading = f"FAILED {Problem(self.place, self.name or '', self.file, self.line)}"
        return "\n".join([heading, *(indent(message, "    ") for message in self.messages)])


def register(verbs: Verbs) -> None:
    parser = verbs.add("test", test)
    parser.add_argument("files", metavar="FILE", nargs="+", help="YAML or JSON, with a `tests` section")
    parser.add_argument("--sqlite", action="store_true", help="use SQLite instead of the configured engine")
    add_json(parser)


def test(options: Namespace, console: Console) -> bool:
    """Run each file's steps alone, in a throwaway database, with only the policy that the file holds or includes."""
    documents = _load_all(options.files)
    total = sum(len(document.tests) for _, document in documents)
    if not total:
        raise Invalid(f"no steps to run: there is no `tests` section in {', '.join(options.files)}")
    failures: list[Failure] = []
    for file, document in documents:
        with temporary_database(sqlite=options.sqlite):
            found = list(_failures(file, document, console))
        failures += found
        if not options.json:
            console.lines(map(str, found))
            console.say(f"{file}: {len(document.tests)} steps, {sum(each.steps for each in found) or 'none'} failed")
    failed = sum(failure.steps for failure in failures)
    report = {"passed": total - failed, "failed": failed, "failures": [asdict(each) for each in failures]}
    console.answer(options, report, [f"{total - failed} passed, {failed} failed"])
    return not failures


def _load_all(files: list[str]) -> list[tuple[str, Document]]:
    documents: list[tuple[str, Document]] = []
    problems: list[Problem] = []
    for file in files:
        try:
            documents.append((file, load(file)))
        except PolicyError as error:
            problems += error.problems
    if problems:
        raise PolicyError(problems)
    return documents


def _failures(file: str, document: Document, console: Console) -> Iterator[Failure]:
    try:
        set_up(document)
    except (Invalid, PolicyError) as error:
        yield Failure(file, None, "its policy and data cannot be loaded", None, (str(error),), len(document.tests))
        return
    with console.progress(len(document.tests), "step") as done:
        for result in run_steps(document):
            done(1)
            if result.failures:
                where = locate(document, f"tests[{result.index}]")
                yield Failure(where.file or file, where.line, where.place, result.name, result.failures)
