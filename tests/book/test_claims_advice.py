"""The rules of "Which plan to run", over the targets and averages that the chapter names."""

import math
from fractions import Fraction
from functools import cache

import pytest

import cspmdp
from cspmdp import design

TARGETS = [Fraction(1, 1000), Fraction(1, 200), Fraction(1, 50)]
RATIOS = [Fraction(1, 20), Fraction(1, 5), Fraction(1, 2)]  # of the process average to the target
each_target = pytest.mark.parametrize("g", TARGETS, ids=str)
each_ratio = pytest.mark.parametrize("ratio", RATIOS, ids=str)


def families(g):
    short_watch = math.ceil(1 / g) - 1
    return {"csp1": {}, "csp2": {"k": short_watch}, "csp_t": {}, "mlp_t": {"levels": 2}}


@cache
def efforts(g, ratio, cap=8.5, **delay):
    """Each family's least inspection for a UAOQL of ``g``, at the process average ``ratio * g``."""
    rivals = families(g) | ({} if delay else {"best-plan": {}})
    return cspmdp.compare(rivals, g * ratio, uaoql=g, reserve=cap, **delay).afi


def multi_level(found):
    return min(found.get("csp_t", 1), found["mlp_t"])


@each_target
@each_ratio
@pytest.mark.parametrize("root", [4, 10])
def test_for_an_aoql_at_the_same_lowest_rate(g, ratio, root):
    lowest, question = Fraction(1, root**2), {"aoql": g, "p": g * ratio}
    csp1 = design("csp1", f=lowest, **question)
    csp_t = design("csp_t", f=4 * lowest, **question)
    mlp_t, mlp1 = (design(name, f=f"1/{root}", levels=2, **question) for name in ("mlp_t", "mlp"))
    csp2 = design("csp2", f=lowest, **question)
    for rival in csp_t, mlp_t, mlp1, csp2:
        assert min(level.f for level in rival.plan.levels) == lowest
    assert csp1.afi <= min(csp_t.afi, mlp_t.afi)
    assert csp1.reserve < min(csp2.reserve, mlp1.reserve)


def test_for_an_aoql_csp2_and_mlp1_can_inspect_less_at_the_same_lowest_rate():
    question = {"aoql": "1%", "p": "0.5%"}
    csp1 = design("csp1", f="1/100", **question)
    assert design("csp2", f="1/100", **question).afi < csp1.afi
    assert design("mlp", f="1/10", levels=2, **question).afi < csp1.afi


@each_target
@each_ratio
@pytest.mark.parametrize("cap", [8.5, 50])
def test_for_an_aoql_under_the_same_cap(g, ratio, cap):
    rivals, question = families(g) | {"mlp": {"levels": 2}}, {"aoql": g, "reserve": cap}
    found = cspmdp.compare(rivals, g * ratio, **question).afi
    assert found["csp1"] < min(found["csp2"], multi_level(found))
    assert found["mlp"] > found["csp1"] * (0.9 if cap == 50 else 1)
    assert found["csp1"] < design("csp2", p=g * ratio, **question).afi  # with its usual watch
    assert found["csp1"] < design("mlp_t", levels=4, p=g * ratio, **question).afi


@each_target
@pytest.mark.parametrize(
    ("ratio", "cheapest"), list(zip(RATIOS, ["csp1", "csp2", "csp2"], strict=True)), ids=str
)
@pytest.mark.parametrize("late", ["delay", "sample_delay"])
def test_a_delay_of_five_changes_the_ranking(g, ratio, cheapest, late):
    found = efforts(g, ratio, **{late: 5})
    assert min(found, key=found.get) == cheapest


@each_target
@each_ratio
def test_at_a_delay_of_ten_csp2_is_cheapest(g, ratio):
    found = efforts(g, ratio, sample_delay=10)
    assert min(found, key=found.get) == "csp2"


@each_target
@each_ratio
@pytest.mark.parametrize("late", [{}, {"sample_delay": 5}, {"sample_delay": 10}], ids=str)
def test_a_still_shorter_watch_saves_little_and_changes_no_winner(g, ratio, late):
    found = {name: afi for name, afi in efforts(g, ratio, **late).items() if name != "best-plan"}
    watches = [math.ceil(Fraction(fifths, 5) / g) for fifths in (2, 3, 4)]
    question = {"uaoql": g, "p": g * ratio, "reserve": 8.5, **late}
    least = min(found["csp2"], *(design("csp2", k=k, **question).afi for k in watches))
    assert least > 0.9 * found["csp2"]
    improved = found | {"csp2": least}
    assert min(improved, key=improved.get) == min(found, key=found.get)


@each_target
@each_ratio
def test_with_a_cap_of_two_a_free_rate_beats_the_best_plan(g, ratio):
    four = design("mlp_t", levels=4, uaoql=g, p=g * ratio, reserve=2)
    assert four.afi < efforts(g, ratio, cap=2)["best-plan"]


@each_target
@each_ratio
def test_with_late_samples_a_balance_inspects_far_less_but_needs_a_larger_reserve(g, ratio):
    posting = cspmdp.best_plan(uaoql=g, p=g * ratio, reserve=8.5).with_delay(sample_delay=5)
    assert posting.afi < 0.6 * min(efforts(g, ratio, sample_delay=5).values())
    assert posting.reserve_bound > 4 * 8.5


@each_target
@each_ratio
def test_with_prompt_results_a_multi_level_plan_gives_most_of_the_saving(g, ratio):
    found = efforts(g, ratio)
    for name in "csp_t", "mlp_t":
        assert found[name] < min(found["csp1"], found["csp2"])
    assert found["csp1"] - multi_level(found) > (found["csp1"] - found["best-plan"]) / 2
    four = design("mlp_t", levels=4, uaoql=g, p=g * ratio, reserve=8.5)
    assert four.afi < multi_level(found)


@each_target
@each_ratio
def test_with_a_cap_of_two_the_saving_is_under_a_fifth(g, ratio):
    found = efforts(g, ratio, cap=2)
    assert "csp_t" not in found
    assert found["mlp_t"] > 0.8 * found["csp1"]


@each_target
def test_the_best_plan_saves_most_near_the_target_and_with_a_large_cap(g):
    def excess(ratio, cap=8.5):
        found = efforts(g, ratio, cap)
        return multi_level(found) / found["best-plan"]

    far, middle, near = map(excess, RATIOS)
    assert far < 1.05 < middle < near
    assert middle < excess(RATIOS[1], cap=20)


@each_target
def test_csp2_beats_csp1_with_a_short_watch_and_not_with_its_usual_one(g):
    found = efforts(g, RATIOS[1])
    usual = design("csp2", uaoql=g, p=g * RATIOS[1], reserve=8.5)
    assert found["csp2"] < found["csp1"] < usual.afi


@each_ratio
def test_it_is_the_ratio_of_average_to_target_that_matters(ratio):
    assert efforts(TARGETS[0], ratio) == pytest.approx(efforts(TARGETS[-1], ratio), rel=0.05)
