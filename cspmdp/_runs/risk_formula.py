"""The risk of a shipment under CSP-1 with probability sampling, in closed form.

Of the n units, the first ``lead`` are screened before sampling begins. Each rejection then uses up
the rejected unit, and ``screening`` more. So a shipment with m escapes has room for at most
r = (n - lead - m) // (screening + 1) rejections before the last of them, and the greatest chance of
at least m escapes is P(Binomial(m + r, f) <= r). The chapter "One shipment" has the proof.
"""

from bisect import bisect_left
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from .._base.extended_float import Floats
from .escapes import Unit
from .stages import RiskStage, units_surely_screened


class BinomialRisks(NamedTuple):
    """The risks of a shipment of ``units`` units that begins during sampling at the rate ``f``.

    ``screening`` is the number of units that are inspected in full after each rejection.
    """

    units: int
    screening: int
    f: float
    skipped: float  # 1 - f

    def _at_least(self, escapes: ArrayLike) -> Floats:
        """The greatest chance of at least m escapes, for each m in ``escapes`` (1 to ``units``)."""
        m = np.asarray(escapes)
        r = (self.units - m) // (self.screening + 1)
        # An incomplete beta function, taken at whichever of f and 1 - f has more digits.
        if self.f < self.skipped:
            return special.betaincc(r + 1, m, self.f)
        return special.betainc(m, r + 1, self.skipped)

    def at(self, m: int) -> float:
        """The greatest chance of more than ``m`` escapes."""
        return float(self._at_least(m + 1)) if m < self.units else 0.0

    def mean(self) -> float:
        """The most escapes that Nature can expect.

        One rule attains the risk at every m, so this is the sum of the risks over all m.
        """
        # In floats the risk is 1 for every m below `low`, and 0 from `high` on.
        low = bisect_left(range(self.units), True, key=lambda m: self.at(m) < 1)
        high = bisect_left(range(self.units), True, key=lambda m: self.at(m) == 0)
        return low + float(self._at_least(np.arange(low, high) + 1).sum())


def binomial_risks(stages: list[RiskStage], n: int) -> tuple[BinomialRisks, BinomialRisks] | None:
    """The risks from the start and from any state, or None if the formula does not apply.

    It applies if every stage but one is a run of screening, and that one samples single units
    against any process until one is rejected. So screening may have late results, but sampling may
    not.
    """
    active = [place for place, stage in enumerate(stages) if not stage.is_screening_run]
    if len(active) != 1:
        return None
    sampling = stages[active[0]]
    step = sampling.step
    if [sampling.on_clear] != active or not isinstance(step, Unit) or step.p is not None:
        return None
    lead, screening = (units_surely_screened(stages, n, place) for place in (0, sampling.on_defect))
    anywhere = BinomialRisks(n, screening, step.f, step.skip_chance)
    return anywhere._replace(units=n - lead), anywhere
