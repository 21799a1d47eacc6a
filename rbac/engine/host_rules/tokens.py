"""The columns that hold the tokens of links: what matches one, and what is kept in its place."""

import hashlib
from typing import Any
from uuid import UUID

from django.db import models
from django.utils.crypto import salted_hmac

from rbac.engine.db import sql
from rbac.engine.db.pk_codec import PkCodec
from rbac.engine.host_rules.paths import MismatchError, Path, resolve_path
from rbac.utils.bearer import Bearer


def path_to_token(model: type[models.Model], written: str) -> Path:
    path = resolve_path(model, written)
    column = path.fields[-1]
    if path.leads_to or not (sql.is_text(column) or isinstance(column, models.UUIDField)):
        raise MismatchError(f'"{written}" must end at a text or UUID column, which holds the token')
    keys = (getattr(each, "field", None) for each in column.model._meta.get_fields(include_hidden=True))
    if column in column.model._meta.pk_fields or any(
        column in getattr(key, "foreign_related_fields", ()) for key in keys
    ):
        raise MismatchError(f'"{written}" identifies its row, so events would show it; give the token its own column')
    return path


def values_matching(bearer: Bearer | None, column: "models.Field[Any, Any]") -> list[Any]:
    """The one value of a column that a bearer's token matches, or none."""
    if bearer is None or (value := PkCodec(column).decode(bearer._token)) is None:
        return []
    spellings = (str(value), value.hex) if isinstance(value, UUID) else (column.get_prep_value(value),)
    return [value] if bearer._token in spellings else []


def digest(token: Any) -> str:
    """What is stored of a link's token, an API key or an invitation. It must outlast a change of `SECRET_KEY`."""
    return hashlib.sha256(str(token).encode(errors="replace")).hexdigest()


def fingerprint(token: Any) -> str:
    """What events show of a token. It is keyed, so that their readers cannot find a short token by trying them all."""
    return salted_hmac("rbac.token", str(token), algorithm="sha256").hexdigest()[:32]
