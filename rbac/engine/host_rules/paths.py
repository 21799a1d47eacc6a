"""Paths such as `members__user`, resolved against the host's models."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from django.core.exceptions import FieldDoesNotExist
from django.db import connection as default_connection
from django.db import models
from django.db.models.constants import LOOKUP_SEP

from rbac.engine.db.sql import is_text, value_field
from rbac.policy.errors import Problem
from rbac.policy.names import unknown


class MismatchError(Exception):
    """Part of a policy does not fit the models. `place` goes on from the place of that part."""

    def __init__(self, message: str, place: str = "") -> None:
        super().__init__(message)
        self.place = place


@contextmanager
def noting_mismatch(problems: list[Problem], place: str) -> Iterator[None]:
    try:
        yield
    except MismatchError as error:
        problems.append(Problem(place + error.place, str(error)))


@contextmanager
def under(place: str) -> Iterator[None]:
    """Say which key a mismatch in this block is about."""
    try:
        yield
    except MismatchError as error:
        error.place = place + error.place
        raise


@dataclass(frozen=True)
class Path:
    """From a row to a value. One that ends with a relation gives the primary key of the related row."""

    model: type[models.Model]
    #: The field or relation for each name.
    fields: tuple[Any, ...]

    def __hash__(self) -> int:
        # Paths are the keys of every row's values, and Django's fields are slow to hash.
        return hash(self.name)

    @cached_property
    def name(self) -> str:
        return LOOKUP_SEP.join(field.name for field in self.fields)

    @property
    def leads_to(self) -> type[models.Model] | None:
        """The model at the end, if the path ends with a relation."""
        return self.fields[-1].related_model  # type: ignore[no-any-return]

    @cached_property
    def value_field(self) -> "models.Field[Any, Any]":
        """The field that says what the values look like."""
        return value_field(self.leads_to._meta.pk if self.leads_to else self.fields[-1])

    @cached_property
    def lookup(self) -> str:
        """What selects the value in a query."""
        return f"{self.name}{LOOKUP_SEP}pk" if self.leads_to else self.name

    @cached_property
    def column(self) -> "models.Field[Any, Any] | None":
        """The row's own column, if that holds the value. A key with `to_field` holds another one."""
        field = self.fields[0]
        if len(self.fields) > 1 or (
            field.is_relation and not (is_foreign_key(field) and field.target_field.primary_key)
        ):
            return None
        return field if value_field(field) is self.value_field else None

    @cached_property
    def to_many(self) -> tuple[Any, ...]:
        """The steps up to the last one that can lead to several rows. Empty for a path with one value."""
        many = [index for index, field in enumerate(self.fields) if field.many_to_many or field.one_to_many]
        return self.fields[: many[-1] + 1] if many else ()

    @property
    def nullable(self) -> bool:
        return any(field.null or not field.concrete for field in self.fields)

    @property
    def first_key(self) -> Any:
        """The row's own foreign key that the path begins with, or None."""
        return self.fields[0] if is_foreign_key(self.fields[0]) else None

    def after_first_step(self) -> "Path":
        model = self.fields[0].related_model
        return Path(model, self.fields[1:] or (model._meta.pk,))


def is_foreign_key(field: Any) -> bool:
    return isinstance(field, models.ForeignKey)


def is_generic_key(field: Any) -> bool:
    return hasattr(field, "fk_field") and hasattr(field, "ct_field")


def ends_of(field: Any) -> tuple[Any, Any]:
    """The through table's keys: to the model that has the many-to-many field, and to the other."""
    find = field.remote_field.through._meta.get_field
    return find(field.m2m_field_name()), find(field.m2m_reverse_field_name())


def path_of(field: "models.Field[Any, Any]", model: type[models.Model] | None = None) -> Path:
    return Path(model or field.model, (field,))


def stored_in(column: "models.Field[Any, Any]", model: type[models.Model]) -> Path:
    """The path to what a column itself holds. For a foreign key with `to_field`, that is no primary key."""
    fields: list[Any] = [column]
    while is_foreign_key(fields[-1]):
        fields.append(fields[-1].target_field)
    return Path(model, tuple(fields))


def from_related_rows(key: Path, paths: Sequence[Path]) -> dict[Path, Path] | None:
    """A primary key and these paths, each as a path from the table that all of them go to first. That saves a join.

    None unless that table has a plain foreign key to this one, for which the database vouches.
    """
    step = paths[0].fields[0] if paths else None
    if step is None or not (step.one_to_many or step.many_to_many) or any(it.fields[0] is not step for it in paths):
        return None
    back, *onward = (each.join_field for each in step.path_infos)
    if type(back) is not models.ManyToOneRel or len(onward) != (1 if step.many_to_many else 0):
        return None
    near: Any = back.field
    pk = key.model._meta.pk
    if any(type(each) is not models.ForeignKey for each in (near, *onward)) or is_text(key.value_field):
        return None
    model = near.model if onward else step.related_model
    if not (key.fields == (pk,) and near.target_field is pk and near.db_constraint and near.model._meta.managed):
        return None
    moved = {path: Path(model, (*onward, *path.fields[1:]) or (model._meta.pk,)) for path in paths}
    return {key: path_of(near, model)} | moved


def find_fields(model: type[models.Model], written: str) -> tuple[Any, ...]:
    """The field for each name of a path."""
    fields: list[Any] = []
    for name in written.split(LOOKUP_SEP):
        if fields:
            if fields[-1].related_model is None:
                raise MismatchError(
                    f'{model._meta.label}.{fields[-1].name} leads to no model, so "{name}" cannot follow'
                )
            model = fields[-1].related_model
        try:
            fields.append(model._meta.pk if name == "pk" else model._meta.get_field(name))
        except FieldDoesNotExist:
            names = (field.name for field in model._meta.get_fields())
            raise MismatchError(unknown(f"{model._meta.label} field", name, names)) from None
    return tuple(fields)


def resolve_path(model: type[models.Model], written: str) -> Path:
    path = Path(model, find_fields(model, written))
    last = path.fields[-1]
    if is_generic_key(last):
        raise MismatchError(f'"{last.name}" is a generic foreign key, which only "also_in" can follow')
    if (path.leads_to and path.leads_to._meta.is_composite_pk) or not (path.leads_to or last.concrete):
        raise MismatchError(f'"{written}" does not end at one column; name a field that has one')
    return path


def require_nothing_hidden(
    steps: Iterable[Any], tested: Iterable[tuple[Any, ...]] = (), *, to_end: bool = True
) -> None:
    """Paths read rows, so those that a default manager hides would count without anyone having meant it.

    `tested` has the steps to the models whose columns a `where` looks at. Without `to_end`, the last model is let be.
    """
    steps, tested = tuple(steps), set(tested)
    for length, step in enumerate(steps, 1):
        through = getattr(getattr(step, "remote_field", None), "through", None) or getattr(step, "through", None)
        exempt = steps[:length] in tested or (length == len(steps) and not to_end)
        for model in (through, None if exempt else step.related_model):
            if model and hides_rows(model):
                raise MismatchError(
                    f"the default manager of {model._meta.label} hides rows, which this would count all the same; "
                    'test that model in a "where", or add "all_rows: true"'
                )


def hides_rows(model: type[models.Model]) -> bool:
    """Whether the model's default manager filters."""
    try:
        query = model._default_manager.get_queryset().query.clone()
        # django-safedelete adds its filter only when the query is about to be compiled.
        return bool(query.get_compiler(connection=default_connection).query.where)
    except Exception:  # a manager that needs a request or a tenant is one that filters
        return True
