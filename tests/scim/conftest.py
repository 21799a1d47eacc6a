from types import SimpleNamespace

import pytest

import rbac
from rbac.engine.subjects import find_user
from tests.helpers.replay import install, replayed
from tests.scim.client import POLICY, Provider


@pytest.fixture
def okta(db, settings):
    settings.ROOT_URLCONF = "tests.scim.urls"
    return _install_with_provider()


@replayed
def _install_with_provider():
    install(POLICY)
    return Provider("okta")


@pytest.fixture
@replayed
def ids(okta):
    """Ann and Bob are in a group that may read, and Cy is not."""
    ann, bob, cy = (okta.add_user(name, externalId=f"00u-{name}") for name in ("ann", "bob", "cy"))
    group = okta.add_group("Staff", ann, bob)
    rbac.grant("team:Staff", "reader", "server", actor=rbac.SYSTEM)
    return SimpleNamespace(ann=ann, bob=bob, cy=cy, group=group)


@pytest.fixture
def readers():
    return lambda: {name for name in ("ann", "bob", "cy", "lena") if rbac.can(find_user(name), "wiki:read")}
