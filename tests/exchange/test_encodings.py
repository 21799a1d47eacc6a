"""Files and consoles that are not UTF-8."""

import io
import unicodedata

import pytest
from django.core.management import call_command

import rbac
from rbac.models import Binding, Membership, Override, Resource, Team
from tests.helpers.spreadsheets import OFFICE


@pytest.fixture
def apply_bytes(install, run, tmp_path, monkeypatch):
    install(OFFICE)
    monkeypatch.chdir(tmp_path)

    def apply_bytes(data, *options):
        (tmp_path / "a.yaml").write_bytes(data)
        return run("apply", "a.yaml", *options)

    return apply_bytes


def test_a_name_in_a_code_page_is_stored_only_once_the_encoding_is_named(apply_bytes):
    data = "teams:\n  Łódź: {}\n".encode("cp1250")
    before = Team.objects.count()
    ran = apply_bytes(data)
    assert (ran.code, Team.objects.count()) == (2, before)
    assert "a.yaml:2: this is not UTF-8 text; save the file as UTF-8, or name its encoding with --encoding" in ran.err
    ran = apply_bytes(data, "--encoding", "cp1250")
    assert (ran.code, ran.err) == (0, "")
    assert Team.objects.filter(key="Łódź").exists()


@pytest.mark.parametrize("name", ["zoé", "josé"], ids=["existing", "new"])
def test_decomposed_accents_name_the_same_subject(apply_bytes, django_user_model, name):
    rbac.create_team("équipe", actor=rbac.SYSTEM)
    text = f"""
    users: [{name}]
    teams: {{crew: {{members: [{name}], teams: [équipe]}}}}
    resources: {{room:1: {{owner: {name}}}}}
    bindings: [{{subject: user:{name}, role: guest, resource: room:1}}]
    overrides: [{{subject: user:{name}, resource: room:1}}]
    """
    data = unicodedata.normalize("NFD", text).encode()
    assert apply_bytes(data).err == ""
    user = django_user_model.objects.get(username=name)
    assert [model.objects.filter(user=user).count() for model in (Binding, Membership, Override)] == [1, 1, 1]
    assert (Resource.objects.filter(owner=user).count(), Membership.objects.count()) == (1, 2)
    assert "Nothing changed" in apply_bytes(data).out


def test_an_exact_name_wins_over_one_that_looks_the_same(apply_bytes, django_user_model):
    other = django_user_model.objects.create(username="zoe\u0301")
    assert apply_bytes("teams: {crew: {members: [zoe\u0301]}}".encode()).code == 0
    assert Membership.objects.get().user == other
    assert "unknown user" in apply_bytes("teams: {crew: {members: [Zoé]}}".encode()).err


@pytest.mark.parametrize(
    "arguments", ["export --format csv --table bindings", "export --format yaml", "audit export --format csv"]
)
def test_a_file_on_standard_output_is_utf8_whatever_the_console_is(install, arguments):
    install(OFFICE)
    rbac.grant("user:zoé", "guest", "room:1", actor=rbac.SYSTEM, reason="Łódź")
    console = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", newline="\r\n")
    call_command("rbac", *arguments.split(), stdout=console)
    data = console.buffer.getvalue()
    assert ("Łódź".encode() in data, "zoé".encode() in data, b"\r\r" in data) == (True, True, False)


def test_a_message_escapes_what_the_console_cannot_show(install, tmp_path):
    install(OFFICE)
    (tmp_path / "Łódź.yaml").write_text("users: [ann]")
    console = io.TextIOWrapper(io.BytesIO(), encoding="cp1252")
    call_command("rbac", "apply", tmp_path / "Łódź.yaml", stdout=console)
    assert b"\\u0141\xf3d\\u017a.yaml" in console.buffer.getvalue()


def test_errors_in_data_name_their_file_and_line(apply_bytes, tmp_path):
    (tmp_path / "b.yaml").write_text("bindings:\n  - {subject: user:nobody, role: admin}\n")
    ran = apply_bytes(
        b"include: b.yaml\nteams:\n  'a: b':\n    members:\n      - ann\n      - nobody\n"
        b"bindings:\n  - {subject: user:ann, role: gust}\n"
    )
    assert ran.code == 2
    for start in ("a.yaml:6: teams.a: b.members[1]: ", "b.yaml:2: bindings[0]", "a.yaml:8: bindings[0]"):
        assert start in ran.err
    ran = apply_bytes(b"\nbindings: [{subject: user:ann, role: admin}]", "--actor", "wanda")
    assert (ran.code, "a.yaml:2: bindings[0]: " in ran.err) == (1, True)


def test_names_with_commas_are_advised_as_a_list_of_those_names(apply_bytes):
    assert 'write ["ann", "bob"]' in apply_bytes(b"teams:\n  crew:\n    members: ann, bob\n").err


@pytest.mark.parametrize(
    ("verb", "name", "other"),
    [("apply", "b.xlsx", "import"), ("apply", "b.CSV", "import"), ("import", "b.yml", "apply")],
)
def test_a_file_for_the_other_verb_is_sent_there(install, run, tmp_path, verb, name, other):
    install(OFFICE)
    (tmp_path / name).write_bytes(b"PK\x03\x04\xff")
    ran = run(verb, tmp_path / name)
    assert (ran.code, f"use `manage.py rbac {other}`" in ran.err) == (2, True)
