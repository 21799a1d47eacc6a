"""Which of the host's tables are watched, and which of their columns. Finding that out takes no query."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from django.apps import apps
from django.contrib.auth import get_user_model
from django.core.exceptions import ImproperlyConfigured
from django.core.signals import setting_changed
from django.db import models
from django.dispatch import receiver

from rbac.conf import options
from rbac.engine.db.user_table import account_columns, links_to_permissions, user_column
from rbac.engine.host_rules.paths import ends_of
from rbac.engine.host_rules.relations import Groups
from rbac.engine.resources.mapping import build_mapping
from rbac.engine.resources.stores import Store
from rbac.engine.rule_columns import Kind, RuleColumns, rule_columns
from rbac.engine.state import catalog_loaded, known_states
from rbac.policy.catalog import Catalog
from rbac.policy.errors import PolicyError
from rbac.policy.loading import load_cached

#: Django has these since 6.1. The database carries them out, so Django runs no statement for the rows that they reach.
DB_CASCADE: Any = getattr(models, "DB_CASCADE", object())
_IN_DATABASE = [getattr(models, name, object()) for name in ("DB_CASCADE", "DB_SET_NULL", "DB_SET_DEFAULT")]

#: How events name a user's flags, and their columns.
FLAGS = {"active": "is_active", "superuser": "is_superuser"}


@dataclass
class Table:
    """One watched table."""

    model: type[models.Model]
    #: What is read of a row, starting with its primary key.
    columns: list[Any]
    #: The columns whose changes are recorded even outside a checked block.
    recorded: set[Any] = field(default_factory=set)
    #: Those of them that are a user's flags.
    flags: set[Any] = field(default_factory=set)
    #: Whether the rules read its rows, so that deleting one is recorded.
    is_read: bool = False
    #: Whether only a checked block looks at it, and only where its rows are the caller's input.
    is_only_judged: bool = False
    #: Whether a new row can bear on other rows than itself, as a membership does.
    links_others: bool = False
    #: The columns that can give someone a role on a new row, if they are not left at their defaults.
    giving: set[Any] = field(default_factory=set)
    #: By column, the relations that read it.
    relations: defaultdict[Any, set[Any]] = field(default_factory=lambda: defaultdict(set))
    #: The relations that a new row can switch on or off for other rows, since they follow its key backwards.
    switches: set[Any] = field(default_factory=set)
    #: The columns that take a resource out of its tenant when set to null, each with whether other values may too.
    ways_out: dict[Any, bool] = field(default_factory=dict)
    #: Whether its rows are the resources of a type.
    is_type: bool = False
    #: Whether its rows are the members of fenced tenants.
    has_members: bool = False
    #: Set if its rows are the policy's groups.
    groups: Groups | None = None
    #: The columns that say who is in a group.
    group_columns: set[Any] = field(default_factory=set)
    #: The foreign keys by which the database itself deletes or edits watched rows when one of these is deleted.
    followers: list[Any] = field(default_factory=list)

    @property
    def has_rule_columns(self) -> bool:
        return bool(self.recorded) or len(self.columns) > len(self.model._meta.pk_fields)

    def is_plain(self, instance: models.Model) -> bool:
        """Whether inserting this row changes nothing but that it exists."""
        if any(column.generated for column in self.giving):
            return False
        return self.has_plain_values({column: getattr(instance, column.attname, None) for column in self.giving})

    def has_plain_values(self, row: Mapping[Any, Any]) -> bool:
        return not self.links_others and all(row[column] == column.get_default() for column in self.giving)


def is_watched(model: type[models.Model]) -> bool:
    return model._meta.db_table in watched_tables()


def table_of(model: type[models.Model]) -> Table:
    """One that a newer policy has stopped reading has nothing to watch."""
    return watched_tables().get(model._meta.db_table) or Table(model, list(model._meta.pk_fields))


@cache
def watched_tables() -> dict[str, Table]:
    """By name. A process may write before it has read the installed policy, so the policy file counts too."""
    tables: dict[str, Table] = {}

    def table(model: Any) -> Table:
        return tables.setdefault(model._meta.db_table, Table(model, list(model._meta.pk_fields)))

    table(get_user_model()._meta.concrete_model)
    for column in account_columns():  # it may be on a parent table
        table(column.model)
    for link in links_to_permissions():
        table(link.remote_field.through).columns += ends_of(link)
        table(link.remote_field.through).is_only_judged = True
    for column in filter(None, map(user_column, FLAGS.values())):
        table(column.model).columns.append(column)
        table(column.model).recorded.add(column)
        table(column.model).flags.add(column)
        table(column.model).giving |= {column} if column.name == FLAGS["superuser"] else set()
    for rules in (*_of_policy_file(), *map(rule_columns, known_states())):
        for model in rules.tables:
            _add_rules(table(model), rules)
        if rules.groups:
            table(rules.groups.model).groups = rules.groups
    waiting = [each.model for each in tables.values()]
    while waiting:
        for key in waiting.pop()._meta.local_concrete_fields:
            if key.remote_field and key.remote_field.on_delete in _IN_DATABASE:
                target: Any = key.related_model._meta.concrete_model  # type: ignore[union-attr]
                waiting += [] if target._meta.db_table in tables else [target]
                table(target).followers.append(key)
    return tables


@receiver([catalog_loaded, setting_changed])
def _forget_tables(setting: str = "RBAC", **kwargs: Any) -> None:
    if setting in ("RBAC", "AUTH_USER_MODEL"):
        watched_tables.cache_clear()


def _of_policy_file() -> Iterator[RuleColumns]:
    # System checks report a faulty policy.
    with suppress(ImproperlyConfigured, PolicyError):
        if (source := options().POLICY) is not None:
            catalog = Catalog(load_cached(source).policy)
            stores, _, user_rules = build_mapping(catalog)
            yield RuleColumns(catalog, stores, user_rules)


def _add_rules(table: Table, rules: RuleColumns) -> None:
    table.columns = list(dict.fromkeys([*table.columns, *rules.tables[table.model]]))
    table.is_only_judged = False
    table.is_type |= any(store.model is table.model for store, _ in rules.resources_in.get(table.model, ()))
    table.has_members |= rules.has_members(table.model)
    for column in table.columns:
        for use in rules.uses.get(column, ()):
            table.relations[column].update(filter(None, [use.relation]))
            if (column.is_relation or use.generic) and use.by is column and not rules.is_own(use):
                table.switches.add(use.relation)
            if use.kind is Kind.GROUP:
                table.group_columns.add(column)
            if use.kind is Kind.LINK and use.store and any(steps := _may_lead_nowhere(use.store, rules.catalog)):
                table.ways_out[column] = table.ways_out.get(column, False) or any(steps[1:]) or use.store.spec.nested
    table.recorded.update(table.ways_out)  # bindings go with such a move, so it is followed even without history
    if not rules.has_history(table.model):
        return
    table.is_read |= table.model in rules.joined or any(column in rules.uses for column in table.columns)
    for column in (column for column in table.columns if column in rules.uses):
        table.recorded.add(column)
        kinds = {use.kind for use in rules.uses[column] if use.finder is None and use.by.primary_key}
        if kinds & {Kind.RELATION, Kind.SERVER_RELATION} and not kinds & {Kind.LINK, Kind.OWNERSHIP}:
            table.giving.add(column)
        # Nothing leads to a new primary key yet. A unique value, such as a tree's path, may have been another row's.
        table.links_others |= (column.unique and not column.is_relation) or any(
            use.by.is_relation or use.generic for use in rules.uses[column] if not rules.is_own(use)
        )


def _may_lead_nowhere(store: Store, catalog: Catalog) -> list[bool]:
    """For each step from a type's rows up to the outermost fenced tenant, whether it may end at no row."""
    if store.above is None or store.above.name not in catalog.inside_fences:
        return []
    path = next(link.path for link in store.links if link.name is None)
    is_plain_column = not path.leads_to  # it may hold a key that no row has
    return [*(step.null for step in path.fields), is_plain_column, *_may_lead_nowhere(store.above, catalog)]


def is_historical(model: type[models.Model]) -> bool:
    """Whether it is a migration's model, whose table may lack the columns that the policy reads."""
    return model._meta.apps is not apps
