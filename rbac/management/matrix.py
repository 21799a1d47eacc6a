"""Roles by permissions, as plain data and as Markdown."""

import re
from collections.abc import Iterable
from typing import NotRequired, TypedDict

from rbac.policy.catalog import Catalog
from rbac.policy.descriptions import always_needed
from rbac.policy.names import SERVER


class Column(TypedDict):
    key: str
    name: str


class Row(TypedDict):
    permission: str
    disabled: bool
    roles: list[str]
    """The keys of the roles that give the permission: none, if it is disabled."""
    limits: NotRequired[list[str]]
    """Why holding it may not be enough, if the policy has conditions for it."""


class Table(TypedDict):
    scope: str
    roles: list[Column]
    permissions: list[Row]


def matrix(catalog: Catalog) -> list[Table]:
    """A table for each scope that has roles, with a row for each permission that one of them holds. Ready for JSON."""
    tables = (_table(catalog, scope) for scope in (SERVER, *catalog.types))
    return [table for table in tables if table["roles"]]


def markdown(tables: Iterable[Table]) -> str:
    return "\n".join(map(_rendered, tables))


def _table(catalog: Catalog, scope: str) -> Table:
    roles = {key: role for key, role in catalog.roles.items() if role.scope == scope}
    held = {name for key in roles for name in catalog.permissions_of(key)}
    return Table(
        scope=scope,
        roles=[Column(key=key, name=role.name or key) for key, role in roles.items()],
        permissions=[_row(catalog, name, roles) for name in catalog.permissions if name in held],
    )


def _row(catalog: Catalog, name: str, roles: Iterable[str]) -> Row:
    giving = [key for key in roles if name in catalog.gives[key]]
    row, spec = Row(permission=name, disabled=name in catalog.disabled, roles=giving), catalog.permissions[name]
    limits = [f"`{spec.narrows}` on some rows"] if spec.narrows else []
    limits += ["refused on some rows"] if name in catalog.refused_by else []
    limits += [f"needs `{needed}`" for needed in always_needed(catalog.as_written[name])]
    if limits:
        row["limits"] = limits
    return row


def _rendered(table: Table) -> str:
    names = [re.sub(r"[\\`*_\[\]<>|&~]", r"\\\g<0>", role["name"]) for role in table["roles"]]
    lines = [[f"Scope `{table['scope']}`", *names], ["---", *[":-:"] * len(names)]]
    for row in table["permissions"]:
        notes = ["disabled"] if row["disabled"] else row.get("limits")
        label = f"`{row['permission']}`" + (f" ({'; '.join(notes)})" if notes else "")
        giving = set(row["roles"])
        lines.append([label, *("x" if role["key"] in giving else "" for role in table["roles"])])
    return "".join(f"| {' | '.join(cells)} |\n" for cells in lines)
