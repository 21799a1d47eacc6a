"""What each section of a file means, whoever applies it.

Members, bindings and overrides go to changes that take batches, whoever applies them. Of the other sections, a user's
rows pass through the ordinary changes one by one, and `batches.py` writes the system's.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import datetime
from functools import partial
from typing import Any, TypeVar
from unicodedata import normalize

from rbac import clock
from rbac.changes.base import primary_state
from rbac.changes.bindings import binding_rows
from rbac.changes.bindings.batches import in_batches
from rbac.changes.bindings.binding_rows import KEEP_END, KeepEnd
from rbac.changes.bindings.grant import Grant, grant_batch
from rbac.changes.bindings.member_roles import table_giving
from rbac.changes.bindings.override import mark_overrides
from rbac.changes.resources.write import create_resource, update_resource
from rbac.changes.roles import create_role, edit_role
from rbac.changes.teams import NewMember, add_members, create_team, new_team, rename_team, team_as_recorded
from rbac.changes.user_status import flags_as_recorded
from rbac.engine.db.sql import where_in
from rbac.engine.resources.targets import load_nodes
from rbac.engine.stored_policy import role_columns
from rbac.engine.subjects import find_subject, users_named
from rbac.exceptions import Invalid
from rbac.exchange.load import batches
from rbac.exchange.load.report import LoadReport
from rbac.identity.users import create_user, deactivate, reactivate, update_user
from rbac.models import Team
from rbac.models.fields import Source
from rbac.models.writes import primary
from rbac.policy.document import Document, ResourceEntry, UserEntry
from rbac.policy.names import GROUP, MAX_DEPTH, TEAM, USER
from rbac.policy.schema import CustomRoleSpec
from rbac.utils.context import SYSTEM
from rbac.utils.translation import gettext

Row = TypeVar("Row")


def _write(
    report: LoadReport,
    rows: dict[str, Row],
    write_one: Callable[[Row], object],
    write_batch: Callable[[LoadReport, dict[str, Row]], dict[str, Row] | None],
) -> None:
    """Write rows, which are keyed by their location in the file. A batch may hand back rows that it cannot write."""
    remaining = (write_batch(report, rows) or {}) if rows and report.actor is SYSTEM else rows
    for location, row in remaining.items():
        with report.at(location):
            write_one(row)
        report.done()


def _write_in_batches(report: LoadReport, rows: dict[str, Row], make: Callable[..., Sequence[object]]) -> None:
    locations, change = list(rows), partial(make, actor=report.actor)
    for _ in in_batches(change, list(rows.values()), lambda index: report.at(locations[index])):
        report.done()


def _source(report: LoadReport, stated: str) -> str | None:
    """Only the system may say that a row came from elsewhere. What a user adds is manual."""
    return stated if report.actor is SYSTEM else None


def _end(entry: Any) -> datetime | KeepEnd | None:
    """An entry that does not mention `expires` leaves the end of an existing binding or membership as it is."""
    return entry.expires and clock.moment(entry.expires) if "expires" in entry.model_fields_set else KEEP_END


def _spelling(names: Iterable[str], prefix: str = "") -> Callable[[str], str]:
    """How these subjects are stored: exactly so, or else with their accents composed another way, as in an import.

    Unlike there, case counts, since a file may create `Ann` beside `ann`.
    """
    forms = {name: (name, normalize("NFC", name), normalize("NFD", name)) for name in names if not name.isascii()}
    known = binding_rows.subjects_named(primary_state(), {prefix + form for each in forms.values() for form in each})
    return lambda name: next((form for form in forms.get(name, ()) if prefix + form in known), name)


def load_users(report: LoadReport) -> None:
    stored = _spelling((entry.id for entry in report.document.users), f"{USER}:")
    entries = {
        f"users[{index}]": entry.model_copy(update={"id": stored(entry.id)})
        for index, entry in enumerate(report.document.users)
    }
    existing = users_named([entry.id for entry in entries.values()], primary())

    def write_one(entry: UserEntry) -> None:
        # A flag that the entry leaves out stays as it is, so an old file cannot bring back someone who has left.
        given, user = entry.model_fields_set, existing.get(entry.id)
        if user is None:
            user = create_user(entry.id, service=entry.service, **report.by)
        elif "service" in given and entry.service != hasattr(user, "rbac_service_account"):
            raise Invalid(
                gettext('"%(id)s" exists, and cannot change between a person and a service account') % {"id": entry.id}
            )
        if "superuser" in given and entry.superuser != flags_as_recorded(user)["superuser"]:
            update_user(user, fields={"is_superuser": entry.superuser}, **report.by)
        if "active" in given and entry.active != user.is_active:
            (reactivate if entry.active else deactivate)(user, **report.by)

    _write(report, entries, write_one, partial(batches.add_users, existing=existing))


def load_teams(report: LoadReport) -> None:
    existing = {team.key: team for team in where_in(primary_state().rows(Team), "key", report.document.teams)}
    teams: dict[str, Team] = {}
    for key, entry in report.document.teams.items():
        with report.at(f"teams.{key}"):
            values = team_as_recorded(existing[key]) if key in existing else {}
            values |= entry.model_dump(include={"name", "description"}, exclude_unset=True, exclude_none=True)
            if report.actor is SYSTEM and "source" in entry.model_fields_set:
                values["source"] = entry.source
            team = new_team(key, **values)
            if key not in existing or team_as_recorded(team) != team_as_recorded(existing[key]):
                teams[f"teams.{key}"] = team

    def write_one(team: Team) -> None:
        if team.key in existing:
            rename_team(team, team.name, description=team.description, **report.by)
        else:
            create_team(team.key, name=team.name, description=team.description, **report.by)

    report.done(len(report.document.teams) - len(teams))
    _write(report, teams, write_one, partial(batches.save_teams, existing=existing))


def load_members(report: LoadReport) -> None:
    entries = {
        f"teams.{key}.{section}[{index}]": (key, f"{kind}:{entry.id}", entry)
        for key, team in report.document.teams.items()
        for section, kind in (("members", USER), ("teams", TEAM), ("groups", GROUP))
        for index, entry in enumerate(getattr(team, section))
    }
    stored = _spelling(written for _, written, _ in entries.values())
    members: dict[str, NewMember] = {}
    first: dict[tuple[object, ...], NewMember] = {}
    for location, (key, written, entry) in entries.items():
        with report.at(location):
            row = NewMember(key, member := stored(written), _end(entry), _source(report, entry.source))
            if first.setdefault((key, member, row.source), row) is row:
                members[location] = row
            elif first[key, member, row.source] != row:
                raise Invalid(gettext("an earlier row has the same membership with another expiry; keep one"))
    report.done(len(entries) - len(members))
    _write_in_batches(report, members, partial(add_members, reason=report.reason))


def load_resources(report: LoadReport) -> None:
    def write_one(row: tuple[str, ResourceEntry]) -> None:
        ref, entry = row
        state, given = primary_state(), {name: getattr(entry, name) for name in entry.model_fields_set}
        if entry.owner:
            given["owner"] = find_subject(f"{USER}:{entry.owner}", state.alias).user
        if not load_nodes(state, [ref]):
            create_resource(ref, **report.by, **given)
        elif given:
            update_resource(ref, **report.by, **given)

    entries = dict(report.document.resources)
    stored = _spelling((entry.owner for entry in entries.values() if entry.owner), f"{USER}:")
    for ref, entry in entries.items():
        if entry.owner and stored(entry.owner) != entry.owner:
            entries[ref] = entry.model_copy(update={"owner": stored(entry.owner)})
    for level in _parents_first(report.document):
        rows = {f"resources.{ref}": (ref, entries[ref]) for ref in level}
        _write(report, rows, write_one, batches.add_resources)


def _parents_first(document: Document) -> Iterator[list[str]]:
    """The file's resources, level by level. Those in a cycle come last, and fail there."""
    waiting = dict(document.resources)
    for _ in range(MAX_DEPTH + 1):
        yield (level := [ref for ref, entry in waiting.items() if entry.parent not in waiting])
        for ref in level:
            del waiting[ref]
    yield list(waiting)


def load_custom_roles(report: LoadReport) -> None:
    state = primary_state()
    existing = state.catalog.custom_roles
    rows: dict[str, tuple[str, CustomRoleSpec]] = {}
    for key, spec in report.document.custom_roles.items():
        with report.at(f"custom_roles.{key}"):
            home = {"belongs_to": binding_rows.stored_form(state, spec.belongs_to)} if spec.belongs_to else {}
            rows[f"custom_roles.{key}"] = key, spec.model_copy(update=home)

    def write_one(row: tuple[str, CustomRoleSpec]) -> None:
        key, spec = row
        if key not in existing:
            given = {name: value for name in spec.model_fields_set if (value := getattr(spec, name)) is not None}
            create_role(key, **report.by, **given)
        elif (edits := _role_edits(key, existing[key], spec)) or report.actor is not SYSTEM:
            edit_role(key, **report.by, **edits)

    _write(report, rows, write_one, batches.add_roles)


def _role_edits(key: str, old: CustomRoleSpec, new: CustomRoleSpec) -> dict[str, Any]:
    """The edits that make an existing role what a file says."""
    edits = {name: getattr(new, name) for name in new.model_fields_set}
    before, after = role_columns(key, old), role_columns(key, old.model_copy(update=edits))
    editable = {"permissions", "name", "description"}
    if fixed := sorted(name for name in before.keys() - editable if before[name] != after[name]):
        raise Invalid(
            gettext("the role exists, and its %(fields)s cannot change; use another key")
            % {"fields": gettext(" and ").join(fixed)}
        )
    return {name: after[name] for name in editable if before[name] != after[name]}


def load_bindings(report: LoadReport) -> None:
    state, entries = primary_state(), report.document.bindings
    catalog = state.catalog
    stored = _spelling(subjects := {entry.subject for entry in entries})
    names = batches.LookupCache(state, map(stored, subjects), (entry.resource for entry in entries))
    account_role_of: dict[str, str] = {}
    member_role_of: dict[tuple[str, str], str] = {}
    found: dict[tuple[str | None, ...], tuple[str, Grant]] = {}
    # Members are added before anything is granted to them, and to a tenant before one that lies in it.
    member_depths: dict[str, int] = {}
    for index, entry in enumerate(entries):
        with report.at(location := f"bindings[{index}]"):
            subject, place = names.subject(stored(entry.subject)), names.place(entry.resource)
            role = binding_rows.find_role(catalog, entry.role, place)
            end, source = _end(entry), _source(report, entry.source)
            expires = binding_rows.resulting_end(end, None)
            binding_rows.check_binding(catalog, subject, role, place, expires)
            if role in catalog.policy.account_roles and account_role_of.setdefault(subject.key, role) != role:
                other = account_role_of[subject.key]
                raise Invalid(
                    gettext("an earlier row gives %(subject)s the account role %(other)s; keep one")
                    % {"subject": subject.name, "other": other}
                )
            if not expires and source in (None, Source.MANUAL) and table_giving(state, subject, role, place):
                member_depths[location] = len(place.chain)
                if (other := member_role_of.setdefault((subject.key, place.ref), role)) != role:
                    raise Invalid(
                        gettext("an earlier row makes %(subject)s a member with the role %(other)s; keep one")
                        % {"subject": subject.name, "other": other}
                    )
            row = Grant(subject.name, role, place.ref, end, entry.reason or report.reason, source)
            if found.setdefault((subject.key, place.ref, role, source), (location, row))[1].expires != end:
                raise Invalid(gettext("an earlier row has the same binding with another expiry; keep one"))

    report.done(len(entries) - len(found))
    ordered = sorted(found.values(), key=lambda pair: member_depths.get(pair[0], math.inf))
    _write_in_batches(report, dict(ordered), grant_batch)


def load_overrides(report: LoadReport) -> None:
    entries = report.document.overrides
    stored = _spelling(entry.subject for entry in entries)
    rows = {f"overrides[{index}]": (stored(entry.subject), entry.resource) for index, entry in enumerate(entries)}
    _write_in_batches(report, rows, partial(mark_overrides, reason=report.reason))
