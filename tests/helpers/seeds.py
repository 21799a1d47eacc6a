"""The seeds of the property tests."""

import os

import pytest

NEW_SEEDS = [int(os.environ["RANDOM_SEED"])] if os.environ.get("RANDOM_SEED") else []


def seeds(variable, default):
    """As many fixed seeds as the environment variable says, and the one in `RANDOM_SEED` if that is set."""
    return [*range(int(os.environ.get(variable, default))), *NEW_SEEDS]


def slow_after(count, cases):
    """The cases of a random test, of which `make test` tries the first `count` and CI all."""
    return [
        pytest.param(*case if isinstance(case, tuple) else [case], marks=[pytest.mark.slow] if index >= count else [])
        for index, case in enumerate(cases)
    ]
