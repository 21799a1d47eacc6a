"""Through every drop-in, a visitor reads what is public, is asked to log in for the rest, and changes nothing."""

from dataclasses import replace
from types import ModuleType

import pytest
from django.contrib.auth.models import AnonymousUser
from django.http import HttpResponse
from django.template import engines
from django.urls import path
from django.views import generic
from rest_framework import views
from rest_framework.response import Response

import rbac
from rbac import decorators, drf
from rbac.dropins.choices import Choices
from rbac.engine import state
from rbac.mixins import RBACViewMixin
from rbac.policy.catalog import Catalog
from rbac.policy.schema import Policy
from tests.helpers.drf_views import Boards, Cards, routed, slugs, vary
from tests.helpers.policies import KANBAN
from tests.hosts.kanban.models import Board, Card

OPEN = KANBAN
for name in ("card:view", "card:change"):
    OPEN = OPEN.replace(f"{name}: {{scope: card}}", f"{name}: {{scope: card, public: true}}")


def page(base, **attributes):
    def render_to_response(self, context):
        return HttpResponse(",".join(card.slug for card in context.get("object_list", ())))

    given = {"model": Card, "success_url": "/done/", "render_to_response": render_to_response, **attributes}
    return type("Page", (RBACViewMixin, base), given).as_view()


def ok(*args, **kwargs):
    return HttpResponse()


async def aok(*args, **kwargs):
    return HttpResponse()


def only_mine(self):
    return Card.objects.filter(owner=self.request.user)


class Plain(views.APIView):
    permission_classes = [drf.requires("card:view", on="card:{pk}")]
    get = post = lambda self, request, pk: Response()


@pytest.fixture
def site(settings):
    urls = ModuleType("urls")
    urls.urlpatterns = [
        path("list/", page(generic.ListView)),
        path("board-list/", page(generic.ListView, model=Board)),
        path("mine/", page(generic.ListView, get_queryset=only_mine)),
        path("show/<pk>/", page(generic.DetailView, post=ok, rbac_permission="card:view")),
        path("edit/<pk>/", page(generic.UpdateView, fields=["name"])),
        path("sync/<pk>/", decorators.requires("card:view", on="card:{pk}")(ok)),
        path("async/<pk>/", decorators.requires("card:view", on="card:{pk}")(aok)),
        path("plain/<pk>/", Plain.as_view()),
        path("my-cards/", vary(Cards, permission_classes=[], get_queryset=only_mine).as_view({"get": "list"})),
        routed(vary(Cards, permission_classes=[]), vary(Boards, permission_classes=[])),
    ]
    settings.ROOT_URLCONF, settings.LOGIN_URL = urls, "/login/"
    settings.TEMPLATES = [{**settings.TEMPLATES[0], "DIRS": []}]


@pytest.fixture
def card(install, site):
    """A card that the public may view and change, beside one that it may not."""
    install(OPEN)
    board = Board.objects.create(name="Board")
    card, secret = (Card.objects.create(slug=slug, name=slug, board=board) for slug in ("open", "secret"))
    card.blockers.add(secret)
    rbac.grant("public", "card-editor", card, actor=rbac.SYSTEM)
    return card


def asks_to_log_in(response):
    if response.status_code == 302:
        return response.url.startswith("/login/")
    return response.status_code in (401, 403) and response.data["detail"].code == "not_authenticated"


@pytest.mark.parametrize("view", ["show", "sync", "async", "plain", "cards"])
def test_one_row(card, client, view):
    assert client.get(f"/{view}/open/").status_code == 200
    assert asks_to_log_in(client.get(f"/{view}/secret/"))
    assert asks_to_log_in(client.get(f"/{view}/missing/"))
    assert asks_to_log_in(client.post(f"/{view}/open/"))


def test_lists_show_what_is_public(card, client):
    assert client.get("/list/").content == b"open"
    assert slugs(response := client.get("/cards/")) == ["open"]
    assert response.json()[0]["blockers"] == []
    for closed in ("/board-list/", "/boards/", "/mine/", "/my-cards/", "/"):
        assert asks_to_log_in(client.get(closed)), closed


def test_a_visitor_changes_nothing_even_with_the_permission(card, client):
    assert rbac.can(None, "card:change", card)
    assert asks_to_log_in(client.get("/edit/open/"))
    assert asks_to_log_in(client.post("/edit/open/", {"name": "Defaced"}))
    assert asks_to_log_in(client.patch("/cards/open/", {"name": "Defaced"}, "application/json"))
    assert "actions" not in client.options("/cards/open/").json()
    card.name = "Defaced"
    with pytest.raises(rbac.Refused):
        rbac.save_resource(card, actor=AnonymousUser())
    assert Card.objects.get(slug="open").name == "open"


def test_the_backend_the_tag_and_choices(card, rf, user):
    request, visitor, secret = rf.get("/"), AnonymousUser(), Card.objects.get(slug="secret")
    request.user = visitor
    assert [visitor.has_perm("kanban.view_card", row) for row in (card, secret, None)] == [True, False, False]
    assert visitor.has_perm("card:view", card)
    assert not visitor.has_perm("kanban.change_card", card)
    assert visitor.get_all_permissions(card) == {"kanban.view_card"}
    template = engines["django"].from_string('{% load rbac %}{% can "card:view" card %}')
    assert [template.render({"card": row}, request) for row in (card, secret)] == ["True", "False"]
    assert list(Choices(request, Card.objects.all()).listed) == [card]
    assert not Choices(request, type(user("root")).objects.all()).accepted


def test_where_nothing_is_public_a_visitor_costs_one_query(install, site, client, django_assert_num_queries):
    install(KANBAN)
    rbac.can("root", "reports:run")
    for url in ("/list/", "/sync/one/", "/cards/"):
        with django_assert_num_queries(1):
            assert asks_to_log_in(client.get(url))
    with django_assert_num_queries(1):
        assert not AnonymousUser().has_perm("kanban.view_card")


def test_a_running_worker_notices_the_first_public_permission(card, client, monkeypatch):
    present = state.current_state()
    before = replace(present, stamp="before", catalog=Catalog(Policy()))
    questions = [
        *(lambda url=url: client.get(url).status_code == 200 for url in ("/list/", f"/sync/{card.pk}/", "/cards/")),
        lambda: client.get(f"/async/{card.pk}/").status_code == 200,
        lambda: AnonymousUser().has_perm("kanban.view_card", card),
        lambda: AnonymousUser().get_all_permissions(card),
    ]
    for is_let_in in questions:
        monkeypatch.setitem(state._kept, "default", before)
        assert is_let_in()
