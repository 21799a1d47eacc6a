"""Making a change, seeing who gains and loses by it, and taking it back."""

from collections import defaultdict
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import replace
from datetime import datetime
from typing import ParamSpec

from django.db import router, transaction

from rbac.audit.record import Entry
from rbac.changes import locks
from rbac.changes.base import OutermostBlock, outermost_block, primary_state
from rbac.changes.host_writes.block import current_block
from rbac.engine.db.sql import where_in
from rbac.engine.differences import CapturedAccess, Difference, EndChange, differences
from rbac.engine.facts import bulk_facts, team_graph
from rbac.engine.subjects import subject_names, team_subject_id
from rbac.models import Binding, Membership, PolicyState
from rbac.models.writes import primary
from rbac.policy.names import EVERYONE, PUBLIC, SERVER
from rbac.utils.context import setting

P = ParamSpec("P")

#: A change to one row can bear on many resources, each of which is compared for all who hold something on it.
MOST_COMPARISONS = 100_000
_SWITCHES = ("deactivate", "reactivate", "offboard")


def dry_run(function: Callable[P, object], /, *args: P.args, **kwargs: P.kwargs) -> list[Difference]:
    """Find out who would gain or lose access by a change, without keeping the change.

    The change is really made, with the usual checks of its actor, and is then rolled back. It leaves nothing in the
    audit log. Only the databases that hold roles and resources are rolled back, so anything else that your own function
    does is not undone.

    Args:
        function: A change such as `rbac.grant`, or a function of your own that makes several.
        *args: The positional arguments for the function.
        **kwargs: The keyword arguments for the function, such as `actor`.

    Returns:
        One `Difference` for each user and target where access would change. It has the permissions `gained` and `lost`,
        and in `ends` the expiries that would change.

    Raises:
        Invalid: The change would be invalid, or it bears on over 100,000 pairs of a user and a resource.
        Refused: The change would be refused.
    """
    entries: list[Entry] = []
    outermost = OutermostBlock(watched=entries)
    # A block around it would see these writes only once they were undone.
    with setting(outermost_block, outermost), setting(current_block, None), transaction.atomic(using=primary()):
        locks.acquire(shared=[locks.CATALOG])
        with ExitStack() as stack:
            aliases = {primary(), *(router.db_for_write(store.model) for store in primary_state().stores.values())}
            for alias in aliases:
                stack.enter_context(transaction.atomic(using=alias))
            function(*args, **kwargs)
            moved = {event.target for event, _ in entries if event.action.endswith("_resource")} | outermost.concerned
            subjects = None if moved else _affected(entries)
            after = _capture(subjects, resources := moved | _naming_switched_users(entries))
            for alias in aliases:
                transaction.set_rollback(True, using=alias)
        found = differences(_capture(subjects, resources), after, MOST_COMPARISONS)
        return _with_ends(found, _end_changes(entries), after)


def _capture(subjects: set[str] | None, resources: set[str]) -> CapturedAccess:
    state = primary_state()
    return CapturedAccess(state, bulk_facts.user_statuses(state, subjects), resources)


def _affected(entries: list[Entry]) -> set[str] | None:
    """The subjects whose access may differ, or None if anyone's may."""
    named = {event.subject_key for event, _ in entries}
    for _, history in entries:
        for row in history:
            named.add(EVERYONE if row.instance_type is PolicyState else getattr(row, "subject", ""))
    return None if named & {EVERYONE, PUBLIC} else team_graph.with_members_below(primary_state(), named - {""})


def _naming_switched_users(entries: list[Entry]) -> set[str]:
    """The resources on which a relation names someone who is deactivated or reactivated."""
    state, subjects = primary_state(), {event.subject_key for event, _ in entries if event.action in _SWITCHES}
    if not (subjects and state.reads_host_rows):
        return set()
    facts = bulk_facts.facts_as_if_active(state, subjects)
    given = (each for theirs in facts.values() for each in theirs.from_relations_everywhere())
    return {each.target for each in given if each.subject in subjects}


def _end_changes(entries: list[Entry]) -> dict[tuple[str, str], list[EndChange]]:
    """By subject key and target, how the ends that were written differ from those stored. Call it once undone."""
    written: dict[tuple[str, str, str, str], datetime | None] = {}
    for row in (row for _, history in entries for row in history if row.instance_type in (Binding, Membership)):
        held = (row.target, row.role_id) if row.instance_type is Binding else (team_subject_id(row.team_id), "")
        identity = row.subject, held[0], held[1], row.source
        if row.history_type == "-":
            written.pop(identity, None)
        else:
            written[identity] = row.expires
    if not written:
        return {}
    state = primary_state()
    rows = where_in(state.rows(Binding), "subject", {identity[0] for identity in written})
    rows = where_in(rows, "target", {identity[1] for identity in written})
    stored: defaultdict[tuple[str, ...], dict[str, datetime | None]] = defaultdict(dict)
    for subject, target, role, source, end in rows.values_list("subject", "target", "role_id", "source", "expires"):
        stored[subject, target, role][source] = end
    members = where_in(state.rows(Membership), "subject", {identity[0] for identity in written if not identity[2]})
    for subject, team, source, end in members.values_list("subject", "team_id", "source", "expires"):
        stored[subject, team_subject_id(team), ""][source] = end
    names = subject_names({held[0] for held in stored}, state.alias)
    found = defaultdict(list)
    for (subject, target, role, source), after in written.items():
        if not (ends := stored.get((subject, target, role))):
            continue
        if source in ends:
            before = ends[source]
        else:
            # A binding from a further source changes the role's end only if it outlasts all the others.
            before = None if None in ends.values() else max(filter(None, ends.values()))
            if before is None or (after and after < before):
                continue
        if before != after:
            found[subject, target].append(EndChange(names[subject], role, before, after))
    return found


def _with_ends(
    found: list[Difference], changes: dict[tuple[str, str], list[EndChange]], after: CapturedAccess
) -> list[Difference]:
    """Add each change of an end to the differences of the users whom its binding reaches."""
    if not changes:
        return found
    merged = {(one.user, one.target): one for one in found}
    up = team_graph.edges_up(primary_state(), list(after.names))
    users_of = defaultdict(list)
    for key, name in after.names.items():
        for subject in (*team_graph.walk(up, [key]), EVERYONE, PUBLIC):
            users_of[subject].append(name.partition(":")[2])
    for (subject, target), ends in changes.items():
        for user in users_of[subject] or [""]:
            one = merged.get((user, target), Difference(user, target, (), ()))
            merged[user, target] = replace(one, ends=(*one.ends, *ends))
    return sorted(merged.values(), key=lambda one: (one.user, one.target != SERVER, one.target))
