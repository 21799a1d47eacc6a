"""Usual ways to write a view, each of which must be judged by what it comes to, and go on working."""

from contextlib import suppress
from contextvars import copy_context
from datetime import timedelta

import pytest
from django.contrib import admin
from django.db import IntegrityError, connection, transaction
from django.db.models import Count, F, Q, Subquery
from django.db.transaction import TransactionManagementError
from django.http import HttpResponse
from django.urls import path
from django.utils import timezone
from django.views.generic import DetailView
from rest_framework import serializers, viewsets
from rest_framework.decorators import action
from rest_framework.response import Response

import rbac
from rbac.admin import RBACAdminMixin
from rbac.drf import RBACFilter, RBACPermission
from rbac.mixins import RBACViewMixin
from rbac.models import AuditEvent
from tests.helpers.drf_views import serializer_of
from tests.helpers.workspace_views import missing, routes, viewset
from tests.hosts.workspace.models import Department, Doc, Membership, Org, Project


@pytest.fixture
def patch(site):
    """Edits a project as a user, with this function for the view's `perform_update`."""

    def patch(user, project, perform_update):
        view = viewset(Project, ["name"], perform_update=lambda view, serializer: perform_update(serializer))
        return site(routes(projects=view))(user).patch(f"/projects/{project.pk}/", {"name": "Apollo"})

    return patch


def with_docs(**attributes):
    """A serializer of a project and its documents."""
    docs = serializer_of(Doc, ["state", "legal_hold"])(many=True, required=False)
    return serializer_of(Project, ["id", "org", "docs"], docs=docs, **attributes)


def create_with_docs(serializer, values):
    docs, project = values.pop("docs"), Project.objects.create(**values)
    Doc.objects.bulk_create(Doc(project=project, **each) for each in docs)
    return project


def pop_and_save(view, serializer):
    docs = serializer.validated_data.pop("docs")
    project = serializer.save()
    Doc.objects.bulk_create(Doc(project=project, **each) for each in docs)


def create_many(view, request):
    (many := view.get_serializer(data=[request.data], many=True)).is_valid(raise_exception=True)
    create_with_docs(None, many.validated_data[0])
    return Response(status=201)


NESTED = {
    "the view takes them out": lambda: viewset(Project, [], serializer=with_docs(), perform_create=pop_and_save),
    "the view writes a list": lambda: viewset(Project, [], serializer=with_docs(), create=create_many),
    "only the permission is ours": lambda: viewset(
        Project,
        [],
        viewsets.ModelViewSet,
        serializer=with_docs(create=create_with_docs),
        permission_classes=[RBACPermission],
        filter_backends=[RBACFilter],
    ),
}


@pytest.mark.parametrize("way", NESTED)
def test_nested_rows_are_the_callers_whoever_writes_them(w, site, way):
    ed = site(routes(projects=NESTED[way]()))(w.ed)

    def post(state):
        return ed.post("/projects/", {"org": w.org.pk, "docs": [{"state": state}]}, format="json")

    assert missing(post("published")) == {"rbac:grant"}
    assert post("draft").status_code == 201


def test_an_inlines_rows_are_the_callers_however_they_are_saved(w, site):
    class Docs(admin.TabularInline):
        model, fields = Doc, ["state"]

    class Projects(RBACAdminMixin, admin.ModelAdmin):
        fields, inlines = ["name"], [Docs]

        def save_formset(self, request, form, formset, change):
            Doc.objects.bulk_create(formset.save(commit=False))

    (pages := admin.AdminSite()).register(Project, Projects)
    client, address = site(path("admin/", pages.urls)), f"/admin/workspace/project/{w.project.pk}/change/"
    data = {"name": "Apollo", "docs-TOTAL_FORMS": 1, "docs-INITIAL_FORMS": 0, "docs-0-state": "published"}
    assert client(w.ed).post(address, data).status_code == 403
    assert client(w.ada).post(address, data).status_code == 302


def test_a_row_that_is_deleted_and_made_again_is_an_edit(w, site, new_events):
    def perform_update(view, serializer):
        Doc.objects.filter(pk=w.doc.pk).delete()
        Doc.objects.create(pk=w.doc.pk, project=w.project, **serializer.validated_data)

    ed = site(routes(docs=viewset(Doc, ["name", "legal_hold"], perform_update=perform_update)))(w.ed)
    Doc.objects.update(legal_hold=True)
    rbac.grant(w.zoe, "doc-reader", w.doc, actor=rbac.SYSTEM)
    assert missing(ed.patch(f"/docs/{w.doc.pk}/", {"legal_hold": False})) == {"rbac:grant"}
    new_events()
    assert ed.patch(f"/docs/{w.doc.pk}/", {"legal_hold": True, "name": "Plan"}).status_code == 200
    assert new_events() == []
    assert rbac.can(w.zoe, "doc:view", w.doc)


def test_no_delete_on_the_way_gets_past_an_unless(w, patch):
    Doc.objects.update(legal_hold=True)
    assert missing(patch(w.ed, w.project, lambda _: Doc.objects.all().delete())) == {"doc:delete"}
    Doc.objects.update(legal_hold=False)
    assert patch(w.ed, w.project, lambda _: Doc.objects.all().delete()).status_code == 200


@pytest.mark.parametrize("opened_by", ["relation", "narrow permission"])
def test_a_delete_opens_nothing_that_an_edit_could_not(world, site, opened_by):
    def change(policy):
        policy["types"]["doc"]["fields"]["department"] = {"write": "doc:assign"}
        policy["roles"]["clerk"] = {"permissions": ["department:delete"]}
        if opened_by == "relation":
            unfiled = {"role": "doc-reader", "subject": "everyone", "where": {"department": None}}
            policy["types"]["doc"]["relations"]["unfiled"] = unfiled
        else:
            policy["permissions"]["doc:view_unfiled"] = {"narrows": "doc:view", "when": {"department": None}}
            policy["roles"]["clerk"]["permissions"].append("doc:view_unfiled")

    w = world(change)
    Doc.objects.update(department=(department := Department.objects.create(org=w.org)))
    rbac.grant(w.zoe, "clerk", actor=rbac.SYSTEM)
    client = site(routes(departments=viewset(Department, ["id"])))
    assert missing(client(w.zoe).delete(f"/departments/{department.pk}/")) == {"doc:view"}
    assert client(w.ada).delete(f"/departments/{department.pk}/").status_code == 204


def test_a_delete_request_that_removes_a_member_is_no_delete_of_the_organization(w, site, new_events):
    class RemoveMember(RBACViewMixin, DetailView):
        model, rbac_permission = Org, "org:change"

        def delete(self, request, pk, name):
            Membership.objects.filter(org=pk, user__username=name).delete()
            return HttpResponse(status=204)

    ada = site(path("<pk>/<name>/", RemoveMember.as_view()))(w.ada)
    assert ada.delete(f"/{w.org.pk}/olga/").status_code == 403
    assert ada.delete(f"/{w.org.pk}/vic/").status_code == 204


def test_trusted_holds_for_a_row_that_the_request_has_just_made(world, site, new_events):
    w = world(lambda policy: policy["types"]["doc"]["fields"].update(salary={"write": "doc:assign"}))

    def create(serializer, values):
        doc = Doc.objects.create(**values)
        with rbac.trusted():
            Doc.objects.filter(pk=doc.pk).update(assignee=w.zoe, state="published")
            Doc.objects.filter(pk=doc.pk).update(salary=F("salary") + 1)
        return doc

    serializer = serializer_of(Doc, ["id", "project", "salary"], create=create)
    ed = site(routes(docs=viewset(Doc, [], serializer=serializer)))(w.ed)
    assert missing(ed.post("/docs/", {"project": w.project.pk, "salary": 9})) == {"doc:assign"}
    new_events()
    assert ed.post("/docs/", {"project": w.project.pk}).status_code == 201
    assert sorted(role for _, action, _, role, _ in new_events() if action == "grant") == ["doc-editor", "doc-reader"]


def test_a_trusted_write_that_was_rolled_back_excuses_nothing(w, patch, new_events):
    def perform_update(serializer, then=lambda: None):
        w.row["vic"].save()
        with suppress(ValueError), transaction.atomic(), rbac.trusted():
            Membership.objects.filter(user=w.vic).update(level="admin")
            Membership.objects.filter(user=w.vic).update(level="owner")
            raise ValueError
        then()

    def promote():
        Membership.objects.filter(user=w.vic).update(level="owner")

    assert "org:close" in missing(patch(w.ed, w.project, lambda serializer: perform_update(serializer, promote)))
    new_events()
    assert patch(w.ed, w.project, perform_update).status_code == 200
    assert new_events() == []


def test_a_new_row_that_was_saved_again_and_rolled_back_leaves_no_event(w, site, new_events):
    def perform_create(view, serializer):
        with suppress(ValueError), transaction.atomic():
            serializer.save().save()
            raise ValueError

    ed = site(routes(docs=viewset(Doc, ["project"], perform_create=perform_create)))(w.ed)
    new_events()
    assert ed.post("/docs/", {"project": w.project.pk}).status_code == 201
    assert new_events() == []


def test_a_task_that_outlives_its_request_is_recorded(w, patch, new_events):
    contexts = []
    assert patch(w.ed, w.project, lambda _: contexts.append(copy_context())).status_code == 200
    new_events()
    contexts[0].run(Membership.objects.filter(user=w.vic).delete)
    assert new_events() == [("ed", "revoke", "user:vic", "viewer", f"org:{w.org.pk}")]


@pytest.mark.django_db(transaction=True)
def test_a_caught_database_error_loses_no_write_in_silence(w, patch):
    def perform_update(serializer):
        serializer.save()
        with suppress(IntegrityError):
            Org.objects.create(pk=w.org.pk)

    with pytest.raises(TransactionManagementError, match=r"transaction\.atomic"):
        patch(w.ed, w.project, perform_update)


@pytest.mark.django_db(transaction=True)
def test_a_refusal_is_recorded_under_atomic_requests(w, patch, monkeypatch):
    monkeypatch.setitem(connection.settings_dict, "ATOMIC_REQUESTS", True)
    assert "org:close" in missing(patch(w.ed, w.project, lambda _: Membership.objects.update(level="owner")))
    assert AuditEvent.objects.filter(outcome="refused", actor="ed").count() == 1


@pytest.mark.django_db(transaction=True)
def test_what_runs_on_commit_is_the_hosts_and_is_recorded(w, patch, new_events):
    new_events()
    remove = Membership.objects.filter(user=w.olga).delete
    assert patch(w.ed, w.project, lambda _: transaction.on_commit(lambda: remove())).status_code == 200
    assert [event[1:4] for event in new_events()] == [("revoke", "user:olga", "owner")]


@pytest.mark.parametrize("column", ["published_at", "stored_at"])
def test_a_time_that_defaults_to_now_is_no_choice_of_the_callers(world, site, column):
    def change(policy):
        policy["types"]["doc"]["relations"]["published"]["where"] = {column: {"max": "$now"}}

    w = world(change)
    serializer = serializer_of(Doc, ["project", column], **{column: serializers.DateTimeField(required=False)})
    ed = site(routes(docs=viewset(Doc, [], serializer=serializer)))(w.ed)
    assert ed.post("/docs/", {"project": w.project.pk}).status_code == 201
    earlier = timezone.now() - timedelta(days=1)
    assert missing(ed.post("/docs/", {"project": w.project.pk, column: earlier})) == {"rbac:grant"}


@pytest.mark.parametrize("waiting", [("owners", "admins", "editors", "viewers"), ("owners",)])
def test_a_row_that_gives_its_role_once_it_is_accepted_is_covered_when_it_is_made(world, site, waiting):
    def change(policy):
        del (relations := policy["types"]["org"]["relations"])["stand-ins"]
        for relation in map(relations.get, waiting):
            relation["where"]["memberships__nickname"] = {"not": "invited"}

    @action(detail=True, methods=["post"], rbac_permission="org:change")
    def invite(view, request, pk):
        Membership.objects.update_or_create(org_id=pk, user=w.zoe, nickname="invited", defaults=request.data)
        return Response(status=204)

    w = world(change)
    ada, address = site(routes(orgs=viewset(Org, ["id"], invite=invite)))(w.ada), f"/orgs/{w.org.pk}/invite/"
    assert "org:close" in missing(ada.post(address, {"level": "owner"}, format="json"))
    assert ada.post(address, {"level": "viewer"}, format="json").status_code == 204
    assert "org:close" in missing(ada.post(address, {"level": "owner"}, format="json"))


@pytest.mark.parametrize("has_role", [False, True])
def test_a_row_without_the_flag_that_its_level_needs_waits_unless_the_level_alone_gives_a_role(world, patch, has_role):
    def change(policy):
        relations = policy["types"]["org"]["relations"]
        relations["stand-ins"]["where"] = {"memberships__level": "member", "memberships__nickname": "deputy"}
        if has_role:
            relations["viewers"]["where"] = {"memberships__level": ["viewer", "member"]}

    w = world(change)
    response = patch(w.ada, w.project, lambda *args: w.org.memberships.create(user=w.zoe, level="member"))
    assert response.status_code == (200 if has_role else 403)


VIEWERS = {
    "join": lambda rows: rows.filter(user__username="vic"),
    "aggregate": lambda rows: rows.annotate(n=Count("org__projects")).filter(n=1, level="viewer"),
    "alias": lambda rows: rows.alias(was=F("level")).filter(Q(was="viewer") | Q(org__name="none")),
    "subquery": lambda rows: rows.filter(pk=Subquery(Membership.objects.filter(level="viewer").values("pk")[:1])),
    "extra": lambda rows: rows.extra(where=["level LIKE 'view%%'"]),
    "ordered": lambda rows: rows.select_related("org").only("org__name").filter(level="viewer").order_by("-org__name"),
    "locked": lambda rows: rows.select_for_update().exclude(level__in=["owner", "admin", "editor"]),
}


@pytest.mark.parametrize("way", VIEWERS)
@pytest.mark.parametrize("write", ["update", "delete"])
def test_any_queryset_is_followed(w, patch, new_events, way, write):
    def run(*args):
        rows = VIEWERS[way](Membership.objects.all())
        assert (rows.update(level="editor", org=str(w.org.pk)) if write == "update" else rows.delete()[0]) == 1
        assert rows.none().update(level="owner") == 0

    assert "rbac:grant" in missing(patch(w.ed, w.project, run))
    new_events()
    run()
    assert new_events()[0][1:4] == ("revoke", "user:vic", "viewer")
