"""Where `has_perm` would answer otherwise. The old answers come from Django's and django-guardian's own code."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from django.contrib.auth import get_user_model
from django.contrib.auth.backends import ModelBackend
from django.contrib.auth.models import AnonymousUser
from django.db import models

from rbac.backends import RBACBackend, django_names
from rbac.engine.allowed import allowed
from rbac.engine.db.user_table import all_users
from rbac.engine.state import current_state
from rbac.engine.subjects import User, users_named
from rbac.exchange.adoption.legacy import Holder, Model, anonymous_name, existing, has_django_permissions, read_legacy
from rbac.exchange.adoption.other_tables import deleted_permission_models
from rbac.utils.sequences import batched

_BATCH = 500


class Mismatch(NamedTuple):
    user: str
    permission: str
    #: The model and the primary key, or None for the question without an object.
    object: str | None
    #: The new answer, which is the opposite of the old.
    allowed: bool

    def __str__(self) -> str:
        where = f" on {self.object}" if self.object else ""
        return f"{self.user} {'gains' if self.allowed else 'loses'} {self.permission}{where}"


class Verifier:
    """With `covering`, an old permission on a model counts as a yes on each of its objects.

    With `compat`, Django goes on answering for models, and django-guardian's anonymous user stands for the public.
    """

    def __init__(self, *, covering: bool = False, compat: bool = False) -> None:
        self._state, self._legacy, self._covering = current_state(), read_legacy(), covering
        self._compat = compat
        #: The tables whose answers are not compared.
        self.unread = self._legacy.unread
        #: Their grants can no longer be read, so what is now allowed on an object cannot be called a gain.
        self.deleted = deleted_permission_models()
        self.visitors_have_grants = self._legacy.visitors_have_grants
        self._known = set(map(str, self._legacy.perms))
        self._groups: defaultdict[str, list[Holder]] = defaultdict(list)
        for group, members in self._legacy.groups.items():
            for name in members:
                self._groups[name].append(Holder(True, group))
        self._keys: defaultdict[tuple[Model, Holder], set[str]] = defaultdict(set)
        for model, key, holder in self._legacy.on_objects:
            self._keys[model, holder].add(key)
        #: For each model whose objects had or have answers: Django's names, and the permission that answers each now.
        self._models: dict[Model, dict[str, str | None]] = {}
        guarded = {model for model, _ in self._keys}
        for perm in self._legacy.perms:
            if perm.model and not perm.model._meta.proxy:
                store = self._state.store_for(perm.model)
                if store or covering or perm.model in guarded:
                    now = {name: permission for name, _, permission in django_names(store)} if store else {}
                    fits = store and now.get(str(perm)) in self._state.catalog.fitting(store.name)
                    self._models.setdefault(perm.model, {})[str(perm)] = now[str(perm)] if fits else None
        visitor = anonymous_name() if compat else None
        self._visitor = users_named([visitor]).get(visitor) if visitor else None
        self._public = {model: self._by_guardian(self._visitor, model) for model in self._models if self._visitor}

    def mismatches(self, progress: Callable[[int], object]) -> Iterator[Mismatch]:
        for user in all_users().order_by(get_user_model().USERNAME_FIELD).iterator(_BATCH):
            # Django says yes to a superuser before it asks any backend.
            if not (user.is_active and getattr(user, "is_superuser", False)):
                yield from self._of_user(user)
            progress(1)

    def _of_user(self, user: User) -> Iterator[Mismatch]:
        name = str(user.get_username())
        old = ModelBackend().get_all_permissions(user) if has_django_permissions() else set()
        asker = AnonymousUser() if user == self._visitor else user
        new = RBACBackend().get_all_permissions(asker) & self._known
        if self._compat and asker is user:
            new |= old
        yield from (Mismatch(name, perm, None, perm in new) for perm in sorted(old ^ new))
        for model, permissions in sorted(self._models.items(), key=lambda pair: pair[0]._meta.label):
            rows: models.QuerySet[Any] = models.QuerySet(model).order_by()
            guarded = self._by_guardian(user, model)
            for perm, permission in sorted(permissions.items()):
                before = _keys_of(rows) if self._covering and perm in old else guarded[perm]
                after = _keys_of(allowed(asker, permission, rows)) if permission else set()
                # `adopt` has said that logged-in users gain what the public has.
                expected = self._public[model][perm] - before if self._visitor and user.is_active else set()
                for key in sorted(before - after if self.deleted else (before ^ after) - expected):
                    yield Mismatch(name, perm, f"{model._meta.label} {key}", key in after)

    def _by_guardian(self, user: User, model: Model) -> defaultdict[str, set[str]]:
        """For each of Django's names, the keys of the objects. Only one that some row names can be a yes."""
        name, found = str(user.get_username()), defaultdict(set)
        holders = [Holder(False, name), *self._groups.get(name, ())]
        objects = existing(model, {key for holder in holders for key in self._keys[model, holder]})
        for batch in batched(objects.values(), _BATCH):
            from guardian.core import ObjectPermissionChecker

            checker = ObjectPermissionChecker(user)
            checker.prefetch_perms(batch)  # type: ignore[arg-type]
            for instance in batch:
                for codename in checker.get_perms(instance):
                    found[f"{model._meta.app_label}.{codename}"].add(str(instance.pk))
        return found


def _keys_of(rows: "models.QuerySet[Any]") -> set[str]:
    return set(map(str, rows.values_list("pk", flat=True)))
