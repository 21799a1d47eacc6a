"""A tier's `daily_budget` and `parallel`: a gateway takes a lease before a job, and settles it afterwards."""

import math
import uuid
from dataclasses import dataclass
from datetime import UTC, date, datetime, time, timedelta
from decimal import ROUND_UP, Decimal, InvalidOperation
from typing import Final

from django.db import transaction
from django.db.models import F

from rbac import clock
from rbac.exceptions import Invalid, InvalidAPIKey, NotFound, OverLimit
from rbac.identity.api_keys.authentication import all_keys, tier_of, user_for_key
from rbac.models import writes
from rbac.models.api_keys import MONEY_DIGITS, MONEY_PLACES, APIKey, Lease, Meter
from rbac.utils.translation import gettext

DEFAULT_SECONDS: Final = 600
MAX_SECONDS: Final = 24 * 60 * 60

_STEP = Decimal(10) ** -MONEY_PLACES
_MOST = Decimal(10) ** (MONEY_DIGITS - MONEY_PLACES) - _STEP
#: How long after it lapses a lease can still be settled.
_KEPT = timedelta(days=2)


@dataclass(frozen=True)
class Usage:
    """Where a key's pool stands today."""

    spent: Decimal
    #: The estimates of today's open leases.
    reserved: Decimal
    open_leases: int


def take_lease(key: APIKey, estimate: Decimal | int | str = 0, *, seconds: int = DEFAULT_SECONDS) -> Lease:
    """Reserve one of an API key's parallel jobs and a part of its daily budget, before a job starts.

    Call `settle_lease` when the job ends. A lease that is not settled in time lapses, which frees what it reserved.
    Budgets count by the day in UTC.

    There is no actor, so the caller must have authenticated the key.

    Args:
        key: The API key that pays for the job.
        estimate: The expected cost, as a `Decimal`, a whole number, or text such as `"0.25"`.
        seconds: How long the lease lasts, from 1 to 86,400 seconds.

    Raises:
        Invalid: The estimate or the number of seconds is out of range or of the wrong type.
        Refused: The key no longer works, for example because it has expired or has been revoked.
        OverLimit: The tier's `daily_budget` or `parallel` limit leaves no room. Its `retry_after` is the number of
            seconds to wait.
    """
    amount = _money("estimate", estimate)
    if type(seconds) is not int or not 1 <= seconds <= MAX_SECONDS:
        raise Invalid(
            gettext("a lease lasts a whole number of seconds from 1 to %(limit)s, not %(seconds)s")
            % {"limit": MAX_SECONDS, "seconds": repr(seconds)}
        )
    fresh = all_keys().filter(pk=key.pk).first()
    if fresh is None:
        raise InvalidAPIKey(gettext("this API key is unknown"))
    user_for_key(fresh)
    tier = tier_of(fresh)
    with transaction.atomic(using=writes.primary()):
        meter = _locked(fresh.pool)
        now = clock.now()
        today = _turn(meter, now)
        used = _usage(meter, now)
        if tier.daily_budget is not None:
            left = tier.daily_budget - used.spent - used.reserved
            if left <= 0 or amount > left:
                # What is only reserved may come free as soon as a job ends.
                soon = used.spent < tier.daily_budget and used.spent + amount <= tier.daily_budget
                budget = format_amount(tier.daily_budget)
                message = gettext("%(left)s is left of today's budget of %(budget)s") % {
                    "left": format_amount(max(left, Decimal(0))),
                    "budget": budget,
                }
                raise OverLimit(message, "daily_budget", 1 if soon else _seconds_left_today(now))
        if tier.parallel is not None and used.open_leases >= tier.parallel:
            raise OverLimit(
                gettext('the tier "%(tier)s" allows %(parallel)s jobs at once')
                % {"tier": fresh.tier, "parallel": tier.parallel},
                "parallel",
                1,
            )
        lease = Lease(meter=meter, day=today, estimate=amount, lapses_at=now + timedelta(seconds=seconds))
        writes.insert([lease])
    return lease


def settle_lease(lease: Lease | uuid.UUID | str, cost: Decimal | int | str) -> Lease:
    """End a lease, and charge the job's real cost to the day on which the lease was taken.

    The job has already run, so this works over budget, after the key has been revoked, and for at least two days after
    the lease has lapsed. Settling again at the same cost changes nothing.

    There is no actor, so the caller must make sure of who reports the cost.

    Args:
        lease: The lease from `take_lease`, or its id.
        cost: The real cost, as a `Decimal`, a whole number, or text such as `"0.25"`.

    Raises:
        Invalid: The lease is unknown or was settled at another cost, or the cost is out of range or of the wrong type.
    """
    amount = _money("cost", cost)
    pool = _find(lease).meter_id
    with transaction.atomic(using=writes.primary()):
        meter, found = _locked(pool), _find(lease)
        if found.cost is None:
            found.cost = amount
            writes.update(found, {"cost": amount})
            if meter.day == found.day:
                writes.update(meter, {"spent": min(meter.spent + amount, _MOST)})
        elif found.cost != amount:
            raise Invalid(
                gettext("this lease has been settled already, at %(cost)s") % {"cost": format_amount(found.cost)},
                "settled",
            )
    return found


def usage(key: APIKey) -> Usage:
    return _usage(Meter.objects.using(writes.primary()).get(pool=key.pool), clock.now())


def format_amount(amount: Decimal) -> str:
    """An amount with two decimal places, or as many more as it needs."""
    whole, _, fraction = f"{amount:f}".partition(".")
    return f"{whole}.{fraction.rstrip('0').ljust(2, '0')}"


def _usage(meter: Meter, now: datetime) -> Usage:
    leases = Lease.objects.using(writes.primary()).filter(meter=meter, lapses_at__gt=now, cost=None)
    today, rows = _day(now), list(leases.values_list("day", "estimate"))
    # Added up here, since SQLite would add floats.
    reserved = sum((estimate for day, estimate in rows if day >= today), Decimal(0))
    return Usage(meter.spent if meter.day and meter.day >= today else Decimal(0), reserved, len(rows))


def _locked(pool: str) -> Meter:
    # A write, unlike SELECT ... FOR UPDATE, locks on SQLite too.
    meters = writes.writable(Meter).filter(pool=pool)
    meters.update(spent=F("spent"))
    meter: Meter = meters.select_for_update().get()
    return meter


def _turn(meter: Meter, now: datetime) -> date:
    """Start a new day if one has begun. It never turns back, though another worker's clock may be behind."""
    if meter.day is None or meter.day < _day(now):
        meter.day, meter.spent = _day(now), Decimal(0)
        writes.update(meter, {"day": meter.day, "spent": meter.spent})
        writes.delete(Lease.objects.filter(meter=meter, lapses_at__lt=now - _KEPT))
    return meter.day


def _find(lease: Lease | uuid.UUID | str) -> Lease:
    try:
        pk = lease.pk if isinstance(lease, Lease) else uuid.UUID(str(lease))
        return Lease.objects.using(writes.primary()).get(pk=pk)
    except (ValueError, Lease.DoesNotExist):
        raise NotFound(gettext("unknown lease")) from None


def _day(now: datetime) -> date:
    return now.astimezone(UTC).date()


def _seconds_left_today(now: datetime) -> int:
    midnight = datetime.combine(_day(now) + timedelta(days=1), time(), UTC)
    return math.ceil((midnight - now.astimezone(UTC)).total_seconds())


def _money(name: str, given: object) -> Decimal:
    """An exact amount, rounded up to what the tables hold."""
    if isinstance(given, bool) or not isinstance(given, Decimal | int | str):
        raise Invalid(
            gettext('%(name)s must be a Decimal, a whole number or text such as "0.25", not %(type)s')
            % {"name": name, "type": type(given).__name__}
        )
    try:
        if 0 <= (amount := Decimal(given)) <= _MOST:
            return abs(amount).quantize(_STEP, ROUND_UP)
    except InvalidOperation:
        pass
    raise Invalid(gettext("%(name)s must be an amount from 0 to %(limit)s") % {"name": name, "limit": _MOST})
