"""Move a data set to other databases by every kind of export: `python -m tests.exchange.round_trip FILE.json`."""

import io
import json
import sys
import tempfile
from pathlib import Path

import django
from django.core.management import call_command


def command(*arguments):
    output = io.StringIO()
    call_command("rbac", *map(str, arguments), stdout=output)
    return output.getvalue()


def main(source, folder):
    from rbac.exchange.scenarios import run_steps
    from rbac.exchange.temporary_database import temporary_database
    from rbac.policy.loading import load

    data, bare = json.loads(source.read_text("utf-8")), folder / "bare.json"
    bare.write_text(json.dumps(data | {"teams": {key: {} for key in data["teams"]}, "bindings": [], "tests": []}))
    tables, workbook, whole = (
        [folder / "bindings.csv", folder / "memberships.csv"],
        folder / "a.xlsx",
        folder / "a.yaml",
    )
    with temporary_database(sqlite=True):
        command("apply", source)
        for path in (*tables, workbook, whole):
            command("export", "-o", path)
        original = command("export", "--json")

    with temporary_database(sqlite=True):
        command("apply", bare)
        print("CSV:", command("import", *tables), end="")
        assert "Nothing changed." in command("import", *tables)
        assert command("export", "--json") == original
        results = list(run_steps(load(source)))
        failed = [result for result in results if result.failures]
        print(*failed[:10], f"{len(results) - len(failed)} passed, {len(failed)} failed", sep="\n")

    for steps in ([("apply", bare), ("import", workbook)], [("apply", whole)]):
        with temporary_database(sqlite=True):
            for step in steps:
                command(*step)
            assert command("export", "--json") == original
            print(f"{steps[-1][1].suffix} gives the same rows")
    return bool(results) and not failed


if __name__ == "__main__":
    django.setup()
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(0 if main(Path(sys.argv[1]), Path(scratch)) else 1)
