"""The page that gives all of a subject's roles one end date, on one resource or everywhere."""

from collections.abc import Collection, Iterator, Sequence
from datetime import datetime
from functools import cached_property
from typing import Any

from django import forms
from django.db.models import Q
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

import rbac
from rbac.admin.forms.fields import ExpiryField, InheritAgainField
from rbac.admin.html import Fact, Text, chips, end_of, joined, listed, sentence
from rbac.admin.outcomes import Notice, kept_another_way, newly_overridden, shut_out
from rbac.admin.views.preview import ChangePage
from rbac.changes.own_roles import last_end, own_roles
from rbac.engine.facts.bulk_facts import unexpired
from rbac.engine.resources.targets import locate_stored
from rbac.engine.subjects import user_subject_id
from rbac.engine.visibility.objects import visible_bindings, visible_overrides
from rbac.exceptions import Invalid
from rbac.models import Binding
from rbac.models.fields import Source
from rbac.policy.builtins import GRANT

#: The preview warns about this many places.
_MOST_PLACES = 10


class EndForm(forms.Form):
    expires = ExpiryField(label=_("Last day"), help_text=_("A date alone runs through that day."))
    inherit = InheritAgainField()

    def attach(self, page: "EndAccess") -> None:
        self.fields["expires"].initial = last_end(page.ends.values()) if page.place else None
        if not page.overridden:
            del self.fields["inherit"]


class EndAccess(ChangePage):
    route, name, title = "end/", "rbac_end_access", _("End access")
    needs, form_class, confirm, message = GRANT, EndForm, _("Save"), _("The end date was saved.")
    intro = _("Roles that they have through a team, or from another system, keep their own end.")

    def check(self) -> None:
        self.subject = self.viewer.find_subject(self.asked("subject"))
        #: None for everywhere that the viewer may grant.
        self.place = self.viewer.find_place(self.asked("ref")) if self.asked("ref") else None
        if self.place:
            self.require(GRANT, "grant", self.subject.name, self.place)

    @cached_property
    def held(self) -> dict[tuple[str, str], list[Binding]]:
        """By target and role, the bindings that can be given an end."""
        return own_roles(self.viewer.state, self.viewer.user, self.subject.key, self.place.ref if self.place else "")

    @cached_property
    def ends(self) -> dict[tuple[str, str], datetime | None]:
        return {key: last_end(row.expires for row in rows) for key, rows in self.held.items()}

    def moved(self, end: datetime | None) -> list[tuple[str, str]]:
        """The roles that get this end. On one resource those that end last may be prolonged; no other ever is."""
        last = last_end(self.ends.values())
        return [
            key
            for key, present in self.ends.items()
            if present != end and ((end and (present is None or present > end)) or (self.place and present == last))
        ]

    @cached_property
    def overridden(self) -> list[str]:
        """The targets on which the subject has an override, and no role that this page cannot give an end."""
        user, own = self.viewer.user, {"subject": self.subject.key}
        marked = set(visible_overrides(user).filter(**own).values_list("target", flat=True))
        roles = set(visible_bindings(user).filter(unexpired(), **own).values_list("target", "role_id"))
        others = {target for target, _role in roles - self.held.keys()}
        return sorted((marked & {target for target, _role in self.held}) - others)

    def facts(self) -> list[Fact]:
        roles = dict.fromkeys(role for _target, role in self.held)
        return [
            (_("Who"), self.names.subject(self.subject.key)),
            (_("Where"), self.names.target(self.place.ref) if self.place else _("Everywhere that you may grant")),
            (_("Roles"), chips(map(self.names.role, roles), _("%d roles"))),
        ]

    def change(self, data: dict[str, Any], **acting: Any) -> None:
        if not self.held:
            raise Invalid(gettext("They have no role of their own here that can be given an end date."))
        end, inherit = data["expires"], data.get("inherit", False)
        if inherit and not end:
            raise Invalid(gettext("A role with no end replaces what they inherit. Enter the last day."))
        if not self.moved(end) and not inherit:
            raise Invalid(gettext("Their roles end by then already.") if end else gettext("Enter the last day."))
        moved, lifted = dict.fromkeys(self.moved(end), end), self.overridden if inherit else []
        with rbac.together():
            for target in lifted:
                rbac.inherit(self.subject.name, target, **acting)  # which removes the roles there too
            for (target, role), until in (self.ends | moved).items():
                if target not in lifted and (target, role) not in moved:
                    continue
                if target not in lifted and any(row.source != Source.MANUAL for row in self.held[target, role]):
                    # A grant would only stand beside the creator's binding, which has no end.
                    rbac.revoke(self.subject.name, role, target, **acting)
                rbac.grant(self.subject.name, role, target, expires=until, **acting)

    def summary(self, data: dict[str, Any]) -> Text:
        end, moved = data["expires"], self.moved(data["expires"])
        targets = dict.fromkeys(target for target, _role in moved)
        lifted = self.overridden if data.get("inherit") else []
        if end:
            text = _("%(who)s will lose %(roles)s on %(where)s at %(end)s.")
        elif self.place and newly_overridden(self.viewer.state, [self.subject.key], self.place):
            text = _("%(who)s will keep %(roles)s on %(where)s in place of what they inherit there, with no end date.")
        else:
            text = _("%(who)s will keep %(roles)s on %(where)s, with no end date.")
        roles = listed(map(self.names.role, dict.fromkeys(role for _target, role in moved)))
        words = {"who": self.names.subject(self.subject.key), "roles": roles, "end": end and end_of(end)}
        said = [(targets, text), (lifted, _("%(who)s will inherit from above again on %(where)s, at once."))]
        return joined(sentence(text, where=self._places(refs), **words) for refs, text in said if refs)

    def _places(self, targets: Collection[str]) -> Text:
        if len(targets) > _MOST_PLACES:
            return _("%(count)d resources") % {"count": len(targets)}
        return listed(map(self.names.load(targets).brief, targets))

    def concerns(self, data: dict[str, Any]) -> Sequence[str]:
        return [f"{role}@{target}" for target, role in self.moved(data["expires"])]

    def notices(self, data: dict[str, Any]) -> Iterator[Notice]:
        if (end := data["expires"]) is None:
            return
        if self.subject.key == user_subject_id(self.viewer.user):
            yield Notice(_("This is your own access, and you may not be able to prolong it again."))
        targets = sorted({target for target, _role in self.held})[:_MOST_PLACES]
        places = locate_stored(self.viewer.state, targets)
        for target in targets:
            yield from shut_out(
                self, [self.subject.key], places[target], "inherit" if target in self.overridden else ""
            )
            yield from kept_another_way(self, [self.subject.key], places[target], None, end)
        if self.place:
            yield from self._kept_inside(self.place.ref, end)
        else:
            yield Notice(_("Their account and their teams stay as they are. To take those away too, offboard them."))

    def _kept_inside(self, ref: str, end: datetime) -> Iterator[Notice]:
        rows = visible_bindings(self.viewer.user).filter(Q(expires=None) | Q(expires__gt=end), subject=self.subject.key)
        places = locate_stored(self.viewer.state, rows.values_list("target", flat=True))
        if inside := sorted(target for target, place in places.items() if target != ref and ref in place.chain):
            names = self.names.load(inside[:_MOST_PLACES])
            where = [*map(names.brief, inside[:_MOST_PLACES]), *([_("others")] if inside[_MOST_PLACES:] else [])]
            text = _("%(who)s will keep the roles that were given on %(where)s.")
            yield Notice(sentence(text, who=names.subject(self.subject.key), where=listed(where)))
