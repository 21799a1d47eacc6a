"""What some edits of the host's rows mean: which resources come, go and move, and which roles start and stop.

The guard and the log both start from here. It asks the engine twice: with the rows as they were, and as they are.
"""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from functools import cached_property, partial
from typing import Any, NamedTuple

from django.db import connections, router
from django.db.models.functions import Length, Now
from django.utils import timezone

from rbac.changes.bindings.binding_rows import protect_target
from rbac.changes.host_writes.edits import Edit, rows_before
from rbac.changes.host_writes.rows import OldRows, locked
from rbac.changes.resources.moves import node_at
from rbac.engine.db.earlier_rows import EarlierRows, Row
from rbac.engine.db.pk_codec import PkCodec
from rbac.engine.db.user_table import user_codec
from rbac.engine.facts.groups import group_memberships
from rbac.engine.facts.host_facts import HostFacts
from rbac.engine.facts.records import RELATION, BindingFact
from rbac.engine.host_rules.selections import Request, fetch
from rbac.engine.members import Member, member_rows
from rbac.engine.resources.stores import Store
from rbac.engine.resources.targets import Place, is_resource, keys_by_type, locate_existing
from rbac.engine.rule_columns import Kind, Use, rule_columns
from rbac.engine.state import State
from rbac.policy.names import GROUP, SERVER, USER

MOVING = (Kind.LINK, Kind.TREE)
READ = (Kind.RELATION, Kind.CONDITION, Kind.READ_BY_OTHERS)
#: By how many seconds a default that follows the clock may have moved on since a new row was given it.
_MOMENT = 60


class Concern(NamedTuple):
    """A changed column, and one resource, user or group that it bears on."""

    edit: Edit
    column: Any
    use: Use
    ref: str

    @property
    def users(self) -> set[str] | None:
        """The only users whose access it can change, or None if the row does not tell."""
        if self.use.user is None:
            return set() if getattr(self.use.relation, "subject", None) else None
        return set(filter(None, user_codec().refs(USER, [row[self.use.user] for row in self.edit.rows])))


class RoleChange(NamedTuple):
    """A role that a relation starts or stops giving."""

    binding: BindingFact
    gives: bool
    #: False where only the times change between which the relation holds.
    is_now: bool
    causes: list[Concern]


class MemberChange(NamedTuple):
    """One user's rows for one tenant, which differ."""

    subject: str
    tenant: str
    before: list[Member]
    after: list[Member]
    causes: list[Concern]

    @property
    def joins(self) -> bool:
        """Whether they become a member, or will be one at other times than before."""
        return bool(_times(self.after) - _times(self.before))

    @property
    def leaves(self) -> bool:
        return bool(_times(self.before) - _times(self.after))


def _times(rows: list[Member]) -> set[object]:
    return {row.times for row in rows if row.times is not None}


class GroupChange(NamedTuple):
    user: str
    group: str
    joins: bool
    causes: list[Concern]


class Effects:
    """With `locks`, each resource is locked before it is read, so that two writes which concern it take turns."""

    def __init__(self, state: State, edits: list[Edit], *, locks: bool = False) -> None:
        self.state, self.edits, self.rules, self._locks = state, edits, rule_columns(state), locks
        earlier = {model: dict(rows) for model, rows in state.earlier_rows.tables.items()}
        for model, rows in rows_before(edits).items():
            earlier.setdefault(model, {}).update(rows)
        self.state_before = replace(state, earlier_rows=EarlierRows(earlier))
        #: The edits of each resource's own rows.
        self.own_edits: defaultdict[str, list[Edit]] = defaultdict(list)
        self.created: set[str] = set()
        self.deleted: set[str] = set()
        for edit in edits:
            for store, column in self.rules.resources_in.get(edit.model, ()):
                if is_resource(ref := f"{store.name}:{store.codec.encode(edit.rows[0][column])}"):
                    self.own_edits[ref].append(edit)
                    if edit.model is store.model and len(edit.rows) == 1:
                        (self.created if edit.new else self.deleted).add(ref)
        #: Where resources were and are, as far as `locate` has been asked. One that did not exist is missing.
        self.before: dict[str, Place] = {}
        self.after: dict[str, Place] = {}
        self._located: set[str] = set()

    def locate(self, refs: Iterable[str]) -> None:
        if refs := set(refs) - self._located:
            self._located |= refs
            self._lock(refs - self.own_edits.keys())
            self.before |= locate_existing(self.state_before, refs - self.created)
            self.after |= locate_existing(self.state, refs - self.deleted)

    def _lock(self, refs: Collection[str]) -> None:
        for name, keys in sorted(keys_by_type(refs).items()) if self._locks else ():
            store = self.state.all_stores[name]
            # Other databases make one change at a time.
            if connections[alias := router.db_for_write(store.model)].vendor == "postgresql":
                list(locked(store.find(keys, alias)).order_by("pk").values_list("pk"))

    def place(self, ref: str) -> Place | None:
        """Where a resource that has been located is, or was if it has been deleted."""
        return self.after.get(ref) or self.before.get(ref)

    @cached_property
    def relation_concerns(self) -> list[Concern]:
        return self.concerns([Kind.RELATION])

    @cached_property
    def moved(self) -> set[str]:
        """The resources that were there before, and have other parents now."""
        self.locate(refs := {concern.ref for concern in self.concerns(MOVING)} - self.created)
        nodes = {ref: [node_at(side[ref]) for side in (self.before, self.after) if ref in side] for ref in refs}
        moved = {ref for ref, both in nodes.items() if len({(one.parent, frozenset(one.also_in)) for one in both}) == 2}
        if self._locks:  # a delete of what they leave must wait, or it would still take them along
            protect_target(self.state, *{above for ref in moved for above in self.before[ref].chain[1:]})
        return moved

    @cached_property
    def roles(self) -> list[RoleChange]:
        """On resources that still exist, and on the server."""
        return [*self._roles_on_resources(), *self._roles_on_server()]

    @cached_property
    def members(self) -> list[MemberChange]:
        """In the tenants that still exist."""
        found = []
        for store in self.state.stores.values():
            relations = store.members.relations if store.members else ()
            concerns = [concern for concern in self.relation_concerns if concern.use.relation in relations]
            self.locate(causes := _by_ref(concerns))  # which locks them
            rows: defaultdict[tuple[str, str], tuple[list[Member], list[Member]]] = defaultdict(lambda: ([], []))
            for side, state in enumerate((self.state_before, self.state) if causes else ()):
                for row in member_rows(state, store, causes, _users_of(concerns)):
                    rows[row.subject, row.tenant][side].append(row)
            for (subject, tenant), (before, after) in sorted(rows.items()):
                if set(before) != set(after):
                    own = [each for each in causes[tenant] if each.users is None or subject in each.users]
                    found.append(MemberChange(subject, tenant, before, after, own))
        return found

    def count_as_made_before(self, waiting: OldRows) -> None:
        """Tell the roles and members that would have changed if these other rows had not been written yet.

        A block counts what was judged or trusted inside it as made before its own writes. So a role that it has
        switched off, as by suspending a tenant, would otherwise be taken with no cover and no event.
        """
        if not waiting:
            return
        first = Effects(replace(self.state, earlier_rows=EarlierRows(waiting)), self.edits)
        refs = {role.binding.target for role in first.roles} | {member.tenant for member in first.members}
        self.locate(refs - {SERVER})
        remaining = {SERVER, *self.after}
        first.locate({role.binding.target for role in self.roles} - {SERVER})
        earlier = {SERVER, *first.after}
        on_new_rows = [role for role in self.roles if role.binding.target not in earlier]
        self.roles = [role for role in first.roles if role.binding.target in remaining] + on_new_rows
        self.members = [member for member in first.members if member.tenant in remaining]

    def _roles_on_resources(self) -> Iterator[RoleChange]:
        if not (concerns := self.relation_concerns):
            return
        self.locate(causes := _by_ref(concerns))
        after = [self.after[ref] for ref in sorted(causes) if ref in self.after]
        before = [self.before.get(place.ref) or self.with_defaults(place) for place in after]
        users = _users_of(concerns)
        links = any(getattr(concern.use.relation, "token", None) for concern in concerns)
        had, old = _holders(self.state_before, before, users, all_links=links)
        has, new = _holders(self.state, after, users, all_links=links)
        for binding in sorted(old.keys() | new.keys()):
            own = [each for each in causes[binding.target] if _bears_on(each, binding)]
            is_now, has_new_times = (binding in had) != (binding in has), bool(new[binding] - old[binding])
            if own and is_now:
                yield RoleChange(binding, binding in has, True, own)
            if own and old[binding] != new[binding] and not (is_now and has_new_times == (binding in has)):
                yield RoleChange(binding, has_new_times, False, own)

    def with_defaults(self, place: Place) -> Place:
        """A new resource as it would be with nothing set but its parents. It counts as an edit of that."""
        store = self.state.all_stores[place.type]
        values = [
            value if self.is_link(column, store) else self._unset(column, value)
            for column, value in zip(store.rule_columns, place.values or (), strict=False)
        ]
        return place._replace(values=tuple(values)) if values else place

    def _unset(self, column: Any, value: Any) -> Any:
        """A token's default is another one each time, so a new row's own counts as a new link."""
        return None if column in self.rules.tokens else default_of(column, value)

    def is_link(self, column: Any, store: Store | None) -> bool:
        """Whether a column is part of the way from a type's rows to their parents."""
        return any(use.kind in MOVING and use.store is store for use in self.rules.uses.get(column, ()))

    def _roles_on_server(self) -> Iterator[RoleChange]:
        if not (concerns := self.concerns([Kind.SERVER_RELATION])):
            return
        sides = []
        for state in (self.state_before, self.state):
            (host := HostFacts(state, {concern.ref for concern in concerns})).load(of_users=True)
            sides.append({each._replace(expires=None) for given in host.on_server.values() for each in given})
        causes: defaultdict[tuple[str, Any], list[Concern]] = defaultdict(list)
        for concern in concerns:
            causes[concern.ref, concern.use.relation].append(concern)
        for (user, relation), own in causes.items():
            binding = BindingFact(user, relation.role, SERVER, RELATION, None, relation.name)
            if (is_now := (binding in sides[0]) != (binding in sides[1])) or relation.uses_now:
                yield RoleChange(binding, binding in sides[1] or not is_now, is_now, own)

    @cached_property
    def groups(self) -> list[GroupChange]:
        causes = _by_ref(concerns := self.concerns([Kind.GROUP]))
        read = partial(group_memberships, of_users=_users_of(concerns), of_groups=causes)
        old, new = set(read(self.state_before)), set(read(self.state))
        return [GroupChange(*pair, pair in new, causes[pair[1]]) for pair in sorted(old ^ new) if pair[1] in causes]

    def concerns(
        self,
        kinds: Collection[Kind],
        edits: Iterable[Edit] | None = None,
        keeps: Callable[[Edit, Any], bool] = lambda edit, column: True,
    ) -> list[Concern]:
        """All that these uses of the changed columns bear on, apart from deleted resources."""
        wanted: defaultdict[tuple[Use, bool], list[tuple[Edit, Any, Any]]] = defaultdict(list)
        for edit in self.edits if edits is None else edits:
            for column in (column for column in edit.columns if keeps(edit, column)):
                for use in self.rules.uses.get(column, ()):
                    if use.kind in kinds and (edit.old or self._counts_on_new_row(edit.rows[0], column, use)):
                        for row in (row for row in edit.rows if _value_in(row, use) is not None):
                            wanted[use._replace(relation=None), row is edit.old].append((edit, column, use))
        found: dict[Concern, None] = {}
        for (use, is_old), entries in wanted.items():
            values = [(edit.old if is_old else edit.new)[use.by] for edit, _, _ in entries]  # type: ignore[index]
            refs = self._find(use, set(values), self.state_before if is_old else self.state)
            for entry, value in zip(entries, values, strict=True):
                found |= dict.fromkeys(Concern(*entry, ref) for ref in refs[value] if ref not in self.deleted)
        return list(found)

    def _counts_on_new_row(self, row: Row, column: Any, use: Use) -> bool:
        if use.finder is None and use.by.primary_key and (use.store is None or self.rules.is_own(use)):
            return use.kind is Kind.LINK or row[column] != default_of(column, row[column])
        # Nothing leads to a new primary key, except by an edit of its own.
        return bool(use.by.is_relation or use.generic or not use.by.primary_key)

    def _find(self, use: Use, values: set[Any], state: State) -> dict[Any, set[str]]:
        """By each of these values of the use's column, the resources, users or groups that it leads to."""
        if use.store and use.kind is Kind.TREE:
            return _in_tree(state, use.store, values)
        groups = self.state.user_rules.groups
        name, codec = (GROUP, groups.codec) if groups and use.kind is Kind.GROUP else (USER, user_codec())
        name, codec = (use.store.name, use.store.codec) if use.store else (name, codec)
        field = use.finder.key.value_field if use.finder else codec.field
        keys = {value: PkCodec(field).decode(str(value)) if use.generic else value for value in values}
        if use.finder is None:
            return {value: set(filter(None, codec.refs(name, [key]))) for value, key in keys.items()}
        with state.earlier_rows.reading():
            rows = fetch({use.finder: Request(set(keys.values()) - {None})}, state.time(), primary=True)[use.finder]
        by_key = defaultdict(set)
        for row in rows:
            by_key[row[use.finder.key]].add(f"{name}:{codec.encode(row[use.finder.paths[-1]])}")
        # Only the database knows which value found a key that is spelled in another way.
        others = set().union(*(by_key[key] for key in by_key.keys() - keys.values()))
        return {value: by_key[key] | others for value, key in keys.items()}


def default_of(column: Any, value: Any) -> Any:
    """What a new row that has this value would have by default. None where only the database could work it out."""
    if getattr(column, "auto_now", False) or getattr(column, "auto_now_add", False):
        return value
    default = column.db_default if column.has_db_default() and not column.has_default() else column.get_default()
    default = timezone.now() if isinstance(default, Now) else default
    if isinstance(default, datetime) and isinstance(value, datetime):
        return value if abs(default.timestamp() - value.timestamp()) < _MOMENT else default
    return None if hasattr(default, "resolve_expression") else default


def _value_in(row: Row, use: Use) -> Any:
    """What the things concerned are found by, or None if this row concerns none."""
    if use.generic:
        column, model = use.generic
        named = row[column] and column.related_model._default_manager.get_for_id(row[column]).model_class()
        if not (named and (issubclass(named, model) or issubclass(model, named))):
            return None
    return None if row[use.by] == "" else row[use.by]


def _in_tree(state: State, store: Store, paths: set[str]) -> dict[Any, set[str]]:
    """By each of these materialised paths, the rows that lie below it and are not edited themselves."""
    assert store.tree_path is not None
    name, found = store.tree_path.name, {path: set[str]() for path in paths}
    # When a whole branch moves, one query for its top finds all the rest.
    for top in (path for path in paths if path[: -store.steplen] not in paths):
        rows = store.all().using(router.db_for_write(store.model)).filter(**{f"{name}__startswith": top})
        rows = rows.alias(rbac_length=Length(name)).filter(rbac_length__gt=len(top)).order_by()
        with state.earlier_rows.reading():
            below = rows.values_list(store.attnames[0], name)
            found[top] = {f"{store.name}:{store.codec.encode(key)}" for key, path in below if path not in paths}
    return found


def _holders(
    state: State, places: list[Place], users: set[str] | None, *, all_links: bool
) -> tuple[set[BindingFact], defaultdict[BindingFact, set[Any]]]:
    """What relations give on these resources now, and all that they name there, with the times that they compare."""
    alone = [Place(place.type, (place.ref,), True, values=place.values) for place in places]
    (host := HostFacts(state, users, all_links=all_links)).load(alone)
    holding, named = set(), defaultdict(set)
    for binding, holds, times in (each for place in alone for each in host.named_on(place)):
        named[binding].add(times)
        if holds:
            holding.add(binding)
    return holding, named


def _bears_on(concern: Concern, binding: BindingFact) -> bool:
    is_same = concern.use.relation is not None and concern.use.relation.name == binding.relation
    return is_same and (concern.use.user is None or binding.subject in (concern.users or ()))


def _by_ref(concerns: Iterable[Concern]) -> dict[str, list[Concern]]:
    found = defaultdict(list)
    for concern in concerns:
        found[concern.ref].append(concern)
    return found


def _users_of(concerns: Iterable[Concern]) -> set[str] | None:
    """The only users whose access these can change. None stands for all."""
    named = [concern.users for concern in concerns]
    return None if None in named else set().union(*filter(None, named))
