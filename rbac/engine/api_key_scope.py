"""Narrowing a user to what one API key allows."""

import copy
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache

from rbac.engine.resources.targets import Place
from rbac.engine.subjects import User
from rbac.policy.catalog import Catalog


@dataclass(frozen=True)
class APIKeyScope:
    """It only ever takes away. None means no narrowing on that side."""

    #: What audit events call the key.
    name: str
    #: Exact names: wildcards and implications are expanded by whoever makes the limit.
    permissions: frozenset[str] | None = None
    #: `type:id` or `type:*`, each with all that is below it.
    resources: frozenset[str] | None = None

    def names(self, catalog: Catalog, permission: str) -> bool:
        return self.permissions is None or permission in _admitted(catalog, self.permissions)

    def names_any(self, catalog: Catalog, permissions: Iterable[str]) -> bool:
        return any(self.names(catalog, permission) for permission in permissions)

    def narrow(self, catalog: Catalog, permissions: frozenset[str], place: Place) -> frozenset[str]:
        """What is left of these. Beyond its resources, a key keeps only server-scoped permissions that it names."""
        if self.permissions is not None:
            permissions &= _admitted(catalog, self.permissions)
        if self.resources is None:
            return permissions
        server_scoped = permissions & catalog.server_scoped
        kept = server_scoped if self.permissions is not None else frozenset()
        return kept | (permissions - server_scoped) if any(map(place.within, self.resources)) else kept


@lru_cache(maxsize=256)
def _admitted(catalog: Catalog, named: frozenset[str]) -> frozenset[str]:
    """A key that names a permission admits its narrow forms."""
    return catalog.with_narrow_forms(named)


def with_api_key_scope(user: User, api_key_scope: APIKeyScope) -> User:
    """A copy of the user that every check, list and change treats as no stronger than the limit."""
    if api_key_scope_of(user) is not None:
        raise ValueError("this user is already narrowed")
    copied = copy.copy(user)
    copied._rbac_api_key_scope = api_key_scope
    return copied


def api_key_scope_of(user: User) -> APIKeyScope | None:
    return getattr(user, "_rbac_api_key_scope", None)
