"""The resources that are directly in another. Entries of `also_in` count only where a function says so."""

from collections.abc import Collection, Iterator
from typing import Any

from django.db import models, router
from django.db.models.functions import Greatest, Left, Length
from django.db.models.lookups import In, LessThanOrEqual

from rbac.engine.db import sql
from rbac.engine.resources.links import Link
from rbac.engine.resources.stores import Node, Store
from rbac.engine.resources.targets import keys_by_type
from rbac.engine.state import State
from rbac.policy.names import MAX_DEPTH


def children(state: State, refs: Collection[str]) -> Iterator[tuple[Store, "models.QuerySet[Any]"]]:
    """The rows that sit directly in these resources, through any parent."""
    keys = keys_by_type(refs)
    for store in state.all_stores.values():
        rows = store.all().using(router.db_for_write(store.model)).order_by()
        for link in store.links:
            if link.above.name in keys:
                yield store, rows.filter(link.to_children_of(keys[link.above.name]))
        if store.name in keys and store.nesting:
            yield store, rows.filter(directly_in(store, store, keys[store.name]))
        if store.name in keys and store.tree_path:
            paths = store.find(keys[store.name], rows.db).order_by().values(store.tree_path.name)
            yield store, rows.alias(rbac_outer=_outer_path(store)).filter(rbac_outer__in=paths)
            yield store, _below_a_gap(store, rows, paths)


def nodes_in(state: State, refs: Collection[str], most: int | None = None) -> list[Node]:
    """The same as nodes, with no more than `most` for each way to a parent."""
    found = []
    with state.earlier_rows.reading():
        for store, rows in children(state, refs):
            nodes = list(map(store.node, rows.values_list(*store.attnames)[:most]))
            found += store.with_distant_parents(nodes, rows.db)[0]
    return found


def levels_from(state: State, refs: set[str]) -> Iterator[set[str]]:
    """These resources, then those directly in them through any parent, and so on."""
    for _ in range(MAX_DEPTH + 1):
        if not refs:
            break
        yield refs
        refs = {node.ref for node in nodes_in(state, refs) if not refs.isdisjoint(node.parents)}


def containers(store: Store) -> Iterator[Store]:
    """The types that a row of this one can be directly in, by `parent` or by nesting."""
    if store.nesting or store.tree_path:
        yield store
    if store.above:
        yield store.above


def directly_in(store: Store, above: Store, keys: Collection[str]) -> models.Q:
    """A filter for the rows that are in one of these resources of a type among `containers`."""
    if above is not store:
        return _at_top(store) & models.Q(_main_link(store).to_children_of(keys))
    if not store.tree_path:
        column = store.columns["nesting"]
        return models.Q(sql.field_in(column, store.codec.values(keys) if column.is_relation else keys))
    paths = list(_tree_paths(store, keys))
    # The prefixes add nothing to the meaning, but let the database use the column's index.
    prefixes = [(f"{store.tree_path.name}__startswith", path) for path in paths]
    return models.Q(In(_outer_path(store), paths)) & models.Q(*prefixes, _connector=models.Q.OR)


def directly_in_any(store: Store, above: Store, parents: "models.QuerySet[Any]") -> models.Q:
    """The same for parents that a queryset selects. It is never null, so it may be negated."""
    parents = parents.order_by()
    if above is store and store.tree_path:
        return ~_at_top(store) & models.Q(In(_outer_path(store), parents.values(store.tree_path.name).query))
    path, at_top = (store.nesting, models.Q()) if above is store else (_main_link(store).path, _at_top(store))
    assert path is not None
    keys = parents.values_list(above.attnames[0], flat=True)
    if path.column and (path.leads_to or store.model is above.model):
        return at_top & models.Q(**{f"{path.name}__in": keys})
    if path.leads_to:
        inside = store.all().filter(**{f"{path.lookup}__in": keys})
    else:
        # A plain column holds keys as text, which SQL cannot compare with every kind of key.
        inside = store.all().filter(directly_in(store, above, [above.codec.encode(key) for key in keys]))
    return at_top & models.Q(pk__in=inside.values("pk"))


def occupied(store: Store, above: Store, keys: Collection[str], rows: "models.QuerySet[Any]") -> set[str]:
    """Those of these resources that one of the rows is directly in, each as `type:id`."""
    inside = rows.filter(directly_in(store, above, keys)).order_by()
    if above is not store:
        link = _main_link(store)
        values = inside.values_list(link.path.lookup, flat=True).distinct()
        return {str(link.parent({link.path: value})) for value in values}
    if store.tree_path:
        refs = _tree_paths(store, keys)
        return {refs[path] for path in inside.values_list(_outer_path(store), flat=True).distinct() if path in refs}
    values = inside.values_list(store.columns["nesting"].attname, flat=True).distinct()
    return {f"{store.name}:{store.codec.encode(value)}" for value in values}


def _main_link(store: Store) -> Link:
    return next(link for link in store.links if link.name is None)


def _at_top(store: Store) -> models.Q:
    """A nested resource's `parent_field` counts only if it sits in no other of its type."""
    if store.tree_path:
        return models.Q(LessThanOrEqual(Length(store.tree_path.name), store.steplen))
    return models.Q(**{f"{store.nesting.name}__isnull": True}) if store.nesting else models.Q()


def _outer_path(store: Store) -> Left:
    """In a path tree, the path of the row that one is in."""
    assert store.tree_path is not None
    return Left(store.tree_path.name, Greatest(Length(store.tree_path.name) - store.steplen, 0))


def _below_a_gap(store: Store, rows: "models.QuerySet[Any]", above: "models.QuerySet[Any]") -> "models.QuerySet[Any]":
    """A row whose path has lost a level sits in the nearest row above. These are such rows anywhere below `above`."""
    assert store.tree_path is not None
    name = store.tree_path.name
    outer = store.all().filter(**{name: models.OuterRef("rbac_outer")})
    begins_it = above.filter(**{name: Left(models.OuterRef("rbac_outer"), Length(name))})
    nested: models.QuerySet[Any] = rows.exclude(_at_top(store)).alias(rbac_outer=_outer_path(store))
    return nested.filter(~models.Exists(outer), models.Exists(begins_it))


def _tree_paths(store: Store, keys: Collection[str]) -> dict[str, str]:
    """These resources by their materialised paths."""
    assert store.tree_path is not None
    rows = store.find(keys).values_list(store.tree_path.name, store.attnames[0])
    return {path: f"{store.name}:{store.codec.encode(key)}" for path, key in rows if path}
