"""What pages and reports say of a permission, read from its expression. No decision rests on this."""

from collections.abc import Collection
from itertools import chain, product
from typing import Literal, TypeAlias

from rbac.policy.expressions import AllOf, AnyOf, Expression, Granted, Needs, Test, When, ownership_in

OwnerLimit: TypeAlias = Literal["own", "own_or_shared", "own_and_some_others"]


def owner_limit(expression: Expression, given: Collection[str]) -> OwnerLimit | None:
    """To which rows ownership limits someone who is given these permissions. None if it does not limit them."""
    ways, owns = _ways(expression, given), ownership_in(expression)
    for_others = [way for way in ways if owns not in way]
    if owns is None or ways == for_others:
        return None
    if not for_others:
        return "own_or_shared" if owns.or_shared else "own"
    are_narrow = all(any(isinstance(test, When) for test in way) for way in for_others)
    return "own_and_some_others" if are_narrow else None


def always_needed(expression: Expression) -> list[str]:
    """The other permissions that must be allowed, whichever form of this one is held."""
    if isinstance(expression, AllOf):
        return [name for part in expression.parts for name in always_needed(part)]
    return [expression.permission] if isinstance(expression, Needs) else []


def _ways(expression: Expression, given: Collection[str]) -> list[list[Test]]:
    """Each way to pass with these permissions, as the tests that are left to make."""
    match expression:
        case Granted():
            return [[]] if expression.permission in given else []
        case AnyOf():
            return [way for part in expression.parts for way in _ways(part, given)]
        case AllOf():
            of_parts = (_ways(part, given) for part in expression.parts)
            return [list(chain(*ways)) for ways in product(*of_parts)]
        case _:
            return [[expression]]
