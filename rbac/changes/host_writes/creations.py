"""What a checked block does for a new resource of its own types: its owner, its creator role and its event."""

from collections.abc import Iterable

from django.db import models

from rbac.audit.record import Entry
from rbac.changes.base import Change
from rbac.changes.bindings.stored_bindings import StoredBindings
from rbac.changes.host_writes.earlier_rights import Baseline, EarlierRights, NewResource
from rbac.changes.host_writes.effects import Effects
from rbac.changes.host_writes.purpose import Purpose
from rbac.changes.resources.creator import announce_created, give_creator_role, set_actor_as_owner
from rbac.engine.facts.records import BindingFact
from rbac.engine.members import creators_member_role
from rbac.engine.resources.stores import Store
from rbac.engine.resources.targets import keys_by_type, type_of
from rbac.engine.subjects import user_subject_id
from rbac.models.fields import Source


class Creations:
    def __init__(self, change: Change, purpose: Purpose, baseline: Baseline, rights: EarlierRights) -> None:
        self._change, self._purpose, self._baseline, self._rights = change, purpose, baseline, rights
        #: The creator role for the row that a guarded save is about to insert, if that could be judged beforehand.
        self.expected: BindingFact | None = None
        #: The event of each new resource, and the bindings that it has been given.
        self.started: dict[str, tuple[Entry, StoredBindings]] = {}

    @property
    def _is_actors(self) -> bool:
        """A row that an extra action makes on the way is the host's, and gives the actor nothing."""
        by_host = self._purpose.is_hosts_own and self._purpose.action != "add"
        return self._change.guard.checks_actor and self._change.actor is not None and not by_host

    def set_owners(self, store: Store, instances: Iterable[models.Model]) -> None:
        for instance in instances if self._is_actors else ():
            set_actor_as_owner(self._change, store, instance)

    def inserted(self, store: Store, ref: str, *, is_own: bool, is_judged: bool) -> None:
        self._rights.forget_bindings_on(ref)
        self._baseline.new[ref] = new = NewResource(is_own, self._is_actors, self._purpose.needs_for("add", ref))
        if not is_own:
            return
        if ref in self.started:  # an earlier row with this key was rolled back
            self._change.discard(self.started[ref][0])
        if self.expected and type_of(self.expected.target) == store.name:
            new.creator_role, self.expected = self.expected._replace(target=ref), None
        elif self._is_actors and store.spec.creator_role and not is_judged:
            new.creator_role = BindingFact(
                user_subject_id(self._change.actor), store.spec.creator_role, ref, Source.CREATOR.value
            )
        entry, stored = self._change.add_event("create_resource", target=ref), StoredBindings(self._change)
        self.started[ref] = entry, stored
        # At once if it is known, since the host's code may go on to use the role.
        with self._change.under(entry):
            give_creator_role(self._change, stored, new.creator_role)

    def keep_only(self, kept: str) -> None:
        """A save has made this resource. Any other that it made on the way gives the actor no role."""
        for ref, (entry, stored) in self.started.items():
            if ref != kept:
                self._baseline.new[ref].has_creator, self._baseline.new[ref].creator_role = False, None
                stored.remove(stored.on(entry.event.subject_key, ref), entry)
                stored.write()
                entry.event.subject = entry.event.subject_key = entry.event.role = ""

    def tenants_to_join(self) -> list[str]:
        """The new resources of which the actor is to become a member, by `members.creator`."""
        created = (ref for ref in self.started if self._baseline.new[ref].has_creator)
        return [ref for ref in created if creators_member_role(self._change.state.all_stores[type_of(ref)], "", ref)]

    def finish(self, effects: Effects) -> dict[str, Entry]:
        """Call it once the block has been judged. Returns the events of the new resources."""
        for ref in self.started.keys() - effects.created:  # it was rolled back or deleted again
            self._change.discard(self.started.pop(ref)[0])
        for type_name, keys in keys_by_type(self.started).items():
            store = self._change.state.all_stores[type_name]
            for row in (
                store.find(keys, self._change.state.host_alias) if store.spec.key or store.spec.creator_role else ()
            ):
                entry, stored = self.started[ref := store.ref(row)]
                with self._change.under(entry):
                    give_creator_role(self._change, stored, self._baseline.new[ref].creator_role)
                    announce_created(self._change, store, row)
        return {ref: entry for ref, (entry, _) in self.started.items()}
