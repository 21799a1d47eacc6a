"""Run by `host_writes/test_account_rights`, with `people.Officer` as the user model."""

import pytest

import rbac
from rbac.changes.host_writes.block import checked
from rbac.changes.host_writes.purpose import Purpose
from tests.hosts.people.models import Company, Crew, Officer


@pytest.fixture
def people(install):
    install("{permissions: {site:use: {}}, roles: {user: {permissions: [site:use]}}}")
    return [Officer.objects.create(name=name, rank=rank) for name, rank in {"ann": 0, "bob": 0, "root": 2}.items()]


def edit(actor, user, **values):
    with checked(actor, Purpose(), [Officer]):
        Officer.objects.filter(pk=user.pk).update(**values)


@pytest.mark.parametrize("rank", [1, 2])
def test_only_a_superuser_makes_staff_or_superusers(people, rank):
    ann, bob, root = people
    for user in (ann, bob):
        with pytest.raises(rbac.Refused, match="only a superuser"):
            edit(ann, user, rank=rank)
    with pytest.raises(rbac.Refused, match="only a superuser"), checked(ann, Purpose(), [Officer]):
        Officer.objects.create(name="new", rank=rank)
    with checked(ann, Purpose(), [Officer]):
        Officer.objects.create(name="new", rank=0)
    edit(root, bob, rank=rank)
    edit(root, root, rank=0)


def test_a_block_inside_the_one_that_made_a_superuser_does_not_count_them_as_one(people):
    ann, bob, _ = people
    with pytest.raises(rbac.Refused, match="only a superuser"), checked(ann, Purpose(), [Officer]):  # noqa: PT012
        Officer.objects.filter(pk=ann.pk).update(rank=2)
        edit(ann, bob, rank=2)
        Officer.objects.filter(pk=ann.pk).update(rank=0)


def test_closing_and_opening_an_account_are_judged(people):
    ann, bob, root = people
    rbac.grant(bob, "user", actor=rbac.SYSTEM)
    with pytest.raises(rbac.Refused, match="only a superuser"):
        edit(ann, root, left=True)
    with pytest.raises(rbac.Refused, match="site:use"):
        edit(ann, bob, left=True)
    edit(bob, bob, left=True)
    with pytest.raises(rbac.Refused, match="site:use"):
        edit(ann, bob, left=False)


def test_a_write_permission_makes_staff_but_no_superuser(people, install):
    install("""
        types:
          account:
            model: people.Officer
            actions: {change: it:do}
            fields: {rank: {write: it:do}, left: {write: it:do}}
        permissions: {it:do: {scope: account}}
        roles: {helpdesk: {permissions: [it:do]}}
    """)
    ann, bob, root = people
    rbac.grant(ann, "helpdesk", actor=rbac.SYSTEM)
    edit(ann, bob, rank=1)
    Officer.objects.filter(pk=root.pk).update(left=True)
    for user, values in ((ann, {"rank": 2}), (root, {"rank": 0}), (root, {"left": False})):
        with pytest.raises(rbac.Refused, match="only a superuser"):
            edit(ann, user, **values)


def test_a_column_without_a_default_makes_nobody_staff_by_default(people, monkeypatch):
    monkeypatch.setattr(Officer, "is_staff", property(lambda self: self.rank != 0))
    with checked(people[0], Purpose(), [Officer]):
        Officer.objects.create(name="new", rank=0)
    with pytest.raises(rbac.Refused, match="is_staff"), checked(people[0], Purpose(), [Officer]):
        Officer.objects.create(name="staff", rank=1)


def test_groups_that_carry_no_permissions_are_an_ordinary_field(people):
    ann, crew = people[0], Crew.objects.create(company=Company.objects.create())
    with checked(ann, Purpose(), [Officer, Officer.groups.through]):
        ann.groups.add(crew)
