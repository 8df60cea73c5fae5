"""The result of :func:`cspmdp.design`."""

from collections.abc import Iterator
from dataclasses import InitVar, dataclass, field
from fractions import Fraction
from functools import cached_property
from typing import Literal

from .._base.numbers import given_percent, percent, written
from .._base.report import Finding, Report, Reported
from .._plans.assumptions import assumptions, within_cap
from .._plans.inspector import Inspector
from .._plans.plan import Plan, with_prompt_screening
from .._runs.short_run import short_run, worst_short_run
from .._steady import measures, peak
from .._worst import uaoql as _worst
from .._worst.late_samples import late_samples_findings
from .._worst.result import WorstCase
from .goal import Goal
from .run_peak import run_aoql

Sought = Literal["Smallest i", "Smallest f", "Least work"]  # the label of the answer in a report

STEADY_FIGURES = "The AOQL and the effort are for independent units at one steady defect rate."
FROM_THE_START = "Every run begins at the plan's start."


@dataclass(frozen=True)
class _DesignFields:
    """The fields of :class:`Design`.

    They are declared apart from it so that the costly figures can be both dataclass fields, which
    ``dataclasses.asdict`` and pandas read, and properties that are computed on first use.
    """

    i: int
    f: Fraction
    plan: Plan = field(repr=False)
    _inspector: InitVar[Inspector]
    p: Fraction | None = field(default=None, repr=False)
    run: int | None = field(default=None, repr=False)
    _goal: InitVar[Goal | None] = None
    _sought: InitVar[Sought | None] = None  # None for the best plan, which has no one i or f
    # The subclass computes these on first use.
    aoql: float = field(init=False, repr=False, hash=False)
    uaoql: float = field(init=False, repr=False, hash=False)
    reserve: float = field(init=False, repr=False, compare=False)
    afi: float | None = field(init=False, repr=False, compare=False)
    run_aoql: float | None = field(init=False, repr=False, compare=False)
    run_worst: float | None = field(init=False, repr=False, compare=False)
    run_afi: float | None = field(init=False, repr=False, compare=False)

    def __post_init__(self, inspector: Inspector, goal: Goal | None, sought: Sought | None) -> None:
        vars(self).update(_inspector=inspector, _goal=goal, _sought=sought)


class Design(_DesignFields, Reported):
    """From :func:`~cspmdp.design`: a ``plan``, its ``i`` and ``f``, and the limits it has.

    ``p`` and ``run`` are those of the question. If one was not given it is None, and so is each
    figure that needs it. Limits and efforts are fractions of one. For a function of your own, ``i``
    is its argument and ``f`` the plan's first rate below 1.
    """

    _inspector: Inspector
    _goal: Goal | None
    _sought: Sought | None

    @property
    def _max_incoming(self) -> Fraction | None:
        return None if self._goal is None else self._goal.max_incoming

    @cached_property
    def aoql(self) -> float:
        """The plan's AOQL, under the inspection options and any ``max_incoming`` of the search."""
        return peak.aoql(self.plan, max_incoming=self._max_incoming, **vars(self._inspector)).value

    @cached_property
    def _worst_case(self) -> WorstCase:
        return _worst.uaoql(self.plan, max_incoming=self._max_incoming, **vars(self._inspector))

    @cached_property
    def uaoql(self) -> float:
        """The plan's UAOQL, under the same options."""
        return self._worst_case.value

    @cached_property
    def reserve(self) -> float:
        """The plan's reserve at its UAOQL, in defectives; infinite if ``max_incoming`` binds."""
        return self._worst_case.reserve

    @cached_property
    def afi(self) -> float | None:
        """The fraction inspected at ``p``, in the long run."""
        return None if self.p is None else measures.afi(self.plan, self.p, **vars(self._inspector))

    @cached_property
    def run_aoql(self) -> float | None:
        """The worst expected outgoing quality of the run, for a steady process."""
        return None if self.run is None else run_aoql(self.plan, self.run, self._inspector).value

    @cached_property
    def run_worst(self) -> float | None:
        """The worst expected outgoing quality of the run, for any process."""
        if self.run is None:
            return None
        return worst_short_run(self.plan, self.run, **vars(self._inspector)).value

    @cached_property
    def run_afi(self) -> float | None:
        """The expected fraction of the run that is inspected at ``p``."""
        if self.p is None or self.run is None:
            return None
        return short_run(self.plan, self.p, self.run, **vars(self._inspector)).fraction_inspected

    def _report(self) -> Report:
        within = "" if self.run is None else f", for a run of {self.run:,} units"
        return Report(f"{self.plan.name or 'Plan'}{within}", [*self._findings()], self._assumed())

    def _assumed(self) -> list[str]:
        """The sentences under "Assumes"."""
        of_plan = assumptions(self.plan, self._inspector)
        sentences = [*of_plan, *within_cap(self._max_incoming), STEADY_FIGURES]
        return sentences if self.run is None else [*sentences, FROM_THE_START]

    def _findings(self) -> Iterator[Finding]:
        if self._goal is not None:
            yield Finding("Target", self._goal.words(self.p))
        if self._sought is not None:
            yield Finding(self._sought, self._answer(), {"i": self.i, "f": str(self.f)})
        term = "" if self.run is None else " in the long run"
        aoql, uaoql = percent(self.aoql, 4), percent(self.uaoql, 4)
        capped = "" if self._max_incoming is None else " within the cap"
        yield Finding("AOQL", f"{aoql}{term}, for a steady process{capped}", {"aoql": self.aoql})
        yield Finding("UAOQL", f"{uaoql}{term}, for any process{capped}", {"uaoql": self.uaoql})
        yield from self._if_only_samples_late()
        if self._max_incoming is not None:
            yield self._without_cap(self._max_incoming)
        yield self._worst_case._reserve_finding()
        if self.run_aoql is not None and self.run_worst is not None:
            yield Finding(
                "Short run",
                f"In {self.run:,} units, the expected outgoing quality is at most "
                f"{percent(self.run_aoql, 4)} for a steady process, and "
                f"{percent(self.run_worst, 4)} for any process.",
                {"run": self.run, "run_aoql": self.run_aoql, "run_worst": self.run_worst},
            )
        if self.p is not None and self.afi is not None:
            text = f"At {given_percent(self.p)}, {percent(self.afi, 4)} of the units are inspected"
            values = {"p": float(self.p), "afi": self.afi}
            if self.run_afi is not None:
                text += f"{term}, and {percent(self.run_afi, 4)} in the run"
                values["run_afi"] = self.run_afi
            yield Finding("Effort", f"{text}.", values)

    def _if_only_samples_late(self) -> list[Finding]:
        """If every result is late, the limits that the plan would have with prompt screening."""
        findings = late_samples_findings(self.plan, self._inspector, self._max_incoming)
        prompt = with_prompt_screening(self.plan)
        if prompt is not None and self._goal is not None and self._goal.aoql is not None:
            # The user is designing for the AOQL, and so needs to see that move as well.
            steady = peak.aoql(prompt, max_incoming=self._max_incoming, **vars(self._inspector))
            [found] = findings
            text = f"{found.text} This plan's long-run AOQL is then {percent(steady.value, 4)}."
            values = {**found.values, "aoql_if_only_samples_late": steady.value}
            return [Finding(found.label, text, values)]
        return findings

    def _without_cap(self, max_incoming: Fraction) -> Finding:
        """The limits that still hold if more than ``max_incoming`` comes in defective."""
        steady = peak.aoql(self.plan, **vars(self._inspector)).value
        worst = _worst.uaoql(self.plan, **vars(self._inspector)).value
        text = (
            f"If more than {given_percent(max_incoming)} can come in defective, the AOQL is "
            f"{percent(steady, 4)} and the UAOQL is {percent(worst, 4)}."
        )
        values = {
            "max_incoming": float(max_incoming),
            "unlimited_aoql": steady,
            "unlimited_uaoql": worst,
        }
        return Finding("No cap", text, values)

    def _answer(self) -> str:
        """The i and f in words, with the nearest safe rate 1/N if f was sought and is not one."""
        answer = f"i = {self.i} and f = {written(self.f)}"
        if self._sought == "Smallest f" and self.f.numerator != 1:
            answer += f", which is {percent(self.f, 4)}"
            if (size := int(1 / self.f)) > 1:
                answer += f"; 1 in {size:,} also meets the target"
        return answer


def effort(found: Design) -> float:
    """The fraction that a design inspects at its ``p``, which must not be None.

    It is the fraction in the design's ``run`` if it has one, and otherwise that in the long run.
    """
    inspected = found.afi if found.run is None else found.run_afi
    assert inspected is not None
    return inspected
