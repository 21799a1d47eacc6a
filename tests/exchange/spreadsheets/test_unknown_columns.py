"""A sheet never gives more access than a person who looks at it would expect."""

import io
import re
import zipfile
from datetime import UTC, date, datetime

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.urls import reverse
from openpyxl.cell.rich_text import CellRichText, TextBlock
from openpyxl.cell.text import InlineFont
from openpyxl.formatting.rule import FormulaRule
from openpyxl.styles import Font

import rbac
from rbac.models import AuditEvent, Binding, Membership
from tests.helpers.spreadsheets import OFFICE, rewritten, workbook

HEADER = ["subject", "role", "resource"]
ANN, BOB = ["ann", "guest", "room:1"], ["bob", "guest", "room:1"]


@pytest.fixture
def load(install, run, tmp_path, monkeypatch):
    install(OFFICE)
    monkeypatch.chdir(tmp_path)

    def load(data, *options):
        (tmp_path / "a").write_bytes(data.encode() if isinstance(data, str) else data)
        return run("import", "a", *options)

    return load


@pytest.fixture
def post(install, user, client):
    install(OFFICE)

    def post(data=None, who="wanda", after=None, **fields):
        client.force_login(user(who))
        fields |= {"file": SimpleUploadedFile("a.csv", data)} if data else {}
        carried = dict(re.findall(r'name="(previewed|kept|read_as)" value="(.*?)"', after.text if after else ""))
        return client.post(reverse("rbac_admin:rbac_import"), carried | fields)

    return post


def granted():
    rows = Binding.objects.exclude(user__username__in=["wanda", "root"])
    return {str(row) for row in rows} | {str(row) for row in Membership.objects.all()}


@pytest.mark.parametrize(
    ("headings", "cells", "heading"),
    [
        ("expires,starts", "2091-01-01,2090-01-01", "starts"),
        ("expires,revoked on", ",2020-01-01", "revoked on"),
        ("Status", "Revoked", "status"),
        ("Info", "tomorrow", "info"),
        ("Platnost", "1767225600", "platnost"),
    ],
)
def test_an_unknown_column_stops_the_import_until_it_is_ignored(load, headings, cells, heading):
    text = f"subject,role,resource,Phone,{headings}\nann,guest,room:1,555-123-4567,{cells}\n"
    ran = load(text)
    assert (ran.code, granted()) == (2, set())
    assert f'--ignore-column "{heading}"' in ran.err
    assert "phone" not in ran.err
    ran = load(text, "--ignore-column", heading.upper())
    assert granted() == {"user:ann as guest on room:1"}
    assert f'column "{heading}"' in ran.err
    assert 'column "phone"' in ran.err


def test_a_harmless_or_empty_column_is_skipped_and_named(load):
    ran = load("user_name,role,resource,Full_Name,Department,Status\nsales,guest,room:1,Sal Es,Legal,\n")
    assert granted() == {"user:sales as guest on room:1"}
    assert all(f'column "{heading}"' in ran.err for heading in ("full_name", "department", "status"))


@pytest.mark.parametrize(
    "text",
    [
        *(f"subject,role,resource,Department\n{who},guest,room:1,Finance" for who in ("everyone", "team:crew", "crew")),
        "User,Role,Resource,Department\nteam:crew,guest,room:1,Finance",
        "subject,resource,guest,Department\ncrew,room:1,x,Finance",
        'Team,Members,Department\ncrew,"ann, team:sales",Finance',
    ],
)
def test_a_column_about_a_person_stops_a_row_that_is_not_a_users(load, text):
    ran = load(text)
    assert (ran.code, granted()) == (2, set())
    assert 'row 2: the column "department" has a value beside' in ran.err
    assert load(text, "--ignore-column", "Department").code == 0
    assert granted()


def test_a_column_about_a_person_may_be_blank_beside_a_team(load):
    load("subject,role,resource,Name\nann,guest,room:1,Ann Lee\ncrew,guest,room:1, ")
    assert granted() == {"user:ann as guest on room:1", "team:crew as guest on room:1"}


def test_on_the_page_a_column_about_a_person_beside_a_team_is_ignored_by_a_tick(post):
    stopped = post(b"subject,role,resource,Name\nteam:crew,guest,site:north,Ann only")
    assert ("previewed" in stopped.context, 'name="ignore" value="name"' in stopped.text) == (False, True)
    preview = post(after=stopped, ignore="name")
    assert re.search('name="ignore" value="name"[^>]* checked', preview.text)
    assert post(after=preview, ignore="name").status_code == 302


@pytest.mark.parametrize(
    ("heading", "value"),
    [
        *(("bis", value) for value in ("2090-01-31", "03/04/2090", "31/01/90", "31-Jan-90 17:00", "Never")),
        *((heading, "69429") for heading in ("valid until", "expiry", "end_date")),
    ],
)
def test_a_column_of_ends_is_to_be_mapped_and_not_ignored(load, post, heading, value):
    text = f"team,member,{heading}\ncrew,bob,tbd\ncrew,ann,{value}\n"
    ran = load(text)
    assert (f'--column expires="{heading}"' in ran.err, "ignore" in ran.err, granted()) == (True, False, set())
    page = post(text.encode()).text
    assert ("choose it for “expires”" in page, "Ignore these columns" in page) == (True, False)


def test_a_column_of_ends_is_read_once_it_is_mapped(load):
    text = 'team,member,"Valid\nuntil"\ncrew,ann,2090-01-31\n'
    assert load(text, "--column", "expires=valid until").code == 0
    assert Membership.objects.get().expires == datetime(2090, 1, 31, tzinfo=UTC)


def test_a_members_sheet_without_members_is_told_so_beside_another_table(load):
    ran = load(workbook(A=[HEADER, ANN], B=[["Team", "Name"], ["crew", "bob"]]))
    assert 'sheet "B": the column "member" is missing' in ran.err


@pytest.mark.parametrize(
    ("name", "read"), [("Members", True), ("team_memberships", True), ("Staff members", False), ("Staff", False)]
)
def test_teams_and_users_beside_another_table_are_memberships_if_the_sheet_is_called_so(load, name, read):
    ran = load(workbook(A=[HEADER, ANN], **{name: [["Team", "User"], ["crew", "bob"]]}))
    assert (ran.code, "user:bob in team:crew" in granted(), f'sheet "{name}"' in ran.err) == (0, read, not read)


def test_ignoring_never_drops_a_column_of_the_table(load):
    members = [["team", "member", "expires", "role"], ["crew", "bob", "", "temporary"]]
    data = workbook(A=[[*HEADER, "expires", "reason"], [*ANN, "2090-01-31", "Visit"]], B=members)
    assert load(data).code == 2
    assert load(data, *(f"--ignore-column={heading}" for heading in ("expires", "reason", "role"))).code == 0
    assert Binding.objects.get(user__username="ann").reason == "Visit"
    assert Binding.objects.get(user__username="ann").expires == datetime(2090, 1, 31, tzinfo=UTC)


@pytest.mark.parametrize(
    "text",
    [
        "ann,guest,room:1\nsubject,role,resource\nbob,guest,room:1",
        "nobody;gust;room:1\nsubject;role;resource\nbob;guest;room:1",
        "crew,ann\nteam,member\ncrew,bob",
        "nobody,gust,Room:99\nsubject,role,resource\nbob,guest,room:1",
        "nobody,gust,room:*\nsubject,role,resource\nbob,guest,room:1",
        '"Title\nteam,member,notes\ncrew,ann,5"\nteam,member\ncrew,bob',
        "nothing,user:nobody\nteam,member\ncrew,bob",
    ],
)
def test_data_above_the_header_stops_the_import(load, text):
    ran = load(text)
    assert (ran.code, "row 1: this looks like data" in ran.err, granted()) == (2, True, set())


@pytest.mark.parametrize(
    "data",
    [
        *(
            f"{title}\nteam,member\ncrew,bob"
            for title in (
                "Exported by,ann",
                "Prepared by:,IT,",
                "Access list, exported 2027-01-02 09:30",
                "Site: North,https://wiki.example.com/access",
            )
        ),
        pytest.param(workbook(A=[["Exported on", date(2027, 1, 2)], ["team", "member"], ["crew", "bob"]]), id="xlsx"),
    ],
)
def test_a_title_above_the_header_is_named(load, data):
    ran = load(data)
    assert (ran.code, "row 1: it is above the header" in ran.err) == (0, True)
    assert granted() == {"user:bob in team:crew"}


def strike(page, *cells):
    for cell in cells:
        page[cell].font = Font(strike=True)


@pytest.mark.parametrize(
    ("edit", "note"),
    [
        (lambda page: setattr(page.row_dimensions[2], "hidden", True), "row 2: hidden"),
        (lambda page: strike(page, "A2", "B2", "C2"), "row 2: struck through"),
    ],
)
def test_a_hidden_or_struck_row_is_skipped_and_named(load, edit, note):
    ran = load(workbook(lambda book: edit(book["A"]), A=[HEADER, ANN, BOB]))
    assert (note in ran.err, granted()) == (True, {"user:bob as guest on room:1"})


def partly_struck(page):
    page["B2"] = CellRichText("guest, ", TextBlock(InlineFont(strike=True), "booker"))


def struck_by_a_rule(page):
    page.conditional_formatting.add("A2:C9", FormulaRule(formula=['$A2="ann"'], font=Font(strike=True)))


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda page: strike(page, "A2"), 'row 2: subject: "ann" is struck through'),
        (partly_struck, 'row 2: role: "guest, booker" is partly struck through'),
        (struck_by_a_rule, "conditional formatting may strike rows through"),
        (lambda page: setattr(page, "title", "Revoked users"), "its name says"),
    ],
)
def test_a_sheet_whose_look_is_in_doubt_stops_the_import(load, edit, message):
    ran = load(workbook(lambda book: edit(book["A"]), A=[HEADER, ANN, BOB]))
    assert (ran.code, message in ran.err, granted()) == (2, True, set())


def test_a_struck_part_is_seen_in_the_shared_strings_that_excel_writes(load):
    strings = b"<si><t>guest</t></si><si><r><t>guest, </t></r><r><rPr><strike/></rPr><t>booker</t></r></si>"
    table = b'<sst xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">' + strings + b"</sst>"
    kind = b"application/vnd.openxmlformats-officedocument.spreadsheetml.sharedStrings+xml"
    listed = b'<Override PartName="/xl/sharedStrings.xml" ContentType="' + kind + b'"/></Types>'
    data = workbook(A=[HEADER, ["ann", 0, "room:1"], ["bob", 1, "room:1"]])
    data = rewritten(data, "xl/worksheets/sheet1.xml", lambda xml: xml.replace(b't="n"', b't="s"'))
    file = io.BytesIO(rewritten(data, "[Content_Types].xml", lambda xml: xml.replace(b"</Types>", listed)))
    with zipfile.ZipFile(file, "a") as archive:
        archive.writestr("xl/sharedStrings.xml", table)
    ran = load(file.getvalue())
    assert ('row 3: role: "guest, booker" is partly struck' in ran.err, "row 2" in ran.err) == (True, False)


@pytest.mark.parametrize(
    ("number_format", "subject"), [("000", "team:007"), ("General", "user:7"), ('"E"000', None), ("0.00", None)]
)
def test_a_number_is_read_as_it_is_shown_or_not_at_all(load, number_format, subject):
    rbac.create_user("7", actor=rbac.SYSTEM)
    load(workbook(lambda book: setattr(book["A"]["A2"], "number_format", number_format), A=[HEADER, [7, *ANN[1:]]]))
    assert granted() == ({f"{subject} as guest on room:1"} if subject else set())


def test_a_mark_in_a_hidden_column_gives_nothing(load):
    rows = [["User", "Resource", "guest", "booker"], ["ann", "room:1", "x", "x"]]
    ran = load(workbook(lambda book: setattr(book["A"].column_dimensions["D"], "hidden", True), A=rows))
    assert ("row 2: booker: the column is hidden" in ran.err, granted()) == (True, set())


def test_a_code_page_is_never_guessed(load):
    data = "subject,role,resource,reason\nann,guest,room:1,Łódź".encode("cp1250")
    ran = load(data)
    assert (ran.code, "line 2: this is not UTF-8" in ran.err, granted()) == (2, True, set())
    assert load(data, "--encoding", "cp1250").err == ""
    assert Binding.objects.get(user__username="ann").reason == "Łódź"


@pytest.mark.parametrize(
    ("text", "options", "made"),
    [
        ("User,Role,Resource\nsales,guest,room:1", "", ["user:sales as guest on room:1"]),
        ("Group,Role,Target\nsales,guest,room:1", "", ["team:sales as guest on room:1"]),
        ("Username,Role\nann,admin", "--resource server", ["user:ann as admin on server"]),
        ('Team,Members\ncrew,"ann, bob"', "", ["user:ann in team:crew", "user:bob in team:crew"]),
        ("User,Team\nann,crew", "", ["user:ann in team:crew"]),
        ("Team,Member,Role,Resource\ncrew,ann,guest,room:1", "--ignore-column team", ["user:ann as guest on room:1"]),
        (
            "Wer;Was;resource\nann;guest;room:1",
            "--column subject=wer --column Role=WAS",
            ["user:ann as guest on room:1"],
        ),
        ("subject,role,resource,expires\nann,guest,room:1,Never", "", ["user:ann as guest on room:1"]),
        (
            'subject,role,resource\nann,"guest, booker",room:1',
            "",
            ["user:ann as guest on room:1", "user:ann as booker on room:1"],
        ),
        (
            "User,Resource,Day Guest,Booker\nann,room:1,X,no\nbob,room:2,,✓\nzoé,room:1,-,",
            "",
            ["user:ann as guest on room:1", "user:bob as booker on room:2"],
        ),
        (",guest,booker\nann,x,", "--resource room:1", ["user:ann as guest on room:1"]),
    ],
)
def test_a_sheet_as_an_administrator_makes_it(load, text, options, made):
    ran = load(text, *options.split())
    assert (ran.code, granted()) == (0, set(made)), ran.err


@pytest.mark.parametrize(
    ("text", "options", "message"),
    [
        ("Username,Role\nann,admin", "", "as in --resource server"),
        ("Username,Role,Project\nann,admin,Apollo", "--resource server", 'unknown column "project"'),
        ("Team,Name,Role,Resource\ncrew,Ann,guest,room:1", "", 'unknown column "name"'),
        ("Team,Member,Role\ncrew,ann,guest", "--resource room:1", 'unknown column "role"'),
        ("subject,role,resource\nann,guest,room:2", "--resource room:1", "name their own resources"),
        ("User,Role,Resource\ncrew,guest,room:1", "", 'unknown user "crew"'),
        ('subject,role,resource\n"ann, bob",guest,room:1', "", "give each a row"),
        ("User,Resource,guest\nann,room:1,maybe", "", '"maybe" is not a mark'),
        ("subject,role,resource,expires\nann,guest,room:1,69429", "", "number for 2090-01-31"),
        ("subject,role,resource\nann,guest,room:1", "--column expires=until", "which no file has"),
        ("Valid until,2090-01-31\nteam,member\ncrew,ann", "", "could limit the access below it"),
        ("Valid to,2090-01-31 00:00\nteam,member\ncrew,ann", "", "could limit the access below it"),
        ("Access ends 2090-01-31\nteam,member\ncrew,ann", "", "could limit the access below it"),
        ("Wer,Was\nann,guest", "", 'found "wer", "was"'),
    ],
)
def test_a_sheet_that_is_not_clear_gets_the_cause_and_the_cure(load, text, options, message):
    ran = load(text, *options.split())
    assert (ran.code, granted()) == (2, set())
    assert message in ran.err


def test_an_address_or_a_full_name_must_fit_one_person_whom_the_actor_may_browse(load, django_user_model):
    people = django_user_model.objects
    people.filter(username="ann").update(email="Ann@example.com", first_name="Ann", last_name="Lee")
    people.filter(username="bob").update(first_name="Ann", last_name="Lee")
    text = "subject,role,resource\n{},guest,site:north"
    assert 'could be "user:ann" or "user:bob"' in load(text.format("ann lee")).err
    assert "unknown user or team" in load(text.format("ann@example.com"), "--actor", "wanda").err
    assert granted() == set()
    assert 'Read "ann@example.com" as user:ann' in load(text.format("ann@example.com")).err
    assert granted() == {"user:ann as guest on site:north"}


def test_a_merged_value_counts_in_each_row_and_a_legend_is_skipped(load):
    def merge(book):
        for cells in ("A2:A3", "D2:D3"):
            book["A"].merge_cells(cells)

    rows = [[*HEADER, "expires"], [*ANN, date(2090, 1, 31)], [None, "guest", "room:2"], BOB]
    legend = [["Role", "Resource", "Meaning"], ["guest", "room", "May enter"]]
    ran = load(
        workbook(
            merge,
            Legend=legend,
            Example=[HEADER, ["zoé", "admin", "server"]],
            Staff=[["User", "Team"], ["ann", "crew"]],
            A=rows,
        )
    )
    assert ('sheet "Legend"' in ran.err, 'sheet "Staff"' in ran.err, len(granted())) == (True, True, 3)
    ends = Binding.objects.filter(user__username="ann").values_list("expires", flat=True)
    assert list(ends) == [datetime(2090, 1, 31, tzinfo=UTC)] * 2


def test_on_the_page_a_column_is_ignored_by_a_tick(post):
    stopped = post(b"subject,role,resource,Status\nann,guest,site:north,Revoked")
    assert "previewed" not in stopped.context
    assert 'type="checkbox" name="ignore" value="status"' in stopped.text
    preview = post(after=stopped, ignore="status")
    assert "Skipped a.csv, column &quot;status&quot;" in preview.text
    assert (post(after=preview).status_code, granted()) == (200, set())
    assert post(after=preview, ignore="status").status_code == 302
    assert granted() == {"user:ann as guest on site:north"}


def test_on_the_page_columns_are_matched_and_the_encoding_is_chosen(post):
    stopped = post("Kto;Rola;Powód;Koniec\nann;guest;Łódź;2090-01-31".encode("cp1250"))
    assert "save it as CSV UTF-8, or choose its “Encoding”" in stopped.text
    stopped = post(after=stopped, encoding="cp1250")
    assert '<option value="kto">' in stopped.text
    answers = {"column_subject": "kto", "column_role": "rola", "column_reason": "powód", "column_expires": "koniec"}
    answers |= {"encoding": "cp1250", "resource": "site:north"}
    preview = post(after=stopped, **answers)
    assert '<option value="kto" selected>' in preview.text
    assert post(after=preview, **answers).status_code == 302
    row = Binding.objects.get(user__username="ann")
    assert (row.reason, row.expires) == ("Łódź", datetime(2090, 1, 31, tzinfo=UTC))


def test_on_the_page_an_encoding_holds_for_one_file(post):
    text = "subject,role,resource,reason\nann,guest,site:north,Łódź"
    first = post(text.encode("cp1250"), encoding="cp1250")
    again = post(text.encode("cp1250"), after=first, encoding="cp1250", previewed="")
    assert '<option value="cp1250" selected>' in again.text
    other = post(text.encode(), after=again, encoding="cp1250", previewed="")
    assert '<option value="cp1250" selected>' not in other.text
    assert post(after=other).status_code == 302
    assert Binding.objects.get(user__username="ann").reason == "Łódź"
    chosen = post(text.encode("cp1257", "replace"), after=first, encoding="cp1257", previewed="")
    assert '<option value="cp1257" selected>' in chosen.text


@pytest.mark.parametrize(
    ("who", "more", "status"), [("wanda", b"", 403), ("wanda", b"nobody,guest,site:north", 200), ("bob", b"", 403)]
)
def test_a_refused_preview_leaves_one_event(post, who, more, status):
    before = AuditEvent.objects.count()
    text = b"subject,role,resource\nann,guest,site:north\n"
    assert (post(text).status_code, AuditEvent.objects.count()) == (200, before)
    assert post(text + b"bob,booker,site:north\n" + more, who).status_code == status
    assert (AuditEvent.objects.count(), granted()) == (before + 1, set())
    event = AuditEvent.objects.get(outcome="refused")
    assert (event.actor, event.door) == (who, "import")
