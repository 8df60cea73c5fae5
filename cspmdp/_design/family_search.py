"""The smallest i, or the smallest f, with which a named family meets its targets.

In each family the AOQL and the UAOQL fall as i or f rises, and the reserve falls as f rises. So the
searches are bisections. There are two exceptions, for which they try more values.

- Under block sampling a longer block can have lower limits than a shorter one, because a run can
  end inside a block and a delay is rounded up to whole blocks.
- With late results, the plan with f = 1 can have higher limits than one with f just below 1. A plan
  waits for a result only when its rate changes, and at f = 1 there is no change between screening
  and the first sampling level. Just below 1 there is, and that wait lengthens the screening.
"""

from collections.abc import Mapping
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from .._base.errors import InputError
from .._base.numbers import Number, rate, whole
from .._plans.compiled import compile_plan
from .._plans.families import Family
from .._plans.inspector import Inspector
from .._plans.plan import Plan
from .bisection import FOUR_DIGITS, LARGEST_BLOCK, RateGrid, one_in, smallest_rate
from .goal import Goal, longest_delay
from .targets import Targets


class Choice(NamedTuple):
    """The answer of a search: a plan, and the arguments i and f from which it was built."""

    i: int
    f: Fraction
    plan: Plan


class FamilySearch:
    """The searches among the plans of one family, in which only i and f vary.

    Parameters
    ----------
    family : Family
    parameters : mapping
        The family's arguments other than i and f, such as ``k`` or ``sample_delay``.
    goal : Goal
    inspector : Inspector

    Attributes
    ----------
    targets : Targets
        The tests of a plan against the goal.
    least_i : int
        The smallest i that the family accepts.
    in_blocks : bool
        Whether samples are drawn one to a block, so that the rate must be 1/N.
    delay : int
        The longest delay at any level, in units or lots.
    monotone_from : int
        The block length from which a longer block never has lower limits; 0 if that always holds.
    whole_rates : RateGrid
        The rates 1/N that are worth trying.
    """

    def __init__(
        self, family: Family, parameters: Mapping[str, object], goal: Goal, inspector: Inspector
    ) -> None:
        self._family, self._parameters, self.least_i = family, parameters, family.least_i
        self.targets = Targets(goal, inspector, f"this {family.title} plan")
        compiled = compile_plan(self.build(self.least_i, 1), inspector)
        self.in_blocks = compiled.samplings[compiled.start].in_blocks
        # The delay cannot be read from that plan: with f = 1 it may have no samples to be late.
        self.delay = longest_delay(parameters)
        self.monotone_from = (goal.run or self.delay) if self.in_blocks else 0
        # A block that is longer than the run is no different from one of the run's length.
        self.whole_rates = one_in(goal.run if self.in_blocks and goal.run else LARGEST_BLOCK)

    def build(self, i: Number, f: Number) -> Plan:
        """The family's plan with this release number and rate."""
        return self._family(i, f, **self._parameters)

    def choice(self, i: Number, f: Number) -> Choice:
        """That plan as an answer, with i and f as exact numbers however they were typed."""
        plan = self.build(i, f)
        return Choice(whole(i, "i"), rate(f, "f"), plan)

    def meets(self, i: Number, f: Number) -> bool:
        """Whether that plan passes the quick test of the targets, and is within any cap."""
        plan = self.build(i, f)
        return self.targets.met(plan) and self.targets.within_cap(plan)

    def unconfirmed_i(self, f: Number, searched: str = "i") -> int:
        """The smallest i that passes the quick test at rate ``f``, and is within any cap.

        If there is none, this raises an UnreachableTargetError. ``searched`` is what its message
        says was varied: "i", or "i or f".
        """
        build, monotone = partial(self.build, f=f), self.monotone_from == 0
        return self.targets.smallest_i(build, self.least_i, monotone=monotone, searched=searched)

    def smallest_i(self, f: Number) -> Choice:
        """The plan with rate ``f`` and the smallest i that meets the goal."""
        i = self.targets.confirmed(lambda: self.unconfirmed_i(f), partial(self.build, f=f))
        return self.choice(i, f)

    def smallest_f(self, i: Number) -> Choice:
        """The plan with release number ``i`` and the smallest rate that meets the goal."""
        rates = self.whole_rates if self.in_blocks else FOUR_DIGITS
        f = self.targets.confirmed(lambda: self._unconfirmed_f(i, rates), partial(self.build, i))
        if f == rates.at(rates.last):
            raise InputError(
                f"every f down to 1/{f.denominator:,} meets the target, so there is no smallest"
            )
        return self.choice(i, f)

    def _unconfirmed_f(self, i: Number, rates: RateGrid) -> Fraction:
        """The lowest of ``rates`` that passes the quick test with this i, and is within any cap."""
        # With late results, f = 1 can fail where the next rate succeeds (see the top of this file).
        highest = (1, 2) if self.delay and rates.last > 1 else (1,)
        start = next((index for index in highest if self.meets(i, rates.at(index))), None)
        if start is None:
            raise self.targets.unreachable(self.build(i, 1), "f")
        return smallest_rate(partial(self.meets, i), rates, self.monotone_from, start)
