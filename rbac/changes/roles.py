"""Creating, editing and deleting roles."""

import secrets
from collections import defaultdict
from collections.abc import Iterable
from itertools import product
from typing import Any

from django.utils.text import slugify
from django.utils.translation import gettext_noop

from rbac.changes import validators
from rbac.changes.base import Change, begin_exclusive_change, retry_on_conflict
from rbac.changes.bindings.binding_rows import existing_place, find_role, not_public, place_of_stored_target
from rbac.changes.guard import Guard, Until
from rbac.changes.policy.stamp import renew_stamp
from rbac.engine.facts import bulk_facts
from rbac.engine.resources.targets import THE_SERVER, Place, Target, locate_stored
from rbac.engine.state import State, current_state
from rbac.engine.stored_policy import role_columns
from rbac.engine.subjects import User
from rbac.engine.visibility.objects import KnownRoles
from rbac.exceptions import Invalid
from rbac.models import Binding, Role
from rbac.policy.builtins import ESCALATE, ROLES
from rbac.policy.catalog import Catalog
from rbac.policy.names import PUBLIC, SERVER
from rbac.policy.schema import CustomRoleSpec, RoleSpec
from rbac.policy.validation.policy import role_problems
from rbac.utils.translation import gettext as _
from rbac.utils.translation import ngettext
from rbac.utils.types import Actor

#: With a random ending, it still fits in a key.
_LONGEST_STEM = 80


@retry_on_conflict
def create_role(
    key: str,
    *,
    actor: Actor,
    scope: str | None = None,
    permissions: Iterable[str] = (),
    copy_of: Role | str | None = None,
    without: Iterable[str] = (),
    belongs_to: Target = None,
    template: bool = False,
    name: str = "",
    description: str = "",
    granted_with: str | None = None,
    excepted: Iterable[str] = (),
    reason: str = "",
) -> Role:
    """Create a custom role, from a list of permissions or as a copy of another role.

    The actor needs `rbac:roles` where the role belongs, and must hold the role's permissions there. For permissions on
    resources, `rbac:escalate` stands in for holding them. See `rbac.grant` for the shared arguments and errors.

    Args:
        key: The role's identifier, which never changes.
        scope: The resource type that the role is for, or `server`. By default it is the type of `belongs_to`, or else
            `server`.
        permissions: The names of its permissions, which may have wildcards.
        copy_of: A role to copy. The copy gets its scope, its `granted_with` and its present permissions, in addition to
            `permissions`, and does not follow later edits to it.
        without: The permissions of `copy_of` that the copy does not start with. An edit can still add them.
        belongs_to: The resource on or below which the role can be bound. With None it belongs to the server.
        template: Whether the role can only be copied, and never bound.
        name: The name that people see. By default it is the key. No role that can be bound in the same place may have
            it too.
        description: What the role is for.
        granted_with: A further permission that anyone who grants this role must hold.
        excepted: The permissions to leave out of the role.

    Returns:
        The new role, or the existing one if it has the same key and definition.

    Raises:
        Invalid: A different role has this key, something that is named is unknown, or a permission does not fit the
            scope.
    """
    with begin_exclusive_change("create_role", actor, reason) as change:
        catalog = change.state.catalog
        home = THE_SERVER if belongs_to is None else existing_place(change.state, belongs_to)
        change.describe(role=validators.role_key(key), target=home.ref)
        change.guard.need_first(ROLES, home)
        spec = CustomRoleSpec.model_construct(
            name=validators.label(name or validators.role_key(key), gettext_noop("a role's name")),
            description=valid_description(description),
            scope=validators.text(home.type if scope is None else scope, gettext_noop("the scope")),
            permissions=_patterns(permissions),
            excepted=_patterns(excepted),
            template=bool(template),
            granted_with=validators.text(granted_with or "", "granted_with") or None,
            belongs_to=None if home is THE_SERVER else home.ref,
        )
        if copy_of is not None:
            spec = _copied(catalog, find_role(catalog, copy_of), spec, scope, _patterns(without))
        elif _patterns(without):
            raise Invalid(_("without is for a copy; use excepted, or name copy_of"))
        if change.guard.checks_actor:
            validators.require_distinct_key(key, catalog.roles)
        if validators.role_key(key) in catalog.roles and role_columns(key, catalog.roles[key]) != role_columns(
            key, spec
        ):
            raise Invalid(_('the role "%(key)s" exists already') % {"key": key}, "exists")
        after = _with_role(catalog, key, spec)
        change.describe(**role_event(after, key, home))
        change.guard.need(ROLES, home, until=change.guard.now)
        _cover(change.guard, spec, after.gives[key], home, change.guard.now)
        if key not in catalog.roles:
            _require_own_name(change, after, key)
            change.add(Role(key=key, **role_columns(key, spec)))
            renew_stamp(change)
        return _row(change, key)


def key_for_new_role(user: User, wanted: str, name: str, home: str | None) -> str:
    """The key for a role that a user asks for in a page or over REST, where no error may tell of another's roles.

    A key that they gave is kept, unless a role that is hidden from them has it. A key that is made has a random ending,
    so that nobody can guess it from the name. Asking twice for a name gives one key, and so only one role.
    """
    catalog, known = current_state().catalog, KnownRoles(user).keys
    hidden = {key.casefold() for key in catalog.roles.keys() - known}
    if wanted and (wanted in known or wanted.casefold() not in hidden):
        return wanted
    for key in catalog.roles_called.get(name or wanted, ()):
        if key in catalog.custom_roles and key in known and catalog.home_of(key) == home:
            return key
    stem = (slugify(wanted or name) or "role")[:_LONGEST_STEM]
    return f"{stem}-{secrets.token_hex(4)}" if home or stem in catalog.roles_called else stem


def with_namesakes(state: State, after: Catalog, keys: Iterable[str]) -> set[str]:
    """Those of these roles whose name another has, which belongs to a resource above or below their own.

    Where one resource is inside another, the roles of both can be bound. The catalog checks the other namesakes.
    """
    names, found = {key: after.roles[key].name or key for key in keys}, set()
    for name in set(names.values()):
        at_home = defaultdict(list)
        for key in filter(after.home_of, after.roles_called[name]):
            at_home[str(after.home_of(key))].append(key)
        for home, place in locate_stored(state, at_home).items() if len(at_home) > 1 else ():
            pairs = product(at_home[home], (key for ref in place.breadcrumbs[1:] for key in at_home.get(ref, ())))
            found |= {key for pair in pairs if after.bind_alike(*pair) for key in pair if names.get(key) == name}
    return found


def name_is_taken(after: Catalog, key: str) -> Invalid:
    name = after.roles[key].name or key
    return Invalid(_('another role that can be bound there is called "%(name)s"') % {"name": name}, "exists")


def _require_own_name(change: Change, after: Catalog, key: str) -> None:
    if with_namesakes(change.state, after, [key]):
        change.enforce()
        raise name_is_taken(after, key)


def _copied(
    catalog: Catalog, original: str, spec: CustomRoleSpec, scope: str | None, without: Iterable[str]
) -> CustomRoleSpec:
    """The copy names each permission, so that it follows neither the original nor the roles that it includes."""
    source, held = catalog.roles[original], catalog.permissions_of(original)
    if strangers := [name for name in without if name not in held]:
        raise Invalid(_("%(original)s does not have %(name)s") % {"original": original, "name": strangers[0]})
    held -= set(without)
    if scope not in (None, source.scope):
        raise Invalid(
            _('a copy keeps its scope, and that of %(original)s is "%(scope)s"')
            % {"original": original, "scope": source.scope}
        )
    if source.granted_with and spec.granted_with not in (None, source.granted_with):
        raise Invalid(
            _('a copy keeps its granted_with, and that of %(original)s is "%(granted_with)s"')
            % {"original": original, "granted_with": source.granted_with}
        )
    left_out = catalog.implied(held) - held - catalog.implied(catalog.matching(spec.permissions))
    kept = {
        "scope": source.scope,
        "granted_with": source.granted_with or spec.granted_with,
        "permissions": tuple(dict.fromkeys([*sorted(held), *spec.permissions])),
        "excepted": tuple(dict.fromkeys([*sorted(left_out), *spec.excepted])),
    }
    return spec.model_copy(update=kept)


@retry_on_conflict
def edit_role(
    key: Role | str,
    *,
    actor: Actor,
    permissions: Iterable[str] | None = None,
    name: str | None = None,
    description: str | None = None,
    reason: str = "",
) -> Role:
    """Change the permissions, name or description of a custom role, or of one that the policy marks `editable`.

    The edit applies at once to everyone who holds the role. Whatever is not given stays as it is.

    The actor needs `rbac:roles` where the role belongs, and must hold the permissions that are added or removed. For
    permissions on resources, `rbac:escalate` stands in for holding them. See `rbac.grant` for the shared arguments and
    errors.

    Args:
        key: The role, or its key or name.
        permissions: The whole new list of permissions, which may have wildcards.
        name: The new name that people see.
        description: The new description.

    Raises:
        Invalid: The role is unknown or not editable, a permission is unknown or does not fit its scope, or the public
            holds the role and would get a permission that is not marked `public`.
    """
    with begin_exclusive_change("edit_role", actor, reason) as change:
        catalog, guard = change.state.catalog, change.guard
        row = _row(change, find_role(catalog, key))
        if not (row.custom or row.editable):
            raise Invalid(
                _("%(role)s comes from the policy and is not editable; edit the file, or copy it") % {"role": row.key},
                "locked",
            )
        edits: dict[str, Any] = {
            "permissions": tuple(row.permissions) if permissions is None else _patterns(permissions),
            "name": validators.label(row.name if name is None else name or row.key, gettext_noop("a role's name")),
            "description": valid_description(row.description if description is None else description),
        }
        after = _with_role(catalog, row.key, catalog.roles[row.key].model_copy(update=edits))
        home = _home(change, row)
        change.describe(**role_event(after, row.key, home), before=role_as_recorded(catalog, row.key))

        _keep_public_roles_public(change, after, home)
        guard.need(ROLES, home, until=None if after.gives[row.key] - catalog.gives[row.key] else guard.now)
        for affected, spec in catalog.roles.items():  # the role itself, and those that include it
            old, new = catalog.gives[affected], after.gives[affected]
            for place in _reaches(change, affected, home) if old != new and guard.checks_actor else ():
                _cover(guard, spec, new - old, place, None)
                _cover(guard, spec, old - new, place, guard.now)
        if edits["name"] != row.name:
            _require_own_name(change, after, row.key)
        edits["permissions"] = list(edits["permissions"])
        if any(getattr(row, column) != value for column, value in edits.items()):
            change.edit(row, **edits, edited=not row.custom)
            renew_stamp(change)
        return row


def _keep_public_roles_public(change: Change, after: Catalog, home: Place) -> None:
    """An edit may not add a closed permission to a role that the public holds, itself or as part of another."""
    before = change.state.catalog
    closed = {key: added for key in before.roles if (added := after.gives[key] - before.gives[key] - after.public)}
    bound = bulk_facts.live_bindings(change.state).filter(subject=PUBLIC, role__in=closed)
    if role := bound.order_by("role_id").values_list("role_id", flat=True).first():
        change.guard.need_first(ROLES, home)
        raise Invalid(
            _("the public holds %(role)s, and %(cause)s; revoke it first")
            % {"role": role, "cause": not_public(closed[role])},
            "not_public",
        )


@retry_on_conflict
def delete_role(key: Role | str, *, actor: Actor, reason: str = "") -> None:
    """Delete a custom role that is no longer bound to anyone.

    Its expired bindings are deleted with it.

    The actor needs `rbac:roles` where the role belongs, and must hold the role's permissions there. For permissions on
    resources, `rbac:escalate` stands in for holding them. See `rbac.grant` for the shared arguments and errors.

    Args:
        key: The role, or its key or name.

    Raises:
        Invalid: The role is unknown, comes from the policy, or has bindings that have not expired.
    """
    with begin_exclusive_change("delete_role", actor, reason) as change:
        catalog = change.state.catalog
        row = _row(change, find_role(catalog, key))
        if not row.custom:
            raise Invalid(_("%(role)s comes from the policy; remove it from the file") % {"role": row.key}, "locked")
        home = _home(change, row)
        change.describe(role=row.key, target=home.ref, before=role_as_recorded(catalog, row.key))
        change.guard.need_first(ROLES, home)
        if count := bulk_facts.live_bindings(change.state).filter(role=row).count():
            raise Invalid(
                ngettext(
                    "%(role)s still has %(count)s binding; revoke first",
                    "%(role)s still has %(count)s bindings; revoke first",
                    count,
                )
                % {"role": row.key, "count": count},
                "in_use",
            )
        change.guard.need(ROLES, home, until=change.guard.now)
        _cover(change.guard, catalog.roles[row.key], catalog.gives[row.key], home, change.guard.now)
        change.remove([*change.state.rows(Binding).filter(role=row), row])
        renew_stamp(change)


def check_roles(catalog: Catalog, keys: Iterable[str]) -> None:
    if problems := [problem.message for key in keys for problem in role_problems(catalog, key)]:
        raise Invalid(dict.fromkeys(problems))


def valid_description(description: str) -> str:
    return validators.text(description, gettext_noop("the description"))


def role_event(catalog: Catalog, key: str, home: Place) -> dict[str, Any]:
    """The columns of the event for a role that is created or edited. `catalog` has the role as it will be."""
    return {"role": key, "target": home.ref, "after": role_as_recorded(catalog, key)}


def role_as_recorded(catalog: Catalog, key: str) -> dict[str, Any]:
    spec = catalog.roles[key]
    about = {"name": spec.name or key, "description": spec.description, "scope": spec.scope}
    return about | {"permissions": list(spec.permissions)}


def _cover(
    guard: Guard, role: RoleSpec | CustomRoleSpec, permissions: frozenset[str], home: Place, until: Until
) -> None:
    if home is THE_SERVER and role.scope != SERVER and guard.allows(ESCALATE, home, until):
        permissions &= guard.state.catalog.server_scoped
    guard.cover(permissions, home, until=until)


def _reaches(change: Change, key: str, home: Place) -> list[Place]:
    """A role's home, and the targets of its bindings that have since been moved out of there."""
    if home is THE_SERVER:
        return [home]
    targets = bulk_facts.live_bindings(change.state).filter(role_id=key).values_list("target", flat=True)
    return [home, *(place for place in locate_stored(change.state, targets).values() if home.ref not in place.chain)]


def _with_role(catalog: Catalog, key: str, spec: RoleSpec | CustomRoleSpec) -> Catalog:
    if isinstance(spec, CustomRoleSpec):
        after, affected = Catalog(catalog.policy, catalog.custom_roles | {key: spec}), [key]
    else:
        policy = catalog.policy.model_copy(update={"roles": catalog.policy.roles | {key: spec}})
        after = Catalog(policy, catalog.custom_roles)
        affected = [key, *(other for other, role in policy.roles.items() if role.includes and other != key)]
    check_roles(after, affected)
    return after


def _patterns(given: Iterable[str]) -> tuple[str, ...]:
    if isinstance(given, str):
        raise Invalid(_('permissions come in a list; write ["%(given)s"]') % {"given": given})
    return tuple(dict.fromkeys(validators.text(pattern, gettext_noop("a permission")) for pattern in given))


def _row(change: Change, key: str) -> Role:
    return Role.objects.using(change.state.alias).get(key=key)


def _home(change: Change, row: Role) -> Place:
    return place_of_stored_target(change.state, row.belongs_to) if row.belongs_to else THE_SERVER
