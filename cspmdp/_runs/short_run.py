"""The expected outgoing quality of the first n units, for a steady process and for the worst.

A last block that the end of the run cuts short is sampled as a block of its own length. Where units
are discarded or removed the size of the output is random, and outgoing quality means expected
defectives over expected output.
"""

from dataclasses import InitVar, dataclass, field
from fractions import Fraction
from functools import cached_property

from .._base.errors import SolverError
from .._base.numbers import Number, percent, share, whole
from .._base.report import Finding, Report, Reported
from .._plans.assumptions import INDEPENDENT, assumptions
from .._plans.compiled import compile_plan
from .._plans.inspector import Inspector
from .._plans.plan import Plan
from .._plans.rules import Schedule
from .._plans.sampling import SAMPLINGS
from .._plans.support import Topic
from .mean_induction import MeanInduction, Run
from .risk_formula import binomial_risks
from .stages import stages

MAX_UNITS = 10**7
MAX_ROUNDS = 100  # of Dinkelbach's method, which converges faster than linearly
SETTLED = 1e-10  # a relative rise in the ratio this small is rounding, summed over the run
# Nature's rule is found by maximising w - g w', with g below the worst ratio w / w' by this share.
# At the ratio itself the maximum is 0, so a rule that lets no units out would tie with the best.
BELOW = 10 * SETTLED

FROM_THE_START = "The run begins at the plan's start."
OWN_SAMPLE = "The run's last block, if cut short, has its own sample."


def process_assumptions(plan: Plan, inspector: Inspector, p: Fraction | None) -> list[str]:
    """What a run assumes about the inspection, and about the process if it is steady at ``p``."""
    inspection = assumptions(plan, inspector, any_process=p is None)
    return [*inspection] if p is None else [INDEPENDENT, *inspection]


def _assumed(run: Run) -> list[str]:
    """The sentences under "Assumes" in the report of this run."""
    ends = [FROM_THE_START, *[OWN_SAMPLE] * SAMPLINGS[run.plan.sampling].in_blocks]
    return ends + process_assumptions(run.plan, run.inspector, run.p)


@dataclass(frozen=True)
class ShortRun(Reported):
    """From :func:`~cspmdp.short_run`: expected ``outgoing_quality`` and ``fraction_inspected``."""

    outgoing_quality: float
    fraction_inspected: float
    _question: InitVar[Run | None] = None  # not a field, so that pandas does not list it

    def __post_init__(self, _question: Run | None) -> None:
        vars(self).update(_question=_question)

    def _report(self) -> Report:
        run: Run | None = vars(self)["_question"]
        quality, inspected = self.outgoing_quality, self.fraction_inspected
        text = (
            f"{percent(quality)} of the output is expected to be defective, and "
            f"{percent(inspected)} of the units to be inspected."
        )
        if run is not None and run.p is not None:
            text = f"For independent units at a steady {percent(run.p)}, {text}"
        finding = Finding("Short run", text, {"run_aoq": quality, "run_afi": inspected})
        return Report("", [finding], _assumed(run) if run else ())


def short_run(
    plan: Plan,
    p: Number,
    n: int,
    *,
    detection: Number = 1,
    false_alarm: Number = 0,
    replace: bool = True,
    progress: bool | None = None,
) -> ShortRun:
    """Expected outgoing quality and inspection effort in the first ``n`` units at a steady ``p``.

    Other arguments, and the limits on size, are as for :func:`worst_short_run`.
    """
    inspector, rate = Inspector.of(detection, false_alarm, replace), share(p, "p")
    run = Run(plan, whole(n, "n", most=MAX_UNITS), inspector, rate)
    w, w_prime, inspected = MeanInduction(run, progress).expect("w", "w_prime", "inspected")
    return ShortRun(w / w_prime if w_prime else 0.0, inspected / run.n, run)


@dataclass(frozen=True)
class WorstShortRun(Reported):
    """From :func:`~cspmdp.worst_short_run`: the worst expected outgoing quality, ``value``."""

    value: float
    _run: Run = field(repr=False, compare=False)
    _g: float = field(repr=False, compare=False)  # the rule maximises w - g w'
    _progress: bool | None = field(repr=False, compare=False)

    @cached_property
    def rule(self) -> Schedule:
        """A rule that attains ``value``; it depends on the units left. Computed on first use."""
        return MeanInduction(self._run, self._progress).schedule(self._g)

    def _report(self) -> Report:
        text = (
            f"In {self._run.n:,} units, no process can expect more than {percent(self.value, 4)} "
            "of the output to be defective."
        )
        finding = Finding("Short run", text, {"run": self._run.n, "run_worst": self.value})
        return Report("", [finding], _assumed(self._run))


def worst_short_run(
    plan: Plan,
    n: int,
    *,
    detection: Number = 1,
    false_alarm: Number = 0,
    replace: bool = True,
    progress: bool | None = None,
) -> WorstShortRun:
    """The worst expected outgoing quality in the first ``n`` units, whatever the process does.

    Parameters
    ----------
    plan : Plan
        For single units, under any way of sampling. The run begins at the plan's start, and a last
        block that is cut short is sampled as a block of its own length.
    n : int
        Units submitted: at most 10**7, and at most 10**10 when multiplied by the model's pairs
        of state and decision. A block may hold at most 10,000 of them.
    detection, false_alarm, replace
        As for :func:`uaoql`.
    progress : bool, optional
        Whether long work shows a progress bar. By default it does on a terminal.

    Examples
    --------
    >>> from cspmdp import csp1
    >>> round(worst_short_run(csp1(50, "1/10"), 51).value * 51, 9)
    0.9
    """
    inspector = Inspector.of(detection, false_alarm, replace)
    run = Run(plan, whole(n, "n", most=MAX_UNITS), inspector)
    compiled = compile_plan(plan, inspector, Topic.SHORT_RUN)
    if inspector.replace and all(v.remainder != "discard" for v in compiled.levels.values()):
        if inspector.infallible and (
            formulas := binomial_risks(stages(compiled, run.n, None, runs_on=False), run.n)
        ):
            from_start, _ = formulas
            w = from_start.mean()
        else:
            (w,) = MeanInduction(run, progress).expect("w")
        return WorstShortRun(w / run.n, run, 0.0, progress)  # all n units go out
    # The size of the output is random, so the ratio w / w' is maximised by Dinkelbach's method.
    # Find the rule that maximises w - g w', set g to that rule's ratio, and repeat until g settles.
    induction, g = MeanInduction(run, progress), 0.0
    for _ in range(MAX_ROUNDS):
        w, w_prime = induction.expect("w", "w_prime", g=g)
        if w <= g * w_prime * (1 + SETTLED):
            return WorstShortRun(g, run, g * (1 - BELOW), progress)
        g = w / w_prime
    raise SolverError("the worst ratio of a short run did not settle")
