"""What a plan would have done on a history in which every unit was inspected."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from .._base.errors import InputError
from .._base.numbers import counted, percent
from .._base.report import Finding, Report, Reported
from .._plans.assumptions import assumptions
from .._plans.plan import Plan
from .._plans.support import Topic
from .._steady.measures import afi, aoq
from .forward import Qualities, carry_forward
from .inspections import NOT_INSPECTED, compile_for, read_results

TOTALS_KEPT = 2000  # a plot cannot show more

SAME_UNITS = "The plan starts at the first unit, and the same units would have been made under it."


class Totals(NamedTuple):
    """The counts up to and including one unit."""

    units: int
    defectives: int
    escapes: float
    inspected: float


@dataclass(frozen=True)
class Backtest(Reported):
    """The result of :func:`backtest`. Expectations are over the plan's own random draws.

    Attributes
    ----------
    units, defectives : int
        The counts in the history.
    escapes, inspected, discarded : float
        The expected numbers of defectives passed, of units inspected, and of uninspected units
        thrown away with a rejected block.
    aoq, afi : float or None
        Dodge's long-run outgoing quality and fraction inspected at the history's defect rate.
        None if the plan is too large for them.
    history : tuple
        Running totals at up to 2,000 places, each with ``units``, ``defectives``, ``escapes`` and
        ``inspected``. A block's escapes and inspections are entered at its first unit.
    """

    units: int
    defectives: int
    escapes: float
    inspected: float
    discarded: float
    aoq: float | None
    afi: float | None
    history: tuple[Totals, ...] = field(repr=False)
    _assumptions: tuple[str, ...] = field(default=(), repr=False)

    @property
    def p(self) -> float:
        """The history's defect rate."""
        return self.defectives / self.units

    @property
    def outgoing_quality(self) -> float:
        """Expected escapes over expected output."""
        return self.escapes / (self.units - self.discarded)

    @property
    def fraction_inspected(self) -> float:
        """The expected share of the units inspected."""
        return self.inspected / self.units

    def _report(self) -> Report:
        values = self._attributes

        def if_steady(share: float | None, total: float) -> str:
            if share is None:
                return "The plan is too large for Dodge's curves."
            return f"A steady process at this defect rate: {share * total:,.1f} ({percent(share)})."

        history = (
            f"{counted(self.units, 'unit')}, {self.defectives:,} defective ({percent(self.p)})"
        )
        escapes = f"{self.escapes:,.1f} expected, {percent(self.outgoing_quality)} of the output\n"
        escapes += if_steady(self.aoq, self.units - self.discarded)
        effort = f"{self.inspected:,.1f} expected, {percent(self.fraction_inspected)} of all\n"
        effort += if_steady(self.afi, self.units)
        discarded = f"{self.discarded:,.1f} uninspected units expected"
        findings = [
            Finding("History", history, values("units", "defectives", "p")),
            Finding("Escapes", escapes, values("escapes", "outgoing_quality", "aoq")),
            Finding("Inspected", effort, values("inspected", "fraction_inspected", "afi")),
            Finding("Discarded" if self.discarded else "", discarded, values("discarded")),
        ]
        return Report("", findings, self._assumptions)


def backtest(
    plan: Plan,
    results: Iterable[object],
    *,
    defective: object = None,
    good: object = None,
    progress: bool | None = None,
) -> Backtest:
    """The expected escapes and effort, had ``plan`` been in force over a fully inspected history.

    The answer is exact up to rounding, and uses no model of the process. It assumes perfect
    inspection, and that the same units would have been made. The plan starts at the first unit,
    and a last block that the history cuts short is sampled as a block of its own length.

    Parameters
    ----------
    plan : Plan
        With any way of sampling, but not for lots or with looking back.
    results : list, array or pandas column
        One for each unit, in the order of production. 1 or True is defective, and 0 or False is
        good. Words such as pass and fail, or OK and NG, are read in any case.
    defective, good : value or list of values, optional
        What marks each kind of unit in any other coding. With two values, one is enough.
    progress : bool, optional
        Whether long work shows a progress bar; by default, only on a terminal.

    Returns
    -------
    Backtest

    Examples
    --------
    >>> from cspmdp import csp1
    >>> past = backtest(csp1(2, "1/4"), [0, 0, 1, 0])
    >>> past.escapes, past.inspected
    (0.75, 2.6875)
    """
    compiled = compile_for(Topic.BACKTEST, plan)
    read = read_results(results, defective, good, None)
    if len(missing := np.flatnonzero(read == NOT_INSPECTED)):
        raise InputError(
            f"result {missing[0] + 1:,} is missing ({len(missing):,} in all), but a backtest needs "
            "the quality of every unit; for a log kept under a plan, use audit"
        )
    history = Qualities(read.astype(np.int64))
    expected = carry_forward(compiled, history, progress)

    n, defectives = history.n, int(history.before[-1])
    steady: tuple[float | None, float | None]
    try:
        steady = aoq(plan, defectives / n), afi(plan, defectives / n)
    except InputError:  # too many levels for the long-run curves, which the backtest does not need
        steady = None, None
    ends = np.unique(np.linspace(1, n, TOTALS_KEPT).round().astype(int))
    escapes, inspected = (np.cumsum(x)[ends - 1] for x in (expected.escapes, expected.inspected))
    columns = (column.tolist() for column in (ends, history.before[ends], escapes, inspected))
    return Backtest(
        n,
        defectives,
        math.fsum(expected.escapes),
        math.fsum(expected.inspected),
        math.fsum(expected.discarded),
        *steady,
        history=tuple(map(Totals, *columns)),
        _assumptions=(SAME_UNITS, *assumptions(plan)),
    )
