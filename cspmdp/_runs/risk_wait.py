"""Crossing a wait for a late result in one step, under probability sampling.

No result counts during a wait, so Nature does best to make every unit defective. Each of the d
units then escapes independently, with chance 1 - f, or p (1 - f) for a steady process. So the
escapes X are binomial, and the risk on entering the wait with t units to go is a convolution:

    V_t(wait, m) = sum over x of P(X = x) V_{t-d}(next level, m - x).

That is one row of risks for each t, where stepping through the wait's counts would need d rows.
"""

from typing import NamedTuple

import numpy as np

from .._base.extended_float import Floats
from .risk_band import NEGLIGIBLE, RiskBand


class WaitEscapes(NamedTuple):
    """The distribution of the escapes among some ``units`` of a wait.

    Entry k of ``chances`` is the chance of ``least`` + k escapes. Negligible ones are left out.
    """

    units: int = 0
    least: int = 0
    chances: Floats = np.ones(1)

    def one_more(self, escapes: float, does_not: float) -> "WaitEscapes":
        """The same with one more unit, which ``escapes`` or ``does_not`` with these chances."""
        chances = np.convolve(self.chances, [does_not, escapes])
        first, last = np.flatnonzero(chances > NEGLIGIBLE)[[0, -1]].tolist()
        kept = chances[first : last + 1]
        return WaitEscapes(self.units + 1, self.least + first, kept / kept.sum())

    def risk(self, after: RiskBand) -> RiskBand:
        """The risks before these units, from the one row of risks ``after`` them."""
        spread = len(self.chances) - 1
        [row] = after.padded(after.low - spread, after.high + spread)
        if not len(row):  # the escapes are certain, and the risk drops straight from 1 to 0
            return after._replace(low=after.low + self.least)
        risks = np.convolve(row, self.chances, "valid")
        return RiskBand(after.low + self.least, risks[None]).trimmed()
