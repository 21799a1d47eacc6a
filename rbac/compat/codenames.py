"""Questions about objects that name permissions as Django does, by codename. A type's `actions` lead to ours.

A codename that no action answers is held only by superusers, as in Django.
"""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from functools import cache, lru_cache
from typing import Any

from django.contrib.auth.models import Group, Permission
from django.db.models import Model, QuerySet

from rbac.compat.guardian.ctypes import get_content_type
from rbac.conf import options
from rbac.engine import rules
from rbac.engine.active_users import not_hidden
from rbac.engine.allowed import allowed_with_filter
from rbac.engine.api_key_scope import api_key_scope_of
from rbac.engine.db.routing import database_for_reading
from rbac.engine.db.sql import where_in
from rbac.engine.db.user_table import all_users, user_column
from rbac.engine.facts import bulk_facts, team_graph, user_facts
from rbac.engine.facts.binding_filter import BindingFilter
from rbac.engine.facts.facts_filter import FactsFilter
from rbac.engine.facts.host_facts import host_facts_for
from rbac.engine.facts.records import VISITOR
from rbac.engine.facts.subject_facts import Facts
from rbac.engine.resources.stores import Store
from rbac.engine.resources.targets import Place, locate, locate_all
from rbac.engine.state import StaleCatalog, State, ask_with_current_catalog, current_state
from rbac.engine.subjects import User, user_pks
from rbac.engine.who_can import holders
from rbac.models import Override
from rbac.policy.catalog import Catalog
from rbac.policy.names import GROUP, SERVER


def permission_rows(model: type[Model]) -> "QuerySet[Permission]":
    """Django's permissions for a model. A proxy has those of its concrete model."""
    return Permission.objects.filter(content_type=get_content_type(model))


@cache
def declared_codenames(model: type[Model]) -> frozenset[str]:
    """Those that `migrate` makes for a model. A proxy has none."""
    meta = model._meta
    defaults = (f"{action}_{meta.model_name}" for action in meta.default_permissions)
    return frozenset() if meta.proxy else frozenset((*defaults, *(codename for codename, _ in meta.permissions)))


def action_of(model: type[Model], codename: str) -> str:
    return codename.removesuffix(f"_{_concrete(model)._meta.model_name}")


def codename_map(state: State, model: type[Model]) -> Mapping[str, str]:
    """For each codename that can be asked about on one of the model's objects, the permission that answers it."""
    if (store := state.store_for(model)) is None:
        state.require_supported()
        return {}
    return _codename_map(state.catalog, state.store(store.name), _concrete(model))


@lru_cache(maxsize=256)
def _codename_map(catalog: Catalog, store: Store, model: type[Model]) -> Mapping[str, str]:
    found: dict[str, str] = {}
    for action, permission in store.spec.actions.items():
        # Being allowed to add anywhere says nothing about an object that exists.
        if permission in catalog.fitting(store.name) and not (action == "add" and permission in catalog.server_scoped):
            usual = f"{action}_{model._meta.model_name}"
            found |= dict.fromkeys(sorted({action, usual} & declared_codenames(model)) or [usual], permission)
    return found


def _concrete(model: type[Model]) -> type[Model]:
    return model._meta.concrete_model or model


def _groups_are_djangos(state: State) -> bool:
    return state.user_rules.groups is not None and state.user_rules.groups.model is Group


def is_subject(state: State, holder: Any) -> bool:
    """False for a group of Django's, under a policy in which such groups hold nothing."""
    return not isinstance(holder, Group) or _groups_are_djangos(state)


def part_for_group(group: Group) -> BindingFilter:
    return BindingFilter(group=f"{GROUP}:{group.pk}")


def _for_state(state: State, part: BindingFilter) -> BindingFilter:
    # Another model's row with the same key is another group.
    return part._replace(group=f"{GROUP}:") if part.group and not _groups_are_djangos(state) else part


def _require_current(state: State) -> None:
    if current_state(state.alias).stamp != state.stamp:
        raise StaleCatalog


def _is_saved(obj: Model) -> bool:
    return obj.pk is not None and not obj._state.adding


def as_stored(objects: Sequence[Model]) -> list[Model]:
    """Replace each instance such as `Book(pk=1)` with the stored row, if there is one. Its own fields prove nothing."""
    keys = defaultdict(set)
    for obj in objects:
        if obj._state.adding and obj.pk is not None:
            keys[obj.__class__].add(obj._meta.pk.to_python(obj.pk))
    rows: dict[type[Model], dict[Any, Model]] = {
        model: QuerySet(model, using=database_for_reading(model)).in_bulk(keys[model]) for model in keys
    }
    return [
        rows.get(obj.__class__, {}).get(obj._meta.pk.to_python(obj.pk), obj) if obj._state.adding else obj
        for obj in objects
    ]


def is_marked_inactive(user: User) -> bool:
    """Whether the instance says so. The rules ask only the database, which may not have been told yet."""
    return user is not None and not user.is_anonymous and not user.is_active


def superusers() -> "QuerySet[Any]":
    """The superusers, active or not, if being one counts."""
    counts = options().SUPERUSER and user_column("is_superuser")
    return all_users().filter(not_hidden(), is_superuser=True) if counts else all_users().none()


def has_superuser_powers(user: User) -> bool:
    """Whether the user is still an active superuser in the database, and has no API key that narrows them."""
    if not getattr(user, "is_superuser", False) or api_key_scope_of(user):
        return False
    return any(stored.is_active for stored in superusers().filter(pk=user.pk))


def allowed_codenames(user: User, part: BindingFilter, objects: Sequence[Model]) -> list[list[str]]:
    """What is allowed on each object. The number of queries does not grow with them."""
    if is_marked_inactive(user):
        return [[] for _ in objects]
    objects, models = as_stored(objects), {obj.__class__ for obj in objects}

    def question(state: State) -> list[list[str]]:
        maps = {model: codename_map(state, model) for model in models}
        asked = {index: obj for index, obj in enumerate(objects) if maps[obj.__class__] and _is_saved(obj)}
        found: list[list[str]] = [[] for _ in objects]
        if asked:
            places = locate_all(state, list(asked.values()))
            facts = _facts(
                state,
                user_facts.resolve_user(user),
                part,
                {name for each in maps.values() for name in each.values()},
                places,
            )
            for (index, obj), place in zip(asked.items(), places, strict=True):
                permitted = rules.allowed(facts, place)
                found[index] = [codename for codename, name in maps[obj.__class__].items() if name in permitted]
        else:
            _require_current(state)
        if part.superuser and has_superuser_powers(user):
            every = {model: list(permission_rows(model).values_list("codename", flat=True)) for model in models}
            for obj, codenames in zip(objects, found, strict=True):
                mapped = maps[obj.__class__]
                # The rules cannot be asked about an unsaved object.
                decided = [each for each in mapped if _is_saved(obj) or mapped[each] in state.catalog.disabled]
                codenames += [each for each in every[obj.__class__] if each not in decided]
        return found

    return ask_with_current_catalog(question)


def _bearing_on(state: State, permissions: Collection[str]) -> frozenset[str]:
    for name in permissions:
        state.permission(name)
    return rules.NOTHING.union(*(state.catalog.bearing_on[name] for name in permissions))


def _facts(
    state: State, user: User, part: BindingFilter, permissions: Collection[str], places: Sequence[Place]
) -> Facts:
    bearing = _bearing_on(state, permissions)
    roles = state.catalog.roles_for(bearing & state.catalog.server_scoped)
    wanted = FactsFilter(
        user_facts.targets_over(places), roles, permissions=bearing, binding_filter=_for_state(state, part)
    )
    return user_facts.load(state, user, wanted, places)


def allowed_rows(
    state: State, user: User, part: BindingFilter, codename: str, rows: "QuerySet[Any]"
) -> "QuerySet[Any]":
    """The rows on which a codename is allowed."""
    if is_marked_inactive(user):
        return rows.none()
    if permission := codename_map(state, rows.model).get(codename):
        return allowed_with_filter(user, _for_state(state, part), permission, rows)
    return rows.all() if part.holds_all or (part.superuser and has_superuser_powers(user)) else rows.none()


def codenames_of_users(obj: Model, part: BindingFilter, among: Collection[str] | None = None) -> dict[Any, list[str]]:
    """By primary key, what each user has on an object."""
    state, found, [obj] = current_state(), defaultdict(list), as_stored([obj])
    if (mapped := codename_map(state, obj.__class__)) and _is_saved(obj):
        place = locate(state, obj)
        for codename in mapped if among is None else filter(mapped.__contains__, among):
            state.permission(mapped[codename])
            for key in user_pks(holders(state, mapped[codename], place, part)):
                found[key].append(codename)
    return dict(found)


def codenames_of_groups(obj: Model) -> dict[Any, list[str]]:
    """By primary key, what each of Django's groups has on an object, itself or through teams."""
    state, [obj] = current_state(), as_stored([obj])
    if not ((mapped := codename_map(state, obj.__class__)) and _is_saved(obj) and _groups_are_djangos(state)):
        return {}
    place, bearing = locate(state, obj), _bearing_on(state, mapped.values())
    rows = bulk_facts.live_bindings(state).filter(user=None)
    anywhere = where_in(rows, "role", state.catalog.roles_for(bearing & state.catalog.server_scoped))
    here = where_in(rows, "target", {SERVER, *user_facts.targets_over([place])})
    bindings = bulk_facts.read_bindings(state, here | anywhere)
    cuts = bulk_facts.read_overrides(where_in(state.rows(Override), "target", place.chain))
    members = team_graph.with_members_below(state, {binding.subject for binding in bindings})
    groups = [subject for subject in members if subject.startswith(f"{GROUP}:")]
    statuses = [BindingFilter(group=group).applied_to(VISITOR) for group in groups]
    up, host = team_graph.edges_up(state, groups), host_facts_for(state, (), bearing)
    gone, found = bulk_facts.deleted_targets(state, bindings), {}
    for facts in bulk_facts.facts_of_each(state, statuses, up, bindings, cuts, host):
        facts.gone = gone
        permitted = rules.allowed(facts.filtered(BindingFilter(group=facts.subject)), place)
        if codenames := [codename for codename, name in mapped.items() if name in permitted]:
            found[Group._meta.pk.to_python(facts.subject.partition(":")[2])] = codenames
    return found
