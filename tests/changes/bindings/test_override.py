import pytest

import rbac
from rbac import SYSTEM
from rbac.changes.bindings.override import mark_overrides
from rbac.identity.idp_sync import sync_user
from rbac.models import Binding, Override
from tests.helpers.random_changes import LATER, SOON, give, invalid, refused

pytestmark = pytest.mark.usefixtures("folders")
WRITING = ("folder:edit", "doc:edit", "doc:sign")


def roles_on(target):
    return sorted(Binding.objects.filter(target=target).values_list("role", "expires"))


def test_the_roles_are_the_whole_set_there(events):
    give("user:vic", "sharer", "folder:a", expires=SOON)
    give("user:vic", "writer", "folder:a", expires=SOON)
    events()
    for _ in range(2):
        rbac.override("user:vic", "folder:a", ["reader", "writer"], actor="mia")
    assert roles_on("folder:a") == [("reader", None), ("writer", None)]
    [event] = events()
    assert event.before == {"override": False, "roles": ["sharer", "writer"], "ends": {"writer": SOON.isoformat()}}
    rbac.inherit("user:vic", "folder:a", actor="mia")
    assert roles_on("folder:a") == []
    assert not Override.objects.filter(target="folder:a").exists()


@pytest.mark.parametrize("subject", ["user:una", "team:company"])
def test_cutting_and_restoring_need_what_is_inherited(subject):
    with refused(*WRITING):
        rbac.override(subject, "folder:b", actor="sam")
    rbac.override(subject, "folder:b", actor="mia")
    assert not rbac.can("una", "doc:view", "doc:d")
    with refused(*WRITING):
        rbac.inherit(subject, "folder:b", actor="sam")
    with refused("rbac:grant", "folder:view", "doc:view", *WRITING, saying="for as long as"):
        rbac.inherit(subject, "folder:b", actor="tom")
    rbac.inherit(subject, "folder:b", actor="mia")
    assert rbac.can("una", "doc:edit", "doc:d")


def test_restoring_is_judged_when_the_inherited_binding_ends():
    give("user:vic", "reader", "folder:top", expires=LATER)
    rbac.override("user:vic", "folder:a", actor="tom")
    with refused("rbac:grant", "folder:view", "doc:view"):
        rbac.inherit("user:vic", "folder:a", actor="tom")
    give("user:vic", "reader", "folder:top", expires=SOON)
    rbac.inherit("user:vic", "folder:a", actor="tom")


def test_an_inactive_user_still_inherits_for_this():
    give("user:gone", "writer", "folder:top")
    rbac.override("user:gone", "folder:a", actor=SYSTEM)
    with refused(*WRITING):
        rbac.inherit("user:gone", "folder:a", actor="sam")


def test_added_and_removed_roles_are_covered_and_kept_ones_are_not():
    with refused(*WRITING):
        rbac.override("user:vic", "folder:a", ["writer"], actor="sam")
    with refused("rbac:grant", "folder:view", "doc:view"):
        rbac.override("user:vic", "folder:a", ["reader"], actor="tom")
    give("user:vic", "writer", "folder:a")
    with refused(*WRITING):
        rbac.override("user:vic", "folder:a", [], actor="sam")
    with refused(*WRITING):
        rbac.inherit("user:vic", "folder:a", actor="sam")
    rbac.override("user:vic", "folder:a", ["writer", "reader"], actor="sam")


def test_a_role_that_only_adds_or_expires_is_not_made_to_stand_unchecked():
    give("user:vic", "writer", "folder:a", expires=SOON)
    sync_user("lee", roles=[("writer", "folder:a")], teams=(), own_teams=(), create_teams=False)
    for subject in ("user:vic", "user:lee"):
        with refused(*WRITING):
            rbac.override(subject, "folder:a", ["writer"], actor="sam")


def test_what_no_override_cuts_need_not_be_covered():
    give("user:vic", "admin")
    give("user:vic", "writer", "folder:*")
    give("user:vic", "reporter", "folder:top")
    give("user:vic", "lead", "team:*")
    rbac.override("user:vic", "folder:a", actor="sam")
    assert Override.objects.filter(target="folder:a").exists()


def mark_override(subject, resource, actor):
    mark_overrides([(subject, resource)], actor=actor)


@pytest.mark.parametrize("change", [rbac.override, rbac.inherit, mark_override])
def test_all_need_the_right_to_grant_and_a_type_that_overrides(change):
    with refused("rbac:grant"):
        change("user:vic", "folder:a", actor="una")
    for target in ("doc:d", "folder:*", "server"):
        with invalid("takes no overrides"):
            change("user:vic", target, actor=SYSTEM)


def test_roles_come_in_a_list_and_must_fit():
    with invalid("roles is a list"):
        rbac.override("user:vic", "folder:a", "reader", actor=SYSTEM)
    with invalid("cannot be bound"):
        rbac.override("user:vic", "folder:a", ["admin"], actor=SYSTEM)
