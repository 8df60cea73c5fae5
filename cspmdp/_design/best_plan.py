"""The plan with the least inspection, for a given UAOQL and reserve.

``best_question`` reads the arguments. ``ledger`` puts the inspector's balance into whole points,
``inspectors_problem`` chooses the rate at each balance, and ``bands`` turns that policy into a
table and a ``Plan``. ``late_results`` covers the same table when results come late.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import ROUND_FLOOR, Context
from fractions import Fraction

import numpy as np

from .._base.display import Table
from .._base.errors import SolverError
from .._base.numbers import Number, percent, written
from .._base.report import Finding, Report
from .._plans.assumptions import assumptions
from .._plans.plan import MAX_LEVELS
from . import ledger as ledgers
from .bands import (
    Band,
    bands_of,
    late_instructions,
    plan_of,
    rate_table,
    table_as_json,
    with_fewer_bands,
)
from .best_fields import BestPlanFields
from .best_question import BestPlanRequest, read_question
from .inspectors_problem import EvaluatedPolicy, InspectorsProblem
from .late_results import LateBestPlan, reserve_per_unit_of_delay, with_late_results
from .ledger import Ledger, cost
from .tabulated import Tabulated

# When the plan's amounts are rounded, the lower bound on effort is computed on a finer grid. It has
# at least the first number of balances, so that it rounds far less than the plan does, and at most
# the second, which keeps the work to seconds.
BOUND_BALANCES = (4 * MAX_LEVELS, 2**18)
# Policy iteration on that grid stops within this share of its optimum, or after this many rounds.
# A few rounds are usually enough. Near p = 1 further ones take a second each, and gain little.
BOUND_TIE, BOUND_ROUNDS = 1e-3, 10
# The share of effort that may be added to get a shorter table. With an exact ledger, bands are
# merged only where the rates tie.
EXACT_ALLOWANCE, COARSE_ALLOWANCE = 1e-10, 2e-3
NO_GAP = 1e-9  # a relative difference below this is taken for floating-point error
TYPED_DENOMINATOR = 10**4  # enough for any target typed to a hundredth of a percent


@dataclass(frozen=True)
class BestPlan(BestPlanFields, Tabulated):
    """From :func:`~cspmdp.best_plan`. It prints as a table that an inspector can follow.

    Attributes
    ----------
    plan : Plan
        The table as an ordinary plan, with one level for each balance.
    afi : float
        Its fraction inspected at ``p``.
    afi_bound : float
        A proved lower bound on the fraction inspected at ``p`` by any plan that meets ``uaoql``
        and ``reserve`` with these ``rates``, under probability sampling. As in every ``Plan``,
        the rate must depend only on the results of the samples so far.
    uaoql, reserve, p : Fraction
        The arguments. Under ``plan`` and any process, the mean number of defectives that pass in
        any T units in a row is at most ``uaoql * T + reserve``. One shipment can hold more; see
        :func:`~cspmdp.shipment`. Where the plan's own limit is below ``uaoql``,
        ``cspmdp.uaoql(plan).reserve`` is measured at that lower limit, and can exceed ``reserve``.
    rates : tuple of Fraction, or None
        The rates that were offered; None stands for every 1/N.
    bands : tuple of (low, high, f, i, good, defective)
        The table. At balances ``low`` to ``high`` the rate is ``f``; ``i`` good samples in a row
        add ``good``, and a defective adds ``defective``. The last ``high`` is the cap.
    point : Fraction
        What one point of the balance is worth, in defectives.
    gap : float
        How far ``afi`` may be above the least possible, as a share of ``afi_bound``.
    """

    def with_delay(self, delay: Number = 0, *, sample_delay: Number | None = None) -> LateBestPlan:
        """The effort and the reserve of this table when results come late.

        The inspector holds each inspected unit. When its result comes, he adds the amount of the
        row in which the unit was drawn. A negative balance uses the row for 0, which is usually
        full inspection. The UAOQL then stays at most ``uaoql``, and the reserve grows.

        This is not ``Plan(best.plan.levels, delay=d)``, whose inspector throws away the results
        that arrive while he waits to change the rate, and whose UAOQL exceeds the target.

        Parameters
        ----------
        delay : int
            The units made while each result is awaited.
        sample_delay : int, optional
            The same for units inspected at a rate below 1. If it is given, ``delay`` applies only
            to full inspection, so ``with_delay(sample_delay=20)`` screens on the spot.

        Returns
        -------
        result
            It prints the instructions for late results, and has these attributes. ``afi`` is the
            fraction inspected at ``p`` with exactly these delays, simulated with a fixed seed, and
            ``standard_error`` is that of the simulation. ``reserve_bound`` is a proved upper bound
            on the reserve, in defectives. It holds for any delays up to the longer of the two,
            even if they vary and results come out of order.

        Raises
        ------
        InputError
            If the simulation would need more than about 20 million inspected units.

        Examples
        --------
        >>> late = best_plan(uaoql="5%", p="1%", reserve=8.5).with_delay(20)
        >>> round(late.afi, 2), late.reserve_bound
        (0.14, 168.5)
        """
        return with_late_results(self, delay, sample_delay)

    def _table(self) -> Table:
        return rate_table(self.bands)

    def _notes(self) -> Report:
        findings = [
            Finding(
                "Guarantee",
                f"The UAOQL is at most {_in_full(100 * self.uaoql)}%, with a reserve of "
                f"{_in_full(self.reserve)} defectives.",
                {
                    "plan": self.plan.name,
                    "uaoql": float(self.uaoql),
                    "reserve": float(self.reserve),
                },
            ),
            Finding(
                "Effort",
                f"At a steady {_in_full(100 * self.p)}% defective, {percent(self.afi, 4)} of the "
                "units are inspected.",
                {"p": float(self.p), "afi": self.afi},
            ),
            self._bound(),
            self._if_late(),
            table_as_json(self.bands, self.point),
        ]
        if too_low := [f for f in self.rates or () if cost(1 / f, self.uaoql) > self.reserve]:
            needed = math.ceil(10 * cost(1 / too_low[0], self.uaoql)) / 10
            unused = f"{written(too_low[0])}{' and those below it' if too_low[1:] else ''}"
            text = f"The reserve is too small for the rate {unused}; {needed:.10g} would allow it."
            findings.append(Finding("Unused", text))
        return Report("", findings, assumptions(self.plan))

    def _if_late(self) -> Finding:
        text = f"{late_instructions(self.bands)} The limit on the UAOQL then holds for any delay"
        if growth := reserve_per_unit_of_delay(self.bands, self.point):
            rounded_up = math.ceil(100 * growth) / 100
            text += f", but each unit of delay can add up to {rounded_up:.10g} to the reserve"
        return Finding("If late", f"{text}.")

    def _bound(self) -> Finding:
        rates = "rates 1/N" if self.rates is None else "the rates offered"
        text = (
            f"Of all plans with that guarantee, {rates} and probability sampling, whose rate "
            "depends only on the results of their samples, none inspects less"
        )
        if self.gap > NO_GAP:
            text += f" than {_percent_rounded_down(self.afi_bound)}"
            text += f", a relative gap of {percent(self.gap, 2)}"
        offered = self.rates and [str(f) for f in self.rates]
        values = {"rates": offered, "afi_bound": self.afi_bound, "gap": self.gap}
        return Finding("Bound", f"{text}.", values)


def _percent_rounded_down(bound: float) -> str:
    """A lower bound as a percentage, rounded down so that the printed number is also a bound."""
    return percent(float(Context(prec=4, rounding=ROUND_FLOOR).create_decimal(bound)), 4)


def best_plan(
    *,
    uaoql: Number,
    p: Number,
    reserve: Number | None = None,
    rates: Iterable[Number] | str | None = None,
) -> BestPlan:
    """The plan that inspects least at ``p``, for this UAOQL, reserve and choice of rates.

    The inspector keeps a balance, which good samples raise and defectives lower, and reads the
    sampling rate from it. Sampling is by probability, inspection is perfect, and defectives that
    are found are replaced.

    Parameters
    ----------
    uaoql : number or str
        The limit to hold against any process.
    p : number or str
        The process average, at which inspection is to be least.
    reserve : number or str, optional
        The most by which the mean number of defectives that pass in any T units may exceed
        ``uaoql * T``; at most 10,000. A larger reserve allows less inspection. The default is the
        reserve of the cheapest CSP-1 for the same target, rounded up to a tenth. That CSP-1 has f
        from 1/2 to 1/100, or one of ``rates``. Equal reserves do not mean equal risk to one
        shipment, which is usually greater under the best plan.
    rates : iterable of rates, or text with commas, optional
        The only rates to use, such as ``["1", "1/2", "1/5"]``. By default, every 1/N that the
        reserve allows. There may be at most 1,000.

    Returns
    -------
    BestPlan
        The plan is optimal if the exact balance takes at most 5,000 values. Their number is about
        the reserve times the denominator of ``uaoql``, which is 20 for 5%. Otherwise credits are
        rounded down and costs up, which keeps the guarantee. ``afi_bound`` then comes from a finer
        grid with credits rounded up and costs down. That rounding can only lower the least effort,
        so ``gap`` bounds what the plan loses.

    Raises
    ------
    UnreachableTargetError
        If even the highest of ``rates`` lets too much through.

    Examples
    --------
    >>> best = best_plan(uaoql="5%", p="1%", reserve=8.5)
    >>> round(best.afi, 6), round(best.afi_bound, 6)
    (0.135446, 0.135446)
    """
    asked = read_question(uaoql, p, reserve, rates)
    ledger, is_exact = _ledger(asked)
    problem = InspectorsProblem(ledger, float(asked.p))
    optimum = problem.solve()
    chosen = with_fewer_bands(problem, optimum, EXACT_ALLOWANCE if is_exact else COARSE_ALLOWANCE)
    bands = bands_of(ledger, chosen.policy)
    _check_guarantee(bands, ledger.point, asked.g, asked.reserve)

    least = _simple_lower_bound(asked)
    if is_exact:
        least = max(least, 1 / Fraction(problem.most_units_per_sample(optimum.relative_values)))
    elif least * optimum.units_per_sample < 1 - BOUND_TIE:  # the simple bound is not tight
        relaxed, solution = _relaxed(asked, problem, optimum)
        least = max(least, 1 / Fraction(relaxed.most_units_per_sample(solution.relative_values)))
    afi_bound = float(least) if float(least) <= least else math.nextafter(least, 0)
    name = f"Best plan (UAOQL = {_in_full(100 * asked.g)}%, p = {_in_full(100 * asked.p)}%, "
    return BestPlan(
        afi=min(max(1 / chosen.units_per_sample, afi_bound), 1.0),  # rounding may cross either end
        afi_bound=afi_bound,
        uaoql=asked.g,
        reserve=asked.reserve,
        p=asked.p,
        rates=asked.rates,
        point=ledger.point,
        bands=bands,
        plan=plan_of(bands, f"{name}reserve = {_in_full(asked.reserve)})"),
    )


def _ledger(asked: BestPlanRequest) -> tuple[Ledger, bool]:
    """A ledger that keeps the guarantee and fits the levels of a Plan, and whether it is exact."""
    g, reserve, intervals = asked.g, asked.reserve, asked.intervals
    # With one rate there is nothing to decide, and so no balance to keep.
    ledger = ledgers.exact(g, reserve if len(intervals) > 1 else Fraction(0), intervals)
    if ledger.cap < MAX_LEVELS:
        return ledger, True
    # A computed target such as 1 - 0.95 exceeds 5% by a rounding error. The exact ledger for 5%
    # then keeps the guarantee, and has simpler numbers. But a lower target raises each cost, so
    # check that the balance 0 still allows the highest rate, and the cap the lowest.
    typed = g.limit_denominator(TYPED_DENOMINATOR)
    allows_all_rates = cost(intervals[0], typed) <= 0 and cost(intervals[-1], typed) <= reserve
    if allows_all_rates and 0 < g - typed < NO_GAP * g:
        ledger = ledgers.exact(typed, reserve, intervals)
        if ledger.cap < MAX_LEVELS:
            return ledger, False
    return ledgers.rounded_down(g, reserve, intervals, MAX_LEVELS, float(asked.p)), False


def _simple_lower_bound(asked: BestPlanRequest) -> Fraction:
    """The larger of the lowest allowed rate and 1 - g/p. No plan inspects a smaller fraction."""
    return max(1 / asked.intervals[-1], 1 - asked.g / asked.p if asked.p else Fraction(0))


def _in_full(value: Fraction) -> str:
    return f"{float(value):.10g}"


def _check_guarantee(
    bands: Sequence[Band], point: Fraction, g: Fraction, reserve: Fraction
) -> None:
    """Prove from the table alone, in exact fractions, that the UAOQL and the reserve are met.

    These are the conditions of the theorem "The guarantee": no amount exceeds its exact value, no
    defective makes the balance negative, and the cap is within the reserve. Raises SolverError.
    """
    for band in bands:
        interval = 1 / band.f
        if not (
            band.good * point <= band.i * g * interval
            and band.defective * point <= g * interval - (interval - 1)
            and band.low + band.defective >= 0
            and band.high * point <= reserve
        ):
            raise SolverError(f"the balances {band.low} to {band.high} do not prove the guarantee")


def _relaxed(
    asked: BestPlanRequest, coarse: InspectorsProblem, start: EvaluatedPolicy
) -> tuple[InspectorsProblem, EvaluatedPolicy]:
    """The problem on a finer grid with every amount rounded up, and a nearly optimal policy.

    Policy iteration begins from ``start``, the solution of the plan's own problem ``coarse``.
    """
    g, reserve = asked.g, asked.reserve
    fewest, most = BOUND_BALANCES
    balances = min(max(math.ceil(reserve / g) + 1, fewest), most)
    problem = InspectorsProblem(ledgers.rounded_up(g, reserve, asked.intervals, balances), coarse.p)
    on_coarse_grid = problem.balances * coarse.ledger.cap // max(problem.ledger.cap, 1)
    policy = np.minimum(start.policy[on_coarse_grid], problem.lowest_rates())
    return problem, problem.solve(policy, BOUND_TIE, BOUND_ROUNDS)
