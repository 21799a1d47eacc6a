"""Whatever is done to the host's rows, `at=` later gives the answers of the time. `PAST_SEEDS=50` tries more."""

import json
import random
from datetime import timedelta
from functools import partial

import pytest

import rbac
from rbac import clock
from rbac.audit.differences import between
from rbac.audit.verify.database import verify
from rbac.changes.base import begin_change
from rbac.engine.resources.targets import wildcard
from rbac.engine.state import current_state
from tests.helpers.host_edits import Editor
from tests.helpers.host_worlds import NOW, TOKENS, TYPES, random_policy, write_random_world
from tests.helpers.seeds import seeds, slow_after

STEPS, EDITS = 4, 8
#: Seeds in which a difference shows only further down: below `reach: here`, an override, a deleted parent, an unmet
#: `needs`, or a gap in a path tree.
MASKED = [29, 81, 1201, 539707742, 913760326]


def with_history(rows):
    with begin_change("apply", rbac.SYSTEM) as change:
        change.add(*rows)


def resources():
    stores = [current_state().store(name) for name in TYPES]
    return {store.ref(row): row for store in stores for row in store.all().order_by("pk")}


def held(user, refs, **when):
    access = rbac.access(user, **when)
    access.prefetch(refs)
    return {ref: access.permissions(ref) for ref in ["server", *refs]}


def listed(user, permission, **when):
    rows = rbac.allowed(user, permission, **when)
    return {current_state().ref(row) for row in rows}


def who(permission, ref, **when):
    return {user.username for user in rbac.who_can(permission, ref, **when)}


def explained(user, permission, ref, **when):
    found = rbac.explain(user, permission, ref, **when)
    return (
        found.reason,
        found.condition,
        {(path.role, path.target, path.relation, path.blocked) for path in found.paths},
    )


class Moment:
    """Some questions, with the answers that they have now."""

    def __init__(self, rng, users, permissions):
        self.time, self.rows = clock.now(), resources()
        self.held = {user: held(user, list(self.rows)) for user in users}
        pairs = [(name, ref) for name, scope in permissions.items() for ref in self.rows if ref.startswith(f"{scope}:")]
        bearer = rbac.Bearer(rng.choice(TOKENS))
        askers = [*users, None, bearer]
        questions = [partial(who, *pair) for pair in rng.sample(pairs, 3)]
        questions += [partial(held, bearer, list(self.rows))]
        questions += [partial(explained, rng.choice(users), *pair) for pair in rng.sample(pairs, 2)]
        # An instance in memory has the values of another time.
        questions += [partial(rbac.can, rng.choice(askers), name, self.rows[ref]) for name, ref in rng.sample(pairs, 2)]
        self.answers = {question: question() for question in questions}
        self.lists = {
            (user, name): listed(user, name) for user in askers for name in rng.sample(sorted(permissions), 1)
        }

    def check(self, rng, today):
        for user in rng.sample(list(self.held), 2):
            assert held(user, list(self.rows), at=self.time) == self.held[user], user
        for question, answer in self.answers.items():
            assert question(at=self.time) == answer, question
        for asked, refs in self.lists.items():
            # A list holds no row that has gone, and a plain row that came later counts as if it had been there.
            assert listed(*asked, at=self.time) & self.rows.keys() == refs & today.keys(), asked


def is_above(target, ref, user, moment):
    chain = () if ref == "server" else rbac.access(user, at=moment.time).place(ref).chain
    return target in {"server", *chain, *map(wildcard, chain)}


def check_differences(first, last):
    """Each line of the diff is true. A gain shows on its resource or on one above it, and a loss on one that was."""
    lines = between(first.time, last.time)
    for user, before in first.held.items():
        after = last.held[user]
        mine = [line for line in lines if line.user == user.username]
        for ref in before.keys() & after.keys():
            for line in (line for line in mine if line.target == ref):
                assert set(line.gained) <= after[ref] - before[ref], line
                assert set(line.lost) <= before[ref] - after[ref], line
            if after[ref] - before[ref]:
                assert any(line.gained and is_above(line.target, ref, user, last) for line in mine), (user, ref)
            if before[ref] - after[ref]:
                assert any(line.lost and is_above(line.target, ref, user, first) for line in mine), (user, ref)


@pytest.mark.parametrize("seed", slow_after(1, sorted({*seeds("PAST_SEEDS", 1), *MASKED})))
def test_the_past_is_answered_as_it_was_then(install, seed):
    rng = random.Random(seed)
    policy = random_policy(rng)
    install(json.dumps(policy))
    catalog = current_state().catalog
    scopes = {name: catalog.permissions[name].scope for name in policy["permissions"]}
    permissions = {name: scope for name, scope in scopes.items() if scope in TYPES}
    with clock.frozen(NOW - timedelta(minutes=1)):
        world = write_random_world(policy, rng, insert=with_history)
    editor, users, moments = Editor(rng), list(world.users.values()), []
    for step in range(STEPS):
        with clock.frozen(NOW + timedelta(minutes=5 * step)):
            for _ in range(EDITS if step else 0):
                print(step, editor.edit())
            moments.append(Moment(rng, users, permissions))
    with clock.frozen(NOW + timedelta(days=2)):
        for _ in range(EDITS):
            print("last", editor.edit())
        for moment in moments:
            moment.check(rng, resources())
        check_differences(*moments[(start := rng.randrange(STEPS - 1)) : start + 2])
        assert verify().ok
