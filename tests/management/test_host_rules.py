"""The commands, under a policy with relations, conditions and further parents."""

import json
import random
import re

import pytest
from django.contrib.auth.models import Group, User
from django.core.management import CommandError
from django.db import models
from django.test.utils import isolate_apps

import rbac
from rbac.changes.policy.sync import after_migrate
from rbac.engine.state import current_state
from rbac.management.verbs.init import _lines
from rbac.policy.loading import loads
from tests.helpers.host_worlds import random_policy, write_random_world
from tests.helpers.network_site import PEOPLE, POLICY, write_rows
from tests.hosts.network import models as net


@pytest.mark.parametrize(
    "command", ["sync", "sync --check", "apply", pytest.param("test", marks=pytest.mark.slow), "migrate"]
)
def test_a_path_that_the_models_lack_is_reported_with_its_line(run, file, settings, command):
    text = POLICY.replace("members__level", "members__levl") + "tests: [{who: site:view, expect: []}]"
    path = file(text)
    if command not in ("apply", "test"):
        settings.RBAC = {"POLICY": path}
    if command == "migrate":
        with pytest.raises(CommandError) as caught:
            after_migrate("default")
        said = str(caught.value)
    else:
        ran = run(*{"apply": ["apply", path], "test": ["test", "--sqlite", path]}.get(command, command.split()))
        assert ran.code
        said = ran.out + ran.err
    line = text[: text.index("levl")].count("\n") + 1
    assert f"{path}:{line}: types.site.relations.writers.where.members__levl: " in said
    assert 'did you mean "level"' in said


def test_doctor_lists_the_ways_to_give_a_role(run, install):
    policy = loads(POLICY).policy.model_dump(mode="json", exclude_defaults=True)
    policy["relations"] = {"staff": {"role": "admin", "where": {"is_staff": True}}}
    install(json.dumps(policy | {"groups": True, "users": [{"id": "root", "superuser": True}]}))
    assert set(run("doctor", "--json").json["ways_to_give_roles"]) == {
        "Whoever can write network.Tenant.staff can give tenant-admin.",
        "Whoever can write network.Site.lead can give site-admin.",
        "Whoever can write network.Member can give editor.",
        "Whoever can write network.Site.open can give reader.",
        "Whoever can write network.Device.assignee can give drafter.",
        "Whoever can write network.Device.rack or network.Rack.site "
        "can give a device to those who hold roles on a site.",
        "Whoever can write network.Device.tenant can give a device to those who hold roles on a tenant.",
        "Whoever can write auth.User.is_staff can give admin.",
        "Whoever can write auth.User.groups can give every role that a group holds.",
    }


def test_doctor_finds_a_django_permission_that_does_not_exist(run, install):
    install(
        POLICY + "relations: {a: {role: admin, has_perm: auth.view_grop}, b: {role: admin, has_perm: auth.view_user}}"
    )
    [message] = [each["message"] for each in run("doctor", "--json").json["problems"] if each["kind"] == "has_perm"]
    assert message.startswith('relations.a.has_perm: unknown Django permission "auth.view_grop"; did you mean')


ROWS = [
    {"model": "auth.user", "pk": 5, "fields": {"username": "ann", "password": "!"}},
    {"model": "network.site", "pk": 1, "fields": {"lead": 5}},
    {"model": "network.site", "pk": 2, "fields": {"open": True}},
]
STEPS = """
include: [rows/policy.yaml]
users: [bob]
tests:
  - {who: site:view, resource: site:1, expect: [ann]}
  - {user: public, list: site:view, expect: []}
"""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("rows", "said"),
    [
        (json.dumps(ROWS), "2 passed, 0 failed"),
        ("[{", "policy.yaml:1: fixtures: "),
        (None, ":1: fixtures[0]: there is no"),
    ],
    ids=["sound", "malformed", "missing"],
)
def test_fixtures_are_found_beside_the_file_that_names_them(run, file, tmp_path, rows, said):
    (tmp_path / "rows").mkdir()
    file("fixtures: [sites.json]" + POLICY, "rows/policy.yaml")
    if rows:
        file(rows, "rows/sites.json")
    assert said in run("test", "--sqlite", file(STEPS)).out
    assert not net.Site.objects.exists()


def test_an_export_applies_with_no_change(run, install, tmp_path):
    rng = random.Random(2)
    policy = random_policy(rng)
    install(json.dumps(policy))
    world = write_random_world(policy, rng)
    first = run("export", "-o", tmp_path / "all.yaml")
    exported = (tmp_path / "all.yaml").read_text()
    assert (first.code, loads(exported).policy.model_dump() == current_state().catalog.policy.model_dump()) == (0, True)
    before = {ref: rbac.access("root").place(ref) for ref in world.rows}
    ran = run("apply", tmp_path / "all.yaml")
    assert ran.code == 0, ran.err
    assert run("export").out == exported
    assert {ref: rbac.access("root").place(ref) for ref in world.rows} == before


def test_renames_carry_relations_and_conditions_along(run, install, file, settings):
    install(POLICY + PEOPLE)
    write_rows()
    text = re.sub(r"device:edit\b", "device:change", POLICY).replace("drafter", "author")
    text = text.replace("device:change: {", "device:change: {renamed_from: device:edit, ")
    text = text.replace("author: {", "author: {renamed_from: drafter, ")
    text = text.replace("\n  tenant:\n", "\n  customer:\n    renamed_from: tenant\n")
    settings.RBAC = {"POLICY": file(re.sub(r"(type|scope): tenant", r"\1: customer", text))}
    ran = run("sync")
    assert ran.code == 0, ran.err
    assert [row.pk for row in rbac.allowed("assignee", "device:change")] == [1]
    assert sorted(row.pk for row in rbac.allowed("writer", "device:change")) == [1, 3]
    assert [row.pk for row in rbac.allowed("payer", "device:view")] == [1]


def test_the_starter_proposes_relations_that_work_once_switched_on(run, install):
    text = run("init", "network").out
    assert not any(spec.relations for spec in loads(text).policy.types.values())
    assert "model: network.Member" not in text
    assert "model: network.Member" in run("init", "network", "network.Member").out
    install(text.replace("# members_user:", "members_user:"))
    site, member = net.Site.objects.create(), User.objects.create(username="ann")
    assert not rbac.can(member, "site:view", site)
    net.Member.objects.create(site=site, user=member)
    assert rbac.can(member, "site:view", site)


@isolate_apps("tests.hosts")
def test_the_starter_switches_no_guess_on():
    def model(name, **fields):
        return type(name, (models.Model,), {"__module__": "tests.hosts.models", **fields})

    queue = model("Queue", agents=models.ForeignKey(Group, models.CASCADE, related_name="+"))
    ticket = model(
        "Ticket",
        queue=models.ForeignKey(queue, models.CASCADE),
        merged_to=models.ForeignKey("self", models.CASCADE, null=True),
    )
    article = model(
        "Article", queue=models.ForeignKey(queue, models.CASCADE), ticket=models.ForeignKey(ticket, models.CASCADE)
    )
    currency = model("Currency")
    invoice = model("Invoice", currency=models.ForeignKey(currency, models.PROTECT))
    text = "\n".join(_lines([queue, ticket, article, currency, invoice], [], []))
    policy = loads(text).policy
    assert [(spec.parent, spec.nested) for spec in policy.types.values()] == [(None, False)] * 5
    assert policy.roles["currency-viewer"].includes == ()
    assert policy.groups is None
    for guess in (
        "nesting_field: merged_to",
        "parent_field: queue",
        "parent_field: currency",
        "agents: {role: queue-viewer, user: agents__user}",
    ):
        assert f"# {guess}  # " in text
