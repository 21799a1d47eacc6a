"""What the host's own code writes in a protected view is judged by its net effect."""

from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from contextvars import copy_context
from datetime import timedelta

import pytest
from adrf import viewsets as async_viewsets
from django.core.exceptions import ImproperlyConfigured
from django.db import connection, transaction
from django.db.models.signals import post_save
from django.utils import timezone
from rest_framework.decorators import action
from rest_framework.response import Response

import rbac
from rbac.drf import RBACSerializerMixin, RBACViewSetMixin
from rbac.models import AuditEvent, Binding
from tests.helpers.drf_views import serializer_of
from tests.helpers.threads import apart, overlapping
from tests.helpers.workspace_views import membership_is_a_resource, missing, routes, viewset
from tests.hosts.workspace.models import Department, Doc, Membership, Notification, Org, Pool, Project

DOC = ["id", "name", "project", "state", "assignee", "legal_hold", "salary"]


def test_an_own_perform_create_needs_add_on_the_parent(w, site):
    def perform_create(view, serializer):
        serializer.instance = Doc.objects.create(**serializer.validated_data)

    elsewhere = Project.objects.create(org=w.other_org)
    Membership.objects.create(org=w.other_org, user=w.ed, level="viewer")
    ed = site(routes(docs=viewset(Doc, DOC, perform_create=perform_create)))(w.ed)
    assert missing(ed.post("/docs/", {"project": elsewhere.pk})) == {"doc:add"}
    assert not elsewhere.docs.exists()
    assert ed.post("/docs/", {"project": w.project.pk}).status_code == 201


def test_an_async_destroy_is_judged(w, site):
    async def destroy(view, request, pk):
        await Project.objects.filter(pk=pk).adelete()
        return Response(status=204)

    view = viewset(Project, ["id"], RBACViewSetMixin, async_viewsets.GenericViewSet, destroy=destroy)
    ada = site(routes(projects=view))(w.ada)
    Doc.objects.update(legal_hold=True)
    assert missing(ada.delete(f"/projects/{w.project.pk}/")) == {"doc:delete"}
    assert Doc.objects.exists()
    Doc.objects.update(legal_hold=False)
    assert ada.delete(f"/projects/{w.project.pk}/").status_code == 204
    assert AuditEvent.objects.values_list("actor", "action").latest("pk") == ("ada", "delete_resource")


def test_a_write_that_the_block_could_not_undo_is_refused_loudly(w, site):
    def perform_update(view, serializer):
        with ThreadPoolExecutor(1) as pool:
            pool.submit(copy_context().run, apart, lambda: Membership.objects.update(level="owner")).result()

    ed = site(routes(docs=viewset(Doc, DOC, perform_update=perform_update)))(w.ed)
    with pytest.raises(ImproperlyConfigured, match="another connection or thread"):
        ed.patch(f"/docs/{w.doc.pk}/", {"name": "Plan"})


def test_a_creator_role_does_not_reach_older_rows(w, site):
    client = site(routes(pools=viewset(Pool, ["id", "org", "docs"])))
    assert "doc:shred" in missing(client(w.ada).post("/pools/", {"org": w.org.pk, "docs": [w.doc.pk]}))
    assert not rbac.can(w.ada, "doc:shred", w.doc)
    assert not Binding.objects.exists()
    assert client(w.olga).post("/pools/", {"org": w.org.pk, "docs": [w.doc.pk]}).status_code == 201


def test_what_a_set_null_opens_is_covered(world, site):
    def open_without_department(policy):
        policy["types"]["doc"]["relations"]["unfiled"] = {
            "role": "doc-assigner",
            "subject": "everyone",
            "where": {"department": None},
        }

    w = world(open_without_department)
    department = Department.objects.create(org=w.other_org)
    Doc.objects.update(department=department)
    Membership.objects.create(org=w.other_org, user=w.zoe, level="admin")
    zoe = site(routes(departments=viewset(Department, ["id"])))(w.zoe)
    assert missing(zoe.delete(f"/departments/{department.pk}/")) == {"doc:view", "doc:change", "doc:assign"}
    assert not rbac.can(w.zoe, "doc:view", Doc.objects.get())
    Membership.objects.create(org=w.org, user=w.zoe, level="admin")
    assert zoe.delete(f"/departments/{department.pk}/").status_code == 204


def test_a_new_row_cannot_be_given_what_an_edit_could_not(w, site):
    client = site(routes(docs=viewset(Doc, DOC)))
    assert missing(client(w.ed).patch(f"/docs/{w.doc.pk}/", {"state": "published"})) == {"rbac:grant"}
    assert missing(client(w.ed).post("/docs/", {"project": w.project.pk, "state": "published"})) == {"rbac:grant"}
    assert client(w.ed).post("/docs/", {"project": w.project.pk, "legal_hold": True}).status_code == 201
    assert client(w.ada).post("/docs/", {"project": w.project.pk, "state": "published"}).status_code == 201


def test_a_write_permission_that_expires_hands_out_nothing_lasting(w, site):
    client, address = site(routes(docs=viewset(Doc, DOC))), f"/docs/{w.doc.pk}/"
    rbac.grant(w.zoe, "doc-assigner", w.doc, actor=rbac.SYSTEM, expires=timezone.now() + timedelta(hours=1))
    assert missing(client(w.zoe).patch(address, {"assignee": w.zoe.pk})) == {"doc:assign"}
    doc = Doc.objects.get()
    doc.assignee = w.ed
    rbac.save_resource(doc, actor=w.zoe)  # he may change it for good already
    rbac.grant(w.zoe, "doc-assigner", w.doc, actor=rbac.SYSTEM)
    assert client(w.zoe).patch(address, {"assignee": w.zoe.pk}).status_code == 200


def test_an_extra_actions_permission_stands_in_for_its_own_saves_but_not_for_a_move(w, site):
    @action(detail=True, methods=["post"])
    def publish(view, request, pk):
        doc = view.get_object()
        doc.state, doc.project_id = "published", request.data.get("project", doc.project_id)
        doc.save()
        return Response(status=204)

    zoe, address = site(routes(docs=viewset(Doc, DOC, publish=publish)))(w.zoe), f"/docs/{w.doc.pk}/publish/"
    rbac.grant(w.zoe, "doc-publisher", w.doc, actor=rbac.SYSTEM)
    assert "doc:add" in missing(zoe.post(address, {"project": Project.objects.create(org=w.other_org).pk}))
    assert zoe.post(address).status_code == 204
    assert rbac.can(w.zoe, "doc:view", Doc.objects.get(state="published"))


def test_a_move_lifts_no_unless_below_it(world):
    def change(policy):
        policy["permissions"]["doc:shred"]["unless"] = {"project__org__status": "audited"}

    w = world(change)
    Org.objects.filter(pk=w.org.pk).update(status="audited")
    Membership.objects.create(org=w.other_org, user=w.olga, level="owner")
    w.project.org = w.other_org
    with pytest.raises(rbac.Refused, match="doc:shred"):
        rbac.save_resource(w.project, actor=w.olga)
    Org.objects.update(status="audited")
    rbac.save_resource(w.project, actor=w.olga)


@pytest.mark.parametrize(("end", "opens"), [("min", -1), ("max", 1)])
def test_nobody_gains_a_moment_later_what_they_could_not_gain_now(world, end, opens):
    def change(policy):
        policy["permissions"]["doc:shred"]["unless"] = {"published_at": {end: "$now"}}

    def shift(days, actor):
        (doc := Doc.objects.get()).published_at += timedelta(days=days)
        rbac.save_resource(doc, actor=actor)

    w = world(change)
    Doc.objects.update(published_at=timezone.now() + timedelta(days=30))
    with pytest.raises(rbac.Refused, match="doc:shred"):
        shift(opens, w.olga)
    shift(-opens, w.olga)
    shift(opens, w.ada)  # she is not granted it


@pytest.mark.parametrize("column", ["legal_hold", "published_at"])
def test_a_limited_key_gains_its_owner_nothing_that_it_does_not_name(world, site, column):
    def change(policy):
        policy["permissions"]["doc:shred"]["unless"] = [{"legal_hold": True}, {"published_at": {"min": "$now"}}]

    w, now = world(change), timezone.now()
    closed, opened = (True, False) if column == "legal_hold" else (now + timedelta(days=9), now + timedelta(days=1))
    Doc.objects.update(**{column: closed})
    client = site(routes(docs=viewset(Doc, [column])))(w.olga)
    assert "doc:shred" in missing(client.patch(f"/docs/{w.doc.pk}/", {column: opened}))
    _, secret = rbac.issue_key(w.olga, name="k", permissions=["doc:view", "doc:change", "rbac:grant"], actor=w.olga)
    client.logout()
    client.credentials(HTTP_AUTHORIZATION=f"Bearer {secret}")
    assert "doc:shred" in missing(client.patch(f"/docs/{w.doc.pk}/", {column: opened}))


def test_side_effects_are_the_hosts_and_are_recorded(w, site, new_events):
    def notify(instance, **kwargs):
        Notification.objects.create(recipient=w.olga)
        Org.objects.update(status="busy")
        Project.objects.update(frozen=True)

    ed = site(routes(docs=viewset(Doc, DOC)))(w.ed)
    new_events()
    post_save.connect(notify, Doc)
    try:
        assert ed.patch(f"/docs/{w.doc.pk}/", {"name": "Plan", "salary": 7}).status_code == 200
    finally:
        post_save.disconnect(notify, Doc)
    assert new_events() == [("ed", "update_resource", "", "", f"project:{w.project.pk}")]
    assert AuditEvent.objects.latest("pk").after["values"] == {"workspace.Project.frozen": ["True"]}


def test_a_guarded_save_is_judged_before_the_hosts_code_goes_on(w, site):
    charged = []

    def perform_update(view, serializer):
        serializer.save()
        charged.append(True)

    ed = site(routes(docs=viewset(Doc, DOC, perform_update=perform_update)))(w.ed)
    assert missing(ed.patch(f"/docs/{w.doc.pk}/", {"state": "published"})) == {"rbac:grant"}
    assert not charged


def test_a_write_that_was_rolled_back_does_not_count(w, site, new_events):
    def perform_update(view, serializer):
        with suppress(ValueError), transaction.atomic():
            Membership.objects.update(level="owner")
            Doc.objects.create(project=w.project)
            raise ValueError

    ed = site(routes(docs=viewset(Doc, DOC, perform_update=perform_update)))(w.ed)
    new_events()
    assert ed.patch(f"/docs/{w.doc.pk}/", {"name": "Plan"}).status_code == 200
    assert new_events() == []


def test_a_serializer_restores_nothing_that_changed_after_its_instance_was_loaded(w, rf):

    request = rf.patch("/")
    request.user = w.olga
    guarded = serializer_of(Membership, ["nickname"], RBACSerializerMixin)
    demoted, removed = (guarded(w.row[name], {"nickname": "A"}, context={"request": request}) for name in ("ada", "ed"))
    Membership.objects.filter(user=w.ada).update(level="viewer")
    Membership.objects.filter(user=w.ed).delete()
    assert demoted.is_valid()
    assert removed.is_valid()
    demoted.save()
    with pytest.raises(Exception, match="has been deleted"):
        removed.save()
    assert Membership.objects.values_list("level", "nickname").get(user=w.ada) == ("viewer", "A")
    assert not Membership.objects.filter(user=w.ed).exists()


def test_a_signal_sent_by_hand_is_no_concern_of_ours(w, new_events):
    new_events()
    post_save.send(sender=Doc, instance=w.doc, created=False)
    post_save.send(sender=type(w.ada), instance=w.ada, created=False)
    assert new_events() == []


@pytest.mark.skipif(connection.vendor != "postgresql", reason="other databases make one change at a time")
@pytest.mark.django_db(transaction=True)
class TestAtOnce:
    def test_a_harmless_edit_does_not_undo_a_removal(self, world, site):

        w = world(membership_is_a_resource())
        ada, row = site(routes(members=viewset(Membership, ["nickname"])))(w.ada), w.row["ada"]
        address = f"/members/{row.pk}/"
        assert overlapping(row.delete, lambda: ada.patch(address, {"nickname": "A"})).status_code == 404
        assert not Membership.objects.filter(user=w.ada).exists()

    def test_two_edits_cannot_each_lift_half_of_an_unless(self, w):

        Doc.objects.update(legal_hold=True)
        Project.objects.update(frozen=True)
        doc, project = Doc.objects.get(), Project.objects.get()
        doc.legal_hold = project.frozen = False
        with pytest.raises(rbac.Refused, match="doc:delete"):
            overlapping(lambda: rbac.save_resource(doc, actor=w.ada), lambda: rbac.save_resource(project, actor=w.ada))
        assert not rbac.can(w.ada, "doc:delete", f"doc:{doc.pk}")

    def test_two_owners_cannot_each_remove_the_other(self, world):

        w = world(membership_is_a_resource())
        Membership.objects.filter(user=w.ada).update(level="owner")
        with pytest.raises(rbac.Refused):
            overlapping(
                lambda: rbac.delete_resource(w.row["ada"], actor=w.olga),
                lambda: rbac.delete_resource(w.row["olga"], actor=w.ada),
            )
        assert rbac.can(w.olga, "org:close", w.org)


@pytest.mark.skipif(connection.vendor != "mysql", reason="only there do all changes share one lock of a row")
@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize(
    ("edit", "then", "status"),
    [({"name": "Plan"}, "grant", 200), ({"name": "Plan"}, "save", 200), ({"assignee": ""}, "save", 400)],
)
def test_an_edit_during_an_extra_action_causes_no_deadlock_and_is_not_undone(w, site, edit, then, status):
    edits = []

    @action(["post"], detail=True)
    def publish(view, request, pk):
        doc = view.get_object()
        edits.append(pool.submit(apart, lambda: client(w.olga).patch(f"/docs/{pk}/", edit)))
        wait(edits, timeout=3)
        doc.state = "published"
        doc.save() if then == "save" else rbac.grant(w.vic, "doc-editor", doc, actor=request.user)
        return Response()

    Doc.objects.update(assignee=w.ed)
    client = site(routes(docs=viewset(Doc, DOC, publish=publish)))
    with ThreadPoolExecutor(1) as pool:
        assert client(w.ada).post(f"/docs/{w.doc.pk}/publish/").status_code == status
    assert edits[0].result().status_code == 200
    assert Doc.objects.get().assignee == (None if "assignee" in edit else w.ed)
