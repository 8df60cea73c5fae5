"""The simulator against every figure for in-line and systematic sampling, and for lots."""

from fractions import Fraction

import pytest
from examples import NAMED, OPTIONS, agrees, drawn, label, random_lots, reference

import cspmdp
from cspmdp import InputError, Level, Plan, Rule, simulate, uaoql

SIGHTED = ["in-line", "systematic"]
SKSP2 = cspmdp.sksp2(10, "1/10", 50, 1, 1000)
REFERENCE = [row for row in reference("uaoql") if row[0].sampling in SIGHTED or row[0].lot_size]


@pytest.mark.parametrize(("plan", "options", "value"), REFERENCE, ids=label)
def test_natures_rule_attains_the_reference_limits(plan, options, value):
    run = simulate(plan, uaoql(plan).rule, 100_000 * (plan.lot_size or 1), seed=1)
    assert agrees(run, float(Fraction(value)))


@pytest.mark.parametrize("sampling", SIGHTED)
@pytest.mark.parametrize(
    ("plan", "options"), list(zip(NAMED[2:4] + NAMED[6:9], OPTIONS, strict=True)), ids=label
)
@pytest.mark.slow
def test_limits_and_curves_of_sighted_draws(plan, options, sampling):
    plan = drawn(plan, sampling)
    worst = uaoql(plan, **options)
    assert agrees(simulate(plan, worst.rule, 40_000, seed=1, **options), worst.value)
    for rho in (0, 0.6):
        run = simulate(plan, 0.1, 150_000, seed=2, rho=rho, **options)
        assert agrees(run, cspmdp.aoq(plan, 0.1, rho=rho, **options))
        effort = cspmdp.afi(plan, 0.1, rho=rho, **options)
        assert run.fraction_inspected == pytest.approx(effort, rel=0.04)


@pytest.mark.parametrize("risked", range(5))
def test_an_in_line_block_passes_what_the_places_add_up_to(risked):
    plan = Plan([Level("only", "1/4", 1, "only", "only")], "in-line")
    run = simulate(plan, Rule(plan, {"only": f"{risked}/4"}), 20_000, seed=1)
    assert agrees(run, (3 / 2 + sum((4 - t) / 4 for t in range(1, risked + 1))) / 4)


@pytest.mark.parametrize("sampling", SIGHTED)
@pytest.mark.parametrize("options", [OPTIONS[0], OPTIONS[-1]], ids=str)
def test_short_runs_that_end_within_a_block(sampling, options):
    plan = cspmdp.csp1(3, "1/5", sampling=sampling)
    worst = cspmdp.worst_short_run(plan, 21, **options)
    assert agrees(simulate(plan, worst.rule, 21, seed=1, runs=1000, **options), worst.value)
    steady = cspmdp.short_run(plan, 0.2, 21, **options).outgoing_quality
    assert agrees(simulate(plan, 0.2, 21, seed=1, runs=2000, **options), steady)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_limits_and_curves_of_random_plans_for_lots(seed):
    plan = random_lots(seed, ["probability", "block", "systematic"][seed % 3])
    options, items = {"replace": seed % 4 < 2}, 25_000 * plan.lot_size
    worst = uaoql(plan, **options)
    assert agrees(simulate(plan, worst.rule, items, seed=1, **options), worst.value)
    p = 0.5 / max(level.n for level in plan.levels)  # so that no level holds the plan for long
    run = simulate(plan, p, items, seed=1, **options)
    assert agrees(run, cspmdp.aoq(plan, p, **options))
    measured = run.fraction_inspected, run.fraction_sampled, run.accepted, run.asn
    measures = cspmdp.afi, cspmdp.oc, cspmdp.accepted, cspmdp.asn
    assert measured == pytest.approx([measure(plan, p) for measure in measures], rel=0.05)


def test_the_reference_curves_of_sksp2():
    peak = cspmdp.aoql(SKSP2)
    assert agrees(simulate(SKSP2, peak.p, 5 * 10**7, seed=1), peak.value)
    run = simulate(SKSP2, 0.02, 10**8, seed=1)
    assert (run.accepted, run.asn) == pytest.approx((0.8137, 35.25), rel=0.03)
    assert "% accepted" in str(run)


def test_a_first_level_that_samples():
    plan = Plan(
        [Level("half", "50%", 5, "tenth", "half"), Level("tenth", "10%", 1, "tenth", "half")]
    )
    assert agrees(simulate(plan, uaoql(plan).rule, 10**5, seed=1), 0.5)
    assert agrees(simulate(plan, 0.2, 10**6, seed=1), cspmdp.aoq(plan, 0.2))


def test_items_are_rounded_down_to_whole_lots():
    run = simulate(drawn(SKSP2, "block"), 0, 23_999, seed=1)
    assert run.items == run.history[-1][0] == 23_000
    assert (run.accepted, run.asn) == (1, 50 * 12 / 23)


@pytest.mark.parametrize("runs", [1, 7])
def test_each_runs_escapes_are_kept(runs):
    run = simulate(NAMED[0], 0.1, 500, seed=1, runs=runs)
    assert len(run.escapes) == runs
    assert sum(run.escapes) == round(run.outgoing_quality * 500 * runs) > 0
    assert run.accepted is run.asn is None


@pytest.mark.parametrize("plan", [SKSP2, *(drawn(NAMED[0], way) for way in SIGHTED)], ids=label)
def test_the_simulator_does_not_use_the_ways_of_sampling(plan, monkeypatch):
    expected = cspmdp.aoq(plan, 0.03)
    monkeypatch.delattr("cspmdp._plans.sampling.base.Sampling.__init__")
    assert agrees(simulate(plan, 0.03, 100_000 * (plan.lot_size or 1), seed=1), expected)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: simulate(SKSP2, 0.1, 999), "less than a lot"),
        (lambda: simulate(SKSP2, 0.1, rho=0.5), "drifting"),
        (lambda: simulate(SKSP2, 0.1, detection=0.9), "misses or false alarms"),
        (lambda: simulate(drawn(NAMED[0], "in-line"), 0.1, 10**10), "items must be at most"),
    ],
)
def test_bad_requests_are_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
