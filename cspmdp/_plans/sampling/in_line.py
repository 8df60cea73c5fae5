"""In-line sampling: the sample's place in its block of N is random, but Nature sees it taken.

Once it is taken, the rest of the block is safe and she makes it defective. Before that she risks
the first k places: each risked place adds 1/N to the chance of rejection, and an early one is
the likeliest to come before the sample. With a perfect inspector,

    rejected with chance k/N,    w = (N - 1)/2 + sum over t <= k of (N - t)/N,    w' = N.

The level changes when the block ends.
"""

from fractions import Fraction

from ..._base.arithmetic import Numeric
from ..inspector import Sample, Step
from .base import COMMON_TOPICS, Choice, Sampling, Worth, single_units


class InLineSampling(Sampling):
    name = "in-line"
    supports = COMMON_TOPICS
    assumption = (
        "The sample's place in each block is random, but the process sees it taken, and the level "
        "changes only when the block ends."
    )
    brief_assumption = "a random sample taken in sight"
    hidden = False

    @property
    def highest(self) -> int:
        return int(self.size)

    @property
    def mostly_sure_verdicts(self) -> bool:
        """A good sample already lets half a block through, so she mostly takes no risk."""
        return self.inspector.infallible

    def chosen(self, k: Numeric) -> Step:
        size = self.number(self.size)
        p, q = k / size, (size - k) / size
        # A good sample is one of the last N - k places, and only those between the first k and
        # the sample are good: (N - k - 1)/2 on average.
        others_good = (size - k - 1) / 2
        bad = Sample(p, rest_bad=p * (size - 1), rest_good=0)
        good = Sample(q, rest_bad=q * (size - 1 - others_good), rest_good=q * others_good)
        return self.inspector.step("pass", bad, good, self.number)

    def words(self, share: Fraction) -> str:
        if share == 1 or self.size == 1:
            return single_units(share)
        if not share:
            return "good units up to each sample and defectives after it"
        risked = share * self.size
        places = "place" if risked == 1 else f"{risked} places"
        return f"defectives in the first {places} of each block of {self.size} and after its sample"

    def best(self, worth: Worth) -> Choice:
        return self._best_on_parabola(worth)
