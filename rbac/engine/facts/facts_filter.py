"""Which of a user's bindings and overrides a question needs."""

from collections.abc import Collection
from typing import NamedTuple

from rbac.engine.facts.binding_filter import ALL_BINDINGS, BindingFilter


class FactsFilter(NamedTuple):
    """Which rows to read. Bindings on the server are always among them."""

    #: Bindings and overrides on these targets.
    targets: Collection[str] = ()
    #: Bindings of these roles, wherever they are.
    roles: Collection[str] = ()
    all_bindings: bool = False
    all_overrides: bool = False
    #: The permissions that will be asked about, which spares reading the other relations. None stands for any.
    permissions: Collection[str] | None = None
    #: Whose bindings count, for a question about part of a user's access.
    binding_filter: BindingFilter = ALL_BINDINGS
    #: The snapshot of an earlier read. If it is still the database's, a row that says so may stand for all the others.
    seen: str = ""
