"""The inspector's balance, counted in whole points.

The balance is measured in defectives, and g is the UAOQL target. At the rate 1/N a good sample adds
gN to the balance, and a defective sample adds gN - (N - 1). N is called the sampling interval. A
ledger chooses what one point is worth, and lists these amounts in points for each rate. There are
three kinds:

- ``exact``: every amount is a whole number of points. The point may then be so small that the
  balance has too many possible values.
- ``rounded_down``: no amount exceeds its exact value, so a plan that uses it keeps the guarantee.
- ``rounded_up``: no amount is below its exact value, so the least effort with this ledger is a
  lower bound on the effort of every plan.
"""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

COUNTS_TRIED = 1000  # the most values of i that `_best_count` compares


class Entry(NamedTuple):
    """What the samples taken at one rate do to the balance."""

    interval: Fraction  # N = 1/f, in units
    i: int  # the number of good samples in a row that earn `good`
    good: int  # points
    defective: int  # points; negative for a cost


class Ledger(NamedTuple):
    """The balances 0 to ``cap``, and an entry for each rate, the highest rate first."""

    point: Fraction  # what one point is worth, in defectives
    cap: int  # points
    entries: tuple[Entry, ...]


def cost(interval: Fraction, g: Fraction) -> Fraction:
    """What a defective sample takes from the balance, in defectives: N - 1 - gN."""
    return interval - 1 - g * interval


def credits_per_sample(i: int, p: float) -> float:
    """The long-run share of samples that complete a run of ``i`` good ones, and so earn a credit.

    Each sample is defective with chance ``p``. The count restarts after a defective or a credit.
    """
    if i == 1 or p in (0, 1):
        return (1 - p) / i
    log_cleared = i * math.log1p(-p)
    return p * math.exp(log_cleared) / -math.expm1(log_cleared)  # p q^i / (1 - q^i)


def exact(g: Fraction, reserve: Fraction, intervals: Sequence[Fraction]) -> Ledger:
    """The ledger whose point is the greatest common divisor of all the amounts."""
    amounts = [amount for interval in intervals for amount in (g * interval, interval - 1)]
    point = Fraction(
        math.gcd(*(amount.numerator for amount in amounts)),
        math.lcm(*(amount.denominator for amount in amounts)),
    )
    return _with_ceilings(g, reserve, intervals, point)  # the amounts are whole, so none changes


def rounded_up(
    g: Fraction, reserve: Fraction, intervals: Sequence[Fraction], balances: int
) -> Ledger:
    """A ledger with at most this many ``balances``, whose amounts are at least the exact ones.

    If possible, a point is g divided by a whole number. The credit gN for a good sample is then
    exact at every rate 1/N, and only the amounts for defectives are rounded.
    """
    points_per_unit = g * (balances - 1) / reserve
    point = g / (math.floor(points_per_unit) or points_per_unit)
    return _with_ceilings(g, reserve, intervals, point)


def _with_ceilings(
    g: Fraction, reserve: Fraction, intervals: Sequence[Fraction], point: Fraction
) -> Ledger:
    """The ledger with this ``point``, in which each amount is rounded up to whole points."""
    entries = (
        Entry(interval, 1, math.ceil(g * interval / point), math.ceil(-cost(interval, g) / point))
        for interval in intervals
    )
    return Ledger(point, reserve // point, tuple(entries))


def rounded_down(
    g: Fraction, reserve: Fraction, intervals: Sequence[Fraction], balances: int, p: float
) -> Ledger:
    """A ledger with at most this many ``balances``, whose amounts are at most the exact ones.

    The point is chosen so that little credit is lost. Either one unit earns just over a whole
    number of points, or a whole number of units earn just over one point. In the second case the
    inspector counts several good samples before he credits them, and the best count depends on
    the process average ``p``. The cap is worth exactly the reserve, so every rate that the reserve
    allows is still allowed after rounding.
    """
    most_per_unit = g * (balances - 1) / reserve  # in points
    if most_per_unit >= 1:
        points_per_unit = Fraction(math.floor(most_per_unit))
    else:
        points_per_unit = Fraction(1, _with_small_divisors(math.ceil(1 / most_per_unit)))
    cap = math.ceil(points_per_unit * reserve / g)
    point = reserve / cap
    entries = []
    for interval in intervals:
        credit = g * interval / point  # for one good sample, before rounding
        i = _best_count(credit, points_per_unit.denominator, p)
        good, defective = math.floor(i * credit), math.floor(-cost(interval, g) / point)
        entries.append(Entry(interval, i, good, defective))
    return Ledger(point, cap, tuple(entries))


def _with_small_divisors(least: int) -> int:
    """The smallest number from ``least`` up of the form 2**a, 3 * 2**a or 9 * 2**a.

    The result is used as the number of units that earn one point. If it is 48, then 8 good samples
    at the rate 1/6 earn one point with almost no loss to rounding, as do 48/N samples at any N that
    divides 48. Numbers of these forms have many small divisors, and the result is never more than a
    third above ``least``.
    """
    candidates = []
    for number in (1, 3, 9):
        while number < least:
            number *= 2
        candidates.append(number)
    return min(candidates)


def _best_count(credit: Fraction, units_per_point: int, p: float) -> int:
    """The number i of good samples to credit together that earns most points for each sample.

    Each good sample is worth ``credit`` points, and the total for i of them is rounded down. A
    larger i loses less to rounding, but a defective is more likely to restart the count. The search
    begins at the least i that earns a point, and does not go on past ``units_per_point``.
    """
    least = math.ceil(1 / credit)
    counts = range(least, max(least, min(units_per_point, least + COUNTS_TRIED)) + 1)
    return max(
        counts, key=lambda i: i * credit.numerator // credit.denominator * credits_per_sample(i, p)
    )
