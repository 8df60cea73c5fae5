"""Long-run ratios when Nature behaves the same at every count of a level."""

from collections.abc import Callable, Iterator
from functools import lru_cache
from operator import attrgetter

import sympy as sp

from .._base.chain import Chain, Row, two_exits
from .._base.errors import InputError, shown
from .._base.numbers import is_symbolic, share
from .._plans.inspector import Step
from .._plans.plan import Plan
from .._plans.sampling import Sampling
from .._plans.support import Topic
from .._steady import measures
from ._check import DIGITS, Point, confirm, value_at
from ._domain import Kind, Parameter, domain_of, symbols_in
from ._scope import Samplings, samplings_for
from ._signs import tidy

# Picks two expected counts from a step, whose quotient is wanted in the long run.
Quotient = Callable[[Step], tuple[sp.Expr, sp.Expr]]

OUTGOING_QUALITY: Quotient = attrgetter("w", "w_prime")
FRACTION_INSPECTED: Quotient = attrgetter("inspected", "units")


@lru_cache(maxsize=1024)  # levels share their rates, and factoring is most of the work
def _factored(expression: sp.Expr) -> sp.Expr:
    return sp.factor(sp.expand(expression))


def long_run(
    samplings: Samplings, step_at: Callable[[Sampling], Step], measure: Quotient
) -> sp.Expr:
    """The long-run ``measure``, by removing the levels one at a time.

    A visit to a level clears it with chance (1 - rejected)**i, and lasts (1 - cleared) / rejected
    steps on average.
    """
    rows = {}
    for name, sampling in samplings.items():
        level, step = sampling.level, step_at(sampling)
        rejected = _factored(sp.sympify(step.rejected))
        cleared = (1 - rejected) ** level.i
        steps = (1 - cleared) / rejected if rejected != 0 else level.i
        moves = two_exits(level.on_clear, cleared, level.on_defect, 1 - cleared)
        rows[name] = Row(moves, [steps * _factored(count) for count in measure(step)])
    totals, *other_classes = Chain(rows, last=next(iter(samplings))).roots.values()
    if other_classes:
        raise InputError("a closed form needs a plan that always ends in the same set of levels")
    numerator, denominator = totals
    return numerator / denominator


def _defect_rate(p: object) -> sp.Expr:
    """Read ``p``: an expression in symbols, or else a number from 0 to 1."""
    if isinstance(p, sp.Expr) and (is_symbolic(p) or (p.is_real and 0 <= p <= 1)):
        return p
    try:
        rate = share(p, "p")
    except InputError:
        raise InputError(
            "p must be a sympy symbol, such as sympy.Symbol('p'), or one number from 0 to 1, "
            f"not {shown(p)}"
        ) from None
    return sp.Rational(rate).evalf(DIGITS) if isinstance(p, float) else sp.Rational(rate)


def _steady(
    plan: Plan,
    p: sp.Expr,
    measure: Quotient,
    engine: Callable[[Plan, float], float],
    simplify: bool,
) -> sp.Expr:
    """The formula of ``measure`` at the rate ``p``, confirmed by a numerical ``engine``."""
    samplings, p = samplings_for(plan, Topic.CLOSED_CURVES), _defect_rate(p)
    domain = domain_of(samplings, Parameter(Kind.DEFECT_RATE, p))
    ratio = long_run(samplings, lambda sampling: sampling.steady(p, 1 - p), measure)
    if simplify and is_symbolic(p):
        q = sp.Dummy(positive=True)  # in q = 1 - p, the powers q**i are not multiplied out
        in_q = ratio.subs(1 - p, q).subs(p, 1 - q)
        ratio = tidy(sp.expand_power_exp(in_q), domain, factored=True).subs(q, 1 - p)
    elif simplify and p.is_Rational:
        ratio = tidy(sp.expand_power_exp(ratio), domain, factored=True)

    def compare(numerical: Plan, point: Point) -> Iterator[tuple[float, float]]:
        # In fractions, (1 - p)**i would have as many digits as the release number is large.
        rounded = point | {symbol: point[symbol].evalf(DIGITS) for symbol in symbols_in(p)}
        yield value_at(ratio, rounded), engine(numerical, value_at(p, point))

    confirm(plan, domain, compare)
    return ratio


def aoq(plan: Plan, p: sp.Expr, *, simplify: bool = True) -> sp.Expr:
    """The average outgoing quality at a steady defect rate ``p``, a sympy symbol.

    The formula holds for 0 < p < 1. At either end it may be 0/0, and its limit is then needed.
    With ``simplify=False`` the expression is left as derived: longer, but quick to obtain for
    many levels, and stable to evaluate.
    """
    return _steady(plan, p, OUTGOING_QUALITY, measures.aoq, simplify)


def afi(plan: Plan, p: sp.Expr, *, simplify: bool = True) -> sp.Expr:
    """The average fraction inspected; arguments as for :func:`aoq`."""
    return _steady(plan, p, FRACTION_INSPECTED, measures.afi, simplify)
