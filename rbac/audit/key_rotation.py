"""Letting a new signing key vouch for the log that older keys signed, so that those can leave the settings.

The vouching event holds each older key, encrypted with the new one, and the last position at which that key counts.
Like every event it also signs the head of the chain. So whoever knows an older key can neither add to the log nor
rewrite it.
"""

from collections.abc import Iterable
from typing import Any

from django.db import transaction
from django.db.models import Q

from rbac.audit import chain, queries
from rbac.audit.queries import Record
from rbac.audit.record import Entry, new_event, record
from rbac.audit.signing import SigningKeys, prefix_of, signing_keys
from rbac.engine.db.migration_state import tables_exist
from rbac.engine.db.routing import has_our_tables
from rbac.models.writes import primary
from rbac.policy.names import SERVER
from rbac.utils.context import SYSTEM

ACTION = "rotate_audit_key"


def vouching_events() -> list[Record]:
    """Those that a configured key has signed."""
    keys, events = signing_keys(), chain.events().filter(subject_key="", action=ACTION).order_by("id")
    return _genuine(keys, (queries.as_signed(queries.as_record(vars(event)), keys)[0] for event in events))


def with_older_keys(keys: SigningKeys, events: Iterable[Record]) -> SigningKeys:
    """The keys, and those that these events vouch for."""
    for event in _genuine(keys, events):
        for prefix, entry in event["after"].items():
            keys = keys.with_older(prefix, entry["key"], prefix_of(event["signature"]), entry["through"])
    return keys


def vouch_for_older_keys() -> None:
    """Record an event if an older key has signed something that the present one does not vouch for yet."""
    if len(signing_keys().prefixes) == 1:
        return
    chain.link_all()
    events = vouching_events()
    keys = with_older_keys(signing_keys(), events)
    wanted = {
        prefix: {"key": keys.encrypt(prefix), "through": through}
        for prefix in keys.prefixes[1:]
        if (through := _last_position(keys, prefix))
    }
    if wanted and not any(event["after"] == wanted for event in events):
        with transaction.atomic(using=primary()):
            record([Entry(new_event(ACTION, SYSTEM, target=SERVER, after=wanted), [])])


def after_migrate(using: str, **kwargs: Any) -> None:
    if len(signing_keys().prefixes) > 1 and using == primary() and has_our_tables(using) and tables_exist(using):
        vouch_for_older_keys()


def _genuine(keys: SigningKeys, events: Iterable[Record]) -> list[Record]:
    # With no position, a key that is only vouched for does not count.
    return [each for each in events if each["action"] == ACTION and queries.is_signed(each | {"position": None}, keys)]


def _last_position(keys: SigningKeys, prefix: str) -> int | None:
    """Where an older key was last used. None for one that is unused, or is newer than the signing key."""
    if prefix in keys.last_positions:
        return keys.last_positions[prefix]
    positions = chain.links().order_by("position").values_list("position", flat=True)
    used = positions.filter(Q(signature__startswith=prefix) | Q(event__signature__startswith=prefix))
    first = used.first()
    # During a deploy or after a rollback the old key still signs. It must not become a way to read the new one.
    if first is None or positions.filter(position__lt=first, signature__startswith=keys.prefixes[0]).exists():
        return None
    return used.last()
