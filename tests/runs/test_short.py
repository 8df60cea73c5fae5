import pickle
from dataclasses import astuple, replace
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from examples import LADDER, NAMED, OPTIONS, agrees, drawn, label
from runs.by_hand import from_start, tiny_plan

import cspmdp
from cspmdp import InputError, short_run, simulate, worst_short_run
from cspmdp._plans.inspector import PERFECT
from cspmdp._runs import mean_induction

PLAN = cspmdp.csp1(12, "1/5")
LATE = [cspmdp.csp2(12, "1/5", 3, delay=4), cspmdp.csp4(12, "1/5", delay=7)]
SOME = [NAMED[0], NAMED[3], NAMED[4], LADDER]
LOTS = cspmdp.sksp2(5, "1/4", 10, 0, 100)


@pytest.mark.parametrize("n", [1, 12, 13, 40, 151])
def test_csp1_against_a_recursion_by_hand(n):
    @cache
    def sampling(left):
        if left <= 0:
            return 0
        return max(sampling(left - 1), 0.8 * (1 + sampling(left - 1)) + 0.2 * sampling(left - 13))

    assert worst_short_run(PLAN, n).value == pytest.approx(sampling(n - 12) / n, rel=1e-12)


@pytest.mark.parametrize("seed", range(40))
def test_against_every_arrangement_of_defectives(seed):
    plan, n, p = tiny_plan(seed), 7 + seed % 5, Fraction(3, 10)
    plan = cspmdp.Plan(
        [replace(v, remainder="screen") if v.remainder == "discard" else v for v in plan.levels],
        plan.sampling,
    )
    worst, steady = (from_start(plan, n, lambda escaped: escaped, rate) for rate in (None, p))
    assert worst_short_run(plan, n).value * n == pytest.approx(worst, rel=1e-12)
    assert short_run(plan, p, n).outgoing_quality * n == pytest.approx(steady, rel=1e-12)


@pytest.mark.parametrize(
    "plan", [drawn(NAMED[2], "in-line"), drawn(NAMED[2], "systematic"), *LATE], ids=label
)
@pytest.mark.parametrize("options", [OPTIONS[0], OPTIONS[-1]], ids=str)
@pytest.mark.slow
def test_draws_in_sight_and_late_results_against_simulation(plan, options):
    worst, steady = worst_short_run(plan, 64, **options), short_run(plan, 0.07, 64, **options)
    assert agrees(simulate(plan, worst.rule, 64, seed=1, runs=1000, **options), worst.value)
    assert agrees(simulate(plan, 0.07, 64, seed=1, runs=2000, **options), steady.outgoing_quality)


@pytest.mark.parametrize("options", OPTIONS[:2], ids=str)
def test_the_worst_run_pickles_and_hashes_with_or_without_its_rule(options):
    worst = worst_short_run(PLAN, 40, **options)
    before, hashed = pickle.loads(pickle.dumps(worst)), hash(worst)
    run = simulate(PLAN, worst.rule, 40, seed=1, runs=5, **options)
    after = pickle.loads(pickle.dumps(worst))
    for copy in (before, after):
        assert copy == worst and hash(copy) == hash(worst) == hashed
        assert simulate(PLAN, copy.rule, 40, seed=1, runs=5, **options) == run


@pytest.mark.parametrize("plan", SOME, ids=label)
@pytest.mark.parametrize("options", OPTIONS[:4], ids=str)
@pytest.mark.slow
def test_the_worst_run_against_simulation(plan, options):
    worst = worst_short_run(plan, 63, **options)
    assert agrees(simulate(plan, worst.rule, 63, seed=1, runs=1500, **options), worst.value)
    assert worst.value > short_run(plan, 0.1, 63, **options).outgoing_quality


@pytest.mark.parametrize("plan", SOME, ids=label)
@pytest.mark.parametrize(("n", "runs"), [(63, 3000), (1001, 400)])
@pytest.mark.parametrize("options", [OPTIONS[0], OPTIONS[-1]], ids=str)
@pytest.mark.slow
def test_a_steady_run_against_simulation(plan, n, runs, options):
    expected = short_run(plan, 0.07, n, **options)
    run = simulate(plan, 0.07, n, seed=1, runs=runs, **options)
    assert agrees(run, expected.outgoing_quality)
    assert run.fraction_inspected == pytest.approx(expected.fraction_inspected, rel=0.03)


@pytest.mark.parametrize("plan", SOME, ids=label)
@pytest.mark.slow
def test_long_runs_approach_the_long_run_limits(plan):
    """The start and the end of a run each add a constant, so the gap falls as 1 / n."""

    def figures(n):
        return np.array([worst_short_run(plan, n).value, *astuple(short_run(plan, 0.05, n))])

    limits = [cspmdp.uaoql(plan).value, cspmdp.aoq(plan, 0.05), cspmdp.afi(plan, 0.05)]
    assert 2 * figures(8000) - figures(4000) == pytest.approx(limits, rel=1e-3)


@pytest.mark.parametrize("plan", [PLAN, cspmdp.csp2(300, "1/25"), LATE[0]], ids=label)
@pytest.mark.parametrize("n", [2, 777, 1024])
def test_long_strides_add_up_to_single_units(plan, n, monkeypatch):
    in_strides = astuple(short_run(plan, 0.004, n, detection=0.9))
    monkeypatch.setattr(mean_induction, "FEW_ENTRIES", 0)
    assert in_strides == pytest.approx(astuple(short_run(plan, 0.004, n, detection=0.9)), rel=1e-12)


@pytest.mark.parametrize(
    ("i", "f", "n"), [(1, "9/10", 900), (50, "1/10", 3000), (400, "1e-4", 999)]
)
def test_csp1s_formula_gives_the_mean_of_the_induction(i, f, n):
    plan = cspmdp.csp1(i, f)
    (w,) = mean_induction.MeanInduction(mean_induction.Run(plan, n, PERFECT), False).expect("w")
    assert worst_short_run(plan, n).value * n == pytest.approx(w, rel=1e-12)


def test_a_run_states_what_it_assumes():
    worst, steady = (
        " ".join(str(run).split())
        for run in (worst_short_run(LATE[1], 63), short_run(LATE[1], 0.1, 63))
    )
    assert all(words in worst and words in steady for words in ("7 units late", "cut short"))
    assert "drawn at random" in worst and "independently" in steady


def test_a_run_shorter_than_i_is_all_screened():
    run = short_run(cspmdp.csp1(10**9, "1/10"), 0.1, 100)
    assert (run.outgoing_quality, run.fraction_inspected) == (0, pytest.approx(1))


def test_long_work_can_show_progress(capsys, monkeypatch):
    from tqdm import tqdm

    monkeypatch.setattr("cspmdp._base.progress.tqdm", lambda **k: tqdm(**k | {"delay": 0}))
    worst_short_run(NAMED[2], 3000, progress=True)
    assert "units" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: worst_short_run(PLAN, 10**8), "n must be at most"),
        (lambda: worst_short_run(cspmdp.csp2(10**5, "1/5"), 10**6), "too large"),
        (lambda: short_run(cspmdp.csp5(5, "1e-6"), 0.1, 10**5), "too large"),
        (lambda: short_run(LOTS, 0.1, 500), "plan for lots"),
        (lambda: worst_short_run(LOTS, 500), "plan for lots"),
        (lambda: worst_short_run(cspmdp.csp1(5, "1/5", remainder="screen"), 50), "looking back"),
        (lambda: worst_short_run(PLAN, 30).rule.defectives("screen", 12, 5), "at most 11"),
        (lambda: worst_short_run(LATE[0], 30).rule.defectives("watch -> screen", 4, 5), "most 3"),
        (lambda: simulate(PLAN, worst_short_run(PLAN, 30).rule, 31), "run of 30"),
        (lambda: simulate(LADDER, worst_short_run(PLAN, 30).rule, 30), "another plan"),
    ],
)
def test_what_is_not_supported_is_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
