"""Block sampling: one unit is drawn at random from each finished block of N = 1/f.

Nature puts k defectives in the block. With a perfect inspector it is rejected with chance k/N, and

    remainder passes:       w = k - k/N,        w' = N
    remainder screened:     w = k (1 - k/N),    w' = N
    remainder discarded:    w = k (1 - k/N),    w' = N - (N - 1) k/N
"""

from fractions import Fraction

from ..._base.arithmetic import Numeric
from ..inspector import Step
from ..support import Topic
from .base import COMMON_TOPICS, Choice, Sampling, Worth, defectives_in_words, single_units


class BlockSampling(Sampling):
    name = "block"
    supports = COMMON_TOPICS | {
        Topic.REDUCED_MODEL,
        Topic.CLOSED_UAOQL,
        Topic.CAP,
        Topic.LOTS,
        Topic.HELD_BLOCKS,
    }
    assumption = "Each block is finished before its sample is drawn at random."
    brief_assumption = "a random draw from each finished block"
    assumption_for_lots = assumption
    hidden = True

    @property
    def highest(self) -> int:
        return int(self.size)

    def chosen(self, k: Numeric) -> Step:
        return self._scattered(k)

    def words(self, share: Fraction) -> str:
        if share in (0, 1) or self.size == 1:
            return single_units(share)
        return f"{defectives_in_words(share * self.size)} in each block of {self.size}"

    def first_guess(self) -> Fraction:
        if self.level.remainder == "pass" or self.size == 1:
            return super().first_guess()
        return Fraction((self.highest + 1) // 2, self.highest)  # where k (1 - k/N) peaks

    def best(self, worth: Worth) -> Choice:
        if self.level.remainder == "pass":  # the worth is linear in k, so one end is best
            return self._best_of(worth, 0, self.highest)
        return self._best_on_parabola(worth)
