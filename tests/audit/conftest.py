import pytest
from django.test import TestCase

import rbac
from rbac.audit import chain
from tests.helpers.audit_log import WORLD, last_event
from tests.helpers.replay import install, replayed

KEY = "the-key-of-the-audit-tests-0123456789"


@pytest.fixture
def configure(settings):
    def change(**values):
        settings.RBAC = {**settings.RBAC, **values}

    return change


@pytest.fixture
def world(db, configure):
    configure(AUDIT_KEYS=[KEY])
    _install_and_link()


@replayed
def _install_and_link():
    install(WORLD)
    chain.link_all()


@pytest.fixture
def committed(django_capture_on_commit_callbacks):
    """A block at whose end there runs all that a commit would have run."""
    return lambda: django_capture_on_commit_callbacks(execute=True)


@pytest.fixture
@replayed
def log(world, user):
    """Five events, each linked before the next was made."""
    events = []
    for change, *arguments in [
        (rbac.grant, "user:ann", "reader", "folder:a"),
        (rbac.grant, "user:bob", "editor", "folder:b"),
        (rbac.add_member, "ops", "user:ann"),
        (rbac.revoke, "user:bob", "editor", "folder:b"),
        (rbac.grant, "team:ops", "reader", "folder:b"),
    ]:
        with TestCase.captureOnCommitCallbacks(execute=True):
            change(*arguments, actor=user("root"), reason="as agreed")
        events.append(last_event())
    return events
