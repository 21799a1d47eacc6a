from types import ModuleType, SimpleNamespace

import pytest
from django.contrib.auth import get_user_model

import rbac
from tests.helpers.policies import KANBAN
from tests.helpers.replay import replayed
from tests.hosts.kanban.models import Board, Card


def _grant(user, role, target="server"):
    return rbac.grant(user, role, target, actor=rbac.SYSTEM)


def _hide(user, card):
    return rbac.override(user, card, actor=rbac.SYSTEM)


@pytest.fixture
@replayed
def world(install):
    """An open board with two cards, on which three users have roles, and a secret board with one."""
    install(KANBAN)
    get_user_model().objects.update(is_staff=True)
    found = SimpleNamespace(**{user.username: user for user in get_user_model().objects.all()})
    found.open, found.hidden = Board.objects.create(name="Open board"), Board.objects.create(name="Secret board")
    found.one = Card.objects.create(slug="one", name="First", board=found.open)
    found.two = Card.objects.create(slug="two", name="Second", board=found.open)
    found.secret = Card.objects.create(slug="secret", name="Secret card", board=found.hidden)
    found.grant, found.hide = _grant, _hide
    for name in ("admin", "editor", "viewer"):
        found.grant(getattr(found, name), f"board-{name}", found.open)
    return found


@pytest.fixture
def route(settings):
    """Makes these patterns the whole site."""

    def route(*patterns):
        urls = ModuleType("urls")
        urls.urlpatterns = list(patterns)
        settings.ROOT_URLCONF = urls

    # The demo's own error page links to routes that are then gone.
    settings.TEMPLATES = [{**settings.TEMPLATES[0], "DIRS": []}]
    settings.LOGIN_URL = "/login/"
    return route
