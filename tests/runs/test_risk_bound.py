"""Each of the bounds by itself, at many thetas, so that no other can hide a fault in it."""

from fractions import Fraction

import numpy as np
import pytest
from examples import label

import cspmdp
from cspmdp._plans.compiled import compile_plan
from cspmdp._runs import risk_induction
from cspmdp._runs.risk_bound import Chernoff, ChernoffOnRises
from cspmdp._runs.risk_induction import Resources, RiskInduction
from cspmdp._runs.risk_potentials import PotentialSearch
from cspmdp._runs.risks import RiskTable
from cspmdp._runs.stages import stages

THETAS = 0.05, 0.2, 0.5, 1, 2, 4
AMPLE = Resources(updates=10**12, stored=10**9)
ROUNDED = 1 - 1e-10

ONE_LEVEL = cspmdp.Level("sample", "1/12", 1, "sample", "sample")
PLANS = [
    cspmdp.csp1(8, "1/4"),
    cspmdp.csp2(5, "1/3", 2, delay=3),
    cspmdp.csp1(100, "1/12", sampling="block"),
    cspmdp.csp1(30, "1/12", sampling="in-line"),
    cspmdp.csp5(9, "1/6", delay=6),
    cspmdp.Plan([ONE_LEVEL], "systematic", "one level"),
    cspmdp.Plan(cspmdp.csp1(100, "1/12").levels[::-1], "block", "sampling first"),
]


def induction_to(units, steps):
    induction = RiskInduction(steps)
    induction.run(units, AMPLE, progress=False)
    return induction


def listed(induction, any_state):
    return RiskTable.of(induction.from_any_state() if any_state else induction.from_start())


@pytest.mark.parametrize("plan", PLANS, ids=label)
@pytest.mark.parametrize("p", [None, Fraction(1, 5)], ids=str)
@pytest.mark.parametrize(
    ("covered", "n"), [(0, 11), (0, 40), (5, 23), (34, 35), (36, 47), (14, 90)]
)
def test_every_bound_holds(plan, p, covered, n):
    steps = stages(compile_plan(plan), n, p, runs_on=True)
    search, exact, part = (
        PotentialSearch(steps, n),
        induction_to(n, steps),
        induction_to(covered, steps),
    )
    for theta in THETAS:
        search.potentials(theta)
    for any_state in (False, True):
        risks = np.array([listed(exact, any_state).at(m) for m in range(n)]) * ROUNDED
        for bound in Chernoff(search, part).bounds(any_state):
            assert np.all([bound.at(m) for m in range(n)] >= risks)
        if part.covers_a_step:
            known = listed(part, any_state)
            for rise in ChernoffOnRises(search, part).bounds(any_state):
                assert np.all([known.at(m) + rise.at(m) for m in range(n)] >= risks)


@pytest.mark.parametrize("plan", PLANS, ids=label)
@pytest.mark.parametrize("p", [None, Fraction(1, 5)], ids=str)
def test_a_steps_weights_are_the_exponential_moments_of_its_risks(plan, p):
    """Given risks exp(-theta m) after a step, the risk before it is its best total weight."""
    theta, phi = 0.3, np.array([1.1, 1.3, 0.4])
    for stage in stages(compile_plan(plan), 50, p, runs_on=True):
        step = stage.step
        after = np.exp(theta * np.arange(step.max_escapes, -1, -1))[None]
        before = step.risk(*(after * factor for factor in phi))
        assert before.item() == pytest.approx(max(phi @ np.array(step.weights(theta))), rel=1e-12)


@pytest.mark.parametrize("plan", PLANS, ids=label)
@pytest.mark.parametrize("p", [None, Fraction(1, 5)], ids=str)
def test_the_potentials_meet_their_inequality(plan, p):
    steps = stages(compile_plan(plan), 1000, p, runs_on=True)
    for theta, gamma, log_phi in map(PotentialSearch(steps, 1000).potentials, THETAS):
        assert min(map(min, log_phi)) == 0
        for stage, own in zip(steps, log_phi, strict=True):
            accepted = np.append(own[1:], log_phi[stage.on_clear][0])
            after = np.exp([own, accepted, own * 0 + log_phi[stage.on_defect][0]])
            most = (after.T @ np.array(stage.weights(theta))).max(axis=1)
            assert np.all(np.log(most) - gamma * stage.step.size <= own + 1e-12)


def test_what_a_thinned_screening_remembers_covers_what_it_forgot(monkeypatch):
    monkeypatch.setattr(risk_induction, "FEWEST_KEPT", 4)
    steps = stages(compile_plan(cspmdp.csp1(40, "1/3")), 200, None, runs_on=True)
    thinned, whole = RiskInduction(steps), induction_to(70, steps)
    thinned.run(70, AMPLE._replace(stored=1000), progress=False)
    assert thinned.units_left == 70 and not thinned.exact
    search = PotentialSearch(steps, 200)
    for theta in THETAS:
        search.potentials(theta)
    by_thinned, by_whole = (Chernoff(search, each).bounds(False) for each in (thinned, whole))
    for loose, sharp in zip(by_thinned, by_whole, strict=True):
        assert loose.offset >= sharp.offset - 1e-12
