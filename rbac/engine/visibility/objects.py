"""Who may see what. The API and the pages show nothing else, and treat what is hidden as if it did not exist."""

from collections.abc import Collection, Iterable
from contextlib import suppress
from functools import reduce
from operator import or_
from typing import Any, TypeVar

from django.db import models

from rbac.engine import fence, rules
from rbac.engine.allowed import allowed, where_held
from rbac.engine.api_key_scope import APIKeyScope, api_key_scope_of
from rbac.engine.can import refusal
from rbac.engine.db import sql
from rbac.engine.db.routing import database_for_reading
from rbac.engine.db.user_table import all_users, user_column
from rbac.engine.differences import Difference
from rbac.engine.facts import bulk_facts, team_graph, user_facts
from rbac.engine.facts.facts_filter import FactsFilter
from rbac.engine.facts.host_facts import host_facts_for
from rbac.engine.facts.subject_facts import Facts
from rbac.engine.host_rules.paths import hides_rows
from rbac.engine.resources.targets import (
    THE_SERVER,
    Target,
    locate_present,
    locate_stored,
    target_as_stored,
    type_of,
    wildcard,
)
from rbac.engine.snapshot import Access
from rbac.engine.state import State, ask_with_current_catalog, current_state
from rbac.engine.subjects import (
    Subject,
    User,
    all_groups,
    find_subject,
    find_user,
    groups_with_keys,
    subject_for_group,
    user_subject_id,
    users_named,
)
from rbac.engine.unknown_names import unknown
from rbac.exceptions import Invalid, NotFound
from rbac.models import Binding, Membership, Override, Role, Team
from rbac.policy.builtins import DIRECTORY, GRANT, INSPECT, MEMBERS, ROLES, TEAMS
from rbac.policy.names import EVERYONE, GROUP, PUBLIC, SERVER, TEAM, USER
from rbac.utils.context import SYSTEM, System
from rbac.utils.translation import gettext

M = TypeVar("M", bound=models.Model)

#: Each of these is useless unless its holder can name someone else.
_FINDS_BY_NAME = (DIRECTORY, GRANT, MEMBERS, INSPECT)


def may_see(user: User, target: Target) -> bool:
    """Whether the user can view a target or grant on it. The server and `type:*` are no secret; what is gone is."""
    access = Access(user)
    try:
        place = access.place(target)
    except NotFound:
        return False
    if not place.is_resource or access.permissions(place) & _revealing(access.state, place.type):
        return True
    return place.type == TEAM and place.ref in _own_subjects(user)


def find_visible_target(user: User, written: str, *, also: str | None = None) -> str:
    """A target that the user may see, or on which they hold the permission `also`, as our tables store it."""
    ref = target_as_given(current_state(), written)
    with suppress(NotFound):
        if may_see(user, ref) or (also and also in Access(user).permissions(ref)):
            return ref
    raise NotFound(gettext('unknown resource "%(name)s"') % {"name": ref})


def hidden_by_manager(row: models.Model) -> bool:
    """Whether the model's default manager hides this row, as it does one that is soft-deleted."""
    model = row._meta.concrete_model or type(row)
    return hides_rows(model) and not model._default_manager.using(row._state.db).filter(pk=row.pk).exists()


def visible_resources(user: User, type_name: str) -> "models.QuerySet[Any]":
    """The rows of one type for which `may_see` says yes, less those that the model's default manager hides."""
    state = current_state()
    state.store(type_name)
    rows = reduce(or_, (allowed(user, permission, type_name) for permission in sorted(_revealing(state, type_name))))
    if type_name == TEAM:
        keys = [subject.partition(":")[2] for subject in _own_subjects(user) if type_of(subject) == TEAM]
        rows |= sql.where_in(Team.objects.using(rows.db), "key", keys)
    return rows


def visible_teams(user: User) -> "models.QuerySet[Team]":
    """All with `rbac:directory`; otherwise those that the user is in or has a say over."""
    return visible_resources(user, TEAM)


def visible_groups(user: User | System, containing: str = "", limit: int | None = None) -> list[Subject]:
    """All with `rbac:directory`; otherwise those that the user is in. They are in the order of their names."""
    if (groups := current_state().user_rules.groups) is None:
        return []
    name, rows = groups.name_field.name, all_groups(groups)
    if user is not SYSTEM and DIRECTORY not in Access(user).permissions():
        own = groups_with_keys(_own_subjects(user)).values()
        rows = sql.where_in(rows, "pk", [found.group.pk for found in own if found.group])
    rows = rows.filter(**{f"{name}__icontains": containing}).order_by(name, "pk")
    return [subject_for_group(groups, row) for row in rows[:limit]]


def visible_users(user: User) -> "models.QuerySet[Any]":
    """All with `rbac:directory`; otherwise the user alone."""
    access = Access(user)
    if access.user is None:
        return all_users().none()
    return all_users() if DIRECTORY in access.permissions() else all_users().filter(pk=access.user.pk)


def only_active(rows: "models.QuerySet[Any]", wanted: bool = True) -> "models.QuerySet[Any]":
    """Those of these users who are active, or who are not."""
    if user_column("is_active"):
        return rows.filter(is_active=wanted)
    if isinstance(rows.model.is_active, bool):
        return rows if rows.model.is_active == wanted else rows.none()
    # `is_active` is a property, so only the instances know.
    return sql.where_in(rows, "pk", [user.pk for user in rows.iterator() if user.is_active == wanted])


def find_visible_user(user: User, name: str) -> User:
    """One of `visible_users`, by name."""
    found = find_visible_subject(user, f"{USER}:{name}").user if name else None
    if found is None or not may_see_details(user, found):
        raise NotFound(gettext('unknown user "%(name)s"') % {"name": name})
    return found


def may_see_details(user: User, other: User) -> bool:
    """Whether the user may know more of another than that their name is taken."""
    return visible_users(user).filter(pk=other.pk).exists()


def visible_memberships(user: User) -> "models.QuerySet[Membership]":
    """All with `rbac:directory`; otherwise the user's own, and those of teams whose members they manage."""
    rows = _table(Membership)
    if DIRECTORY in Access(user).permissions():
        return rows
    managed = allowed(user, MEMBERS, TEAM).order_by().values("key")
    return rows.filter(team__in=managed) | sql.where_in(rows, "subject", _own_subjects(user))


def visible_bindings(user: User) -> "models.QuerySet[Binding]":
    """Those that name the user or a subject that they are part of, and those where they hold `rbac:grant`."""
    return _own_and_managed(user, Binding)


def visible_overrides(user: User) -> "models.QuerySet[Override]":
    """As `visible_bindings`."""
    return _own_and_managed(user, Override)


def visible_roles(user: User) -> "models.QuerySet[Role]":
    """Every role, but one that belongs to a resource only for those who have to do with the role or the resource."""
    asker = user_facts.resolve_user(user)
    if asker is None:
        return _table(Role).none()
    keys = ask_with_current_catalog(
        lambda state: state.catalog.roles.keys() - _hidden_roles(state, user_facts.load(state, asker))
    )
    return sql.where_in(_table(Role), "key", keys)


class KnownRoles:
    """The keys of `visible_roles`, read once."""

    def __init__(self, user: User) -> None:
        self.keys = set(visible_roles(user).values_list("key", flat=True))

    def find(self, key: str) -> str:
        """A change's own message would suggest the nearest of all roles, hidden ones too."""
        if key not in self.keys:
            raise Invalid(unknown("role", key, self.keys), "unknown_role")
        return key


def _hidden_roles(state: State, mine: Facts) -> set[str]:
    homes = {key: role.belongs_to for key, role in state.catalog.custom_roles.items() if role.belongs_to}
    if not homes or rules.allowed(mine, THE_SERVER) & {GRANT, ROLES}:
        return set()
    granting = {bound.target for bound in mine.all() if GRANT in state.catalog.gives_to(bound.subject, bound.role)}
    if host := host_facts_for(state, [mine.subject], [GRANT]):
        granting |= {binding.target for binding in host.everywhere(mine.status)}
    places = locate_stored(state, {*homes.values(), *granting})
    if mine.host:
        mine.host.load(places.values())
    shown = {
        home
        for home in set(homes.values())
        if rules.allowed(mine, places[home]) & (_revealing(state, type_of(home)) | {ROLES})
    }
    # Whoever grants below a role's home may bind the role there.
    for place in (places[target] for target in granting if rules.is_allowed(mine, GRANT, places[target])):
        all_above = (f"{name}:*" for name in state.catalog.main_lineage(place.type))
        shown.update(place.breadcrumbs if place.is_resource else all_above)
    held = set() if is_narrowed(mine.api_key_scope) else {each.role for each in fence.counting(mine, mine.all())}
    return {key for key, home in homes.items() if key not in held and not shown & {home, wildcard(home)}}


def finds_by_name(user: User) -> bool:
    """Whether the user may learn that a subject exists by giving its exact name."""
    return holds_anywhere(user, *_FINDS_BY_NAME)


def holds_anywhere(user: User, *permissions: str) -> bool:
    """Whether there is a target on which the user holds one of these."""
    asker = user_facts.resolve_user(user)

    def question(state: State) -> bool:
        wanted = FactsFilter(roles=state.catalog.roles_for(permissions))
        mine = user_facts.load(state, asker, wanted)
        if mine.api_key_scope is None:
            held = fence.counting(mine, (binding for binding in mine.all() if binding.target not in mine.gone))
            return bool(rules.permissions_from(state.catalog, held) & {*permissions})
        targets = {SERVER, *mine.bindings, *(mine.api_key_scope.resources or ())}
        places = locate_stored(state, targets).values()
        if mine.host:
            mine.host.load(places)
        return any(rules.granted(mine, place) & {*permissions} for place in places)

    return ask_with_current_catalog(lambda state: question(state) or _held_by_relation(state, asker, permissions))


def _held_by_relation(state: State, user: User | None, permissions: Iterable[str]) -> bool:
    """Whether a relation gives one of these on some row, without reading the rows."""
    catalog, scope = state.catalog, api_key_scope_of(user)
    for permission in permissions:
        roles = catalog.roles_giving[permission]
        giving = {name for name, store in state.stores.items() if any(it.role in roles for it in store.relations)}
        if scope and scope.resources:  # the key may reach only what is below those rows
            giving = {name for name in state.stores if giving.intersection(catalog.lineage(name))}
        fitting = (state.stores[name] for name in sorted(giving) if permission in catalog.fitting(name))
        if any(allowed(user, permission, store.all()).exists() for store in fitting):
            return True
    return False


def _unknown_subject(kind: str, name: str) -> NotFound:
    """The same messages as for a subject that does not exist, so that no translation tells the two apart."""
    if kind == TEAM:
        return NotFound(gettext('unknown team "%(name)s"') % {"name": name})
    if kind == GROUP:
        return NotFound(gettext('unknown group "%(name)s"') % {"name": name})
    return NotFound(gettext('unknown user "%(name)s"') % {"name": name})


def find_visible_subject(user: User, written: str) -> Subject:
    """A subject by its exact name. `NotFound` reads the same whether it is hidden or does not exist."""
    kind, _, name = written.partition(":")
    try:
        subject = find_subject(written)
    except Invalid as error:
        if error.code == "ambiguous" and not finds_by_name(user):
            raise _unknown_subject(kind, name) from None
        raise
    if subject.key in (EVERYONE, PUBLIC) or _is_self(user, subject.user) or finds_by_name(user):
        return subject
    if subject.team is not None and may_see(user, subject.team):
        return subject
    if subject.group is not None and subject.key in _own_subjects(user):
        return subject
    raise _unknown_subject(kind, name)


def require_inspect(user: User, about: User | None, *targets: Target) -> None:
    """Raise `Refused` unless the user may ask about someone on these targets. None stands for everybody, as in who-can.

    For a server-scoped permission, pass the server: its answer does not depend on the resource that was named.
    A resource that does not exist is `NotFound` only for those who could have inspected it.
    """
    if _is_self(user, about):
        return
    state = current_state()
    access, refs = Access(user, state), [target_as_given(state, target) for target in targets]
    present = locate_present(state, refs)
    places = present | locate_stored(state, set(refs) - present.keys())
    access.prefetch(places.values())
    for ref in refs:
        if INSPECT not in access.permissions(places[ref]):
            raise refusal([INSPECT], places[ref])
    for ref in refs:
        if ref not in present:
            raise NotFound(gettext('unknown resource "%(name)s"') % {"name": ref})


def find_inspected(user: User, name: str | None, targets: Iterable[Target]) -> User:
    """Whom a question is about. Whether someone else exists is told only once the right to ask is clear."""
    if name is None or name == str(user.get_username()):
        return user
    require_inspect(user, None, *targets)
    return user_named(name)


def user_named(name: str) -> User:
    """For a caller who has shown that they may learn who exists."""
    if name not in (found := users_named([name])):
        raise Invalid(gettext('unknown user "%(name)s"') % {"name": name}, "unknown_subject")
    return found[name]


def may_read_fields(access: Access, type_name: str, resource: Target) -> bool:
    """A resource's fields are for those who may view it, not for those who only grant on it."""
    return access.state.store(type_name).spec.actions.get("view") in access.permissions(resource)


def visible_differences(user: User, differences: Iterable[Difference], named: Collection[str] = ()) -> list[Difference]:
    """What a preview shows: the user's own, those they could inspect, and those of people they know where they grant.

    `named` has the written subjects that the user named in the change.
    """
    found, access = list(differences), Access(user)
    places = locate_stored(access.state, {difference.target for difference in found})
    access.prefetch(places.values())
    asker = find_user(user)
    own_name = None if is_narrowed(api_key_scope_of(asker)) else str(asker.get_username())

    def shown(difference: Difference) -> bool:
        held = access.permissions(places[difference.target])
        known = DIRECTORY in held or f"{USER}:{difference.user}" in named
        of_members = not (difference.gained or difference.lost or any(end.role for end in difference.ends))
        manages = GRANT in held or (of_members and MEMBERS in held)
        return difference.user == own_name or INSPECT in held or (known and manages)

    return list(filter(shown, found))


def _revealing(state: State, type_name: str) -> set[str]:
    """The permissions of which any one shows a resource of this type."""
    if type_name == TEAM:
        return {DIRECTORY, GRANT, MEMBERS, TEAMS}
    return {GRANT, state.catalog.types[type_name].actions.get("view", GRANT)}


def _own_subjects(user: User) -> set[str]:
    """The subject keys through which the user gets roles. A key that narrows its owner does not see these."""
    asker, state = user_facts.resolve_user(user), current_state()
    if asker is None or is_narrowed(api_key_scope_of(asker)):
        return set()
    status = next(iter(bulk_facts.user_statuses(state, [user_subject_id(asker)])), None)
    if status is None or not status.active:
        return set()
    return team_graph.with_teams_above(state, status.subject) | ({PUBLIC} if status.service else {EVERYONE, PUBLIC})


def _own_and_managed(user: User, model: type[M]) -> "models.QuerySet[M]":
    rows = _table(model)
    own, state = sql.where_in(rows, "subject", subjects := _own_subjects(user)), current_state()
    if subjects and state.catalog.fenced:
        # What `everyone` holds in another tenant is none of the user's business.
        mine = user_facts.load(state, user_facts.resolve_user(user), FactsFilter())
        closed = fence.closed_among(mine, own.order_by().values_list("target", flat=True).distinct())
        target: Any = model._meta.get_field("target")
        own = own.filter(models.Q(subject=PUBLIC) | ~models.Q(sql.field_in(target, closed)))
    return where_held(user, GRANT, rows) | own


def _is_self(user: User, other: User | None) -> bool:
    asker, about = user_facts.resolve_user(user), user_facts.resolve_user(other)
    return asker is not None and about is not None and bool(asker.pk == about.pk)


def is_narrowed(api_key_scope: APIKeyScope | None) -> bool:
    """Whether a key does less than its owner, and so must not learn all that the owner holds."""
    return api_key_scope is not None and (api_key_scope.permissions is not None or api_key_scope.resources is not None)


def target_as_given(state: State, target: Target) -> str:
    """A target as our tables would store it, whether or not there is, or could be, such a resource."""
    try:
        return target_as_stored(state, target)
    except NotFound:
        return str(target)


def _table(model: type[M]) -> "models.QuerySet[M]":
    return model._default_manager.using(database_for_reading(model))
