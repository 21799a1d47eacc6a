import re
import tracemalloc
import zipfile
from datetime import UTC, date, datetime

import pytest

from rbac.exceptions import Invalid
from rbac.exchange.spreadsheets.dates import read_time
from rbac.exchange.spreadsheets.tables import Contents
from tests.helpers.spreadsheets import rewritten, workbook

CLEAN = 'subject,role,resource,reason\nuser:zoé,guest,room:1,"a, b; c"\nteam:crew,booker,site:north,\n'
ROWS = [
    {"subject": "user:zoé", "role": "guest", "resource": "room:1", "reason": "a, b; c"},
    {"subject": "team:crew", "role": "booker", "resource": "site:north"},
]
HEADER = ["subject", "role", "resource", "expires"]
BOOK = workbook(Grants=[HEADER, ["ann", "guest", "room:1"], ["bob", "guest", "room:1", date(2090, 1, 2)]])
WIDE = b'<row><c r="XFD9"><v>1</v></c></row>' * 1_000
ALL_MERGED = b'</sheetData><mergeCells><mergeCell ref="A1:XFD99999"/></mergeCells>'
SHEET = "xl/worksheets/sheet1.xml"


def read(data):
    contents = Contents()
    contents.read("file", data.encode() if isinstance(data, str) else data)
    return contents


def separated(mark):
    return CLEAN.replace(",", mark).replace(f"a{mark} b", "a, b")


@pytest.mark.parametrize(
    "data",
    [
        CLEAN,
        *(f"\ufeff{CLEAN}".encode(name) for name in ("utf-8", "utf-16-le", "utf-16-be")),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n,,,\n")),
        *map(separated, ";\t|"),
        separated(", "),
        "sep=;\n" + separated(";"),
        '"Access" list, for; 2027\n\nTeam: crew,draft\n' + CLEAN,
        '"Access list\n' + CLEAN,
        '"Access list, all sites\n2027";;\n' + separated(";").replace("subject", '"User\nname"'),
        CLEAN.replace("reason", 'reason,"Job\r\ntitle"'),
        CLEAN.replace("subject,role", " SUBJECT ,Role\xa0").rstrip(),
        CLEAN.replace("\n", ",,\n"),
        CLEAN.replace("team:", "subject,role,resource,reason\nteam:"),
        ',Reason,Resource,Role,Subject\n,"a, b; c",room:1,guest,user:zoé\n,,site:north,booker,team:crew',
        workbook(One=[["Title"], [], [None, *ROWS[0]], [None, *ROWS[0].values()], [], [None, *ROWS[1].values()]]),
    ],
    ids=lambda data: repr(data[:24]).partition("\\x03")[0],
)
def test_a_file_as_people_save_it_reads_like_a_clean_one(data):
    assert [(row.cells, row.fault) for row in read(data).rows] == [(row, "") for row in ROWS]


@pytest.mark.parametrize("title", ["Title", '"Title', '"Two\nlines",'])
@pytest.mark.parametrize("heading", ["member", '"User\nname"'])
def test_rows_are_numbered_as_a_spreadsheet_shows_them(title, heading):
    rows = read(f'{title}\n\nteam,{heading}\ncrew,"two\nlines"\n\ncrew,bob\n').rows
    assert [row.place for row in rows] == ["file, row 4", "file, row 6"]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("", "no header in the first 100 rows"),
        ("name,age\nann,3\n", 'expected the columns "subject, role, resource" or "team, member"'),
        ("team,member,until\ncrew,ann,May", 'row 1: unknown column "until"'),
        ("Team,Name\ncrew,Ann", 'the column "member" is missing'),
        ("team,expires\ncrew,2090-01-01", 'row 1: the column "member" is missing'),
        ("subject,role\n", 'the column "resource" is missing'),
        ("team,member,Member\n", 'the column "member" is there twice'),
        ('team,member\ncrew,ann\ncrew,"bob\ncrew,zoe\n', "row 3: unexpected end of data; check that each quoted"),
        ('"A\nB"\nteam,"User\nname"\ncrew,"bob\n', "row 3: unexpected end of data"),
        ("team,member\n" + "," * 200_000, "row 2: it is past the limit of 16,384 columns"),
        (
            b"team,member\ncrew,zo\xc3\xa9\ncrew,\xff",
            "file: line 3: this is not UTF-8 text; save it as CSV UTF-8, or name its",
        ),
        (b"\xd0\xcf\x11\xe0\xa1\xb1", "old xls workbook"),
        (BOOK[:-40], "damaged"),
        (rewritten(BOOK, SHEET, lambda xml: xml[:-200]), "damaged"),
        (rewritten(BOOK, SHEET, bytes, zipfile.ZIP_BZIP2), "damaged"),
        (rewritten(BOOK, SHEET, lambda xml: b'<!DOCTYPE a [<!ENTITY b "c">]>' + xml), "damaged"),
        (rewritten(BOOK, SHEET, lambda xml: xml.replace(b'<row r="3"', b'<row r="999999999"')), "damaged"),
        (rewritten(BOOK, SHEET, lambda xml: xml.replace(b"</sheetData>", WIDE + b"</sheetData>")), "cells; split it"),
        (rewritten(BOOK, "xl/workbook.xml", lambda xml: re.sub(b"<sheet .*?>", rb"\g<0>\g<0>", xml)), "damaged"),
        (workbook(A=[HEADER, ["ann", "guest", "room:1", "=TODAY()"]]), "cell D2 has no result"),
        (rewritten(BOOK, SHEET, lambda xml: xml.replace(b"</sheetData>", ALL_MERGED)), "cells; split it"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "bytes",
)
def test_a_file_that_cannot_be_read_says_why(data, message):
    with pytest.raises(Invalid) as caught:
        read(data)
    assert message in str(caught.value)


def test_rows_past_the_limit_are_refused(monkeypatch):
    monkeypatch.setattr("rbac.exchange.spreadsheets.tables.MAX_ROWS", 2)
    assert len(read(CLEAN).rows) == 2
    with pytest.raises(Invalid, match="limit of 2 rows"):
        read(CLEAN + "ann,guest,room:1")


def test_data_outside_the_table_is_a_fault_of_its_row():
    rows = read("team,member\ncrew,Smith, Bob\n").rows
    assert [(row.number, row.fault.partition(";")[0]) for row in rows] == [(2, '"Bob" is under no heading')]


def test_every_shown_sheet_with_a_header_is_read():
    def edit(book):
        book["Old"].sheet_state = "hidden"
        book["Teams"].merge_cells("A1:B2")
        book["Notes"].merge_cells("A1:B1")

    teams = [["Title"], [], ["Team", "Member"], [42, 7.0]]
    contents = read(workbook(edit, Notes=[["Hello"]], Empty=[], Old=teams, Teams=teams))
    assert [(row.place, row.cells) for row in contents.rows] == [
        ('file, sheet "Teams", row 4', {"team": "42", "member": "7"})
    ]
    assert [note.partition(":")[0] for note in contents.skipped] == ['file, sheet "Old"', 'file, sheet "Notes"']


def test_a_formula_counts_as_its_result_and_a_wrong_size_drops_no_row():
    data = workbook(A=[["team", "member"], ["crew", "=A1"], ["crew", "bob"]])
    data = rewritten(data, SHEET, lambda xml: xml.replace(b"<v />", b"<v>5</v>").replace(b"A1:B3", b"A1:A1"))
    assert [row.cells["member"] for row in read(data).rows] == ["5", "bob"]


@pytest.mark.parametrize(
    ("part", "end", "filler", "times", "limit"),
    [
        (SHEET, b"</sheetData>", b" " * 1024, 41 * 1024, "40 MB, once unpacked"),
        (SHEET, b"</row>", b"<c/>", 30_000, "16,384 columns"),
        ("xl/styles.xml", b"</cellXfs>", b"<xf/>", 30_000, "20,000 styles"),
        (SHEET, b"</sheetData>", b"<row/>", 2_000_000, "2,000,000 XML elements"),
    ],
    ids=["size", "cells", "styles", "elements"],
)
def test_a_small_workbook_that_unpacks_to_much_is_refused_in_little_memory(
    monkeypatch, part, end, filler, times, limit
):
    monkeypatch.setattr("rbac.exchange.spreadsheets.xlsx._MOST_SETTINGS", 20_000)
    data = rewritten(BOOK, part, lambda xml: xml.replace(end, filler * times + end, 1))
    read(BOOK)
    tracemalloc.start()
    try:
        with pytest.raises(Invalid, match=limit):
            read(data)
        assert tracemalloc.get_traced_memory()[1] < 50 * 2**20
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("2027-01-31T17:00:00.5Z", "2027-01-31 17:00:00.5"),
        ("2027-01-31 17:00 +02:00", "2027-01-31 15:00"),
        ("2027/1/31 9:05 UTC", "2027-01-31 09:05"),
        *((text, "2027-01-30 23:00") for text in ("2027-01-31", "31/01/2027", "1/31/2027", "31.01.2027")),
        *((text, "2027-03-03 23:00") for text in ("4 March 2027", "Mar 4, 2027", "04-MAR-2027")),
        ("04/04/2027", "2027-04-03 22:00"),
        ("1/31/2027 12:30:00\u202fAM", "2027-01-30 23:30"),
        ("1/31/2027 5:00 pm", "2027-01-31 16:00"),
        (datetime(2027, 7, 1, 12), "2027-07-01 10:00"),
        (date(2027, 7, 1), "2027-06-30 22:00"),
    ],
)
def test_a_time_without_a_zone_is_in_that_of_the_site(settings, written, meant):
    settings.TIME_ZONE = "Europe/Prague"
    assert read_time(written) == datetime.fromisoformat(meant).replace(tzinfo=UTC)


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ("03/04/2027", "could be 2027-03-04 or 2027-04-03"),
        ("3.4.2027 10:00", "could be 2027-03-04 or 2027-04-03"),
        *((text, "is not a date") for text in ("31/01/27", "46418", "never", "2027-02-30", "2027-01-31 13:00 pm")),
        ("9999-12-31T23:59-05:00", "too far off"),
    ],
)
def test_a_time_is_never_guessed(written, message):
    with pytest.raises(ValueError, match=message):
        read_time(written)
