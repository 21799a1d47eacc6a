"""An authentication backend that answers `has_perm`, and logs nobody in."""

from collections.abc import Iterator
from functools import wraps
from typing import Any

from asgiref.sync import sync_to_async
from django.apps import apps
from django.contrib.auth import get_backends, get_user_model
from django.db import models

from rbac.engine.can import can
from rbac.engine.resources.stores import Store
from rbac.engine.resources.targets import Target, wildcard
from rbac.engine.state import State, current_state
from rbac.engine.visitors import is_visitor
from rbac.policy.names import SERVER

_WRITES = ("add_", "change_", "delete_")


class RBACBackend:
    """Answers for the catalog's names, and for Django's through each type's `actions`. It keeps nothing on the user.

    It has no `get_user`, so that the test client's `force_login` never picks it.
    """

    def authenticate(self, request: Any, **credentials: Any) -> None:
        return None

    async def aauthenticate(self, request: Any, **credentials: Any) -> None:
        return None

    def has_perm(self, user_obj: Any, perm: str, obj: Any = None) -> bool:
        state = current_state()
        if is_visitor(user_obj) and not state.catalog.public:
            return False
        if ":" in perm:
            if obj is None and perm in state.catalog.limited_by_row:
                return False
            return _is_in_our_categories(state, perm) and can(user_obj, perm, obj)
        checks = _checks_for(user_obj, state, obj)
        if obj is not None and "." not in perm:
            checks = {name.partition(".")[2]: check for name, check in checks.items()}
        return perm in checks and any(can(user_obj, *way) for way in _ways(state, perm, *checks[perm]))

    def get_all_permissions(self, user_obj: Any, obj: Any = None) -> set[str]:
        """The Django names for which `has_perm` says yes. `rbac.access(user).permissions(obj)` has the catalog's."""
        from rbac.engine.snapshot import Access  # not at start-up, when every process imports this module

        state = current_state()
        if is_visitor(user_obj) and not state.catalog.public:
            return set()
        checks = _checks_for(user_obj, state, obj)
        ways = [(name, way) for name, check in checks.items() for way in _ways(state, name, *check)]
        answers = Access(user_obj, state).can_each(way for _, way in ways) if checks else []
        return {name for (name, _), allowed in zip(ways, answers, strict=True) if allowed}

    def has_module_perms(self, user_obj: Any, app_label: str) -> bool:
        return any(name.startswith(f"{app_label}.") for name in self.get_all_permissions(user_obj))

    async def ahas_perm(self, user_obj: Any, perm: str, obj: Any = None) -> bool:
        return await sync_to_async(self.has_perm)(user_obj, perm, obj)

    async def aget_all_permissions(self, user_obj: Any, obj: Any = None) -> set[str]:
        return await sync_to_async(self.get_all_permissions)(user_obj, obj)

    async def ahas_module_perms(self, user_obj: Any, app_label: str) -> bool:
        return await sync_to_async(self.has_module_perms)(user_obj, app_label)


def hold_superusers_to_the_policy() -> None:
    """Wrap the user model's `has_perm`, since Django's says yes to a superuser before it asks any backend."""
    model: Any = get_user_model()
    if not hasattr(model, "has_perm") or hasattr(model.has_perm, "_rbac_wrapped"):
        return
    original = model.has_perm

    # The further arguments are passed as they came, since a host's own method may name them otherwise.
    @wraps(original)
    def has_perm(user: Any, perm: str, *args: Any, **kwargs: Any) -> Any:
        return original(user, perm, *args, **kwargs) and not _denies_superuser(user, perm, *args, **kwargs)

    has_perm._rbac_wrapped = True  # type: ignore[attr-defined]
    model.has_perm = has_perm
    if (async_original := getattr(model, "ahas_perm", None)) is None:
        return

    @wraps(async_original)
    async def ahas_perm(user: Any, perm: str, *args: Any, **kwargs: Any) -> Any:
        allowed = await async_original(user, perm, *args, **kwargs)
        return allowed and not await sync_to_async(_denies_superuser)(user, perm, *args, **kwargs)

    model.ahas_perm = ahas_perm


def _denies_superuser(user: Any, perm: str, obj: Any = None, *args: Any, **kwargs: Any) -> bool:
    if not getattr(user, "is_superuser", False):
        return False
    backend = next((each for each in get_backends() if isinstance(each, RBACBackend)), None)
    return backend is not None and _is_ours(current_state(), perm, obj) and not backend.has_perm(user, perm, obj)


def _is_ours(state: State, perm: str, obj: Any) -> bool:
    """Whether the policy has a say on this name. Django's answer stands for any other."""
    if ":" in perm:
        return _is_in_our_categories(state, perm)
    names = set(_django_checks(state, obj))
    if obj is None:  # those that a condition limits have no check
        return perm in names or any(perm == name for store in state.stores.values() for name, *_ in django_names(store))
    return any(perm in (name, name.partition(".")[2]) for name in names)


def _is_in_our_categories(state: State, perm: str) -> bool:
    """Such a name is ours, so a slip in it is an error and not a quiet no."""
    category = perm.partition(":")[0]
    return any(name.startswith(f"{category}:") for name in state.catalog.permissions)


def _ways(state: State, name: str, permission: str, target: Target) -> list[tuple[str, Target]]:
    """The checks of which one must pass. On a parent, a narrow `add` counts: only the guard sees the new row."""
    on_parent = name.rpartition(".")[2].startswith("add_") and isinstance(target, models.Model)
    narrow = state.catalog.narrow_forms.get(permission, ()) if on_parent else ()
    return [(each, target) for each in (permission, *narrow)]


def _checks_for(user: Any, state: State, obj: Any) -> dict[str, tuple[str, Target]]:
    """Django's own views write on the strength of `has_perm`, so a visitor never has the names that let them."""
    checks = _django_checks(state, obj)
    if is_visitor(user):
        return {name: check for name, check in checks.items() if not name.partition(".")[2].startswith(_WRITES)}
    return checks


def _django_checks(state: State, obj: Any) -> dict[str, tuple[str, Target]]:
    """For each Django name that is ours to answer about this object, or about none, the check that answers it."""
    if obj is None:
        return _model_checks(state)
    if not isinstance(obj, models.Model) or (own := state.store_for(obj.__class__)) is None:
        return {}
    checks: dict[str, tuple[str, Target]] = {}
    for store in state.stores.values():
        for name, action, permission in django_names(store):
            # `add` is asked of a parent.
            about_it = store is own or (action == "add" and any(link.above is own for link in store.links))
            if about_it and permission in state.catalog.fitting(own.name):
                checks[name] = (permission, obj)
    return checks


def _model_checks(state: State) -> dict[str, tuple[str, Target]]:
    # Django reads a yes as a yes for every row, so one for owners only must not count: hence `type:*`.
    # Nor must one that a condition denies on some rows.
    checks: dict[str, tuple[str, Target]] = {
        name: (permission, SERVER if action == "add" else wildcard(store.name))
        for store in state.stores.values()
        for name, action, permission in django_names(store)
        if permission not in state.catalog.limited_by_row
    }
    labels = apps.app_configs.keys() - {"rbac"}
    for permission in state.catalog.server_scoped:
        label, _, codename = permission.partition(":")
        if label in labels:
            checks[f"{label}.{codename}"] = (permission, SERVER)
    return checks


def django_names(store: Store) -> Iterator[tuple[str, str, str]]:
    """Django's name, the action and the permission, for each action of the type's model, its proxies and children."""
    for model in apps.get_models() if store.spec.model else ():
        if issubclass(model, store.model):
            meta = model._meta
            declared = {codename for codename, _ in meta.permissions}
            for action, permission in store.spec.actions.items():
                yield f"{meta.app_label}.{action}_{meta.model_name}", action, permission
                if action in declared:
                    yield f"{meta.app_label}.{action}", action, permission
