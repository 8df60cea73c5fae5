from itertools import product

import numpy as np
import pytest
from examples import LADDER, NAMED, OPTIONS, agrees, any_plan, label, reference

import cspmdp
from cspmdp import InputError, Level, Plan, afi, aoq, aoql, oc, simulate, spells

PLAN = cspmdp.csp1(50, "1/10")


@pytest.mark.parametrize(
    ("i", "f"), [(1, 0.5), (50, 0.1), (17420, 0.005), (10**6, 0.1), (10**12, 0.2)]
)
def test_dodges_formulas_for_csp1(i, f):
    plan, p = cspmdp.csp1(i, f), np.geomspace(1e-6 / i, min(30 / i, 0.99), 40)
    u, v = np.expm1(-i * np.log1p(-p)) / p, 1 / (f * p)
    close = {"rel": 1e-11, "abs": 0}
    assert afi(plan, p) == pytest.approx((u + f * v) / (u + v), **close)
    assert oc(plan, p) == pytest.approx(v / (u + v), **close)
    assert aoq(plan, p) == pytest.approx(p * (1 - f) * v / (u + v), **close)
    assert spells(plan, p).screening == pytest.approx(u, **close)
    assert spells(plan, p).sampling == pytest.approx(v, **close)


@pytest.mark.parametrize(("i", "f"), [(1, 1e-8), (2, 0.01), (50, 0.1), (10**6, 0.1), (10**15, 0.9)])
def test_the_peak_of_csp1_obeys_dodges_relation(i, f):
    peak = aoql(cspmdp.csp1(i, f))
    p = (1 + i * peak.value) / (i + 1)
    assert peak.p == pytest.approx(p, rel=1e-5, abs=0)
    assert aoq(cspmdp.csp1(i, f), p) == pytest.approx(peak.value, rel=1e-10, abs=0)


@pytest.mark.parametrize(("plan", "options", "value"), reference("aoql"), ids=label)
def test_reference_aoql(plan, options, value):
    assert aoql(plan).value == pytest.approx(float(value), abs=5e-9)


def test_reference_afi():
    [(plan, options, value)] = reference("afi")
    assert afi(plan, options["p"]) == pytest.approx(float(value), abs=5e-9)


def test_the_ends():
    assert aoq(PLAN, [0, 1]).tolist() == [0, 0]
    assert afi(PLAN, [0, 1]) == pytest.approx([0.1, 1])
    assert oc(PLAN, [0, 1]).tolist() == [1, 0]
    assert spells(PLAN, [0, 1]).screening == pytest.approx([50, np.inf])
    assert spells(PLAN, [0, 1]).sampling == pytest.approx([np.inf, 10])
    assert aoq(PLAN, 1, replace=False) == 0
    assert aoql(cspmdp.csp1(5, 1)).value == 0


def test_a_spell_that_never_ends_is_infinite():
    lengths = spells(cspmdp.csp1(5, 1), 0.1)
    assert (lengths.screening, lengths.sampling) == (np.inf, 0)


def test_shapes_and_spellings_of_p():
    assert isinstance(aoq(PLAN, "2%"), float)
    assert aoq(PLAN, [["2%", 0.02], ["1/50", 0.02]]).tolist() == [[aoq(PLAN, 0.02)] * 2] * 2
    assert aoq(PLAN, []).shape == (0,)


@pytest.mark.parametrize("p", [-0.1, 5, float("nan"), [0.1, 2], "much", None])
def test_a_bad_p_is_refused(p):
    with pytest.raises(InputError, match="^p "):
        aoq(PLAN, p)


def test_two_levels_that_are_both_hard_to_leave():
    """Each is cleared with a chance far below the smallest float, in the ratio 1 to 1/2."""
    plan = Plan([Level("a", 1, 10**6, "b", "a"), Level("b", "1/2", 10**6 + 1, "a", "b")])
    assert oc(plan, 0.5) == pytest.approx(4 / 5, rel=1e-9)


def test_the_higher_of_two_peaks_is_found():
    plan = cspmdp.csp2(2000, "1/1000", 1)
    levels = [*plan.levels[:2], Level("watch", "1/1000", 1, "sample", "screen")]
    levels[0] = Level("screen", 1, 2000, "sample", "stuck")
    plan = Plan([*levels, Level("stuck", "999/1000", 1, "screen", "stuck")])
    p = np.geomspace(1e-5, 1, 200_001)
    curve = aoq(plan, p)
    assert curve[-1] > curve[-100]  # a second peak, at p = 1
    assert curve.max() <= aoql(plan).value <= curve.max() * (1 + 1e-7)


def test_separate_fates_are_averaged():
    ends = [Level(name, f, 1, name, name) for name, f in (("a", "1/2"), ("b", "1/4"))]
    plan = Plan([Level("start", 1, 1, "a", "b"), *ends])
    assert afi(plan, [0, 0.2, 1]) == pytest.approx([0.5, 0.8 / 2 + 0.2 / 4, 0.25])


@pytest.mark.parametrize("seed", range(40))
def test_the_aoql_is_the_top_of_the_curve_and_below_the_uaoql(seed):
    plan, options = any_plan(seed, ring=seed % 5 > 1, longest=40), OPTIONS[seed % 5]
    peak = aoql(plan, **options).value
    assert aoq(plan, np.linspace(0, 1, 5001), **options).max() <= peak * (1 + 1e-12)
    assert peak <= cspmdp.uaoql(plan, **options).value * (1 + 1e-12)


@pytest.mark.parametrize("plan", [*NAMED, LADDER], ids=label)
@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.slow
def test_against_simulation(plan, options):
    run = simulate(plan, 0.06, 2 * 10**6, seed=5, **options)
    judging = {key: value for key, value in options.items() if key != "replace"}
    assert agrees(run, aoq(plan, 0.06, **options))
    assert run.fraction_inspected == pytest.approx(afi(plan, 0.06, **options), rel=0.03)
    assert run.fraction_sampled == pytest.approx(oc(plan, 0.06, **judging), rel=0.03)


@pytest.mark.parametrize("plan", [*NAMED, LADDER], ids=label)
@pytest.mark.slow
def test_a_drift_that_vanishes_gives_dodges_values(plan):
    p = np.array([0, 0.001, 0.1, 0.7, 1])
    for measure, options in product((aoq, afi), OPTIONS):
        drifting = measure(plan, p, rho=1e-13, **options)
        assert drifting == pytest.approx(measure(plan, p, **options), rel=1e-9, abs=0)


@pytest.mark.parametrize("plan", [NAMED[0], NAMED[1], NAMED[4], NAMED[8], LADDER], ids=label)
@pytest.mark.parametrize("options", [OPTIONS[0], OPTIONS[-1]], ids=str)
@pytest.mark.slow
def test_drift_against_simulation(plan, options):
    run = simulate(plan, 0.1, 300_000, seed=2, rho=0.6, **options)
    assert agrees(run, aoq(plan, 0.1, rho=0.6, **options))
    assert run.fraction_inspected == pytest.approx(afi(plan, 0.1, rho=0.6, **options), rel=0.04)


@pytest.mark.parametrize("rho", [0.3, 0.95])
def test_drift_against_a_chain_on_every_unit(rho):
    i, f, p = 6, 0.2, 0.15
    quality = rho * np.eye(2) + (1 - rho) * np.array([1 - p, p])
    chain = np.zeros((i + 1, 2, i + 1, 2))  # count, or i for sampling; the unit now arriving
    for count in range(i):
        chain[count, 0, count + 1], chain[count, 1, 0] = quality
    chain[i, :, i], chain[i, 1, 0] = quality * [[1], [1 - f]], f * quality[1]
    shares = np.linalg.matrix_power(chain.reshape(2 * i + 2, -1), 2**14)[0]
    assert aoq(cspmdp.csp1(i, f), p, rho=rho) == pytest.approx(shares[-1] * (1 - f), rel=1e-9)


@pytest.mark.parametrize("rho", [-0.2, 1, "x"])
def test_an_unsupported_correlation_is_refused(rho):
    with pytest.raises(InputError, match="rho"):
        aoql(PLAN, rho=rho)
