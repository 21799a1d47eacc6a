"""All access data, as a file that `apply` reads or as the tables that `import` reads."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import UTC
from functools import cache, partial
from typing import IO, Any

from django.contrib.auth import get_user_model
from django.db import connections, models, transaction

from rbac.engine.db.pk_codec import plain_value
from rbac.engine.db.routing import database_for_reading
from rbac.engine.db.user_table import all_users
from rbac.engine.facts.host_facts import HostFacts
from rbac.engine.fence import tenants_not_joined
from rbac.engine.members import member_rows
from rbac.engine.resources.stores import Store
from rbac.engine.state import State, current_state
from rbac.engine.subjects import subject_names
from rbac.exchange.document_writers import WRITERS
from rbac.exchange.orphans import BATCH, Row, with_what_has_gone
from rbac.exchange.spreadsheets.headers import BINDINGS, Table
from rbac.exchange.spreadsheets.name_matching import public_in_a_sheet
from rbac.models import Binding, Membership, Override, Resource, ServiceAccount, Team
from rbac.models.fields import Source
from rbac.policy.loading import count_entries
from rbac.policy.names import GROUP, MAX_ENTRIES, MAX_FILE_BYTES, PUBLIC, SERVER, TEAM, USER
from rbac.utils.csv_cells import csv_pieces
from rbac.utils.sequences import batched

Entry = dict[str, Any]


def export(write: Callable[[str], object], format: str = "yaml") -> list[str]:
    """Pass the policy and the data to `write`. Each export returns warnings about what it left out."""
    with _contents() as contents:
        document = contents.document()
    write(text := WRITERS[format](document))
    if len(text.encode()) > MAX_FILE_BYTES or count_entries(document) > MAX_ENTRIES:
        limits = f"{MAX_FILE_BYTES // 2**20} MB and {MAX_ENTRIES:,} entries"
        return [*contents.left_out, f"Apply this file with --large, since `apply` is otherwise limited to {limits}"]
    return contents.left_out


def export_csv(write: Callable[[str], object], table: Table) -> list[str]:
    with _contents() as contents:
        for piece in csv_pieces(contents.columns(table), contents.table(table)):
            write(piece)
    return contents.left_out


def export_workbook(file: IO[bytes], tables: Iterable[Table]) -> list[str]:
    # Here, since every command would otherwise pay for importing openpyxl.
    from rbac.exchange.spreadsheets.xlsx import write_workbook

    with _contents() as contents:
        write_workbook(file, ((table.name, contents.columns(table), contents.table(table)) for table in tables))
    return contents.left_out


@contextmanager
def _contents() -> Iterator["_Contents"]:
    """Read every table as of one moment: a binding without the override that came with it would give too much."""
    alias = database_for_reading(Binding)
    connection = connections[alias]
    outermost = connection.get_autocommit()
    with transaction.atomic(using=alias):
        if outermost and connection.vendor in ("postgresql", "mysql"):
            with connection.cursor() as cursor:
                cursor.execute("SET TRANSACTION ISOLATION LEVEL REPEATABLE READ")
        state = current_state(alias)
        state.require_supported(*state.unsupported)
        yield _Contents(state)


def _given(**values: Any) -> Entry:
    """The values that differ from the file format's defaults, which are all empty."""
    return {name: value for name, value in values.items() if value}


def _source(row: Binding | Membership | Team) -> str | None:
    return None if row.source == Source.MANUAL else str(row.source)


def _expires(row: Binding | Membership) -> str:
    return row.expires.astimezone(UTC).isoformat().replace("+00:00", "Z") if row.expires else ""


def _named(name: str, details: Entry) -> str | Entry:
    return {"id": name, **details} if details else name


@dataclass
class _Contents:
    state: State
    left_out: list[str] = field(default_factory=list)

    def document(self) -> Entry:
        catalog = self.state.catalog
        roles = {key: role.model_dump(mode="json", exclude_defaults=True) for key, role in catalog.custom_roles.items()}
        return {
            "version": 1,
            **catalog.policy.model_dump(mode="json", exclude_defaults=True),
            "users": list(self.users()),
            "teams": dict(self.teams()),
            "resources": dict(self.resources()),
            **_given(custom_roles=roles),
            "bindings": list(self.bindings()),
            "overrides": list(self.overrides()),
        }

    def columns(self, table: Table) -> tuple[str, ...]:
        """Memberships have their last column, `expires`, only where one has an end."""
        whole = table is BINDINGS or self.state.rows(Membership).filter(expires__isnull=False).exists()
        return table.columns if whole else table.columns[:-1]

    def table(self, table: Table) -> Iterator[list[str]]:
        if table is not BINDINGS:
            width = len(self.columns(table))
            for row in self._memberships():
                yield [row.team_id, row.subject_name, row.source, _expires(row)][:width]
            return
        public = cache(partial(public_in_a_sheet, self.state))
        for binding in self.bindings():
            entry = {"resource": SERVER, "source": Source.MANUAL.value} | binding
            if entry["subject"] == PUBLIC:
                entry["subject"] = public()
            yield [entry.get(column, "") for column in table.columns]
        if count := self.state.rows(Override).count():
            self.left_out.append(f"Left out, since only YAML and JSON can hold them: overrides ({count})")

    def users(self) -> Iterator[str | Entry]:
        services = set(self.state.rows(ServiceAccount).values_list("pk", flat=True))
        for user in all_users(self.state.alias).order_by(get_user_model().USERNAME_FIELD).iterator(BATCH):
            details = _given(service=user.pk in services, superuser=getattr(user, "is_superuser", False))
            yield _named(str(user.get_username()), details if user.is_active else details | {"active": False})

    def teams(self) -> Iterator[tuple[str, Entry]]:
        inside: defaultdict[tuple[str, str], list[str | Entry]] = defaultdict(list)
        for row in self._memberships():
            kind, _, name = row.subject_name.partition(":")
            inside[row.team_id, kind].append(_named(name, _given(source=_source(row), expires=_expires(row))))
        for team in self.state.rows(Team).order_by("key").iterator(BATCH):
            about = _given(name=team.name != team.key and team.name, description=team.description)
            members = _given(
                members=inside[team.key, USER], teams=inside[team.key, TEAM], groups=inside[team.key, GROUP]
            )
            yield team.key, about | _given(source=_source(team)) | members

    def resources(self) -> Iterator[tuple[str, Entry]]:
        for store in self.state.stores.values():
            if store.name != TEAM:
                for batch in batched(_resource_rows(store), BATCH):
                    owners = subject_names({node.owner for node, _ in batch if node.owner}, self.state.alias)
                    for node, fields in batch:
                        owner = node.owner and owners[node.owner].removeprefix(f"{USER}:")
                        # A file can set only a parent that one column names, and not a place in a path tree.
                        parent = None if store.tree_path else node.parent
                        yield node.ref, _given(parent=parent, owner=owner, shared=node.shared, fields=fields)

    def members(self) -> Iterator[Entry]:
        """The rows of the host's membership tables, as the grants that write them."""
        for store in (store for store in self.state.stores.values() if store.members):
            rows = member_rows(self.state, store, None)
            names = subject_names({row.subject for row in rows}, self.state.alias)
            for row in sorted(rows, key=lambda row: (row.tenant, names[row.subject])):
                # A grant would make a row last for ever that counts only for a time.
                if row.role and row.counts and not any(row.times or ()):
                    yield {"subject": names[row.subject], "role": row.role, "resource": row.tenant}
                else:
                    self.left_out.append(
                        f"Left out, since no grant writes such a row: {names[row.subject]} in {row.tenant}"
                    )

    def bindings(self) -> Iterator[Entry]:
        yield from self.members()
        for row in self._of_members(self._live(self._in_order(Binding, "target", then=("role_id", "source")))):
            yield {"subject": row.subject_name, "role": row.role_id} | _given(
                resource=row.target != SERVER and row.target,
                expires=_expires(row),
                source=_source(row),
                reason=row.reason,
            )

    def _of_members(self, rows: Iterator[Binding]) -> Iterator[Binding]:
        """A file cannot give a role inside a tenant to a user who is no member."""
        for batch in batched(rows, BATCH):
            host = HostFacts(self.state, {row.subject for row in batch}, ())
            places = host.fenced_places(row.target for row in batch if row.user_id)
            for row in batch:
                place = places.get(row.target) if row.user_id else None
                if place and tenants_not_joined(self.state.catalog, host, row.subject, place):
                    self.left_out.append(f"Left out, since its user is no member there: {row}")
                else:
                    yield row

    def overrides(self) -> Iterator[Entry]:
        for row in self._live(self._in_order(Override, "target")):
            yield {"subject": row.subject_name, "resource": row.target}

    def _memberships(self) -> Iterator[Membership]:
        return self._live(self._in_order(Membership, "team_id", then=("source",)))

    def _in_order(self, model: type[models.Model], first: str, then: tuple[str, ...] = ()) -> Iterator[Any]:
        # By name, since users' primary keys differ between installations.
        name = models.F(f"user__{get_user_model().USERNAME_FIELD}").asc(nulls_first=True)
        return self.state.rows(model).select_related("user").order_by(first, name, "subject", *then).iterator(BATCH)

    def _live(self, rows: Iterator[Row]) -> Iterator[Row]:
        for row, gone in with_what_has_gone(self.state, rows):
            if gone:
                self.left_out.append(f"Left out, since its {gone} has gone: {row}")
            else:
                yield row


def _resource_rows(store: Store) -> Iterator[tuple[Any, Entry]]:
    """Each resource's node and fields. Of a host's row, only the fields that the policy declares are ours to copy."""
    rows = store.all().using(database_for_reading(store.model)).order_by(store.attnames[0])
    if store.model is Resource:
        for *values, fields in rows.values_list(*store.attnames, "fields").iterator(BATCH):
            yield store.node(values), dict(sorted(fields.items()))
        return
    declared, width = store.declared_columns, len(store.attnames)
    for row in rows.values_list(*store.attnames, *(column.attname for column in declared)).iterator(BATCH):
        pairs = zip(declared, row[width:], strict=True)
        yield store.node(row[:width]), {column.name: plain_value(column, value) for column, value in pairs}
