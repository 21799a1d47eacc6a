"""The page of a user who has very many grants, beside django-guardian's, before and after a vacuum."""

from benchmarks import questions
from benchmarks.bench import Bench, say
from benchmarks.comparing import compare

PAGES = {"fresh": "A page with 50,000 bindings, before a vacuum", "vacuumed": "The same, after a vacuum"}
CONTENDERS = ("rolebind", "guardian")


def prepare(bench: Bench) -> None:
    for contender in CONTENDERS:
        bench.database(contender, "many_bindings")


def run(bench: Bench) -> dict:
    figures = {}
    asked = questions.pages(bench.data("many_bindings"), ["many-bindings"], bench.times(200))
    with bench.workers(*((contender, "many_bindings") for contender in CONTENDERS)) as workers:
        for name, step in zip(PAGES, ("rewrite_grants", "analyze"), strict=True):
            say(f"Many grants: {name}")
            for worker in workers:
                worker.call(step)
            figures[name] = compare("page", {worker.name: (worker, asked) for worker in workers})
    return figures
