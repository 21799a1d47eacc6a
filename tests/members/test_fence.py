"""Only members have access inside a tenant, whichever way one asks."""

from datetime import timedelta

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext
from rest_framework.test import APIClient

import rbac
from rbac import clock
from rbac.audit.differences import between
from rbac.engine.visibility.events import visible_events
from rbac.engine.visibility.explanations import explain_to
from rbac.engine.visibility.user_access import own_permissions
from rbac.exchange.export import export
from rbac.models import AuditEvent, Binding
from tests.hosts.workspace.models import Card, Club, Department, Doc, Membership, Org, Pool, Project, Sponsorship

SYSTEM = {"actor": rbac.SYSTEM}


def may(user, permission, row):
    """The answer on which a check, a snapshot, a list, who-can and an explanation all agree."""
    [answer] = {
        rbac.can(user, permission, row),
        rbac.access(user).can(permission, row),
        row in rbac.allowed(user, permission, type(row)),
        user in rbac.who_can(permission, row),
        bool(rbac.explain(user, permission, row)),
    }
    return answer


def with_project_members(policy):
    """Projects get members too, and so are tenants inside a tenant."""
    policy["types"]["project"]["members"] = {"through": "collaborators", "role": "doc-reader"}


def test_everyone_inside_means_the_members(w):
    rbac.grant("everyone", "doc-reader", w.project, **SYSTEM)
    assert (may(w.vic, "doc:view", w.doc), may(w.zoe, "doc:view", w.doc)) == (True, False)
    Membership.objects.create(org=w.org, user=w.zoe, level="unlisted")
    assert may(w.zoe, "doc:view", w.doc)


def test_with_guests_there_is_no_fence(world):
    w = world(guests=True)
    rbac.grant("everyone", "doc-reader", w.project, **SYSTEM)
    rbac.grant(w.zoe, "doc-shredder", w.doc, **SYSTEM)
    rbac.grant(w.zoe, "viewer", w.org, actor=w.ada)
    rbac.revoke(w.zoe, "viewer", w.org, actor=w.ada)
    assert (may(w.zoe, "doc:view", w.doc), may(w.zoe, "doc:shred", w.doc)) == (True, True)


@pytest.mark.parametrize(("subject", "target"), [("user:zoe", "org:*"), ("everyone", "doc:*"), ("public", "doc:{}")])
def test_some_bindings_are_not_affected(w, subject, target):
    assert not may(w.zoe, "doc:view", w.doc)
    rbac.grant(subject, "doc-reader", target.format(w.doc.pk), **SYSTEM)
    assert may(w.zoe, "doc:view", w.doc)


def test_a_leaver_loses_all_and_gets_back_only_what_is_not_their_own(w, new_events):
    rbac.add_member(team := rbac.create_team("crew", **SYSTEM), w.vic, **SYSTEM)
    rbac.grant(team, "exporter", w.project, **SYSTEM)
    rbac.grant(w.vic, "doc-shredder", w.doc, **SYSTEM)
    rbac.grant(w.vic, "viewer", w.other_org, **SYSTEM)
    rbac.grant(w.vic, "doc-shredder", w.other_org, **SYSTEM)
    Doc.objects.update(assignee=w.vic)
    w.doc.refresh_from_db()

    def held():
        return [may(w.vic, name, w.doc) for name in ("doc:shred", "doc:change", "site:export")]

    assert held() == [True, True, True]
    before = clock.now()
    new_events()
    Membership.objects.filter(org=w.org, user=w.vic).delete()
    assert [each[1:4] for each in new_events()] == [("revoke", "user:vic", role) for role in ("viewer", "doc-shredder")]
    assert held() == [False, False, False]
    away = clock.now()
    rbac.grant(w.vic, "viewer", w.org, **SYSTEM)
    assert held() == [False, True, True]
    assert Binding.objects.get(user=w.vic).target == f"org:{w.other_org.pk}"
    for name in ("doc:change", "site:export"):
        assert [rbac.can(w.vic, name, w.doc, at=at) for at in (before, away)] == [True, False]
        assert [w.doc in rbac.allowed(w.vic, name, Doc, at=at) for at in (before, away)] == [True, False]
        assert [w.vic in rbac.who_can(name, w.doc, at=at) for at in (before, away)] == [True, False]
    lost = {name for each in between(before, away, w.vic) for name in each.lost}
    assert lost == {"org:view", "project:view", "doc:view", "doc:change", "doc:shred", "site:export"}


@pytest.mark.parametrize("deletes", [True, False])
def test_bindings_go_with_any_number_of_rows(w, monkeypatch, deletes):
    monkeypatch.setattr("rbac.changes.host_writes.follow.MOST_ROWS", 1)
    rbac.grant(w.vic, "doc-shredder", w.doc, **SYSTEM)
    Membership.objects.all().delete() if deletes else Membership.objects.update(org=w.other_org)
    assert not Binding.objects.exists()


def test_a_row_that_is_switched_off_keeps_its_bindings_but_they_do_not_count(w):
    rbac.grant(w.vic, "club-member", w.club, **SYSTEM)
    rbac.grant(w.vic, "club-closer", w.club, **SYSTEM)
    Card.objects.update(active=False)
    assert not may(w.vic, "club:close", w.club)
    pieces = []
    assert len(export(pieces.append)) == 2
    assert "role: club-closer" not in "".join(pieces)
    Card.objects.update(active=True)
    assert may(w.vic, "club:close", w.club)


def test_also_in_leads_neither_out_of_a_tenant_nor_into_one(w):
    w.doc.pools.add(pool := Pool.objects.create(org=w.other_org))
    rbac.grant("everyone", "doc-reader", pool, **SYSTEM)
    rbac.grant(w.zoe, "viewer", w.other_org, **SYSTEM)
    assert (may(w.vic, "doc:view", w.doc), may(w.zoe, "doc:view", w.doc)) == (False, False)
    assert "not a member of Globex" in str(rbac.explain(w.vic, "doc:view", w.doc))
    rbac.grant(w.zoe, "viewer", w.org, **SYSTEM)
    assert may(w.zoe, "doc:view", w.doc)


def test_a_tenant_inside_a_tenant(world):
    w = world(with_project_members)
    rbac.grant("everyone", "doc-shredder", w.doc, **SYSTEM)
    assert (may(w.ada, "doc:view", w.doc), may(w.ada, "doc:shred", w.doc)) == (True, False)
    with pytest.raises(rbac.Invalid, match="not a member of Acme"):
        rbac.grant(w.zoe, "doc-reader", w.project, **SYSTEM)


def test_only_a_member_can_be_given_a_role_inside(world):
    w = world(lambda policy: policy["types"]["doc"].update(inherit="override"))
    for change in (
        lambda: rbac.grant(w.zoe, "doc-reader", w.doc, **SYSTEM),
        lambda: rbac.grant(w.zoe, "viewer", w.org, expires=clock.now() + timedelta(days=1), actor=w.olga),
        lambda: rbac.override(w.zoe, w.doc, ["doc-reader"], actor=w.olga),
    ):
        with pytest.raises(rbac.Invalid, match="user:zoe is not a member of Acme") as raised:
            change()
        assert raised.value.code == "not_member"
    assert not Binding.objects.exists()


def test_a_hidden_field_is_never_the_tenants_name(world):
    w = world(lambda policy: policy["types"]["org"].update(fields={"name": {"read": "org:change"}}))
    said = str(rbac.explain(w.zoe, "doc:view", w.doc))
    assert f"not a member of org:{w.org.pk}" in said
    assert "Acme" not in said


def test_explain_names_the_tenant_but_not_to_a_stranger(w):
    said = rbac.explain(w.zoe, "doc:view", w.doc)
    assert (said.reason, said.would_allow) == ("not_member", ())
    assert "not a member of Acme" in str(said)
    rbac.grant("everyone", "doc-reader", w.project, **SYSTEM)
    assert f"doc-reader on project:{w.project.pk}, but they are not a member of Acme" in str(
        rbac.explain(w.zoe, "doc:view", w.doc)
    )
    own = explain_to(w.zoe, w.zoe, "doc:view", f"doc:{w.doc.pk}")
    assert (own.reason, own.paths, own.condition) == ("no_binding", (), None)


def test_a_stranger_is_shown_nothing_that_everyone_holds_inside(w):
    rbac.create_role("secret", scope="doc", permissions=["doc:view", "rbac:grant"], belongs_to=w.org, **SYSTEM)
    rbac.grant("everyone", "secret", w.project, **SYSTEM)

    def shown(user):
        (client := APIClient()).force_login(user)
        me, bindings, roles = (client.get(f"/api/rbac/{path}/") for path in ("me", "bindings", "roles"))
        return bool(me.data["permissions"]["projects"]), bool(bindings.data["results"]), b"secret" in roles.content

    assert (shown(w.vic), shown(w.zoe)) == ((True, True, True), (False, False, False))


def test_a_dry_run_names_the_bindings_that_start_counting(w):
    rbac.grant("everyone", "doc-reader", w.project, **SYSTEM)
    Doc.objects.update(assignee=w.zoe)
    found = {
        each.target.partition(":")[0]: each.gained
        for each in rbac.dry_run(rbac.grant, w.zoe, "viewer", w.org, **SYSTEM)
    }
    assert ("doc:view" in found["project"], "doc:change" in found["doc"]) == (True, True)


def test_the_fence_costs_no_query(world):
    def queries(w):
        rbac.grant(w.vic, "doc-reader", w.project, **SYSTEM)
        others = [Doc.objects.create(project=Project.objects.create(org=w.other_org)) for _ in range(3)]
        counts = []
        for question in (
            lambda: rbac.can(w.vic, "doc:view", w.doc),
            lambda: all(rbac.access(w.vic).can_each(("doc:view", doc) for doc in [w.doc, *others])[:1]),
            lambda: list(rbac.allowed(w.vic, "doc:view", Doc)) == [w.doc],
        ):
            with CaptureQueriesContext(connection) as made:
                assert question()
            counts.append(len(made))
        assert sum("workspace_" in each["sql"] for each in made) == 1
        return counts

    def as_relations(policy):
        roles = policy["types"]["org"].pop("members")["roles"]
        policy["types"]["org"]["relations"] = {
            role: {"role": role, "user": "memberships__user", "where": {"memberships__level": role}} for role in roles
        }

    fenced = queries(world())
    Project.objects.all().delete()
    assert fenced == queries(world(as_relations))


def test_resources_of_our_own_table_and_nested_ones_are_fenced_too(world):
    def with_folders(policy):
        policy["types"] |= {"folder": {"parent": "project", "nested": True}, "note": {"parent": "folder"}}
        policy["permissions"]["note:view"] = {"scope": "note"}
        policy["roles"]["note-reader"] = {"scope": "note", "permissions": ["note:view"]}

    w = world(with_folders)
    parents = {
        "folder:a": w.project,
        "folder:b": "folder:a",
        "note:in": "folder:b",
        "folder:c": None,
        "note:out": "folder:c",
    }
    for ref, parent in parents.items():
        rbac.create_resource(ref, parent=parent, **SYSTEM)
    for targets in (["folder:b", "folder:c"], ["note:in", "note:out"]):
        for target in targets:
            rbac.grant("everyone", "note-reader", target, **SYSTEM)
        for user, expected in ((w.vic, {"in", "out"}), (w.zoe, {"out"})):
            for at in (None, clock.now()):
                assert {row.key for row in rbac.allowed(user, "note:view", at=at)} == expected
            assert {key for key in ("in", "out") if rbac.can(user, "note:view", f"note:{key}")} == expected
    before = clock.now()
    rbac.revoke(w.vic, "viewer", w.org, **SYSTEM)
    assert [rbac.allowed(w.vic, "note:view", at=at).count() for at in (before, None)] == [2, 1]


def test_a_binding_that_does_not_count_lets_nothing_past_an_override(world):
    w = world(lambda policy: policy["types"]["project"].update(inherit="override"))
    rbac.grant(w.vic, "doc-reader", "org:*", **SYSTEM)
    rbac.grant("everyone", "doc-reader", w.project, expires=clock.now() + timedelta(days=1), **SYSTEM)
    rbac.override(w.vic, w.project, **SYSTEM)
    assert may(w.vic, "doc:view", w.doc)
    rbac.revoke(w.vic, "viewer", w.org, **SYSTEM)
    assert not may(w.vic, "doc:view", w.doc)


def test_a_list_confirms_the_membership_that_a_server_permission_rests_on(w):
    rbac.grant("everyone", "exporter", w.project, **SYSTEM)

    def leave_before_the_list(execute, text, params, many, context):
        if text.startswith(f"SELECT {connection.ops.quote_name(Doc._meta.db_table)}"):
            connection.cursor().execute(f"DELETE FROM {Membership._meta.db_table}")
        return execute(text, params, many, context)

    assert list(rbac.allowed(w.vic, "site:export", Doc)) == [w.doc]
    with connection.execute_wrapper(leave_before_the_list):
        assert list(rbac.allowed(w.vic, "site:export", Doc)) == []


def test_explain_names_a_members_own_role_and_no_other(w):
    assert [path.role for path in rbac.explain(w.ada, "org:view", w.org).paths] == ["admin"]
    said = rbac.explain(w.ada, "org:close", w.org)
    assert (said.reason, said.paths, said.would_allow) == ("no_binding", (), ("owner",))
    Card.objects.create(club=w.club, holder=w.vic, active=False)
    said = rbac.explain(w.vic, "club:view", w.club)
    assert (said.reason, [path.role for path in said.paths]) == ("not_member", ["club-member"])


def test_history_enters_no_other_tenant_through_also_in(world):
    w = world(lambda policy: policy["roles"].update(auditor={"scope": "pool", "permissions": ["rbac:audit"]}))
    own, foreign = (Pool.objects.create(org=org) for org in (w.org, w.other_org))
    rbac.grant(w.zoe, "owner", w.other_org, **SYSTEM)
    rbac.grant(w.vic, "auditor", own, **SYSTEM)
    w.doc.pools.add(own, foreign)
    ref = f"doc:{w.doc.pk}"
    rbac.grant(w.ada, "doc-reader", w.doc, actor=w.olga)
    rbac.revoke(w.ada, "doc-reader", w.doc, actor=w.olga)
    with pytest.raises(rbac.Refused):
        rbac.grant(w.ada, "doc-shredder", w.doc, actor=w.ada)
    Doc.objects.update(assignee=w.ada)
    w.doc.delete()
    in_pool, outside = ({each.action for each in visible_events(user).filter(target=ref)} for user in (w.vic, w.zoe))
    assert (in_pool, outside) == ({"update_resource", "grant", "revoke"}, set())


def test_what_everyone_held_inside_does_not_open_to_all_users_outside(world, new_events):
    def under_departments(policy):
        policy["types"] |= {"department": {"model": "workspace.Department", "parent": "org", "parent_field": "org"}}
        policy["types"]["doc"].update(parent="department", parent_field="department")

    w = world(under_departments)
    kept, closed = (Department.objects.create(org=w.org) for _ in range(2))
    moved, orphan = (Doc.objects.create(project=w.project, department=closed) for _ in range(2))
    for doc in (moved, orphan):
        rbac.grant("everyone", "doc-reader", doc, **SYSTEM)
    Doc.objects.filter(pk=moved.pk).update(department=kept)
    new_events()
    closed.delete()
    assert [each[2:] for each in new_events() if each[1] == "revoke"] == [
        ("everyone", "doc-reader", f"doc:{orphan.pk}")
    ]
    assert [list(rbac.allowed(user, "doc:view", Doc)) for user in (w.vic, w.zoe)] == [[moved], []]


@pytest.mark.parametrize("deleted", [Department, Org])
def test_what_the_fence_held_back_does_not_start_counting_outside(world, deleted):
    def under_departments(policy):
        policy["types"] |= {"department": {"model": "workspace.Department", "parent": "org", "parent_field": "org"}}
        policy["types"]["doc"].update(parent="department", parent_field="department")

    w = world(under_departments, where={"nickname": ""})
    elsewhere = Project.objects.create(org=w.other_org)
    doc = Doc.objects.create(project=elsewhere, department=Department.objects.create(org=w.org))
    rbac.add_member(team := rbac.create_team("crew", **SYSTEM), w.zoe, **SYSTEM)
    for subject in (team, w.vic, w.ada):
        rbac.grant(subject, "doc-reader", doc, **SYSTEM)
    Membership.objects.filter(user=w.vic).update(nickname="off")
    (w.org if deleted is Org else doc.department).delete()
    assert list(rbac.who_can("doc:view", f"doc:{doc.pk}")) == ([] if deleted is Org else [w.ada])


def delete_in_sql(user):
    with connection.cursor() as cursor:
        cursor.execute(f"DELETE FROM {Membership._meta.db_table} WHERE user_id = %s", [user.pk])


def test_bindings_do_not_come_back_after_a_row_that_went_unseen(w, new_events):
    rbac.grant(w.vic, "doc-shredder", w.doc, **SYSTEM)
    delete_in_sql(w.vic)
    new_events()
    rbac.grant(w.vic, "viewer", w.org, actor=w.olga)
    assert not may(w.vic, "doc:shred", w.doc)
    assert [each[:4] for each in new_events() if each[1] == "revoke"] == [
        ("olga", "revoke", "user:vic", "doc-shredder")
    ]


def test_a_binding_from_before_the_fence_or_from_outside_waits_for_its_user(world):
    first = world(guests=True)
    rbac.grant(first.zoe, "doc-shredder", first.doc, **SYSTEM)
    w = world()
    rbac.grant(w.zoe, "viewer", w.other_org, **SYSTEM)
    rbac.grant(w.zoe, "doc-reader", moved := Doc.objects.create(project=w.other_org.projects.create()), **SYSTEM)
    Doc.objects.filter(pk=moved.pk).update(project=first.project)
    with rbac.together():
        Membership.objects.create(org=first.org, user=w.zoe)
    assert may(w.zoe, "doc:shred", first.doc)
    assert may(w.zoe, "doc:view", Doc.objects.get(pk=moved.pk))


@pytest.mark.parametrize("why", ["many rows", "no history"])
def test_a_write_with_no_details_in_the_log_opens_nothing_outside_either(world, monkeypatch, why):
    def under_departments(policy):
        policy["types"] |= {"department": {"model": "workspace.Department", "parent": "org", "parent_field": "org"}}
        policy["types"]["doc"].update(parent="department", parent_field="department", history=why != "no history")

    w = world(under_departments)
    Doc.objects.create(project=w.project)
    Doc.objects.update(department=(department := Department.objects.create(org=w.org)))
    rbac.grant("everyone", "doc-reader", w.doc, **SYSTEM)
    monkeypatch.setattr("rbac.changes.host_writes.follow.MOST_ROWS", 1)
    department.delete()
    assert not rbac.allowed(w.zoe, "doc:view", Doc).exists()


@pytest.mark.parametrize("why", ["many rows", "no history"])
def test_nor_does_one_that_moves_rows_into_a_parent_that_is_in_no_tenant(world, monkeypatch, why):
    def shares_in_documents(policy):
        policy["types"] |= {"department": {"model": "workspace.Department", "parent": "org", "parent_field": "org"}}
        policy["types"]["doc"].update(parent="department", parent_field="department")
        policy["types"]["share"] = {"model": "workspace.Share", "parent": "doc", "parent_field": "doc"}
        policy["types"]["share"]["history"] = why != "no history"
        policy["permissions"]["share:view"] = {"scope": "share"}
        policy["roles"]["share-reader"] = {"scope": "share", "permissions": ["share:view"]}

    w = world(shares_in_documents)
    inside = Doc.objects.create(project=w.project, department=Department.objects.create(org=w.org))
    for _ in range(2):
        rbac.grant("everyone", "share-reader", inside.shares.create(), **SYSTEM)
    monkeypatch.setattr("rbac.changes.host_writes.follow.MOST_ROWS", 1)
    inside.shares.update(doc=w.doc)
    assert not rbac.allowed(w.zoe, "share:view", inside.shares.model).exists()


def test_nor_does_one_that_deletes_the_rows_which_lead_to_the_parent(world, monkeypatch):
    def sponsored_clubs(policy):
        policy["types"]["club"] = {"model": "workspace.Club", "parent": "org", "parent_field": "sponsorship__org"}

    w = world(sponsored_clubs)
    for club in (w.club, Club.objects.create()):
        Sponsorship.objects.create(club=club, org=w.org)
        rbac.grant("everyone", "club-member", club, **SYSTEM)
    monkeypatch.setattr("rbac.changes.host_writes.follow.MOST_ROWS", 1)
    Sponsorship.objects.all().delete()
    assert not rbac.allowed(w.zoe, "club:view", Club).exists()


def test_what_everyone_holds_in_other_tenants_takes_no_entry_of_me(w, monkeypatch):
    for _ in range(4):
        rbac.grant("everyone", "doc-reader", Doc.objects.create(project=w.other_org.projects.create()), **SYSTEM)
    rbac.grant("everyone", "doc-reader", own := Doc.objects.create(project=w.project), **SYSTEM)
    monkeypatch.setattr("rbac.engine.visibility.user_access.MOST_ENTRIES", 1)
    told = own_permissions(w.vic)
    assert (list(told["permissions"]["docs"]), told.get("truncated")) == ([str(own.pk)], None)


def test_a_members_role_goes_by_the_key_in_the_policy(w):
    assert str(rbac.explain(w.vic, "org:view", w.org)).endswith("by the relation members")
    assert AuditEvent.objects.filter(action="grant").latest("pk").after == {"relation": "members"}


@pytest.mark.parametrize("has_outsider", [True, False])
def test_what_an_outer_fence_held_back_does_not_start_counting_in_a_tenant_that_leaves_it(world, has_outsider):
    w = world(lambda policy: policy["types"]["club"].update(parent="org", parent_field="sponsorship__org"))
    Sponsorship.objects.create(club=w.club, org=w.org)
    for user in (w.vic, w.ada, *[w.zoe] * has_outsider):
        Card.objects.create(club=w.club, holder=user)
    for subject in ("everyone", w.ada):
        rbac.grant(subject, "club-closer", w.club, **SYSTEM)
    Sponsorship.objects.all().delete()
    assert set(rbac.who_can("club:close", f"club:{w.club.pk}")) == ({w.ada} if has_outsider else {w.ada, w.vic})
