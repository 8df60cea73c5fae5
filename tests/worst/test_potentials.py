import random
from fractions import Fraction

import pytest

import cspmdp
from cspmdp import Level, Plan, SolverError
from cspmdp._worst import potentials


def many_levels_that_pass_nothing_when_flooded(seed):
    rng = random.Random(seed)
    count = rng.randint(10, 60)
    levels = [
        Level(
            f"n{j}",
            Fraction(1, rng.choice([1, 2, 3])),
            rng.randint(1, 9),
            f"n{(j + 1) % count}",
            f"n{rng.randrange(count)}",
            rng.choice(["pass", "screen", "discard"]),
        )
        for j in range(count)
    ]
    return Plan(levels, "block")


def test_a_tie_that_rounding_breaks_is_restored(monkeypatch):
    """In this plan rounding breaks a tie at every precision, so more digits cannot help."""
    plan = many_levels_that_pass_nothing_when_flooded(257)
    options = {"replace": False, "false_alarm": "1/50"}
    assert cspmdp.uaoql(plan, **options).verify()
    monkeypatch.setattr(potentials, "_restore_ties", lambda solver, h: None)
    with pytest.raises(SolverError, match="beats the potentials"):
        cspmdp.uaoql(plan, **options)
