"""A row that gives no role yet, where the policy does not show which of its tests will switch the role on."""

from contextlib import nullcontext
from datetime import timedelta

import pytest

import rbac
from rbac import clock
from rbac.changes.host_writes.block import checked
from rbac.changes.host_writes.purpose import Purpose
from tests.helpers.workspace_views import membership_is_a_resource
from tests.hosts.workspace.models import Doc, Membership, Share

ACCEPTED = {"memberships__nickname": "accepted"}


@pytest.fixture
def with_relations(world):
    """Only these relations, each a role and a `where`, read the memberships. The actors have their roles by grants."""

    def with_relations(**wheres):
        def change(policy):
            membership_is_a_resource()(policy)
            policy["roles"]["clerk"] = {"scope": "org", "permissions": ["member:manage", "rbac:grant"]}
            policy["roles"]["owner"]["includes"].append("clerk")
            policy["types"]["org"]["relations"] = {
                role: {"role": role, "user": "memberships__user", **({"where": where} if where else {})}
                for role, where in wheres.items()
            }

        w = world(change)
        Membership.objects.all().delete()
        for user, role in ((w.ada, "admin"), (w.olga, "owner"), (w.ed, "clerk")):
            rbac.grant(user, role, w.org, actor=rbac.SYSTEM)
        return w

    return with_relations


def view(actor):
    return checked(actor, Purpose(), [Membership, Share])


@pytest.mark.parametrize(
    ("where", "values"),
    [
        (ACCEPTED, {}),
        (ACCEPTED | {"memberships__level": "owner"}, {"level": "owner"}),
        (ACCEPTED | {"memberships__level": "viewer"}, {}),
        ({"status": "open"}, {}),
    ],
)
def test_the_role_of_a_tables_only_relation_is_covered_when_the_row_is_made(with_relations, where, values):
    w = with_relations(owner=where)
    with pytest.raises(rbac.Refused, match="org:close"), view(w.ada):
        w.org.memberships.create(user=w.zoe, **values)
    with view(w.olga):
        w.org.memberships.create(user=w.zoe, **values)
    assert not rbac.can(w.zoe, "org:close", w.org)


@pytest.mark.parametrize("level", ["owner", "viewer"])
def test_and_when_it_is_given_another_user_or_a_value_that_the_relation_wants(with_relations, level):
    w = with_relations(owner=ACCEPTED | {"memberships__level": level})
    w.org.memberships.create(user=w.zoe, level="guest")
    for values in ({"level": level}, {"user": w.vic}):
        with pytest.raises(rbac.Refused, match="org:close"), view(w.ada):
            w.org.memberships.update(**values)
    with view(w.ada):
        w.org.memberships.update(level="visitor")
    with view(w.ada):
        w.org.memberships.all().delete()


def test_someone_may_ask_to_join_only_with_the_defaults(with_relations):
    w = with_relations(owner=ACCEPTED | {"memberships__level": "owner"})
    with pytest.raises(rbac.Refused, match="org:close"), view(w.ada):
        w.org.memberships.create(user=w.ada, level="owner")
    with view(w.ada):
        w.org.memberships.create(user=w.ada)


@pytest.mark.parametrize("viewers", [ACCEPTED, ACCEPTED | {"memberships__level": "viewer"}])
def test_the_default_role_is_covered_for_someone_else(with_relations, viewers):
    w = with_relations(viewer=viewers, owner=ACCEPTED | {"memberships__level": "owner"})
    with pytest.raises(rbac.Refused, match="org:view"), view(w.ed):
        w.org.memberships.create(user=w.zoe)
    with view(w.ada):
        w.org.memberships.create(user=w.zoe)


@pytest.mark.parametrize("viewers", [None, {"status": ""}, {"memberships__until": None}])
@pytest.mark.parametrize("level", ["viewer", "owner"])
def test_a_row_that_gives_a_role_waits_for_another_only_by_a_value_that_was_chosen(with_relations, viewers, level):
    w = with_relations(viewer=viewers, owner=ACCEPTED | {"memberships__level": "owner"})
    with pytest.raises(rbac.Refused, match="org:close") if level == "owner" else nullcontext(), view(w.ada):
        w.org.memberships.create(user=w.zoe, level=level)


def test_a_value_that_no_relation_wants_in_the_column_of_roles_waits_for_nothing(with_relations):
    w = with_relations(viewer={"memberships__level": "viewer"}, owner={"memberships__level": "owner"})
    with view(w.ed):
        w.org.memberships.create(user=w.zoe, level="guest")


def test_a_link_that_is_switched_off_is_covered_too(world):
    def change(policy):
        where = {"shares__expires": {"not": None}}
        policy["roles"]["shredder"] = {"scope": "doc", "permissions": ["doc:shred"]}
        policy["types"]["doc"]["relations"]["link"] = {"role": "shredder", "token": "shares__token", "where": where}

    w = world(change)
    with pytest.raises(rbac.Refused, match="doc:shred"), view(w.ada):
        w.doc.shares.create(token="known to ada")
    with view(w.olga):
        w.doc.shares.create(token="known to olga")
        w.doc.shares.update(expires=clock.now() + timedelta(days=1))


def test_a_role_that_is_chosen_by_a_key_to_another_table_is_covered(world):
    """Projects stand in for a table of roles."""

    def change(policy):
        policy["roles"]["shredder"] = {"scope": "doc", "permissions": ["doc:shred"]}
        for role in ("shredder", "doc-reader"):
            where = {"shares__expires": {"not": None}, "shares__project__name": role}
            policy["types"]["doc"]["relations"][role] = {"role": role, "token": "shares__token", "where": where}

    w = world(change)
    shredder, reader = (w.org.projects.create(name=name) for name in ("shredder", "doc-reader"))
    with pytest.raises(rbac.Refused, match="doc:shred"), view(w.ada):
        w.doc.shares.create(token="known to ada", project=shredder)
    with view(w.ada):
        w.doc.shares.create(token="known to ada", project=reader)
    with pytest.raises(rbac.Refused, match="doc:shred"), view(w.ada):
        w.doc.shares.update(project=shredder)


def test_a_write_that_names_nobody_waits_for_nothing(world):
    def change(policy):
        where = {"state": "published", "shares__expires": {"not": None}}
        policy["roles"]["shredder"] = {"scope": "doc", "permissions": ["doc:shred"]}
        policy["types"]["doc"]["fields"] = {}
        policy["types"]["doc"]["relations"] = {
            "link": {"role": "shredder", "token": "shares__token", "where": where},
            "assignee": {"role": "shredder", "user": "assignee", "where": {"legal_hold": True}},
        }

    w = world(change)
    Doc.objects.update(assignee=w.zoe)
    with checked(w.ada, Purpose(), [Doc, Share]):
        Doc.objects.update(state="published", assignee=None)
        w.doc.shares.create(token="")
    with pytest.raises(rbac.Refused, match="doc:shred"), checked(w.ada, Purpose(), [Doc]):
        Doc.objects.update(assignee=w.zoe)
