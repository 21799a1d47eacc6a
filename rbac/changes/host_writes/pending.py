"""The rows that a checked block has written, and has still to judge and record.

What is judged or trusted inside it counts as made before its own writes. It is recorded at once, unless the block has
changed the same row: the block then records that row's net change.
"""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from django.db import connections, models, router, transaction

from rbac.changes.host_writes.edits import Edit, equal, only_rule_columns, read_edits
from rbac.changes.host_writes.rows import OldRows
from rbac.changes.host_writes.tables import Table, table_of
from rbac.engine.db.earlier_rows import Key, Row

_Named = tuple[type[models.Model], Key]


class _Mark:
    """It is kept among a transaction's callbacks, from which a return to an earlier savepoint removes it."""

    def __call__(self) -> None:
        pass


class _Recorded:
    """Stands for a write inside the block that has had its events."""


class _Step(NamedTuple):
    """One write of a row."""

    #: None if only the end of the whole block could undo it.
    mark: _Mark | None
    #: The row before the block's own write, or an edit that has been judged or trusted inside the block.
    what: Row | Edit | _Recorded | None


class PendingRows:
    def __init__(self, outer: "PendingRows | None") -> None:
        #: This block's, and then those of the blocks around it.
        self._nested: list[PendingRows] = [self, *(outer._nested if outer is not None else ())]
        self._steps: defaultdict[type[models.Model], dict[Key, list[_Step]]] = defaultdict(dict)
        #: The rows of which an inner block has left the record to one around it.
        self._taken_over: set[_Named] = outer._taken_over if outer is not None else set()
        #: By alias, how many savepoints there were when the block began.
        self.depths: dict[str, int] = {}

    def __bool__(self) -> bool:
        return any(self._steps.values())

    def has(self, model: type[models.Model], key: Key) -> bool:
        """Whether this block, or one around it, has written that row."""
        return any(key in each._steps[model] for each in self._nested)

    def bears_on(self, table: Table) -> bool:
        """Whether a write to the table may meet the written rows, or be read together with them."""
        relations = set().union(*table.relations.values())
        return any(
            keys and (table.followers or model is table.model or _is_read_by(model, relations))
            for each in self._nested
            for model, keys in each._steps.items()
        )

    def note(self, model: type[models.Model], rows: Mapping[Key, Row | None]) -> None:
        """The block has just written these rows."""
        mark = self._mark(model)
        for key, row in rows.items():
            self._steps[model].setdefault(key, []).append(_Step(mark, row))

    def accept(self, edits: list[Edit]) -> None:
        """Keep the blocks around this one from judging what it has judged or trusted."""
        for edit in (edit for edit in edits if edit.old is not None):
            self._tell_outer(edit, edit)

    def to_record(self, edits: list[Edit]) -> list[Edit]:
        """This block's edits, with what it has taken over and without what it leaves to a block around it."""
        if self._taken_over:
            edits = [edit for edit in edits if (edit.model, edit.key) not in self._taken_over]
            edits += read_edits(self._first_rows([self], self._taken_over))
        ruled = [edit for edit in edits if not set(edit.columns).isdisjoint(table_of(edit.model).columns)]
        earlier, left = self._first_rows(self._nested[1:], [(edit.model, edit.key) for edit in ruled]), set()
        for edit in ruled:
            first = earlier.get(edit.model, {}).get(edit.key, edit.old)
            if equal(only_rule_columns(edit.model, first), only_rule_columns(edit.model, edit.old)):
                self._tell_outer(edit, _Recorded())
            else:
                left.add(edit)
                self._taken_over.add((edit.model, edit.key))
        return [edit for edit in edits if edit not in left]

    def unrecorded(self, rows: Collection[_Named]) -> OldRows:
        """What these rows were before this block and those around it wrote them, as far as they did."""
        return self._first_rows(self._nested, rows)

    def short_lived(self, edits: list[Edit]) -> dict[type[models.Model], list[Key]]:
        """The rows that the block has inserted, and that have been deleted again."""
        rows = {(model, key) for model, keys in self._steps.items() for key in keys}
        first = self._first_rows([self], rows.difference((edit.model, edit.key) for edit in edits))
        return {model: [key for key, row in old.items() if row is None] for model, old in first.items()}

    def bearing_on(self, edits: list[Edit]) -> OldRows:
        """What the rows were that the blocks around this one have written, and that a relation may read with these.

        Of new rows, only those count that can switch the relation on or off.
        """
        relations = {
            each for edit in edits for column in edit.columns for each in table_of(edit.model).relations[column]
        }
        tables = (pair for each in self._nested[1:] for pair in each._steps.items())
        rows = {(model, key) for model, keys in tables if _is_read_by(model, relations) for key in keys}
        found: OldRows = {}
        for model, old in self.unrecorded(rows.difference((edit.model, edit.key) for edit in edits)).items():
            for key, row in old.items():
                if row is not None or relations & table_of(model).switches:
                    found.setdefault(model, {})[key] = only_rule_columns(model, row)
        return found

    def edits(self) -> list[Edit]:
        """Those that the block answers for."""
        old: OldRows = defaultdict(dict)
        #: For new rows, the first and the last value of each column that an accepted edit has set.
        accepted: defaultdict[_Named, dict[Any, Any]] = defaultdict(dict)
        for model, key, what in self._standing((model, key) for model, keys in self._steps.items() for key in keys):
            if not isinstance(what, Edit | _Recorded):
                old[model].setdefault(key, what)
            elif isinstance(what, Edit) and (row := old[model].get(key)) is not None:
                _catch_up(old[model], row, what)
            elif isinstance(what, Edit) and key in old[model] and what.old and what.new:
                values = accepted[model, key]
                for column in what.columns:
                    values[column] = values[column][0] if column in values else what.old[column], what.new[column]
        edits = read_edits(old, {column for columns in accepted.values() for column in columns})
        for edit in (edit for edit in edits if edit.old is None):
            for column, (first, last) in accepted.get((edit.model, edit.key), {}).items():
                if equal(edit.rows[0][column], last):
                    edit.leave_out(column, first)
        return edits

    def clear(self) -> None:
        self._steps.clear()

    def _tell_outer(self, edit: Edit, what: Edit | _Recorded) -> None:
        for outer in (each for each in self._nested[1:] if edit.key in each._steps[edit.model]):
            outer._steps[edit.model][edit.key].append(_Step(outer._mark(edit.model), what))

    @staticmethod
    def _first_rows(blocks: "list[PendingRows]", rows: Collection[_Named]) -> OldRows:
        """What these rows were before the first write that has no record yet. The outermost block counts."""
        found: OldRows = {}
        for block in blocks:
            first: dict[_Named, Row | None] = {}
            for model, key, what in block._standing(rows):
                if isinstance(what, _Recorded):
                    first.pop((model, key), None)
                elif not isinstance(what, Edit):
                    first.setdefault((model, key), what)
            for (model, key), row in first.items():
                found.setdefault(model, {})[key] = row
        return found

    def _standing(self, rows: Iterable[_Named]) -> Iterator[tuple[type[models.Model], Key, Any]]:
        """The steps of these rows that have not been rolled back."""
        marks = {id(each[1]) for alias in self.depths for each in connections[alias].run_on_commit}
        for model, key in rows:
            steps = self._steps.get(model, {}).get(key, ())
            yield from ((model, key, what) for mark, what in steps if mark is None or id(mark) in marks)

    def _mark(self, model: type[models.Model]) -> _Mark | None:
        alias = router.db_for_write(model)
        if not any(connections[alias].savepoint_ids[self.depths[alias] :]):
            return None
        transaction.on_commit(mark := _Mark(), alias)
        return mark


def _is_read_by(model: type[models.Model], relations: set[Any]) -> bool:
    return any(relations & readers for readers in table_of(model).relations.values())


def _catch_up(old: dict[Key, Row | None], row: Row, edit: Edit) -> None:
    """Count an edit as made before the block, in the columns that the block had not changed."""
    assert edit.old is not None
    touched = {column for column in row.keys() & edit.old.keys() if not equal(row[column], edit.old[column])}
    if edit.is_judged:
        # It was judged on a row that the block may have switched off, so the block answers for both changes together.
        relations = table_of(edit.model).relations
        changed = {relation for column in touched for relation in relations[column]}
        touched |= {column for column in edit.columns if changed & relations[column]}
    untouched = [column for column in edit.columns if column in row and column not in touched]
    if edit.new is not None:
        old[edit.key] = {**row, **{column: edit.new[column] for column in untouched}}
    elif touched.isdisjoint(table_of(edit.model).columns):
        del old[edit.key]
