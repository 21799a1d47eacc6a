"""Rows and choices that the host's overrides bring in are limited to those that the caller may see."""

import re

import pytest
from django import forms
from django.contrib import admin
from django.http import HttpResponse
from django.urls import path
from django.views.generic import UpdateView
from rest_framework import serializers

import rbac
from rbac.admin import RBACAdminMixin
from rbac.mixins import RBACViewMixin
from tests.helpers.drf_views import serializer_of
from tests.helpers.workspace_views import routes, viewset
from tests.hosts.workspace.models import Department, Doc, Pool, Project

SYSTEM = {"actor": rbac.SYSTEM}


def admin_of(site, user, model, model_admin):
    (pages := admin.AdminSite()).register(model, model_admin)
    return site(path("admin/", pages.urls))(user)


@pytest.mark.parametrize("builds_its_serializer", [False, True])
def test_a_views_own_get_serializer_lists_no_hidden_row(w, site, builds_its_serializer):
    def get_serializer(view, *args, **kwargs):
        return view.get_serializer_class()(*args, context=view.get_serializer_context(), **kwargs)

    hidden = Pool.objects.create(org=w.other_org)
    w.doc.pools.add(hidden)
    own = {"get_serializer": get_serializer} if builds_its_serializer else {}
    assert site(routes(docs=viewset(Doc, ["pools"], **own)))(w.ed).get(f"/docs/{w.doc.pk}/").json() == {"pools": []}


def test_an_admins_own_search_finds_no_hidden_row(w, site):
    class Docs(RBACAdminMixin, admin.ModelAdmin):
        search_fields, list_display = ["name"], ["name", "salary"]

        # As in Django's documentation.
        def get_search_results(self, request, queryset, search_term):
            queryset, may_have_duplicates = super().get_search_results(request, queryset, search_term)
            if search_term.isdigit():
                queryset |= self.model.objects.filter(salary=int(search_term))
            return queryset, may_have_duplicates

    Doc.objects.create(project=Project.objects.create(org=w.other_org), name="Globex secret", salary=7)
    response = admin_of(site, w.vic, Doc, Docs).get("/admin/workspace/doc/?q=7")
    assert (response.status_code, b"Globex secret" in response.content) == (200, False)


@pytest.mark.parametrize("is_own", [False, True])
def test_an_admins_own_changelist_formset_offers_no_hidden_row(w, site, is_own):
    class Docs(RBACAdminMixin, admin.ModelAdmin):
        list_display, list_editable = ["name", "project"], ["project"]

        def get_changelist_formset(self, request, **kwargs):
            if is_own:
                return forms.modelformset_factory(Doc, fields=self.list_editable, extra=0)
            return super().get_changelist_formset(request, **kwargs)

    Project.objects.create(org=w.other_org, name="Globex secret")
    assert b"Globex secret" not in admin_of(site, w.ed, Doc, Docs).get("/admin/workspace/doc/").content


@pytest.mark.parametrize("how", ["stock", "__init__", "get_formset_kwargs"])
def test_an_inlines_own_formset_shows_no_hidden_row(world, site, how):
    class Sorted(forms.BaseInlineFormSet):
        def __init__(self, *args, **kwargs):
            super().__init__(*args, **kwargs)
            if how == "__init__":  # as in Django's documentation
                self.queryset = Doc.objects.filter(project=self.instance.pk, state="draft")

    class Docs(admin.TabularInline):
        model, fields, formset = Doc, ["name"], Sorted

    class Projects(RBACAdminMixin, admin.ModelAdmin):
        fields, inlines = ["name"], [Docs]

        def get_formset_kwargs(self, *args):
            own = {"queryset": Doc.objects.filter(state="draft")} if how == "get_formset_kwargs" else {}
            return super().get_formset_kwargs(*args) | own

    w = world(lambda policy: policy["roles"]["project-editor"]["permissions"].remove("doc:view"))
    rbac.grant(w.zoe, "project-editor", w.project, **SYSTEM)
    rbac.grant(w.zoe, "doc-reader", w.doc, **SYSTEM)
    Doc.objects.create(project=w.project, name="Top secret")
    response = admin_of(site, w.zoe, Project, Projects).get(f"/admin/workspace/project/{w.project.pk}/change/")
    assert (response.status_code, b"Top secret" in response.content) == (200, False)


@pytest.mark.parametrize("how", ["stock", "adds"])
def test_a_field_that_get_form_changes_offers_no_hidden_row(w, site, how):
    class Edit(RBACViewMixin, UpdateView):
        model, fields = Doc, ["project"]

        def get_form(self, form_class=None):
            form, rows = super().get_form(form_class), Project.objects.filter(frozen=False)
            if how == "adds":
                form.fields["copy_to"] = forms.ModelChoiceField(rows)
            return form

        def render_to_response(self, context):
            return HttpResponse(str(context["form"]))

    Project.objects.create(org=w.other_org, name="Globex secret")
    assert b"Globex secret" not in site(path("<pk>/", Edit.as_view()))(w.ed).get(f"/{w.doc.pk}/").content


@pytest.mark.parametrize("method", ["get_fields", "__init__"])
def test_a_field_that_a_serializer_adds_accepts_no_hidden_row(w, site, method):
    def field():
        return serializers.PrimaryKeyRelatedField(queryset=Doc.objects.all(), write_only=True)

    class Copies(serializers.ModelSerializer):
        class Meta:
            model, fields = Doc, ["project", "name"]

        def __init__(self, *args, **kwargs):
            super().__init__(*args, **kwargs)
            if method == "__init__":
                self.fields["original"] = field()

        def get_fields(self):
            return super().get_fields() | ({"original": field()} if method == "get_fields" else {})

        def create(self, values):
            return Doc.objects.create(project=values["project"], name=values["original"].name)

    hidden = Doc.objects.create(project=Project.objects.create(org=w.other_org), name="Globex secret")
    ed = site(routes(docs=viewset(Doc, [], serializer=Copies)))(w.ed)
    response = ed.post("/docs/", {"project": w.project.pk, "original": hidden.pk})
    assert response.status_code == 400, response.content


@pytest.mark.parametrize("narrows", [False, True])
def test_a_field_that_get_form_narrows_accepts_no_hidden_row(w, site, narrows):
    class Edit(RBACViewMixin, UpdateView):
        model, fields, success_url = Doc, ["department"], "/"

        def get_form(self, form_class=None):
            form = super().get_form(form_class)
            if narrows:
                form.fields["department"].queryset = Department.objects.exclude(name="Closed")
            return form

        def form_invalid(self, form):
            return HttpResponse()

    hidden = Department.objects.create(org=w.other_org)
    site(path("<pk>/", Edit.as_view()))(w.ed).post(f"/{w.doc.pk}/", {"department": hidden.pk})
    assert Doc.objects.get().department is None


@pytest.mark.parametrize("method", ["create", "save"])
def test_a_serializer_that_finds_its_row_shows_no_hidden_one(w, site, method):
    def write(serializer, *args):
        values = serializer.validated_data
        serializer.instance, _ = Doc.objects.get_or_create(name=values["name"], defaults=values)
        return serializer.instance

    Doc.objects.create(project=Project.objects.create(org=w.other_org), name="Plan", salary=7)
    serializer = serializer_of(Doc, ["project", "name", "salary"], **{method: write})
    ed = site(routes(docs=viewset(Doc, [], serializer=serializer)))(w.ed)
    response = ed.post("/docs/", {"project": w.project.pk, "name": "Plan"})
    assert response.status_code == 400, response.content


def test_a_list_that_get_serializer_builds_shows_no_hidden_row(w, site):
    def get_serializer(view, *args, **kwargs):
        return serializer_of(Doc, ["pools"])(*args, **kwargs)

    w.doc.pools.add(Pool.objects.create(org=w.other_org))
    ed = site(routes(docs=viewset(Doc, [], get_serializer=get_serializer, pagination_class=None)))(w.ed)
    assert ed.get("/docs/").json() == [{"pools": []}]


def test_a_changelist_formset_that_calls_ours_names_its_row_once(w, site):
    class Docs(RBACAdminMixin, admin.ModelAdmin):
        list_display, list_editable, autocomplete_fields = ["name", "assignee"], ["assignee"], ["assignee"]

        def get_changelist_formset(self, request, **kwargs):
            return super().get_changelist_formset(request, **kwargs)

    page = admin_of(site, w.ada, Doc, Docs).get("/admin/workspace/doc/").content.decode()
    assert [url.count("?") for url in re.findall('data-ajax--url="(.*?)"', page)] == [1]
