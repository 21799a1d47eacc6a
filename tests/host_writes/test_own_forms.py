"""Generic views and admins whose methods the host has overridden are guarded, and work as they do unprotected."""

import copy
import pickle

import pytest
from django import forms
from django.contrib import admin
from django.contrib.auth.models import Permission, User
from django.contrib.messages import get_messages
from django.contrib.messages.views import SuccessMessageMixin
from django.http import HttpResponse
from django.urls import path
from django.views.generic import UpdateView

import rbac
from rbac.admin import RBACAdminMixin
from rbac.mixins import RBACViewMixin
from tests.hosts.workspace.models import Card, Club, Doc, Membership, Project

SYSTEM = {"actor": rbac.SYSTEM}


@pytest.mark.parametrize("method", ["get_inlines", "get_inline_instances"])
def test_an_inline_is_judged_however_the_admin_chooses_it(w, site, method):
    class Docs(admin.TabularInline):
        model, fields = Doc, ["legal_hold"]

    own = {
        "get_inlines": lambda self, request, obj: self.inlines,
        # As in Django's documentation.
        "get_inline_instances": lambda self, request, obj=None: [
            inline(self.model, self.admin_site) for inline in self.inlines
        ],
    }
    attributes = {"fields": ["name"], "inlines": [Docs], method: own[method]}
    (pages := admin.AdminSite()).register(Project, type("Projects", (RBACAdminMixin, admin.ModelAdmin), attributes))
    w.ed.user_permissions.set(Permission.objects.filter(content_type__app_label="workspace", codename__endswith="_doc"))
    ed, address = site(path("admin/", pages.urls))(w.ed), f"/admin/workspace/project/{w.project.pk}/change/"
    data = {"name": "Apollo", "docs-TOTAL_FORMS": 1, "docs-INITIAL_FORMS": 1, "docs-0-id": w.doc.pk}
    Doc.objects.update(legal_hold=True)
    ed.post(address, data)
    was_lifted = not Doc.objects.get().legal_hold
    Doc.objects.update(legal_hold=False)
    ed.post(address, data | {"docs-0-DELETE": "on"})
    assert {"lifted": was_lifted, "deleted": not Doc.objects.exists()} == {"lifted": False, "deleted": False}


def clubs(policy):
    policy["types"]["club"] = {
        "model": "workspace.Club",
        "actions": dict.fromkeys(["view", "add", "change"], "club:manage"),
        "relations": {"members": {"role": "club-member", "user": "cards__holder", "where": {"cards__active": True}}},
    }
    policy["permissions"] |= {"club:manage": {"scope": "club"}, "club:enter": {"scope": "club"}}
    policy["roles"]["club-member"] = {"scope": "club", "permissions": ["club:enter"]}
    policy["roles"]["secretary"] = {"permissions": ["club:manage", "club:enter", "rbac:grant", "rbac:directory"]}


@pytest.mark.parametrize("bases", [(), (RBACViewMixin,)], ids=["plain", "protected"])
def test_a_form_sets_no_many_to_many_field_that_the_host_writes_itself(world, site, bases):
    class Invite(*bases, UpdateView):
        model, fields, success_url = Club, ["people"], "/"

        def form_valid(self, form):
            (club := form.save(commit=False)).save()
            for person in form.cleaned_data["people"]:
                Card.objects.create(club=club, holder=person, active=False)
            return HttpResponse()

    w = world(clubs)
    rbac.grant(w.ada, "secretary", **SYSTEM)
    Card.objects.create(club=(club := Club.objects.create()), holder=w.vic)
    assert site(path("<pk>/", Invite.as_view()))(w.ada).post(f"/{club.pk}/", {"people": [w.zoe.pk]}).status_code == 200
    assert sorted(Card.objects.values_list("holder__username", "active")) == [("vic", True), ("zoe", False)]
    assert not rbac.can(w.zoe, "club:enter", club)


@pytest.mark.parametrize("bases", [(), (RBACAdminMixin,)], ids=["plain", "protected"])
def test_a_copy_of_a_forms_instance_saves_itself(w, site, bases):
    class Docs(*bases, admin.ModelAdmin):
        fields = ["name"]

        def save_model(self, request, obj, form, change):
            backup = copy.copy(obj)
            backup.pk, backup._state.adding, backup.name = None, True, "Backup"
            backup.save()
            super().save_model(request, obj, form, change)

    (pages := admin.AdminSite()).register(Doc, Docs)
    w.ada.user_permissions.set(Permission.objects.filter(codename="change_doc"))
    ada = site(path("admin/", pages.urls))(w.ada)
    assert ada.post(f"/admin/workspace/doc/{w.doc.pk}/change/", {"name": "Plan"}).status_code == 302
    assert sorted(Doc.objects.values_list("name", flat=True)) == ["Backup", "Plan"]


@pytest.mark.parametrize("keeps_row", [False, True])
def test_a_view_that_keeps_its_row_restores_nothing(w, site, keeps_row):
    class Rename(RBACViewMixin, UpdateView):
        model, fields, success_url, row = Doc, ["name"], "/", None

        def get_object(self):
            if self.row is None:
                self.row = super().get_object()
                Doc.objects.update(assignee=None)  # someone else, after the check and before the block
            return self.row if keeps_row else super().get_object()

    Doc.objects.update(assignee=w.zoe)
    assert site(path("<pk>/", Rename.as_view()))(w.ada).post(f"/{w.doc.pk}/", {"name": "Plan"}).status_code == 302
    assert not rbac.can(w.zoe, "doc:change", Doc.objects.get())


@pytest.mark.parametrize("builds_its_form", [False, True])
def test_a_views_own_permission_never_stands_in_for_what_its_form_takes(w, site, builds_its_form):
    class Edit(RBACViewMixin, UpdateView):
        model, fields, success_url, rbac_permission = Doc, ["legal_hold"], "/", "doc:change"

        def get_form(self, form_class=None):
            return self.get_form_class()(**self.get_form_kwargs()) if builds_its_form else super().get_form()

    Doc.objects.update(legal_hold=True)
    response = site(path("<pk>/", Edit.as_view()))(w.ed).post(f"/{w.doc.pk}/", {})
    assert (response.status_code, Doc.objects.get().legal_hold) == (403, True)


def test_a_refusal_takes_back_a_generic_views_message_of_success(w, site):
    class Rename(RBACViewMixin, SuccessMessageMixin, UpdateView):
        model, fields, success_url, success_message = Project, ["name"], "/", "Saved"

        def form_valid(self, form):
            Membership.objects.update(level="owner")
            return super().form_valid(form)

    response = site(path("<pk>/", Rename.as_view()))(w.ed).post(f"/{w.project.pk}/", {"name": "Apollo"})
    assert (response.status_code, list(get_messages(response.wsgi_request))) == (403, [])


def test_a_forms_instance_can_be_pickled_before_it_is_saved(w, site):
    class Rename(RBACViewMixin, UpdateView):
        model, fields = Doc, ["name"]

        def form_valid(self, form):
            return HttpResponse(pickle.loads(pickle.dumps(form.save(commit=False))).name)

    assert site(path("<pk>/", Rename.as_view()))(w.ed).post(f"/{w.doc.pk}/", {"name": "Plan"}).content == b"Plan"


@pytest.mark.parametrize("builds_its_form", [False, True])
def test_a_view_may_edit_request_user(world, site, builds_its_form):
    def change(policy):
        policy["types"]["account"] = {
            "model": "auth.User",
            "actions": dict.fromkeys(["view", "change"], "account:edit"),
        }
        policy["permissions"]["account:edit"] = {"scope": "account"}
        policy["roles"]["self"] = {"scope": "account", "permissions": ["account:edit"]}

    class Me(RBACViewMixin, UpdateView):
        model, fields, success_url = User, ["first_name"], "/"

        def get_object(self):
            return self.request.user

        def get_form(self, form_class=None):
            return self.get_form_class()(**self.get_form_kwargs()) if builds_its_form else super().get_form()

    w = world(change)
    rbac.grant(w.ed, "self", f"account:{w.ed.pk}", **SYSTEM)
    assert site(path("me/", Me.as_view()))(w.ed).post("/me/", {"first_name": "Ed"}).status_code == 302


@pytest.mark.parametrize("method", ["get_form_kwargs", "get_form"])
def test_a_views_permission_stands_in_only_for_its_own_row(world, site, method):
    class RenameProject(RBACViewMixin, UpdateView):
        model, form_class, success_url = Doc, forms.modelform_factory(Project, fields=["name"]), "/"

        def get_form_kwargs(self):
            return super().get_form_kwargs() | {"instance": self.object.project}

        def get_form(self, form_class=None):
            return self.form_class(**self.get_form_kwargs()) if method == "get_form" else super().get_form()

    w = world(lambda policy: policy["roles"]["viewer"]["permissions"].append("doc:change"))
    assert not rbac.can(w.vic, "project:change", w.project)
    site(path("<pk>/", RenameProject.as_view()))(w.vic).post(f"/{w.doc.pk}/", {"name": "Mine"})
    assert Project.objects.get().name != "Mine"


def test_a_view_may_build_a_form_for_a_row_inside_its_own(w, site):
    class RenameDoc(RBACViewMixin, UpdateView):
        model, success_url = Project, "/"

        def get_form(self, form_class=None):
            kwargs = self.get_form_kwargs() | {"instance": self.object.docs.first()}
            return forms.modelform_factory(Doc, fields=["name"])(**kwargs)

        def form_invalid(self, form):
            return HttpResponse(form.errors.as_text())

    response = site(path("<pk>/", RenameDoc.as_view()))(w.olga).post(f"/{w.project.pk}/", {"name": "Plan"})
    assert response.status_code == 302, response.content


@pytest.mark.parametrize("saves", ["formset", "instances"])
def test_an_inline_is_judged_however_save_formset_writes_it(w, site, saves):
    class Docs(admin.TabularInline):
        model, fields = Doc, ["legal_hold"]

    class Projects(RBACAdminMixin, admin.ModelAdmin):
        fields, inlines = ["name"], [Docs]

        def save_formset(self, request, form, formset, change):
            if saves == "formset":
                formset.save()
                return
            formset.new_objects, formset.changed_objects, formset.deleted_objects = [], [], []
            for each in formset.forms:
                if each.has_changed():
                    each.instance.save()

    Doc.objects.update(legal_hold=True)
    data = {"name": "Apollo", "docs-TOTAL_FORMS": 1, "docs-INITIAL_FORMS": 1, "docs-0-id": w.doc.pk}
    (pages := admin.AdminSite()).register(Project, Projects)
    site(path("admin/", pages.urls))(w.ed).post(f"/admin/workspace/project/{w.project.pk}/change/", data)
    assert Doc.objects.get().legal_hold
