from dataclasses import asdict
from fractions import Fraction
from itertools import pairwise

import pytest

import cspmdp
from cspmdp import InputError, UnreachableTargetError, aoql, design, uaoql
from cspmdp._plans.families import FAMILIES

EXTRA = {"csp_v": {"x": 3}, "mlp": {"levels": 3}, "mlp_t": {"levels": 2}, "h106": {"levels": 2}}
EXTRA["sksp2"] = {"n": 2, "c": 0, "lot_size": 2}


def test_the_question_from_the_forums():
    found = design("csp1", f="1/10", aoql="5%")
    assert (found.i, found.aoql) == (21, pytest.approx(0.04991989, abs=5e-9))


def test_a_target_met_exactly_counts_as_met():
    assert design("csp1", f="1/10", uaoql="15%").i == 50
    assert design("csp1", i=50, uaoql="15%").f == Fraction(1, 10)
    assert design("csp1", i=7, uaoql="20%").f == Fraction(1, 3)
    assert design("csp1", f="1/10", uaoql=1e-9).i == 9 * 10**9 - 10


@pytest.mark.parametrize("name", FAMILIES)
def test_both_limits_fall_as_i_and_f_rise(name):
    """The searches rest on this."""
    by_i = [FAMILIES[name](i, "1/4", **EXTRA.get(name, {})) for i in range(5, 20)]
    by_f = [FAMILIES[name](6, Fraction(1, n), **EXTRA.get(name, {})) for n in range(12, 0, -1)]
    for plans in (by_i, by_f):
        for limit in (aoql, uaoql):
            assert all(a >= b for a, b in pairwise(limit(plan).value for plan in plans))


@pytest.mark.parametrize("name", FAMILIES)
def test_the_answer_is_the_smallest(name):
    extra = EXTRA.get(name, {})

    def meets(i, f):
        plan = FAMILIES[name](i, f, **extra)
        return aoql(plan).value <= 0.015 and uaoql(plan).exact <= Fraction(7, 100)

    i = design(name, f="1/5", aoql="1.5%", uaoql="7%", **extra).i
    assert meets(i, "1/5")
    assert not meets(i - 1, "1/5")
    found = design(name, i=60, aoql="1.5%", uaoql="7%", **extra)
    block = found.plan.sampling == "block"
    assert meets(60, found.f)
    assert not meets(60, 1 / (1 / found.f + 1) if block else found.f * Fraction(999, 1000))


def test_a_fallible_inspector_needs_a_longer_run():
    assert design("csp1", f="1/10", uaoql="15%", detection=0.95).i == 53  # 9.526 / (i + 10.526)


@pytest.mark.parametrize(
    ("name", "question", "best"),
    [
        ("csp2", {"f": "1/10", "k": 2, "uaoql": "5%"}, 0.3),
        ("csp1", {"f": "1/10", "aoql": "1%", "detection": 0.95}, 0.05),
        ("csp1", {"i": 50, "uaoql": "1%", "detection": 0.9}, 0.1),
    ],
)
def test_an_unreachable_target_reports_the_best_attainable(name, question, best):
    with pytest.raises(
        UnreachableTargetError, match=f"best attainable is {100 * best:g}"
    ) as caught:
        design(name, **question)
    assert caught.value.best == pytest.approx(best)


@pytest.mark.parametrize(
    ("question", "cause"),
    [
        ({"aoql": "5%"}, "either f"),
        ({"i": 5, "f": "1/2", "aoql": "5%"}, "either f"),
        ({"f": "1/2"}, "give a target"),
        ({"f": "1/2", "aoql": 5}, "5% or 1/5"),
        ({"f": "1/2", "aoql": 1}, "mean 1%"),
        ({"f": "1/2", "aoql": "5%", "rho": 0.5}, "no 'rho'"),
        ({"i": 5, "uaoql": "30%"}, "every f"),
    ],
)
def test_a_bad_question_is_refused(question, cause):
    with pytest.raises(InputError, match=cause):
        design("csp5", **question)


def test_families_are_ranked_by_effort():
    ranked = cspmdp.compare(
        {"csp1": {}, "csp2": {"k": 2}, "csp_t": {}}, "1%", f="1/10", uaoql="15%"
    )
    assert list(ranked.designs) == ["csp_t", "csp1"]
    assert ranked.afi["csp1"] == cspmdp.afi(cspmdp.csp1(50, "1/10"), 0.01)
    assert ranked.unreachable == {"csp2": 0.3}
    assert "at best 30.0%" in str(ranked)


@pytest.mark.parametrize("name", FAMILIES)
def test_a_family_may_be_given_as_its_function(name):
    question = {"f": "1/5", "uaoql": "20%", **EXTRA.get(name, {})}
    function = getattr(cspmdp, name)
    assert design(function, **question) == design(name, **question)
    for families in (function, [function], {function: {}}):
        assert list(cspmdp.compare(families, "1%", **question).designs) == [name]


def test_a_function_of_ones_own_can_be_compared():
    def doubled(i):
        return cspmdp.csp1(2 * i, "1/10")

    assert "doubled  85" in str(cspmdp.compare([doubled, "csp1"], "1%", uaoql="5%"))


def test_a_data_frame_gets_the_figures_and_nothing_private():
    """pandas reads a list of dataclasses through ``asdict``."""
    row = asdict(design("csp1", f="1/10", uaoql="15%", p="1%"))
    assert (row["i"], row["uaoql"], row["reserve"]) == (50, 0.15, 7.5)
    assert (row["aoql"], row["afi"]) == pytest.approx((0.02156606, 1 / (1 + 9 * 0.99**50)))
    best = cspmdp.best_plan(uaoql="5%", p="1%")
    assert asdict(best)["gap"] == best.gap
    assert len(repr(best)) < 250
    for result in (row, asdict(best), asdict(cspmdp.compare(["csp1"], "1%", uaoql="5%"))):
        assert "'_" not in str(result)


def test_every_display_states_every_assumption():
    question = {"uaoql": "20%", "p": "1%"}
    found = design("csp1", **question), cspmdp.compare("csp1", **question)
    for result in (*found, cspmdp.best_plan(**question)):
        displays = str(result), result._repr_html_(), result._repr_markdown_()
        for shown in (*displays, result._report().json()["assumes"]):
            words = " ".join(shown.split())
            assert all(part in words for part in ("cannot foresee", "is perfect", "on at once"))
