import math
import pickle
import random
import re
from dataclasses import replace
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from examples import agrees, random_plan, reference_rows
from scipy.optimize import linprog

import cspmdp
from cspmdp import InputError, SolverError, UnreachableTargetError, best_plan
from cspmdp._design import best_plan as module


@cache
def best(g, p, reserve=None, rates=None):
    return best_plan(uaoql=g, p=p, reserve=reserve, rates=rates)


def by_linear_program(g, p, reserve, sizes):
    """The least samples for each unit, over every pair of balance and rate."""
    step = Fraction(1, math.lcm(*((g * n).denominator * (n - 1).denominator for n in sizes)))
    cap, columns = reserve // step, []
    for balance in range(cap + 1):
        for size in sizes:
            good, bad = (int(balance + (g * size - lost) / step) for lost in (0, size - 1))
            if bad >= 0:
                column = np.zeros(cap + 2)
                np.add.at(column, [balance, min(good, cap), min(bad, cap)], [1, p - 1, -p])
                column[-1] = size
                columns.append(column)
    units = np.eye(cap + 2)[-1]
    options = {"primal_feasibility_tolerance": 1e-10, "dual_feasibility_tolerance": 1e-10}
    return linprog(np.ones(len(columns)), A_eq=np.array(columns).T, b_eq=units, options=options).fun


def most_gained(plan, g):
    """Nature's longest walk at the limit g, by Bellman and Ford; infinite if the limit fails."""
    place = {level.name: at for at, level in enumerate(plan.levels)}
    steps = [
        (float(-g * v.i / v.f), place[v.on_clear], float((1 - g) / v.f - 1), place[v.on_defect])
        for v in plan.levels
    ]
    clear, up, flood, down = map(np.array, zip(*steps, strict=True))
    gains = np.zeros(len(steps))
    for _ in steps:
        further = np.maximum(clear + gains[up], flood + gains[down])
        if np.all(further <= gains + 1e-12):
            return gains.max()
        gains = np.maximum(gains, further)
    return math.inf


@pytest.mark.parametrize(
    "row", [row for row in reference_rows("afi") if "best_plan" in row["plan"]], ids=str
)
def test_the_reference_values(row):
    question = dict(word.split("=") for word in row["plan"].split()[1:])
    found = best_plan(**question)
    assert found.afi == pytest.approx(float(row["value"]), abs=1e-10)
    assert found.afi_bound == pytest.approx(float(row["value"]), abs=1e-10)
    assert cspmdp.afi(found.plan, question["p"]) == pytest.approx(found.afi, rel=1e-10)
    worst = cspmdp.uaoql(found.plan)
    assert worst.verify()
    assert worst.exact == Fraction(question["uaoql"])
    assert worst.reserve <= float(question["reserve"])


@pytest.mark.parametrize("seed", range(30))
def test_the_linear_program_agrees(seed):
    rng = random.Random(seed)
    g, reserve = Fraction(rng.randint(1, 5), rng.randint(7, 16)), Fraction(rng.randint(0, 50), 10)
    p = rng.choice([0, 1, 0.003, 0.05, float(g), 0.4, 0.9])
    sizes = [Fraction(n) for n in range(1, int((reserve + 1) / (1 - g)) + 1)]
    if seed % 3 == 0:
        sizes = [Fraction(1), *(Fraction(n, 2) for n in rng.sample(range(3, 14), 2))]
    rates = [1 / size for size in sizes] if seed % 3 == 0 else None
    found = best_plan(uaoql=g, p=p, reserve=reserve, rates=rates)
    assert found.afi == pytest.approx(by_linear_program(g, p, reserve, sizes), rel=1e-7)
    assert 0 <= found.gap < 1e-9
    assert cspmdp.afi(found.plan, p) == pytest.approx(found.afi, rel=1e-9)
    assert cspmdp.uaoql(found.plan).upper <= g
    assert most_gained(found.plan, g) <= reserve + 1e-9


@pytest.mark.parametrize("seed", range(60))
def test_no_random_plan_goes_below_the_bound(seed):
    rng = random.Random(seed)
    levels = random_plan(seed, ["pass"], ring=seed % 2, longest=rng.choice([2, 8, 30])).levels
    plan, p = cspmdp.Plan(levels), rng.choice([0.001, 0.02, 0.1, 0.5])
    worst = cspmdp.uaoql(plan)
    rates = [1, *(level.f for level in levels)] if seed % 3 == 0 else None
    question = {"uaoql": worst.upper or "1%", "reserve": worst.reserve + 1e-9, "rates": rates}
    assert best_plan(p=p, **question).afi_bound <= cspmdp.afi(plan, p) * (1 + 1e-12)


@pytest.mark.parametrize("seed", range(12))
def test_nor_does_a_best_plan_with_one_level_changed(seed):
    """Random plans are far from the bound. These come close."""
    rng, found = random.Random(seed), best("1/8", "5%", 4)
    levels = list(found.plan.levels)
    at = rng.randrange(len(levels))
    levels[at] = replace(levels[at], on_defect=levels[0].name, on_clear=levels[at - 1].on_clear)
    plan = cspmdp.Plan(levels)
    worst = cspmdp.uaoql(plan)
    rival = best_plan(uaoql=worst.upper or "1%", p="5%", reserve=worst.reserve + 1e-9)
    assert rival.afi_bound <= cspmdp.afi(plan, "5%") * (1 + 1e-12)


@pytest.mark.parametrize(
    ("g", "p", "reserve"),
    [
        ("2.157%", "1%", 8.5),
        ("0.05%", "1%", 3),
        pytest.param("0.05%", "0.02%", 8.5, marks=pytest.mark.slow),
        pytest.param(0.1 / 3.1415, 0.04, 4, marks=pytest.mark.slow),
    ],
)
def test_a_fine_grid_is_coarsened_safely(g, p, reserve):
    found = best(g, p, reserve)
    assert 0 < found.gap < 0.02
    assert "relative gap" in " ".join(str(found).split())
    assert len(found.bands) <= 12
    assert most_gained(found.plan, found.uaoql) <= reserve + 1e-9
    assert cspmdp.afi(found.plan, p) == pytest.approx(found.afi, rel=1e-9)


@pytest.mark.parametrize("g", ["3/100", "1/150", "7/90"])
@pytest.mark.parametrize("p", [0, 0.004, 0.05, 1])
def test_the_two_roundings_bracket_the_exact_optimum(g, p, monkeypatch):
    exact = best(g, p, 3.3).afi
    monkeypatch.setattr(module, "MAX_LEVELS", 100)
    monkeypatch.setattr(module, "BOUND_BALANCES", (150, 250))
    coarse = best_plan(uaoql=g, p=p, reserve=3.3)
    assert len(coarse.plan.levels) <= 100
    assert coarse.afi_bound <= exact <= coarse.afi * (1 + 1e-9)
    assert cspmdp.afi(coarse.plan, p) == pytest.approx(coarse.afi, rel=1e-9)
    worst = cspmdp.uaoql(coarse.plan)
    assert worst.verify()
    assert worst.upper <= Fraction(g)


def test_rounding_keeps_a_rate_that_the_reserve_just_allows():
    reserve = 9 - 10 * Fraction("0.02157")
    assert best("2.157%", 0, reserve).afi == pytest.approx(0.1)


def test_the_reserve_holds_at_the_target_though_not_at_a_lower_limit_of_the_plans_own():
    found = best("3%", "1%", 0.95)
    worst = cspmdp.uaoql(found.plan)
    assert worst.exact < found.uaoql
    assert worst.reserve > 0.95 >= most_gained(found.plan, found.uaoql) - 1e-12


@pytest.mark.parametrize(
    "question",
    [
        ("5%", "1%", 8.5),
        ("3%", "1%", 20),
        ("0.05%", "1%", 3),
        ("5%", "1%", 8.5, "1,2/5,1/10"),
        pytest.param(("0.05%", "0.02%", 8.5), marks=pytest.mark.slow),
    ],
)
def test_an_inspector_who_follows_the_printed_card_runs_the_plan(question):
    found = best(*question)
    text = str(found).split("\n\n")[0]
    cap, rows = int(re.search(r"exceed (\d+)", text)[1]), {}
    for line in text[text.index("\nbalance") :].splitlines()[2:]:
        spans, *cells = re.split(r"  +", line)
        if cells:
            f, good, defective = cells
            points, *run = map(int, re.findall(r"[+-]?\d+", good))
            row = Fraction(1 if f == "all" else f), points, run[0] if run else 1, int(defective)
        for span in spans.strip(",").split(", "):
            ends = [int(end) for end in span.split(" to ")]
            rows |= dict.fromkeys(range(ends[0], ends[-1] + 1), row)
    assert sorted(rows) == list(range(cap + 1))
    levels = {level.name: level for level in found.plan.levels}
    assert found.plan.levels[0].name == "balance 0"
    for name, level in levels.items():
        balance = int(name.split()[1])
        f, points, run, defective = rows[balance]
        after = (f"balance {min(balance + change, cap)}" for change in (points, defective))
        assert (level.f, level.i, level.on_clear, level.on_defect) == (f, run, *after)


def test_the_simulator_confirms_the_effort_and_the_limit():
    found = best("5%", "1%", 8.5)
    steady = cspmdp.simulate(found.plan, "1%", 10**6, seed=1)
    assert steady.fraction_inspected == pytest.approx(found.afi, rel=0.03)
    assert agrees(cspmdp.simulate(found.plan, cspmdp.uaoql(found.plan).rule, 10**5, seed=1), 0.05)
    assert cspmdp.worst_short_run(found.plan, 200).value <= 0.05 + 1e-12  # it starts with nothing


@pytest.mark.parametrize("p", [0.002, 0.01, 0.05, 0.3])
def test_the_default_reserve_is_that_of_the_cheapest_csp1(p):
    plans = [cspmdp.csp1(20 * (n - 1) - n, Fraction(1, n)) for n in range(2, 101)]
    cheapest = min(plans, key=lambda plan: cspmdp.afi(plan, p))
    found = best("5%", p)
    assert 0 <= float(found.reserve) - cspmdp.uaoql(cheapest).reserve < 0.1
    assert found.afi <= cspmdp.afi(cheapest, p)


def test_more_reserve_comes_down_to_the_lower_bound():
    efforts = [best("5%", "10%", reserve).afi for reserve in (0, 1, 3, 9, 40)]
    assert efforts == sorted(efforts, reverse=True)
    assert efforts[0] == 1
    assert 0.5 <= efforts[-1] < 0.5001


@pytest.mark.parametrize("reserve", [0, 1e-12, 0.89])
def test_too_little_reserve_means_inspecting_everything(reserve):
    found = best(0.05000001234, "1%", reserve)
    assert (found.afi, found.afi_bound, len(found.plan.levels)) == (1, 1, 1)


def test_rates_need_not_include_one():
    found = best("50%", "10%", 2, ("1/2", "1/4"))
    assert found.plan.levels[0].f == Fraction(1, 2)
    assert cspmdp.uaoql(found.plan).exact == Fraction(1, 2)
    with pytest.raises(UnreachableTargetError, match="add the rate 1") as caught:
        best("5%", "1%", 8.5, ("1/2", "1/4"))
    assert caught.value.best == 0.5


def test_a_card_that_overpays_is_caught():
    found = best("5%", "1%", 8.5)
    band = found.bands[3]
    for field, change in (("good", 1), ("defective", 1), ("low", -1), ("high", 200)):
        wrong = band._replace(**{field: getattr(band, field) + change})
        with pytest.raises(SolverError, match="do not prove"):
            module._check_guarantee([wrong], found.point, found.uaoql, found.reserve)


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"uaoql": 0}, "above 0"),
        ({"uaoql": 5}, "5% or 1/5"),
        ({"uaoql": 1e-12}, "at least 1e-9"),
        ({"p": 2}, "at most 1"),
        ({"reserve": -1}, "from 0 to"),
        ({"reserve": "5%"}, "not a share"),
        ({"reserve": 2000}, "more than 1,000 rates"),
        ({"rates": []}, "from 1 to"),
        ({"rates": 0.5}, "a list"),
        ({"rates": [1, 10]}, "10% or 1/10"),
    ],
)
def test_a_bad_question_is_refused(change, cause):
    with pytest.raises(InputError, match=cause):
        best_plan(**{"uaoql": "5%", "p": "1%", "reserve": 8.5} | change)


def test_the_result_pickles_hashes_and_saves(tmp_path):
    found = best("5%", "1%", 8.5)
    assert {pickle.loads(pickle.dumps(found))} == {found}
    cspmdp.save_plan(found.plan, tmp_path / "best.toml")
    assert cspmdp.load_plan(tmp_path / "best.toml") == found.plan
    for shown in (str(found), found._repr_html_(), found._repr_markdown_()):
        words = " ".join(shown.split())
        assert "cannot foresee" in words
        assert "rates 1/N and probability sampling" in words
        assert "depends only on the results of their samples" in words


@pytest.mark.parametrize(
    ("computed", "typed", "reserve"), [(1 - 0.95, "5%", 8.5), (0.1 + 0.2, "30%", 0.5)]
)
def test_a_target_a_hair_above_a_plain_one_gets_its_card(computed, typed, reserve):
    found, plain = best(computed, "30%", reserve), best(typed, "30%", reserve)
    assert found.uaoql > plain.uaoql
    assert found.point == plain.point
    assert found.afi == pytest.approx(plain.afi, rel=module.COARSE_ALLOWANCE)
    assert found.gap < 0.02


@pytest.mark.parametrize(
    ("g", "reserve"),
    [(0.15 - 0.1, 2), (1 - 0.95, 1 - 2 * Fraction(repr(1 - 0.95)))],
)
def test_the_plain_card_is_not_used_where_it_would_not_do(g, reserve):
    """One target is a hair below 5%. The other's reserve pays for the rate 1/2, but not at 5%."""
    found = best(g, "1%", reserve)
    assert found.point != Fraction(1, 20)
    assert found.afi < 0.6
    assert most_gained(found.plan, found.uaoql) <= reserve + 1e-9


def test_the_card_names_a_rate_that_the_reserve_cannot_pay_for():
    def words(reserve):
        return " ".join(str(best("5%", "1%", reserve, "1,1/3,1/20,1/50")).split())

    assert "too small for the rate 1/20 and those below it; 18 would allow" in words(17.9)
    assert "too small for the rate 1/50; 46.5 would allow" in words(18)
    assert "too small" not in words(46.5)


def test_a_card_with_one_rate_asks_for_no_bookkeeping():
    assert str(best("5%", "1%", 0)).startswith("The rate never changes")


def test_a_plan_at_the_simple_bound_needs_no_finer_grid(monkeypatch):
    """At p = 1 the finer grid's equations are nearly singular, and slow to solve."""
    monkeypatch.delattr(module, "_relaxed")
    found = best_plan(uaoql=0.1 + 0.2, p=1, reserve=8.1, rates="1,2/5,9/100")
    assert (found.afi, found.afi_bound) == pytest.approx((0.7, 0.7))
