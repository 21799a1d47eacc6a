"""The parts of the rules that the guard builds on, and who is left out of `everyone`."""

from datetime import UTC, datetime

from django.db import connection

import rbac
from rbac.engine import rules
from rbac.engine.api_key_scope import APIKeyScope, with_api_key_scope
from rbac.engine.facts import bulk_facts, user_facts
from rbac.engine.facts.binding_filter import BindingFilter
from rbac.engine.facts.records import BindingFact
from rbac.engine.resources.targets import THE_SERVER, locate
from rbac.engine.state import current_state
from tests.helpers.questions import grant, may

JANUARY, FEBRUARY, MARCH = (datetime(2090, month, 1, tzinfo=UTC) for month in (1, 2, 3))


def test_a_service_account_has_nothing_that_is_for_people(install, user):
    install("""
types: {box: {}}
permissions: {site:use: {}, site:chat: {}, box:open: {scope: box}}
roles:
  person: {permissions: [site:use], automatic: true}
  guest: {permissions: [site:chat]}
  staff: {}
  opener: {scope: box, permissions: [box:open]}
account_roles: [guest, staff]
users: [ann, bob, {id: bot, service: true}]
resources: {box:a: {}}
bindings: [{subject: everyone, role: opener, resource: box:a}, {subject: user:bob, role: staff}]
""")
    box = rbac.allowed("ann", "box:open").get()
    for name, held in (("ann", ["site:use", "site:chat", "box:open"]), ("bob", ["site:use", "box:open"]), ("bot", [])):
        assert [each for each in ("site:use", "site:chat", "box:open") if may(user(name), each, box)] == held


def test_only_what_lasts_long_enough_is_kept(site):
    grant(site.ann, "worker", site.org)
    grant(site.ann, "keeper", site.org, expires=FEBRUARY)
    found, place = user_facts.load(current_state(), site.ann), locate(current_state(), site.task)
    times = (JANUARY, FEBRUARY, MARCH, None)
    assert ["rbac:grant" in rules.granted(found.lasting(until), place) for until in times] == [True, True, False, False]
    assert rules.granted(found.lasting(None), place) == {"task:view", "task:edit"}


def test_the_last_end_among_bindings():
    bounds = [BindingFact("everyone", "viewer", "org:1", "manual", end) for end in (JANUARY, MARCH, None)]
    assert (rules.latest_expiry(bounds[:2]), rules.latest_expiry(bounds)) == (MARCH, None)


def test_what_is_held_obeys_keys_and_leaves_out_what_has_gone(site):
    grant(site.ann, "reporter", site.sibling)
    grant(site.ann, "worker", site.project)
    state, place = current_state(), locate(current_state(), site.task)
    found = user_facts.load(state, site.ann)
    assert rules.granted(found, place) == {"site:report", "task:view", "task:edit"}
    assert rules.allowed(found, place) == {"site:report", "task:view"}
    by_key = user_facts.load(state, with_api_key_scope(site.ann, APIKeyScope("key", resources=frozenset(["task:1"]))))
    assert (rules.granted(by_key, place), rules.granted(by_key, THE_SERVER)) == ({"task:view", "task:edit"}, set())
    found.gone = {"project:2"}
    assert rules.granted(found, locate(state, site.sibling)) == set()


def test_a_binding_on_what_has_gone_does_not_make_a_permission_last(site):
    grant(site.ann, "admin", "server", expires=FEBRUARY)
    grant(site.ann, "reporter", site.sibling)

    def lasts():
        return "site:report" in rules.granted(user_facts.load(current_state(), site.ann).lasting(None), THE_SERVER)

    assert lasts()
    with connection.cursor() as cursor:
        cursor.execute("UPDATE rbac_binding SET target = 'project:404' WHERE role_id = 'reporter'")
    assert not lasts()


def test_subjects_that_differ_only_in_case_share_no_teams(site):
    grant("team:crew", "worker", site.project)
    with connection.cursor() as cursor:
        cursor.execute(
            "UPDATE rbac_membership SET subject = 'group:a', user_id = NULL WHERE user_id = %s", [site.ann.pk]
        )

    def roles(group):
        wanted = user_facts.EVERYTHING._replace(binding_filter=BindingFilter(group=group))
        return [binding.role for binding in user_facts.load(current_state(), None, wanted).all()]

    assert (roles("group:a"), roles("group:A")) == (["worker"], [])


def test_a_teams_facts_are_its_own_and_a_users_count_while_they_are_inactive(site):
    grant("team:staff", "viewer", site.org)
    grant("team:crew", "worker", site.project)
    rbac.deactivate(site.ann, actor=rbac.SYSTEM)
    crew, ann = (bulk_facts.subject_facts(current_state(), key) for key in ("team:crew", f"user:{site.ann.pk}"))
    assert ([bound.role for bound in crew.all()], crew.overrides) == (["worker"], {"project:1": {"team:crew"}})
    assert sorted(bound.role for bound in ann.all()) == ["viewer", "worker"]
