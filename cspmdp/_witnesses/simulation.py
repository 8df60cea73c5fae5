"""Seeded simulation of a plan, with a standard error."""

from collections.abc import Iterator
from dataclasses import dataclass, field, fields
from fractions import Fraction
from itertools import accumulate
from math import isnan, nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.errors import InputError
from .._base.numbers import Number, percent, share, whole
from .._base.progress import progress_bar
from .._base.report import Finding, Report, Reported
from .._plans.assumptions import assumptions
from .._plans.inspector import Inspector
from .._plans.plan import Plan, live_levels, topics_of
from .._plans.rules import Rule, Schedule, TimeShare
from .._plans.support import Topic, require_supported
from .fast_line import FastLine
from .line import Line, Source, Tally
from .lot_line import LotLine
from .sighted_line import SightedLine

BATCHES = 100  # their spread gives the standard error to about 7%
MAX_ITEMS = 10**12
MAX_ONE_BY_ONE = 10**9  # units, or lots
FEW_ITEMS = 1000  # fewer are simulated sooner one by one than by drawing stretches ahead
MAX_RUNS = 10**6
SMALLEST_RATE = Fraction(1, 10**12)  # the longest run then holds one sample, on average

# The ways of sampling that the simulated lines can carry out.
KNOWN_SAMPLINGS = ("probability", "block", "in-line", "systematic")

Process = Rule | TimeShare | Schedule | Number


class _Phase(NamedTuple):
    """A source of units, and the share of a run that it makes."""

    source: Source
    share: Fraction


@dataclass(frozen=True)
class Simulation(Reported):
    """From :func:`~cspmdp.simulate`.

    Attributes
    ----------
    outgoing_quality, standard_error : float
        Defectives as a share of the output (0 if there is none), and its standard error.
    incoming_quality, fraction_inspected, fraction_sampled : float
        The shares of submitted units that were defective, were inspected, and met f < 1.
    items : int
        Units submitted in each run.
    history : tuple of (int, float)
        Units submitted, and the outgoing quality so far, at the end of each batch or run.
    escapes : tuple of int
        The defectives that went out in each run.
    accepted, asn : float or None
        In a plan for lots, the share of lots accepted and the units sampled for each lot submitted.
    """

    outgoing_quality: float
    standard_error: float
    incoming_quality: float
    fraction_inspected: float
    fraction_sampled: float
    items: int
    history: tuple[tuple[int, float], ...] = field(repr=False)
    escapes: tuple[int, ...] = field(default=(), repr=False)
    accepted: float | None = field(default=None, repr=False)
    asn: float | None = field(default=None, repr=False)
    _assumptions: tuple[str, ...] = field(default=(), repr=False)

    def _report(self) -> Report:
        values = self._attributes
        error = f"standard error {percent(self.standard_error, 2)}"
        if isnan(self.standard_error):
            error = "this run is too short to estimate its error"
        elif not self.standard_error:
            error += ", but nothing varied in this run, so that is no estimate of its error"
        outgoing = f"{percent(self.outgoing_quality, 4)} defective ({error})"
        incoming = f"{percent(self.incoming_quality, 4)} defective, in a run of {self.items:,}"
        findings = [
            Finding("Outgoing", outgoing, values("outgoing_quality", "standard_error")),
            Finding("Incoming", incoming, values("incoming_quality", "items")),
            Finding(
                "Inspected",
                percent(self.fraction_inspected, 4),
                values("fraction_inspected", "fraction_sampled"),
            ),
        ]
        if self.accepted is not None:
            lots = f"{percent(self.accepted, 4)} accepted; {self.asn:,.2f} units sampled per lot"
            findings.append(Finding("Lots", lots, values("accepted", "asn")))
        return Report("", findings, self._assumptions)


def simulate(
    plan: Plan,
    process: Process,
    items: int = 10**6,
    seed: int | None = None,
    *,
    runs: int = 1,
    rho: Number = 0,
    detection: Number = 1,
    false_alarm: Number = 0,
    replace: bool = True,
    progress: bool | None = None,
) -> Simulation:
    """Run the inspector's rules on a stream of units, from the start of the plan.

    Parameters
    ----------
    plan : Plan
    process : rule, number or str
        Nature's rule, such as ``uaoql(plan).rule``, or a defect rate p.
    items : int
        Units submitted in each run; at most 10**12 in all. With ``rho``, a short run's rule, a
        delay, looking back, or in-line or systematic sampling, units are simulated one at a time,
        and the limit is 10**9.
        In a plan for lots it is rounded down to whole lots, of which there may be 10**9.
    seed : int, optional
        The same seed and versions give the same result.
    runs : int
        Independent runs to pool. With one run the standard error comes from 100 consecutive
        batches, and is reliable only if the plan changes level many times in each.
    rho, detection, false_alarm, replace
        As for :func:`aoq`. A rule does not remember the options that it was found under.
    progress : bool, optional
        Whether long work shows a progress bar. By default it does on a terminal.

    Examples
    --------
    >>> from cspmdp import csp1, uaoql
    >>> plan = csp1(50, "1/10")
    >>> run = simulate(plan, uaoql(plan).rule, items=10**6, seed=1)
    >>> abs(run.outgoing_quality - 0.15) < 4 * run.standard_error
    True
    """
    inspector = Inspector.of(detection, false_alarm, replace)
    correlation = float(share(rho, "rho", one=False))
    levels = live_levels(plan).values()
    topics = topics_of(plan, levels, inspector) | ({Topic.DRIFT} if correlation else set())
    require_supported({Topic.SIMULATION, *topics})
    for level in levels:
        if level.f < SMALLEST_RATE:
            raise InputError(f"level {level.name!r}: simulation needs f of at least 1e-12")
    runs = whole(runs, "runs", most=MAX_RUNS)
    remembers = {Topic.DRIFT, Topic.DELAY, Topic.LOOKING_BACK}
    memoryless = not topics & remembers and not isinstance(process, Schedule)
    kind, most = _line_for(plan, memoryless)
    items = whole(items, "items", most=most // runs)
    if plan.lot_size:
        if items < plan.lot_size:
            raise InputError(
                f"items counts units: {items:,} is less than a lot of {plan.lot_size:,}"
            )
        items -= items % plan.lot_size
    phases = _phases(plan, process, items, correlation)
    rng = np.random.default_rng(None if seed is None else whole(seed, "seed", least=0, most=2**128))
    if kind is FastLine and items < FEW_ITEMS:
        kind = Line

    marks = list(_marks(phases, items, BATCHES if runs == 1 else 1))
    totals = np.zeros((runs, len(marks), len(fields(Tally))))
    with progress_bar(items * runs, " units", progress) as bar:
        for run in range(runs):
            line = kind(plan, inspector, items, correlation, rng)
            for batch, (source, until) in enumerate(marks):
                before = line.tally.units
                line.advance(source, until)
                totals[run, batch] = list(vars(line.tally).values())
                bar.update(line.tally.units - before)
    if runs > 1:
        batches = totals[None, :, -1]
    else:
        batches = np.diff(totals[0], axis=0, prepend=0).reshape(len(phases), BATCHES, -1)
    by_rule = isinstance(process, Rule | TimeShare | Schedule)
    assumed = assumptions(plan, inspector, any_process=by_rule)
    return _summary(batches, items, runs, plan.lot_size, assumed)


def _line_for(plan: Plan, memoryless: bool) -> tuple[type[Line], int]:
    """The kind of line that runs ``plan``, and the most units that it takes.

    On a ``memoryless`` line, what happens next depends on nothing but the level and the count.
    """
    if plan.sampling not in KNOWN_SAMPLINGS:
        raise InputError(f"the simulator does not know {plan.sampling} sampling")
    if plan.lot_size:
        return LotLine, min(MAX_ITEMS, MAX_ONE_BY_ONE * plan.lot_size)
    if plan.sampling in ("in-line", "systematic"):
        return SightedLine, MAX_ONE_BY_ONE
    return (FastLine, MAX_ITEMS) if memoryless else (Line, MAX_ONE_BY_ONE)


def _phases(plan: Plan, process: Process, items: int, rho: float) -> list[_Phase]:
    """The sources that make a run, in turn, each checked against the plan."""
    if not isinstance(process, Rule | TimeShare | Schedule):
        if hasattr(process, "rule"):
            raise InputError("simulate takes a result's rule, not the result: pass result.rule")
        return [_Phase(float(share(process, "p")), Fraction(1))]
    if rho:
        raise InputError("rho describes a drifting process; it cannot be combined with a rule")
    if isinstance(process, Schedule):
        if (process.plan.levels, process.plan.sampling) != (plan.levels, plan.sampling):
            raise InputError("this short run's rule was made for another plan")
        if process.n != items:
            raise InputError(f"this rule is for a run of {process.n:,} units, not {items:,}")
        return [_Phase(process, Fraction(1))]
    shared = process if isinstance(process, TimeShare) else TimeShare([process], [1])
    fitted = [rule._fitted_to(plan) for rule in shared.rules]
    return list(map(_Phase, fitted, shared.shares))


def _marks(phases: list[_Phase], items: int, batches: int) -> Iterator[tuple[Source, int]]:
    """Each batch's source, and the number of units submitted by its end."""
    starts = accumulate((phase.share for phase in phases), initial=Fraction(0))
    for (source, part), start in zip(phases, starts, strict=False):
        for batch in range(1, batches + 1):
            yield source, int(items * (start + part * batch / batches))


def _summary(
    batches: NDArray[np.float64],
    items: int,
    runs: int,
    lot_size: int | None,
    assumed: tuple[str, ...],
) -> Simulation:
    """Pool tallies indexed by phase and batch. Batches within a phase are alike.

    The standard error is that of a ratio: the spread of escapes less the ratio times the output,
    taken about each phase's own trend, over the whole output.
    """
    by_field = np.moveaxis(batches, 2, 0)
    counts = {each.name: count for each, count in zip(fields(Tally), by_field, strict=True)}
    total = Tally(**{name: int(count.sum()) for name, count in counts.items()})
    units, passed, escaped = counts["units"], counts["units_out"], counts["defectives_out"]
    so_far = escaped.cumsum() / np.maximum(passed.cumsum(), 1)
    excess = escaped - so_far[-1] * passed
    trend = excess.sum(axis=1, keepdims=True) / np.maximum(units.sum(axis=1, keepdims=True), 1)
    variance = np.sum((excess - trend * units) ** 2) * units.shape[1] / (units.shape[1] - 1)
    enough = np.count_nonzero(units) > 1
    lots = total.units // lot_size if lot_size else None
    return Simulation(
        outgoing_quality=float(so_far[-1]),
        standard_error=float(np.sqrt(variance) / max(total.units_out, 1)) if enough else nan,
        incoming_quality=total.defectives / total.units,
        fraction_inspected=total.inspected / total.units,
        fraction_sampled=total.sampled / total.units,
        items=items,
        history=tuple(zip(map(int, units.cumsum()), so_far.tolist(), strict=True)),
        escapes=tuple(map(int, escaped.reshape(runs, -1).sum(axis=1))),
        accepted=total.lots_accepted / lots if lots else None,
        asn=total.units_in_samples / lots if lots else None,
        _assumptions=assumed,
    )
