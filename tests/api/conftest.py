import pytest

from tests.helpers.api_client import WORLD, Caller


@pytest.fixture
def api(user):
    """A client that calls as the user of that name."""
    return lambda name: Caller(user(name))


@pytest.fixture
def world(install):
    install(WORLD)
