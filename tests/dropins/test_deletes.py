"""However a protected view or admin deletes its row, the delete is judged and leaves one event."""

import pytest
from django.contrib import admin
from django.contrib.auth import get_user_model
from django.http import HttpResponse
from django.urls import path
from django.views import generic
from rest_framework import generics, viewsets
from rest_framework.decorators import action
from rest_framework.permissions import IsAdminUser
from rest_framework.response import Response

import rbac
from rbac.admin import RBACAdminMixin
from rbac.drf import RBACFilter, RBACPermission
from rbac.mixins import RBACViewMixin
from rbac.models import AuditEvent, Binding, Resource
from tests.dropins.test_admin import said
from tests.helpers import replay
from tests.helpers.drf_views import Boards, BoardSerializer, Cards, routed, vary
from tests.helpers.policies import KANBAN
from tests.hosts.kanban.models import Board, Card
from tests.hosts.models import Folder


def install_with_runs(text):
    replay.install(text.replace("types:\n", "types:\n  run: {parent: card}\n") if text == KANBAN else text)


@pytest.fixture
def install(db):
    """The usual world, with a type below cards that lives in the Resource table."""
    return install_with_runs


class Parts(viewsets.ModelViewSet):
    queryset = Board.objects.all()
    serializer_class = BoardSerializer
    permission_classes = [RBACPermission]
    filter_backends = [RBACFilter]


def in_bulk(row):
    type(row).objects.filter(pk=row.pk).delete()


def own_destroy(self, request, pk):
    in_bulk(self.get_object())
    return Response(status=204)


def calling_super(self, instance):
    Boards.perform_destroy(self, instance)


def calling_us(self, instance):
    rbac.delete_resource(instance, actor=self.request.user)


class Purging(Boards):
    @action(detail=True, methods=["delete"], rbac_permission="board:delete")
    def purge(self, request, pk):
        return own_destroy(self, request, pk)


class Generic(generics.DestroyAPIView):
    queryset = Board.objects.all()
    permission_classes = [RBACPermission]


class Page(RBACViewMixin, generic.DeleteView):
    model = Board
    success_url = "/done/"

    def render_to_response(self, context):
        return HttpResponse(str(context["form"].errors), status=400)


def own_form_valid(self, form):
    in_bulk(self.object)
    return HttpResponse(status=204)


def shred(self, request, queryset):
    queryset.delete()


def shred_each(self, request, queryset):
    for row in queryset:
        Board.objects.get(pk=row.pk).delete()


def viewset(view, suffix=""):
    return lambda: routed(boards=view), lambda client, pk: client.delete(f"/boards/{pk}/{suffix}")


def single(view, method):
    return lambda: path("<pk>/", view.as_view()), lambda client, pk: getattr(client, method)(f"/{pk}/")


def admin_site(model=Board, **options):
    site = admin.AdminSite(name="kanban")
    site.register(model, type("Admin", (RBACAdminMixin, admin.ModelAdmin), options))
    return path("admin/", site.urls)


def admin_action(name, **options):
    def send(client, pk):
        return client.post("/admin/kanban/board/", {"action": name, "_selected_action": [pk], "post": "yes"})

    return lambda: admin_site(**options), send


def admin_page(**options):
    return lambda: admin_site(**options), lambda client, pk: client.post(f"/admin/kanban/board/{pk}/delete/", {"a": 1})


DOORS = {
    "mixin": viewset(Boards),
    "parts": viewset(Parts),
    "generic view": single(Generic, "delete"),
    "own perform_destroy": viewset(vary(Boards, perform_destroy=lambda self, row: in_bulk(row))),
    "perform_destroy with super": viewset(vary(Boards, perform_destroy=calling_super)),
    "perform_destroy with delete_resource": viewset(vary(Parts, perform_destroy=calling_us)),
    "own destroy": viewset(vary(Boards, destroy=own_destroy)),
    "own destroy with parts": viewset(vary(Parts, destroy=own_destroy)),
    "extra action": viewset(Purging, "purge/"),
    "DeleteView, POST": single(Page, "post"),
    "DeleteView, DELETE": single(Page, "delete"),
    "own form_valid": single(vary(Page, form_valid=own_form_valid), "post"),
    "admin page": admin_page(),
    "own delete_model": admin_page(delete_model=lambda self, request, row: in_bulk(row)),
    "delete_selected": admin_action("delete_selected"),
    "own delete_queryset": admin_action("delete_selected", delete_queryset=shred),
    "admin action": admin_action("shred", actions=[shred]),
    "admin action, row by row": admin_action("shred_each", actions=[shred_each]),
}


def deletes():
    return list(AuditEvent.objects.filter(action="delete_resource").order_by("id"))


@pytest.fixture(params=DOORS)
def delete(request, world, route, as_user):
    pattern, send = DOORS[request.param]
    route(pattern())
    return lambda user: send(as_user(user), world.open.pk)


def test_it_leaves_one_event_with_its_actor_and_what_went(world, delete):
    assert delete(world.admin).status_code in (204, 302)
    [event] = deletes()
    assert (event.actor, event.target, event.outcome) == ("admin", f"board:{world.open.pk}", "ok")
    assert event.after == {"deleted": {"board": 1, "card": 2}}
    assert (list(Board.objects.all()), Binding.objects.count()) == ([world.hidden], 1)


def test_an_override_below_refuses_it(world, delete):
    world.hide(world.admin, world.two)
    answer = delete(world.admin)
    assert answer.status_code == 403 or "card:delete" in said(answer)
    assert b"card:two" not in answer.content
    assert [(event.actor, event.outcome) for event in deletes()] == [("admin", "refused")]
    assert (Card.objects.count(), Binding.objects.count()) == (3, 4)


def test_a_stored_resource_below_makes_it_invalid(world, delete):
    rbac.create_resource("run:r", parent=world.one, actor=rbac.SYSTEM)
    answer = delete(world.admin)
    assert "still holds runs" in (answer.text if answer.status_code == 400 else said(answer))
    assert (Card.objects.count(), Resource.objects.count(), deletes()) == (3, 1, [])


@pytest.mark.django_db(transaction=True)
def test_a_refusal_stays_on_record_outside_a_transaction(world, route, as_user):
    route(routed(boards=Purging))
    world.hide(world.admin, world.two)
    assert as_user(world.admin).delete(f"/boards/{world.open.pk}/purge/").status_code == 403
    assert ([event.outcome for event in deletes()], Card.objects.count()) == (["refused"], 3)


@pytest.mark.parametrize("door", ["mixin", "parts", "generic view", "DeleteView, DELETE", "admin page"])
def test_someone_without_the_permission_leaves_a_refusal(world, route, as_user, door):
    pattern, send = DOORS[door]
    route(pattern())
    assert send(as_user(world.editor), world.open.pk).status_code == 403
    [event] = deletes()
    assert (event.actor, event.target, event.outcome) == ("editor", f"board:{world.open.pk}", "refused")
    assert (event.after["missing"], event.door) == (["board:delete"], "admin" if "admin" in door else "drop-in")


def test_so_do_refused_creates_and_updates_but_no_question_about_what_to_offer(world, route, as_user):
    route(routed())
    client = as_user(world.viewer)
    client.options("/cards/one/")
    client.get("/cards/one/", HTTP_ACCEPT="text/html")
    client.delete("/cards/secret/")
    client.post("/cards/", {"slug": "new"})
    client.patch("/cards/one/", {"name": "New"})
    client.delete("/cards/one/", HTTP_ACCEPT="text/html")
    assert list(AuditEvent.objects.filter(outcome="refused").order_by("id").values_list("action", "target")) == [
        ("create_resource", "card:*"),
        ("update_resource", "card:one"),
        ("delete_resource", "card:one"),
    ]


def test_no_refusal_is_recorded_when_another_class_lets_the_request_in(world, route, as_user):
    route(routed(boards=vary(Parts, permission_classes=[RBACPermission | IsAdminUser])))
    assert as_user(world.viewer).delete(f"/boards/{world.open.pk}/").status_code == 204
    assert {(event.actor, event.outcome) for event in deletes()} == {("viewer", "ok")}


def test_a_hook_that_only_marks_the_row_is_recorded_and_keeps_its_bindings(world, route, as_user):
    route(
        routed(
            boards=vary(Parts, perform_destroy=lambda self, row: Board.objects.filter(pk=row.pk).update(name="Gone"))
        )
    )
    assert as_user(world.admin).delete(f"/boards/{world.open.pk}/").status_code == 204
    assert ([event.after["deleted"] for event in deletes()], Binding.objects.count()) == ([{}], 4)


def test_a_destroy_that_declines_records_nothing(world, route, as_user):
    route(routed(boards=vary(Boards, destroy=lambda self, request, pk: Response(status=409))))
    assert (as_user(world.admin).delete(f"/boards/{world.open.pk}/").status_code, deletes()) == (409, [])


def test_an_action_needs_its_permission_on_the_other_rows_that_it_deletes(world, route, as_user):
    class Tidying(Cards):
        @action(detail=True, methods=["post"], rbac_permission="card:change")
        def tidy(self, request, pk):
            in_bulk(world.secret)
            return Response()

    route(routed(Tidying))
    assert as_user(world.editor).post("/cards/one/tidy/").status_code == 403
    world.grant(world.editor, "board-editor", world.hidden)
    assert as_user(world.editor).post("/cards/one/tidy/").status_code == 200
    assert Card.objects.count() == 2


def test_an_admin_action_counts_nested_rows_once_even_if_their_type_is_not_watched(install, route, as_user):
    install("""
types:
  folder:
    {model: hosts.Folder, nested: true, nesting_field: parent, bindable: false,
     actions: {view: folder:edit, change: folder:edit, delete: folder:edit}}
permissions: {folder:edit: {scope: folder}}
""")
    outer = Folder.objects.create()
    keys = [outer.pk, *(Folder.objects.create(parent=outer).pk for _ in range(3))]
    route(admin_site(Folder, actions=[shred]))
    client = as_user(get_user_model().objects.create_superuser("root"))
    client.post("/admin/hosts/folder/", {"action": "shred", "_selected_action": keys})
    assert (Folder.objects.count(), sum(event.after["deleted"]["folder"] for event in deletes())) == (0, 4)


def test_a_user_who_is_deleted_in_the_admin_is_deleted_by_whoever_did_it(world, route, as_user):
    site = admin.AdminSite(name="kanban")
    site.register(get_user_model())
    route(path("admin/", site.urls))
    client = as_user(get_user_model().objects.create_superuser("chief"))
    assert client.post(f"/admin/auth/user/{world.viewer.pk}/delete/", {"post": "yes"}).status_code == 302
    assert AuditEvent.objects.get(action="delete_user").actor == "chief"
