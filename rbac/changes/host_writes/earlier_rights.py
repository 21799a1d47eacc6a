"""The rights that an actor had before a checked block, though its writes have been made."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from django.db import models

from rbac.changes.base import Change
from rbac.changes.guard import Guard
from rbac.changes.host_writes.accounts import is_user_table
from rbac.changes.host_writes.edits import only_rule_columns
from rbac.changes.host_writes.rows import OldRows
from rbac.changes.host_writes.tables import FLAGS
from rbac.engine.db.earlier_rows import EarlierRows, Key, Row
from rbac.engine.db.user_table import user_column
from rbac.engine.facts.bulk_facts import facts_as_if_active
from rbac.engine.facts.host_facts import HostFacts, host_facts_for
from rbac.engine.facts.records import BindingFact
from rbac.engine.facts.subject_facts import Facts
from rbac.engine.host_rules.relations import Relation
from rbac.engine.members import creators_member_role
from rbac.engine.resources.targets import Place, load_nodes, locate_existing
from rbac.engine.subjects import user_subject_for_pk


@dataclass
class NewResource:
    """One that the block has created."""

    #: Whether it is of one of the block's own types. Any other is the host's side effect.
    is_own: bool
    #: Whether the actor counts as its creator.
    has_creator: bool
    #: What stood in for the type's `add`.
    needs: str | None = None
    creator_role: BindingFact | None = None
    #: The fields that the caller gave.
    named: tuple[str, ...] = ()


@dataclass
class Baseline:
    """What a block, with those inside it, has written over."""

    rows: OldRows = field(default_factory=dict)
    #: Those of them that were written as the caller's input.
    inputs: OldRows = field(default_factory=dict)
    new: dict[str, NewResource] = field(default_factory=dict)
    #: Whether it has also made an edit that left nothing to judge, and whose row was therefore not read.
    has_approved_edit: bool = False
    #: The actor as they were before its first write.
    actor: Any = None
    #: The bindings that the users whom it has deleted had, by subject.
    held_by_deleted: dict[str, list[BindingFact]] = field(default_factory=dict)

    def note(self, model: type[models.Model], rows: Mapping[Key, Row | None], *, is_input: bool) -> None:
        for key, row in rows.items():
            first = self.rows.setdefault(model, {}).setdefault(key, only_rule_columns(model, row))
            if is_input:
                self.inputs.setdefault(model, {})[key] = first


class EarlierRights:
    """Makes a change's guard judge by the host's rows as they were."""

    def __init__(self, change: Change, baseline: Baseline) -> None:
        self.change, self.baseline = change, baseline
        self._first = change.guard

    def read(self) -> None:
        """Read the actor's bindings and groups before the first write, and take their locks before those of any row."""
        if self._first.checks_actor:
            self._first.facts  # noqa: B018
            self.baseline.actor = self.baseline.actor or self._first.actor

    def before_deleting(self, deleted: Mapping[type[models.Model], Collection[Key]]) -> None:
        """A user's bindings and teams go with their row, so they are read while it is there."""
        keys = [key for model, keys in deleted.items() if is_user_table(model) for (key,) in keys]
        if keys and self._first.checks_actor:
            state = BlockGuard(self._first, self.baseline).state
            found = facts_as_if_active(state, [user_subject_for_pk(key) for key in keys])
            self.baseline.held_by_deleted |= {subject: list(facts.all()) for subject, facts in found.items()}

    def forget_bindings_on(self, ref: str) -> None:
        """They were left by an earlier resource with that key."""
        if self._first.checks_actor:
            self._first.facts.bindings.pop(ref, None)

    def install_guard(self) -> "BlockGuard":
        """Give the change a guard that looks behind the writes made so far, and return that."""
        self.change.guard = guard = BlockGuard(self._first, self.baseline)
        return guard


class BlockGuard(Guard):
    """Its places and relations are those from before the block. A new resource is where it is now."""

    def __init__(self, first: Guard, baseline: Baseline) -> None:
        self._present_state, self._first, self._baseline = first.state, first, baseline
        earlier = EarlierRows({model: dict(rows) for model, rows in baseline.rows.items()})
        super().__init__(replace(first.state, earlier_rows=earlier), first.actor, self._earlier_facts)
        self._places: dict[str, Place] = {}
        #: What the creator holds on new resources by their owner column and by their own membership row.
        self.founded: set[BindingFact] = set()

    def _earlier_facts(self) -> Facts:
        facts = self._first.facts
        host = host_facts_for(self.state, [facts.subject]) if self._baseline.rows else facts.host
        return replace(facts, bindings=dict(facts.bindings), host=host)

    @cached_property
    def present_facts(self) -> Facts:
        host = host_facts_for(self._present_state, [self.facts.subject]) if self._baseline.rows else self.facts.host
        return replace(self.facts, host=host)

    def _has_superuser_flag(self) -> bool:
        """The block may have written the actor's own row."""
        column = user_column(FLAGS["superuser"])
        if column is None:  # a property may work it out from any of their columns
            was = getattr(self._baseline.actor or self.actor, FLAGS["superuser"], False)
            return bool(was) and super()._has_superuser_flag()
        row = self._baseline.rows.get(column.model, {}).get((self.actor.pk,))
        return bool(row[column]) if row else super()._has_superuser_flag()

    def is_new(self, ref: str) -> bool:
        return super().is_new(ref) or ref in self._baseline.new

    def place_before(self, place: Place) -> Place:
        return self.places_before([place]).get(place.ref, place) if self._baseline.rows else place

    def places_before(self, places: Iterable[Place]) -> Mapping[str, Place]:
        """Where these resources were, by their refs. Others may be among them."""
        if places := [place for place in places if place.is_resource and place.ref not in self._places]:
            new = load_nodes(self._present_state, {ref for place in places for ref in place.chain if self.is_new(ref)})
            found = locate_existing(self.state, {*new, *(place.ref for place in places)}, new.values())
            self._places |= {place.ref: place for place in places} | found
            if self.checks_actor:
                self._count_creators_roles([found[ref] for ref in new if self._baseline.new[ref].is_own])
                if self.facts.host:
                    self.facts.host.load(found.values())
        return self._places

    def _count_creators_roles(self, places: list[Place]) -> None:
        subject = self.facts.subject
        for place in places:
            store, own = self.state.stores[place.type], set[BindingFact]()
            tables = {each.name: _membership_table(each) for each in store.relations}
            if founding := {each.name for each in store.relations if tables[each.name] or store.is_by_owner(each)}:
                # A membership row that the caller sent gives them nothing yet.
                sent = {model: rows for model, rows in self._baseline.inputs.items() if model in tables.values()}
                host = HostFacts(replace(self._present_state, earlier_rows=EarlierRows(sent)), [subject])
                own = {
                    each for each, *_ in host.named_on(place) if each.subject == subject and each.relation in founding
                }
            self.founded |= own
            names = {each.name for each in store.members.relations} if store.members else set()
            if self._baseline.new[place.ref].has_creator and not any(each.relation in names for each in own):
                own = own.union(creators_member_role(store, subject, place.ref))  # their row is added last
            stored = self.facts.bindings.get(place.ref, ())
            self.assume(place.ref, [*stored, *own, *filter(None, [self._baseline.new[place.ref].creator_role])])


def _membership_table(relation: Relation) -> Any:
    """The model whose rows each name one resource and one user, if that is all of the relation's path."""
    if relation.user is None:
        return None
    first, *rest = relation.user.fields
    if first.many_to_many:
        return None if rest else getattr(first, "through", None) or first.remote_field.through
    is_membership = first.one_to_many and len(rest) == 1 and rest[0].many_to_one
    return first.related_model._meta.concrete_model if is_membership else None
