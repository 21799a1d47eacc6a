"""The pages for someone who leaves: what they hold and own, offboarding, and a transfer to a successor."""

from collections.abc import Iterator
from datetime import datetime
from functools import cached_property
from typing import Any

from django import forms
from django.http import HttpResponse
from django.utils.translation import gettext_lazy as _
from django.utils.translation import ngettext

import rbac
from rbac.admin.forms.fields import UserField
from rbac.admin.html import Table, Text, listed, sentence, tool
from rbac.admin.options import Option
from rbac.admin.outcomes import Notice, cannot_view, facts_by_subject, newly_overridden
from rbac.admin.page import Page
from rbac.admin.tables import binding_table
from rbac.admin.views.api_keys import key_link
from rbac.admin.views.preview import ChangePage
from rbac.admin.views.user_access import Holdings
from rbac.admin.views.users import ManageUser
from rbac.changes.base import primary_state
from rbac.changes.own_roles import last_end, own_roles
from rbac.engine.resources.targets import Place, locate_stored
from rbac.engine.subjects import User, user_subject_id
from rbac.engine.visibility.objects import visible_bindings
from rbac.exceptions import Invalid
from rbac.identity import offboarding
from rbac.models import Binding
from rbac.policy.builtins import GRANT
from rbac.policy.names import MAX_PAGE
from rbac.policy.schema import FieldSpec

#: Of resources, and of roles, in one transfer. Each is a change of its own, and a field of the form.
_MOST_MOVED = 200


class Offboard(ManageUser):
    route, name, title, submit = "offboard/", "rbac_offboard", _("Offboard"), _("Offboard")
    action = "offboard"

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        return super().get_context_data(**kwargs) | {
            "title": _("Offboard %s") % self.about,
            "intro": _(
                "This deactivates the account, ends its logins, discards its password, and revokes its keys and "
                "invitations. Reactivating it brings none of those back. Its roles stop working, but stay on record."
            ),
            **self._left(offboarding.leftovers(self.user, self.viewer.user)),
        }

    def form_valid(self, form: forms.Form) -> HttpResponse:
        report = offboarding.offboard(self.user, actor=self.viewer.user, **form.cleaned_data)
        values = {
            "title": _("%s is offboarded") % self.about,
            "facts": [
                (_("Keys revoked"), str(len(report.revoked_keys))),
                (_("Invitations withdrawn"), str(len(report.revoked_invitations))),
            ],
            **self._left(report),
        }
        return self.render_to_response(super().get_context_data() | values, template=Page.template_name)

    def _left(self, left: offboarding.Leftovers) -> dict[str, Any]:
        shown, more = left.owns[:MAX_PAGE], left.owns_hidden + len(left.owns[MAX_PAGE:])
        names = self.names.load(shown)
        note = ngettext("%d more is not shown.", "%d more are not shown.", more) % more if more else ""
        owned = [[names.target(ref)] for ref in shown]
        known = [[key_link(self, key), self.names.person(key.owner)] for key in left.known_keys]
        advice = _("These go on working until they are rotated or revoked.") if known else ""
        bindings = visible_bindings(self.viewer.user).filter(subject=user_subject_id(self.user))
        held = binding_table(self, _("Their roles, where you may grant"), bindings)
        transfer = tool(self.url_and_back("rbac_transfer", name=self.user.get_username()), _("Transfer…"))
        return {
            "tools": [(owned or held.rows) and transfer],
            "tables": [
                Table(_("What they still own"), [_("Resource")], owned, "" if more else _("Nothing."), note),
                held,
                Holdings(self, self.user).teams(),
                Table(
                    _("Others' keys whose secret they were shown"), [_("Key"), _("Owner")], known, _("None."), advice
                ),
            ],
        }


class TransferForm(forms.Form):
    successor = UserField(label=_("To"))
    resources = forms.MultipleChoiceField(label=_("What they own"), required=False, widget=forms.CheckboxSelectMultiple)
    roles = forms.MultipleChoiceField(
        label=_("Their roles"),
        required=False,
        widget=forms.CheckboxSelectMultiple,
        help_text=_("Each keeps its end date. Teams, account roles and roles from other systems are not transferred."),
    )

    def attach(self, page: "Transfer") -> None:
        owned, held = page.offered[0], [(key, page.held[key][0]) for key in page.offered[1]]
        names = page.names.load([*owned, *(row.target for _key, row in held)])
        offered = {
            "resources": [(ref, Option(ref, names.title(ref)).text) for ref in owned],
            "roles": [(key, f"{page.viewer.role_name(row.role_id)} · {names.title(row.target)}") for key, row in held],
        }
        for name, choices in offered.items():
            self.fields[name].choices = choices  # type: ignore[attr-defined]
            if not choices:
                self.fields[name].help_text = _("There is nothing that you could transfer.")


class Transfer(ManageUser, ChangePage):
    route, name, title, form_class = "transfer/", "rbac_transfer", _("Transfer to someone else"), TransferForm
    action, confirm, message = "update_resource", _("Transfer"), _("The transfer was made.")

    @cached_property
    def owned(self) -> list[str]:
        return offboarding.leftovers(self.user, self.viewer.user).owns

    @cached_property
    def held(self) -> dict[str, list[Binding]]:
        return self._roles_of(self.user)

    def _roles_of(self, user: User) -> dict[str, list[Binding]]:
        """By `role@target`, the user's own bindings that can be moved by hand."""
        found = own_roles(self.viewer.state, self.viewer.user, user_subject_id(user))
        return {f"{role}@{target}": rows for (target, role), rows in found.items()}

    @cached_property
    def stuck(self) -> list[str]:
        """What they own and the viewer cannot give to someone else."""
        places = locate_stored(self.viewer.state, self.owned)
        self.viewer.access.prefetch(places.values())

        def can_give(place: Place) -> bool:
            spec = self.viewer.catalog.types[place.type]
            owner = spec.fields.get("owner", FieldSpec())
            needed = {spec.actions.get("change"), owner.write or GRANT}
            return not owner.locked and needed <= self.viewer.access.permissions(place)

        return [ref for ref in self.owned if not can_give(places[ref])]

    @cached_property
    def offered(self) -> tuple[list[str], list[str]]:
        """The resources and the roles. Those on a listed resource come first, so that they can go with it."""
        stuck = set(self.stuck)
        resources = [ref for ref in self.owned if ref not in stuck][:_MOST_MOVED]
        return resources, sorted(self.held, key=lambda key: self.held[key][0].target not in resources)[:_MOST_MOVED]

    def get_initial(self) -> dict[str, Any]:
        (resources, roles), owned = self.offered, set(self.owned)
        return {"resources": resources, "roles": [key for key in roles if self.held[key][0].target in owned]}

    def get_context_data(self, **kwargs: Any) -> dict[str, Any]:
        many = max(len(self.owned), len(self.held)) > _MOST_MOVED
        names = self.names.load(self.stuck[:_MOST_MOVED])
        way_forward = _(
            "The policy locks their owner, or you may not change it. Transfer the roles on them, have someone who may "
            "change the owner do so, or create them anew for the successor and delete these."
        )
        rows = [[names.target(ref)] for ref in self.stuck[:_MOST_MOVED]]
        stuck = Table(_("What you cannot give a new owner"), [_("Resource")], rows, note=way_forward)
        return super().get_context_data(**kwargs) | {
            "tables_above": [stuck] if rows else [],
            "intro": _("Only the first %d of each are listed. Come back for the rest.") % _MOST_MOVED if many else "",
            "facts": [(_("From"), self.names.person(self.user))],
        }

    def change(self, data: dict[str, Any], **acting: Any) -> None:
        if (successor := data["successor"]) == self.user or not successor.is_active:
            raise Invalid(_("Choose another user, who is active."))
        if not data["resources"] and not data["roles"]:
            raise Invalid(_("Tick what you want to transfer."))
        lasting = sorted({self.held[key][0].target for key in data["roles"] if _end(self.held[key]) is None})
        state, keys = self.viewer.state, [user_subject_id(successor)]
        places = locate_stored(state, lasting)
        self.replaced = [ref for ref in lasting if newly_overridden(state, keys, places[ref])]
        theirs = self._roles_of(successor)
        with rbac.together():
            for ref in data["resources"]:
                rbac.update_resource(ref, owner=successor, **acting)
            for key in data["roles"]:
                rows, end = self.held[key], _end(self.held[key])
                # A grant would shorten a role that the successor holds for longer.
                if key not in theirs or _end(theirs[key]) != _end([*theirs[key], *rows]):
                    rbac.grant(successor, rows[0].role_id, rows[0].target, expires=end, **acting)
                rbac.revoke(self.user, rows[0].role_id, rows[0].target, **acting)

    def summary(self, data: dict[str, Any]) -> Text:
        resources, roles = len(data["resources"]), len(data["roles"])
        counted = [
            (resources, ngettext("%d resource", "%d resources", resources)),
            (roles, ngettext("%d role", "%d roles", roles)),
        ]
        return sentence(
            _("%(successor)s will take over %(what)s from %(who)s, at once."),
            successor=self.names.person(data["successor"]),
            what=listed(text % count for count, text in counted if count),
            who=self.names.person(self.user),
        )

    def notices(self, data: dict[str, Any]) -> Iterator[Notice]:
        key, state = user_subject_id(data["successor"]), primary_state()
        facts, places = facts_by_subject(state, [key])[key], locate_stored(state, data["resources"])
        hidden = [ref for ref in data["resources"] if cannot_view(facts, places[ref])]
        said = [
            (hidden, _("%(who)s will own %(where)s but not be able to view it. Transfer or grant a role there too.")),
            (self.replaced, _("%(who)s will hold the roles on %(where)s in place of what they inherit there.")),
        ]
        return (Notice(self.names.tell(text, [key], refs)) for refs, text in said if refs)


def _end(rows: list[Binding]) -> datetime | None:
    return last_end(row.expires for row in rows)
