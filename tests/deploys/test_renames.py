"""`renamed_from` keeps bindings, overrides, custom roles, keys, invitations and the past."""

import re

import pytest

import rbac
from rbac import SYSTEM, clock
from rbac.audit.verify.database import verify
from rbac.changes.policy.sync import drift, extend_policy, sync_policy
from rbac.engine.state import current_state
from rbac.identity.first_login import give_to_first_user
from rbac.models import Binding, Favourite, Override, Resource, Role
from rbac.models.accounts import Invitation
from rbac.models.api_keys import APIKey, KeyTarget
from rbac.policy.catalog import Catalog
from rbac.policy.errors import PolicyError
from rbac.policy.loading import load, loads
from rbac.policy.renames import Renames, renamed
from rbac.policy.validation.policy import policy_problems
from tests.helpers.replay import replayed
from tests.hosts.models import Organization

OLD = """
types:
  org: {model: hosts.Organization}
  app: {inherit: override, nested: true}
  app_part: {parent: app}
permissions:
  org:view: {scope: org}
  app:view: {scope: app}
  app:purge: {scope: app}
roles:
  viewer: {scope: app, permissions: [app:view]}
  member: {scope: org, permissions: [org:view], editable: true}
  root: {permissions: ["*"]}
bootstrap_role: root
"""
DATA = """
users: [ann, bob, cat]
resources: {app:a: {}, app:b: {parent: app:a}, app_part:p: {parent: app:a}}
"""
NEW = """
types:
  company: {model: hosts.Organization, renamed_from: org}
  service: {inherit: override, nested: true, renamed_from: app}
  app_part: {parent: service}
permissions:
  company:view: {scope: company, renamed_from: org:view}
  app:see: {scope: service, renamed_from: app:view}
  danger:purge: {scope: service, renamed_from: app:purge}
roles:
  reader: {scope: service, permissions: [app:see], renamed_from: viewer}
  staff: {scope: company, permissions: [company:view], editable: true, renamed_from: member}
  owner: {permissions: ["*"], renamed_from: root}
bootstrap_role: owner
"""


def sync(text):
    sync_policy(loads(text).policy, actor=SYSTEM)


def names(users):
    return sorted(user.username for user in users)


@pytest.fixture(autouse=True)
@replayed
def before(install):
    install(OLD + DATA)
    rbac.grant("user:ann", "viewer", "app:a", actor=SYSTEM)
    rbac.override("user:ann", "app:b", actor=SYSTEM)
    rbac.grant("user:bob", "member", Organization.objects.create(pk=1), actor=SYSTEM)


def test_bindings_overrides_and_resources_follow_and_the_log_verifies():
    kept = set(Binding.objects.values_list("id", "granted_at"))
    with pytest.raises(rbac.Invalid, match=r"viewer would be dropped.*renamed_from"):
        sync(OLD.replace("viewer:", "reader:"))
    assert "rename role viewer to reader" in drift(loads(NEW).policy)
    assert all(line.startswith("rename") for line in drift(loads(NEW).policy))
    sync(NEW)
    assert [rbac.can("ann", "app:see", f"service:{key}") for key in "ab"] == [True, False]
    assert rbac.can("bob", "company:view", Organization.objects.get())
    assert set(Binding.objects.values_list("id", "granted_at")) == kept
    assert sorted(Override.objects.values_list("target", flat=True)) == ["service:a", "service:b"]
    assert sorted(map(str, Resource.objects.all())) == ["app_part:p", "service:a", "service:b"]
    assert sorted(Role.objects.values_list("key", "name")) == [(key, key) for key in ("owner", "reader", "staff")]
    assert verify().ok


def test_once_made_a_rename_has_no_effect_whether_it_stays_in_the_file_or_not(settings):
    sync(NEW)
    stamp = current_state().stamp
    settings.RBAC = {"POLICY": "preset:coder"}
    sync(NEW)
    extend_policy(loads(NEW).policy, actor=SYSTEM)
    sync(re.sub(r", renamed_from: [\w:]+", "", NEW))
    assert current_state().stamp == stamp


def test_keys_invitations_and_favourites_follow(user):
    Favourite.objects.create(user=user("ann"), target="app:a")
    rbac.issue_key("ann", permissions=["app:view"], resources=["app:a"], actor=SYSTEM)
    rbac.invite("new@example.com", role="root", site_url="https://example.com", actor=SYSTEM)
    sync(NEW)
    assert APIKey.objects.values_list("permissions", "resources").get() == (["app:see"], ["service:a"])
    assert (KeyTarget.objects.get().target, Invitation.objects.get().role) == ("service:a", "owner")
    assert Favourite.objects.get().target == "service:a"


def test_custom_edited_and_applied_roles_give_what_they_gave():
    rbac.create_role("all", scope="app", permissions=["app:*"], belongs_to="app:a", actor=SYSTEM)
    rbac.edit_role("member", permissions=["org:view", "rbac:audit"], actor=SYSTEM)
    extra = "roles: {extra: {permissions: ['*'], except: ['app:*'], includes: [viewer]}}"
    extend_policy(loads(extra, base=current_state().catalog.policy).policy, actor=SYSTEM)
    sync(NEW)
    catalog = current_state().catalog
    assert (catalog.gives["all"], catalog.roles["all"].belongs_to) == ({"app:see", "danger:purge"}, "service:a")
    assert catalog.gives["staff"] == {"company:view", "rbac:audit"}
    assert catalog.enabled - catalog.gives["extra"] == {"app:see", "danger:purge"}


def test_a_permission_that_moves_into_a_category_is_not_gained_by_a_custom_roles_wildcard():
    rbac.create_role("orgs", permissions=["org:*"], actor=SYSTEM)
    sync(OLD.replace("app:purge: {", "org:purge: {renamed_from: app:purge, "))
    assert current_state().catalog.gives["orgs"] == {"org:view"}


def test_the_past_is_asked_about_by_todays_names():
    then = clock.now()
    rbac.revoke("user:ann", "viewer", "app:a", actor=SYSTEM)
    sync(NEW)
    between = clock.now()
    sync(NEW.replace("reader:", "guest:").replace("from: viewer", "from: [viewer, reader]"))
    assert [rbac.can("ann", "app:see", f"service:{key}", at=then) for key in "ab"] == [True, False]
    assert not rbac.can("ann", "app:see", "service:a", at=between)
    assert [names(rbac.who_can("app:see", f"service:{key}", at=then)) for key in "ab"] == [["ann"], []]
    assert names(rbac.who_can("company:view", "company:1", at=then)) == ["bob"]
    assert "guest" in str(rbac.explain("ann", "app:see", "service:a", at=then))


def test_in_the_past_a_removed_role_is_not_mistaken_for_the_one_that_took_its_name():
    sync(OLD.replace("  root:", "  reader: {scope: app}\n  root:"))
    rbac.grant("user:cat", "reader", "app:a", actor=SYSTEM)
    then = clock.now()
    rbac.revoke("user:cat", "reader", "app:a", actor=SYSTEM)
    sync(OLD)
    sync(NEW)
    assert names(rbac.who_can("app:see", "service:a", at=then)) == ["ann"]


def test_a_rollback_renames_back():
    then = clock.now()
    sync(OLD.replace("viewer: {", "reader: {renamed_from: viewer, "))
    sync(OLD.replace("viewer: {", "viewer: {renamed_from: reader, "))
    assert rbac.can("ann", "app:view", "app:a")
    assert rbac.can("ann", "app:view", "app:a", at=then)


def test_a_renamed_bootstrap_role_cannot_be_claimed_again(user):
    assert give_to_first_user(user("ann"))
    rbac.revoke("user:ann", "root", actor=SYSTEM)
    sync(NEW)
    assert not give_to_first_user(user("bob"))


def test_a_sync_that_fails_renames_nothing():
    with pytest.raises(rbac.Invalid, match="no overrides"):
        sync(NEW.replace("inherit: override, ", ""))
    assert drift(loads(OLD).policy) == []
    assert rbac.can("ann", "app:view", "app:a")


def test_a_rename_merges_nothing():
    with pytest.raises(rbac.Invalid, match='both "viewer" and "root" exist'):
        sync(NEW.replace("from: viewer", "from: [viewer, root]").replace(", renamed_from: root", ""))
    rbac.create_role("reader", actor=SYSTEM)
    with pytest.raises(rbac.Invalid, match='both "viewer" and "reader" exist'):
        sync(NEW)


@pytest.mark.parametrize(
    ("text", "saying"),
    [
        ("roles: {a: {}, b: {renamed_from: a}}", "still a role"),
        ("roles: {a: {renamed_from: a}}", "still a role"),
        ("types: {a: {renamed_from: team}}", "still a type"),
        ("permissions: {a:b: {renamed_from: rbac:grant}}", "still a permission"),
        ("roles: {a: {renamed_from: c}, b: {renamed_from: c}}", "only one role"),
    ],
)
def test_a_former_name_is_no_longer_in_use_and_has_one_heir(text, saying):
    with pytest.raises(PolicyError, match=saying):
        loads(text)


@pytest.mark.parametrize("preset", ["codecanvas", "codenow", "coder", "coder-platform", "coderflow"])
def test_a_preset_means_the_same_with_everything_renamed(preset):
    old = Catalog(load(f"preset:{preset}").policy)
    sections = (old.policy.types, old.policy.permissions, old.policy.roles)
    renames = Renames(*({name: f"x{name}" for name in section} for section in sections))
    new = renamed(old, renames)
    assert policy_problems(new.policy) == []
    assert new.gives == {renames.role(key): set(map(renames.permission, held)) for key, held in old.gives.items()}
