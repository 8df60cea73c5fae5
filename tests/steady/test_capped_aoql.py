"""The AOQL over defect rates up to a cap, and how far an inner peak is a limit."""

import numpy as np
import pytest

import cspmdp

PLAN = cspmdp.csp1(121, "1/10")


def dodge_with_misses(p, i=121, f=0.1, d=0.95):
    return p * (1 - d * f / (f + (1 - f) * (1 - p * d) ** i))


# The hump is at 1.891%, so two of these caps lie within a step of the scan on either side of it.
@pytest.mark.parametrize("cap", [0, 1e-12, 0.005, 0.0188, 0.019, 0.1, 0.19, 0.21, 0.5, 1])
def test_the_capped_aoql_is_the_top_of_dodges_curve_up_to_the_cap(cap):
    peak = cspmdp.aoql(PLAN, detection=0.95, max_incoming=cap)
    rates = np.linspace(0, cap, 400_001)
    assert peak.value == pytest.approx(dodge_with_misses(rates).max(), rel=1e-8, abs=0)
    assert peak.p <= cap
    assert (peak.inner is not None) == (cap > 0.2)
    assert "at most" in peak.assumptions[-1]


@pytest.mark.parametrize(
    ("plan", "options"),
    [
        (cspmdp.csp_t(8, "1/2", sample_delay=9), {}),
        (cspmdp.csp1(10, "1/5"), {"rho": 0.6}),
        (cspmdp.csp2(10, "1/5", sampling="systematic"), {"detection": 0.9, "replace": False}),
        (cspmdp.sksp2(4, "1/5", 10, 1, 50, "pass"), {}),
    ],
)
@pytest.mark.parametrize("cap", [0.03, 0.3])
def test_the_cap_works_for_any_plan(plan, options, cap):
    scanned = cspmdp.aoq(plan, np.linspace(0, cap, 2001), **options).max()
    assert cspmdp.aoql(plan, max_incoming=cap, **options).value == pytest.approx(scanned, rel=1e-5)


def test_a_bad_cap_is_named():
    with pytest.raises(cspmdp.InputError, match="max_incoming"):
        cspmdp.aoql(PLAN, max_incoming=10)


def test_an_inner_peak_says_up_to_which_rate_it_is_a_limit():
    peak = cspmdp.aoql(PLAN, detection=0.95)
    up_to = peak._report().json()["inner_peak_up_to"]
    assert dodge_with_misses(up_to) == pytest.approx(peak.inner.value, rel=1e-6)
    assert dodge_with_misses(0.198) < peak.inner.value < dodge_with_misses(0.199)
    assert "only for defect rates up to 19.8%" in " ".join(str(peak).split())
