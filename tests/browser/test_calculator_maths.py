"""The calculator's scripts against the package."""

import json
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import product
from random import Random

import pytest
from examples import ROOT
from scipy.stats import binom

import cspmdp
from cspmdp._base import numbers
from cspmdp._design.goal import read_reserve
from cspmdp._plans.assumptions import assumptions, caption, whole_steps
from cspmdp._plans.families import FAMILIES
from cspmdp._plans.sampling import SAMPLINGS

NAMES = [name for name, family in FAMILIES.items() if "lot_size" not in family.required]
HOLDING = ("csp4", "csp5")
DELAYS = ("delay", "sample_delay")
SPELLINGS = json.loads((ROOT / "tests/data/typed-numbers.json").read_text("utf-8"))


# Cases and answers cross as JSON text, which Playwright passes far faster than nested values.
# JSON would write NaN and Infinity as null, so they are sent as words, which equal no number.
APPLY = """(cases) => {
    function asOnPage(given) {
        if (given.sample_delay) given = {...given, delay: given.sample_delay, late: "samples"};
        return given.f ? {...given, f: Numbers.rate(given.f)} : given;
    }
    const answers = JSON.parse(cases).map((given) => {
        try {
            if (given.plan) given.plan = asOnPage(given.plan);
            return (FUNCTION)(asOnPage(given));
        } catch (error) {
            if (error instanceof InputError) return {refused: error.message};
            throw error;
        }
    });
    const isOdd = (value) => typeof value === "number" && !Number.isFinite(value);
    return JSON.stringify(answers, (_, value) => (isOdd(value) ? `${value}` : value));
}"""


@pytest.fixture
def script(calculator):
    """Apply a JavaScript function to each case. An InputError gives its message."""

    def run(function, cases):
        answers = calculator.evaluate(APPLY.replace("FUNCTION", function), json.dumps(cases))
        return json.loads(answers)

    return run


def shapes(name):
    family = FAMILIES[name]
    choices = {"k": [None, 2], "x": [3], "levels": range(1, 6), "r": range(1, 6)}
    choices["fallback"] = ["level", "check"]
    keys = [*family.required, *family.optional]
    every = (dict(zip(keys, values, strict=True)) for values in product(*map(choices.get, keys)))
    return [shape for shape in every if shape.get("r", 0) <= shape.get("levels", 0) + 1]


def built(case):
    given = dict(case)
    return FAMILIES[given.pop("family")](**given)


def nameless(case):
    """The case's plan. Several shapes and families give the same one, which is solved once."""
    plan = built(case)
    return cspmdp.Plan(plan.levels, plan.sampling)


worst_case = cache(cspmdp.uaoql)


@cache
def steady_figures(plan, p):
    return {"aoql": cspmdp.aoql(plan).value, "aoq": cspmdp.aoq(plan, p), "afi": cspmdp.afi(plan, p)}


def read_rule(plan, words):
    shares = {}
    for name, move in (clause.split(": submit ") for clause in words if ": " in clause):
        name, count = (
            name.removesuffix(" (while the move is late)"),
            move.split()[0].replace(",", ""),
        )
        shares[name] = {"only good units": 0, "only defectives": 1}.get(move)
        shares[name] = int(count) * plan.levels[1].f if count.isdigit() else shares[name]
    return cspmdp.Rule(plan, shares)


def close(expected, rel):
    return pytest.approx(expected, rel=rel, abs=0)


FIGURES = """(plan) => {
    const worst = Worst.solve(plan), p = 0.5 / plan.i;
    const [aoq, afi] = [Steady.aoq(plan)(p), Steady.afi(plan)(p)];
    const words = Words.attack(plan, worst), aoql = Steady.aoql(plan).value;
    const {exact, value, reserve} = worst;
    return {exact: `${exact}`, value, words, reserve, aoq, afi, aoql};
}"""


def check_steady_figures(case, answer):
    for key, value in steady_figures(nameless(case), 0.5 / case["i"]).items():
        assert answer[key] == close(value, 1e-8), (key, case)


def check_hidden_draws(script, cases):
    for case, answer in zip(cases, script(FIGURES, cases), strict=True):
        plan = nameless(case)
        worst = worst_case(plan)
        assert Fraction(answer["exact"]) == worst.exact, case
        assert replace(worst, rule=read_rule(plan, answer["words"])).verify()
        assert answer["reserve"] == close(worst.reserve, 1e-12), case
        check_steady_figures(case, answer)


@pytest.mark.parametrize("name", NAMES)
def test_the_figures_for_a_hidden_draw(script, name):
    draws = [("block", "1"), ("block", "1/2"), ("block", "1/200"), ("block", "1/1000000000")]
    if name not in HOLDING:
        draws[2:] = [("probability", f) for f in ("9/10", "1/200", "1/1000000000")]
    releases = (FAMILIES[name].least_i, 50, 17420, 10**12)
    cases = [
        {"family": name, "i": i, "f": f, "sampling": sampling, **shape}
        for shape, i, (sampling, f) in product(shapes(name), releases, draws)
    ]
    check_hidden_draws(script, cases)


@pytest.mark.parametrize("late", DELAYS)
@pytest.mark.parametrize("name", NAMES)
def test_the_figures_for_a_hidden_draw_with_late_results(script, name, late):
    """Every diagram, with delays that are below, at and just above a whole number of blocks."""
    draws = [("block", f) for f in ("1", "1/2", "1/10", "1/49", "1/1000000")]
    if name not in HOLDING:
        draws += [("probability", f) for f in ("1", "9/10", "1/10", "0.0317")]
    sizes = list(product((FAMILIES[name].least_i, 50, 10**9), draws, (1, 30, 49, 101, 10**12)))
    random, each = Random(name), 6 if "levels" in FAMILIES[name].required else 70
    cases = [
        {"family": name, "i": i, "f": f, "sampling": sampling, late: delay, **shape}
        for shape in shapes(name)
        for i, (sampling, f), delay in random.sample(sizes, each)
    ]
    check_hidden_draws(script, cases)


def test_csp1_that_screens_the_rest_of_a_block(script):
    grid = product((1, 50, 10**6), ("1", "1/2", "1/48"), DELAYS, (0, 20))
    plan = {"family": "csp1", "sampling": "block", "remainder": "screen"}
    check_hidden_draws(script, [plan | {"i": i, "f": f, late: d} for i, f, late, d in grid])


@pytest.mark.parametrize("sampling", ["probability", "systematic"])
def test_looking_back(script, sampling):
    rates = ["1", "1/2", "1/3", "1/10", "1/48", "1/5000", "1/1000000000"]
    rates += ["0.9999", "9/10", "0.0317"] * (sampling == "probability")
    cases = [
        {"family": "csp1", "i": i, "f": f, "sampling": sampling, "remainder": "screen"}
        for i, f in product((1, 2, 7, 50, 116, 17420, 10**12), rates)
    ]
    for case, answer in zip(cases, script(FIGURES, cases), strict=True):
        worst = worst_case(nameless(case))
        assert answer["value"] == close(worst.value, 1e-12), case
        # The package takes its reserve at a g slightly too high, for a spell of up to 2N units.
        spell, excess = 2 / Fraction(case["f"]), worst.upper - worst.lower + 1e-13 * worst.value
        assert answer["reserve"] == pytest.approx(worst.reserve, 1e-12, spell * excess), case
        check_steady_figures(case, answer)
        if sampling == "probability" and worst.exact:
            assert "; ".join(answer["words"]) == str(worst.rule), case


def seen_cases(name, sampling, late):
    """Every diagram, at a few seeded sizes whose blocks are within the calculator's limit."""
    random = Random(name)
    for shape in shapes(name) * (8 if "levels" not in FAMILIES[name].required else 1):
        i = random.choice([FAMILIES[name].least_i, 6, 12, 50, 300, 100_000])
        size = random.choice([1, 2, 3, 10] if "levels" in shape else [1, 2, 3, 10, 48, 500])
        case = {"family": name, "i": i, "f": f"1/{size}", "sampling": sampling, **shape}
        yield case | {late: random.choice([1, 7, 30, 5000])} if late else case


@pytest.mark.parametrize("late", [None, *DELAYS])
@pytest.mark.parametrize("sampling", ["in-line", "systematic"])
@pytest.mark.parametrize("name", [name for name in NAMES if name not in HOLDING])
def test_the_limit_for_a_draw_that_nature_sees(script, name, sampling, late):
    cases = [
        case
        for case in seen_cases(name, sampling, late)
        if case["i"] <= 300 or built(case).levels[-1].f >= Fraction(1, 500)  # the package is quick
    ]
    for case, answer in zip(cases, script(FIGURES, cases), strict=True):
        plan = nameless(case)
        worst = worst_case(plan)
        # The package takes its reserve at a g one part in 10**13 too high. That lowers the reserve
        # in proportion to the units that a level can last.
        error = 1e-6 + 1e-13 * max(level.i / level.f for level in plan.levels)
        assert answer["value"] == close(worst.value, 1e-10), case
        assert answer["reserve"] == pytest.approx(worst.reserve, rel=error, abs=1e-9), case
        if late:
            check_steady_figures(case, answer)


@pytest.mark.parametrize(("late", "delay"), [("delay", 0), *product(DELAYS, (3, 1000))])
def test_the_in_line_solver_settles_up_to_its_limits(script, late, delay):
    cases = [
        {"family": name, "i": i, "f": f"1/{size}", "sampling": "in-line", late: delay, **shape}
        for name, i, size in product(NAMES, (5, 50, 700, 100_000), (2, 10, 17, 2000, 25_000))
        for shape in shapes(name)
        if name not in HOLDING and size ** shape.get("levels", 1) <= 100_000
    ]
    for case, answer in zip(cases, script("InLine.solve", cases), strict=True):
        lowest = float(min(level.f for level in built(case).levels))
        assert not answer["isRough"] or case["i"] / lowest > 10**8, case
        # Between what good samples alone let through and what systematic sampling does.
        assert (1 - lowest) / 2 - 1e-12 <= answer["value"] <= 1 - lowest, case


def test_the_rules_are_the_plans_levels(script):
    cases = [
        {"family": name, "i": 12, "f": "1/3", "sampling": "block", **shape}
        for name in NAMES
        for shape in shapes(name)
    ]
    for case, rows in zip(cases, script("Words.rules", cases), strict=True):
        for level, (name, rate, if_good, if_bad) in zip(built(case).levels, rows, strict=True):
            assert name == level.name
            assert rate == ("every unit" if level.f == 1 else f"1 in {level.f.denominator}")
            onward = f"after {level.i}{' in a row' * (level.i > 1)}, go to “{level.on_clear}”"
            assert if_good == ("stay here" if level.on_clear == name else onward)
            assert if_bad.endswith("again" if level.on_defect == name else f"“{level.on_defect}”")
            assert ("rest of its block" in if_bad) == (level.remainder != "pass")


def test_the_shipment_limits(script):
    grid = product((1, 7, 50), ("1", "9/10", "1/2", "1/10", "1/200"), (1, 8, 60, 500))
    cases = [
        {"i": i, "f": f, "n": n, "confidence": confidence}
        for (i, f, n), confidence in product(grid, ("75%", "95%", "99.99%"))
    ]
    answers = script("(c) => Shipment.limits(c, c.n, Numbers.share(c.confidence))", cases)
    for case, answer in zip(cases, answers, strict=True):
        load = cspmdp.shipment(cspmdp.csp1(case["i"], case["f"]), case["n"], case["confidence"])
        assert answer == {"fromScreening": load.limit, "fromAnywhere": load.limit_from_any_state}


@pytest.mark.parametrize("n", [10**5, 10**9])
def test_a_long_shipment_follows_the_binomial_formula(script, n):
    def chance_of_at_least(m):
        found = (n - 50 - m) // 51
        return binom.cdf(found, m + found, 0.1)

    case = {"i": 50, "f": "1/10", "n": n}
    (answer,) = script("(c) => Shipment.limits(c, c.n, Numbers.share('95%'))", [case])
    limit = answer["fromScreening"]
    assert chance_of_at_least(limit + 1) <= 0.05 < chance_of_at_least(limit)


LEAST_EFFORT = """({plan, limit, target, cap, p}) => {
    const goal = {limit, target: Numbers.share(target), cap: cap && Numbers.reserve(cap)};
    const search = LeastEffort.find(plan, goal, p);
    let step = search.next();
    while (!step.done) step = search.next();
    const {i, f} = step.value.plan;
    return [i, `${f}`];
}"""


def check_least_effort(script, family, limit, target, p, extra):
    """The page finds the package's plan, or like the package finds none."""
    plan = {"family": family, "sampling": "probability", **extra}
    case = {"limit": limit, "target": target, "p": p, "cap": plan.pop("reserve", None)}
    (found,) = script(LEAST_EFFORT, [case | {"plan": plan}])
    try:
        expected = cspmdp.design(family, p=p, **{limit: target}, **extra)
    except cspmdp.UnreachableTargetError:
        assert found["refused"].startswith("No "), (family, case, plan)
    else:
        assert found == [expected.i, str(expected.f)], (family, case, plan)


@pytest.mark.parametrize(
    ("family", "limit", "target", "p", "extra"),
    [
        ("csp1", "uaoql", "5%", 0.01, {}),
        ("csp1", "uaoql", "1%", 0.02, {}),
        ("csp1", "uaoql", "0.01%", 0.00002, {}),
        ("csp1", "aoql", "5%", 0.1, {}),
        ("csp1", "aoql", "2%", 0.1, {"sampling": "block"}),
        ("csp1", "uaoql", "45%", 0.01, {"sampling": "in-line"}),
        ("csp1", "uaoql", "5%", 0.01, {"sampling": "systematic"}),
        ("csp2", "uaoql", "5%", 0.01, {"k": 30}),
        ("csp3", "aoql", "5%", 0.2, {}),
        ("csp4", "uaoql", "3%", 0.005, {"sampling": "block"}),
        ("csp5", "aoql", "1%", 0.03, {"sampling": "block"}),
        ("csp_t", "uaoql", "5%", 0.01, {}),
        ("csp_v", "uaoql", "10%", 0.01, {"x": 20}),
        ("mlp", "uaoql", "5%", 0.01, {"levels": 3, "r": 1}),
        ("h106", "uaoql", "10%", 0.02, {"levels": 2, "fallback": "level"}),
        ("csp1", "uaoql", "5%", 0.01, {"delay": 20}),
        ("csp1", "uaoql", "5%", 0.01, {"delay": 20, "sampling": "block"}),
        ("csp1", "uaoql", "20%", 0.005, {"delay": 100, "sampling": "block"}),  # several valleys
        ("csp_t", "uaoql", "30%", 0.01, {"delay": 10, "reserve": "8.5"}),  # f = 1 is over the cap
        ("csp1", "aoql", "5%", 0.1, {"delay": 9, "sampling": "systematic"}),
        ("csp1", "uaoql", "45%", 0.01, {"delay": 9, "sampling": "in-line"}),
        ("csp4", "uaoql", "3%", 0.005, {"delay": 25, "sampling": "block"}),
        ("csp_t", "uaoql", "5%", 0.01, {"delay": 5}),
        ("csp_t", "uaoql", "20%", 0.1, {"delay": 60}),  # f = 1 needs a larger i than f = 0.9999
        ("csp1", "uaoql", "5%", 0.01, {"sample_delay": 20}),
        ("csp1", "aoql", "1%", 0.02, {"sample_delay": 150}),
        ("csp1", "uaoql", "20%", 0.005, {"sample_delay": 100, "sampling": "block"}),
        ("csp1", "aoql", "5%", 0.1, {"sample_delay": 9, "sampling": "systematic"}),
        ("csp1", "uaoql", "45%", 0.01, {"sample_delay": 9, "sampling": "in-line"}),
        ("csp_t", "uaoql", "30%", 0.01, {"sample_delay": 10, "reserve": "12"}),
        ("csp_t", "uaoql", "5%", 0.01, {"sample_delay": 800, "sampling": "block"}),
        ("csp1", "uaoql", "30%", 0.0002, {"delay": 3000, "sampling": "block"}),
        ("csp1", "uaoql", "5%", 0.01, {"remainder": "screen"}),
        ("csp1", "aoql", "2%", 0.1, {"remainder": "screen", "sampling": "systematic"}),
        ("csp1", "uaoql", "5%", 0.01, {"remainder": "screen", "reserve": "2"}),
        ("csp1", "uaoql", "5%", 0.01, {"reserve": "0"}),
        ("csp1", "uaoql", "5%", 0.001, {"reserve": "8.5"}),  # a tie: i = 170, f = 1/10
        ("csp1", "aoql", "5%", 0.01, {"reserve": "8.5"}),
        ("csp1", "uaoql", "45%", 0.01, {"reserve": "0.5", "sampling": "in-line"}),
        ("csp1", "uaoql", "80%", 0.01, {"reserve": "0", "sampling": "systematic"}),
        ("csp3", "uaoql", "40%", 0.01, {"reserve": "1.5"}),
        ("csp5", "uaoql", "3%", 0.005, {"reserve": "6", "delay": 10, "sampling": "block"}),
        (
            "h106",
            "uaoql",
            "45%",
            0.01,
            {"levels": 1, "fallback": "level", "delay": 40, "reserve": "12"},
        ),
    ],
)
def test_the_least_inspection(script, family, limit, target, p, extra):
    check_least_effort(script, family, limit, target, p, extra)


TWO_LEVELS = [("csp1", {}), ("mlp_t", {"levels": 2}), ("mlp", {"levels": 2, "r": 1}), ("csp_t", {})]


@pytest.mark.parametrize("cap", ["3", "8.5", "10"])
@pytest.mark.parametrize(("family", "shape"), TWO_LEVELS)
def test_the_least_inspection_within_a_cap(script, family, shape, cap):
    check_least_effort(script, family, "uaoql", "5%", 0.01, shape | {"reserve": cap})


@pytest.mark.parametrize(
    ("cap", "expected"),
    [
        ("3", [[56, "1/4"], [19, "1/2"], [1, "1"], [14, "1"]]),
        ("8.5", [[94, "1/6"], [38, "1/3"], [28, "1/2"], [19, "1/2"]]),
        ("10", [[94, "1/6"], [38, "1/3"], [51, "1/3"], [19, "1/2"]]),
    ],
)
def test_the_reference_plans_within_a_cap(script, cap, expected):
    """Found by trying every 1/N, as block sampling must. Where f is 1, no lower rate will do."""
    question = {"limit": "uaoql", "target": "5%", "p": 0.01, "cap": cap}
    plans = ({"family": family, "sampling": "block", **shape} for family, shape in TWO_LEVELS)
    found = script(LEAST_EFFORT, [question | {"plan": plan} for plan in plans])
    assert found == expected


@pytest.mark.parametrize("late", DELAYS)
@pytest.mark.parametrize(("family", "shape"), TWO_LEVELS)
def test_no_block_length_beats_the_search_with_a_delay(script, family, shape, late):
    """The page and the package take the same short cuts, so this tries every length."""
    options = {"sampling": "block", late: 30, **shape}
    question = {"limit": "uaoql", "target": "20%", "p": 0.005}
    ((i, f),) = script(LEAST_EFFORT, [question | {"plan": {"family": family, **options}}])
    plans = (cspmdp.design(family, f=f"1/{n}", uaoql="20%", **options).plan for n in range(1, 63))
    least = min(cspmdp.afi(plan, 0.005) for plan in plans)
    assert cspmdp.afi(FAMILIES[family](i, f, **options), 0.005) == close(least, 1e-4)


@pytest.mark.parametrize("late", DELAYS)
@pytest.mark.parametrize("name", NAMES)
def test_the_least_inspection_for_seeded_questions(script, name, late):
    random = Random(name)
    small = [shape for shape in shapes(name) if shape.get("levels", 1) <= 3]
    for _ in range(2):
        extra = {
            **random.choice(small),
            "sampling": "block" if name in HOLDING else random.choice(["probability", "block"]),
            late: random.choice([0, 3, 20] if late == "delay" else [1, 3, 20]),
            "reserve": random.choice(["2", "7.5", "20", "60"]),
        }
        target, p = random.choice(["3%", "10%", "25%"]), random.choice([0.004, 0.02, 0.05])
        check_least_effort(script, name, "uaoql", target, p, extra)


def test_the_quick_test_of_an_aoql_agrees_with_the_full_scan(script):
    cases = [
        {"family": name, "i": i, "f": f, "sampling": "block", late: delay, **shape}
        for name, i, f in product(NAMES, (5, 80, 10**6), ("1/2", "1/30", "1/100000"))
        for late, delay in [("delay", 0), *product(DELAYS, (40, 10**12))]
        for shape in shapes(name)
    ]
    answers = script(
        """(plan) => [1 - 1e-9, 1 + 1e-9].map(
            (near) => Steady.staysWithin(plan, near * Steady.aoql(plan).value))""",
        cases,
    )
    assert answers == [[False, True]] * len(cases)


def test_the_assumptions_and_refusals_are_the_packages_for_every_family(script):
    cases = [
        {
            "family": name,
            "i": 9,
            "f": "1/3",
            "sampling": sampling,
            late: delay,
            **shapes(name)[0],
        }
        | ({"remainder": remainder} if name == "csp1" else {})
        for name, sampling, late, delay in product(NAMES, SAMPLINGS, DELAYS, (0, 1, 7, 1200))
        for remainder in ("pass", "screen")[: 1 + (name == "csp1")]
        if sampling == "block" or name not in HOLDING
    ]
    answers = script(
        """(plan) => Plans.said(plan).isRefused ?? [
            Words.title(plan), Words.caption(plan), Plans.said(plan).wholeSteps,
            Words.assumptions({plan}),
        ]""",
        cases,
    )
    for case, answer in zip(cases, answers, strict=True):
        try:
            plan = built(case)
        except cspmdp.InputError:
            assert answer is True, case
            continue
        title, *phrases, stated = answer
        assert phrases == [caption(plan), whole_steps(plan)], case
        assert stated[: len(assumptions(plan))] == list(assumptions(plan)), case
        assert "i = 9, f = 1/3" in title and f"), {plan.sampling} sampling" in title
        assert ("looking back" in title) == (case.get("remainder") == "screen")
        assert (", samples " in title) == bool(case.get("sample_delay"))
        assert (", all results " in title) == bool(case.get("delay"))


@pytest.mark.parametrize("kind", SPELLINGS["accepted"])
def test_the_spellings_that_the_package_accepts(script, kind):
    spellings = SPELLINGS["accepted"][kind]
    read = script(f"(text) => String(Numbers.{kind}(text))", list(spellings))
    assert dict(zip(spellings, read, strict=True)) == spellings


@pytest.mark.parametrize("kind", SPELLINGS["refused"])
def test_the_spellings_that_the_package_refuses(script, kind):
    spellings = SPELLINGS["refused"][kind]
    answers = script(f"(text) => String(Numbers.{kind}(text))", list(spellings))
    for (text, words), answer in zip(spellings.items(), answers, strict=True):
        assert words in answer["refused"], text


def test_both_readers_agree_on_scrambled_text(script):
    def read(reader, text):
        try:
            return str(reader(text, "x"))
        except cspmdp.InputError:
            return None

    random = Random(1)
    pieces = [*"0011250.,./% '-e", "000", "500", " in ", "th", "１", "½", "\u00a0"]
    texts = ["".join(random.choices(pieces, k=random.randint(1, 6))) for _ in range(3000)]
    readers = {kind: getattr(numbers, kind) for kind in ("share", "whole", "rate")}
    for kind, reader in (readers | {"reserve": lambda text, _: read_reserve(text)}).items():
        answers = script(f"(text) => String(Numbers.{kind}(text))", texts)
        for text, answer in zip(texts, answers, strict=True):
            accepted = answer if isinstance(answer, str) else None
            assert accepted == read(reader, text), (kind, text)


def test_both_readers_agree_on_which_rates_are_several_of_a_group(script):
    tops, bottoms = ("1", "2", "2.0", "2.5", "10", "0.5"), ("10", "12.5", "40", "1 000")
    overs = ("/", ":", "\\", " in ", "-in-", " of ", " OUT OF ", " per ")
    texts = ["25%", "0.25", "¼", "¾", *map("".join, product(tops, overs, bottoms))]
    answers = script(
        """(text) => {
            const several = Numbers.severalOf(text);
            return several && [`${several.taken}`, `${several.group}`, several.inWords];
        }""",
        texts,
    )
    for text, answer in zip(texts, answers, strict=True):
        f = numbers.rate(text, "f")
        several = isinstance(f, numbers.SeveralOf)
        assert answer == ([str(f.taken), str(f.group), f.in_words] if several else None), text
