"""The quick ways to make and insert a row give what the ORM's do."""

from datetime import UTC, datetime

import pytest
from django.db import DataError, connection

from rbac.models import AuditEvent, Binding, Membership, Override, postgres_insert, writes
from rbac.models.audit import HistoricalHostRows, ResourceEvent
from rbac.models.fields import new_id

VALUES = {
    "time": datetime(2030, 1, 2, 3, 4, 5, 678901, tzinfo=UTC),
    "action": "grant",
    "reason": "a \"quoted\" \\ 'line'\n%s \N{SNOWMAN} \N{GRINNING FACE}",
    "before": {"text": "null", "nested": [1, 2.5, None, {"true": True}]},
}


def columns(row):
    return {name: value for name, value in vars(row).items() if name not in ("_state", "id", "uuid")}


def test_an_unsaved_row_is_what_the_constructor_makes():
    one, other = (writes.unsaved(AuditEvent, **VALUES) for _ in range(2))
    assert columns(one) == columns(AuditEvent(**VALUES))
    assert one.uuid != other.uuid
    assert one.after is not other.after
    with pytest.raises(TypeError, match="no column acton"):
        writes.unsaved(AuditEvent, acton="grant")


def test_inserted_rows_read_back_as_they_were_given(db):
    assert postgres_insert.suits(AuditEvent, "default") is (connection.vendor == "postgresql")
    rows = [AuditEvent(**VALUES, role=str(number)) for number in range(3)]
    writes.insert(rows)
    for row in rows:
        assert not row._state.adding
        stored = AuditEvent.objects.get(uuid=row.uuid)
        assert columns(stored) == columns(row)
        assert row.id == stored.id or not connection.features.can_return_rows_from_bulk_insert


def test_values_that_differ_from_the_first_rows_are_kept_even_if_null_or_equal_to_it(db):
    later = VALUES["time"]
    events = [AuditEvent(**VALUES, after={"value": value}) for value in (1, True)]
    history = Binding.history.model
    columns = {"history_date": later, "history_type": "+", "history_event": events[0].uuid, "role_id": "any"}
    writes.insert(events)
    writes.insert([history(**columns, expires=end) for end in (later, None)])
    assert [type(AuditEvent.objects.get(uuid=each.uuid).after["value"]) for each in events] == [int, bool]
    assert list(history.objects.order_by("history_id").values_list("expires", flat=True)) == [later, None]


def test_json_of_any_kind_is_kept_where_rows_differ(db):
    kinds = ["text", '"quoted" \\', "null", "", 1, 2.5, True, [], [None], {"a": "\N{SNOWMAN}"}, None]
    columns = {"history_date": VALUES["time"], "history_event": new_id(), "columns": []}
    writes.insert([HistoricalHostRows(**columns, rows=kind) for kind in kinds])
    stored = HistoricalHostRows.objects.filter(history_event=columns["history_event"]).order_by("pk")
    assert [row.rows for row in stored] == kinds
    assert stored.filter(rows__isnull=True).count() == 1


def test_rows_that_are_all_alike_are_each_inserted(db):
    row = {"event": new_id(), "resource": "project:1", "gone": False}
    writes.insert_values(ResourceEvent, [row] * 3)
    assert ResourceEvent.objects.filter(**row).count() == 3


@pytest.mark.skipif(connection.vendor == "sqlite", reason="SQLite does not limit a column's length")
def test_a_text_that_is_too_long_for_its_column_is_not_cut_off(db):
    with pytest.raises(DataError):
        writes.insert([AuditEvent(**VALUES, door=door) for door in ("api", "x" * 21)])


@pytest.mark.parametrize("model", [Binding, Override, Membership])
def test_the_tables_that_files_fill_take_the_quick_way(model):
    for table in (model, model.history.model):
        assert postgres_insert.suits(table, "default") is (connection.vendor == "postgresql")
