"""Carrying out a policy's `renamed_from` keys: the catalog's rows, and every other row that holds one of the names."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

from rbac.audit.resource_history import has_histories
from rbac.changes.base import Change
from rbac.changes.policy.plan import InstalledPolicy, catalog_columns, rows_on_type
from rbac.changes.policy.stamp import renew_stamp
from rbac.engine.stored_policy import role_columns, section_values
from rbac.exceptions import Invalid
from rbac.models import AccessRequest, Binding, Favourite, Override, PolicyState, Resource, Role
from rbac.models.accounts import Invitation
from rbac.models.api_keys import APIKey, KeyTarget
from rbac.models.fields import TARGET_LENGTH
from rbac.models.writes import writable
from rbac.policy.renames import RENAMABLE, Renames, renamed
from rbac.policy.schema import Policy
from rbac.utils.translation import gettext as _


@dataclass
class Renaming:
    """The first step of a sync. The rest of it starts from `result`."""

    installed: InstalledPolicy
    policy: Policy

    @cached_property
    def renames(self) -> Renames:
        """Those that are still to be made. A `renamed_from` that names nothing installed has no effect."""
        return Renames(**{section: self._due(section) for section in RENAMABLE})

    def _due(self, section: str) -> dict[str, str]:
        due: dict[str, str] = {}
        for new, spec in getattr(self.policy, section).items():
            former = [name for name in spec.renamed_from if name in getattr(self.installed.policy, section)]
            taken = [new] if former and new in getattr(self.installed.catalog, section) else []
            if len(both := [*former, *taken]) > 1:
                raise Invalid(
                    _(
                        '%(section)s.%(new)s.renamed_from: both "%(first)s" and "%(second)s" exist, and a rename '
                        "does not merge them; remove one of them first"
                    )
                    % {"section": section, "new": new, "first": both[0], "second": both[1]},
                    "policy",
                )
            due |= dict.fromkeys(former, new)
        return due

    @property
    def differences(self) -> list[str]:
        return [
            f"rename {noun} {old} to {new}"
            for section, noun in RENAMABLE.items()
            for old, new in self.renames.section(section).items()
        ]

    @cached_property
    def result(self) -> InstalledPolicy:
        """The installed policy as it will be under the new names."""
        installed, renames = self.installed, self.renames
        if not renames:
            return installed
        assert installed.state is not None
        installed.require_readable(installed.catalog.unreadable)
        catalog = renamed(installed.catalog, renames)
        for key, held in installed.catalog.gives.items():
            if catalog.gives[renames.role(key)] != set(map(renames.permission, held)):
                raise Invalid(
                    _("the renames would alter what %(key)s gives; replace its wildcards with names first")
                    % {"key": key}
                )
        columns = catalog_columns(catalog, set(map(renames.role, installed.edited)))
        columns[Role] |= {key: role_columns(key, spec) for key, spec in catalog.custom_roles.items()}
        applied = {
            section: sorted(renames.section(section).get(name, name) for name in names)
            for section, names in installed.state.applied.items()
        }
        rows = {model: {key: model(pk=key, **each[key]) for key in each} for model, each in columns.items()}
        return InstalledPolicy(PolicyState(sections=section_values(catalog.policy), applied=applied), rows, catalog)

    def carry_out(self, change: Change) -> None:
        before, after = self.installed.rows, self.result.rows
        for model, rows in after.items():
            change.add(*(row for key, row in rows.items() if key not in before[model]))
            for key in sorted(rows.keys() & before[model].keys()):
                change.edit(before[model][key], **_columns(rows[key]))
        self._rename_in_data(change)
        for model, rows in before.items():
            change.remove(row for key, row in rows.items() if key not in after[model])
        assert self.result.state is not None
        renew_stamp(change, sections=self.result.state.sections, applied=self.result.state.applied)

    def _rename_in_data(self, change: Change) -> None:
        renames = self.renames
        for old, new in renames.roles.items():
            for row in writable(Binding).filter(role_id=old):
                change.edit(row, role_id=new)
            for row in (*writable(Invitation).filter(role=old), *writable(AccessRequest).filter(role=old)):
                change.edit(row, role=new)
        for old, new in renames.types.items():
            for row in writable(Resource).filter(type=old):
                change.edit(row, type=new)
            # During a host's data migration, invitations may not have their target yet.
            invitations = [Invitation] if has_histories() else []
            for model in (Binding, Override, KeyTarget, Favourite, AccessRequest, *invitations):
                for row in rows_on_type(model, old):
                    if len(target := renames.target(row.target)) > TARGET_LENGTH:
                        raise Invalid(
                            _("types.%(new)s: %(target)s would pass the limit of %(limit)s characters")
                            % {"new": new, "target": target, "limit": TARGET_LENGTH}
                        )
                    change.edit(row, target=target)
        for key in writable(APIKey) if renames.types or renames.permissions else ():
            change.edit(
                key,
                permissions=key.permissions and list(map(renames.permission, key.permissions)),
                resources=key.resources and list(map(renames.target, key.resources)),
                issued_for=renames.target(key.issued_for),
            )


def _columns(row: Any) -> dict[str, Any]:
    return {field.attname: getattr(row, field.attname) for field in row._meta.concrete_fields}
