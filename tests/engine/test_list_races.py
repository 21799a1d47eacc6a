"""A transaction that commits between the statements of one list shows no row that was hidden before it and after."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from itertools import count

import pytest
from django.contrib.auth.models import Group, User
from django.db import connection, transaction

import rbac
from rbac import SYSTEM
from rbac.engine.lists import holdings, stored_holdings
from rbac.models import Binding, writes
from tests.engine.conftest import POLICY
from tests.helpers.questions import grant
from tests.helpers.threads import apart
from tests.hosts.models import Project, Task

MORE = """
groups: true
relations: {support: {role: overseer, where: {is_staff: true}}}
"""
ROLES = """roles:
  overseer: {permissions: [task:view, site:report]}
  guest: {}
"""


@pytest.fixture
def site(site, install):
    install(POLICY.replace("roles:\n", ROLES) + MORE)
    # These make Ann one of those who have many, once the limit is lowered.
    ann = {"subject": f"user:{site.ann.pk}", "user": site.ann}
    writes.insert([Binding(**ann, role_id="bucket-viewer", target=f"bucket:{key}") for key in "abc"])
    site.install = install
    return site


@pytest.fixture(params=["few bindings", "many bindings"])
def _either_way(request, monkeypatch):
    if request.param == "many bindings":
        monkeypatch.setattr(stored_holdings, "READ_BELOW", 3)


def add_secret(project):
    Task.objects.create(pk=9, project=project)


def move_secret(project):
    Task.objects.filter(pk=9).update(project=project)


def revoked_and_moved_in(site):
    add_secret(site.project)
    grant(site.ann, "viewer", site.sibling)
    yield
    rbac.revoke(site.ann, "viewer", site.sibling, actor=SYSTEM)
    move_secret(site.sibling)


def swapped_for_another_and_moved_in(site):
    add_secret(site.project)
    grant(site.ann, "viewer", site.sibling)
    yield
    rbac.revoke(site.ann, "viewer", site.sibling, actor=SYSTEM)
    grant(site.ann, "viewer", Project.objects.create(pk=3))
    move_secret(site.sibling)


def swapped_for_what_the_team_has_and_moved_in(site):
    add_secret(site.project)
    grant(site.ann, "viewer", site.sibling)
    grant("team:staff", "viewer", third := Project.objects.create(pk=3))
    yield
    rbac.revoke(site.ann, "viewer", site.sibling, actor=SYSTEM)
    grant(site.ann, "viewer", third)
    move_secret(site.sibling)


def moved_in_and_overridden(site):
    add_secret(site.project)
    grant(site.ann, "viewer", site.sibling)
    yield
    move_secret(site.sibling)
    rbac.override(site.ann, "task:9", actor=SYSTEM)


def moved_in_and_overridden_for_the_team(site):
    add_secret(site.project)
    grant("team:staff", "viewer", site.sibling)
    yield
    move_secret(site.sibling)
    rbac.override("team:staff", "task:9", actor=SYSTEM)


def overridden_and_granted_above(site):
    add_secret(site.project)
    grant(site.ann, "viewer", site.sibling)
    yield
    rbac.override(site.ann, "task:9", actor=SYSTEM)
    grant(site.ann, "viewer", site.project)


def revoked_above_and_inherited(site, target="project:1"):
    add_secret(site.project)
    grant(site.ann, "viewer", target)
    rbac.override(site.ann, "task:9", actor=SYSTEM)
    yield
    rbac.revoke(site.ann, "viewer", target, actor=SYSTEM)
    rbac.inherit(site.ann, "task:9", actor=SYSTEM)


def revoked_on_all_and_inherited(site):
    return revoked_above_and_inherited(site, "project:*")


def revoked_on_the_server(site):
    grant(site.ann, "admin", "server")
    yield
    rbac.revoke(site.ann, "admin", actor=SYSTEM)
    add_secret(site.project)


def left_the_team(site):
    grant("team:staff", "viewer", site.sibling)
    grant("team:staff", "worker", site.cousin)
    yield
    rbac.remove_member("crew", site.ann, actor=SYSTEM)
    add_secret(site.sibling)
    grant("team:staff", "worker", "task:9")


def left_the_team_but_for_a_way_that_has_ended(site):
    rbac.add_member("staff", site.ann, expires="2999-01-01T00:00:00Z", actor=SYSTEM)
    writes.writable(rbac.models.Membership).exclude(expires=None).update(expires="2001-01-01T00:00:00Z")
    return left_the_team(site)


def left_the_group(site):
    site.ann.groups.add(group := Group.objects.create(name="night"))
    grant(group, "viewer", site.sibling)
    yield
    site.ann.groups.clear()
    add_secret(site.sibling)


def lost_a_flag(site, flag):
    User.objects.filter(pk=site.ann.pk).update(**{flag: True})
    yield
    User.objects.filter(pk=site.ann.pk).update(**{flag: False})
    add_secret(site.sibling)


def no_longer_staff(site):
    return lost_a_flag(site, "is_staff")


def no_longer_superuser(site):
    return lost_a_flag(site, "is_superuser")


def deactivated(site):
    grant(site.ann, "viewer", site.sibling)
    return lost_a_flag(site, "is_active")


def role_narrowed(site):
    rbac.create_role("helper", scope="project", permissions=["task:view"], actor=SYSTEM)
    grant(site.ann, "helper", site.sibling)
    yield
    rbac.edit_role("helper", permissions=[], actor=SYSTEM)
    add_secret(site.sibling)


def default_account_role_replaced(site):
    site.install(POLICY.replace("roles:\n", ROLES) + "account_roles: [overseer, guest]")
    yield
    grant(site.ann, "guest", "server")
    add_secret(site.sibling)


def needed_permission_revoked(site):
    site.install(POLICY.replace("task:view: {scope: task}", "task:view: {scope: task, needs: [site:report]}"))
    grant(site.ann, "viewer", site.sibling)
    rbac.create_role("reader", scope="bucket", permissions=["site:report"], actor=SYSTEM)
    grant(site.ann, "reader", "bucket:*")
    yield
    rbac.revoke(site.ann, "reader", "bucket:*", actor=SYSTEM)
    add_secret(site.sibling)


def moved_away_from_the_team_that_got_through(site):
    for team in ("team:crew", "team:staff"):
        grant(team, "org-viewer", site.org)
    rbac.override("team:crew", site.sibling, actor=SYSTEM)
    yield
    Project.objects.filter(pk=site.sibling.pk).update(organization=None)
    add_secret(site.sibling)


STORIES = pytest.mark.parametrize(
    "story",
    [
        revoked_and_moved_in,
        swapped_for_another_and_moved_in,
        swapped_for_what_the_team_has_and_moved_in,
        moved_in_and_overridden,
        moved_in_and_overridden_for_the_team,
        overridden_and_granted_above,
        revoked_above_and_inherited,
        revoked_on_all_and_inherited,
        revoked_on_the_server,
        left_the_team,
        left_the_team_but_for_a_way_that_has_ended,
        left_the_group,
        no_longer_staff,
        no_longer_superuser,
        deactivated,
        role_narrowed,
        default_account_role_replaced,
        needed_permission_revoked,
        moved_away_from_the_team_that_got_through,
    ],
)


def listed(site):
    return set(rbac.allowed(site.ann, "task:view").values_list("pk", flat=True))


def statements_of_a_list(site):
    listed(site)  # which reads the catalog
    numbers = count()
    with connection.execute_wrapper(lambda execute, *rest: (next(numbers), execute(*rest))[1]):
        listed(site)
    return next(numbers)


def listed_around(site, change, before_statement):
    numbers = count(1)

    def change_once(execute, *rest):
        if next(numbers) == before_statement:
            change()
        return execute(*rest)

    with connection.execute_wrapper(change_once):
        return listed(site)


@STORIES
@pytest.mark.usefixtures("_either_way")
def test_wherever_the_change_falls(site, story):
    for before_statement in count(2):
        with transaction.atomic():
            next(changes := story(site))
            before, last = listed(site), statements_of_a_list(site)
            during = listed_around(site, partial(next, changes, None), before_statement)
            assert before
            assert next(changes, "over") == "over"
            assert 9 not in before | during | listed(site)
            transaction.set_rollback(True)
        if before_statement >= last:
            break


@pytest.mark.parametrize(("cut", "through"), [("team:crew", "team:staff"), ("team:staff", "team:crew")])
def test_another_teams_binding_does_not_stand_in_for_the_one_that_got_through(site, monkeypatch, cut, through):
    monkeypatch.setattr(holdings, "_MOST_APART", 0)
    for team in (cut, through):
        grant(team, "org-viewer", site.org)
    rbac.override(cut, site.sibling, actor=SYSTEM)

    def change():
        rbac.revoke(through, "org-viewer", site.org, actor=SYSTEM)
        add_secret(site.sibling)

    assert site.cousin.pk in listed(site)
    assert 9 not in listed_around(site, change, statements_of_a_list(site))


@pytest.mark.usefixtures("_either_way")
def test_a_change_that_takes_nothing_from_the_list_does_not_empty_it(site):
    grant("team:crew", "viewer", site.sibling)
    grant(site.ann, "other-viewer", "other:*")

    def change():
        rbac.grant(site.ann, "viewer", site.project, expires="2999-01-01T00:00:00Z", actor=SYSTEM)
        rbac.revoke(site.ann, "other-viewer", "other:*", actor=SYSTEM)
        rbac.override(site.bob, site.cousin, actor=SYSTEM)
        site.ann.groups.add(Group.objects.create(name="night"))

    assert site.cousin.pk in listed_around(site, change, statements_of_a_list(site))


@pytest.mark.services
@pytest.mark.django_db(transaction=True)
@pytest.mark.skipif(connection.vendor != "postgresql", reason="it needs a second connection to PostgreSQL")
@pytest.mark.parametrize("story", [revoked_and_moved_in, moved_in_and_overridden, left_the_group, role_narrowed])
@pytest.mark.usefixtures("_either_way")
def test_another_connection_commits_just_before_the_rows_are_read(site, story):
    next(changes := story(site))
    commit = transaction.atomic(partial(next, changes, None))
    before = listed(site)
    with ThreadPoolExecutor(1) as pool:
        during = listed_around(site, lambda: pool.submit(apart, commit).result(), statements_of_a_list(site))
    assert before == {site.cousin.pk}
    assert Task.objects.filter(pk=9, project=site.sibling).exists()
    assert 9 not in during | listed(site)
