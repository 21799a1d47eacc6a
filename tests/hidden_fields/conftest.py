from datetime import date
from pathlib import Path
from types import ModuleType, SimpleNamespace

import pytest
from django.contrib.auth.models import User

import rbac
from tests.helpers.policies import edited
from tests.helpers.replay import install, replayed
from tests.hosts.payroll.models import Employee, Office, Skill, Union

POLICY = (Path(__file__).parent / "policy.yaml").read_text("utf-8")


@replayed
def build_world(change=None):
    """Ann and Bob work in the north, and Cy in the south. By salary the order is Bob, Cy, Ann.

    `hr` reads every hidden field, `lead` only those in the south, and `clerk` and `viewer` none.
    All but `viewer` may edit everyone. `change` edits the policy first.
    """
    install(edited(POLICY, change))
    User.objects.update(is_staff=True)
    w = SimpleNamespace(**{user.username: user for user in User.objects.all()})
    w.north, w.south = Office.objects.create(name="North"), Office.objects.create(name="South")
    w.union, w.skill = Union.objects.create(name="Guild"), Skill.objects.create(name="Welding")
    secrets = {"grade": "s", "on_leave": True, "union": w.union}
    w.ann = hire("Ann", w.north, 77001, notes="unwell", born=date(1971, 1, 1), **secrets)
    w.bob = hire("Bob", w.north, 55002, boss=w.ann)
    w.cy = hire("Cy", w.south, 66003, notes="unwell", born=date(1983, 1, 1), boss=w.ann, **secrets)
    w.skill.employee_set.add(w.ann, w.cy)
    for user, role in ((w.hr, "hr"), (w.clerk, "clerk"), (w.lead, "clerk"), (w.viewer, "viewer")):
        rbac.grant(user, role, "office:*", actor=rbac.SYSTEM)
    rbac.grant(w.lead, "hr", w.south, actor=rbac.SYSTEM)
    return w


@pytest.fixture
def world(db):
    return build_world


def hire(name, office, salary, **values):
    return Employee.objects.create(name=name, office=office, salary=salary, **values)


@pytest.fixture
def w(world):
    return world()


@pytest.fixture
def route(settings):
    """Makes these patterns the whole site."""

    def route(*patterns):
        settings.ROOT_URLCONF = ModuleType("urls")
        settings.ROOT_URLCONF.urlpatterns = list(patterns)

    # The demo's own error page links to routes that are then gone.
    settings.TEMPLATES = [{**settings.TEMPLATES[0], "DIRS": []}]
    return route
