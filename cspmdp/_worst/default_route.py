"""The route ``method="auto"``: policy iteration, with more digits until the checker accepts."""

from fractions import Fraction

from .._base.errors import InputError, SolverError, TooLong
from .._base.graph import reachable
from .._plans.compiled import CompiledPlan
from .._plans.sampling import LookingBack
from .._witnesses.checker import check
from .._witnesses.claim import Claim
from .budget import Certificate, within_budget
from .completion import complete_rule
from .maximise import maximise
from .solver import Solver, solvers


def certified(compiled: CompiledPlan, budget: Fraction | None) -> Claim:
    """The UAOQL with its certificate, for options that have been read."""
    _require_a_best_rule(compiled)
    for solver in solvers(compiled):
        try:
            claim = _solved(solver, budget)
        except TooLong:
            continue
        try:
            if not solver.exact:  # rounded arithmetic is believed only once it is checked
                check(claim)
            return claim
        except SolverError as error:
            failure = error
    raise failure


def _require_a_best_rule(compiled: CompiledPlan) -> None:
    """Refuse a plan in which Nature can try a burst again and again for nothing.

    A burst that is found is all removed. If the rejection can lead back to the same level with no
    unit going out, she repeats a burst of m until it gets through, which gives m/(N + m). A longer
    one is always better, so no rule is best and no potentials are finite.
    """
    if compiled.inspector.replace:
        return
    free = {
        name: [sampling.level.on_defect]
        for name, sampling in compiled.samplings.items()
        if not sampling.step(Fraction(1)).w_prime
    }
    for name, onward in free.items():
        looks_back = isinstance(compiled.samplings[name], LookingBack)
        if looks_back and name in reachable(onward, lambda level: free.get(level, ())):
            raise InputError(
                f"level {name!r} looks back, and with replace=False a rejection can lead back to "
                "it before any unit goes out. The process can then repeat a run of defectives of "
                "any length until it gets through, so there is no limit below 100%. Replace the "
                "rejects, or let a rejection lead to screening that has to be cleared"
            )


def _solved(solver: Solver, budget: Fraction | None) -> Claim:
    if budget is None:
        best = maximise(solver)
        certificate = Certificate(complete_rule(solver.compiled, best.attack), best.bounds)
    else:
        certificate = within_budget(solver, budget)
    value, lower, upper, potentials = certificate.bounds
    if upper > 1 and not certificate.price:  # w <= w' in every step proves the bound 1 unaided
        upper, potentials = Fraction(1), dict.fromkeys(potentials, ((0, Fraction(0)),))
    return Claim(
        value=float(min(value, upper)),
        exact=lower if lower == upper else None,
        rule=certificate.rule,
        lower=lower,
        upper=upper,
        potentials=potentials,
        price=certificate.price,
        plan=solver.compiled.plan,
        method="auto",
        max_incoming=budget,
        **vars(solver.compiled.inspector),
    )
