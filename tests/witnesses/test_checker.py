import ast
from dataclasses import replace
from fractions import Fraction
from math import comb

import pytest
from examples import LADDER, ROOT

import cspmdp
from cspmdp import Rule, SolverError, TimeShare, uaoql
from cspmdp._witnesses.checker_steps import LotSteps

PLAN = cspmdp.csp1(50, "1/10")
TINY = Fraction(1, 10**8)


@pytest.fixture(
    params=[
        (PLAN, {}),
        (cspmdp.h106(20, "1/2", 3), {}),
        (cspmdp.csp4(50, "1/10"), {}),
        (LADDER, {}),
        (cspmdp.csp1(500, "1/10"), {"false_alarm": 0.001}),
        (PLAN, {"max_incoming": 0.05}),
    ],
    ids=["cycle", "long cycle", "discard", "screen", "bounds", "budget"],
)
def worst(request):
    plan, options = request.param
    found = uaoql(plan, **options)
    assert found.verify()
    return found


def rejected(worst, cause, **changes):
    with pytest.raises(SolverError, match=cause):
        replace(worst, **changes).verify()
    return True


@pytest.mark.parametrize(("factor", "cause"), [(1 + TINY, "falls short"), (1 - TINY, "beats")])
def test_a_tampered_value_is_rejected(worst, factor, cause):
    assert rejected(worst, "out of bounds", value=worst.value * float(factor))
    assert rejected(worst, "not exact", exact=worst.upper * factor)
    moved = worst.upper * factor
    assert rejected(worst, cause, value=float(moved), exact=moved, lower=moved, upper=moved)


def test_loose_bounds_are_rejected(worst):
    assert rejected(worst, "not close", upper=worst.upper * 2, exact=None)


def test_a_tampered_rule_is_rejected(worst):
    assert rejected(worst, "falls short", rule=Rule(worst.plan, {}))
    assert rejected(worst, "falls short", rule=Rule(worst.plan, {worst.plan.levels[0].name: 1}))


def test_a_rule_that_is_nearly_optimal_is_rejected():
    plan = cspmdp.csp5(50, "1/10")
    assert rejected(uaoql(plan), "falls short", rule=Rule(plan, {"sample": "2/10"}))


def test_a_rule_over_the_budget_is_rejected():
    worst = uaoql(PLAN, max_incoming=0.05)
    assert rejected(worst, "budget", rule=TimeShare(worst.rule.rules, ["31%", "69%"]))


@pytest.mark.parametrize("change", [Fraction(1, 1000), Fraction(-1, 1000)])
def test_a_tampered_potential_is_rejected(worst, change):
    rule = getattr(worst.rule, "rules", [worst.rule])[0]
    name = list(rule.runs)[-1]
    (_, first), *rest = worst.potentials[name]
    potentials = worst.potentials | {name: ((0, first + change), *rest)}
    assert rejected(worst, "beats the potentials", potentials=potentials)


def test_a_potential_inside_a_level_is_checked():
    worst = uaoql(PLAN)
    start, (count, inner) = worst.potentials["screen"]
    potentials = worst.potentials | {"screen": (start, (count, inner + TINY))}
    assert rejected(worst, "beats the potentials", potentials=potentials)


def test_a_missing_potential_is_rejected(worst):
    potentials = dict(list(worst.potentials.items())[:-1])
    assert rejected(worst, "no potential", potentials=potentials)


@pytest.mark.parametrize("file", ["checker", "checker_steps", "checker_bursts"])
def test_the_checker_imports_no_formula_of_the_solvers(file):
    tree = ast.parse((ROOT / f"cspmdp/_witnesses/{file}.py").read_text(encoding="utf-8"))
    local = {
        name.name
        for node in ast.walk(tree)
        if isinstance(node, ast.ImportFrom) and node.level > 1
        for name in node.names
    }
    data = {"Plan", "Level", "Rule", "TimeShare", "GOOD", "SolverError", "wait_name"}
    data |= {"Burst", "Submission"}
    assert local <= data | {"Convert", "Numeric", "decimals", "to_decimal", "unchanged"}


def claiming(worst, value, **changes):
    return replace(worst, value=float(value), exact=value, lower=value, upper=value, **changes)


@pytest.mark.parametrize("remainder", ["screen", "discard"])
def test_tossing_a_coin_gets_nothing_past_full_inspection(remainder):
    plan = cspmdp.Plan([cspmdp.Level("all", 1, 1, "all", "all", remainder)], "block")
    with pytest.raises(SolverError, match="falls short"):
        claiming(uaoql(plan), Fraction(1, 4), rule=Rule(plan, {"all": "1/2"})).verify()


@pytest.mark.parametrize("error", [{"detection": Fraction(1, 2)}, {"false_alarm": TINY}])
def test_a_certificate_for_lots_does_not_pass_for_a_fallible_inspector(error):
    assert rejected(uaoql(cspmdp.sksp2(3, "1/2", 5, 1, 20)), "no errors", **error)


@pytest.mark.parametrize("sampling", ["in-line", "systematic"])
def test_a_price_proves_nothing_where_nature_sees_the_draw(sampling):
    worst = uaoql(cspmdp.csp1(5, "1/10", sampling=sampling))
    assert rejected(worst, "price", price=TINY, max_incoming=Fraction(1, 100))


def test_potentials_must_be_exact():
    plan = cspmdp.csp1(1, "1/10")
    huge = {"screen": ((0, 1e300),), "sample": ((0, 1e300),)}
    assert rejected(uaoql(plan), "not a fraction", potentials=huge)


def test_the_checker_counts_large_samples_as_the_definition_does():
    """It steps from one k to the next, so k goes both ways, in short steps and in long ones."""
    lot, n, c = 900, 300, 7
    worst = cspmdp.uaoql(cspmdp.sksp2(1, "1/2", n, c, lot))
    steps = LotSteps(worst, worst.plan.levels[0])
    for k in (0, 3, 7, 8, 20, 12, 13, 400, 390, 425, 600, 607, 601, 608, 900):
        samples = [comb(k, x) * comb(lot - k, n - x) for x in range(c + 1)]
        outcome = steps.outcome(Fraction(k, lot))
        assert outcome.rejected == 1 - Fraction(sum(samples), comb(lot, n))
        assert outcome.w * comb(lot, n) == sum((k - x) * ways for x, ways in enumerate(samples))
