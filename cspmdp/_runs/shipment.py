"""The number of escapes that one shipment exceeds with at most a stated chance."""

from dataclasses import dataclass, field

from .._base.errors import InputError
from .._base.numbers import Number, counted, percent, read_confidence, share, whole
from .._base.report import Finding, Report, Reported
from .._base.words import word
from .._plans.compiled import compile_plan
from .._plans.inspector import Inspector
from .._plans.plan import Plan
from .._plans.support import Topic
from ..models._model import check_size
from .mean_induction import MAX_BLOCK
from .risks import MAX_UNITS, Exact, Risks, ShipmentRisks, least_limit, shipment_risks
from .short_run import OWN_SAMPLE, process_assumptions
from .stages import stages

SMALLEST_RISK = 1e-15  # far above the error from the tiny risks that the induction stores as 0
# A risk has about ten correct digits. At this confidence the risk is so near 1 that 1 - risk has
# only four.
SMALLEST_CONFIDENCE = 1e-6

DESIGNATED = "The run or shipment is consecutive units, designated before they are made."
STARTS = {
    "first": "The run begins at the plan's start, unless a limit is from any state.",
    "any": "The run may begin anywhere in running production.",
}
CUT_BLOCKS = {
    "first": f"{OWN_SAMPLE[:-1]}; from any state, blocks may run on across both ends instead.",
    "any": "The run's blocks may run on across both ends.",
}


@dataclass(frozen=True)
class Shipment(Reported):
    """From :func:`~cspmdp.shipment`.

    Attributes
    ----------
    limit : int
        The least m for which ``risk(m)`` is at most 1 - ``confidence``.
    limit_from_any_state : int
        The limit for a shipment cut from running production, as with ``start="any"``.
    exact : bool
        False if the limits and the risks are only proved upper bounds.
    n, confidence, p, start
        As given.
    assumes : str
        What ``limit`` assumes, in sentences.
    """

    limit: int
    limit_from_any_state: int
    exact: bool
    n: int
    confidence: float
    p: float | None
    start: str
    assumes: str = field(repr=False)
    _risks: Risks = field(repr=False)

    def risk(self, m: int) -> float:
        """The greatest chance of more than ``m`` escapes, or a bound on it if not ``exact``.

        An exact risk has about ten correct digits, or is within 1e-25 if it is tiny.
        """
        escapes = whole(m, "m", least=0)
        return self._risks.at(escapes) if escapes < self.n else 0.0

    def _report(self) -> Report:
        def written(limit: int) -> str:
            kind = "" if self.exact else ", a proved upper bound"
            return f"{counted(limit, 'escape')} ({percent(limit / self.n)}){kind}"

        if self.p is None:
            units = f"{counted(self.n, 'unit')} from any process"
        else:
            units = f"{counted(self.n, 'independent unit')} at a steady {percent(self.p)}"
        text = (
            f"For {units}, the limit from "
            f"{'any state' if self.start == 'any' else 'the start'} is {written(self.limit)}, "
            f"with {100 * self.confidence:.15g}% confidence."
        )
        if self.start != "any":
            text += f" From any state it is {written(self.limit_from_any_state)}."
        values = self._attributes("limit", "limit_from_any_state", "exact", "confidence", "assumes")
        finding = Finding(
            "Shipment", text, {"shipment" if self.p is None else "run_shipment": values}
        )
        return Report("", [finding], self.assumes.replace(". ", ".\n").splitlines())


def shipment(
    plan: Plan,
    n: int,
    confidence: Number = "95%",
    p: Number | None = None,
    *,
    start: str = "first",
    detection: Number = 1,
    false_alarm: Number = 0,
    replace: bool = True,
    progress: bool | None = None,
) -> Shipment:
    """The number of escapes among ``n`` units that is exceeded with chance at most 1 - confidence.

    Parameters
    ----------
    plan : Plan
        For single units, under any way of sampling and with any delay.
    n : int
        Units submitted, at most 10**9; fewer go out if some are discarded. The answer is exact at
        every size for CSP-1 with probability sampling and prompt results, if ``p`` is not given.
        Otherwise it is exact for up to 10,000 units of a plan with up to 60 states, if the work
        fits in 1 GB; with blocks of hundreds that can take minutes. A larger problem is exact if it
        has at most 50,000 units, and needs at most 5 * 10**9 updates of the induction and 400 MB.
        Beyond these limits the answer is a proved upper bound.
    confidence : Fraction, float or str
        From 1e-6 to 1 - 1e-15. One below a half gets a warning.
    p : Fraction, float or str, optional
        The defect rate of a steady process. Without it, the limit holds for any process.
    start : {"first", "any"}
        Whether the shipment begins at the plan's start, or is cut from running production and so
        may begin at any level and count. The second can be much worse. From the start, a last
        block that is cut short is sampled as a block of its own length. From any state, blocks
        may run on across both ends of the shipment.
    detection, false_alarm, replace
        A fallible inspector is refused. Replacement makes no difference to the escapes.
    progress : bool, optional
        Whether long work shows a progress bar. By default it does on a terminal.

    Examples
    --------
    >>> from cspmdp import csp1
    >>> load = shipment(csp1(50, "1/10"), 500, confidence="95%")
    >>> load.limit, load.limit_from_any_state, round(load.risk(75), 3)
    (109, 121, 0.403)
    """
    inspector = Inspector.of(detection, false_alarm, replace)
    compiled = compile_plan(plan, inspector, Topic.SHIPMENT)
    states = sum(level.i for level in compiled.levels.values())
    n, start = whole(n, "n", most=MAX_UNITS), word(start, "start", STARTS)
    sure = read_confidence(confidence)
    if (allowed := float(1 - sure)) < SMALLEST_RISK:
        raise InputError(f"confidence must be at most 1 - {SMALLEST_RISK:g}")
    if float(sure) < SMALLEST_CONFIDENCE:
        raise InputError(f"confidence must be at least {SMALLEST_CONFIDENCE:g}")
    rate = None if p is None else share(p, "p")
    longest = max(sampling.step_units for sampling in compiled.samplings.values())
    if min(longest, n) > MAX_BLOCK:
        raise InputError(f"a block of a shipment may hold at most {MAX_BLOCK:,} units")

    def risks_if(runs_on: bool) -> ShipmentRisks:
        all_stages = stages(compiled, n, rate, runs_on)
        check_size(sum(stage.counts * stage.step.cost for stage in all_stages))
        return shipment_risks(all_stages, n, states, allowed, progress)

    running = risks_if(runs_on=True)
    risks = anywhere = running.from_any_state
    if start == "first":
        risks = (risks_if(runs_on=False) if longest > 1 else running).from_start
    assumes = [DESIGNATED, STARTS[start], *[CUT_BLOCKS[start]] * (longest > 1)]
    assumes += process_assumptions(plan, inspector, rate)
    return Shipment(
        limit=least_limit(risks, allowed, n),
        limit_from_any_state=least_limit(anywhere, allowed, n),
        exact=isinstance(risks, Exact) and isinstance(anywhere, Exact),
        n=n,
        confidence=float(sure),
        p=None if rate is None else float(rate),
        start=start,
        assumes=" ".join(assumes),
        _risks=risks,
    )
