"""The one writer of bindings and of the overrides that go with them, many in few queries. No actor is judged here."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from copy import copy
from datetime import datetime
from functools import cached_property
from operator import attrgetter
from typing import Any, Self

from django.db import models

from rbac.audit.record import Entry
from rbac.changes.base import Change
from rbac.changes.bindings.binding_rows import time_as_recorded
from rbac.engine.db.sql import where_in
from rbac.engine.subjects import Subject
from rbac.models import Binding, Override, writes
from rbac.models.fields import Source

#: A subject's key and a target.
Pair = tuple[str, str]


class StoredBindings:
    """The bindings and overrides of some subjects, on some targets or on all. Lock the subjects first.

    What is changed shows here at once, and is in the database after `write`, or at the end of a `with` block. Each row
    is recorded under the event that is passed with it, or else under the change's own.
    """

    def __init__(self, change: Change, subjects: Collection[str] = (), targets: Collection[str] | None = None) -> None:
        """A new resource has no bindings to read, so for one, name no subjects."""
        self._change, self._subjects, self._targets = change, subjects, targets
        #: The bindings as they were read.
        self.found: list[Binding] = sorted(self._rows(Binding), key=attrgetter("role_id", "source"))
        self._bindings: defaultdict[Pair, list[Binding]] = defaultdict(list)
        for row in self.found:
            self._bindings[row.subject, row.target].append(row)
        self._clear()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error: object, *details: object) -> None:
        if error is None:
            self.write()

    def _rows(self, model: type[models.Model]) -> list[Any]:
        if not self._subjects:
            return []
        rows = where_in(self._change.state.rows(model), "subject", self._subjects)
        return writes.read(rows if self._targets is None else where_in(rows, "target", self._targets))

    def _clear(self) -> None:
        self._now = self._change.state.time()
        self._unwritten: set[int] = set()
        self._removed: list[tuple[models.Model, Entry | None]] = []
        self._moved: defaultdict[tuple[Any, ...], list[tuple[Binding, Entry | None]]] = defaultdict(list)
        self._added: list[tuple[Binding, Entry | None]] = []
        self._marks: list[tuple[Override, Entry | None]] = []

    @cached_property
    def overrides(self) -> dict[Pair, Override]:
        return {(row.subject, row.target): row for row in self._rows(Override)}

    def on(self, subject: str, target: str, role: str | None = None) -> list[Binding]:
        return [row for row in self._bindings.get((subject, target), ()) if role in (None, row.role_id)]

    def find(self, subject: str, role: str, target: str, source: str = Source.MANUAL) -> Binding | None:
        return next((row for row in self.on(subject, target, role) if row.source == source), None)

    def grant(
        self,
        holder: Subject,
        role: str,
        target: str,
        source: str,
        expires: datetime | None = None,
        entry: Entry | None = None,
        reason: str = "",
    ) -> Binding:
        """Add a binding, or move its end, which grants it anew. Without a reason of its own, it has its event's."""
        event, old = (entry or self._change).event, self.find(holder.key, role, target, source)
        reason = reason or event.reason or (old.reason if old else "")
        values: dict[str, Any] = {"granted_by": event.actor, "granted_at": self._now, "reason": reason}
        if old:
            return self.move_end(old, expires, entry, **values)
        values |= {"user_id": holder.user and holder.user.pk, "subject_team_id": holder.team and holder.team.pk}
        row = writes.unsaved(
            Binding, subject=holder.key, role_id=role, target=target, source=source, expires=expires, **values
        )
        self._added.append((row, entry))
        return self._put_in(row)

    def move_end(self, old: Binding, expires: datetime | None, entry: Entry | None = None, **values: Any) -> Binding:
        """`values` are other columns to set, if the end does move."""
        if old.expires == expires:
            return old
        self._take_out(old)
        row = copy(old)  # the old one may be the result of an earlier grant
        row.expires = values["expires"] = expires
        self._moved[tuple(values.items())].append((row, entry))
        return self._put_in(row)

    def revoke(self, holder: Subject, role: str, target: str, **columns: Any) -> Entry | None:
        """Remove a role's bindings from every source. If there are any, return their event, which has these columns."""
        if not (rows := self.on(holder.key, target, role)):
            return None
        before = {"sources": {row.source: time_as_recorded(row.expires) for row in rows}}
        entry = self._change.add_event("revoke", holder, role=role, target=target, before=before, **columns)
        self.remove(rows, entry)
        return entry

    def remove(self, rows: Iterable[Binding], entry: Entry | None = None) -> None:
        for row in rows:
            self._take_out(row)
            self._removed.append((row, entry))

    def _put_in(self, row: Binding) -> Binding:
        self._bindings[row.subject, row.target].append(row)
        self._unwritten.add(id(row))
        return row

    def _take_out(self, row: Binding) -> None:
        if id(row) in self._unwritten:
            self.write()  # history needs each version of a row
        self._bindings[row.subject, row.target].remove(row)

    def set_override(self, holder: Subject, target: str, entry: Entry | None = None) -> None:
        self.overrides[holder.key, target] = mark = Override(**holder.columns, target=target)
        self._marks.append((mark, entry))

    def lift_override(self, holder: Subject, target: str) -> None:
        self._removed.append((self.overrides.pop((holder.key, target)), None))

    def write(self) -> None:
        change = self._change
        change.remove_rows(self._removed)
        for values, rows in self._moved.items():
            change.rewrite_rows(rows, dict(values))
        change.add_rows([*self._added, *self._marks])
        self._clear()
