"""Following `loaddata`, which writes our tables directly and may give users and resources new ids.

A dump made with `--natural-primary` leaves those ids out. Django makes foreign keys follow, but we also name users and
resources in text, such as `user:4`, which would then name someone else.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache
from typing import Any
from weakref import WeakKeyDictionary

from django.apps import apps
from django.contrib.auth import get_user_model
from django.core.serializers.base import DeserializationError
from django.db import connections, models, transaction
from django.db.models.signals import post_save, pre_save

from rbac.audit.resource_history import follow_dump
from rbac.audit.tracked_fields import history_models
from rbac.changes.signal_handlers.dumped_groups import DumpedGroups
from rbac.changes.signal_handlers.new_user_ids import KEY_COLUMNS, finish_renumbering
from rbac.engine.db.routing import is_live
from rbac.engine.resources.targets import is_resource, type_of
from rbac.engine.subjects import user_subject_for_pk
from rbac.models import APIKey, AuditEvent, Binding, Lease, Override, Resource, ResourceType, Role
from rbac.models.api_keys import KeyTarget, Meter
from rbac.models.audit import AuditLink
from rbac.models.teams import SubjectRow
from rbac.policy.names import USER

_TARGET_COLUMNS = {Binding: "target", Override: "target", KeyTarget: "target", Role: "belongs_to"}


@dataclass
class Load:
    """What one transaction has loaded so far. It is called when that transaction commits."""

    alias: str
    has_log: bool = False
    #: Models with a natural key whose rows came without an id.
    without_ids: set[type[models.Model]] = field(default_factory=set)
    #: The types whose resources our rows name, and the types of the `Resource` rows that have a parent.
    named_types: set[str] = field(default_factory=set)
    child_types: set[str] = field(default_factory=set)
    #: Each user's subject key as the dump has it, with the key that they have now.
    new_keys: dict[str, str] = field(default_factory=dict)
    #: By login name, the subject key that the dump's latest event has.
    old_keys: dict[str, str] = field(default_factory=dict)
    #: The rows that name a user by subject key alone. That user may come later in the dump.
    with_keys: list[models.Model] = field(default_factory=list)
    #: Records of loaded users, for a fixture that turns out to bring no log of its own.
    postponed: list[Callable[[], None]] = field(default_factory=list)
    #: The transaction or savepoint in which a raw row was last saved.
    atomic_block: Any = None
    groups: DumpedGroups = field(default_factory=DumpedGroups)
    finished: bool = False

    def __call__(self) -> None:
        if self.finished:
            return
        self.finished = True
        if not self.has_log:
            for write in self.postponed:
                write()
        if is_live(Binding, self.alias):
            without_ids = any(issubclass(model, get_user_model()) for model in self.without_ids)
            finish_renumbering(self.new_keys, self.old_keys if without_ids else {}, self.with_keys)
            if self.has_log:
                follow_dump(self.without_ids)


_loads: WeakKeyDictionary[Any, Load] = WeakKeyDictionary()


def connect() -> None:
    pre_save.connect(_saving)
    for model in apps.get_models():
        if model._meta.app_label == "rbac":
            pre_save.connect(_loading_ours, model)
        elif hasattr(model, "natural_key"):
            pre_save.connect(_loading_theirs, model)
            post_save.connect(_loaded_theirs, model)


def record_unless_log_is_loaded(alias: str, write: Callable[[], None]) -> None:
    """A dump's own log tells of its users already, and an event written among its rows would break its chain."""
    if connections[alias].in_atomic_block:
        _current(alias).postponed.append(write)
    else:
        write()


def postponed(alias: str) -> list[Callable[[], None]] | None:
    """While a fixture is being loaded, what is to be recorded at its end. None at other times."""
    load = _loads.get(connection := connections[alias])
    return load.postponed if load and load.atomic_block in connection.atomic_blocks else None


def _saving(raw: bool = False, using: str = "", **kwargs: Any) -> None:
    """Only this signal tells that a row comes from a fixture. Its many-to-many rows follow in the same transaction."""
    if raw and (connection := connections[using]).in_atomic_block:
        load = _loads[connection] = _current(using)
        load.atomic_block = connection.atomic_blocks[-1]


def _current(alias: str) -> Load:
    # Kept among the transaction's callbacks, so that a rollback forgets it.
    connection = connections[alias]
    for _, callback, *_ in connection.run_on_commit:
        if isinstance(callback, Load) and not callback.finished:
            return callback
    load = Load(alias)
    if connection.in_atomic_block:
        transaction.on_commit(load, using=alias)
    return load


def _loading_theirs(
    sender: type[models.Model], instance: models.Model, raw: bool = False, using: str = "", **kwargs: Any
) -> None:
    if raw and instance.pk is None and sender not in (load := _current(using)).without_ids:
        load.without_ids.add(sender)
        _require_resource_ids(load)


def _loaded_theirs(instance: models.Model, raw: bool = False, using: str = "", **kwargs: Any) -> None:
    if raw:
        _current(using).groups.check_group(instance)


def _loading_ours(sender: Any, instance: Any, raw: bool = False, using: str = "", **kwargs: Any) -> None:
    if not raw:
        return
    load = _current(using)
    if sender in _log_tables() and not load.has_log:
        load.has_log = True
        _clear_first_sync(using)
    if sender is AuditEvent:
        named = {instance.actor: instance.actor_key, instance.subject.removeprefix(f"{USER}:"): instance.subject_key}
        load.old_keys |= {name: key for name, key in named.items() if key.startswith(f"{USER}:")}
    elif sender in KEY_COLUMNS and getattr(instance, KEY_COLUMNS[sender]):
        load.with_keys.append(instance)
    if isinstance(instance, SubjectRow):
        load.groups.check_row(instance, using)
    _follow_user(load, getattr(sender, "instance_type", sender), instance)
    known = len(load.named_types) + len(load.child_types)
    if sender in _TARGET_COLUMNS and (target := getattr(instance, _TARGET_COLUMNS[sender])) and is_resource(target):
        load.named_types.add(type_of(target))
    elif sender is Resource and instance.parent_key:
        load.child_types.add(instance.type)
    if len(load.named_types) + len(load.child_types) > known:
        _require_resource_ids(load)


def _follow_user(load: Load, table: Any, row: Any) -> None:
    """Make the text that names a row's user agree with its foreign key."""
    if issubclass(table, SubjectRow) and row.user_id is not None:
        old_key, row.subject = row.subject, user_subject_for_pk(row.user_id)
        load.new_keys[old_key] = row.subject
    elif table in (APIKey, Meter, Lease):
        column = "meter_id" if table is Lease else "pool"
        tier, marker, old_id = getattr(row, column).partition(f":{USER}:")
        if marker and table is APIKey and row.owner_id is not None:
            load.new_keys[f"{USER}:{old_id}"] = user_subject_for_pk(row.owner_id)
        if marker and (new_key := load.new_keys.get(f"{USER}:{old_id}")):
            setattr(row, column, f"{tier}:{new_key}")


def _require_resource_ids(load: Load) -> None:
    """Nothing tells which new id a resource was given, so a binding on it cannot follow."""
    if not load.without_ids or not (load.named_types or load.child_types):
        return
    definitions = dict(ResourceType.objects.using(load.alias).values_list("name", "definition"))
    parents = {definitions.get(name, {}).get("parent") for name in load.child_types}
    labels = {(definitions.get(name, {}).get("model") or "").lower() for name in load.named_types | parents}
    mapped = tuple(
        model._meta.concrete_model or model for model in apps.get_models() if model._meta.label_lower in labels
    )
    for model in load.without_ids:
        if issubclass(model, mapped):
            raise DeserializationError(
                f"this dump has {model._meta.label} rows without their ids, and rbac rows that name them by id, so "
                "access would pass to other rows. Make the dump without --natural-primary."
            )


@cache
def _log_tables() -> list[Any]:
    return [AuditEvent, AuditLink, *history_models()]


def _clear_first_sync(alias: str) -> None:
    """`migrate` began a log in the new database. The dump's log takes its place, and may not overwrite every row."""
    events = AuditEvent.objects.using(alias)
    if list(events.values_list("action", flat=True)[:2]) == ["sync"]:
        for model in _log_tables():
            models.QuerySet(model)._raw_delete(alias)
