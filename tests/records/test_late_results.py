"""Backtests and audits of plans with a delay, against an inspector with a real queue of results."""

import random
from collections import defaultdict
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np
import pytest
from examples import any_plan, drawn, random_plan
from scipy import stats

import cspmdp
from cspmdp import InputError, Level, Plan, audit, backtest, csp1
from cspmdp._records import forward, randomness

_ = None


class Desk(NamedTuple):
    """What the inspector knows, and the results still at the laboratory, each with its due unit."""

    level: Level
    count: int = 0
    queue: tuple = ()

    def at(self, plan, t):
        """Open the results that have come by unit t. A change of rate throws the others away."""
        level, count, queue = self
        while queue and queue[0][0] <= t:
            (_, bad), queue, count = queue[0], queue[1:], count + 1
            if bad or count == level.i:
                name = level.on_defect if bad else level.on_clear
                new = next(each for each in plan.levels if each.name == name)
                level, count, queue = new, 0, queue if new.f == level.f else ()
        return Desk(level, count, queue)

    def sent(self, bad, t):
        return self._replace(queue=(*self.queue, (t + self.level.delay, bad)))


def draws(plan, level, history, t):
    """The units of the step at t, and the chance of each place of its sample, or of none."""
    if plan.sampling == "probability":
        return history[t : t + 1], {0: level.f, None: 1 - level.f}
    units = history[t : t + level.f.denominator]
    places = [len(units) - 1] if plan.sampling == "systematic" else range(len(units))
    return units, dict.fromkeys(places, Fraction(1, len(places)))


def step(level, units, place):
    """The step's lines in the log, and its escapes and discards."""
    fate = level.remainder if place is not None and units[place] else "pass"
    lines = [unit if fate == "screen" or j == place else None for j, unit in enumerate(units)]
    if fate == "discard":
        return lines, 0, len(units) - 1
    return lines, sum(units) - sum(filter(None, lines)), 0


def enumerated(plan, history):
    """The expected escapes, inspections and discards over every sequence of draws."""
    desks, total = defaultdict(lambda: defaultdict(float)), np.zeros(3)
    desks[0][Desk(plan.levels[0])] = 1
    for t in range(len(history)):
        for desk, mass in desks[t].items():
            units, places = draws(plan, desk.level, history, t)
            for place, chance in places.items():
                lines, escapes, discards = step(desk.level, units, place)
                total += float(mass * chance) * np.array(
                    [escapes, len(lines) - lines.count(_), discards]
                )
                end = t + len(units)
                then = desk if place is None else desk.sent(units[place], end)
                if chance:
                    desks[end][then.at(plan, end)] += mass * chance
    return total


def run(plan, history, rng):
    """A log of whole steps, and the escapes by the unit at which each step ends."""
    desk, log, escapes, ends = Desk(plan.levels[0]), [], 0, {}
    while len(log) + desk.level.f.denominator <= len(history):
        units, places = draws(plan, desk.level, history, len(log))
        (place,) = rng.choices(list(places), map(float, places.values()))
        lines, escaped, _ = step(desk.level, units, place)
        log += lines
        desk = (desk if place is None else desk.sent(units[place], len(log))).at(plan, len(log))
        ends[len(log)] = escapes = escapes + escaped
    return log, ends


def late(plan, delay):
    """One remainder for all levels, since a block cannot wait to learn which level it is at."""
    levels = [replace(level, remainder=plan.levels[-1].remainder) for level in plan.levels]
    return Plan(levels, plan.sampling, delay=delay)


def steady(rng, n, p):
    return [int(rng.random() < p) for _ in range(n)]


def totals(result):
    return result.escapes, result.inspected, result.discarded


@pytest.mark.parametrize("seed", range(10))
def test_a_backtest_is_the_average_over_every_draw_and_queue(seed, monkeypatch):
    history = steady(random.Random(seed), 36, 0.25)
    short = [any_plan(2 * seed + j, longest=3) for j in (0, 1)]
    for plan in (*short, drawn(random_plan(seed, ["pass"], longest=3), "systematic")):
        plan = late(plan, 1 + seed % 5)
        expected = enumerated(plan, history)
        assert totals(backtest(plan, history)) == pytest.approx(expected, abs=1e-11)
        with monkeypatch.context() as patch:  # pool all but the shortest waits
            patch.setattr(forward, "MOST_COUNTS", 1)
            assert totals(backtest(plan, history)) == pytest.approx(expected, abs=1e-11)


@pytest.mark.parametrize("sampling", ["probability", "block"])
@pytest.mark.parametrize("delays", [(0, 4), (4, 0), (2, 7)])
def test_each_level_may_have_its_own_delay(sampling, delays):
    levels = zip(csp1(2, "1/3").levels, delays, strict=True)
    plan = Plan([replace(level, delay=delay) for level, delay in levels], sampling)
    history = steady(random.Random(1), 40, 0.2)
    assert totals(backtest(plan, history)) == pytest.approx(enumerated(plan, history), abs=1e-11)


@pytest.mark.parametrize("sampling", ["probability", "block"])
@pytest.mark.parametrize("family", [csp1, cspmdp.csp_t])
@pytest.mark.parametrize("delay", [0, 1])
def test_samples_that_come_later_than_screening(family, sampling, delay):
    plan, rng = family(2, "1/2", sampling=sampling, delay=delay, sample_delay=5), random.Random(4)
    assert {level.delay for level in plan.levels if level.f < 1} == {5}
    history = steady(rng, 30, 0.2)
    assert totals(backtest(plan, history)) == pytest.approx(enumerated(plan, history), abs=1e-11)
    log, ends = run(plan, steady(rng, 600, 0.1), rng)
    result = audit(plan, log, confidence="99.9%")
    assert result.departures == () and 0 < ends[len(log)] <= result.escapes_limit


def test_a_delay_that_varies_by_one_unit_is_named_as_a_cause():
    rng = random.Random(5)
    log, _ends = run(csp1(5, "1/4", sample_delay=21), steady(rng, 600, 0.1), rng)
    assert audit(csp1(5, "1/4", sample_delay=21), log).why_no_limit is None
    assert "needs a fixed delay" in audit(csp1(5, "1/4", sample_delay=20), log).why_no_limit


@pytest.mark.parametrize("sampling", ["probability", "block"])
def test_pooled_waits_agree_with_a_state_for_every_unit_of_them(sampling, monkeypatch):
    plan = csp1(70, "1/3", sampling=sampling, delay=301)
    history = steady(random.Random(1), 3000, 0.01)
    pooled = backtest(plan, history)
    monkeypatch.setattr(forward, "MOST_COUNTS", 1000)
    assert totals(pooled) == pytest.approx(totals(backtest(plan, history)), rel=1e-11)
    assert pooled.escapes > 1


@pytest.mark.parametrize("delay", [10**4, 10**15])
def test_a_long_delay_needs_no_more_states(delay, monkeypatch):
    history = [0] * 2 + [1] * 25_000
    monkeypatch.setattr(forward, "MAX_UNIT_STATES", 5 * len(history))
    plan = Plan([Level("a", 1, 2, "b", "a"), Level("b", "1/4", 1, "b", "a", delay=delay)])
    # The flood meets 4 units on average until it is found, and then the whole wait.
    assert backtest(plan, history).escapes == pytest.approx(0.75 * min(4 + delay, 25_000))


@pytest.mark.parametrize("seed", range(16))
def test_a_faithful_log_has_no_departure_and_can_be_resumed_anywhere(seed):
    plan, rng = late(any_plan(seed, ring=True, longest=3), 3 + seed), random.Random(seed)
    log, ends = run(plan, steady(rng, 600, 0.1), rng)
    whole = audit(plan, log, confidence="99.9%")
    assert whole.departures == () and ends[len(log)] <= whole.escapes_limit
    cuts = rng.sample(sorted(ends)[:-1], 4)
    for cut in cuts:
        first = audit(plan, log[:cut])
        rest = audit(plan, log[cut:], level=first.level, count=first.count, first_unit=cut + 1)
        assert (rest.next_step, rest.count, rest.departures) == (whole.next_step, whole.count, ())
        assert first.escapes + rest.escapes == pytest.approx(whole.escapes)


@pytest.mark.parametrize("sampling", ["probability", "block"])
def test_defectives_found_in_a_wait_stand_for_escapes(sampling):
    plan, rng = csp1(2, "1/3", sampling=sampling, delay=9), random.Random(2)
    history = ([0] * 14 + [1, 1, 0, 1] * 4) * 2 + [0] * 3
    estimates = [audit(plan, run(plan, history, rng)[0]).escapes for _ in range(200)]
    assert abs(np.mean(estimates) - backtest(plan, history).escapes) < 4 * stats.sem(estimates) < 2


@pytest.mark.parametrize("sampling", ["probability", "block"])
def test_coverage_at_every_look_when_most_escapes_fall_in_waits(sampling, monkeypatch):
    monkeypatch.setattr(randomness, "FALSE_ALARM", 0.2)  # so that a hundred logs can tell
    plan, rng = csp1(1, "1/4", sampling=sampling, delay=24), random.Random(3)
    beaten, accused = 0, []
    for _ in range(100):
        log, ends = run(plan, steady(rng, 200, 0.7), rng)
        result = audit(plan, log)
        ahead = [end for end in ends if end == len(log) or 1 in log[end : end + 4]][::2]
        limit, rates = result._evidence.limit, result._evidence.rates
        beaten += any(ends[end] > limit(end, rates, Fraction(7, 10)) for end in ahead)
        accused += {departure.kind for departure in result.departures}
    assert 0 < beaten <= 30
    assert max(map(accused.count, accused), default=0) <= 20


BLOCKS = csp1(2, "1/4", sampling="block", delay=5)
UNITS = csp1(2, "1/4", delay=3)


@pytest.mark.parametrize(
    ("plan", "log", "state", "words"),
    [
        (UNITS, [0], ("screen", 1), "leads to 'sample', after a wait of 3 units."),
        (UNITS, [0, 0, 1], ("screen -> sample", 1), "'sample' begins at unit 6."),
        (UNITS, [0, 0, 1, 1, 1], ("sample", 0), "to 'screen', after a wait of 3 units."),
        (UNITS, [0] * 5 + [1, _, 0], ("sample -> screen", 2), "'screen' begins at unit 10."),
        (UNITS, [0] * 5 + [1, _, 0, _], ("screen", 0), "Inspect every unit. 2 more good"),
        (BLOCKS, [0] * 7, ("sample", 0), "to 'screen', after a wait of 8 units."),
        (BLOCKS, [0] * 7 + [1, _, _, _, _, 1, _, _, _], ("sample -> screen", 1), "at unit 20."),
    ],
)
def test_the_state_and_the_next_step(plan, log, state, words):
    result = audit(plan, log)
    assert ((result.level, result.count), result.departures) == (state, ())
    assert words in result.next_step
    assert "units late" in result.assumes and "still to come" in result.assumes


@pytest.mark.parametrize(
    ("plan", "log", "found", "state"),
    [
        (UNITS, [0, 0, _, 0, _, _], [("skipped", 3, 3), ("skipped", 5, 5)], ("sample", 0)),
        (UNITS, [0] * 5 + [1] + [_] * 5, [("skipped", 10, 11)], ("screen", 0)),
        (UNITS, [0] * 5 + [1] + [_] * 5 + [0], [("skipped", 10, 11)], ("screen", 1)),
        (BLOCKS, [0] * 7 + [1] + [_] * 11 + [0], [("no sample", 12, 19)], ("screen", 1)),
    ],
)
def test_a_wait_ends_on_time_whatever_is_left_out(plan, log, found, state):
    result = audit(plan, log)
    assert [(one.kind, one.unit, one.last_unit) for one in result.departures] == found
    assert (result.level, result.count, result.escapes_limit) == (*state, None)


def test_a_log_that_begins_in_a_wait():
    result = audit(UNITS, [1, _, 0], level="sample -> screen", count=1)
    assert (result.level, result.count, result.escapes, result.escapes_limit) == ("screen", 1, 3, 1)
    with pytest.raises(InputError, match="at most 2"):
        audit(UNITS, [0], level="sample -> screen", count=3)


def test_sampling_that_stops_during_waits_is_found():
    log = [0] + ([0] * 30 + [_, 1] + [_] * 30 + [0]) * 5
    assert "low rate" in [one.kind for one in audit(csp1(1, "1/2", delay=30), log).departures]


@pytest.mark.parametrize("question", [audit, backtest])
def test_looking_back_is_refused(question):
    with pytest.raises(InputError, match=r"not supported: .* with looking back"):
        question(cspmdp.csp1(2, "1/4", remainder="screen"), [0, 0, 1])
