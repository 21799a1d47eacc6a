"""Where each type's resources live, and reading what a decision needs to know of them."""

from collections.abc import Collection, Iterable, Sequence
from functools import partial
from itertools import repeat
from operator import itemgetter
from typing import TYPE_CHECKING, Any, NamedTuple

from django.apps import apps
from django.db import connections, models
from django.db.backends.base.base import BaseDatabaseWrapper
from django.db.models.expressions import DatabaseDefault

from rbac import clock
from rbac.engine.db import sql
from rbac.engine.db.pk_codec import PkCodec
from rbac.engine.db.routing import database_for_reading
from rbac.engine.db.sql import Sql
from rbac.engine.db.user_table import user_codec
from rbac.engine.host_rules.conditions import Condition
from rbac.engine.host_rules.paths import Path, path_of, resolve_path, stored_in
from rbac.engine.host_rules.relations import Relation, RowReader
from rbac.engine.host_rules.selections import RowCache, Selection, selection_from_row
from rbac.engine.host_rules.tables import Tables
from rbac.models import Resource, Team
from rbac.policy.names import TEAM, USER
from rbac.policy.schema import TypeSpec

if TYPE_CHECKING:
    from rbac.engine.host_rules.members import Members
    from rbac.engine.resources.links import Link

PARTS = ("parent", "nesting", "owner", "shared")

# `UNION` drops rows already seen, so even a cycle ends.
_OUTER_ROWS = """WITH RECURSIVE rbac_outer(id, nesting) AS (
    SELECT {}, {} FROM {} WHERE {}
    UNION SELECT {}, {} FROM {} JOIN rbac_outer ON {} = rbac_outer.nesting
) SELECT id FROM rbac_outer"""


class Node(NamedTuple):
    """What deciding needs to know of one resource."""

    ref: str
    #: The one that it is nested in, or else its `parent`.
    parent: str | None = None
    #: The owner as a subject key.
    owner: str | None = None
    shared: bool = False
    #: The values of its store's `rule_columns`. None where there are no such columns, or they are not at hand.
    values: tuple[Any, ...] | None = None
    #: Its further parents.
    also_in: tuple[str, ...] = ()

    @property
    def parents(self) -> tuple[str, ...]:
        return (self.parent, *self.also_in) if self.parent else self.also_in


#: `Node._make`, in half the time.
_new_node = partial(tuple.__new__, Node)


class Store:
    """One type's rows: those of a host model, of `Team`, or a slice of `Resource`."""

    def __init__(self, name: str, spec: TypeSpec) -> None:
        self.name = name
        self.spec = spec
        self.model: type[models.Model]
        names: dict[str, str | None]
        if spec.model:
            model = apps.get_model(spec.model)
            self.model = model._meta.concrete_model or model
            names = {"key": self.model._meta.pk.name} | {part: getattr(spec, f"{part}_field") for part in PARTS}
            if spec.parent_field:
                column = resolve_path(self.model, spec.parent_field).column
                names["parent"] = column.name if column else None
        elif name == TEAM:
            self.model, names = Team, {"key": "key"}
        else:
            self.model = Resource
            names = {"key": "key", "owner": "owner", "shared": "shared"}
            names |= {"parent": spec.parent and "parent_key", "nesting": "nesting_key" if spec.nested else None}
        #: Its own columns among `key` and `PARTS`. A parent that is further away, or a path tree, has none here.
        self.columns: dict[str, Any] = {part: self.model._meta.get_field(of) for part, of in names.items() if of}
        self.key = path_of(self.columns["key"], self.model)
        #: To the key of the row that one is nested in, or to its materialised path. A type has one at most.
        self.nesting = path_of(self.columns["nesting"], self.model) if "nesting" in self.columns else None
        self.tree_path = resolve_path(self.model, spec.nesting_path) if spec.model and spec.nesting_path else None
        self.codec = PkCodec(self.columns["key"])
        self.tables = Tables(self.all())
        self.members: Members | None = None
        self.set_rules([], [], {})

    @property
    def declared_columns(self) -> list["models.Field[Any, Any]"]:
        """The model's columns under the type's `fields`. No others of a host's row are ours to show, copy or set."""
        own = self.columns.values()
        return [each for each in self.model._meta.concrete_fields if each.name in self.spec.fields and each not in own]

    def set_rules(self, links: "list[Link]", relations: list[Relation], conditions: dict[str, Condition]) -> None:
        """Give it the parts that can only be made once all stores exist."""
        self.links, self.relations = links, relations
        #: The relation that holds for those who may have access inside a row, if not all may.
        self.fence = self.members.membership if self.members and self.spec.is_fenced else None
        #: For each permission of this type that has one, its `when` or its `unless`.
        self.conditions = conditions
        self._main_link = next((link for link in links if link.name is None), None)
        #: Whether its rows can be inside anything.
        self.has_parents = self.spec.nested or bool(links)
        #: The store of its `parent` type.
        self.above = self._main_link.above if self._main_link else None
        shared = {link.path: selection_from_row(link.paths, from_memory=True) for link in links if not link.is_direct}
        self._distant_links = {link: shared[link.path] for link in links if not link.is_direct}
        #: Whether it takes a query to learn which parents a row has.
        self.has_distant_parents = bool(self._distant_links or self.tree_path)
        #: For the values that relations and conditions test: of a row that is at hand, and of one that is only named.
        self.own_reader, self.stored_reader = (
            RowReader(relations, conditions.values(), from_memory=flag) for flag in (True, False)
        )
        direct_links = [link for link in links if link.name and link.is_direct]
        direct = (path.column for link in direct_links for path in link.paths)
        columns = [*direct, self.tree_path and self.tree_path.column, *(selection.via for selection in shared.values())]
        #: The further columns of its own that parents, relations and conditions are read from.
        self.rule_columns: list[Any] = list(filter(None, dict.fromkeys([*columns, *self.own_reader.columns])))
        #: Each entry of `also_in` that the row's own columns hold, with its paths' positions in `rule_columns`.
        self._further_links = [
            (link, [self.rule_columns.index(path.column) for path in link.paths]) for link in direct_links
        ]
        self.attnames = [field.attname for field in (*self.columns.values(), *self.rule_columns)]
        self._stored = [stored_in(field, self.model) for field in (*self.columns.values(), *self.rule_columns)]
        #: Reads the columns from an instance's `__dict__`; KeyError if one is deferred.
        self.peek = itemgetter(*self.attnames, self.attnames[0])

    def is_by_owner(self, relation: Relation) -> bool:
        """Whether a relation gives its role to the row's owner."""
        return relation.user is not None and relation.user.fields == (self.columns.get("owner"),)

    @property
    def depth(self) -> int:
        """How many types are above this one, on the longest way."""
        return max((link.above.depth + 1 for link in self.links), default=0)

    @property
    def steplen(self) -> int:
        """The characters that each level adds to a materialised path."""
        return int(getattr(self.model, "steplen"))  # noqa: B009

    def all(self) -> "models.QuerySet[Any]":
        """Every row, whatever the model's managers hide."""
        rows: models.QuerySet[Any] = models.QuerySet(self.model)
        if self.model is Resource or self.model is Team:
            rows = self.model._base_manager.all()
        return rows.filter(type=self.name) if self.model is Resource else rows

    def find(self, keys: Iterable[str], using: str | None = None) -> "models.QuerySet[Any]":
        """The rows with exactly these keys."""
        values = [value for key in keys if (value := self.codec.decode(key)) is not None]
        return sql.where_in(self._rows(using), self.columns["key"].name, values)

    def key_in(self, connection: BaseDatabaseWrapper, column: Sql, query: Sql) -> Sql:
        """Whether a column that holds keys of this type has exactly one that the query selects."""
        strict = sql.exact(connection, column, self.codec.field)
        return sql.all_of(*(sql.in_query(connection, form, query) for form in (column, strict) if form))

    def load(self, keys: Collection[str], using: str | None = None) -> dict[str, Node]:
        nodes, _ = self.with_distant_parents(self._read(keys, using), using)
        return {node.ref: node for node in nodes}

    def load_all(self) -> list[Node]:
        return self.with_distant_parents(self._nodes(self._rows(None)))[0]

    def load_with_outer(self, keys: Collection[str], using: str | None = None) -> dict[str, Node]:
        """These rows and all that they are nested in."""
        nodes, outer = self.with_distant_parents(self._read(keys, using, self.nesting), using)
        return {node.ref: node for node in (*outer, *nodes)}

    def _read(self, keys: Iterable[str], using: str | None, nesting: Path | None = None) -> list[Node]:
        """The nodes of what `find` finds, and of all that `nesting` leads to from there.

        Most checks need this, and a queryset costs more to build than to run.
        """
        if not (values := [value for key in keys if (value := self.codec.decode(key)) is not None]):
            return []
        connection = connections[using or database_for_reading(self.model)]
        table = self.tables.get(connection, self._stored)
        columns = [table.columns[path] for path in self._stored]
        asked = sql.in_field(connection, columns[0], self.codec.field, values)
        if nesting:
            step = self.tables.get(connection, [self.key, nesting])
            key, selected = step.columns[self.key], (*step.columns.values(), step.source)
            start = sql.in_field(connection, key, self.codec.field, values)
            asked = sql.in_query(connection, columns[0], sql.compose(_OUTER_ROWS, *selected, start, *selected, key))
        readers = [sql.value_reader(connection, path.fields[0]) for path in self._stored]
        rows = sql.fetch(
            connection, sql.compose("SELECT {} FROM {} WHERE {}", sql.join(", ", columns), table.source, asked)
        )
        return self.nodes([[read(value) for read, value in zip(readers, row, strict=True)] for row in rows])

    def _rows(self, using: str | None) -> "models.QuerySet[Any]":
        return self.all().using(using or database_for_reading(self.model))

    def _nodes(self, rows: "models.QuerySet[Any]") -> list[Node]:
        return self.nodes(list(rows.order_by().values_list(*self.attnames)))

    def ref(self, instance: models.Model) -> str:
        return f"{self.name}:{self.codec.encode(getattr(instance, self.attnames[0]))}"

    def node_of(self, instance: models.Model, using: str | None = None) -> Node:
        return self.nodes_of([instance], using)[0]

    def nodes_of(self, instances: Iterable[models.Model], using: str | None = None) -> list[Node]:
        """As the instances, which may be unsaved, have them. It takes a query if `has_distant_parents`."""
        nodes = self.nodes([[_pending_value(instance, name) for name in self.attnames] for instance in instances])
        return self.with_distant_parents(nodes, using)[0]

    def node(self, row: Sequence[Any]) -> Node:
        return self.nodes([row])[0]

    def nodes(self, rows: Sequence[Sequence[Any]]) -> list[Node]:
        """Read the values of `attnames`. The parents that take a query are left to `with_distant_parents`.

        It goes column by column, which is several times as fast as row by row.
        """
        if not rows:
            return []
        columns = list(zip(*rows, strict=True))
        parts, nothing = dict(zip(self.columns, columns, strict=False)), [None] * len(rows)
        refs = [ref or "" for ref in self.codec.refs(self.name, parts["key"])]
        owners = user_codec().refs(USER, parts["owner"]) if "owner" in parts else nothing
        shared = [value is True for value in parts.get("shared", nothing)]
        parents = self._main_link.parents(parts["parent"]) if self._main_link and "parent" in parts else nothing
        if "nesting" in parts:
            outer = self.codec.refs(self.name, [None if key == "" else key for key in parts["nesting"]])
            parents = [inside or parent for inside, parent in zip(outer, parents, strict=True)]
        nodes = list(map(_new_node, zip(refs, parents, owners, shared, nothing, repeat(()))))
        if further := columns[len(self.columns) : len(self.attnames)]:
            return list(map(self._with_rule_columns, nodes, zip(*further, strict=True)))
        return nodes

    def _with_rule_columns(self, node: Node, values: tuple[Any, ...]) -> Node:
        if any(hasattr(value, "resolve_expression") for value in values):
            return node
        also_in = [link.parents(*[[values[at]] for at in positions])[0] for link, positions in self._further_links]
        return Node(*node[:4], values, _distinct(also_in, node.parent))

    def key_for(self, selection: Selection, ref: str, values: tuple[Any, ...] | None) -> Any:
        """What a selection is asked by for one row: its primary key, or what one of its foreign keys holds."""
        if selection.via is None:
            # A text column may name a parent by another spelling of its key, such as `007`, which names nothing.
            return next(iter(self.codec.values([ref.partition(":")[2]])), None)
        return None if values is None else values[self.rule_columns.index(selection.via)]

    def with_distant_parents(self, nodes: list[Node], using: str | None = None) -> tuple[list[Node], list[Node]]:
        """These nodes with all their parents, and the rows of a path tree that were read on the way."""
        if not (nodes and self.has_distant_parents):
            return nodes, []
        everything = self._in_tree(nodes, using) if self.tree_path else nodes
        selections, cache = self._distant_links.values(), RowCache(clock.now(), primary=using is not None)
        cache.load((it, self.key_for(it, node.ref, node.values)) for it in selections for node in everything)

        def linked(node: Node) -> Node:
            parent, also_in = node.parent, list(node.also_in)
            for link, selection in self._distant_links.items():
                rows = cache.rows(selection, self.key_for(selection, node.ref, node.values))
                if link.name:
                    also_in += sorted(filter(None, map(link.parent, rows)))
                elif rows and not parent and self._is_at_top(node):
                    parent = link.parent(rows[0])
            return node._replace(parent=parent, also_in=_distinct(also_in, parent))

        everything = list(map(linked, everything))
        return everything[: len(nodes)], everything[len(nodes) :]

    def _in_tree(self, nodes: Sequence[Node], using: str | None) -> list[Node]:
        """These nodes, then the rows whose paths begin theirs, each under the nearest of those rows."""
        assert self.tree_path is not None

        def prefixes(node: Node) -> list[str]:
            path = self._tree_path_of(node)
            return [path[:length] for length in reversed(range(self.steplen, len(path), self.steplen))]

        wanted = {prefix for node in nodes for prefix in prefixes(node)}
        outer = self._nodes(sql.where_in(self._rows(using), self.tree_path.name, wanted))
        by_path = {self._tree_path_of(node): node.ref for node in outer}
        return [
            node
            if self._is_at_top(node)
            else node._replace(parent=next((by_path[prefix] for prefix in prefixes(node) if prefix in by_path), None))
            for node in (*nodes, *outer)
        ]

    def _tree_path_of(self, node: Node) -> str:
        assert self.tree_path is not None
        return (node.values and node.values[self.rule_columns.index(self.tree_path.column)]) or ""

    def _is_at_top(self, node: Node) -> bool:
        return not self.tree_path or len(self._tree_path_of(node)) <= self.steplen


def _pending_value(instance: models.Model, attname: str) -> Any:
    value = getattr(instance, attname)
    return instance._meta.get_field(attname).db_default if isinstance(value, DatabaseDefault) else value  # type: ignore[union-attr]


def _distinct(refs: Iterable[str | None], parent: str | None) -> tuple[str, ...]:
    return tuple([ref for ref in dict.fromkeys(refs) if ref and ref != parent])
