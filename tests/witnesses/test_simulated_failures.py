"""After a failure: the simulator's queue of results and its held units, against the solvers."""

import random
from dataclasses import replace
from fractions import Fraction

import pytest
from examples import agrees, drawn, random_lots, random_plan

import cspmdp
from cspmdp import Level, Plan, Rule, simulate, uaoql

SAMPLINGS = ["probability", "block", "in-line", "systematic"]


def late(plan, seed):
    """The plan with a delay of its own at each level."""
    rng = random.Random(seed)
    levels = [replace(level, delay=rng.choice([0, 1, 3, 8])) for level in plan.levels]
    return Plan(levels, plan.sampling, lot_size=plan.lot_size)


@pytest.mark.parametrize(("delay", "cycle", "escapes"), [(0, 9, 3), (1, 14, 6), (5, 22, 9)])
def test_a_cycle_by_hand(delay, cycle, escapes):
    """Five good units and the delay, then a block of defectives and the delay in whole blocks."""
    plan = cspmdp.csp1(5, "1/4", sampling="block", delay=delay)
    flood = dict.fromkeys(["sample", "sample -> screen"][: 1 + bool(delay)], 1)
    run = simulate(plan, Rule(plan, flood), 100 * cycle, seed=1)
    assert run.outgoing_quality == pytest.approx(Fraction(escapes, cycle), rel=1e-12)


@pytest.mark.parametrize(
    ("plan", "limit"),
    [
        (cspmdp.csp1(50, "1/10", delay=20), 27 / 100),
        (cspmdp.csp2(50, "1/10", delay=20), 18 / 55),
        (cspmdp.csp_t(19, "1/2", delay=5), 37 / 304),
    ],
    ids=["csp1", "csp2", "csp_t"],
)
def test_the_reference_limits(plan, limit):
    assert agrees(simulate(plan, uaoql(plan).rule, 50_000, seed=1), limit)


@pytest.mark.parametrize("seed", range(12))
def test_natures_rule_attains_the_limit_of_any_plan(seed):
    sampling = SAMPLINGS[seed % 4]
    remainders = ["pass", "screen", "discard"] if sampling == "block" else ["pass"]
    plan = late(drawn(random_plan(seed, remainders, ring=True), sampling), seed)
    worst = uaoql(plan)
    assert agrees(simulate(plan, worst.rule, 40_000, seed=1), worst.value)


@pytest.mark.parametrize("seed", range(6))
def test_the_same_for_lots(seed):
    plan = late(random_lots(seed, ["probability", "block", "systematic"][seed % 3]), seed)
    worst = uaoql(plan)
    assert agrees(simulate(plan, worst.rule, 20_000 * plan.lot_size, seed=1), worst.value)


@pytest.mark.parametrize("m", [1, 5, 12])
@pytest.mark.slow
def test_a_burst_against_its_formula(m):
    plan, unseen = cspmdp.csp1(50, "1/10", remainder="screen"), 0.9**m
    run = simulate(plan, Rule(plan, {"sample": f"first {m}"}), 200_000, seed=1)
    assert agrees(run, m * unseen / (10 + 50 * (1 - unseen)))


@pytest.mark.parametrize("replaced", [True, False])
@pytest.mark.parametrize("sampling", ["probability", "systematic"])
@pytest.mark.parametrize("family", [cspmdp.csp1, cspmdp.csp2, cspmdp.csp3, cspmdp.csp_t])
@pytest.mark.slow
def test_looking_back(family, sampling, replaced):
    plan = family(8, "1/4", sampling=sampling, remainder="screen")
    worst = uaoql(plan, replace=replaced)
    attacked = simulate(plan, worst.rule, 40_000, seed=1, replace=replaced)
    assert agrees(attacked, worst.value)
    steady = simulate(plan, "10%", 60_000, seed=1, replace=replaced)
    assert agrees(steady, cspmdp.aoq(plan, "10%", replace=replaced))
    assert steady.fraction_inspected == pytest.approx(cspmdp.afi(plan, "10%"), abs=0.02)


def test_a_rejected_lot_goes_out_less_its_sample():
    strict = Level("strict", 1, 1, "light", "strict", "pass", n=500, c=50)
    light = Level("light", 1, 1, "light", "strict", "pass", n=25, c=2)
    plan = Plan([strict, light], lot_size=500)
    assert simulate(plan, uaoql(plan).rule, 200_000, seed=1).outgoing_quality == 475 / 1000
    assert agrees(simulate(plan, "9%", 2_000_000, seed=1), cspmdp.aoq(plan, "9%"))
