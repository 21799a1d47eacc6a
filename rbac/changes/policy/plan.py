"""The rows that differ between the installed policy and another, and the data that stands in the way."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.db import models
from django.db.models import Count, Q
from django.db.models.functions import Left, StrIndex
from django.utils.translation import gettext_noop

from rbac.changes.access_requests.closing import lapse, pending_requests
from rbac.changes.base import Change
from rbac.changes.policy.stamp import renew_stamp
from rbac.engine.db.sql import of_type
from rbac.engine.facts.bulk_facts import unexpired
from rbac.engine.host_rules.paths import MismatchError
from rbac.engine.host_rules.relations import find_model
from rbac.engine.resources.mapping import mapping_problems
from rbac.engine.stored_policy import permission_columns, read_catalog, role_columns, section_values, stored_sections
from rbac.exceptions import Invalid
from rbac.models import Binding, Membership, Override, Permission, PolicyState, Resource, ResourceType, Role
from rbac.models.fields import Source
from rbac.models.writes import writable
from rbac.policy.catalog import Catalog, Entry
from rbac.policy.names import ALL, GROUP, SERVER
from rbac.policy.schema import Policy
from rbac.policy.validation.policy import policy_problems, role_problems
from rbac.utils.translation import gettext as _

Places = set[Entry]

_RENAME_HINT = gettext_noop(", or if it has a new name, give that entry a `renamed_from`")


def rows_on_type(model: type[models.Model], name: str) -> "models.QuerySet[Any]":
    return writable(model).filter(of_type("target", name))


def catalog_columns(catalog: Catalog, edited: set[str]) -> dict[type[models.Model], dict[str, dict[str, Any]]]:
    """The columns of each row that holds a type, a permission or a role of the policy."""
    policy = catalog.policy
    return {
        ResourceType: {
            name: {"position": position, "definition": spec.model_dump(mode="json", exclude_defaults=True)}
            for position, (name, spec) in enumerate(policy.types.items())
        },
        Permission: {name: permission_columns(spec) for name, spec in catalog.permissions.items()},
        Role: {key: role_columns(key, spec) | {"edited": key in edited} for key, spec in policy.roles.items()},
    }


@dataclass(frozen=True)
class InstalledPolicy:
    """The rows that hold the policy, and the catalog that they make."""

    state: PolicyState | None
    rows: dict[type[models.Model], dict[str, Any]]
    catalog: Catalog

    @classmethod
    def read(cls) -> "InstalledPolicy":
        state = writable(PolicyState).first()
        tables = (ResourceType, Permission, Role)
        rows: dict[type[models.Model], dict[str, Any]] = {
            model: {row.pk: row for row in writable(model)} for model in tables
        }
        return cls(state, rows, read_catalog(state, *(rows[model].values() for model in tables)))

    @property
    def policy(self) -> Policy:
        return self.catalog.policy

    @property
    def applied(self) -> Places:
        return {
            (section, name) for section, names in (self.state.applied if self.state else {}).items() for name in names
        }

    def require_readable(self, entries: Iterable[Entry]) -> None:
        """Entries that are written back as they were read must not lose the keys of a later release on the way."""
        for entry in entries:
            if entry in self.catalog.unreadable:
                raise Invalid(self.catalog.unreadable[entry], "policy")

    @property
    def edited(self) -> set[str]:
        return {key for key, row in self.rows[Role].items() if row.edited}


@dataclass
class SyncPlan:
    installed: InstalledPolicy
    policy: Policy
    applied: Places
    edited: set[str]

    @cached_property
    def catalog(self) -> Catalog:
        return Catalog(self.policy, self.installed.catalog.custom_roles)

    @cached_property
    def _state(self) -> dict[str, Any]:
        applied: dict[str, list[str]] = {}
        for section, name in sorted(self.applied):
            applied.setdefault(section, []).append(name)
        return {"sections": section_values(self.policy), "applied": applied}

    @cached_property
    def _steps(self) -> list[tuple[type[models.Model], str, dict[str, Any] | None]]:
        """Each row that differs, with the columns that it should have, or None if it should go."""
        wanted = catalog_columns(self.catalog, self.edited)
        steps: list[tuple[type[models.Model], str, dict[str, Any] | None]] = []
        for model, rows in self.installed.rows.items():
            steps += [
                (model, key, columns)
                for key, columns in wanted[model].items()
                if key not in rows or any(getattr(rows[key], name) != value for name, value in columns.items())
            ]
            gone = (key for key, row in rows.items() if key not in wanted[model] and not getattr(row, "custom", False))
            steps += [(model, key, None) for key in gone]
        return steps

    @cached_property
    def differences(self) -> list[str]:
        nouns: dict[type, str] = {ResourceType: "type", Permission: "permission", Role: "role"}
        found = []
        for model, key, columns in self._steps:
            verb = "remove" if columns is None else "change" if key in self.installed.rows[model] else "add"
            found.append(f"{verb} {nouns[model]} {key}")
        old, new = stored_sections(self.installed.state), self._state["sections"]
        found += [f"change {section}" for section in sorted(old | new) if old.get(section) != new.get(section)]
        if not found and self.applied != self.installed.applied:
            found.append("change which entries come from the policy file")
        return found

    def carry_out(self, change: Change) -> None:
        problems = [str(problem) for problem in policy_problems(self.policy)]
        problems += [str(each) for key in self.catalog.custom_roles for each in role_problems(self.catalog, key)]
        if problems := problems or [
            *map(str, mapping_problems(self.catalog)),
            *self._stranded_bindings(),
            *self._stranded_rows(),
            *self._stranded_groups(),
        ]:
            raise Invalid(dict.fromkeys(problems), "policy")
        rows = self.installed.rows
        change.add(
            *(model(pk=key, **columns) for model, key, columns in self._steps if columns and key not in rows[model])
        )
        for model, key, columns in self._steps:
            if columns is None:
                change.remove([*(writable(Binding).filter(role_id=key) if model is Role else ()), rows[model][key]])
            elif key in rows[model]:
                change.edit(rows[model][key], **columns)
        change.add(*self._overrides_due())
        stranded = pending_requests(change.state).exclude(role__in=self.catalog.requestable)
        lapse(change, stranded, "The role can no longer be requested.")
        renew_stamp(change, **self._state)

    def _stranded_bindings(self) -> Iterator[str]:
        catalog, live = self.catalog, writable(Binding).filter(unexpired())
        kinds = live.annotate(kind=Left("target", StrIndex("target", models.Value(":")) + 1))
        counts: dict[tuple[str, str], int] = {}
        for role, kind, count in kinds.values_list("role_id", "kind").annotate(count=Count("pk")):
            place = role, kind.partition(":")[0] if ":" in kind else SERVER
            counts[place] = counts.get(place, 0) + count
        for (role, type_name), count in sorted(counts.items()):
            spec = catalog.roles.get(role)
            if not spec or spec.template or role in catalog.automatic_roles or type_name not in catalog.binds_on(role):
                example = live.filter(role_id=role, target__startswith=type_name).select_related("user").first()
                fate = (
                    _("could no longer be bound on %(type)s") % {"type": type_name} if spec else _("would be dropped")
                )
                hint = "" if spec and type_name in (SERVER, *catalog.types) else _(_RENAME_HINT)
                yield _(
                    "roles.%(role)s %(fate)s, but is still bound (%(count)s in all); first revoke %(example)s%(hint)s"
                ) % {"role": role, "fate": fate, "count": count, "example": example, "hint": hint}
        if (account_roles := self.policy.account_roles) != self.installed.policy.account_roles:
            held = live.filter(role__in=account_roles)
            twice = held.values("subject").annotate(roles=Count("role", distinct=True)).filter(roles__gt=1)
            wrong = held.filter(Q(user=None) | Q(expires__isnull=False) | Q(subject__in=twice.values("subject")))
            if example := wrong.select_related("user").first():
                yield _(
                    "account_roles: a user has one, for good, and a team has none; revoke such bindings as %(example)s"
                ) % {"example": example}

    def _stranded_rows(self) -> Iterator[str]:
        for name, old in self.installed.policy.types.items():
            new, stored = self.policy.types.get(name), writable(Resource).filter(type=name)
            if old == new:
                continue
            if (new is None or new.inherit == "add") and (count := rows_on_type(Override, name).count()):
                yield _("types.%(name)s would take no overrides, but has %(count)s; lift them first") % {
                    "name": name,
                    "count": count,
                }
            if (new is None or new.model) and (count := stored.count()):
                yield _(
                    "types.%(name)s would leave the Resource table, where it has %(count)s rows; delete them first"
                ) % {"name": name, "count": count}
            elif new and old.parent != new.parent and (count := stored.exclude(parent_key=None).count()):
                yield _(
                    "types.%(name)s.parent would change, but %(count)s sit in a %(parent)s; move them out first"
                ) % {"name": name, "count": count, "parent": old.parent}
            elif new and not new.nested and (count := stored.exclude(nesting_key=None).count()):
                yield _("types.%(name)s would not be nested, but %(count)s of them are; move them out first") % {
                    "name": name,
                    "count": count,
                }

    def _stranded_groups(self) -> Iterator[str]:
        """Rows name a group by its id, which in another model would be another group's."""
        old, new = self.installed.policy.groups, self.policy.groups
        if old is None or (new is not None and _same_table(old.model, new.model)):
            return
        for model in (Binding, Override, Membership):
            rows = writable(model).filter(subject__startswith=f"{GROUP}:")
            if count := rows.count():
                fate = _("would have another model") if new else _("would be dropped")
                kind = model._meta.model_name
                yield _(
                    "groups %(fate)s, but %(rows)s still name them (%(count)s in all); first remove %(example)s"
                ) % {"fate": fate, "rows": f"{kind}s", "count": count, "example": rows.first()}

    def _overrides_due(self) -> Iterator[Override]:
        """On a type that starts to override, the lasting manual bindings get the mark that a grant would have set."""
        for name, old in self.installed.policy.types.items():
            if old.inherit == "add" and name in self.policy.types and self.policy.types[name].inherit == "override":
                rows = (
                    rows_on_type(Binding, name)
                    .filter(source=Source.MANUAL, expires=None)
                    .exclude(target=f"{name}:{ALL}")
                )
                for columns in rows.values("subject", "user_id", "subject_team_id", "target").distinct():
                    yield Override(**columns)


def _same_table(label: str, other: str) -> bool:
    try:
        return find_model(label) is find_model(other)
    except MismatchError:
        return False
