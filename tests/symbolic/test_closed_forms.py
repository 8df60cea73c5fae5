from fractions import Fraction
from itertools import product

import pytest
import sympy as sp
from examples import random_plan

import cspmdp
from cspmdp import InputError, Level, Plan, symbolic
from cspmdp._plans.families import FAMILIES
from cspmdp.models import decision_model
from cspmdp.programs import solve

i, f, k, x, p, N = sp.symbols("i f k x p N", positive=True)

CASES = [
    *((name, {}) for name in ("csp1", "csp4", "csp5", "csp_t")),
    ("csp2", {"k": k}),
    ("csp3", {"k": k}),
    ("csp_v", {"x": x}),
    ("mlp", {"levels": 3}),
    ("mlp", {"levels": 4, "r": 2}),
    ("mlp_t", {"levels": 3}),
    *(("h106", {"levels": n, "fallback": to}) for n in (1, 2, 3) for to in ("level", "check")),
]


def same(a, b):
    return sp.simplify(a - b) == 0


def numeric(name, extra, at):
    given = {key: at.get(value, value) for key, value in extra.items()}
    return FAMILIES[name](at[i], at[f], **given)


def test_section_6_is_derived_and_proved():
    proof = symbolic.prove(cspmdp.csp1(i, f))
    names = {str(variable): size for variable, size in proof.solution.items()}
    assert same(proof.value, (1 - f) / (i * f + 1))
    assert same(names["x_screen_0"], f / (i * f + 1))
    assert same(names["x_sample_1"], 1 / (i * f + 1))
    assert same(symbolic.prove(cspmdp.csp1(i, 1 / N, sampling="block")).value, (N - 1) / (N + i))


def test_a_proof_may_need_a_potential_that_rises_through_a_flooded_level():
    assert same(symbolic.prove(cspmdp.csp2(i, f)).value, 2 * (1 - f) / (i * f + 2))
    plan = cspmdp.csp3(50, "1/10")
    assert symbolic.prove(plan).value == cspmdp.uaoql(plan).exact


def test_no_proof_is_claimed_where_the_best_rule_changes():
    with pytest.raises(InputError, match="no one rule"):
        symbolic.prove(cspmdp.csp2(i, f, k))


def test_csp2_has_two_contenders():
    ratios = sorted(
        (cycle.ratio for cycle in symbolic.cycles(cspmdp.csp2(i, f, k))), key=lambda r: r.has(k)
    )
    assert len(ratios) == 2
    assert same(ratios[0], 2 * (1 - f) / (2 + i * f))
    assert same(ratios[1], (1 - f) / (1 + k))


@pytest.mark.parametrize(("levels", "r"), [(1, 1), (3, 1), (4, 2), (5, 5)])
def test_the_mlp_formula(levels, r):
    expected = (1 - f**levels) / (1 + i * sum(f**j for j in range(1, r + 1)))
    assert same(symbolic.uaoql(cspmdp.mlp(i, f, levels, r)), expected)


@pytest.mark.parametrize(("build", "c"), [(cspmdp.csp4, (i - N + 1) / N), (cspmdp.csp5, i / N)])
def test_the_square_root_bound(build, c):
    found = symbolic.block_optimum(build(i, 1 / N))
    assert same(found.ratio.subs(found.share, p), p * (1 - p) / (1 + c * p))
    for at in ({i: 50, N: 10}, {i: 3, N: 7}):
        assert same(found.bound.subs(at), ((c + 2 - 2 * sp.sqrt(c + 1)) / c**2).subs(at))
        assert found.value.subs(at) <= found.bound.subs(at)


@pytest.mark.parametrize(("name", "extra"), CASES, ids=str)
@pytest.mark.slow
def test_each_closed_form_equals_the_program_on_a_grid(name, extra):
    formula = symbolic.uaoql(FAMILIES[name](i, f, **extra))
    for release, size, short in product(
        (5, 9, 70), (1, 2, 7), (1, 30) if extra.keys() & {"k", "x"} else (1,)
    ):
        at = {i: release, f: sp.Rational(1, size), k: short, x: short}
        plan, value = numeric(name, extra, at), formula.subs(at)
        assert Fraction(str(value)) == cspmdp.uaoql(plan).exact
        assert float(value) == pytest.approx(solve(decision_model(plan)).value, rel=1e-9)


@pytest.mark.parametrize("seed", range(15))
def test_a_users_plan_with_symbols(seed):
    def build(release, rate):
        shape = random_plan(seed).levels
        return Plan(
            Level(v.name, rate ** (n % 3), release + v.i - 1, v.on_clear, v.on_defect)
            for n, v in enumerate(shape)
        )

    formula = symbolic.uaoql(build(i, f))
    for at in product((1, 4, 90), (sp.Rational(1, 9), sp.Rational(4, 5))):
        assert Fraction(str(formula.subs({i: at[0], f: at[1]}))) == cspmdp.uaoql(build(*at)).exact


def test_dodges_curves_are_derived():
    effort = f / (f + (1 - f) * (1 - p) ** i)
    assert same(symbolic.afi(cspmdp.csp1(i, f), p), effort)
    assert same(symbolic.aoq(cspmdp.csp1(i, f), p), p * (1 - effort))


@pytest.mark.parametrize(("name", "extra"), CASES[:12], ids=str)
@pytest.mark.parametrize("simplify", [True, False])
@pytest.mark.slow
def test_the_derived_aoq_equals_the_computed_one(name, extra, simplify):
    at = {i: 9, f: sp.Rational(1, 3), k: 4, x: 2, p: sp.Rational(1, 11)}
    formula = symbolic.aoq(FAMILIES[name](i, f, **extra), p, simplify=simplify)
    expected = cspmdp.aoq(numeric(name, extra, at), "1/11")
    assert float(formula.subs(at)) == pytest.approx(expected, rel=1e-12)


def test_symbols_are_refused_by_the_numeric_routes():
    with pytest.raises(InputError, match="symbolic"):
        cspmdp.uaoql(cspmdp.csp1(i, f))
