"""A type with members that nests in itself. It has no fence of its own, but may lie inside another type's."""

import pytest

import rbac
from rbac.changes.host_writes import follow
from rbac.changes.host_writes.block import checked
from rbac.changes.host_writes.purpose import Purpose
from rbac.models import Binding
from tests.hosts.workspace.models import Membership, Seat, Unit
from tests.members.test_fence import may

SYSTEM = {"actor": rbac.SYSTEM}


@pytest.fixture
def units(world):
    """Acme has a unit with a second in it, and a third in that. Only the first names the organization."""

    def units(*, history=True):
        def change(policy):
            policy["types"]["unit"] = {
                "model": "workspace.Unit",
                "parent": "org",
                "parent_field": "org",
                "nested": True,
                "nesting_field": "within",
                "history": history,
                "actions": dict.fromkeys(["view", "add", "change", "delete"], "unit:change"),
                "members": {"through": "seats", "user": "user", "role": "unit-member", "guests": True},
            }
            policy["permissions"] |= {name: {"scope": "unit"} for name in ("unit:view", "unit:change", "unit:close")}
            policy["roles"]["unit-member"] = {"scope": "unit", "permissions": ["unit:view"]}
            policy["roles"]["unit-closer"] = {"scope": "unit", "permissions": ["unit:close"]}
            policy["roles"]["admin"]["permissions"] += ["unit:view", "unit:change"]
            policy["roles"]["unit-manager"] = {"permissions": ["unit:view", "unit:change"]}

        w = world(change)
        w.top = Unit.objects.create(org=w.org)
        w.middle = Unit.objects.create(within=w.top)
        w.bottom = Unit.objects.create(within=w.middle)
        return w

    return units


def closers():
    return set(Binding.objects.filter(role="unit-closer").values_list("subject", flat=True))


def test_someone_who_leaves_a_unit_loses_its_role_below_it_and_stays_as_a_guest(units, new_events):
    w = units()
    for unit in (w.top, w.bottom):
        rbac.grant(w.vic, "unit-member", unit, **SYSTEM)
    rbac.grant(w.vic, "unit-closer", w.middle, **SYSTEM)
    assert may(w.vic, "unit:view", w.middle)
    new_events()
    w.top.seats.all().delete()
    assert [each[1:] for each in new_events()] == [("revoke", "user:vic", "unit-member", f"unit:{w.top.pk}")]
    assert [may(w.vic, "unit:view", unit) for unit in (w.top, w.middle, w.bottom)] == [False, False, True]
    assert may(w.vic, "unit:close", w.bottom)


def test_someone_who_leaves_the_organization_loses_their_bindings_at_every_depth(units):
    w = units()
    Seat.objects.create(unit=w.middle, user=w.vic)
    for unit in (w.top, w.bottom):
        rbac.grant(w.vic, "unit-closer", unit, **SYSTEM)
    with pytest.raises(rbac.Refused, match="unit:close"), checked(w.ada, Purpose(), [Membership]):
        Membership.objects.filter(user=w.vic).delete()
    Membership.objects.filter(user=w.vic).delete()
    assert (closers(), may(w.vic, "unit:view", w.bottom)) == (set(), False)
    Membership.objects.create(org=w.org, user=w.vic)
    assert not may(w.vic, "unit:close", w.bottom)


WAYS_OUT = {
    "the top loses its organization": lambda w: Unit.objects.filter(pk=w.top.pk).update(org=None),
    "the organization is deleted": lambda w: w.org.delete(),
    "it is taken out": lambda w: Unit.objects.filter(pk=w.middle.pk).update(within=None),
    "the top is deleted": lambda w: w.top.delete(),
    "it is put in a unit outside": lambda w: Unit.objects.filter(pk=w.middle.pk).update(within=Unit.objects.create()),
}


@pytest.mark.parametrize("how", ["recorded", "without history", "too many rows"])
@pytest.mark.parametrize("way", WAYS_OUT)
def test_what_the_fence_held_back_goes_when_a_unit_leaves_the_organization(units, monkeypatch, way, how):
    w = units(history=how != "without history")
    rbac.add_member(team := rbac.create_team("crew", **SYSTEM), w.zoe, **SYSTEM)
    for subject in ("everyone", team):
        rbac.grant(subject, "unit-closer", w.bottom, **SYSTEM)
    if how == "too many rows":
        monkeypatch.setattr(follow, "MOST_ROWS", 0)
    WAYS_OUT[way](w)
    assert (closers(), may(w.zoe, "unit:close", w.bottom)) == (set(), False)


def test_a_move_inside_the_organization_revokes_nothing_and_one_out_of_it_takes_escalate(units):
    w = units()
    rbac.grant("everyone", "unit-closer", w.bottom, **SYSTEM)
    rbac.grant(w.ada, "unit-manager", **SYSTEM)
    with checked(w.ada, Purpose(), [Unit]):
        Unit.objects.filter(pk=w.bottom.pk).update(within=w.top)
    with pytest.raises(rbac.Refused, match="rbac:escalate"), checked(w.ada, Purpose(), [Unit]):
        Unit.objects.filter(pk=w.bottom.pk).update(within=None)
    assert [may(user, "unit:close", w.bottom) for user in (w.vic, w.zoe)] == [True, False]
