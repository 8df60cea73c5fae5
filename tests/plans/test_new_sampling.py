"""A new way of sampling, added as the contributors' page says, answers only what it declares."""

import inspect
from fractions import Fraction

import pytest
import sympy

import cspmdp
from cspmdp import InputError, SolverError, models, plots, results, symbolic
from cspmdp._cli import main
from cspmdp._plans.inspector import Sample
from cspmdp._plans.sampling import SAMPLINGS, Sampling
from cspmdp._plans.sampling.base import single_units
from cspmdp._plans.support import UNSUPPORTED, Topic


class FirstUnit(Sampling):
    """The first unit of each block is inspected, so Nature makes all the others defective."""

    name = "first-unit"
    assumption = "The first unit of each block is inspected, and the process may know it."
    brief_assumption = "the first unit of each block"
    highest = 1

    def chosen(self, k):
        others = self.number(self.size - 1)
        bad = Sample(k, rest_bad=k * others, rest_good=0)
        good = Sample(1 - k, rest_bad=(1 - k) * others, rest_good=0)
        return self.inspector.step(self.level.remainder, bad, good, self.number)

    def words(self, share):
        if share == 1 or self.size == 1:
            return single_units(share)
        return "defectives after each good sample"


@pytest.fixture
def plan(monkeypatch):
    monkeypatch.setitem(SAMPLINGS, FirstUnit.name, FirstUnit)
    return cspmdp.csp1(5, "1/4", sampling=FirstUnit.name)


def declare(monkeypatch, *topics):
    monkeypatch.setattr(FirstUnit, "supports", frozenset(topics), raising=False)


def takes_a_plan(function):
    first = next(iter(inspect.signature(function).parameters), None)
    return first in ("plan", "plans")


# These describe a plan, and compute nothing that depends on how its samples are drawn.
DESCRIPTIONS = {"save_plan", "diagram"}
FOR_LOTS = {"accepted", "asn"}  # these refuse any plan for single units
QUESTIONS = {
    f"{module.__name__}.{name}": function
    for module in (cspmdp, models, plots, symbolic)
    for name in module.__all__
    if inspect.isfunction(function := getattr(module, name))
    and takes_a_plan(function)
    and name not in DESCRIPTIONS | FOR_LOTS
}
# A value for each argument that a question requires beside the plan.
ARGUMENTS = {"p": 0.1, "process": 0.1, "n": 9, "units": 9, "results": [0, 0, 0, 0, 0, 1]}


@pytest.mark.parametrize("name", QUESTIONS)
def test_every_public_function_refuses_what_is_not_declared(name, plan):
    function = QUESTIONS[name]
    _, *others = inspect.signature(function).parameters.values()
    arguments = {
        each.name: sympy.Symbol("p") if "symbolic" in name else ARGUMENTS[each.name]
        for each in others
        if each.default is each.empty and each.kind is not each.VAR_KEYWORD
    }
    with pytest.raises(InputError, match="not supported: first-unit sampling with"):
        function(plan, **arguments)


@pytest.mark.parametrize("target", ["uaoql", "aoql"])
def test_the_searches_refuse(target, plan):
    asked = {target: "10%", "sampling": plan.sampling}
    with pytest.raises(InputError, match="not supported: first-unit sampling with"):
        cspmdp.design("csp1", f="1/4", **asked)
    with pytest.raises(InputError, match="not supported: first-unit sampling with"):
        cspmdp.design(lambda i: plan, **{target: "10%"})
    with pytest.raises(InputError, match="not supported: first-unit sampling with"):
        cspmdp.compare(["csp1"], "1%", **asked)


def test_a_comparison_leaves_out_the_best_plan(plan):
    found = cspmdp.compare(["best-plan"], "1%", uaoql="20%", reserve=2, sampling=plan.sampling)
    assert "first-unit sampling with the best plan" in found.left_out["best-plan"]


def test_a_command_refuses(plan, capsys):
    assert main(["evaluate", "csp1", "-i", "5", "-f", "1/4", "--sampling", plan.sampling]) == 2
    assert "first-unit sampling with the UAOQL" in capsys.readouterr().err


@pytest.mark.parametrize("feature", [{"delay": 3}, {"remainder": "screen"}])
def test_a_feature_of_a_plan_must_be_declared(feature, plan):
    with pytest.raises(InputError, match="not supported: first-unit sampling with"):
        cspmdp.csp1(5, "1/4", sampling=plan.sampling, **feature)


def test_a_declared_question_is_answered_but_not_with_an_undeclared_option(plan, monkeypatch):
    declare(monkeypatch, Topic.UAOQL, Topic.FULL_MODEL, Topic.STEADY, Topic.SHORT_RUN)
    assert cspmdp.uaoql(plan).exact == Fraction(3, 4)
    assert cspmdp.aoq(plan, 0.1) == pytest.approx(cspmdp.aoq(cspmdp.csp1(5, "1/4"), 0.1))
    assert cspmdp.worst_short_run(plan, 25).value == pytest.approx(15 / 25)
    with pytest.raises(InputError, match="with a drifting process"):
        cspmdp.aoq(plan, 0.1, rho=0.5)
    with pytest.raises(InputError, match="with misses or false alarms"):
        cspmdp.uaoql(plan, detection=0.9)
    with pytest.raises(InputError, match="with the limit of a shipment"):
        cspmdp.shipment(plan, 25)


def test_the_witnesses_refuse_what_they_were_not_taught(plan, monkeypatch):
    declare(monkeypatch, *Topic)
    with pytest.raises(SolverError, match="the checker does not know first-unit sampling"):
        cspmdp.uaoql(plan).verify()
    with pytest.raises(InputError, match="the simulator does not know first-unit sampling"):
        cspmdp.simulate(plan, 0.1, 100)


def test_a_released_result_does_not_change(plan):
    assert len(results.compute("draws").rows) == 4


def test_a_declaration_is_not_inherited(monkeypatch):
    class Variant(SAMPLINGS["systematic"]):
        name = "variant"

    monkeypatch.setitem(SAMPLINGS, Variant.name, Variant)
    with pytest.raises(InputError, match="variant sampling with the UAOQL"):
        cspmdp.uaoql(cspmdp.csp1(5, "1/4", sampling="variant"))


@pytest.mark.parametrize("name", SAMPLINGS)
def test_the_books_table_lists_all_that_a_way_of_sampling_leaves_undeclared(name):
    own, supports = f"{name} sampling", SAMPLINGS[name].declaration().supports
    pairs = [{row.topic, other} for row in UNSUPPORTED for other in row.others]
    listed = {topic for pair in pairs if own in pair for topic in pair} - {own}
    # A screened or discarded remainder means a held block, or else looking back, but never both.
    looking_back = {Topic.LOOKING_BACK, Topic.DISCARDING_BACK}
    cannot_arise = looking_back if Topic.HELD_BLOCKS in supports else {Topic.HELD_BLOCKS}
    cannot_arise |= {topic for topic in Topic if topic.endswith(" sampling")}
    assert set(Topic) - supports - cannot_arise == listed
