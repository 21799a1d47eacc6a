"""The awkward shapes, on PostgreSQL and on SQLite, beside an ordinary user of the same database."""

from benchmarks import questions
from benchmarks.bench import Bench, Worker, say
from benchmarks.comparing import Question, compare

#: The user who has each shape, and what it is at full scale.
SHAPES = {
    "ordinary": "An ordinary user",
    "many-bindings": "50,000 bindings",
    "many-teams": "In 500 teams",
    "as-many-as-teams": "As many rows, by bindings on applications",
    "deep-teams": "Teams 10 deep",
    "deep-tree": "A tree 10 deep",
    "own-overrides": "10,000 overrides",
    "team-overrides": "10,000 overrides on their team",
    "as-many-as-overrides": "As many rows, with no overrides",
    "nearly-everything": "Sees 99% of 150,000 rows",
}
#: Memory is compared between a user with 25 bindings and one with 50,000.
_MEMORY_OF = {"ordinary": "u0", "many-bindings": "many-bindings"}


def prepare(bench: Bench) -> None:
    bench.database("rolebind", "awkward")
    bench.sqlite("awkward")


def run(bench: Bench) -> dict:
    with bench.workers(("rolebind", "awkward")) as [worker]:
        figures = {"postgresql": _shapes(bench, worker, "PostgreSQL"), "grant": _grants(bench, worker)}
        figures["kilobytes"] = {
            shape: worker.call("page_kilobytes", user, "component") for shape, user in _MEMORY_OF.items()
        }
    with bench.start("rolebind", "awkward", bench.sqlite("awkward")) as worker:
        worker.call("limit_parameters")
        worker.call("migrate")
        return figures | {"sqlite": _shapes(bench, worker, "SQLite")}


def _shapes(bench: Bench, worker: Worker, database: str) -> dict:
    data, times = bench.data("awkward"), bench.times
    makers = {
        "check": lambda users, kind: questions.checks(data, users, times(200), kind),
        "page": lambda users, kind: questions.pages(data, users, times(60), kind),
        "batch": lambda users, kind: questions.batches(data, users, times(8), 1000, kind),
    }
    figures = {}
    for method, make in makers.items():
        say(f"Shapes on {database}: {method}")
        entries = {}
        for shape in SHAPES:
            users = data.ordinary if shape == "ordinary" else [shape]
            entries[shape] = (worker, make(users, "folder" if shape == "deep-tree" else "component"))
        busy = {}
        if method == "page" and database == "PostgreSQL":  # in the same turns, so that the two can be compared
            busy = {f"busy {shape}": (worker, list(map(_while_busy, asked))) for shape, (_, asked) in entries.items()}
        found = compare(method, entries | busy)
        figures[method] = {shape: found[shape] for shape in SHAPES}
        if busy:
            figures["busy_page"] = {shape: found[f"busy {shape}"] for shape in SHAPES}
    return figures


def _while_busy(question: Question) -> Question:
    return Question((*question.arguments, True), question.expected)


def _grants(bench: Bench, worker: Worker) -> dict:
    data = bench.data("awkward")
    *narrow, wide = data.all("application")
    asked = {"narrow": narrow, "wide": [wide]}
    return compare(
        "grant", {name: (worker, questions.grants(data, bench.times(100), "team", on)) for name, on in asked.items()}
    )
