"""What goes when a resource or a subject goes."""

from collections.abc import Collection
from typing import Any

from django.db import models

from rbac.audit.resource_history import close_histories, has_histories, last_containers, open_histories
from rbac.changes import signals
from rbac.changes.access_requests.closing import lapse, pending_requests
from rbac.changes.base import Change
from rbac.changes.policy.stamp import renew_stamp
from rbac.engine.db.sql import where_in
from rbac.engine.resources.children import children
from rbac.engine.state import State
from rbac.exceptions import Invalid
from rbac.models import AccessRequest, AuditEvent, Binding, Invitation, Membership, Override, Resource, Role, writes
from rbac.models.access_requests import OrphanedRequest
from rbac.models.api_keys import KeyTarget
from rbac.models.scim import ScimGroup
from rbac.policy.names import SERVER, TEAM
from rbac.utils.translation import gettext


def require_empty(state: State, ref: str, going: Collection[str] = ()) -> None:
    """A host's foreign keys say what becomes of its own rows. Nothing else is deleted with what it sits in.

    So no row of our own table may lie anywhere below the resource, or below those that are `going` with it.
    """
    is_host = state.store(ref.partition(":")[0]).spec.model is not None
    stored = (store.name for store in state.all_stores.values() if store.model is Resource)
    above_stored = {name for type_name in stored for name in state.catalog.lineage(type_name)}
    level, seen = {ref, *going}, set[str]()
    while level:
        seen |= level
        below: set[str] = set()
        for store, rows in children(state, level):
            if not (is_host and store.spec.model):
                if rows.exists():
                    held = state.catalog.plural(store.name)
                    raise Invalid(
                        gettext("%(resource)s still holds %(held)s; move or delete them first")
                        % {"resource": ref, "held": held},
                        "in_use",
                    )
            elif store.name in above_stored:
                below.update(store.node(row).ref for row in rows.values_list(*store.attnames))
        level = below - seen


def has_leftovers(state: State, refs: Collection[str]) -> bool:
    """Whether `forget_resources` would find anything in our own tables."""
    columns = ((Binding, "target"), (Override, "target"), (Role, "belongs_to"), (KeyTarget, "target"))
    first, *others = (where_in(state.rows(model), name, refs).order_by().values(name) for model, name in columns)
    if has_histories():
        others.append(_requests_on(state, refs).values("target"))
        others.append(_invitations_to(state, refs).values("target"))
        others.append(open_histories(refs).values("resource"))
    else:
        others.append(where_in(pending_requests(state), "target", refs).values("target"))
    others += [rows.values("key") for store, rows in children(state, refs) if store.model is Resource]
    return bool(first.union(*others, all=True)[:1])


def forget_resources(change: Change, refs: Collection[str]) -> None:
    """Remove all that names resources which have gone, so that a new one with the same id starts with nothing."""
    state = change.state
    while refs:
        roles = list(where_in(state.rows(Role), "belongs_to", refs))
        if roles:
            change.remove([*where_in(state.rows(Binding), "role", [role.key for role in roles]), *roles])
            renew_stamp(change)
        for model in (Binding, Override):
            change.remove(where_in(state.rows(model), "target", refs))
        lapsed = lapse(change, where_in(pending_requests(state), "target", refs), "The resource was deleted.")
        if has_histories():
            _end_histories(state, refs, [entry.event for entry in lapsed])
            for invitation in _invitations_to(state, refs):
                # The next resource with this id must neither be joined by it nor list it.
                change.edit(invitation, target=SERVER, role="", revoked_at=invitation.revoked_at or state.time())
        signals.resources_deleted.send(None, change=change, refs=refs)
        inside = {row.pk: row for store, rows in children(state, refs) if store.model is Resource for row in rows}
        change.remove(inside.values())
        refs = list(map(str, inside.values()))


def _invitations_to(state: State, refs: Collection[str]) -> "models.QuerySet[Any]":
    return where_in(state.rows(Invitation), "target", refs).order_by()


def _requests_on(state: State, refs: Collection[str]) -> "models.QuerySet[Any]":
    return where_in(state.rows(AccessRequest), "target", refs).filter(orphaned=None)


def _end_histories(state: State, refs: Collection[str], last_events: Collection[AuditEvent]) -> None:
    """Keep their events and requests from the next resources with these ids, which may be there already."""
    for event in last_events:
        event.containers, event.target_is_gone = last_containers(event.target), True
    close_histories(refs)
    writes.insert([OrphanedRequest(request_id=key) for key in _requests_on(state, refs).values_list("pk", flat=True)])


def forget_subject(change: Change, subject: str) -> None:
    for model in (Binding, Override, Membership):
        change.remove(change.state.rows(model).filter(subject=subject))
    if subject.startswith(f"{TEAM}:"):
        change.remove(change.state.rows(ScimGroup).filter(team=subject.partition(":")[2]))
