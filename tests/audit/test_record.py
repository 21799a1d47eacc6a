"""What gets on record, and what an event says."""

import json
import logging
from datetime import UTC, datetime

import pytest
from django.contrib.auth import get_user_model
from django.contrib.auth.models import AnonymousUser
from django.db import DatabaseError, connection, transaction
from django.db.models import F
from django.test.utils import CaptureQueriesContext

import rbac
from rbac.audit import chain
from rbac.audit.tracked_fields import tracked_models
from rbac.audit.verify.database import verify
from rbac.changes.host_writes import leftovers
from rbac.engine.api_key_scope import APIKeyScope, with_api_key_scope
from rbac.exceptions import DirectWrite
from rbac.models import AuditEvent, Binding, Membership, Role, Team, writes
from rbac.models.audit import AuditLink
from rbac.signals import event_recorded
from rbac.utils import context
from tests.helpers.audit_log import last_event
from tests.hosts.models import Project, Task

SYSTEM = {"actor": rbac.SYSTEM}

pytestmark = pytest.mark.usefixtures("world")


@pytest.fixture
def new_events():
    """The events since the test began, or since the last call."""
    seen = [last_event().id]

    def new():
        events = list(AuditEvent.objects.filter(id__gt=seen[0]).order_by("id"))
        seen[0] = last_event().id
        return events

    return new


@pytest.fixture
def next_id_follows(world, committed):
    """On MySQL the ids that earlier tests used leave a gap, after which an event is linked in the slower way."""
    with committed():
        rbac.create_team("first", **SYSTEM)


@pytest.fixture
def heard():
    events = []

    def receiver(event, **kwargs):
        events.append(event)

    event_recorded.connect(receiver)
    yield events
    event_recorded.disconnect(receiver)


def test_a_change_has_one_event_linked_to_its_history(user, new_events):
    with context.using(door="api", request_id="r-1", address="192.0.2.7"):
        binding = rbac.grant(
            "user:ann", "reader", "page:a1", actor=with_api_key_scope(user("kim"), APIKeyScope("ci")), reason="asked"
        )
    [event] = new_events()
    assert (event.actor, event.api_key, event.action, event.outcome) == ("kim", "ci", "grant", "ok")
    assert (event.subject, event.role, event.target, event.reason) == ("user:ann", "reader", "page:a1", "asked")
    assert (event.door, event.request_id, event.address) == ("api", "r-1", "192.0.2.7")
    [entry] = Binding.history.filter(history_event=event.uuid)
    assert (entry.id, entry.history_date, entry.history_actor) == (binding.id, event.time, "kim")


def test_a_change_that_is_rolled_back_leaves_nothing(new_events, committed, heard):
    with committed(), transaction.atomic():
        rbac.grant("user:ann", "reader", "folder:a", **SYSTEM)
        transaction.set_rollback(True)
    assert new_events() == heard == []


def test_deleting_a_user_does_not_erase_their_name(user):
    binding = rbac.grant("user:ann", "reader", "folder:a", actor=user("kim"))
    event = last_event()
    user("kim").delete()
    event.refresh_from_db()
    assert (event.actor, Binding.history.get(id=binding.id).history_actor) == ("kim", "kim")
    assert (last_event().action, last_event().subject) == ("delete_user", "user:kim")
    assert Binding.history.get(history_event=last_event().uuid).role_id == "keeper"
    assert verify().problems == []


def test_a_cascade_from_host_objects_is_recorded(new_events):
    task = Task.objects.create(project=Project.objects.create())
    rbac.grant("user:ann", "viewer", task.project, **SYSTEM)
    rbac.override("user:ann", task, **SYSTEM)
    new_events()
    Project.objects.all().delete()
    assert {event.action for event in new_events()} == {"delete_resource"}
    assert not Binding.objects.filter(role="viewer").exists()
    assert verify().problems == []


def direct_writes(model, row):
    name = next((field.attname for field in model._meta.concrete_fields if not field.primary_key), "pk")
    for manager in (model._default_manager, model._base_manager):
        yield lambda manager=manager: manager.bulk_create([row])
        yield lambda manager=manager: manager.bulk_update([row], [name])
        yield lambda manager=manager: manager.update(**{name: F(name)})
        yield lambda manager=manager: manager.all().delete()
        yield manager.create
    yield from (row.save, row.delete)


def test_a_direct_write_is_refused_with_a_pointer():
    for model in (AuditEvent, AuditLink, *tracked_models(), *(model.history.model for model in tracked_models())):
        for write in direct_writes(model, model()):
            with pytest.raises(DirectWrite, match=r"cannot be written directly.*; use \w"):
                write()


def test_so_is_one_through_either_side_of_a_relation():
    team, membership, role = Team.objects.get(), Membership.objects.get(), Role.objects.get(key="admin")
    for write in (
        lambda: team.memberships.add(membership),
        lambda: team.memberships.all().delete(),
        lambda: role.bindings.create(target="server"),
        lambda: role.bindings.set([Binding.objects.get(role="keeper")]),
    ):
        with pytest.raises(DirectWrite), transaction.atomic():
            write()
    # A many-to-many would have a table that nothing guards.
    assert not [field for model in tracked_models() for field in model._meta.get_fields() if field.many_to_many]


@pytest.mark.parametrize(
    ("values", "action", "before", "after"),
    [
        ({"is_active": False}, "deactivate", {"active": True}, {"active": False}),
        ({"is_active": ~F("is_active")}, "deactivate", {"active": True}, {"active": False}),
        ({"is_superuser": True}, "update_user", {"superuser": False}, {"superuser": True}),
        (
            {"is_superuser": True, "is_active": False},
            "update_user",
            {"active": True, "superuser": False},
            {"active": False, "superuser": True},
        ),
    ],
)
def test_a_flag_changed_through_save(user, new_events, values, action, before, after):
    ann = user("ann")
    vars(ann).update(values)
    ann.save()
    [event] = new_events()
    assert (event.action, event.actor, event.subject) == (action, "system", "user:ann")
    assert (event.before, event.after) == (before, after)


def test_an_old_instance_that_switches_a_user_back_on(user, new_events):
    old = user("ann")
    rbac.deactivate("ann", **SYSTEM)
    old.save()
    assert [event.action for event in new_events()] == ["deactivate", "reactivate"]


def test_a_save_that_changes_no_flag_has_no_event(user, new_events, django_assert_num_queries):
    ann = user("ann")
    ann.save()
    ann.is_superuser = True
    ann.save(update_fields=["is_active"])
    with django_assert_num_queries(1):
        ann.save(update_fields=["last_login"])
    assert new_events() == []


def test_a_new_user_has_one_event_however_they_are_made(new_events):
    get_user_model().objects.create_superuser("eve")
    rbac.create_user("fay", **SYSTEM)
    rbac.login("gus", {}, **SYSTEM)
    made = [(event.subject, event.after["superuser"]) for event in new_events() if event.action == "create_user"]
    assert made == [("user:eve", True), ("user:fay", False), ("user:gus", False)]


def test_a_flag_saved_in_the_course_of_another_change(user, new_events):
    with rbac.changes.base.begin_change("update_resource", rbac.SYSTEM):
        ann = user("ann")
        ann.is_superuser = True
        ann.save()
    assert [event.action for event in new_events()] == ["update_user"]


def test_a_refusal_is_recorded_with_what_was_missing(user, new_events):
    with pytest.raises(rbac.Refused):
        rbac.grant("user:ann", "reader", "folder:b", actor=user("kim"), reason="why not")
    [event] = new_events()
    assert (event.outcome, event.actor, event.target, event.reason) == ("refused", "kim", "folder:b", "why not")
    assert "rbac:grant" in event.after["missing"]
    assert verify().problems == []


def test_denied_checks_are_recorded_only_when_asked(user, new_events, configure):
    assert not rbac.can(user("ann"), "page:view", "page:a1")
    assert new_events() == []
    configure(AUDIT_DENIED=True)
    assert rbac.can(user("kim"), "page:view", "page:a1")
    assert not rbac.can(user("ann"), "page:view", "page:a1")
    assert not rbac.can(AnonymousUser(), "news:read")
    assert not rbac.can(user("ann"), "page:view", "page:a1", at=datetime.now(UTC))
    assert [(event.outcome, event.actor, event.target, event.after) for event in new_events()] == [
        ("denied", "ann", "page:a1", {"permission": "page:view"}),
        ("denied", "anonymous", "server", {"permission": "news:read"}),
    ]


def test_values_that_databases_give_back_in_another_form_still_verify():
    fields = {"big": 1e22, "whole": 2.0, "zero": -0.0, "small": 1.5e-9, "b": [{"é😀": None}], "password": "hunter2"}
    rbac.create_resource("folder:é😀", fields=fields, reason="one\r\ntwo ", **SYSTEM)
    rbac.grant("user:ann", "reader", "folder:é😀", expires="2200-01-01T00:00:00.000001+05:30", **SYSTEM)
    assert verify().problems == []
    assert "hunter2" not in str(last_event(action="create_resource").after)


def test_an_event_is_given_the_values_that_json_gives_back():
    after = {"pair": (1, 2.0), 3: {"time": datetime(2200, 1, 1), "password": 0.5}, "flag": True}
    event = rbac.audit.record.new_event("grant", None, outcome="refused", after=after)
    rbac.audit.record.record_refusal(event)
    stored = {"pair": [1, 2], "3": {"time": "2200-01-01T00:00:00", "password": "(secret)"}, "flag": True}
    assert event.after == last_event().after == stored
    assert verify().problems == []


def test_a_refusal_may_name_what_no_column_can_hold():
    record = rbac.audit.record
    after = {"a\x00": ["\ud800"]}
    record.record_refusal(record.new_event("grant", None, outcome="refused", target="\x00" + "x" * 999, after=after))
    assert (last_event().target[:5], last_event().after) == ("\\x00x", {"a\\x00": ["\\ud800"]})
    assert verify().problems == []


def test_a_host_without_time_zones(settings):
    settings.USE_TZ = False
    rbac.grant("user:ann", "reader", "folder:a", expires=datetime(2200, 1, 1), **SYSTEM)
    event = last_event()
    assert not [problem for problem in verify().problems if problem.event == event.id]


def test_the_signal_and_the_log_line_come_after_commit(committed, heard, caplog):
    with caplog.at_level(logging.INFO, "rbac.audit"), committed():
        rbac.grant("user:ann", "reader", "folder:a", reason="one\ntwo", **SYSTEM)
        assert heard == caplog.records == []
    assert heard == [last_event()]
    [line] = caplog.records
    assert "\n" not in line.message
    assert json.loads(line.message) == line.audit_event
    assert (line.audit_event["id"], line.audit_event["reason"]) == (last_event().id, "one\ntwo")


def test_a_failing_receiver_fails_no_change(committed, caplog):
    def receiver(**kwargs):
        raise RuntimeError("the webhook is down")

    event_recorded.connect(receiver)
    with committed():
        rbac.create_team("dev", **SYSTEM)
    event_recorded.disconnect(receiver)
    assert "the webhook is down" in caplog.text


@pytest.mark.usefixtures("next_id_follows")
def test_an_event_that_could_not_be_linked_is_linked_by_the_next(committed, heard, monkeypatch, caplog):
    tries = []

    def failing(model, rows):
        tries.append(rows)
        raise chain.OperationalError("the disk is full")

    with monkeypatch.context() as patch, committed():
        rbac.create_team("one", **SYSTEM)
        patch.setattr(writes, "insert_values", failing)
    assert (len(heard), len(tries), verify().unlinked) == (1, 7, 1)
    assert "could not link" in caplog.text
    with committed():
        rbac.create_team("two", **SYSTEM)
    assert (verify().ok, verify().unlinked) == (True, 0)


def test_a_refusal_that_cannot_be_written_is_still_a_refusal(monkeypatch, caplog, user):
    def failing(rows):
        raise DatabaseError("read-only")

    monkeypatch.setattr(writes, "insert", failing)
    with pytest.raises(rbac.Refused):
        rbac.create_team("dev", actor=user("ann"))
    assert "could not record: 'ann create_team" in caplog.text


def test_where_an_insert_gives_no_ids_back(committed, heard, monkeypatch):
    monkeypatch.setattr(type(connection.features), "can_return_rows_from_bulk_insert", False)
    with committed():
        rbac.create_team("dev", **SYSTEM)
    assert (heard, verify().unlinked) == ([last_event()], 0)


@pytest.mark.usefixtures("next_id_follows")
def test_recording_and_linking_take_few_queries(committed):
    with CaptureQueriesContext(connection) as queries, committed():
        rbac.grant("user:ann", "reader", "folder:a", **SYSTEM)
    ours = [query["sql"].split()[0] for query in queries if "rbac_audit" in query["sql"]]
    assert ours == ["SELECT", "INSERT", "INSERT"]


def test_a_hosts_migration_may_create_a_user_before_the_log_exists(new_events, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(leftovers, "tables_exist", lambda alias: False)
        get_user_model().objects.create(username="early")
    get_user_model().objects.create(username="late")
    assert [event.subject for event in new_events()] == ["user:late"]
