"""Relations and groups: the parts of a policy that say which of the host's rows give which role."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import Any

from django.apps import apps
from django.contrib.auth import get_user_model
from django.db import connections, models
from django.db.backends.base.base import BaseDatabaseWrapper

from rbac.engine.db import sql
from rbac.engine.db.pk_codec import PkCodec
from rbac.engine.db.sql import TRUE, Sql
from rbac.engine.host_rules.conditions import Condition, Variables
from rbac.engine.host_rules.paths import (
    MismatchError,
    Path,
    hides_rows,
    path_of,
    require_nothing_hidden,
    resolve_path,
    under,
)
from rbac.engine.host_rules.selections import Selection, selection_from_row
from rbac.engine.host_rules.tokens import path_to_token, values_matching
from rbac.policy.names import BEARER, GROUP, unknown
from rbac.policy.schema import GroupsSpec, RelationSpec, ServerRelationSpec


class Relation:
    """A role that a type's rows give."""

    def __init__(self, model: type[models.Model], name: str, spec: RelationSpec) -> None:
        self.name, self.role, self.subject = name, spec.role, BEARER if spec.token else spec.subject
        self.here_only, self._key = spec.reach == "here", path_of(model._meta.pk, model)
        with under(".user"):
            self.user = _path_to_users(model, spec.user) if spec.user else None
        with under(".token"):
            self.token = path_to_token(model, spec.token) if spec.token else None
        #: The path to whatever says who holds the role. A `subject` relation has none.
        self.holder = self.user or self.token
        with under(".where"):
            self.where = None if spec.where is None else Condition(model, spec.where, self.holder)
        self.paths = (*([self.holder] if self.holder else []), *(self.where.paths if self.where else ()))
        if not spec.all_rows:
            _require_nothing_hidden(self.holder, self.where)

    @cached_property
    def holding(self) -> Selection:
        """Finds the rows on which it holds now, each with the user whom it names."""
        return Selection(self._key, filter(None, [self.user]), user=self.user, where=self.where)

    def as_sql(self, connection: BaseDatabaseWrapper, column: Callable[[Path], Sql], variables: Variables) -> Sql:
        """Whether a row, joined along the relation's paths, gives the role to the user or bearer of `variables`."""
        holder = self.holder
        wanted = values_matching(variables.bearer, self.token.value_field) if self.token else [variables.user]
        return sql.all_of(
            sql.in_field(connection, column(holder), holder.value_field, wanted) if holder else TRUE,
            self.where.as_sql(connection, column, variables) if self.where else TRUE,
        )


class RowReader:
    """Says how to read what a type's relations and conditions test, for any of its rows. See `selection_from_row`."""

    def __init__(self, relations: Sequence[Relation], conditions: Iterable[Condition], *, from_memory: bool) -> None:
        tested = [path for each in conditions for path in each.paths] + [it for each in relations for it in each.paths]
        by_start: defaultdict[Any, list[Path]] = defaultdict(list)
        for path in tested:
            if not (path.to_many or (from_memory and path.column)):
                by_start[path.first_key if from_memory else None].append(path)
        #: For each path with one value that takes a query.
        self.single: dict[Path, Selection] = {}
        for paths in by_start.values():
            self.single |= dict.fromkeys(paths, selection_from_row(paths, from_memory=from_memory))
        #: For each path to several holders. It reads the values that must come from the same related row too.
        self.together: dict[Path, Selection] = {}
        for holder, one in {each.holder: each for each in relations if each.holder and each.holder.to_many}.items():
            paths = [path for each in relations if each.holder == holder for path in each.paths if path.to_many]
            self.together[holder] = selection_from_row(paths, from_memory=from_memory, user=one.user, token=one.token)
        #: The row's own columns that must be at hand, with `from_memory`.
        self.columns = [path.column or path.first_key for path in tested]


class ServerRelation:
    """A server role that a user's own row gives."""

    def __init__(self, name: str, spec: ServerRelationSpec) -> None:
        self.name, self.role = name, spec.role
        model = get_user_model()
        if spec.has_perm:
            with under(".has_perm"):
                self.conditions = [_has_permission(way, spec.has_perm) for way in _WAYS_TO_PERMISSIONS]
        else:
            with under(".where"):
                self.conditions = [Condition(model, spec.where)]
            if not spec.all_rows:
                _require_nothing_hidden(None, self.conditions[0])
        self.uses_now = any(condition.uses_now for condition in self.conditions)
        #: Each finds users who hold the role.
        self.selections = [Selection(path_of(model._meta.pk, model), where=each) for each in self.conditions]


_WAYS_TO_PERMISSIONS = ("user_permissions", "groups__permissions")


def _has_permission(way: str, permission: str) -> Condition:
    label, _, codename = permission.partition(".")
    if label not in apps.app_configs:
        raise MismatchError(unknown("app", label, apps.app_configs))
    try:
        along = resolve_path(get_user_model(), way)
    except MismatchError:
        raise MismatchError('the user model has no Django permissions; use "where", or add PermissionsMixin') from None
    return Condition(along.model, {f"{way}__codename": codename, f"{way}__content_type__app_label": label}, along)


class Groups:
    """The model whose rows are the subjects `group:<name>`."""

    def __init__(self, spec: GroupsSpec) -> None:
        with under(".model"):
            self.model = find_model(spec.model)
            if hides_rows(self.model) and not spec.all_rows:
                raise MismatchError(
                    f"the default manager of {spec.model} hides rows, whose members would keep their roles; "
                    'add "all_rows: true" if they should'
                )
        with under(".users"):
            self.users = _path_to_users(self.model, spec.users)
            if not spec.all_rows:
                _require_nothing_hidden(self.users, None)
        with under(".name"):
            name = resolve_path(self.model, spec.name).column
            if name is None or not sql.is_text(name):
                raise MismatchError(f"{spec.model}.{spec.name} must be a text column, which holds a group's name")
        self.name_field = name
        self.key = path_of(self.model._meta.pk, self.model)
        self.codec = PkCodec(self.model._meta.pk)
        #: Finds the pairs of a group and a member, by either.
        self.members = Selection(self.key, [self.users], user=self.users)
        self.of_one_user = cache(self._of_one_user)

    def _of_one_user(self, alias: str) -> Sql | None:
        """A query for a user's groups as subjects, which lacks its last parameter: the user's key.

        None if SQL might write or compare keys otherwise than Python does.
        """
        connection, kind = connections[alias], self.codec.field
        if not sql.has_text_form(kind) or any(
            sql.ignores_differences(connection, it) for it in (kind, self.users.value_field)
        ):
            return None
        source, columns = self.members.table(connection)
        key, user = columns[self.key], columns[self.users]
        subject = Sql(sql.prefixed(connection, f"{GROUP}:", sql.as_text(connection, key, kind).text))
        return sql.compose("SELECT {} FROM {} WHERE {} IS NOT NULL AND {} = %s", subject, source, key, user)


@dataclass
class UserRules:
    """What the host's rows say about a user wherever they are."""

    relations: list[ServerRelation] = field(default_factory=list)
    groups: Groups | None = None

    def __bool__(self) -> bool:
        return bool(self.relations or self.groups)


def find_model(label: str) -> type[models.Model]:
    try:
        model = apps.get_model(label)
    except (LookupError, ValueError):
        raise MismatchError(unknown("model", label, (each._meta.label for each in apps.get_models()))) from None
    model = model._meta.concrete_model or model
    if model._meta.app_label == "rbac" or model._meta.is_composite_pk:
        raise MismatchError("name one of your own models, with a one-column primary key")
    return model


def _path_to_users(model: type[models.Model], written: str) -> Path:
    path, users = resolve_path(model, written), get_user_model()
    if path.value_field is not sql.value_field(users._meta.pk):
        end = path.leads_to._meta.label if path.leads_to else "a column"
        raise MismatchError(f'"{written}" ends at {end}; name a path that ends at {users._meta.label}')
    return path


def _require_nothing_hidden(user: Path | None, where: Condition | None) -> None:
    """The user model is let be: a user whom its manager hides is inactive, and so holds nothing."""
    users = get_user_model()._meta.concrete_model
    for tests in where.alternatives if where else [[]]:
        tested = [test.path.fields[:-1] for test in tests]
        if user:
            # A profile that shares the user's primary key may end the path too, and is not let be.
            is_user = user.leads_to is None or user.leads_to._meta.concrete_model is users
            require_nothing_hidden(user.fields, tested, to_end=not is_user)
        for steps in tested:
            require_nothing_hidden(steps, tested)
