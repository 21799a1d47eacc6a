"""Evaluating a permission's expression on one place."""

from collections.abc import Mapping
from functools import lru_cache
from typing import assert_never

from rbac.engine.facts.subject_facts import Facts
from rbac.engine.resources.targets import Place
from rbac.policy.catalog import Catalog
from rbac.policy.expressions import (
    NEVER,
    AllOf,
    AnyOf,
    AskedOn,
    Expression,
    Granted,
    KeyNames,
    Needs,
    Owns,
    Unless,
    When,
)


class Check:
    """Answers for one place, and for someone who is granted these permissions there.

    `new_row` is a row that is about to be added to the place. The conditions of its type are then tested on it.
    """

    def __init__(self, facts: Facts, place: Place, granted: frozenset[str], new_row: Place | None = None) -> None:
        self.facts, self.place = facts, place
        self.granted = facts.narrowed(granted, place)
        self._rows = {place.type: place} if place.is_resource else {}
        if new_row and new_row.is_resource:
            self._rows[new_row.type] = new_row
        self._expressions, self._settled, self._others = _compiled(facts.catalog, place.type, *self._rows)
        self._matches: dict[str, bool | None] = {}

    def expression(self, permission: str) -> Expression:
        return self._expressions[permission]

    def passes(self, expression: Expression) -> bool:
        match expression:
            case Granted():
                return expression.permission in self.granted
            case AllOf():
                return all(map(self.passes, expression.parts))
            case AnyOf():
                return any(map(self.passes, expression.parts))
            case Owns():
                return self.place.owner == self.facts.subject or (expression.or_shared and self.place.shared)
            case KeyNames():
                key = self.facts.api_key_scope
                return not key or key.names_any(self.facts.catalog, expression.permissions)
            case When():
                return self.matches(expression.permission) is True
            case Unless():
                return self.matches(expression.permission) is False
            case Needs():
                return self.passes(expression.expression)
            case _:
                assert_never(expression)

    def allows(self, permission: str) -> bool:
        return self.passes(self._expressions.get(permission, NEVER))

    def all_allowed(self) -> frozenset[str]:
        bearing_on, granted = self.facts.catalog.bearing_on, self.granted
        doubtful = (name for name in self._others if not bearing_on[name].isdisjoint(granted))
        return (granted & self._settled).union(filter(self.allows, doubtful))

    def matches(self, permission: str) -> bool | None:
        """Whether the row matches the permission's `when` or `unless`. None if the row cannot be read."""
        if permission not in self._matches:
            host, row = self.facts.host, self._rows[self.facts.catalog.permissions[permission].scope]
            self._matches[permission] = host.matches(permission, row, self.facts.subject) if host else None
        return self._matches[permission]


@lru_cache(maxsize=256)
def _compiled(catalog: Catalog, type_name: str, *row_types: str) -> tuple[Mapping[str, Expression], set[str], set[str]]:
    """The expressions for one kind of place, the permissions that need only be granted, as most do, and the others."""
    expressions = catalog.expressions(AskedOn(type_name, row_types))
    settled = {name for name, expression in expressions.items() if expression == Granted(name)}
    return expressions, settled, expressions.keys() - settled
