"""A request to DRF's own handlers reads its row once. What that saves must never change an answer."""

import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from threading import Event
from unittest import mock

import pytest
from django.contrib.auth.models import AnonymousUser, User
from django.db import IntegrityError, OperationalError, connection, transaction
from django.test.utils import CaptureQueriesContext
from django.urls import path
from rest_framework import filters, generics, permissions, serializers, viewsets
from rest_framework.decorators import action
from rest_framework.response import Response
from rest_framework.test import APIClient

import rbac
from rbac.drf import RBACPermission, RBACViewSetMixin
from rbac.drf.serializers import guarded_serializer_class
from rbac.dropins.blocks import checked_save
from rbac.engine.lists.fence import Fence
from rbac.models import Binding
from tests.helpers.drf_views import serializer_of
from tests.helpers.threads import apart, held_locks, overlapping
from tests.helpers.workspace_views import missing, routes, viewset
from tests.hosts.workspace.models import Doc, Membership, Notification, Org, Project

FIELDS = ["id", "name", "project", "state", "salary"]


def only_members(policy):
    """Documents in projects in organizations, and a membership table."""
    del policy["relations"], policy["types"]["doc"]["also_in"], policy["types"]["pool"]
    del policy["roles"]["pool-admin"]
    for name in ("pool:view", "pool:add"):
        policy["permissions"][name] = {"scope": "org"}


@pytest.fixture
def docs(site):
    def docs(user, *bases, **attributes):
        return site(routes(docs=viewset(Doc, FIELDS, *bases, **attributes)))(user)

    return docs


def queries_of(send):
    """Those of a second request, with the session's two and without savepoints."""
    send()
    with CaptureQueriesContext(connection) as seen:
        assert send().status_code == 200
    return [query["sql"] for query in seen if not re.fullmatch(r"(RELEASE )?SAVEPOINT \S+", query["sql"])]


@pytest.mark.parametrize("classes", [[permissions.IsAuthenticated], [RBACPermission]])
def test_the_number_of_queries(world, docs, classes):
    w = world(only_members)
    ed, address = docs(w.ed, permission_classes=classes), f"/docs/{w.doc.pk}/"
    assert len(queries_of(lambda: ed.get(address))) == 4
    assert len(queries_of(lambda: ed.get("/docs/"))) == 4
    patch = queries_of(lambda: ed.patch(address, {"name": "Plan"}))
    assert len(patch) == (8 if connection.vendor == "sqlite" else 9), "\n".join(patch)


def test_members_share_the_sql_of_a_list_but_not_its_rows(world):
    def listed(user):
        return list(rbac.allowed(user, "doc:view", Doc))

    w = world(lambda policy: policy["types"]["org"]["relations"].pop("stand-ins"))  # which tests the time
    theirs = Doc.objects.create(project=Project.objects.create(org=w.other_org))
    newcomer = User.objects.create(username="newcomer")
    Membership.objects.create(org=w.other_org, user=newcomer, level="viewer")
    assert listed(w.vic) == [w.doc]
    with mock.patch.object(Fence, "reached", side_effect=AssertionError):
        assert [listed(newcomer), listed(w.zoe), listed(w.vic)] == [[theirs], [], [w.doc]]
    rbac.grant(w.vic, "doc-reader", theirs, actor=rbac.SYSTEM)
    assert [set(listed(w.vic)), listed(w.ed)] == [{w.doc, theirs}, [w.doc]]


def test_a_revoke_is_seen_by_the_next_request(w, docs):
    ed, address = docs(w.ed), f"/docs/{w.doc.pk}/"
    assert ed.patch(address, {"name": "Plan"}).status_code == 200
    Membership.objects.filter(user=w.ed).update(level="viewer")
    assert missing(ed.patch(address, {"name": "Other"})) == {"doc:change"}
    assert ed.get(address).json()["name"] == "Plan"
    w.row["ed"].delete()
    assert [ed.get(address).status_code, ed.patch(address).status_code] == [404, 404]


def test_a_list_shows_what_the_views_own_code_has_just_granted(w, docs):
    def get_queryset(view):
        rbac.grant(w.zoe, "doc-reader", w.doc, actor=rbac.SYSTEM)
        return Doc.objects.order_by("pk")

    Doc.objects.update(name="Plan")
    assert "Plan" not in docs(w.zoe).get("/docs/").text
    assert "Plan" in docs(w.zoe, get_queryset=get_queryset).get("/docs/").text


def test_a_list_in_the_hosts_own_handler_is_planned_for_each_query(w, docs):
    def list_(view, request):
        rows = view.filter_queryset(view.get_queryset())
        Binding.objects.filter(target=f"doc:{other.pk}")._raw_delete("default")  # as another process would
        return Response([row.pk for row in rows])

    other = Doc.objects.create(project=w.doc.project)
    for doc in (w.doc, other):
        rbac.grant(w.zoe, "doc-reader", doc, actor=rbac.SYSTEM)
    assert docs(w.zoe, list=list_).get("/docs/").json() == [w.doc.pk]


def test_an_edit_is_checked_again_after_the_views_own_code(w, docs):
    def perform_update(view, serializer):
        rbac.revoke(w.vic, "doc-editor", w.doc, actor=rbac.SYSTEM)
        serializer.save()

    rbac.grant(w.vic, "doc-editor", w.doc, actor=rbac.SYSTEM)
    response = docs(w.vic, perform_update=perform_update).patch(f"/docs/{w.doc.pk}/", {"name": "Plan"})
    assert missing(response) == {"doc:change"}


def test_a_serializer_that_returns_another_row_is_refused(w, docs):
    class Swaps(serializers.ModelSerializer):
        class Meta:
            model, fields = Doc, FIELDS

        def update(self, instance, validated_data):
            return hidden

    hidden = Doc.objects.create(project=Project.objects.create(org=w.other_org), name="Secret")
    response = docs(w.ed, get_serializer_class=lambda view: Swaps).patch(f"/docs/{w.doc.pk}/", {"name": "Plan"})
    assert response.status_code == 400
    assert "the id of a doc cannot change" in response.text


def test_a_serializer_may_return_a_row_of_another_model(w, docs):
    class Notifies(serializers.ModelSerializer):
        class Meta:
            model, fields = Doc, FIELDS

        def update(self, instance, validated_data):
            super().update(instance, validated_data)
            return Notification.objects.create(recipient=w.ada)

    response = docs(w.ed, get_serializer_class=lambda view: Notifies).patch(f"/docs/{w.doc.pk}/", {"name": "Plan"})
    assert response.json()["name"] == "Plan"


@pytest.mark.parametrize("visitor", [None, AnonymousUser])
def test_a_visitor_edits_nothing_whatever_is_public(world, site, settings, visitor):
    def open_to_all(policy):
        for name in ("doc:view", "doc:change"):
            policy["permissions"][name]["public"] = True

    class Wiki(generics.UpdateAPIView):
        queryset, permission_classes = Doc.objects.all(), ()
        serializer_class = guarded_serializer_class(serializer_of(Doc, FIELDS))

    w = world(open_to_all)
    rbac.grant("public", "doc-editor", w.doc, actor=rbac.SYSTEM)
    site(path("docs/<pk>/", Wiki.as_view()))
    settings.REST_FRAMEWORK = settings.REST_FRAMEWORK | {"UNAUTHENTICATED_USER": visitor}
    assert APIClient().patch(f"/docs/{w.doc.pk}/", {"name": "Defaced"}).status_code in (400, 403)
    assert not Doc.objects.filter(name="Defaced").exists()


def test_a_model_may_remember_what_it_was_loaded_with(w, docs, monkeypatch):
    def from_db(cls, db, field_names, values, **kwargs):
        doc = super(Doc, cls).from_db(db, field_names, values, **kwargs)
        doc.loaded_values = dict(zip(field_names, values, strict=True))
        return doc

    monkeypatch.setattr(Doc, "from_db", classmethod(from_db), raising=False)
    assert docs(w.ed).patch(f"/docs/{w.doc.pk}/", {"name": "Plan"}).status_code == 200


@pytest.mark.skipif(connection.vendor == "sqlite", reason="it locks no rows")
def test_an_extra_action_does_not_lock_a_row_that_no_rule_reads(w, site):
    """It would hold the row before the actor's locks, which an edit takes in the other order."""

    @action(["post"], detail=True, rbac_permission="org:change")
    def remind(view, request, pk):
        return Response()

    ada = site(routes(orgs=viewset(Org, ["name"], remind=remind)))(w.ada)
    assert not [text for text in queries_of(lambda: ada.post(f"/orgs/{w.org.pk}/remind/")) if " FOR " in text]


def test_changing_takes_viewing_too(world, docs):
    w = world(lambda policy: policy["roles"].update(typist={"scope": "doc", "permissions": ["doc:change"]}))
    rbac.grant(w.zoe, "typist", w.doc, actor=rbac.SYSTEM)
    assert docs(w.zoe).patch(f"/docs/{w.doc.pk}/", {"name": "Plan"}).status_code == 404


def test_a_backend_that_ignores_its_queryset_opens_nothing(w, docs):
    class Everything(filters.BaseFilterBackend):
        def filter_queryset(self, request, queryset, view):
            return Doc.objects.all()

    for user, status in ((w.zoe, 404), (w.vic, 200)):
        assert docs(user, filter_backends=[Everything]).get(f"/docs/{w.doc.pk}/").status_code == status


class NarrowsInInitial(viewsets.ModelViewSet):
    def initial(self, *args, **kwargs):
        super().initial(*args, **kwargs)
        self.queryset = Doc.objects.none()


class NarrowsInHandler(viewsets.ModelViewSet):
    def retrieve(self, *args, **kwargs):
        self.queryset = Doc.objects.none()
        return super().retrieve(*args, **kwargs)


class Narrows(permissions.BasePermission):
    def has_permission(self, request, view):
        view.queryset = Doc.objects.none()
        return True


class NarrowsInPermission(viewsets.ModelViewSet):
    permission_classes = (RBACPermission, Narrows)


@pytest.mark.parametrize("base", [NarrowsInInitial, NarrowsInHandler, NarrowsInPermission])
def test_what_the_hosts_code_narrows_after_the_check_stays_hidden(w, docs, base):
    assert docs(w.ed, RBACViewSetMixin, base).get(f"/docs/{w.doc.pk}/").status_code == 404


def test_the_hosts_object_permission_is_still_asked(w, docs):
    class NoDrafts(permissions.BasePermission):
        def has_object_permission(self, request, view, obj):
            return obj.state != "draft"

    assert docs(w.ed, permission_classes=[NoDrafts]).get(f"/docs/{w.doc.pk}/").status_code == 403


def test_a_second_lookup_gives_another_instance(w, docs):
    def perform_update(view, serializer):
        serializer.instance.name = "Unsaved"
        serializer.save(name=f"{view.get_object().name}, edited")

    Doc.objects.update(name="Plan")
    response = docs(w.ed, perform_update=perform_update).patch(f"/docs/{w.doc.pk}/")
    assert response.json()["name"] == "Plan, edited"


@pytest.mark.parametrize(
    ("column", "value", "lacks"), [("state", "published", "rbac:grant"), ("salary", 9, "doc:assign")]
)
def test_a_column_that_the_models_save_sets_is_still_judged(world, docs, monkeypatch, column, value, lacks):
    def save(doc, *args, **kwargs):
        setattr(doc, column, value)
        super(Doc, doc).save(*args, **kwargs)

    w = world(lambda policy: policy["types"]["doc"]["fields"].update(salary={"write": "doc:assign"}))
    monkeypatch.setattr(Doc, "save", save)
    assert lacks in missing(docs(w.ed).patch(f"/docs/{w.doc.pk}/", {"name": "Plan"}))
    assert not Doc.objects.filter(name="Plan").exists()


def test_another_row_that_the_models_save_edits_is_still_judged(w, docs, monkeypatch):
    def save(doc, *args, **kwargs):
        Doc.objects.filter(pk=hidden.pk).update(name="Edited")

    hidden = Doc.objects.create(project=Project.objects.create(org=w.other_org))
    monkeypatch.setattr(Doc, "save", save)
    assert missing(docs(w.ed).patch(f"/docs/{w.doc.pk}/", {"name": "Plan"})) == {"doc:change"}
    assert not Doc.objects.filter(name="Edited").exists()


def test_a_change_in_the_handler_is_checked_against_its_own_actor(w, docs):
    def perform_update(view, serializer):
        rbac.grant(w.zoe, "doc-reader", w.doc, actor=w.vic)

    assert "rbac:grant" in missing(docs(w.olga, perform_update=perform_update).patch(f"/docs/{w.doc.pk}/"))
    assert not Binding.objects.exists()


def test_a_team_that_the_handler_joins_counts_for_its_next_change(w, docs):
    def perform_update(view, serializer):
        rbac.add_member("leads", w.ed, actor=rbac.SYSTEM)
        rbac.grant(w.zoe, "doc-reader", w.doc, actor=w.ed)

    rbac.create_team("leads", actor=rbac.SYSTEM)
    rbac.grant("team:leads", "admin", w.org, actor=rbac.SYSTEM)
    assert docs(w.ed, perform_update=perform_update).patch(f"/docs/{w.doc.pk}/").status_code == 200
    assert rbac.can(w.zoe, "doc:view", w.doc)


@pytest.mark.django_db(transaction=True)
def test_an_edit_that_a_caught_error_undoes_is_not_reported_as_saved(w, docs):
    def perform_update(view, serializer):
        serializer.save()
        with suppress(IntegrityError):
            User.objects.create(username="ed")

    with pytest.raises(transaction.TransactionManagementError, match="has undone its writes"):
        docs(w.ed, perform_update=perform_update).patch(f"/docs/{w.doc.pk}/", {"name": "Plan"})


@pytest.mark.skipif(connection.vendor != "postgresql", reason="the others make one change at a time")
@pytest.mark.django_db(transaction=True)
class TestAtOnce:
    def test_an_edit_that_waited_for_the_row_restores_no_column(self, w, docs):
        ed, address = docs(w.ed), f"/docs/{w.doc.pk}/"
        assert overlapping(lambda: Doc.objects.update(salary=7), lambda: ed.patch(address, {"name": "Plan"}))
        assert Doc.objects.values_list("name", "salary").get() == ("Plan", 7)

    def test_an_edit_that_waited_for_a_move_finds_the_row_hidden(self, w, docs):
        ed, address, hidden = docs(w.ed), f"/docs/{w.doc.pk}/", Project.objects.create(org=w.other_org)
        response = overlapping(lambda: Doc.objects.update(project=hidden), lambda: ed.patch(address, {"name": "Plan"}))
        assert response.status_code == 404

    def test_an_edit_that_waited_for_a_revoke_is_refused(self, w, docs):
        rbac.grant(w.vic, "doc-editor", w.doc, actor=rbac.SYSTEM)
        vic, address = docs(w.vic), f"/docs/{w.doc.pk}/"
        response = overlapping(
            lambda: rbac.revoke(w.vic, "doc-editor", w.doc, actor=rbac.SYSTEM),
            lambda: vic.patch(address, {"name": "Plan"}),
        )
        assert missing(response) == {"doc:change"}

    @pytest.mark.parametrize("is_nested", [False, True])
    def test_an_edit_waits_for_a_change_to_a_team_that_was_joined_during_the_request(self, w, docs, is_nested):
        checked, may_go_on = Event(), Event()

        class Pauses(permissions.BasePermission):
            def has_permission(self, request, view):
                checked.set()
                return may_go_on.wait(60)

        def go_on():
            may_go_on.set()
            return request.result()

        def take_from_interns():
            if is_nested:
                rbac.remove_member("typists", "team:interns", actor=rbac.SYSTEM)
            else:
                rbac.revoke("team:interns", "doc-editor", w.doc, actor=rbac.SYSTEM)

        for team in ("typists", "interns"):
            rbac.create_team(team, actor=rbac.SYSTEM)
        rbac.grant("team:typists", "doc-editor", w.doc, actor=rbac.SYSTEM)
        rbac.add_member("typists", w.vic, actor=rbac.SYSTEM)
        if is_nested:
            rbac.add_member("typists", "team:interns", actor=rbac.SYSTEM)
        else:
            rbac.grant("team:interns", "doc-editor", w.doc, actor=rbac.SYSTEM)
        vic = docs(w.vic, permission_classes=[RBACPermission, Pauses])
        with ThreadPoolExecutor(1) as pool:
            request = pool.submit(apart, lambda: vic.patch(f"/docs/{w.doc.pk}/", {"name": "Plan"}))
            assert checked.wait(60)
            rbac.remove_member("typists", w.vic, actor=rbac.SYSTEM)
            rbac.add_member("interns", w.vic, actor=rbac.SYSTEM)
            response = overlapping(take_from_interns, go_on)
        assert missing(response) == {"doc:change"}

    def test_locks_that_could_not_be_had_do_not_count_as_held(self, w):
        with checked_save(w.ed, [Doc]) as block:
            timeout = mock.patch("rbac.changes.locks.acquire", side_effect=OperationalError)
            with timeout, pytest.raises(OperationalError), transaction.atomic():
                block.locks.lock_actor()
            assert not held_locks()
            block.locks.lock_actor()
            assert held_locks()

    def test_locks_that_a_rollback_released_are_taken_again(self, w):
        with rbac.together():
            with transaction.atomic():
                with checked_save(w.ed, [Doc]) as block:
                    block.locks.lock([(w.doc, {})])
                    taken = held_locks()
                transaction.set_rollback(True)
            released = taken - held_locks()
            rbac.save_resource(w.doc, actor=w.ed)
            assert released
            assert held_locks() == taken
