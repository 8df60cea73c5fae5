"""Proving that a function of a plan's parameters is never negative.

Each symbol is rewritten in a new one that ranges over [0, infinity): i = 1 + a and
f = 1 / (1 + b), say. A polynomial in those whose coefficients share one sign has that sign. A
symbol that is bounded on neither side cannot be rewritten so, and its sign stays unknown.
"""

import sympy as sp

from ._domain import Domain

# Where a factor's sign is read to choose between 1 - f and f - 1. Any inner point would do.
TYPICAL = sp.Rational(1, 3)


def shifted(expression: sp.Expr, domain: Domain) -> sp.Expr:
    """``expression`` in the new symbols of ``Domain.shifts``."""
    return sp.sympify(sp.sympify(expression).xreplace(domain.shifts))


def never_negative(expression: sp.Expr, domain: Domain) -> bool:
    """True if, in the new symbols, no two terms above or below the line differ in sign.

    That is a proof. False means only that this proof is not available.
    """
    numerator, denominator = sp.fraction(sp.cancel(shifted(expression, domain)))
    terms = [*sp.Add.make_args(numerator), *sp.Add.make_args(denominator)]
    return bool(
        numerator == 0
        or all(term.is_nonnegative for term in terms)
        or all(term.is_nonpositive for term in terms)
    )


def tidy(expression: sp.Expr, domain: Domain, *, factored: bool = False) -> sp.Expr:
    """One fraction in lowest terms with positive parts: 1 - f, never -(f - 1)."""
    numerator, denominator = sp.fraction(sp.cancel(expression))
    factors = (
        sp.Mul.make_args(sp.factor(numerator)) if factored else numerator.as_content_primitive()
    )
    sign, positive_parts = 1, []
    for part in (*factors, denominator):
        moved = shifted(part, domain)
        if moved.subs(dict.fromkeys(moved.free_symbols, TYPICAL)).is_negative:
            sign, part = -sign, -part
        positive_parts.append(part)
    *above, below = positive_parts
    return sp.Mul(sign, *above, 1 / below)
