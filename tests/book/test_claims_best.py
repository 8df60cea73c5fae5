"""The general claims of "Choosing a plan" and "The best plan", over ranges of plans."""

import math
from fractions import Fraction
from itertools import count, pairwise, product

import numpy as np
import pytest

import cspmdp
from cspmdp import Level, Plan, afi, best_plan, design, uaoql

TARGETS = [Fraction(1, 50), Fraction(1, 20), Fraction(1, 8)]


@pytest.mark.parametrize("g", TARGETS)
def test_sparse_sampling_is_cheap_for_an_aoql_and_dear_for_a_uaoql(g):
    steady, worst = (
        [design("csp1", f=Fraction(1, size), **{limit: g}) for size in (4, 16, 64, 256)]
        for limit in ("aoql", "uaoql")
    )
    assert all(b.i < 2.5 * a.i for a, b in pairwise(steady))
    assert all(b.i > 4 * a.i for a, b in pairwise(worst))
    for p in (g / 5, g * 9 / 10):  # below the target, the effort keeps falling with the rate
        assert all(afi(b.plan, p) < afi(a.plan, p) for a, b in pairwise(steady))


@pytest.mark.parametrize("g", TARGETS)
def test_the_best_rate_of_csp1(g):
    for p in (g / 10, g / 2):
        size = 1 - g / ((1 - g) * math.log1p(-p))
        found = design("csp1", uaoql=g, p=p)
        assert 1 / found.f == pytest.approx(size, rel=0.1)
        assert found.f == pytest.approx(p / (p + g), rel=0.2)


def named_plans():
    """Every family for units, with a spread of its other parameters."""
    yield from ((name, {}) for name in ("csp1", "csp4", "csp5", "csp_t"))
    yield from ((name, {"k": k}) for name in ("csp2", "csp3") for k in (None, 10, 15, 19))
    yield from (("csp_v", {"x": x}) for x in (1, 10, 50))
    for levels in (1, 2, 3):  # a fourth has a rate of 1/16 or less, which is below the lower bound
        yield from (("mlp", {"levels": levels, "r": r}) for r in range(1, levels + 1))
        yield from (("h106", {"levels": levels, "fallback": to}) for to in ("level", "check"))


def test_at_rates_one_over_n_only_mlp2_beats_csp_t():
    """MLP-3 with three levels and f = 1/2 is CSP-T itself."""
    rival, cheaper = afi(cspmdp.csp_t(19, "1/2"), "1%"), []
    for name, own in named_plans():
        for size in count(2):
            try:
                found = design(name, f=f"1/{size}", uaoql="5%", p="1%", reserve=8.5, **own)
            except cspmdp.UnreachableTargetError:
                break
            if found.afi < rival * (1 - 1e-9):
                cheaper.append(found.plan.name)
    assert cheaper == [cspmdp.mlp(22, "1/2", levels=3, r=2).name]


@pytest.mark.parametrize("g", TARGETS)
def test_no_plan_is_below_either_lower_bound(g):
    builds = cspmdp.csp1, cspmdp.csp2, cspmdp.csp_t
    for build, i, f in product(builds, (3, 40), ("1/2", "0.07")):
        worst = uaoql(plan := build(i, f))
        lowest = min(level.f for level in plan.levels)
        assert lowest >= (1 - worst.value) / (worst.reserve + 1) - 1e-12
        assert afi(plan, g) >= 1 - worst.value / g
    near_second = best_plan(uaoql=g, p=g / 1000, reserve=10 * (1 - g) - 1)
    assert near_second.afi == pytest.approx(1 / 10, rel=0.01)
    assert 1 / 2 <= best_plan(uaoql=g, p=2 * g, reserve=8.5).afi < 0.52


@pytest.mark.parametrize("g", TARGETS)
@pytest.mark.parametrize("reserve", [3, 6])
def test_the_best_plan_has_no_slack(g, reserve):
    plan = best_plan(uaoql=g, p=g / 5, reserve=reserve).plan
    assert cspmdp.aoq(plan, [0.7, 1]) == pytest.approx(float(g), rel=1e-3)
    assert cspmdp.aoq(plan, 1, detection=0.99) > g
    assert uaoql(Plan(plan.levels, "in-line")).lower > g
    assert uaoql(Plan(plan.levels, delay=1)).lower > g


def boldest(worth, cap):
    """The lowest rate that each balance allows, for g = 1/worth."""
    for b in range(cap + 1):
        n = (b + worth) // (worth - 1)
        yield Level(str(b), f"1/{n}", 1, str(min(b + n, cap)), str(b + n - worth * (n - 1)))


@pytest.mark.parametrize(("worth", "reserve"), [(20, 8.5), (10, 6), (25, 12)])
def test_the_boldest_rate_is_safe_and_loses_more_near_the_target(worth, reserve):
    plan, g = Plan(boldest(worth, int(worth * reserve))), Fraction(1, worth)
    assert uaoql(plan).exact == g
    losses = [
        afi(plan, p) - best_plan(uaoql=g, p=p, reserve=reserve).afi for p in (g / 5, g / 2, g)
    ]
    assert 0 <= losses[0] + 1e-12 < losses[1] < losses[2]


def test_a_rate_that_was_not_offered_can_beat_the_bound():
    question = {"uaoql": "5%", "p": "1%", "reserve": 0.5}
    assert afi(best_plan(rates="1,2/3", **question).plan, "1%") < best_plan(**question).afi_bound


def test_so_can_a_plan_that_counts_the_units_it_skips():
    """It screens up to a balance of 1.6, and samples at 1/2 there; at 1.7 it risks one at 1/3."""
    g, p, cap = Fraction(1, 20), 0.001, 34
    # For each balance in twentieths: the rate, and the balance after a skip, a good sample, a bad.
    rules = [(1, b, b + 1, b + 1) for b in range(32)]
    rules += [(Fraction(1, 2), b, cap, b - 18) for b in (32, 33)]
    rules += [(Fraction(1, 3), 32, cap, 0)]
    moves = np.zeros((cap + 1, cap + 1))
    for b, (f, skipped, good, bad) in enumerate(rules):
        for escapes, sampled in ((0, good), (1 - f, bad)):  # the balance is a potential
            assert escapes - g <= g * (b - (1 - f) * skipped - f * sampled)
        chances = [float(1 - f), f * (1 - p), f * p]
        np.add.at(moves[b], [skipped, good, bad], chances)
    inspected = np.linalg.matrix_power(moves, 2**16)[0] @ [float(f) for f, *_ in rules]
    assert inspected < 0.9 * best_plan(uaoql=g, p=p, reserve=cap * g).afi_bound
