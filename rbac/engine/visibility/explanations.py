"""An explanation, cut down to what the person who asked for it may know."""

from dataclasses import replace
from datetime import datetime

from django.utils.translation import gettext as _

from rbac.engine.api_key_scope import api_key_scope_of
from rbac.engine.explain import explain
from rbac.engine.explanation import Explanation, Path
from rbac.engine.facts import user_facts
from rbac.engine.resources.targets import Place, is_resource, locate_stored, type_of
from rbac.engine.snapshot import Access
from rbac.engine.subjects import User
from rbac.engine.visibility import objects
from rbac.engine.visibility.reused_ids import require_inspect_if_reused
from rbac.engine.visibility.user_access import targets_where_held
from rbac.policy.builtins import INSPECT
from rbac.utils.types import HostRows


def explain_to(
    viewer: User,
    user: User,
    permission: str,
    target: str,
    *,
    at: datetime | str | None = None,
    host_rows: HostRows = "then",
) -> Explanation:
    """`explain`, for a viewer who has passed `visibility.require_inspect`."""
    require_inspect_if_reused(viewer, user, [target], at)
    found, roles = explain(user, permission, target, at=at, host_rows=host_rows), objects.KnownRoles(viewer)
    found = replace(found, would_allow=tuple(role for role in found.would_allow if role in roles.keys))
    access, api_key_scope = Access(viewer), api_key_scope_of(user_facts.resolve_user(viewer))
    if api_key_scope is not None and objects.is_narrowed(api_key_scope):
        place = locate_stored(access.state, [found.resource])[found.resource]
        if INSPECT not in access.permissions(place):
            # Even the reason for a no would tell the key what its owner holds.
            catalog = access.state.catalog
            within_limit = api_key_scope.narrow(catalog, frozenset([permission]), place)
            plain = found.reason in ("granted", "inactive", "disabled")
            reason = found.reason if plain else "no_binding" if within_limit else "key"
            return replace(found, paths=(), reason=reason, condition=None)
    found = _without_closed_tenants(access, found)
    between = {ref for path in found.paths for ref in path.resources[:-1] if is_resource(ref)}
    hidden = {ref for ref in between if not objects.may_see(viewer, ref)}
    # A relation that gives nothing is no part of the answer, so it must not name a hidden resource.
    paths = [_masked(path, hidden) for path in found.paths if path.blocked != "where" or path.target not in hidden]
    if found.reason == "where":
        found = replace(found, reason=str(paths[0].blocked) if paths else "no_binding")
    return _without_hidden_values(access, replace(found, paths=tuple(paths)))


def _without_closed_tenants(access: Access, found: Explanation) -> Explanation:
    """A tenant's name, and what is bound inside it, are for those who may inspect there."""
    if found.reason != "not_member" and all(path.blocked != "not_member" for path in found.paths):
        return found
    inspected = targets_where_held(access, {found.resource, *(path.target for path in found.paths)}, INSPECT)
    paths = tuple(path for path in found.paths if path.blocked != "not_member" or path.target in inspected)
    if found.reason == "not_member" and found.resource not in inspected:
        found = replace(found, reason=str(paths[0].blocked) if paths else "no_binding", condition=None)
    return replace(found, paths=paths)


def _without_hidden_values(access: Access, found: Explanation) -> Explanation:
    """A condition's text quotes the values of the row that it tested."""

    def tested_row(path: Path) -> str:
        return path.target if path.blocked == "where" else found.resource

    quoting = [path for path in found.paths if path.blocked in ("where", "when", "unless")]
    has_values = found.reason == "unless" and found.condition
    places = locate_stored(access.state, {*map(tested_row, quoting), *([found.resource] if has_values else ())})
    if not places:
        return found
    access.prefetch(places.values())

    def shown(path: Path) -> Path:
        relation = path.relation if path.blocked == "where" else None
        if path not in quoting or _may_see_values(access, places[tested_row(path)], found.permission, relation):
            return path
        return replace(path, condition=_("you may not see the values") if path.blocked == "unless" else None)

    if has_values and not _may_see_values(access, places[found.resource], found.permission):
        found = replace(found, condition=None)
    return replace(found, paths=tuple(map(shown, found.paths)))


def _may_see_values(access: Access, place: Place, permission: str, relation: str | None = None) -> bool:
    """A row's own values are for those who may view it. Those of related rows take `rbac:inspect` as well."""
    catalog, allowed = access.state.catalog, access.permissions(place)
    store = access.state.stores.get(place.type)
    if store is None or store.spec.actions.get("view", INSPECT) not in allowed:
        return False
    if relation:
        conditions = [each.where for each in store.relations if each.name == relation and each.where]
    else:
        names = catalog.conditions_bearing_on[permission]
        conditions = [condition for name, condition in store.conditions.items() if name in names]
    return INSPECT in allowed or all(path.column for condition in conditions for path in condition.paths)


def _masked(path: Path, hidden: set[str]) -> Path:
    """The binding's and the override's places are the answer. Of a hidden one on the way, only the type is left."""
    unnamed = hidden - {path.target, path.override_resource}
    return replace(path, resources=tuple(f"{type_of(ref)}:" if ref in unnamed else ref for ref in path.resources))


def is_masked(ref: str) -> bool:
    return is_resource(ref) and not ref.partition(":")[2]
