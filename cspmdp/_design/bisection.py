"""Bisection over whole numbers, and over the sampling rates that a search tries."""

from bisect import bisect_left
from collections.abc import Callable
from fractions import Fraction
from typing import NamedTuple

LARGEST_I = 10**12
LARGEST_BLOCK = 10**9
RATES_PER_DECADE = 9000  # the numbers with four significant digits between two powers of ten


class RateGrid(NamedTuple):
    """A falling sequence of sampling rates, which a search can bisect by index.

    Attributes
    ----------
    at : function from int to Fraction
        The rate at an index. Index 1 is the rate 1, and a larger index is a lower rate.
    last : int
        The index of the lowest rate.
    """

    at: Callable[[int], Fraction]
    last: int

    def index_of(self, f: Fraction) -> int:
        """The index of the highest rate that is at most ``f``, or ``last`` if there is none."""
        return first(lambda index: self.at(index) <= f, 1, self.last) or self.last


def one_in(largest: int) -> RateGrid:
    """The rates 1, 1/2, 1/3, ..., 1/``largest``. The index of 1/N is N."""
    return RateGrid(lambda size: Fraction(1, size), largest)


def _four_digits(index: int) -> Fraction:
    """The rate at ``index`` in the sequence 1, 0.9999, ..., 0.1001, 0.1, 0.09999, ..."""
    decade, step = divmod(index - 1, RATES_PER_DECADE)
    return Fraction(10**4 - step, 10 ** (4 + decade))


FOUR_DIGITS = RateGrid(_four_digits, 9 * RATES_PER_DECADE + 1)  # down to 1e-9


def first(holds: Callable[[int], bool], low: int, high: int) -> int | None:
    """The smallest n from ``low`` to ``high`` for which ``holds(n)``, or None if there is none.

    ``holds`` must stay true once it is true, and ``low`` must be at least 1. This is an exponential
    search: it tries low, 4 low, 16 low and so on, and then bisects the last gap. So the number of
    calls grows with the logarithm of the answer, however large ``high`` is.
    """
    top = low
    while not holds(top):
        if top >= high:
            return None
        low, top = top + 1, min(4 * top, high)
    return bisect_left(range(top), True, lo=low, key=holds)


def first_near(holds: Callable[[int], bool], low: int, high: int, guess: int) -> int | None:
    """As :func:`first`, but searching outwards from ``guess``. A right guess takes two calls."""
    guess = min(max(guess, low), high)
    if holds(guess):
        steps = first(lambda step: not holds(guess - step), 1, guess - low) if guess > low else None
        return low if steps is None else guess - steps + 1
    steps = first(lambda step: holds(guess + step), 1, high - guess) if guess < high else None
    return None if steps is None else guess + steps


def smallest_rate(
    meets: Callable[[Fraction], bool], rates: RateGrid, monotone_from: int, start: int = 1
) -> Fraction:
    """The lowest of ``rates`` that meets the targets.

    Parameters
    ----------
    meets : function from a rate to bool
    rates : RateGrid
    monotone_from : int
        The index from which ``meets`` is monotone: if a rate fails, so does every lower one. Give
        0 if that holds throughout. Before this index a rate can succeed after a higher one has
        failed, so there every index is tried up to about twice that of the last success.
    start : int
        The index of a rate that is known to meet the targets.

    Returns
    -------
    Fraction
        A rate of the grid, or a rate 1/N between it and the next if that meets the targets too.
        So the answer is 1/3 rather than 0.3334.
    """
    tries = first(lambda n: not meets(rates.at(start + n - 1)), 1, rates.last - start + 1)
    if tries is None:
        return rates.at(rates.last)
    last_success = index = start + tries - 2  # one before the failure that bisection found
    while index < min(2 * last_success + 2, monotone_from):
        index += 1
        if meets(rates.at(index)):
            last_success = index
    if last_success == monotone_from < rates.last:
        # The successes reach into the monotone part of the grid, so bisection can finish the job.
        return smallest_rate(meets, rates, monotone_from=0, start=last_success)
    found = rates.at(last_success)
    one_in_n = Fraction(1, int(1 / found) + 1)
    return one_in_n if rates.at(last_success + 1) < one_in_n and meets(one_in_n) else found
