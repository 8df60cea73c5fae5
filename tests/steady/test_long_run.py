"""The quick route, the careful route and the search for the peak, each against something else."""

import pickle
from fractions import Fraction

import numpy as np
import pytest
from examples import OPTIONS, any_plan, random_lots
from scipy import sparse
from scipy.optimize import brentq
from scipy.sparse.linalg import spsolve

import cspmdp
from cspmdp import InputError, Level, Plan, afi, aoq, aoql, spells
from cspmdp._plans.inspector import Inspector
from cspmdp._steady.long_run import LongRun
from cspmdp._steady.measures import outgoing
from cspmdp._steady.peak import defect_rate, highest, scan_grid

RATES = np.array([0, 1e-9, 0.003, 0.1, 0.5, 0.97, 1 - 1e-9, 1])


def tangle(count):
    rng = np.random.default_rng(0)
    return Plan(
        Level(f"n{j}", Fraction(1, int(size)), 1, f"n{(j + 1) % count}", f"n{to}")
        for j, (size, to) in enumerate(rng.integers((1, 0), (9, count), (count, 2)))
    )


def ladder(top):
    """A balance in twentieths, sampled ever more thinly as it grows."""
    levels = []
    for balance in range(top + 1):
        size = 1 + int(balance**0.5 / 3) * (balance > 40)
        exits = (min(top, balance + size - 20 * (size - 1) * caught) for caught in (0, 1))
        levels.append(Level(str(balance), Fraction(1, size), 1, *map(str, exits)))
    return Plan(levels)


def effort_by_linear_solve(plan, p):
    """Every level has i = 1, so each step is one sample, and pi P = pi gives the steps' shares."""
    place, count = {level.name: n for n, level in enumerate(plan.levels)}, len(plan.levels)
    targets = [place[to] for level in plan.levels for to in (level.on_clear, level.on_defect)]
    moves = sparse.csr_array(([1 - p, p] * count, (targets, np.arange(2 * count) // 2)))
    moves.resize(count, count)
    balance = (sparse.eye_array(count) - moves).tolil()
    balance[-1] = 1
    shares = spsolve(balance.tocsc(), np.arange(count) == count - 1.0)
    return 1 / (shares @ [float(1 / level.f) for level in plan.levels])


@pytest.mark.parametrize("seed", range(30))
def test_the_quick_route_agrees_with_the_careful_one_wherever_it_answers(seed):
    lots = seed % 3 == 0
    plan = random_lots(seed) if lots else any_plan(seed, ring=True, longest=300)
    chain = LongRun(plan, Inspector.of(*(1, 0, True) if lots else (0.9, 0.01, seed % 2 == 0)))
    quick = chain._quick(outgoing, RATES, 1 - RATES)
    careful = chain._careful(outgoing, RATES, 1 - RATES).floats()
    answered = ~np.isnan(quick)
    assert answered[1:4].all()
    assert quick[answered] == pytest.approx(careful[answered], rel=1e-11, abs=1e-80)


def test_a_trap_deeper_than_the_quick_route_can_see_is_left_to_the_careful_one():
    """The start holds the plan for 2**1000 visits, but the other level for 2**2000."""
    plan = Plan([Level("a", 1, 1000, "b", "a"), Level("b", "1/2", 2000, "a", "b")])
    assert afi(plan, 0.5) == pytest.approx(0.5, rel=1e-12)


def test_a_tiny_value_keeps_its_digits():
    assert aoq(cspmdp.csp1(900, "1/2"), 0.5) == pytest.approx(2.0**-901, rel=1e-11, abs=0)


@pytest.mark.parametrize("plan", [tangle(700), ladder(1500)], ids=["tangle", "ladder"])
@pytest.mark.slow
def test_many_interwoven_levels(plan):
    expected = [effort_by_linear_solve(plan, p) for p in (0.03, 0.2)]
    assert afi(plan, [0.03, 0.2]) == pytest.approx(expected, rel=1e-9)
    assert aoq(plan, [0, 0.2]) == pytest.approx([0, 0.2 * (1 - expected[1])], rel=1e-9, abs=0)


def test_drift_in_a_huge_tangle_is_refused():
    with pytest.raises(InputError, match="too densely connected"):
        aoq(tangle(1500), 0.1, rho=0.5)


def test_the_aoql_of_a_ladder_is_within_its_guarantee():
    plan = ladder(400)
    assert aoq(plan, np.linspace(0, 1, 200)).max() <= aoql(plan).value * (1 + 1e-12) <= 0.05 + 1e-12


@pytest.mark.parametrize("width", [1, 0.01, 1e-4, 1e-9])
def test_a_peak_is_placed_however_sharp(width):
    def curve(odds):
        return 0.3 * np.exp(width - np.hypot(np.minimum(odds, 50) + 2.3456, width))

    peak = highest(curve, scan_grid(list(cspmdp.csp1(50, "1/10").levels)))
    assert peak.p == pytest.approx(defect_rate(-2.3456), rel=1e-7)
    assert peak.value == pytest.approx(0.3, rel=1e-7 if width < 1e-6 else 1e-12)


@pytest.mark.parametrize("f", [0.9, 0.1, 1e-3, 1e-6, 1e-12, 1e-30, 1e-90])
@pytest.mark.parametrize("i", [3, 50, 10**4, 10**15])
def test_the_aoql_of_csp1_solves_dodges_equation(i, f):
    """At the peak, (i + 1) p - 1 = i AOQL = (1/f - 1) (1 - p)**(i + 1). A small f sharpens it."""

    def excess(scaled):  # of i p, so that the root is near 1 or more for any i
        return scaled + scaled / i - 1 - (1 / f - 1) * np.exp((i + 1) * np.log1p(-scaled / i))

    if excess(most := min(i * (1 - 1e-15), 300)) > 0:
        expected = ((i + 1) * brentq(excess, 0, most, xtol=1e-15, maxiter=500) / i - 1) / i
    else:  # the peak is at p = 1, as far as a float can tell
        expected = 1
    assert aoql(cspmdp.csp1(i, f)).value == pytest.approx(expected, rel=1e-11, abs=0)


def test_a_plan_that_ends_up_screening_has_an_aoql_of_zero():
    plan = Plan([Level("start", "1/2", 5, "all", "all"), Level("all", 1, 1, "all", "all")])
    assert aoql(plan) == cspmdp.Peak(0, 0)


def test_the_inner_peak_is_the_top_of_the_hump():
    plan, p = cspmdp.csp1(10, "10%"), np.linspace(0.2, 0.35, 15001)
    peak, cleared = aoql(plan, detection=0.8), (1 - 0.8 * p) ** 10
    curve = p * (1 - 0.8 * 0.1 / (0.1 + 0.9 * cleared))
    assert peak.p == 1
    assert peak.inner.value == pytest.approx(curve.max(), rel=1e-9)
    assert peak.inner.p == pytest.approx(p[curve.argmax()], abs=1e-5)
    assert "a peak of 14.9" in str(peak)
    facts = peak._report().json()
    assert (facts["aoql"], facts["inner_peak_p"]) == (float(peak), peak.inner.p)


def test_a_peak_says_what_it_assumes():
    plan = cspmdp.csp1(10, "10%")
    steady, drifting = aoql(plan), aoql(plan, rho=0.5, detection=0.8)
    assert "steady rate" in str(steady) and "acted on at once" in str(steady)
    for peak in (drifting, drifting.inner):
        assert "serial correlation 0.5" in str(peak) and "finds 80%" in str(peak)
    assert steady == cspmdp.Peak(steady.value, steady.p)


@pytest.mark.parametrize(
    ("plan", "options"),
    [(cspmdp.csp1(50, "1/10"), OPTIONS[0]), (cspmdp.csp1(2, "1/2"), {"detection": 0.3})],
    ids=["the hump is the limit", "there is no hump"],
)
def test_no_inner_peak(plan, options):
    assert aoql(plan, **options).inner is None


def test_results_pickle_and_hash():
    plan = cspmdp.csp1(10, "10%")
    results = [aoql(plan, detection=0.8), spells(plan, 0.1), spells(plan, [0, 0.1])]
    results.append(cspmdp.simulate(plan, 0.1, 2000, seed=1))
    copies = pickle.loads(pickle.dumps(results))
    assert copies == results
    assert len({*copies, *results}) == 4


def test_the_inner_peak_of_a_curve_that_only_approaches_its_limit():
    """A lot that is over half defective leads to a level that sends lots back.

    At p = 1 nothing goes out. Just below, one lot gets in, 98% unsampled, for every two screened.
    """
    levels = [
        Level("skip", "1/10", 1, "skip", "every", "screen", n=20, c=0),
        Level("every", 1, 10, "skip", "whole", "screen", n=20, c=0),
        Level("whole", 1, 1, "every", "return", "screen", n=1000, c=500),
        Level("return", 1, 1, "every", "return", "discard", n=20, c=0),
    ]
    plan = Plan(levels, lot_size=1000)
    peak = aoql(plan)
    assert aoq(plan, 1) == 0
    assert (peak.value, peak.p) == pytest.approx((0.98 / 3, 1))
    hump = aoq(plan, np.linspace(0, 0.2, 2001)).max()
    assert peak.inner.value == pytest.approx(hump, rel=1e-5)


@pytest.mark.parametrize("middle", [2500, 2507, 2514])
def test_a_hump_as_narrow_as_large_samples_can_make_it(middle):
    """Each of two levels traps the plan, except within 0.1% of the rate at which they tie."""
    levels = [
        Level("lenient", "2/3", 1, "lenient", "strict", "screen", n=5000, c=middle + 450),
        Level("strict", "2/3", 1, "rest", "strict", "screen", n=5000, c=middle - 450),
        Level("rest", Fraction(1, 4 * 10**37), 1, "lenient", "lenient", "screen", n=1, c=0),
    ]
    plan = Plan(levels, lot_size=5000)
    top = aoq(plan, middle / 5000 + np.linspace(-1e-3, 1e-3, 201)).max()
    assert top > 1.1 * aoq(plan, 1)
    assert aoql(plan).value == pytest.approx(top, rel=1e-5)


@pytest.mark.parametrize("i", [10**13, 10**15])
def test_chances_whose_exponents_pass_what_a_float_counts(i):
    p = np.array([0.5, 0.999999, 1])
    assert spells(cspmdp.csp1(i, "1/10"), p).sampling == pytest.approx(10 / p)
    lots = cspmdp.sksp2(i, "1/10", n=5000, c=1, lot_size=10_000)
    assert spells(lots, p).sampling == pytest.approx(10 * 10_000)
    equal_traps = Plan([Level("a", 1, i, "b", "a"), Level("b", "1/2", i, "a", "b")])
    assert afi(equal_traps, p[:-1]) == pytest.approx(2 / 3)
    assert aoql(equal_traps).value == pytest.approx(1 / 3)
