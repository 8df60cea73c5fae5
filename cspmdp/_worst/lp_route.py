"""The routes ``method="lp"`` and ``"reduced-lp"``: a plan's program, solved and certified."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from fractions import Fraction

from .._base.errors import SolverError
from .._plans.compiled import CompiledPlan
from .._plans.rules import Rule
from ..models._from_plan import decision_model, reduced_model
from ..programs._solve import TOLERANCE, attempts, solve_within
from .classes import closed_classes, visited
from .completion import rule_at
from .default_route import certified
from .result import WorstCase
from .solver import SLACK, Solver


def by_linear_program(compiled: CompiledPlan, method: str, budget: Fraction | None) -> WorstCase:
    """Solve the program, then hold its answer against the default method's exact potentials.

    Under a budget the program's optimum need not be one stationary rule, so only its value is
    used, and the rule is the time-sharing one that the default method finds.
    """
    full = method == "lp"
    model = (decision_model if full else reduced_model)(compiled.plan, **vars(compiled.inspector))
    problem = 1 if (model.w_prime == 1).all() else 2  # Problem 1 needs one unit in every step
    proved = WorstCase(**vars(replace(certified(compiled, budget), method=method)))
    if budget is not None:
        for answer in attempts(model, problem, budget):
            if abs(answer.value - proved.value) <= TOLERANCE * proved.value:
                return proved
        raise SolverError("the linear program is too badly scaled to trust; use method 'auto'")

    decisions = solve_within(model, problem, float(proved.upper)).rule
    rule = _as_rule(compiled, decisions, full)
    classes = closed_classes(Solver.usual(compiled), rule.runs)
    attained = min(mean.w / mean.w_prime for _, mean in classes)
    exact = attained if attained == proved.exact else None
    lower = attained * (1 - SLACK) if exact is None else exact
    value = float(min(attained, proved.upper))
    case = replace(proved, value=value, exact=exact, lower=lower, rule=rule)
    case.verify()
    return case


def _as_rule(compiled: CompiledPlan, decisions: Mapping[Hashable, int], full: bool) -> Rule:
    """Gather decisions by level, leaving out the counts and levels that are never reached."""
    shares: dict[str, dict[int, Fraction]] = {name: {} for name in compiled.samplings}
    for name, sampling in compiled.samplings.items():
        highest = sampling.highest if full else 1  # the reduced program only clears or floods
        for count in range(sampling.level.i):
            if (name, count) not in decisions:
                break
            shares[name][count] = Fraction(decisions[name, count], highest)
            if not sampling.may_accept(shares[name][count]):
                break
    runs = {name: tuple(by_count.items()) for name, by_count in shares.items()}
    return rule_at(compiled, visited(compiled, runs, [compiled.start]), runs)
