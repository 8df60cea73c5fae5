"""Every function, on seeded random plans whose parameters are rational functions of the symbols.

The points are the test's own. They are drawn from a wide grid, and kept if Plan accepts the
numbers, so they owe nothing to the package's idea of a symbol's range.
"""

import random
from dataclasses import replace
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
import sympy as sp
from examples import seeds
from scipy.optimize import linprog

import cspmdp
from cspmdp import InputError, Level, Plan, models, symbolic

i, f, d, p = sp.symbols("i f d p", positive=True)

RATES = [f, f / 2, 2 * f, f**2, 1 - f, 1 / (1 + f), f / (1 + f), 2 * f / (1 + f), 1 / (2 * f + 3)]
RATES += [(1 + f) / (2 + 3 * f), f / (1 + f**2), 1 / (1 + i), sp.S.One, sp.Rational(1, 3)]
BLOCK_RATES = [f, f / 2, f / (1 + f), 2 * f / (1 + f), 1 / (1 + i), sp.S.One, sp.Rational(1, 3)]
RELEASES = [i, i + 2, i - 1, 2 * i, i**2, 61 - i, 60 / i, i * (i + 1) / 2, sp.S.One, sp.Integer(4)]
GRID = {
    i: [sp.Rational(n) for n in ("0", "1/2", "1", "2", "3", "12", "60")],
    f: [sp.Rational(n) for n in ("1/21", "1/9", "1/3", "1/2", "9/10", "1", "2", "15")],
    d: [sp.Integer(n) for n in (0, 1, 25)],
}


def symbolic_plan(seed, most_levels):
    """Random moves. Every third plan draws from blocks, and every fourth has a late level."""
    rng = random.Random(seed)
    names = [f"n{j}" for j in range(rng.randint(2, most_levels))]
    rates = BLOCK_RATES if seed % 3 == 2 else RATES
    levels = [
        Level(name, rng.choice(rates), rng.choice(RELEASES), onward, rng.choice(names))
        for name, onward in zip(names, [*names[1:], rng.choice(names)], strict=True)
    ]
    if seed % 4 == 3:
        levels[-1] = replace(levels[-1], delay=rng.choice([d, 2 * d + 1]))
    return Plan(levels, "block" if seed % 3 == 2 else "probability")


def instances(plan, count=8):
    """Points of the grid at which the plan is a plan, each with that plan in numbers."""
    points = [dict(zip(GRID, values, strict=True)) for values in product(*GRID.values())]
    random.Random(1).shuffle(points)
    found = []
    for point in points:
        try:
            numerical = Plan([in_numbers(level, point) for level in plan.levels], plan.sampling)
        except InputError:
            continue
        if late_moves(numerical) >= late_moves(plan) or not point[d] and plan.levels[-1].delay == d:
            found.append((point, numerical))
        if len(found) == count:
            break
    assert found
    return found


def in_numbers(level, point):
    values = {key: sp.sympify(getattr(level, key)).subs(point) for key in ("f", "i", "delay")}
    return replace(level, **values)


def late_moves(plan):
    named = {level.name: level for level in plan.levels}
    return {(level.name, to) for level in plan.levels for to in level.late_exits(named)}


def exact(value):
    return Fraction(str(value))


@pytest.mark.parametrize("seed", seeds(8, 60))
def test_uaoql_and_cycles(seed):
    plan = symbolic_plan(seed, 4)
    formula, every = symbolic.uaoql(plan), symbolic.cycles(plan, contenders_only=False)
    for point, numerical in instances(plan):
        expected = cspmdp.uaoql(numerical).exact
        assert exact(formula.subs(point)) == expected, point
        assert max(exact(cycle.ratio.subs(point)) for cycle in every) == expected, point


@pytest.mark.parametrize("seed", seeds(4, 40))
def test_uaoql_in_symbols_that_may_be_negative(seed):
    """The same plans, with each symbol written as a nominal value and a deviation from it."""
    df, di = sp.symbols("df di", real=True)
    plan, deviations = symbolic_plan(seed, 4), {f: sp.Rational(9, 10) + df, i: 12 - di}
    levels = [in_numbers(level, deviations) for level in plan.levels]
    formula = symbolic.uaoql(Plan(levels, plan.sampling))
    for point, numerical in instances(plan):
        at = point | {df: point[f] - sp.Rational(9, 10), di: 12 - point[i]}
        assert exact(formula.subs(at)) == cspmdp.uaoql(numerical).exact, point


@pytest.mark.parametrize("seed", seeds(4, 60))
def test_program(seed):
    plan = symbolic_plan(seed, 4)
    lp = symbolic.program(plan)
    unknowns = list(lp.variables.values())
    rows = [lp.objective, *(equation.lhs for equation in lp.balance.values()), lp.total.lhs]
    matrix = sp.Matrix(rows).jacobian(unknowns)
    for point, numerical in instances(plan):
        objective, *constraints = np.array(matrix.subs(point), float)
        best = linprog(-objective, A_eq=constraints, b_eq=[0] * len(lp.balance) + [1])
        assert -best.fun == pytest.approx(cspmdp.uaoql(numerical).value, abs=1e-9), point


def proof_is_checked(plan):
    """Whether there is a proof. If so, its value and its dual solution hold in its domain."""
    try:
        proof = symbolic.prove(plan)
    except InputError as error:
        assert "no one rule could be proved best" in str(error)
        return False
    compared = 0
    for point, numerical in instances(plan):
        if not all(condition.subs(point) for condition in proof.domain):
            continue
        assert exact(proof.value.subs(point)) == cspmdp.uaoql(numerical).exact, point
        assert all(size.subs(point) >= 0 for size in proof.solution.values())
        model = models.decision_model(numerical)
        potentials = {name: h.subs(point) for name, h in proof.potentials.items()}
        h_of = {name: sp.lambdify([*h.free_symbols] or [p], h) for name, h in potentials.items()}
        h = [h_of[name](count) for name, count in model.states]
        allowance = float(proof.value.subs(point)) * model.w_prime
        assert (allowance + (model.leaves - model.q) @ h - model.w).min() > -1e-9, point
        compared += 1
    return compared > 0


@pytest.mark.slow
@pytest.mark.parametrize("first", range(4))
def test_prove(first):
    some = range(4) if not first else range(20 * first - 16, 20 * first + 4)
    checked = [proof_is_checked(symbolic_plan(seed, 2 + seed % 2)) for seed in some]
    assert sum(checked) >= len(some) // 4


@pytest.mark.parametrize("seed", seeds(4, 60))
def test_aoq_and_afi(seed):
    plan = symbolic_plan(seed, 2 if seed % 2 else 4)
    for derive, compute in ((symbolic.aoq, cspmdp.aoq), (symbolic.afi, cspmdp.afi)):
        formula = derive(plan, p, simplify=bool(seed % 2))
        for point, numerical in instances(plan, 4):
            derived = formula.xreplace(point | {p: sp.Float("0.07", 60)})
            assert float(derived) == pytest.approx(compute(numerical, "7%"), rel=1e-9), point


@pytest.mark.parametrize("seed", seeds(3, 30))
def test_block_optimum(seed):
    rng = random.Random(seed)
    family = rng.choice([cspmdp.csp4, cspmdp.csp5])
    plan = family(rng.choice(RELEASES), rng.choice([rate for rate in BLOCK_RATES if rate != 1]))
    best = symbolic.block_optimum(plan)
    for point, numerical in instances(plan, 4):
        assert exact(best.value.subs(point).doit()) == cspmdp.uaoql(numerical).exact, point
        assert best.bound.subs(point) >= best.value.subs(point)
