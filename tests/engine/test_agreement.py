"""On random worlds, every way to ask agrees with the reference evaluator. `EXAMPLES=2000` searches for longer."""

import os
from unittest import mock

import pytest
from django.db import transaction
from hypothesis import HealthCheck, given, seed, settings
from hypothesis import strategies as st

import rbac
from rbac import clock
from rbac.engine import snapshot
from rbac.engine.api_key_scope import APIKeyScope, with_api_key_scope
from rbac.engine.db import sql
from rbac.engine.lists import holdings, stored_holdings
from tests.helpers import random_worlds, reference_evaluator
from tests.helpers.reference_evaluator import PARENT_TYPES, PERMISSIONS, kind, lineage
from tests.helpers.seeds import NEW_SEEDS

NAMES = sorted(PERMISSIONS)
WILDCARDS = [f"{name}:*" for name in PARENT_TYPES]
REFS = [f"{name}:{key}" for name, keys in random_worlds.IDS.items() for key in keys]
LIMITS = st.builds(
    APIKeyScope,
    st.just("key"),
    st.none() | st.frozensets(st.sampled_from(NAMES), min_size=8),
    st.none() | st.frozensets(st.sampled_from(REFS + WILDCARDS), max_size=3),
)


def fits(permission, target):
    scope = PERMISSIONS[permission]["scope"]
    return target == "server" or scope in ("server", "anywhere") or kind(target) in lineage(scope)


class Trial:
    def __init__(self, world, layout, limit):
        self.world, self.limit = world, limit
        self.users, self.instances = random_worlds.write(world, layout)
        self.users["key"] = with_api_key_scope(self.users["ann"], limit)
        self.targets = ["server", *WILDCARDS, *world.resources]

    def expected(self, name, permission, target):
        if name == "key":
            return reference_evaluator.may(self.world, "ann", permission, target, self.limit)
        return reference_evaluator.may(self.world, name, permission, target)

    def check_snapshot(self, name):
        snapshot = rbac.access(self.users[name])
        for target in reversed(self.targets):
            expected = {each for each in NAMES if fits(each, target) and self.expected(name, each, target)}
            given = self.instances.get(target, target)
            assert {each for each in NAMES if fits(each, target) and snapshot.can(each, given)} == expected, target
            assert snapshot.permissions(target) & set(NAMES) == expected, target

    def check_list(self, name, permission, type_name):
        refs = {row.pk: ref for ref, row in self.instances.items() if kind(ref) == type_name}
        listed = [refs[row.pk] for row in rbac.allowed(self.users[name], permission, type_name)]
        assert sorted(listed) == sorted(ref for ref in refs.values() if self.expected(name, permission, ref))

    def check_one(self, permission, target):
        expected = {name for name in self.users if self.expected(name, permission, target)}
        assert {user.username for user in rbac.who_can(permission, target)} == expected - {"key"}
        for name, user in self.users.items():
            assert rbac.can(user, permission, self.instances.get(target, target)) is (name in expected), name
            said = rbac.explain(user, permission, target)
            assert said.allowed is (name in expected), name
            assert any(path.blocked is None for path in said.paths) is said.allowed, str(said)


@pytest.mark.parametrize("layout", random_worlds.LAYOUTS.values(), ids=random_worlds.LAYOUTS)
@pytest.mark.parametrize("new_seed", [None, *NEW_SEEDS])
def test_every_way_to_ask_agrees_with_the_reference(install, layout, new_seed):
    install(random_worlds.policy(layout))

    @settings(
        max_examples=int(os.environ.get("EXAMPLES", 6)),
        derandomize=True,
        deadline=None,
        database=None,
        suppress_health_check=list(HealthCheck),
    )
    @given(random_worlds.worlds(), LIMITS, st.booleans(), st.randoms(use_true_random=True))
    def agree(world, limit, as_if_large, random):
        with (
            transaction.atomic(),
            clock.frozen(reference_evaluator.NOW),
            mock.patch.object(snapshot, "READ_WHOLE_BELOW", 1 if as_if_large else 500),
            mock.patch.object(stored_holdings, "READ_BELOW", random.choice([1, 1, 3]) if as_if_large else 5_000),
            mock.patch.object(holdings, "_MOST_APART", random.choice([0, 1])),
            mock.patch.object(sql, "_FEW", 0 if as_if_large else 16),
        ):
            trial = Trial(world, layout, limit)
            lists = [(each, name) for each in NAMES for name in PARENT_TYPES if fits(each, f"{name}:*")]
            for name in trial.users:
                trial.check_snapshot(name)
                for permission, type_name in lists:
                    if PERMISSIONS[permission]["scope"] == type_name or random.random() < 0.1:
                        trial.check_list(name, permission, type_name)
            for permission in random.sample(NAMES, 8):
                deepest = [target for target in trial.targets if kind(target) == PERMISSIONS[permission]["scope"]]
                choices = deepest * 4 + [target for target in trial.targets if fits(permission, target)]
                trial.check_one(permission, random.choice(choices))
            transaction.set_rollback(True)

    (agree if new_seed is None else seed(new_seed)(agree))()
