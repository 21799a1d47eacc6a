"""YAML and JSON mean what they appear to say, or are refused."""

import json
import pickle
import tracemalloc
from datetime import UTC, datetime
from decimal import Decimal

import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

from rbac.policy.document import Document, File
from rbac.policy.errors import PolicyError, Problem
from rbac.policy.loading import loads
from rbac.policy.readers import yaml as yaml_reader
from rbac.policy.readers.json import json_lines, read_json
from rbac.policy.scenario_steps import VERBS
from rbac.policy.schema_errors import validate_shape


@pytest.fixture(params=["default", "pure Python"])
def parser(request, monkeypatch):
    if request.param != "default":
        monkeypatch.setattr(yaml_reader, "_LOADER", yaml.BaseLoader)


@pytest.mark.usefixtures("parser")
class TestYaml:
    @pytest.mark.parametrize(
        "name", ["no", "on", "y", "007", "1e3", "1.10", "12", "0x1F", "1_000", "2020-01-01", "9" * 30]
    )
    def test_names_stay_as_written(self, name):
        document = loads(f"users: [{name}]\nroles:\n  {name}:\n    name: {name}\nbootstrap_role: {name}")
        assert (document.users[0].id, document.roles[name].name, document.bootstrap_role) == (name, name, name)

    def test_keys_are_always_text(self):
        assert list(loads("teams: {true: {}, null: {}, 1: {}, 01: {}}").teams) == ["true", "null", "1", "01"]

    @pytest.mark.parametrize("written", ["false", '"false"', "False", "no", "'no'", "off", "0", "", "null"])
    def test_false_never_becomes_true(self, written):
        assert loads(f"users:\n- id: a\n  superuser: {written}").users[0].superuser is False

    def test_free_values_keep_their_types(self):
        fields = loads("resources: {a:b: {fields: {x: [1, 1.5, true, null, no, 007, '1', !!str 2]}}}").resources["a:b"]
        assert json.dumps(fields.fields) == '{"x": [1, 1.5, true, null, "no", "007", "1", "2"]}'

    def test_aliases_and_merge_keys_work(self):
        teams = loads("teams:\n a: &a {name: &n A, members: [x]}\n b: {name: B, <<: *a}\n c: {<<: [{name: C}, *a]}")
        assert [(team.name, len(team.members)) for team in teams.teams.values()] == [("A", 1), ("B", 1), ("C", 1)]

    def test_an_anchor_may_be_given_again(self):
        assert loads("users: [&a x, &a y]\nteams: {t: {name: *a}}").teams["t"].name == "y"

    @pytest.mark.parametrize("text", ["", "# nothing yet", "---\n", "---\nroles:\n...\n---\n", "\ufeff{}"])
    def test_an_empty_file_is_an_empty_document(self, text):
        assert loads(text) == Document()

    @pytest.mark.parametrize(
        ("text", "line", "message"),
        [
            ("roles:\n\ta: {}", 2, "spaces, not tabs"),
            ("roles:\n  a: {permissions: [*]}", 2, 'as in "*"'),
            ("users: [a\nteams: {}", 2, "from line 1 on"),
            ("version:\xa01\nusers: []", 2, "line 1 holds a no-break space"),
            ("```yaml\nusers: []", 1, "Markdown fence"),
            ("a: b: c", 1, "check the indentation"),
            ("users: [a]\n---\nusers: [b]", 3, "a second YAML document"),
            ("users: !!python/object/apply:list []", 1, "tag"),
            ("version: !!int 1", 1, "tag"),
            ("[a]: b", 1, "a key must be text"),
            ("users: &a [*a]", 1, "no complete anchor"),
            ("teams: {<<: 1}", 1, "takes a mapping"),
            ("\nusers: [\x07]", 2, r'the character "\x07"'),
            ('users: ["\\0"]', 1, "NUL"),
            ("a: " + "[" * 5000, 1, "limit of 64 levels"),
            ("a: &a " + "[" * 40 + "]" * 40 + "\nb: " + "[" * 40 + "*a" + "]" * 40, 2, "limit of 64 levels"),
            ("a: &a " + "x" * 20_000 + "\nb: [" + "*a, " * 10 + "]", 2, "5 times its size"),
        ],
        ids=lambda value: str(value)[:20],
    )
    def test_what_cannot_be_read_names_its_line_and_cause(self, problems, text, line, message):
        (problem,) = problems(text)
        assert problem.line == line
        assert message in problem.message

    @pytest.mark.parametrize("form", ["[{}]", "{{<<: [{}]}}"])
    def test_an_alias_bomb_is_refused(self, problems, form):
        levels = "".join(f"a{n + 1}: &a{n + 1} {form.format(', '.join([f'*a{n}'] * 9))}\n" for n in range(30))
        assert "times its size" in problems("a0: &a0 {x: y}\n" + levels)[0].message

    def test_every_duplicate_key_is_reported(self, problems):
        found = problems("roles:\n  a: {}\n  'a': {}\nusers:\n- b\n- id: c\n  id: d\n")
        assert [(problem.place, problem.line) for problem in found] == [("roles.a", 3), ("users[1].id", 7)]


class TestJson:
    def test_numbers_as_names_stay_as_written(self):
        assert [user.id for user in loads('{"users": [1e3, 1.10, 7]}').users] == ["1e3", "1.10", "7"]

    def test_every_duplicate_key_is_reported(self, problems):
        found = problems('{"roles": {"a": {},\n"\\u0061": {}},\n"users": ["{", {"id": "c",\n"id": "d"}]}')
        assert [(problem.place, problem.line) for problem in found] == [("roles.a", 2), ("users[1].id", 4)]

    def test_faults_have_lines_in_a_file_indented_with_tabs(self, problems):
        text = json.dumps({"$schema": "x", "roles": {"a": {"permissions": ["rbac:grant", "x:y"]}}}, indent="\t")
        assert [(problem.place, problem.line) for problem in problems(text)] == [("roles.a.permissions[1]", 7)]

    def test_faults_have_lines_after_what_only_json_allows(self, problems):
        text = '{"teams": {"\\ud83d\\ude00": {"description": "\\\\\\/\x7f\x85\u2028",\n"x": 1}}}'
        assert [(problem.place, problem.line) for problem in problems(text)] == [("teams.😀.x", 2)]

    def test_a_duplicate_key_is_refused_even_where_its_line_is_not_found(self, problems):
        assert "given twice" in problems('{"users"\n: [], "users"\n: []}')[0].message

    def test_escapes_that_can_be_stored_are_kept(self):
        assert [user.id for user in loads(r'{"users": ["\ud83d\ude00", "\\u0000"]}').users] == ["😀", r"\u0000"]

    @pytest.mark.parametrize(
        ("text", "message"),
        [
            ('{"users": [],}', "not valid JSON"),
            ("", "not valid JSON"),
            ('{"a": NaN}', "not a number"),
            ('{"a": 1e999}', "not a number"),
            ('{"a": ' + "9" * 5000 + "}", "too many digits"),
            (r'{"a": "\u0000"}', "NUL"),
            (r'{"a": "\ud800"}', "half a character"),
            ("[" * 65 + "]" * 65, "limit of 64 levels"),
            ("[" * 200_000 + "]" * 200_000, "limit of 64 levels"),
        ],
        ids=lambda value: value[:20],
    )
    def test_what_cannot_be_read_names_its_cause(self, problems, text, message):
        (problem,) = problems(text, "a.json")
        assert message in problem.message


def test_blank_keys_count_as_left_out():
    document = loads("types:\n  folder:\npermissions:\n  a:b:\n    scope:\nroles:\nusers:\nidp:\ntests:")
    assert document.model_fields_set == {"types", "permissions"}
    assert document.permissions["a:b"].scope == "server"
    assert document.permissions["a:b"].model_fields_set == set()


def test_one_idp_value_is_a_list_of_one_and_is_never_split():
    idp = loads("roles: {a: {}}\nidp: {roles: {g: a}, default_roles: a, teams: {g: 'x, y'}}").idp
    assert (idp.roles, idp.default_roles, idp.teams) == ({"g": ("a",)}, ("a",), {"g": ("x, y",)})


def test_a_budget_is_exact():
    assert loads("key_tiers: {a: {daily_budget: 0.10}}").key_tiers["a"].daily_budget == Decimal("0.10")


@pytest.mark.parametrize(
    "written", ["2027-01-31T09:00:00Z", '"2027-01-31T09:00Z"', "2027-01-31 10:00:00 +01:00", "2027-01-31t04:00:00.0-05"]
)
def test_times_are_read_quoted_or_not(written):
    binding = loads(f"bindings:\n- subject: everyone\n  role: a\n  expires: {written}").bindings[0]
    assert binding.expires == datetime(2027, 1, 31, 9, tzinfo=UTC)


def binding(extra):
    return f"bindings:\n- subject: everyone\n  role: a\n  {extra}"


@pytest.mark.parametrize(
    ("text", "place", "message"),
    [
        (binding("expires: 2027-01-31T09:00:00"), "bindings[0].expires", "has no time zone"),
        (binding("expires: 2027-01-31"), "bindings[0].expires", '"2027-01-31T00:00:00Z"'),
        (binding("expires: 2027"), "bindings[0].expires", "is not a time"),
        (binding("expires: 03/04/2027"), "bindings[0].expires", "year first"),
        (binding("expires: 2027-02-30T00:00:00Z"), "bindings[0].expires", "is not a time"),
        (binding("expires: 9999-12-31T23:59:59-05:00"), "bindings[0].expires", "is not a time"),
        (binding("resource:"), "bindings[0].resource", "the target is blank"),
        (binding("resource: ''"), "bindings[0].resource", "the target is blank"),
        (binding("resorce: a:b"), "bindings[0].resorce", 'did you mean "resource"?'),
        (binding("source: ldap"), "bindings[0].source", '"idp", "guardian", "request" or "scim", found "ldap"'),
        ("bindings: [{subject: everyone}]", "bindings[0].role", "is missing"),
        ("hello", "", "expected a mapping"),
        ("version: 2", "version", "expected 1"),
        ("version: true", "version", "expected 1"),
        ("zzz: 1", "zzz", "the keys here are types,"),
        ("'[key]': 1", "[key]", "unknown key"),
        ("users: [true]", "users[0].id", "put quotes"),
        ("users: [' a']", "users[0].id", "start or end with a space"),
        ("users: [{id: a, active: maybe}]", "users[0].active", "true or false"),
        (f"users: [{'a' * 256}]", "users[0].id", "limit of 255"),
        ("teams: {a: {members: [{id: a, sorce: idp}]}}", "teams.a.members[0].sorce", '"source"'),
        ("types: {a: {key: {teir: x}}}", "types.a.key.teir", '"tier"'),
        ("types: {a b: {}}", "types.a b", "not a type name"),
        ("permissions: {view: {}}", "permissions.view", "category:action"),
        ("roles: [a]", "roles", "found a list"),
        ("roles: {a: {permissions: a:b}}", "roles.a.permissions", 'write ["a:b"]'),
        ("roles: {a: {permissions: [a: b]}}", "roles.a.permissions[0]", "no space after a colon"),
        ("roles: {a: {excepted: []}}", "roles.a.excepted", '"except"'),
        ("key_tiers: {a: {parallel: true}}", "key_tiers.a.parallel", "whole number"),
        ("key_tiers: {a: {parallel: 0}}", "key_tiers.a.parallel", "more than 0"),
        ("key_tiers: {a: {daily_budget: -1}}", "key_tiers.a.daily_budget", "0 or more"),
    ],
)
def test_a_wrong_shape_is_explained(problems, text, place, message):
    (problem,) = problems(text)
    assert problem.place == place
    assert message in problem.message


def test_faults_of_shape_and_of_naming_come_together_without_echoes(problems):
    text = """\
types: {folder: {}}
permissions:
  folder:view: {scpe: folder, any: folder:view_any}
  folder:view_any: {scope: folder}
roles:
  a:
    permissions: [view, folder:veiw]
    name: A
    name: B
  b: [x]
  c: {includes: [b]}
users: [true]
"""
    assert [(problem.line, problem.place) for problem in problems(text)] == [
        (3, "permissions.folder:view.scpe"),
        (7, "roles.a.permissions[0]"),
        (7, "roles.a.permissions[1]"),
        (9, "roles.a.name"),
        (10, "roles.b"),
        (12, "users[0].id"),
    ]


def test_a_slip_on_every_row_of_a_long_file_is_listed_in_part(problems):
    found = problems("users: [" + "true, " * 1_200 + "]")
    assert (len(found), found[0].message) == (1_001, "only the first 1,000 faults are listed")


@pytest.mark.parametrize("count", [100, 5_000])
def test_faults_past_those_that_are_listed_take_little_memory(count):
    members = [{"id": "ann", **dict.fromkeys("abcdefghij", 1)}] * count
    tracemalloc.start()
    try:
        _, found = validate_shape({"teams": {"crew": {"members": [*["bob"] * 2_000, *members]}}})
        assert tracemalloc.get_traced_memory()[1] < 10 * 2**20
    finally:
        tracemalloc.stop()
    assert (len(found), found[0].place) == (1_000 + (count > 100), "teams.crew.members[2000].a")
    assert all(problem.message.startswith("unknown key") for problem in found[:1_000])


def test_a_misspelt_section_does_not_make_its_names_unknown(problems):
    assert len(problems("permisions: {a:b: {}}\nroles: {r: {permissions: [a:b]}}")) == 1


def test_problems_print_what_they_know_and_survive_pickling():
    error = PolicyError([Problem("a.b", "bad", "f.yaml", 3), Problem("a", "worse"), Problem("", "gone", "f.yaml")])
    assert str(pickle.loads(pickle.dumps(error))) == "f.yaml:3: a.b: bad\na: worse\nf.yaml: gone"


WORDS = st.sampled_from(
    [
        *File.model_fields,
        *VERBS,
        "scope",
        "parent",
        "includes",
        "any",
        "id",
        "user",
        "a",
        "a:b",
        "a:*",
        "*",
        "[key]",
        "",
    ]
)
VALUES = st.recursive(
    WORDS | st.none() | st.booleans() | st.integers(-2, 2),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=12,
)


@settings(derandomize=True, max_examples=200, deadline=None, database=None)
@given(st.dictionaries(WORDS, VALUES, max_size=3))
def test_json_and_yaml_agree_on_any_input(data):
    def outcome(text):
        try:
            return loads(text)
        except PolicyError as error:
            return {(problem.place, problem.message) for problem in error.problems}

    as_json, as_yaml = json.dumps(data, indent=1), yaml.safe_dump(data, sort_keys=False)
    assert read_json(as_json).data == yaml_reader.read_yaml(as_yaml).data == data
    assert json_lines(as_json) == yaml_reader.yaml_lines(as_json)
    assert outcome(as_json) == outcome(as_yaml)
