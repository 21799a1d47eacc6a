from functools import partial

import pytest

from tests.helpers.commands import in_process
from tests.helpers.replay import install_demo


@pytest.fixture
def run(db, capsys, monkeypatch):
    return partial(in_process, capsys, monkeypatch, "rbac")


@pytest.fixture
def shop(db, settings):
    """The demo's policy and data."""
    install_demo(settings)


@pytest.fixture
def file(tmp_path):
    def write(text, name="file.yaml"):
        (tmp_path / name).write_text(text)
        return tmp_path / name

    return write
