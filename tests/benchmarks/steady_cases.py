"""The speed of the AOQL: on the smallest plan, and on one of 1,500 levels."""

import time
import timeit
from fractions import Fraction
from unittest.mock import patch

import numpy as np
from scipy.optimize import minimize_scalar

import cspmdp
from cspmdp import Level, Plan
from cspmdp._plans.inspector import Inspector
from cspmdp._steady import long_run
from cspmdp._steady.long_run import LongRun
from cspmdp._steady.measures import outgoing
from cspmdp._steady.peak import defect_rate, scan_grid


def in_turn(ours, other, number, repeat):
    """The least time of each, taken in turns so that a busy moment cannot favour either."""
    turns = [
        [timeit.timeit(work, timer=time.process_time, number=number) for work in (ours, other)]
        for _ in range(repeat)
    ]
    return np.min(turns, axis=0) / number


def dodges_aoql(i=50, f=0.1):
    """Dodge's formula, typed into scipy with its default tolerance."""

    def minus_aoq(p):
        cleared = (1 - p) ** i
        return -p * (1 - f) * cleared / (f + (1 - f) * cleared)

    return -minimize_scalar(minus_aoq, bounds=(0, 1), method="bounded").fun


def many_levels(top=1500):
    """A balance in fiftieths: a good sample climbs up to 10, and a defective drops up to 440."""
    levels = []
    for balance in range(top + 1):
        size = min(10, (balance + 50) // 49)
        good, defective = balance + size, balance + size - 50 * (size - 1)
        exits = (str(min(top, to)) for to in (good, defective))
        levels.append(Level(str(balance), Fraction(1, size), 1, *exits))
    return Plan(levels)


def unshared_visits(compiled, visit_to):
    return ((sampling, visit_to(sampling)) for sampling in compiled.samplings.values())


def node_by_node(plan):
    """The AOQL by the method of release 0.1.0, which remains the package's careful route.

    Each level has a visit of its own, and nodes are removed one by one in extended floats: once
    for the grid, and once for each of three finer grids round its highest point. With
    exponents in two parts it takes about twice as long as that release did.
    """
    chain = LongRun(plan, Inspector())
    odds, top = scan_grid(chain.levels), 0
    for _ in range(4):
        p = defect_rate(odds)
        with patch.object(long_run, "_visits", unshared_visits):
            values = chain._careful(outgoing, p, 1 - p).floats()
        top, best = max(top, values.max()), values[1:-2].argmax() + 1
        odds = np.linspace(odds[best - 1], odds[best + 1], 129)
    return top


def cases():
    """(case, ours, the other, unit, "faster" or "at most", target)."""
    plan = cspmdp.csp1(50, "1/10")
    assert abs(cspmdp.aoql(plan).value - dodges_aoql()) < 1e-8
    times = in_turn(lambda: cspmdp.aoql(plan), dodges_aoql, number=20, repeat=25)
    yield "AOQL of CSP-1 against Dodge's formula in scipy", *times, "s", "at most", 10

    plan, values = many_levels(), []
    times = in_turn(
        lambda: values.append(cspmdp.aoql(plan).value),
        lambda: values.append(node_by_node(plan)),
        number=1,
        repeat=2,
    )
    assert np.ptp(values) < 1e-9 * values[0]
    # The target is 5 times the speed of release 0.1.0, and so 10 times that of node_by_node.
    yield "AOQL of a plan of 1,500 levels against node by node", *times, "s", "faster", 10
