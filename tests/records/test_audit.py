import math
import pickle
import random
from fractions import Fraction
from functools import cache

import numpy as np
import pytest
from examples import any_plan, drawn
from scipy import integrate, stats

import cspmdp
from cspmdp import InputError, Level, Plan, audit, backtest, csp1
from cspmdp._records import randomness
from cspmdp._records.escape_limit import Mixture

_ = None
TENTH, LEVEL = Fraction(1, 10), Fraction(95, 100)
UNINSPECTED = 10**6  # so many that they do not cap a limit


def blocks(remainder="pass", sampling="block"):
    levels = [Level("all", 1, 2, "some", "all"), Level("some", "1/4", 2, "some", "all", remainder)]
    return Plan(levels, sampling)


def run(plan, history, rng, picks=None):
    """An inspector's log, the true escapes and the final state. ``picks`` can replace the draw."""
    levels = {level.name: level for level in plan.levels}
    level, count, log, escapes = plan.levels[0], 0, [], 0
    while (t := len(log)) < len(history):
        size = 1 if plan.sampling == "probability" else level.f.denominator
        units = history[t : t + size]
        if len(units) < size:
            break
        if picks and level.f < 1:
            place = picks(t, level)
        elif size == 1:
            place = 0 if rng.random() < float(level.f) else None
        else:
            place = rng.randrange(size)
        rejected = place is not None and units[place]
        screened = rejected and level.remainder == "screen"
        log += [unit if screened or j == place else None for j, unit in enumerate(units)]
        escapes += 0 if rejected and level.remainder != "pass" else sum(units) - rejected
        count += place is not None
        if rejected or count == level.i:
            level, count = levels[level.on_defect if rejected else level.on_clear], 0
    return log, escapes, (level.name, count)


def steady(rng, n, p):
    return [int(rng.random() < p) for _ in range(n)]


def text(result):
    return " ".join(str(result).split())


def kinds(result):
    return [(one.kind, one.unit, one.last_unit) for one in result.departures]


@pytest.mark.parametrize("seed", range(30))
def test_a_faithful_log_gives_the_inspectors_state_and_no_departure(seed):
    plan, rng = any_plan(seed), random.Random(seed)
    log, escapes, state = run(plan, steady(rng, 1500, 0.1), rng)
    result = audit(plan, log, confidence="99.9%")
    assert ((result.level, result.count), result.departures) == (state, ())
    assert escapes <= result.escapes_limit <= log.count(None)
    units = [j for j, unit in enumerate(log, 1) if unit is not None]
    listed = [log[j - 1] for j in units]
    assert result == audit(
        plan, listed, confidence="99.9%", units=units, first_unit=1, last_unit=len(log)
    )


@pytest.mark.parametrize("plan", [cspmdp.mlp(2, "1/2", 2), blocks(), blocks("screen")])
def test_the_estimate_is_unbiased_on_a_fixed_history(plan):
    rng, history = random.Random(2), [0, 0, 0, 1, 1, 0, 0, 0, 1, 0, 1, 1, 0, 0] * 3 + [0] * 4
    estimates = [audit(plan, run(plan, history, rng)[0]).escapes for _ in range(300)]
    error = stats.sem(estimates)
    assert abs(np.mean(estimates) - backtest(plan, history).escapes) < 4 * error < 1.6


def test_an_estimate_above_the_uninspected_units_is_called_too_high():
    result = audit(csp1(2, "1/2"), [0, 0, 1, 0])
    assert (result.escapes, result.escapes_limit) == (1, 0)
    assert "too high here, since none went uninspected" in text(result)
    assert "since only 1 went uninspected" in text(audit(csp1(2, "1/4"), [0, _, 0, 1]))


def test_without_a_limit_every_uninspected_unit_may_have_escaped():
    assert "any number up to 2" in text(audit(csp1(3, "1/4"), [0, _, _, 0]))


def test_a_discarded_remainder_makes_the_estimate_err_high():
    result = audit(blocks("discard"), [0, 0, _, 1, _, _])
    assert (result.escapes, result.departures) == (3, ())
    assert "errs high" in text(result)


@pytest.mark.parametrize("rejections", [0, 1, 20, 300])
def test_the_limit_is_where_the_integral_reaches_one_over_alpha(rejections):
    top = -math.log(0.9)

    def mixture(escapes):
        def martingale(t):
            return math.exp(t * escapes + rejections * math.log((1 - 0.9 * math.exp(t)) / 0.1))

        return integrate.quad(martingale, 0, top, points=[top / 10])[0] / top

    limit = Mixture([TENTH]).limit({TENTH: rejections}, LEVEL, UNINSPECTED)
    assert mixture(limit) < 20 <= mixture(limit + 1)


def test_twenty_rejections_at_one_in_ten():
    assert Mixture([TENTH]).limit({TENTH: 20}, LEVEL, UNINSPECTED) == 329


def chance_of_ever_passing(limits, f):
    """Exactly, for a process that makes only defectives and stops as soon as it is ahead."""
    alive = np.zeros(max(limits) + 1)  # by escapes
    alive[0] = 1
    for limit in limits:
        alive = np.convolve(alive, f * (1 - f) ** np.arange(len(alive)))[: len(alive)]
        alive[limit + 1 :] = 0
    return 1 - alive.sum()


@pytest.mark.parametrize("f", [TENTH, Fraction(1, 2), Fraction(9, 10)])
def test_a_process_that_stops_when_ahead_beats_the_quantile_but_not_the_limit(f):
    mixture, rejected = Mixture([f]), range(101)
    assert (
        0.01
        < chance_of_ever_passing(
            [mixture.limit({f: k}, LEVEL, UNINSPECTED) for k in rejected], float(f)
        )
        < 0.05
    )
    quantiles = [int(stats.nbinom.ppf(0.95, k + 1, float(f))) for k in rejected]
    assert chance_of_ever_passing(quantiles, float(f)) > 3 * 0.05


@pytest.mark.parametrize("sampling", ["probability", "block"])
def test_coverage_of_whole_audits_when_the_process_stops_while_ahead(sampling):
    levels = [Level("a", "1/2", 1, "b", "a"), Level("b", "1/6", 1, "b", "a")]
    plan, rng, beaten = Plan(levels, sampling), random.Random(3), 0
    for _ in range(120):
        history = steady(rng, 240, 0.6)
        log = run(plan, history, rng)[0]
        escaped = np.cumsum([history[t] * (unit is None) for t, unit in enumerate(log)])
        result = audit(plan, log, confidence="70%")
        rejections = [t for t, unit in enumerate(log) if unit == 1 and t > 12]
        if sampling == "probability":  # she is furthest ahead just before a rejection
            ends = [*rejections, len(log)]
        else:  # and may stop only between blocks
            ends = [len(log), *(one.unit for one in result._evidence.rejections)]
        evidence = result._evidence
        beaten += any(
            escaped[end - 1] > evidence.limit(end, evidence.rates, Fraction(7, 10)) for end in ends
        )
    assert 0 < beaten <= 0.3 * 120


@pytest.mark.parametrize("most_in_a_step", [1, 5], ids=["probability", "block"])
def test_the_best_process_cannot_beat_the_limit_at_mixed_rates(most_in_a_step):
    """By backward induction, over 8 rejections. She may even choose each step's rate."""
    rates = Fraction(1, 2), Fraction(1, 5)
    limit = cache(
        lambda rejected: Mixture(rates).limit(
            dict(zip(rates, rejected, strict=False)), LEVEL, UNINSPECTED
        )
    )

    @cache
    def chance(rejected, escapes):  # rejected has an entry for each rate that has been reached
        if sum(rejected) > 8 or escapes > limit(rejected):
            return float(sum(rejected) <= 8)
        options = [chance((*rejected, 0), escapes)] if len(rejected) == 1 else []
        for j, f in enumerate(rates[: len(rejected)]):
            one_more = (*rejected[:j], rejected[j] + 1, *rejected[j + 1 :])
            for k in range(1, min(most_in_a_step, f.denominator) + 1):
                missed, found = chance(rejected, escapes + k), chance(one_more, escapes + k - 1)
                options.append(missed + k * float(f) * (found - missed))
        return max(options)

    assert 0.02 < chance((0,), 0) < 0.05


@pytest.mark.parametrize("size", [2, 3, 10, 50])
def test_a_block_is_a_fair_or_losing_bet_whatever_it_holds(size):
    t, k = Mixture([Fraction(1, size)]).t[:, None], np.arange(size + 1)
    c = size - (size - 1) * np.exp(t)
    assert np.all(c >= 0)
    assert np.all((1 - k / size) * np.exp(t * k) + k / size * c * np.exp(t * (k - 1)) <= 1 + 1e-12)


def test_a_low_rate_costs_little_until_it_is_reached():
    half, rare = Fraction(1, 2), Fraction(1, 1000)
    mixture, alone = Mixture([half, rare]), Mixture([half]).limit({half: 20}, LEVEL, UNINSPECTED)
    assert np.exp(mixture.log_weight).sum() == pytest.approx(1)
    assert alone <= mixture.limit({half: 20}, LEVEL, UNINSPECTED) < 1.1 * alone
    # One cannot rule out as many defectives as 1 in 1,000 misses with chance 5%.
    assert mixture.limit({half: 20, rare: 0}, LEVEL, UNINSPECTED) > math.log(0.05) / math.log(0.999)


def test_each_look_counts_a_rate_from_the_first_level_that_used_it():
    result = audit(cspmdp.csp2(1, "1/4", 3), [0, _, _, 1, _])
    assert [look.escapes_limit for look in result.history] == [0, 1, 2, 2, 3]


def test_each_look_in_the_history_is_the_audit_of_the_log_so_far():
    plan, rng = cspmdp.mlp(3, "1/3", 2), random.Random(4)
    log = run(plan, steady(rng, 500, 0.1), rng)[0]
    for look in audit(plan, log).history[::23]:
        then = audit(plan, log[: look.unit])
        assert (then.escapes, then.escapes_limit) == (look.escapes, look.escapes_limit)


@pytest.mark.parametrize(
    ("plan", "log", "found", "void"),
    [
        (csp1(3, "1/4"), [0, _, _, 0, 0, _], [("skipped", 2, 3)], True),
        (csp1(2, "1/4"), [0, 0, _, 1, _], [("skipped", 5, 5)], True),
        (blocks(), [0, 0, *[_] * 8, 0, _, _, _], [("no sample", 3, 10)], True),
        (blocks(), [0, 0, *[_] * 5], [("no sample", 3, 6)], True),
        (blocks(), [0, 0, _, _, _], [], False),
        (blocks(), [0, 0, 0, _, 0, _], [("extra", 3, 6)], False),
        (blocks("screen"), [0, 0, 0, 1, 0, 1], [], False),
        (blocks("screen"), [0, 0, _, 1, _, _], [("not screened", 3, 6)], False),
        (blocks("discard"), [0, 0, 0, 1, 0, 1], [("extra", 3, 6)], False),
        (blocks(sampling="systematic"), [0, 0, _, 0, _, _], [("off schedule", 3, 6)], True),
        (blocks(sampling="systematic"), [0, 0, _, 0], [("off schedule", 3, 4)], True),
        (csp1(2, "1/10"), [0] * 40, [("high rate", 3, 40)], False),
        (csp1(2, "1/10"), [0, 0, *[_] * 200], [("low rate", 3, 202)], True),
        (csp1(2, "1/10"), [0, 0, *[*[_] * 9, 0] * 8], [("evenly spaced", 3, 82)], True),
    ],
)
def test_departures(plan, log, found, void):
    result = audit(plan, log)
    assert kinds(result) == found
    assert (result.escapes_limit is None) == void == bool(result.why_no_limit)
    assert ("for any process" in text(result)) != void
    assert {pickle.loads(pickle.dumps(result))} == {result}


@pytest.mark.parametrize("sampling", ["in-line", "systematic"])
def test_a_draw_that_the_process_can_see_gets_no_limit(sampling):
    result = audit(blocks(sampling=sampling), [0, 0, _, _, _, 0, _, _, _, 1])
    assert (result.departures, result.escapes, result.escapes_limit) == ((), 3, None)
    assert "will not be inspected" in result.why_no_limit


@pytest.mark.parametrize(
    ("plan", "log", "level", "words"),
    [
        (blocks(), [0], "all", "Inspect every unit. One more good result leads to 'some'."),
        (blocks(), [0, 0, _], "some", "Inspect one of units 3 to 6, drawn at random once all"),
        (
            blocks(sampling="in-line"),
            [0, 0],
            "some",
            "Inspect one of units 3 to 6, drawn at random.",
        ),
        (blocks(), [0, 0, 1], "all", "Pass the rest of this block, up to unit 6. Then inspect"),
        (blocks("screen"), [0, 0, 1, 0], "all", "Screen the rest of this block"),
        (blocks("discard"), [0, 0, _, 1], "all", "Discard the rest of this block"),
        (blocks(sampling="systematic"), [0, 0, _], "some", "Inspect unit 6,"),
        (csp1(2, "1/4"), [0, 0, _], "sample", "Inspect each unit with chance 1/4"),
    ],
)
def test_what_to_do_next(plan, log, level, words):
    result = audit(plan, log)
    assert (result.level, result.departures) == (level, ())
    assert result.next_step.startswith(words)


def test_a_log_that_starts_mid_plan():
    plan = cspmdp.mlp(3, "1/2", 2)
    first, second = (level.name for level in plan.levels[1:])
    assert audit(plan, [_, 0]).escapes_limit is None
    result = audit(plan, [_, 0], level=first, count=2, first_unit=901)
    assert (result.level, result.departures, result.last_unit) == (second, (), 902)


def test_unit_numbers_may_leave_vast_gaps():
    result = audit(csp1(2, "1/10", sampling="block"), [0, 0, 0], units=[7, 8, 10**15])
    assert kinds(result) == [("no sample", 9, 10**15 - 2)]


def test_honest_logs_are_accused_no_more_often_than_stated(monkeypatch):
    monkeypatch.setattr(randomness, "FALSE_ALARM", 0.3)  # so that a few hundred logs can tell
    rng, accused = random.Random(5), []
    plans = [csp1(3, "1/5"), cspmdp.mlp(3, "1/2", 3), blocks("screen")]
    for plan in plans * 40:
        log = run(plan, steady(rng, 600, 0.1), rng)[0]
        accused += {departure.kind for departure in audit(plan, log).departures}
    assert len(accused) > 0 and max(map(accused.count, accused)) <= 0.3 * 80


@pytest.mark.parametrize(("plan", "share"), [(csp1(1, TENTH), 1), (cspmdp.mlp(1, TENTH, 2), 0.5)])
def test_the_bets_on_the_rate_share_the_false_alarm(plan, share):
    """Of five bets, that on a hundredth of the odds wins first. From draw 1, j (j + 1) is 2."""
    enough = math.ceil(math.log(5 * 2 / (share * 0.001)) / -math.log(0.9 + 0.01 * 0.1))
    assert kinds(audit(plan, [0, *[_] * (enough - 1)])) == []
    assert kinds(audit(plan, [0, *[_] * enough])) == [("low rate", 2, enough + 1)]


def test_the_bets_on_the_place_share_the_false_alarm():
    """Of four bets, that on a gap of 1/f wins first."""
    enough = math.ceil(math.log(4 * 2 / 0.001) / math.log(0.1 + 0.9 / stats.geom.pmf(4, 0.25)))
    assert not audit(csp1(1, "1/4"), [0, *[_, _, _, 0] * (enough - 1)]).departures
    assert audit(csp1(1, "1/4"), [0, *[_, _, _, 0] * enough]).departures


@pytest.mark.slow
def test_a_long_honest_log_is_clean_and_a_lapse_in_it_is_found():
    units = np.cumsum(np.random.default_rng(6).geometric(0.1, 100_000))
    options = {"level": "sample", "first_unit": 1}
    assert not audit(csp1(5, TENTH), [0] * len(units), units=units, **options).departures
    kept = units[(units < 700_000) | (units > 700_500)]
    ((kind, first, last),) = kinds(audit(csp1(5, TENTH), [0] * len(kept), units=kept, **options))
    assert kind == "low rate" and 699_900 < first <= 700_000 and 700_500 <= last < 700_600


def test_a_screened_block_that_hides_its_sample_is_no_sign_of_a_habit():
    plan = Plan([Level("only", "1/4", 1, "only", "only", "screen")], "block")
    assert not audit(plan, run(plan, [1, 1, 0, 1] * 500, random.Random(7))[0]).departures


@pytest.mark.parametrize(
    ("sampling", "picks", "kind"),
    [
        ("probability", lambda t, rng: None if rng.random() > 0.05 else 0, "low rate"),
        ("probability", lambda t, rng: None if t % 10 else 0, "evenly spaced"),
        ("probability", lambda t, rng: None if t % 7 else 0, "evenly spaced"),
        ("probability", lambda t, rng: 0 if t % 20 in (0, 4) else None, "evenly spaced"),
        ("probability", lambda t, rng: 0 if t % 10 == t // 10 % 3 else None, "evenly spaced"),
        ("block", lambda t, rng: 0, "evenly spaced"),
        ("block", lambda t, rng: -t % 10, "evenly spaced"),
        ("block", lambda t, rng: rng.randrange(7, 10), "evenly spaced"),
    ],
)
def test_bad_habits_are_found(sampling, picks, kind):
    rng, plan = random.Random(8), drawn(csp1(10, TENTH), sampling)
    log = run(plan, steady(rng, 2000, 0.02), rng, lambda t, level: picks(t, rng))[0]
    result = audit(plan, log)
    assert kind in [departure.kind for departure in result.departures]
    assert result.escapes_limit is None


def test_two_fixed_samples_in_each_block_are_no_random_one():
    result = audit(csp1(1, TENTH, sampling="block"), [0, *[0, 0, *[_] * 8] * 20])
    assert [departure.kind for departure in result.departures] == ["extra", "evenly spaced"]


def test_a_confidence_below_one_half_is_doubted(recwarn):
    audit(csp1(2, "1/4"), [0, 0, 1], confidence="50%")
    assert not recwarn
    with pytest.warns(UserWarning, match="confidence is only 5%") as caught:
        audit(csp1(2, "1/4"), [0, 0, 1], confidence=0.05)
    assert caught[0].filename == __file__


def test_every_kind_of_missing_value():
    pandas = pytest.importorskip("pandas")
    log, plan = [0, 0, _, 1], csp1(2, "1/4")
    column = pandas.Series(log, index=list("dcba"))
    forms = [column.astype(kind) for kind in ("float32", "Int64", "boolean", "category")]
    forms += [pandas.Series(["ok", "ok", _, "NG"], dtype=kind) for kind in ("string", "category")]
    forms += [np.ma.masked_equal([0, 0, 9, 1], 9), ["good", "good", "", "bad"]]
    assert {audit(plan, form) for form in forms} == {audit(plan, log)}
    assert audit(plan, [0, 0, 9, 1], skipped=9) == audit(plan, log)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"confidence": 1}, "below 1"),
        ({"confidence": 95}, "95%"),
        ({"units": [1, 2]}, "3 results but 2"),
        ({"units": [1, 2, 1]}, "result 3: unit 1 is repeated"),
        ({"units": [1, 5, 3]}, "result 3: unit 3 comes after unit 5"),
        ({"units": [1, 2, 2.5]}, "whole number"),
        ({"units": [1, 2, 3], "first_unit": 2}, "has unit 1"),
        ({"units": [4, 5, 9], "level": "sample"}, "first_unit"),
        ({"last_unit": 2}, "at least 3"),
        ({"level": "sampel"}, "did you mean 'sample'"),
        ({"count": 2}, "at most 1"),
    ],
)
def test_bad_options(options, words):
    with pytest.raises(InputError, match=words):
        audit(csp1(2, "1/4"), [0, 0, 1], **options)
