"""The observed rates, their intervals, and the limit at the intervals' low ends."""

import math
import random
from fractions import Fraction

import numpy as np
import pytest
from scipy import integrate, stats

from cspmdp import Level, Plan, audit, csp1
from cspmdp._records.escape_limit import Mixture
from cspmdp._records.rates import interval

_ = None
TENTH, ALPHA = Fraction(1, 10), Fraction(1, 20)
UNINSPECTED = 10**6  # so many that they do not cap a limit


def short_log(rng, true_rate, p, n=5000, i=50):
    """A log of CSP-1 sampled at ``true_rate``, and its escapes. Only sampling meets defectives."""
    log, count, escapes = [], 0, 0
    for _ in range(n):
        defective = count >= i and rng.random() < p
        if count < i or rng.random() < true_rate:
            log.append(int(defective))
            count = 0 if defective else count + 1
        else:
            log.append(None)
            escapes += defective
    return log, escapes


@pytest.mark.parametrize(("s", "n"), [(0, 1), (1, 1), (0, 40), (7, 100), (78, 1090), (30, 30)])
def test_the_ends_are_where_the_average_likelihood_is_twenty_times_the_rates_own(s, n):
    average = integrate.quad(
        lambda r: stats.binom.pmf(s, n, r) * stats.beta.pdf(r, 1, 9), 0, 1, points=[s / n], epsabs=0
    )[0]
    low, high = interval(s, n, TENTH, ALPHA)
    assert low <= s / n <= high and (low == 0, high == 1) == (s == 0, s == n)
    for end in {low, high} - {0, 1}:
        assert average / stats.binom.pmf(s, n, end) == pytest.approx(20)


@pytest.mark.parametrize("rate", [1 / 50, 1 / 14, 1 / 10, 1 / 2])
def test_the_interval_holds_at_every_look(rate):
    """Exactly, by carrying forward the chance of each number of samples."""
    covered = np.ones(1)
    for n in range(1, 121):
        covered = np.convolve(covered, [1 - rate, rate])
        for s in np.flatnonzero(covered):
            low, high = interval(int(s), n, TENTH, ALPHA)
            covered[s] *= low <= rate <= high
    assert 0.95 <= covered.sum() < 0.999


@pytest.mark.parametrize("f", [Fraction(1, 10**12), TENTH, 1 - Fraction(1, 10**20)])
@pytest.mark.parametrize("alpha", [Fraction(1, 10**400), ALPHA, 1 - Fraction(1, 10**30)])
def test_intervals_at_the_extremes(f, alpha):
    for s, n in [(0, 1), (1, 1), (0, 10**15), (3, 10**15), (10**6, 10**7), (10**7, 10**7)]:
        low, high = interval(s, n, f, alpha)
        assert 0 <= low <= s / n <= high <= 1


def test_each_level_counts_its_own_units_and_takes_a_share_of_the_risk():
    levels = [Level("a", "1/2", 2, "b", "a"), Level("b", "1/4", 9, "c", "a")]
    plan = Plan([*levels, Level("c", "1/8", 1, "c", "a")])
    a, b = audit(plan, [_, 0, 0, _, _, 1, _, 0, _]).rates
    assert a == ("a", 0.5, 6, 3, 0.5, *interval(3, 6, Fraction(1, 2), ALPHA / 3))
    assert b == ("b", 0.25, 3, 1, 1 / 3, *interval(1, 3, Fraction(1, 4), ALPHA / 3))


def test_a_wait_counts_with_the_level_just_left():
    plan = csp1(2, "1/4", delay=3)
    (rate,) = audit(plan, [0] * 5 + [_, 1, _, 1, _, 0]).rates
    assert rate == ("sample", 0.25, 5, 2, 0.4, *interval(2, 5, Fraction(1, 4), ALPHA))
    result = audit(plan, [1, _, 0], level="sample -> screen", count=1)
    assert (result.rates[0][:4], result.escapes_limit_at_low_rates) == (("sample", 0.25, 2, 1), 1)


def test_blocks_screening_and_a_void_limit_have_no_second_limit():
    for plan, log in [(csp1(1, "1/2", sampling="block"), [0, _, 0]), (csp1(5, "1/2"), [0, 0])]:
        result = audit(plan, log)
        assert (result.rates, result.escapes_limit_at_low_rates) == ((), None)
        assert "Rates" not in str(result) and result.escapes_limit is not None
    void = audit(csp1(2, TENTH), [0, 0, *[_] * 200])
    assert (void.rates[0].rate, void.escapes_limit_at_low_rates) == (0, None)


def test_the_second_limit_is_where_the_plans_own_mixture_reaches_twenty_at_the_low_end():
    result = audit(csp1(50, TENTH), short_log(random.Random(1), 1 / 12, 0.05)[0])
    low, limit = result.rates[0].low, result.escapes_limit_at_low_rates

    def mixture(escapes):
        def fortune(t):
            return math.exp(t * escapes) * ((1 - (1 - low) * math.exp(t)) / low) ** result.found

        return integrate.quad(fortune, 0, -math.log(1 - low))[0] / -math.log(0.9)

    assert mixture(limit) < 20 <= mixture(limit + 1)
    assert result.escapes_limit < limit < result.units - result.inspected


def test_a_lower_rate_never_lowers_the_limit():
    half, fifth = Fraction(1, 2), Fraction(1, 5)
    mixture, falling = Mixture([half, fifth]), [fifth * Fraction(9, 10) ** j for j in range(30)]
    for rejected in (0, 1, 30):
        limits = [mixture.limit({half: 5, f: rejected}, 1 - ALPHA, UNINSPECTED) for f in falling]
        assert limits == sorted(limits)
    assert mixture.limit({half: 5, Fraction(0): 0}, 1 - ALPHA, UNINSPECTED) == UNINSPECTED


def test_sampling_above_the_plans_rate_earns_no_lower_limit():
    result = audit(csp1(50, TENTH), short_log(random.Random(2), 0.3, 0.02)[0])
    assert result.rates[0].low > 0.1
    assert result.escapes_limit_at_low_rates == result.escapes_limit


def test_a_level_with_no_sample_yet_leaves_only_the_uninspected_units():
    log = [1, *random.Random(5).choices([0, _], k=200), 0, _]
    levels = [Level("a", "1/2", log.count(0), "b", "a"), Level("b", 0.4, 1, "b", "a")]
    result = audit(Plan(levels), log)
    assert result.escapes_limit < result.escapes_limit_at_low_rates == log.count(_)


@pytest.mark.parametrize("p", [1, 0.4], ids=["flood", "mixed"])
@pytest.mark.slow
def test_one_in_fourteen_for_one_in_ten(p):
    """Many such logs pass the tests and break the limit, but not the limit at the low end."""
    rng, given, broken, broken_at_low, missed = random.Random(3), 0, 0, 0, 0
    for _ in range(100):
        log, escapes = short_log(rng, 1 / 14, p)
        result = audit(csp1(50, TENTH), log)
        missed += not result.rates[0].low <= 1 / 14 <= result.rates[0].high
        if result.escapes_limit is not None:
            given += 1
            broken += escapes > result.escapes_limit
            broken_at_low += escapes > result.escapes_limit_at_low_rates
    assert broken > 0.05 * given > 0
    assert missed <= 5 and broken_at_low == 0


def test_neither_limit_covers_an_inspector_who_avoids_defectives():
    rng = random.Random(4)
    units = [int(rng.random() < 0.1) for _ in range(5000)]
    log = [0 if not defective and rng.random() < 1 / 9 else None for defective in units]
    result = audit(csp1(50, TENTH), log, level="sample")
    assert not result.departures and result.rates[0].low < 0.1 < result.rates[0].high
    assert result.escapes_limit_at_low_rates < sum(units)


def test_each_figure_is_printed_with_its_conditions():
    words = " ".join(str(audit(csp1(50, TENTH), short_log(random.Random(1), 0.1, 0.05)[0])).split())
    assert "with 90% confidence, if the rates were steady" in words
    assert "The intervals assume instead" in words and "whatever its quality" in words
    assert "start was not chosen for its results" in words
    assert "intervals" not in audit(csp1(50, TENTH), [0, 0]).assumes
