"""Files as people save them give the same text, or an error that names the cause."""

import codecs

import pytest

from rbac.policy.errors import PolicyError
from rbac.policy.loading import load, load_encoded, loads
from rbac.policy.names import MAX_FILE_BYTES
from rbac.policy.readers import text as text_reader

TEXT = "users:\n  - zoë\n  - €uro\n"
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


def decode(data, encoding=None):
    return text_reader.decode(data, encoding, "save it again")


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", "\r\r\n"])
def test_any_encoding_and_line_end_gives_the_same_text(encoding, line_end):
    assert decode(TEXT.replace("\n", line_end).encode(encoding), encoding) == TEXT


@pytest.mark.parametrize("encoding", ENCODINGS)
@pytest.mark.parametrize(("name", "text"), [("a.yaml", TEXT), ("a.json", '{"users": ["zoë", "€uro"]}')])
def test_files_load_in_any_encoding(tmp_path, encoding, name, text):
    (tmp_path / name).write_bytes(text.encode(encoding))
    assert [user.id for user in load(tmp_path / name).users] == ["zoë", "€uro"]


@pytest.mark.parametrize(
    ("data", "text"),
    [
        (b"", ""),
        (codecs.BOM_UTF8 * 2 + b"a\n\x1a", "a\n"),
        (codecs.BOM_UTF16_BE + "a".encode("utf-16-be"), "a"),
        ("チーム,メンバー\n開発,一郎\n".encode("utf-16"), "チーム,メンバー\n開発,一郎\n"),
    ],
)
def test_marks_are_dropped_and_other_scripts_kept(data, text):
    assert decode(data) == text


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ("zoë\n".encode() + "zoë\n".encode("cp1252"), "2: this is not UTF-8 text; save it again"),
        (codecs.BOM_UTF8 + b"a\nb\n\xe9", "3: this is not UTF-8"),
        (b"a\x81", "not UTF-8"),
        ("ab".encode("utf-16")[:-1], "not UTF-16"),
        ("a\nb\n".encode("utf-16") + b"c", "3: this is not UTF-16"),
        ("ab".encode("utf-16-le"), "NUL bytes; save it again"),
        (b"PK\x03\x04\x00\x00", "not a text file"),
    ],
)
def test_damaged_text_is_refused_rather_than_garbled(data, message):
    with pytest.raises(PolicyError, match=message):
        decode(data)


def test_a_file_past_the_limit_is_refused(tmp_path):
    with (tmp_path / "big.yaml").open("wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with pytest.raises(PolicyError, match=r"big.yaml: the file is over the limit of 20 MB"):
        load(tmp_path / "big.yaml")


@pytest.mark.parametrize("read", [decode, lambda data: loads(data.decode())])
def test_bytes_and_text_have_the_same_limit(monkeypatch, read):
    monkeypatch.setattr(text_reader, "MAX_FILE_BYTES", 4)
    read(b"#234")
    with pytest.raises(PolicyError, match="over the limit"):
        read(b"#2345")


@pytest.mark.parametrize("name", ["missing.yaml", ".", "nul\0.yaml"])
def test_an_unreadable_path_is_a_problem(tmp_path, name):
    with pytest.raises(PolicyError, match="cannot be read"):
        load(tmp_path / name)


def test_shift_jis_is_what_windows_writes():
    assert decode("髙橋①".encode("cp932"), "Shift_JIS") == "髙橋①"


@pytest.mark.parametrize("saved_as", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
def test_a_byte_order_mark_wins_over_a_named_encoding(saved_as):
    assert decode("\ufeffŁódź".encode(saved_as), "cp1250") == "Łódź"


@pytest.mark.parametrize(("text", "encoding"), [("毛毛", "gbk"), ("学习", "gbk"), ("研修", "iso2022_jp")])
def test_a_named_encoding_holds_for_bytes_that_are_also_utf8(text, encoding):
    data = text.encode(encoding)
    assert (decode(data, encoding), decode(data)) == (text, data.decode())


def test_a_named_encoding_holds_for_included_files_but_not_for_presets(tmp_path):
    (tmp_path / "a.yaml").write_bytes("include: [preset:codenow, b.yaml]".encode("utf-16-le"))
    (tmp_path / "b.yaml").write_bytes("users: [zoë]".encode("utf-16-le"))
    document = load_encoded(tmp_path / "a.yaml", base=None, encoding="utf-16-le")
    assert (document.users[-1].id, document.roles) == ("zoë", load("preset:codenow").roles)


@pytest.mark.parametrize("name", ["klingon", "hex", "rot13", "a\0"])
def test_an_unknown_encoding_is_named(name):
    with pytest.raises(PolicyError, match="unknown encoding"):
        decode(b"a", name)


def test_a_policy_in_windows_1252_opens_with_a_warning_only_where_no_option_can_name_it(tmp_path, caplog):
    (tmp_path / "a.yaml").write_bytes("roles: {a: {name: Invité}}".encode("cp1252"))
    assert load(tmp_path / "a.yaml").roles["a"].name == "Invité"
    assert "read as Windows-1252" in caplog.text
    with pytest.raises(PolicyError, match="--encoding"):
        load_encoded(tmp_path / "a.yaml", base=None, encoding=None)


@pytest.mark.parametrize(
    "data",
    [
        "\npermissions: {a:b: {unless: {state: Zamčeno}}}".encode("cp1250"),
        "# zoë\n".encode() + "# zoë".encode("cp1252"),
    ],
    ids=["condition", "partly UTF-8"],
)
def test_a_policy_that_windows_1252_could_change_is_refused(tmp_path, data):
    (tmp_path / "a.yaml").write_bytes(data)
    with pytest.raises(PolicyError, match=r"a\.yaml:2: this is not UTF-8 text; save the file as UTF-8"):
        load(tmp_path / "a.yaml")


def test_the_limit_on_entries_counts_included_files(tmp_path, monkeypatch):
    monkeypatch.setattr("rbac.policy.loading.MAX_ENTRIES", 3)
    (tmp_path / "a.yaml").write_text("users: [a, b]")
    (tmp_path / "b.json").write_text('{"include": "a.yaml", "users": ["c", "d"]}')
    assert len(load(tmp_path / "a.yaml").users) == 2
    with pytest.raises(PolicyError, match="limit of 3 entries"):
        load(tmp_path / "b.json")
