"""On random teams, each binding is read as ending when the reference evaluator says that its holder leaves."""

from django.db import transaction
from hypothesis import HealthCheck, given, settings

from rbac import clock
from rbac.engine.facts import bulk_facts, user_facts
from rbac.engine.state import current_state
from tests.helpers import random_worlds
from tests.helpers.reference_evaluator import FOR_EVER, NOW, member_until


def through_teams(facts):
    held = (one for one in facts.all() if one.subject.startswith("team:"))
    return sorted((one.subject, one.role, one.target, one.expires or FOR_EVER) for one in held)


def test_both_readers_agree_with_the_reference(install):
    install(random_worlds.policy({}))
    shortened = []

    @settings(max_examples=30, derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck))
    @given(random_worlds.worlds())
    def agree(world):
        with transaction.atomic(), clock.frozen(NOW):
            users, _ = random_worlds.write(world, {})
            state = current_state()
            for name, user in users.items():
                expected = []
                for subject, role, target, end in world.bindings if user.is_active else ():
                    left = subject.startswith("team:") and member_until(world, f"user:{name}", subject)
                    if left and (until := min(left, end or FOR_EVER)) > NOW:
                        expected.append((subject, role, target, until))
                        shortened.append(until < (end or FOR_EVER))
                (in_bulk,) = bulk_facts.load_facts(state, bulk_facts.user_statuses(state, [f"user:{user.pk}"])).values()
                assert through_teams(user_facts.load(state, user)) == through_teams(in_bulk) == sorted(expected)
            transaction.set_rollback(True)

    agree()
    assert sum(shortened) > 10
