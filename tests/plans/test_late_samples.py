"""sample_delay, and the second limit that an answer under delay alone gives."""

from fractions import Fraction

import pytest

import cspmdp
from cspmdp import InputError, Plan
from cspmdp._plans.families import FAMILIES

EXTRA = {"x": 3, "levels": 2, "n": 5, "c": 0, "lot_size": 20}


def delays(plan):
    """The delays of the levels that screen, and of those that sample."""
    return tuple({v.delay for v in plan.levels if (v.f == 1) == full} for full in (True, False))


@pytest.mark.parametrize("family", FAMILIES.values(), ids=FAMILIES)
def test_every_family_delays_just_the_levels_that_sample(family):
    def build(**late):
        return family(6, "1/2", **{key: EXTRA[key] for key in family.required}, **late)

    assert delays(build(sample_delay=20)) == ({0}, {20})
    assert delays(build(delay=3, sample_delay=20)) == ({3}, {20})
    assert delays(build(delay=3, sample_delay=0)) == ({3}, {0})
    assert build(delay=3, sample_delay=3) == build(delay=3)
    assert build(sample_delay=20).name.endswith(", sample_delay = 20)")
    assert Plan(build().levels, build().sampling, None, build().lot_size, 3, 20).levels == (
        build(delay=3, sample_delay=20).levels
    )


@pytest.mark.parametrize(
    ("i", "delay", "aoql", "uaoql"),
    [(50, 20, 0.02229, 0.3375), (107, 150, 0.01140, 0.5393), (121, 150, 0.00997, 0.5125)],
)
def test_reference_values(i, delay, aoql, uaoql):
    plan = cspmdp.csp1(i, "1/10", sample_delay=delay)
    assert cspmdp.aoql(plan).value == pytest.approx(aoql, abs=5e-6)
    assert cspmdp.uaoql(plan).value == pytest.approx(uaoql, abs=5e-5)


def test_the_simulator_agrees():
    plan = cspmdp.csp1(50, "1/10", sample_delay=20)
    run = cspmdp.simulate(plan, cspmdp.uaoql(plan).rule, items=200_000, seed=1)
    assert abs(run.outgoing_quality - 27 / 80) < 4 * run.standard_error < 0.02


def test_a_bad_sample_delay_is_named():
    with pytest.raises(InputError, match="sample_delay must be at least 0"):
        cspmdp.csp1(50, "1/10", sample_delay=-1)


def test_a_plan_file_keeps_late_samples_and_says_how_to_write_them(tmp_path):
    plan, path = cspmdp.csp3(50, "1/10", sample_delay=20), tmp_path / "plan.toml"
    cspmdp.save_plan(plan, path)
    assert cspmdp.load_plan(path) == plan
    path.write_text("sample_delay = 20\n" + path.read_text())
    with pytest.raises(InputError, match="delay in each .* whose f is below 1"):
        cspmdp.load_plan(path)


@pytest.mark.parametrize("options", [{}, {"detection": 0.9}, {"max_incoming": "60%"}])
@pytest.mark.parametrize("family", [cspmdp.csp1, cspmdp.csp3, cspmdp.csp5])
def test_an_answer_under_delay_gives_the_limit_for_late_samples(family, options):
    shown = cspmdp.uaoql(family(8, "1/4", delay=40), **options)._report().json()
    expected = cspmdp.uaoql(family(8, "1/4", sample_delay=40), **options).value
    assert shown["uaoql_if_only_samples_late"] == expected != shown["uaoql"]


def test_it_stands_beside_the_uaoql_and_only_under_delay_alone():
    worst = cspmdp.uaoql(cspmdp.csp1(50, "1/10", delay=800))
    assert worst.exact == Fraction(729, 1660)
    assert "only the samples are late, the UAOQL is 84.77%" in " ".join(str(worst).split())
    for late in ({}, {"sample_delay": 800}, {"delay": 5, "sample_delay": 800}):
        assert "Beware" not in str(cspmdp.uaoql(cspmdp.csp1(50, "1/10", **late)))
