"""Whatever reads access follows relations, conditions and further parents."""

import json
import random
import re

import pytest
from django.db import connection
from django.http import Http404, HttpResponse
from django.test.utils import CaptureQueriesContext
from rest_framework.test import APIClient

import rbac
from rbac import clock
from rbac.backends import RBACBackend
from rbac.decorators import requires
from rbac.engine.resources.targets import locate_stored
from rbac.engine.state import current_state
from rbac.engine.visibility.objects import holds_anywhere, visible_roles
from rbac.management.matrix import markdown, matrix
from rbac.policy.catalog import Catalog
from rbac.policy.loading import loads
from tests.helpers.admin_pages import Visitor, html, rows
from tests.helpers.api_client import Caller
from tests.helpers.host_worlds import NOW, random_policy, write_random_world
from tests.helpers.network_site import PEOPLE, POLICY, TENANT, write_rows
from tests.helpers.replay import replayed
from tests.hosts.network import models as net


@pytest.fixture
@replayed
def network(install):
    install(POLICY + PEOPLE)
    write_rows()


@pytest.fixture
def api(user):
    return lambda name: Caller(user(name))


def queries_of(call):
    call()
    with CaptureQueriesContext(connection) as captured:
        call()
    return len(captured)


def add_devices(assignee):
    for pk in range(10, 20):
        rack = net.Rack.objects.create(pk=pk, site=net.Site.objects.create(pk=pk))
        net.Device.objects.create(pk=pk, rack=rack, assignee=assignee)


def test_me_lists_what_relations_give_and_names_the_conditional_permissions(network, api):
    said = api("assignee").get("me/")
    assert said["permissions"]["devices"] == {
        "1": ["device:edit", "device:edit_drafts", "device:view"],
        "2": ["device:view"],
        "3": ["device:view"],
    }
    assert said["conditional"] == ["device:add", "device:edit", "device:edit_drafts", "device:scrap"]
    assert list(api("writer").get("me/")["permissions"]["sites"]) == ["1"]


@pytest.mark.parametrize("path", ["me/", "resources/"])
def test_the_api_makes_no_query_for_each_row(network, api, user, path):
    caller = api("assignee")
    few = queries_of(lambda: caller.get(path))
    add_devices(user("assignee"))
    assert queries_of(lambda: caller.get(path)) == few


def test_the_catalog_shows_relations_and_conditions(network, api):
    caller = api("nobody")
    assert caller.get("types/device/")["also_in"] == {"tenant": {"type": ["tenant"], "field": "tenant"}}
    assert caller.get("types/site/")["relations"]["writers"]["where"] == {"members__level": "write"}
    narrow = caller.get("permissions/device:edit_drafts/")
    assert (narrow["scope"], narrow["narrows"], narrow["when"]) == ("device", "device:edit", {"state": "draft"})
    assert "unless" not in narrow


def test_an_explanation_quotes_a_row_to_those_who_may_view_it(network, api):
    said = api("assignee").get("explain/", permission="device:edit", resource="device:3")
    assert [(path["relation"], path["condition"]) for path in said["paths"]] == [
        ("assignee", 'state must be "draft", and is "shipped"')
    ]
    said = api("writer").get("explain/", permission="device:edit", resource="device:2")
    assert (said["reason"], said["condition"], said["reads_present_rows"]) == ("unless", 'state is "frozen"', False)


@pytest.mark.parametrize(("device", "value"), [("device:2", "frozen"), ("device:3", "shipped")])
def test_an_explanation_hides_the_values_from_one_who_only_inspects(network, api, device, value):
    rbac.create_role("peek", scope="site", permissions=["rbac:inspect"], actor=rbac.SYSTEM)
    rbac.grant("user:nobody", "peek", "site:1", actor=rbac.SYSTEM)
    question = {"user": "assignee", "permission": "device:edit", "resource": device}
    assert value in json.dumps(api("lead").get("explain/", **question))
    assert value not in json.dumps(api("nobody").get("explain/", **question))


def test_a_relation_that_gives_nothing_does_not_name_a_hidden_parent(network, api):
    question = {"user": "assignee", "permission": "device:view", "resource": "device:1"}
    assert "open must be true" in api("lead").get("explain/", **question)["text"]
    assert "site:1" not in json.dumps(api("assignee").get("explain/", **question))


def test_an_explanation_of_the_past_says_that_it_reads_todays_rows(network, api):
    question = {"permission": "device:view", "resource": "device:1", "at": clock.now().isoformat()}
    said = api("assignee").get("explain/", **question, host_rows="today")
    assert (said["allowed"], said["reads_present_rows"]) == (True, True)


def test_the_audit_log_follows_a_relation_on_a_further_parent(network, api):
    for pk in (1, 3):
        rbac.update_resource(f"device:{pk}", fields={"size": 5}, actor=rbac.SYSTEM)
    assert [ref for ref in api("payer").ids("audit/", "target") if ref.startswith("device:")] == ["device:1"]


def test_has_perm_without_an_object_is_no_yes_for_rows_that_a_condition_denies(network, user):
    backend, root = RBACBackend(), user("root")
    draft, frozen = net.Device.objects.filter(pk__in=[1, 2]).order_by("pk")
    assert {name for name in backend.get_all_permissions(root) if "device" in name} == {"network.view_device"}
    for name in ("network.change_device", "device:edit", "network.delete_device"):
        assert [backend.has_perm(root, name, row) for row in (draft, frozen, None)] == [True, False, False]
    assert backend.get_all_permissions(user("assignee"), draft) == {"network.view_device", "network.change_device"}


def test_a_key_admits_the_narrow_forms_of_what_it_names(network, user):
    _, secret = rbac.issue_key(user("assignee"), permissions=["device:edit"], actor=rbac.SYSTEM)
    client = APIClient(headers={"Authorization": f"Bearer {secret}"})
    said = client.get("/api/rbac/me/").json()
    assert said["permissions"]["devices"] == {"1": ["device:edit", "device:edit_drafts"]}


def test_the_matrix_says_where_holding_is_not_enough():
    printed = markdown(matrix(Catalog(loads(POLICY).policy)))
    assert "| `device:edit_drafts` (`device:edit` on some rows; refused on some rows) |" in printed
    assert "| `device:scrap` (needs `device:edit`) |" in printed


def test_a_relation_counts_as_holding_somewhere(network, user):
    assert [holds_anywhere(user(name), "rbac:grant") for name in ("lead", "payer", "writer")] == [True, True, False]
    net.Site.objects.update(lead=None)
    assert not holds_anywhere(user("lead"), "rbac:grant")


def test_whoever_grants_by_a_relation_sees_the_roles_of_what_is_above_by_parent(install, user):
    install(POLICY.replace("device:edit_drafts]}", "rbac:grant]}") + PEOPLE)
    write_rows()
    for key, home in {"here": "site:1", "elsewhere": "site:2", "aside": f"tenant:{TENANT}"}.items():
        rbac.create_role(key, scope=home.split(":")[0], belongs_to=home, permissions=["device:view"], actor=rbac.SYSTEM)
    assert {role.key for role in visible_roles(user("assignee"))} & {"here", "elsewhere", "aside"} == {"here"}


def test_the_pages_show_what_relations_give(network, user):
    mine = rows(Visitor(user("assignee")).get("mine"), "What you hold")
    assert ["drafter relation: assignee" in row for row in mine] == [True] * 3
    rbac.create_role("clerk", permissions=["rbac:directory"], actor=rbac.SYSTEM)
    rbac.grant("user:payer", "clerk", actor=rbac.SYSTEM)
    theirs = [row for row in rows(Visitor(user("payer")).get("user", name="assignee")) if "drafter" in row]
    assert ["device:1" in row for row in theirs] == [True]


@pytest.mark.parametrize(("page", "query"), [("user", {"name": "assignee"}), ("matrix_users", {"type": "device"})])
def test_the_pages_make_no_query_for_each_row(network, user, page, query):
    pages = Visitor(user("root"))
    assert "drafter" in html(pages.get(page, **query))
    few = queries_of(lambda: pages.get(page, **query))
    add_devices(user("assignee"))
    assert queries_of(lambda: pages.get(page, **query)) == few


def test_requires_finds_its_object_by_any_unique_field(network, user, rf):
    def status(name, on, **arguments):
        request = rf.get("/")
        request.user = user(name)
        try:
            return requires("tenant:view", on=on)(lambda request, **_: HttpResponse())(request, **arguments).status_code
        except Http404:
            return 404

    assert [status(name, "tenant:{code}", code="acme") for name in ("payer", "nobody")] == [200, 404]
    assert {status("payer", "tenant:{code}", code=code) for code in ("ACME", "acme ", "\0", "*", TENANT)} == {404}
    assert status("payer", "tenant:{key}", key=TENANT) == 200


class TestAuthZEN:
    @pytest.fixture
    def decide(self, user, settings):
        described = {"device": {"parent": "site"}, "site": {}}
        settings.RBAC = {**getattr(settings, "RBAC", {}), "AUTHZEN_PROPERTIES": described}
        client = APIClient()

        def decide(name, action, ref, **properties):
            client.force_authenticate(user("root"))
            resource = dict(zip(("type", "id"), ref.split(":"), strict=True)) | {"properties": properties}
            body = {"subject": {"type": "user", "id": name}, "action": {"name": action}, "resource": resource}
            return client.post("/access/v1/evaluation", body, format="json").json()["decision"]

        return decide

    def test_a_stored_row_is_tested_and_a_described_one_passes_no_test(self, network, decide):
        assert [decide("writer", "change", f"device:{pk}", site=1) for pk in (1, 2, 99)] == [True, False, False]
        assert decide("writer", "view", "device:99", site=1)

    def test_add_is_not_allowed_on_the_parent_alone_if_a_condition_tests_the_new_row(self, network, decide):
        assert rbac.can("lead", "device:add", "site:1")
        assert not decide("lead", "add", "device:99", site=1, kind="server")

    def test_missing_related_rows_do_not_pass_for_nulls(self, install, decide):
        install("""
            types: {site: {model: network.Site}, device: {}}
            permissions: {site:close: {scope: site, unless: {campus__dean: {not: null}}}}
            users: [{id: root, superuser: true}]
        """)
        net.Site.objects.create(pk=1)
        assert [decide("root", "close", f"site:{pk}") for pk in (1, 99)] == [True, False]


def test_the_tree_and_the_parent_filter_follow_paths_and_path_trees(install, api):
    rng = random.Random(1)
    policy = random_policy(rng)
    install(json.dumps(policy))
    with clock.frozen(NOW):
        world = write_random_world(policy, rng)
    net.Page.objects.create(pk=20, path="0201")  # the world has a gap here, as no sound tree does
    places = locate_stored(current_state(), [*world.rows, "page:20"])
    parents = {ref: next(iter(place.breadcrumbs[1:]), None) for ref, place in places.items()}
    assert {"site", "page"} == {parent.split(":")[0] for ref, parent in parents.items() if ref.startswith("page")}
    caller, pages = api("root"), Visitor(world.users["root"])

    def branch(response):
        markup = html(response).replace("%3A", ":")
        listed = set(re.findall(r"/star/\?ref=([\w:-]+)", markup)) - {"team:crew"}
        return listed, set(re.findall(r'data-branch="[^"]*ref=([\w:-]+)', markup))

    for parent in set(parents.values()):
        inside = {ref for ref in parents if parents[ref] == parent}
        shown = pages.get("resource_children", ref=parent) if parent else pages.get("resources")
        assert branch(shown) == (inside, inside & set(parents.values()))
        if parent:
            found = caller.get("resources/", parent=parent)["results"]
            assert {(f"{row['type']}:{row['id']}", row["parent"]) for row in found} == {(ref, parent) for ref in inside}
