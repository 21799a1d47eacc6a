"""The locks of a checked block: first those of its actor, then those of the rows that it is about to save."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping
from typing import Any

from django.contrib.auth import get_user_model
from django.db import connections, models, router

from rbac.changes import locks
from rbac.changes.host_writes.edits import equal
from rbac.changes.host_writes.purpose import Purpose
from rbac.changes.host_writes.rows import locked, read_rows, rows_with_keys
from rbac.changes.host_writes.tables import Table, is_watched, table_of
from rbac.engine.db.earlier_rows import Key, Row
from rbac.engine.facts.team_graph import with_teams_above
from rbac.engine.state import cached_state
from rbac.engine.subjects import user_subject_id
from rbac.exceptions import Invalid, NotFound
from rbac.models.writes import primary
from rbac.policy.names import EVERYONE, PUBLIC
from rbac.utils.translation import gettext


class BlockLocks:
    """`outer` has those of the block around this one."""

    def __init__(
        self, actor: Any, purpose: Purpose, columns_of: Callable[[Table], list[Any]], outer: "BlockLocks | None"
    ) -> None:
        self._actor, self._purpose, self._columns_of = actor, purpose, columns_of
        #: The rows that have been locked, as they were then.
        self._locked: dict[tuple[Any, Key], Row] = outer._locked if outer else {}
        #: The rows that `hold` has read in place of locking them, with what it found.
        self._held: dict[Any, tuple[Any, dict[Key, Row]]] = outer._held if outer else {}
        #: The subjects whose locks it has taken for the actor, or None until it has.
        self._subjects: frozenset[str] | None = outer._subjects if outer and outer._actor == actor else None
        #: Whether `lock` has found that another transaction changed a rule column of one of the instances.
        self._has_found_change = False

    def lock(self, instances: Iterable[tuple[models.Model, Mapping[str, Any]]]) -> None:
        """Lock the rows of instances that are about to be saved. Each comes with the values that it was loaded with.

        Its rule columns catch up with what other transactions have written since, so that saving it restores nothing.
        """
        wanted: defaultdict[type[models.Model], dict[Key, Any]] = defaultdict(dict)
        for instance, loaded in instances:
            for model in filter(is_watched, dict.fromkeys(column.model for column in instance._meta.concrete_fields)):
                key, table = _key_in(model, instance), table_of(model)
                is_needed = table.has_rule_columns or (table.is_type and not self._purpose.is_hosts_own)
                if is_needed and (model, key) not in self._locked:
                    wanted[model][key] = instance, loaded
        for model, rows in wanted.items():
            if not (self._purpose.is_hosts_own and locks.are_by_name()):  # an extra action may never need those
                self.lock_actor()
            table, found = table_of(model), rows_with_keys(model, rows, router.db_for_write(model))
            stored = read_rows(locked(found, for_delete=self._purpose.action == "delete"), self._columns_of(table))
            if len(stored) < len(rows):
                raise NotFound(gettext("this %(model)s has been deleted") % {"model": model._meta.verbose_name})
            self._locked.update({(model, key): stored.get(key, {}) for key in rows})
            for key in stored.keys() & rows.keys():
                instance, loaded = rows[key]
                self._has_found_change |= _catch_up(instance, loaded, table, stored[key])

    def hold(self, instance: models.Model) -> None:
        """Keep an extra action, which may never write, from restoring old values of its row.

        On MySQL a row may only be locked after the lock that all changes share, so both wait for `lock_held`.
        """
        if connections[primary()].vendor != "mysql":
            return self.lock([(instance, dict(vars(instance)))])
        for model in {column.model for column in instance._meta.concrete_fields}:
            if table_of(model).has_rule_columns:
                found = rows_with_keys(model, [_key_in(model, instance)], router.db_for_write(model))
                self._held[model] = found, (seen := read_rows(found, table_of(model).columns))
                for row in seen.values():
                    _catch_up(instance, dict(vars(instance)), table_of(model), row)
        return None

    def lock_held(self, model: type[models.Model]) -> None:
        """Call it before any write to a table, a trusted one too."""
        if model in self._held:
            found, seen = self._held[model]
            self.lock_actor()
            present = read_rows(locked(found), list({column for row in seen.values() for column in row}))
            if not (seen and equal(seen, present)):
                message = gettext("this %(model)s has just been changed by someone else; try again")
                raise Invalid(message % {"model": model._meta.verbose_name})
            del self._held[model]

    def lock_actor(self, subjects: Collection[str] | None = None) -> frozenset[str]:
        """Take the locks that every change takes before those of any row, and return the subjects that are locked.

        `subjects` has the actor with their teams and groups, if those are known.
        """
        if self._subjects is None:
            if subjects is None and locks.are_by_name() and isinstance(self._actor, get_user_model()):
                subjects = with_teams_above(cached_state(primary()), user_subject_id(self._actor))
            subjects = frozenset([EVERYONE, PUBLIC, *(subjects or ())])
            locks.acquire(shared=[locks.CATALOG, *subjects])
            self._subjects = subjects
        return self._subjects

    def locked_row(self, instance: models.Model) -> Row | None:
        """All that the instance's row held when it was locked, if that is known."""
        model: Any = instance._meta.concrete_model
        stored = self._locked.get((model, _key_in(model, instance)), {})
        return stored if all(column in stored for column in model._meta.concrete_fields) else None

    def is_as_locked(self, instance: models.Model) -> bool:
        """Whether an instance is known to have been loaded with all the values that its row had when it was locked."""
        stored, loaded = None if self._has_found_change else self.locked_row(instance), vars(instance)
        return stored is not None and all(equal(it, loaded.get(column.attname, it)) for column, it in stored.items())


def _catch_up(instance: models.Model, loaded: Mapping[str, Any], table: Table, stored: Row) -> bool:
    """Give the rule columns that have not been edited since loading their stored values. True if any differed."""
    differed, values = False, vars(instance)
    for column in table.columns:
        if (name := column.attname) in loaded and values.get(name) == loaded[name]:
            differed |= not equal(loaded[name], stored[column])
            setattr(instance, name, stored[column])
    return differed


def _key_in(model: type[models.Model], instance: models.Model) -> Key:
    return tuple(getattr(instance, column.attname) for column in model._meta.pk_fields)
