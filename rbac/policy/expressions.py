"""What it takes to be allowed a permission: own and any, narrow forms, `unless` and `needs`, stated once.

Each permission is compiled into a small expression. A check evaluates it (`engine/check.py`), a list writes it as SQL
(`engine/lists/list_filter.py`), and an explanation names the tests that fail (`engine/explain.py`). A new kind of rule
is a new node here, and mypy then reports each interpreter that does not handle it.

There is no general "not", so a further binding can never take access away.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from rbac.policy.schema import PermissionSpec


@dataclass(frozen=True, slots=True)
class Granted:
    """A binding that reaches the place gives this permission, and the API key, if there is one, keeps it there."""

    permission: str
    #: A permission that would do instead. A list stays shorter by leaving out the bindings that give that one too.
    besides: str | None = None


@dataclass(frozen=True, slots=True)
class KeyNames:
    """There is no API key, or it names one of these permissions."""

    permissions: tuple[str, ...]


@dataclass(frozen=True, slots=True)
class Owns:
    """The user owns the row."""

    or_shared: bool


@dataclass(frozen=True, slots=True)
class When:
    """The row matches the `when` of this narrow permission."""

    permission: str


@dataclass(frozen=True, slots=True)
class Unless:
    """The row does not match the `unless` of this permission. One that cannot be read fails, as it does `When`."""

    permission: str


@dataclass(frozen=True, slots=True)
class Needs:
    """Another permission is allowed too, by any of the user's roles."""

    permission: str
    expression: "Expression"


@dataclass(frozen=True, slots=True)
class AllOf:
    parts: tuple["Expression", ...]


@dataclass(frozen=True, slots=True)
class AnyOf:
    parts: tuple["Expression", ...]


Test: TypeAlias = Granted | KeyNames | Owns | When | Unless | Needs
Expression: TypeAlias = Test | AllOf | AnyOf

NEVER = AnyOf(())


class AskedOn(NamedTuple):
    """As much of a place as the form of an expression depends on."""

    #: The place's type. Own and any apply to the permissions of this type.
    type: str
    #: The types of which a row is at hand: the place itself, and a row that is about to be added to it. `when` and
    #: `unless` apply to the permissions of these types. Elsewhere a narrow permission counts only as itself.
    row_types: tuple[str, ...] = ()


@dataclass(frozen=True)
class Compiler:
    """Compiles permissions for one kind of place. The catalog explains its other fields."""

    asked_on: AskedOn
    permissions: Mapping[str, PermissionSpec]
    narrow_forms: Mapping[str, tuple[str, ...]]
    refused_by: Mapping[str, tuple[str, ...]]
    #: The permissions that are disabled or withheld.
    never_allowed: frozenset[str]

    def compile(self, name: str, needed_by: tuple[str, ...] = ()) -> Expression:
        """`needed_by` holds the permissions whose needs led here. They are being tested already, so none is needed."""
        if name in self.never_allowed:
            return NEVER
        spec, needed_by = self.permissions[name], (*needed_by, name)
        if spec.scope not in self.asked_on.row_types:
            return _all_of(self._own_or_any(name, needed_by), *self._needs(name, needed_by))
        unless = map(Unless, self.refused_by.get(name, ()))
        if spec.narrows:
            ownership = self._ownership(spec.narrows)
            return _all_of(Granted(name), When(name), *ownership, *unless, *self._needs(spec.narrows, needed_by))
        return _all_of(self._own_or_any(name, needed_by), *unless, *self._needs(name, needed_by))

    def _own_or_any(self, name: str, needed_by: tuple[str, ...]) -> Expression:
        spec = self.permissions[name]
        by_itself = _all_of(self._wide_or_narrow(name), *self._ownership(name))
        if spec.any is None or spec.scope != self.asked_on.type:
            return by_itself
        key = KeyNames((name, *self.narrow_forms.get(name, ()), *self.narrow_forms.get(spec.any, ())))
        by_any = _all_of(self._wide_or_narrow(spec.any), key, *self._needs(spec.any, needed_by))
        return _any_of(by_any, by_itself)

    def _wide_or_narrow(self, name: str) -> Expression:
        on_row = self.permissions[name].scope in self.asked_on.row_types
        forms = sorted(self.narrow_forms.get(name, ())) if on_row else []
        return _any_of(Granted(name), *(_all_of(Granted(form, besides=name), When(form)) for form in forms))

    def _ownership(self, name: str) -> list[Owns]:
        spec = self.permissions[name]
        return [Owns(or_shared=spec.shared)] if spec.any and spec.scope == self.asked_on.type else []

    def _needs(self, name: str, needed_by: tuple[str, ...]) -> list[Needs]:
        needs = [needed for needed in self.permissions[name].needs if needed not in needed_by]
        return [Needs(needed, self.compile(needed, needed_by)) for needed in needs]


def _all_of(*parts: Expression) -> Expression:
    return parts[0] if len(parts) == 1 else AllOf(parts)


def _any_of(*parts: Expression) -> Expression:
    return parts[0] if len(parts) == 1 else AnyOf(parts)


def tests_in(expression: Expression) -> Iterator[Test]:
    """The tests that an expression combines. A `Needs` counts as one."""
    if isinstance(expression, AllOf | AnyOf):
        for part in expression.parts:
            yield from tests_in(part)
    else:
        yield expression


def tests_with_needs(expression: Expression) -> Iterator[Test]:
    """The tests of an expression, and those of every permission that it needs."""
    for test in tests_in(expression):
        yield test
        if isinstance(test, Needs):
            yield from tests_with_needs(test.expression)


def granted_in(expression: Expression) -> frozenset[str]:
    """The permissions that can let someone pass: the one asked about, its `any` and their narrow forms."""
    return frozenset(test.permission for test in tests_in(expression) if isinstance(test, Granted))


def ownership_in(expression: Expression) -> Owns | None:
    """The test of the row's owner, if there is one."""
    return next((test for test in tests_in(expression) if isinstance(test, Owns)), None)
