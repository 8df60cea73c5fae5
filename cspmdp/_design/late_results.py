"""A best plan whose results come late, and are posted to the balance when they come.

The section "Late results" of the chapter "The best plan" proves that the UAOQL stays at the target,
and proves the bound on the reserve that is computed here.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction

from .._base.display import Table
from .._base.numbers import Number, counted, given_percent, percent, whole
from .._base.report import Finding, Report
from .._plans.assumptions import assumptions
from .bands import Band, late_instructions, rate_table, table_as_json
from .best_fields import BestPlanFields
from .late_simulation import Delays, Estimate, simulated_afi
from .tabulated import Tabulated


@dataclass(frozen=True)
class LateBestPlan(Tabulated):
    """From :meth:`BestPlan.with_delay`. It prints the table and the rule for late results.

    Attributes
    ----------
    afi, standard_error : float
        The long-run fraction inspected at the best plan's ``p``, and the standard error of its
        simulation. Where the delay cannot change the effort, ``afi`` is exact and the error is 0.
    reserve_bound : float
        A proved upper bound on the reserve at the best plan's ``uaoql``, in defectives. It holds
        whenever no result is later than the longer of the two delays.
    delay, sample_delay : int
        The units made while a result is awaited, under full inspection and under sampling.
    """

    afi: float
    standard_error: float
    reserve_bound: float
    delay: int
    sample_delay: int
    _units: int = field(repr=False)  # counted in the simulation; 0 if there was none
    _best: BestPlanFields = field(repr=False)

    def _table(self) -> Table:
        return rate_table(self._best.bands)

    def _notes(self) -> Report:
        best = self._best
        findings = [
            Finding(
                "Late", late_instructions(best.bands), self._attributes("delay", "sample_delay")
            ),
            self._guarantee(),
            self._effort(),
            table_as_json(best.bands, best.point),
        ]
        draw, inspection, *_ = assumptions(best.plan)
        longest = counted(max(self.delay, self.sample_delay), "unit")
        lateness = f"No result is more than {longest} late, and every result is posted."
        return Report("", findings, (draw, inspection, lateness))

    def _guarantee(self) -> Finding:
        best = self._best
        rounded_up = math.ceil(100 * Fraction(repr(self.reserve_bound))) / 100
        text = (
            f"The UAOQL is at most {given_percent(best.uaoql)}, even if the delay varies. The "
            f"reserve is at most {rounded_up:,.10g} defectives, against "
            f"{float(best.reserve):,.10g} when results come at once."
        )
        values = {
            "plan": best.plan.name,
            "uaoql": float(best.uaoql),
            "reserve_bound": self.reserve_bound,
            "reserve_without_delay": float(best.reserve),
        }
        return Finding("Guarantee", text, values)

    def _effort(self) -> Finding:
        best = self._best
        late = f"every result {counted(self.delay, 'unit')} late"
        if self.sample_delay != self.delay:
            screening = f"{counted(self.delay, 'unit')} late" if self.delay else "at once"
            late = f"samples {counted(self.sample_delay, 'unit')} late and screening results "
            late += screening
        text = (
            f"At a steady {given_percent(best.p)} defective, with {late}, "
            f"{percent(self.afi, 3 if self._units else 4)} of the units are inspected"
        )
        if self._units:
            error = percent(self.standard_error, 2).removesuffix("%")
            text += (
                f" (a simulation of {self._units:,} units, with a standard error of {error} "
                f"percentage points). With no delay it is {percent(best.afi, 4)}"
            )
        values = self._attributes("afi", "standard_error")
        return Finding(
            "Effort", f"{text}.", {"p": float(best.p), **values, "afi_without_delay": best.afi}
        )


def reserve_per_unit_of_delay(bands: Sequence[Band], point: Fraction) -> Fraction:
    """The most that each unit of delay can add to the reserve, in defectives.

    It is the largest credit for one result plus the largest cost of one. Without rounding, and
    with 1/N the lowest rate, that is gN + (N - 1 - gN) = N - 1.
    """
    cost = -min(band.defective for band in bands)
    if cost <= 0:  # every rate has 1 - f <= g, so the guarantee does not depend on any result
        return Fraction(0)
    amounts = [Fraction(band.good, band.i) for band in bands]
    credit = max(*amounts, *(Fraction(band.defective) for band in bands))
    return (credit + cost) * point


def with_late_results(
    best: BestPlanFields, delay: Number, sample_delay: Number | None
) -> LateBestPlan:
    """The work of :meth:`BestPlan.with_delay`, which describes the arguments."""
    screening = whole(delay, "delay", least=0)
    sampling = screening if sample_delay is None else whole(sample_delay, "sample_delay", least=0)
    delays = Delays(screening, sampling)
    bound = best.reserve + max(delays) * reserve_per_unit_of_delay(best.bands, best.point)
    # With one rate, or with no defective to take the balance off its cap, the rate never changes.
    if len(best.bands) == 1 or float(best.p) == 0 or not any(map(delays.at, best.bands)):
        effort = Estimate(best.afi, standard_error=0.0, units=0)
    else:
        effort = simulated_afi(best.bands, delays, float(best.p), best.afi)
    return LateBestPlan(
        afi=effort.afi,
        standard_error=effort.standard_error,
        reserve_bound=float(bound),
        delay=screening,
        sample_delay=sampling,
        _units=effort.units,
        _best=best,
    )
