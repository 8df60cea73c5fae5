"""The steady measures with late results, with looking back, and with lots that go out anyway."""

from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from examples import agrees, label
from scipy import stats

import cspmdp
from cspmdp import Level, Plan, accepted, afi, aoq, aoql, asn, long_screening, oc, simulate, spells

P = np.array([1e-4, 0.02, 0.1, 0.4])
DRAWS = ["probability", "block", "in-line", "systematic"]
WATCHFUL = [
    Level("all", 1, 3, "half", "all", delay=2),
    Level("half", "1/2", 2, "third", "all", delay=3),
    Level("third", "1/3", 1, "third", "watch", delay=4),
    Level("watch", "1/3", 2, "third", "all", delay=1),
]


def test_the_aoql_of_csp1_hardly_moves():
    screen, sample = cspmdp.csp1(50, "1/10").levels
    assert aoql(cspmdp.csp1(50, "1/10", delay=20)).value == pytest.approx(0.02131, abs=5e-6)
    late_return = aoql(Plan([screen, replace(sample, delay=20)]))
    assert late_return.value == pytest.approx(0.02229, abs=5e-6)
    assert "from sampling 20 units late" in late_return.assumptions[-1]


@pytest.mark.parametrize("sampling", DRAWS)
@pytest.mark.parametrize("d", [1, 23, 10**9])
def test_a_delay_lengthens_both_of_dodges_spells(d, sampling):
    plan, f = cspmdp.csp1(20, "1/10", sampling=sampling, delay=d), 0.1
    u = ((1 - P) ** -20 - 1) / P + d
    v = 1 / (f * P) + (d if sampling == "probability" else 10 * np.ceil(d / 10))
    assert spells(plan, P).screening == pytest.approx(u, rel=1e-10)
    assert spells(plan, P).sampling == pytest.approx(v, rel=1e-10)
    assert afi(plan, P) == pytest.approx((u + f * v) / (u + v), rel=1e-10)
    assert oc(plan, P) == pytest.approx(v / (u + v), rel=1e-10)
    assert aoq(plan, P) == pytest.approx(P * (1 - f) * v / (u + v), rel=1e-10)
    assert spells(plan, [0, 1]).screening == pytest.approx([20 + d, np.inf])
    assert afi(plan, [0, 1]) == pytest.approx([f, 1])


def by_countdown(levels, p, rho, detection, false_alarm):
    """AOQ (rejects removed) and AFI, on the states (level, count, move pending, unit arriving)."""
    named, quality = {v.name: v for v in levels}, rho * np.eye(2) + (1 - rho) * np.array([1 - p, p])

    def move(level, to):
        late = level.delay and named[to].f != level.f
        return (level.name, level.delay, to) if late else (to, 0, None)

    states = [(v.name, count, None) for v in levels for count in range(v.i)]
    states += [(v.name, n + 1, to) for v in levels for n in range(v.delay) for to in named]
    index = {state: n for n, state in enumerate(states)}
    chain, counts = np.zeros((len(states), 2, len(states), 2)), np.zeros((len(states), 2, 3))
    for (name, count, pending), bad in product(states, (0, 1)):
        level, here = named[name], index[name, count, pending]
        f = float(level.f)
        rejected = f * (detection if bad else false_alarm)
        if pending:
            ends = [((name, count - 1, pending) if count > 1 else (pending, 0, None), 1)]
        else:
            on = (name, count + 1, None) if count + 1 < level.i else move(level, level.on_clear)
            ends = [(states[here], 1 - f), (on, f - rejected)]
            ends.append((move(level, level.on_defect), rejected))
        for state, chance in ends:
            chain[here, bad, index[state]] += chance * quality[bad]
        counts[here, bad] = bad * (1 - rejected), 1 - rejected, f
    shares = np.linalg.matrix_power(chain.reshape(2 * len(states), -1), 2**13)[0]
    escaped, sent, inspected = shares @ counts.reshape(-1, 3)
    return escaped / sent, inspected


@pytest.mark.parametrize("rho", [0, 0.3, 0.9])
@pytest.mark.parametrize("errors", [(1, 0), (0.8, 0.05)])
def test_against_a_chain_with_a_countdown(rho, errors):
    options = {"rho": rho, "detection": errors[0], "false_alarm": errors[1], "replace": False}
    got = [measure(Plan(WATCHFUL), 0.15, **options) for measure in (aoq, afi)]
    assert got == pytest.approx(by_countdown(WATCHFUL, 0.15, rho, *errors), rel=1e-9)


@pytest.mark.parametrize("rho", [0, 0.8])
@pytest.mark.parametrize(
    "plan",
    [*(Plan(WATCHFUL, draw, draw) for draw in DRAWS), cspmdp.csp5(4, "1/5", delay=7)],
    ids=label,
)
@pytest.mark.slow
def test_against_a_simulated_queue(plan, rho):
    run = simulate(plan, 0.15, 100_000, seed=3, rho=rho)
    assert agrees(run, aoq(plan, 0.15, rho=rho))
    assert run.fraction_inspected == pytest.approx(afi(plan, 0.15, rho=rho), rel=0.03)


def test_a_wait_is_not_taken_for_a_level_of_the_same_length():
    plan = cspmdp.csp1(7, "1/2", delay=7)
    assert spells(plan, 0.1).screening == pytest.approx((0.9**-7 - 1) / 0.1 + 7)


@pytest.mark.parametrize("remainder", ["screen", "discard", "pass"])
@pytest.mark.parametrize(
    ("sampling", "d", "late"), [("probability", 0, 0), ("probability", 6, 6), ("block", 6, 8)]
)
def test_lots(sampling, d, late, remainder):
    """Of each cycle's lots, u are met while all are inspected and v while 1 in 4 is."""
    plan = cspmdp.sksp2(3, "1/4", 20, 1, 100, remainder, sampling=sampling, delay=d)
    p = P[1:]
    one = stats.binom.cdf(1, 20, p)
    u, v = (one**-3 - 1) / (1 - one) + d, 4 / (1 - one) + late
    picked = (u + v / 4) / (u + v)
    rejected = picked * (1 - one)
    assert accepted(plan, p) == pytest.approx(1 - rejected)
    assert asn(plan, p) == pytest.approx(20 * picked)
    assert afi(plan, p) == pytest.approx(0.2 * picked + 0.8 * rejected * (remainder == "screen"))
    escaped = p * (1 - 0.2 * picked - 0.8 * rejected * (remainder != "pass"))
    assert aoq(plan, p) == pytest.approx(escaped / (1 - rejected * (remainder == "discard")))
    assert spells(plan, p).sampling == pytest.approx(100 * v)


@pytest.mark.parametrize("i", [12, 10**6])
def test_a_delay_shifts_the_length_of_screening(i):
    prompt, late, p = cspmdp.csp1(i, "1/5"), cspmdp.csp1(i, "1/5", delay=10**8), 1 / i
    assert long_screening(late, p, 10**8 + i - 1) == 1
    for n in (i, 3 * i):
        assert long_screening(late, p, n + 10**8) == long_screening(prompt, p, n) < 1


@pytest.mark.parametrize(
    "plan",
    [
        cspmdp.csp3(6, "1/4", delay=5),
        Plan(
            [
                Level("a", 1, 2, "b", "a"),
                Level("b", 1, 40, "c", "c"),
                Level("c", "1/2", 1, "c", "a"),
            ],
            delay=3,
        ),
    ],
    ids=["a short check", "by inversion"],
)
def test_the_chances_of_long_screening_add_up_to_its_mean(plan):
    total = sum(long_screening(plan, 0.05, n) for n in range(130))
    assert total == pytest.approx(spells(plan, 0.05).screening, rel=1e-9)


@pytest.mark.parametrize("sampling", ["probability", "systematic"])
def test_looking_back_has_the_steady_figures_of_csp5(sampling):
    plan = cspmdp.csp1(20, "1/10", sampling=sampling, remainder="screen")
    u, v = ((1 - P) ** -20 - 1) / P, 10 / P
    passed = (1 - P) * 0.9 * v / (u + v)  # skipped, and followed by a good sample
    assert aoq(plan, P) == pytest.approx(P * passed, rel=1e-10)
    assert afi(plan, P) == pytest.approx(1 - passed, rel=1e-10)
    assert aoql(plan).value == pytest.approx(aoql(cspmdp.csp5(20, "1/10")).value, rel=1e-12)


def by_holding(levels, p, sampling, most=70):
    """AOQ and AFI on the states (level, count, units held), each unit held being bad with p."""
    states = [(v, count, held) for v in levels for count in range(v.i) for held in range(most)]
    index = {(v.name, count, held): n for n, (v, count, held) in enumerate(states)}
    chain, counts = np.zeros((len(states), len(states))), np.zeros((len(states), 2))
    for here, (level, count, held) in enumerate(states):
        due = float(level.f if sampling == "probability" else held + 1 >= 1 / level.f)
        on = (level.name, count + 1, 0) if count + 1 < level.i else (level.on_clear, 0, 0)
        chain[here, index[level.name, count, min(held + 1, most - 1)]] += 1 - due
        chain[here, index[on]] += due * (1 - p)
        chain[here, index[level.on_defect, 0, 0]] += due * p
        recalled = p * (level.remainder == "screen")
        counts[here] = due * (1 - recalled) * held * p, due * (1 + recalled * held)
    return np.linalg.matrix_power(chain, 2**10)[0] @ counts


@pytest.mark.parametrize("sampling", ["probability", "systematic"])
def test_looking_back_at_some_levels_against_a_chain_that_holds_units(sampling):
    remainders = ["pass", "screen", "pass", "screen"]
    levels = [replace(v, delay=0, remainder=r) for v, r in zip(WATCHFUL, remainders, strict=True)]
    got = [measure(Plan(levels, sampling), 0.25) for measure in (aoq, afi)]
    assert got == pytest.approx(by_holding(levels, 0.25, sampling), rel=1e-9)


@pytest.mark.parametrize("d", [0, 3])
def test_lots_that_pass_against_simulation(d):
    plan = cspmdp.sksp2(3, "1/4", 20, 1, 100, "pass", delay=d)
    run = simulate(plan, 0.06, 10**6, seed=2)
    assert agrees(run, aoq(plan, 0.06))
    assert run.fraction_inspected == pytest.approx(afi(plan, 0.06), rel=0.04)
