"""What an actor needs for a change: holding permissions, and covering those that they hand on.

`until` is the last moment that the access given would last. None means for ever, and `Guard.now` is for a change that
only takes away.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from contextlib import AbstractContextManager
from contextvars import ContextVar
from datetime import datetime
from functools import cached_property
from typing import Any

from rbac.engine import rules
from rbac.engine.api_key_scope import api_key_scope_of
from rbac.engine.facts.records import BindingFact
from rbac.engine.facts.subject_facts import Facts
from rbac.engine.resources.targets import THE_SERVER, Place, locate_stored, type_of
from rbac.engine.rules import NOTHING
from rbac.engine.state import State
from rbac.engine.subjects import reload_user
from rbac.exceptions import Refused, permission_denied_in
from rbac.policy.builtins import ESCALATE
from rbac.policy.names import SERVER
from rbac.utils.context import SYSTEM, setting
from rbac.utils.translation import gettext

Until = datetime | None

_remote: ContextVar[bool] = ContextVar("rbac_remote", default=False)


def remote_actor() -> AbstractContextManager[None]:
    """Mark a block whose outcome goes straight back to whoever sent a request, as in the API and on the pages.

    Python code is trusted with the cause of an error, and to have made sure of who is acting. A request is not.
    """
    return setting(_remote, True)


#: The sections whose entries fail where they are used, if this process cannot use them.
_ASKED_FOR = ("types", "permissions", "key_tiers", "idp")
#: Each end takes a copy of the actor's facts, and every grant of a batch may have an end of its own.
_MOST_ENDS_KEPT = 16


class Guard:
    """Gathers all that an actor lacks, so that one refusal names it. A change enforces it before each write."""

    def __init__(self, state: State, actor: Any, read_facts: Callable[[], Facts]) -> None:
        self.state = state
        self.actor = actor
        self.now = state.time()
        self._read_facts = read_facts
        self._lasting: dict[Until, Facts] = {}
        self._missing: defaultdict[str, set[str]] = defaultdict(set)

    @property
    def checks_actor(self) -> bool:
        return self.actor is not SYSTEM

    @property
    def is_remote(self) -> bool:
        """Whether a user asked for the change in a request, and will read its outcome."""
        return self.checks_actor and _remote.get()

    @cached_property
    def facts(self) -> Facts:
        """The actor's rights as they were before the change."""
        # A section that only gives access is not needed for questions, but a change could alter what it gives.
        self.state.require_supported(*(entry for entry in self.state.unsupported if entry[0] not in _ASKED_FOR))
        return self._read_facts()

    def lasting(self, until: Until) -> Facts:
        if until not in self._lasting:
            if len(self._lasting) == _MOST_ENDS_KEPT:
                self._lasting.clear()
            self._lasting[until] = self.facts.lasting(until).only(self._was_held)
        return self._lasting[until]

    def _was_held(self, binding: BindingFact) -> bool:
        """What a new row's own relations give is not the actor's to use on it."""
        return binding.relation is None or not self.is_new(binding.target)

    def is_new(self, ref: str) -> bool:
        """A row that is about to be added has no key."""
        return ref.endswith(":")

    def assume(self, ref: str, bindings: Iterable[BindingFact]) -> None:
        """Count these, and no others, as the actor's bindings on a new resource."""
        held = [binding._replace(relation=None) for binding in bindings]
        founded = self.facts.founded | {ref} if type_of(ref) in self.state.catalog.fenced else self.facts.founded
        if held != self.facts.bindings.get(ref, []) or founded != self.facts.founded:
            self.facts.bindings[ref], self.facts.founded = held, founded
            self._lasting.clear()

    @cached_property
    def present_facts(self) -> Facts:
        """The same facts with the host's rows as they are now, for a guard that judges a write after it was made."""
        return self.facts

    def place_before(self, place: Place) -> Place:
        """Where a resource was before the change, for such a guard."""
        return place

    def allows(self, permission: str, place: Place, until: Until, new_row: Place | None = None) -> bool:
        """`new_row` is a row that is about to be added to the place, on which conditions are then tested."""
        if permission in self.state.catalog.server_scoped:
            place = THE_SERVER
        if not self.checks_actor:
            return True
        facts = self.lasting(until)
        holding = rules.granted_for(facts, permission, place)
        return permission in rules.allowed_with(self.present_facts if new_row else facts, place, holding, new_row)

    def allowed_until(self, permission: str, place: Place, new_row: Place | None = None) -> Until:
        """When the actor will stop being allowed something that they are allowed now."""
        times = sorted({binding.expires for binding in self.facts.all() if binding.expires}, reverse=True)
        return next((until for until in (None, *times) if self.allows(permission, place, until, new_row)), self.now)

    @property
    def is_superuser(self) -> bool:
        """Whether the actor is the system, or an active superuser who is not acting through a key."""
        if not self.checks_actor:
            return True
        return self.facts.active and not api_key_scope_of(self.actor) and self._has_superuser_flag()

    def _has_superuser_flag(self) -> bool:
        # Read again, now that the actor is locked.
        return bool(getattr(reload_user(self.actor, self.state.alias), "is_superuser", False))

    @cached_property
    def overridden_places(self) -> list[Place]:
        """Where an override may have cut what the actor inherits."""
        self.state.require_supported(*{("types", type_of(ref)) for ref in self.facts.overrides})
        places = list(locate_stored(self.state, self.facts.overrides).values())
        if self.facts.host:
            self.facts.host.load(places)
        return places

    def uncovered(
        self, permissions: Iterable[str], place: Place, until: Until, *, here_only: bool = False
    ) -> frozenset[str]:
        """With `here_only`, the permissions are to be given on the place and not below it."""
        if not self.checks_actor:
            return NOTHING
        catalog, facts = self.state.catalog, self.lasting(until)
        wanted = frozenset(permissions) - catalog.disabled
        if here_only:
            held = rules.granted(facts, place)
            return (wanted - held) & catalog.server_scoped if ESCALATE in held else wanted - held
        if not any(binding.here_only for binding in facts.from_relations(place)):
            return self._uncovered(facts, wanted, place)
        # What is held on this row alone covers only the permissions that a binding here would not hand further down.
        handed_down = wanted & rules.handed_down(catalog, place.type)
        reaching_down = facts.only(lambda binding: not binding.here_only)
        return self._uncovered(facts, wanted - handed_down, place) | self._uncovered(reaching_down, handed_down, place)

    def _uncovered(self, facts: Facts, wanted: frozenset[str], place: Place) -> frozenset[str]:
        catalog, held = self.state.catalog, rules.granted(facts, place)
        if place.type == SERVER:
            return wanted - held
        if ESCALATE in held:
            return (wanted - held) & catalog.server_scoped
        missing = wanted - held
        for below in self.overridden_places:
            if below.within(place.ref):
                missing |= (wanted & catalog.fitting(below.type)) - rules.granted(facts, below)
        return missing

    def need(self, permission: str, place: Place = THE_SERVER, *, until: Until, new_row: Place | None = None) -> None:
        if not self.allows(permission, place, until, new_row):
            self.note_missing([permission], place, for_long=self.allows(permission, place, self.now, new_row))

    def need_first(self, permission: str, place: Place = THE_SERVER) -> None:
        """Refuse a remote actor who lacks the change's basic permission, before the change is judged valid or not.

        "That name is taken" and "that is not empty" are only for those who might have made the change.
        """
        if self.is_remote:
            self.need(permission, place, until=self.now)
            self.enforce()

    def cover(self, permissions: Iterable[str], place: Place, *, until: Until, here_only: bool = False) -> None:
        if missing := self.uncovered(permissions, place, until, here_only=here_only):
            missing_now = self.uncovered(missing, place, self.now, here_only=here_only)
            self.note_missing(missing_now, place)
            self.note_missing(missing - missing_now, place, for_long=True)

    def cover_role(self, role: str, place: Place, *, until: Until, here_only: bool = False) -> None:
        catalog = self.state.catalog
        self.cover(catalog.gives[role], place, until=until, here_only=here_only)
        if role in catalog.roles and (further := catalog.roles[role].granted_with):
            self.need(further, place, until=until)

    def cover_bindings(self, bindings: Iterable[BindingFact]) -> None:
        """Cover each on its own target, for as long as it lasts."""
        wanted = {(binding.role, binding.target, binding.expires, binding.here_only) for binding in bindings}
        places = locate_stored(self.state, {target for _, target, _, _ in wanted})
        if self.checks_actor and self.facts.host:
            self.facts.host.load(places.values())
        for role, target, expires, here_only in wanted:
            self.cover_role(role, places[target], until=expires, here_only=here_only)

    def note_missing(self, permissions: Iterable[str], place: Place, *, for_long: bool = False) -> None:
        """Note missing permissions. A resource on which the actor holds nothing is not named to them."""
        for permission in permissions:
            if place.type == SERVER or permission in self.state.catalog.server_scoped:
                where = gettext("on the server")
            elif place.is_resource and not rules.granted(self.facts, place) - self.state.catalog.server_scoped:
                where = gettext("on that %(type)s") % {"type": place.type}
            elif place.ref.endswith(":"):
                where = gettext("on the new %(type)s") % {"type": place.type}
            else:
                where = gettext("on %(resource)s") % {"resource": place.ref}
            if for_long:
                where = gettext("%(where)s for as long as the access would last") % {"where": where}
            self._missing[where].add(permission)

    def enforce(self) -> None:
        """Raise `Refused` if anything is lacking."""
        missing, self._missing = self._missing, defaultdict(set)
        if missing:
            raise permission_denied_in(missing)
        if self.checks_actor and not self.facts.active:
            raise Refused(gettext("only an active user may change anything"))
