import pickle
import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest
from examples import LADDER, NAMED, OPTIONS, any_plan, label, random_plan, reference, seeds

import cspmdp
from cspmdp import InputError, Level, Plan, SolverError, uaoql
from cspmdp._plans.compiled import compile_plan
from cspmdp.models import decision_model
from cspmdp.programs import solve


def in_model(plan, rule, model):
    """A plan's rule as a decision for each state of its model."""
    most = {name: way.highest for name, way in compile_plan(plan).samplings.items()}
    return {(name, u): int(rule.share(name, u) * most[name]) for name, u in model.states}


@pytest.mark.parametrize(("plan", "options", "value"), reference("uaoql"), ids=label)
@pytest.mark.parametrize("method", ["auto", "lp", "reduced-lp"])
def test_reference_values(plan, options, value, method):
    fallible = {"detection", "false_alarm"} & set(options)
    seen = plan.sampling in ("in-line", "systematic")
    if method == "reduced-lp" and (fallible or seen or plan.levels[1].remainder != "pass"):
        with pytest.raises(InputError, match="Theorem 2"):
            uaoql(plan, method, **options)
        return
    worst = uaoql(plan, method, **options)
    assert worst.verify()
    assert worst.value == pytest.approx(float(Fraction(value)), abs=5e-11)
    if not fallible:
        assert worst.exact == Fraction(value)


@pytest.mark.parametrize("seed", range(60))
def test_full_and_reduced_programs_agree_with_their_rules(seed):
    plan = random_plan(seed)
    model, value = decision_model(plan), uaoql(plan).value
    assert solve(model, problem=1).value == pytest.approx(value, rel=1e-9)
    for method in ("auto", "lp", "reduced-lp"):
        worst = uaoql(plan, method)
        assert worst.verify()
        assert worst.value == pytest.approx(value, rel=1e-9)
        attained = model.evaluate(in_model(plan, worst.rule, model)).value
        assert attained == pytest.approx(value, rel=1e-9)


@pytest.mark.parametrize("seed", range(30))
def test_block_equals_probability_sampling_when_remainders_pass(seed):
    blocks = random_plan(seed, ["pass"])
    by_units = solve(decision_model(Plan(blocks.levels)), problem=1).value
    assert solve(decision_model(blocks)).value == pytest.approx(by_units, rel=1e-9)


@pytest.mark.parametrize("seed", range(20))
@pytest.mark.parametrize("method", ["auto", "lp"])
def test_unreachable_levels_change_nothing(seed, method):
    plan = any_plan(seed)
    leaky = Level("leaky", "1/1000", 10**12, "leaky", "leaky")
    padded = Plan([*plan.levels, leaky], plan.sampling)
    assert uaoql(padded, method).value == pytest.approx(uaoql(plan).value, rel=1e-9)


@pytest.mark.parametrize("seed", seeds(16, 40))
@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_policy_iteration_agrees_with_the_program(seed, options):
    plan = any_plan(seed, ring=True, longest=8 if seed < 20 else 60)
    worst, model = uaoql(plan, **options), decision_model(plan, **options)
    assert worst.verify()
    assert worst.upper - worst.lower <= worst.upper / 10**9
    assert solve(model).value == pytest.approx(worst.value, rel=1e-7)
    attained = model.evaluate(in_model(plan, worst.rule, model)).value
    assert attained == pytest.approx(worst.value, rel=1e-9)


@pytest.mark.parametrize("plan", NAMED, ids=label)
def test_every_family_is_exact(plan):
    assert uaoql(plan).exact == uaoql(plan, "lp").exact > 0


def test_the_best_decision_can_change_inside_a_level():
    worst = uaoql(LADDER)
    assert worst.value == pytest.approx(0.1647438856, abs=5e-11)
    assert "1 defective in each block of 4, then only good units from count 2" in str(worst.rule)


@pytest.mark.parametrize("size", [10, 999])
def test_huge_release_numbers_stay_exact(size):
    i = 10**9
    assert uaoql(cspmdp.csp1(i, Fraction(1, size))).exact == Fraction(size - 1, size + i)
    assert uaoql(cspmdp.csp1(i, Fraction(1, size)), "reduced-lp").exact is not None
    by_hand = max(Fraction(k * (size - k), size * size + i * k) for k in range(size + 1))
    worst = uaoql(cspmdp.csp5(i, Fraction(1, size)))
    assert worst.verify()
    assert worst.exact == by_hand


def test_long_screened_levels_get_tight_bounds():
    levels = [
        Level(v.name, v.f, 10**9, v.on_clear, v.on_defect, v.remainder) for v in LADDER.levels
    ]
    worst = uaoql(Plan(levels, "block"))
    assert worst.exact is None
    assert 0 < worst.upper - worst.lower < worst.lower / 10**9
    assert worst.verify()


@pytest.mark.parametrize("i", [500, 5000])
def test_false_alarms_match_the_renewal_formula(i):
    quiet = Fraction(99, 100) ** i
    screening = (1 - quiet) / quiet * 100
    worst = uaoql(cspmdp.csp1(i, "1/10"), false_alarm="1%")
    assert worst.lower <= 9 / (screening + 10) <= worst.upper


def test_a_level_that_is_all_but_never_left_does_not_spoil_the_proof():
    """False alarms make screening a trap, which Nature avoids by never failing the watch."""
    levels = [
        Level("start", 1, 1, "sample", "start"),
        Level("sample", "1/10", 1, "sample", "check"),
        Level("check", 1, 3, "sample", "start"),
    ]
    trapped = Plan([Level("start", 1, 10**9, "sample", "start"), *levels[1:]])
    options = {"detection": 0.9, "false_alarm": 0.01}
    assert uaoql(trapped, **options).value == pytest.approx(0.1, rel=1e-9)
    assert uaoql(Plan(levels), **options).value > 0.5


def test_a_rule_reads_in_words():
    words = "screen: submit only good units; sample: submit only defectives"
    assert str(uaoql(cspmdp.csp1(50, "1/10")).rule) == words


def test_an_attack_that_cannot_be_reached_surely_is_refused():
    forked = Plan(
        [
            Level("start", 1, 1, "safe", "leaky"),
            Level("safe", 1, 1, "safe", "safe"),
            Level("leaky", "1/2", 1, "leaky", "leaky"),
        ]
    )
    assert uaoql(forked).exact == Fraction(1, 2)
    with pytest.raises(InputError, match="Assumption A"):
        uaoql(forked, detection=0.9)


def test_a_hopelessly_scaled_program_is_right_or_refused():
    plan = cspmdp.mlp(20, "1/10", levels=40)
    try:
        assert uaoql(plan, "lp").value == pytest.approx(1 / 3, rel=1e-7)
    except SolverError as error:
        assert "scaled" in str(error)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "simplex"},
        {"detection": 0},
        {"detection": 95},
        {"false_alarm": 1},
        {"replace": "perhaps"},
    ],
)
def test_bad_options_are_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        uaoql(cspmdp.csp1(5, "1/2"), **options)


def test_an_exact_answer_loads_no_heavy_library():
    code = (
        "import sys, cspmdp; cspmdp.uaoql(cspmdp.csp5(50, '1/10')).verify();"
        "print([m for m in ('numpy', 'cvxpy', 'sympy', 'matplotlib') if m in sys.modules])"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "[]"


def test_results_pickle_and_hash():
    plan = cspmdp.csp5(50, "1/10")
    for options in ({}, {"max_incoming": "2%"}):
        worst = uaoql(plan, **options)
        for thing in (plan, worst, worst.rule):
            assert len({thing, pickle.loads(pickle.dumps(thing))}) == 1
    assert len({uaoql(plan).rule, cspmdp.Rule(plan, {})}) == 2


def test_programs_solved_in_threads_leave_the_warning_filters_alone():
    plans = [cspmdp.csp1(i, "1/10") for i in range(20, 44)]
    uaoql(plans[0], "lp")
    before = list(warnings.filters)
    with ThreadPoolExecutor(6) as pool:
        found = list(pool.map(lambda plan: uaoql(plan, "lp").exact, plans))
    assert found == [uaoql(plan).exact for plan in plans]
    assert warnings.filters == before


def test_a_limit_is_shown_with_every_option_that_it_rests_on():
    plan = cspmdp.csp1(50, "1/10")
    shown = str(uaoql(plan, max_incoming="5%", detection="90%", replace=False))
    assert all(words in shown for words in ("at most 5%", "finds 90%", "removed"))
    assert "finds" not in str(uaoql(plan))


def test_a_limit_serves_as_a_float():
    assert float(uaoql(cspmdp.csp1(50, "1/10"))) == 0.15


def test_a_fraction_too_long_to_show_is_still_reported_in_a_sentence():
    shown = str(uaoql(cspmdp.sksp2(10, "1/10", 50, 1, 1000, remainder="discard")))
    assert "It is proved exactly, as a fraction too long to show." in shown
    assert "skip: submit only defectives" in shown


@pytest.mark.parametrize(
    ("state", "cause"),
    [
        (("smaple", 0), "did you mean 'sample'"),
        (("screen", 5), "count must be at most 4"),
        (("sample", 1), "count must be at most 0"),
        (("sample", -1), "count must be at least 0"),
        (("screen", 1.5), "whole number"),
    ],
)
def test_a_rule_refuses_a_state_that_the_plan_lacks(state, cause):
    plan = cspmdp.csp1(5, "1/10")
    with pytest.raises(InputError, match=cause):
        uaoql(plan).rule.share(*state)
    with pytest.raises(InputError, match=cause):
        cspmdp.worst_short_run(plan, 20).rule.defectives(*state, 3)


@pytest.mark.parametrize("left", [0, -1, 21])
def test_a_short_runs_rule_refuses_a_time_outside_the_run(left):
    with pytest.raises(InputError, match="units left"):
        cspmdp.worst_short_run(cspmdp.csp1(5, "1/10"), 20).rule.defectives("sample", 0, left)
