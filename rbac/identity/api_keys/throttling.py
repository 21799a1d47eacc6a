"""A tier's `requests_per_minute`, counted in Django's cache with its atomic operations alone."""

from contextlib import suppress
from itertools import accumulate

from django.core.cache import BaseCache, caches
from django.core.cache.backends.dummy import DummyCache
from django.core.cache.backends.locmem import LocMemCache
from django.http import HttpRequest

from rbac import clock
from rbac.engine.host_rules.tokens import digest
from rbac.engine.subjects import User
from rbac.exceptions import OverLimit
from rbac.identity.api_keys.authentication import authenticate_key, secret_in, tier_of
from rbac.models.api_keys import APIKey
from rbac.utils.translation import gettext as _

_WINDOW = 60


def caller_with_key(request: HttpRequest) -> User | None:
    """For views outside DRF: the user whom the request's API key acts as, if it has one. The request is counted."""
    if (secret := secret_in(request.headers.get("Authorization", ""))) is None:
        return None
    user, key = authenticate_key(secret)
    count_request(key)
    return user


def count_request(key: APIKey) -> None:
    """Count one request, or raise `OverLimit` and count nothing.

    There is a counter for each second, and the last sixty are added up: one counter for each minute would let twice the
    rate through around the turn of the minute.
    """
    most = tier_of(key).requests_per_minute
    if most is None:
        return
    stem, second = f"rbac:rate:{digest(key.pool)[:32]}", _second()
    cache = _counters()
    cache.add(f"{stem}:{second}", 0, 2 * _WINDOW)
    try:
        mine = cache.incr(f"{stem}:{second}")
    except ValueError:  # the cache was cleared, or made room, since the line above
        cache.add(f"{stem}:{second}", mine := 1, 2 * _WINDOW)
    # Reading after writing, and up to the present, means that of two racing requests at least one sees the other.
    seconds = range(second - _WINDOW + 1, _second() + 2)
    stored = cache.get_many([f"{stem}:{other}" for other in seconds if other != second])
    counts = {other: stored.get(f"{stem}:{other}", 0) for other in seconds} | {second: mine}
    excess = sum(counts.values()) - most
    if excess <= 0:
        return
    with suppress(ValueError):  # a counter that has gone has nothing to give back
        cache.decr(f"{stem}:{second}")
    # There is room again once enough of the oldest seconds have left the window.
    last = next(other for other, total in zip(counts, accumulate(counts.values()), strict=True) if total >= excess)
    wait = min(last + _WINDOW - second, _WINDOW)
    raise OverLimit(
        _('the tier "%(tier)s" allows %(limit)s requests a minute') % {"tier": key.tier, "limit": most},
        "requests_per_minute",
        wait,
    )


def _counters() -> BaseCache:
    """The default cache. If that keeps nothing, this process's memory, so that a limit still limits."""
    cache = caches["default"]
    if isinstance(cache, DummyCache):
        return LocMemCache("rbac-rates", {"OPTIONS": {"MAX_ENTRIES": 100_000}})
    return cache


def _second() -> int:
    return int(clock.now().timestamp())
