"""Naming an account that is made from an identity provider's word, and keeping unproved details from giving roles."""

import re
from collections.abc import Iterable
from contextlib import suppress

from django.contrib.auth import get_user_model

from rbac.changes import validators
from rbac.changes.base import primary_state
from rbac.engine.db.user_table import user_column
from rbac.engine.facts.bulk_facts import subject_facts
from rbac.engine.host_rules.tokens import digest
from rbac.engine.subjects import User, user_subject_id
from rbac.exceptions import Invalid
from rbac.identity.login import refuse_login
from rbac.identity.users import logs_in_by_address, users_with_same_name
from rbac.utils.translation import gettext as _


def free_login_name(wanted: str, seed: str, owner: User | None = None) -> str | None:
    """The wanted name, or one like it, that the user model accepts and nobody but `owner` has in any case.

    `seed` is unique to the person. An address is never altered, since it would then be someone else's.
    """
    model, plain, mark = get_user_model(), re.sub(r"[^\w.@+-]+", "-", wanted), digest(seed)
    column = user_column(model.USERNAME_FIELD)
    assert column is not None
    for name in [wanted] if logs_in_by_address() else [wanted, plain, f"{plain[:40]}-{mark[:8]}", mark[:24]]:
        with suppress(Invalid):
            name = str(validators.column_value(column, model.normalize_username(validators.label(name, column.name))))
            if all(holder == owner for holder in users_with_same_name(name)):
                return name
    return None


def refuse_unproved_roles(user: User, proved: Iterable[str]) -> None:
    """Refuse a first login if a relation gives the new user a role for a name or an address that they could choose.

    `proved` has the values that the provider vouches for. Call this in the transaction that made the user.
    """
    state, sure = primary_state(), {"", *(value.lower() for value in proved)}
    columns = (user.USERNAME_FIELD, user.get_email_field_name(), "first_name", "last_name")
    chosen = {name for name in columns if str(getattr(user, name, None) or "").lower() not in sure}
    doubtful = {
        relation.name
        for relation in state.user_rules.relations
        if any(path.name in chosen for condition in relation.conditions for path in condition.paths)
    }
    if doubtful and any(each.relation in doubtful for each in subject_facts(state, user_subject_id(user)).all()):
        refuse_login(
            str(user.get_username()),
            _("a role depends on a name or address of yours that is not verified; ask an administrator for an account"),
        )
