"""Deleting a resource together with all that is in it."""

from rbac.changes.base import primary_state, together
from rbac.changes.resources.write import delete_resource
from rbac.engine.resources.children import nodes_in
from rbac.engine.state import State
from rbac.exceptions import Invalid
from rbac.policy.names import MAX_DEPTH
from rbac.utils.translation import gettext as _
from rbac.utils.types import Actor

#: Each resource is deleted by a change of its own, in one transaction.
MOST_DELETED = 200


def contents(state: State, ref: str) -> list[str]:
    """All that lies in a resource, each after its parents. The list stops once it is longer than `MOST_DELETED`."""
    depths: dict[str, int] = {}
    level = {ref}
    for depth in range(MAX_DEPTH * len(state.all_stores)):
        level = {node.ref for node in nodes_in(state, level, MOST_DELETED + 1)}
        depths |= dict.fromkeys(level, depth)
        if not level or len(depths) > MOST_DELETED:
            break
    return sorted(depths, key=lambda inner: (depths[inner], inner))


def delete_with_contents(ref: str, *, actor: Actor, reason: str = "") -> None:
    """Delete all of them or none. The actor must be allowed to delete each one."""
    with together():
        if len(inside := contents(primary_state(), ref)) > MOST_DELETED:
            raise Invalid(
                _("%(resource)s holds more than %(limit)s resources; delete some of them first")
                % {"resource": ref, "limit": MOST_DELETED},
                "limit",
            )
        for each in [*reversed(inside), ref]:
            delete_resource(each, actor=actor, reason=reason)
