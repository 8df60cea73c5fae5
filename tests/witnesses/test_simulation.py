import tracemalloc

import numpy as np
import pytest
from examples import LADDER, NAMED, OPTIONS, agrees, label

import cspmdp
from cspmdp import InputError, Rule, TimeShare, simulate, uaoql

PLAN = cspmdp.csp1(50, "1/10")


@pytest.mark.parametrize("plan", [*NAMED, LADDER], ids=label)
@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_natures_rule_attains_the_uaoql(plan, options):
    worst = uaoql(plan, **options)
    assert agrees(simulate(plan, worst.rule, 500_000, seed=1, **options), worst.value)


def test_a_seed_fixes_the_run():
    assert simulate(PLAN, 0.02, 10**5, 7) == simulate(PLAN, 0.02, 10**5, 7)
    assert simulate(PLAN, 0.02, 10**5, 7) != simulate(PLAN, 0.02, 10**5, 8)


@pytest.mark.parametrize(
    "process", [0.03, uaoql(PLAN, max_incoming=0.05).rule], ids=["p", "shared"]
)
@pytest.mark.slow
def test_the_standard_error_is_the_spread_between_runs(process):
    runs = [simulate(PLAN, process, 300_000, seed) for seed in range(80)]
    spread = np.std([run.outgoing_quality for run in runs], ddof=1)
    assert np.mean([run.standard_error for run in runs]) == pytest.approx(spread, rel=0.25)


@pytest.mark.parametrize("items", [1, 49, 1003, 10**6 + 7])
@pytest.mark.parametrize("sampling", ["probability", "block"])
def test_exactly_the_units_asked_for_are_submitted(items, sampling):
    run = simulate(cspmdp.csp1(50, "1/10", sampling=sampling), 0, items, seed=1)
    assert run.history[-1] == (items, 0)
    assert run.fraction_sampled == max(items - 50, 0) / items


@pytest.mark.parametrize("plan", [cspmdp.csp1(10**15, "1/10"), cspmdp.csp5(2, "1e-11")], ids=label)
def test_extreme_plans_are_cut_off_at_the_end_of_the_run(plan):
    run = simulate(plan, 0.01, 10**6, seed=1)
    assert run.incoming_quality == pytest.approx(0.01, rel=0.05)


@pytest.mark.slow
def test_memory_does_not_grow_with_the_run():
    tracemalloc.start()
    run = simulate(PLAN, 0.01, 3 * 10**8, seed=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2 * 10**7
    assert agrees(run, cspmdp.aoq(PLAN, 0.01))


def test_the_simulator_does_not_use_the_decision_model(monkeypatch):
    rule = uaoql(PLAN).rule
    monkeypatch.delattr("cspmdp._plans.inspector.Inspector.step")
    assert agrees(simulate(PLAN, rule, 10**6, seed=1), 0.15)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: simulate(PLAN, 0.1, 0), "items must be at least 1"),
        (lambda: simulate(PLAN, 0.1, 10**13), "items must be at most"),
        (lambda: simulate(PLAN, 0.1, seed=-1), "seed"),
        (lambda: simulate(PLAN, 2), "p must be"),
        (lambda: simulate(PLAN, uaoql(PLAN)), "result.rule"),
        (lambda: simulate(PLAN, uaoql(PLAN).rule, rho=0.5), "cannot be combined"),
        (lambda: simulate(PLAN, uaoql(LADDER).rule), "the plan lacks"),
        (lambda: Rule(LADDER, {"quarter": "1/3"}), "whole number"),
        (lambda: Rule(LADDER, {"quarter": {1: 0}}), "count 0"),
        (lambda: Rule(LADDER, {"quarter": {0: 0, 5: 1}}), "at most 4"),
        (lambda: TimeShare([Rule(PLAN, {})], ["90%"]), "add up"),
    ],
)
def test_bad_requests_are_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
