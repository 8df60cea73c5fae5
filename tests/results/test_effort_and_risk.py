"""The table of effort and risk, against formulas and independently computed limits."""

import numpy as np
import pytest

from cspmdp import results
from cspmdp.show import percent

# For each plan: the N of each level's rate 1/N, and the counts of all but the last level.
LEVELS = {
    "CSP-1": ([1, 6], [94]),
    "CSP-T": ([1, 2, 4, 8], [19, 19, 19]),
    "six levels": ([1, 2, 3, 4, 6, 10], [18, 10, 6, 10, 13]),
}


@pytest.fixture(scope="module")
def rows():
    return {name: cells for name, *cells in results.compute("effort-and-risk").rows}


def fraction_inspected(intervals, counts, p):
    """Every defective found restarts these plans, so a cycle has 1/p inspections on average.

    Its t-th inspection (from 0) happens with chance (1 - p)^t, and stands for that level's N units.
    """
    before_last = np.repeat(intervals[:-1], counts)
    reached = (1 - p[:, None]) ** np.arange(sum(counts) + 1)
    units = reached[:, :-1] @ before_last + reached[:, -1] * intervals[-1] / p
    return 1 / p / units


@pytest.mark.parametrize("name", LEVELS)
def test_effort_and_aoql_against_the_renewal_formula(name, rows):
    p = np.linspace(1e-4, 0.5, 50_000)
    [effort] = fraction_inspected(*LEVELS[name], np.array([0.01]))
    aoql = (p * (1 - fraction_inspected(*LEVELS[name], p))).max()
    assert rows[name][:2] == [percent(effort), percent(aoql)]


def test_the_shipments_limits(rows):
    limits = {name: limit for name, (_, _, limit, _) in rows.items()}
    assert limits == {"CSP-1": 16, "CSP-T": 27, "six levels": 32, "best plan": 31}
