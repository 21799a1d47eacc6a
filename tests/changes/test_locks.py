"""Changes that overlap, each on its own connection. tests/audit has more, in processes."""

from concurrent.futures import ThreadPoolExecutor
from functools import partial
from threading import Barrier
from unittest import mock

import pytest
from django.db import connection

import rbac
from rbac import SYSTEM
from rbac.changes.resources.save_resource import remove_resource
from rbac.engine.facts import team_graph
from rbac.exchange.apply import apply
from rbac.identity.first_login import give_to_first_user
from rbac.models import Binding, Role
from rbac.policy.document import Document as DataFile
from tests.helpers.policies import ACCOUNTS
from tests.helpers.random_changes import FOLDER, FOLDERS, SOON, give, invalid
from tests.helpers.threads import apart, overlapping
from tests.hosts.models import Document, Project

pytestmark = [
    pytest.mark.services,
    pytest.mark.django_db(transaction=True),
    pytest.mark.skipif(connection.vendor != "postgresql", reason="other databases make one change at a time"),
]


def test_two_identical_grants_give_one_row(folders):
    grant = partial(rbac.grant, "user:vic", "librarian", actor="root")
    assert overlapping(grant, grant) == Binding.objects.get(user__username="vic")


@pytest.mark.parametrize("order", [1, -1])
def test_joining_and_nesting_at_once_gain_a_delegated_lead_nothing(install, order):
    install(FOLDERS + "membership: delegated")
    pairs = [("idle", "user:lee"), ("company", "team:idle")][::order]
    with pytest.raises(rbac.Refused):
        overlapping(*(partial(rbac.add_member, *pair, actor="lee") for pair in pairs))
    assert not rbac.can("lee", "folder:edit", "folder:top")


@pytest.mark.parametrize(
    "take_away",
    [
        partial(rbac.grant, "user:sam", "sharer", "folder:top", expires=SOON, actor=SYSTEM),
        partial(rbac.grant, "user:sam", "reader", "folder:a", actor=SYSTEM),
        partial(rbac.deactivate, "sam", actor=SYSTEM),
    ],
)
def test_a_grant_waits_for_whatever_takes_its_actors_right_away(folders, take_away):
    with pytest.raises(rbac.Refused):
        overlapping(take_away, partial(rbac.grant, "user:vic", "reader", "folder:b", actor="sam"))


def test_a_grant_waits_for_a_change_to_a_team_that_its_actor_joined_while_the_locks_were_chosen(folders):
    for team in ("outer", "inner"):
        rbac.create_team(team, actor=SYSTEM)
    rbac.add_member("outer", "team:inner", actor=SYSTEM)
    rbac.add_member("inner", "user:lee", actor=SYSTEM)
    rbac.grant("team:outer", "sharer", "folder:top", actor=SYSTEM)
    grant = partial(rbac.grant, "user:vic", "reader", "folder:b", actor="lee")
    read_teams = team_graph.with_teams_above

    with mock.patch.object(team_graph, "with_teams_above", lambda *args: read_teams(*args) - {"team:inner"}):
        assert grant().target == "folder:b"
        with pytest.raises(rbac.Refused):
            overlapping(partial(rbac.remove_member, "outer", "team:inner", actor=SYSTEM), grant)


def apply_grants(actor, *users):
    rows = [{"subject": f"user:{name}", "role": "reader", "resource": "folder:b", "expires": SOON} for name in users]
    return apply(DataFile.model_validate({"bindings": rows}), actor=actor)["bindings"]


def test_a_batch_of_grants_that_collides_with_one_of_them_is_made_again(folders):
    first = partial(rbac.grant, "user:vic", "reader", "folder:b", expires=SOON, actor="root")
    assert overlapping(first, partial(apply_grants, "sam", "lee", "vic", "una")) == 2


def test_a_batch_of_grants_waits_for_whatever_takes_its_actors_right_away(folders):
    revoke = partial(rbac.revoke, "user:sam", "sharer", "folder:top", actor=SYSTEM)
    with pytest.raises(rbac.Refused):
        overlapping(revoke, partial(apply_grants, "sam", "lee", "vic"))


def test_a_batch_of_grants_waits_for_the_delete_of_its_target(folders):
    rbac.delete_resource("doc:d", actor=SYSTEM)
    with invalid("unknown resource"):
        overlapping(partial(rbac.delete_resource, "folder:b", actor=SYSTEM), partial(apply_grants, "sam", "lee", "vic"))


def test_two_folders_are_not_moved_into_each_other(folders):
    moves = [("folder:other", "folder:b"), ("folder:top", "folder:other")]
    with invalid("inside itself"):
        overlapping(*(partial(rbac.update_resource, ref, parent=parent, actor=SYSTEM) for ref, parent in moves))


def test_two_first_users_give_one_admin(install):
    install(ACCOUNTS)
    assert not overlapping(partial(give_to_first_user, "ann"), partial(give_to_first_user, "bob"))


def test_a_grant_leaves_nothing_on_an_object_that_is_being_deleted(hosts):
    grant, delete = partial(give, "user:bob", "scribe", "document:plan"), lambda: Document.objects.all().delete()
    overlapping(grant, delete)
    assert not Binding.objects.filter(target="document:plan").exists()
    Document.objects.create(key="plan")
    with invalid("unknown resource"):
        overlapping(delete, grant)


def test_of_two_new_objects_with_one_key_the_second_overwrites_nothing(hosts):
    def create(name):
        return rbac.save_resource(Document(key="new", name=name, folder_id=FOLDER.partition(":")[2]), actor="ann")

    with invalid("exists already"):
        overlapping(partial(create, "first"), partial(create, "second"))
    assert Document.objects.get(key="new").name == "first"


def test_two_deletes_that_take_roles_along_both_succeed(hosts):
    projects, both = [Project.objects.create(organization_id=1) for _ in range(2)], Barrier(2)
    for project in projects:
        rbac.create_role(f"of-{project.pk}", belongs_to=project, actor=SYSTEM)

    def remove(project):
        remove_resource(project, actor="ann", delete=lambda: (both.wait(60), project.delete()))

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(apart, [partial(remove, project) for project in projects]))
    assert not Role.objects.filter(custom=True).exists()
