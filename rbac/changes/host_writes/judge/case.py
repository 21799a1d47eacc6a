"""The edits that are being judged, with what every part of the judging needs to know about them."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

from django.db import models, router

from rbac.changes.host_writes.earlier_rights import EarlierRights
from rbac.changes.host_writes.edits import Edit
from rbac.changes.host_writes.effects import Concern, Effects
from rbac.changes.host_writes.purpose import Purpose
from rbac.changes.resources.moves import node_at
from rbac.engine.db.user_table import user_codec
from rbac.engine.resources.targets import Place, is_resource, type_of
from rbac.engine.rule_columns import Kind
from rbac.policy.names import USER


class Case:
    """`is_own` tells the block's own models. With `is_approved`, the actor may change the purpose's target."""

    def __init__(
        self,
        rights: EarlierRights,
        purpose: Purpose,
        effects: Effects,
        is_own: Callable[[Any], bool],
        *,
        is_approved: bool,
    ) -> None:
        self._rights, self.change, self.new = rights, rights.change, rights.baseline.new
        self.purpose, self.effects, self.is_own, self.is_approved = purpose, effects, is_own, is_approved
        self.held_by_deleted = rights.baseline.held_by_deleted
        self.own = {edit for edit in effects.edits if is_own(edit.model)}
        self.guard = rights.install_guard()
        self.state, self.rules, self.checks_actor = effects.state, effects.rules, self.guard.checks_actor
        #: Where resources were before the outermost block, as far as `locate` has been asked.
        self.before: dict[str, Place] = {}
        #: The resources on which the actor may gain nothing, each with the place that it is compared with.
        self.no_gain: dict[str, Place] = {}
        self._values: dict[Any, Any] = {}
        #: The resources that each edited row is, or is part of.
        self.resources_of: defaultdict[Edit, list[str]] = defaultdict(list)
        for ref, edits in effects.own_edits.items():
            for edit in edits:
                self.resources_of[edit].append(ref)

    def locate(self, refs: Iterable[str]) -> None:
        if refs := {ref for ref in refs if ref not in self.before}:
            self.effects.locate(refs)
            found = {ref: place for ref in refs if (place := self.effects.place(ref))}
            earlier = self.guard.places_before(found.values())
            self.before |= {ref: earlier[ref] for ref in found}

    @cached_property
    def giving_edits(self) -> set[Edit]:
        """Those that make a relation start giving a role."""
        return {concern.edit for role in self.effects.roles if role.gives for concern in role.causes}

    def value_along(self, steps: tuple[Any, ...], value: Any) -> Any:
        """What is at the end of some to-one steps, of which the first is a column with this value."""
        if len(steps) == 1 or value is None:
            return value
        if (steps, value) not in self._values:
            key, *rest = steps
            rows = models.QuerySet[Any](key.related_model, using=router.db_for_write(key.related_model))
            found = rows.filter(**{key.target_field.name: value}).values_list(
                "__".join(it.name for it in rest), flat=True
            )
            self._values[steps, value] = next(iter(found), None)
        return self._values[steps, value]

    def is_inserted(self, edit: Edit) -> bool:
        """Whether the row is new since the outermost block began."""
        return self._rights.baseline.rows[edit.model][edit.key] is None

    def is_replaced(self, place: Place) -> bool:
        """Whether the permission of the block's purpose stands in for all that a write to this resource takes."""
        purpose = self.purpose
        marks_as_deleted = purpose.action == "delete" and purpose.target not in self.effects.deleted
        if marks_as_deleted and purpose.target in place.chain:
            place = self._target or place
        elif not purpose.is_hosts_own:
            return False
        elif place.type != type_of(purpose.target):
            return True
        elif place.ref in self.new and self._target and set(node_at(place).parents) <= set(self._target.chain):
            place = self._target  # the new row lies beside it or in it, as a copy does
        fits = purpose.needs in self.state.catalog.fitting(place.type)
        return bool(purpose.needs and fits and self.guard.allows(purpose.needs, place, self.guard.now))

    @cached_property
    def _target(self) -> Place | None:
        self.locate(filter(is_resource, [self.purpose.target]))
        return self.before.get(self.purpose.target)

    def goes_with_deleted(self, edit: Edit, column: Any) -> bool:
        """Whether a column only changes because a resource that its row referred to has been deleted."""
        if not (edit.old and self._deleted_keys):
            return False
        keys = (each for each in (edit.old if edit.new is None else [column]) if each.is_relation)
        return any((key.target_field, edit.old[key]) in self._deleted_keys for key in keys)

    @cached_property
    def _deleted_keys(self) -> set[tuple[Any, Any]]:
        rows = (edit.old or {} for ref in self.effects.deleted for edit in self.effects.own_edits[ref])
        return {(column, value) for row in rows for column, value in row.items() if column.unique and value}

    def is_actors_own(self, concern: Concern) -> bool:
        """Whether the actor's membership row goes, or the host's code adds one for the resource that they create."""
        edit = concern.edit
        uses = (use for column in edit.columns for use in self.rules.uses.get(column, ()) if use.user)
        named = {ref for use in uses for ref in user_codec().refs(USER, [row[use.user] for row in edit.rows])}
        if not self.checks_actor or concern.use.kind is Kind.CONDITION or named != {self.guard.facts.subject}:
            return False
        is_founding = edit.old is None and edit not in self.own and concern.ref in self.new
        return is_founding or edit.new is None
