"""Systematic sampling: every Nth unit is inspected, so Nature knows which.

She makes the other N - 1 defective, and chooses only whether the sample is good (k = 0) or
defective (k = 1). With a perfect inspector,

    rejected with chance k,    w = N - 1,    w' = N.

With looking back, a rejection has the N - 1 screened, so w = (N - 1)(1 - k).
"""

from fractions import Fraction

from ..._base.arithmetic import Numeric
from ..inspector import Sample, Step
from ..support import Topic
from .base import COMMON_TOPICS, Sampling, defectives_in_words, single_units


class SystematicSampling(Sampling):
    name = "systematic"
    supports = COMMON_TOPICS | {Topic.LOTS, Topic.LOOKING_BACK}
    assumption = "Samples follow a fixed schedule, and the process may know it."
    brief_assumption = "a known schedule of samples"
    assumption_for_lots = "Inspections follow a fixed schedule, and the process may know it."
    hidden = False
    scheduled = True
    highest = 1

    @property
    def sure_verdicts(self) -> bool:
        return self.inspector.infallible

    def chosen(self, k: Numeric) -> Step:
        skipped = self.number(self.size - 1)
        bad = Sample(k, rest_bad=k * skipped, rest_good=0)
        good = Sample(1 - k, rest_bad=(1 - k) * skipped, rest_good=0)
        return self.inspector.step(self.level.remainder, bad, good, self.number)

    def first_guess(self) -> Fraction:
        return super().first_guess() if self.level.remainder == "pass" else Fraction(0)

    def words(self, share: Fraction) -> str:
        if share == 1 or self.size == 1:
            return single_units(share)
        skipped = defectives_in_words(self.size - 1)
        if share:
            return f"{skipped} before each sample, itself defective with chance {float(share):.4g}"
        return f"{skipped} before each good sample"
