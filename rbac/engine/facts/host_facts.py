"""What the host's own rows say for a question: the roles that relations give, and what conditions meet."""

from collections import defaultdict
from collections.abc import Collection, Container, Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

from django.db import connections

from rbac.engine.db import sql
from rbac.engine.facts.records import RELATION, BindingFact, UserStatus
from rbac.engine.host_rules.conditions import Values, Variables
from rbac.engine.host_rules.paths import Path
from rbac.engine.host_rules.relations import Relation
from rbac.engine.host_rules.selections import Companion, Request, RowCache, RowReader, Source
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

    def key_for(self, source: Source) -> Any:
        return self.store.source_key(source, self.ref, self.values)


class _Bearing(NamedTuple):
    """The part of a policy that bears on some permissions. It holds none of the host's rows, so questions share it."""

    #: The permissions whose conditions are tested. None stands for all.
    tested: Collection[str] | None
    #: The roles whose relations count. None stands for all.
    roles: Collection[str] | None
    #: Whether `token` relations count.
    with_links: bool
    #: Filled on demand, as is `relations`.
    sources: dict[tuple[RowReader, bool, bool], list[Source]]
    relations: dict[Store, list[Relation]]


@lru_cache(maxsize=256)
def _bearing_on(catalog: Catalog, permissions: frozenset[str] | None, with_links: bool) -> _Bearing:
    if permissions is None:
        return _Bearing(None, None, with_links, {}, {})
    tested = permissions.union(*(catalog.refused_by.get(name, ()) for name in permissions))
    return _Bearing(tested, catalog.roles_for(permissions), with_links, {}, {})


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
        asked = _bearing_on(
            state.catalog, None if permissions is None else frozenset(permissions), all_links or bool(bearer)
        )
        self._tested, self._roles, self._with_links, self._sources_by_reader, self._relations_by_store = asked
        self._users = None if subjects is None else user_pks(subjects)
        self._now = state.time()
        self._cache = RowCache(self._now, self._users, bearer, primary=state.host_alias is not None)
        #: For each place that has been loaded, the resources of it that rules read.
        self._loaded: dict[Place, list[_Row]] = {}
        self._by_place: dict[Place, Mapping[str, Sequence[BindingFact]]] = {}
        self._by_row: dict[_Row, Mapping[str, Sequence[BindingFact]]] = {}
        self._members: dict[_Row, Mapping[str, BindingFact]] = {}
        self._located: dict[str, Place] = {}
        #: For each user, what server relations give them. It is filled by `load(of_users=True)`.
        self.on_server: defaultdict[str, list[BindingFact]] = defaultdict(list)

    def load(self, places: Iterable[Place] = (), *, of_users: bool = False, companion: Companion | None = None) -> None:
        """Read, in one query at most, what these places need and with `of_users` what the users' own rows say."""
        new = {place: list(self._find_rows(place)) for place in places if place not in self._loaded}
        wanted = [
            (source, row.key_for(source))
            for place, rows in new.items()
            for row in rows
            for source in self._sources(row, with_conditions=row.ref == place.ref)
        ]
        server_relations = self._state.user_rules.relations if of_users and self._users != [] else ()
        relations = [each for each in server_relations if self._counts(each.role)]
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
        found = (self._members_of(row, fence).get(subject) for row in self._rows(place) if (fence := row.store.fence))
        return list(filter(None, found))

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
        variables = Variables(None, self._now)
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
                        yield self._fact(relation, holder, row.ref), relation.where.failed_tests(values, variables)

    def named_on(self, place: Place) -> Iterator[tuple[BindingFact, bool, tuple[Any, ...]]]:
        """What relations give on a resource itself, or would give at another time.

        Each comes with whether it holds now, and with the values that say when it does.
        """
        variables, row = Variables(None, self._now), self._rows(place)[0]
        for relation in self._relations(row.store):
            for holder, values in self._candidates(row, relation):
                times = relation.where.times_in(values, variables) if relation.where else ()
                if times is not None:
                    holds = relation.where is None or relation.where.holds(values, variables)
                    yield self._fact(relation, holder, row.ref)._replace(expires=None), holds, times

    def matches(self, permission: str, place: Place, subject: str) -> bool | None:
        """Whether the row matches the permission's `when` or `unless`. None if there is no such row."""
        values = self._tested_values(permission, place)
        if values is None:
            return None
        return self._state.stores[place.type].conditions[permission].holds(values, self.variables(subject))

    def outcomes(self, place: Place) -> list[Any]:
        """How each test of the row's conditions comes out. For one that names `$user`, the value that it meets."""
        variables, rows = Variables(None, self._now), self._rows(place)
        return [
            values[test.path] if THE_USER in test.spec.operands else test.holds(values[test.path], variables)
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
        found, variables = [], self.variables(status.subject)
        for store in self._state.stores.values():
            connection = connections[self._state.database_of(store.model)]
            read = sql.value_reader(connection, store.codec.field)
            for relation in (each for each in self._relations(store) if among is None or each in among):
                if status.holds_through(holder := relation.subject or status.subject):
                    table = store.tables.get(connection, [store.key, *relation.paths])
                    query = table.select(store.key, relation.as_sql(connection, table.columns.__getitem__, variables))
                    with self._state.earlier_rows.reading():
                        keys = sql.fetch(connection, query)
                    refs = {f"{store.name}:{store.codec.encode(read(key))}" for (key,) in keys}
                    found += [self._fact(relation, holder, ref) for ref in sorted(refs)]
        return found

    def _counts(self, role: str) -> bool:
        return role in self._state.catalog.roles and (self._roles is None or role in self._roles)

    def _relations(self, store: Store) -> list[Relation]:
        if store not in self._relations_by_store:
            relations = (each for each in store.relations if self._with_links or not each.token)
            self._relations_by_store[store] = [each for each in relations if self._counts(each.role)]
        return self._relations_by_store[store]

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

    def _sources(self, row: _Row, *, with_conditions: bool) -> list[Source]:
        reader = row.reader
        if (asked := (reader, with_conditions, self._users != [])) in self._sources_by_reader:
            return self._sources_by_reader[asked]
        relations = [*self._relations(row.store), *filter(None, [row.store.fence])]
        paths = [path for relation in relations for path in relation.paths]
        for name, condition in row.store.conditions.items() if with_conditions else ():
            if self._tested is None or name in self._tested:
                paths += condition.paths
        sources = [reader.single[path] for path in paths if path in reader.single]
        holders = (each.token if self._users == [] else each.holder for each in relations)
        sources += [reader.together[path] for path in holders if path in reader.together]
        sources = list({source.selection: source for source in sources}.values())
        return self._sources_by_reader.setdefault(asked, sources)

    def _values(self, row: _Row, paths: Iterable[Path]) -> dict[Path, Any] | None:
        """The values at those of these paths that have one. None if the row itself had to be read, and has gone."""
        values: dict[Path, Any] = {}
        for path in (path for path in paths if not path.to_many):
            if source := row.reader.single.get(path):
                found = self._cache.rows(source, row.key_for(source))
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
        sources = (row.reader.single[path] for path in paths if path in row.reader.single)
        with self._state.earlier_rows.reading():
            self._cache.load((source, row.key_for(source)) for source in sources)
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
            source = row.reader.together[path]
            for related in self._cache.rows(source, row.key_for(source)):
                if subject := self._named_by(relation, related[path]):
                    yield subject, {**values, **related}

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
            found: defaultdict[str, dict[BindingFact, None]] = defaultdict(dict)
            variables = Variables(None, self._now)
            for relation in self._relations(row.store):
                for holder, values in self._candidates(row, relation):
                    if relation.where is None or relation.where.holds(values, variables):
                        found[holder][self._fact(relation, holder, row.ref)] = None
            self._by_row[row] = {holder: list(given) for holder, given in found.items()}
        return self._by_row[row]

    def _members_of(self, row: _Row, fence: Relation) -> Mapping[str, BindingFact]:
        if row not in self._members:
            variables = Variables(None, self._now)
            self._members[row] = {
                holder: self._fact(fence, holder, row.ref)
                for holder, values in self._candidates(row, fence)
                if fence.where is None or fence.where.holds(values, variables)
            }
        return self._members[row]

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
