"""The rule columns: those of the host's columns that the policy reads, and for which resources it reads them.

Every step of a path is kept in some column: a foreign key in the row before or after it, and a many-to-many field in
the two keys of its through table. So any write can be seen as columns that change.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from enum import Enum, auto
from functools import lru_cache
from typing import Any, NamedTuple

from django.apps import apps
from django.db import models

from rbac.engine.db import sql
from rbac.engine.host_rules.paths import Path, ends_of, is_foreign_key
from rbac.engine.host_rules.relations import Relation, ServerRelation, UserRules
from rbac.engine.host_rules.selections import Selection
from rbac.engine.resources.stores import Store
from rbac.engine.state import State
from rbac.policy.catalog import Catalog
from rbac.policy.schema import FieldSpec


class Kind(Enum):
    """What a column is to a resource, a user or a group."""

    #: It is part of the way to a parent.
    LINK = auto()
    #: It is the materialised path of one row, which also says what lies in that row.
    TREE = auto()
    #: It is the owner or the shared flag.
    OWNERSHIP = auto()
    RELATION = auto()
    CONDITION = auto()
    #: It is the resource's own, and the relations or conditions of other resources read it.
    READ_BY_OTHERS = auto()
    #: It holds a many-to-many field that is named under the type's `fields`.
    DECLARED = auto()
    SERVER_RELATION = auto()
    GROUP = auto()


class Use(NamedTuple):
    """One way in which the policy depends on a column."""

    kind: Kind
    #: The type of the resources concerned. None where users or groups are.
    store: Store | None
    #: The column, of the same row, that says which of them are concerned.
    by: Any
    #: Finds their keys, the last of its paths, by that column's value. None if the value is such a key.
    finder: Selection | None = None
    #: For a generic key, its content type's column and the model that it must name.
    generic: tuple[Any, type[models.Model]] | None = None
    relation: Relation | ServerRelation | None = None
    #: The column, of the same row, that names the only user who is concerned.
    user: Any = None


class _Cell(NamedTuple):
    """A column that a path reads."""

    column: Any
    #: The column that ties its row to the path, and the steps to that value.
    by: Any
    steps: tuple[Any, ...]
    #: The steps that lead to its row.
    row: tuple[Any, ...]
    generic: Any = None


class RuleColumns:
    """The columns that parents, owners, shared flags, relations, conditions and groups are read from."""

    def __init__(self, catalog: Catalog, stores: Mapping[str, Store], user_rules: UserRules) -> None:
        self.catalog, self.groups = catalog, user_rules.groups
        self._stores = [store for store in stores.values() if store.spec.model]
        self._uses: defaultdict[Any, list[Use]] = defaultdict(list)
        self._finders: dict[Path, Selection] = {}
        #: The models whose tables a path goes through. Their rows count by being there, whatever their columns.
        self.joined: set[type[models.Model]] = set()
        #: For each through model that is read, its many-to-many field.
        self.through: dict[type[models.Model], Any] = {}
        #: What a type's `fields` say of a column, with the name that they have for it.
        self.declared: dict[tuple[Store, Any], tuple[str, FieldSpec]] = {}
        #: The columns that hold the tokens of links. Their values are never recorded.
        self.tokens = {each.token.value_field for store in self._stores for each in store.relations if each.token}
        for store in self._stores:
            self._add_rules_of(store)
            self._add_declared(store)
        for relation in user_rules.relations:
            for path in (path for condition in relation.conditions for path in condition.paths):
                self._add(path, Kind.SERVER_RELATION, None, relation)
        if user_rules.groups:
            self._add(user_rules.groups.users, Kind.GROUP, None, to_user=user_rules.groups.users)
        self.uses: Mapping[Any, list[Use]] = dict(self._uses)
        #: For each table with rows of a type, or with a part of them, the type and the column that has their key.
        self.resources_in: dict[type[models.Model], list[tuple[Store, Any]]] = {}
        #: For each table that matters, its primary key, its rule columns and those that tell whom they concern.
        self.tables: dict[type[models.Model], list[Any]] = {}
        for model in (each for each in apps.get_models(include_auto_created=True) if not each._meta.proxy):
            self._add_table(model)

    def columns_on(self, path: Path) -> list[Any]:
        """The columns in which a path is kept."""
        return [cell.column for cell in self._cells(path)]

    def has_history(self, model: type[models.Model]) -> bool:
        """Whether every write to this table is recorded."""
        return self.has_members(model) or all(store.spec.history for store, _ in self.resources_in.get(model, ()))

    def has_members(self, model: type[models.Model]) -> bool:
        """Whether this is the membership table of a fenced type. Bindings go with its rows, so none may go unread."""
        return any(store.members and store.fence and store.members.table is model for store in self._stores)

    def write_of(self, store: Store | None, column: Any) -> str | None:
        """The permission that a type's `fields` ask for to change a column."""
        return self.declared[store, column][1].write if store and (store, column) in self.declared else None

    def label(self, column: Any) -> str:
        """How messages and events name a column. One of a many-to-many field goes by that field."""
        field = (self.through.get(column.model) if column.model._meta.auto_created else None) or column
        return f"{field.model._meta.label}.{field.name}"

    def recorded_as(self, column: Any) -> str:
        """The label of a column's record. Digests and plain values are different records, with different beginnings."""
        return column_label(column) + (" (digest)" if column in self.tokens else "")

    def is_own(self, use: Use) -> bool:
        """Whether the resource concerned is the very row that has the column."""
        return use.finder is None and (use.store, use.by) in self.resources_in.get(use.by.model, ())

    def _add_table(self, model: type[models.Model]) -> None:
        keys = ((store, _key_column(model, store)) for store in self._stores)
        if resources := [(store, column) for store, column in keys if column]:
            self.resources_in[model] = resources
        read = [column for column in model._meta.local_concrete_fields if column in self.uses]
        if read or resources or model in self.joined:
            telling = (each for column in read for use in self.uses[column] for each in (use.by, use.user) if each)
            columns = (*model._meta.pk_fields, *(column for _, column in resources), *read, *telling)
            self.tables[model] = list(dict.fromkeys(columns))

    def _add_rules_of(self, store: Store) -> None:
        for path in (path for link in store.links for path in link.paths):
            self._add(path, Kind.LINK, store)
        if nesting := store.nesting or store.tree_path:
            self._add(nesting, Kind.LINK, store)
        if store.tree_path:
            self._note(store.tree_path.column, Use(Kind.TREE, store, store.tree_path.column))
        for part in store.columns.keys() & {"owner", "shared"}:
            self._add(Path(store.model, (store.columns[part],)), Kind.OWNERSHIP, store)
        for relation in store.relations:
            for path in relation.paths:
                self._add(path, Kind.RELATION, store, relation, relation.user)
        for path in (path for condition in store.conditions.values() for path in condition.paths):
            self._add(path, Kind.CONDITION, store)

    def _add_declared(self, store: Store) -> None:
        for name, spec in store.spec.fields.items():
            field: Any = store.columns.get("owner") if name == "owner" else store.model._meta.get_field(name)
            if field and field.many_to_many:
                self._add(path := Path(store.model, (field,)), Kind.DECLARED, store)
                self.declared |= {(store, cell.column): (name, spec) for cell in self._cells(path)}
            elif field:
                self.declared[store, field] = name, spec

    def _add(
        self, path: Path, kind: Kind, store: Store | None, relation: Any = None, to_user: Path | None = None
    ) -> None:
        """`to_user` is the path that leads to the users whom this one bears on."""
        if len(path.fields) > 1 or not path.column:
            passed = (path.model, *(step.related_model for step in path.fields[:-1]))
            self.joined.update(model._meta.concrete_model or model for model in passed)
        naming = [*self._cells(to_user)][-1:] if to_user else []
        for cell in self._cells(path):
            user = next((last.column for last in naming if last.row == cell.row and _names_end(last, to_user)), None)
            finder = self._finder(path.model, cell)
            self._note(cell.column, Use(kind, store, cell.by, finder, cell.generic, relation, user))
            if store and finder and cell.steps and kind in (Kind.RELATION, Kind.CONDITION):
                self._add_holders(cell, store, relation)

    def _finder(self, model: type[models.Model], cell: _Cell) -> Selection | None:
        key = Path(model, (model._meta.pk,))
        # A multi-table child is the same resource as its base.
        is_same_row = all(getattr(step, "parent_link", False) and step.field.primary_key for step in cell.steps)
        # Under some collations a foreign key leads to a row whose key is spelled in another way.
        if is_same_row and (cell.by.primary_key or not sql.is_text(key.value_field)):
            return None
        path = Path(model, cell.steps) if cell.steps else key
        return self._finders.setdefault(path, Selection(path, [key], as_joined=True))

    def _add_holders(self, cell: _Cell, reader: Store, relation: Relation | None) -> None:
        """A column is guarded on the resource that it belongs to, too: rows that read it may be put there later."""
        field = self.through.get(cell.column.model)
        keys = [cell.by, *(ends_of(field)[:1] if field else ())]
        owners = [(key.related_model, key) for key in keys if is_foreign_key(key) and key.target_field.primary_key]
        for model, by in [(cell.column.model, cell.column.model._meta.pk), *owners]:
            for holder in (store for store in self._stores if issubclass(model, store.model)):
                is_above = holder.name in self.catalog.lineage(reader.name)
                self._note(cell.column, Use(Kind.READ_BY_OTHERS, holder, by, relation=relation if is_above else None))

    def _note(self, column: Any, use: Use) -> None:
        if use not in self._uses[column]:
            self._uses[column].append(use)

    def _cells(self, path: Path) -> Iterator[_Cell]:
        for index, step in enumerate(path.fields):
            before, here = path.fields[:index], path.fields[: index + 1]
            if step.many_to_many:
                field: Any = step if isinstance(step, models.Field) else step.field
                self.through[field.remote_field.through] = field
                near, far = ends_of(field) if field is step else ends_of(field)[::-1]
                yield from (_Cell(column, near, _to_target(before, near), (*here, None)) for column in (near, far))
            elif hasattr(step, "object_id_field_name"):
                halves = (step.object_id_field_name, step.content_type_field_name)
                key, kind = map(step.related_model._meta.get_field, halves)
                yield from (_Cell(column, key, before, here, (kind, step.model)) for column in (key, kind))
            elif not step.concrete:
                yield _Cell(step.field, step.field, _to_target(before, step.field), here)
            elif not step.primary_key:
                yield self._own_cell(step, path, index)
                if is_foreign_key(step) and not step.target_field.primary_key:
                    yield _Cell(step.target_field, step.related_model._meta.pk, here, here)

    def _own_cell(self, column: Any, path: Path, index: int) -> _Cell:
        """A column of the row that the steps before it lead to."""
        before = path.fields[:index]
        back = before[-1] if before else None
        # A membership row names its resource itself, which saves a query, and a composite key could not be asked for.
        if isinstance(back, models.ManyToOneRel) and back.field.model is column.model:
            return _Cell(column, back.field, _to_target(before[:-1], back.field), before)
        return _Cell(column, column.model._meta.pk, before, before)


def _names_end(cell: _Cell, path: Path | None) -> bool:
    """Whether the column holds the primary key of the row at the end of the path."""
    assert path is not None
    last = path.fields[-1]
    is_last = cell.column is last or (last.many_to_many and cell.row == (*path.fields, None))
    return bool(is_last and sql.value_field(cell.column) is path.value_field)


def _to_target(steps: tuple[Any, ...], key: Any) -> tuple[Any, ...]:
    return steps if key.target_field.primary_key else (*steps, key.target_field)


def _key_column(model: type[models.Model], store: Store) -> Any:
    """The column of this model's own table that holds a type's key, if the two are related by inheritance."""
    if not (issubclass(model, store.model) or issubclass(store.model, model)):
        return None
    links = (link for link in model._meta.parents.values() if link)
    return next((each for each in (model._meta.pk, *links) if sql.value_field(each) is store.codec.field), None)


def column_label(column: Any) -> str:
    return f"{column.model._meta.label_lower}.{column.name}"


@lru_cache(maxsize=32)
def _kept_for(catalog: Catalog) -> list[RuleColumns]:
    return []


def rule_columns(state: State) -> RuleColumns:
    """Those of a state's policy. A type that this process cannot use has none, but its tables are listed."""
    if not (kept := _kept_for(state.catalog)):
        kept.append(RuleColumns(state.catalog, state.all_stores, state.user_rules))
    return kept[0]
