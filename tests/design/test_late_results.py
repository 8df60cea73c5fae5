"""The best plan with late results: the theorem, the simulated effort, and the result's type."""

import pickle
import random
from dataclasses import replace
from fractions import Fraction
from functools import cache
from statistics import fmean, stdev
from unittest.mock import patch

import numpy as np
import pytest
from design import late_by_hand
from design.late_by_hand import LiteralModel, Result, State, after_a_unit, row_of

import cspmdp
from cspmdp import InputError, best_plan
from cspmdp._design import best_plan as module
from cspmdp._design.late_simulation import Delays, simulated_afi

slow = pytest.mark.slow


@cache
def best(g="5%", p="1%", reserve=8.5, rates=None, levels=5000):
    """A best plan. With few ``levels`` its amounts are rounded, and some rows have i > 1."""
    with (
        patch.object(module, "MAX_LEVELS", levels),
        patch.object(module, "BOUND_BALANCES", (9, 99)),
    ):
        return best_plan(uaoql=g, p=p, reserve=reserve, rates=rates)


SMALL = {
    "exact": ("1/4", "15%", 2.25),
    "rounded": ("0.13", "10%", 2.6, "1,1/2,1/4", 7),
    "other rates": ("1/5", "15%", 2.2, "1,2/5,1/4"),
    "no full inspection": ("1/2", "40%", 2, "1/2,1/4,1/6"),
}


def words(result):
    return " ".join(str(result).split())


@pytest.mark.parametrize(
    ("delay", "within_3000_units"),
    [(1, 14.96), pytest.param(2, 16.41, marks=slow), pytest.param(3, 18.45, marks=slow)],
)
def test_the_literal_model_has_the_uaoql_and_the_reserve_of_the_theorem(delay, within_3000_units):
    found = best()
    bands, model = found.bands, LiteralModel(found, delay)

    def once_all_is_posted(state):
        for result in state.pending:
            state = late_by_hand.posted(bands, state, result)
        return state.balance / 20

    potentials = np.array([once_all_is_posted(state) for state in model.states])
    slack = model.slack(potentials)
    assert slack.min() > -1e-12  # so the UAOQL is at most 5%, and the reserve at most their spread
    reserve = np.ptp(potentials)
    assert reserve == pytest.approx(8.5 + 7.55 * delay)
    assert reserve < found.with_delay(delay).reserve_bound == 8.5 + 8 * delay
    # Nature gains the whole spread: she can go from the highest potential to the lowest, and lose
    # nothing on the way. She can also go on for ever without a loss, so the UAOQL is exactly 5%.
    lowest, without_loss = potentials == potentials.min(), slack < 1e-12
    assert potentials[model.surely_reach(lowest, without_loss)].max() == potentials.max()
    assert without_loss[1::2].all()
    assert model.best_gain_within(3000) == pytest.approx(within_3000_units, abs=0.005)


@pytest.mark.parametrize("delay", [1, pytest.param(2, marks=slow)])
def test_policy_iteration_finds_that_reserve_with_no_help_from_the_theorem(delay):
    gains = LiteralModel(best(), delay).best_gains()
    assert gains.max() == pytest.approx(8.5 + 7.55 * delay, abs=1e-3)
    assert gains[0] == pytest.approx(7.55 * delay, abs=1e-3)  # so gT fails from the start


@pytest.mark.parametrize("delay", [1, 2, pytest.param(3, marks=slow)])
@pytest.mark.parametrize("table", SMALL)
def test_the_bound_holds_when_nature_chooses_each_delay_and_so_the_order(table, delay):
    found = best(*SMALL[table])
    reserve = LiteralModel(found, delay, varies=True).best_gains().max()
    assert found.reserve + delay / 2 < reserve <= found.with_delay(delay).reserve_bound + 1e-9


def test_results_out_of_order_need_the_credits_in_the_bound():
    found = best(*SMALL["exact"])
    costs_only = found.reserve - 2 * found.bands[-1].defective * found.point
    assert LiteralModel(found, 2).best_gains().max() <= costs_only
    assert LiteralModel(found, 2, varies=True).best_gains().max() > costs_only + 0.05


def test_the_small_tables_have_the_features_that_they_are_named_for():
    assert len({band.i for band in best(*SMALL["rounded"]).bands}) > 1
    assert best(*SMALL["no full inspection"]).bands[0].f < 1
    assert all(len(best(*question).bands) > 2 for question in SMALL.values())


@pytest.mark.parametrize("slip", ["amount of the present row", "debt forgiven", "one count"])
def test_the_limit_fails_without_each_part_of_the_rule(slip, monkeypatch):
    found, posted = best(*SMALL["exact"]), late_by_hand.posted
    if slip == "one count":  # a good unit in screening can then complete a sampling row's count
        first, *others = found.bands
        pairs = (band._replace(i=2, good=2 * band.good) for band in others)
        found = replace(found, bands=(first._replace(i=2, good=2), *pairs))
    assert LiteralModel(found, 1).best_gains().max() <= found.with_delay(1).reserve_bound

    def carelessly_posted(bands, state, result):
        if slip == "amount of the present row":
            misread = result._replace(row=row_of(bands, state.balance))
            pending = tuple(misread if each is result else each for each in state.pending)
            return posted(bands, state._replace(pending=pending), misread)
        if slip == "one count":
            return posted(bands, state._replace(counted_row=result.row), result)
        state = posted(bands, state, result)
        return state._replace(balance=max(state.balance, 0))

    monkeypatch.setattr(late_by_hand, "posted", carelessly_posted)
    assert LiteralModel(found, 1).uaoql() > found.uaoql + 1e-4


@pytest.mark.parametrize(
    ("table", "delay", "sample_delay"),
    [
        ("rounded", 0, 3),
        ("exact", 3, 0),
        *(pytest.param(table, 3, None, marks=slow) for table in SMALL),
        pytest.param("exact", 1, 4, marks=slow),
    ],
)
def test_the_simulation_agrees_with_the_literal_chain(table, delay, sample_delay):
    found = best(*SMALL[table])
    late = found.with_delay(delay, sample_delay=sample_delay)
    exact, outgoing = LiteralModel(found, delay, sample_delay).steady(float(found.p))
    assert abs(late.afi - exact) < 3.5 * late.standard_error < 0.01
    assert outgoing < found.uaoql


def unit_by_unit(found, delay, sample_delay, units):
    """The fraction inspected in each of 20 batches, after one more that is not counted."""
    rng, state, bands, p = random.Random(1), State(), found.bands, float(found.p)
    rates, inspected = [float(band.f) for band in bands], np.zeros((21, units // 20))
    for unit in range(inspected.size):
        row, result = row_of(bands, state.balance), None
        if rng.random() < rates[row]:
            result = Result(delay if rates[row] == 1 else sample_delay, row, rng.random() < p)
            inspected.flat[unit] = 1
        state = after_a_unit(bands, state, result)
    return inspected[1:].mean(axis=1)


@slow
@pytest.mark.parametrize(
    ("question", "delay", "sample_delay"),
    [((), 20, 20), ((), 0, 150), (("5%", "4%"), 40, 5), (("3%", "3%", 5, None, 60), 0, 40)],
)
def test_the_simulation_agrees_with_one_that_goes_unit_by_unit(question, delay, sample_delay):
    found = best(*question)
    late = found.with_delay(delay, sample_delay=sample_delay)
    batches = unit_by_unit(found, delay, sample_delay, 500_000)
    error = np.hypot(late.standard_error, stdev(batches) / 20**0.5)
    assert abs(late.afi - fmean(batches)) < 3 * error < 0.1 * late.afi


@slow
@pytest.mark.parametrize(("p", "delay"), [("1%", 20), ("5%", 800), ("30%", 150)])
def test_the_standard_error_is_the_spread_between_seeds(p, delay):
    found = best("5%", p)
    delays = Delays(delay, delay)
    runs = [simulated_afi(found.bands, delays, float(found.p), found.afi, s) for s in range(20)]
    spread = stdev(run.afi for run in runs)
    assert 0.6 < fmean(run.standard_error for run in runs) / spread < 2


@slow
@pytest.mark.parametrize(
    ("question", "delay", "effort"),
    [((), 20, 0.135), ((), 150, 0.141), ((), 800, 0.143), (("1%", "0.4%"), 150, 0.175)],
)
def test_the_efforts_of_an_independent_simulation(question, delay, effort):
    """They come from 20 million units each, and are rounded to a tenth of a point."""
    late = best(*question).with_delay(delay)
    assert abs(late.afi - effort) < 3 * late.standard_error + 0.0005


def test_the_error_allows_for_defectives_that_are_too_rare_to_be_seen():
    found = best("0.1%", "1e-9", 1)
    with patch("cspmdp._design.late_simulation.USUAL_MOST_SAMPLES", 1000):
        late = found.with_delay(1)
    assert (
        late.standard_error > 998 / late._units
    )  # a defective costs 998 points, and a unit earns 1


@pytest.mark.parametrize(
    ("question", "delay"), [((), 0), (("5%", 0), 20), (("5%", "1%", 0.5), 20)], ids=str
)
def test_the_effort_is_exact_where_the_delay_cannot_change_it(question, delay):
    late = best(*question).with_delay(delay)
    assert (late.afi, late.standard_error) == (best(*question).afi, 0)
    assert "simulation" not in str(late)


def test_the_bound_uses_the_longer_delay_and_the_lowest_rate_in_the_table():
    found = best("5%", 0)  # so that nothing is simulated
    assert found.bands[-1].f == Fraction(1, 10)
    for delay, sample_delay in (20, None), (0, 20), (20, 3):
        assert found.with_delay(delay, sample_delay=sample_delay).reserve_bound == 8.5 + 20 * 9
    assert best("5%", "1%", 0.5).with_delay(20).reserve_bound == 0.5  # it inspects every unit


def test_the_result_repeats_pickles_hashes_and_shows_its_price():
    late = best().with_delay(sample_delay="20")
    assert {pickle.loads(pickle.dumps(late)), best().with_delay(0, sample_delay=20)} == {late}
    for shown in (str(late), late._repr_html_(), late._repr_markdown_()):
        assert "reserve is at most 168.5 defectives, against 8.5" in words(shown)
        assert "samples 20 units late and screening results at once" in words(shown)
        assert "standard error" in words(shown)
        assert "cannot foresee" in words(shown)
        assert "acted on at once" not in words(shown)


def test_the_printed_instructions_have_the_rule_for_late_results():
    assert "While the balance is negative, inspect every unit" in words(best())
    assert "each unit of delay can add up to 8 to the reserve" in words(best())
    assert "another row than the result before" not in words(best())
    assert "another row than the result before" in words(best(*SMALL["rounded"]))
    assert "negative, use the row for the balance 0" in words(best(*SMALL["no full inspection"]))


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"delay": -1}, "delay must be at least 0"),
        ({"delay": 2.5}, "whole number"),
        ({"sample_delay": "soon"}, "sample_delay"),
        ({"delay": 10**8}, "too long to simulate"),
    ],
)
def test_a_bad_delay_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        best().with_delay(**given)


def test_an_inspector_who_throws_away_the_results_in_a_wait_loses_the_limit():
    discarding = cspmdp.Plan(best().plan.levels, delay=20)
    assert cspmdp.uaoql(discarding).value == pytest.approx(0.411, abs=5e-4)
