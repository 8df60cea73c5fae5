"""Checking a log that was kept under a plan, and bounding what has escaped."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple, TypeVar

import numpy as np

from .._base.errors import InputError, shown, suggest
from .._base.numbers import Number, counted, read_confidence, whole
from .._base.report import Finding, Report, Reported
from .._plans.compiled import CompiledPlan, State
from .._plans.plan import Plan
from .._plans.support import Topic
from . import audit_words
from .escape_limit import Mixture
from .inspections import DEFECTIVE, NOT_INSPECTED, Integers, as_list, compile_for, read_results
from .randomness import unlikely_draws
from .rates import ObservedRate, observed_rates
from .replay import Departure, Log, Rejection, Replay

__all__ = ["Audit", "Departure", "audit"]

LOOKS_KEPT = 600  # for a plot
LINES_SHOWN = 10  # of a list in a printed report

Item = TypeVar("Item")


class Look(NamedTuple):
    """The estimate of the escapes up to one unit, and their limit."""

    unit: int
    escapes: float
    escapes_limit: int | None


@dataclass(frozen=True)
class _Evidence:
    """What the estimate and the limit at any unit rest on."""

    rates: Mapping[str, Fraction]  # of each of the plan's levels that samples
    reached: Mapping[str, int]  # the first unit at each level
    rejections: Sequence[Rejection]
    inspected: Integers
    first: int

    @cached_property
    def mixture(self) -> Mixture:
        return Mixture(self.rates.values())

    def _until(self, unit: int) -> Sequence[Rejection]:
        return self.rejections[: bisect_right(self.rejections, unit, key=lambda one: one.unit)]

    def escapes(self, unit: int) -> float:
        """The estimate of the escapes up to ``unit``."""
        return sum((one.stands_for for one in self._until(unit)), 0.0)

    def limit(self, unit: int, rates: Mapping[str, Fraction], confidence: Fraction) -> int:
        """Their limit, if each level that samples was sampled at these ``rates`` or more."""
        by_level = Counter(one.level for one in self._until(unit))
        by_rate: Counter[Fraction] = Counter()
        for level, since in self.reached.items():
            if level in rates and since <= unit:
                by_rate[rates[level]] += by_level[level]
        uninspected = unit + 1 - self.first - int(self.inspected.searchsorted(unit, "right"))
        return self.mixture.limit(by_rate, confidence, uninspected) if by_rate else 0


@dataclass(frozen=True)
class Audit(Reported):
    """The result of :func:`audit`.

    Attributes
    ----------
    level : str
        The level in force, or a wait for a late result, such as ``"sample -> screen"``.
    count : int
        Its good samples so far, or in a wait the units or blocks gone by. If the log ends in a
        block whose sample has been taken, the level and the count apply once the block ends.
    next_step : str
        What the inspector should do next.
    departures : tuple of Departure
        In order of their first unit.
    escapes : float
        An estimate of the defectives that went out. It is unbiased for any process if the draw is
        unpredictable and nothing departs from the plan, but errs high where a rejected block's
        other units were discarded unseen. So as to stay unbiased it is not cut down to the number
        of uninspected units, and can then exceed the limit.
    escapes_limit : int or None
        With chance at least ``confidence``, the escapes are within this limit at every audit of
        the log as it grows, provided that the plan's rates were kept. None if a departure or the
        way of sampling voids it. It counts no defective that was inspected and missed.
    why_no_limit : str or None
        The reason, in that case.
    rates : tuple
        Under probability sampling, one entry for each sampling ``level`` reached: the plan's
        ``f``, the ``units`` there, those ``inspected``, their share ``rate``, and an interval
        from ``low`` to ``high``. If every unit at a level had one chance of inspection, whatever
        its quality, then with chance at least ``confidence`` all the intervals are right at every
        audit.
    escapes_limit_at_low_rates : int or None
        The limit with each rate at ``low``, where that is below ``f``. It assumes what the
        intervals do, in place of the plan's rates. Either step can fail, so its confidence is only
        2 ``confidence`` - 1. None without a limit or ``rates``.
    assumes : str
        What the estimate and the limit rest on.
    confidence : float
        Of the limit, as given.
    first_unit, last_unit, inspected, found : int
        The stretch of production covered, and the units inspected and found defective in it.
    """

    level: str
    count: int
    next_step: str
    departures: tuple[Departure, ...]
    escapes: float
    escapes_limit: int | None
    why_no_limit: str | None
    assumes: str
    confidence: float
    first_unit: int
    last_unit: int
    inspected: int
    found: int
    _caveat: str = field(repr=False)
    _confidence: Fraction = field(repr=False)
    _evidence: _Evidence = field(repr=False, compare=False)
    _assumptions: tuple[str, ...] = field(default=(), repr=False)
    rates: tuple[ObservedRate, ...] = ()
    escapes_limit_at_low_rates: int | None = None

    @property
    def units(self) -> int:
        """The units covered, inspected or not."""
        return self.last_unit + 1 - self.first_unit

    @cached_property
    def history(self) -> tuple[Look, ...]:
        """The ``unit``, ``escapes`` and ``escapes_limit`` at up to 600 places along the log."""
        units = np.linspace(self.first_unit, self.last_unit, LOOKS_KEPT).round().astype(np.int64)
        evidence, looks = self._evidence, []
        for unit in np.unique(units).tolist():
            limit = None
            if self.escapes_limit is not None:
                limit = evidence.limit(unit, evidence.rates, self._confidence)
            looks.append(Look(unit, evidence.escapes(unit), limit))
        return tuple(looks)

    def _report(self, worded: Callable[[Departure], str] = str) -> Report:
        """``worded`` lets the command name a departure's lines in the file."""
        values = self._attributes
        log = (
            f"{counted(self.units, 'unit')}, numbered {self.first_unit} to {self.last_unit}; "
            f"{self.inspected:,} inspected, {self.found:,} found defective"
        )
        limit = f"none. {self.why_no_limit}"
        if self.escapes_limit is not None:
            limit = audit_words.limits(
                self.escapes_limit, self.escapes_limit_at_low_rates, self._confidence
            )
        limit_keys = "escapes_limit", "escapes_limit_at_low_rates", "confidence", "why_no_limit"
        rates = _first_few(self.rates, lambda one: audit_words.rate(one, self._confidence))
        findings = [
            Finding("Log", log, values("units", "first_unit", "last_unit", "inspected", "found")),
            Finding("Now", f"level {self.level!r}, count {self.count:,}", values("level", "count")),
            Finding("Next", self.next_step, values("next_step")),
            Finding("Departures", _first_few(self.departures, worded) or "none found"),
            Finding("Rates" if rates else "", rates, {"rates": [r._asdict() for r in self.rates]}),
            Finding("Escapes", f"about {self.escapes:,.1f}{self._caveat}", values("escapes")),
            Finding("Limit", limit, values(*limit_keys)),
        ]
        return Report("", findings, self._assumptions)


def _first_few(items: Sequence[Item], worded: Callable[[Item], str]) -> str:
    lines = [worded(item) for item in items[:LINES_SHOWN]]
    more = len(items) - len(lines)
    return "\n".join([*lines, f"and {more:,} more"] if more else lines)


def audit(
    plan: Plan,
    results: Iterable[object],
    *,
    confidence: Number = "95%",
    units: Iterable[Number] | None = None,
    first_unit: Number | None = None,
    last_unit: Number | None = None,
    level: str | None = None,
    count: Number = 0,
    defective: object = None,
    good: object = None,
    skipped: object = None,
) -> Audit:
    """Check a log against ``plan``, and estimate and bound the defectives that have escaped.

    The limit assumes perfect inspection, a draw that the process cannot foresee, and a log that
    accounts for every unit, from a start that was not chosen for its results. It assumes nothing
    of the defect rate. The tests for a low rate, a high rate and even spacing each accuse a
    faithful log with chance at most 0.1%. So a rate can fall well short and pass them: compare
    the result's ``rates`` with the plan's.

    Parameters
    ----------
    plan : Plan
        Not for lots, or with looking back. In-line and systematic sampling get no limit. A delay
        must be fixed: each result comes exactly that many units late.
    results : list, array or pandas column
        In the order of production, as for :func:`backtest`. None, NaN, NA or a blank is a unit
        that was not inspected, so stop before any unit whose result is still to come.
    confidence : number or str
        Of the limit and the intervals; above 0 and below 1. One below a half gets a warning.
    units : list, array or pandas column, optional
        Each result's unit number, rising. Units that are left out were not inspected.
    first_unit, last_unit : int, optional
        Where the log begins and ends, if uninspected units come before or after those listed.
        Without ``units``, ``first_unit`` is the number of the first result, by default 1.
    level : str, optional
        The level at the first unit, if the plan was already running. A block begins there. It
        may be a wait, named as in ``Audit.level``.
    count : int, optional
        The good samples at that level before the first unit; in a wait, the units or blocks.
    defective, good, skipped : value or list of values, optional
        What marks each kind of unit in another coding.

    Returns
    -------
    Audit

    Examples
    --------
    >>> from cspmdp import csp1
    >>> found = audit(csp1(2, "1/4"), [0, 0, None, None, 1, 0])
    >>> found.count, found.escapes, found.escapes_limit, found.departures
    (1, 3.0, 2, ())
    """
    compiled = compile_for(Topic.AUDIT, plan)
    certainty = read_confidence(confidence)
    start = _start(compiled, level, count)
    rates = {name: each.f for name, each in compiled.levels.items() if each.f < 1}
    read = read_results(results, defective, good, skipped)
    numbers, first, last = _numbering(len(read), units, first_unit, last_unit)
    only_inspected = units is not None and (read != NOT_INSPECTED).all()
    if only_inspected and first_unit is None and start.level in rates:
        raise InputError(
            "the log starts under sampling and lists only inspected units, so it does not show "
            "where it begins; give the number of its first unit (first_unit, or --first-unit)"
        )
    inspected = numbers[read != NOT_INSPECTED]
    log = Log(inspected.tolist(), (read[read != NOT_INSPECTED] == DEFECTIVE).tolist(), first, last)

    replay = Replay(compiled, log, start)
    departures = replay.departures + unlikely_draws(replay.draws, compiled)
    departures.sort(key=lambda departure: departure.unit)
    why_no_limit = audit_words.why_no_limit(replay, departures)
    evidence = _Evidence(rates, replay.reached, replay.rejections, inspected, first)
    escapes, observed = evidence.escapes(last), observed_rates(replay, certainty)
    limit = at_low_rates = None
    if not why_no_limit:
        limit = evidence.limit(last, rates, certainty)
        if low := {name: min(Fraction(one.low), rates[name]) for name, one in observed.items()}:
            at_low_rates = evidence.limit(last, low, certainty)
    assumed = audit_words.assumed(replay, has_intervals=bool(observed))
    return Audit(
        level=replay.state.level,
        count=replay.state.count,
        next_step=audit_words.next_step(replay),
        departures=tuple(departures),
        escapes=escapes,
        escapes_limit=limit,
        why_no_limit=why_no_limit,
        assumes=" ".join(assumed),
        confidence=float(certainty),
        first_unit=first,
        last_unit=last,
        inspected=len(log.units),
        found=sum(log.defective),
        _caveat=audit_words.caveat(replay, departures, escapes, void=bool(why_no_limit)),
        _confidence=certainty,
        _evidence=evidence,
        _assumptions=assumed,
        rates=tuple(dict.fromkeys(observed.values())),
        escapes_limit_at_low_rates=at_low_rates,
    )


def _start(compiled: CompiledPlan, level: str | None, count: Number) -> State:
    levels = compiled.levels
    if level is None:
        level = compiled.start
    elif not isinstance(level, str) or level not in levels:
        raise InputError(f"the plan reaches no level {shown(level)}; {suggest(level, levels)}")
    most = levels[level].i - 1
    return State(level, whole(count, f"the count at level {level!r}", least=0, most=most))


def _numbering(
    length: int, units: object, first_unit: Number | None, last_unit: Number | None
) -> tuple[Integers, int, int]:
    """Each result's unit number, and the first and last unit that the log covers."""
    first = None if first_unit is None else whole(first_unit, "the first unit", least=0)
    if units is None:
        numbers = np.arange(length) + (1 if first is None else first)
    else:
        given = as_list(units, "units")
        if len(given) != length:
            raise InputError(f"there are {length:,} results but {len(given):,} unit numbers")
        numbers = np.array([whole(unit, "a unit number", least=0) for unit in given])
        if len(wrong := np.flatnonzero(np.diff(numbers) <= 0) + 1):
            unit, before = numbers[wrong[0]], numbers[wrong[0] - 1]
            fault = "is repeated" if unit in numbers[: wrong[0]] else f"comes after unit {before}"
            raise InputError(f"result {wrong[0] + 1:,}: unit {unit} {fault}; the numbers must rise")
    lowest, highest = int(numbers[0]), int(numbers[-1])
    if first is not None and first > lowest:
        raise InputError(f"the first unit is given as {first}, but the log has unit {lowest}")
    last = highest if last_unit is None else whole(last_unit, "the last unit", least=highest)
    return numbers, lowest if first is None else first, last
