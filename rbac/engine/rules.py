"""The rules of deciding, over facts that have been read.

A permission is *granted* on a place if a role gives it there, and *allowed* if its expression passes too: see
`policy/expressions.py`. Only `Facts.host` may still query, for a place that it has not seen.
"""

from collections import deque
from collections.abc import Hashable, Iterable, Iterator
from datetime import datetime
from functools import lru_cache

from rbac.engine import fence
from rbac.engine.check import Check
from rbac.engine.facts.records import BindingFact, OverrideFact
from rbac.engine.facts.subject_facts import Facts
from rbac.engine.resources.targets import Place, wildcard
from rbac.exceptions import Invalid
from rbac.policy.catalog import Catalog
from rbac.policy.expressions import NEVER, AskedOn, granted_in
from rbac.policy.names import BEARER, PUBLIC, SERVER
from rbac.utils.translation import gettext as _

NOTHING: frozenset[str] = frozenset()


def overridden_with(user: str, subject: str) -> tuple[str, ...]:
    """Whose overrides cut what a user has through a subject. Nobody may see less by logging in."""
    return (subject,) if subject in (PUBLIC, BEARER) else (user, subject)


def override_at(facts: Facts, subject: str, ref: str) -> OverrideFact | None:
    """The override on a resource that cuts what the user would inherit there through a subject."""
    here = facts.overrides.get(ref, ())
    return next((OverrideFact(each, ref) for each in overridden_with(facts.subject, subject) if each in here), None)


def _cuts(facts: Facts, place: Place, subject: str) -> dict[str, OverrideFact | None]:
    """For each ancestor, an override that is in the way of a subject's bindings, or None if some way down is open."""
    parents = place.parents_by_ref()
    cuts: dict[str, OverrideFact | None] = {}
    waiting: deque[tuple[str, OverrideFact | None]] = deque([(place.ref, None)])
    while waiting:
        ref, cut = waiting.popleft()
        if ref not in cuts:
            cuts[ref] = cut
            cut = cut or override_at(facts, subject, ref)
            # The open ways are walked first, so an ancestor is cut only if none of them leads to it.
            add = waiting.extend if cut else waiting.extendleft
            add((parent, cut) for parent in parents[ref])
    return cuts


def trace_bindings(facts: Facts, place: Place) -> list[tuple[BindingFact, OverrideFact | None]]:
    """Each binding on the place, above it or on the server, nearest first, with an override that cuts it.

    Those that stop at a tenant's fence are left out.
    """
    traced = trace_without_fences(facts, place)
    if not (traced and facts.catalog.fenced and (closed := fence.closed_tenants(facts, place))):
        return traced
    narrowed, open_refs = fence.ways_in(place, closed)
    return [
        (binding, _cuts(facts, narrowed, binding.subject).get(binding.target) if fence.applies_to(binding) else cut)
        for binding, cut in traced
        if binding.target in open_refs or not fence.applies_to(binding)
    ]


def trace_without_fences(facts: Facts, place: Place) -> list[tuple[BindingFact, OverrideFact | None]]:
    if place.made_later:
        return []
    stored = facts.bindings
    related: dict[str, list[BindingFact]] = {}
    for binding in facts.from_relations(place) if facts.host else ():
        related.setdefault(binding.target, []).append(binding)
    overridden = facts.overrides and not facts.overrides.keys().isdisjoint(place.chain)
    cuts: dict[str, dict[str, OverrideFact | None]] = {}
    traced: list[tuple[BindingFact, OverrideFact | None]] = []
    for ref in place.chain:
        all_of_type = wildcard(ref)
        if not (related or ref in stored or all_of_type in stored):
            continue
        for target in (ref,) if ref == all_of_type else (ref, all_of_type):
            for binding in (*stored.get(target, ()), *related.get(target, ())):
                if overridden and binding.subject not in cuts:
                    cuts[binding.subject] = _cuts(facts, place, binding.subject)
                traced.append((binding, cuts[binding.subject].get(ref) if overridden else None))
    for binding in stored.get(SERVER, ()):
        traced.append((binding, None))
    return traced


def bindings_reaching(facts: Facts, place: Place) -> list[BindingFact]:
    return [bound for bound, cut in trace_bindings(facts, place) if cut is None]


def bindings_in_force(facts: Facts) -> Iterator[BindingFact]:
    """The bindings that give their server-scoped permissions: all, wherever they are, unless that is closed."""
    found = (binding for binding in facts.all() if binding.target not in facts.gone)
    if not facts.catalog.fenced:
        return found
    roles = facts.catalog.resource_roles_with_server_permissions
    return iter(fence.counting(facts, (each for each in found if each.role in roles or each.target == SERVER)))


def permissions_from(catalog: Catalog, bindings: Iterable[BindingFact]) -> frozenset[str]:
    return NOTHING.union(*{catalog.gives_to(binding.subject, binding.role) for binding in bindings})


def granted_here(facts: Facts, place: Place) -> frozenset[str]:
    """The permissions granted on a place that are not server-scoped, before a key narrows them."""
    reaching = bindings_reaching(facts, place)
    return permissions_from(facts.catalog, reaching) - facts.catalog.server_scoped if reaching else NOTHING


def granted_server_scoped(facts: Facts) -> frozenset[str]:
    """The server-scoped permissions granted, before a key narrows them."""
    return permissions_from(facts.catalog, bindings_in_force(facts)) & facts.catalog.server_scoped


def granted(facts: Facts, place: Place) -> frozenset[str]:
    """All that is granted on a place, whoever owns it."""
    return facts.narrowed(granted_here(facts, place) | granted_server_scoped(facts), place)


def allowed_with(facts: Facts, place: Place, granted: frozenset[str], new_row: Place | None = None) -> frozenset[str]:
    """All that may be done on a place by someone who is granted these permissions there.

    `new_row` is a row that is about to be added to the place. The conditions of its type are then tested on it.
    """
    return Check(facts, place, granted, new_row).all_allowed() if granted else NOTHING


def allowed(facts: Facts, place: Place) -> frozenset[str]:
    """All that may be done on a place."""
    return allowed_with(facts, place, granted_here(facts, place) | granted_server_scoped(facts))


def allowed_here(facts: Facts, place: Place) -> frozenset[str]:
    """All that may be done on a place, without the server-scoped permissions. It is quicker than `allowed`."""
    if facts.catalog.needs_server:
        return allowed(facts, place) - facts.catalog.server_scoped
    return allowed_with(facts, place, granted_here(facts, place))


def cache_key(facts: Facts, place: Place) -> Hashable:
    """Return a key that is equal for places on which the answer must be the same.

    Of a resource that no binding or override names, the rules see only the type.
    """
    if facts.host or facts.api_key_scope or place.ancestry or place.made_later or not place.is_resource:
        return place
    bound, overridden = facts.bindings, facts.overrides
    seen = [ref if ref in bound or ref in overridden else ref.partition(":")[0] for ref in place.chain]
    return place.owner == facts.subject, place.shared, *seen


def granted_for(facts: Facts, permission: str, place: Place) -> frozenset[str]:
    """Of the permissions that a check of this one looks at, those that are granted on a place."""
    catalog = facts.catalog
    wanted = catalog.bearing_on[permission]
    on_server, found = wanted & catalog.server_scoped, NOTHING
    if on_server:
        found = permissions_from(catalog, bindings_in_force(facts)) & on_server
    if here := wanted - on_server:
        found = found.union(*[catalog.gives_to(it.subject, it.role) & here for it in bindings_reaching(facts, place)])
    return found


def is_allowed(facts: Facts, permission: str, place: Place, new_row: Place | None = None) -> bool:
    """`permission in allowed(facts, place)`, without the work for other permissions. `new_row` is as above."""
    granted = granted_for(facts, permission, place)
    return bool(granted) and Check(facts, place, granted, new_row).allows(permission)


def permissions_allowing(catalog: Catalog, permission: str, place: Place) -> frozenset[str]:
    """The permissions that can let someone do this here: itself, and on its own type its `any` and narrow forms."""
    asked_on = AskedOn(place.type, (place.type,) if place.is_resource else ())
    return granted_in(catalog.expressions(asked_on).get(permission, NEVER)) | {permission}


@lru_cache(maxsize=256)
def handed_down(catalog: Catalog, type_name: str) -> frozenset[str]:
    """The permissions that mean something below a resource of this type."""
    start = 0 if catalog.types[type_name].nested else 1
    below = (name for name in catalog.types if type_name in catalog.lineage(name)[start:])
    return NOTHING.union(*map(catalog.fitting, below))


def require_checkable(catalog: Catalog, permission: str, type_name: str) -> None:
    if permission not in catalog.fitting(type_name):
        types = " or ".join(catalog.lineage(catalog.permissions[permission].scope))
        raise Invalid(
            _("%(permission)s cannot be checked on the type %(type)s; name a resource of type %(types)s")
            % {"permission": permission, "type": type_name, "types": types},
            "misfit",
        )


def latest_expiry(bindings: Iterable[BindingFact]) -> datetime | None:
    """When the last of these bindings ends; None if one never does. There must be at least one."""
    ends = [binding.expires for binding in bindings]
    return None if None in ends else max(end for end in ends if end)
