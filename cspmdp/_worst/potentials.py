"""The dual solution that the checker reads: a potential for every state, in exact fractions."""

from collections.abc import Mapping
from fractions import Fraction

from .._witnesses.claim import Potentials
from .policy_iteration import Optimum
from .solver import Solver
from .visits import LevelProblem


def at_every_count(
    solver: Solver, problems: Mapping[str, LevelProblem], optimum: Optimum
) -> Potentials:
    """Extend the potentials that policy iteration gives each level's count 0 to its others."""
    rounded = optimum.potentials
    h = {name: solver.exactly(value) for name, value in rounded.items()}
    if not solver.exact:
        _restore_ties(solver, h)
    potentials: Potentials = {}
    for name, problem in problems.items():
        level = problem.level
        h_clear = rounded[level.on_clear] - rounded[level.on_defect]
        inner = problem.potentials(h_clear, optimum.bound)
        later = ((count, solver.exactly(above) + h[level.on_defect]) for count, above in inner)
        potentials[name] = ((0, h[name]), *later)
    return potentials


def _restore_ties(solver: Solver, h: dict[str, Fraction]) -> None:
    """Undo rounding where the slack cannot cover it.

    The slack is a charge on units passed. A flood that passes none (its defective is removed,
    or its lot sent back) moves the plan for free, so h(level) >= h(on_defect) must hold
    exactly. A shortfall in the last five digits is rounding, and is made up.
    """
    free = [
        sampling.level
        for sampling in solver.samplings.values()
        if not sampling.step(Fraction(1)).w_prime
    ]
    for _ in free:
        before = dict(h)
        for level in free:
            shortfall = h[level.on_defect] - h[level.name]
            if 0 < shortfall < abs(h[level.on_defect]) / 10 ** (solver.digits - 5):
                h[level.name] += shortfall
        if h == before:
            break
