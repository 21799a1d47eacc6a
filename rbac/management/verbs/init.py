"""`init`: a starter policy, from the project's models and foreign keys."""

import json
import re
import sysconfig
from argparse import Namespace
from collections.abc import Iterable, Iterator
from graphlib import CycleError, TopologicalSorter
from pathlib import Path
from textwrap import wrap
from typing import Any

from django.apps import AppConfig, apps
from django.contrib.auth import get_user_model
from django.db import models
from django.utils.text import camel_case_to_spaces
from simple_history.models import HistoricalChanges

from rbac.engine.db.sql import value_field
from rbac.exceptions import Invalid
from rbac.management.console import Console
from rbac.management.options import add_json
from rbac.management.starter_members import MembersProposal, propose_members
from rbac.management.starter_proposals import Model, has_groups, is_bookkeeping, is_plain_child, proposals, word
from rbac.management.verbs import Verbs
from rbac.policy.builtins import AUDIT, GRANT, INVITE_HERE
from rbac.policy.names import ANYWHERE, EVERYONE, SERVER, TEAM, USER, unknown

_RESERVED = {SERVER, ANYWHERE, TEAM, USER, EVERYONE, "rbac"}
_OWNER_NAMES = ("owner", "created_by", "creator", "author")
_HEADING = """\
# A starter policy, made from the models.
# Nobody can do anything until they are granted a role; `manage.py rbac bootstrap NAME` makes the first admin.
# A line that is commented out is a guess. Read what it would allow before you switch it on.
# To have a parent's roles cover what is in it, run `manage.py rbac init --parent APP.MODEL.FIELD` for each parent.
"""


def register(verbs: Verbs) -> None:
    parser = verbs.add("init", init)
    parser.add_argument("labels", metavar="APP[.MODEL]", nargs="*", help="default: the project's own apps")
    parser.add_argument(
        "--parent",
        action="append",
        default=[],
        metavar="APP.MODEL.FIELD",
        help="a foreign key that says what a row is inside, so that roles there reach it; may be repeated",
    )
    add_json(parser)


def init(options: Namespace, console: Console) -> None:
    """Print a starter policy for the project's models."""
    named = [model for label in options.labels for model in _named(label)]
    own = (model for app in apps.get_app_configs() if _is_own(app) for model in app.get_models())
    found = list(dict.fromkeys(named if options.labels else filter(_can_be_a_type, own)))
    asked_for = {label.lower() for label in options.labels}
    chosen = [model for model in found if model._meta.label_lower in asked_for or not is_bookkeeping(model)]
    if not chosen:
        raise Invalid("there are no models to protect; name an app or a model, as in `rbac init shop`")
    links = _named_links(options.parent, chosen)
    if options.json:
        console.json(_policy(chosen, links))
    else:
        left_out = [model for model in found if model not in chosen]
        console.raw("".join(f"{line}\n" for line in _lines(chosen, links, left_out)))


def _lines(chosen: list[Model], links: list[Any], left_out: list[Model]) -> Iterator[str]:
    """The policy as YAML, with the guesses as comments."""
    policy, names = _policy(chosen, links), _names(chosen)
    yield _HEADING.rstrip()
    if left_out:
        labels = ", ".join(model._meta.label for model in left_out)
        yield from wrap(
            f"Left out as logs, members or settings, unless you name them: {labels}.",
            120,
            initial_indent="# ",
            subsequent_indent="# ",
        )
    yield from ("version: 1", "bootstrap_role: admin")
    if has_groups():
        yield "# groups: true  # Roles could be granted to each of Django's groups, as group:NAME."
    yield "\ntypes:"
    for model, name in names.items():
        yield f"  {_inline(name)}:"
        yield from (f"    {key}: {_inline(value)}" for key, value in policy["types"][name].items())
        yield from (f"    {line}" for line in _guesses(model, policy["types"][name], names))
    for section in ("permissions", "roles"):
        yield f"\n{section}:"
        yield from (f"  {_inline(key)}: {_inline(value)}" for key, value in policy[section].items())


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key}: {_inline(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    return "true" if value is True else f'"{value}"' if value in ("*", "true", "false", "null") else str(value)


def _guesses(model: Model, spec: dict[str, Any], names: dict[Model, str]) -> Iterator[str]:
    name = names[model]
    if "nested" not in spec and (key := _likely_nesting(model)):
        yield "# nested: true"
        yield f"# nesting_field: {key.name}  # A role on a {name} would reach every other whose {key.name} names it."
    if "parent" not in spec and (keys := _likely_parents(model, list(names))):
        parent = names[_target(keys[0])]
        others = "".join(f" Or use {key.name}." for key in keys[1:])
        yield f"# parent: {parent}"
        effect = f"A {name} role granted on that {parent} would reach it."
        if is_plain_child(model):
            effect = f"With --parent {keys[0]}, the roles of that {parent} would cover it."
        yield f"# parent_field: {keys[0].name}  # {effect}{others}"
    if owners := [key.name for key in _keys_to(model, [get_user_model()]) if key.name in _OWNER_NAMES]:
        yield f"# owner_field: {min(owners, key=_OWNER_NAMES.index)}  # Whoever adds a {name} would be stored there."
    found = list(proposals(model))
    if members := propose_members(model):
        yield from _members_block(name, members, has_owner=bool(owners))
        found = [each for each in found if not each.path.startswith(f"{members.link.name}__")]
    if found:
        yield "relations:"
    for each in found:
        relation = _inline({"role": f"{name}-viewer", "user": each.path})
        yield f"  # {word(each.name)}: {relation}  # Would let {each.who} view the {name} and all in it."


def _members_block(name: str, members: MembersProposal, *, has_owner: bool) -> Iterator[str]:
    table = members.link.related_model.__name__
    roles = {_stored(rank.value): f"{name}-{rank.name}" for rank in members.ranks}
    yield f"# members:  # {table} rows would give these roles, and only members would have access in the {name}."
    yield f"#   through: {members.link.name}"
    yield f"#   user: {members.user}"
    yield f"#   role_field: {members.role_field}"
    yield f"#   roles: {_inline(roles)}"
    if highest := members.highest:
        yield f"#   creator: {_stored(highest.value)}  # Remove creator_role, which would outlast a demotion."
        yield f"#   keep: {_stored(highest.value)}"
    if has_owner:
        yield f"#   guests: true  # Without this, an owner who has no {table} row would be shut out."


def _stored(value: Any) -> str:
    """A stored value as YAML."""
    is_plain = isinstance(value, str) and re.fullmatch(r"[a-z_]+", value) and value not in ("true", "false", "null")
    return value if is_plain else json.dumps(value)


def _named(label: str) -> Iterable[Model]:
    if label in apps.app_configs:
        return filter(_can_be_a_type, apps.get_app_config(label).get_models())
    known = {model._meta.label_lower: model for model in apps.get_models()}
    if (model := known.get(label.lower())) is None:
        raise Invalid(
            unknown("app or model", label, [*apps.app_configs, *(each._meta.label for each in known.values())])
        )
    if not _can_be_a_type(model):
        raise Invalid(
            f"{model._meta.label} is left out of a starter policy, as are users, proxies, multi-table children, "
            "history tables and models with a composite key"
        )
    return [model]


def _is_own(app: AppConfig) -> bool:
    installed = (sysconfig.get_path(name) for name in ("purelib", "platlib"))
    return not any(Path(app.path).is_relative_to(folder) for folder in installed) and not app.name.startswith("django.")


def _can_be_a_type(model: Model) -> bool:
    meta = model._meta
    odd = meta.proxy or meta.parents or meta.is_composite_pk or meta.app_label == "rbac"
    return not (odd or issubclass(model, (get_user_model(), HistoricalChanges)))


def _policy(chosen: list[Model], links: list[Any]) -> dict[str, Any]:
    names = _names(chosen)
    parents = {key.model: key for key in links if _target(key) is not key.model}
    nestings = {key.model: key for key in links if _target(key) is key.model}
    types: dict[str, Any] = {}
    permissions: dict[str, Any] = {}
    roles: dict[str, Any] = {"admin": {"scope": SERVER, "permissions": ["*"]}}
    for model, name in names.items():
        link = parents.get(model)
        parent = names[_target(link)] if link else None
        spec: dict[str, Any] = {"model": model._meta.label}
        if link:
            spec |= {"parent": parent, "parent_field": link.name}
        if nesting := nestings.get(model):
            spec |= {"nested": True, "nesting_field": nesting.name}
        actions = {action: f"{name}:{action}" for action in ("view", "add", "change", "delete")}
        # Whoever may add one somewhere must be able to hold that on the place: the parent, or one of its own kind.
        add_scope = name if nesting else parent or SERVER
        for action, permission in actions.items():
            permissions[permission] = {"scope": add_scope if action == "add" else name}
        if not is_plain_child(model):
            inner = {child: names[child] for child, key in parents.items() if _target(key) is model}
            own = _roles(name, inner, propose_members(model), nested=bool(nesting))
            spec["creator_role"] = f"{name}-owner" if f"{name}-owner" in own else f"{name}-admin"
            roles |= own
        types[name] = spec | {"actions": actions}
    return {"version": 1, "bootstrap_role": "admin", "types": types, "permissions": permissions, "roles": roles}


def _roles(name: str, inner: dict[Model, str], members: MembersProposal | None, *, nested: bool) -> dict[str, Any]:
    """A type's roles, each of which includes the one before, and its like for each type inside."""
    plain = [each for model, each in inner.items() if is_plain_child(model)]
    ranks = members.ranks if members else []
    adds = [f"{each}:add" for each in ([name] if nested else []) + list(inner.values())]
    levels = {
        "viewer": [f"{each}:view" for each in (name, *plain)],
        "editor": [*(f"{each}:change" for each in (name, *plain)), *adds],
        "admin": [*(f"{each}:delete" for each in plain), GRANT, AUDIT, *([INVITE_HERE] if members else [])],
    }
    roles: dict[str, Any] = {}
    # An owner must hold more than an admin, who could otherwise make and remove owners.
    levels.setdefault("owner" if any(rank.level == "owner" for rank in ranks) else "admin", []).append(f"{name}:delete")
    for level, held in levels.items():
        alike = [f"{each}-{level}" for each in inner.values() if each not in plain and level != "owner"]
        includes = [*list(roles)[-1:], *alike]
        roles[f"{name}-{level}"] = {"scope": name, "permissions": held} | ({"includes": includes} if includes else {})
    for rank in ranks:
        roles.setdefault(f"{name}-{rank.name}", {"scope": name, "includes": [f"{name}-{rank.level}"]})
    return roles


def _names(chosen: list[Model]) -> dict[Model, str]:
    """Each model's own name, with its app's in front where that is reserved or shared."""
    plain = {model: word(camel_case_to_spaces(model.__name__)) for model in chosen}
    taken = [*_RESERVED, *plain.values()]
    names: dict[Model, str] = {}
    for model, name in plain.items():
        if taken.count(name) > 1 or not name[:1].isalpha():
            name = word(f"{model._meta.app_label} {name}")
            while name in taken:
                name += "_"
            taken.append(name)
        names[model] = name
    return names


def _named_links(labels: list[str], chosen: list[Model]) -> list[Any]:
    """The foreign keys that `--parent` names. A model may have one to another model, and one to its own kind."""
    known = {f"{model._meta.label}.{key.name}".lower(): key for model in chosen for key in _keys_to(model, chosen)}
    links: dict[tuple[Model, bool], Any] = {}
    for label in labels:
        if (key := known.get(label.lower())) is None:
            raise Invalid(unknown("foreign key between the policy's models", label, map(str, known.values())))
        if (other := links.setdefault((key.model, _target(key) is key.model), key)) is not key:
            raise Invalid(f"{other} and {key} cannot both be the parent; add one of them later, under `also_in`")
    try:
        TopologicalSorter({model: [_target(key)] for (model, nests), key in links.items() if not nests}).prepare()
    except CycleError as error:
        circle = ", ".join(model._meta.label for model in error.args[1][1:])
        raise Invalid(f"these models would be inside one another: {circle}") from None
    return list(links.values())


def _likely_parents(model: Model, chosen: list[Model]) -> list[Any]:
    """The foreign keys that best say what a model is inside: they cascade or are required, and if possible both."""
    keys = [key for key in _keys_to(model, chosen) if _target(key) is not model and (_cascades(key) or not key.null)]
    best = max(((_cascades(key), not key.null) for key in keys), default=None)
    return [key for key in keys if (_cascades(key), not key.null) == best]


def _likely_nesting(model: Model) -> Any:
    """A key to its own kind, if possible one named like a parent: another may as well mean "copied from"."""
    keys = (key for key in _keys_to(model, [model]) if key.null and _cascades(key))
    return min(keys, key=lambda key: not key.name.startswith("parent"), default=None)


def _keys_to(model: Model, others: list[Any]) -> Iterator[Any]:
    for field in model._meta.concrete_fields:
        if (
            field.is_relation
            and _target(field) in others
            and value_field(field) is value_field(_target(field)._meta.pk)
        ):
            yield field


def _target(key: Any) -> Any:
    return key.related_model._meta.concrete_model


def _cascades(key: Any) -> bool:
    return key.remote_field.on_delete is models.CASCADE
