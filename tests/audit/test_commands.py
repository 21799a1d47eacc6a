"""`manage.py rbac audit`."""

from datetime import timedelta
from functools import partial

import pytest

import rbac
from rbac import clock
from rbac.models import AuditEvent, Team
from tests.audit.conftest import KEY
from tests.helpers.audit_log import last_event, sql_insert, sql_update
from tests.helpers.commands import in_process


@pytest.fixture
def run(log, capsys, monkeypatch):
    return partial(in_process, capsys, monkeypatch, "rbac", "audit")


def test_verify_exits_1_and_names_the_first_event(run, log):
    assert (run("verify").code, run("verify", "--json").json["ok"]) == (0, True)
    sql_update(AuditEvent, {"id__in": [log[1].id, log[2].id]}, reason="")
    ran = run("verify")
    assert ran.code == 1
    assert ran.lines == [
        f"The audit log does not verify. First problem: event {log[1].id} was edited.",
        f"Also: event {log[2].id} was edited.",
    ]
    assert run("verify", "--json").json["problems"][0]["event"] == log[1].id


def test_verify_says_when_it_stopped_early(run):
    for number in range(100):
        sql_insert(Team(key=f"team-{number}"))
    assert run("verify").lines[-1] == "Stopped after 100 problems."


def test_checkpoint_links_what_was_left_behind(run):
    rbac.create_team("dev", actor=rbac.SYSTEM)
    assert "Not yet in the chain: 1." in run("verify").out
    [head] = run("checkpoint").lines
    assert run("checkpoint", "--json").json == {"checkpoint": head, "position": AuditEvent.objects.count()}
    assert run("verify", "--checkpoint", head).lines == [
        f"The audit log verifies: {AuditEvent.objects.count()} events."
    ]
    assert run("verify", "--checkpoint", f"9{head}").code == 1


def test_export_and_verify_with_a_key_file(run, tmp_path, configure):
    export, keys = tmp_path / "audit.jsonl", tmp_path / "keys"
    assert run("export", "-o", export).code == 0
    configure(AUDIT_KEYS=[])
    assert run("verify", export).code == 1
    keys.write_bytes(f"\ufeffanother\r\n{KEY}\r\n".encode())
    assert run("verify", export, "--key-file", keys).code == 0


def test_export_a_period_as_csv(run, log):
    ran = run("export", "--format", "csv", "--since", log[1].time.isoformat(), "--until", log[3].time.isoformat())
    assert [line.partition(",")[0] for line in ran.lines[1:]] == [str(log[1].id), str(log[2].id)]


def test_diff(run, log):
    times = [event.time.isoformat() for event in log]
    assert run("diff", times[0], times[1]).lines == ["bob gained on folder:b: page:edit, page:view"]
    assert run("diff", times[1], "--user", "bob", "--json").json == [
        {"user": "bob", "target": "folder:b", "gained": [], "lost": ["page:edit"]}
    ]
    assert run("diff", times[4]).lines == ["Nobody gained or lost anything."]


def test_prune(run, log):
    count = AuditEvent.objects.count()
    assert run("prune", "--older-than", 30).lines == ["Events pruned: 0."]
    with clock.frozen(clock.now() + timedelta(days=31)):
        assert run("prune", "--older-than", 30, "--dry-run", "--json").json == {"dry_run": True, "events": count}
        sql_update(AuditEvent, {"id": log[0].id}, reason="")
        ran = run("prune", "--older-than", 30)
        assert (ran.code, AuditEvent.objects.count()) == (1, count)
        assert f"event {log[0].id} was edited" in ran.err
        assert run("prune", "--older-than", 30, "--force").lines == [f"Events pruned: {count}."]
    assert (last_event().action, last_event().door, run("verify").code) == ("prune", "command", 0)
    assert "has been pruned" in run("diff", log[0].time.isoformat()).err


def test_bad_input_exits_2_and_names_the_cause(run, tmp_path):
    (tmp_path / "empty").write_text("\n")
    (tmp_path / "binary").write_bytes(b"\xff")
    for arguments, cause in [
        (["verify", tmp_path / "absent"], "cannot read"),
        (["verify", "--checkpoint", ""], "not a checkpoint"),
        (["verify", "--key-file", tmp_path / "empty"], "goes with an export"),
        (["verify", "x", "--key-file", tmp_path / "empty"], "holds no key"),
        (["verify", "x", "--key-file", tmp_path / "binary"], "not UTF-8"),
        (["verify", "x", "--key-file", tmp_path / "absent"], "cannot be read"),
        (["export", "-o", tmp_path / "a.csv", "--json"], "ends in .jsonl"),
        (["diff", "2030-01-01"], "no time zone"),
        (["diff", "2020-01-01T00:00Z", "--user", "nobody"], "unknown user"),
        (["prune", "--older-than", "0"], "whole number of days"),
        (["prune", "--before", "2999-01-01T00:00Z"], "in the future"),
    ]:
        ran = run(*arguments)
        assert (ran.code, cause in ran.err) == (2, True), ran.err
