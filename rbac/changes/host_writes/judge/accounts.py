"""What it takes to write a user's account. The rules follow our own functions."""

import copy
from collections import defaultdict
from contextlib import suppress
from typing import Any

from django.contrib.auth import get_user_model
from django.core.exceptions import ObjectDoesNotExist

from rbac.changes.account_takeover import for_as_long_as_needed, guard_takeover, need_equal_rank, need_superuser
from rbac.changes.host_writes.edits import Edit
from rbac.changes.host_writes.effects import default_of
from rbac.changes.host_writes.judge.case import Case
from rbac.changes.host_writes.tables import FLAGS
from rbac.engine.active_users import hides_users
from rbac.engine.db.earlier_rows import EarlierRows, Row
from rbac.engine.db.sql import where_in
from rbac.engine.db.user_table import (
    ACCOUNT_FLAGS,
    account_columns,
    all_users,
    links_to_permissions,
    login_columns,
    user_column,
)
from rbac.engine.facts import bulk_facts
from rbac.engine.facts.records import BindingFact
from rbac.engine.host_rules.paths import ends_of
from rbac.engine.resources.targets import THE_SERVER, type_of
from rbac.engine.rule_columns import Kind
from rbac.engine.state import State
from rbac.engine.subjects import User, user_subject_for_pk
from rbac.policy.builtins import USERS
from rbac.policy.names import EVERYONE, PUBLIC

#: An account is open while it has both. The second says that the default manager does not hide it.
_OPEN = {"is_active", "is_shown"}


class _Unset:
    """Stands for the default of a column that has none. A property that tests it fails."""

    __eq__ = __bool__ = __hash__ = None  # type: ignore[assignment]


def judge_flags(case: Case) -> None:
    """These two columns give roles, so they are judged even where they are the host's side effect."""
    superuser, active = user_column(FLAGS["superuser"]), user_column(FLAGS["active"])
    for edit in case.effects.edits:
        flags = [column.name for column in edit.columns if column in (superuser, active)]
        if flags and any(row.get(superuser) for row in edit.rows):
            need_superuser(case.guard, flags)
        elif active in edit.columns and edit.old and edit.new and edit.new[active]:
            _judge_opening(case, edit.key[0])


def judge_accounts(case: Case) -> None:
    """Those that are the caller's input."""
    model, edits_of = get_user_model(), defaultdict[Any, list[Edit]](list)
    for edit in case.own:
        if issubclass(model, edit.model) and (len(edit.rows) == 1 or account_columns().intersection(edit.columns)):
            edits_of[edit.key[0]].append(edit)
    users = list(where_in(all_users(case.state.alias), "pk", edits_of)) if edits_of else []
    for user in users:
        vars(user).update({each.attname: first for edit in edits_of[user.pk] for each, first in edit.left_out.items()})
    was, without_write = ([_before(user, edits_of[user.pk], each) for user in users] for each in (None, case))
    old = [user.pk for user in users if not any(map(case.is_inserted, edits_of[user.pk]))]
    for user, *flags in zip(users, *(_flags(case, each, old) for each in (users, was, without_write)), strict=True):
        _judge_account(case, user, edits_of.pop(user.pk), *flags)
    for key, edits in edits_of.items():
        if any(edit.model is model._meta.concrete_model and not case.is_inserted(edit) for edit in edits):
            is_superuser = _has(_before(model(pk=key), edits), "is_superuser")
            _judge_closing(case, key, case.held_by_deleted.get(user_subject_for_pk(key)), is_superuser=is_superuser)
    _judge_links_to_permissions(case)


def _judge_account(case: Case, user: User, edits: list[Edit], now: set[str], was: set[str], kept: set[str]) -> None:
    """The sets are the user's flags. `kept` has those that only the columns with a `write` permission would leave."""
    is_new = any(map(case.is_inserted, edits))
    for flag, before in {"is_staff": kept, "is_superuser": was}.items():
        if flag in now - before or (flag in before - now and not (is_new or _is_actor(case, user.pk))):
            need_superuser(case.guard, [flag])
    if is_new:
        return
    if _OPEN & (was - now):
        has_write, held = not _OPEN & (kept - now), _held(case.guard.state, user.pk)
        _judge_closing(case, user.pk, held, is_superuser="is_superuser" in was, has_write=has_write)
    if _OPEN & (now - kept) or any(login_columns().intersection(edit.columns) for edit in edits):
        guard_takeover(case.change, user, needs=None)
    elif _OPEN & (now - was):  # a `write` permission does not hand out what they hold
        if "is_superuser" in now:
            need_superuser(case.guard, ["is_active"])
        _judge_opening(case, user.pk)


def _held(state: State, key: Any) -> list[BindingFact]:
    """Empty for a row of a parent table that is no user's."""
    found = bulk_facts.facts_as_if_active(state, [user_subject_for_pk(key)]).values()
    return [each for theirs in found for each in (*theirs.all(), *theirs.from_relations_everywhere())]


def _judge_opening(case: Case, key: Any) -> None:
    """To switch an account on hands out all that it holds."""
    own = (each for each in _held(case.state, key) if each.subject not in (EVERYONE, PUBLIC))
    case.guard.cover_bindings(for_as_long_as_needed(case.guard, each) for each in own)


def _judge_closing(
    case: Case, key: Any, held: list[BindingFact] | None, *, is_superuser: bool, has_write: bool = False
) -> None:
    """Someone who holds all of a user's roles needs no `rbac:users`. `held` is None if those are not known."""
    guard = case.guard
    if _is_actor(case, key):
        return
    need_equal_rank(case.change, held or [], is_superuser=is_superuser)
    if has_write or guard.allows(USERS, THE_SERVER, guard.now):
        return
    if held is None:
        guard.need(USERS, until=guard.now)
    own = (each for each in held or () if each.subject not in (EVERYONE, PUBLIC))
    guard.cover_bindings(each._replace(expires=guard.now) for each in own)


def _before(user: User, edits: list[Edit], case: Case | None = None) -> User:
    """The user without these edits. With `case`, it keeps the values that a `write` permission provides for."""
    earlier = copy.copy(user)
    for edit in edits:
        for column in account_columns() & {*(edit.columns if edit.old else edit.model._meta.local_concrete_fields)}:
            if not (column.primary_key or (case and _has_write(case, case.resources_of[edit], column))):
                vars(earlier)[column.attname] = edit.old[column] if edit.old else _default(column, user)
    return earlier


def _default(column: Any, user: User) -> Any:
    has_one = column.has_default() or column.has_db_default() or column.null or column.blank
    return default_of(column, getattr(user, column.attname)) if has_one else _Unset()


def _flags(case: Case, users: list[User], old: list[Any]) -> list[set[str]]:
    """They are read from instances, since a custom model may work them out. A new user is not looked for."""
    model, shown = get_user_model(), set()
    if old and hides_users():
        keys, tables = set(old), {column.model for column in model._meta.concrete_fields}
        rows = {table: {(user.pk,): _row(table, user) for user in users if user.pk in keys} for table in tables}
        with EarlierRows(rows).reading():
            shown = set(where_in(model._default_manager.using(case.state.alias), "pk", old).values_list("pk"))
    found = ({flag for flag in ACCOUNT_FLAGS if _has(user, flag)} for user in users)
    return [flags | {"is_shown"} if (user.pk,) in shown else flags for user, flags in zip(users, found, strict=True)]


def _row(table: Any, user: User) -> Row:
    return {column: vars(user)[column.attname] for column in table._meta.local_concrete_fields}


def _has(user: User, flag: str) -> bool:
    """A property may fail on a new row's defaults, which then give nothing."""
    with suppress(TypeError, ValueError, LookupError, ObjectDoesNotExist):
        return bool(getattr(user, flag, False))
    return False


def _has_write(case: Case, refs: list[str], column: Any) -> bool:
    """Whether the column has been judged by a `write` permission on one of these resources."""
    named = [ref for ref in refs if case.rules.write_of(case.state.all_stores[type_of(ref)], column)]
    case.locate(named)
    return any(ref in case.before for ref in named)


def _judge_links_to_permissions(case: Case) -> None:
    """Django's permissions are outside the policy, so nobody but a superuser covers them. Anyone may give up theirs."""
    for field in links_to_permissions():
        near, far = ends_of(field)
        edits = [edit for edit in case.own if edit.model is field.remote_field.through]
        old = {(edit.old[near], edit.old[far]) for edit in edits if edit.old}
        new = {(edit.new[near], edit.new[far]) for edit in edits if edit.new}
        is_users = issubclass(get_user_model(), field.model)
        changed = (new - old) | {pair for pair in old - new if not (is_users and _is_actor(case, pair[0]))}
        edits = [edit for edit in edits if any((row[near], row[far]) in changed for row in edit.rows)]
        declared = case.effects.concerns([Kind.DECLARED], edits)
        if set(edits) - {each.edit for each in declared if _has_write(case, [each.ref], each.column)}:
            need_superuser(case.guard, [field.name])


def _is_actor(case: Case, key: Any) -> bool:
    return user_subject_for_pk(key) == case.guard.facts.subject
