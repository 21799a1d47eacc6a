"""Which fields of our tables are tracked, ignored or secret.

A model says so in `tracked_fields`, `ignored_fields` and `secret_fields`, each of which adds to those of its bases.
"""

import hashlib
from functools import cache
from typing import Any

from django.apps import apps
from django.db import models

from rbac.models.audit import HistoricalHostRows
from rbac.models.base import Tracked

#: What stands for a secret in an event.
MASK = "(secret)"


@cache
def fields_marked(model: type[models.Model], mark: str) -> frozenset[str]:
    """The names of a model's fields that are `tracked`, `ignored` or `secret`."""
    return frozenset(name for base in model.__mro__ for name in vars(base).get(f"{mark}_fields", ()))


@cache
def tracked_models() -> list[Any]:
    """The tables that have history."""
    found = [model for model in apps.get_app_config("rbac").get_models() if issubclass(model, Tracked)]
    return sorted((model for model in found if not model._meta.proxy), key=table_name)


@cache
def history_models() -> list[Any]:
    found = [HistoricalHostRows, *(model.history_model for model in tracked_models())]
    return sorted(found, key=lambda history: table_name(history.instance_type))


def table_name(model: Any) -> str:
    return str(model._meta.model_name)


def fingerprint(field: "models.Field[Any, Any]", secret: str | None) -> str | None:
    """What history keeps of a secret: enough to tell that it was replaced."""
    return secret and hashlib.sha256(f"rbac.audit\n{secret}".encode()).hexdigest()[: field.max_length]
