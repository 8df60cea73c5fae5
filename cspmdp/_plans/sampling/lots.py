"""Lots: f and i count lots of M units, and an inspected lot is judged by a sample of n.

Nature puts k defectives in each lot. The sample holds X of them, which is hypergeometric, and the
lot is accepted if X <= c. With P = P(X <= c), e = E[k - X; X <= c], and N - 1 lots skipped for each
one inspected, a lot is rejected with chance 1 - P, and

    rejected lots screened:     w = (N - 1) k + e,              w' = N M
    rejected lots discarded:    w = (N - 1) k + e,              w' = (N - 1 + P) M
    rejected lots pass:         w = (N - 1) k + k (1 - n/M),    w' = N M

Another way of sampling picks the lots. If Nature knows which, she fills the skipped ones.

White's program would have M + 1 columns for each state, so the best k is found by branch and bound
instead. That rests on two facts about going from k to k + 1 defectives.

*P falls.* Spoil one more unit: no sample holds fewer defectives than before.

*e/P rises.* This is the mean of Y = k - X, the defectives outside the sample, given X <= c. The
chance that Y = y is proportional to C(M - n, y) C(n, k - y), so the step to k + 1 multiplies it by
a constant times (n - k + y)/(k + 1 - y), which rises with y. The condition X <= c is Y >= k - c, so
the step also drops the least y, and may add a greatest. The likelihood ratio is therefore monotone
in y, which makes Y stochastically larger, and its mean no less.
"""

from fractions import Fraction
from functools import cached_property, lru_cache
from heapq import heappop, heappush
from math import comb, lgamma, log
from typing import NamedTuple, cast

from ..._base.arithmetic import Numeric, quotient
from ..._base.counting import choose
from ..inspector import Step
from .base import (
    BITS_PER_DIGIT,
    Choice,
    Sampling,
    Submission,
    Worth,
    defectives_in_words,
    single_units,
)


class Verdict(NamedTuple):
    """What the sample makes of a lot with k defectives."""

    accepted: Numeric  # P(X <= c), which falls as k rises
    rejected: Numeric
    missed: Numeric  # E[k - X given X <= c], which rises with k


class _Range(NamedTuple):
    """Decisions still to be searched. A heap of these yields the most promising first."""

    minus_ceiling: Numeric
    low: int
    high: int


@lru_cache(maxsize=8192)  # the UAOQL and the reserve try the same k, at several precisions
def _accepting_samples(lot_size: int, n: int, c: int, k: int) -> tuple[int, Fraction]:
    """How many samples accept a lot with k defectives, and the mean of k - X over those samples.

    C(k, x) C(M - k, n - x) samples hold x defectives. That number can have thousands of digits, so
    it is computed for the least x only. The others are summed as multiples of it, over a common
    denominator. From x to x + 1 the number is multiplied by

        (k - x) (n - x) / ((x + 1) (M - k - n + x + 1)).

    At least one sample must accept.
    """
    good = lot_size - k
    least = max(0, n - good)
    term = total = denominator = 1
    total_missed = k - least
    for x in range(least, min(c, k)):
        divisor = (x + 1) * (good - n + x + 1)
        term, denominator = term * ((k - x) * (n - x)), denominator * divisor
        total, total_missed = total * divisor + term, total_missed * divisor + (k - x - 1) * term
    accepting = comb(k, least) * choose(good, n - least) * total // denominator
    return accepting, Fraction(total_missed, total)


class LotSampling(Sampling):
    """Lots of ``lot_size`` units, of which ``draw`` picks those to inspect."""

    clear_or_flood = False

    def __init__(self, draw: Sampling, lot_size: int) -> None:
        super().__init__(draw.level, draw.inspector, draw.number)
        assert draw.level.n is not None and draw.level.c is not None
        self.lot_size, self.n, self.c = lot_size, draw.level.n, draw.level.c
        self.hidden, self.in_blocks, self.scheduled = draw.hidden, draw.in_blocks, draw.scheduled
        self._verdicts: dict[int, Verdict] = {}

    @property
    def highest(self) -> int:
        return self.lot_size

    @property
    def digits(self) -> int:
        samples = (
            lgamma(self.lot_size + 1) - lgamma(self.n + 1) - lgamma(self.lot_size - self.n + 1)
        )
        return super().digits + int(samples / log(10))  # the digits of C(M, n)

    @property
    def cancelled_digits(self) -> int:
        """The least chance is that a lot's c + 1 defectives all fall in the sample."""
        odds = comb(self.lot_size, self.c + 1) // comb(self.n, self.c + 1)
        return super().digits + odds.bit_length() // BITS_PER_DIGIT

    @property
    def _most_accepted(self) -> int:
        """The most defectives with which a lot can be accepted."""
        return self.lot_size - self.n + self.c

    def _verdict(self, k: int) -> Verdict:
        if k not in self._verdicts:
            self._verdicts[k] = self._hypergeometric(k)
        return self._verdicts[k]

    def _hypergeometric(self, k: int) -> Verdict:
        if k > self._most_accepted:  # no sample accepts; a mean of c for X keeps ``missed`` rising
            return Verdict(*(self.number(Fraction(x)) for x in (0, 1, k - self.c)))
        accepting, missed = _accepting_samples(self.lot_size, self.n, self.c, k)
        return Verdict(
            accepted=quotient(accepting, self._samples, self.number),
            rejected=quotient(self._samples - accepting, self._samples, self.number),
            missed=quotient(missed.numerator, missed.denominator, self.number),
        )

    @cached_property
    def _samples(self) -> int:
        """C(M, n), the number of possible samples."""
        return choose(self.lot_size, self.n)

    def _kept(self, accepted: Numeric, rejected: Numeric) -> Numeric:
        """The chance that an inspected lot goes out."""
        return accepted if self.level.remainder == "discard" else accepted + rejected

    def _step(
        self,
        k: Numeric,
        skipped_bad: Numeric,
        accepted: Numeric,
        rejected: Numeric,
        missed: Numeric,
        sound: Numeric,
    ) -> Step:
        """The step for lots that hold ``k`` defectives, or ``skipped_bad`` each if not inspected.

        ``missed`` and ``sound`` are the defectives and good units that the inspected lot sends out.
        """
        skipped, lot = self.number(self.size - 1), self.lot_size
        screened = self.level.remainder == "screen"
        sent = self._kept(accepted, rejected) * lot if self.inspector.replace else missed + sound
        return Step(
            rejected=rejected,
            counted=accepted,
            accepted=accepted,
            w=skipped * skipped_bad + missed,
            w_prime=skipped * lot + sent,
            defectives=skipped * skipped_bad + k,
            units=self.number(self.size * lot),
            inspected=accepted * self.n + rejected * (lot if screened else self.n),
        )

    def _judged(self, k: Numeric, accepted: Numeric, rejected: Numeric, missed: Numeric) -> Step:
        """The step for lots with exactly ``k`` defectives, ``missed`` of them if accepted."""
        lot = self.lot_size
        escaped = k * (lot - self.n) / lot if self.level.remainder == "pass" else accepted * missed
        sound = self._kept(accepted, rejected) * (lot - k)
        return self._step(k, k if self.hidden else lot, accepted, rejected, escaped, sound)

    def chosen(self, k: Numeric) -> Step:
        verdict = self._verdict(round(float(k)))
        return self._judged(k, verdict.accepted, verdict.rejected, verdict.missed)

    def every_decision(self) -> Step:
        import numpy as np

        decisions = [self.chosen(Fraction(k)) for k in range(self.lot_size + 1)]
        return Step(*np.array(decisions, float).T)

    def steady(self, p: Numeric, q: Numeric) -> Step:
        """As for single units, but ``p`` and ``q`` are arrays of floats or of extended floats.

        The result is in extended floats, since a large sample may all but never pass.
        """
        from ..._base.binomial import binomial_tails
        from ..._base.extended_float import ExtendedFloat

        p, q = (cast(Numeric, ExtendedFloat.of(chance)) for chance in (p, q))
        accepted, rejected = binomial_tails(self.c, self.n, p, q)
        # Units outside the sample are independent of the verdict. One inside it is good and in an
        # accepted lot if it is good and at most c of the other n - 1 are not.
        unsampled, lot = self.lot_size - self.n, self.lot_size
        sound = q * lot
        if self.level.remainder == "discard":
            others_accept = binomial_tails(self.c, self.n - 1, p, q).lower
            sound = q * (accepted * unsampled + others_accept * self.n)
        escaped = p * unsampled if self.level.remainder == "pass" else accepted * p * unsampled
        return self._step(p * lot, p * lot, accepted, rejected, escaped, sound)

    def may_accept(self, share: Submission) -> bool:
        return cast(Fraction, share) * self.lot_size <= self._most_accepted

    def may_reject(self, share: Submission) -> bool:
        return cast(Fraction, share) * self.lot_size > self.c

    def first_guess(self) -> Fraction:
        # A lot that is sent back costs Nature nothing, so she can wait for the worst to get in.
        sent_back = self.level.remainder == "discard"
        return Fraction(self._most_accepted if sent_back else self.c, self.lot_size)

    def words(self, share: Fraction) -> str:
        count = defectives_in_words(share * self.lot_size)
        if self.hidden or self.size == 1 or share == 1:
            return single_units(share) if share in (0, 1) else f"{count} in each lot"
        return f"{count} in each inspected lot and only defectives in the others"

    def best(self, worth: Worth) -> Choice:
        """The best of the M + 1 decisions, by branch and bound; any one, if several tie.

        Decision k is worth P(k) A(k, missed(k)) + (1 - P(k)) R(k), where A and R, the worth of
        an accepted and of a rejected lot, are linear. P and ``missed`` are monotone, so the ends
        of a range of k bound the worth of all within it.
        """
        zero, one = self.number(Fraction(0)), self.number(Fraction(1))
        if_accepted = worth(self._judged(zero, one, zero, zero))
        accepted_slope = worth(self._judged(one, one, zero, zero)) - if_accepted
        per_missed = worth(self._judged(zero, one, zero, one)) - if_accepted
        if_rejected = worth(self._judged(zero, zero, one, zero))
        rejected_slope = worth(self._judged(one, zero, one, zero)) - if_rejected

        def ceiling(low: int, high: int) -> Numeric:
            """No decision from ``low`` to ``high`` is worth more than this."""
            ends = self._verdict(low), self._verdict(high)
            missed = max(per_missed * end.missed for end in ends)
            most_if_accepted = if_accepted + accepted_slope * (high if accepted_slope > 0 else low)
            most_if_rejected = if_rejected + rejected_slope * (high if rejected_slope > 0 else low)
            return max(
                end.accepted * (most_if_accepted + missed) + end.rejected * most_if_rejected
                for end in ends
            )

        best = self._best_of(worth, 0, self.c, self.lot_size)
        ranges = [_Range(-ceiling(0, self.lot_size), 0, self.lot_size)]
        while ranges and -ranges[0].minus_ceiling > best.worth:
            _, low, high = heappop(ranges)
            middle = (low + high) // 2
            if (value := worth(self.decision(middle))) > best.worth:
                best = Choice(middle, value)
            for first, last in ((low, middle), (middle, high)):
                if last - first > 1:
                    heappush(ranges, _Range(-ceiling(first, last), first, last))
        return best
