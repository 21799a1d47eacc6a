"""A policy and data file that gives the answers that Django and django-guardian give today."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import cache
from typing import Any

from rbac.engine.db.pk_codec import PkCodec
from rbac.engine.state import current_state
from rbac.exchange.adoption.legacy import Holder, Model, Perm, anonymous_name, existing, read_legacy
from rbac.exchange.adoption.policy_names import PolicyNames, Unfit, is_label, numbered
from rbac.models import Team
from rbac.policy.names import ALL, KEY_LENGTH, SERVER, TEAM, USER


class Draft:
    """With `covering`, a permission on a model also counts on each of its objects, which Django does not say."""

    def __init__(self, *, covering: bool = False) -> None:
        self._state, self._legacy = current_state(), read_legacy()
        self._names = PolicyNames(self._state, self._legacy)
        self._on_model, self._on_object = cache(self._names.on_model), cache(self._names.on_object)
        self.left_out = self._legacy.dead + [f"{table}: it is not read" for table in self._legacy.unread]
        self.teams: dict[str, dict[str, Any]] = {}
        self.bindings: list[dict[str, str]] = []
        self._team_of: dict[str, str] = {}
        self._covering = covering
        self._build()
        self.left_out = sorted(set(self.left_out))
        self.has_types = bool(self._names.types)

    @property
    def notes(self) -> list[str]:
        """What a reviewer must know."""
        return [f"Not carried over: {line}" for line in self.left_out] + [
            f"Check: {perm} becomes the policy's own {name}, which may allow more"
            for perm, name in sorted(self._names.borrowed.items(), key=lambda pair: pair[1])
        ]

    def policy(self) -> dict[str, Any]:
        return {name: dict(sorted(getattr(self._names, name).items())) for name in ("types", "permissions", "roles")}

    def data(self) -> dict[str, Any]:
        return {"teams": self.teams, "bindings": sorted(self.bindings, key=lambda entry: tuple(entry.values()))}

    def _build(self) -> None:
        self._add_teams()
        self._add_object_permissions()
        self._add_model_permissions()
        if self._covering:
            self._cover_objects()
        self._complete_types()

    def _add_teams(self) -> None:
        # A team that has other members or roles must not be merged with a group that happens to share its name.
        present = dict(self._state.rows(Team).values_list("key", "description"))
        for group, members in sorted(self._legacy.groups.items()):
            description = f'The Django group "{group}".'
            plain = " ".join("".join(filter(str.isprintable, group)).split())
            keys = numbered(plain if is_label(plain) and plain != ALL else "group")
            key = next(key for key in keys if key not in self.teams and present.get(key, description) == description)
            self._team_of[group] = key
            kept = [name for name in sorted(members) if self._subject(Holder(False, name), f'a place in "{group}"')]
            self.teams[key] = {"description": description, "members": kept}

    def _subject(self, holder: Holder, what: str) -> str | None:
        if holder.is_group:
            return f"{TEAM}:{self._team_of[holder.name]}"
        if holder.name == anonymous_name():
            self.left_out.append(f"{what} for anonymous visitors: they hold nothing here")
        elif not is_label(holder.name):
            self.left_out.append(f"{what} for {holder}: a file cannot hold that login name")
        else:
            return f"{USER}:{holder.name}"
        return None

    def _carried(self, holder: Holder, perms: Iterable[Perm], where: str, name: Callable[[Perm], str]) -> set[str]:
        names = set()
        for perm in sorted(perms, key=str):
            try:
                names.add(name(perm))
            except Unfit as why:
                self.left_out.append(f"{perm}{where} for {holder}: {why}")
        return names

    def _bind(self, holder: Holder, perms: set[Perm], model: Model | None = None, key: str = "") -> None:
        where = f" on {model._meta.label} {key}" if model else ""
        subject = self._subject(holder, ", ".join(sorted(map(str, perms))) + where)
        if subject and (names := self._carried(holder, perms, where, self._on_object if model else self._on_model)):
            scope = self._names.type_for(model) if model else SERVER
            entry = {"subject": subject, "role": self._names.role_for(scope, names)}
            self.bindings.append(entry | {"resource": f"{scope}:{key}"} if model else entry)

    def _add_model_permissions(self) -> None:
        for holder, perms in sorted(self._legacy.on_models.items()):
            self._bind(holder, perms)

    def _add_object_permissions(self) -> None:
        by_model: defaultdict[Model, dict[tuple[str, Holder], set[Perm]]] = defaultdict(dict)
        for (model, key, holder), perms in self._legacy.on_objects.items():
            by_model[model][key, holder] = perms
        for model in sorted(by_model, key=_bases_first):
            objects, store = existing(model, (key for key, _ in by_model[model])), self._state.store_for(model)
            codec = PkCodec(model._meta.pk)
            for (key, holder), perms in sorted(by_model[model].items()):
                written = codec.encode(objects[key].pk) if key in objects else ""
                if key not in objects:
                    why = "the object does not exist"
                elif written in ("", ALL) or len(written) > KEY_LENGTH:
                    why = "a binding cannot name that id"
                elif store and not store.spec.bindable:
                    why = f"the type {store.name} takes no bindings"
                else:
                    self._bind(holder, perms, model, written)
                    continue
                self.left_out += [f"{perm} on {model._meta.label} {key} for {holder}: {why}" for perm in perms]

    def _cover_objects(self) -> None:
        held = {perm for perms in self._legacy.on_models.values() for perm in perms if perm.model}
        for perm in sorted(held, key=lambda perm: (_bases_first(perm.model), perm.codename)):
            try:
                definition = self._names.permissions.get(self._on_model(perm))
                if definition is None:
                    raise Unfit("the policy defines that permission itself")
                definition.setdefault("implies", []).append(self._on_object(perm))
            except Unfit as why:
                self.left_out.append(f"{perm} on every object: {why}")

    def _complete_types(self) -> None:
        """Every permission of a model that became a type, so that none is answered by a neighbour or by a default."""
        mapped = self._names.new_models()
        for perm in sorted(self._legacy.perms, key=str):
            if perm.model and issubclass(perm.model, mapped):
                with suppress(Unfit):
                    self._on_model(perm)
                with suppress(Unfit):
                    self._on_object(perm)


def _bases_first(model: Any) -> tuple[int, str]:
    return len(model._meta.get_parent_list()), model._meta.label
