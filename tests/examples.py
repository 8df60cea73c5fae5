"""Plans and reference values that several test files share."""

import csv
import random
import re
from dataclasses import replace
from fractions import Fraction
from pathlib import Path

import pytest

import cspmdp
from cspmdp import Level, Plan
from cspmdp._plans.families import FAMILIES

ROOT = Path(__file__).parents[1]

NAMED = [
    cspmdp.csp1(12, "1/5"),
    cspmdp.csp1(12, "1/5", sampling="block"),
    cspmdp.csp2(12, "1/5", 3),
    cspmdp.csp3(12, "1/5"),
    cspmdp.csp4(12, "1/5"),
    cspmdp.csp5(12, "1/5"),
    cspmdp.csp_t(12, "1/2"),
    cspmdp.csp_v(12, "1/5", 4),
    cspmdp.mlp(12, "1/2", 3, 2),
    cspmdp.mlp_t(12, "1/2", 3),
    cspmdp.h106(12, "1/2", 2),
    cspmdp.h106(12, "1/2", 3, "check", sampling="block"),
]

OPTIONS = [
    {},
    {"replace": False},
    {"detection": 0.9},
    {"false_alarm": 0.02},
    {"detection": 0.8, "false_alarm": 0.05, "replace": False},
]

# No rule with one number of defectives for each level is optimal here.
LADDER = Plan(
    [
        Level("all", 1, 10, "quarter", "all"),
        Level("quarter", "1/4", 5, "sixteenth", "all", "screen"),
        Level("sixteenth", "1/16", 1, "sixteenth", "quarter", "screen"),
    ],
    "block",
    "ladder",
)


def label(case):
    return case.name if isinstance(case, Plan) else None


def reference_rows(quantity):
    """The reference rows, as written, whose quantity starts with these words."""
    with open(ROOT / "tests/data/reference-values.csv") as file:
        rows = list(csv.DictReader(file))
    return [row for row in rows if f"{row['quantity']} ".startswith(f"{quantity} ")]


def _settings(words):
    pairs = (word.split("=") for word in words.split() if "=" in word)
    return {key: False if value == "False" else value for key, value in pairs}


def reference(quantity):
    """Each reference row for a quantity of a named family, as (plan, options, value as written)."""
    cases = []
    for row in reference_rows(quantity):
        if family := FAMILIES.get(row["plan"].split()[0]):
            given = _settings(row["plan"])
            takes = ("i", "f", "sampling", *family.required, *family.optional)
            plan = family(**{key: given.pop(key) for key in takes if key in given})
            cases.append((plan, given | _settings(row["quantity"]), row["value"]))
    return cases


def random_plan(seed, remainders=None, *, ring=False, longest=8):
    """Up to six levels with random moves. ``ring`` makes every level lead to every other."""
    rng = random.Random(seed)
    names = [f"n{j}" for j in range(rng.randint(2, 6))]
    levels = []
    for j, name in enumerate(names):
        size = rng.randint(1, 9) if j else 1
        rate = Fraction(1 if remainders else rng.randint(1, size), size)
        on_clear = names[(j + 1) % len(names)] if ring or not j else rng.choice(names)
        moves = on_clear, rng.choice(names), rng.choice(remainders or ["pass"])
        levels.append(Level(name, rate, rng.randint(1, longest), *moves))
    return Plan(levels, "block" if remainders else "probability")


def any_plan(seed, **keywords):
    """A random plan: probability sampling for odd seeds, any remainders for even ones."""
    return random_plan(seed, None if seed % 2 else ["pass", "screen", "discard"], **keywords)


def drawn(plan, sampling):
    """The same levels under another way of sampling."""
    return Plan(plan.levels, sampling, lot_size=plan.lot_size)


def random_lots(seed, sampling="probability", remainders=("screen", "discard"), *, largest=14):
    """A random plan for small lots, in which every level leads to every other."""
    rng = random.Random(seed)
    size = rng.randint(2, largest)
    levels = []
    for level in random_plan(seed, ["pass"], ring=True, longest=4).levels:
        n = rng.randint(1, size)
        judging = {"n": n, "c": rng.randrange(min(n, 3)), "remainder": rng.choice(remainders)}
        levels.append(replace(level, **judging))
    return Plan(levels, sampling, lot_size=size)


def agrees(run, expected):
    """Whether a simulation is within four standard errors, and precise enough to mean it."""
    error = run.standard_error
    return abs(run.outgoing_quality - expected) <= 4 * error + 1e-12 and error <= 0.03 * expected


def pages():
    """The name of each page of the book."""
    return re.findall(r"chapters/([\w-]+)", (ROOT / "_toc.yml").read_text(encoding="utf-8"))


def source(page):
    return (ROOT / f"chapters/{page}.md").read_text(encoding="utf-8")


def seeds(quick, every):
    """The seeds below ``every``, of which `make test` runs only the first ``quick``."""
    return [*range(quick), *(pytest.param(s, marks=pytest.mark.slow) for s in range(quick, every))]
