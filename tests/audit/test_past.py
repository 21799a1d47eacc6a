"""`at=` gives what the live engine gave at that time."""

import random
from contextlib import suppress
from datetime import UTC, datetime, timedelta

import pytest
from django.contrib.auth import get_user_model

import rbac
from rbac import clock
from rbac.audit.differences import between
from rbac.audit.verify.database import verify
from rbac.changes.prune_audit import prune
from rbac.engine.differences import Difference
from tests.helpers.seeds import slow_after

SYSTEM = {"actor": rbac.SYSTEM}
START = datetime(2100, 1, 1, tzinfo=UTC)
QUESTIONS = [("page:view", "page:a1"), ("page:edit", "page:a1"), ("page:edit", "page:b1"), ("news:read", None)]

pytestmark = pytest.mark.usefixtures("world")


def hour(number):
    return START + timedelta(hours=number)


def save_flag(name, flag, value):
    user = get_user_model().objects.get(username=name)
    setattr(user, flag, value)
    user.save()


def some_change(pick, number):
    person, team = pick(["ann", "bob"]), pick(["ops", "dev"])
    subject, page = pick([f"user:{person}", f"team:{team}", f"team:{team}", "everyone"]), pick(["page:a1", "page:b1"])
    binding = (subject, pick(["reader", "editor", "own"]), pick([page, "folder:a", "folder:b", "folder:*"]))
    permissions = pick([[], ["page:view"], ["page:edit"]])

    def revoke_one():
        if rows := list(rbac.models.Binding.objects.exclude(role="admin").order_by("granted_at", "target", "role")):
            row = pick(rows)
            rbac.revoke(row.subject_name, row.role_id, row.target, **SYSTEM)

    return pick(
        [
            *[lambda: rbac.grant(*binding, expires=pick([None, None, hour(number + 2)]), **SYSTEM)] * 5,
            *[revoke_one] * 2,
            *[lambda: rbac.add_member(team, subject, **SYSTEM)] * 3,
            lambda: rbac.remove_member(team, f"user:{person}", **SYSTEM),
            lambda: rbac.grant(f"user:{person}", pick(["member", "guest"]), **SYSTEM),
            lambda: rbac.override(subject, page, pick([[], ["reader"]]), **SYSTEM),
            lambda: rbac.inherit(subject, page, **SYSTEM),
            lambda: rbac.edit_role(pick(["reader", "own"]), permissions=permissions, **SYSTEM),
            lambda: rbac.create_role("own", scope="page", permissions=permissions, **SYSTEM),
            lambda: rbac.delete_role("own", **SYSTEM),
            lambda: pick([rbac.create_team, rbac.delete_team])(team, **SYSTEM),
            lambda: pick([rbac.deactivate, rbac.reactivate])(person, **SYSTEM),
            lambda: save_flag(person, pick(["is_active", "is_superuser"]), pick([True, False])),
            lambda: get_user_model().objects.create(username=f"new-{number}"),
            lambda: rbac.create_user(f"new-{number}", service=pick([True, False]), **SYSTEM),
        ]
    )


def answers(question, **when):
    holders = sorted(user.username for user in rbac.who_can(*question, **when))
    explanation = rbac.explain("bob", *question, **when).as_dict()
    explanation["paths"].sort(key=str)
    return holders, rbac.can("ann", *question, **when), explanation


@pytest.mark.parametrize("seed", slow_after(1, range(3)))
def test_the_past_is_what_the_present_was(seed):
    pick, seen = random.Random(seed).choice, {}
    rbac.create_team("dev", **SYSTEM)
    rbac.create_role("own", scope="page", permissions=["page:edit"], **SYSTEM)
    for number in range(20):
        for _ in range(3):
            with clock.frozen(hour(number)), suppress(rbac.Invalid):
                if not get_user_model().objects.filter(username=f"new-{number}").exists():
                    some_change(pick, number)()
        at, question = pick([hour(number), hour(number + 1) - timedelta(microseconds=1)]), pick(QUESTIONS)
        with clock.frozen(at):
            seen[at, question] = answers(question)
    assert len({str(answer) for answer in seen.values()}) > 8
    with clock.frozen(hour(99)):
        assert {key: answers(key[1], at=key[0]) for key in seen} == seen
        prune(hour(15))
        kept = {key: answer for key, answer in seen.items() if key[0] >= hour(15)}
        assert {key: answers(key[1], at=key[0]) for key in kept} == kept
    assert verify().problems == []


def test_the_past_has_the_members_and_role_permissions_of_its_time():
    steps = [
        lambda: rbac.grant("team:ops", "reader", "folder:b", **SYSTEM),
        lambda: rbac.edit_role("reader", permissions=["page:view", "page:edit"], **SYSTEM),
        lambda: rbac.add_member("ops", "user:ann", **SYSTEM),
        lambda: rbac.remove_member("ops", "user:bob", **SYSTEM),
        lambda: rbac.edit_role("reader", permissions=["page:view"], **SYSTEM),
    ]
    for number, step in enumerate(steps):
        with clock.frozen(hour(number)):
            step()
    editors = [{str(user) for user in rbac.who_can("page:edit", "page:b1", at=hour(n))} - {"root"} for n in range(5)]
    assert editors == [set(), {"bob"}, {"ann", "bob"}, {"ann"}, set()]


def test_diff_lists_what_was_gained_and_lost():
    with clock.frozen(hour(1)):
        rbac.grant("team:ops", "editor", "folder:b", expires=hour(3), **SYSTEM)
        rbac.grant("user:ann", "guest", **SYSTEM)
    both = ("page:edit", "page:view")
    assert between(hour(0), hour(2)) == [
        Difference("ann", "server", (), ("news:read",)),
        Difference("bob", "folder:b", both, ()),
    ]
    assert between(hour(2), hour(3)) == [Difference("bob", "folder:b", (), both)]
    assert between(hour(0), hour(4), "bob") == []
    with pytest.raises(rbac.Invalid, match="earlier one first"):
        between(hour(2), hour(1))


def test_diff_remembers_a_user_who_has_been_deleted(user):
    with clock.frozen(hour(1)):
        rbac.create_user("robot", service=True, **SYSTEM)
        rbac.grant("user:robot", "reader", "folder:b", **SYSTEM)
    with clock.frozen(hour(3)):
        user("robot").delete()
    assert between(hour(0), hour(2)) == [Difference("robot", "folder:b", ("page:view",), ())]
    assert between(hour(2), hour(4)) == [Difference("robot", "folder:b", (), ("page:view",))]
