"""How much of the package a host loads by starting Django, before it has used anything."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from tests.helpers.commands import ROOT

pytestmark = pytest.mark.slow

PROGRAM = """
import json, sys
import django
from django.conf import settings

settings.configure(
    SECRET_KEY="x" * 50,
    DATABASES={"default": {"ENGINE": "django.db.backends.sqlite3", "NAME": ":memory:"}},
    INSTALLED_APPS=[
        *(f"django.contrib.{name}" for name in ("admin", "auth", "contenttypes")),
        *("rest_framework", "django_filters", "simple_history", "rbac"),
    ],
    RBAC={"POLICY": "preset:coder-platform"},
)
django.setup()
print(json.dumps({name: module.__file__ for name, module in sys.modules.items() if name.split(".")[0] == "rbac"}))
"""
MOST_LINES = 15_000
ON_FIRST_USE = (
    "rbac.changes.policy",
    *("rbac.api", "rbac.compat", "rbac.drf", "rbac.dropins", "rbac.exchange", "rbac.identity", "rbac.management"),
    *(
        "rbac.routes",
        "rbac.scim",
        "rbac.admin.viewer",
        "rbac.engine.lists",
        "rbac.engine.past_rows",
        "rbac.engine.past_state",
        "rbac.engine.snapshot",
        "rbac.engine.visibility",
    ),
)


@pytest.fixture(scope="module")
def loaded():
    done = subprocess.run([sys.executable, "-c", PROGRAM], cwd=ROOT, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return json.loads(done.stdout)


def test_features_are_loaded_on_first_use(loaded):
    assert "rbac.models" in loaded
    assert [name for name in ON_FIRST_USE if name in loaded] == []


def test_few_lines_are_loaded(loaded):
    lines = {name: len(Path(file).read_bytes().splitlines()) for name, file in loaded.items()}
    assert sum(lines.values()) < MOST_LINES, sorted(lines.items(), key=lambda item: -item[1])
