"""The host's tables are not always as its models say. One statement reads them together with our own."""

from contextlib import suppress

import pytest
import yaml
from django.db import DatabaseError, connection, models, transaction

import rbac
from rbac.changes.policy.sync import sync_policy
from rbac.engine import state
from rbac.policy.loading import loads
from tests.helpers.policies import WIKI
from tests.helpers.workspace_views import routes, viewset
from tests.host_writes.conftest import POLICY
from tests.hosts.other.models import Circle, Seat
from tests.hosts.workspace.models import Doc, Membership, Profile


def execute(*statements):
    with connection.cursor() as cursor:
        for statement in statements:
            cursor.execute(statement)


@pytest.mark.skipif(connection.vendor != "postgresql", reason="only PostgreSQL has such types")
def test_a_text_field_may_stand_for_an_enum_column(w, site):
    connection.check_constraints()
    execute(
        "CREATE TYPE level AS ENUM ('owner', 'admin', 'editor', 'viewer', 'stand-in')",
        f"ALTER TABLE {Membership._meta.db_table} ALTER level TYPE level USING level::level",
    )
    assert [rbac.can(user, "doc:change", w.doc) for user in (w.ed, w.vic)] == [True, False]
    ed = site(routes(docs=viewset(Doc, ["id", "name"])))(w.ed)
    assert ed.patch(f"/docs/{w.doc.pk}/", {"name": "Plan"}).status_code == 200


class HyphenatedUUIDField(models.UUIDField):
    def get_db_prep_value(self, value, connection, prepared=False):
        return value and str(self.to_python(value))


def test_a_groups_key_may_be_stored_in_the_fields_own_way(install, user, monkeypatch):
    monkeypatch.setattr(Circle._meta.pk, "__class__", HyphenatedUUIDField)
    install(WIKI.replace("groups: true", "groups: {model: other.Circle, users: people, name: title}"))
    Seat.objects.create(circle=Circle.objects.create(title="inner"), person=user("ann"))
    rbac.grant("group:inner", "editor", "site:main", actor=rbac.SYSTEM)
    assert [rbac.can(name, "page:edit", "page:home") for name in ("ann", "bob")] == [True, False]


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("in_transaction", [False, True])
def test_a_worker_outlives_a_column_that_only_its_old_policy_reads(w, site, in_transaction):
    ed = site(routes(docs=viewset(Doc, ["id", "name"])))(w.ed)
    assert ed.get("/docs/").status_code == 200
    workers_catalogs, policy = dict(state._kept), yaml.safe_load(POLICY)
    del policy["relations"], policy["users"]
    sync_policy(loads(yaml.safe_dump(policy)).policy, actor=rbac.SYSTEM)
    state._kept.update(workers_catalogs)
    execute(f"ALTER TABLE {Profile._meta.db_table} RENAME COLUMN tier TO plan")
    try:
        if in_transaction:  # which the error may have ended, so this one request is lost
            with suppress(DatabaseError), transaction.atomic():
                ed.get("/docs/")
        assert ed.get("/docs/").status_code == 200
    finally:
        execute(f"ALTER TABLE {Profile._meta.db_table} RENAME COLUMN plan TO tier")
