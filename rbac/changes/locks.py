"""What keeps changes that run at once from each passing a check that the other makes untrue.

PostgreSQL gets advisory locks by name, which last until the transaction ends. A change that only adds takes them
shared, so it waits for no other such change. MySQL and SQLite make one change at a time.
"""

import zlib
from collections.abc import Collection, Iterable
from typing import Any, Final

from django.db import connections, models

from rbac.engine.facts import user_facts
from rbac.engine.facts.facts_filter import FactsFilter
from rbac.engine.facts.subject_facts import Facts
from rbac.engine.resources.targets import Place
from rbac.engine.state import State
from rbac.models import PolicyState
from rbac.models.writes import primary

#: Shared by every change, and held alone by one to the catalog or to a role.
CATALOG: Final = "catalog"
NESTING: Final = "nesting"
#: Where resources nest: held alone by a move, and shared by a create, whose depth a move can change.
TREE: Final = "tree"
BOOTSTRAP: Final = "bootstrap"

_NAMESPACE = zlib.crc32(b"django-rolebind") >> 1
# Subjects share this many locks, so that a long transaction cannot fill PostgreSQL's lock table.
_SUBJECT_LOCKS = 2048
_NUMBERS = {CATALOG: -1, NESTING: _SUBJECT_LOCKS, TREE: _SUBJECT_LOCKS + 1, BOOTSTRAP: _SUBJECT_LOCKS + 2}


def _number(name: str) -> int:
    return _NUMBERS[name] if name in _NUMBERS else zlib.crc32(name.encode()) % _SUBJECT_LOCKS


def are_by_name() -> bool:
    return connections[primary()].vendor == "postgresql"


def acquire(shared: Iterable[str] = (), exclusive: Iterable[str] = ()) -> None:
    """Lock these names and subject keys, in an order that all callers share."""
    connection = connections[primary()]
    wanted = dict.fromkeys(map(_number, shared), False) | dict.fromkeys(map(_number, exclusive), True)
    table = PolicyState._meta.db_table
    if are_by_name():
        statement = _advisory_locks(sorted(wanted.items()))
    elif _NUMBERS[CATALOG] not in wanted or getattr(connection, "transaction_mode", None) in ("IMMEDIATE", "EXCLUSIVE"):
        return
    else:
        statement = (
            f"UPDATE {table} SET id = id" if connection.vendor == "sqlite" else f"SELECT id FROM {table} FOR UPDATE"
        )
    if statement:
        with connection.cursor() as cursor:
            cursor.execute(statement)


def _advisory_locks(wanted: list[tuple[int, bool]]) -> str:
    """The statement that takes these locks in order, each alone or not. It is empty if there are none."""
    if not wanted:
        return ""
    # The time to plan a UNION of the calls would grow with the square of their number.
    rows = ", ".join(f"({key}, {alone})" for key, alone in wanted)
    return (
        f"SELECT CASE WHEN alone THEN pg_advisory_xact_lock({_NAMESPACE}, key) "
        f"ELSE pg_advisory_xact_lock_shared({_NAMESPACE}, key) END FROM (VALUES {rows}) AS wanted (key, alone)"
    )


def actor_facts(
    state: State, actor: Any, locked: set[str], wanted: FactsFilter, places: Collection[Place] = ()
) -> Facts:
    """Read an actor's facts while nothing can be taken from them, their teams or their groups.

    `locked` has the subjects that are locked already. Any that the actor has joined since are locked and added to it.
    """
    while True:
        rows = user_facts.read(state, actor, wanted, most=1 if are_by_name() else 0, places=places)
        if not (joined := (rows.subjects() or locked) - locked):
            return user_facts.facts_from(state, rows, wanted)
        acquire(shared=joined)
        locked |= joined


def protect_from_delete(rows: "models.QuerySet[Any]") -> None:
    """Keep these rows from being deleted until the transaction ends. They may still be updated."""
    _lock_rows(rows, "FOR KEY SHARE")


def lock_for_delete(rows: "models.QuerySet[Any]") -> None:
    """Lock rows that are about to be deleted. This and `protect_from_delete` wait for each other."""
    _lock_rows(rows, "FOR UPDATE")


def _lock_rows(rows: "models.QuerySet[Any]", mode: str) -> None:
    connection = connections[rows.db]
    if connection.vendor == "postgresql" and not rows.query.is_empty():
        text, params = rows.order_by().values("pk").query.get_compiler(connection=connection).as_sql()
        with connection.cursor() as cursor:
            cursor.execute(f"{text} {mode}", params)
