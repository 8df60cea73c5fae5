"""sympy expressions, and the data that holds them, written as JavaScript."""

import json
from collections.abc import Sequence
from dataclasses import dataclass

import sympy as sp

# The page supplies these two, so that powers of 1 - p keep their digits when p is small.
_SURVIVE = sp.Function("survive")  # survive(p, n) = (1 - p)**n
_FAIL = sp.Function("fail")  # fail(p, n) = 1 - (1 - p)**n


@dataclass(frozen=True)
class Code:
    """JavaScript, to be written as it stands."""

    text: str


def literal(value: object) -> str:
    """As JSON, except that any :class:`Code` inside dictionaries is left unquoted."""
    if isinstance(value, Code):
        return value.text
    if isinstance(value, dict):
        entries = (f"{json.dumps(key)}: {literal(item)}" for key, item in value.items())
        return "{" + ",\n".join(entries) + "}"
    return json.dumps(value)


def exact_formula(expression: sp.Expr) -> dict[str, object]:
    """A quotient of two polynomials, term by term, which the page evaluates in fractions."""
    degrees: dict[str, int] = {}  # the highest power of each symbol, above or below the line

    def terms(polynomial: sp.Expr) -> list[dict[str, object]]:
        found: list[dict[str, object]] = []
        for monomial, coefficient in polynomial.as_coefficients_dict().items():
            assert coefficient.is_Integer, polynomial
            powers = {str(x): int(n) for x, n in monomial.as_powers_dict().items() if x != 1}
            degrees.update({x: n for x, n in powers.items() if n > degrees.get(x, 0)})
            found.append({"coefficient": int(coefficient), "powers": powers})
        return found

    numerator, denominator = sp.fraction(sp.cancel(expression))
    return {"numerator": terms(numerator), "denominator": terms(denominator), "degrees": degrees}


def float_function(expression: sp.Expr, arguments: Sequence[sp.Symbol]) -> Code:
    """A function of ``arguments``, in floating point."""
    return Code(f"({', '.join(map(str, arguments))}) => {sp.jscode(expression)}")


def curve_function(expression: sp.Expr, p: sp.Symbol, parameters: Sequence[sp.Symbol]) -> Code:
    """A function of the defect rate ``p``, an object of ``parameters``, survive and fail."""
    shared, (result,) = sp.cse(_stable(expression, p), sp.numbered_symbols("t"), order="none")
    helpers = {"survive": "survive", "fail": "fail"}

    def code(part: sp.Expr) -> str:
        return sp.jscode(part, user_functions=helpers, order="none")

    steps = "".join(f"const {name} = {code(part)}; " for name, part in shared)
    named = ", ".join(map(str, parameters))
    return Code(f"({p}, {{{named}}}, survive, fail) => {{ {steps}return {code(result)}; }}")


def _stable(expression: sp.Expr, p: sp.Symbol) -> sp.Expr:
    """Hand each power of q = 1 - p, and 1 minus such a power, to the page's two functions.

    A multi-level plan's formula repeats its parts many times, so each is rewritten only once.
    """
    q = 1 - p
    done: dict[sp.Expr, sp.Expr] = {}

    def is_power(part: sp.Expr) -> bool:
        return bool(part.is_Pow and part.base == q)

    def rewritten(part: sp.Expr) -> sp.Expr:
        if part not in done:
            if is_power(part):
                done[part] = _SURVIVE(p, part.exp)
            elif part.is_Add and is_power(1 - part):
                done[part] = _FAIL(p, (1 - part).exp)
            else:
                done[part] = part.func(*map(rewritten, part.args)) if part.args else part
        return done[part]

    return rewritten(expression)
