"""Opening a checked block for a request, a serializer or a form. That is all that a drop-in does to guard a write."""

from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

from django.db import models

from rbac.changes.host_writes.block import Block, checked
from rbac.changes.host_writes.purpose import Purpose
from rbac.changes.resources.save_resource import explaining_protection
from rbac.dropins.base import ModelAccess
from rbac.engine.resources.targets import wildcard
from rbac.exceptions import Invalid, NotFound, Refused
from rbac.utils.context import Origin, origin, using


def recorded_as_drop_in() -> AbstractContextManager[None]:
    """Have events say that they came through a drop-in, unless a door such as the admin has named itself."""
    return using(door="drop-in" if origin().door == Origin().door else origin().door)


@contextmanager
def checked_save(user: Any, own: Iterable[type[models.Model]], purpose: Purpose | None = None) -> Iterator[Block]:
    """`own` has the models whose rows are the caller's input."""
    with recorded_as_drop_in(), checked(user, purpose or Purpose(), own) as block:
        yield block


@contextmanager
def checked_request(
    gate: ModelAccess, action: str, row: Any = None, needs: str | None = None, *, is_hosts_own: bool = False
) -> Iterator[Block]:
    """Around a view's handler. `action` is one of the type's, or anything else. The rest is as in `Purpose`."""
    is_row = gate.typed and isinstance(row, gate.store.model)
    target = gate.store.ref(row) if is_row else wildcard(gate.store.name) if gate.typed else ""
    purpose = Purpose(action, target, needs, is_hosts_own)
    with checked_save(gate.access.user, [gate.model], purpose) as block, explaining_protection(gate.model):
        # Before the handler loads the row, which then answers for one that has gone meanwhile.
        with suppress(NotFound):
            if is_row and is_hosts_own:
                block.locks.hold(row)
            elif is_row:
                block.locks.lock_actor(gate.access._subjects())
                block.locks.lock([(row, dict(vars(row)))])
        yield block


@contextmanager
def undoing_messages(request: Any) -> Iterator[None]:
    """If the guard objects to any part of a request, all of it is undone, and so are its messages of success."""
    queued = getattr(getattr(request, "_messages", None), "_queued_messages", [])
    earlier = len(queued)
    try:
        yield
    except (Invalid, Refused):
        del queued[earlier:]
        raise
