"""The rules for relations, members, narrow permissions, `unless` and `needs` that can be checked without the models."""

import re

from rbac.policy import builtins
from rbac.policy.conditions import THE_USER, tests_of
from rbac.policy.names import MEMBERS, SERVER
from rbac.policy.schema import MembersSpec, PermissionSpec, RelationSpec, ServerRelationSpec
from rbac.policy.validation.findings import Findings


def check_relation(found: Findings, type_name: str, name: str, spec: RelationSpec) -> None:
    place, catalog = f"types.{type_name}.relations.{name}", found.catalog
    if name == MEMBERS and catalog.types[type_name].members:
        found.add(place, 'the roles under "members" go by this name; give the relation another')
    if [spec.user, spec.token, spec.subject].count(None) != 2:
        found.add(
            place,
            'say who holds the role with one of "user" (a path), "token" (a path) and "subject" (everyone or public)',
        )
    elif spec.subject:
        found.require(spec.where, place, 'a "subject" needs a "where"; to give a role on every row, bind it')
        found.require(
            spec.reach or not catalog.types[type_name].nested,
            place,
            f'"{type_name}" is nested, so say whether the role holds in what is inside the row too: '
            'add "reach: here" or "reach: down"',
        )
    _check_where(found, place, spec)
    if not _check_role_on(found, here := f"{place}.role", type_name, spec.role):
        return
    if spec.subject == "public" and (closed := catalog.permissions_of(spec.role) - catalog.public):
        found.add(
            here, f'"{spec.role}" holds "{min(closed)}", which is not public; remove it, or mark it "public: true"'
        )
    if spec.token and (built_in := catalog.permissions_of(spec.role) & builtins.PERMISSIONS.keys()):
        found.add(here, f'"{spec.role}" holds "{min(built_in)}", which no link may give; use a role without it')


def check_members(found: Findings, type_name: str, spec: MembersSpec) -> None:
    place = f"types.{type_name}.members"
    if spec.role_field:
        found.require(spec.roles, place, 'with "role_field", add "roles": for each stored value, the role it gives')
        found.require(not spec.role, f"{place}.role", 'with "role_field", list the role under "roles"')
    elif spec.roles:
        found.add(f"{place}.roles", '"roles" maps the values of a column; name that column with "role_field"')
    else:
        found.require(spec.role, place, 'say what members hold: add "role", or "role_field" and "roles"')
    for value, role in spec.roles.items():
        _check_role_on(found, f"{place}.roles.{value}", type_name, role)
    if spec.role:
        _check_role_on(found, f"{place}.role", type_name, spec.role)
    for key, named in (("creator", spec.creator), ("keep", spec.keep)):
        if named is not None and spec.roles:
            listed = ", ".join(spec.roles)
            found.require(named in spec.roles, f"{place}.{key}", f'name one of the stored values in "roles": {listed}')
        elif named is not None and spec.role:
            found.require(named in ("true", spec.role), f"{place}.{key}", 'write "true", or leave the key out')
    _check_where(found, place, spec)
    found.require(
        spec.guests or not found.catalog.types[type_name].nested,
        place,
        f'"{type_name}" is nested, so it cannot be closed to all but its members; add "guests: true"',
    )


def _check_role_on(found: Findings, place: str, type_name: str, key: str) -> bool:
    """A role that the rows of a type may give."""
    if not _check_role(found, place, key):
        return False
    catalog, scope = found.catalog, found.catalog.roles[key].scope
    if type_name not in catalog.lineage(scope):
        found.add(place, f'"{key}" has the scope "{scope}"; use a role of "{type_name}" or of a type below it')
    elif on_server := catalog.permissions_of(key) & catalog.server_scoped:
        found.add(place, f'"{key}" holds "{min(on_server)}", whose scope is the server; use a role without it')
    else:
        return True
    return False


def check_server_relation(found: Findings, name: str, spec: ServerRelationSpec) -> None:
    place, catalog = f"relations.{name}", found.catalog
    if (spec.where is None) == (spec.has_perm is None):
        found.add(place, 'say who holds the role with one of "where" and "has_perm"; for both, write two relations')
    elif spec.has_perm and not re.fullmatch(r"\w+\.\S.*", spec.has_perm):
        found.add(f"{place}.has_perm", 'write a Django permission as app_label.codename, such as "blog.change_article"')
    _check_where(found, place, spec)
    if not _check_role(found, f"{place}.role", spec.role):
        return
    if (scope := catalog.roles[spec.role].scope) != SERVER:
        found.add(f"{place}.role", f'"{spec.role}" has the scope "{scope}"; use a server role, or move this to a type')
    elif spec.role in catalog.policy.account_roles:
        found.add(f"{place}.role", f'"{spec.role}" is an account role, of which a person has only one; use another')


def _check_where(found: Findings, place: str, spec: RelationSpec | ServerRelationSpec | MembersSpec) -> None:
    for test in tests_of(spec.where):
        found.require(
            THE_USER not in test.values,
            f"{place}.where{test.place}",
            f'"where" takes no "{THE_USER}"; name the path to the user with "user"',
        )


def _check_role(found: Findings, place: str, key: str) -> bool:
    roles = found.catalog.policy.roles
    return found.known(place, "role", key, roles) and found.require(
        not (roles[key].automatic or roles[key].template),
        place,
        f'"{key}" is automatic or a template, so no relation can give it; use an ordinary role',
    )


def check_permission_rules(found: Findings, name: str, spec: PermissionSpec) -> None:
    place = f"permissions.{name}"
    if spec.narrows is not None:
        _check_narrow(found, place, name, spec)
    else:
        found.require(spec.when is None, f"{place}.when", '"when" limits a narrow permission; add "narrows"')
    scope = found.catalog.permissions[name].scope
    for key in ("when", "unless"):
        if getattr(spec, key) is not None and (scope == SERVER or scope in found.catalog.types):
            found.require(
                scope != SERVER and found.catalog.types[scope].model,
                f"{place}.{key}",
                f'"{key}" tests the fields of a row, and "{scope}" has none; use the scope of a type with a "model"',
            )
    for index, needed in enumerate(spec.needs):
        _check_needed(found, f"{place}.needs[{index}]", name, scope, needed)


def _check_narrow(found: Findings, place: str, name: str, spec: PermissionSpec) -> None:
    assert spec.narrows is not None
    permissions = found.catalog.policy.permissions
    found.require(spec.when, place, 'a narrow permission needs a "when": the rows on which it counts')
    for key in ("any", "unless", "needs"):
        if getattr(spec, key):
            found.add(f"{place}.{key}", f'a narrow permission has no "{key}" of its own; put it on "{spec.narrows}"')
    if spec.narrows.startswith("rbac:"):
        found.add(f"{place}.narrows", "a built-in permission cannot be narrowed; name one of the policy's")
    elif found.permission(f"{place}.narrows", spec.narrows):
        wide = permissions[spec.narrows]
        if wide.narrows is not None:
            found.add(f"{place}.narrows", f'"{spec.narrows}" is narrow itself; name a permission that is not')
        elif spec.scope not in (SERVER, wide.scope):
            found.add(f"{place}.scope", f'a narrow permission has the scope of "{spec.narrows}"; leave "scope" out')
    for other, its in permissions.items():
        if its.any == name:
            found.add(f"permissions.{other}.any", f'"{name}" is a narrow permission; name one that is not')


def _check_needed(found: Findings, place: str, name: str, scope: str, needed: str) -> None:
    if not found.permission(place, needed):
        return
    permissions = found.catalog.permissions
    spec = permissions[needed]
    if needed == name or spec.needs or permissions.get(spec.narrows or needed, spec).needs:
        found.add(place, f'"{needed}" has "needs" of its own; name permissions that have none')
    elif spec.any not in (None, name) and permissions.get(str(spec.any), spec).needs:
        found.add(place, f'"{spec.any}", which allows "{needed}", has "needs" of its own; name permissions with none')
    elif spec.scope not in (scope, SERVER):
        found.add(place, f'"{needed}" has the scope "{spec.scope}"; name a permission of "{scope}" or of the server')
