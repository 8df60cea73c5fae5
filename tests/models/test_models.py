import tracemalloc

import numpy as np
import pytest
from examples import NAMED, label
from random_models import random_model

import cspmdp
from cspmdp import InputError
from cspmdp.models import Model, decision_model, reduced_model
from cspmdp.programs import solve


def test_csp1_has_the_papers_transitions_and_rewards():
    model = decision_model(cspmdp.csp1(2, "1/4"))
    expected = [[0, 1, 0], [1, 0, 0], [0, 0, 1], [1, 0, 0], [0, 0, 1], [0.25, 0, 0.75]]
    assert model.q.toarray().tolist() == expected
    assert model.w.tolist() == [0, 0, 0, 0, 0, 0.75]
    assert model.w_prime.tolist() == [1] * 6


def test_each_remainder_has_its_own_rewards():
    k, p = np.arange(6), np.arange(6) / 5
    for plan, w, w_prime in [
        (cspmdp.csp1(1, "1/5", sampling="block"), k - p, 5),
        (cspmdp.csp5(1, "1/5"), k * (1 - p), 5),
        (cspmdp.csp4(1, "1/5"), k * (1 - p), 5 - 4 * p),
    ]:
        assert decision_model(plan).w[2:] == pytest.approx(w)
        assert decision_model(plan).w_prime[2:] == pytest.approx(w_prime)


@pytest.mark.parametrize("plan", NAMED, ids=label)
def test_named_plans_satisfy_assumption_a(plan):
    model = decision_model(plan)
    assert model.satisfies_assumption_a()
    assert model.q.sum(axis=1) == pytest.approx(1)


def test_the_reduced_model_has_one_state_a_level():
    assert reduced_model(cspmdp.csp3(10**9, "1/10")).q.shape == (8, 4)


@pytest.mark.parametrize("replace", [True, False])
@pytest.mark.parametrize("sampling", ["probability", "block"])
@pytest.mark.parametrize("family", [cspmdp.csp1, cspmdp.csp2, cspmdp.csp_t])
def test_both_models_give_the_certified_limit_with_late_results(family, sampling, replace):
    plan = family(6, "1/3", sampling=sampling, delay=7)
    limit = cspmdp.uaoql(plan, replace=replace).value
    for model in (decision_model, reduced_model):
        assert solve(model(plan, replace=replace)).value == pytest.approx(limit, rel=1e-9)
    assert cspmdp.uaoql(plan, method="reduced-lp", replace=replace).value == pytest.approx(limit)


def test_the_reduced_model_does_not_grow_with_the_delay():
    model = reduced_model(cspmdp.csp1(50, "1/10", delay=10**4))
    assert model.q.shape == (8, 4)
    assert solve(model).value == pytest.approx(0.9 * (10 + 10**4) / (60 + 2 * 10**4), rel=1e-9)


def test_a_randomised_rule_matches_a_power_of_its_matrix():
    model, weights = random_model(0), {"a": 0.2, "b": 0.5, "c": 0.3}
    mix = model.leaves.T.toarray() * [weights[k] for k in model.decision]
    shares = np.linalg.matrix_power(mix @ model.q.toarray(), 500)[0] @ mix
    found = model.evaluate(dict.fromkeys(model.states, weights))
    assert (found.w, found.w_prime) == pytest.approx((shares @ model.w, shares @ model.w_prime))


@pytest.mark.parametrize("plan", [cspmdp.csp1(10**9, "1/10"), cspmdp.csp5(5, "1e-9")], ids=label)
def test_a_huge_model_is_refused_before_memory_is_taken(plan):
    tracemalloc.start()
    with pytest.raises(InputError, match="limit is 2,000,000"):
        decision_model(plan)
    assert tracemalloc.get_traced_memory()[1] < 10**6
    tracemalloc.stop()


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        (({"a": 0.5}, 1), "add up to 1"),
        (({"a": float("nan")}, 1), "add up to 1"),
        (({"b": 1}, 1), "unknown state 'b'"),
        (({"a": 1}, -1), "at least 0"),
        (({"a": 1}, 1, 0), "w' > 0"),
        (3, "expected"),
    ],
)
def test_a_bad_table_is_refused(entry, cause):
    with pytest.raises(InputError, match=f"state 'a', decision 'k'.*{cause}"):
        Model.from_table({"a": {"k": entry}})


@pytest.mark.parametrize("rule", [{}, {0: "z"}, {0: {"a": 0.5}}])
def test_a_bad_rule_is_refused(rule):
    with pytest.raises(InputError, match="state 0"):
        random_model(0).evaluate(rule)


def test_the_wrong_kind_of_thing_is_refused_with_what_is_wanted():
    plan = cspmdp.csp1(1, "1/4")
    model = decision_model(plan)
    for call, wanted in (
        (lambda: decision_model(model), "expected a Plan"),
        (lambda: reduced_model("csp1"), "expected a Plan"),
        (lambda: Model.from_table(plan), "takes a dict of dicts"),
        (lambda: Model.from_table({"a": [({"a": 1}, 1)]}), "takes a dict of dicts"),
        (lambda: model.evaluate(cspmdp.uaoql(plan).rule), "a dict from each state to a decision"),
        (lambda: model.classes([0, 1]), "a dict from each state to a decision"),
        (lambda: model.evaluate(dict.fromkeys(model.states, [0.5, 0.5])), "expected a decision"),
    ):
        with pytest.raises(InputError, match=wanted):
            call()
