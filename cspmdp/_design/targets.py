"""Test plans against a goal, in the long run or in a run of given length.

A search tests hundreds of plans, so it uses a *quick test*. That may put a limit a little too low,
but never too high, so a plan that fails it really does miss a target. Only the search's answer is
given the *full test*, and if it fails that, the search is run again.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import NamedTuple, TypeVar

from .._base.errors import UnreachableTargetError
from .._base.numbers import amount, given_percent, percent
from .._base.progress import progress_bar
from .._plans.assumptions import caption
from .._plans.compiled import compile_plan
from .._plans.inspector import Inspector
from .._plans.plan import Plan, topics_of
from .._plans.support import Topic, refusal
from .._runs.short_run import short_run, worst_short_run
from .._steady.measures import afi, aoq
from .._steady.peak import aoql
from .._worst.maximise import maximise
from .._worst.solver import PRECISIONS, Solver
from .._worst.uaoql import uaoql
from .bisection import LARGEST_I, first, first_near
from .goal import Goal
from .run_peak import run_aoql

# A figure computed in floats may exceed its target by this share through rounding alone, and then
# counts as meeting it. A short run gets more room, since it is rounded once for every unit.
LIMIT_ROUNDING, RUN_ROUNDING = 1e-14, 1e-12
# In the search for an i within the cap on the reserve, this many further values of i are tried. If
# none of them has a smaller reserve, it is assumed that no larger i has one.
LARGER_TRIED = 3
# Where the limits may not be monotone in i, so many values below the answer must all fail.
SMALLER_TRIED = 32
# A limit within this share of the outgoing quality at p = 1 is reported as being reached there.
SAME_LIMIT = 1e-6

Answer = TypeVar("Answer")


class Shortfall(NamedTuple):
    """A plan's ``limit`` that is above its ``target``. The ``name`` is "AOQL" or "UAOQL"."""

    name: str
    target: Fraction
    limit: float


class Targets:
    """The tests of plans against one goal. Verdicts are remembered, so a plan is solved once.

    Parameters
    ----------
    goal : Goal
    inspector : Inspector
    title : str
        What errors call the plans, such as "this CSP-1 plan".
    """

    def __init__(self, goal: Goal, inspector: Inspector, title: str) -> None:
        self.goal, self.inspector, self.title = goal, inspector, title
        self._progress = progress_bar(0, " plans")
        self._worst_case = cache(
            lambda plan: uaoql(plan, max_incoming=goal.max_incoming, **vars(inspector))
        )
        self._verdicts: dict[Plan, bool] = {}
        # The defect rates at which the quick test evaluates a short run: a first guess at where its
        # outgoing quality peaks, and then each peak that a full test has found.
        self._peak_rates = [] if goal.aoql is None else [min(2 * float(goal.aoql), 1)]

    def met(self, plan: Plan) -> bool:
        """Whether ``plan`` passes the quick test of the targets. Its reserve is not looked at."""
        if plan not in self._verdicts:
            if self.goal.max_incoming is not None:
                # The answer reports its UAOQL under max_incoming. If that is not supported for this
                # plan, compiling it raises the error now rather than after the search.
                compile_plan(plan, self.inspector, Topic.CAP)
            self._verdicts[plan] = self._shortfall(plan, quick=True) is None
            self._progress.update()
        return self._verdicts[plan]

    def _shortfall(self, plan: Plan, *, quick: bool = False) -> Shortfall | None:
        """The first limit of ``plan`` that is above its target, or None if it meets them all."""
        limits = ("UAOQL", self.goal.uaoql, self._uaoql), ("AOQL", self.goal.aoql, self._aoql)
        for name, target, limit_of in limits:
            if target is not None and (limit := limit_of(plan, quick)) > target:
                return Shortfall(name, target, float(limit))
        return None

    def _uaoql(self, plan: Plan, quick: bool) -> Fraction | float:
        """The figure to compare with the UAOQL target, as a share of the output."""
        if self.goal.run is not None:
            worst = worst_short_run(plan, self.goal.run, **vars(self.inspector))
            return worst.value * (1 - RUN_ROUNDING)
        if quick and plan.lot_size and self.goal.max_incoming is None:
            # Exact fractions for lots are long, and bounds in decimals are several times faster.
            # They settle the test unless the target lies between them.
            compiled = compile_plan(plan, self.inspector, Topic.UAOQL)
            bounds = maximise(Solver(compiled, PRECISIONS[0])).bounds
            if not bounds.lower <= (self.goal.uaoql or 0) <= bounds.upper:
                return bounds.lower
        return self._worst_case(plan).upper

    def _aoql(self, plan: Plan, quick: bool) -> float:
        """The figure to compare with the AOQL target, as a share of the output."""
        options, run = vars(self.inspector), self.goal.run
        if run is None:
            peak = aoql(plan, max_incoming=self.goal.max_incoming, **options)
            return peak.value * (1 - LIMIT_ROUNDING)
        if quick:
            # Finding a run's peak takes dozens of evaluations, and it is seldom far from the peak
            # of an earlier plan. The value at any one defect rate is a lower bound on it.
            runs = (short_run(plan, p, run, **options) for p in self._peak_rates)
            return max(each.outgoing_quality for each in runs) * (1 - RUN_ROUNDING)
        peak = run_aoql(plan, run, self.inspector)
        self._peak_rates.append(peak.p)
        return peak.value * (1 - RUN_ROUNDING)

    def within_cap(self, plan: Plan) -> bool:
        """Whether the reserve of ``plan``, at its own UAOQL, is within the goal's cap, if any."""
        cap = self.goal.reserve
        return cap is None or self._worst_case(plan).reserve * (1 - LIMIT_ROUNDING) <= cap

    def raised_for_cap(self, build: Callable[[int], Plan], start: int) -> int:
        """The first i from ``start`` on whose plan ``build(i)`` is within the cap on the reserve.

        If there is none, this returns the i with the least reserve, so the caller must check.
        Raising i usually raises the reserve too, and is then no help. But the reserve can fall at
        first, as that of CSP-3 does up to i = 4, and that of H-106 with a long delay.
        """

        def ends_search(i: int) -> bool:
            if self.within_cap(build(i)):
                return self.met(build(i))
            later = range(i + 1, i + 1 + LARGER_TRIED)
            reserve = self._worst_case(build(i)).reserve * (1 - LIMIT_ROUNDING)
            return all(self._worst_case(build(j)).reserve >= reserve for j in later)

        if self.within_cap(build(start)):
            return start
        return first_near(ends_search, start, LARGEST_I, start) or LARGEST_I

    def smallest_i(
        self, build: Callable[[int], Plan], least: int, *, monotone: bool, searched: str = "i"
    ) -> int:
        """The smallest i whose plan passes the quick test and is within the cap on the reserve.

        Parameters
        ----------
        build : function from i to a Plan
        least : int
            The smallest i that ``build`` accepts.
        monotone : bool
            Whether the limits are known never to rise with i. If not, the search goes on downwards
            from the result of bisection until ``SMALLER_TRIED`` values in a row have failed.
        searched : str
            For the error from :meth:`unreachable`, which is raised if there is no such i.
        """
        i = first(lambda i: self.met(build(i)), least, LARGEST_I)
        if i is None:
            raise self.unreachable(build(LARGEST_I), searched)
        smaller = i - 1
        while not monotone and smaller >= max(least, i - SMALLER_TRIED):
            if self.met(build(smaller)):
                i = smaller
            smaller -= 1
        i = self.raised_for_cap(build, i)
        if not self.within_cap(build(i)):
            raise self.unreachable(build(i), searched)
        return i

    def confirmed(self, search: Callable[[], Answer], plan_of: Callable[[Answer], Plan]) -> Answer:
        """Repeat ``search``, which uses the quick test, until its answer passes the full test.

        ``plan_of`` turns an answer of the search, such as a value of i, into its plan.
        """
        with self._progress:
            while self._shortfall(plan := plan_of(answer := search())):
                # The full test has added this plan's peak to the quick test, which is therefore
                # stricter. Earlier failures still stand, but earlier passes must be tested again.
                self._verdicts = {known: False for known, met in self._verdicts.items() if not met}
                self._verdicts[plan] = False
        return answer

    def unreachable(self, plan: Plan, searched: str) -> UnreachableTargetError:
        """The error for a search whose best attempt, ``plan``, misses a target or the cap.

        ``searched`` names what was varied: "i", "f" or "i or f".
        """
        if (missed := self._shortfall(plan)) is None:
            assert self.goal.reserve is not None
            return UnreachableTargetError(
                f"no {searched} lets {self.title} meet the target with a reserve of at most "
                f"{float(self.goal.reserve):g}; it needs {amount(self._worst_case(plan).reserve)}"
            )
        within = "" if self.goal.run is None else f" in a run of {self.goal.run:,} units"
        if self.goal.max_incoming is not None:
            within += f" if up to {given_percent(self.goal.max_incoming)} come in defective"
        draw = f", assuming {caption(plan)}" if missed.name == "UAOQL" else ""
        return UnreachableTargetError(
            f"no {searched} gives {self.title} the {missed.name} {percent(missed.target, 4)}"
            f"{within}; the best attainable is {percent(missed.limit, 4)}{draw}"
            f"{self._advice_on_misses(plan, missed.limit)}",
            missed.limit,
        )

    def _advice_on_misses(self, plan: Plan, limit: float) -> str:
        """Advice to append to the error of :meth:`unreachable`, if the inspector misses defectives.

        It points out when ``limit`` is simply the outgoing quality of a line that makes only
        defectives. It also suggests ``max_incoming``, where that is supported. It is empty if
        ``max_incoming`` was given, or if the inspector misses nothing.
        """
        if self.inspector.detection == 1 or self.goal.max_incoming is not None:
            return ""
        options, run, advice = vars(self.inspector), self.goal.run, ""
        if run is None:
            all_defective = float(aoq(plan, 1, **options))
        else:
            all_defective = short_run(plan, 1, run, **options).outgoing_quality
        if math.isclose(limit, all_defective, rel_tol=SAME_LIMIT):
            advice += (
                ". That is for a line that makes nothing but defectives, of which inspection "
                f"misses {given_percent(1 - self.inspector.detection)}"
            )
        cap_is_supported = (
            refusal({Topic.CAP, *topics_of(plan, plan.levels, self.inspector)}) is None
        )
        if run is None and cap_is_supported:
            instead = "" if self.goal.reserve is None else ", in place of the cap on the reserve"
            advice += (
                ". If you can vouch for the highest share of defectives that comes in, give it as "
                f"max_incoming (design --max-incoming){instead}"
            )
        return advice

    def effort(self, plan: Plan, p: Fraction) -> float:
        """The fraction inspected at the process average ``p``: in the run, if the goal has one."""
        if self.goal.run is None:
            return float(afi(plan, p, **vars(self.inspector)))
        return short_run(plan, p, self.goal.run, **vars(self.inspector)).fraction_inspected
