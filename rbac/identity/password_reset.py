"""Sending a user a link with which to choose a new password."""

from django.contrib.auth.tokens import default_token_generator
from django.utils.http import urlsafe_base64_encode

from rbac.changes.base import begin_change, retry_on_conflict
from rbac.engine.db.user_table import user_codec
from rbac.engine.subjects import User
from rbac.exceptions import Invalid
from rbac.identity import mail
from rbac.identity.idp_sync import why_no_login
from rbac.identity.users import locked_user
from rbac.models.accounts import Identity
from rbac.models.writes import primary
from rbac.policy.builtins import USERS
from rbac.utils.translation import gettext as _
from rbac.utils.types import Actor, UserOrName


@retry_on_conflict
def send_reset_link(user: UserOrName, *, actor: Actor, site_url: str, reason: str = "") -> None:
    """Send a user an e-mail with a link by which they can choose a new password.

    The mail goes to the user's present address when the transaction commits. The actor needs `rbac:users`, and never
    sees the link. See `rbac.grant` for the shared arguments and errors.

    Args:
        site_url: The address at which people reach this site, such as `https://example.com`.

    Raises:
        Invalid: The user is unknown, is inactive, is a service account, has no e-mail address or logs in only through
            the identity provider; `site_url` is malformed; or `rbac.identity.urls` is not in the project's URLs. It is
            also raised at the commit if the mail cannot be sent.
    """
    with begin_change("send_reset_link", actor, reason) as change:
        row = locked_user(change, user)
        change.guard.need_first(USERS)
        if problem := why_no_reset(row):
            raise Invalid(problem)
        uid = urlsafe_base64_encode(user_codec().encode(row.pk).encode())
        link = mail.link_to(site_url, "reset", uid, default_token_generator.make_token(row))
        change.guard.need(USERS, until=change.guard.now)
        change.before_host_write()
        mail.send_link("reset", getattr(row, row.get_email_field_name()), link, {"name": row.get_username()})


def why_no_reset(user: User) -> str | None:
    if why_no_login(user):
        return _("this user cannot log in")
    if not user.has_usable_password() and Identity.objects.using(primary()).filter(user=user).exists():
        return _("this user logs in through the identity provider, which a password would go around")
    return None if getattr(user, user.get_email_field_name(), None) else _("this user has no e-mail address")
