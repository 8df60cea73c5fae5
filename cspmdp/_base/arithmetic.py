"""One type for "a number", and the conversions between the kinds that the package computes in.

Most formulas are written once and run on whatever they are given: fractions for exact answers,
decimals for proofs in bounds, numpy arrays for curves, and sympy expressions for closed forms.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from decimal import MAX_EMAX, MIN_EMIN, Context, Decimal, getcontext, localcontext
from fractions import Fraction
from math import log10
from typing import Any, Protocol

GUARD_DIGITS = 10  # beyond the precision, in a quotient that is cut off before it is rounded


class Numeric(Protocol):
    """Anything that does arithmetic. One computation keeps to one kind, mixed only with ints.

    The operands are ``Any`` because each kind accepts a different set of them.
    """

    def __add__(self, other: Any, /) -> "Numeric": ...
    def __radd__(self, other: Any, /) -> "Numeric": ...
    def __sub__(self, other: Any, /) -> "Numeric": ...
    def __rsub__(self, other: Any, /) -> "Numeric": ...
    def __mul__(self, other: Any, /) -> "Numeric": ...
    def __rmul__(self, other: Any, /) -> "Numeric": ...
    def __truediv__(self, other: Any, /) -> "Numeric": ...
    def __rtruediv__(self, other: Any, /) -> "Numeric": ...
    def __pow__(self, other: Any, /) -> Any: ...
    def __neg__(self) -> "Numeric": ...
    def __abs__(self) -> "Numeric": ...
    def __lt__(self, other: Any, /) -> Any: ...
    def __le__(self, other: Any, /) -> Any: ...
    def __gt__(self, other: Any, /) -> Any: ...
    def __ge__(self, other: Any, /) -> Any: ...
    def __float__(self) -> float: ...


# Turns a plan's exact parameter into the kind of number that a computation uses.
Convert = Callable[[Fraction], Numeric]


def unchanged(value: Fraction) -> Fraction:
    """The conversion of exact arithmetic."""
    return value


def to_decimal(value: Fraction | int) -> Decimal:
    """Round a fraction to the current precision."""
    return Decimal(value.numerator) / value.denominator


def quotient(numerator: int, denominator: int, number: Convert) -> Numeric:
    """``number(Fraction(numerator, denominator))``, for integers of thousands of digits.

    In decimals only the leading digits of the quotient are worked out. That is far quicker than
    reducing the fraction and converting both of its parts.
    """
    if number is not to_decimal or not numerator:
        return number(Fraction(numerator, denominator))
    leading_zeros = int((denominator.bit_length() - numerator.bit_length()) * log10(2))
    places = getcontext().prec + GUARD_DIGITS + max(leading_zeros, 0)
    return Decimal(numerator * 10**places // denominator).scaleb(-places)


def decimals(digits: int) -> AbstractContextManager[Context]:
    """Decimal arithmetic whose exponents neither overflow nor underflow."""
    return localcontext(Context(prec=digits, Emin=MIN_EMIN, Emax=MAX_EMAX))
