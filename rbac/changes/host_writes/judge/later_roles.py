"""Roles that a write gives to nobody yet, but will give after a step that takes no right to hand them out."""

from collections.abc import Iterator
from itertools import dropwhile
from typing import Any

from rbac.changes.host_writes.effects import Concern, RoleChange
from rbac.changes.host_writes.judge.case import Case
from rbac.engine.db.earlier_rows import Row
from rbac.engine.facts.records import RELATION, BindingFact
from rbac.engine.host_rules.conditions import Test, Variables
from rbac.engine.host_rules.relations import Relation
from rbac.engine.resources.stores import Store
from rbac.engine.rule_columns import Kind
from rbac.policy.conditions import NOW
from rbac.policy.names import BEARER


def on_future_rows(case: Case) -> Iterator[RoleChange]:
    """A relation may read a parent's rows, as in `org__members__user`, and so bears on all that will lie in it."""
    for concern in case.effects.concerns([Kind.READ_BY_OTHERS]):
        if isinstance(relation := concern.use.relation, Relation):
            gave, gives = (_may_give(case, relation, concern, row) for row in (concern.edit.old, concern.edit.new))
            if gave or gives:
                yield RoleChange(BindingFact("", relation.role, concern.ref, RELATION), gives, False, [concern])


def _may_give(case: Case, relation: Relation, concern: Concern, row: Row | None) -> bool:
    """Whether the row passes those of the relation's tests that are about its own columns."""
    if row is None:
        return False
    variables = Variables(None, case.guard.now)
    if relation.where is None:
        return row[concern.column] is not None
    return any(
        all(
            test.holds(row[test.path.fields[-1]], variables)
            for test in tests
            if test.path.fields[-1] in row and NOW not in test.spec.operands and not test.path.leads_to
        )
        for tests in relation.where.alternatives
    )


def on_waiting_rows(case: Case) -> Iterator[RoleChange]:
    """A membership or a link may name a role that it gives only once it is accepted or switched on."""
    for concern in case.effects.relation_concerns:
        store, relation = concern.use.store, concern.use.relation
        if not (store and isinstance(relation, Relation) and relation.where and (concern.use.user or relation.token)):
            continue
        if concern.edit.new is None or _gives_role(case, concern, relation):
            continue  # it does not wait
        if any(_chooses(case, concern, tests) for tests in _choices(case, concern, store, relation)):
            for holder in [BEARER] if relation.token else concern.users or ():
                binding = BindingFact(holder, relation.role, concern.ref, RELATION, None, relation.name)
                yield RoleChange(binding._replace(here_only=relation.here_only), True, False, [concern])


def _choices(case: Case, concern: Concern, store: Store, relation: Relation) -> Iterator[list[Test]]:
    """The sets of tests by which a row that waits names the relation's role. Every row passes an empty one."""
    assert relation.where is not None
    row, holder = concern.edit.rows[-1], relation.token.value_field if relation.token else concern.use.user
    if holder in row and row[holder] in (None, ""):
        return
    # Defaults are no choice for someone who asks to join, or for the token that a resource's own row has.
    is_free = concern.users == {case.guard.facts.subject} or bool(relation.token and case.rules.is_own(concern.use))
    for tests in relation.where.alternatives:
        if store.members and relation in store.members.relations:  # its first test is that of `role_field`
            choices = [relation.where.tests[:1] if store.members.value else []]
        elif choosing := _choosing_tests(store, relation, tests):
            choices = [choosing]
        else:
            choices = _possible_choices(case, concern, relation, tests) if holder in row else []
        yield from (each for each in choices if not (is_free and _has_defaults(concern, each)))


def _possible_choices(case: Case, concern: Concern, relation: Relation, tests: list[Test]) -> list[list[Test]]:
    """Where the policy does not tell, any test may choose the role, and any may switch it on.

    A row that gives another role may be meant for no more, so its defaults and what that role takes choose nothing.
    """
    assert concern.use.store is not None
    others = (each for each in concern.use.store.relations if each.holder == relation.holder)
    giving = [each for each in others if _gives_role(case, concern, each)]
    if not (giving or concern.edit in case.giving_edits):
        return [[], *([test] for test in tests)]
    taken = {path for each in giving for path in each.paths}
    return [[test] for test in tests if test.path not in taken and not _has_defaults(concern, [test])]


def _gives_role(case: Case, concern: Concern, relation: Relation) -> bool:
    alternatives = relation.where.alternatives if relation.where else [[]]
    return any(_passes(case, concern, concern.edit.new, tests) for tests in alternatives)


def _choosing_tests(store: Store, relation: Relation, tests: list[Test]) -> list[Test]:
    """Those of these tests that choose the role, while the rest switch it on. Empty if the policy does not tell.

    They are those that the relations on this path do not all share. Where they share none, they are those of a column
    in which the others want other values.
    """
    wheres = [each.where for each in store.relations if each.holder == relation.holder and each.where]
    specs = [[test.spec._replace(place="") for test in where.tests] for where in wheres]
    shared = [spec for spec in specs[0] if all(spec in each for each in specs)]
    if shared:
        return [test for test in tests if test.spec._replace(place="") not in shared]
    others = [test for where in wheres if where is not relation.where for test in where.tests]
    rivals = ((test, [other for other in others if other.path == test.path]) for test in tests)
    return [test for test, same in rivals if same and all(_exclude_each_other(test, other) for other in same)]


def _exclude_each_other(one: Test, other: Test) -> bool:
    return all(test.values and not test.spec.negated for test in (one, other)) and not {*one.values} & {*other.values}


def _passes(case: Case, concern: Concern, row: Row | None, tests: list[Test]) -> bool:
    """False also where a test is about a row that this one does not choose."""
    variables = Variables(None, case.guard.now)
    return row is not None and all(
        (steps := _steps(concern, test)) and test.holds(case.value_along(steps, row[steps[0]]), variables)
        for test in tests
    )


def _steps(concern: Concern, test: Test) -> tuple[Any, ...]:
    """A test's path from the edited row's column on, which may lead to a table of roles. Empty if it has none."""
    steps = tuple(dropwhile(lambda step: step not in concern.edit.rows[-1], test.path.fields))
    says_who = len(steps) > 1 and steps[0] in (concern.use.user, concern.use.by)
    return () if says_who or any(step.one_to_many or step.many_to_many for step in steps) else steps


def _has_defaults(concern: Concern, tests: list[Test]) -> bool:
    return all(concern.edit.rows[-1][column] == column.get_default() for column in _columns(concern, tests))


def _columns(concern: Concern, tests: list[Test]) -> list[Any]:
    return [column for test in tests for column in _steps(concern, test)[:1]]


def _chooses(case: Case, concern: Concern, tests: list[Test]) -> bool:
    """Whether the changed column makes the row pass these tests for its user."""
    says_who = concern.column in (concern.use.user, concern.use.by, *case.rules.tokens)
    says_what = concern.column in _columns(concern, tests) and not _passes(case, concern, concern.edit.old, tests)
    return (says_who or says_what) and _passes(case, concern, concern.edit.new, tests)
