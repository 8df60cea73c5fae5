"""CSP-4 and CSP-5, where the best number of defectives in a block lies between the ends."""

from collections.abc import Callable
from dataclasses import dataclass

import sympy as sp

from .._base.errors import InputError
from .._plans.inspector import Step
from .._plans.level import Level
from .._plans.plan import Plan
from .._plans.sampling import Sampling
from .._plans.support import Topic
from ._check import confirm_uaoql
from ._domain import domain_of
from ._ratios import OUTGOING_QUALITY, long_run
from ._scope import Samplings, samplings_for
from ._signs import tidy


@dataclass(frozen=True)
class BlockOptimum:
    """The result of :func:`block_optimum`.

    Attributes
    ----------
    share, ratio
        A symbol for k/N, and the outgoing quality when each block holds that share.
    best_share, bound
        Where the ratio peaks over real shares, and its height: an upper bound on the UAOQL.
    candidates, value
        The whole numbers k on either side of the peak, and the UAOQL: the better of the two.
    """

    share: sp.Symbol
    ratio: sp.Expr
    best_share: sp.Expr
    bound: sp.Expr
    candidates: tuple[sp.Expr, sp.Expr]
    value: sp.Expr

    def __reduce__(self) -> tuple[Callable[..., "BlockOptimum"], tuple[object, ...]]:
        """sympy would evaluate the Max as it unpickles it, so it is rebuilt instead."""
        *fields, value = vars(self).values()
        return _optimum, (*fields, sp.Max.make_args(value))


def _optimum(*fields: sp.Expr) -> BlockOptimum:
    """The result with these fields, of which the last is given as the arguments of its Max."""
    *others, choices = fields
    return BlockOptimum(*[*others, sp.Max(*choices, evaluate=False)])


def _sampling_level(samplings: Samplings) -> Level:
    """The second of the plan's two levels, if the plan is shaped like CSP-4 or CSP-5."""
    screen, *others = (sampling.level for sampling in samplings.values())
    sample = others[0] if others else screen
    moves = [(level.on_clear, level.on_defect) for level in (screen, *others)]
    if moves != [(sample.name, screen.name)] * 2 or sample.i != 1 or sample.remainder == "pass":
        raise InputError(
            "with a screened or discarded remainder, only plans shaped like CSP-4 and CSP-5, "
            "with no delay, have a closed form; use cspmdp.uaoql"
        )
    if screen.f != 1:  # Nature could then pass defectives at both levels
        raise InputError(
            f"level {screen.name!r}: with a screened or discarded remainder, a closed form needs "
            f"a first level that inspects every unit, not f = {screen.f}; use cspmdp.uaoql"
        )
    return sample


def block_optimum(plan: Plan) -> BlockOptimum:
    """Optimise the defectives in a block, for block CSP-1 with a screened or discarded rest."""
    samplings = samplings_for(plan, Topic.CLOSED_UAOQL)
    sample, domain = _sampling_level(samplings), domain_of(samplings)
    p_is_taken = any(str(symbol) == "p" for symbol in domain.ranges)
    share = (sp.Dummy if p_is_taken else sp.Symbol)("p", positive=True)
    odds = sp.Dummy(positive=True)
    size = sp.S.One / sample.f

    def step_at(sampling: Sampling) -> Step:
        return sampling.chosen(share * size if sampling.level is sample else sp.S.Zero)

    ratio = long_run(samplings, step_at, OUTGOING_QUALITY)
    ratio = tidy(ratio, domain, factored=True)
    # In the odds share / (1 - share), 1 / ratio is a / odds + b + c * odds, which is least where
    # its first and last terms are equal: at odds = sqrt(a / c), where it is b + 2 sqrt(a c).
    quadratic = sp.Poly(sp.cancel(odds / ratio.subs(share, odds / (1 + odds))), odds)
    c, b, a = map(sp.expand, quadratic.all_coeffs())
    best_share, bound = 1 / (1 + sp.sqrt(c / a)), 1 / (b + 2 * sp.sqrt(a * c))
    candidates = (sp.floor(best_share * size), sp.ceiling(best_share * size))
    choices = [ratio.subs(share, k / size) for k in candidates]
    confirm_uaoql(plan, domain, *choices)
    return _optimum(share, ratio, best_share, bound, candidates, choices)
