"""The SQL for access that comes from relations alone. It differs only in the user's key, so it is written once."""

from collections.abc import Hashable
from functools import lru_cache
from typing import Any

from django.db.backends.base.base import BaseDatabaseWrapper

from rbac.engine.db.sql import LATER, Sql
from rbac.engine.db.user_table import user_codec
from rbac.engine.host_rules.conditions import Variables
from rbac.engine.lists.fence import Fence
from rbac.engine.lists.filter_writer import FilterWriter
from rbac.engine.lists.reach import Reach
from rbac.engine.resources.stores import Store
from rbac.engine.state import State


def names_no_row(reach: Reach) -> bool:
    """Whether no binding or override says where it starts or stops."""
    keys = (*reach.starts.values(), *reach.stops.values())
    return not (reach.everywhere or any(each.read or each.stored for each in keys))


def reached_by_relations(
    state: State, connection: BaseDatabaseWrapper, store: Store, reaches: list[Reach], user_key: Any
) -> Sql:
    """`Fence.reached` for reaches that name no row, and whose SQL takes neither a token, the time nor a query."""
    shapes = ((each.is_fenced, *(it for relations in each.relations.values() for it in relations)) for each in reaches)
    written = _written_for(store)
    if (asked := (connection.alias, connection.vendor, *shapes)) not in written:
        writer = FilterWriter(connection, Variables(LATER, state.time()))
        written[asked] = Fence(state, writer, store).reached(reaches)
    text, params = condition = written[asked]
    stored_key = user_codec().field.get_db_prep_value(user_key, connection)
    return Sql(text, [stored_key if each is LATER else each for each in params]) if params else condition


@lru_cache(maxsize=256)
def _written_for(store: Store) -> dict[Hashable, Sql]:
    """Each new catalog has new stores."""
    return {}
