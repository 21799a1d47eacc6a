"""The one place that sees every INSERT, UPDATE and DELETE that Django's ORM runs.

Django sends no signal for most ways to write, so this wraps `get_compiler` on its three kinds of writing query. That
is a private API, and no other module touches it. It depends on no backend and no thread, and leaves the compiler
classes to the packages that patch those, such as django-cachalot. `tests/host_writes/test_statements.py` fails on a
Django that changes it.
"""

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from django.db import models
from django.db.models.constants import OnConflict
from django.db.models.lookups import Exact, In
from django.db.models.sql import DeleteQuery, InsertQuery, Query, UpdateQuery
from django.db.models.sql.constants import NO_RESULTS
from django.db.models.sql.where import AND, ExtraWhere

_RUNNING_METHODS = ("execute_sql", "execute_returning_sql")


class Statement:
    """A write that is about to run. Whoever is handed it calls `run`, and returns what that gave."""

    def __init__(self, compiler: Any, method: str, *args: Any, **kwargs: Any) -> None:
        self._query: Any = compiler.query
        self._method, self._args, self._kwargs = method, args, kwargs
        self.connection = compiler.connection
        self.model: type[models.Model] = self._query.model
        self.inserts = isinstance(self._query, InsertQuery)
        self.deletes = isinstance(self._query, DeleteQuery)

    def run(self, only: tuple[str, Any] | None = None) -> Any:
        """`only` is SQL with its parameters, which keeps an update or a delete to the rows that pass it."""
        query = self._query
        if only:
            query = query.clone()
            query.where.add(ExtraWhere([only[0]], only[1]), AND)
        compiler = Query.get_compiler(query, self.connection.alias, self.connection)
        return getattr(compiler, self._method)(*self._args, **self._kwargs)

    def matching_keys(self) -> "models.QuerySet[Any]":
        """The primary keys of the rows that an update or a delete is for."""
        query = self._query.chain(Query)
        query.clear_ordering(force=True)
        query.select_for_update = False
        return models.QuerySet(self.model, query, self.connection.alias).values("pk")

    @property
    def values(self) -> dict[Any, Any]:
        """What an update sets, by the name of the column in the database."""
        return {
            field.column: value.prepare_database_save(field) if isinstance(value, models.Model) else value
            for field, _, value in self._query.values
        }

    def may_change(self, columns: Iterable[Any]) -> list[Any]:
        """Those of these columns that an update may change."""
        values = self.values
        return [column for column in columns if column.column in values or column.generated]

    @property
    def is_by_key(self) -> bool:
        """Whether an update or a delete names its rows by their primary keys, as `save` and `delete` do."""
        tests = self._query.where.children
        if len(tests) != 1 or self._query.where.negated or not isinstance(tests[0], Exact | In):
            return False
        return bool(tests[0].rhs_is_direct_value() and getattr(tests[0].lhs, "target", None) is self.model._meta.pk)

    @property
    def is_for_one_row(self) -> bool:
        """Whether an update names one primary key, and `run` will return something false unless it finds that row."""
        counts_rows = self._args != (NO_RESULTS,) and not self._query.related_updates
        return counts_rows and self.is_by_key and isinstance(self._query.where.children[0], Exact)

    @property
    def instances(self) -> list[models.Model]:
        """What an insert saves."""
        return list(self._query.objs)

    @property
    def is_raw(self) -> bool:
        """Whether an insert comes from a fixture."""
        return bool(self._query.raw)

    @property
    def may_meet_old_rows(self) -> bool:
        return self._query.on_conflict is not None

    @property
    def overwrites(self) -> bool:
        return bool(self._query.on_conflict == OnConflict.UPDATE)

    @property
    def conflict_columns(self) -> list[str]:
        return [field.column for field in self._query.unique_fields]

    @property
    def returned_columns(self) -> list[str]:
        """The columns that `run` gives back for each row of an insert."""
        fields = self._args[0] if self._args else self._kwargs.get("returning_fields")
        return [field.column for field in fields or ()]


def install(is_watched: Callable[[type[models.Model]], bool], follow: Callable[[Statement], Any]) -> None:
    """Hand `follow` each write of a model that `is_watched`. Any other write runs as it always did."""

    def hand_over(compiler: Any, method: str, *args: Any, **kwargs: Any) -> Any:
        return follow(Statement(compiler, method, *args, **kwargs))

    def get_compiler(query: Any, *args: Any, **kwargs: Any) -> Any:
        compiler = Query.get_compiler(query, *args, **kwargs)
        if is_watched(query.model):
            for method in _RUNNING_METHODS:
                setattr(compiler, method, partial(hand_over, compiler, method))
        return compiler

    for kind in (InsertQuery, UpdateQuery, DeleteQuery):
        kind.get_compiler = get_compiler  # type: ignore[method-assign, assignment]
