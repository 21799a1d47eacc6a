"""Assigning and removing one of Django's permissions on many objects, for code that was written for django-guardian.

The calling code is trusted, so no actor is checked. Each binding gets an event that names the request's user.
"""

from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from functools import partial
from itertools import chain, count, product
from typing import Any

from django.contrib.auth.models import Permission
from django.db.models import Model, QuerySet

from rbac.audit.request_context import request_user
from rbac.changes import locks
from rbac.changes.base import primary_state, retry_on_conflict, together
from rbac.changes.bindings import binding_rows
from rbac.changes.bindings.batches import in_batches
from rbac.changes.bindings.grant import Grant, Granted, grant_batch
from rbac.changes.bindings.revoke import Revoke, revoke_batch
from rbac.compat.codenames import action_of, codename_map, is_subject
from rbac.engine.db.routing import require_askable
from rbac.engine.db.sql import where_in
from rbac.engine.facts.bulk_facts import live_bindings, unexpired
from rbac.engine.resources.stores import Store
from rbac.engine.resources.targets import wildcard
from rbac.engine.state import State
from rbac.engine.subjects import Subject, find_subject, subject_of
from rbac.exceptions import Invalid
from rbac.exchange.orphans import orphans
from rbac.models import Binding
from rbac.models.fields import Source
from rbac.policy.catalog import Catalog
from rbac.policy.expressions import granted_in
from rbac.policy.names import SERVER
from rbac.utils.context import SYSTEM, on_behalf_of
from rbac.utils.translation import gettext


@retry_on_conflict
def assign_permission(subjects: Sequence[Any], codename: str, objects: Sequence[Model]) -> list[Granted]:
    """Bind the role that gives exactly this permission.

    The objects are of one model. Either all of them get the binding, or none does.
    """
    with _as_the_request_user():
        role = _role_to_bind(primary_state(), objects[0].__class__, codename)
        pairs = product(dict.fromkeys(subjects), dict.fromkeys(objects))
        asked = [Grant(subject, role, obj, source=Source.GUARDIAN.value) for subject, obj in pairs]
        return list(filter(None, in_batches(partial(grant_batch, actor=SYSTEM), asked)))


@retry_on_conflict
def remove_permission(subjects: Sequence[Any], codename: str, model: type[Model], objects: Iterable[Model]) -> int:
    """Remove the bindings on these objects, of any source, that give exactly this permission. Returns their number.

    If one of them gives it together with others, nothing is removed.
    """
    with _as_the_request_user():
        state = primary_state()
        permission = codename_map(state, model).get(codename)
        if permission is None:
            return 0
        holders = {holder.key: holder for holder in binding_rows.find_subjects(state, subjects)}
        locks.acquire(exclusive=holders)
        roles = _roles_with(state.catalog, permission)
        rows = where_in(where_in(state.rows(Binding), "subject", holders), "role", roles)
        rows = where_in(rows, "target", _targets(state, objects))
        exact = {role for role in roles if _gives_exactly(state.catalog, role, permission)}
        if wider := where_in(rows, "role", roles - exact).filter(unexpired(state.time())).first():
            raise _held_through_role(holders[wider.subject], codename, wider)
        found = list(where_in(rows, "role", exact).values_list("subject", "role_id", "target"))
        asked = [Revoke(holders[subject], role, target) for subject, role, target in dict.fromkeys(found)]
        list(in_batches(partial(revoke_batch, actor=SYSTEM), asked))
        return len(found)


def _targets(state: State, objects: Iterable[Model]) -> set[str]:
    """Of a queryset, only the keys are read."""
    if not (isinstance(objects, QuerySet) and (store := state.store_for(objects.model))):
        return {binding_rows.stored_form(state, obj) for obj in objects}
    require_askable(store.model, objects.db)
    refs = store.codec.refs(store.name, objects.values_list(store.attnames[0], flat=True))
    return set(filter(None, refs)) - {wildcard(store.name)}


@retry_on_conflict
def remove_orphans() -> int:
    """Remove the bindings whose object has gone. Returns their number."""
    with _as_the_request_user():
        rows = [row for row, gone in orphans(primary_state(), Binding) if gone == "resource"]
        asked = [Revoke(subject_of(row), row.role_id, row.target, "Its resource has gone") for row in rows]
        list(in_batches(partial(revoke_batch, actor=SYSTEM), list(dict.fromkeys(asked))))
        return len(rows)


@contextmanager
def _as_the_request_user() -> Iterator[None]:
    """One transaction, in which the policy stays as it is and events name the request's user."""
    user = request_user()
    with together(), nullcontext() if user is SYSTEM else on_behalf_of(user):
        locks.acquire(shared=[locks.CATALOG])
        yield


def require_no_model_binding(subject: Any, permission: Permission) -> None:
    """Raise if a binding of the subject's own would go on giving a model permission once Django's row is removed."""
    state, model = primary_state(), permission.content_type.model_class()
    if not is_subject(state, subject):
        return
    holder, catalog = find_subject(subject, state.alias), state.catalog
    rows = live_bindings(state).filter(subject=holder.key)
    names = [f"{permission.content_type.app_label}:{permission.codename}"]
    whole_type = [SERVER]
    if model and (store := state.store_for(model)):
        names.append(codename_map(state, model).get(permission.codename, ""))
        whole_type.append(wildcard(store.name))
    for name in catalog.permissions.keys() & names:
        giving = where_in(rows, "role", catalog.roles_giving[name])
        if row := (giving if name in catalog.server_scoped else giving.filter(target__in=whole_type)).first():
            raise _held_through_role(holder, permission.codename, row)


def _held_through_role(holder: Subject, codename: str, row: Binding) -> Invalid:
    return Invalid(
        gettext(
            "%(codename)s cannot be removed by itself: %(holder)s has it through the role %(role)s on "
            "%(target)s. Revoke that role, and assign the permissions that should stay"
        )
        % {"codename": codename, "holder": holder.name, "role": row.role_id, "target": row.target},
        "held_through_role",
    )


def _roles_with(catalog: Catalog, permission: str) -> set[str]:
    """A disabled permission counts, since it can be enabled again, and so do its `any` and narrow forms."""
    forms = granted_in(catalog.as_written[permission])
    return {role for role in catalog.roles if forms & catalog.permissions_of(role)}


def _gives_exactly(catalog: Catalog, role: str, permission: str) -> bool:
    """Whether the role has the permission, and nothing but what the permission itself implies."""
    return permission in catalog.permissions_of(role) <= catalog.implied([permission])


def _role_to_bind(state: State, model: type[Model], codename: str) -> str:
    """Only a role that the policy file fixes: any other could be widened later, and all these bindings with it."""
    catalog, store = state.catalog, state.store_for(model)
    permission = codename_map(state, model).get(codename)
    if store and not store.spec.bindable:
        raise Invalid(gettext("resources of type %(type)s take no bindings") % {"type": store.name}, "unbindable")
    if store and permission and permission not in catalog.server_scoped:
        fitting = [
            key
            for key, role in catalog.policy.roles.items()
            if not (role.editable or role.template)
            and store.name in catalog.binds_on(key)
            and _gives_exactly(catalog, key, permission)
        ]
        if fitting:
            return min(fitting)
    elif store and (answer := store.spec.actions.get(action_of(model, codename))):
        raise Invalid(
            gettext("the type %(type)s answers %(codename)s with %(answer)s, which is not held on one such object")
            % {"type": store.name, "codename": codename, "answer": answer},
            "misfit",
        )
    lines = "\n".join(_missing_lines(catalog, model, store, codename, permission))
    raise Invalid(
        gettext("no role gives exactly %(codename)s on %(model)s; add to the policy:\n%(lines)s")
        % {"codename": codename, "model": model._meta.label, "lines": lines},
        "no_role",
    )


def _missing_lines(
    catalog: Catalog, model: type[Model], store: Store | None, codename: str, permission: str | None
) -> Iterator[str]:
    meta, action = (model._meta.concrete_model or model)._meta, action_of(model, codename)
    type_name = store.name if store else _unused(str(meta.model_name), catalog.types)
    if permission is None:
        permission = _unused(f"{type_name}:{action}", catalog.permissions)
        yield from ("types:", f"  {type_name}:")
        if store is None:
            yield f"    model: {meta.label}"
        yield from ("    actions:", f"      {action}: {permission}")
        yield from ("permissions:", f"  {permission}: {{scope: {type_name}}}")
    role = _unused(f"{type_name}-{action}", catalog.roles_called)
    yield from ("roles:", f"  {role}: {{scope: {type_name}, permissions: [{permission}]}}")


def _unused(name: str, taken: Collection[str]) -> str:
    return next(each for each in chain([name], (f"{name}{number}" for number in count(2))) if each not in taken)
