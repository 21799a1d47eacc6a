"""Run by `host_writes/test_account_rights`, with `people.Person` as the user model.

Its default manager reads `hidden`, and its `is_active` property reads `left`. Either closes an account.
"""

from types import SimpleNamespace

import pytest
from rest_framework import serializers
from rest_framework.exceptions import PermissionDenied

import rbac
from rbac import clock
from rbac.changes.host_writes.block import checked
from rbac.changes.host_writes.purpose import Purpose
from rbac.drf import RBACSerializerMixin
from rbac.engine.db.user_table import account_columns
from tests.helpers.questions import grant, queries
from tests.hosts.people.models import Person

POLICY = """
types: {account: {model: people.Person, actions: {change: account:change}, fields: %s}}
permissions: {site:use: {}, site:own: {}, account:change: {scope: account}}
roles: {user: {permissions: [site:use]}, owner: {permissions: [site:own]}, helpdesk: {permissions: [account:change]}}
bootstrap_role: owner
"""
COLUMNS = pytest.mark.parametrize("column", ["hidden", "left"])


@pytest.fixture
def people(install):
    """Both may edit accounts, and only Bob may use the site."""

    def people(fields="{}"):
        install(POLICY % fields)
        ann, bob = (Person.objects.create(email=f"{name}@example.com") for name in ("ann", "bob"))
        for user, role in ((ann, "helpdesk"), (bob, "helpdesk"), (bob, "user")):
            grant(user, role)
        return ann, bob

    return people


def row(user):
    return Person._base_manager.filter(pk=user.pk)


def edit(actor, user, **values):
    class People(RBACSerializerMixin, serializers.ModelSerializer):
        class Meta:
            model, fields = Person, list(values)

    serializer = People(row(user).get(), values, context={"request": SimpleNamespace(user=actor, method="PATCH")})
    serializer.is_valid(raise_exception=True)
    serializer.save()


@COLUMNS
@pytest.mark.parametrize("closed", [True, False])
def test_closing_or_opening_an_account_takes_its_roles(people, column, closed):
    ann, bob = people()
    row(bob).update(**{column: not closed})
    with pytest.raises(PermissionDenied, match="site:use"):
        edit(ann, bob, **{column: closed})
    grant(ann, "user")
    edit(ann, bob, **{column: closed})
    assert rbac.can(row(bob).get(), "site:use") != closed


@COLUMNS
def test_a_write_permission_closes_an_account_but_does_not_hand_its_roles_out_again(people, column):
    ann, bob = people(f"{{{column}: {{write: account:change}}}}")
    edit(ann, bob, **{column: True})
    with pytest.raises(PermissionDenied, match="site:use"):
        edit(ann, bob, **{column: False})
    grant(ann, "user")
    edit(ann, bob, **{column: False})


@COLUMNS
def test_a_user_closes_their_own_account_but_does_not_open_it(install, column):
    install("{permissions: {site:use: {}}, roles: {user: {permissions: [site:use]}}}")
    grant(bob := Person.objects.create(email="bob@example.com"), "user")
    edit(bob, bob, **{column: True})
    with pytest.raises(PermissionDenied, match="only an active user"):
        edit(row(bob).get(), bob, **{column: False})


@COLUMNS
def test_the_bootstrap_role_keeps_its_holder(people, column):
    _, bob = people()
    grant(bob, "owner")
    with pytest.raises(PermissionDenied, match="from themselves"):
        edit(bob, bob, **{column: True})
    edit(bob, bob, email="robert@example.com")


def test_other_edits_and_trusted_ones_take_nothing(people):
    ann, bob = people()
    for hidden in (True, False):
        with checked(ann, Purpose(), [Person]):
            row(bob).update(last_login=clock.now())
            with rbac.trusted():
                row(bob).update(hidden=hidden)


def test_many_users_are_compared_at_once(people):
    def touch():
        with checked(ann, Purpose(), [Person]):
            Person.objects.update(last_login=clock.now())

    ann, _ = people()
    few = queries(touch)
    Person.objects.bulk_create(Person(email=f"{number}@example.com") for number in range(5))
    assert queries(touch) == few


def test_the_manager_is_followed_where_no_flag_is_a_property(people, monkeypatch, request):
    monkeypatch.setattr(Person, "is_active", True)
    request.addfinalizer(account_columns.cache_clear)
    account_columns.cache_clear()
    ann, bob = people()
    with pytest.raises(PermissionDenied, match="site:use"):
        edit(ann, bob, hidden=True)
    grant(bob, "owner")
    with pytest.raises(PermissionDenied, match="from themselves"):
        edit(bob, bob, hidden=True)
