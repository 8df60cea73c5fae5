"""The values that a plan's symbols may take.

Nothing is guessed from the way in which a rate is written. The conditions are those that make the
plan a plan: each rate lies in (0, 1], each release number is at least 1, and so on. Those in one
symbol are solved, to give that symbol a range. A symbol is any real number unless they, or its own
declared sign, say otherwise. The ranges may admit values at which some other condition fails, but
they leave out none at which all hold. So an inequality that is proved over the ranges is true
wherever the plan is a plan.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property, lru_cache
from typing import NamedTuple

import sympy as sp
from sympy.logic.boolalg import Boolean
from sympy.solvers.inequalities import solve_rational_inequalities

from .._base.errors import InputError
from ._scope import Samplings

NOT_NEGATIVE, UP_TO_ONE, FROM_ONE = sp.Interval(0, sp.oo), sp.Interval(0, 1), sp.Interval(1, sp.oo)
END_DENOMINATOR = 1000  # an irrational end of a range is rounded outwards to thousandths

# sympy is slow with sets and signs, and the plans of a family ask it the same questions.
remembered = lru_cache(maxsize=4096)


class Kind(StrEnum):
    """What an expression stands for, in the words that a refusal uses."""

    RATE = "rate"
    RELEASE = "release number"
    DELAY = "delay"
    DEFECT_RATE = "defect rate"


class Parameter(NamedTuple):
    """One of a plan's numbers that is written in symbols."""

    kind: Kind
    expression: sp.Expr

    def bounds(self) -> list[sp.Rel]:
        """The inequalities that a number of this kind satisfies."""
        relations = {
            Kind.RATE: [(sp.Gt, 0), (sp.Le, 1)],
            Kind.RELEASE: [(sp.Ge, 1)],
            Kind.DELAY: [(sp.Ge, 0)],
            Kind.DEFECT_RATE: [(sp.Gt, 0), (sp.Lt, 1)],
        }[self.kind]
        return [relation(self.expression, end, evaluate=False) for relation, end in relations]


@dataclass(frozen=True)
class Domain:
    """Where a plan's symbols may lie.

    Attributes
    ----------
    parameters
        The plan's rates, release numbers and delays that hold symbols, each once.
    ranges
        For each symbol, an interval that holds every value that it may take.
    side_conditions
        What the ranges cannot say: which expressions are whole, and which rates differ.
    wait_lengths
        The number of steps in each wait for a late result.
    """

    parameters: tuple[Parameter, ...]
    ranges: Mapping[sp.Symbol, sp.Interval]
    side_conditions: tuple[Boolean, ...]
    wait_lengths: tuple[sp.Expr, ...]

    @cached_property
    def conditions(self) -> tuple[Boolean, ...]:
        """The ends of each range, the bounds that those do not imply, and the side conditions."""
        ends = [end for symbol, span in self.ranges.items() for end in _ends(symbol, span)]
        bounds = [bound for parameter in self.parameters for bound in parameter.bounds()]
        unimplied = [bound for bound in bounds if not self._implies(bound)]
        return tuple(dict.fromkeys([*ends, *unimplied, *self.side_conditions]))

    def _implies(self, bound: sp.Rel) -> bool:
        solved = _solve(bound)
        return solved is not None and _is_within(self.ranges[solved.symbol], solved.values)

    @cached_property
    def shifts(self) -> dict[sp.Expr, sp.Expr]:
        """Each symbol in terms of a new one, whose sign sympy knows if the range has an end."""
        shifts = {symbol: _covering(span) for symbol, span in self.ranges.items()}
        for length in self.wait_lengths:
            # A delay that is rounded up to whole blocks is no rational function of the symbols.
            # All that is used of it is that the wait's length is at least 0.
            constant, rounded = length.as_coeff_Add()
            if isinstance(rounded, sp.ceiling):
                shifts.setdefault(rounded, sp.Dummy(nonnegative=True) - constant)
        return shifts

    def narrowed(self) -> "Domain":
        """The part of the domain in which each symbol has its customary range.

        That is up to 1 for a symbol in a rate, but from 1 up for one that no rate rises with,
        such as the N of 1/N, and for one that is in release numbers only. A symbol that is in
        delays only runs from 0 up.
        """
        ranges = dict(self.ranges)
        inner_point = {
            symbol: shift.subs(dict.fromkeys(shift.free_symbols, 1))
            for symbol, shift in self.shifts.items()
        }
        for symbol, span in self.ranges.items():
            uses = [each for each in self.parameters if symbol in symbols_in(each.expression)]
            rates = [each.expression for each in uses if each.kind is Kind.RATE]
            slopes = (rate.diff(symbol).xreplace(inner_point) for rate in rates)
            if all(each.kind is Kind.DELAY for each in uses):
                part = span & NOT_NEGATIVE
            elif span.sup > 1 and not any(slope.is_positive for slope in slopes):
                part = span & FROM_ONE
            else:
                part = span & UP_TO_ONE
            if isinstance(part, sp.Interval):
                ranges[symbol] = part
        return replace(self, ranges=ranges)


def _covering(span: sp.Set) -> sp.Expr:
    """An expression that covers ``span`` as a new symbol, t, ranges over [0, infinity).

    A range from a upwards is a + t, one from b downwards is b - t, and one from a to b is
    a + (b - a) / (1 + t). The last reaches a only in the limit, where a weak inequality still holds
    by continuity. A range with no end gets a symbol of unknown sign, so no proof can rest on it.
    """
    t = sp.Dummy(nonnegative=True)
    if span.inf.is_finite:
        return span.inf + (span.measure / (1 + t) if span.sup.is_finite else t)
    return span.sup - t if span.sup.is_finite else sp.Dummy(real=True)


@remembered
def symbols_in(expression: sp.Basic) -> frozenset[sp.Symbol]:
    """The free symbols, of which an indexed one such as f[1] counts once."""
    bases = {indexed.base.label for indexed in expression.atoms(sp.Indexed)}
    return frozenset(expression.free_symbols - bases)


def domain_of(samplings: Samplings, *others: Parameter) -> Domain:
    """The domain of a plan's symbols, and of those in any ``others``, such as a defect rate."""
    found = dict.fromkeys([*_parameters(samplings), *others])
    parameters = tuple(each for each in found if each.expression.free_symbols)
    symbols = (s for each in parameters for s in sp.ordered(symbols_in(each.expression)))
    allowed = {symbol: _declared_range(symbol) for symbol in symbols}
    for parameter in parameters:
        for bound in parameter.bounds():
            if solved := _solve(bound):
                allowed[solved.symbol] = _intersection(allowed[solved.symbol], solved.values)
                if allowed[solved.symbol].is_empty:
                    raise InputError(
                        f"the {parameter.kind} {parameter.expression} needs {bound}, but no value "
                        f"of {solved.symbol} meets that, its own assumptions and the plan's other "
                        "conditions"
                    )
    side_conditions = (each for each in _side_conditions(samplings) if each is not sp.true)
    return Domain(
        parameters,
        {symbol: _enclosing(values) for symbol, values in allowed.items()},
        tuple(dict.fromkeys(side_conditions)),
        tuple(sp.sympify(each.level.i) for each in samplings.values() if each.waits),
    )


def _declared_range(symbol: sp.Symbol) -> sp.Set:
    """The real numbers of the sign that ``symbol`` was declared to have, and 0."""
    low = 0 if symbol.is_nonnegative else -sp.oo
    high = 0 if symbol.is_nonpositive else sp.oo
    return sp.Interval(low, high)


def _parameters(samplings: Samplings) -> Iterator[Parameter]:
    """The rates, then the release numbers, and then the delays of the levels."""
    levels = [sampling.level for sampling in samplings.values() if not sampling.waits]
    yield from (Parameter(Kind.RATE, sp.sympify(level.f)) for level in levels)
    yield from (Parameter(Kind.RELEASE, sp.sympify(level.i)) for level in levels)
    yield from (Parameter(Kind.DELAY, sp.sympify(level.delay)) for level in levels)


def _side_conditions(samplings: Samplings) -> Iterator[Boolean]:
    """Counts and block lengths are whole, and the two rates on either side of a wait differ."""
    for sampling in samplings.values():
        level = sampling.level
        if sampling.waits:
            here, there = sp.sympify(level.f), sp.sympify(samplings[level.on_clear].level.f)
            yield _differ(here, there)
            continue
        wholes = [level.i, level.delay, *([sampling.size] if sampling.in_blocks else [])]
        for whole in map(sp.sympify, wholes):
            if not whole.is_integer:
                yield sp.Contains(whole, sp.S.Integers, evaluate=False)


@remembered
def _differ(first: sp.Expr, second: sp.Expr) -> Boolean:
    """The condition that two rates differ, in one form whichever comes first."""
    if sp.cancel(first - second) == 0:
        raise InputError(
            f"the rates {first} and {second} are equal, so a move between them is not late; "
            "write the two rates in the same way"
        )
    return sp.Ne(*sorted((first, second), key=sp.default_sort_key, reverse=True))


class _Solved(NamedTuple):
    """The real ``values`` of ``symbol`` that satisfy an inequality."""

    symbol: sp.Symbol
    values: sp.Set


@remembered
def _solve(bound: sp.Rel) -> _Solved | None:
    """Solve a bound on a ratio of polynomials in one symbol. For any other bound, None."""
    symbol, *others = symbols_in(bound)
    if others:
        return None
    try:
        parts = sp.fraction(sp.together(bound.lhs - bound.rhs))
        ratio = tuple(sp.Poly(part, symbol, domain=sp.QQ) for part in parts)
    except sp.polys.polyerrors.BasePolynomialError:
        return None
    return _Solved(symbol, solve_rational_inequalities([[(ratio, bound.rel_op)]]))


@remembered
def _intersection(first: sp.Set, second: sp.Set) -> sp.Set:
    return first & second


@remembered
def _is_within(inner: sp.Set, outer: sp.Set) -> bool:
    return bool(inner.is_subset(outer))


@remembered
def _enclosing(values: sp.Set) -> sp.Set:
    """An interval whose ends are rational or infinite, or one number, that holds ``values``."""
    low, high = values.inf, values.sup
    if low.is_finite and not low.is_Rational:
        low = sp.floor(low * END_DENOMINATOR) / END_DENOMINATOR
    if high.is_finite and not high.is_Rational:
        high = sp.ceiling(high * END_DENOMINATOR) / END_DENOMINATOR
    left_open, right_open = (values.contains(end) is not sp.true for end in (low, high))
    return sp.Interval(low, high, left_open, right_open)


@remembered
def _ends(symbol: sp.Symbol, span: sp.Set) -> tuple[sp.Rel, ...]:
    """The inequalities that say that ``symbol`` lies in ``span``."""
    lower = (sp.Ge if span.inf in span else sp.Gt)(symbol, span.inf, evaluate=False)
    upper = (sp.Le if span.sup in span else sp.Lt)(symbol, span.sup, evaluate=False)
    return tuple(end for end in (lower, upper) if end.rhs.is_finite)
