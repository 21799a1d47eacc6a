from functools import partial
from pathlib import Path
from types import SimpleNamespace

import pytest
from django.contrib.auth.models import User

from tests.helpers.policies import edited
from tests.helpers.replay import install, replayed
from tests.host_writes.conftest import new_events  # noqa: F401
from tests.hosts.workspace.models import Club, Doc, Membership, Org, Project


@pytest.fixture
def policy_text():
    return (Path(__file__).parent / "policy.yaml").read_text("utf-8")


@replayed
def build_world(policy_text, change=None, **members):
    """Acme has an owner, an admin, a viewer, a project and a document. Zoe is in no organization.

    The arguments replace keys of the org's `members`, and `change` edits the rest of the policy.
    """
    install(edited(policy_text, lambda policy: policy["types"]["org"]["members"].update(members), change))
    w = SimpleNamespace(**{user.username: user for user in User.objects.all()})
    w.org, w.other_org = Org.objects.create(name="Acme"), Org.objects.create(name="Globex")
    for user, level in ((w.olga, "owner"), (w.ada, "admin"), (w.vic, "viewer")):
        Membership.objects.create(org=w.org, user=user, level=level)
    w.project = Project.objects.create(org=w.org)
    w.doc = Doc.objects.create(project=w.project)
    w.club = Club.objects.create(name="Chess")
    return w


@pytest.fixture
def world(db, policy_text):
    return partial(build_world, policy_text)


@pytest.fixture
def w(world):
    return world()
