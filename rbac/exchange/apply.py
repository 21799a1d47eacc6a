"""Load a file's policy and data, all or nothing."""

from collections.abc import Callable, Mapping
from typing import Any

from rbac.changes.base import primary_state, together
from rbac.changes.policy.sync import extend_policy, require_matching_models
from rbac.exchange.load.load_data import load_data
from rbac.policy.document import Document
from rbac.policy.loading import locate


def apply(
    document: Document, *, actor: Any, reason: str = "", progress: Callable[[int], object] | None = None
) -> Mapping[str, int]:
    """Add and update what the document holds, and count the changes by section. Nothing is removed.

    `progress` is called with the number of rows done since its last call.
    """

    def located(problems: list[tuple[str, str]]) -> list[str]:
        return [str(locate(document, place, message)) for place, message in problems]

    with together():
        require_matching_models(document, primary_state().catalog.policy)
        extend_policy(document.policy, actor=actor)
        return load_data(document, actor=actor, reason=reason, progress=progress, describe=located)


def row_count(document: Document) -> int:
    """How many rows `progress` will be told of."""
    sections = (document.users, document.teams, document.resources, document.custom_roles)
    members = sum(len(team.members) + len(team.teams) + len(team.groups) for team in document.teams.values())
    return sum(map(len, sections)) + members + len(document.bindings) + len(document.overrides)
