"""Looking up what a binding or an override names, and whether it may exist. No actor is judged here."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from datetime import datetime
from enum import Enum
from typing import Any, Final

from django.db import models

from rbac.changes import locks
from rbac.engine.db.migration_state import real_instance
from rbac.engine.db.sql import where_in
from rbac.engine.resources.targets import (
    THE_SERVER,
    Place,
    Target,
    is_resource,
    keys_by_type,
    locate_all,
    locate_stored,
    target_as_stored,
)
from rbac.engine.state import State
from rbac.engine.subjects import (
    EVERYBODY,
    THE_PUBLIC,
    Subject,
    find_subject,
    groups_named,
    groups_with_keys,
    subject_for_team,
    subject_for_user,
    users_named,
)
from rbac.engine.unknown_names import unknown
from rbac.exceptions import Invalid
from rbac.models import Binding, Membership, Role
from rbac.models.fields import TARGET_LENGTH
from rbac.policy.catalog import Catalog
from rbac.policy.names import GROUP, PUBLIC, SERVER, TEAM, USER
from rbac.utils.translation import gettext, ngettext

_MOST_NAMED = 5


class KeepEnd(Enum):
    KEEP_END = "keep"


#: In place of a time: an existing binding or membership keeps its end, and a new one has none.
KEEP_END: Final = KeepEnd.KEEP_END


def find_role(catalog: Catalog, role: Role | str, place: Place = THE_SERVER) -> str:
    """The key of a role that is given as an instance, by key or by name. The place decides among namesakes."""
    if isinstance(role, str) and role in catalog.roles and catalog.home_of(role) is None:
        return role
    role = real_instance(role)
    name = role.key if isinstance(role, Role) else role

    def is_at_home(key: str) -> bool:
        return catalog.home_of(key) in (None, *place.breadcrumbs)

    found = list(catalog.roles_called.get(name, ())) if isinstance(name, str) else []
    # One tenant's key may be what another calls a role of its own.
    if name in found and (isinstance(role, Role) or is_at_home(name) or not any(map(is_at_home, found))):
        return name
    if place.is_resource or len(found) > 1:
        found = list(filter(is_at_home, found)) or ([] if place.is_resource else found)
    if not found:
        known = (label for label, keys in catalog.roles_called.items() if any(map(is_at_home, keys)))
        raise Invalid(unknown("role", name, sorted(known)), "unknown_role")
    bindable = [key for key in found if not catalog.roles[key].template and place.type in catalog.binds_on(key)]
    if len(found := bindable or found) > 1:
        raise Invalid(gettext('several roles are called "%(name)s"; give the key of one') % {"name": name}, "ambiguous")
    return found[0]


def stored_form(state: State, target: Target) -> str:
    if target is None:
        # A lookup that found nothing must not become the widest target.
        raise Invalid(gettext('the target is None; name a resource, or write "server"'))
    if len(ref := target_as_stored(state, target)) > TARGET_LENGTH:
        raise Invalid(gettext("a target is limited to %(limit)s characters") % {"limit": TARGET_LENGTH}, "limit")
    return ref


def subjects_named(state: State, names: Iterable[str]) -> dict[str, Subject]:
    """Those that exist of these written subjects, in one query for each kind. An ambiguous name is left out."""
    keys = defaultdict(list, keys_by_type(names))
    found = [*map(subject_for_user, users_named(keys[USER], state.alias).values())]
    found += map(subject_for_team, state.store(TEAM).find(keys[TEAM], state.alias))
    found += [*groups_named(keys[GROUP], state.alias), EVERYBODY, THE_PUBLIC]
    namesakes = Counter(subject.name for subject in found)
    return {subject.name: subject for subject in found if namesakes[subject.name] == 1}


def find_subjects(state: State, subjects: Sequence[Any]) -> list[Subject]:
    """`find_subject` for each. Names are read together, and an instance that is repeated is read once."""
    names = {each for each in subjects if isinstance(each, str)}
    named = subjects_named(state, names) if len(names) > 1 else {}
    keys = [each if isinstance(each, str) else id(each) for each in subjects]
    distinct = dict(zip(keys, subjects, strict=True))
    found = {key: named.get(str(key)) or find_subject(each, state.alias) for key, each in distinct.items()}
    return [found[key] for key in keys]


def existing_subjects(state: State, subjects: Sequence[Any]) -> list[Subject]:
    """Subjects as the database has them now. A group, which no foreign key protects, stays until the change ends."""
    found = find_subjects(state, subjects)
    if groups := {each.key: each.group for each in found if each.group is not None}:
        rows: models.QuerySet[Any] = models.QuerySet(type(next(iter(groups.values()))), using=state.alias)
        locks.protect_from_delete(where_in(rows, "pk", [group.pk for group in groups.values()]))
        for gone in groups.keys() - groups_with_keys(groups, state.alias).keys():
            find_subject(groups[gone], state.alias)  # which raises
    return found


def existing_places(state: State, targets: Sequence[Target]) -> list[Place]:
    """Targets as the database has them now. They cannot be deleted until the change ends."""
    refs = [stored_form(state, target) for target in targets]
    protect_target(state, *set(refs))
    return locate_all(state, refs)


def existing_place(state: State, target: Target) -> Place:
    return existing_places(state, [target])[0]


def protect_target(state: State, *refs: str) -> None:
    """Keep each target, if it exists, from being deleted until the change ends."""
    for type_name, keys in keys_by_type(sorted(filter(is_resource, refs))).items():
        locks.protect_from_delete(state.store(type_name).find(keys, state.host_alias))


def place_of_stored_target(state: State, ref: str) -> Place:
    """The target of a stored row, whose object may have gone."""
    return locate_stored(state, [ref])[ref]


def check_bindable(catalog: Catalog, role: str, place: Place) -> None:
    spec = catalog.roles[role]
    if role in catalog.automatic_roles:
        raise Invalid(
            gettext("every person holds %(role)s automatically; it cannot be bound or revoked") % {"role": role},
            "unbindable",
        )
    if spec.template:
        raise Invalid(gettext("%(role)s is a template; copy it, and bind the copy") % {"role": role}, "unbindable")
    if place.type != SERVER and not catalog.types[place.type].bindable:
        raise Invalid(gettext("resources of type %(type)s take no bindings") % {"type": place.type}, "unbindable")
    if place.type not in (fits := catalog.binds_on(role)):
        raise Invalid(
            gettext("%(role)s cannot be bound on %(resource)s; it goes on: %(types)s")
            % {"role": role, "resource": place.ref, "types": ", ".join(fits) or gettext("nothing")},
            "misfit",
        )
    if (home := catalog.home_of(role)) and home not in place.breadcrumbs:
        raise Invalid(
            gettext("%(role)s belongs to another resource, and is bound only there or below") % {"role": role}, "misfit"
        )


def check_binding(catalog: Catalog, subject: Subject, role: str, place: Place, expires: datetime | None) -> None:
    check_bindable(catalog, role, place)
    if role in catalog.policy.account_roles and (subject.user is None or expires):
        raise Invalid(
            gettext("%(role)s is an account role, which binds to users only and never expires") % {"role": role},
            "account_role",
        )
    if subject.key == PUBLIC and (closed := catalog.gives[role] - catalog.public):
        raise Invalid(
            gettext("%(role)s cannot be given to the public, since %(cause)s")
            % {"role": role, "cause": not_public(closed)},
            "not_public",
        )


def not_public(permissions: Collection[str]) -> str:
    """Ends a sentence about permissions that the public may not have."""
    named = ", ".join(sorted(permissions)[:_MOST_NAMED])
    if (more := len(permissions) - _MOST_NAMED) > 0:
        named = gettext("%(permissions)s and %(count)s more") % {"permissions": named, "count": more}
    return ngettext(
        "%(permissions)s is not marked `public: true` in the policy",
        "%(permissions)s are not marked `public: true` in the policy",
        len(permissions),
    ) % {"permissions": named}


def takes_overrides(catalog: Catalog, place: Place) -> bool:
    return place.is_resource and catalog.types[place.type].inherit == "override"


def check_override(catalog: Catalog, place: Place) -> None:
    if not takes_overrides(catalog, place):
        raise Invalid(
            gettext("%(resource)s takes no overrides; only a resource of a type with `inherit: override` does")
            % {"resource": place.ref},
            "misfit",
        )


def resulting_end(asked: datetime | KeepEnd | None, existing: Binding | Membership | None) -> datetime | None:
    if asked is KEEP_END:
        return existing.expires if existing else None
    return asked


def time_as_recorded(moment: datetime | None) -> str | None:
    """As an event keeps it."""
    return moment.isoformat() if moment else None
