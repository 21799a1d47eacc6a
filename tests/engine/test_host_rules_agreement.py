"""On seeded random hosts, every way to ask agrees with the reference evaluator.

`HOST_SEEDS=200` tries more, and `FENCE_SEEDS=200` more with tenants.
"""

import json
import random

import pytest

import rbac
from rbac import clock
from rbac.engine import snapshot
from rbac.engine.api_key_scope import APIKeyScope, with_api_key_scope
from rbac.engine.db import sql
from rbac.engine.lists import holdings, stored_holdings
from tests.helpers.host_reference_evaluator import Reference, kind
from tests.helpers.host_worlds import NOW, TOKENS, TYPES, random_policy, types_above, with_members, write_random_world
from tests.helpers.seeds import seeds, slow_after


class Trial:
    def __init__(self, world, rng):
        self.world, self.reference = world, Reference(world)
        self.names = sorted(self.reference.permissions)
        named = {*rng.sample(self.names, 12), "device:edit"}
        scope = APIKeyScope(
            "key",
            rng.choice([None, frozenset(named)]),
            rng.choice([None, frozenset(rng.sample(sorted(world.rows), 8))]),
        )
        self.askers = {name: (user, user, None) for name, user in {**world.users, "visitor": None}.items()}
        self.askers["key"] = (with_api_key_scope(world.users["ann"], scope), world.users["ann"], scope)
        self.references = dict.fromkeys(self.askers, self.reference)
        for name, token in zip(
            ["visitor", "visitor", rng.choice([*world.users, "key"])], rng.sample(TOKENS, 3), strict=True
        ):
            given, user, key = self.askers[name]
            self.askers[bearer := f"{name} with {token!r}"] = (rbac.Bearer(token, given), user, key)
            self.references[bearer] = Reference(world, token)

    def fitting(self, target):
        def fits(scope):
            anywhere = target == "server" or scope in ("server", "anywhere")
            return anywhere or kind(target) in types_above(scope, self.world.policy["types"])

        return [name for name in self.names if fits(self.reference.scope(name))]

    def expected(self, asker, permission, target):
        _, user, key = self.askers[asker]
        return self.references[asker].may(user, permission, target, key)

    def check_snapshot(self, asker, *, by_name):
        access = rbac.access(self.askers[asker][0])
        targets = {ref: ref if by_name else row for ref, row in self.world.rows.items()}
        access.prefetch(targets.values())
        for target, given in (targets | {name: name for name in ("server", "device:*", "site:*")}).items():
            expected = {name for name in self.fitting(target) if self.expected(asker, name, target)}
            assert access.permissions(given) & set(self.names) == expected, (asker, target)

    def check_list(self, asker, permission, type_name):
        listed = [f"{type_name}:{row.pk}" for row in rbac.allowed(self.askers[asker][0], permission, type_name)]
        expected = [ref for ref in self.world.rows if kind(ref) == type_name and self.expected(asker, permission, ref)]
        assert sorted(listed) == sorted(expected), (asker, permission)

    def check_one(self, permission, target):
        expected = {asker for asker in self.askers if self.expected(asker, permission, target)}
        found = sorted(user.username for user in rbac.who_can(permission, target))
        assert found == sorted(expected & self.world.users.keys()), (permission, target)
        for asker, (given, _, _) in self.askers.items():
            assert rbac.can(given, permission, self.world.rows[target]) is (asker in expected), (
                asker,
                permission,
                target,
            )
            said = rbac.explain(given, permission, target)
            assert said.allowed is (asker in expected), str(said)
            assert any(path.blocked is None for path in said.paths) is said.allowed, str(said)


@pytest.mark.parametrize(
    ("seed", "tenants"),
    slow_after(2, [(seed, "plain") for seed in seeds("HOST_SEEDS", 4)])
    + slow_after(1, [(seed, "fenced") for seed in seeds("FENCE_SEEDS", 2)]),
)
def test_every_way_to_ask_agrees_with_the_reference(install, monkeypatch, seed, tenants):
    rng = random.Random(seed)
    policy = with_members(random_policy(rng), rng) if tenants == "fenced" else random_policy(rng)
    install(json.dumps(policy))
    if seed % 2:  # as for a user with very many rows
        monkeypatch.setattr(snapshot, "READ_WHOLE_BELOW", 1)
        monkeypatch.setattr(stored_holdings, "READ_BELOW", 1 if seed % 3 else 3)
        monkeypatch.setattr(stored_holdings, "_MOST_REACHES", 1 if seed % 4 == 1 else 20)
        monkeypatch.setattr(holdings, "_MOST_APART", 0 if seed % 8 == 1 else 1)
        monkeypatch.setattr(sql, "_FEW", 0)
    with clock.frozen(NOW):
        trial = Trial(write_random_world(policy, rng), rng)
        for asker in trial.askers:
            trial.check_snapshot(asker, by_name=rng.random() < 0.5)
            for type_name in TYPES:
                for permission in trial.fitting(f"{type_name}:*"):
                    if trial.reference.scope(permission) == type_name or rng.random() < 0.1:
                        trial.check_list(asker, permission, type_name)
        for permission in rng.sample(trial.names, 10):
            fitting = [ref for ref in trial.world.rows if permission in trial.fitting(ref)]
            own = [ref for ref in fitting if kind(ref) == trial.reference.scope(permission)]
            trial.check_one(permission, rng.choice(own * 8 + fitting))
