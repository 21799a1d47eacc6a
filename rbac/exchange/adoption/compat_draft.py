"""The policy and data for a project that keeps its calls to django-guardian, through `rbac.compat.guardian`."""

import shlex
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from django.contrib.admin.sites import all_sites
from django.contrib.auth import get_permission_codename

from rbac.engine.subjects import users_named
from rbac.exceptions import Invalid
from rbac.exchange.adoption.draft import Draft
from rbac.exchange.adoption.guardian_uses import find_uses
from rbac.exchange.adoption.legacy import Holder, Model, Perm, anonymous_name, has_django_permissions
from rbac.exchange.adoption.policy_names import Unfit, is_label
from rbac.models.fields import Source
from rbac.policy.builtins import ESCALATE
from rbac.policy.names import GROUP, PUBLIC, USER


class CompatDraft(Draft):
    """One role for each permission, so that each can be removed by itself.

    Groups and model permissions stay in Django's tables, since a copy would outlive a removal there. `models` get a
    type even if nobody has a permission on their objects yet. So do those with a guarded admin, and those whose
    permissions the project's source assigns.
    """

    def __init__(self, models: Iterable[Model] = ()) -> None:
        self._models = list(models)
        self._public: set[str] = set()
        self._about_staff: list[str] = []
        super().__init__()

    @property
    def notes(self) -> list[str]:
        notes = super().notes
        if self._public:
            names = ", ".join(sorted(self._public))
            notes.append(f"Check: what anonymous visitors have goes to public, so logged-in users gain it too: {names}")
        return notes + self._about_staff

    def policy(self) -> dict[str, Any]:
        needs_groups = has_django_permissions() and not self._state.catalog.policy.groups
        return ({"groups": True} if needs_groups else {}) | super().policy()

    def data(self) -> dict[str, Any]:
        return {"bindings": super().data()["bindings"]}

    def _build(self) -> None:
        for model in self._models:
            try:
                self._names.type_for(model._meta.concrete_model or model)
            except Unfit as why:
                raise Invalid(str(why)) from None
        self.uses = find_uses(visitors_have_grants=self._legacy.visitors_have_grants)
        self._add_object_permissions()
        self._add_assigned_models()
        self._add_guarded_admins()
        self._add_remaining_roles()
        visitor = anonymous_name()
        for perm in self._legacy.on_models.get(Holder(False, visitor or ""), ()):
            self.left_out.append(f"{perm} for anonymous visitors: they have permissions only on objects")
        for group, members in self._legacy.groups.items():
            if visitor in members:
                self.left_out.append(f'a place in "{group}" for anonymous visitors: public is in no group')

    def _add_assigned_models(self) -> None:
        for perm in sorted(self._legacy.perms, key=str):
            if perm.model and not perm.model._meta.proxy and {str(perm), perm.codename} & self.uses.assigned:
                try:
                    self._on_object(perm)
                except Unfit as why:
                    self.left_out.append(f"{perm}, which the source assigns: {why}")

    def _add_guarded_admins(self) -> None:
        """Staff with the model's `change` could use django-guardian's form. The role for that is only proposed."""
        for model in _guarded_models():
            meta = model._meta
            try:
                scope = self._names.type_for(meta.concrete_model or model)
            except Unfit as why:
                self.left_out.append(f"the permissions form in the admin of {meta.label}: {why}")
                continue
            role = self._names.role_for(scope, [ESCALATE])
            change = f"{meta.app_label}.{get_permission_codename('change', meta)}"
            lines = [
                f"Check: staff with {change} could set any {scope}'s permissions in the admin, and will get 404 there. "
                f"The role {role} restores that, once you grant it on {scope}:*.",
                *(
                    f"manage.py rbac grant {shlex.join([f'{USER}:{name}', role, f'{scope}:*'])}"
                    for name in self._staff_with(change)
                ),
            ]
            self._about_staff.append("\n    ".join(lines))

    def _staff_with(self, perm: str) -> list[str]:
        """The active ones, without superusers."""
        holders = [holder for holder, perms in self._legacy.on_models.items() if perm in map(str, perms)]
        names = {
            name for each in holders for name in (self._legacy.groups[each.name] if each.is_group else [each.name])
        }
        users = users_named(names).items()
        return sorted(name for name, user in users if user.is_active and user.is_staff and not user.is_superuser)

    def _subject(self, holder: Holder, what: str) -> str | None:
        if not holder.is_group:
            return PUBLIC if holder.name == anonymous_name() else super()._subject(holder, what)
        groups = self._state.catalog.policy.groups
        if not has_django_permissions() or (groups and groups.model.lower() != "auth.group"):
            self.left_out.append(f"{what} for {holder}: the groups of this project are not Django's")
        elif not is_label(holder.name):
            self.left_out.append(f"{what} for {holder}: a file cannot hold that name")
        else:
            return f"{GROUP}:{holder.name}"
        return None

    def _bind(self, holder: Holder, perms: set[Perm], model: Model | None = None, key: str = "") -> None:
        assert model is not None
        where = f" on {model._meta.label} {key}"
        if subject := self._subject(holder, ", ".join(sorted(map(str, perms))) + where):
            for name in self._carried(holder, perms, where, self._for_public if subject == PUBLIC else self._on_object):
                scope = self._names.type_for(model)
                entry = {"subject": subject, "role": self._names.role_for(scope, [name]), "resource": f"{scope}:{key}"}
                self.bindings.append(entry | {"source": Source.GUARDIAN.value})

    def _for_public(self, perm: Perm) -> str:
        name, catalog = self._on_object(perm), self._state.catalog
        if name in self._names.permissions:
            self._names.permissions[name]["public"] = True
        elif not catalog.implied([name]) <= catalog.public:
            raise Unfit(f"the policy does not mark {name}, and all that it implies, with `public: true`")
        self._public.add(name)
        return name

    def _add_remaining_roles(self) -> None:
        """Those of the permissions that nobody has yet, which the project may assign later."""
        for perm in sorted(self._legacy.perms, key=str):
            if perm.model and issubclass(perm.model, self._names.typed_models()):
                with suppress(Unfit):
                    name = self._on_object(perm)
                    self._names.role_for(self._names.type_for(perm.model), [name])


def _guarded_models() -> list[Model]:
    """Those whose admin, on any site, has the permissions form of django-guardian or of the layer."""
    admins = (each for site in all_sites for each in site._registry.values())
    found = {each.model for each in admins if getattr(each, "include_object_permissions_urls", False)}
    return sorted(found, key=lambda model: model._meta.label)
