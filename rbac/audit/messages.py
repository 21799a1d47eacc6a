"""An event in a plain sentence, in the active language."""

from typing import Any

from django.utils.translation import gettext
from django.utils.translation import gettext_noop as _

from rbac.audit.resource_history import parents_named
from rbac.models import AuditEvent
from rbac.models.audit import Outcome
from rbac.policy.names import GROUP, MEMBERS, PUBLIC, SERVER, TEAM, USER

#: For each action: that it was done, and that it was refused, if it can be. Whole sentences, for translators' sake.
SENTENCES: dict[str, tuple[str, ...]] = {
    "grant": (
        _("%(actor)s gave %(subject)s the role %(role)s on %(target)s."),
        _("%(actor)s was not allowed to give %(subject)s the role %(role)s on %(target)s."),
    ),
    "revoke": (
        _("%(actor)s took the role %(role)s on %(target)s from %(subject)s."),
        _("%(actor)s was not allowed to take the role %(role)s on %(target)s from %(subject)s."),
    ),
    "change_roles": (
        _(
            "%(actor)s changed rows that give roles on %(target)s. "
            "Roles given: %(granted)s. Roles taken away: %(revoked)s."
        ),
    ),
    "override": (
        _("%(actor)s replaced what %(subject)s inherits on %(target)s."),
        _("%(actor)s was not allowed to replace what %(subject)s inherits on %(target)s."),
    ),
    "inherit": (
        _("%(actor)s let %(subject)s inherit again on %(target)s."),
        _("%(actor)s was not allowed to let %(subject)s inherit again on %(target)s."),
    ),
    "add_member": (
        _("%(actor)s added %(subject)s to %(target)s."),
        _("%(actor)s was not allowed to add %(subject)s to %(target)s."),
    ),
    "remove_member": (
        _("%(actor)s removed %(subject)s from %(target)s."),
        _("%(actor)s was not allowed to remove %(subject)s from %(target)s."),
    ),
    "request_access": (
        _("%(actor)s asked for the role %(role)s on %(target)s."),
        _("%(actor)s was not allowed to ask for the role %(role)s on %(target)s."),
    ),
    "approve_request": (
        _("%(actor)s approved the request of %(subject)s for the role %(role)s on %(target)s, until %(expires)s."),
        _("%(actor)s was not allowed to approve the request of %(subject)s for the role %(role)s on %(target)s."),
    ),
    "deny_request": (
        _("%(actor)s denied the request of %(subject)s for the role %(role)s on %(target)s."),
        _("%(actor)s was not allowed to deny the request of %(subject)s for the role %(role)s on %(target)s."),
    ),
    "withdraw_request": (
        _("%(actor)s withdrew the request of %(subject)s for the role %(role)s on %(target)s."),
        _("%(actor)s was not allowed to withdraw the request of %(subject)s for the role %(role)s on %(target)s."),
    ),
    "end_request": (
        _("%(actor)s ended the role %(role)s on %(target)s that %(subject)s had requested."),
        _("%(actor)s was not allowed to end the role %(role)s on %(target)s that %(subject)s had requested."),
    ),
    "lapse_request": (_("The request of %(subject)s for the role %(role)s on %(target)s was closed."),),
    "join_group": (_("%(actor)s added %(subject)s to the group %(group)s."),),
    "leave_group": (_("%(actor)s removed %(subject)s from the group %(group)s."),),
    "delete_group": (_("%(actor)s deleted %(subject)s."),),
    "forget_group": (_("Access that was left from an earlier group with the id of %(subject)s was removed."),),
    "import": (_("%(actor)s imported a spreadsheet."), _("%(actor)s was not allowed to import a spreadsheet.")),
    "create_team": (_("%(actor)s created %(target)s."), _("%(actor)s was not allowed to create %(target)s.")),
    "rename_team": (_("%(actor)s changed %(target)s."), _("%(actor)s was not allowed to change %(target)s.")),
    "delete_team": (_("%(actor)s deleted %(target)s."), _("%(actor)s was not allowed to delete %(target)s.")),
    "create_resource": (
        _("%(actor)s created %(target)s."),
        _("%(actor)s was not allowed to create a resource (%(target)s)."),
    ),
    "update_resource": (_("%(actor)s changed %(target)s."), _("%(actor)s was not allowed to change %(target)s.")),
    "delete_resource": (_("%(actor)s deleted %(target)s."), _("%(actor)s was not allowed to delete %(target)s.")),
    "write_rows": (_("%(actor)s changed rows of %(table)s, with no record of each. Columns: %(columns)s."),),
    "renumber_users": (_("Users were given new ids by a dump, and their access followed them."),),
    "forget_resource": (_("Access that was left from an earlier %(target)s was removed."),),
    "create_role": (
        _("%(actor)s created the role %(role)s."),
        _("%(actor)s was not allowed to create the role %(role)s."),
    ),
    "edit_role": (_("%(actor)s edited the role %(role)s."), _("%(actor)s was not allowed to edit the role %(role)s.")),
    "delete_role": (
        _("%(actor)s deleted the role %(role)s."),
        _("%(actor)s was not allowed to delete the role %(role)s."),
    ),
    "create_user": (
        _("%(actor)s created the account of %(subject)s."),
        _("%(actor)s was not allowed to create an account for %(subject)s."),
    ),
    "update_user": (
        _("%(actor)s changed the account of %(subject)s."),
        _("%(actor)s was not allowed to change the account of %(subject)s."),
    ),
    "delete_user": (_("%(actor)s deleted the account of %(subject)s."),),
    "set_password": (
        _("%(actor)s set the password of %(subject)s."),
        _("%(actor)s was not allowed to set the password of %(subject)s."),
    ),
    "deactivate": (_("%(actor)s deactivated %(subject)s."), _("%(actor)s was not allowed to deactivate %(subject)s.")),
    "reactivate": (_("%(actor)s reactivated %(subject)s."), _("%(actor)s was not allowed to reactivate %(subject)s.")),
    "login": (
        _("%(subject)s logged in, and their roles and teams were set by the identity provider."),
        _("%(subject)s was not allowed to log in."),
    ),
    "offboard": (_("%(actor)s offboarded %(subject)s."), _("%(actor)s was not allowed to offboard %(subject)s.")),
    "send_reset_link": (
        _("%(actor)s sent %(subject)s a link to reset their password."),
        _("%(actor)s was not allowed to send %(subject)s a link to reset their password."),
    ),
    "link_identity": (
        _("%(actor)s linked %(subject)s to an identity provider's account."),
        _("%(actor)s was not allowed to link %(subject)s to an identity provider's account."),
    ),
    "unlink_identity": (
        _("%(actor)s unlinked %(subject)s from an identity provider's account."),
        _("%(actor)s was not allowed to unlink %(subject)s from an identity provider's account."),
    ),
    "provision": (
        _("%(actor)s provisioned %(subject)s through SCIM."),
        _("%(actor)s was not allowed to make a change through SCIM."),
    ),
    "link_scim": (_("%(actor)s linked %(subject)s to a SCIM client."),),
    "unlink_scim": (_("%(actor)s unlinked %(subject)s from a SCIM client."),),
    "issue_key": (
        _("%(actor)s issued the API key %(key)s to %(subject)s."),
        _("%(actor)s was not allowed to issue an API key to %(subject)s."),
    ),
    "rotate_key": (
        _("%(actor)s gave the API key %(key)s of %(subject)s a new secret."),
        _("%(actor)s was not allowed to give an API key of %(subject)s a new secret."),
    ),
    "revoke_key": (
        _("%(actor)s revoked the API key %(key)s of %(subject)s."),
        _("%(actor)s was not allowed to revoke an API key of %(subject)s."),
    ),
    "set_key_metadata": (
        _("%(actor)s changed the metadata of the API key %(key)s of %(subject)s."),
        _("%(actor)s was not allowed to change the metadata of an API key of %(subject)s."),
    ),
    "invite": (_("%(actor)s invited %(email)s."), _("%(actor)s was not allowed to send an invitation.")),
    "revoke_invitation": (
        _("%(actor)s withdrew the invitation of %(email)s."),
        _("%(actor)s was not allowed to withdraw an invitation."),
    ),
    "accept_invitation": (
        _("%(subject)s accepted the invitation of %(email)s."),
        _("An invitation could not be accepted."),
    ),
    "sync": (_("%(actor)s installed the policy."), _("%(actor)s was not allowed to install the policy.")),
    "prune": (_("%(actor)s pruned the audit log."),),
}
#: What a sentence may take from an event's `after` or `before`.
_VALUES_NAMED = ("permission", "expires", "key", "email", "group", "relation", "table")


def event_sentence(event: AuditEvent) -> str:
    """Plain text, which holds names as users wrote them. It takes no query."""
    if not event.impersonator:
        return _sentence(event)
    words = {"sentence": _sentence(event), "impersonator": event.impersonator, "actor": event.actor}
    if event.actor_key:
        return gettext("%(sentence)s %(impersonator)s was acting as %(actor)s.") % words
    return gettext("%(sentence)s %(impersonator)s was acting as another user.") % words


def _sentence(event: AuditEvent) -> str:
    before, after = (values if isinstance(values, dict) else {} for values in (event.before, event.after))
    by_system = not event.actor_key and event.actor == "system"
    words: dict[str, Any] = {
        "actor": gettext("The system") if by_system else event.actor,
        "subject": _subject(event.subject) or gettext("someone"),
        "target": gettext("the server") if event.target in ("", SERVER) else _named(event.target),
        "role": event.role,
        "action": event.action,
        "roles": ", ".join(map(str, after.get("roles", ()))) if event.action == "override" else "",
        **{name: after.get(name) or before.get(name, "") for name in _VALUES_NAMED},
        **{name: after.get(name, 0) for name in ("granted", "revoked")},
        "columns": ", ".join(after.get("columns", ())) if event.action == "write_rows" else "",
    }
    if event.action == "grant" and event.outcome == Outcome.OK and (template := _end_change(before, after)):
        return gettext(template) % (words | {"old_end": before["expires"]})
    if event.action == "add_member" and event.outcome == Outcome.OK and (template := _member_end(before, after)):
        return gettext(template) % (words | {"old_end": before.get("expires")})
    if event.action == "update_resource" and event.outcome == Outcome.OK and (moved := _move(before, after, words)):
        return moved
    sentences = [gettext(_template(event, after)) % words]
    if event.action in ("grant", "revoke") and words["relation"]:
        if words["relation"].startswith(f"{MEMBERS}."):  # older events have the row's stored value too
            words["relation"] = MEMBERS
        sentences.append(gettext("The role comes from the project's own rows, by the relation %(relation)s.") % words)
    if event.action == "override":
        removed = gettext("The role %(role)s no longer ends at %(old_end)s, and now has no end.")
        sentences += [removed % {"role": role, "old_end": end} for role, end in before.get("ends", {}).items()]
    if event.action == "delete_resource" and sum(after.get("deleted", {}).values()) > 1:
        counts = ", ".join(f"{name}: {count}" for name, count in sorted(after["deleted"].items()))
        sentences.append(gettext("Deleted in all, by type: %(counts)s.") % {"counts": counts})
    return " ".join(sentences)


def _move(before: dict[str, Any], after: dict[str, Any], words: dict[str, Any]) -> str | None:
    """The sentence for an update that changed a resource's parents."""
    old, new = parents_named(before), parents_named(after)
    left, entered = [ref for ref in old if ref not in new], [ref for ref in new if ref not in old]
    words = words | {"old": ", ".join(left), "new": ", ".join(entered)}
    if left and entered:
        return gettext("%(actor)s moved %(target)s from %(old)s to %(new)s.") % words
    if left:
        return gettext("%(actor)s took %(target)s out of %(old)s.") % words
    return gettext("%(actor)s put %(target)s in %(new)s.") % words if entered else None


def _end_change(before: dict[str, Any], after: dict[str, Any]) -> str | None:
    """The template for a grant that changed the end of a binding that was there already."""
    if "expires" not in before or before["expires"] == after.get("expires"):
        return None
    if not after.get("expires"):
        return _("%(actor)s removed the end date, %(old_end)s, of the role %(role)s of %(subject)s on %(target)s.")
    if not before["expires"]:
        return _("%(actor)s set the end of the role %(role)s of %(subject)s on %(target)s to %(expires)s. It had none.")
    return _(
        "%(actor)s moved the end of the role %(role)s of %(subject)s on %(target)s from %(old_end)s to %(expires)s."
    )


def _subject(written: str) -> str:
    if written.startswith(f"{GROUP}:"):
        return gettext("the group %s") % written.removeprefix(f"{GROUP}:")
    return gettext("the public") if written == PUBLIC else _named(written).removeprefix(f"{USER}:")


def _member_end(before: dict[str, Any], after: dict[str, Any]) -> str | None:
    """The template for a membership that has an end, or had one."""
    if not after.get("expires"):
        removed = _("%(actor)s removed the end date, %(old_end)s, of the membership of %(subject)s in %(target)s.")
        return removed if before.get("expires") else None
    if "expires" not in before:
        return _("%(actor)s added %(subject)s to %(target)s until %(expires)s.")
    if not before["expires"]:
        return _("%(actor)s set the end of the membership of %(subject)s in %(target)s to %(expires)s. It had none.")
    return _("%(actor)s moved the end of the membership of %(subject)s in %(target)s from %(old_end)s to %(expires)s.")


def _named(ref: str) -> str:
    return gettext("the team %s") % ref.removeprefix(f"{TEAM}:") if ref.startswith(f"{TEAM}:") else ref


def _template(event: AuditEvent, after: dict[str, Any]) -> str:
    forms = SENTENCES.get(event.action, ())
    if event.outcome == Outcome.DENIED:
        return _("%(actor)s was denied %(permission)s on %(target)s.")
    if event.outcome == Outcome.REFUSED:
        return forms[1] if len(forms) > 1 else _("%(actor)s was not allowed a change: %(action)s on %(target)s.")
    if event.action == "grant" and after.get("expires"):
        return _("%(actor)s gave %(subject)s the role %(role)s on %(target)s until %(expires)s.")
    if event.action == "grant" and after.get("override"):
        return _("%(actor)s gave %(subject)s the role %(role)s on %(target)s, in place of what they inherit there.")
    if event.action == "override" and after.get("roles"):
        return _("%(actor)s replaced what %(subject)s inherits on %(target)s with these roles: %(roles)s.")
    if event.action == "override" and "roles" in after:
        return _("%(actor)s replaced what %(subject)s inherits on %(target)s with no role.")
    if event.action == "update_user" and "superuser" in after:
        if after["superuser"]:
            return _("%(actor)s made %(subject)s a superuser.")
        return _("%(actor)s took superuser status from %(subject)s.")
    return forms[0] if forms else _("%(actor)s made a change: %(action)s on %(target)s.")
