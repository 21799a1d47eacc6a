"""The end of a membership in files and sheets."""

import pytest

import rbac
from rbac import SYSTEM
from rbac.exchange.scenarios import run_steps
from rbac.models import Membership
from rbac.policy.loading import loads
from tests.helpers.random_changes import FOLDERS, LATER, SOON

ACTORS = pytest.mark.parametrize("actor", [(), ("--actor", "root")], ids=["system", "user"])
END = "2091-01-01T00:00:00Z"


@pytest.fixture
def load(install, run, tmp_path):
    install(FOLDERS)

    def load(text, *options):
        is_sheet = text.startswith("team,")
        (path := tmp_path / ("a.csv" if is_sheet else "a.yaml")).write_text(text)
        return run("import" if is_sheet else "apply", str(path), *options)

    return load


def stored():
    return Membership.objects.get(team="idle").expires


@ACTORS
@pytest.mark.parametrize(
    ("ending", "silent", "removing"),
    [
        (f"team,member,expires\nidle,vic,{END}", "team,member\nidle,vic", "team,member,expires\nidle,vic,"),
        tuple(
            f"teams: {{idle: {{members: [{{id: vic{end}}}]}}}}"
            for end in (f", expires: '{END}'", "", ", expires: null")
        ),
    ],
    ids=["sheet", "file"],
)
def test_an_end_is_set_kept_and_removed(load, actor, ending, silent, removing):
    assert (load(ending, *actor).code, stored()) == (0, LATER)
    assert (load(silent, *actor).code, stored()) == (0, LATER)
    assert "The end of membership for user:vic on team:idle would be removed" in load(removing, "--dry-run", *actor).out
    assert (load(removing, *actor).code, stored()) == (0, None)


@pytest.mark.parametrize(
    "text",
    [
        f"team,member,expires\nidle,vic,{END}\nidle,vic,",
        f"teams: {{idle: {{members: [vic, {{id: vic, expires: '{END}'}}]}}}}",
    ],
)
def test_two_ends_for_one_membership_are_an_error(load, text):
    assert "same membership with another expiry" in load(text).err
    assert not Membership.objects.filter(team="idle").exists()


@pytest.mark.parametrize("options", [(), ("--format", "csv", "--table", "memberships")], ids=["file", "sheet"])
def test_an_export_keeps_it(load, run, options):
    rbac.add_member("idle", "user:vic", expires=SOON, actor=SYSTEM)
    exported = run("export", *options).out
    rbac.remove_member("idle", "user:vic", actor=SYSTEM)
    assert (load(exported.lstrip("\ufeff")).code, stored()) == (0, SOON)


def test_a_scenario_step_sets_it(install):
    steps = f"""tests:
      - add_member: {{team: crew, member: user:vic, expires: "{END}"}}
      - {{user: vic, resource: folder:a, allow: [folder:edit]}}
      - {{user: vic, resource: folder:a, deny: [folder:edit], at: "{END}"}}"""
    install(FOLDERS)
    assert [result.failures for result in run_steps(loads(FOLDERS + steps))] == [()] * 3
