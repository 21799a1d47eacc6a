"""What a question or a binding is about: the server, all of a type, or one resource with its ancestors."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import groupby
from typing import Any, NamedTuple, TypeAlias

from django.db import models, router

from rbac.engine.db.earlier_rows import PRESENT_ROWS
from rbac.engine.db.routing import require_askable
from rbac.engine.resources.stores import Node, Store
from rbac.engine.state import State, not_a_resource
from rbac.exceptions import Invalid, NotFound
from rbac.policy.names import ALL, MAX_DEPTH, SERVER
from rbac.utils.translation import gettext


class Place(NamedTuple):
    #: A resource type, or `server`.
    type: str
    #: The resource, then all its ancestors, nearest first. Only `type:*` for all of a type, and empty for the server.
    chain: tuple[str, ...] = ()
    is_resource: bool = False
    owner: str | None = None
    shared: bool = False
    #: The resource's own columns that rules read, as `Node.values`.
    values: tuple[Any, ...] | None = None
    #: Each of the chain with its parents. Empty where the chain is the only way up, as it is without `also_in`.
    ancestry: tuple[Node, ...] = ()
    #: Where there is an `ancestry`: the part of the chain that `parent` and nesting alone lead through.
    main_chain: tuple[str, ...] = ()
    #: In a question about the past: the resource was made after that time, so nobody had anything on it.
    made_later: bool = False

    @property
    def ref(self) -> str:
        return self.chain[0] if self.chain else SERVER

    @property
    def breadcrumbs(self) -> tuple[str, ...]:
        """The resource, then its ancestors without those of `also_in`."""
        return self.main_chain or self.chain

    def nodes(self) -> dict[str, Node]:
        """The resource and each of its ancestors, with nothing but their parents."""
        return {node.ref: node for node in self.ancestry or map(Node, self.chain, (*self.chain[1:], None))}

    def parents_by_ref(self) -> dict[str, tuple[str, ...]]:
        return {ref: node.parents for ref, node in self.nodes().items()}

    def within(self, target: str) -> bool:
        """Whether a binding on that target would reach here, overrides aside."""
        return target == SERVER or any(target in (ref, wildcard(ref)) for ref in self.chain)


#: A model instance, its written form, `type:*`, `server` or None for the server, or a place found earlier.
Target: TypeAlias = models.Model | Place | str | None

THE_SERVER = Place(SERVER)
#: `Place._make`, in half the time.
_new_place = partial(tuple.__new__, Place)


def type_of(ref: str) -> str:
    return ref.partition(":")[0]


def wildcard(ref: str) -> str:
    return f"{ref.partition(':')[0]}:{ALL}"


def is_resource(target: str) -> bool:
    return target != SERVER and target != wildcard(target)


def keys_by_type(refs: Iterable[str]) -> dict[str, list[str]]:
    """From `type:id` to each type's ids, without repeats."""
    keys: dict[str, list[str]] = {}
    for type_name, _, key in (ref.partition(":") for ref in dict.fromkeys(refs)):
        keys.setdefault(type_name, []).append(key)
    return keys


def locate(state: State, target: Target) -> Place:
    known: dict[str, Node] = {}
    start = _start(state, target, known)
    if isinstance(start, str):
        return locate_all(state, [target])[0]
    if isinstance(start, Place):
        return start
    [start] = _with_distant_parents(state, [start], known)
    _load_ancestors(state, [start], known)
    return _place(start, known)


def locate_all(state: State, targets: Sequence[Target]) -> list[Place]:
    """Find many targets, with at most one query for each type, and one for each type of ancestor."""
    known: dict[str, Node] = {}
    found: list[Any] = []
    for kind, run in groupby(targets, type):
        if issubclass(kind, models.Model) and state.store_for(kind):  # not `Resource`, whose rows are of many types
            found += _start_at_instances(state, list(run), known)  # type: ignore[arg-type]
        else:
            found += [_start(state, target, known) for target in run]
    named = [start for start in found if isinstance(start, str)]
    loaded = load_nodes(state, named)
    if state.reads_past_rows and (absent := set(named) - loaded.keys()):
        later = load_nodes(replace(state, earlier_rows=PRESENT_ROWS), absent)
        found = [_place(Node(each), {})._replace(made_later=True) if each in later else each for each in found]
        named = [ref for ref in named if ref not in later]
    if unknown := next((ref for ref in named if ref not in loaded), None):
        raise NotFound(gettext('unknown resource "%(name)s"') % {"name": unknown})
    at_hand = _with_distant_parents(state, [start for start in found if type(start) is Node], known)
    known |= loaded
    _load_ancestors(state, [*at_hand, *loaded.values()], known)
    places = iter([_place(node, known) for node in at_hand])
    return [
        next(places) if type(start) is Node else _place(loaded[start], known) if isinstance(start, str) else start
        for start in found
    ]


def locate_stored(state: State, targets: Iterable[str], instead: Iterable[Node] = ()) -> dict[str, Place]:
    """The places of targets read from our own tables. One whose object has gone is a resource with no ancestors."""
    targets = set(targets)
    found = locate_present(state, targets, instead)
    return found | {target: _place(Node(target), {}) for target in targets - found.keys()}


def locate_present(state: State, targets: Collection[str], instead: Iterable[Node] = ()) -> dict[str, Place]:
    """The same without those whose object has gone."""
    abstract = {target: _abstract(target) for target in targets if not is_resource(target)}
    return locate_existing(state, set(targets) - abstract.keys(), instead) | abstract


def locate_existing(state: State, refs: Iterable[str], instead: Iterable[Node] = ()) -> dict[str, Place]:
    """The places of those of these resources that exist. The nodes of `instead` count in place of the stored ones."""
    refs, known = set(refs), {node.ref: node for node in instead}
    known |= load_nodes(state, refs - known.keys())
    nodes = [known[ref] for ref in refs if ref in known]
    _load_ancestors(state, nodes, known)
    return {node.ref: _place(node, known) for node in nodes}


def place_of(state: State, node: Node, instead: Iterable[Node] = ()) -> Place:
    """The place of a resource that is described instead of stored, or that is about to be.

    Among its ancestors, the nodes of `instead` count in place of the stored ones.
    """
    known = {each.ref: each for each in instead}
    _load_ancestors(state, [node], known)
    return _place(node, known)


def load_nodes(state: State, refs: Iterable[str], load: Callable[..., dict[str, Node]] = Store.load) -> dict[str, Node]:
    """Those that exist of these resources, in one query for each type."""
    keys = keys_by_type(refs)
    nodes: dict[str, Node] = {}
    for type_name in keys.keys() & state.stores.keys():
        store = state.stores[type_name]
        with state.earlier_rows.reading():
            nodes |= load(store, keys[type_name], _database(state, store))
    return nodes


def _database(state: State, store: Store) -> str | None:
    return state.host_alias and router.db_for_write(store.model)


def target_as_stored(state: State, target: Target) -> str:
    """A target as our tables store it. The resource need not exist."""
    if isinstance(target, models.Model):
        if not is_resource(ref := _store_of_saved(state, [target]).ref(target)):
            raise Invalid(
                gettext('a resource whose id is "%(wildcard)s" cannot be told from all of its type; give it another id')
                % {"wildcard": ALL}
            )
        return ref
    if isinstance(target, str) and ":" in target and ("types", type_of(target)) in state.unsupported:
        return target  # so that a release which was rolled back to can revoke what stands in the way of its policy
    start = _start(state, target, {})
    return start if isinstance(start, str) else start.ref


def _abstract(target: str) -> Place:
    return THE_SERVER if target == SERVER else Place(type_of(target), (target,))


def _start(state: State, target: Target, known: dict[str, Node]) -> Place | Node | str:
    """A finished place, a node whose ancestors may be missing, or the written form of a resource to load."""
    if isinstance(target, models.Model):
        return _start_at_instances(state, [target], known)[0]
    if isinstance(target, Place):
        return target.ref if state.reads_past_rows and target.is_resource else target
    if target is None:
        return THE_SERVER
    if isinstance(target, str):
        if target == SERVER:
            return THE_SERVER
        type_name, colon, key = target.partition(":")
        if not colon or not key:
            raise Invalid(gettext('"%(target)s" is not a target; write TYPE:ID, TYPE:* or server') % {"target": target})
        store = state.store(type_name)
        require_askable(store.model, None)
        if key == ALL:
            return _abstract(target)
        if (canonical := store.codec.canonical(key)) is None:
            raise NotFound(gettext('unknown resource "%(name)s"') % {"name": target})
        return f"{type_name}:{canonical}"
    raise not_a_resource(target)


def _start_at_instances(state: State, instances: Sequence[models.Model], known: dict[str, Node]) -> list[Node | str]:
    """`_start` for instances of one type."""
    store = _store_of_saved(state, instances)
    if state.reads_past_rows:
        return [store.ref(instance) for instance in instances]
    try:
        nodes = store.nodes([store.peek(instance.__dict__) for instance in instances])
    except KeyError:  # a column is deferred
        if len(instances) == 1:
            return [store.ref(instances[0])]
        return [start for instance in instances for start in _start_at_instances(state, [instance], known)]
    if store.spec.nested or (store.above and store.above.has_parents):
        for instance, node in zip(instances, nodes, strict=True):
            if node.parent and (node.values or not store.rule_columns):
                _note_cached_ancestors(state, instance, known)
    # A row has no values if one of them is an expression, such as `F("count") + 1`.
    return [node if node.values else node.ref for node in nodes] if store.rule_columns else [*nodes]


def _store_of_saved(state: State, instances: Sequence[models.Model]) -> Store:
    """Raise unless bindings can name these instances, which are of one type."""
    store = state.store_of(instances[0])
    if any(instance.pk is None or instance._state.adding for instance in instances):
        label = instances[0]._meta.label
        raise Invalid(gettext("this %(model)s has not been saved, or has been deleted") % {"model": label}, "unsaved")
    for alias in {instance._state.db for instance in instances}:
        require_askable(store.model, alias)
    return store


def _note_cached_ancestors(state: State, instance: models.Model, known: dict[str, Node]) -> None:
    """Use what `select_related` has already loaded."""
    store = state.store_of(instance)
    for part in ("nesting", "parent"):
        field = store.columns.get(part)
        if field and field.is_relation and (above := field.get_cached_value(instance, None)) is not None:
            above_store = store if part == "nesting" else store.above
            same_database = above._state.db == instance._state.db
            at_hand = above_store and all(name in above.__dict__ for name in above_store.attnames)
            if above_store and same_database and at_hand and not above_store.has_distant_parents:
                node = above_store.node_of(above)
                if node.ref not in known and (node.values or not above_store.rule_columns):
                    known[node.ref] = node
                    _note_cached_ancestors(state, above, known)
            return


def _with_distant_parents(state: State, nodes: list[Node], known: dict[str, Node]) -> list[Node]:
    """Instances' nodes, with the parents that their own columns do not name."""
    nodes = list(nodes)
    for name in {type_of(node.ref) for node in nodes}:
        if not (store := state.stores[name]).has_distant_parents:
            continue
        positions = [index for index, node in enumerate(nodes) if type_of(node.ref) == name]
        with state.earlier_rows.reading():
            whole, outer = store.with_distant_parents([nodes[index] for index in positions], _database(state, store))
        known.update((node.ref, node) for node in outer)
        for index, node in zip(positions, whole, strict=True):
            nodes[index] = node
    return nodes


def _load_ancestors(state: State, nodes: list[Node], known: dict[str, Node]) -> None:
    """Types are read from the lowest up, so that each is read once however many ways lead to it."""
    seen: set[str] = set()
    missing: defaultdict[str, list[str]] = defaultdict(list)
    waiting = nodes
    while waiting or missing:
        if not waiting:
            refs = missing.pop(max(missing, key=lambda name: state.stores[name].depth))
            for ref, node in load_nodes(state, refs, Store.load_with_outer).items():
                known.setdefault(ref, node)  # an instance's pending values count over the stored ones
            waiting = [known[ref] for ref in refs if ref in known]
            continue
        parents = {node.parent for node in waiting if node.parent}
        parents.update([parent for node in waiting for parent in node.also_in])
        parents -= seen
        seen |= parents
        waiting = [known[parent] for parent in parents if parent in known]
        for parent in parents.difference(known):
            if state.stores[name := parent.partition(":")[0]].has_parents:
                missing[name].append(parent)


def _place(node: Node, known: dict[str, Node]) -> Place:
    ref, parent, owner, shared, values, branches = node
    type_name, chain = ref.partition(":")[0], [ref]
    while parent:
        if parent in chain:
            raise Invalid(gettext("%(parent)s is inside itself") % {"parent": parent}, "cycle")
        if len(chain) == MAX_DEPTH:
            raise Invalid(
                gettext("%(resource)s is past the limit of %(limit)s levels of resources")
                % {"resource": node.ref, "limit": MAX_DEPTH},
                "limit",
            )
        chain.append(parent)
        if parent not in known:
            break
        above = known[parent]
        parent, branches = above.parent, branches or above.also_in
    if not branches:
        return _new_place((type_name, tuple(chain), True, owner, shared, values, (), (), False))
    ancestry: dict[str, Node] = {}
    waiting = [node]
    for each in waiting:
        if each.ref not in ancestry:
            ancestry[each.ref] = Node(each.ref, each.parent, also_in=each.also_in)
            waiting += [known.get(above) or Node(above) for above in each.parents]
    return Place(type_name, tuple(ancestry), True, owner, shared, values, tuple(ancestry.values()), tuple(chain))
