"""Run by `host_writes/test_accounts`, with `people.Customer` as the user model."""

import pytest

import rbac
from rbac.changes.host_writes.block import checked
from rbac.changes.host_writes.purpose import Purpose
from tests.hosts.people.models import Customer


def test_changing_the_address_takes_all_that_the_user_holds(install):
    install("{permissions: {site:use: {}}, roles: {user: {permissions: [site:use]}}}")
    ann, bob = (Customer.objects.create(email=f"{name}@example.com") for name in ("ann", "bob"))
    rbac.grant(ann, "user", actor=rbac.SYSTEM)
    ann.email, bob.email = "one@example.com", "other@example.com"
    with pytest.raises(rbac.Refused, match="site:use"), checked(bob, Purpose(), [Customer]):
        ann.save()
    with checked(ann, Purpose(), [Customer]):
        bob.save()
