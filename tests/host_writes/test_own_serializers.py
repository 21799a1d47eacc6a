"""Serializers whose methods the host has overridden are guarded, and work as they do unprotected."""

import pytest
from django.contrib.auth.models import User
from django.db.models.functions import Now
from django.urls import path
from rest_framework import serializers
from rest_framework.decorators import action
from rest_framework.response import Response
from rest_framework.views import APIView
from rest_framework.viewsets import ModelViewSet

import rbac
from rbac.drf import RBACSerializerMixin, requires
from tests.helpers.drf_views import serializer_of
from tests.helpers.workspace_views import missing, routes, viewset
from tests.hosts.workspace.models import Doc, Membership, Project, Unit


@pytest.mark.parametrize("method", ["update", "save"])
def test_a_protected_serializers_own_save_is_a_checked_block(w, site, method):
    class Members(RBACSerializerMixin, serializers.ModelSerializer):
        class Meta:
            model, fields = Membership, ["level"]

    def write(serializer, *args):
        serializer.instance.level = serializer.validated_data["level"]
        serializer.instance.save()
        return serializer.instance

    class MyLevel(APIView):
        permission_classes = [requires("org:view", on="org:{pk}")]

        def patch(self, request, pk):
            row = Membership.objects.get(org=pk, user=request.user)
            serializer = type("Own", (Members,), {method: write})(row, request.data, context={"request": request})
            serializer.is_valid(raise_exception=True)
            serializer.save()
            return Response()

    response = site(path("<pk>/", MyLevel.as_view()))(w.vic).patch(f"/{w.org.pk}/", {"level": "owner"})
    assert (response.status_code, rbac.can(w.vic, "org:close", w.org)) == (403, False)


@pytest.mark.parametrize("docs", [[{"name": "New"}], []], ids=["one", "none"])
def test_an_empty_list_of_nested_rows_is_the_callers_input(w, site, docs):
    def update(view, request, pk, **kwargs):
        project = view.get_object()
        (sent := view.get_serializer(data=request.data)).is_valid(raise_exception=True)
        project.docs.all().delete()
        Doc.objects.bulk_create(Doc(project=project, **each) for each in sent.validated_data["docs"])
        return Response()

    serializer = serializer_of(Project, ["docs"], docs=serializer_of(Doc, ["name"])(many=True))
    ed = site(routes(projects=viewset(Project, [], serializer=serializer, update=update)))(w.ed)
    assert missing(ed.put(f"/projects/{w.project.pk}/", {"docs": docs}, format="json")) == {"doc:delete"}


@pytest.mark.parametrize("key", ["docs", "new_docs"])
def test_nested_rows_are_the_callers_under_whatever_name_validate_keeps_them(w, site, key):
    def validate(serializer, values):
        values[key] = values.pop("docs")
        return values

    def update(serializer, project, values):
        project.docs.all().delete()
        Doc.objects.bulk_create(Doc(project=project, **each) for each in values[key])
        return project

    docs = serializer_of(Doc, ["name"])(many=True)
    serializer = serializer_of(Project, ["docs"], docs=docs, validate=validate, update=update)
    ed = site(routes(projects=viewset(Project, [], serializer=serializer)))(w.ed)
    response = ed.put(f"/projects/{w.project.pk}/", {"docs": [{"name": "New"}]}, format="json")
    assert missing(response) == {"doc:delete"}


@pytest.mark.parametrize("method", ["post", "patch"])
def test_a_serializer_may_look_a_related_row_up_itself(w, site, method):
    def found(values):
        return values | {"assignee": User.objects.get(username=values["assignee"])}

    class Docs(serializers.ModelSerializer):
        assignee = serializers.CharField()

        class Meta:
            model, fields = Doc, ["project", "assignee"]

        def create(self, values):
            return super().create(found(values))

        def update(self, doc, values):
            return super().update(doc, found(values))

    ada = site(routes(docs=viewset(Doc, [], serializer=Docs)))(w.ada)
    address = "/docs/" if method == "post" else f"/docs/{w.doc.pk}/"
    assert getattr(ada, method)(address, {"project": w.project.pk, "assignee": "vic"}).status_code in (200, 201)


@pytest.mark.parametrize("method", ["post", "patch"])
def test_a_property_is_set_only_where_the_host_sets_it(w, site, monkeypatch, method):
    def add_doc(project, name):
        project.docs.create(name=name)

    def create(serializer, values):
        name, project = values.pop("new_doc"), Project.objects.create(**values)
        project.new_doc = name
        return project

    monkeypatch.setattr(Project, "new_doc", property(None, add_doc), raising=False)
    field = serializers.CharField(write_only=True)
    serializer = serializer_of(Project, ["org", "new_doc"], new_doc=field, create=create)
    ada = site(routes(projects=viewset(Project, [], serializer=serializer)))(w.ada)
    address = "/projects/" if method == "post" else f"/projects/{w.project.pk}/"
    assert getattr(ada, method)(address, {"org": w.org.pk, "new_doc": "Plan"}).status_code in (200, 201)
    assert Doc.objects.filter(name="Plan").count() == 1


@pytest.mark.parametrize("set_by", ["perform_create", "create"])
def test_the_hosts_code_may_set_a_parent_that_can_be_null(world, site, set_by):
    def change(policy):
        actions = {"view": "unit:add", "add": "unit:add"}
        policy["types"]["unit"] = {
            "model": "workspace.Unit",
            "parent": "org",
            "parent_field": "org",
            "actions": actions,
        }
        policy["permissions"]["unit:add"] = {"scope": "unit"}
        policy["roles"]["editor"]["permissions"].append("unit:add")

    w = world(change)
    if set_by == "create":
        serializer = serializer_of(Unit, ["name"], create=lambda _, values: Unit.objects.create(org=w.org, **values))
        view = viewset(Unit, [], serializer=serializer)
    else:
        view = viewset(Unit, ["name"], perform_create=lambda _, serializer: serializer.save(org=w.org))
    response = site(routes(units=view))(w.ed).post("/units/", {"name": "Sales"})
    assert response.status_code == 201, response.content
    parentless = site(routes(units=viewset(Unit, ["name"])))(w.ed).post("/units/", {"name": "Legal"})
    assert (missing(parentless), Unit.objects.count()) == ({"unit:add"}, 1)


def test_an_extra_action_may_save_a_row_that_has_left_the_views_queryset(w, site):
    @action(["post"], detail=True)
    def publish(view, request, pk):
        doc = view.get_object()
        (sent := view.get_serializer(doc, data=request.data)).is_valid(raise_exception=True)
        doc.state = "published"
        doc.save()
        sent.save()
        return Response()

    drafts = viewset(Doc, ["name"], publish=publish, queryset=Doc.objects.filter(state="draft"))
    assert site(routes(drafts=drafts))(w.ada).post(f"/drafts/{w.doc.pk}/publish/", {"name": "Plan"}).status_code == 200


def test_a_serializer_may_be_given_an_unsaved_instance(w, site):
    def perform_create(view, serializer):
        serializer.instance = Doc(project=w.project)
        serializer.save()

    response = site(routes(docs=viewset(Doc, ["name"], perform_create=perform_create)))(w.ada).post("/docs/", {})
    assert response.status_code == 201, response.content


def test_a_new_row_may_take_a_rule_column_from_the_database(world, site):
    def change(policy):
        policy["permissions"]["doc:add"]["unless"] = {"state": "locked"}
        policy["types"]["doc"]["relations"]["published"]["where"]["published_at"] = {"max": "$now"}

    w = world(change)
    view = viewset(Doc, ["project"], perform_create=lambda view, serializer: serializer.save(published_at=Now()))
    response = site(routes(docs=view))(w.olga).post("/docs/", {"project": w.project.pk})
    assert response.status_code == 201, response.content


@pytest.mark.parametrize("in_action", [False, True])
def test_a_view_that_keeps_its_row_restores_nothing(w, site, in_action):
    def get_object(view):
        if "row" not in vars(view):
            view.row = ModelViewSet.get_object(view)
            Doc.objects.update(assignee=None)  # someone else, after the check and before the block
        return view.row

    @action(["patch"], detail=True)
    def rename(view, request, pk):
        view.get_object().save()
        return Response()

    Doc.objects.update(assignee=w.zoe)
    view = viewset(Doc, ["name"], get_object=get_object, rename=rename, rbac_actions={"rename": "doc:change"})
    ada = site(routes(docs=view))(w.ada)
    assert ada.patch(f"/docs/{w.doc.pk}/{'rename/' * in_action}", {"name": "Plan"}).status_code == 200
    assert Doc.objects.get().assignee is None


@pytest.mark.parametrize("builds_its_serializer", [False, True])
def test_an_actions_permission_never_stands_in_for_what_its_serializer_takes(w, site, builds_its_serializer):
    def get_serializer(view, *args, **kwargs):
        return view.get_serializer_class()(*args, context=view.get_serializer_context(), **kwargs)

    @action(["post"], detail=True, rbac_permission="doc:change")
    def edit(view, request, pk):
        (sent := view.get_serializer(view.get_object(), data=request.data)).is_valid(raise_exception=True)
        sent.save()
        return Response()

    own = {"get_serializer": get_serializer} if builds_its_serializer else {}
    Doc.objects.update(legal_hold=True)
    ed = site(routes(docs=viewset(Doc, ["legal_hold"], edit=edit, **own)))(w.ed)
    response = ed.post(f"/docs/{w.doc.pk}/edit/", {"legal_hold": False})
    assert (response.status_code, Doc.objects.get().legal_hold) == (403, True)
