from decimal import Decimal
from fractions import Fraction
from math import comb

import pytest

from cspmdp._base.arithmetic import decimals, quotient, to_decimal, unchanged
from cspmdp._base.counting import choose


@pytest.mark.parametrize("r", [0, 1, 63, 64, 65, 200])
def test_choose_is_comb(r):
    assert [choose(n, r) for n in range(400)] == [comb(n, r) for n in range(400)]


@pytest.mark.parametrize(
    ("numerator", "denominator"),
    [(0, 7), (3**900, 3**900), (2, 3**900), (7**500, 3**900), (7**900, 3), (3**900 - 1, 3**900)],
    ids=["zero", "one", "tiny", "small", "huge", "nearly one"],
)
def test_a_quotient_is_the_fraction_rounded(numerator, denominator):
    assert quotient(numerator, denominator, unchanged) == Fraction(numerator, denominator)
    with decimals(40):
        assert quotient(numerator, denominator, to_decimal) == Decimal(numerator) / denominator
