"""A new row is judged before the host's save as far as it is known, and again once it is there."""

import copy
import uuid

import pytest
from django.db.models.expressions import DatabaseDefault, Value
from rest_framework import serializers

import rbac
from tests.helpers.drf_views import serializer_of
from tests.helpers.workspace_views import routes, viewset
from tests.hosts.workspace.models import Doc, Report, Unit


def reads_stored_at(policy):
    """Its column has a `db_default`."""
    policy["types"]["doc"]["relations"]["published"]["where"]["stored_at"] = {"max": "$now"}


def units(policy):
    actions = {"view": "unit:add", "add": "unit:add"}
    policy["types"]["unit"] = {"model": "workspace.Unit", "parent": "org", "parent_field": "org", "actions": actions}
    policy["permissions"]["unit:add"] = {"scope": "unit"}
    policy["roles"]["editor"]["permissions"].append("unit:add")


@pytest.mark.parametrize("has_db_default", [False, True])
def test_naming_a_hidden_field_of_a_new_row_is_refused(world, monkeypatch, has_db_default):
    def change(policy):
        policy["types"]["report"] = {
            "model": "workspace.Report",
            "parent": "org",
            "parent_field": "org",
            "actions": {"view": "report:view", "add": "report:add"},
            "fields": {"state": {"read": "report:audit", "write": "report:add"}},
        }
        policy["permissions"] |= {f"report:{name}": {"scope": "report"} for name in ("view", "add", "audit")}
        policy["permissions"]["report:view"]["unless"] = {"number": 0}
        policy["roles"]["editor"]["permissions"] += ["report:view", "report:add"]

    if has_db_default:  # no model here has both that and a key which the caller chooses
        number = Report._meta.get_field("number")
        monkeypatch.setattr(number, "db_default", Value(1))
        monkeypatch.setitem(vars(number), "_get_default", lambda: DatabaseDefault(Value(1), number))
    w = world(change)
    with pytest.raises(rbac.Refused, match="report:audit"):
        rbac.create_resource(f"report:{uuid.uuid4()}", parent=w.org, fields={"state": "final"}, actor=w.ed)


@pytest.mark.parametrize("has_db_default", [False, True])
def test_the_hosts_create_may_use_the_creator_role(world, site, has_db_default):
    def change(policy):
        policy["roles"]["author"] = {"scope": "doc", "permissions": ["doc:view", "rbac:grant"]}
        policy["types"]["doc"]["creator_role"] = "author"
        if has_db_default:
            reads_stored_at(policy)

    def create(serializer, values):
        doc = Doc.objects.create(**values)
        rbac.grant(w.zoe, "doc-reader", doc, actor=w.ed)
        return doc

    w = world(change)
    view = viewset(Doc, [], serializer=serializer_of(Doc, ["project"], create=create))
    response = site(routes(docs=view))(w.ed).post("/docs/", {"project": w.project.pk})
    assert response.status_code == 201, response.content


@pytest.mark.parametrize("kind", ["plain", "db_default"])
def test_a_refused_new_row_is_never_saved(world, kind):
    w, saved = world({"plain": None, "db_default": reads_stored_at}[kind]), []
    row = Doc(project=w.project)
    with pytest.raises(rbac.Refused):
        rbac.save_resource(row, actor=w.zoe, save=lambda: (row.save(), saved.append("charged")))
    assert not saved


def test_an_unknown_stand_in_is_an_error_for_a_row_without_a_parent(world):
    w = world(units)
    with pytest.raises(rbac.Invalid):
        rbac.save_resource(Unit(), actor=w.ed, needs="unit:ad")


def test_a_property_may_set_what_a_narrow_add_tests(world, site, monkeypatch):
    def change(policy):
        policy["permissions"]["doc:suggest"] = {"narrows": "doc:add", "when": {"state": "idea"}}
        policy["roles"]["viewer"]["permissions"].append("doc:suggest")

    status = property(lambda doc: doc.state, lambda doc, value: setattr(doc, "state", value))
    monkeypatch.setattr(Doc, "status", status, raising=False)
    w, serializer = world(change), serializer_of(Doc, ["project", "status"], status=serializers.CharField())

    def create(serializer, values):
        doc = Doc(project=values["project"])
        doc.status = values["status"]
        doc.save()
        return doc

    serializer.create = create
    vic = site(routes(docs=viewset(Doc, [], serializer=serializer)))(w.vic)
    response = vic.post("/docs/", {"project": w.project.pk, "status": "idea"})
    assert response.status_code == 201, response.content


@pytest.mark.parametrize("may_be_null", [False, True])
def test_a_save_inside_the_save_does_not_escape_the_stand_in(world, may_be_null):
    w = world(units)
    row, parent = (Unit(name="New"), {"org": w.org}) if may_be_null else (Doc(name="New"), {"project": w.project})
    rbac.grant(w.ada, "editor", w.org, actor=rbac.SYSTEM)

    def create(actor):
        new = copy.deepcopy(row)

        def save():
            for name, value in parent.items():
                setattr(new, name, value)
            rbac.save_resource(new, actor=actor)

        rbac.save_resource(new, actor=actor, save=save, needs="rbac:grant")

    with pytest.raises(rbac.Refused, match="rbac:grant"):
        create(w.ed)
    create(w.ada)
    assert type(row).objects.filter(name="New").count() == 1
