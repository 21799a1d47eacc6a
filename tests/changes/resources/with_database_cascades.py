"""Run by `test_database_cascades`, with `people.Employee` as the user model."""

import pytest
from django.db import connection

import rbac
from rbac.models import Binding, Membership
from tests.hosts.people.models import Company, Crew, Employee

POLICY = """
groups: {model: people.Crew, users: people, name: name}
types: {company: {model: people.Company, actions: {delete: company:close}}}
permissions: {site:use: {}, site:advise: {}, company:close: {scope: company}}
roles:
  user: {permissions: [site:use]}
  adviser: {permissions: [site:advise]}
  closer: {permissions: [company:close]}
relations: {advisers: {role: adviser, where: {client: {not: null}}}}
users: [ann, bob]
teams: {night: {members: [ann]}}
"""


@pytest.fixture
def company(install):
    install(POLICY)
    return Company.objects.create()


@pytest.fixture(params=["by the host", "in a checked block"])
def delete(request, company, events):
    """Deletes the company, and returns the action and subject of each event."""

    def delete():
        events()
        company.delete() if request.param == "by the host" else rbac.delete_resource(company, actor=rbac.SYSTEM)
        connection.check_constraints()
        return {(event.action, event.subject) for event in events()}

    return delete


def test_a_user_goes_with_all_that_they_held(company, delete):
    Employee.objects.filter(name="ann").update(company=company, client=company)
    rbac.grant("user:ann", "user", actor=rbac.SYSTEM)
    assert delete() >= {("delete_user", "user:ann"), ("revoke", "user:ann")}
    assert (Employee.objects.count(), Binding.objects.count(), Membership.objects.count()) == (1, 0, 0)


def test_so_does_a_group(company, delete):
    Employee.objects.update(crew=Crew.objects.create(name="deck", company=company))
    rbac.grant("group:deck", "user", actor=rbac.SYSTEM)
    assert rbac.can("ann", "site:use")
    assert delete() >= {("delete_group", "group:deck"), ("leave_group", "user:ann"), ("leave_group", "user:bob")}
    assert not Binding.objects.exists()
    assert not rbac.can("ann", "site:use")


def test_a_role_that_a_reset_key_gave_is_revoked(company, delete):
    Employee.objects.filter(name="ann").update(client=company)
    assert rbac.can("ann", "site:advise")
    assert ("revoke", "user:ann") in delete()
    assert not rbac.can("ann", "site:advise")


def test_and_that_is_judged(company):
    Employee.objects.filter(name="ann").update(client=company)
    rbac.grant("user:bob", "closer", actor=rbac.SYSTEM)
    with pytest.raises(rbac.Refused, match="superuser"):
        rbac.delete_resource(company, actor="bob")
    assert rbac.can("ann", "site:advise")


def test_the_bootstrap_roles_last_holder_does_not_go_that_way(install):
    install(f"{POLICY}bootstrap_role: user\n")
    company = Company.objects.create()
    Employee.objects.filter(name="ann").update(company=company)
    rbac.grant("user:ann", "user", actor=rbac.SYSTEM)
    rbac.grant("user:bob", "closer", actor=rbac.SYSTEM)
    with pytest.raises(rbac.Refused, match="lasting holder"):
        rbac.delete_resource(company, actor="bob")
    assert rbac.can("ann", "site:use")
