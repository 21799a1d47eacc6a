"""From a Django request to scim2-server, and back."""

from django.contrib.auth.decorators import login_not_required
from django.core.exceptions import RequestDataTooBig
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils.encoding import escape_uri_path
from django.views.decorators.cache import never_cache
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.debug import sensitive_variables
from scim2_models import (
    Error,
    ForbiddenException,
    InvalidValueException,
    NotFoundException,
    PayloadTooLargeException,
    SCIMException,
    UnauthorizedException,
    UniquenessException,
)
from scim2_server.requests import ScimRequest
from scim2_server.responses import ScimResponse
from scim2_server.routing import Operation

from rbac.changes.base import retry_on_conflict
from rbac.engine.can import require
from rbac.engine.subjects import User
from rbac.exceptions import Invalid, InvalidAPIKey, NotFound, OverLimit, Refused
from rbac.identity.api_keys.throttling import caller_with_key
from rbac.identity.provisioning.clients import one_request
from rbac.identity.views import own_transactions
from rbac.policy.builtins import SCIM
from rbac.scim.handler import Handler
from rbac.scim.service import SERVICE
from rbac.utils import context

_WRITES = (Operation.create, Operation.replace, Operation.patch, Operation.delete)


@own_transactions
@login_not_required
@csrf_exempt
@never_cache
@sensitive_variables()
def scim(request: HttpRequest, endpoint: str) -> HttpResponse:
    """Every SCIM endpoint. Only an API key counts, and never a session."""
    try:
        with context.using(door="scim"):
            if (client := caller_with_key(request)) is None:
                raise InvalidAPIKey("send an API key as a bearer token")
            answer = _answer(client, _scim_request(request, endpoint))
    except OverLimit as error:
        body = Error(status=429, detail=str(error)).model_dump()
        return _response(429, body, {"Retry-After": str(error.retry_after), "Content-Type": "application/scim+json"})
    except (SCIMException, Invalid, Refused, RequestDataTooBig) as error:
        answer = SERVICE.error_response(_scim_error(error))
    return _response(answer.status, answer.body, answer.headers)


def _scim_request(request: HttpRequest, endpoint: str) -> ScimRequest:
    base_url = request.build_absolute_uri(escape_uri_path(request.path.removesuffix(endpoint)))
    return ScimRequest(
        str(request.method), base_url, f"/{endpoint}", request.GET.dict(), dict(request.headers), request.body
    )


@retry_on_conflict
def _write(client: User, request: ScimRequest) -> ScimResponse:
    with one_request(client):
        return Handler(client).handle(request)


def _answer(client: User, request: ScimRequest) -> ScimResponse:
    if SERVICE.match(request).operation in _WRITES:
        return _write(client, request)
    require(client, SCIM)
    return Handler(client).handle(request)


def _scim_error(error: Exception) -> SCIMException:
    match error:
        case SCIMException():
            return error
        case InvalidAPIKey():
            return UnauthorizedException(detail=str(error))
        case Refused():
            return ForbiddenException(detail=str(error))
        case NotFound():
            return NotFoundException(detail=str(error))
        case Invalid(code="exists"):
            return UniquenessException(detail=str(error))
        case RequestDataTooBig():
            return PayloadTooLargeException(detail="the body is larger than DATA_UPLOAD_MAX_MEMORY_SIZE allows")
    return InvalidValueException(detail=str(error))


def _response(status: int, body: object, headers: dict[str, str]) -> HttpResponse:
    response = HttpResponse(status=status) if body is None else JsonResponse(body, status=status)
    for name, value in headers.items():
        response[name] = value
    return response
