"""The searches when only the samples are late, and when the inspector misses some defectives."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest

import cspmdp
from cspmdp import InputError, UnreachableTargetError, compare, design

slow = pytest.mark.slow


def words(result):
    return " ".join(str(result).split())


def test_late_samples_need_a_longer_screening_than_late_results():
    question = {"f": "1/10", "aoql": "1%"}
    found = design("csp1", sample_delay=150, **question)
    assert (found.i, found.aoql, found.uaoql) == pytest.approx((121, 0.00997, 0.5125), rel=1e-3)
    assert "Beware" not in str(found)
    all_late = design("csp1", delay=150, **question)
    assert all_late.i == 107
    assert "only the samples are late, the UAOQL is 53.93%" in words(all_late)
    assert "AOQL is then 1.140%" in words(all_late)


def csp1_i(g, size, screening, samples):
    """With m = ⌈samples/N⌉, the UAOQL is (N - 1)(1 + m)/(i + screening + N (1 + m))."""
    blocks = 1 + math.ceil(samples / size)
    return max(1, math.ceil((size - 1) * blocks / Fraction(g) - screening - size * blocks))


@pytest.mark.parametrize(
    ("g", "p", "screening", "samples"),
    [
        ("0.2", 0.005, 0, 100),
        ("0.3", 0.002, 0, 100),
        ("0.3", 0.01, 4, 40),  # blocks of 1 and of 10 to 13 all wait four blocks
        ("0.2", 0.005, 25, 100),
        ("0.3", 0.002, 100, 30),
    ],
)
@pytest.mark.slow
def test_every_range_of_blocks_is_searched_for_late_samples(g, p, screening, samples):
    def effort(size):
        screened = ((1 - p) ** -csp1_i(g, size, screening, samples) - 1) / p + screening
        blocks = 1 / p + math.ceil(samples / size)
        return (screened + blocks) / (screened + blocks * size)

    size = min(range(2, 600), key=effort)
    found = design("csp1", uaoql=g, p=p, delay=screening, sample_delay=samples, sampling="block")
    assert (found.i, found.f) == (csp1_i(g, size, screening, samples), Fraction(1, size))
    assert found.afi == pytest.approx(effort(size))


def test_the_longest_block_is_found_past_those_that_late_samples_rule_out():
    for i in range(130, 430, 30):
        longest = max(size for size in range(1, 300) if csp1_i("0.3", size, 0, 50) <= i)
        found = design("csp1", i=i, uaoql="30%", sample_delay=50, sampling="block")
        assert found.f == Fraction(1, longest)


def test_with_late_samples_a_rate_just_below_one_can_do_what_the_rate_one_cannot():
    limit = cspmdp.uaoql(cspmdp.csp_t(5, "0.9", sample_delay=10)).exact
    assert cspmdp.uaoql(cspmdp.csp_t(5, 1, sample_delay=10)).exact > limit
    assert design("csp_t", i=5, uaoql=limit, sample_delay=10).f == Fraction(9, 10)


@pytest.mark.parametrize(
    ("sampling", "detection"), [("probability", "95%"), pytest.param("block", "90%", marks=slow)]
)
def test_a_cap_on_incoming_defectives_applies_to_the_aoql(sampling, detection):
    def worst_aoq(i):
        plan = cspmdp.csp1(i, "1/10", sampling=sampling)
        return cspmdp.aoq(plan, np.linspace(0, 0.08, 801), detection=detection).max()

    found = design(
        "csp1", f="1/10", aoql="1%", sampling=sampling, detection=detection, max_incoming="8%"
    )
    assert worst_aoq(found.i) <= found.aoql <= 0.01 < worst_aoq(found.i - 1)


def test_the_answer_states_the_cap_and_the_limits_without_it():
    found = design("csp1", f="1/10", aoql="1%", detection="95%", max_incoming="10%")
    assert found.i == 121
    for part in ("if at most 10% come in defective", "within the cap", "the AOQL is 5.000%"):
        assert part in words(found)
    assert str(pickle.loads(pickle.dumps(found))) == str(found)


@pytest.mark.parametrize(
    ("name", "own"),
    [("csp1", {"detection": "90%"}), ("sksp2", {"n": 2, "c": 0, "lot_size": 4})],
)
def test_a_cap_on_incoming_defectives_applies_to_the_uaoql(name, own):
    found = design(name, f="1/5", uaoql="3%", max_incoming="4%", **own)
    shorter = getattr(cspmdp, name)(found.i - 1, "1/5", *([2, 0, 4] if name == "sksp2" else []))
    detection = own.get("detection", 1)
    assert found.uaoql <= 0.03 < cspmdp.uaoql(shorter, max_incoming="4%", detection=detection).value
    assert cspmdp.uaoql(found.plan, detection=detection).value > 0.03
    assert found.reserve == math.inf


def test_the_least_effort_under_a_cap_on_incoming_defectives():
    question = {"uaoql": "8%", "p": "2%", "detection": "90%", "max_incoming": "20%"}
    efforts = [design("csp1", f=f"1/{n}", sampling="block", **question).afi for n in range(2, 10)]
    assert design("csp1", sampling="block", **question).afi == min(efforts) < efforts[-1]


@pytest.mark.parametrize("target", ["aoql", "uaoql"])
def test_a_target_below_the_miss_rate_is_explained(target):
    with pytest.raises(UnreachableTargetError, match=r"nothing but defectives.*--max-incoming"):
        design("csp1", f="1/10", detection="95%", **{target: "1%"})


@pytest.mark.parametrize(
    ("name", "question", "blames_the_line", "names_the_cap"),
    [
        ("csp2", {"k": 2, "uaoql": "1%"}, False, True),  # the short watch is the cause
        ("csp1", {"aoql": "1%", "run": 50}, True, False),
        ("csp1", {"aoql": "1%", "sampling": "systematic"}, True, False),
        ("csp1", {"aoql": "1%", "max_incoming": "30%"}, False, False),
    ],
)
def test_that_explanation_says_only_what_is_true(name, question, blames_the_line, names_the_cap):
    with pytest.raises(UnreachableTargetError) as caught:
        design(name, f="1/10", detection="95%", **question)
    assert ("nothing but defectives" in str(caught.value)) == blames_the_line
    assert ("--max-incoming" in str(caught.value)) == names_the_cap


@pytest.mark.parametrize(
    ("question", "cause"),
    [
        ({"run": 100}, "not supported: a short run with a cap"),
        ({"reserve": 5}, "reserve cannot go with max_incoming"),
        ({"sampling": "systematic"}, "not supported: a cap .* with systematic"),
        ({"remainder": "screen"}, "not supported: looking back .* with a cap"),
        ({"p": "11%"}, "p = 11% is above max_incoming = 10%"),
        ({"max_incoming": 10}, "max_incoming"),
    ],
)
def test_what_a_cap_on_incoming_defectives_cannot_do_is_refused(question, cause):
    with pytest.raises(InputError, match=cause):
        design("csp1", f="1/10", aoql="1%", **{"max_incoming": "10%", **question})


def test_a_comparison_under_a_cap_on_incoming_defectives():
    ranked = compare(["csp1", "best-plan"], "1%", f="1/10", uaoql="5%", max_incoming="5.5%")
    assert "unlimited" in str(ranked) and "at most 5.5% of the units submitted" in words(ranked)
    assert "max_incoming" in ranked.left_out["best-plan"]


@pytest.mark.parametrize("late", [{"delay": 2}, pytest.param({"sample_delay": 2}, marks=slow)])
def test_a_comparison_with_a_delay_gives_the_best_plan_below_the_table(late):
    ranked = compare(["best-plan"], "4%", uaoql="20%", reserve=3, **late)
    expected = cspmdp.best_plan(uaoql="20%", p="4%", reserve=3).with_delay(**late)
    assert not ranked.designs and "best-plan" in ranked.left_out
    assert f"it inspects {expected.afi:.1%}" in words(ranked)
    assert "outside the cap" in words(ranked)
    assert f"reserve is {math.ceil(expected.reserve_bound)} defectives" in words(ranked)
    assert ranked._report().json()["late_best_plan"]["reserve_bound"] == expected.reserve_bound


def test_the_best_plan_with_a_delay_is_said_to_be_outside_the_cap_only_if_it_is():
    ranked = compare(["best-plan"], "4%", uaoql="20%", reserve=0, sample_delay=2)
    assert not ranked.designs and "keeps within the cap" in words(ranked)


@pytest.mark.parametrize(
    ("question", "cause"), [({"aoql": "10%"}, "AOQL"), ({"sampling": "block"}, "block sampling")]
)
def test_the_best_plan_with_a_delay_is_left_out_where_it_does_not_apply(question, cause):
    ranked = compare(["best-plan"], "4%", uaoql="20%", reserve=3, sample_delay=2, **question)
    assert cause in ranked.left_out["best-plan"]
    assert "late_best_plan" not in ranked._report().json()


def test_a_comparison_under_delay_gives_each_limit_with_prompt_screening():
    """At i = 50 CSP-1 has (1 - f)(N + d)/(i + N + 2d) = 27%, or with prompt screening 27/80."""
    question = {"f": "1/10", "uaoql": "27%"}
    ranked = compare(["csp1"], "1%", delay=20, **question)
    assert "33.8% (CSP-1)" in words(ranked)
    assert ranked._report().json()["plans"][0]["uaoql_if_only_samples_late"] == 27 / 80
    assert "Beware" not in str(compare(["csp1"], "1%", sample_delay=20, **question))
