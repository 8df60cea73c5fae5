"""Nature's problem within one level: the best way to spend one visit to it.

A visit starts at count 0 and ends when the level is cleared or a sample is rejected. Nature's
*gain* from it is her reward (the defectives passed) less g times the units passed, plus the
potential of the level to which it leads. Potentials are measured here from that of ``on_defect``,
so all that the level needs to know of the others is ``h_clear``, the potential of ``on_clear``.

Potentials are the relative values of policy iteration. They and the gains are in defectives, and g
is a trial value of the UAOQL. Nature's rule in a level is given as ``runs``: pairs (first count,
share of defectives that she submits), each of which holds until the next pair's count.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple, cast

from .._base.arithmetic import Numeric
from .._base.chain import Row, two_exits
from .._base.errors import SolverError, TooLong
from .._plans.inspector import Step
from .._plans.level import Level
from .._plans.rules import BAD, GOOD, Runs
from .._plans.sampling import Sampling
from .._plans.sampling.base import Choice, Decision, Submission

MAX_COUNTS = 500_000  # worked through one by one in a level: some seconds, and 100 MB

# Pairs (count, potential), between which the potential is linear.
Breakpoints = tuple[tuple[int, Numeric], ...]


class WorkLimit:
    """A limit on the work of an attempt in exact fractions, over all levels and rounds.

    :class:`TooLong` is raised after ``steps`` steps of backward induction, or once a potential has
    a denominator above 10**``digits``.
    """

    def __init__(self, steps: int, digits: int) -> None:
        self._steps_left, self._longest = steps, 10**digits

    def spend(self, potential: Numeric) -> None:
        """Count one step of backward induction, which has led to this exact ``potential``."""
        self._steps_left -= 1
        if self._steps_left < 0 or cast(Fraction, potential).denominator > self._longest:
            raise TooLong("exact fractions would take too long")


class Prices(NamedTuple):
    """The Lagrangian terms for a cap on the share of defectives that Nature submits.

    Her reward falls by ``per_defective``, the multiplier, for each defective that she submits. It
    rises by ``per_unit``, the multiplier times the cap, for each unit that she submits.
    """

    per_defective: Fraction = Fraction(0)
    per_unit: Fraction = Fraction(0)


FREE = Prices()


class Earnings(NamedTuple):
    """The two sides of the ratio that Nature maximises, as expected totals."""

    reward: Numeric  # w, adjusted by any prices
    w_prime: Numeric


class Visit(NamedTuple):
    """A visit under the rule ``runs``: the chances of its two exits, and its expected totals."""

    runs: Runs
    cleared: Numeric
    rejected: Numeric
    totals: Sequence[Numeric]

    def row(self, level: Level) -> Row[str]:
        """The visit as a row of the Markov chain on levels."""
        moves = two_exits(level.on_clear, self.cleared, level.on_defect, self.rejected)
        return Row(moves, self.totals)


class BestVisit(NamedTuple):
    """The most that a visit can gain, and the rule that gains it."""

    gain: Numeric
    runs: Runs


def gain(totals: Sequence[Numeric], g: Numeric) -> Numeric:
    """reward - g w', for ``totals`` that are the two fields of :class:`Earnings`."""
    reward, w_prime = totals
    return reward - g * w_prime


class ClearOrFlood:
    """A level in which, by White's Theorem 2, Nature need choose between only two moves.

    Good units are sure to clear the level, and a flood of defectives is sure to end in a rejection.
    With N = 1/f, the expected totals before any prices are:

    clear:  i N good units;                   reward 0,      w' = i N
    flood:  N defectives, the last one found; reward N - 1,  w' = N, or N - 1 if not replaced
    """

    def __init__(self, sampling: Sampling, prices: Prices) -> None:
        self.level = sampling.level
        self._size = size = sampling.size
        self._credit = prices.per_unit
        escaped, good_units = size - 1, size * self.level.i
        clearing = Earnings(Fraction(0), good_units)
        flooding = Earnings(escaped, size if sampling.inspector.replace else escaped)
        if prices is not FREE:
            clearing = clearing._replace(reward=prices.per_unit * good_units)
            charge = (prices.per_defective - prices.per_unit) * size
            flooding = flooding._replace(reward=escaped - charge)
        self.clear = Visit(GOOD, cleared=1, rejected=0, totals=clearing)
        self.flood = Visit(BAD, cleared=0, rejected=1, totals=flooding)

    def first_guess(self) -> Visit:
        """A visit to start policy iteration from. It has w' > 0, so that its ratio is defined."""
        return self.clear if self.level.f == 1 else self.flood

    def best(self, h_clear: Numeric, g: Numeric) -> BestVisit:
        """The visit that gains most."""
        clear, flood = gain(self.clear.totals, g) + h_clear, gain(self.flood.totals, g)
        return BestVisit(flood, BAD) if flood > clear else BestVisit(clear, GOOD)

    def visit(self, runs: Runs) -> Visit:
        """The visit that ``runs`` make. Its totals are :class:`Earnings`."""
        return self.flood if runs is BAD else self.clear

    def potentials(self, h_clear: Numeric, g: Numeric) -> Breakpoints:
        """The potentials of the counts above 0: one breakpoint at count i - 1, or none if i = 1.

        The most that Nature can gain is a convex function of the count. The straight line from
        count 0 to count i - 1 lies on or above it, and serves as the potential in between.
        """
        if self.level.i == 1:
            return ()
        one_more_sample = (self._credit - g) * self._size + h_clear
        return ((self.level.i - 1, max(one_more_sample, gain(self.flood.totals, g))),)


def _lengths(level: Level, runs: Runs) -> Iterator[tuple[int, Submission]]:
    """The number of counts in each run, and its share."""
    ends = [count for count, _ in runs[1:]] + [level.i]
    return ((end - count, share) for (count, share), end in zip(runs, ends, strict=True))


def follow(sampling: Sampling, runs: Runs, totals: Callable[[Step], Sequence[Numeric]]) -> Visit:
    """Follow ``runs`` through a level, adding up the ``totals`` of each step.

    A step raises the count with chance ``counted``, and ends the visit with chance ``rejected``. So
    Nature gets through a run of m counts with chance counted**m. Once she has reached that run, she
    spends (1 - counted**m) / rejected steps in it on average, or m if ``rejected`` is 0.
    """
    reached: Numeric = 1
    rejected: Numeric = 0
    sums: list[Numeric] = []
    for length, share in _lengths(sampling.level, runs):
        step = sampling.step(share)
        survived = step.counted**length
        steps = reached * ((1 - survived) / step.rejected if step.rejected else length)
        earned = [steps * total for total in totals(step)]
        sums = [old + new for old, new in zip(sums, earned, strict=True)] if sums else earned
        rejected, reached = rejected + steps * step.rejected, reached * survived
    return Visit(runs, reached, rejected, sums)


class _Span(NamedTuple):
    """Counts that share a best decision ``k``: the first of them, and its potential."""

    first_count: int
    potential: Numeric
    k: Decision


class CountByCount:
    """A level in which the best decision may change with the count: backward induction.

    If the next count has the potential h, this one has

        F(h) = max over decisions of (reward - g w' + counted * h).

    F never falls as h rises, so h moves one way as the count falls from i to 0, and each decision
    holds for one run of counts. So the induction can skip counts in two cases.

    - A decision that is never rejected adds the same amount to h at each count, and bisection finds
      the count at which it stops being best.
    - Under any other decision h converges geometrically. It is taken as constant once its remaining
      change is at most ``settled`` times g, or times g w' where a step passes less than one unit.

    If a ``work_limit`` is given, each step of the induction is counted against it.
    """

    def __init__(
        self,
        sampling: Sampling,
        prices: Prices,
        settled: Numeric,
        work_limit: WorkLimit | None = None,
    ) -> None:
        self.level, self._sampling, self._settled = sampling.level, sampling, settled
        self._work_limit = work_limit
        self._charge, self._credit = map(sampling.number, prices)

    def _reward(self, step: Step) -> Numeric:
        if not self._charge:
            return step.w
        return step.w - self._charge * step.defectives + self._credit * step.units

    def _decide(self, h_next: Numeric, g: Numeric) -> Choice:
        """F(h_next), and the decision that attains it."""
        return self._sampling.best(
            lambda step: self._reward(step) - g * step.w_prime + step.counted * h_next
        )

    def _spans(self, h_clear: Numeric, g: Numeric) -> list[_Span]:
        """Run the induction from count i down to 0, and return its spans from count 0 upwards."""
        count, h = self.level.i, h_clear
        spans: list[_Span] = []
        while count:
            k, worth = self._decide(h, g)
            step = self._sampling.decision(k)
            # All the changes still to come add up to (worth - h) / rejected.
            negligible = self._settled * abs(g) * min(step.w_prime, 1)
            if spans and abs(worth - h) <= negligible * step.rejected:
                spans.append(_Span(0, h, k))
                break
            jump = 1
            if not step.rejected:
                jump = self._counts_while_best(k, h, worth - h, g, count)
                worth = h + jump * (worth - h)
            count, h = count - jump, worth
            spans.append(_Span(count, h, k))
            if self._work_limit:
                self._work_limit.spend(h)
            if len(spans) > MAX_COUNTS:
                raise SolverError(
                    f"level {self.level.name!r}: Nature's best decision has not settled after "
                    f"{MAX_COUNTS:,} counts; use a smaller i or a larger chance of rejection"
                )
        return spans[::-1]

    def _counts_while_best(
        self, k: Decision, h: Numeric, rise: Numeric, g: Numeric, most: int
    ) -> int:
        """For how many counts, up to ``most``, ``k`` stays best if each adds ``rise`` to ``h``."""

        def beaten(counts: int) -> bool:
            return self._decide(h + counts * rise, g).k != k

        # F is a maximum of linear functions, so a decision that is best at both ends of a range is
        # best all through it. That always holds in a wait, so a long wait takes no extra work.
        return bisect_left(range(most), True, lo=1, key=beaten) if beaten(most - 1) else most

    def first_guess(self) -> Visit:
        return self.visit(((0, self._sampling.first_guess()),))

    def best(self, h_clear: Numeric, g: Numeric) -> BestVisit:
        spans = self._spans(h_clear, g)
        runs, previous = [], None
        for count, _, k in spans:
            if k != previous:
                runs.append((count, self._sampling.named(k)))
            if not self._sampling.decision(k).counted:  # surely rejected: no later count is reached
                break
            previous = k
        return BestVisit(spans[0].potential, tuple(runs))

    def visit(self, runs: Runs) -> Visit:
        return follow(self._sampling, runs, lambda step: Earnings(self._reward(step), step.w_prime))

    def potentials(self, h_clear: Numeric, g: Numeric) -> Breakpoints:
        return tuple((count, h) for count, h, _ in self._spans(h_clear, g) if count)


# Policy iteration uses either class through the same four methods: ``first_guess`` gives a visit
# to start from, ``best`` the visit that gains most at given potentials, ``visit`` the totals of a
# given rule, and ``potentials`` those of the counts within the level.
LevelProblem = ClearOrFlood | CountByCount
