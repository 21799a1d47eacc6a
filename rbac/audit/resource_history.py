"""Keeping `ResourceEvent`, which lists each event under its target and under all that contained the target then."""

from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import timedelta
from typing import Any

from django.db import DatabaseError, router, transaction
from django.db.models import Exists, Model, OuterRef, Q, QuerySet, Value
from django.db.models.functions import Concat, Length, Substr
from django.db.models.lookups import LessThanOrEqual

from rbac.audit import chain
from rbac.audit.notify import logger
from rbac.engine.db.migration_state import table_exists
from rbac.engine.db.sql import of_type, where_in
from rbac.engine.fence import containers
from rbac.engine.resources.targets import Place, is_resource, locate_existing, type_of
from rbac.engine.state import State, cached_state, current_state
from rbac.exceptions import Invalid
from rbac.models import writes
from rbac.models.audit import AuditEvent, Outcome, ResourceEvent
from rbac.models.fields import TARGET_LENGTH
from rbac.policy.names import ALL, SERVER

_PAGE = 1_000
_CREATING = ("create_resource", "create_team")
_DELETING = ("delete_resource", "delete_team", "forget_resource")
#: A creation is recorded last, after the grants that the host's own code makes during it.
_LONGEST_CREATION = timedelta(minutes=1)


def has_histories() -> bool:
    """False in a host's data migration that depends on an earlier one of ours. Its events are listed afterwards."""
    return table_exists(writes.primary(), ResourceEvent)


def list_new_events(events: Sequence[AuditEvent]) -> None:
    """List events under their resources. The queries depend on the number of types, and not on that of events."""
    # Nothing else notices a team that was deleted in SQL.
    close_histories([event.target for event in events if (event.action, event.outcome) == ("create_team", Outcome.OK)])
    _list(events)


def _list(events: Iterable[AuditEvent]) -> None:
    events = [event for event in events if is_resource(event.target or SERVER) or event.containers]
    if not events:
        return
    state = _primary(cached_state(writes.primary()))
    # Those of a type that this process cannot read are left to `list_earlier_events`.
    events = [event for event in events if ("types", type_of(event.target)) not in state.unsupported]
    to_locate, to_confirm = list(map(_to_locate, events)), list(map(_to_confirm, events))
    places, existing = _locate(state, set().union(*to_locate)), _existing(state, set().union(*to_confirm))
    rows = []
    for event, starts, named in zip(events, to_locate, to_confirm, strict=True):
        present = {*event.chain, *existing.intersection(named)}
        for start in filter(places.__contains__, starts):
            present.update(containers(state.catalog, places[start]))
        for ref in sorted(filter(is_resource, {event.target or SERVER, *present, *(event.containers or ())})):
            gone = ref not in present or (ref == event.target and _target_is_gone(event))
            rows.append({"event": event.uuid, "resource": ref, "gone": gone})
    writes.insert_values(ResourceEvent, rows)


def _target_is_gone(event: AuditEvent) -> bool:
    """Whether the event is about an earlier resource than any that has its target's id from now on."""
    # A model's `delete()` may only mark its row, and the event then counts nothing.
    deletes = event.action in _DELETING and event.outcome == Outcome.OK and event.after.get("deleted") != {}
    return deletes or event.target_is_gone


def _to_locate(event: AuditEvent) -> list[str]:
    if event.chain or event.containers is not None:
        return []
    former = parents_named(event.before) if event.action in ("update_resource", "delete_resource") else []
    return former if _target_is_gone(event) else [event.target, *former]


def parents_named(values: Any) -> list[str]:
    """The parents in the `before` or `after` of an event about a resource."""
    if not isinstance(values, dict):
        return []
    return [ref for ref in (values.get("parent"), *(values.get("also_in") or ())) if ref]


def _to_confirm(event: AuditEvent) -> list[str]:
    """The resources that a change has named, and that may have gone since."""
    if event.containers is None:
        return []
    named = [*event.containers] if _target_is_gone(event) else [event.target, *event.containers]
    return [ref for ref in named if ref not in event.chain]


def _primary(state: State) -> State:
    return replace(state, host_alias=state.alias)


def _locate(state: State, refs: Collection[str]) -> dict[str, Place]:
    try:
        return locate_existing(state, refs)
    except Invalid:  # a cycle that SQL has forced must not keep an event out of the log
        if len(refs) == 1:
            return {ref: Place(type_of(ref), (ref,), is_resource=True) for ref in refs}
        return {ref: place for each in refs for ref, place in _locate(state, [each]).items()}


def _existing(state: State, refs: Collection[str]) -> set[str]:
    """It reads the keys alone, since a data migration may run while other columns are missing."""
    found = set()
    for name in state.stores.keys() & map(type_of, refs):
        store, keys = state.stores[name], [ref.partition(":")[2] for ref in refs if type_of(ref) == name]
        rows = store.find(keys, router.db_for_write(store.model)).order_by().values_list(store.attnames[0], flat=True)
        found |= {f"{name}:{store.codec.encode(key)}" for key in rows}
    return found


def open_histories(refs: Collection[str]) -> "QuerySet[Any]":
    """The rows that a resource with one of these ids counts as its own."""
    return where_in(writes.writable(ResourceEvent), "resource", refs).filter(gone=False)


def close_histories(refs: Collection[str]) -> None:
    """Keep the events of resources that have gone from the next ones with their ids."""
    open_histories(refs).update(gone=True)


def last_containers(ref: str) -> set[str]:
    """What a resource lay in at its latest event. It may have gone, but its history must still be open."""
    latest = open_histories([ref]).filter(event__in=chain.events().filter(target=ref).values("uuid")).order_by("-pk")
    rows = writes.writable(ResourceEvent).filter(event=latest.values_list("event", flat=True).first(), gone=False)
    return set(rows.values_list("resource", flat=True)) - {ref}


def follow_types(renamed: Mapping[str, str], dropped: Iterable[str]) -> None:
    """Follow a change of the policy. Nobody sees the rows of a dropped type come and go, so their histories end."""
    if not has_histories():
        return
    for old, new in renamed.items():
        fits = LessThanOrEqual(Length("resource"), TARGET_LENGTH + len(old) - len(new))
        _of_type(old).filter(fits).update(resource=Concat(Value(new), Substr("resource", len(old) + 1)))
    for name in (*renamed, *dropped):
        _of_type(name).filter(gone=False).update(gone=True)


def follow_dump(renumbered: Iterable[type[Model]]) -> None:
    """Follow the loading of a dump's log. The rows of these models got new ids, and so start with no history."""
    list_earlier_events()
    stores = map(current_state(writes.primary()).store_for, renumbered)
    follow_types({}, {store.name for store in stores if store})


def _of_type(name: str) -> "QuerySet[ResourceEvent]":
    return writes.writable(ResourceEvent).filter(of_type("resource", name))


def list_earlier_events() -> None:
    """List the events that 0.1.0 and 0.2.0 wrote, where their targets are now: there they could be read."""
    if not has_histories():
        return
    try:
        for page in _unlisted():
            with transaction.atomic(using=writes.primary()):
                _place_earlier(page)
                _list(page)
    except DatabaseError as error:  # the host's own tables may be waiting for a migration
        logger.warning("older events are not yet in their resources' histories; run `rbac sync` later: %s", error)


def _unlisted() -> Iterator[list[AuditEvent]]:
    listed = Exists(ResourceEvent.objects.filter(event=OuterRef("uuid")))
    about_others = Q(target__in=("", SERVER)) | Q(target__endswith=f":{ALL}")
    remaining = events = chain.events().filter(~about_others, ~listed).order_by("id")
    while page := list(remaining[:_PAGE]):
        yield page
        remaining = events.filter(id__gt=page[-1].id)


def _place_earlier(events: Sequence[AuditEvent]) -> None:
    targets = {event.target for event in events}
    places = _locate(state := _primary(current_state(writes.primary())), targets)
    turns = defaultdict(list)
    for turn in where_in(chain.events(), "target", places).filter(action__in=_CREATING + _DELETING, outcome=Outcome.OK):
        turns[turn.target].append(turn)
    for event in events:
        if event.target in places and not any(_is_over(event, turn) for turn in turns[event.target]):
            event.chain = containers(state.catalog, places[event.target])
        else:
            event.containers, event.target_is_gone = (), True


def _is_over(event: AuditEvent, turn: AuditEvent) -> bool:
    """Whether a creation or a delete shows that the event was about an earlier resource with that id."""
    if turn.action in _DELETING:
        return event.id <= turn.id and _target_is_gone(turn)
    is_part = event.request_id == turn.request_id and turn.time - event.time < _LONGEST_CREATION
    return event.id < turn.id and not (is_part and event.outcome == Outcome.OK)
