from pathlib import Path
from types import ModuleType, SimpleNamespace

import pytest
from django.contrib.auth.models import User

from rbac.models import AuditEvent
from tests.helpers.policies import edited
from tests.helpers.replay import install, replayed
from tests.hosts.workspace.models import Doc, Membership, Org, Project

POLICY = (Path(__file__).parent / "workspace.yaml").read_text("utf-8")
LEVELS = {"olga": "owner", "ada": "admin", "ed": "editor", "vic": "viewer"}


@replayed
def build_world(change=None):
    """Acme has a member at each level, a project and a document. Zoe is in no organization.

    `change` edits the policy first.
    """
    install(edited(POLICY, change))
    User.objects.update(is_staff=True)
    w = SimpleNamespace(**{user.username: user for user in User.objects.all()})
    w.org, w.other_org = Org.objects.create(name="Acme"), Org.objects.create(name="Globex")
    w.row = {
        name: Membership.objects.create(org=w.org, user=getattr(w, name), level=level) for name, level in LEVELS.items()
    }
    w.project = Project.objects.create(org=w.org)
    w.doc = Doc.objects.create(project=w.project)
    return w


@pytest.fixture
def world(db):
    return build_world


@pytest.fixture
def w(world):
    return world()


@pytest.fixture
def site(settings, as_user):
    """Makes these patterns the whole site, and returns a function that gives a user's client."""

    def site(*patterns):
        urls = ModuleType("urls")
        urls.urlpatterns = list(patterns)
        settings.ROOT_URLCONF = urls
        return as_user

    # The demo's own error page links to routes that are then gone.
    settings.TEMPLATES = [{**settings.TEMPLATES[0], "DIRS": []}]
    return site


@pytest.fixture
def new_events(db):
    """The events since it was last called, each as its actor, action, subject, role and target."""
    seen = set()

    def new_events():
        events = AuditEvent.objects.filter(outcome="ok").exclude(pk__in=seen).order_by("pk")
        seen.update(event.pk for event in events)
        return [(each.actor, each.action, each.subject, each.role, each.target) for each in events]

    return new_events
