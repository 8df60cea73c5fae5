"""Probability sampling: each unit is inspected with probability f, independently.

Nature submits a good unit (k = 0) or a defective (k = 1). Nothing changes until a unit is
inspected, so she keeps to her decision for 1/f units on average. With a perfect inspector,

    rejected with chance k,    w = k (1/f - 1),    w' = 1/f

for each inspection. White's step is one unit, and has f times these.
"""

from fractions import Fraction

from ..._base.arithmetic import Numeric
from ..inspector import Step
from ..support import Topic
from .base import COMMON_TOPICS, Sampling, single_units


class ProbabilitySampling(Sampling):
    name = "probability"
    supports = COMMON_TOPICS | {
        Topic.REDUCED_MODEL,
        Topic.CLOSED_UAOQL,
        Topic.BEST_PLAN,
        Topic.CAP,
        Topic.LOTS,
        Topic.LOOKING_BACK,
    }
    assumption = "Each unit is picked by chance, and the process cannot foresee which."
    brief_assumption = "an unpredictable draw"
    assumption_for_lots = "Each lot is picked by chance, and the process cannot foresee which."
    hidden = True
    in_blocks = False
    highest = 1

    def chosen(self, k: Numeric) -> Step:
        return self._scattered(k * self.number(self.size))

    def words(self, share: Fraction) -> str:
        return single_units(share)
