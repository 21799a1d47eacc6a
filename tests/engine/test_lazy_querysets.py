"""`allowed` and `who_can` ask nothing until they run, so they can be kept, cached and made in async code."""

import inspect
import pickle
from unittest import mock

import pytest
from asgiref.sync import async_to_sync
from django.apps import apps
from django.contrib.auth.models import User
from django.core.cache import cache
from django.db.models import Prefetch
from django.utils.functional import SimpleLazyObject

import rbac
from rbac import clock
from rbac.engine import state
from rbac.engine.api_key_scope import APIKeyScope, with_api_key_scope
from rbac.engine.lists import holdings, list_filter
from tests.engine.conftest import POLICY
from tests.helpers.questions import grant
from tests.hosts.models import Project, Task


def revoke(site):
    rbac.revoke(site.ann, "viewer", site.project, actor=rbac.SYSTEM)


QUERYSETS = {
    "allowed": lambda site: (rbac.allowed(site.ann, "task:view"), site.task),
    "allowed by name": lambda site: (rbac.allowed("ann", "task:view", Task), site.task),
    "allowed for request.user": lambda site: (
        rbac.allowed(SimpleLazyObject(lambda: User.objects.get(username="ann")), "task:view", Task.objects),
        site.task,
    ),
    "who_can": lambda site: (rbac.who_can("task:view", site.task), site.ann),
    "who_can by name": lambda site: (rbac.who_can("task:view", "task:1"), site.ann),
}


@pytest.mark.parametrize("make", QUERYSETS.values(), ids=QUERYSETS)
def test_a_kept_or_cached_queryset_sees_a_revoke_when_it_runs_again(site, make):
    grant(site.ann, "viewer", site.project)
    kept, row = make(site)
    cache.set("rows", kept)
    cached = cache.get("rows")
    assert list(cached) == list(cached.all()) == list(kept.all()) == [row]
    revoke(site)
    assert list(cached.all()) == list(kept.all()) == []


def test_a_count_and_a_page_share_their_sql_until_the_users_rows_change(site):
    grant(site.ann, "viewer", site.project)
    rows = rbac.allowed(site.ann, "task:view").order_by("pk")
    with mock.patch.object(list_filter, "reaches_of", wraps=list_filter.reaches_of) as planned:
        assert (rows.count(), list(rows[:5]), planned.call_count) == (1, [site.task], 1)
        grant("team:staff", "viewer", site.sibling)
        assert list(rows[:5]) == [site.task, site.cousin]
        revoke(site)
        assert list(rows[:5]) == [site.cousin]


def test_a_kept_queryset_sees_a_binding_end(site):
    rbac.grant(site.ann, "viewer", site.project, expires="2999-01-01T00:00:00Z", actor=rbac.SYSTEM)
    grant(site.ann, "viewer", site.sibling)
    rows = rbac.allowed(site.ann, "task:view")
    assert rows.count() == 2
    with clock.frozen("2999-01-02T00:00:00Z"):
        assert list(rows.all()) == [site.cousin]


def test_a_kept_queryset_tests_the_time_anew(site, install):
    install(POLICY.replace("task:view: {scope: task}", "task:view: {scope: task, unless: {due: {max: $now}}}"))
    Task.objects.filter(pk=site.task.pk).update(due="2999-01-01")
    grant(site.ann, "viewer", site.org)
    rows = rbac.allowed(site.ann, "task:view")
    assert rows.count() == 2
    with clock.frozen("2999-01-03T00:00:00Z"):
        assert list(rows.all()) == [site.cousin]


def test_a_new_queryset_tests_a_relations_time_anew(site, install):
    until_due = "relations: {own: {role: worker, user: owner, where: {due: {min: $now}}}}"
    install(POLICY.replace("model: hosts.Task,", f"model: hosts.Task, {until_due},"))
    Task.objects.filter(pk=site.task.pk).update(owner=site.ann, due="2999-01-01")
    assert list(rbac.allowed(site.ann, "task:edit")) == [site.task]
    with clock.frozen("2999-01-03T00:00:00Z"):
        assert list(rbac.allowed(site.ann, "task:edit")) == []


def test_a_kept_queryset_follows_a_server_permission_that_it_needs(site, install):
    install(POLICY.replace("task:view: {scope: task}", "task:view: {scope: task, needs: [site:report]}"))
    grant(site.ann, "viewer", site.project)
    rbac.create_role("reader", scope="bucket", permissions=["site:report"], actor=rbac.SYSTEM)
    rows = rbac.allowed(site.ann, "task:view")
    assert rows.count() == 0
    grant(site.ann, "reader", "bucket:*")
    assert rows.count() == 1
    rbac.revoke(site.ann, "reader", "bucket:*", actor=rbac.SYSTEM)
    assert rows.count() == 0


def test_a_kept_queryset_follows_a_server_relation(site, install):
    roles = "roles:\n  overseer: {permissions: [task:view]}\n"
    install(POLICY.replace("roles:\n", roles) + "relations: {support: {role: overseer, where: {is_staff: true}}}")
    grant(site.ann, "viewer", site.project)
    rows = rbac.allowed(site.ann, "task:view")
    for is_staff, count in ((False, 1), (True, 2), (False, 1)):
        User.objects.filter(pk=site.ann.pk).update(is_staff=is_staff)
        assert rows.count() == count


def test_a_kept_queryset_sees_an_overridden_row_move(site, monkeypatch):
    monkeypatch.setattr(holdings, "_MOST_APART", 0)
    grant("team:crew", "viewer", site.sibling)
    grant("team:staff", "viewer", site.project)
    rbac.override("team:crew", site.task, actor=rbac.SYSTEM)
    rows = rbac.allowed(site.ann, "task:view")
    assert rows.count() == 2
    Task.objects.filter(pk=site.task.pk).update(project=site.sibling)
    assert list(rows.all()) == [site.cousin]


def test_a_row_with_a_prefetched_list_can_be_cached(site):
    grant(site.ann, "viewer", site.project)
    name = Task._meta.get_field("project").remote_field.get_accessor_name()
    tasks = Prefetch(name, rbac.allowed(site.ann, "task:view"))
    projects = pickle.loads(pickle.dumps(list(Project.objects.order_by("pk").prefetch_related(tasks))))
    assert [list(getattr(project, name).all()) for project in projects] == [[site.task], []]


def test_a_pickled_list_keeps_its_key_and_no_password(site):
    grant(site.ann, "viewer", site.org)
    site.ann.password = "a-hash-to-keep-secret"
    pickled = pickle.dumps(
        rbac.allowed(with_api_key_scope(site.ann, APIKeyScope("key", None, frozenset(["project:2"]))), "task:view")
    )
    assert b"a-hash-to-keep-secret" not in pickled
    assert list(pickle.loads(pickled).all()) == [site.cousin]


def test_what_has_been_deleted_since_gives_an_empty_answer(site):
    grant("everyone", "viewer", site.org)
    tasks, users = pickle.dumps(rbac.allowed(site.ann, "task:view")), rbac.who_can("task:view", "task:1")
    assert pickle.loads(tasks).all().exists()
    assert users.exists()
    site.ann.delete()
    site.task.delete()
    assert not pickle.loads(tasks).all().exists()
    assert not users.exists()


@pytest.mark.django_db(transaction=True)
@pytest.mark.parametrize("make", QUERYSETS.values(), ids=QUERYSETS)
def test_a_queryset_may_be_the_first_call_of_an_async_process(site, make):
    grant(site.ann, "viewer", site.project)

    async def view():
        rows, expected = make(site)
        assert [row async for row in rows] == [expected]

    state._kept.clear()
    async_to_sync(view)()


def test_in_async_code_a_mistake_is_raised_when_the_queryset_runs(site):
    async def view():
        for rows in (rbac.allowed(site.ann, "task:veiw", Task), rbac.who_can("task:veiw", site.task)):
            with pytest.raises(rbac.Invalid, match="unknown permission"):
                await rows.acount()

    async_to_sync(view)()


def test_each_question_has_an_async_form(site):
    async def answers():
        snapshot = await rbac.aaccess("ann")
        await snapshot.aprefetch([site.task])
        found = [
            await rbac.acan("ann", "task:view", site.task),
            (await rbac.aexplain("ann", "task:view", site.task)).allowed,
            await rbac.acan_perform("ann", "review", site.project, site.task),
            await snapshot.acan("task:view", site.task),
            *await snapshot.acan_each([("task:view", site.task)]),
            "task:view" in await snapshot.apermissions(site.task),
            await snapshot.acan_perform("review", site.project, site.task),
        ]
        for required in (rbac.arequire("ann", "task:view", site.task), snapshot.arequire("task:view", site.task)):
            try:
                found.append(await required is None)
            except rbac.Refused:
                found.append(False)
        return found

    grant(site.ann, "reporter", site.project)
    assert async_to_sync(answers)() == [False] * 9
    grant(site.ann, "viewer", site.project)
    assert async_to_sync(answers)() == [True] * 9


def test_a_function_imported_while_models_load_has_its_name_and_kind(site, monkeypatch):
    functions = {name: getattr(rbac, name) for name in rbac.__all__ if inspect.isfunction(getattr(rbac, name))}
    with monkeypatch.context() as patch:
        patch.setattr(apps, "models_ready", False)
        early = {name: rbac.__getattr__(name) for name in functions}
    for name, function in functions.items():
        assert early[name].__name__ == name
        assert inspect.iscoroutinefunction(early[name]) is inspect.iscoroutinefunction(function), name
    grant(site.ann, "viewer", site.project)
    assert async_to_sync(early["acan"])(site.ann, "task:view", site.task) is True
