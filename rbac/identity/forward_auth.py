"""Forward auth: a reverse proxy asks whether this browser or key may reach a service."""

import logging
from urllib.parse import quote

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt

from rbac.engine.can import can
from rbac.engine.db.user_table import user_codec
from rbac.engine.facts import team_graph
from rbac.engine.state import current_state
from rbac.engine.subjects import User, user_subject_id
from rbac.exceptions import Invalid, InvalidAPIKey, OverLimit
from rbac.identity.api_keys.authentication import key_of
from rbac.identity.api_keys.throttling import caller_with_key
from rbac.utils import context
from rbac.utils.translation import gettext as _

logger = logging.getLogger("rbac.identity")


@login_not_required
@csrf_exempt
@never_cache
def forward_auth(request: HttpRequest, permission: str, resource: str) -> HttpResponse:
    """The question is in the path alone, since a proxy passes on the client's headers and may pass on its query."""
    try:
        user = caller_with_key(request) or request.user
        if not (user.is_authenticated and user.is_active):
            return _unauthenticated(_("log in, or send an API key"))
        with context.using(door="gate"):
            allowed = can(user, permission, resource)
    except InvalidAPIKey as error:
        return _unauthenticated(str(error))
    except OverLimit as error:
        return _answer(429, str(error), {"Retry-After": str(error.retry_after)})
    except Invalid as error:
        # The same answer as any other no, so that it tells nobody which resources exist.
        logger.error("The gate was asked a question that has no answer: %r", str(error))
        allowed = False
    return _answer(200, "allowed", _about(user)) if allowed else _answer(403, _("you may not use this service"), {})


def _about(user: User) -> dict[str, str]:
    """Every header is always there, so that a proxy which copies them replaces any that the client sent."""
    subject, key = user_subject_id(user), key_of(user)
    around = sorted(
        team.partition(":")[2] for team in team_graph.with_teams_above(current_state(), subject) - {subject}
    )
    return {
        "X-Auth-User": _encoded(str(user.get_username())),
        "X-Auth-User-Id": _encoded(user_codec().encode(user.pk)),
        "X-Auth-Teams": ",".join(map(_encoded, around)),
        "X-Auth-Key": str(key.pk) if key else "",
    }


def _encoded(name: str) -> str:
    """Percent-encoded, so that a comma in a team's key cannot pass for a second team."""
    return quote(name, safe="@/+")


def _unauthenticated(text: str) -> HttpResponse:
    return _answer(401, text, {"WWW-Authenticate": "Bearer"})


def _answer(status: int, text: str, headers: dict[str, str]) -> HttpResponse:
    return HttpResponse(f"{text}\n", "text/plain; charset=utf-8", status, headers=headers)
