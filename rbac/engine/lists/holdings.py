"""The bindings and overrides that a list rests on, once they have been read."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable
from itertools import groupby
from operator import itemgetter
from typing import Any

from rbac.engine.db.sql import Sql
from rbac.engine.facts.facts_filter import FactsFilter
from rbac.engine.facts.user_facts import UserRows
from rbac.engine.lists.confirmation import confirmation
from rbac.engine.lists.keys import Keys, by_type
from rbac.engine.state import State
from rbac.engine.subjects import User

#: At most this many teams get a reach of their own for their overrides' sake, since each makes the SQL longer.
_MOST_APART = 4

#: Whether a subject's binding of a role gives what is asked about.
Counts = Callable[[str, str], bool]


class Holdings:
    """A user's bindings and overrides, read in one query. It notes which bindings the list comes to rest on."""

    def __init__(self, state: State, user: User | None, rows: UserRows, listed: str, wanted: FactsFilter) -> None:
        """`wanted` would read all the rows that bear on a list of the type `listed`."""
        self.rows, self.types = rows, state.catalog.lineage(listed)
        self._state, self._user, self._wanted = state, user, wanted
        self._prefixes = tuple(f"{name}:" for name in self.types)
        self._bindings: defaultdict[tuple[str, str], list[tuple[Any, ...]]] = defaultdict(list)
        self._overrides: defaultdict[str, set[str]] = defaultdict(set)
        self.on_server = rows.on(frozenset())
        #: The subject, role, target and source of each binding that the list's own statement has to confirm.
        self._used = {row[:4] for row in self.on_server.bindings if row[1] in wanted.roles}
        #: Whether the list also rests on what another query has read, such as where some resources are.
        self.rests_on_more = False
        for pair, alike in groupby(rows.bindings, itemgetter(0, 1)):
            self._bindings[pair] += alike
        for subject, ref in rows.overrides:
            if ref.startswith(self._prefixes):
                self._overrides[subject].add(ref)

    def holders(self, counts: Counts) -> set[str]:
        """The subjects that may have a binding that counts."""
        return {subject for subject, role in self._bindings if counts(subject, role)}

    def with_own_stops(self, teams: set[str]) -> list[set[str]]:
        """Those of these subjects that have overrides, in groups whose access stops at the same resources."""
        overridden = sorted(teams & self._overrides.keys(), key=lambda team: (-len(self._overrides[team]), team))
        return [{team} for team in overridden]

    def kept_apart(self, teams: set[str], counts: Counts) -> list[set[str]]:
        """As many of those groups as are best kept out of the common reach."""
        is_contested = self.contested({self.rows.status.subject, *teams}, counts)
        return self.with_own_stops(teams)[:_MOST_APART] if is_contested else []

    def bound(self, subjects: Collection[str], counts: Counts) -> dict[str, Keys]:
        """By type, the targets of these subjects' bindings that count. One binding on each is confirmed."""
        by_target = {row[2]: row for row in self._counting(subjects, counts)}
        self._used.update([row[:4] for target, row in by_target.items() if target.startswith(self._prefixes)])
        return by_type(by_target, self.types)

    def confirm_all(self, subjects: Collection[str], counts: Counts) -> None:
        """Have every such binding confirmed, for a list to which it matters whose binding is on a target."""
        self._used.update(row[:4] for row in self._counting(subjects, counts) if row[2].startswith(self._prefixes))

    def overridden(self, subjects: Collection[str]) -> dict[str, Keys]:
        """By type, the resources on which one of these subjects is overridden."""
        return by_type(self._overridden(subjects), self.types)

    def contested(self, subjects: Collection[str], counts: Counts) -> set[str]:
        """The resources that one of these subjects may reach though another is overridden there."""
        refs = self._overridden(subjects) - self._overridden([self.rows.status.subject])
        return refs and refs - {row[2] for row in self._counting(subjects, counts)}

    def unchanged(self) -> Sql:
        """What the list's own statement has to confirm, after its conditions have been written."""
        return confirmation(self._state, self._user, self.rows, self._used, self._wanted.roles, self._to_read_again())

    def _to_read_again(self) -> FactsFilter:
        takes_overrides = any(self._state.catalog.types[name].inherit == "override" for name in self.types)
        return FactsFilter(roles={row[1] for row in self._used}, all_overrides=takes_overrides)

    def _counting(self, subjects: Collection[str], counts: Counts) -> Iterable[tuple[Any, ...]]:
        return [row for pair, rows in self._bindings.items() if pair[0] in subjects and counts(*pair) for row in rows]

    def _overridden(self, subjects: Collection[str]) -> set[str]:
        return set[str]().union(*(refs for subject, refs in self._overrides.items() if subject in subjects))
