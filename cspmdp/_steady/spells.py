"""How long screening and sampling last.

A *spell* of screening is an unbroken stay at levels with f = 1, and one of sampling a stay at the
others. In the long run the two alternate. A wait for a late result belongs to the spell before it.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import cast

import numpy as np

from .._base.arithmetic import Numeric
from .._base.errors import InputError
from .._base.extended_float import ExtendedFloat, Floats
from .._base.numbers import Number, whole
from .._plans.inspector import Inspector
from .._plans.plan import Plan
from .._plans.sampling import Sampling
from .long_run import LongRun, Measure, Ratio
from .measures import Curve, Rates, rates, shaped, under_sampling
from .survival import Screening, outlasts
from .visit import Array, VisitTotals, in_floats

NEARLY_ZERO = 1e-290  # stands in for 0 where a limit is wanted
ENDLESS = 1e200  # there, a mean length above this is one that grows like 1 / NEARLY_ZERO


@dataclass(frozen=True)
class Spells:
    """Mean lengths, in units, of unbroken spells of ``screening`` (f = 1) and ``sampling``."""

    screening: Curve
    sampling: Curve

    def _key(self) -> tuple[object, ...]:
        lengths = np.array([self.screening, self.sampling], float)
        return lengths.shape, *lengths.flat

    def __eq__(self, other: object) -> bool:
        return self._key() == other._key() if isinstance(other, Spells) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key())


def spells(
    plan: Plan, p: Rates, *, detection: Number = 1, false_alarm: Number = 0, replace: bool = True
) -> Spells:
    """How long screening and sampling last under a steady process (Dodge's u and v).

    At p = 0 and 1 these are the limits. A spell that never ends has length infinity, and a kind
    of spell that the long run does not hold has length 0. In a plan for lots, screening means
    inspecting every lot, and lengths are still in units. The options are those of :func:`uaoql`.
    """
    p, chain = rates(p), LongRun(plan, Inspector.of(detection, false_alarm, replace))
    screening = {level.name: 1.0 for level in chain.levels if level.f == 1}
    screened, sampled, begun = (
        chain.extended(measure, *_inside(p.ravel()))
        for measure in (_under_screening, under_sampling, _spells_begun(screening))
    )
    at_an_end = (p.ravel() == 0) | (p.ravel() == 1)

    def mean_length(share_of_units: ExtendedFloat) -> Curve:
        length = (share_of_units / begun).floats()
        return shaped(np.where(at_an_end & (length > ENDLESS), np.inf, length), p)

    return Spells(screening=mean_length(screened), sampling=mean_length(sampled))


def long_screening(
    plan: Plan,
    p: Rates,
    units: Number,
    *,
    detection: Number = 1,
    false_alarm: Number = 0,
    replace: bool = True,
) -> Curve:
    """The chance that one spell of screening passes ``units`` units, under a steady process.

    A spell is an unbroken stay at levels with f = 1. It *passes* ``units`` if it lasts longer: so
    many units have been submitted in it, good or defective, and the next must be screened too.
    Where spells can begin at several levels, this is the share of all spells in the long run; if
    the plan screens only finitely often, of the spells that it is expected to have. At p = 0 and 1
    it is the limit. In a plan for lots, screening means inspecting every lot.

    Any i and ``units`` are quick for Dodge's screening, with or without a short check before it,
    and a chance below 1e-30 is then given as 0. For other arrangements of screening levels the
    answer has ten decimals, and those levels times the inspections may be at most 20 million.
    The options are those of :func:`uaoql`.

    Examples
    --------
    >>> from cspmdp import csp1
    >>> round(long_screening(csp1(100, "1/15"), "1%", 475), 4)
    0.0183
    """
    p, chain = rates(p), LongRun(plan, Inspector.of(detection, false_alarm, replace))
    if all(level.f < 1 for level in chain.levels):
        raise InputError("this plan has no spells of screening: it reaches no level with f = 1")
    inspections = whole(units, "units", least=0) // (plan.lot_size or 1)
    chances = [_share_of_long_spells(chain, one, inspections) for one in p.reshape(-1, 1)]
    return shaped(np.minimum(chances, 1.0), p)


def _share_of_long_spells(chain: LongRun, rate: Floats, n: int) -> float:
    """At one rate, the share of spells that outlast ``n`` inspections."""
    samplings, start, (p, q) = chain.compiled.samplings, chain.compiled.start, _inside(rate)
    screening = {
        name: _verdicts(sampling, p, q)
        for name, sampling in samplings.items()
        if sampling.level.f == 1
    }
    arrivals = {to for v in chain.levels if v.f < 1 for to in (v.on_clear, v.on_defect)}
    entries = (arrivals | {start}) & screening.keys()  # the levels at which a spell can begin
    long_from = outlasts(screening, entries, n)
    if len(chances := set(long_from.values())) == 1:
        return chances.pop()
    # Count spells twice: each weighted by its chance of being long, and each as 1.
    weightings = long_from, dict.fromkeys(entries, 1.0)
    long_spells, all_spells = (chain.extended(_spells_begun(each), p, q) for each in weightings)
    if not all_spells:  # there are finitely many, so the one at the start counts too
        long_spells, all_spells = (
            chain.transient(_spells_begun(each), p, q) + each.get(start, 0.0) for each in weightings
        )
    return (long_spells / all_spells).floats().item()


def _verdicts(sampling: Sampling, p: Floats, q: Floats) -> Screening:
    step = sampling.steady(cast(Numeric, p), cast(Numeric, q))
    counted, rejected = in_floats(step.counted).item(), in_floats(step.rejected).item()
    return Screening(sampling.level, counted, rejected)


def _inside(p: Floats) -> tuple[Floats, Floats]:
    """p and 1 - p, moved just inside the interval from 0 to 1."""
    return np.maximum(p, NEARLY_ZERO), np.maximum(1 - p, NEARLY_ZERO)


def _under_screening(sampling: Sampling, visit: VisitTotals[Array]) -> Ratio[Array]:
    return Ratio(visit.units * int(sampling.level.f == 1), visit.units)


def _spells_begun(weights: Mapping[str, float]) -> Measure:
    """Moves from sampling to screening, for each unit submitted, weighted by where they lead."""

    def measure(sampling: Sampling, visit: VisitTotals[Array]) -> Ratio[Array]:
        level = sampling.level
        on_clear, on_defect = (
            weights.get(to, 0.0) * (level.f < 1) for to in (level.on_clear, level.on_defect)
        )
        return Ratio(visit.cleared * on_clear + visit.rejected * on_defect, visit.units)

    return measure
