import pickle
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest
from examples import LADDER, NAMED, drawn, label, reference, reference_rows, seeds
from runs.by_hand import from_any_state, from_start, tiny_plan
from scipy.stats import binom

import cspmdp
from cspmdp import InputError, shipment
from cspmdp._plans.compiled import compile_plan
from cspmdp._runs import escapes, risk_induction, risks
from cspmdp._runs.stages import stages, units_surely_screened

PLAN = cspmdp.csp1(50, "1/10")


@pytest.fixture
def no_formula(monkeypatch):
    """CSP-1 is solved as any other plan is, so that its formula can check the answer."""
    monkeypatch.setattr(risks, "binomial_risks", lambda stages, n: None)


def assert_agrees_with_every_arrangement(plan, n, p, allowed):
    first, anywhere = shipment(plan, n, p=p), shipment(plan, n, p=p, start="any")
    for m in allowed:
        for load, by_hand in ((first, from_start), (anywhere, from_any_state)):
            risk = by_hand(plan, n, lambda escaped, m=m: escaped > m, p)
            assert load.risk(m) == pytest.approx(risk, rel=1e-12, abs=0)
    assert first.limit_from_any_state == anywhere.limit >= first.limit


def binomial_risk(i, f, n, m):
    """CSP-1's greatest chance of more than m escapes."""
    rejections = (n - i - m - 1) // (i + 1)
    return binom.cdf(rejections, m + 1 + rejections, f) if rejections >= 0 else 0


def test_the_reference_values():
    checked = 0
    for confidence in ("95%", "99%"):
        for plan, options, value in reference(f"shipment limit {confidence}"):
            assert shipment(plan, confidence=confidence, **options).limit == int(value)
            checked += 1
    for plan, options, value in reference("shipment risk(75)"):
        assert shipment(plan, **options).risk(75) == pytest.approx(float(value), abs=1e-10)
        checked += 1
    assert checked == len(reference_rows("shipment")) == 6


@pytest.mark.parametrize("seed", seeds(20, 40))
@pytest.mark.parametrize("p", [None, Fraction(3, 10)], ids=str)
def test_against_every_arrangement_of_defectives(seed, p):
    n = 7 + seed % 5
    assert_agrees_with_every_arrangement(tiny_plan(seed), n, p, range(seed % 3, n - 1, 3))


@pytest.mark.parametrize("seed", [1, 2, 3, 5, 9, 10, 11, 25])
@pytest.mark.parametrize("p", [None, Fraction(3, 10)], ids=str)
def test_a_shipment_within_a_block_or_two(seed, p):
    for n in (1, 2, 3, 4):
        assert_agrees_with_every_arrangement(tiny_plan(seed), n, p, range(n))


@pytest.mark.parametrize("sampling", ["block", "in-line"])
@pytest.mark.parametrize("p", [None, Fraction(3, 10)], ids=str)
def test_a_first_block_whose_rejection_would_help_nature(sampling, p):
    levels = [
        cspmdp.Level("tight", "1/3", 1, "all", "loose"),
        cspmdp.Level("loose", "1/5", 1, "all", "all"),
        cspmdp.Level("all", 1, 9, "tight", "all"),
    ]
    assert_agrees_with_every_arrangement(cspmdp.Plan(levels, sampling), 7, p, range(7))


@pytest.mark.parametrize("remainder", ["pass", "screen"])
def test_a_blocks_decisions_may_be_taken_in_batches(remainder, monkeypatch):
    plan = cspmdp.csp1(20, "1/12", sampling="block", remainder=remainder)
    at_once = shipment(plan, 90, start="any")
    for batch in (0, 100):
        monkeypatch.setattr(escapes, "BATCH", batch)
        assert shipment(plan, 90, start="any") == at_once


def test_blocks_that_run_on_across_both_ends():
    load = shipment(cspmdp.csp1(116, "1/48", sampling="block"), 500, start="any")
    assert (load.limit, round(load.risk(224), 3)) == (238, 0.116)
    for n in (7, 10, 499, 500):  # only every tenth unit is inspected, wherever the shipment begins
        assert shipment(drawn(PLAN, "systematic"), n).limit_from_any_state == n - n // 10


@pytest.mark.parametrize(
    ("i", "f", "n"), [(1, 0.5, 40), (5, 0.75, 333), (50, 0.1, 50), (50, 0.1, 51), (228, 0.01, 3000)]
)
@pytest.mark.parametrize("route", ["formula", "induction"])
def test_csp1_follows_the_binomial_formula(i, f, n, route, request):
    if route == "induction":
        request.getfixturevalue("no_formula")
    plan = cspmdp.csp1(i, f)
    for start, units in (("first", n), ("any", n + i)):
        load, allowed = shipment(plan, n, start=start), range(0, n, 1 + n // 100)
        formula = [binomial_risk(i, f, units, m) for m in allowed]
        assert [load.risk(m) for m in allowed] == pytest.approx(formula, rel=1e-10, abs=1e-25)
        assert load.exact


def test_the_formula_is_exact_at_any_size():
    load = shipment(cspmdp.csp1(20_000, "1/10"), 100_000)
    assert (load.limit, load.exact) == (72, True)
    load = shipment(PLAN, 10**9)
    above, within = (binomial_risk(50, 0.1, 10**9, m) for m in (load.limit - 1, load.limit))
    assert load.exact and above > 0.05 >= within


SCREEN, SAMPLE = cspmdp.csp1(3, "1/4").levels
LIKE_CSP1 = [
    ([replace(SCREEN, delay=2), SAMPLE], True),
    ([replace(SAMPLE, i=3), SCREEN], True),
    ([replace(SCREEN, name="first", i=1, on_defect="first"), SAMPLE, SCREEN], True),
    ([SCREEN, replace(SAMPLE, on_defect="sample")], True),
    ([replace(SAMPLE, f=1), SCREEN], True),
    ([SAMPLE, replace(SCREEN, on_clear="screen")], True),
    ([SCREEN, replace(SAMPLE, delay=2)], False),
    ([SCREEN, replace(SAMPLE, i=2, on_clear="screen")], False),
]


@pytest.mark.parametrize(("levels", "applies"), LIKE_CSP1)
@pytest.mark.slow
def test_the_formula_is_used_wherever_it_holds(levels, applies, monkeypatch):
    plan = cspmdp.Plan(levels)
    assert_agrees_with_every_arrangement(plan, 14, None, range(14))
    monkeypatch.setattr(risks, "MAX_EXACT", 10)
    assert shipment(plan, 14).exact == applies


LATE = [cspmdp.csp1(12, "1/5", delay=6), cspmdp.csp5(12, "1/5", delay=7)]


@pytest.mark.parametrize(
    "plan", [NAMED[2], NAMED[5], drawn(NAMED[8], "in-line"), LADDER, *LATE], ids=label
)
def test_a_steady_shipments_risks_add_up_to_the_short_runs_mean(plan):
    load = shipment(plan, 403, p=0.06)
    mean = 403 * cspmdp.short_run(plan, 0.06, 403).outgoing_quality
    assert sum(map(load.risk, range(403))) == pytest.approx(mean, rel=1e-10)


def simulated_risks(plan, process, n, allowed):
    """The shares of 1,500 shipments with more than each number of escapes, and their margins."""
    totals = np.array(cspmdp.simulate(plan, process, n, seed=1, runs=1500).escapes)
    shares = np.array([np.mean(totals > m) for m in allowed])
    return shares, 4 * np.sqrt(shares * (1 - shares) / len(totals))


@pytest.mark.parametrize(
    ("plan", "p"),
    [
        (NAMED[0], None),
        (LATE[0], None),
        (NAMED[4], 0.1),
        (LATE[1], 0.1),
        (drawn(NAMED[2], "in-line"), 0.1),
    ],
    ids=label,
)
@pytest.mark.slow
def test_simulated_shipments_attain_the_risk(plan, p):
    """Against CSP-1 the rule that attains the UAOQL attains every risk."""
    load = shipment(plan, 83, "90%", p)
    allowed = [load.limit // 2, load.limit - 2, load.limit]
    shares, margins = simulated_risks(plan, p or cspmdp.uaoql(plan).rule, 83, allowed)
    assert np.all(np.abs(shares - [load.risk(m) for m in allowed]) < margins)


@pytest.mark.parametrize("plan", [NAMED[8], LADDER, drawn(NAMED[0], "in-line")], ids=label)
def test_the_rule_with_the_worst_mean_stays_within_the_risk(plan):
    load = shipment(plan, 83, "70%")
    allowed = [load.limit - 3, load.limit]
    shares, margins = simulated_risks(plan, cspmdp.worst_short_run(plan, 83).rule, 83, allowed)
    assert shares[0] > 0.1 and np.all(shares <= [load.risk(m) for m in allowed] + margins)


@pytest.mark.filterwarnings("ignore:the confidence is only")
def test_a_risk_that_ties_with_the_confidence_is_allowed():
    """After one screened unit, all of the other n - 1 escape with chance 0.9 ** (n - 1)."""
    for n in range(2, 30):
        chance = Fraction(9, 10) ** (n - 1)
        load = shipment(cspmdp.csp1(1, "1/10"), n, 1 - chance)
        assert (load.limit, load.risk(n - 2)) == (n - 2, float(chance))
        assert shipment(cspmdp.csp1(1, "1/10"), n, 1 - chance * (1 - 1e-8)).limit == n - 1


def test_a_defect_rate_given_as_the_confidence_gets_a_warning():
    with pytest.warns(UserWarning, match="confidence is only 2%"):
        assert shipment(PLAN, 500, 0.02).limit == 33


@pytest.mark.parametrize("p", ["1e-308", "1e-320", "2e-100"])
def test_a_vanishing_defect_rate_with_blocks(p):
    assert shipment(drawn(PLAN, "block"), 100, p=p).limit_from_any_state == 0


def test_the_extremes():
    assert shipment(PLAN, 500, p=0).limit_from_any_state == 0
    assert shipment(PLAN, 500, p=1).limit == 0
    assert shipment(cspmdp.csp1(10**12, "1/10"), 500).limit == 0
    assert shipment(PLAN, 500).risk(10**9) == 0
    assert shipment(cspmdp.csp1(5, 1), 10**9).limit == 0


@pytest.mark.parametrize("confidence", [1e-6, 1 - Fraction(1, 10**15)], ids=str)
@pytest.mark.filterwarnings("ignore:the confidence is only")
def test_the_least_and_greatest_confidence(confidence, no_formula):
    limit = shipment(PLAN, 2000, confidence).limit
    above, within = (binomial_risk(50, 0.1, 2000, m) for m in (limit - 1, limit))
    assert above > 1 - confidence >= within


@pytest.mark.parametrize("p", [None, 0.001])
def test_nothing_escapes_a_screening_as_long_as_the_shipment(p, monkeypatch, no_formula):
    monkeypatch.setattr(risks, "MAX_EXACT", 100)
    load = shipment(cspmdp.csp1(300, "1/10"), 300, p=p)
    assert (load.limit, load.exact) == (0, False) and load.risk(0) < 1e-20
    assert shipment(cspmdp.csp1(300, "1/10"), 301, p=p).risk(0) >= 0.9 * (p or 1) * 0.999**300


@pytest.mark.parametrize("n", [6, 7, 10])
def test_a_level_with_more_blocks_than_the_shipment(n):
    plan = cspmdp.Plan(
        [
            cspmdp.Level("screen", 1, 1, "long", "screen"),
            cspmdp.Level("long", "1/3", 7, "loose", "screen", "screen"),
            cspmdp.Level("loose", "1/4", 1, "screen", "screen", "screen"),
        ],
        "block",
    )
    assert_agrees_with_every_arrangement(plan, n, None, range(n))


BOUNDED = [
    cspmdp.csp1(20, "1/10"),
    cspmdp.csp1(60, "1/25"),  # seven rejections
    cspmdp.csp2(12, "1/5", 3, sampling="block"),
    cspmdp.mlp(8, "1/2", 3, 1),
    cspmdp.csp1(20, "1/5", sampling="in-line"),
    cspmdp.csp1(20, "1/5", sampling="systematic"),
    cspmdp.csp4(20, "1/5"),
    cspmdp.csp1(20, "1/5", delay=6),
]


@pytest.mark.parametrize("plan", BOUNDED, ids=label)
@pytest.mark.parametrize(("p", "confidence"), [(None, 0.5), (None, 0.99), (0.02, 0.95), (0.2, 0.9)])
@pytest.mark.slow
def test_the_bound_holds_and_is_close_at_the_changeover(
    plan, p, confidence, monkeypatch, no_formula
):
    """An early changeover keeps this quick, and is the harder case."""
    exact = shipment(plan, 601, confidence, p)
    monkeypatch.setattr(risks, "MAX_EXACT", 600)
    bound = shipment(plan, 601, confidence, p)
    assert not bound.exact
    assert exact.limit <= bound.limit <= 1.1 * exact.limit
    assert exact.limit_from_any_state <= bound.limit_from_any_state
    assert all(bound.risk(m) >= exact.risk(m) for m in range(0, 601, 3))
    assert bound.risk(bound.limit) <= 1 - confidence


@pytest.mark.parametrize("seed", [*range(12), *range(24, 32)])
def test_the_bound_holds_far_beyond_the_changeover_for_any_plan(seed, monkeypatch, no_formula):
    plan, p, start = tiny_plan(seed), (None, None, 0.3)[seed % 3], ("first", "any")[seed // 6 % 2]
    exact = shipment(plan, 150, p=p, start=start)
    monkeypatch.setattr(risks, "MAX_EXACT", 1 + 3 * seed)
    bound = shipment(plan, 150, p=p, start=start)
    assert all(bound.risk(m) >= exact.risk(m) for m in range(150))
    assert bound.limit < 150


@pytest.mark.parametrize(("i", "f"), [(50, 0.1), (1540, 0.01), (17420, 0.005)])
def test_a_thousand_million_units(i, f, no_formula):
    load = shipment(cspmdp.csp1(i, f), 10**9)
    assert not load.exact and "proved upper bound" in " ".join(str(load).split())
    assert binomial_risk(i, f, 10**9, load.limit) <= load.risk(load.limit) <= 0.05
    assert binomial_risk(i, f, 10**9, int(0.995 * load.limit)) > 0.05


@pytest.mark.parametrize(
    "plan",
    [cspmdp.mlp(100, "1/2", 5, 1), cspmdp.csp3(80, "1/20"), NAMED[11], drawn(NAMED[7], "in-line")],
    ids=label,
)
def test_a_long_shipment_approaches_the_uaoql(plan):
    assert 1 < shipment(plan, 10**9).limit / 10**9 / cspmdp.uaoql(plan).value < 1.005


def test_a_long_steady_shipment_approaches_the_aoq():
    load = shipment(NAMED[10], 10**9, p=0.05)
    assert 1 < load.limit / 10**9 / cspmdp.aoq(NAMED[10], 0.05) < 1.002


@pytest.mark.parametrize("work", [10**9, 33 * 10**6])
def test_a_wait_too_long_to_remember_gives_a_close_bound(work, monkeypatch, no_formula):
    monkeypatch.setattr(risks, "USUAL_RESOURCES", risk_induction.Resources(work, stored=100_000))
    load = shipment(cspmdp.csp1(450, "1/10"), 3000)
    assert not load.exact
    assert all(load.risk(m) >= binomial_risk(450, 0.1, 3000, m) for m in range(0, 400, 5))
    assert binomial_risk(450, 0.1, 3000, int(load.limit / 1.1)) > 0.05


@pytest.mark.parametrize("p", [None, 0.9])
def test_a_bound_never_exceeds_the_units_that_can_escape(p, monkeypatch):
    monkeypatch.setattr(risks, "USUAL_RESOURCES", risk_induction.Resources(10**6, stored=10**4))
    load = shipment(cspmdp.csp1(50, "1/10", delay=3000), 3100, p=p)
    assert not load.exact and load.limit <= 50 and load.risk(50) == 0


@pytest.mark.slow
def test_a_wait_that_is_most_of_the_shipment():
    """After 30,050 screened units Nature floods, and no rejection can take effect in time."""
    load = shipment(cspmdp.csp1(50, "1/10", delay=30_000), 40_000)
    assert load.limit == binom.ppf(0.95, 9950, 0.9)


def test_a_defective_can_be_the_quickest_way_out_of_screening():
    levels = [
        cspmdp.Level("first", 1, 30, "sample", "second"),
        cspmdp.Level("second", 1, 4, "sample", "second"),
        cspmdp.Level("sample", "1/3", 1, "sample", "first"),
    ]
    steps = stages(compile_plan(cspmdp.Plan(levels)), 100, None, runs_on=True)
    assert units_surely_screened(steps, 100) == 5


def test_the_limit_is_printed_with_what_it_assumes():
    text = " ".join(str(shipment(PLAN, 500)).split())
    assert "109 escapes (21.8%)" in text and "121 escapes" in text and "bound" not in text
    assert "plan's start" in text and "cannot foresee" in text and "acted on at once" in text
    text = " ".join(str(shipment(cspmdp.csp5(50, "1/10"), 500, p="4%", start="Any")).split())
    assert "across both ends" in text and "plan's start" not in text and "steady 4.00%" in text


@pytest.mark.parametrize(("plan", "n"), [(PLAN, 100), (NAMED[2], 100), (NAMED[2], 10**8)])
def test_the_result_pickles_and_hashes(plan, n):
    load = shipment(plan, n)
    copy = pickle.loads(pickle.dumps(load))
    assert copy == load and hash(copy) == hash(load) and copy.risk(n // 5) == load.risk(n // 5)
    assert type(load.limit) is int and type(load.risk(3)) is float


def test_long_work_can_show_progress(capsys, monkeypatch):
    from tqdm import tqdm

    monkeypatch.setattr("cspmdp._base.progress.tqdm", lambda **k: tqdm(**k | {"delay": 0}))
    shipment(NAMED[2], 300, progress=True)
    assert "units" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: shipment(PLAN, 10**9 + 1), "n must be at most"),
        (lambda: shipment(PLAN, 0), "n must be at least"),
        (lambda: shipment(PLAN, 500, 95), "mean 95%"),
        (lambda: shipment(PLAN, 500, "100%"), "below 1"),
        (lambda: shipment(PLAN, 500, 1 - Fraction(1, 10**20)), "confidence must be at most"),
        (lambda: shipment(PLAN, 5000, 1e-11), "confidence must be at least"),
        (lambda: shipment(PLAN, 500, start="anywhere"), "unknown start"),
        (lambda: shipment(PLAN, 500, detection=0.9), "misses or false alarms"),
        (lambda: shipment(PLAN, 500, false_alarm=0.1), "misses or false alarms"),
        (lambda: shipment(cspmdp.sksp2(5, "1/4", 10, 0, 100), 500), "plan for lots"),
        (lambda: shipment(cspmdp.csp1(5, "1/5", remainder="screen"), 50), "looking back"),
        (lambda: shipment(cspmdp.csp5(5, "1e-6"), 10**5), "at most 10,000"),
        (lambda: shipment(cspmdp.csp1(10**5, "1/10"), 10**7, p=0.1), "50,000 states"),
        (lambda: shipment(PLAN, 500).risk(-1), "m must be at least 0"),
        (lambda: shipment("csp1", 500), "expected a Plan"),
    ],
)
@pytest.mark.filterwarnings("ignore:the confidence is only")
def test_what_is_not_supported_is_refused(call, cause):
    with pytest.raises(InputError, match=cause):
        call()
