"""The table on a resource's page: a row for each person, team or group, with their roles and where those come from."""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from functools import cached_property
from itertools import groupby
from typing import Any

from django.contrib.auth import get_user_model
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _

from rbac.admin.html import Text, button, end_of, source, tool
from rbac.admin.labels import whose_rows
from rbac.admin.outcomes import cannot_view, facts_by_subject
from rbac.admin.page import Page
from rbac.admin.tables import inherit_button
from rbac.changes.bindings.binding_rows import takes_overrides
from rbac.changes.own_roles import can_end
from rbac.conf import options
from rbac.engine import rules
from rbac.engine.db.sql import where_in
from rbac.engine.db.user_table import all_users, user_column
from rbac.engine.facts import team_graph, user_facts
from rbac.engine.facts.bulk_facts import unexpired
from rbac.engine.facts.host_facts import HostFacts, host_facts_for
from rbac.engine.facts.records import BindingFact, OverrideFact
from rbac.engine.facts.subject_facts import Facts
from rbac.engine.members import tenant_of
from rbac.engine.resources.targets import Place, type_of, wildcard
from rbac.engine.subjects import user_pks, user_subject_id
from rbac.engine.visibility.objects import visible_bindings, visible_overrides
from rbac.engine.who_can import holders, who_can
from rbac.models import Binding, Override
from rbac.policy.builtins import GRANT, INSPECT
from rbac.policy.names import EVERYONE, LINK, PUBLIC, SERVER, TEAM, USER
from rbac.utils.sequences import Chain

Trace = dict[BindingFact, OverrideFact | None]


def lists_members(page: Page, place: Place) -> bool:
    """Whether this is a tenant, and the viewer may know who is in it."""
    viewer = page.viewer
    return tenant_of(viewer.state, place) == place.ref and (viewer.holds(GRANT, place) or viewer.holds(INSPECT, place))


class AccessTable:
    """Whoever grants here sees the bindings that they manage, an inspector each person, and others only themselves."""

    def __init__(self, page: Page, place: Place, permissions: Collection[str], asked: str = "") -> None:
        """It lists the roles that give one of `permissions`. With `asked`, it is about who can use that one."""
        self.page, self.viewer, self.catalog, self.names = page, page.viewer, page.viewer.catalog, page.names
        self.place, self.asked = place, asked
        self.roles = {role for role, given in self.catalog.gives.items() if not given.isdisjoint(permissions)}
        self.manages, self.inspects = self.viewer.holds(GRANT, place), self.viewer.holds(INSPECT, place)
        self.own = user_subject_id(self.viewer.user)
        spec = self.catalog.types.get(place.type)
        self.in_tenant = tenant_of(self.viewer.state, place) is not None
        #: The page lists the members above this table, with the roles that their rows give.
        self.after_members = not asked and lists_members(page, place)
        self.grants = self.manages and (spec is None or spec.bindable)
        self.overrides = self.manages and takes_overrides(self.catalog, place)

    def as_context(self) -> dict[str, Any]:
        paged = self.page.paged(self._subjects())
        keys, user = [row if isinstance(row, str) else user_subject_id(row) for row in paged.rows], self.viewer.user
        facts = facts_by_subject(self.viewer.state, keys)
        self.stored = {
            (row.subject, row.role_id, row.target, row.source): row
            for row in where_in(self._reaching(visible_bindings(user)), "subject", keys)
        }
        marks = list(where_in(self._marks(), "subject", keys))
        traces = {key: self._trace(facts[key]) for key in keys if key in facts}
        bindings = [binding for trace in traces.values() for binding in trace]
        links = self._links()
        targets = {*self.place.chain, *(binding.target for binding in bindings)}
        self.names.load(targets, {*keys, *(binding.subject for binding in bindings)})
        if self.in_tenant and not self.asked and (self.manages or self.inspects):
            # A team may also have people of other tenants, to whom it gives nothing here.
            overridden = {mark.subject for mark in marks}
            traces = {key: trace for key, trace in traces.items() if trace or key in overridden}
        rows = [
            self._row(facts[key], trace, [mark for mark in marks if mark.subject == key])
            for key, trace in traces.items()
        ]
        return {
            "rows": rows,
            "links": [
                {"count": count, "role": self.names.role(role), "where": self.names.brief(target)}
                for (target, role), count in sorted(links.items())
            ],
            "paged": paged,
            "permission": self.asked,
            "after_members": self.after_members,
            "has_relations": any(binding.relation for binding in bindings),
            "only_own": not (self.manages or self.inspects),
            "partial": self.manages and not (self.inspects or self.viewer.holds(GRANT)),
        }

    def _reaching(self, rows: "QuerySet[Binding]") -> "QuerySet[Binding]":
        rows = where_in(rows.filter(unexpired()), "target", {SERVER, *user_facts.targets_over([self.place])})
        return rows.filter(Q(role__in=self.roles) | (Q() if self.asked else Q(target=self.place.ref)))

    @cached_property
    def _related(self) -> set[BindingFact]:
        """What relations give here. As with bindings, one who only grants sees those where they grant."""
        host = host_facts_for(self.viewer.state, None) if self.manages or self.inspects else None
        if host is None:
            return set()
        host.load([self.place], of_users=True)
        given = [*host.bindings(self.place).values(), *host.on_server.values()]
        return self._shown_among(given)

    def _links(self) -> Counter[tuple[str, str]]:
        """By target and role, how many links hold here."""
        if not (self.catalog.given_by_links and (self.manages or self.inspects)):
            return Counter()
        given = HostFacts(self.viewer.state, (), all_links=True).bindings(self.place)
        links = (bindings for subject, bindings in given.items() if type_of(subject) == LINK)
        return Counter((binding.target, binding.role) for binding in self._shown_among(links))

    def _shown_among(self, given: Iterable[Iterable[BindingFact]]) -> set[BindingFact]:
        found = {
            binding._replace(expires=None) for bindings in given for binding in bindings if self._is_relevant(binding)
        }
        targets = {binding.target for binding in found}
        shown = targets if self.inspects else self.viewer.where_holds(targets, GRANT)
        return {binding for binding in found if binding.target in shown}

    @cached_property
    def _member_relations(self) -> set[str]:
        members = self.viewer.state.store(self.place.type).members
        return {relation.name for relation in members.relations} if members else set()

    def _is_relevant(self, binding: BindingFact) -> bool:
        if self.after_members and binding.target == self.place.ref and binding.relation in self._member_relations:
            return False
        return binding.role in self.roles or (not self.asked and binding.target == self.place.ref)

    def _marks(self) -> "QuerySet[Override]":
        return where_in(visible_overrides(self.viewer.user), "target", self.place.chain)

    def _subjects(self) -> Chain:
        """The keys of teams and groups, and then the users."""
        state, keys = self.viewer.state, set[str]()
        if self.inspects:
            keys = _subjects_of(self._reaching(state.rows(Binding)))
        elif self.manages:
            keys = _subjects_of(self._reaching(visible_bindings(self.viewer.user)))
        keys |= {binding.subject for binding in self._related}
        if self.manages and not self.asked:
            keys |= _subjects_of(self._marks())
        unwritten = {*self.catalog.automatic_roles, *self.catalog.policy.account_roles[:1]}
        if (self.manages or self.inspects) and self.roles & unwritten:
            keys.add(EVERYONE)
        if self.asked:
            keys = self._able(keys)
        first = sorted((key for key in keys if type_of(key) != USER), key=lambda key: (":" not in key, key))
        if not self.inspects:
            users = who_can(self.asked, self.place) if self.asked else all_users()
            users = where_in(users, "pk", user_pks({*keys, self.own}))
        elif self.asked:
            users = who_can(self.asked, self.place)
        else:
            users = where_in(all_users(), "pk", user_pks({*team_graph.with_members_below(state, keys), self.own}))
            if options().SUPERUSER and user_column("is_superuser"):
                users |= all_users().filter(is_superuser=True)
        return Chain([first, users.order_by(get_user_model().USERNAME_FIELD, "pk")])

    def _able(self, keys: set[str]) -> set[str]:
        """Leave out each team or crowd that has a role for the permission, but in which nobody can use it here."""
        state, crowds = self.viewer.state, {key for key in keys if type_of(key) != USER}
        theirs = facts_by_subject(state, crowds)
        if not (unable := {key for key in crowds if not rules.is_allowed(theirs[key], self.asked, self.place)}):
            return keys
        # One member may still own the resource, or meet a condition.
        able, members = set(holders(state, self.asked, self.place)), team_graph.edges_down(state, unable)
        for key in list(unable):
            has_role = any(one.subject == key for one in self._usable(theirs[key]))
            if has_role and able and (key in (EVERYONE, PUBLIC) or able & team_graph.walk(members, [key]).keys()):
                unable.remove(key)
        return keys - unable

    def _usable(self, theirs: Facts) -> list[BindingFact]:
        return [one for one in rules.bindings_reaching(theirs, self.place) if one.role in self.roles]

    def _trace(self, theirs: Facts) -> Trace:
        nearest: Trace = {}
        # A wildcard meets each level of a nested type; the nearest is the one that counts.
        for binding, cut in rules.trace_bindings(theirs, self.place):
            nearest.setdefault(binding, cut)
        if self.asked in self.catalog.server_scoped and type_of(theirs.subject) == USER:
            nearest = dict.fromkeys(rules.bindings_in_force(theirs))
        shown = [binding for binding in nearest if self._is_shown(binding, theirs.subject)]
        levels = {target: level for level, target in enumerate(dict.fromkeys(binding.target for binding in shown))}
        return {
            binding: nearest[binding]
            for binding in sorted(shown, key=lambda one: (levels[one.target], one.subject, one.source, one.role))
        }

    def _is_shown(self, binding: BindingFact, key: str) -> bool:
        if not self._is_relevant(binding):
            return False
        unwritten = binding.source in ("automatic", "default")
        if unwritten and (self.manages or self.inspects) and (key == EVERYONE or not self.asked):
            return key == EVERYONE
        if key == self.own or (self.inspects and type_of(key) == USER):
            return True
        if binding.subject != key or unwritten:
            return False
        return self.inspects or binding[:4] in self.stored or binding._replace(expires=None) in self._related

    def _row(self, theirs: Facts, trace: Trace, marks: list[Override]) -> dict[str, Any]:
        place, key = self.place, theirs.subject
        reaching = [binding for binding, cut in trace.items() if cut is None]
        return {
            "who": self.names.subject(key),
            "cannot_view": any(one.target != SERVER and one.subject not in (EVERYONE, PUBLIC) for one in reaching)
            and cannot_view(theirs, place),
            "origins": [
                origin | {"roles": [self._role(binding) for binding, _cut in held]}
                for origin, held in groupby(trace.items(), lambda step: self._origin(step[0], step[1], key))
            ],
            "overrides": [self.names.brief(mark.target) for mark in marks],
            "subject": self.names.written(key),
            "menu": list(self._menu(key, reaching, marks)),
        }

    def _menu(self, key: str, reaching: list[BindingFact], marks: list[Override]) -> Iterator[Text]:
        page, ref, who = self.page, self.place.ref, self.names.written(key)
        stored = (self.stored.get(one[:4]) for one in reaching if (one.subject, one.target) == (key, ref))
        own = list(filter(None, stored)) if self.manages else []
        sources = {row.role_id: [other.source for other in own if other.role_id == row.role_id] for row in own}
        if self.grants:
            yield tool(page.url_and_back("rbac_grant", subject=who, target=ref), _("Add a role…"), who)
        if any(can_end(self.catalog, role, its) for role, its in sources.items()):
            yield tool(page.url_and_back("rbac_end_access", subject=who, ref=ref), _("Change the end…"), who)
        if self.overrides and any(one.target not in (SERVER, ref, wildcard(ref)) for one in reaching):
            yield tool(page.url_and_back("rbac_override", ref=ref, subject=who), _("Override…"), who)
        yield from (inherit_button(page, mark) for mark in marks if self.manages and mark.target == ref)
        if type_of(key) == USER and (self.inspects or key == self.own):
            question = {"user": who.partition(":")[2], "permission": self.asked, "target": ref}
            yield tool(page.url("rbac_explain", **question), _("Explain"), who)
        for role, row in {row.role_id: row for row in own}.items():
            text = _("Revoke %(role)s") % {"role": self.viewer.role_name(role)}
            yield button(page.url_and_back("rbac_revoke", id=row.pk), text, who)

    def _role(self, binding: BindingFact) -> dict[str, Any]:
        given = self.catalog.gives_to(binding.subject, binding.role) if self.asked else None
        return {
            "name": self.names.role(binding.role),
            "whose_rows": given and whose_rows(self.catalog, self.asked, given),
        }

    def _origin(self, binding: BindingFact, cut: OverrideFact | None, key: str) -> dict[str, Any]:
        names, direct = self.names, binding.target == self.place.ref
        through = names.team if type_of(binding.subject) == TEAM else names.subject
        return {
            "source": source(binding.source),
            "through": binding.subject != key and through(binding.subject),
            "how": "overridden"
            if cut
            else "direct"
            if direct
            else "server"
            if binding.target == SERVER
            else "inherited",
            "where": names.brief(binding.target),
            "relation": binding.relation,
            # The `expires` of a relation that tests the time only marks it as one that may end.
            "until": not binding.relation and binding.expires and end_of(binding.expires),
        }


def _subjects_of(rows: "QuerySet[Any]") -> set[str]:
    return set(rows.order_by().values_list("subject", flat=True).distinct())
