"""Solving a program, and believing the answer only when it is proved from both sides."""

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field, replace
from itertools import product
from numbers import Real
from typing import NamedTuple

import cvxpy as cp
import numpy as np

from .._base.errors import InputError, SolverError
from .._base.extended_float import Floats
from .._base.numbers import Number
from ..models._model import Label, Model, require_model
from ._conditioning import read_rule, rescaled, upper_bound
from ._white import limit_incoming, problem_1, problem_2

FEASIBILITY = 1e-10  # the tightest tolerance that HiGHS accepts
TOLERANCE = 1e-7  # relative: what is left of that after a long chain of flow equations


class Answer(NamedTuple):
    """What the solver reports, unchecked. ``weights`` are its own, perhaps rescaled, variables."""

    value: float
    frequencies: Floats
    weights: Floats
    potentials: Floats


@dataclass(frozen=True, eq=False)
class Solution:
    """A checked optimum of one of the programs.

    Attributes
    ----------
    value : float
        Right to 1e-7, relative.
    rule : dict
        A decision for each state, which attains ``value`` from the start with probability one.
    model : Model
        The model that was solved, which has no unreachable states.
    frequencies : ndarray, shape (pairs,)
        The optimal x or y.
    potentials : ndarray, shape (L,)
        The dual variables of the flow equations, less the start's.
    """

    value: float
    rule: dict[Hashable, Label] = field(repr=False)
    model: Model = field(repr=False)
    frequencies: Floats = field(repr=False)
    potentials: Floats = field(repr=False)


def solve(model: Model, problem: int = 2) -> Solution:
    """Solve Problem 1 or 2 on any finite model, and check the answer.

    ``model`` is a :class:`cspmdp.models.Model`, from which the program is built. A cvxpy problem,
    such as :func:`problem_1` returns, is solved by its own method ``solve``.

    Raises
    ------
    SolverError
        If neither the literal program nor a rescaled one gives an answer that passes the check.
    InputError
        If no rule is sure to reach the optimal states from the start (Assumption A fails).

    Examples
    --------
    >>> from cspmdp import csp1, models
    >>> round(solve(models.decision_model(csp1(50, "1/10")), problem=1).value, 9)
    0.15
    """
    require_model(model, "solve")
    if not isinstance(problem, Real) or problem not in (1, 2):
        raise InputError(f"problem must be 1 or 2, not {problem!r}")
    return solve_within(model, problem)


def solve_within(model: Model, problem: int, proved: float | None = None) -> Solution:
    """As :func:`solve`. An upper bound that is already ``proved`` stands in for the dual's."""
    model = model.reachable()
    if problem == 1:
        model = replace(model, w_prime=np.ones_like(model.w))
    failure = "the solver found no optimum"
    for value, frequencies, weights, potentials in attempts(model, problem):
        upper = upper_bound(model, value, potentials) if proved is None else proved
        rule = read_rule(model, weights)
        lower = min(found.value for found in model.classes(rule)) if rule else 0.0
        if rule and max(upper, value) - min(lower, value) <= TOLERANCE * lower:
            return Solution(value, rule, model, frequencies, potentials - potentials[0])
        if not rule and upper <= value * (1 + TOLERANCE) and not model.satisfies_assumption_a():
            raise InputError(
                "Assumption A fails: no rule is sure to reach the optimal states from the start"
            )
        failure = f"it reports {value:.10g}, but proves only {lower:.10g} to {upper:.10g}"
    raise SolverError(f"the linear program is too badly scaled to trust: {failure}")


def attempts(model: Model, problem: int, max_incoming: Number | None = None) -> Iterator[Answer]:
    """The solver's answers to the literal program, and then to rescaled ones."""
    # Small rates defeat the literal program, and long chains of counts the simplex method.
    for power, algorithm in product((None, 0.5, 1.0), ("simplex", "ipm")):
        scaled, steps, divisor = (model, 1.0, 1.0) if power is None else rescaled(model, power)
        program = (problem_1 if problem == 1 and power is None else problem_2)(scaled)
        if max_incoming is not None:
            program = limit_incoming(program, scaled, max_incoming)
        if _solves(program, algorithm):
            weights = program.variables()[0].value
            balance = program.constraints[0]
            potentials = balance.dual_value * divisor
            value = float(program.value) + 0.0  # turns -0.0 into 0.0
            yield Answer(value, weights * steps / divisor, weights, potentials)


def _solves(program: cp.Problem, algorithm: str) -> bool:
    """Run HiGHS on ``program``, and say whether it found an optimum.

    These are the steps of ``program.solve``, less its warnings about a failed attempt. Filtering
    those out instead would change the filters of every thread.
    """
    options = {
        "highs_options": {"solver": algorithm},
        "primal_feasibility_tolerance": FEASIBILITY,
        "dual_feasibility_tolerance": FEASIBILITY,
    }
    try:
        data, chain, inverse = program.get_problem_data(cp.HIGHS)
        solution = chain.invert(chain.solve_via_data(program, data, solver_opts=options), inverse)
    except (cp.SolverError, ValueError):
        return False
    if solution.status == cp.OPTIMAL:
        program.unpack(solution)
    return bool(solution.status == cp.OPTIMAL)
