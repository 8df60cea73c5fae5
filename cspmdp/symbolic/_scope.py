"""A plan compiled for sympy, and the two moves to which Theorem 2 reduces Nature's decisions."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.matrices.expressions.matexpr import MatrixElement

from .._base.errors import InputError, shown
from .._base.numbers import exact, is_symbolic
from .._plans.compiled import compile_plan
from .._plans.inspector import PERFECT
from .._plans.level import Level
from .._plans.plan import Plan, live_levels
from .._plans.sampling import Sampling, Waiting
from .._plans.support import Topic

Samplings = Mapping[str, Sampling]  # by level, with the start first

CLEAR, FLOOD = 0, 1  # Nature's two moves, as they appear in the keys of a program's variables


class Move(NamedTuple):
    """Decision ``k``, taken at so many ``counts`` of a level, surely leads to ``target``."""

    k: sp.Expr
    counts: sp.Expr
    target: str


def samplings_for(plan: Plan, asked: Topic) -> Samplings:
    """Nature's decisions at each live level, with q, w and w' as sympy expressions."""
    live_levels(plan, symbols=True)  # refuses anything but a plan
    plan = Plan(map(_without_floats, plan.levels), plan.sampling, plan.name, plan.lot_size)
    samplings = compile_plan(plan, PERFECT, asked, symbols=True).computing_in(sp.sympify).samplings
    for wait in samplings.values():
        if isinstance(wait, Waiting):
            # A symbolic delay d arrives rounded up to blocks as -floor(-d/N), even where N is 1.
            steps = wait.before.level.delay if wait.size == 1 else wait.level.i
            wait.level = replace(wait.level, i=sp.sympify(steps).rewrite(sp.ceiling))
    return samplings


def _without_floats(level: Level) -> Level:
    """The level with f/2 for 0.5*f, since a proof cannot rest on rounded coefficients.

    A parameter that would not become a number, once its symbols had values, is refused.
    """
    changes = {}
    for key in ("f", "i", "delay"):
        if not is_symbolic(value := getattr(level, key)):
            continue
        where = f"level {level.name!r}: {key}"
        if not isinstance(value, sp.Expr):
            raise InputError(f"{where} must be a number or a sympy expression, not {shown(value)}")
        if not value.is_commutative or value.has(AppliedUndef, MatrixElement, sp.UnevaluatedExpr):
            raise InputError(
                f"{where} is {value}, which cannot be evaluated by giving its symbols real values; "
                "write it with ordinary symbols and known functions"
            )
        fractions = {x: sp.Rational(exact(float(x), where)) for x in value.atoms(sp.Float)}
        changes[key] = value.xreplace(fractions)
    return replace(level, **changes)


def moves(sampling: Sampling) -> dict[int, Move]:
    """Good units at every count, or defectives at the first. A wait is flooded throughout."""
    level, flood = sampling.level, highest_decision(sampling)
    if not sampling.clear_or_flood:
        raise InputError(
            f"level {level.name!r}: Theorem 2 holds only if remainders pass; see block_optimum"
        )
    if sampling.waits:
        return {FLOOD: Move(flood, level.i, level.on_defect)}
    return {CLEAR: Move(sp.S.Zero, level.i, level.on_clear), FLOOD: Move(flood, 1, level.on_defect)}


def highest_decision(sampling: Sampling) -> sp.Expr:
    """The paper's K under a hidden draw, where N may be a symbol: a block of defectives, or one."""
    return sp.sympify(sampling.size) if sampling.in_blocks else sp.S.One
