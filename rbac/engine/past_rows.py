"""The resources and the host's rows at a past time: the present ones, with every later write undone."""

from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any

from django.db import models
from django.db.models import Count

from rbac import clock
from rbac.engine import past
from rbac.engine.db import sql
from rbac.engine.db.earlier_rows import EarlierRows, Key, Row, Rows, table_pattern
from rbac.engine.host_rules.tokens import digest, values_matching
from rbac.engine.rule_columns import RuleColumns
from rbac.models import Resource
from rbac.models.audit import HistoricalHostRows
from rbac.policy.renames import Renames
from rbac.utils.bearer import Bearer


class PastRows(EarlierRows):
    """It reads a table's history only when a query names that table."""

    def __init__(self, alias: str, at: datetime, renames: Renames, columns: RuleColumns, bearer: Bearer | None) -> None:
        """`columns` are those that the policy of that time reads."""
        self._alias, self._at, self._renames, self._columns = alias, at, renames, columns.tables
        #: For each column of tokens, the bearer's value by its digest. Every other token reads as null.
        self._tokens = {
            column: {digest(value): value for value in values_matching(bearer, column)} for column in columns.tokens
        }
        self._rows: dict[type[models.Model], Rows] = {Resource: {}, **{model: {} for model in columns.tables}}
        #: For each table, how many later writes it had when its history was last read.
        self._read: dict[type[models.Model], int] = {}
        super().__init__(self._rows)

    def _execute(self, execute: Callable[..., Any], text: str, params: Any, many: bool, context: Any) -> Any:
        named = [model for model in self.tables if table_pattern(context["connection"], model).search(text)]
        if not self._read.keys() >= set(named):
            self._catch_up(named)
        while True:
            result = super()._execute(execute, text, params, many, context)
            # The query may have seen a write that came after its table's history was read.
            if not (named and self._catch_up(named)):
                return result

    def _catch_up(self, tables: Sequence[type[models.Model]]) -> bool:
        """Read the history of those tables that have had a write since it was last read, and say whether any had."""
        labels = {model._meta.label_lower: model for model in tables if model is not Resource}
        later = HistoricalHostRows.objects.using(self._alias).filter(history_date__gt=self._at)
        by_label = later.filter(table__in=labels).values_list("table").annotate(Count("pk"))
        counts = {labels[label]: count for label, count in by_label}
        if Resource in tables:
            counts[Resource] = self._later_resources().count()
        behind = [model for model in tables if counts.setdefault(model, 0) != self._read.get(model, 0)]
        for model in behind:
            its = later.filter(table=model._meta.label_lower)
            self._rows[model] = self._resources() if model is Resource else self._host_rows(model, its)
        self._read |= counts
        return bool(behind)

    def _host_rows(self, model: type[models.Model], later: "models.QuerySet[Any]") -> Rows:
        """The first write to a row after that time has kept what it was then."""
        found: dict[Key, Row | None] = {}
        key_fields = model._meta.pk_fields
        for names, rows in later.order_by("history_id").values_list("columns", "rows").iterator():
            for key_texts, texts in rows or ():
                if (key := tuple(map(_from_text, key_fields, key_texts))) in found:
                    continue
                if texts is None:
                    found[key] = None
                    continue
                # A column that was not recorded yet is left empty. No answer that rests on it is given.
                stored = dict(zip(names, texts, strict=True))
                row = {field: self._value(field, stored.get(field.name)) for field in self._columns[model]}
                found[key] = row | dict(zip(key_fields, key, strict=True))
        return found

    def _value(self, field: Any, text: str | None) -> Any:
        return self._tokens[field].get(text or "") if field in self._tokens else _from_text(field, text)

    def _later_resources(self) -> "models.QuerySet[Any]":
        return models.QuerySet(Resource.history_model, using=self._alias).filter(history_date__gt=self._at)

    def _resources(self) -> Rows:
        later = self._later_resources()
        found: dict[Key, Row | None] = dict.fromkeys(later.order_by().values_list("id"))
        for entry in past.rows(self._alias, Resource, self._at).filter(id__in=later.values("id")):
            entry.type = self._renames.types.get(entry.type, entry.type)
            found[entry.id,] = {field: getattr(entry, field.attname) for field in Resource._meta.concrete_fields}
        return found


def _from_text(field: Any, text: str | None) -> Any:
    if text is None:
        return None
    field = sql.value_field(field)
    return clock.recorded(text) if isinstance(field, models.DateTimeField) else field.to_python(text)
