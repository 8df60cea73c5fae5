"""What the calculator knows of each family, derived from the package's own plans."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import sympy as sp

import cspmdp
from cspmdp import Level, Plan, symbolic
from cspmdp._plans.compiled import CompiledPlan, compile_plan
from cspmdp._plans.families import FAMILIES, Family
from cspmdp._plans.inspector import Step
from cspmdp._plans.sampling import SAMPLINGS

from . import calculator_words
from .javascript import curve_function, exact_formula, float_function, literal

MOST_LEVELS = 5

I, F, K, X = sp.symbols("i f k x", positive=True)  # noqa: E741
P = sp.Symbol("p", positive=True)  # a defect rate, or the share of defectives in a block
G = sp.Symbol("g", positive=True)  # a trial limit

UNIT_FAMILIES = {name: f for name, f in FAMILIES.items() if "lot_size" not in f.required}


class Variant(NamedTuple):
    """A family, with one choice of the parameters that change its diagram."""

    name: str
    family: Family
    shape: dict[str, int | str]

    def plan(self) -> Plan:
        """The variant's plan, with symbols for its other parameters."""
        counts = {str(symbol): symbol for symbol in (K, X) if str(symbol) in _takes(self.family)}
        return self.family(**{"i": I, "f": F, **counts, **self.shape})


def _takes(family: Family) -> list[str]:
    return [*family.required, *family.optional]


def variants() -> Iterator[Variant]:
    """Every variant with up to ``MOST_LEVELS`` sampling levels."""
    for name, family in UNIT_FAMILIES.items():
        if "levels" not in family.required:
            yield Variant(name, family, {})
            continue
        for levels in range(1, MOST_LEVELS + 1):
            if "r" in family.optional:
                for r in range(1, levels + 1):
                    yield Variant(name, family, {"levels": levels, "r": r})
            elif "fallback" in family.optional:
                for fallback in ("level", "check"):
                    yield Variant(name, family, {"levels": levels, "fallback": fallback})
            else:
                yield Variant(name, family, {"levels": levels})
    yield Variant("csp1", FAMILIES["csp1"], {"remainder": "screen"})
    # No move between equal rates is late, and at f = 1 CSP-T alone has some rates of each kind.
    yield Variant("csp_t", FAMILIES["csp_t"], {"f": 1})


def _compiled(plan: Plan) -> CompiledPlan:
    return compile_plan(plan, symbols=True).computing_in(sp.sympify)


def _with_waits(plan: Plan) -> tuple[Plan, dict[sp.Symbol, sp.Expr]]:
    """The plan with a wait of s_n blocks at its n-th rate, and the rate of each s_n.

    The page sets s_n to the delay times the rate, which it rounds up unless the sampling is by
    probability. So one formula serves for both, and with every s_n = 0 for results on time.
    """
    rates = dict.fromkeys(level.f for level in plan.levels)
    blocks = {f: sp.Symbol(f"s{n}", integer=True, nonnegative=True) for n, f in enumerate(rates)}
    late = Plan([replace(v, delay=blocks[v.f] / v.f) for v in plan.levels], "block")
    return late, {symbol: sp.sympify(f) for f, symbol in blocks.items()}


def _level(level: Level) -> dict[str, object]:
    return {
        "name": level.name,
        "f": exact_formula(sp.sympify(level.f)),
        "i": exact_formula(sp.sympify(level.i)),
        "onClear": level.on_clear,
        "onDefect": level.on_defect,
        "remainder": level.remainder,
    }


def _variant(variant: Variant) -> dict[str, object]:
    plan = variant.plan()
    late, wait_rates = _with_waits(plan)
    parameters = (I, F, K, X, *wait_rates)
    return {
        "levels": [_level(level) for level in plan.levels],
        "waitRates": {str(symbol): exact_formula(f) for symbol, f in wait_rates.items()},
        "compiled": [
            _level(sampling.level) | {"waits": sampling.waits}
            for sampling in _compiled(late).samplings.values()
        ],
        "aoq": curve_function(symbolic.aoq(late, P, simplify=False), P, parameters),
        "afi": curve_function(symbolic.afi(late, P, simplify=False), P, parameters),
    }


def _family(name: str, family: Family) -> dict[str, object]:
    own = next(variant for variant in variants() if variant.name == name).plan()
    holds_blocks = any(level.remainder != "pass" for level in own.levels)
    return {
        "title": family.title,
        "takes": _takes(family),
        "leastI": family.least_i,
        "holdsBlocks": holds_blocks,
        "samplings": ["block"] if holds_blocks else list(SAMPLINGS),
    }


def _step(sampling: str, remainder: str, f: sp.Expr, k: sp.Expr) -> Step:
    """The step, from one inspection to the next, that Nature's decision ``k`` makes."""
    plan = Plan([Level("any", f, 1, "any", "any", remainder)], sampling)
    return _compiled(plan).samplings["any"].chosen(k)


def _exact_steps(sampling: str, k: sp.Expr, *remainders: str) -> dict[str, object]:
    """For each remainder, q, w and w' in a level's rate f and Nature's share p."""
    steps = {remainder: _step(sampling, remainder, F, k) for remainder in remainders}
    return {
        remainder: {
            "rejected": exact_formula(step.rejected),
            "w": exact_formula(step.w),
            "wPrime": exact_formula(step.w_prime),
        }
        for remainder, step in steps.items()
    }


def _best_shares(remainder: str) -> dict[str, object]:
    """Where a rejected block is held: the real share p of defectives that gains most at a limit g.

    At a level she repeats the block until it is rejected. In a wait each block stands alone.
    """
    step = _step("block", remainder, F, P / F)
    gain = step.w - G * step.w_prime
    (at_level,), (in_wait,) = (sp.solve(sp.diff(x, P), P) for x in (gain / step.rejected, gain))
    return {"atLevel": float_function(at_level, (G, F)), "inWait": float_function(in_wait, (G, F))}


def _in_line() -> dict[str, object]:
    """The step when k places of a block of N are risked, and the real k at which it gains most."""
    size, h_next = sp.symbols("N h", positive=True)
    step = _step("in-line", "pass", 1 / size, K)
    assert sp.cancel(step.w_prime) == size  # so the best k does not depend on g
    (best,) = sp.solve(sp.diff(step.w + step.counted * h_next, K), K)
    return {
        "rejected": float_function(sp.factor(step.rejected), (size, K)),
        "w": float_function(sp.factor(step.w), (size, K)),
        "bestK": float_function(best, (size, h_next)),
    }


def formulas() -> str:
    """The script that defines ``CSPMDP``."""
    data = {
        "version": cspmdp.__version__,
        "mostLevels": MOST_LEVELS,
        "families": {name: _family(name, family) for name, family in UNIT_FAMILIES.items()},
        **calculator_words.words(),
        "steps": {
            "probability": _exact_steps("probability", P, "pass"),
            "block": _exact_steps("block", P / F, "pass", "screen", "discard"),
            "systematic": _exact_steps("systematic", P, "pass", "screen"),
        },
        "bestShares": {remainder: _best_shares(remainder) for remainder in ("screen", "discard")},
        "inLine": _in_line(),
        "variants": {
            " ".join(map(str, [variant.name, *variant.shape.values()])): _variant(variant)
            for variant in variants()
        },
    }
    return f"// Generated from cspmdp when the book is built.\nconst CSPMDP = {literal(data)};\n"
