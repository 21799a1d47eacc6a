"""What the host's own rows say for a question: the roles that relations give, and what conditions meet."""

from collections import defaultdict
from collections.abc import Collection, Container, Iterable, Iterator, Mapping, Sequence
from functools import cache, lru_cache
from typing import Any, NamedTuple

from rbac.engine.facts.records import RELATION, BindingFact, UserStatus
from rbac.engine.host_rules.conditions import Values, Variables
from rbac.engine.host_rules.paths import Path
from rbac.engine.host_rules.relations import Relation, RowReader
from rbac.engine.host_rules.selections import Companion, Request, RowCache, Selection
from rbac.engine.host_rules.tokens import fingerprint, values_matching
from rbac.engine.resources.stores import Store
from rbac.engine.resources.targets import Place, is_resource, locate_stored, type_of
from rbac.engine.state import State
from rbac.engine.subjects import user_pks, user_subject_for_pk
from rbac.policy.catalog import Catalog
from rbac.policy.conditions import THE_USER
from rbac.policy.names import BEARER, EVERYONE, LINK, PUBLIC, SERVER
from rbac.utils.bearer import Bearer


class _Row(NamedTuple):
    """A resource to read. Without `values`, its own columns come from the database too."""

    store: Store
    ref: str
    values: tuple[Any, ...] | None = None

    @property
    def reader(self) -> RowReader:
        return self.store.stored_reader if self.values is None else self.store.own_reader

    def key_for(self, selection: Selection) -> Any:
        return self.store.key_for(selection, self.ref, self.values)


class _Bearing:
    """The part of a policy that bears on some permissions. It holds none of the host's rows, so questions share it."""

    def __init__(
        self, catalog: Catalog, permissions: frozenset[str] | None, with_links: bool, with_users: bool
    ) -> None:
        """None stands for all permissions. The flags say whether `token` relations and `user` relations count."""
        self._with_links, self._with_users = with_links, with_users
        #: The roles whose relations count.
        self.roles = catalog.roles.keys() & (catalog.roles if permissions is None else catalog.roles_for(permissions))
        #: The permissions whose conditions are tested.
        self._tested = set(catalog.permissions if permissions is None else permissions)
        self._tested.update(*[catalog.refused_by.get(name, ()) for name in self._tested])
        self.relations, self.selections = cache(self._relations), cache(self._selections)

    def _relations(self, store: Store) -> list[Relation]:
        return [each for each in store.relations if each.role in self.roles and (self._with_links or not each.token)]

    def _selections(self, store: Store, reader: RowReader, with_conditions: bool) -> list[Selection]:
        relations = [*self.relations(store), *filter(None, [store.fence])]
        conditions = [each for name, each in store.conditions.items() if with_conditions and name in self._tested]
        paths = [path for each in relations for path in each.paths] + [it for each in conditions for it in each.paths]
        holders = [each.holder if self._with_users else each.token for each in relations]
        found = [reader.single[path] for path in paths if path in reader.single]
        return list(dict.fromkeys([*found, *(reader.together[path] for path in holders if path in reader.together)]))


_bearing_on = lru_cache(maxsize=256)(_Bearing)


class HostFacts:
    """Reads on demand and remembers, so no rule can be decided without it. `load` saves it a query for each place."""

    def __init__(
        self,
        state: State,
        subjects: Collection[str] | None,
        permissions: Collection[str] | None = None,
        bearer: Bearer | None = None,
        *,
        all_links: bool = False,
    ) -> None:
        """It answers for the users among these subjects and for these permissions. None stands for all.

        The link that a bearer presents has the subject `bearer`. With `all_links`, each is `link:<fingerprint>`.
        """
        self._state, self._bearer = state, bearer
        self._users = None if subjects is None else user_pks(subjects)
        asked = None if permissions is None else frozenset(permissions)
        self._bearing = _bearing_on(state.catalog, asked, all_links or bool(bearer), self._users != [])
        self._relations = self._bearing.relations
        self._now = state.time()
        #: What a relation's `where` is tested with. It takes no `$user`.
        self._time = Variables(None, self._now)
        self._cache = RowCache(self._now, self._users, bearer, primary=state.host_alias is not None)
        #: For each place that has been loaded, the resources of it that rules read.
        self._loaded: dict[Place, list[_Row]] = {}
        self._by_place: dict[Place, Mapping[str, Sequence[BindingFact]]] = {}
        self._by_row: dict[_Row, Mapping[str, Sequence[BindingFact]]] = {}
        self._members: dict[_Row, Mapping[str, Sequence[BindingFact]]] = {}
        self._located: dict[str, Place] = {}
        #: For each user, what server relations give them. It is filled by `load(of_users=True)`.
        self.on_server: defaultdict[str, list[BindingFact]] = defaultdict(list)

    def load(self, places: Iterable[Place] = (), *, of_users: bool = False, companion: Companion | None = None) -> None:
        """Read, in one query at most, what these places need and with `of_users` what the users' own rows say."""
        new = {place: list(self._find_rows(place)) for place in places if place not in self._loaded}
        wanted = [
            (selection, row.key_for(selection))
            for place, rows in new.items()
            for row in rows
            for selection in self._bearing.selections(row.store, row.reader, row.ref == place.ref)
        ]
        server_relations = self._state.user_rules.relations if of_users and self._users != [] else ()
        relations = [each for each in server_relations if each.role in self._bearing.roles]
        requests = {selection: Request(self._users) for each in relations for selection in each.selections}
        with self._state.earlier_rows.reading():
            found = self._cache.load(wanted, requests, companion) if wanted or requests else {}
        self._loaded |= new
        if of_users:
            self.on_server.clear()
        for relation in relations:
            for subject in {user_subject_for_pk(row[each.key]) for each in relation.selections for row in found[each]}:
                expires = self._now if relation.uses_now else None
                self.on_server[subject].append(
                    BindingFact(subject, relation.role, SERVER, RELATION, expires, relation.name)
                )

    def bindings(self, place: Place) -> Mapping[str, Sequence[BindingFact]]:
        """By subject, what relations give on a place and on its ancestors."""
        if place not in self._by_place:
            found: defaultdict[str, list[BindingFact]] = defaultdict(list)
            for row in self._rows(place):
                for subject, given in self._given_on(row).items() if self._relations(row.store) else ():
                    found[subject] += [each for each in given if row.ref == place.ref or not each.here_only]
            self._by_place[place] = dict(found)
        return self._by_place[place]

    def memberships(self, place: Place, subject: str) -> list[BindingFact]:
        """A fact with no role for each fenced tenant, among a place and its ancestors, of which a user is a member."""
        found: list[BindingFact] = []
        for row in self._rows(place):
            if row.store.fence:
                if row not in self._members:
                    self._members[row] = self._holding(row, [row.store.fence])
                found += self._members[row].get(subject, ())
        return found

    def tenants_read(self, subject: str) -> set[str]:
        """The tenants of which a user has so far been found to be a member."""
        return {row.ref for row, members in self._members.items() if subject in members}

    def fenced_places(self, targets: Iterable[str]) -> dict[str, Place]:
        """Those of these stored targets that can lie in a fenced tenant, located and loaded."""
        inside = self._state.catalog.inside_fences
        refs = {ref for ref in targets if type_of(ref) in inside and is_resource(ref)}
        if missing := refs - self._located.keys():
            self._located |= (found := locate_stored(self._state, missing))
            self.load(found.values())
        return {ref: self._located[ref] for ref in refs}

    def bindings_on_any(self, places: Collection[Place]) -> Mapping[str, Sequence[BindingFact]]:
        """By subject, what relations give on any of these places or of their ancestors."""
        self.load(places)
        found: defaultdict[str, list[BindingFact]] = defaultdict(list)
        for row in {row for place in places for row in self._rows(place) if self._relations(row.store)}:
            for subject, given in self._given_on(row).items():
                found[subject] += given
        return found

    def near_misses(self, place: Place, subject: str) -> Iterator[tuple[BindingFact, str]]:
        """What relations would give a user here but for their `where`, each with the tests that fail."""
        for row in self._rows(place):
            given = {
                each.relation
                for holder in (subject, EVERYONE, PUBLIC, BEARER)
                for each in self._given_on(row).get(holder, ())
            }
            for relation in self._relations(row.store):
                if relation.name in given or (relation.here_only and row.ref != place.ref):
                    continue
                for holder, values in self._candidates(row, relation):
                    if row.store.members and row.store.members.is_for_another_value(relation, values):
                        continue
                    if relation.where and holder in (subject, relation.subject):
                        yield self._fact(relation, holder, row.ref), relation.where.failed_tests(values, self._time)

    def named_on(self, place: Place) -> Iterator[tuple[BindingFact, bool, tuple[Any, ...]]]:
        """What relations give on a resource itself, or would give at another time.

        Each comes with whether it holds now, and with the values that say when it does.
        """
        row = self._rows(place)[0]
        for relation in self._relations(row.store):
            for holder, values in self._candidates(row, relation):
                times = relation.where.times_in(values, self._time) if relation.where else ()
                if times is not None:
                    holds = relation.where is None or relation.where.holds(values, self._time)
                    yield self._fact(relation, holder, row.ref)._replace(expires=None), holds, times

    def matches(self, permission: str, place: Place, subject: str) -> bool | None:
        """Whether the row matches the permission's `when` or `unless`. None if there is no such row."""
        values = self._tested_values(permission, place)
        if values is None:
            return None
        return self._state.stores[place.type].conditions[permission].holds(values, self.variables(subject))

    def outcomes(self, place: Place) -> list[Any]:
        """How each test of the row's conditions comes out. For one that names `$user`, the value that it meets."""
        rows = self._rows(place)
        return [
            values[test.path] if THE_USER in test.spec.operands else test.holds(values[test.path], self._time)
            for condition in (rows[0].store.conditions.values() if rows and rows[0].ref == place.ref else ())
            if (values := self._values(rows[0], condition.paths))
            for test in condition.tests
        ]

    def describe(self, permission: str, place: Place, subject: str) -> str | None:
        """The values by which the row matches that condition, or else the tests that it fails."""
        if (values := self._tested_values(permission, place)) is None:
            return None
        condition, variables = self._state.stores[place.type].conditions[permission], self.variables(subject)
        return condition.matching_values(values, variables) or condition.failed_tests(values, variables)

    def variables(self, subject: str) -> Variables:
        return Variables(next(iter(user_pks([subject])), None), self._now)

    def everywhere(self, status: UserStatus, among: Container[Relation] | None = None) -> list[BindingFact]:
        """All that the types' relations, or some of them, give one user, on whichever rows. There may be very many."""
        found, request = [], Request(users=user_pks([status.subject]))
        for store in self._state.stores.values():
            for relation in (each for each in self._relations(store) if among is None or each in among):
                if status.holds_through(holder := relation.subject or status.subject) and not relation.token:
                    keys = {row[store.key] for row in self._state.select(relation.holding, request)}
                    refs = sorted(f"{store.name}:{store.codec.encode(key)}" for key in keys)
                    found += [self._fact(relation, holder, ref) for ref in refs]
        return found

    def _rows(self, place: Place) -> list[_Row]:
        if place not in self._loaded:
            self.load([place])
        return self._loaded[place]

    def _find_rows(self, place: Place) -> Iterator[_Row]:
        for ref in place.chain if place.is_resource else ():
            store = self._state.stores.get(type_of(ref))
            if store and ref == place.ref:
                yield _Row(store, ref, place.values if store.rule_columns else ())
            elif store and (self._relations(store) or store.fence):
                yield _Row(store, ref)

    def _values(self, row: _Row, paths: Iterable[Path]) -> dict[Path, Any] | None:
        """The values at those of these paths that have one. None if the row itself had to be read, and has gone."""
        values: dict[Path, Any] = {}
        for path in (path for path in paths if not path.to_many):
            if selection := row.reader.single.get(path):
                found = self._cache.rows(selection, row.key_for(selection))
                if not found and row.values is None:
                    return None
                values[path] = found[0][path] if found else None
            else:
                assert row.values is not None
                values[path] = row.values[row.store.rule_columns.index(path.column)]
        return values

    def _tested_values(self, permission: str, place: Place) -> Values | None:
        row = next(self._find_rows(place), None)
        if row is None or row.ref != place.ref or permission not in row.store.conditions:
            return None
        paths = row.store.conditions[permission].paths
        selections = (row.reader.single[path] for path in paths if path in row.reader.single)
        with self._state.earlier_rows.reading():
            self._cache.load((selection, row.key_for(selection)) for selection in selections)
        return self._values(row, paths)

    def _candidates(self, row: _Row, relation: Relation) -> Iterator[tuple[str, Values]]:
        """Each subject that the relation names on a row, with the values that its `where` is then tested on."""
        if (values := self._values(row, relation.paths)) is None:
            return
        if (path := relation.holder) is None:
            yield str(relation.subject), values
        elif not path.to_many:
            if subject := self._named_by(relation, values[path]):
                yield subject, values
        elif relation.token or self._users != []:
            selection = row.reader.together[path]
            for related in self._cache.rows(selection, row.key_for(selection)):
                if subject := self._named_by(relation, related[path]):
                    yield subject, {**related, **values}

    def _named_by(self, relation: Relation, value: Any) -> str | None:
        """The subject that the value at the end of a relation's path stands for."""
        if relation.token is None:
            return None if value is None else user_subject_for_pk(value)
        if not value:
            return None
        column = relation.token.value_field
        if self._bearer is None:
            return f"{LINK}:{fingerprint(column.to_python(value))}"
        return BEARER if column.to_python(value) in values_matching(self._bearer, column) else None

    def _given_on(self, row: _Row) -> Mapping[str, Sequence[BindingFact]]:
        if row not in self._by_row:
            self._by_row[row] = self._holding(row, self._relations(row.store))
        return self._by_row[row]

    def _holding(self, row: _Row, relations: Iterable[Relation]) -> Mapping[str, Sequence[BindingFact]]:
        """By subject, those of these relations that hold on a row."""
        found: defaultdict[str, dict[BindingFact, None]] = defaultdict(dict)
        for relation in relations:
            for holder, values in self._candidates(row, relation):
                if relation.where is None or relation.where.holds(values, self._time):
                    found[holder][self._fact(relation, holder, row.ref)] = None
        return {holder: list(given) for holder, given in found.items()}

    def _fact(self, relation: Relation, subject: str, ref: str) -> BindingFact:
        # One that tests the time may end at any moment, so it covers nothing that lasts.
        expires = self._now if relation.where and relation.where.uses_now else None
        return BindingFact(subject, relation.role, ref, RELATION, expires, relation.name, relation.here_only)


def host_facts_for(
    state: State,
    subjects: Collection[str] | None,
    permissions: Collection[str] | None = None,
    bearer: Bearer | None = None,
) -> HostFacts | None:
    """None under a policy that reads none of the host's rows."""
    return HostFacts(state, subjects, permissions, bearer) if state.reads_host_rows else None
