"""Where Nature's shares lead a plan: the levels visited, and the closed classes among them."""

from collections.abc import Iterable
from fractions import Fraction
from typing import NamedTuple

from .._base.arithmetic import Numeric
from .._base.chain import Chain
from .._base.graph import reachable
from .._plans.compiled import CompiledPlan
from .._plans.inspector import Step
from .._plans.rules import GOOD, Runs
from .._plans.sampling import Sampling
from .policy_iteration import Attack
from .solver import Solver
from .visits import follow


class Averages(NamedTuple):
    """Expected counts for each unit submitted, in the long run."""

    w: Fraction
    w_prime: Fraction
    defectives: Fraction


class ClosedClass(NamedTuple):
    """Levels that Nature's shares keep the plan within, and the averages there."""

    attack: Attack
    averages: Averages


def exits(sampling: Sampling, runs: Runs) -> dict[str, str]:
    """The exits that ``runs`` may take, "on_clear" or "on_defect", and where each leads."""
    possible = {}
    if all(sampling.may_accept(share) for _, share in runs):
        possible["on_clear"] = sampling.level.on_clear
    if any(sampling.may_reject(share) for _, share in runs):
        possible["on_defect"] = sampling.level.on_defect
    return possible


def visited(compiled: CompiledPlan, shares: Attack, starts: Iterable[str]) -> set[str]:
    """The levels to which Nature's ``shares`` may lead."""
    samplings = compiled.samplings
    return reachable(starts, lambda name: exits(samplings[name], shares.get(name, GOOD)).values())


def closed_classes(solver: Solver, shares: Attack) -> list[ClosedClass]:
    """The closed classes to which Nature's ``shares`` may lead from the start."""
    compiled = solver.compiled
    seen, found = visited(compiled, shares, [compiled.start]), []
    with solver.arithmetic():
        rows = {
            name: follow(sampling, shares.get(name, GOOD), _counts).row(sampling.level)
            for name, sampling in solver.samplings.items()
            if name in seen
        }
        for root, (units, *totals) in Chain(rows).roots.items():
            attack = {name: shares.get(name, GOOD) for name in visited(compiled, shares, [root])}
            averages = Averages(*(solver.exactly(total / units) for total in totals))
            found.append(ClosedClass(attack, averages))
    return found


def _counts(step: Step) -> tuple[Numeric, ...]:
    """The units submitted, then the fields of :class:`Averages`."""
    return step.units, step.w, step.w_prime, step.defectives
