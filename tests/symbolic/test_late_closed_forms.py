"""Closed forms with late results and with looking back, against the numerical engines."""

from dataclasses import replace
from fractions import Fraction
from itertools import product

import pytest
import sympy as sp

import cspmdp
from cspmdp import InputError, Plan, symbolic
from cspmdp.models import decision_model, reduced_model
from cspmdp.programs import solve

i, f, d, p, N = sp.symbols("i f d p N", positive=True)


def same(a, b):
    return sp.cancel(a - b) == 0


@pytest.mark.parametrize("derive", [symbolic.uaoql, lambda plan: symbolic.prove(plan).value])
def test_csp1(derive):
    screen, sample = cspmdp.csp1(i, 1 / N).levels
    assert same(derive(cspmdp.csp1(i, 1 / N, delay=d)), (1 - 1 / N) * (N + d) / (i + N + 2 * d))
    late_return = Plan([screen, replace(sample, delay=d)])
    assert same(derive(late_return), (1 - 1 / N) * (N + d) / (i + N + d))
    blocks = 1 + sp.ceiling(d / N)
    in_blocks = cspmdp.csp1(i, 1 / N, sampling="block", delay=d)
    assert same(derive(in_blocks), (N - 1) * blocks / (i + d + N * blocks))


@pytest.mark.parametrize("sampling", ["probability", "block"])
@pytest.mark.parametrize("late", [False, True])
def test_the_dual_is_feasible_in_the_full_numeric_model(sampling, late):
    proof = symbolic.prove(cspmdp.csp1(i, f, sampling=sampling, delay=d if late else 0))
    at = {i: 7, f: sp.Rational(1, 4), d: 9}
    model = decision_model(cspmdp.csp1(7, "1/4", sampling=sampling, delay=9 * late))
    potentials = {name: h.subs(at) for name, h in proof.potentials.items()}
    h = [
        float(potentials[n].subs(dict.fromkeys(potentials[n].free_symbols, u)))
        for n, u in model.states
    ]
    slack = float(proof.value.subs(at)) * model.w_prime + (model.leaves - model.q) @ h - model.w
    assert slack.min() == pytest.approx(0, abs=1e-12)


@pytest.mark.parametrize("sampling", ["probability", "block"])
@pytest.mark.parametrize(
    ("family", "extra"),
    [(cspmdp.csp2, {"k": 3}), (cspmdp.csp_t, {}), (cspmdp.mlp, {"levels": 2})],
    ids=["CSP-2", "CSP-T", "MLP"],
)
@pytest.mark.slow
def test_each_uaoql_equals_the_solvers_on_a_grid(family, extra, sampling):
    formula = symbolic.uaoql(family(i, f, **extra, sampling=sampling, delay=d))
    for release, size, delay in product((1, 40), (2, 5), (0, 1, 7, 300)):
        plan = family(release, Fraction(1, size), **extra, sampling=sampling, delay=delay)
        derived = formula.subs({i: release, f: sp.Rational(1, size), d: delay})
        assert Fraction(str(derived)) == cspmdp.uaoql(plan).exact


@pytest.mark.parametrize(
    ("plan", "limit"),
    [
        (cspmdp.csp1(50, "1/10", delay=20), "27/100"),
        (cspmdp.csp2(50, "1/10", delay=20), "18/55"),
        (cspmdp.csp_t(19, "1/2"), "7/141"),
        (cspmdp.csp_t(19, "1/2", delay=5), "37/304"),
    ],
)
def test_every_route_gives_the_reference_values(plan, limit):
    assert symbolic.uaoql(plan) == sp.Rational(limit)
    for model in (decision_model, reduced_model):
        assert solve(model(plan)).value == pytest.approx(float(Fraction(limit)), rel=1e-9)


def test_a_cycle_that_wins_only_with_no_delay_is_kept():
    """Flooding "a" gives 1/2. Going round by "b" gives 19/(23 + 100 d)."""
    levels = [
        cspmdp.Level("a", "1/2", 1, "b", "a"),
        cspmdp.Level("b", "1/20", 1, "c", "c"),
        cspmdp.Level("c", 1, 1, "a", "a", delay=100 * d),
    ]
    formula = symbolic.uaoql(Plan(levels))
    assert [formula.subs(d, late) for late in (0, 1)] == [sp.Rational(19, 23), sp.S.Half]


def test_dodges_curves_with_a_delay():
    u, v = ((1 - p) ** -i - 1) / p + d, 1 / (f * p) + d
    plan = cspmdp.csp1(i, f, delay=d)
    assert sp.simplify(symbolic.afi(plan, p) - (u + f * v) / (u + v)) == 0
    assert sp.simplify(symbolic.aoq(plan, p) - p * (1 - f) * v / (u + v)) == 0


@pytest.mark.parametrize("simplify", [True, False])
@pytest.mark.parametrize(
    "build",
    [
        lambda i, f, d: cspmdp.csp2(i, f, 3, sampling="systematic", delay=d),
        lambda i, f, d: cspmdp.csp4(i, f, delay=d),
        lambda i, f, d: cspmdp.csp1(i, f, sampling="block", delay=7),
        lambda i, f, d: cspmdp.csp1(i, f, remainder="screen"),
        lambda i, f, d: cspmdp.csp1(i, f, sampling="systematic", remainder="screen"),
    ],
)
def test_the_derived_curves_equal_the_computed_ones(build, simplify):
    at = {i: 9, f: sp.Rational(1, 3), d: 7, p: sp.Rational(1, 11)}
    for derived, computed in ((symbolic.aoq, cspmdp.aoq), (symbolic.afi, cspmdp.afi)):
        formula = derived(build(i, f, d), p, simplify=simplify)
        expected = computed(build(9, "1/3", 7), "1/11")
        assert float(formula.subs(at)) == pytest.approx(expected, rel=1e-12)


def test_what_has_no_closed_form_is_refused():
    with pytest.raises(InputError, match="with no delay"):
        symbolic.uaoql(cspmdp.csp5(i, 1 / N, delay=d))
    with pytest.raises(InputError, match="looking back"):
        symbolic.uaoql(cspmdp.csp1(i, f, remainder="screen"))


@pytest.mark.parametrize("derive", [symbolic.uaoql, lambda plan: symbolic.prove(plan).value])
def test_csp1_when_only_the_samples_are_late(derive):
    formula = derive(cspmdp.csp1(i, f, sample_delay=d))
    assert same(formula, (1 - f) * (1 + f * d) / (1 + f * i + f * d))
    assert formula.subs({i: 50, f: sp.Rational(1, 10), d: 20}) == sp.Rational(27, 80)
