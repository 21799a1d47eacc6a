"""The same calls on django-guardian and on `rbac.compat.guardian`, with the same grants."""

from benchmarks import questions
from benchmarks.bench import Bench, say
from benchmarks.comparing import compare

CONTENDERS = ("compat", "guardian")


def prepare(bench: Bench) -> None:
    for contender in CONTENDERS:
        bench.database(contender, "standard")


def run(bench: Bench) -> dict:
    data, times = bench.data("standard"), bench.times
    checks = questions.checks(data, data.ordinary, times(600))
    measures = {
        "check": checks,
        "has_perm": checks,
        "page": questions.pages(data, data.ordinary, times(150)),
        "rows": questions.batches(data, data.ordinary, times(60), 100),
        "assign": (unseen := questions.unseen(data, data.ordinary, times(60), 500)),
        "remove": unseen,
    }
    figures = {}
    with bench.workers(*((contender, "standard") for contender in CONTENDERS)) as workers:
        for method, asked in measures.items():
            say(f"django-guardian's calls: {method}")
            figures[method] = compare(method, {worker.name: (worker, asked) for worker in workers})
    return figures
