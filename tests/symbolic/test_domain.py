"""A closed form holds wherever its plan is a plan, however the parameters are written."""

from dataclasses import replace
from fractions import Fraction

import pytest
import sympy as sp

import cspmdp
from cspmdp import InputError, Level, Plan, SolverError, symbolic
from cspmdp._plans.support import Topic
from cspmdp.symbolic import _blocks, _cycles, _program, _proof, _ratios
from cspmdp.symbolic._domain import domain_of
from cspmdp.symbolic._scope import samplings_for
from cspmdp.symbolic._signs import never_negative

i, f, g, k, d, p, N = sp.symbols("i f g k d p N", positive=True)
x, y = sp.symbols("x y", real=True)
minus = sp.Symbol("minus", negative=True)
R = sp.Rational
AT = {i: 50, f: R(1, 10)}


def proved(plan):
    return symbolic.prove(plan).value


def inside(proof, point):
    return all(condition.subs(point) for condition in proof.domain)


@pytest.mark.parametrize("derive", [symbolic.uaoql, proved])
def test_a_symbol_in_a_denominator_may_be_below_one(derive):
    assert derive(cspmdp.csp1(i, 2 * f / (1 + f))).subs(AT) == R(3, 37)


def test_csp_t_with_a_rate_written_in_odds():
    formula = symbolic.uaoql(cspmdp.csp_t(i, f / (1 + f)))
    assert formula.subs(AT) == R(10, 61)  # 16.4%
    assert formula.subs({i: 50, f: 7}) == cspmdp.uaoql(cspmdp.csp_t(50, "7/8")).exact


@pytest.mark.parametrize(
    ("release", "rate", "point"),
    [
        (i, 1 - f, {f: R(9, 10)}),
        (i, 2 * f, {f: R(1, 20)}),
        (i, f / 2, {f: R(3, 2)}),
        (i, 0.5 * f, {f: R(1, 5)}),
        (i, 1 / (1 + f), {f: R(1, 10)}),
        (i, 1 / (N - 100), {N: 110}),
        (i, 2 * f**2, {f: R(7, 10)}),
        (i, f / g, {f: 2, g: 5}),
        (i, f * g, {f: 3, g: R(1, 30)}),
        (i, f / (f + g), {f: 2, g: R(1, 3)}),
        (i, sp.sqrt(f), {f: R(1, 100)}),
        (i, 2**-k, {k: 3}),
        (i, sp.IndexedBase("f")[1], {sp.IndexedBase("f")[1]: R(1, 3)}),
        (i / 1000, f, {i: 7000}),
        (100 * i, f, {i: R(1, 50)}),
        (60 - i, f, {i: 55}),
        (i - 100 * k, f, {i: 203, k: 2}),
        (i + 3, f, {i: 0}),
        (2**k, f, {k: 4}),
        (N, 1 / N, {N: 6}),
        (i, R(1, 2) + x, {x: R(-2, 5)}),
        (i, 1 + x, {x: R(-9, 10)}),
        (i, 1 / (1 - x), {x: -9}),
        (i, 1 / x**2, {x: -3}),
        (i, -minus, {minus: R(-1, 10)}),
        (i, 1 + x + y, {x: R(1, 10), y: -1}),
        (50 + x, R(2, 5), {x: -49}),
        (50 + x - y, R(2, 5), {x: -40, y: 9}),
    ],
    ids=str,
)
def test_a_formula_holds_however_its_parameters_are_written(release, rate, point):
    point = AT | point
    numbers = (Fraction(str(sp.nsimplify(each.subs(point)))) for each in (release, rate))
    expected = cspmdp.uaoql(cspmdp.csp_t(*numbers)).exact
    assert symbolic.uaoql(cspmdp.csp_t(release, rate)).subs(point) == expected


def test_a_proof_states_its_domain():
    def stated(*parameters, **options):
        return list(map(str, symbolic.prove(cspmdp.csp1(*parameters, **options)).domain))

    whole_i = "Contains(i, Integers)"
    assert stated(i, 2 * f / (1 + f)) == ["f > 0", "f <= 1", "i >= 1", whole_i]
    assert stated(i - 4, 1 - f) == ["f >= 0", "f < 1", "i >= 5", "Contains(i - 4, Integers)"]
    assert stated(50, 1 / N, sampling="block") == ["N >= 1", "Contains(N, Integers)"]
    assert stated(50, f, delay=3) == ["f > 0", "f <= 1", "Ne(f, 1)"]
    assert stated(50, "1/10") == []
    assert stated(50, 1 + x) == ["x > -1", "x <= 0"]
    assert stated(50, 1 / (1 - x)) == ["x <= 0"]


def test_a_proof_that_needs_the_customary_ranges_says_so():
    proof = symbolic.prove(cspmdp.csp1(i, k / N))
    assert inside(proof, {i: 50, k: R(1, 2), N: 5})
    assert proof.value.subs({i: 50, k: R(1, 2), N: 5}) == R(3, 20)
    assert not inside(proof, {i: 50, k: 2, N: 20})


def test_a_proof_in_symbols_of_unknown_sign_says_which_signs_it_needs():
    proof = symbolic.prove(cspmdp.csp1(50, x / y))
    assert inside(proof, {x: 1, y: 10})
    assert not inside(proof, {x: -1, y: -10})
    assert sp.cancel(symbolic.uaoql(cspmdp.csp1(50, x / y)) - proof.value) == 0


def test_a_rate_that_is_defined_piecewise_has_a_formula_but_no_proof():
    plan = cspmdp.csp1(i, sp.Piecewise((R(1, 10), i < 50), (R(1, 20), True)))
    assert symbolic.uaoql(plan).subs(i, 50) == R(19, 70)
    with pytest.raises(InputError, match="no one rule could be proved best"):
        symbolic.prove(plan)


@pytest.mark.parametrize("derive", [symbolic.program, symbolic.prove])
def test_a_symbol_may_not_be_one_of_the_programs_variables(derive):
    with pytest.raises(InputError, match="x_screen_0 is a variable of the linear program"):
        derive(cspmdp.csp1(i, sp.Symbol("x_screen_0", nonnegative=True)))


@pytest.mark.parametrize("derive", [symbolic.program, symbolic.prove])
def test_a_rate_that_can_only_be_zero_is_refused_before_its_program_is_built(derive):
    with pytest.raises(InputError, match="no value of z"):
        derive(cspmdp.csp1(i, sp.Symbol("z", zero=True)))


def test_a_delay_that_is_rounded_by_the_user_stays_rounded():
    formula = symbolic.uaoql(cspmdp.csp1(i, f, delay=sp.ceiling(d / 2)))
    assert formula.subs(AT | {d: 39}) == R(27, 100)


def test_a_delay_that_falls_with_its_symbol():
    formula = symbolic.uaoql(cspmdp.csp_t(i, "1/5", sampling="block", delay=400 - d))
    for late in (0, 7, 399):
        plan = cspmdp.csp_t(50, "1/5", sampling="block", delay=late)
        assert formula.subs({i: 50, d: 400 - late}) == cspmdp.uaoql(plan).exact


def test_a_plans_own_p_is_not_taken_for_the_share_in_a_block():
    best = symbolic.block_optimum(cspmdp.csp5(i, p))
    assert best.value.subs({i: 50, p: R(1, 10)}) == R(21, 250)


def test_a_term_of_unknown_sign_proves_nothing():
    plan = cspmdp.csp1(i, f)
    domain = domain_of(samplings_for(plan, Topic.CLOSED_UAOQL))
    assert never_negative(1 - f, domain)
    assert not never_negative(f - 1, domain)
    assert not never_negative(sp.log(f), domain)


def test_no_cycle_is_dropped_on_the_strength_of_such_a_term():
    def build(release):
        return cspmdp.csp2(20, "1/2", release)

    formula = symbolic.uaoql(build(6 + 5 * sp.log(k)))
    for value, release in ((sp.E, 11), (1 / sp.E, 1)):
        assert formula.subs(k, value) == cspmdp.uaoql(build(release)).exact


@pytest.mark.parametrize(
    ("plan", "cause"),
    [
        (cspmdp.csp1(i, 2 + f), r"the rate f \+ 2 needs f \+ 2 <= 1, but no value of f"),
        (cspmdp.csp1(1 / (2 + i), f), "the release number .* but no value of i"),
        (cspmdp.csp1(i, 2 + f + g), r"no values were found.*f \+ g \+ 2 <= 1"),
        (cspmdp.csp1(i, minus), "no value of minus meets that, its own assumptions"),
        (cspmdp.csp1(i, sp.Symbol("z", zero=True)), "no value of z"),
        (cspmdp.csp1(i, sp.Function("rate")(i)), "ordinary symbols and known functions"),
        (cspmdp.csp1(i, sp.Symbol("z", commutative=False)), "ordinary symbols"),
        (cspmdp.csp1(i, sp.MatrixSymbol("M", 2, 2)[0, 0]), "ordinary symbols"),
        (cspmdp.csp1(i, f > 0.5), "f must be a number or a sympy expression"),
        (
            Plan(
                [Level("a", f / (1 + f), i, "b", "a"), Level("b", 1 - 1 / (1 + f), 1, "b", "a")],
                delay=d,
            ),
            "write the two rates in the same way",
        ),
    ],
)
@pytest.mark.parametrize("derive", [symbolic.uaoql, lambda plan: symbolic.aoq(plan, p)])
def test_what_is_a_plan_nowhere_is_refused_with_the_cause(derive, plan, cause):
    with pytest.raises(InputError, match=cause):
        derive(plan)


def a_little_more(function):
    return lambda *arguments, **options: function(*arguments, **options) * R(10001, 10000)


def test_a_slip_in_any_derivation_is_caught_before_it_is_returned(monkeypatch):
    search, reduced_program = _proof._search, _program.reduced_program
    for module in (_cycles, _blocks, _ratios):
        monkeypatch.setattr(module, "tidy", a_little_more(module.tidy))
    monkeypatch.setattr(_proof, "_search", lambda *given: replace(search(*given), value=f))
    monkeypatch.setattr(
        _program,
        "reduced_program",
        lambda given: replace(lp := reduced_program(given), objective=2 * lp.objective),
    )
    plan = cspmdp.csp1(i, f)
    for derive in (
        lambda: symbolic.uaoql(plan),
        lambda: symbolic.cycles(plan, contenders_only=False),
        lambda: symbolic.prove(plan),
        lambda: symbolic.program(plan),
        lambda: symbolic.block_optimum(cspmdp.csp5(i, 1 / N)),
        lambda: symbolic.aoq(plan, p),
        lambda: symbolic.afi(plan, p),
    ):
        with pytest.raises(SolverError, match="the closed form is withheld"):
            derive()


@pytest.mark.parametrize("rate", [R(1, 50), "2%", 0.02, Fraction(1, 50), sp.Float(0.02), 0, 1])
def test_the_defect_rate_may_be_a_number(rate):
    expected = cspmdp.aoq(cspmdp.csp1(50, "1/10"), float(cspmdp.read_rate(rate)))
    assert float(symbolic.aoq(cspmdp.csp1(i, f), rate).subs(AT)) == pytest.approx(expected)


def test_a_long_release_number_is_checked_in_decimals():
    formula = symbolic.afi(cspmdp.csp1(10**7 * sp.Symbol("n", integer=True), f), p, simplify=False)
    values = dict.fromkeys(formula.free_symbols, 1) | {p: sp.Float(0.5), f: sp.Float(0.1)}
    assert float(formula.xreplace(values)) == pytest.approx(1)


@pytest.mark.parametrize("wrong", [None, [0.01, 0.02], "p", 2])
def test_a_defect_rate_of_the_wrong_kind_is_refused(wrong):
    with pytest.raises(InputError, match="p must be a sympy symbol"):
        symbolic.aoq(cspmdp.csp1(i, f), wrong)


@pytest.mark.parametrize("name", ["uaoql", "cycles", "program", "prove", "block_optimum", "aoq"])
def test_each_function_says_that_it_takes_a_plan(name):
    with pytest.raises(InputError, match="expected a Plan"):
        getattr(symbolic, name)(cspmdp.csp1, *([p] if name == "aoq" else []))
