import cvxpy as cp
import pytest
from random_models import random_model

import cspmdp
from cspmdp import InputError, SolverError, programs
from cspmdp.models import Model, decision_model


@pytest.mark.parametrize("seed", range(15))
def test_the_programs_find_the_best_of_all_deterministic_rules(seed):
    model = random_model(seed)
    results = [model.evaluate(rule) for rule in model.deterministic_rules()]
    first, second = programs.solve(model, 1), programs.solve(model, 2)
    assert first.value == pytest.approx(max(r.w for r in results), rel=1e-9)
    assert second.value == pytest.approx(max(r.value for r in results), rel=1e-9)
    assert model.evaluate(first.rule).w == pytest.approx(first.value, rel=1e-9)
    assert model.evaluate(second.rule).value == pytest.approx(second.value, rel=1e-9)


@pytest.mark.parametrize("seed", range(5))
def test_solutions_are_feasible_dual_feasible_and_complementary(seed):
    model = random_model(seed)
    found = programs.solve(model)
    y, h = found.frequencies, found.potentials
    slack = found.value * model.w_prime + h[model.state] - model.w - model.q @ h
    assert (model.leaves - model.q).T @ y == pytest.approx(0, abs=1e-10)
    assert model.w_prime @ y == pytest.approx(1)
    assert slack.min() > -1e-10
    assert slack @ y == pytest.approx(0, abs=1e-10)


def test_the_rule_leads_from_the_start_into_the_optimal_class():
    model = Model.from_table(
        {
            "start": {
                "idle": ({"start": 1}, 1),
                "risk": ({"trap": 0.5, "gold": 0.5}, 0),
                "walk": ({"path": 1}, 0),
            },
            "path": {"back": ({"start": 1}, 0), "on": ({"gold": 0.1, "path": 0.9}, 0)},
            "trap": {"stay": ({"trap": 1}, 0)},
            "gold": {"stay": ({"gold": 1}, 2)},
            "island": {"stay": ({"island": 1}, 99)},
        }
    )
    found = programs.solve(model)
    assert not model.satisfies_assumption_a()
    assert (found.value, found.rule["start"], found.rule["path"]) == (2, "walk", "on")


def test_an_optimum_left_to_chance_is_refused():
    table = {0: {0: ({1: 0.5, 2: 0.5}, 0)}, 1: {0: ({1: 1}, 1)}, 2: {0: ({2: 1}, 2)}}
    model = Model.from_table(table)
    assert sorted(found.value for found in model.classes({0: 0, 1: 0, 2: 0})) == [1, 2]
    with pytest.raises(InputError, match="Assumption A"):
        programs.solve(model)


def test_the_literal_program_lies_and_solve_does_not(monkeypatch):
    model = decision_model(cspmdp.mlp(20, "1/10", levels=10))
    literal = programs.problem_1(model)
    assert literal.solve(solver=cp.HIGHS) > 0.99
    assert literal.status == cp.OPTIMAL
    assert programs.solve(model, 1).value == pytest.approx(0.3333333333, rel=1e-9)
    monkeypatch.setattr("cspmdp.programs._solve.rescaled", lambda model, power: (model, 1.0, 1.0))
    with pytest.raises(SolverError, match="badly scaled"):
        programs.solve(model, 1)


PLAN = cspmdp.csp1(3, "1/4")
MODEL = decision_model(PLAN)


@pytest.mark.parametrize("function", [programs.solve, programs.problem_1, programs.problem_2])
@pytest.mark.parametrize(
    ("given", "advice"),
    [
        (programs.problem_1(MODEL), r"not a cvxpy Problem; .* its own solve\(\)"),
        (PLAN, r"not a Plan; pass models.decision_model\(plan\)"),
        ({"a": {"stay": ({"a": 1}, 1)}}, "type dict; .*from_table"),
        (None, "type NoneType"),
    ],
)
def test_a_function_of_a_model_says_what_it_takes(function, given, advice):
    with pytest.raises(InputError, match=f"{function.__name__} takes a decision model.*{advice}"):
        function(given)


@pytest.mark.parametrize(
    ("program", "model", "cause"),
    [
        (MODEL, MODEL, "takes first a cvxpy Problem"),
        (programs.problem_1(MODEL), PLAN, "takes a decision model"),
        (programs.problem_2(decision_model(cspmdp.csp1(4, "1/4"))), MODEL, "not this model's"),
    ],
)
def test_limit_incoming_says_what_it_takes(program, model, cause):
    with pytest.raises(InputError, match=cause):
        programs.limit_incoming(program, model, "5%")
