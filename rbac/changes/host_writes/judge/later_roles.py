"""Roles that a write gives to nobody yet, but will give after a step that takes no right to hand them out."""

from collections.abc import Iterator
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
        alternatives = relation.where.alternatives
        if any(_passes(case, concern.edit.new, tests) for tests in alternatives):
            continue  # it does not wait
        if store.members and relation in store.members.relations:
            # Its first test is that of `role_field`. Only someone who asks to join may leave that at its default.
            choices = [relation.where.tests[:1] if store.members.value else []]
            default_is_free = concern.users == {case.guard.facts.subject}
        else:
            choices, default_is_free = [_choosing_tests(store, relation, tests) for tests in alternatives], True
        choices = [tests for tests in choices if not (default_is_free and _has_defaults(concern.edit.rows[-1], tests))]
        if any(_chooses(case, concern, tests) for tests in choices):
            for holder in [BEARER] if relation.token else concern.users or ():
                binding = BindingFact(holder, relation.role, concern.ref, RELATION, None, relation.name)
                yield RoleChange(binding._replace(here_only=relation.here_only), True, False, [concern])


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


def _passes(case: Case, row: Row | None, tests: list[Test]) -> bool:
    """False also where a test is about another row."""
    pairs, variables = ((test, test.path.fields[-1]) for test in tests), Variables(None, case.guard.now)
    return row is not None and all(column in row and test.holds(row[column], variables) for test, column in pairs)


def _has_defaults(row: Row, tests: list[Test]) -> bool:
    return all(row[column] == column.get_default() for column in _columns(tests) if column in row)


def _columns(tests: list[Test]) -> list[Any]:
    return [test.path.fields[-1] for test in tests]


def _chooses(case: Case, concern: Concern, tests: list[Test]) -> bool:
    """Whether the changed column makes the row pass these tests for its user."""
    says_who = concern.column in (concern.use.user, concern.use.by, *case.rules.tokens)
    says_what = concern.column in _columns(tests) and not _passes(case, concern.edit.old, tests)
    return _passes(case, concern.edit.new, tests) and (says_who or says_what)
