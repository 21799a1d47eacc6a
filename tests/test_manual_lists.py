"""The manual's lists of error codes, audit actions, settings and the like are those of the code."""

import ast
import re
from typing import get_args

import pytest

from project import sso
from rbac.audit.messages import SENTENCES
from rbac.conf import Options
from rbac.policy.document import Source
from rbac.utils.context import Origin
from tests.helpers.commands import ROOT

#: Codes that Django REST framework chooses, and the statuses of an API key, which are passed on as codes.
INDIRECT_CODES = {
    *("parse_error", "not_authenticated", "authentication_failed", "throttled"),
    *("method_not_allowed", "not_acceptable", "unsupported_media_type"),
    *("invalid", "not_found", "refused", "expired", "revoked"),
}


@pytest.fixture(scope="module")
def calls():
    trees = (ast.parse(path.read_text("utf-8")) for path in (ROOT / "rbac").rglob("*.py"))
    return [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.Call)]


def passed_to(calls, functions, keyword, position=None):
    """The literal values of one argument, in all calls of these functions."""
    found = set()
    for call in calls:
        if getattr(call.func, "id", getattr(call.func, "attr", "")) in functions:
            given = [each.value for each in call.keywords if each.arg == keyword]
            given += [] if position is None else call.args[position : position + 1]
            found |= {each.value for each in given if isinstance(each, ast.Constant)}
    assert found
    return found


def section(page, heading):
    text = (ROOT / "docs" / page).read_text("utf-8")
    return re.search(rf"(?ms)^#+ {heading}\n(.*?)(?=^#+ |\Z)", text)[1]


def in_column(text, heading):
    """The names in backticks under this heading, in every table that has it."""
    names = set()
    for table in re.findall(r"(?m)(?:^\|.*\n)+", text):
        header, _, *rows = ([cell.strip() for cell in line.split("|")] for line in table.splitlines())
        if heading in header:
            names |= {name for row in rows for name in re.findall("`(.*?)`", row[header.index(heading)])}
    return names


def in_row(text, start):
    return set(re.findall("`(.*?)`", re.search(rf"(?m)^\| {start} \|(.*)", text)[1]))


def test_error_codes(calls):
    codes = passed_to(calls, {"Invalid", "NotFound", "TooEarly", "Unverified", "OverLimit"}, "code", 1)
    codes |= passed_to(calls, {"body"}, "code", 0)
    # The throttle reports this limit as `throttled`.
    codes.remove("requests_per_minute")
    assert in_column(section("api.md", "Errors"), "`code`") == codes | INDIRECT_CODES


def test_audit_actions():
    assert in_column(section("audit.md", "Actions"), "`action`") == {*SENTENCES, "check"}


def test_where_an_event_can_come_from(calls):
    # The drop-ins choose theirs in an expression.
    doors = passed_to(calls, {"using", "origin"}, "door") | {Origin().door, "drop-in"}
    assert in_row(section("audit.md", "Events"), "`door`") == doors


def test_the_sources_of_a_binding():
    assert in_row(section("spreadsheets.md", "The tables"), "`source`") == set(get_args(Source))
    assert in_row(section("model.md", "The model and its rules"), "Binding") == set(get_args(Source))
    assert in_row(section("policy.md", "Data"), "`bindings`") > set(get_args(Source))


def test_check_ids(calls):
    ids = {each for each in passed_to(calls, {"Error", "Warning"}, "id") if each.startswith("rbac.")}
    assert in_column(section("commands.md", "System checks"), "Id") == ids


def test_settings():
    assert in_column(section("commands.md", "Settings"), "Key") == set(Options.model_fields)


def test_what_the_doctor_finds(calls):
    kinds = {each for each in passed_to(calls, {"Error"}, "id") if not each.startswith("rbac.")}
    assert in_column(section("commands.md", "Doctor"), "Kind") == kinds


def test_the_demos_variables():
    code = "".join(path.read_text("utf-8") for path in (ROOT / "project").rglob("*.py"))
    read = {*re.findall(r"""(?:env\.\w+|_secret)\(["']([A-Z_]+)""", code), *sso._NEEDED}
    assert in_column(section("../project/README.md", "The demo's environment variables"), "Variable") == read
