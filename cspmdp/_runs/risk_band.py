"""How the backward induction stores its risks.

A risk is the chance of more than m further escapes. As m rises it falls from 1 to 0, and nearly all
of the fall happens within a few standard deviations. So only that range of m, the *band*, is kept.
"""

from typing import NamedTuple

import numpy as np

from .._base.extended_float import Floats

# A risk of at least CERTAIN is stored as 1, and one of at most NEGLIGIBLE as 0. So trimming adds an
# error of at most 1e-15 or 1e-30 for each unit. CERTAIN is below 1 because chances that should add
# up to 1 can fall short of it by a few rounding errors.
CERTAIN = 1 - 1e-15
NEGLIGIBLE = 1e-30


class RiskBand(NamedTuple):
    """The risks at the counts of one level or wait.

    Attributes
    ----------
    low : int
        The m of the first column. The risks are 1 for any lower m, and 0 past the last column.
    risks : array of shape (counts, width)
        Entry (u, k) is the chance of more than ``low`` + k further escapes, from count u.
    """

    low: int
    risks: Floats

    @property
    def high(self) -> int:
        """The first m past the band."""
        return self.low + self.risks.shape[1]

    def write(self, rows: Floats, low: int) -> None:
        """Fill ``rows``, whose first column is for m = ``low``. They must span the whole band."""
        first, last = self.low - low, self.high - low
        rows[:, :first], rows[:, first:last], rows[:, last:] = 1, self.risks, 0

    def padded(self, low: int, high: int) -> Floats:
        """Shape (counts, high - low): the risks over a range of m that includes the band."""
        rows = np.empty((len(self.risks), high - low))
        self.write(rows, low)
        return rows

    def first_row(self) -> "RiskBand":
        """The risks at count 0. They are copied, so that the other rows can be freed."""
        return self if len(self.risks) == 1 else RiskBand(self.low, self.risks[:1].copy())

    def greatest(self, other: "RiskBand") -> "RiskBand":
        """For each m, the greatest risk over the counts of both bands, as a band of one row."""
        low, high = min(self.low, other.low), max(self.high, other.high)
        rows = np.vstack([self.padded(low, high), other.padded(low, high)])
        return RiskBand(low, rows.max(axis=0, keepdims=True))

    def trimmed(self) -> "RiskBand":
        """The band without the columns in which every risk is certain, or negligible."""
        first = np.count_nonzero(self.risks.min(axis=0) >= CERTAIN)
        last = np.count_nonzero(self.risks.max(axis=0) > NEGLIGIBLE)
        return RiskBand(self.low + int(first), self.risks[:, first:last])


class BandHistory:
    """The bands for the last ``depth`` + 1 values of t, the number of units to go.

    To save memory it can be *thinned*. It then keeps a band only if ``spacing`` divides t.
    Asked for a band that it has dropped, it gives the next one that it has kept, which is for more
    units. More units can only raise a risk, so whatever is computed from that is an upper bound.
    """

    def __init__(self, rows: int, depth: int) -> None:
        self.bands = {0: RiskBand(0, np.empty((rows, 0)))}  # by t
        self.depth, self.spacing, self.newest = depth, 1, 0
        self.stored = 0  # the number of risks in all the bands

    def __getitem__(self, t: int) -> RiskBand:
        return self.bands[min(t + -t % self.spacing, self.newest)]

    def append(self, band: RiskBand) -> None:
        """Add the band for one more unit to go, and drop those that are no longer needed."""
        if self.newest % self.spacing:
            self._drop(self.newest)
        self.newest += 1
        self.bands[self.newest] = band
        self.stored += band.risks.size
        self._drop(self.newest - self.depth - 1)

    def thin(self) -> None:
        """Drop every second band, now and from here on."""
        self.spacing *= 2
        for t in [t for t in self.bands if t % self.spacing and t != self.newest]:
            self._drop(t)

    def _drop(self, t: int) -> None:
        if t in self.bands:
            self.stored -= self.bands.pop(t).risks.size
