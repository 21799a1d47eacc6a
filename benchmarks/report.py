"""A run's figures as Markdown tables, with each target met or missed."""

import json
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence

from benchmarks.bench import ROOT
from benchmarks.chart import chart
from benchmarks.labels import COMMANDS, CONTENDERS, GRANT_WAYS, GUARDIAN_CALLS, MEASURES
from benchmarks.sections.crowd import CALLS
from benchmarks.sections.host_rules import SIZES, WAYS
from benchmarks.sections.many_grants import PAGES
from benchmarks.sections.requests import REQUESTS
from benchmarks.sections.shapes import SHAPES
from benchmarks.sections.updates import UPDATES
from benchmarks.targets import ratio, targets

RESULTS = ROOT / "benchmarks" / "results.json"
PAGE = ROOT / "docs" / "performance.md"
CHART = ROOT / "docs" / "performance.svg"
#: The sections that the page takes its figures from.
ON_PAGE = ("requests", "updates", "peers", "compat", "shapes", "host_rules")


def duration(ms: float) -> str:
    value, unit = (1000 * ms, "µs") if ms < 0.1 else (ms, "ms")
    return f"{value:,.{0 if value >= 100 else 1 if value >= 10 else 2}f} {unit}"


def _table(heads: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (heads, ["---"] * len(heads), *rows))


def _cell(figure: dict | None) -> str:
    return f"{duration(figure['ms'])} ({figure['queries']})" if figure else "-"


def _run(run: dict) -> str:
    loads = ", ".join(f"{name} {before} and {after}" for name, (before, after) in run["load"].items())
    rows = [
        ("Date", f"{run['date']}; {run['minutes']} minutes at scale {run['scale']:g}"),
        (
            "Hardware",
            f"{run['processor']}, {run['cores']} cores, {run['gigabytes']} GB, for clients and servers together",
        ),
        ("Software", ", ".join(f"{name} {version}" for name, version in run["versions"].items())),
        ("Load average before and after each section, its own work included", loads),
    ]
    return _table(["The run", ""], rows)


def _peers(peers: dict) -> str:
    ran = {name: title for name, title in CONTENDERS.items() if name in peers["check"]}
    rows = (
        [label, *(_cell(peers[measure].get(name)) for name in ran)]
        for measure, label in MEASURES.items()
        if measure in peers
    )
    return _table(["Median (queries)", *ran.values()], rows)


def _compat(compat: dict) -> str:
    rows = ([label, *map(_cell, compat[measure].values())] for measure, label in GUARDIAN_CALLS.items())
    return _table(["Median (queries)", "`rbac.compat.guardian`", "django-guardian"], rows)


def _growth(growth: dict) -> str:
    rows = ([MEASURES[measure], *map(_cell, figures.values())] for measure, figures in growth.items())
    return _table(["Median (queries)", "Standard", "Ten times the data", "UUID keys"], rows)


def _shapes(shapes: dict) -> str:
    tables = []
    for database, name in (("postgresql", "PostgreSQL"), ("sqlite", "SQLite")):
        figures = shapes[database]
        rows = ([label, *(_cell(figures[measure][shape]) for measure in figures)] for shape, label in SHAPES.items())
        tables.append(_table([f"{name}: median (queries)", *(MEASURES[measure] for measure in figures)], rows))
    grants = [["Grant to a team", *map(_cell, shapes["grant"].values())]]
    tables.append(_table(["Median (queries)", "50 children", "50,000 children"], grants))
    memory = [["A page", *(f"{size:,} kB" for size in shapes["kilobytes"].values())]]
    tables.append(_table(["Python's peak memory", *(SHAPES[user] for user in shapes["kilobytes"])], memory))
    return "\n\n".join(tables)


def _beside(figures: dict) -> list[str]:
    return [_cell(figures["rolebind"]), _cell(figures["by_hand"]), f"{ratio(figures, 'rolebind', 'by_hand'):.1f}"]


def _requests(requests: dict) -> str:
    rows = ([label, *_beside(requests[method])] for method, label in REQUESTS.items())
    return _table(["Median (queries)", "django-rolebind", "By hand", "Ratio"], rows)


def _updates(updates: dict) -> str:
    rows = ([label, *_beside(updates[name])] for name, label in UPDATES.items())
    return _table(["Median (queries)", "django-rolebind", "Without it", "Ratio"], rows)


def _host_rules(sizes: dict) -> str:
    rows = (
        [WAYS[way], f"{SIZES[size]:,}", *_beside(figures["check"]), *_beside(figures["page"])]
        for size, ways in sizes.items()
        for way, figures in ways.items()
    )
    return _table(["Median (queries)", "Rows", "Check", "By hand", "Ratio", "Page", "By hand", "Ratio"], rows)


def _many_grants(figures: dict) -> str:
    rows = ([label, *map(_cell, figures[name].values())] for name, label in PAGES.items())
    return _table(["Median (queries)", "django-rolebind", "django-guardian"], rows)


def _crowd(crowd: dict) -> str:
    rows = ([label, _cell(crowd[name]), f"{crowd[name]['megabytes']} MB"] for name, label in CALLS.items())
    return _table(["", "Median (queries)", "Peak memory of the process"], rows)


def _bulk(bulk: dict) -> str:
    sizes = [bulk["tenth"], bulk["whole"]]
    rows = (
        [label, *(f"{size[command]['seconds']} s, {size[command]['megabytes']} MB" for size in sizes)]
        for command, label in COMMANDS.items()
    )
    commands = _table(["Time, peak memory", *(f"{size['bindings']:,} bindings" for size in sizes)], rows)
    grants = ([GRANT_WAYS[way], f"{its['rows']:,}", duration(its["ms_a_row"])] for way, its in bulk["by_user"].items())
    return f"{commands}\n\n{_table(['Grants by a user', 'Rows', 'Time a row'], grants)}"


def _service(service: dict) -> str:
    load, revokes, outage = service["load"], service["revokes"], service["outage"]
    rows = [
        ("Requests a second", f"{load['a_second']:,}, over {load['requests']:,} requests"),
        ("Median and 99th percentile", f"{load['median_ms']} ms and {load['p99_ms']} ms"),
        ("An empty authenticated view", f"{service['empty']['a_second']:,} requests a second"),
        ("Revokes", f"No stale yes in {revokes['tries']:,} tries, {revokes['requests_after_a_revoke']:,} requests"),
        ("A replica that lags", f"No stale yes, asked in {service['replica']['ways_asked']} ways"),
        ("Database stopped", f"All {outage['errors_while_down']:,} requests got an error"),
        ("Database started again", f"{outage['errors_once_up']} more errors, and no worker restarted"),
    ]
    return _table([f"`check/` on {service['workers']} workers", ""], rows)


def tables(results: dict) -> dict[str, str]:
    writers = {
        "run": _run,
        "requests": _requests,
        "updates": _updates,
        "peers": _peers,
        "compat": _compat,
        "growth": _growth,
        "shapes": _shapes,
        "host_rules": _host_rules,
        "many_grants": _many_grants,
        "crowd": _crowd,
        "bulk": _bulk,
        "service": _service,
    }
    rows = [(*row, "met" if met else "**missed**") for *row, met in targets(results)]
    written = {name: write(results[name]) for name, write in writers.items() if name in results}
    return written | ({"targets": _table(["Measure", "Target", "Figure", ""], rows)} if rows else {})


def whole(results: dict) -> str:
    return "\n\n".join(tables(results).values())


def _machine(run: dict) -> str:
    versions = run["versions"]
    later = "".join(f" The section `{name}` is from {date}." for name, date in run.get("later", {}).items())
    return (
        f"Measured on {run['date']} with django-rolebind {versions['django-rolebind']}, Python {versions['Python']}, "
        f"Django {versions['django']} and PostgreSQL {versions['PostgreSQL']}, "
        f"on {run['cores']} {run['processor']} cores with {run['gigabytes']} GB.{later}"
    )


def _main_peers(peers: dict) -> str:
    names, measures = ("rolebind", "guardian", "ansible"), ("check", "batch", "page", "many_bindings", "grant_user")
    rows = ([MEASURES[measure], *(_cell(peers[measure].get(name)) for name in names)] for measure in measures)
    return _table(["Median (queries)", *(CONTENDERS[name] for name in names)], rows)


def _slow_cases(shapes: dict, host_rules: dict) -> str:
    figures, ways = shapes["postgresql"], host_rules["standard"]
    measures = ("check", "page", "busy_page")
    rows = [
        [SHAPES[shape], *(_cell(figures[measure][shape]) for measure in measures)]
        for shape in ("ordinary", "many-teams", "own-overrides", "nearly-everything")
    ]
    rows += [
        [WAYS[way], *(_cell(its["rolebind"]) for its in ways[way].values()), "-"] for way in ("tree", "many_parents")
    ]
    return _table(["Median (queries)", *(MEASURES[measure] for measure in measures)], rows)


def page_parts(results: dict) -> dict[str, str]:
    """What the page shows of the results, by the name of its mark."""
    writers = {
        "machine": (_machine, ["run"]),
        "requests": (_requests, ["requests"]),
        "updates": (_updates, ["updates"]),
        "peers": (_main_peers, ["peers"]),
        "compat": (_compat, ["compat"]),
        "slow": (_slow_cases, ["shapes", "host_rules"]),
    }
    return {
        mark: write(*(results[name] for name in sections))
        for mark, (write, sections) in writers.items()
        if results.keys() >= set(sections)
    }


def page_for(results: dict) -> str:
    """docs/performance.md, with its parts between its `<!-- name -->` and `<!-- end -->` marks."""
    written = defaultdict(lambda: "These figures have not been published yet.", page_parts(results))
    marked = re.compile(r"<!-- (\w+) -->\n.*?<!-- end -->", re.DOTALL)
    return marked.sub(lambda mark: f"<!-- {mark[1]} -->\n\n{written[mark[1]]}\n\n<!-- end -->", PAGE.read_text("utf-8"))


def chart_for(results: dict) -> str:
    panels = {}
    for measure in ("check", "page", "grant_team"):
        figures = sorted(results["peers"][measure].items(), key=lambda item: item[1]["ms"])
        panels[MEASURES[measure]] = [(CONTENDERS[name], its["ms"], duration(its["ms"])) for name, its in figures]
    return chart(panels, CONTENDERS["rolebind"])


def with_earlier_sections(results: dict) -> dict:
    """The published results, with these sections in place of theirs."""
    earlier, run = json.loads(RESULTS.read_text()), results["run"]
    first = earlier["run"]
    later = {name: run["date"] for name in run["load"] if run["date"] != first["date"]}
    merged = {"later": first.get("later", {}) | later, "load": first["load"] | run["load"]}
    return earlier | results | {"run": first | merged}


def publish(results: dict) -> None:
    lines = ",\n".join(
        f"{json.dumps(name)}: {json.dumps(figures)}" for name, figures in results.items() if name in ("run", *ON_PAGE)
    )
    RESULTS.write_text(f"{{\n{lines}\n}}\n")
    PAGE.write_text(page_for(results), "utf-8")
    CHART.write_text(chart_for(results), "utf-8")
