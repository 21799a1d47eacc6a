"""A policy made ready for questions: the type tree, what fits where, and what each role expands to."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from functools import cached_property

from rbac.policy import builtins
from rbac.policy.durations import read_duration
from rbac.policy.expressions import AskedOn, Compiler, Expression, Granted, Needs, Test, Unless, When, tests_with_needs
from rbac.policy.names import ALL, ANYWHERE, MAX_DEPTH, PUBLIC, SERVER
from rbac.policy.schema import BaseRoleSpec, CustomRoleSpec, Policy, RoleSpec

#: One entry of a policy, as (section, name). A section that is a single value has the name "".
Entry = tuple[str, str]
WHOLE_POLICY: Entry = ("", "")


class Catalog:
    """Types, permissions and roles, built-in and custom ones included.

    It accepts a policy with faults, so that validation can use it: unknown names match nothing and cycles end.
    """

    def __init__(
        self,
        policy: Policy,
        custom_roles: Mapping[str, CustomRoleSpec] | None = None,
        unreadable: Mapping[Entry, str] | None = None,
    ) -> None:
        self.policy = policy
        #: The entries from which keys of a later release were left out, each with a sentence that says so.
        self.unreadable = dict(unreadable or {})
        self.custom_roles = dict(custom_roles or {})
        self.types = {**policy.types, **builtins.TYPES}
        self.permissions = {**policy.permissions, **builtins.PERMISSIONS}
        #: For each permission that has some, its narrow forms.
        self.narrow_forms: dict[str, tuple[str, ...]] = {}
        for name, spec in policy.permissions.items():
            if spec.narrows in policy.permissions:
                self.permissions[name] = spec.model_copy(update={"scope": policy.permissions[spec.narrows].scope})
                self.narrow_forms[spec.narrows] = (*self.narrow_forms.get(spec.narrows, ()), name)
        self.public = self.with_narrow_forms(name for name, spec in policy.permissions.items() if spec.public)
        self.roles: dict[str, RoleSpec | CustomRoleSpec] = {**self.custom_roles, **policy.roles}
        self.automatic_roles = tuple(key for key, role in policy.roles.items() if role.automatic)
        #: The roles that people may ask for, each with the longest duration.
        self.requestable = {key: read_duration(role.request.max) for key, role in policy.roles.items() if role.request}
        self.disabled = self.with_narrow_forms(self.matching(policy.disabled))
        self.enabled = frozenset(self.permissions) - self.disabled
        self.server_scoped = frozenset(name for name, spec in self.permissions.items() if spec.scope == SERVER)
        self._lineages: dict[str, tuple[str, ...]] = {}
        self._fitting: dict[str, frozenset[str]] = {}
        self._expressions: dict[AskedOn, Mapping[str, Expression]] = {}

    def parents(self, type_name: str) -> tuple[str, ...]:
        """The types that this one is directly in: its `parent`, then those under `also_in`."""
        spec = self.types[type_name]
        names = (spec.parent, *(name for entry in spec.also_in.values() for name in entry.type))
        return tuple(name for name in dict.fromkeys(names) if name is not None and name in self.types)

    def lineage(self, type_name: str) -> tuple[str, ...]:
        """The type, then the types above it through any parent, nearest first."""
        if type_name not in self._lineages:
            found = [type_name] if type_name in self.types else []
            for name in found:
                found += [parent for parent in self.parents(name) if parent not in found]
            self._lineages[type_name] = tuple(found)
        return self._lineages[type_name]

    def main_lineage(self, type_name: str) -> tuple[str, ...]:
        """The type, then the types above it through `parent` alone."""
        line: list[str] = []
        name: str | None = type_name
        while name is not None and name in self.types and name not in line and len(line) <= MAX_DEPTH:
            line.append(name)
            name = self.types[name].parent
        return tuple(line)

    @cached_property
    def fenced(self) -> frozenset[str]:
        """The types inside whose resources only members have access."""
        return frozenset(name for name, spec in self.types.items() if spec.is_fenced)

    @cached_property
    def inside_fences(self) -> frozenset[str]:
        """Those types, and all that lie below them by `parent`."""
        return frozenset(name for name in self.types if not self.fenced.isdisjoint(self.main_lineage(name)))

    def plural(self, type_name: str) -> str:
        return self.types[type_name].plural or f"{type_name}s"

    def fitting(self, scope: str) -> frozenset[str]:
        """What a role of this scope may hold, which is also what may be checked on a resource of this type."""
        if scope not in self._fitting:
            scopes = {SERVER, ANYWHERE, *(name for name in self.types if scope in self.lineage(name))}
            self._fitting[scope] = frozenset(
                name for name, spec in self.permissions.items() if scope == SERVER or spec.scope in scopes
            )
        return self._fitting[scope]

    def fitting_role(self, role: BaseRoleSpec) -> frozenset[str]:
        """What this role may hold: one that belongs to a resource holds nothing server-scoped."""
        fitting = self.fitting(role.scope)
        return fitting - self.server_scoped if isinstance(role, CustomRoleSpec) and role.belongs_to else fitting

    def binds_on(self, role: str) -> tuple[str, ...]:
        """The types on which a role may be bound, or `server`."""
        scope = self.roles[role].scope
        if scope == SERVER:
            return (SERVER,)
        return tuple(name for name in self.lineage(scope) if self.types[name].bindable)

    def bind_alike(self, one: str, other: str) -> bool:
        """Whether there is a type on which both roles may be bound."""
        templates = self.roles[one].template or self.roles[other].template
        return not templates and not set(self.binds_on(one)).isdisjoint(self.binds_on(other))

    def home_of(self, role: str) -> str | None:
        """The resource that a custom role belongs to."""
        return self.custom_roles[role].belongs_to if role in self.custom_roles else None

    def matching(self, patterns: Iterable[str], among: frozenset[str] | None = None) -> frozenset[str]:
        """The permissions that these names and wildcards stand for. Wildcards match only those `among`."""
        found: set[str] = set()
        for pattern in patterns:
            if pattern in self.permissions:
                found.add(pattern)
            elif matched := self._wildcards.get(pattern):
                found |= matched if among is None else matched & among
        return frozenset(found)

    def implied(self, permissions: Iterable[str]) -> frozenset[str]:
        """These permissions and all that they imply."""
        found = set(permissions)
        waiting = list(found)
        while waiting:
            new = self._implications[waiting.pop()] - found
            found |= new
            waiting.extend(new)
        return frozenset(found)

    def with_narrow_forms(self, permissions: Iterable[str]) -> frozenset[str]:
        named = frozenset(permissions)
        return named.union(*(self.narrow_forms[name] for name in self.narrow_forms.keys() & named))

    def permissions_of(self, role: str) -> frozenset[str]:
        """A role's permissions, disabled ones too."""
        return self._expanded[role]

    @cached_property
    def gives(self) -> Mapping[str, frozenset[str]]:
        """What holding each role gives: nothing disabled. `*` stands for a superuser."""
        return {key: held - self.disabled for key, held in self._expanded.items()} | {ALL: self.enabled}

    @cached_property
    def given_by_links(self) -> frozenset[str]:
        """The permissions that some `token` relation gives."""
        relations = (each for spec in self.types.values() for each in spec.relations.values() if each.token)
        return frozenset[str]().union(*(self.gives.get(each.role, ()) for each in relations))

    def gives_to(self, subject: str, role: str) -> frozenset[str]:
        """What a binding gives. The public gets only what is marked so now, whatever its role has become."""
        return self.gives[role] & self.public if subject == PUBLIC else self.gives[role]

    def expressions(self, asked_on: AskedOn) -> Mapping[str, Expression]:
        """For each permission that can be checked on such a place, what it takes to be allowed it there."""
        if asked_on not in self._expressions:
            never_allowed = self.disabled.union(self.withheld)
            compiler = Compiler(asked_on, self.permissions, self.narrow_forms, self.refused_by, never_allowed)
            self._expressions[asked_on] = {name: compiler.compile(name) for name in self.fitting(asked_on.type)}
        return self._expressions[asked_on]

    @cached_property
    def as_written(self) -> Mapping[str, Expression]:
        """Each permission's expression on a row of its own type, as if nothing were disabled or withheld.

        It is for describing the policy. Decisions are made with `expressions`.
        """
        compilers = {
            scope: Compiler(AskedOn(scope, (scope,)), self.permissions, self.narrow_forms, self.refused_by, frozenset())
            for scope in {spec.scope for spec in self.permissions.values()}
        }
        return {name: compilers[spec.scope].compile(name) for name, spec in self.permissions.items()}

    @cached_property
    def _tests(self) -> Mapping[str, list[Test]]:
        """For each permission, the tests that a check makes on a row of its own type. Elsewhere it makes fewer."""
        return {
            name: list(tests_with_needs(self.expressions(AskedOn(spec.scope, (spec.scope,)))[name]))
            for name, spec in self.permissions.items()
        }

    @cached_property
    def bearing_on(self) -> Mapping[str, frozenset[str]]:
        """For each permission, all that a check of it looks at: itself, its `any`, their narrow forms, its `needs`."""
        return {
            name: frozenset([name, *(test.permission for test in tests if isinstance(test, Granted))])
            for name, tests in self._tests.items()
        }

    @cached_property
    def conditions_bearing_on(self) -> Mapping[str, frozenset[str]]:
        """For each permission, the permissions whose `when` or `unless` a check of it can test."""
        return {
            name: frozenset(test.permission for test in tests if isinstance(test, When | Unless))
            for name, tests in self._tests.items()
        }

    @cached_property
    def limited_by_row(self) -> frozenset[str]:
        """The permissions that a `when` or an `unless` can deny on one row, to someone who is granted them on all."""
        limited = {*self.refused_by, *(name for names in self.narrow_forms.values() for name in names)}
        return frozenset(
            name
            for name, tests in self._tests.items()
            if name in limited or any(isinstance(test, Needs) and test.permission in limited for test in tests)
        )

    @cached_property
    def needs_server(self) -> bool:
        """Whether any permission needs one that is server-scoped."""
        return any(not self.server_scoped.isdisjoint(spec.needs) for spec in self.permissions.values())

    @cached_property
    def refused_by(self) -> Mapping[str, tuple[str, ...]]:
        """For each permission that an `unless` can refuse, the permissions that have such an `unless`."""
        found: defaultdict[str, list[str]] = defaultdict(list)
        for name, spec in self.permissions.items():
            if spec.unless is not None:
                pair = [name, spec.any or name, *(plain for plain, its in self.permissions.items() if its.any == name)]
                for refused in self.with_narrow_forms(pair):
                    found[refused].append(name)
        return {name: tuple(names) for name, names in found.items()}

    @cached_property
    def restricted(self) -> frozenset[str]:
        """The permissions that holding does not settle, since a `when`, `unless` or `needs` has a say."""
        own = (name for name, spec in self.permissions.items() if spec.narrows or spec.needs)
        return frozenset((*own, *self.refused_by))

    @cached_property
    def withheld(self) -> Mapping[str, str]:
        """The permissions that rest on an unreadable entry, each with the reason. Nobody holds or covers them."""
        found: dict[str, str] = {}
        for name, spec in self.permissions.items() if self.unreadable else ():
            entries = [WHOLE_POLICY, ("permissions", name), *(("types", each) for each in self.lineage(spec.scope))]
            if reasons := [self.unreadable[entry] for entry in entries if entry in self.unreadable]:
                found[name] = reasons[0]
        # A restriction on either of an own and any pair may bind both.
        for name, spec in self.permissions.items():
            if spec.any and name in found:
                found.setdefault(spec.any, found[name])
        found = {name: found[spec.any] for name, spec in self.permissions.items() if spec.any in found} | found
        # What needs one of these is refused with it, since nobody holds it.
        return {name: found[wide] for wide in found for name in self.narrow_forms.get(wide, ())} | found

    @cached_property
    def roles_giving(self) -> Mapping[str, frozenset[str]]:
        """For each permission, the roles that give it."""
        roles: dict[str, set[str]] = {name: set() for name in self.permissions}
        for key in self.roles:
            for name in self.gives[key]:
                roles[name].add(key)
        return {name: frozenset(keys) for name, keys in roles.items()}

    def roles_for(self, permissions: Iterable[str]) -> frozenset[str]:
        """The roles that give any of these permissions."""
        return frozenset[str]().union(*[self.roles_giving[name] for name in permissions])

    @cached_property
    def resource_roles_with_server_permissions(self) -> frozenset[str]:
        """The roles that are bound on resources and still give something server-scoped."""
        return frozenset(role for role in self.roles_for(self.server_scoped) if self.roles[role].scope != SERVER)

    @cached_property
    def roles_called(self) -> Mapping[str, tuple[str, ...]]:
        """For each key and name, the roles that answer to it. Those that are bound in different places may share it."""
        called: defaultdict[str, list[str]] = defaultdict(list)
        for key, role in self.roles.items():
            for label in {key, role.name or key}:
                called[label].append(key)
        return {label: tuple(keys) for label, keys in called.items()}

    @cached_property
    def _expanded(self) -> Mapping[str, frozenset[str]]:
        own = {
            key: self.implied(self.matching(role.permissions, self.fitting_role(role))) - self._excepted(role)
            for key, role in self.roles.items()
        }
        # Includes are added after implication, so that what an included role excepts stays out.
        growing = True
        while growing:
            growing = False
            for key, role in self.policy.roles.items():
                included = frozenset[str]().union(*(own.get(other, ()) for other in role.includes))
                if new := included - self._excepted(role) - own[key]:
                    own[key] |= new
                    growing = True
        return own

    def _excepted(self, role: BaseRoleSpec) -> frozenset[str]:
        """A permission takes its narrow forms with it, but for those that the role names."""
        named = self.matching(role.excepted)
        return named | self.with_narrow_forms(named).difference(role.permissions)

    @cached_property
    def _wildcards(self) -> Mapping[str, frozenset[str]]:
        groups: defaultdict[str, set[str]] = defaultdict(set)
        for name in self.permissions:
            groups[f"{name.partition(':')[0]}:*"].add(name)
        return {pattern: frozenset(names) for pattern, names in groups.items()} | {ALL: frozenset(self.permissions)}

    @cached_property
    def _implications(self) -> Mapping[str, frozenset[str]]:
        direct = {name: self.matching(spec.implies) for name, spec in self.permissions.items()}
        for name, spec in self.permissions.items():
            if spec.any in direct:
                direct[spec.any] |= {name}
            direct[name] |= set(self.narrow_forms.get(name, ()))
        return direct
