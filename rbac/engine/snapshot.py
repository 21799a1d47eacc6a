"""What one user may do, read once and kept for the length of a request."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from datetime import datetime
from typing import Any, TypeVar

from asgiref.sync import sync_to_async
from django.db.models import Model

from rbac.engine import rules
from rbac.engine.can import check_denied, refusal, require_answerable
from rbac.engine.facts import user_facts
from rbac.engine.facts.binding_filter import ALL_BINDINGS
from rbac.engine.facts.facts_filter import FactsFilter
from rbac.engine.facts.subject_facts import Facts
from rbac.engine.facts.user_facts import UserRows
from rbac.engine.past_state import state_at
from rbac.engine.resources.targets import THE_SERVER, Place, Target, locate_all
from rbac.engine.state import State, ask_with_current_catalog, cached_state, latest_change
from rbac.engine.unknown_names import unknown
from rbac.engine.unknown_past import require_known
from rbac.exceptions import Invalid
from rbac.policy.names import ANYWHERE, SERVER
from rbac.utils.bearer import bearer_of
from rbac.utils.translation import gettext
from rbac.utils.types import HostRows, UserOrVisitor

T = TypeVar("T")

#: A user with fewer bindings and overrides than this is read whole by the first question. Others are read as needed.
READ_WHOLE_BELOW = 500


class Access:
    """A snapshot of one user's access, as returned by `rbac.access`.

    It remembers what it has read and can miss later changes, so do not keep it beyond a request. Its methods take
    `permission` and `resource` as `rbac.can` does, and raise the same errors.
    """

    def __init__(self, user: UserOrVisitor, state: State | None = None) -> None:
        self.user = user_facts.resolve_user(user)
        #: Whom it is about, as other questions take them: the user, or the `Bearer` if it was made for one.
        self.asker = user if bearer_of(user) else self.user
        self._counted = ALL_BINDINGS.with_link_of(user)
        self._state = state
        self._forget()

    def _forget(self) -> None:
        self._facts: Facts | None = None
        self._rows: UserRows | None = None
        self._read_after = latest_change()
        #: The targets that have been read, or None once everything has.
        self._read: set[str] | None = set()
        self._on_server: frozenset[str] | None = None
        self._places: dict[object, Place] = {}
        #: What is allowed, by `rules.cache_key`.
        self._allowed: dict[Hashable, frozenset[str]] = {}
        self._answers: dict[tuple[str, object], bool] = {}
        self._peeks: dict[type, Callable[[dict[str, Any]], Any]] = {}

    @property
    def state(self) -> State:
        if self._state is None:
            self._state = cached_state()
        return self._state

    def can(self, permission: str, resource: Target = None) -> bool:
        """Check whether the user has a permission on a resource."""
        try:
            return self._answers[permission, self._identity(resource)]
        except (KeyError, TypeError):
            [allowed], [place] = self._ask(lambda: self._decide([(permission, resource)]))
        if (identity := self._identity(resource)) is not _UNKNOWN:
            self._answers[permission, identity] = allowed
        if not allowed and not self.state.at:
            check_denied.send(None, user=self.user, permission=permission, target=place.ref)
        return allowed

    def require(self, permission: str, resource: Target = None) -> None:
        """Raise `Refused` unless the user has a permission on a resource.

        Raises:
            Refused: The user does not have the permission. `missing` names it.
        """
        if not self.can(permission, resource):
            server_scoped = permission in self.state.catalog.server_scoped
            raise refusal([permission], THE_SERVER if server_scoped else self.place(resource))

    def can_each(self, checks: Iterable[tuple[str, Target]]) -> list[bool]:
        """Answer pairs of a permission and a resource in order, without a query for each."""
        listed = list(checks)
        return self._ask(lambda: self._decide(listed))[0]

    def permissions(self, resource: Target = None) -> frozenset[str]:
        """List the permissions that the user has on a resource.

        Returns:
            The name of every permission for which `can` is true there, including the server-scoped ones.
        """

        def question() -> frozenset[str]:
            [place] = self._prepare([resource])
            require_known(self.state, self.state.catalog.fitting(place.type), [place.type] if place.is_resource else [])
            return self._on(place) | self._server_scoped()

        return self._ask(question)

    def prefetch(self, resources: Iterable[Target]) -> None:
        """Load what checks on these resources need, so that a loop over them does not query for each.

        Args:
            resources: Saved model instances, or references such as `"task:1"`.
        """
        listed = list(resources)
        self._ask(lambda: self._prepare(listed))

    def place(self, resource: Target) -> Place:
        """Find where a resource is in the hierarchy.

        Returns:
            The resource with its ancestors. The other methods accept this in place of the resource.
        """
        return self._ask(lambda: self._prepare([resource])[0])

    def can_perform(self, operation: str, *resources: Target) -> bool:
        """As `rbac.can_perform`, for this user."""
        return not self.missing_for(operation, *resources)

    def missing_for(self, operation: str, *resources: Target) -> list[tuple[str, str]]:
        """What `can_perform` finds lacking, as pairs such as `("task:change", "task:1")`."""

        def question() -> list[tuple[str, str]]:
            checks = operation_checks(self.state, operation, self._prepare(resources))
            answers = zip(checks, self._decide(checks)[0], strict=True)
            return [(permission, place.ref) for (permission, place), allowed in answers if not allowed]

        return self._ask(question)

    async def acan(self, permission: str, resource: Target = None) -> bool:
        """The async form of `can`."""
        return await sync_to_async(self.can)(permission, resource)

    async def arequire(self, permission: str, resource: Target = None) -> None:
        """The async form of `require`."""
        await sync_to_async(self.require)(permission, resource)

    async def acan_each(self, checks: Iterable[tuple[str, Target]]) -> list[bool]:
        """The async form of `can_each`."""
        return await sync_to_async(self.can_each)(checks)

    async def apermissions(self, resource: Target = None) -> frozenset[str]:
        """The async form of `permissions`."""
        return await sync_to_async(self.permissions)(resource)

    async def aprefetch(self, resources: Iterable[Target]) -> None:
        """The async form of `prefetch`."""
        await sync_to_async(self.prefetch)(resources)

    async def acan_perform(self, operation: str, *resources: Target) -> bool:
        """The async form of `can_perform`."""
        return await sync_to_async(self.can_perform)(operation, *resources)

    def _rows_for_list(self, state: State) -> UserRows | None:
        """All of the user's rows, if a list in that state may be planned from them."""
        rows, now = self._rows, state.time()
        if not (rows and rows.whole and state is self._state and self._read_after is latest_change()):
            return None
        # A binding ends without any write, so the list's own statement might not look at it again.
        return None if any(row[4] and row[4] <= now for row in rows.bindings) else rows

    def _subjects(self) -> set[str] | None:
        """The user with their teams and groups, if those have been read."""
        return None if self._rows is None else self._rows.subjects()

    def _ask(self, question: Callable[[], T]) -> T:
        def with_state(state: State) -> T:
            is_unused_and_old = not self._places and self._read_after is not latest_change()
            if state is not self._state or is_unused_and_old:
                self._state = state
                self._forget()
            return question()

        return ask_with_current_catalog(with_state, self.state)

    def _identity(self, resource: Any) -> object:
        """What an answer is kept under. For an instance it holds the columns that decide, so an edit is noticed."""
        if (kind := type(resource)) not in self._peeks:
            return resource if resource is None or isinstance(resource, str | tuple) else _UNKNOWN
        try:
            origin = resource._state
            return kind, self._peeks[kind](resource.__dict__), origin.adding, origin.db
        except (AttributeError, KeyError):  # a column is deferred
            return _UNKNOWN

    def _decide(self, checks: Sequence[tuple[str, Target]]) -> tuple[list[bool], list[Place]]:
        """The answers, and the places that they are about."""
        state, permissions = self.state, [permission for permission, _ in checks]
        # What is not text may not be hashable, and is an error in any case.
        names = dict.fromkeys(permissions) if set(map(type, permissions)) == {str} else permissions
        on_server = {name for name in names if state.permission(name).scope == SERVER}
        places = self._prepare([None if permission in on_server else resource for permission, resource in checks])
        kinds = zip(permissions, [(place.type, place.is_resource) for place in places], strict=True)
        for (permission, _kind), place in dict(zip(kinds, places, strict=True)).items():
            require_answerable(state, permission, place)
        answers = [
            permission in (self._server_scoped() if permission in on_server else self._on(place))
            for permission, place in zip(permissions, places, strict=True)
        ]
        return answers, places

    def _prepare(self, resources: Sequence[Target]) -> list[Place]:
        """Locate resources, and read the facts that bear on them."""
        for kind, resource in dict(zip(map(type, resources), resources, strict=True)).items():
            if kind not in self._peeks and isinstance(resource, Model):
                store = self.state.store_for(resource.__class__)
                self._peeks[kind] = store.peek if store else _peek_stored
        identities = list(map(self._identity, resources))
        places: list[Any] = list(map(self._places.get, identities))
        new = [index for index, place in enumerate(places) if place is None]
        located = locate_all(self.state, [resources[index] for index in new])
        # Before the places are kept: if this fails, a second try must not decide without their overrides.
        self._read_facts(located)
        for index, place in zip(new, located, strict=True):
            places[index] = place
            if identities[index] is not _UNKNOWN:
                self._places[identities[index]] = place
        return places

    def _read_facts(self, places: Sequence[Place]) -> None:
        if self._facts is not None and self._facts.host:
            self._facts.host.load(places)
        if self._read is None:
            return
        targets = user_facts.targets_over(places) - self._read
        if self._facts is None:
            wanted = FactsFilter(targets, binding_filter=self._counted)
            rows = self._rows = user_facts.read(self.state, self.user, wanted, READ_WHOLE_BELOW, places=places)
            self._facts, self._read = rows.facts(self.state.catalog), None if rows.whole else targets
        elif targets:
            more = self._read_more(FactsFilter(targets))
            self._facts.bindings |= {target: more.bindings[target] for target in targets & more.bindings.keys()}
            self._facts.overrides |= more.overrides
            self._read |= targets

    def _read_more(self, wanted: FactsFilter) -> Facts:
        assert self._facts is not None
        return user_facts.read(self.state, self.user, wanted, host=self._facts.host).facts(self.state.catalog)

    def _on(self, place: Place) -> frozenset[str]:
        facts = self._facts
        assert facts is not None
        if (found := self._allowed.get(key := rules.cache_key(facts, place))) is None:
            needed = self._server_scoped() if facts.catalog.needs_server else rules.NOTHING
            found = self._allowed[key] = rules.allowed_with(facts, place, rules.granted_here(facts, place) | needed)
        return found

    def _server_scoped(self) -> frozenset[str]:
        if self._on_server is None:
            found = self._facts
            assert found is not None
            if self._read is not None and (roles := self.state.catalog.resource_roles_with_server_permissions):
                found = self._read_more(FactsFilter(roles=roles))
            found = user_facts.note_deleted_targets(self.state, found)
            self._on_server = rules.allowed_with(found, THE_SERVER, rules.granted_server_scoped(found))
        return self._on_server


_UNKNOWN = object()


def _peek_stored(values: dict[str, Any]) -> object:
    return tuple(values[name] for name in ("id", "type", "key", "parent_key", "nesting_key", "owner_id", "shared"))


def operation_checks(state: State, operation: str, places: Sequence[Place]) -> list[tuple[str, Place]]:
    """Each permission of an operation, with every given resource of its type."""
    operations = state.catalog.policy.operations
    if operation not in operations:
        raise Invalid(unknown("operation", operation, operations), "unknown_operation")
    checks: list[tuple[str, Place]] = []
    for permission in operations[operation]:
        scope = state.permission(permission).scope
        if scope == SERVER:
            on = [THE_SERVER]
        elif scope == ANYWHERE:
            on = list(places) or [THE_SERVER]
        elif not (on := [place for place in places if place.type == scope]):
            raise Invalid(
                gettext("the operation %(operation)s needs a resource of type %(scope)s, for %(permission)s")
                % {"operation": operation, "scope": scope, "permission": permission}
            )
        checks += [(permission, place) for place in on]
    return checks


def access(user: UserOrVisitor, *, at: datetime | str | None = None, host_rows: HostRows = "then") -> Access:
    """Make a snapshot of a user's access, for many checks in one request.

    The snapshot reads what it needs when first asked, and repeating a check costs no query. It can miss later changes,
    so do not keep it beyond the request. See `rbac.can` for the shared arguments and errors.

    Raises:
        Invalid: The user is unsaved or is not a user, or `at` is not a time that can be asked about.
    """
    return Access(user, None if at is None else state_at(at, host_rows, user))


async def aaccess(user: UserOrVisitor, *, at: datetime | str | None = None, host_rows: HostRows = "then") -> Access:
    """The async form of `access`."""
    return await sync_to_async(access)(user, at=at, host_rows=host_rows)


def can_perform(user: UserOrVisitor, operation: str, *resources: Target) -> bool:
    """Check whether a user has every permission that an operation needs.

    See `rbac.can` for the shared arguments and errors.

    Args:
        operation: The name of an operation in the policy.
        *resources: The resources that the operation acts on. Each permission is checked on all of those that it applies
            to.

    Raises:
        Invalid: The operation is unknown, no resource was given of a type that it needs, or an argument is malformed or
            unsaved.
    """
    return Access(user).can_perform(operation, *resources)


async def acan_perform(user: UserOrVisitor, operation: str, *resources: Target) -> bool:
    """The async form of `can_perform`."""
    return await sync_to_async(can_perform)(user, operation, *resources)
