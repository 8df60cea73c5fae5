"""White's reduced program, equations (7.1), with symbols for a plan's parameters."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
import sympy as sp

from .._base.errors import InputError
from .._plans.inspector import Step
from .._plans.plan import Plan
from .._plans.sampling import Sampling
from .._plans.support import Topic
from ..models import reduced_model
from ._check import Point, confirm, value_at
from ._domain import domain_of
from ._scope import Samplings, moves, samplings_for

Variables = dict[tuple[str, int], sp.Symbol]


@dataclass(frozen=True)
class Program:
    """Maximise ``objective`` subject to ``balance`` and ``total``, in non-negative ``variables``.

    ``variables[level, 0]`` weighs only good units, at each count of the level, and
    ``variables[level, 1]`` only defectives, at count 0. A wait has only the second, which there
    weighs every count.
    """

    variables: Variables
    objective: sp.Expr
    balance: dict[str, sp.Eq]
    total: sp.Eq

    def __hash__(self) -> int:
        return hash((self.objective, self.total, frozenset(self.balance.items())))

    def __reduce__(self) -> tuple[Callable[..., "Program"], tuple[object, ...]]:
        """sympy would turn a balance such as 0 = 0 into True as it unpickles it."""
        net_outflows = {name: equation.lhs for name, equation in self.balance.items()}
        return _program, (self.variables, self.objective, net_outflows, self.total.lhs)


def _program(
    variables: Variables, objective: sp.Expr, net_outflows: dict[str, sp.Expr], units: sp.Expr
) -> Program:
    balance = {name: sp.Eq(net, 0, evaluate=False) for name, net in net_outflows.items()}
    return Program(variables, objective, balance, sp.Eq(units, 1))


def whites_step(sampling: Sampling, k: sp.Expr) -> Step:
    """q, w and w' for decision k, in one of White's steps: a unit, or a block.

    The sampling's own step may span several of White's, so it is scaled by the chance that one
    of those ends it.
    """
    chance = sp.sympify(sampling.count_chance)
    return Step(*(sp.expand(part * chance) for part in sampling.chosen(k)))


def program(plan: Plan) -> Program:
    """The program of ``plan`` with the counts of each level merged, as in equations (7.1)."""
    samplings = samplings_for(plan, Topic.CLOSED_UAOQL)
    domain = domain_of(samplings)  # first, since it refuses a plan that has no program
    lp = reduced_program(samplings)
    confirm(plan, domain, partial(_coefficients, lp))
    return lp


def _coefficients(lp: Program, numerical: Plan, point: Point) -> Iterator[tuple[float, float]]:
    """Each coefficient of ``lp`` at ``point``, beside that of the numerical reduced model.

    A variable may count blocks in one and units in the other, so each is taken per unit passed.
    """
    model = reduced_model(numerical)
    names, rows = list(lp.balance), model.options()  # both have the levels in the same order
    flows = model.q.toarray()
    for (name, move), x in lp.variables.items():
        own = names.index(name)
        row, units = rows[own][move], lp.total.lhs.diff(x)
        yield value_at(lp.objective.diff(x) / units, point), model.w[row] / model.w_prime[row]
        net_outflows = -flows[row]
        net_outflows[own] = np.delete(flows[row], own).sum()  # 1 - q would lose a small rate
        for equation, outflow in zip(lp.balance.values(), net_outflows, strict=True):
            yield value_at(equation.lhs.diff(x) / units, point), outflow / model.w_prime[row]


def reduced_program(samplings: Samplings) -> Program:
    """The program of a compiled plan, not yet compared with numbers."""
    variables: Variables = {}
    objective = units = sp.S.Zero
    net_outflows = dict.fromkeys(samplings, sp.S.Zero)
    for name, sampling in samplings.items():
        letter = "y" if sampling.in_blocks else "x"  # the paper's letters
        label = f"({name})" if sampling.waits else name
        for move, (k, counts, target) in moves(sampling).items():
            x = variables[name, move] = sp.Symbol(f"{letter}_{label}_{k}", nonnegative=True)
            step = whites_step(sampling, k)
            objective += step.w * x * counts
            units += step.w_prime * x * counts
            leaving = (step.rejected + step.counted) * x
            net_outflows[name] += leaving
            net_outflows[target] -= leaving
    _refuse_shared_symbols(variables, samplings)
    return _program(variables, objective, net_outflows, units)


def _refuse_shared_symbols(variables: Variables, samplings: Samplings) -> None:
    """sympy would take a plan's symbol for the program's variable of the same name."""
    for sampling in samplings.values():
        parameters = sp.Tuple(sampling.level.f, sampling.level.i)
        if shared := parameters.free_symbols & set(variables.values()):
            raise InputError(
                f"{min(map(str, shared))} is a variable of the linear program; "
                "give the plan's symbol another name"
            )
