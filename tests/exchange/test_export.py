import json
import re
from contextlib import contextmanager
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal

import pytest
import yaml
from django.db import connection
from django.test.utils import CaptureQueriesContext, override_settings

import rbac
from rbac import clock
from rbac.changes.policy.sync import sync_policy
from rbac.engine.db.user_table import all_users
from rbac.engine.state import current_state
from rbac.exchange.apply import apply, row_count
from rbac.exchange.document_writers import WRITERS
from rbac.exchange.export import export
from rbac.exchange.scenarios import run_steps, set_up
from rbac.policy.loading import load, loads
from tests.helpers.commands import ROOT
from tests.helpers.spreadsheets import undone
from tests.hosts.models import Task

pytestmark = pytest.mark.django_db

DATA = """
types:
  project: {model: hosts.Project, owner_field: owner, fields: {budget: {}}}
  task: {model: hosts.Task, parent: project, parent_field: project, shared_field: shared, fields: {due: {}}}
  folder: {model: hosts.Folder, nested: true, nesting_field: parent}
  device: {model: hosts.Device}
  note: {model: hosts.Note, fields: {archived: {}}}
  box: {nested: true, inherit: override}
permissions: {box:open: {scope: box}, box:seal: {scope: box}, task:view: {scope: task}}
roles:
  opener: {scope: box, permissions: [box:open], editable: true}
  viewer: {scope: task, permissions: [task:view]}
users: [ann, "no", "007", {id: robot, service: true}, {id: gone, active: false}, {id: root, superuser: true}]
teams:
  empty: {}
  inner: {name: Équipe, members: [ann, {id: ann, source: idp}, "007"], source: idp}
  outer: {description: "Two\\nlines", teams: [inner]}
resources:
  project:1: {owner: ann, fields: {budget: "12.50"}}
  task:2: {parent: project:1, shared: true, fields: {due: "2030-01-31"}}
  folder:ffffffff-0000-0000-0000-000000000000: {}
  folder:00000000-0000-0000-0000-000000000001: {parent: "folder:ffffffff-0000-0000-0000-000000000000"}
  device:SN-7: {}
  note:3: {fields: {archived: true}}
  box:z: {owner: "no", fields: {size: 3, label: "1e3", tags: [a, null]}}
  "box:a/b:c": {parent: box:z}
custom_roles: {sealer: {scope: box, permissions: [box:seal], belongs_to: box:z}}
bindings:
  - {subject: team:outer, role: opener, resource: box:z, source: idp}
  - {subject: user:no, role: sealer, resource: box:z, source: creator}
  - {subject: user:robot, role: viewer, resource: project:1, expires: "2090-01-01T00:00:00.5Z", reason: Nightly}
  - {subject: everyone, role: viewer, resource: "task:*"}
overrides: [{subject: user:ann, resource: "box:a/b:c"}]
"""


def exported(format="yaml"):
    pieces = []
    assert export(pieces.append, format) == []
    return "".join(pieces)


def answers():
    state = current_state()
    refs = [store.ref(row) for store in state.stores.values() for row in store.all()]
    snapshots = {user.username: rbac.access(user) for user in all_users()}
    return {(name, ref): access.permissions(ref) for name, access in snapshots.items() for ref in [None, *refs]}


def words(text):
    """Without their order, since databases differ in how they sort text."""
    return sorted(re.findall(r"[\w:.*-]+", text))


@contextmanager
def round_trip(format):
    with undone():
        yield
        text, before = exported(format), answers()
    assert any(before.values())
    assert answers() == {}
    apply(loads(text), actor=rbac.SYSTEM)
    assert answers() == before
    assert words(exported(format)) == words(text)


@pytest.mark.parametrize("format", WRITERS)
def test_an_export_gives_the_same_answers_in_an_empty_database(format):
    with round_trip(format):
        set_up(loads(DATA))
        rbac.edit_role("opener", permissions=["box:open", "box:seal"], actor=rbac.SYSTEM)
        with clock.frozen(datetime.now(UTC) - timedelta(days=2)):
            rbac.grant("user:no", "opener", "box:z", actor=rbac.SYSTEM, expires=clock.now() + timedelta(days=1))


@pytest.mark.parametrize("path", sorted((ROOT / "tests" / "scenarios").glob("*.yaml")), ids=lambda path: path.stem)
def test_so_does_what_a_scenario_leaves_behind(path):
    with round_trip("yaml"):
        document = load(path)
        set_up(document)
        list(run_steps(document))


def test_the_export_holds_all_that_was_applied():
    original = loads(DATA)
    set_up(original)
    copy = loads(exported())
    for section in ("users", "bindings", "overrides"):
        assert set(getattr(copy, section)) == set(getattr(original, section))
    assert copy.resources == original.resources
    assert set(copy.teams["inner"].members) == set(original.teams["inner"].members)
    assert (copy.teams["inner"].source, copy.teams["outer"]) == ("idp", original.teams["outer"])
    task = Task.objects.get()
    assert (task.due, task.project.budget) == (date(2030, 1, 31), Decimal("12.50"))


def test_an_edit_to_a_role_outlives_the_next_sync_after_a_restore(tmp_path):
    original = loads(DATA)
    with undone():
        set_up(original)
        rbac.edit_role("opener", permissions=["box:seal"], actor=rbac.SYSTEM)
        text = exported()
    (tmp_path / "policy.yaml").write_text(DATA, encoding="utf-8")
    with override_settings(RBAC={"POLICY": tmp_path / "policy.yaml"}):
        sync_policy(original.policy, actor=rbac.SYSTEM)
        apply(loads(text), actor=rbac.SYSTEM)
        sync_policy(original.policy, actor=rbac.SYSTEM)
        assert current_state().catalog.gives["opener"] == {"box:seal"}


def test_progress_adds_up_to_the_row_count():
    document, done = loads(DATA), []
    apply(document, actor=rbac.SYSTEM, progress=done.append)
    assert sum(done) == row_count(document)


def test_queries_do_not_grow_with_rows():
    def queries(count):
        names = [f"n{number}" for number in range(count)]
        more = {
            "users": names,
            "teams": {name: {"members": [name]} for name in names},
            "resources": {f"box:{name}": {"owner": name} for name in names},
            "bindings": [{"subject": f"user:{name}", "role": "opener", "resource": f"box:{name}"} for name in names],
        }
        apply(loads(json.dumps(more)), actor=rbac.SYSTEM)
        current_state()
        with CaptureQueriesContext(connection) as captured:
            exported()
        return len(captured)

    set_up(loads(DATA))
    assert queries(2) == queries(200)


@pytest.mark.parametrize(("format", "read"), [("yaml", yaml.safe_load), ("json", json.loads)])
def test_each_entry_is_written_on_a_line_of_its_own(format, read):
    document = {"version": 1, "groups": {}, "users": ["no", "1e3"]}
    text = WRITERS[format](document)
    assert read(text) == document
    assert [line for line in text.splitlines() if "no" in line and "1e3" in line] == []


@pytest.mark.parametrize("limit", ["MAX_ENTRIES", "MAX_FILE_BYTES"])
def test_an_export_that_is_too_large_to_apply_says_so(monkeypatch, limit):
    set_up(loads(DATA))
    monkeypatch.setattr(f"rbac.exchange.export.{limit}", 5)
    (warning,) = export([].append)
    assert warning.startswith("Apply this file with --large")
