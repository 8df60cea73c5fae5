from fractions import Fraction

import cvxpy as cp
import pytest
from examples import NAMED, OPTIONS, agrees, any_plan, label, seeds

import cspmdp
from cspmdp import InputError, Level, Plan, programs, uaoql
from cspmdp.models import decision_model


@pytest.mark.parametrize("seed", seeds(8, 24))
@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_the_budget_is_one_more_constraint(seed, options):
    plan, budget = any_plan(seed, ring=True, longest=8 if seed < 16 else 60), (1 + seed % 5) / 20
    model = decision_model(plan, **options)
    program = programs.limit_incoming(programs.problem_2(model), model, budget)
    worst = uaoql(plan, max_incoming=budget, **options)
    assert worst.verify()
    assert worst.value == pytest.approx(program.solve(solver=cp.HIGHS), rel=1e-6)
    assert worst.value >= cspmdp.aoq(plan, budget, **options) * (1 - 1e-12)


@pytest.mark.parametrize("plan", NAMED, ids=label)
def test_the_ends_of_the_envelope(plan):
    nothing = uaoql(plan, max_incoming=0)
    assert nothing.verify()
    assert nothing.exact == 0
    assert uaoql(plan, max_incoming=1).exact == uaoql(plan).exact


@pytest.mark.parametrize("plan", NAMED, ids=label)
def test_time_sharing_attains_the_envelope(plan):
    worst = uaoql(plan, max_incoming="4%")
    run = cspmdp.simulate(plan, worst.rule, 2 * 10**6, seed=3)
    assert agrees(run, worst.value)
    assert run.incoming_quality == pytest.approx(0.04, rel=0.03)


def test_randomising_attains_it_too():
    plan = cspmdp.csp1(50, "1/10")
    rule = cspmdp.Rule(plan, {"sample": Fraction(1, 15)})  # 10 defectives in 150 + 50 units
    assert agrees(cspmdp.simulate(plan, rule, 10**7, seed=1), 0.045)


def test_attacks_that_cannot_alternate_are_refused():
    forked = Plan(
        [
            Level("start", 1, 1, "safe", "leaky"),
            Level("safe", "1/2", 1, "safe", "safe"),
            Level("leaky", "1/9", 1, "leaky", "leaky", "screen"),
        ],
        "block",
    )
    with pytest.raises(InputError, match="not supported"):
        uaoql(forked, max_incoming="60%")


def test_a_budget_against_lots_that_are_sent_back():
    """Without the budget she lets almost no lot pass, which is far from the best attack with it."""
    small = cspmdp.sksp2(2, "1/2", 8, 0, 16, "discard")
    assert uaoql(small, "lp", max_incoming="2%").verify()
    assert uaoql(cspmdp.sksp2(10, "1/10", 50, 1, 200, "discard"), max_incoming="2%").verify()
