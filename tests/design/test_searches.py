"""The searches for the least effort, for a short run and for a plan of one's own."""

import pickle
from fractions import Fraction
from itertools import pairwise

import numpy as np
import pytest

import cspmdp
from cspmdp import InputError, UnreachableTargetError, design
from cspmdp._plans.families import FAMILIES, Family

EXTRA = {"csp_v": {"x": 3}, "mlp": {"levels": 2}, "mlp_t": {"levels": 2}, "h106": {"levels": 2}}
LOTS = {"n": 2, "c": 0, "lot_size": 2}
FOR_UNITS = [name for name in FAMILIES if name != "sksp2"]


def test_the_cheapest_csp1():
    found = design("csp1", uaoql="5%", p="1%")
    assert (found.i, found.f, found.reserve) == (94, Fraction(1, 6), 4.7)
    assert found.afi == pytest.approx(1 / (1 + 5 * 0.99**94))


@pytest.mark.parametrize("p", [0.003, 0.02, 0.1, 0.2])
def test_the_least_effort_is_within_a_thousandth_of_csp1s_formula(p):
    i = np.arange(1, 5000)
    size = (1 + 0.05 * i) / 0.95  # the sparsest sampling that holds (N - 1)/(i + N) to 5%
    least = min(1 / (1 + (size - 1) * (1 - p) ** i))
    found = design("csp1", uaoql="5%", p=p)
    assert found.uaoql <= 0.05
    assert least * (1 - 1e-12) <= found.afi <= least * 1.001


@pytest.mark.parametrize("name", FAMILIES)
@pytest.mark.slow
def test_no_block_does_better_than_the_least_effort(name):
    extra = (LOTS if name == "sksp2" else EXTRA.get(name, {})) | {"sampling": "block"}
    question = {"uaoql": "15%", "p": "6%", **extra}
    found = design(name, **question)
    assert found.f > Fraction(1, 14)
    efforts = [design(name, f=Fraction(1, n), **question).afi for n in range(1, 15)]
    assert found.afi == min(efforts)


@pytest.mark.parametrize("name", FAMILIES)
def test_effort_rises_with_i_and_f(name):
    """The branch and bound rests on this."""
    extra = LOTS if name == "sksp2" else EXTRA.get(name, {})
    by_i = [FAMILIES[name](i, "1/4", **extra) for i in (5, 6, 7, 12, 40)]
    by_f = [FAMILIES[name](6, Fraction(1, n), **extra) for n in (30, 9, 3, 2, 1)]
    for plans in (by_i, by_f):
        efforts = [cspmdp.afi(plan, [0.001, 0.03, 0.2, 0.6]) for plan in plans]
        assert all(np.all(a <= b * (1 + 1e-12)) for a, b in pairwise(efforts))


@pytest.mark.parametrize("question", [{"aoql": "5%", "p": "1%"}, {"uaoql": "5%", "p": 0}])
def test_an_effort_that_has_no_least_value_is_refused(question):
    with pytest.raises(InputError, match="keeps falling"):
        design("csp1", **question)


def steady_run(i, f, p, n):
    """CSP-1's expected outgoing quality, unit by unit, for an array of p."""
    chances, escapes = np.zeros((i + 1, len(p))), 0
    chances[0] = 1
    for _ in range(n):
        screening, sampling = chances[:i], chances[i]
        escapes += sampling * p * (1 - f)
        caught = p * (screening.sum(axis=0) + f * sampling)
        chances = np.vstack([caught, screening * (1 - p)])
        chances[i] += sampling * (1 - p * f)
    return escapes / n


def test_a_short_run_needs_less_screening():
    found = design("csp1", f="1/10", aoql="1%", run=500, p="1%")
    assert (found.i, design("csp1", f="1/10", aoql="1%").i) == (74, 110)
    p = np.linspace(0.02, 0.04, 101)
    assert found.run_aoql == pytest.approx(steady_run(74, 0.1, p, 500).max(), rel=1e-5)
    assert found.run_aoql <= 0.01 < steady_run(73, 0.1, p, 500).max()
    assert found.run_afi == pytest.approx(1 - steady_run(74, 0.1, np.array([0.01]), 500)[0] / 0.01)
    assert "an aoql of at most 1% in 500 units" in str(found).lower()


@pytest.mark.parametrize("name", FOR_UNITS)
def test_a_short_runs_i_is_the_smallest(name):
    extra = EXTRA.get(name, {})
    plans = {i: FAMILIES[name](i, "1/3", **extra) for i in range(FAMILIES[name].least_i, 25)}
    worst = {i: cspmdp.worst_short_run(plan, 24).value for i, plan in plans.items()}
    assert all(a >= b - 1e-12 for a, b in pairwise(worst.values()))
    found = design(name, f="1/3", uaoql="12.1%", run=24, **extra)
    assert found.i == min(i for i in worst if worst[i] <= 0.121)


@pytest.mark.filterwarnings("ignore:.*all but never looks")
def test_a_longer_block_can_do_better_in_a_short_run():
    worst = {n: cspmdp.worst_short_run(cspmdp.csp5(5, f"1/{n}"), 30).value for n in range(1, 31)}
    dips = [n for n in range(2, 31) if worst[n] < worst[n - 1] - 1e-9]
    assert dips
    for target in (worst[n] + 1e-9 for n in dips[:2]):
        longest = max(n for n in worst if worst[n] <= target)
        assert design("csp5", i=5, uaoql=target, run=30).f == Fraction(1, longest)


def test_the_least_effort_of_a_short_run():
    question = {"uaoql": "15%", "p": "4%", "run": 20, "sampling": "block"}
    efforts = [design("csp1", f=f"1/{n}", **question).run_afi for n in range(1, 9)]
    assert design("csp1", **question).run_afi == min(efforts)


def test_a_function_is_tuned_by_its_own_argument():
    found = design(lambda i: cspmdp.csp_v(60, "1/10", i // 3), uaoql="12.9%", p="1%")
    assert (found.i, found.f, found.plan.levels[0].i) == (3, Fraction(1, 10), 60)
    found = design(lambda i: cspmdp.csp1(2 * i, "1/10"), uaoql="5%")
    assert (found.i, found.plan) == (85, cspmdp.csp1(170, "1/10"))


def test_a_function_whose_limit_does_not_fall_evenly():
    def uneven(i):
        return cspmdp.csp1(i + 20 * (i % 7 == 0), "1/10")

    assert design(uneven, uaoql="15%").i == 35


@pytest.mark.parametrize(("sampling", "best"), [("in-line", 0.45), ("systematic", 0.9)])
def test_no_i_helps_against_a_draw_that_can_be_seen(sampling, best):
    with pytest.raises(UnreachableTargetError, match="assuming") as caught:
        design("csp1", f="1/10", uaoql="5%", sampling=sampling)
    assert caught.value.best == pytest.approx(best)
    size = design("csp1", i=50, uaoql="60%" if best > 0.6 else "41%", sampling=sampling).f
    assert size == Fraction(1, 2 if best > 0.6 else 5)


@pytest.mark.parametrize(
    ("options", "best"),
    [
        ({"sampling": "systematic"}, 0.75),
        ({"sampling": "in-line"}, 0.375),
        ({"detection": 0.9}, 0.1),
    ],
)
def test_the_least_effort_is_refused_where_even_the_highest_rate_has_no_plan(options, best):
    """With f = 1, CSP-T still comes down to the rate 1/4."""
    with pytest.raises(UnreachableTargetError, match="no i or f gives this CSP-T") as caught:
        design("csp_t", uaoql="5%", p="1%", **options)
    assert caught.value.best == pytest.approx(best)


@pytest.mark.parametrize(
    ("family", "question", "cause"),
    [
        (lambda i: cspmdp.csp1(i, "1/2"), {"f": "1/2"}, "f cannot be given"),
        (lambda i: i, {}, "must return a Plan"),
        (lambda i, f: cspmdp.csp1(i, f), {}, r"must take one argument, i.*takes \(i, f\)"),
        (lambda i, f: cspmdp.csp1(i, f), {"f": "1/2"}, "must take one argument"),
        (lambda: cspmdp.csp1(5, "1/2"), {}, "must take one argument"),
        (lambda i: cspmdp.csp1(i, 2), {}, "at most 1"),
        (lambda i: cspmdp.csp2(i, "1/10", 2), {}, "best attainable is 30"),
        (cspmdp.csp1(5, "1/2"), {}, "give a function"),
        ("csp1", {"i": 5, "f": "1/2", "p": "1%"}, "either f"),
        ("csp1", {"f": "1/2", "run": 0}, "run must be at least 1"),
        ("csp1", {"p": "1%", "detection": 0.9}, "no i or f"),
    ],
)
def test_a_bad_question_is_refused(family, question, cause):
    with pytest.raises(InputError, match=cause):
        design(family, uaoql="5%", **question)


@pytest.mark.parametrize(
    ("families", "cause"),
    [
        ([lambda i, f: cspmdp.csp1(i, f)], "must take one argument"),
        (cspmdp.csp1(5, "1/2"), "a Plan itself does not fit"),
        ([cspmdp.csp1(5, "1/2")], "a Plan itself does not fit"),
        (None, "takes a list of families"),
        ([("mlp", {"levels": 2})], "takes a list of families"),
        ({"mlp": 2}, "2 does not fit"),
    ],
)
def test_compare_says_what_it_takes(families, cause):
    with pytest.raises(InputError, match=cause):
        cspmdp.compare(families, "1%", uaoql="5%")


@pytest.mark.parametrize("given", [{"f": "1/6"}, {"i": 90}, {"p": "1%"}])
def test_the_answer_is_the_familys_i_and_f_whatever_the_order_of_its_levels(given, monkeypatch):
    """This is CSP-1 with the release number i + 4, whose cheapest plan is 94 and 1/6."""

    def checked(i, f):
        return cspmdp.Plan(
            [
                cspmdp.Level("screen", 1, 4, "check", "screen"),
                cspmdp.Level("check", 1, i, "sample", "screen"),
                cspmdp.Level("sample", f, 1, "sample", "screen"),
            ]
        )

    monkeypatch.setitem(FAMILIES, "checked", Family("Checked", checked))
    found = design("checked", uaoql="5%", **given)
    assert (found.i, found.f) == (90, Fraction(1, 6))


def test_a_comparison_shows_each_reserve_and_draw():
    ranked = cspmdp.compare({"mlp-1": {"levels": 2}, "csp5": {}}, "1%", f="1/10", uaoql="5%")
    _, mlp, csp5, *_ = str(ranked).splitlines()
    assert " 102 " in mlp and " 5.5 " in csp5
    draws = [sentence for sentence in ranked._report().assumptions if "For " in sentence]
    assert draws[0].startswith("For MLP-1, 2 levels, each unit is picked by chance")
    assert draws[1].startswith("For CSP-5, ") and "finished" in draws[1]
    assert cspmdp.compare("csp1", "1%", uaoql="5%").designs["csp1"].i == 94


def test_results_pickle_and_hash():
    own = design(lambda i: cspmdp.csp1(i, "1/10"), uaoql="15%", p="1%", run=60)
    for found in (own, cspmdp.compare(["csp1", "csp2"], "1%", f="1/10", uaoql="15%")):
        shown = str(found)
        copy = pickle.loads(pickle.dumps(found))
        assert ({copy}, str(copy)) == ({found}, shown)


def test_a_search_among_lots_tells_a_tie_from_a_near_miss():
    lots = {"f": "1/2", "n": 4, "c": 1, "lot_size": 12}
    limit = cspmdp.uaoql(cspmdp.sksp2(5, **lots)).exact
    assert design("sksp2", uaoql=limit, **lots).i == 5
    assert design("sksp2", uaoql=limit - Fraction(1, 10**20), **lots).i == 6
