"""What it takes to write a user's account, where that is the caller's input. The rules follow our own functions."""

import copy
from collections import defaultdict
from contextlib import suppress
from typing import Any

from django.contrib.auth import get_user_model

from rbac.changes.account_takeover import guard_takeover, need_equal_rank
from rbac.changes.host_writes.edits import Edit
from rbac.changes.host_writes.effects import default_of
from rbac.changes.host_writes.judge.case import Case
from rbac.engine.db.sql import where_in
from rbac.engine.db.user_table import account_columns, all_users, links_to_permissions, login_columns, user_codec
from rbac.engine.facts import bulk_facts
from rbac.engine.facts.records import BindingFact
from rbac.engine.host_rules.paths import ends_of
from rbac.engine.resources.targets import THE_SERVER, type_of
from rbac.engine.rule_columns import Kind
from rbac.engine.subjects import User
from rbac.exceptions import Refused
from rbac.policy.builtins import USERS
from rbac.policy.names import EVERYONE, PUBLIC, USER
from rbac.utils.translation import gettext


def judge_accounts(case: Case) -> None:
    model, edits_of = get_user_model(), defaultdict[Any, list[Edit]](list)
    for edit in case.own:
        if issubclass(model, edit.model) and (len(edit.rows) == 1 or account_columns().intersection(edit.columns)):
            edits_of[edit.key[0]].append(edit)
    present = {user.pk: user for user in where_in(all_users(case.state.alias), "pk", edits_of)} if edits_of else {}
    for key, edits in edits_of.items():
        if key in present:
            _judge_account(case, present[key], edits)
        elif any(edit.model is model._meta.concrete_model and not case.is_inserted(edit) for edit in edits):
            _judge_closing(case, _before(model(pk=key), edits), case.held_by_deleted.get(_subject(key)))
    _judge_links_to_permissions(case)


def _judge_account(case: Case, user: User, edits: list[Edit]) -> None:
    """The flags are read from instances, since a custom model may work them out from other columns."""
    for edit in edits:
        for column, first in edit.left_out.items():
            setattr(user, column.attname, first)
    was, without_write = _before(user, edits), _before(user, edits, case)
    is_actor = _subject(user.pk) == case.guard.facts.subject
    for flag in ("is_staff", "is_superuser"):
        if _has(without_write, flag) != _has(user, flag) and (_has(user, flag) or not is_actor):
            _need_superuser(case, flag)
    if any(map(case.is_inserted, edits)):
        return
    is_switched = _has(without_write, "is_active") != _has(user, "is_active")
    if _has(was, "is_active") and not _has(user, "is_active"):
        theirs = bulk_facts.subject_facts(case.guard.state, _subject(user.pk))
        _judge_closing(case, was, [*theirs.all(), *theirs.from_relations_everywhere()], has_write=not is_switched)
    if (is_switched and _has(user, "is_active")) or any(login_columns().intersection(edit.columns) for edit in edits):
        guard_takeover(case.change, user, needs=None)


def _judge_closing(case: Case, user: User, held: list[BindingFact] | None, *, has_write: bool = False) -> None:
    """Someone who holds all of a user's roles needs no `rbac:users`. `held` is None if those are not known."""
    guard = case.guard
    if _subject(user.pk) == guard.facts.subject:
        return
    need_equal_rank(case.change, held or [], is_superuser=_has(user, "is_superuser"))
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
        for column in edit.columns if edit.old else edit.model._meta.local_concrete_fields:
            if not (column.primary_key or (case and _has_write(case, case.resources_of[edit], column))):
                value = edit.old[column] if edit.old else default_of(column, getattr(user, column.attname))
                vars(earlier)[column.attname] = value
    return earlier


def _has(user: User, flag: str) -> bool:
    """A property may fail on a new row's defaults, which then give nothing."""
    with suppress(TypeError):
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
        changed = (new - old) | {
            pair for pair in old - new if not (is_users and _subject(pair[0]) == case.guard.facts.subject)
        }
        edits = [edit for edit in edits if any((row[near], row[far]) in changed for row in edit.rows)]
        declared = case.effects.concerns([Kind.DECLARED], edits)
        if set(edits) - {each.edit for each in declared if _has_write(case, [each.ref], each.column)}:
            _need_superuser(case, field.name)


def _subject(key: Any) -> str:
    return f"{USER}:{user_codec().encode(key)}"


def _need_superuser(case: Case, name: str) -> None:
    case.change.enforce()
    if not case.guard.is_superuser:
        raise Refused(gettext("only a superuser may change %(fields)s") % {"fields": name})
