"""What it takes to be handed the means of acting as someone else, or to close their account."""

import copy
from collections.abc import Iterable

from django.contrib.auth.backends import ModelBackend
from django.contrib.auth.models import PermissionsMixin
from django.db import router

from rbac.changes.base import Change
from rbac.changes.guard import Guard
from rbac.engine import fence, rules
from rbac.engine.api_key_scope import api_key_scope_of
from rbac.engine.facts import bulk_facts
from rbac.engine.facts.records import BindingFact
from rbac.engine.facts.subject_facts import Facts
from rbac.engine.resources.targets import THE_SERVER, locate_all
from rbac.engine.subjects import User, user_subject_id
from rbac.exceptions import Refused
from rbac.policy.builtins import USERS
from rbac.policy.conditions import THE_USER
from rbac.policy.names import ALL, EVERYONE, PUBLIC
from rbac.utils.translation import gettext as _


def guard_takeover(change: Change, user: User, *, needs: str | None = USERS) -> None:
    """Refuse an actor who would gain anything by logging in as this user, or by holding their key.

    `needs` is the permission to manage users. It is None where a type's `actions` have stood in for that.
    """
    guard = change.guard
    if not guard.checks_actor:
        return None
    if change.actor is not None and change.actor.pk == user.pk:
        if api_key_scope_of(change.actor):
            raise Refused(_("an API key cannot be used to take control of its owner's account"))
        return guard.enforce()
    if needs:
        guard.need(needs, until=None)
    guard.enforce()
    theirs = bulk_facts.subject_facts(change.state, user_subject_id(user))
    # What the public holds, the actor can do without any account.
    held = [binding for binding in (*theirs.all(), *theirs.from_relations_everywhere()) if binding.subject != PUBLIC]
    # What `everyone` holds in other people's tenants is not this user's.
    closed = fence.closed_among(theirs, {binding.target for binding in held if binding.subject == EVERYONE})
    held = [binding for binding in held if binding.subject != EVERYONE or binding.target not in closed]
    guard.cover_bindings(for_as_long_as_needed(guard, binding) for binding in held)
    _need_rows_that_name_them(guard, user, theirs)
    guard.enforce()
    if not guard.is_superuser and not _django_rights(user) <= _django_rights(change.actor):
        raise Refused(_("this user is a superuser, is staff, or has permissions of Django's own that you do not have"))
    return None


def need_equal_rank(change: Change, held: Iterable[BindingFact], *, is_superuser: bool) -> None:
    """Only a holder of the bootstrap role deactivates another, who has these bindings. A superuser counts as one."""
    guard, catalog = change.guard, change.state.catalog
    role = catalog.policy.bootstrap_role
    if not (is_superuser or any(binding.role == role for binding in held)):
        return
    if not {binding.role for binding in guard.facts.all()} & {role, ALL} and (role or not guard.is_superuser):
        who = _("someone who holds %(role)s") % {"role": role} if role else _("a superuser")
        raise Refused(_("only %(who)s may deactivate this user") % {"who": who})
    if guard.facts.api_key_scope:
        guard.cover(catalog.gives[role or ALL], THE_SERVER, until=guard.now)


def need_superuser(guard: Guard, switches: list[str]) -> None:
    """`is_superuser` and `is_staff`, and any other switch, since a custom model may derive those from it."""
    guard.enforce()
    if switches and not guard.is_superuser:
        raise Refused(_("only a superuser may change %(fields)s") % {"fields": ", ".join(sorted(switches))})


def for_as_long_as_needed(guard: Guard, binding: BindingFact) -> BindingFact:
    """Nothing says when a relation that tests the time will end, but `everyone`'s ends for the actor just then."""
    if binding.relation is None or binding.expires is None:
        return binding
    mine = guard.facts
    is_overridden = any(mine.subject in subjects for subjects in mine.overrides.values())
    shared = binding.subject == EVERYONE and not mine.service and not is_overridden
    return binding._replace(expires=guard.now if shared else None)


def _need_rows_that_name_them(guard: Guard, user: User, theirs: Facts) -> None:
    """All that the user may do on the rows that they own, or that a condition finds them on by `$user`."""
    state = guard.state
    tested = {state.catalog.permissions[name].scope for name in state.catalog.restricted}
    for name, spec in state.catalog.types.items():
        if (
            spec.owner_field
            or spec.relations
            or spec.members
            or not spec.model
            or name in tested
            or ("types", name) in state.catalog.unreadable
        ):
            state.require_supported(("types", name))
    for store in state.stores.values():
        specs = {name: spec for name, spec in state.catalog.permissions.items() if spec.scope == store.name}
        # A narrow permission is allowed only where its wide one is.
        at_stake = {name for name, spec in specs.items() if not spec.narrows and (spec.any or store.conditions)}
        tests = (test for condition in store.conditions.values() for test in condition.tests)
        lookups = {test.path.lookup for test in tests if THE_USER in test.spec.operands}
        lookups |= {store.columns["owner"].attname} if "owner" in store.columns else set()
        for lookup in sorted(lookups) if at_stake else ():
            rows = store.all().using(router.db_for_write(store.model)).filter(**{lookup: user.pk})
            places = locate_all(state, list(rows.only(*store.attnames)))
            for host in filter(None, (theirs.host, guard.facts.host)):
                host.load(places)
            for place in places:
                for permission in at_stake & rules.allowed(theirs, place):
                    guard.need(permission, place, until=None)


def _django_rights(user: User) -> set[str]:
    """What a user may do beside our roles. A key has none of it."""
    if api_key_scope_of(user):
        return set()
    rights = {flag for flag in ("is_superuser", "is_staff") if getattr(user, flag, False)}
    if isinstance(user, PermissionsMixin):
        as_active = copy.copy(user)
        as_active.__dict__["is_active"] = True
        rights |= ModelBackend().get_all_permissions(as_active)  # type: ignore[arg-type]
    return rights
