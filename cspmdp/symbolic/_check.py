"""Comparing each formula with the numerical engines, at a few points, before it is returned.

The comparison proves nothing. It is a guard: a slip in a derivation then raises an error, and is
not handed to the user as a formula.
"""

import math
import random
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from fractions import Fraction

import sympy as sp
from sympy.logic.boolalg import Boolean

from .._base.errors import InputError, SolverError
from .._plans.plan import Plan, live_levels
from .._worst.uaoql import uaoql as numerical_uaoql
from ._domain import Domain, Kind, remembered, symbols_in

Point = dict[sp.Symbol, sp.Expr]  # a number for each symbol

# From a plan in numbers and its point, pairs of a formula's value and the engine's.
Comparison = Callable[[Plan, Point], Iterable[tuple[float, float]]]

POINTS, ATTEMPTS = 3, 60
DIGITS = 60  # of a formula's value, so that its own rounding does not matter
RELATIVE_TOLERANCE = 1e-8  # the engines promise 1e-9
ABSOLUTE_TOLERANCE = 1e-30

# The values at which a parameter is aimed. They are far apart, as are the plans that people run.
TARGETS = {
    Kind.RATE: [sp.Rational(text) for text in ("9/10", "1/2", "1/3", "1/4", "1/10", "1/24")],
    Kind.RELEASE: [sp.Integer(n) for n in (1, 2, 5, 12, 60)],
    Kind.DELAY: [sp.Integer(n) for n in (1, 3, 20, 120)],
    Kind.DEFECT_RATE: [sp.Rational(1, n) for n in (3, 11, 101)],
}


def confirm(plan: Plan, domain: Domain, compare: Comparison) -> None:
    """Run ``compare`` at a few points of ``domain``, and raise an error unless all pairs agree."""
    compared, cause = 0, ""
    for point in _points(domain):
        try:
            pairs = list(compare(_in_numbers(plan, point), point))
        except InputError as error:  # such as a release number that is too large for the engine
            cause = f" ({error})"
            continue
        for derived, computed in pairs:
            if not math.isclose(
                derived, computed, rel_tol=RELATIVE_TOLERANCE, abs_tol=ABSOLUTE_TOLERANCE
            ):
                raise SolverError(
                    f"the closed form gives {derived:.10g} at {point}, but the numerical engine "
                    f"gives {computed:.10g}, so the closed form is withheld"
                )
        compared += 1
        if compared == POINTS:
            return
    if not compared:
        raise InputError(
            "a closed form is checked against numbers before it is returned, but no values were "
            f"found at which to check this one{cause}. The symbols must meet their own "
            f"assumptions, and these conditions: {', '.join(map(str, domain.conditions))}"
        )


def confirm_uaoql(plan: Plan, domain: Domain, *contenders: sp.Expr) -> None:
    """Confirm that the greatest of ``contenders`` is the plan's UAOQL."""

    def compare(numerical: Plan, point: Point) -> Iterator[tuple[float, float]]:
        yield max(value_at(each, point) for each in contenders), numerical_uaoql(numerical).value

    confirm(plan, domain, compare)


def value_at(formula: sp.Expr, point: Point) -> float:
    """The value of ``formula``, or NaN if it has none that is real.

    A formula that is left as derived repeats its parts many times, so each is evaluated once.
    """
    known = dict(point)

    def evaluated(part: sp.Expr) -> sp.Expr:
        if part not in known:
            known[part] = part.func(*map(evaluated, part.args)) if part.args else part
        return known[part]

    value = evaluated(sp.sympify(formula)).evalf(DIGITS)
    return float(value) if value.is_real else math.nan


def _in_numbers(plan: Plan, point: Point) -> Plan:
    """The levels that the start can reach, with numbers in place of their symbols."""

    def number(parameter: sp.Expr) -> Fraction:
        value = _exact_at(sp.sympify(parameter), point)
        return Fraction(str(value if value.is_Rational else value.evalf(DIGITS)))

    levels = [
        replace(level, f=number(level.f), i=int(number(level.i)), delay=int(number(level.delay)))
        for level in live_levels(plan, symbols=True).values()
    ]
    return Plan(levels, plan.sampling)


def _exact_at(expression: sp.Basic, point: Point) -> sp.Basic:
    return sp.sympify(expression.xreplace(point))


def _points(domain: Domain) -> Iterator[Point]:
    """Different points that meet every condition. The search is seeded, so they never change."""
    rng, seen = random.Random(0), []
    # With no delay a plan has no wait, and so would leave the formula's terms for waits untested.
    delays = [each.expression for each in domain.parameters if each.kind is Kind.DELAY]
    conditions = [*domain.conditions, *(sp.Ne(delay, 0, evaluate=False) for delay in delays)]
    needs = {condition: symbols_in(condition) for condition in conditions}
    order = list(domain.ranges)
    for _ in range(ATTEMPTS):
        point: Point = {}
        for symbol in order:
            settled = {*point, symbol}
            due = [each for each, used in needs.items() if symbol in used and used <= settled]
            trials = (point | {symbol: x} for x in _candidates(symbol, domain, point, rng))
            if not (found := next((t for t in trials if _meets(due, t)), None)):
                rng.shuffle(order)  # an earlier choice left this symbol no room
                break
            point = found
        else:
            if point not in seen:
                seen.append(point)
                yield point


def _candidates(
    symbol: sp.Symbol, domain: Domain, point: Point, rng: random.Random
) -> Iterator[sp.Expr]:
    """Values for ``symbol``: those that put a parameter on a target, and then plain numbers."""
    aims = [
        (parameter, target)
        for parameter in domain.parameters
        if symbols_in(parameter.expression) - point.keys() == {symbol}
        for target in TARGETS[parameter.kind]
    ]
    rng.shuffle(aims)
    for parameter, target in aims:
        value = _root(parameter.expression.xreplace(point) - target, symbol)
        if value is not None and _may_be(symbol, value):
            yield value
    span = domain.ranges[symbol]
    # Thirteen whole numbers from the lower end. With no lower end they run from -6 to 6, or else
    # stop at an upper end that is below 6.
    least = span.inf if span.inf.is_finite else sp.Min(span.sup, 6) - 12
    plain = [sp.ceiling(least) + n for n in range(13)]
    plain += [sp.Rational(1, n) for n in range(2, 13)]
    if span.measure.is_finite:
        plain += [span.inf + span.measure * sp.Rational(n, 7) for n in range(8)]
    rng.shuffle(plain)
    yield from (value for value in plain if _may_be(symbol, value))


@remembered
def _root(expression: sp.Expr, symbol: sp.Symbol) -> sp.Expr | None:
    """The fraction at which ``expression`` is zero, if its numerator is linear in ``symbol``."""
    polynomial = expression.as_numer_denom()[0].as_poly(symbol)
    if polynomial is None or polynomial.degree() != 1:
        return None
    slope, intercept = polynomial.all_coeffs()
    return root if (root := -intercept / slope).is_Rational else None


@remembered
def _may_be(symbol: sp.Symbol, value: sp.Expr) -> bool:
    """Whether ``value`` is what ``symbol`` was declared to be: positive, say, or an integer."""
    return all(getattr(value, f"is_{fact}") == holds for fact, holds in symbol.assumptions0.items())


def _meets(conditions: Iterable[Boolean], point: Point) -> bool:
    for condition in conditions:
        left, right = (_exact_at(side, point) for side in condition.args)
        if not _holds(condition.func, left, right):
            return False
    return True


@remembered
def _holds(relation: type[Boolean], left: sp.Basic, right: sp.Basic) -> bool:
    try:
        return relation(left, right) is sp.true
    except TypeError:  # sympy will not compare a number that is infinite or not real
        return False
