"""A generated column, a key to another column than the primary one, a multi-table child and a proxy."""

import pytest
from django.db import connection

import rbac
from tests.helpers.replay import replayed
from tests.helpers.workspace_views import missing, routes, viewset
from tests.hosts.workspace.models import Audit, Report, Summary

each_model = pytest.mark.parametrize("model", [Report, Audit, Summary])


@pytest.fixture
@replayed
def w(world):
    def change(policy):
        actions = dict.fromkeys(["view", "add", "change"], "report:edit")
        relations = {
            "open": {"role": "signer", "subject": "everyone", "where": {"label": "OPEN"}},
            "reader": {"role": "signer", "user": "reader"},
        }
        place = {"model": "workspace.Report", "parent": "org", "parent_field": "org"}
        policy["types"]["report"] = place | {"actions": actions, "relations": relations}
        policy["permissions"] |= {"report:edit": {"scope": "report"}, "report:sign": {"scope": "report"}}
        policy["roles"]["signer"] = {"scope": "report", "permissions": ["report:sign"]}
        policy["roles"]["admin"]["permissions"].append("report:edit")
        policy["roles"]["owner"]["permissions"].append("report:sign")

    return world(change)


@each_model
@pytest.mark.parametrize("values", [{"state": "open"}, {"reader": "zoe"}])
def test_a_write_is_judged(w, site, model, values):
    client = site(routes(reports=viewset(model, ["id", "org", "state", "reader"])))
    assert missing(client(w.ada).post("/reports/", {"org": w.org.pk, **values})) == {"report:sign"}
    key = client(w.ada).post("/reports/", {"org": w.org.pk}).json()["id"]
    assert missing(client(w.ada).patch(f"/reports/{key}/", values)) == {"report:sign"}
    assert client(w.olga).patch(f"/reports/{key}/", values).status_code == 200
    assert rbac.can(w.zoe, "report:sign", f"report:{key}")


@each_model
@pytest.mark.parametrize(("column", "gives", "takes"), [("state", "open", "draft"), ("reader_id", "zoe", None)])
def test_and_recorded(w, new_events, model, column, gives, takes):
    new_events()
    model.objects.create(org=w.org, **{column: gives})
    model.objects.update(**{column: takes})
    assert [action for _, action, _, role, _ in new_events() if role == "signer"] == ["grant", "revoke"]


def test_an_upsert_that_meets_a_row_by_a_generated_column_is_seen(w, new_events):
    old = Report.objects.create(org=w.org, number=1)
    target = {"unique_fields": ["code"]} if connection.features.supports_update_conflicts_with_target else {}
    new_events()
    rows = [Report(org=w.org, number=1, state="open")]
    Report.objects.bulk_create(rows, update_conflicts=True, update_fields=["state"], **target)
    assert ("system", "grant", "everyone", "signer", f"report:{old.pk}") in new_events()
