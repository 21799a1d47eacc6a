"""Reading the values at many paths, of many rows and models, in one query."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

from django.db import connections, models
from django.db.backends.base.base import BaseDatabaseWrapper

from rbac.engine.db import sql
from rbac.engine.db.routing import database_for_reading
from rbac.engine.db.sql import Sql
from rbac.engine.host_rules.conditions import Condition, Values, Variables
from rbac.engine.host_rules.paths import Path, from_related_rows, path_of
from rbac.engine.host_rules.tables import Table, joined_tables
from rbac.engine.host_rules.tokens import values_matching
from rbac.utils.bearer import Bearer


class Selection:
    """The values at some paths of one model, for the rows whose `key` is among those asked for.

    With `as_joined`, the keys are those of a foreign key, and match as in a join: `ABC` may then find `abc`.
    With `via`, a foreign key that `key` is the target of, the paths begin with that and are read from the row it names.
    """

    def __init__(
        self,
        key: Path,
        paths: Iterable[Path] = (),
        *,
        user: Path | None = None,
        token: Path | None = None,
        where: Condition | None = None,
        as_joined: bool = False,
        via: "models.Field[Any, Any] | None" = None,
    ) -> None:
        self.key, self.user, self.token, self.where, self.as_joined = key, user, token, where, as_joined
        self.paths, self.via = tuple(dict.fromkeys([key, *paths])), via
        others = (*self.paths[1:], *(where.paths if where else ()))
        inner = {key: key} | {path: path.after_first_step() if via else path for path in others}
        # Rows that name no holder are of no use then, so only those that do need be read.
        shorter = from_related_rows(key, [inner[path] for path in others]) if (user or token) and not where else None
        self._written_as = {path: shorter[it] for path, it in inner.items()} if shorter else inner
        self._finds_orphans = self._written_as[key].nullable
        self._tables: dict[tuple[str, str], Table] = {}
        self._in_union: dict[tuple[str, str], tuple[list[str], list[str]]] = {}

    def in_union(self, connection: BaseDatabaseWrapper) -> tuple[list[str], list[str]]:
        """Its columns as a UNION selects them, and the nulls that stand for them in the rows of the other parts."""
        if (database := (connection.alias, connection.vendor)) not in self._in_union:
            columns, nulls = [], []
            for path in self.paths:
                # A text field may stand for a column of another type, such as an enum, which the UNION would refuse.
                is_text = connection.vendor == "postgresql" and sql.plain_type(path.value_field) is str
                columns.append(self.table(connection).columns[path].text + ("::text" if is_text else ""))
                nulls.append(sql.null(connection, "text" if is_text else path.value_field.rel_db_type(connection)))
            self._in_union[database] = columns, nulls
        return self._in_union[database]

    def as_sql(self, connection: BaseDatabaseWrapper, request: "Request", now: datetime) -> tuple[list[Sql], Sql]:
        """The columns, and all that follows them in the query."""
        table = self.table(connection)
        tests = [self.where.as_sql(connection, table.columns.__getitem__, Variables(None, now))] if self.where else []
        for path, wanted, exactly in ((self.key, request.keys, not self.as_joined), (self.user, request.users, True)):
            if path and wanted is not None:
                tests.append(sql.in_field(connection, table.columns[path], path.value_field, wanted, exactly=exactly))
        if self.token and request.bearer:
            kind = self.token.value_field
            tests.append(
                sql.in_field(connection, table.columns[self.token], kind, values_matching(request.bearer, kind))
            )
        if request.keys is None and self._finds_orphans:  # a related row may belong to no row at all
            tests.append(sql.compose("{} IS NOT NULL", table.columns[self.key]))
        columns = [table.columns[path] for path in self.paths]
        return columns, sql.compose("FROM {} WHERE {}", table.source, sql.all_of(*tests))

    def table(self, connection: BaseDatabaseWrapper) -> Table:
        if (database := (connection.alias, connection.vendor)) not in self._tables:
            source, columns = joined_tables(connection, list(dict.fromkeys(self._written_as.values())))
            self._tables[database] = Table(source, {path: columns[it] for path, it in self._written_as.items()})
        return self._tables[database]


class Request(NamedTuple):
    """Which rows of a selection to read. None stands for all."""

    keys: Collection[Any] | None = None
    users: Collection[Any] | None = None
    bearer: Bearer | None = None


@dataclass
class Companion:
    """Another query, which `fetch` reads in one statement with the selections of its database."""

    connection: BaseDatabaseWrapper
    #: What follows `FROM`: one table, called `name`. All its columns are read.
    source: Sql
    name: str
    #: What stands for its columns in the rows of the selections.
    nulls: Sequence[str]
    #: Runs the statement.
    run: Callable[[BaseDatabaseWrapper, Sql], list[tuple[Any, ...]]]
    #: Its own rows, once `fetch` has read them.
    rows: list[tuple[Any, ...]] | None = None


def fetch(
    requests: Mapping[Selection, Request], now: datetime, *, primary: bool, companion: Companion | None = None
) -> dict[Selection, list[Values]]:
    """One query for each database. With `primary`, no replica is read."""
    by_alias: defaultdict[str, dict[Selection, Request]] = defaultdict(dict)
    for selection, request in requests.items():
        by_alias[database_for_reading(selection.key.model, primary=primary)][selection] = request
    found: dict[Selection, list[Values]] = {}
    for alias, its in by_alias.items():
        beside = companion if companion and companion.connection.alias == alias else None
        found |= _fetch_union(beside.connection if beside else connections[alias], its, now, beside)
    return found


def _fetch_union(
    connection: BaseDatabaseWrapper, requests: Mapping[Selection, Request], now: datetime, companion: Companion | None
) -> dict[Selection, list[Values]]:
    """Each query has columns of its own, since a UNION would otherwise have to reconcile their types.

    A row begins with the position of its query's first column.
    """
    blanks, queries, starts = list(companion.nulls if companion else ()), [], {}
    for selection in requests:
        starts[selection] = len(blanks)
        blanks += selection.in_union(connection)[1]
    if companion:
        source, padding = companion.source, ", ".join(blanks[len(companion.nulls) :])
        queries.append(Sql(f"SELECT 0, {companion.name}.*, {padding} FROM {source.text}", source.params))
    for selection, start in starts.items():
        (own, _), (_, rest) = selection.in_union(connection), selection.as_sql(connection, requests[selection], now)
        row = [*blanks[:start], *own, *blanks[start + len(own) :]]
        queries.append(Sql(f"SELECT {start}, {', '.join(row)} {rest.text}", rest.params))
    by_start = defaultdict(list)
    for stored in (companion.run if companion else sql.fetch)(connection, sql.join(" UNION ALL ", queries)):
        by_start[stored[0]].append(stored)
    if companion:
        companion.rows = [stored[1 : 1 + len(companion.nulls)] for stored in by_start[0]]
    found: dict[Selection, list[Values]] = {}
    for selection, start in starts.items():
        paths = enumerate(selection.paths, start + 1) if by_start[start] else ()
        cells = [(path, sql.value_reader(connection, path.value_field), index) for index, path in paths]
        found[selection] = [{path: read(stored[index]) for path, read, index in cells} for stored in by_start[start]]
    return found


def selection_from_row(
    paths: Sequence[Path], *, from_memory: bool, user: Path | None = None, token: Path | None = None
) -> Selection:
    """For paths from one row that all begin alike.

    With `from_memory`, the row's own columns are at hand and may be unsaved, so paths that begin with a foreign key are
    read from the row that the key names.
    """
    model, via = paths[0].model, paths[0].first_key if from_memory else None
    key = path_of(via.target_field, via.related_model) if via else path_of(model._meta.pk, model)
    return Selection(key, paths, user=user, token=token, as_joined=via is not None, via=via)


class RowCache:
    """The rows that selections have given so far."""

    def __init__(
        self, now: datetime, users: Collection[Any] | None = None, bearer: Bearer | None = None, *, primary: bool
    ) -> None:
        self._now, self._holders, self._primary = now, (users, bearer), primary
        self._rows: dict[tuple[Selection, Any], list[Values]] = {}

    def load(
        self,
        wanted: Iterable[tuple[Selection, Any]],
        also: Mapping[Selection, Request] | None = None,
        companion: Companion | None = None,
    ) -> dict[Selection, list[Values]]:
        """Read what is not yet known of these selections, by key. Returns the rows of `also`, read with them."""
        missing: defaultdict[Selection, dict[Any, Any]] = defaultdict(dict)
        for selection, key in wanted:
            if key is not None and (entry := _entry(selection, key)) not in self._rows:
                missing[selection][entry] = key
        requests = {selection: Request(list(keys.values()), *self._holders) for selection, keys in missing.items()}
        found = fetch({**requests, **(also or {})}, self._now, primary=self._primary, companion=companion)
        for selection, keys in missing.items():
            self._rows.update((entry, []) for entry in keys)
            for row in found[selection]:
                if (entry := _entry(selection, row[selection.key])) in keys:
                    self._rows[entry].append(row)
            unmatched = [key for entry, key in keys.items() if not self._rows[entry]]
            if unmatched and found[selection] and selection.as_joined:
                self._load_other_spellings(selection, unmatched)
        return found

    def _load_other_spellings(self, selection: Selection, keys: list[Any]) -> None:
        """Only the database knows which rows belong to a key under a collation that ignores case or accents."""

        def read(some: list[Any]) -> list[Values]:
            return fetch({selection: Request(some, *self._holders)}, self._now, primary=self._primary)[selection]

        connection = connections[database_for_reading(selection.key.model, primary=self._primary)]
        if sql.ignores_differences(connection, selection.key.value_field) and read(keys):
            self._rows.update((_entry(selection, key), read([key])) for key in keys)

    def rows(self, selection: Selection, key: Any) -> list[Values]:
        """What was loaded for this key."""
        return [] if key is None else self._rows[_entry(selection, key)]


def _entry(selection: Selection, key: Any) -> tuple[Selection, Any]:
    return selection, selection.key.value_field.get_prep_value(key)
