"""The searches under a cap on the reserve, and the comparison that they make fair."""

import math
from fractions import Fraction
from itertools import product

import pytest

import cspmdp
from cspmdp import InputError, UnreachableTargetError, compare, design
from cspmdp._design.compare import frontiers
from cspmdp._plans.families import FAMILIES

TWO = {"levels": 2}
OWN = {"csp_v": {"x": 3}, "mlp": TWO, "mlp_t": TWO, "h106": TWO}
G, CAPS, AVERAGES = Fraction(1, 5), (0.7, 2, 4), (0.01, 0.08, 0.3)
LARGEST_I = 36
BLOCKS = [Fraction(1, size) for size in range(1, 7)]  # a reserve of 4 allows no lower rate
ODD_RATES = [Fraction(k, 12) for k in (5, 7, 8, 9, 10, 11)]


def slow(*values):
    return pytest.param(*values, marks=pytest.mark.slow)


def every_plan(name, rates, caps, **options):
    """The reserve and efforts of each plan that holds G, with no use of any monotony."""
    family = FAMILIES[name]
    for i, f in product(range(family.least_i, LARGEST_I + 1), rates):
        worst = cspmdp.uaoql(plan := family(i, f, **options))
        if worst.upper <= G and worst.reserve <= max(caps):
            yield worst.reserve, cspmdp.afi(plan, AVERAGES)


def least_efforts(name, rates, caps=CAPS, **options):
    """Pairs of the search's effort and that of brute force; infinite where there is no plan."""
    plans = list(every_plan(name, rates, caps, **options))
    for cap, (place, p) in product(caps, enumerate(AVERAGES)):
        least = min((afi[place] for reserve, afi in plans if reserve <= cap), default=math.inf)
        try:
            found = design(name, uaoql=G, p=p, reserve=cap, **options)
        except UnreachableTargetError:
            yield math.inf, least
        else:
            assert found.uaoql <= float(G) and found.reserve <= cap and found.i <= LARGEST_I
            yield found.afi, least


@pytest.mark.parametrize(
    ("name", "delays"),
    [
        ("csp1", {}),
        ("csp1", {"sample_delay": 3}),
        *(slow(name, {}) for name in FAMILIES if name not in ("csp1", "sksp2")),
        *(slow(name, {"delay": 3}) for name in ("csp1", "csp5", "csp_t", "h106")),
        *(slow(name, {"sample_delay": 3}) for name in ("csp3", "csp5", "csp_t", "h106")),
        slow("csp_t", {"delay": 2, "sample_delay": 4}),
    ],
)
def test_the_best_block_is_that_of_brute_force(name, delays):
    options = {"sampling": "block", **delays, **OWN.get(name, {})}
    rates, caps = BLOCKS, CAPS
    if name in ("csp4", "csp5"):  # a held block can be longer for the same reserve
        rates, caps = [Fraction(1, size) for size in range(1, 23)], CAPS[:2]
    found, least = zip(*least_efforts(name, rates, caps, **options), strict=True)
    assert found == pytest.approx(least, rel=1e-4)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("csp1", {"sample_delay": 3}),
        slow("csp1", {"remainder": "screen"}),
        slow("csp1", {"delay": 3}),
        slow("csp3", {}),
        slow("csp3", {"sample_delay": 2}),
        slow("csp_t", {}),
        slow("csp_t", {"delay": 1}),
        slow("csp_t", {"sample_delay": 1}),
        slow("mlp", TWO),
        slow("mlp_t", {"sample_delay": 2, **TWO}),
    ],
)
@pytest.mark.slow
def test_no_rate_of_brute_force_does_better(name, options):
    pairs = list(least_efforts(name, BLOCKS + ODD_RATES, **options))
    assert all(found <= least * 1.002 for found, least in pairs)
    assert any(found < least for found, least in pairs)


@pytest.mark.parametrize(
    ("cap", "name", "expected"),
    [
        (3, "csp1", (36.92, 56, 4)),
        (3, "mlp_t", (31.34, 19, 2)),
        (3, "mlp", None),
        (3, "csp_t", None),
        (8.5, "csp1", (33.97, 94, 6)),
        (8.5, "mlp_t", (19.38, 38, 3)),
        (8.5, "mlp", (30.08, 28, 2)),
        (8.5, "csp_t", (18.36, 19, 2)),
        (10, "mlp", (18.49, 51, 3)),
        (10, "csp_t", (18.36, 19, 2)),
    ],
)
def test_reference_values_for_rates_of_one_in_n(cap, name, expected):
    question = {"uaoql": "5%", "p": "1%", "reserve": cap, **OWN.get(name, {})}
    rows = []
    for size in range(2, 12):
        try:
            found = design(name, f=Fraction(1, size), **question)
        except UnreachableTargetError:
            continue
        rows.append((round(100 * found.afi, 2), found.i, size))
    assert min(rows, default=None) == expected
    if expected:
        assert 100 * design(name, **question).afi <= expected[0] + 0.005


def test_a_cap_that_is_met_exactly_counts_as_met():
    assert design("csp1", f="1/10", uaoql="5%", reserve=8.5).i == 170
    with pytest.raises(UnreachableTargetError, match=r"at most 8\.49; it needs 8\.5"):
        design("csp1", f="1/10", uaoql="5%", reserve=8.49)


def test_a_cap_raises_the_smallest_f():
    """CSP-1's reserve is i (N - 1)/(i + N), which is 4 at i = 20 and N = 25/4."""
    assert design("csp1", i=20, uaoql="30%", reserve=4).f == Fraction(4, 25)


def test_a_cap_gives_an_aoql_a_least_effort():
    found = design("csp1", aoql="5%", p="1%", reserve=10)
    assert found.aoql <= 0.05 and found.reserve <= 10 and found.afi < 0.1


def test_a_larger_i_is_taken_where_it_has_the_smaller_reserve():
    reserves = {i: cspmdp.uaoql(cspmdp.csp3(i, "1/3")).reserve for i in range(1, 8)}
    cap = (reserves[1] + min(reserves.values())) / 2
    first = min(i for i in reserves if reserves[i] <= cap)
    assert design("csp3", f="1/3", uaoql="90%", reserve=cap).i == first > 1


@pytest.mark.parametrize("reserve", [-1, "5%", "lots", math.nan])
def test_a_bad_cap_is_refused(reserve):
    with pytest.raises(InputError, match="the reserve"):
        design("csp1", uaoql="5%", p="1%", reserve=reserve)


def test_a_design_allows_for_a_delay_and_for_looking_back():
    """(1 - f)(N + d)/(i + N + 2d) is 27% at i = 50, and looking back gives 9.688% there."""
    assert design("csp1", f="1/10", uaoql="27%", delay=20).i == 50
    assert design("csp1", f="1/10", uaoql="9.69%", remainder="screen").i == 50


def test_with_a_delay_a_lower_rate_can_be_within_a_cap_that_the_rate_one_is_not():
    question = {"uaoql": "30%", "p": "1%", "delay": 10, "reserve": 8.5}
    with pytest.raises(UnreachableTargetError, match=r"it needs 8\.61"):
        design("csp_t", f=1, **question)
    found = design("csp_t", **question)
    assert found.f < 1 and found.uaoql <= 0.3 and found.reserve <= 8.5


def late_csp1_i(g, size, delay):
    """CSP-1 waits m = ⌈d/N⌉ blocks, and has the UAOQL (N - 1)(1 + m)/(i + d + N (1 + m))."""
    blocks = 1 + math.ceil(delay / size)
    return max(1, math.ceil((size - 1) * blocks / Fraction(g) - delay - size * blocks))


@pytest.mark.parametrize(
    ("g", "p", "delay"), [("0.2", 0.005, 100), ("0.3", 0.002, 100), ("0.45", 0.002, 200)]
)
def test_every_valley_that_a_delay_makes_among_blocks_is_searched(g, p, delay):
    def effort(size):
        screened = ((1 - p) ** -late_csp1_i(g, size, delay) - 1) / p + delay
        blocks = 1 / p + math.ceil(delay / size)
        return (screened + blocks) / (screened + blocks * size)

    size = min(range(2, 600), key=effort)
    found = design("csp1", uaoql=g, p=p, delay=delay, sampling="block")
    assert (found.i, found.f) == (late_csp1_i(g, size, delay), Fraction(1, size))
    assert found.afi == pytest.approx(effort(size))


@pytest.mark.parametrize("i", range(100, 400, 30))
def test_the_longest_block_is_found_past_those_that_a_delay_rules_out(i):
    longest = max(size for size in range(1, 300) if late_csp1_i("0.3", size, 50) <= i)
    assert design("csp1", i=i, uaoql="30%", delay=50, sampling="block").f == Fraction(1, longest)


def test_a_plan_that_all_but_never_looks_gets_a_warning():
    with pytest.warns(UserWarning, match="all but never looks"):
        found = design("csp1", aoql="5%", run=60, p="2%")
    assert found.f < Fraction(1, 20)
    with pytest.warns(UserWarning, match="all but never looks"):
        design("csp1", i=200, aoql="5%")
    assert design("csp1", aoql="5%", run=60, p="2%", reserve=4).f > Fraction(1, 20)


def test_the_best_plan_is_ranked_under_its_default_cap():
    ranked = compare(["csp1", cspmdp.best_plan], "1%", uaoql="5%")
    best = ranked.designs["best-plan"]
    assert (best.reserve, best.aoql) == pytest.approx((4.7, 0.05))
    assert best.afi == pytest.approx(cspmdp.best_plan(uaoql="5%", p="1%").afi)
    assert "No cap on the reserve was given" in " ".join(str(ranked).split())
    assert "Smallest i" not in str(best)
    assert "No cap" not in str(compare(["csp1"], "1%", uaoql="5%"))


@pytest.mark.parametrize(
    ("feature", "cause"),
    [
        ({"sampling": "block"}, "not supported: the best plan with block sampling"),
        ({"remainder": "screen"}, "not supported: the best plan with looking back"),
        ({"detection": 0.9}, "not supported: the best plan with misses"),
        ({"lot_size": 10}, "not supported: the best plan with a plan for lots"),
        ({"replace": False}, "replaced"),
        ({"run": 50}, "in the long run"),
        ({"aoql": "1%"}, "its AOQL is above the target"),
        ({"rates": "1, 1/2"}, "every rate 1/N"),
    ],
)
def test_the_best_plan_is_left_out_where_it_does_not_apply(feature, cause):
    ranked = compare(["best-plan"], "1%", uaoql="20%", reserve=2, **feature)
    assert not ranked.designs
    assert cause in ranked.left_out["best-plan"]
    assert cause in " ".join(str(ranked).split())


def test_a_frontier_is_the_design_at_each_cap():
    caps = [Fraction(cap) for cap in (1, 2, 4, 9, 30, 40)]
    question = {"uaoql": "5%", "sampling": "block"}
    curves = frontiers({"csp_t": {}, "best-plan": {}}, Fraction(1, 100), caps, question)
    efforts = {cap: design("csp_t", p="1%", reserve=cap, **question).afi for cap in caps[2:]}
    assert curves == {"CSP-T": efforts}  # the best plan does not apply to blocks


def test_a_search_with_a_delay_ends_where_the_best_block_is_huge():
    """CSP-5's UAOQL tends to 1/4 as its block grows, so a target above that allows any block."""
    with pytest.warns(UserWarning, match="all but never looks"):
        found = design("csp5", uaoql="45%", p="10%", delay=2)
    assert found.f < Fraction(1, 1000) and found.uaoql <= 0.45
