import json
from pathlib import Path

import pytest

from tests.helpers.admin_pages import Visitor
from tests.helpers.policies import parsed

_FIXTURES = Path(__file__).parents[2] / "fixtures"

FOLDERS = Path(__file__).parents[1] / "scenarios" / "delegation.yaml"


@pytest.fixture
def demo(install):
    """`demo(**sections)` installs the demo's policy and data, with these entries added."""

    def installing(**sections):
        document = {}
        for part in (
            *(parsed((_FIXTURES / name).read_text()) for name in ("policy.yaml", "data.yaml")),
            sections,
        ):
            for name, entries in part.items():
                had = document.get(name)
                document[name] = (
                    had + entries if isinstance(had, list) else had | entries if isinstance(had, dict) else entries
                )
        install(json.dumps(document))

    return installing


@pytest.fixture
def shop(demo):
    demo()


@pytest.fixture
def folders(install):
    install(FOLDERS.read_text().partition("\ntests:")[0])


@pytest.fixture
def as_(user):
    return lambda name: Visitor(user(name))
