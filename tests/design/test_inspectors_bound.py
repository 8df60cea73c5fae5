"""The bound on every plan's units per sample, against its own inequality in fractions."""

from fractions import Fraction
from itertools import accumulate

import numpy as np
import pytest

from cspmdp._design import ledger
from cspmdp._design.inspectors_problem import InspectorsProblem


@pytest.mark.parametrize("seed", range(5))
def test_the_bound_covers_plans_that_give_up_credit_whatever_values_it_starts_from(seed):
    """A real plan's balance may be below the ledger's, so H must be made to rise."""
    p, sizes = Fraction(1, 8), [Fraction(size) for size in (1, 2, 3)]
    book = ledger.exact(Fraction(1, 4), Fraction(3), sizes)
    values = np.random.default_rng(seed).normal(0, 20, book.cap + 1)
    h = list(accumulate(map(Fraction, values), max))
    needed = max(
        entry.interval + (1 - p) * max(h[: b + entry.good + 1]) + p * max(h[: down + 1]) - h[b]
        for entry in book.entries
        for b in range(book.cap + 1)
        if (down := b + entry.defective) >= 0
    )
    bound = InspectorsProblem(book, float(p)).most_units_per_sample(values)
    assert needed <= bound <= needed + 1e-9
