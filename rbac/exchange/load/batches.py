"""Writing a file's users, teams, resources and roles for the system, with an event for each but in few queries.

`sections.py` has decided what the rows mean. A function that can meet a bad row takes them keyed by their location in
the file, and returns those, if any, that need an ordinary change.
"""

from collections.abc import Container, Iterable, Mapping

from django.db import models

from rbac.audit.record import Entry
from rbac.changes import roles
from rbac.changes.base import Change, begin_exclusive_change
from rbac.changes.bindings import binding_rows
from rbac.changes.policy.stamp import renew_stamp
from rbac.changes.resources import resource_rows
from rbac.changes.resources.cleanup import forget_resources, has_leftovers
from rbac.changes.resources.resource_guard import check_depth
from rbac.changes.teams import team_as_recorded, team_event
from rbac.engine.resources.targets import Place, is_resource, load_nodes, locate, locate_existing, type_of
from rbac.engine.state import State
from rbac.engine.stored_policy import role_columns
from rbac.engine.subjects import Subject, find_subject
from rbac.exchange.load.report import LoadReport
from rbac.identity.users import new_user, new_user_event
from rbac.models import Resource, Role, ServiceAccount, Team
from rbac.models.writes import primary
from rbac.policy.catalog import Catalog
from rbac.policy.document import ResourceEntry, UserEntry
from rbac.policy.names import USER
from rbac.policy.schema import CustomRoleSpec
from rbac.utils.context import SYSTEM

Added = list[tuple[models.Model, Entry]]


class LookupCache:
    """Subjects and targets, looked up all at once. One that is not found is asked for again, to get its error."""

    def __init__(self, state: State, subjects: Iterable[str] = (), targets: Iterable[str] = ()) -> None:
        self.state = state
        self.subjects = binding_rows.subjects_named(state, subjects)
        self._places = locate_existing(state, filter(is_resource, set(targets)))

    def subject(self, written: str) -> Subject:
        return self.subjects.get(written) or find_subject(written, self.state.alias)

    def place(self, written: str) -> Place:
        if written not in self._places:
            self._places[written] = locate(self.state, binding_rows.stored_form(self.state, written))
        return self._places[written]


def add_users(report: LoadReport, entries: dict[str, UserEntry], existing: Container[str]) -> dict[str, UserEntry]:
    """Add the new users whose flags are the usual ones."""
    others = {}
    with begin_exclusive_change("create_user", SYSTEM, report.reason) as change:
        added: Added = []
        for location, entry in entries.items():
            if entry.id in existing or not entry.active or entry.superuser:
                others[location] = entry
                continue
            with report.at(location):
                user = new_user(entry.id, {})
                user.save(using=primary())
                event = change.add_event("create_user", **new_user_event(user, entry.service))
                added += [(ServiceAccount(user=user), event)] if entry.service else []
            report.done()
        change.add_rows(added)
    return others


def save_teams(report: LoadReport, teams: dict[str, Team], existing: Mapping[str, Team]) -> None:
    with begin_exclusive_change("create_team", SYSTEM, report.reason) as change:
        added: Added = []
        for team in teams.values():
            if old := existing.get(team.key):
                change.edit(old, change.add_event("rename_team", **team_event(team, old)), **team_as_recorded(team))
            else:
                added.append((team, change.add_event("create_team", **team_event(team))))
        change.add_rows(added)
    report.done(len(teams))


def add_resources(
    report: LoadReport, rows: dict[str, tuple[str, ResourceEntry]]
) -> dict[str, tuple[str, ResourceEntry]]:
    """Add those that are new in our own table, and pass over those that are already as the file says."""
    others = {}
    with begin_exclusive_change("create_resource", SYSTEM, report.reason) as change:
        state, entries = change.state, dict(rows.values())
        owners = (f"{USER}:{entry.owner}" for entry in entries.values() if entry.owner)
        names = LookupCache(state, owners, (entry.parent for entry in entries.values() if entry.parent))
        existing = load_nodes(state, list(entries))
        added: Added = []
        for location, (ref, entry) in rows.items():
            store = state.stores.get(type_of(ref))
            with report.at(location):
                owner = names.subject(f"{USER}:{entry.owner}") if entry.owner else None
                if ref in existing:
                    stored = (existing[ref].parent, existing[ref].owner, existing[ref].shared)
                    if stored != (entry.parent, owner and owner.key, entry.shared) or entry.fields:
                        others[location] = ref, entry
                elif store is None or store.model is not Resource or store.spec.key:
                    others[location] = ref, entry
                else:
                    added.append(_new_resource(change, names, ref, entry, owner))
        if (new := [str(row) for row, _ in added]) and has_leftovers(state, new):
            change.describe(action="forget_resource", before={"resources": len(new)})
            forget_resources(change, new)
        change.add_rows(added)
    report.done(len(rows) - len(others))
    return others


def _new_resource(
    change: Change, names: LookupCache, ref: str, entry: ResourceEntry, owner: Subject | None
) -> tuple[models.Model, Entry]:
    store, row = resource_rows.new_row(change.state, ref)
    resource_rows.set_parent(change.state, store, row, entry.parent)
    if entry.parent:
        check_depth(names.place(entry.parent))
    resource_rows.set_owner(store, row, owner and owner.user)
    resource_rows.set_shared(store, row, entry.shared)
    resource_rows.set_fields(store, row, entry.fields)
    after = {"parent": entry.parent, "owner": owner and owner.name, "shared": entry.shared, "fields": entry.fields}
    return row, change.add_event("create_resource", target=ref, after=after)


def add_roles(report: LoadReport, rows: dict[str, tuple[str, CustomRoleSpec]]) -> dict[str, tuple[str, CustomRoleSpec]]:
    """Add those that are new."""
    others = {}
    with begin_exclusive_change("create_role", SYSTEM, report.reason) as change:
        old = change.state.catalog
        after = Catalog(old.policy, dict(rows.values()) | old.custom_roles)
        added: Added = []
        clashing = roles.with_namesakes(change.state, after, after.custom_roles.keys() - old.custom_roles.keys())
        for location, (key, spec) in rows.items():
            if key in old.custom_roles:
                others[location] = key, spec
                continue
            with report.at(location):
                roles.check_roles(after, [key])
                roles.valid_description(spec.description)
                home = locate(change.state, spec.belongs_to)
                if key in clashing:
                    raise roles.name_is_taken(after, key)
                event = change.add_event("create_role", **roles.role_event(after, key, home))
                added.append((Role(key=key, **role_columns(key, spec)), event))
        change.add_rows(added)
        if added:
            renew_stamp(change, added[-1][1])
    report.done(len(rows) - len(others))
    return others
