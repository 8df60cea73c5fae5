"""The i and f with which a family meets its targets at the least inspection, by branch and bound.

Each rate f has a smallest i that meets the targets, and so an effort (the fraction inspected). As a
function of f that effort can have several local minima, so the search cannot simply go downhill.
It rests on three properties of the families instead.

1. A lower f never needs a smaller i.
2. The effort rises with both i and f.
3. A lower f never has a smaller reserve.

By the first two, every plan with a rate between f_low and f_high inspects at least as much as the
plan with the rate f_low and the i of f_high. If that lower bound is no better than the best plan
found so far, the whole range is dropped; otherwise it is split in two. By the third, once a rate
has no plan within the cap on the reserve, all lower rates are dropped.

Block sampling can break these properties in two ways. A delay is rounded up to whole blocks, so
they hold only among block lengths that wait the same number of blocks, and each such range of
lengths is searched separately. In a short run they need not hold at all, so every length from half
to twice the answer's is tried as well.
"""

import heapq
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

from .._base.errors import InputError
from .._base.numbers import percent
from .bisection import FOUR_DIGITS, LARGEST_I, RateGrid, first, first_near, smallest_rate
from .family_search import Choice, FamilySearch
from .goal import Goal

# Both are shares of the effort. The search among the rates 1/N stops when it could save less than
# the first. Those rates are the easiest to use, so any other rate must save more than the second.
TOLERANCE = 1e-4
LEAST_SAVING = 1e-3


class Candidate(NamedTuple):
    """A rate f, the smallest i that meets the goal at that rate, and the effort of that plan.

    The effort is infinite if no i meets the goal. It comes first so that ``min`` picks by it.
    """

    effort: float
    i: int
    f: Fraction


class RateRange(NamedTuple):
    """The untried rates strictly between the indices ``start`` and ``end`` of a grid.

    None of their plans has an effort below ``bound``, which comes first so that a heap sorts by it.
    """

    bound: float
    start: int
    end: int


def least_effort(family: FamilySearch, p: Fraction) -> Choice:
    """The plan of the family that meets the goal and inspects least at the process average ``p``.

    Raises
    ------
    UnreachableTargetError
        If no plan of the family meets the goal.
    InputError
        If the effort falls all the way to the lowest rate, so that there is no least.
    """

    def search() -> Candidate:
        found = _EffortSearch(family, p).best()
        if found.effort < math.inf:
            return found
        # No rate has a plan. The search for i at f = 1 raises the error that gives the reason.
        return Candidate(math.inf, family.unconfirmed_i(1, "i or f"), Fraction(1))

    best = family.targets.confirmed(search, lambda found: family.build(found.i, found.f))
    if best.f == family.whole_rates.at(family.whole_rates.last) < 1:
        raise InputError(
            f"at p = {percent(p)} the effort of {family.targets.title} keeps falling as f does, "
            f"down to the lowest rate that is searched; {_to_limit_the_rate(family.targets.goal)}"
        )
    return family.choice(best.i, best.f)


def _to_limit_the_rate(goal: Goal) -> str:
    """What the user can add to ``goal`` so that the rate cannot fall without end."""
    advice = "design with a fixed f"
    if goal.reserve is not None or goal.max_incoming is not None:
        return advice
    return advice + (", or cap the reserve" if goal.uaoql else ", or add a UAOQL target")


class _EffortSearch:
    """One pass of the branch and bound, under the quick test of the targets."""

    def __init__(self, family: FamilySearch, p: Fraction) -> None:
        self._family = family
        self._effort = cache(lambda i, f: family.targets.effort(family.build(i, f), p))
        self._i_by_size: dict[float, int] = {}  # the smallest i at each N = 1/f tried so far

    def best(self) -> Candidate:
        """The best plan with a rate 1/N, unless another rate saves more than ``LEAST_SAVING``."""
        family, rates = self._family, self._family.whole_rates
        starts = [*self._range_starts()]
        incumbent = min(self._candidate(rates.at(start)) for start in starts)
        one_in_n = self._branch_and_bound(rates, starts, incumbent, TOLERANCE, saving=0)
        if one_in_n.f == rates.at(rates.last):
            return one_in_n
        if family.in_blocks:  # no other rates are possible; in a run, try the nearby lengths too
            size = max(one_in_n.f.denominator // 2, 1)
            while size <= min(2 * one_in_n.f.denominator + 2, family.targets.goal.run or 0):
                one_in_n, size = min(one_in_n, self._candidate(rates.at(size))), size + 1
            return one_in_n
        decimal = self._branch_and_bound(FOUR_DIGITS, [1], one_in_n, LEAST_SAVING, LEAST_SAVING)
        if decimal == one_in_n:
            return one_in_n
        # The search stopped within its tolerance, so the same i may do at a slightly lower rate.
        start = FOUR_DIGITS.index_of(decimal.f)
        meets = partial(family.meets, decimal.i)
        f = smallest_rate(meets, FOUR_DIGITS, monotone_from=0, start=start)
        return Candidate(self._effort(decimal.i, f), decimal.i, f)

    def _range_starts(self) -> Iterator[int]:
        """The block lengths N that begin a range in which the three properties hold.

        These are 1, and each N at which some level waits a different number of blocks for a late
        result than it does at N - 1. Without both blocks and a delay there is only the one range.
        """
        family = self._family

        def blocks_waited(size: int) -> list[int]:
            levels = family.build(family.least_i, Fraction(1, size)).levels
            return [math.ceil(level.delay * level.f) for level in levels]

        def next_start(start: int) -> int | None:
            before = blocks_waited(start)
            return first(lambda size: blocks_waited(size) != before, start, longest)

        # Once a block is as long as the delay, every wait is one block.
        longest = min(family.delay, family.whole_rates.last) if family.in_blocks else 0
        yield 1
        # From N = 2 on the waits only shrink, as bisection needs. At N = 1 the first sampling level
        # counts as screening, and so may have a shorter delay than the samples have.
        start: int | None = 2 if longest >= 2 else None
        while start is not None:
            yield start
            start = next_start(start) if start < longest else None

    def _candidate(self, f: Fraction, least: int = 1, most: int = LARGEST_I) -> Candidate:
        """The smallest i that meets the goal at rate ``f``, with the effort of that plan.

        ``least`` is the i found at a higher rate, and ``most`` that found at a lower one. A lower f
        never needs a smaller i, so the answer lies between them, and ``most`` needs no test.
        """
        targets, build = self._family.targets, partial(self._family.build, f=f)
        if self._family.monotone_from:  # then a longer block may need a smaller i
            least, most = 1, LARGEST_I

        def meets(i: int) -> bool:
            return i == most < LARGEST_I or targets.met(build(i))

        size = float(1 / f)
        i = first_near(meets, max(least, self._family.least_i), most, self._guess_i(size))
        if i is not None:
            self._i_by_size[size] = i
            i = targets.raised_for_cap(build, i)
            if targets.within_cap(build(i)):
                return Candidate(self._effort(i, f), i, f)
        return Candidate(math.inf, LARGEST_I, f)

    def _guess_i(self, size: float) -> int:
        """Estimate the i at N = ``size``, by a line through the two nearest N that were tried."""
        known = self._i_by_size
        if len(known) < 2:
            return 1
        near, far = heapq.nsmallest(2, known, key=lambda tried: abs(tried - size))
        return round(known[near] + (known[far] - known[near]) * (size - near) / (far - near))

    def _branch_and_bound(
        self,
        rates: RateGrid,
        starts: Sequence[int],
        incumbent: Candidate,
        tolerance: float,
        saving: float,
    ) -> Candidate:
        """The best plan with one of ``rates``, or ``incumbent`` if none saves enough over it.

        Parameters
        ----------
        rates : RateGrid
        starts : sequence of int
            The indices, rising from 1, that begin the ranges to be searched.
        incumbent : Candidate
            The best plan known so far.
        tolerance : float
            A range is dropped if it could lower the effort by no more than this share.
        saving : float
            The share of the incumbent's effort that a plan must save in order to replace it.
        """
        best, tried = incumbent, {start: self._candidate(rates.at(start)) for start in starts}
        # With late results f = 1 can need a larger i than the next rate does (see family_search).
        # Only the smaller of the two is a lower bound on the i of the rates that follow.
        if self._family.delay:
            tried[1] = min(tried[1], self._candidate(rates.at(2)), key=lambda found: found.i)

        def may_hold_a_plan(start: int, end: int) -> bool:
            return end - start > 1 and math.isfinite(tried[start].effort)

        ranges = [
            RateRange(0.0, start, end)
            for start, end in pairwise([*starts, rates.last + 1])
            if may_hold_a_plan(start, end)
        ]
        while ranges and ranges[0].bound < best.effort * (1 - tolerance):
            _, start, end = heapq.heappop(ranges)
            if end in tried:
                middle, most = (start + end) // 2, tried[end].i
            else:  # the range runs to the end of the grid, so halve the rate instead
                middle, most = rates.index_of(rates.at(start) / 2), LARGEST_I
            found = tried[middle] = self._candidate(rates.at(middle), tried[start].i, most)
            if found.effort < min(best.effort, incumbent.effort * (1 - saving)):
                best = found
            if best.f == rates.at(rates.last):
                break
            for left, right in ((start, middle), (middle, end)):
                if may_hold_a_plan(left, right):
                    bound = self._effort(tried[left].i, rates.at(right - 1))
                    heapq.heappush(ranges, RateRange(bound, left, right))
        return best
