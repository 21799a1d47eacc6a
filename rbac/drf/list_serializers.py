"""Saving a list of a protected serializer in one checked block, whatever `ListSerializer` the host has written."""

from collections.abc import Callable, Collection
from functools import partial
from typing import Any

from django.db import models

from rbac.changes.host_writes.purpose import Purpose
from rbac.drf.blocks import api_errors
from rbac.drf.inputs import written_models
from rbac.drf.relations import request_of
from rbac.dropins.base import ModelAccess
from rbac.dropins.blocks import checked_save
from rbac.exceptions import Invalid
from rbac.utils.translation import gettext


def guard_list(many: Any) -> Any:
    if "save" not in vars(many):
        for name in ("create", "update", "save"):
            setattr(many, name, partial(_write, many, name, getattr(many, name)))
    return many


def _write(many: Any, name: str, write: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
    child, request = many.child, request_of(many)
    own = {model for values in vars(many).get("_validated_data") or [{}] for model in written_models(child, values)}
    purpose: Purpose = child._purpose(request, None)
    with api_errors(), checked_save(request.user, own, purpose) as block:
        # A queryset that has not run yet will load its rows inside the block.
        loaded = getattr(many.instance, "_result_cache", many.instance)
        rows = [row for row in loaded if isinstance(row, models.Model)] if isinstance(loaded, list | tuple) else []
        block.locks.lock([(row, dict(vars(row))) for row in rows])
        saved = write(*args, **kwargs)
        if name != "update" and many.instance is None and isinstance(saved, list):
            require_new_or_visible(request, saved, block.baseline.new)
        return saved


def require_new_or_visible(request: Any, rows: list[Any], new: Collection[str]) -> None:
    """A `create` may return a row that it found, as `get_or_create` does, and the response would show that."""
    for row in (row for row in rows if isinstance(row, models.Model) and row.pk is not None):
        gate = ModelAccess(request, type(row))
        if gate.typed and (ref := gate.store.ref(row)) not in new and not gate.holds(gate.permission("view"), ref):
            raise Invalid(gettext("that %(type)s exists already") % {"type": gate.store.name}, "exists")
