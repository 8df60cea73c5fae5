"""What ``best_plan`` is asked: the arguments, read and checked, with their defaults."""

import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from .._base.errors import InputError, UnreachableTargetError, shown
from .._base.numbers import Number, percent, rate, share, written
from .goal import read_reserve, read_target
from .ledger import cost

MAX_RESERVE = 10**4
MAX_RATES = 1000
SMALLEST_TARGET = Fraction(1, 10**9)
DEFAULT_LONGEST_INTERVAL = 100  # the default reserve comes from a CSP-1 with f of 1/100 or more


class BestPlanRequest(NamedTuple):
    """A UAOQL ``g`` and a reserve, to be held with the least inspection at ``p``."""

    g: Fraction
    p: Fraction
    reserve: Fraction  # in defectives
    rates: tuple[Fraction, ...] | None  # as offered, highest first; None for every 1/N
    intervals: list[Fraction]  # N = 1/f for each rate that the reserve allows, shortest first


def read_question(
    uaoql: Number, p: Number, reserve: Number | None, rates: Iterable[Number] | str | None
) -> BestPlanRequest:
    """The arguments of ``best_plan``, as exact fractions."""
    g, average = read_target(uaoql, "UAOQL"), share(p, "p")
    if g < SMALLEST_TARGET:
        raise InputError(f"the UAOQL target must be at least 1e-9, not {shown(uaoql)}")
    offered = None if rates is None else _read_rates(rates, g)
    cap = default_reserve(g, average, offered) if reserve is None else read_reserve(reserve)
    if cap > MAX_RESERVE:
        raise InputError(f"the reserve must be from 0 to {MAX_RESERVE:,}, not {shown(reserve)}")
    return BestPlanRequest(g, average, cap, offered, _allowed_intervals(g, cap, offered))


def _read_rates(rates: Iterable[Number] | str, g: Fraction) -> tuple[Fraction, ...]:
    """The offered rates without repeats, highest first. The highest must be able to meet ``g``."""
    if isinstance(rates, str):  # with semicolons between the rates, a comma marks decimals
        rates = [part for part in rates.split(";" if ";" in rates else ",") if part.strip()]
    if not isinstance(rates, Iterable):
        raise InputError(f"rates must be a list, such as ['1', '1/2', '1/5'], not {shown(rates)}")
    offered = sorted({rate(f, "one of the rates") for f in rates}, reverse=True)
    if not 1 <= len(offered) <= MAX_RATES:
        raise InputError(f"give from 1 to {MAX_RATES:,} rates, not {len(offered):,}")
    if (passed := 1 - offered[0]) > g:
        raise UnreachableTargetError(
            f"no plan with these rates has the UAOQL {percent(g, 4)}: even at {written(offered[0])}"
            f", {percent(passed, 4)} of the units go out uninspected; add the rate 1",
            float(passed),
        )
    return tuple(offered)


def default_reserve(g: Fraction, p: Fraction, rates: Sequence[Fraction] | None) -> Fraction:
    """The reserve of the CSP-1 that inspects least at ``p``, with a UAOQL of at most ``g``.

    It is in defectives, rounded up to a tenth. The CSP-1 has one of ``rates``, if they are given.
    """
    usual = map(Fraction, range(2, DEFAULT_LONGEST_INTERVAL + 1))
    intervals = [1 / f for f in rates] if rates else usual
    # CSP-1 has the UAOQL (N - 1)/(i + N), and inspects 1/(1 + (N - 1)(1 - p)^i) of the units. Its
    # reserve is i times that UAOQL. `release` has the smallest i that meets g at each N.
    release = {N: max(1, math.ceil((N - 1) / g - N)) for N in intervals if 1 < N <= MAX_RESERVE}
    if not release:
        return Fraction(0)
    log_good = math.log1p(-float(p)) if float(p) < 1 else -math.inf
    N = max(release, key=lambda N: math.log(N - 1) + release[N] * log_good)
    reserve = release[N] * (N - 1) / (release[N] + N)
    return Fraction(math.ceil(10 * reserve), 10)


def _allowed_intervals(
    g: Fraction, reserve: Fraction, rates: Sequence[Fraction] | None
) -> list[Fraction]:
    """Each N = 1/f at which a defective sample costs at most the reserve, shortest first."""
    if rates:
        return [1 / f for f in rates if cost(1 / f, g) <= reserve]
    largest = math.floor((reserve + 1) / (1 - g))
    if largest > MAX_RATES:
        raise InputError(
            f"this target and reserve allow more than {MAX_RATES:,} rates; lower the reserve, "
            "or list the rates to use"
        )
    return [Fraction(interval) for interval in range(1, largest + 1)]
