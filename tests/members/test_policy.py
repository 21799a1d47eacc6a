"""The `members` block: its mistakes, its roles, and who it says the members are."""

import pytest

import rbac
from rbac.changes.policy.sync import require_matching_models
from rbac.engine.members import Member, member_users, members_of, tenant_of
from rbac.engine.resources.targets import locate
from rbac.engine.state import current_state
from rbac.policy.errors import PolicyError
from rbac.policy.loading import loads
from tests.hosts.workspace.models import Card, Membership

ROLES = "roles: {owner: owner, admin: admin, viewer: viewer}"


@pytest.mark.parametrize(
    ("right", "wrong", "line", "advice"),
    [
        ("through: memberships", "through: membership", 7, '"memberships"'),
        ("through: memberships", "through: name", 7, "no reverse foreign key"),
        ("through: memberships", "through: projects", 8, "no foreign key to the primary key of auth.User"),
        ("user: user", "user: org", 8, 'write "user"'),
        ("role_field: level", "role_field: levl", 9, '"level"'),
        ("role_field: level", "role_field: org__name", 9, "not a column of workspace.Membership"),
        ("role_field: level", "role_field: user", 9, "the one with their role"),
        ("role_field: level", "role: viewer", 10, 'name that column with "role_field"'),
        ("api: true", "relations: {members: {role: owner, user: x}}", 5, "go by this name"),
        (ROLES, "guests: false", 6, 'add "roles"'),
        (ROLES, "roles: {owner: ownr}", 10, '"owner"'),
        (ROLES, "roles: {owner: founder}", 10, 'use a role of "org"'),
        (ROLES, "roles: {owner: exporter}", 10, "use a role without it"),
        (ROLES, "roles: {owner: owner, far-too-long-a-level: admin}", 10, "too long"),
        ("creator: owner", "creator: boss", 11, "owner, admin, viewer"),
        ("keep: owner", "keep: boss", 12, "owner, admin, viewer"),
        ("keep: owner", "kepe: owner", 12, '"keep"'),
        ("keep: owner", "where: {untl: null}", 12, '"until"'),
        ("keep: owner", "where: {user: $user}", 12, 'takes no "$user"'),
        ("keep: owner", "where:", 12, "a condition is a mapping"),
        ("true: club-admin", "admin: club-admin", 33, "write true or false"),
        ("    api: true\n    members", "    nested: true\n    members", 6, 'add "guests: true"'),
        ("    model: workspace.Club\n", "", 29, 'add "model"'),
        ("parent_field: org}", "parent_field: org, members: }", 13, '"through" is missing'),
    ],
)
def test_a_mistake_is_reported_with_its_line_and_what_would_be_right(policy_text, right, wrong, line, advice):
    with pytest.raises((PolicyError, rbac.Invalid)) as raised:
        require_matching_models(loads(policy_text.replace(right, wrong, 1), "policy.yaml"))
    assert any(f"policy.yaml:{line}" in each and advice in each for each in str(raised.value).splitlines())


def test_each_listed_value_gives_its_role(w):
    Membership.objects.create(org=w.org, user=w.zoe, level="unlisted")
    people = (w.olga, w.ada, w.vic, w.zoe)
    assert [rbac.can(each, "org:close", w.org) for each in people] == [True, False, False, False]
    assert [rbac.can(each, "doc:view", w.doc) for each in people] == [True, True, False, False]
    assert [rbac.can(each, "org:view", w.org) for each in people] == [True, True, True, False]
    assert not rbac.can(w.olga, "org:view", w.other_org)


def test_the_tenant_and_its_members(w):
    Membership.objects.create(org=w.org, user=w.zoe, level="unlisted")
    state, ref = current_state(), f"org:{w.org.pk}"
    assert [tenant_of(state, locate(state, each)) for each in (w.doc, w.org, "org:*", None)] == [ref, ref, None, None]
    zoe, ada = f"user:{w.zoe.pk}", f"user:{w.ada.pk}"
    expected = {Member(zoe, "unlisted", None, ref), Member(ada, "admin", "admin", ref)}
    assert set(members_of(state, ref, [zoe, ada])) == expected
    assert len(members_of(state, ref)) == member_users(state, ref).count() == 4
    assert not members_of(state, other := f"org:{w.other_org.pk}")
    assert not member_users(state, other)


def test_a_boolean_role_field_behind_a_many_to_many_field_with_a_where(w):
    Card.objects.create(club=w.club, holder=w.ada, is_admin=True)
    Card.objects.create(club=w.club, holder=w.vic)
    Card.objects.create(club=w.club, holder=w.zoe, is_admin=True, active=False)
    state, ref = current_state(), f"club:{w.club.pk}"
    assert {each[1:3] for each in members_of(state, ref)} == {(True, "club-admin"), (False, "club-member")}
    assert set(member_users(state, ref)) == {w.ada, w.vic}
    assert [rbac.can(each, "rbac:grant", w.club) for each in (w.ada, w.vic, w.zoe)] == [True, False, False]
    assert state.stores["club"].members.value_for("club-member") is False
