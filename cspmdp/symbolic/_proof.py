"""White's section 6 for any small plan: solve its program, and prove the solution optimal.

Each basis, one move for every level, is tried in turn. Its vertex gives a value g, and
complementary slackness gives potentials h. The value is proved if, in every state and for every
decision of the unreduced program,

    slack = g w' - w - (E h(next state) - h(state))

is non-negative for all values of the symbols in their domain.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import product

import sympy as sp
from sympy.logic.boolalg import Boolean

from .._base.errors import InputError
from .._plans.plan import Plan
from .._plans.sampling import Sampling
from .._plans.support import Topic
from ._check import confirm_uaoql
from ._domain import Domain, domain_of
from ._program import Program, reduced_program, whites_step
from ._scope import FLOOD, Samplings, highest_decision, moves, samplings_for
from ._signs import never_negative, tidy

MAX_LEVELS = 6  # each level doubles the number of bases

COUNT, DECISION = sp.Dummy("u", nonnegative=True), sp.Dummy("k", nonnegative=True)

Basis = dict[str, int]  # CLEAR or FLOOD, for each level
Vertex = dict[sp.Symbol, sp.Expr]
DualSolution = dict[str, sp.Expr]


@dataclass(frozen=True)
class Proof:
    """The result of :func:`prove`.

    Attributes
    ----------
    value, solution
        The optimum, and each variable of the program there.
    potentials : dict
        The dual solution at each level, as a function of the count u.
    slacks : list of (str, expression)
        The slack in the dual constraints of the *unreduced* program, by level, as a function of
        the count u and the defectives submitted, k. Each has been proved non-negative.
    domain : tuple of sympy conditions
        The conditions on the symbols, such as ``f <= 1``. The proof holds wherever all of them
        do: ``all(condition.subs(values) for condition in proof.domain)``.
    """

    value: sp.Expr
    solution: Vertex
    potentials: DualSolution
    slacks: list[tuple[str, sp.Expr]]
    domain: tuple[Boolean, ...] = ()

    def __hash__(self) -> int:
        return hash((self.value, frozenset(self.solution.items()), tuple(self.slacks)))

    def __reduce__(self) -> tuple[Callable[..., "Proof"], tuple[object, ...]]:
        """sympy would turn f > 0 into True as it unpickles it, if f is declared positive."""
        conditions = [(condition.func, condition.args) for condition in self.domain]
        return _proof, (self.value, self.solution, self.potentials, self.slacks, conditions)


def _proof(
    value: sp.Expr,
    solution: Vertex,
    potentials: DualSolution,
    slacks: list[tuple[str, sp.Expr]],
    conditions: list[tuple[type[Boolean], tuple[sp.Basic, ...]]],
) -> Proof:
    domain = tuple(relation(*sides, evaluate=False) for relation, sides in conditions)
    return Proof(value, solution, potentials, slacks, domain)


def prove(plan: Plan) -> Proof:
    """Find the vertex of the program that is optimal for all values of the symbols.

    It first tries all values at which the plan is a plan. If no one vertex is provably best there,
    it tries the customary ranges: up to 1 for a symbol in a rate, but from 1 up for one like the
    N of 1/N, and for a symbol in a release number. The result's ``domain`` says where it holds.

    Examples
    --------
    >>> import sympy, cspmdp
    >>> i, f = sympy.Symbol("i", integer=True), sympy.Symbol("f")
    >>> prove(cspmdp.csp1(i, 2 * f)).domain
    (f > 0, f <= 1/2, i >= 1)
    """
    samplings = samplings_for(plan, Topic.CLOSED_UAOQL)
    domain = domain_of(samplings)  # first, since it refuses a plan that has no program
    lp = reduced_program(samplings)
    proof = _search(lp, samplings, domain)
    if proof is None and (narrower := domain.narrowed()) != domain:
        domain, proof = narrower, _search(lp, samplings, narrower)
    if proof is None:
        conditions = ", ".join(map(str, domain.conditions))
        where = f" for all values with {conditions}" if conditions else ""
        raise InputError(
            f"no one rule could be proved best{where}. The best rule may depend on the values, or "
            "need potentials of a form that is not tried; see uaoql"
        )
    confirm_uaoql(plan, domain, proof.value)
    return proof


def _search(lp: Program, samplings: Samplings, domain: Domain) -> Proof | None:
    """The proof for the first basis that is optimal throughout ``domain``, if there is one."""
    for basis in _bases(samplings):
        solution = _vertex(lp, basis, domain)
        if solution is None:
            continue
        g = tidy(lp.objective.subs(solution), domain)
        for potentials in _dual_solutions(lp, basis, samplings, g, domain):
            slacks = [
                (name, slack)
                for name, sampling in samplings.items()
                for slack in _slacks(sampling, potentials, g)
            ]
            # Tidying is slow, so it waits until every slack has passed.
            if all(_holds(samplings[name], sp.cancel(slack), domain) for name, slack in slacks):
                slacks = [(name, tidy(slack, domain, factored=True)) for name, slack in slacks]
                return Proof(g, solution, potentials, slacks, domain.conditions)
    return None


def _bases(samplings: Samplings) -> list[Basis]:
    if sum(not sampling.waits for sampling in samplings.values()) > MAX_LEVELS:
        raise InputError(f"bases are tried in turn, so at most {MAX_LEVELS} levels; see uaoql")
    choices = product(*map(moves, samplings.values()))
    return [dict(zip(samplings, chosen, strict=True)) for chosen in choices]


def _vertex(lp: Program, basis: Basis, domain: Domain) -> Vertex | None:
    """Solve the constraints with only the basic variables above zero."""
    basic = [lp.variables[name, move] for name, move in basis.items()]
    nonbasic = {x: sp.S.Zero for x in lp.variables.values() if x not in basic}
    constraints = (*lp.balance.values(), lp.total)
    equations = [(equation.lhs - equation.rhs).subs(nonbasic) for equation in constraints]
    values = next(iter(sp.linsolve(equations, basic)), None)
    if values is None or values.has(*basic):
        return None  # no solution, or more than one
    if not all(never_negative(value, domain) for value in values):
        return None  # not provably feasible
    return {x: tidy(value, domain) for x, value in zip(basic, values, strict=True)} | nonbasic


def _potentials_at_count_0(lp: Program, basis: Basis, g: sp.Expr) -> dict[str, sp.Expr] | None:
    """Complementary slackness: the Lagrangian is flat in every basic variable.

    That fixes h at each level's count 0, once the first level's is set to 0. The result is None if
    these equations have no solution.
    """
    h = {name: sp.Dummy() for name in basis}
    balance_terms = sp.Add(*(h[name] * equation.lhs for name, equation in lp.balance.items()))
    lagrangian = lp.objective - g * lp.total.lhs - balance_terms
    basic = [lp.variables[name, move] for name, move in basis.items()]
    slopes = [sp.cancel(lagrangian.diff(x)) for x in basic]  # or linsolve may pivot on a hidden 0
    unknowns = list(h.values())
    values = next(iter(sp.linsolve([*slopes, unknowns[0]], unknowns)), None)
    return None if values is None else dict(zip(h, values, strict=True))


def _dual_solutions(
    lp: Program, basis: Basis, samplings: Samplings, g: sp.Expr, domain: Domain
) -> Iterator[DualSolution]:
    """The potentials to try for this basis, each level's as a function of its count.

    Where Nature's move raises the count, h rises by what that costs her, g w' - w: in a level that
    she clears, by g / f.

    In a level that she floods, the later counts never occur, so their potentials are free. The
    first solution keeps them constant. The second lets them run in a straight line to the
    potential of the level that clearing leads to, as the watch of CSP-2 needs.
    """
    at_count_0 = _potentials_at_count_0(lp, basis, g)
    if at_count_0 is None:
        return
    potentials, sloping = {}, {}
    for name, sampling in samplings.items():
        level, start = sampling.level, at_count_0[name]
        step = sampling.chosen(moves(sampling)[basis[name]].k)
        rise = COUNT * step.counted * (g * step.w_prime - step.w)
        potentials[name] = tidy(start + rise, domain, factored=True)
        if basis[name] == FLOOD and not sampling.waits and level.i != 1:
            sloping[name] = start + COUNT * (at_count_0[level.on_clear] - start) / level.i
    yield potentials
    if sloping:
        yield potentials | {name: tidy(h, domain, factored=True) for name, h in sloping.items()}


def _slacks(sampling: Sampling, potentials: DualSolution, g: sp.Expr) -> Iterator[sp.Expr]:
    """The level's slack at its last count, and then at all earlier ones if there are any."""
    level, step = sampling.level, whites_step(sampling, DECISION)
    h = potentials[level.name]
    h_defect = potentials[level.on_defect].subs(COUNT, 0)

    def slack(h_here: sp.Expr, h_next: sp.Expr) -> sp.Expr:
        rise = step.counted * (h_next - h_here) + step.rejected * (h_defect - h_here)
        return g * step.w_prime - step.w - rise

    yield slack(h.subs(COUNT, level.i - 1), potentials[level.on_clear].subs(COUNT, 0))
    if level.i != 1:
        yield slack(h, h.subs(COUNT, COUNT + 1))


def _holds(sampling: Sampling, slack: sp.Expr, domain: Domain) -> bool:
    """A slack that is linear in the count and in the decision is least at a corner."""
    linear = all(sp.cancel(slack.diff(symbol, 2)) == 0 for symbol in (COUNT, DECISION))
    corners = product((0, sampling.level.i - 1), (0, highest_decision(sampling)))
    return linear and all(
        never_negative(slack.subs({COUNT: u, DECISION: k}), domain) for u, k in corners
    )
