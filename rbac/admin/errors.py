"""A change's error as a page shows it: with names in place of keys, and ends in the viewer's time zone."""

from functools import partial

from django.core.exceptions import ValidationError
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from rbac.admin.html import folded, joined, strong, with_ends_in_words
from rbac.admin.labels import Labels
from rbac.exceptions import Refused
from rbac.policy.names import SERVER
from rbac.utils.translation import Translated, reworded

_FEW_MISSING = 10
#: What messages call their placeholders for a role's key, and for a target.
_ROLES = ("role", "original")
_TARGETS = ("resource", "target", "inner")


def problems(names: Labels, error: ValidationError) -> list[str]:
    if hasattr(error, "error_dict"):
        return list(map(str, error.messages))
    return [_for_people(names, one.messages[0] if one.params else one.message) for one in error.error_list]


def refusal(names: Labels, error: Refused) -> str:
    """A long list of missing permissions starts folded."""
    reason = _for_people(names, error._message).rstrip(".") + "."
    if len(error.missing) > _FEW_MISSING:
        reason = folded(_("It needs %d permissions that you do not hold there.") % len(error.missing), reason)
    return joined([strong(_("Refused.")), reason])


def _for_people(names: Labels, message: object) -> str:
    text = with_ends_in_words(reworded(message, partial(_name, names)), "(%s)")
    # A name that opens the sentence keeps its case.
    opens_with_name = isinstance(message, Translated) and message.template.startswith("%(")
    return text if opens_with_name else str(capfirst(text))


def _name(names: Labels, placeholder: str, value: object) -> object:
    if placeholder in _ROLES and value in names.viewer.roles:
        return names.viewer.role_name(str(value))
    if placeholder not in _TARGETS or not isinstance(value, str):
        return value
    return _("the server") if value == SERVER else names.title(value)
