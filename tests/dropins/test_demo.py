"""The demo's host app, and the examples of docs/drop-ins.md, which use its models."""

import re

import pytest
import yaml
from django.contrib import admin
from django.template import engines
from django.urls import path

import rbac
from project.shop.models import Build, Component
from rbac.policy.loading import load
from rbac.testing import assert_can, assert_cannot, user_with
from tests.helpers.commands import ROOT
from tests.helpers.drf_views import routed, slugs
from tests.helpers.replay import install_demo


@pytest.fixture
def log_in(db, settings, as_user, user):
    install_demo(settings)
    return lambda name: as_user(user(name))


def buttons(client):
    return re.findall(r'action="/components/([\w-]+)/build/"', client.get("/").text)


def test_paula_may_build_all_but_the_inventory_api(log_in):
    paula = log_in("paula")
    assert buttons(log_in("peter")) == ["inventory-api", "search-api"]
    assert buttons(paula) == ["search-api"]
    assert [paula.post(f"/components/{slug}/build/").status_code for slug in ("inventory-api", "web")] == [403, 404]
    assert paula.get("/components/search-api/build/").status_code == 302
    page = paula.post("/components/search-api/build/", follow=True).text
    assert ("Recorded build 1 of Search API" in page, "Inventory API" in page, "Storefront" in page) == (
        True,
        True,
        False,
    )
    assert list(Build.objects.values_list("component", "started_by")) == [("search-api", "paula")]


def test_a_component_is_listed_without_its_hidden_application(log_in):
    guest = log_in("guest")
    assert "may not view any" in guest.get("/").text
    rbac.grant("user:guest", "component-viewer", "component:web", actor=rbac.SYSTEM)
    page = guest.get("/").text
    assert ("Web shop" in page, "Storefront" in page) == (True, False)


def test_every_link_on_the_home_page_works_and_none_leaves_the_site(log_in, django_user_model):
    django_user_model.objects.update(is_staff=True)
    paula = log_in("paula")
    links = set(re.findall(r'<a [^>]*href="([^"]+)"', paula.get("/").text))
    assert {"/access/", "/admin/", "/api/docs/"} <= links
    assert "//" not in paula.get("/").text
    assert {link: paula.get(link.replace("&amp;", "&")).status_code for link in links} == dict.fromkeys(links, 200)


def test_the_endpoints(log_in):
    paula, guest = log_in("paula"), log_in("guest")
    rows = paula.get("/api/shop/components/?application=back-end").json()["results"]
    assert {row["slug"]: "component:develop" in row["permissions"] for row in rows} == {
        "inventory-api": False,
        "search-api": True,
    }
    assert paula.post("/api/shop/components/inventory-api/build/").json()["missing"] == ["component:develop"]
    assert paula.post("/api/shop/components/search-api/build/").status_code == 201
    assert guest.post("/api/shop/applications/", {"slug": "mine", "name": "Mine"}).status_code == 201
    assert guest.post("/api/shop/components/", {"slug": "a", "name": "A", "application": "mine"}).status_code == 201
    assert [row["components"] for row in guest.get("/api/shop/applications/").json()["results"]] == [["a"]]
    assert guest.delete("/api/shop/applications/mine/").status_code == 204


def test_the_admin(log_in, django_user_model):
    django_user_model.objects.update(is_staff=True)
    assert "Web shop" not in log_in("lena").get("/admin/shop/component/").text
    assert "Search API" in log_in("lena").get("/admin/shop/application/back-end/change/").text
    edit = ("/admin/shop/component/search-api/change/", {"slug": "search-api", "name": "x", "application": "back-end"})
    edit[1]["owner"] = Component.objects.get(slug="search-api").owner_id
    assert [log_in(name).post(*edit).status_code for name in ("paula", "lena")] == [403, 302]


def blocks(language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / "drop-ins.md").read_text(), re.S)


def test_the_examples_in_the_manual(log_in, route, settings, user, rf):
    shown = yaml.safe_load(blocks("yaml")[0])["types"]["component"]
    assert shown.items() <= load(settings.RBAC["POLICY"]).policy.types["component"].model_dump().items()

    names = {"__name__": __name__}
    for block in blocks("python"):
        exec(block, names)
    site = admin.AdminSite(name="manual")
    site.register(Component, names["ComponentAdmin"])
    route(
        routed(names["ComponentViewSet"]),
        path("activity/", names["ActivityView"].as_view()),
        path("deploy/<name>/", names["DeployView"].as_view()),
        path("rename/<pk>/", names["RenameComponent"].as_view()),
        path("build/<slug>/", names["build"]),
        path("admin/", site.urls),
    )
    rbac.grant("user:paula", "environment-viewer", "environment:*", actor=rbac.SYSTEM)
    rbac.update_user("paula", actor=rbac.SYSTEM, fields={"is_staff": True})
    paula = log_in("paula")
    assert slugs(paula.get("/cards/")) == ["inventory-api", "search-api"]
    assert len(paula.get("/admin/shop/component/").context["cl"].result_list) == 2
    for slug, expected in (("search-api", 200), ("inventory-api", 403), ("web", 404)):
        assert paula.patch(f"/cards/{slug}/", {"name": "x"}).status_code == expected
        assert paula.post(f"/cards/{slug}/build/").status_code == expected
        assert paula.post(f"/build/{slug}/").status_code == expected
    assert [paula.post(f"/deploy/{name}/").status_code for name in ("dev", "prod")] == [200, 403]
    assert [log_in(name).get("/activity/").status_code for name in ("paula", "olivia")] == [403, 200]
    assert [log_in(name).post("/rename/search-api/", {"name": "y"}).status_code for name in ("paula", "lena")] == [
        403,
        302,
    ]

    request, template = rf.get("/"), engines["django"].from_string(blocks("django")[0])
    request.user = user("paula")
    assert ["Build" in template.render({"component": each}, request) for each in Component.objects.all()] == [
        False,
        True,
        False,
    ]
    settings.AUTHENTICATION_BACKENDS = names["AUTHENTICATION_BACKENDS"]
    assert user("lena").has_perm("shop.change_component", Component.objects.get(slug="search-api"))
    viewer = user_with("application-viewer", "application:back-end")
    assert_can(viewer, "component:view", "component:search-api")
    assert_cannot(viewer, "component:develop", "component:search-api")


def test_an_application_does_not_take_along_a_component_that_is_kept_from_whoever_deletes_it(log_in):
    url = "/api/shop/applications/back-end/"
    rbac.override("user:lena", "component:inventory-api", actor=rbac.SYSTEM)
    answer = log_in("lena").delete(url)
    assert (answer.status_code, "component:admin" in answer.text, "inventory" in answer.text) == (403, True, False)
    rbac.inherit("user:lena", "component:inventory-api", actor=rbac.SYSTEM)
    assert log_in("lena").delete(url).status_code == 204
    assert not Component.objects.filter(slug="inventory-api").exists()
