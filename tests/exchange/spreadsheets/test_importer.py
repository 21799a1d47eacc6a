import io
import re
from datetime import UTC, datetime, timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from openpyxl import load_workbook

import rbac
from rbac import clock
from rbac.exchange.apply import apply
from rbac.exchange.temporary_database import temporary_database
from rbac.models import AuditEvent, Binding, Membership, Override
from rbac.policy.loading import loads
from tests.helpers.commands import ROOT
from tests.helpers.spreadsheets import OFFICE

HEADER = "subject,role,resource,expires,source,reason\n"


@pytest.fixture(autouse=True)
def office(install, tmp_path, monkeypatch):
    install(OFFICE)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def load(run, tmp_path):
    def load(text, *options):
        (tmp_path / "a.csv").write_text(text, encoding="utf-8")
        return run("import", "a.csv", *options)

    return load


def rows():
    bindings = Binding.objects.select_related("user")
    memberships = Membership.objects.select_related("user")
    return {(str(row), row.source, row.expires, row.reason) for row in bindings} | {
        (str(row), row.source) for row in memberships
    }


def test_an_import_grants_once(load):
    text = HEADER + "user:ann,guest,site:north,2090-01-31,idp,Visits\n" * 2
    assert not rbac.can("ann", "room:enter", "room:1")
    assert load(text).lines == ["Rows read: 2. Changed bindings: 1."]
    assert ("user:ann as guest on site:north", "idp", datetime(2090, 1, 31, tzinfo=UTC), "Visits") in rows()
    assert AuditEvent.objects.filter(door="import", reason="Visits").exists()
    events = AuditEvent.objects.count()
    assert load(text).lines == ["Rows read: 2. Nothing changed."]
    assert AuditEvent.objects.count() == events


def test_names_may_be_typed_loosely(load):
    text = "ANN,day guest,Site:north\nUser: Zoe\u0301,Booker,site:*\nCrew,admin,Server\nEveryone,guest,site:south\n"
    before = rows()
    assert load(HEADER + text).code == 0
    assert {row[0] for row in rows() - before} == {
        "user:ann as guest on site:north",
        "user:zoé as booker on site:*",
        "team:crew as admin on server",
        "everyone as guest on site:south",
    }


def test_a_plain_id_is_of_the_one_type_that_fits(load):
    apply(loads("teams: {north: {}}\nresources: {site:1: {}, site:3: {}}"), actor=rbac.SYSTEM)
    assert 'could be "room:1" or "site:1"' in load(HEADER + "ann,guest,1").err
    assert 'unknown resource "west"; name its type too, as TYPE:ID' in load(HEADER + "ann,guest,west").err
    assert "name its type too" in load(HEADER + "ann,guest,3").err
    assert load(HEADER + "ann,guest,*").code == 2
    before = rows()
    assert 'Read "2" as room:2' in load(HEADER + "ann,guest,2\nann,warden,1\nbob,guest,north").err
    assert {row[0] for row in rows() - before} == {
        "user:ann as guest on room:2",
        "user:ann as warden on site:1",
        "user:bob as guest on site:north",
    }


def test_a_plain_id_tells_an_actor_nothing_of_what_they_cannot_see(load):
    hidden, absent = (load(f"{HEADER}ann,guest,{key}", "--actor", "wanda").err for key in ("south", "west"))
    assert hidden.replace("south", "west") == absent
    assert load(f"{HEADER}ann,guest,north", "--actor", "wanda").code == 0


def test_every_bad_row_is_reported_and_nothing_changes(load, django_user_model):
    django_user_model.objects.filter(username="bob").update(username=" Ann")  # a pair under every collation
    bad = {
        "ANN,guest,site:north": 'subject: "ANN" could be',
        "sales,guest,site:north": 'could be "user:sales" or "team:sales"',
        "user:nobody,guest,site:north": 'subject: unknown user "nobody"',
        "ann,gust,site:north": 'did you mean "guest"?',
        "ann,guest,": "resource: the cell is empty",
        "ann,guest,room:9": 'unknown resource "room:9"',
        "ann,admin,room:1": "admin",
        "ann,guest,room:1,03/04/2027": "could be 2027-03-04 or 2027-04-03",
        "ann,guest,room:1,,ldap": '"ldap" is not one of manual, creator, idp',
        "ann,guest,site:south,2090-01-01": "row 2 has the same binding with another expiry",
        "ann,guest,room:1,,,a,b": '"b" is under no heading',
    }
    before = rows()
    ran = load(HEADER + "ann,guest,site:south\n" + "\n".join(bad))
    assert (ran.code, rows()) == (2, before)
    lines = ran.err.removeprefix("CommandError: ").splitlines()
    for number, (line, message) in enumerate(zip(lines, bad.values(), strict=True), 3):
        assert line.startswith(f"a.csv, row {number}: ")
        assert message in line


def test_one_bad_row_stops_the_sound_ones(load):
    assert load(HEADER + "ann,guest,site:north\nnobody,guest,site:north").code == 2
    assert not rbac.can("ann", "room:enter", "room:1")


def test_memberships_nest_but_not_in_a_circle(load):
    ran = load("team,member\ncrew,team:sales\nsales,team:crew\nnone,ann\ncrew,everyone\n")
    assert ran.code == 2
    assert re.search(r"row [23]: ", ran.err)
    assert 'row 4: team: unknown team "none"' in ran.err
    assert 'row 5: member: "everyone" cannot join' in ran.err
    assert load("Member;Team\nteam:sales;Team:crew\nann;sales\n").code == 0
    assert {("team:sales in team:crew", "manual"), ("user:ann in team:sales", "manual")} <= rows()


@pytest.mark.parametrize("options", [(), ("--actor", "root")])
def test_a_row_replaces_inherited_roles_as_a_grant_does(load, options):
    text = "ann,booker,site:north\nann,guest,room:1\nann,guest,room:2,2090-01-01\nbob,guest,room:*\n"
    assert load(HEADER + text, *options).code == 0
    assert [str(row) for row in Override.objects.all()] == ["user:ann inherits nothing on room:1"]
    assert [rbac.can("ann", "room:book", room) for room in ("room:1", "room:2")] == [False, True]


def test_a_dry_run_says_who_would_gain(load):
    ran = load(HEADER + "ann,guest,site:north", "--dry-run")
    assert ran.lines == ["ann would gain on site:north: room:enter", "Dry run: nothing was changed."]
    assert not rbac.can("ann", "room:enter", "room:1")


def test_an_actor_is_held_to_their_rights_and_their_rows_are_manual(load):
    fine = HEADER + "ann,guest,site:north,,idp\n"
    assert load(fine, "--actor", "bob").code == 1
    ran = load(fine + "bob,booker,site:north\nwanda,admin,server\n", "--actor", "wanda")
    assert (ran.code, re.findall(r"row \d", ran.err)) == (1, ["row 3", "row 4"])
    assert "room:book" in ran.err
    assert AuditEvent.objects.filter(door="import", outcome="refused").exists()
    assert not rbac.can("ann", "room:enter", "room:1")
    assert load(fine, "--actor", "wanda").code == 0
    assert Binding.objects.get(user__username="ann").source == "manual"


def test_a_team_leader_adds_members_to_their_team_only(load):
    assert load("team,member\nsales,ann", "--actor", "wanda").code == 2
    assert load("team,member,source\ncrew,ann,idp", "--actor", "wanda").code == 0
    assert ("user:ann in team:crew", "manual") in rows()


def test_an_actor_learns_nothing_of_what_they_cannot_see(load):
    hidden, absent = (load(f"{HEADER}ann,guest,site:{key}", "--actor", "wanda").err for key in ("south", "west"))
    assert hidden.replace("south", "west") == absent
    assert 'unknown user or team "ANN"' in load(HEADER + "ANN,guest,site:north", "--actor", "wanda").err


def test_queries_do_not_grow_with_rows(load):
    def queries(prefix, count):
        names = [f"{prefix}{number}" for number in range(count)]
        apply(loads(f"users: {names}"), actor=rbac.SYSTEM)
        with CaptureQueriesContext(connection) as captured:
            assert load(HEADER + "".join(f"{name.upper()},guest,site:north\n" for name in names)).code == 0
        return len(captured)

    queries("first", 1)
    assert queries("few", 2) == queries("many", 30)


def test_a_file_that_is_missing_or_too_large_is_bad_input(run, tmp_path):
    assert "absent.csv: the file cannot be read" in run("import", "absent.csv").err
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(21 * 2**20)
    ran = run("import", "large.csv")
    assert (ran.code, "limit of 20 MB" in ran.err) == (2, True)


@pytest.mark.slow
@pytest.mark.parametrize("names", [["all.xlsx"], ["bindings.csv", "memberships.csv"]])
def test_exported_tables_come_back_unchanged_and_hold_no_formula(run, tmp_path, names):
    reasons = ['=HYPERLINK("x")', " kept ", "'=1", "a;@b\n-c", "_x0041_ \x07", "#N/A", "007"]
    for name, reason in zip(["ann", "bob", "zoé", "wanda", "root", "-dash", "sales"], reasons, strict=True):
        rbac.grant(f"user:{name}", "guest", "site:south", actor=rbac.SYSTEM, reason=reason)
    with clock.frozen(datetime.now(UTC) - timedelta(days=2)):
        rbac.grant("everyone", "guest", "room:*", actor=rbac.SYSTEM, expires=clock.now() + timedelta(days=1))
    apply(loads('teams: {"=sum": {teams: ["007"], members: [{id: "-dash", source: idp}, sales]}}'), actor=rbac.SYSTEM)
    before = rows()
    for name in names:
        assert run("export", "-o", name).code == 0
        data = (tmp_path / name).read_bytes()
        if name.endswith("csv"):
            assert not re.search(r'(^|[,;])"?[=+@-]', data.decode(), re.MULTILINE)
        else:
            cells = [cell for page in load_workbook(io.BytesIO(data)) for row in page for cell in row if cell.value]
            assert {cell.data_type for cell in cells} == {"s"}
    assert "Nothing changed." in run("import", *names).out
    with temporary_database(sqlite=True):
        apply(loads(OFFICE.partition("bindings:")[0]), actor=rbac.SYSTEM)
        assert run("import", *names).code == 0
        assert rows() == before


def test_an_export_of_tables_says_that_it_holds_no_overrides(run):
    rbac.override("user:ann", "room:1", actor=rbac.SYSTEM)
    ran = run("export", "--format", "csv", "--table", "bindings")
    assert ran.lines[0] == "\ufeff" + HEADER.strip()
    assert "overrides (1)" in ran.err


@pytest.mark.parametrize("options", ["-o all.csv", "--format xlsx", "--table bindings", "-o all.csv --format xlsx"])
def test_an_export_that_makes_no_sense_writes_nothing(run, tmp_path, options):
    ran = run("export", *options.split())
    assert (ran.code, ran.out, list(tmp_path.iterdir())) == (2, "", [])


def test_a_cell_is_never_cut_short(run, tmp_path):
    with connection.cursor() as cursor:
        cursor.execute("UPDATE rbac_binding SET reason = %s", ["x" * 40_000])
    assert "32,767 characters" in run("export", "-o", "all.xlsx").err
    assert list(tmp_path.iterdir()) == []


def test_the_tables_in_the_docs_can_be_imported(run, tmp_path):
    examples = re.findall(r"```csv\n(.*?)```", (ROOT / "docs" / "spreadsheets.md").read_text("utf-8"), re.DOTALL)
    for name, text in zip(("bindings.csv", "memberships.csv"), examples, strict=True):
        (tmp_path / name).write_text(text)
    assert run("import", "bindings.csv", "memberships.csv").code == 0
    assert rbac.can("bob", "room:book", "room:1")
