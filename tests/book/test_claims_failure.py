"""General claims of the chapter "After a failure"."""

from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog
from scipy.sparse import dok_array

import cspmdp
from cspmdp import aoq, uaoql

PLANS = list(product([1, 5, 50, 1000], [Fraction(1, 2), Fraction(3, 20), Fraction(1, 48)]))


@pytest.mark.parametrize(("i", "f"), PLANS)
@pytest.mark.parametrize("delay", [1, 20, 10**6])
def test_both_formulas_for_late_results(i, f, delay):
    escapes = (1 - f) * (1 / f + delay)
    assert uaoql(cspmdp.csp1(i, f, delay=delay)).exact == escapes / (i + 1 / f + 2 * delay)
    only_samples = cspmdp.csp1(i, f, sample_delay=delay)
    assert uaoql(only_samples).exact == escapes / (i + 1 / f + delay)


@pytest.mark.parametrize(("i", "f"), PLANS)
def test_a_delay_raises_the_limit_just_when_screening_is_longer_than_a_flood(i, f):
    prompt, late = (uaoql(cspmdp.csp1(i, f, delay=delay)).exact for delay in (0, 7))
    assert (late > prompt) == (i > 1 / f)


@pytest.mark.parametrize(("i", "size"), list(product([1, 5, 50, 1000], [2, 3, 10, 48])))
def test_looking_back_is_csp5_only_to_a_steady_process(i, size):
    looking_back = cspmdp.csp1(i, Fraction(1, size), remainder="screen")
    blocks, rates = cspmdp.csp5(i, Fraction(1, size)), [0.001, 0.02, 0.3]
    assert aoq(looking_back, rates) == pytest.approx(aoq(blocks, rates), rel=1e-12)
    assert uaoql(looking_back).value >= uaoql(blocks).value


def test_a_very_long_delay_more_than_doubles_the_aoql():
    p, delay = np.linspace(0.01, 0.2, 20_000), 10**4
    screening, sampling = ((1 - p) ** -50 - 1) / p + delay, 10 / p + delay
    peak = (0.9 * p * sampling / (screening + sampling)).max()
    assert cspmdp.aoql(cspmdp.csp1(50, "1/10", delay=delay)).value == pytest.approx(peak)
    assert peak > 2 * cspmdp.aoql(cspmdp.csp1(50, "1/10")).value


def test_the_reserve_does_not_cover_part_of_the_gap_between_samples_when_looking_back():
    worst = uaoql(cspmdp.csp1(10, "1/50", remainder="screen"))
    burst = 20  # defectives, and then good units: they escape unless one of them is sampled
    escapes = burst * (49 / 50) ** burst
    assert burst * worst.value + worst.reserve < escapes <= 50 * worst.value + worst.reserve


def counting_late_results(plan, delay):
    """The UAOQL if each result counts at whichever level is in force when it arrives."""
    levels = {level.name: level for level in plan.levels}

    def after(name, count, queue, outcome):
        arrived, *queue = (*queue, outcome)
        if arrived == "rejected":
            name, count = levels[name].on_defect, 0
        elif arrived == "accepted" and (count := count + 1) == levels[name].i:
            name, count = levels[name].on_clear, 0
        return name, count, tuple(queue)

    states = [(plan.levels[0].name, 0, ("skipped",) * delay)]
    rows, flows, escapes = {states[0]: 0}, [], []
    for state in states:  # which grows as new ones are reached
        f = float(levels[state[0]].f)
        for defective in (False, True):
            flows.append((rows[state], len(escapes), 1))
            for outcome, chance in (
                ("rejected" if defective else "accepted", f),
                ("skipped", 1 - f),
            ):
                if chance and (target := after(*state, outcome)) not in rows:
                    rows[target] = len(states)
                    states.append(target)
                flows += [(rows[target], len(escapes), -chance)] if chance else []
            escapes.append(defective * (1 - f))
    balance = dok_array((len(states) + 1, len(escapes)))
    for row, column, flow in flows:
        balance[row, column] += flow
    balance[-1, :] = 1
    return -linprog(-np.array(escapes), A_eq=balance, b_eq=[0] * len(states) + [1]).fun


def test_counting_the_late_results_can_lower_the_limit_or_raise_it():
    def both(i, delay):
        counted = counting_late_results(cspmdp.csp_t(i, "1/2"), delay)
        return counted, uaoql(cspmdp.csp_t(i, "1/2", delay=delay)).value

    counted, dropped = both(6, 0)
    assert counted == pytest.approx(dropped)
    assert both(6, 5) == pytest.approx((0.2534, 0.2518), abs=5e-5)
    counted, dropped = both(6, 2)
    assert counted < dropped - 1e-4
