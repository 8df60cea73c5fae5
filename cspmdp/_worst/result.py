"""The result of :func:`cspmdp.uaoql`."""

import math
from dataclasses import dataclass
from functools import cached_property

from .._base.errors import SolverError
from .._base.numbers import amount, fraction_text, percent
from .._base.report import Finding, Report, Reported
from .._plans.assumptions import assumptions, whole_steps, within_cap
from .._plans.compiled import compile_plan
from .._plans.inspector import Inspector
from .._plans.support import Topic
from .._witnesses.checker import check
from .._witnesses.claim import Claim
from .late_samples import late_samples_findings
from .maximise import maximise
from .reserve import reserve
from .solver import Solver


@dataclass(frozen=True)
class WorstCase(Claim, Reported):
    """The result of :func:`uaoql`: a value, and a certificate that it is right.

    Attributes
    ----------
    value : float
        The limit, as a fraction of one.
    exact : Fraction or None
        The limit, where ``lower == upper``.
    lower, upper : Fraction
        Proved bounds, within 1e-9 of each other (relative; 1e-7 for the LP methods).
    rule : Rule or TimeShare
        Nature's rule, which attains at least ``lower`` from the start.
    potentials : dict
        For each level, pairs (count, potential), linear in between and up to the potential of
        ``on_clear`` at count i. They solve the dual program, so no rule beats ``upper``.
    price : Fraction
        The dual price of the ``max_incoming`` constraint; 0 when that does not bind.
    plan, method, detection, false_alarm, replace, max_incoming
        The question that was asked.
    """

    @property
    def _inspector(self) -> Inspector:
        return Inspector(self.detection, self.false_alarm, self.replace)

    @cached_property
    def reserve(self) -> float:
        """How many defectives Nature can expect to get ahead of the limit, at most.

        Over consecutive whole blocks or lots (or units, if the plan has neither), from any state,
        the expected escapes are at most ``value`` times the units passed, plus the reserve. With
        looking back, the count must run from one sample to another.

        The reserve is infinite where ``max_incoming`` lowers the limit, since that cap holds only
        in the long run. It is computed on first use. Where exact fractions would grow too long,
        it is that of ``upper``, or of a limit one part in 10**13 above an exact one.
        """
        compiled = compile_plan(self.plan, self._inspector, Topic.UAOQL)
        if self.price:
            unlimited = maximise(Solver.usual(compiled)).bounds
            if unlimited.lower > self.upper:
                return math.inf
            return reserve(compiled, unlimited)
        return reserve(compiled, self)

    def __float__(self) -> float:
        return self.value

    def verify(self) -> bool:
        """Check the certificate with code that the solvers do not use.

        Returns True, or raises :class:`SolverError` naming what fails.
        """
        check(self)
        return True

    def _report(self) -> Report:
        if self.exact is None:
            proof = "It is proved by close bounds on both sides."
        elif short := fraction_text(self.exact, digits=20):
            proof = f"It is exactly {short}."
        else:
            proof = "It is proved exactly, as a fraction too long to show."
        values = {"uaoql": self.value, "uaoql_exact": fraction_text(self.exact)}
        whom = "any process" if self.max_incoming is None else "any process within the cap"
        findings = [
            Finding("UAOQL", f"{percent(self.value, 4)} in the long run, for {whom}", values),
            *late_samples_findings(self.plan, self._inspector, self.max_incoming),
            Finding("Proof", proof),
            Finding(
                "Attack", f"What the worst process does:\n{self.rule}", {"rule": str(self.rule)}
            ),
        ]
        assumed = (*assumptions(self.plan, self._inspector), *within_cap(self.max_incoming))
        return Report(self.plan.name or "", findings, assumed)

    def _reserve_finding(self) -> Finding:
        """The reserve, and what it guarantees. It costs a search, so ``_report`` leaves it out."""
        try:
            found = self.reserve
        except SolverError:
            return Finding("Reserve", "It could not be computed for this plan.", {"reserve": None})
        if found == math.inf:
            text = "There is none, since the cap on defectives holds only in the long run."
            return Finding("Reserve", text, {"reserve": None})
        text = (
            f"{amount(found)} defectives\nOver consecutive {whole_steps(self.plan) or 'units'}, "
            "however few, the expected number of escapes (defectives that get through) is at most "
            f"{percent(self.value, 4)} of the output plus this reserve."
        )
        return Finding("Reserve", text, {"reserve": found})
