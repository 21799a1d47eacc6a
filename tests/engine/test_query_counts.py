"""What questions cost, and that what is kept never outlives a change."""

import pytest
from django.contrib.auth.models import User
from django.core.paginator import Paginator
from django.db import DatabaseError

import rbac
from rbac.engine import snapshot, state
from rbac.engine.facts import user_facts
from rbac.models import Binding, Membership, Team, writes
from tests.helpers.questions import grant, may, queries
from tests.hosts.models import Folder, Project, Task


def bind_many(user, count):
    """Through a team for each project."""
    numbers = range(100, 100 + count)
    Project.objects.bulk_create(Project(pk=number) for number in numbers)
    writes.insert([Team(key=str(number), name="") for number in numbers])
    writes.insert([Membership(team_id=str(number), subject=f"user:{user.pk}", user=user) for number in numbers])
    writes.insert(
        [Binding(subject=f"team:{n}", subject_team_id=str(n), role_id="viewer", target=f"project:{n}") for n in numbers]
    )


@pytest.mark.parametrize("count", [1, 600])
def test_a_first_check_is_one_query_however_many_bindings(site, count):
    bind_many(site.ann, count)
    grant("team:staff", "viewer", site.org)
    project, task = Project.objects.get(pk=1), Task.objects.select_related("project").get(pk=1)
    for question in (("project:view", project), ("task:view", task)):
        for ask in (rbac.require, lambda user, *rest: rbac.access(user).require(*rest)):
            assert queries(lambda: ask(site.ann, *question)) == 1  # noqa: B023


def test_an_ancestor_that_is_not_at_hand_costs_one_more(site):
    task = Task.objects.get(pk=1)
    assert queries(lambda: rbac.can(site.ann, "task:view", task)) == 2


@pytest.fixture(params=["read whole", "read as needed"])
def either_size(request, monkeypatch):
    if request.param == "read as needed":
        monkeypatch.setattr(snapshot, "READ_WHOLE_BELOW", 1)


def test_a_snapshot_repeats_for_free(site, either_size):
    grant(site.ann, "viewer", site.project)
    access = rbac.access(site.ann)
    questions = [("task:view", site.task), ("task:view", "task:2"), ("site:report", None), ("task:edit", site.task)]
    assert access.can_each(questions) == [True, False, False, False]
    assert queries(lambda: [access.can(*question) for question in questions * 2]) == 0
    assert queries(lambda: access.permissions(site.task)) == 0


def test_a_batch_costs_the_same_however_long(site, either_size):
    grant(site.ann, "viewer", site.project)
    Task.objects.bulk_create(Task(pk=number, project=site.sibling) for number in range(3, 100))
    checks = [("task:view", f"task:{number}") for number in range(1, 100)]
    assert len({queries(lambda n=n: rbac.access(site.ann).can_each(checks[:n])) for n in (1, 99)}) == 1
    access, tasks = rbac.access(site.ann), list(Task.objects.order_by("pk"))
    access.prefetch(tasks)
    assert queries(lambda: [access.can("task:view", task) for task in tasks]) == 0
    assert [task for task in tasks if access.can("task:view", task)] == [site.task]


def test_a_snapshot_notices_an_edited_instance(site, either_size):
    grant(site.ann, "worker", site.project)
    access = rbac.access(site.ann)
    answers = []
    for project, owner in ((site.project, site.ann), (site.project, None), (site.sibling, site.ann)):
        site.task.project, site.task.owner = project, owner
        answers.append(access.can("task:edit", site.task))
    assert answers == [True, False, False]


def test_a_snapshot_whose_query_failed_does_not_forget_an_override(site, monkeypatch):
    monkeypatch.setattr(snapshot, "READ_WHOLE_BELOW", 1)
    grant(site.ann, "viewer", site.project)
    rbac.override(site.ann, site.task, actor=rbac.SYSTEM)
    access = rbac.access(site.ann)
    assert access.can("project:view", site.project)

    def fail(*args, **kwargs):
        raise DatabaseError

    with monkeypatch.context() as patch:
        patch.setattr(user_facts, "read", fail)
        with pytest.raises(DatabaseError):
            access.can("task:view", site.task)
    assert not access.can("task:view", site.task)


def test_several_paths_to_one_row_list_it_once(site):
    outer = Folder.objects.create(project=site.project)
    inner = Folder.objects.create(project=site.project, parent=outer)
    for subject in (site.ann, "team:crew", "team:staff", "everyone"):
        for target in (site.org, "project:*", outer, inner):
            grant(subject, "folder-viewer", target)
    assert sorted(rbac.allowed(site.ann, "folder:view").values_list("pk", flat=True)) == sorted([outer.pk, inner.pk])
    assert list(rbac.who_can("folder:view", inner).order_by("username")) == [site.ann, site.bob]


@pytest.mark.slow
def test_a_list_of_50000_rows_pages_to_its_end(site):
    Task.objects.bulk_create((Task(pk=pk, project_id=1) for pk in range(3, 50_002)), batch_size=5_000)
    grant(site.ann, "viewer", site.project)
    pages = Paginator(rbac.allowed(site.ann, "task:view").order_by("pk").values_list("pk", flat=True), 1_000)
    assert [pk for page in pages for pk in page] == [1, *range(3, 50_002)]


def test_a_list_takes_as_many_queries_for_1000_rows_as_for_10(site):
    def cost():
        return queries(lambda: sizes.append(len(rbac.allowed(site.ann, "project:view"))))

    sizes = []
    bind_many(site.ann, 1_000)
    many = cost()
    writes.delete(Binding.objects.filter(pk__in=[row.pk for row in Binding.objects.all()[10:]]))
    assert (cost(), many, sizes) == (2, 2, [1_000, 10])


def test_who_can_takes_as_many_queries_for_1000_users_as_for_10(site):
    grant("team:staff", "viewer", site.org)
    costs, sizes = [], []
    for numbers in (range(9), range(9, 999)):
        User.objects.bulk_create(User(username=f"new-{number}") for number in numbers)
        users = User.objects.filter(username__in=[f"new-{number}" for number in numbers])
        writes.insert([Membership(team_id="crew", subject=f"user:{user.pk}", user=user) for user in users])
        costs.append(queries(lambda: sizes.append(len(rbac.who_can("task:view", site.task)))))
    assert (costs[0], sizes) == (costs[1], [10, 1_000])


WAYS = {
    "can": lambda site: rbac.can(site.ann, "task:view", site.task),
    "access": lambda site: rbac.access(site.ann).can("task:view", site.task),
    "list": lambda site: rbac.allowed(site.ann, "task:view").exists(),
    "who": lambda site: rbac.who_can("task:view", site.task).exists(),
    "explain": lambda site: rbac.explain(site.ann, "task:view", site.task).allowed,
}


@pytest.mark.parametrize("ask", WAYS.values(), ids=WAYS)
def test_a_process_with_an_old_catalog_sees_a_role_lose_a_permission(site, ask):
    rbac.create_role("temp", scope="task", permissions=["task:view"], actor=rbac.SYSTEM)
    grant(site.ann, "temp", site.project)
    assert ask(site)
    old = dict(state._kept)
    rbac.edit_role("temp", permissions=["task:edit"], actor=rbac.SYSTEM)
    state._kept.update(old)
    assert not ask(site)


def test_a_process_with_an_old_catalog_learns_and_forgets_permissions(install):
    install("permissions: {logs:read: {}}")
    old = {"default": state.current_state()}
    install("permissions: {logs:write: {}}")
    state._kept.update(old)
    assert not rbac.can(None, "logs:write")
    state._kept.update(old)
    with pytest.raises(rbac.Invalid, match="unknown permission"):
        rbac.can(None, "logs:read")


def test_a_catalog_that_changes_while_it_is_read_is_read_again(install, monkeypatch):
    install("permissions: {logs:read: {}}")
    read_stamp, stamps = state._stamp, ["older", "newer"]
    monkeypatch.setattr(state, "_stamp", lambda alias: stamps.pop(0) if stamps else read_stamp(alias))
    state._kept.clear()
    assert state.current_state().stamp == read_stamp("default")


def test_a_list_made_under_another_mapping_is_an_error(install):
    policy = "{types: {task: {model: hosts.%s}}, permissions: {task:view: {scope: task}}}"
    install(policy % "Task")
    tasks = rbac.allowed(None, "task:view")
    install(policy % "Project")
    with pytest.raises(rbac.Invalid, match="has changed since"):
        list(tasks)


def test_a_revoke_is_seen_on_the_same_instances(site):
    grant("team:staff", "viewer", site.org)
    assert may(site.ann, "task:view", site.task)
    rbac.remove_member("staff", "team:crew", actor=rbac.SYSTEM)
    assert not may(site.ann, "task:view", site.task)
