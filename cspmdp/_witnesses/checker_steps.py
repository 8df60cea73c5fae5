"""The checker's own account of one inspection, written apart from the solvers' on purpose.

Nature's decision is a share x, as in a rule. Everything is in exact fractions.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from math import comb, lcm, prod
from typing import NamedTuple, Protocol

from .._plans.level import Level
from .._plans.rules import Burst, Submission
from .claim import Claim


class Outcome(NamedTuple):
    """The chance of a rejection, and the expected counts from one inspection to the next."""

    rejected: Fraction
    w: Fraction
    w_prime: Fraction
    defectives: Fraction
    units: Fraction


# The left side of a dual constraint less its right side, which must not be positive.
Excess = Callable[[Outcome], Fraction]


class LevelSteps(Protocol):
    """Nature's decisions at one level."""

    level: Level

    def allows(self, x: Submission) -> bool:
        """Whether she can submit ``x``."""

    def outcome(self, x: Submission) -> Outcome:
        """What comes of submitting ``x``."""

    def never_exceeds(self, excess: Excess) -> bool:
        """Whether none of her decisions has a positive excess."""


class UnitSteps:
    """The inspections of single units at one level."""

    def __init__(self, claim: Claim, level: Level) -> None:
        self._claim, self.level, self._size = claim, level, 1 / level.f
        whole_blocks = claim.plan.sampling in ("block", "in-line")
        self._highest = level.f.denominator if whole_blocks else 1
        self._outcomes = cache(self._outcome)

    def allows(self, x: Submission) -> bool:
        if isinstance(x, Burst):
            return False
        return 0 <= x <= 1 and (self._highest == 1 or (x * self._highest).denominator == 1)

    def outcome(self, x: Submission) -> Outcome:
        return self._outcomes(x)

    def _submitted(self, x: Fraction) -> Fraction:
        """The expected defectives in a step whose sample is defective with chance ``x``."""
        size, k = self._size, x * self._size
        if self._claim.plan.sampling == "systematic":
            return size - 1 + x
        if self._claim.plan.sampling == "in-line":
            # Place t is defective if t <= k, and otherwise if the sample came before it, which
            # has chance (t - 1)/N.
            return k + (size * (size - 1) - k * (k - 1)) / (2 * size) if size > 1 else x
        return k

    def _outcome(self, x: Fraction) -> Outcome:
        claim, size, k = self._claim, self._size, self._submitted(x)
        found, false_alarm = x * claim.detection, (1 - x) * claim.false_alarm
        rejected = found + false_alarm
        w, removed, discarded = k - found, rejected, Fraction(0)
        if self.level.remainder != "pass" and size > 1:  # a block of one has no remainder
            # The remainders of rejected blocks: their units, and the defectives among those.
            held, held_bad = rejected * (size - 1), found * (k - 1) + false_alarm * k
            if claim.plan.sampling == "systematic":
                held_bad = held
            if self.level.remainder == "discard":
                w, discarded = w - held_bad, held
            else:
                w -= held_bad * claim.detection
                removed += held_bad * claim.detection + (held - held_bad) * claim.false_alarm
        return Outcome(rejected, w, size - discarded - (0 if claim.replace else removed), k, size)

    def never_exceeds(self, excess: Excess) -> bool:
        """Whether no decision has a positive excess, which is at most quadratic in k."""
        top = self._highest

        def at(k: int) -> Fraction:
            return excess(self.outcome(Fraction(k, top)))

        first, last = at(0), at(top)
        if first > 0 or last > 0 or top == 1:
            return first <= 0 and last <= 0
        second = at(1)
        bend = at(2) - 2 * second + first
        # If it is concave, it rises by second - first + bend * k from k to k + 1.
        return bend >= 0 or at(min(max(-((second - first) // bend), 0), top)) <= 0


class _Acceptance(NamedTuple):
    """What the sample makes of a lot with some number of defectives."""

    samples: int  # how many of the C(M, n) possible samples accept it
    left: Fraction  # the mean defectives outside the sample, given acceptance


class _Choices:
    """Binomial coefficients, each from the one before if that is near: the search keeps close."""

    def __init__(self) -> None:
        self._items, self._taken, self._ways = 0, 0, 1

    def count(self, items: int, taken: int) -> int:
        """C(items, taken), for items >= taken, by C(a, r) = C(a - 1, r) a / (a - r)."""
        low, high = sorted((items, self._items))
        if taken != self._taken or 8 * (high - low) > taken:
            ways = comb(items, taken)
        else:
            between = range(low + 1, high + 1)
            above, below = prod(between), prod(a - taken for a in between)
            ways = self._ways * above // below if items == high else self._ways * below // above
        self._items, self._taken, self._ways = items, taken, ways
        return ways


class LotSteps:
    """The inspections of lots at one level, by counting the possible samples."""

    def __init__(self, claim: Claim, level: Level) -> None:
        assert claim.plan.lot_size and level.n and level.c is not None
        self._claim, self.level, self._skipped = claim, level, 1 / level.f - 1
        self._lot, self._n, self._c = claim.plan.lot_size, level.n, level.c
        self._samples = comb(self._lot, self._n)
        self._acceptance, self._choices = cache(self._count), _Choices()

    def allows(self, x: Submission) -> bool:
        return not isinstance(x, Burst) and 0 <= x <= 1 and (x * self._lot).denominator == 1

    def _count(self, k: int) -> _Acceptance:
        """Count the samples that accept a lot with k defectives, and what they leave in it."""
        good, n = self._lot - k, self._n
        fewest, most = max(n - good, 0), min(self._c, k)  # defectives in a sample that accepts
        if fewest > most:  # none accepts, and k - c carries on the rise of the mean
            return _Acceptance(0, Fraction(k - self._c))
        # C(k, x) C(good, n - x) samples hold x defectives. Horner's rule sums those numbers as
        # multiples of the one at x = most, which keeps the long integers out of the loop.
        accepting, left, scale = 1, k - fewest, 1
        for x in range(fewest + 1, most + 1):
            # The samples with x - 1 defectives are above / below times those with x.
            above, below = x * (good - n + x), (k - x + 1) * (n - x + 1)
            scale *= below
            accepting, left = scale + accepting * above, (k - x) * scale + left * above
        at_most = comb(k, most) * self._choices.count(good, n - most)
        return _Acceptance(at_most * accepting // scale, Fraction(left, accepting))

    def _outcome(self, k: int, accepted: Fraction, escaped: Fraction) -> Outcome:
        lot, skipped = self._lot, self._skipped
        skipped_bad = skipped * (lot if self._claim.plan.sampling == "systematic" else k)
        if self.level.remainder == "pass":  # whatever the verdict, only the sample is put right
            escaped = k - Fraction(k * self._n, lot)
        kept = accepted if self.level.remainder == "discard" else 1
        sent = kept * lot if self._claim.replace else kept * (lot - k) + escaped
        units = (skipped + 1) * lot
        return Outcome(
            1 - accepted, skipped_bad + escaped, skipped * lot + sent, skipped_bad + k, units
        )

    def outcome(self, x: Submission) -> Outcome:
        assert not isinstance(x, Burst)
        k = int(x * self._lot)
        accepting, left = self._acceptance(k)
        chance = Fraction(accepting, self._samples)
        return self._outcome(k, chance, chance * left)

    def _coefficients(self, excess: Excess) -> tuple[Fraction, ...]:
        """The a, b, c, d and e of :meth:`never_exceeds`, from the excess at five points."""
        zero, one = Fraction(0), Fraction(1)
        a = excess(self._outcome(0, zero, zero))
        b = excess(self._outcome(1, zero, zero)) - a
        c = excess(self._outcome(0, one, zero)) - a
        d = excess(self._outcome(1, one, zero)) - a - b - c
        e = excess(self._outcome(0, zero, one)) - a
        return a, b, c, d, e

    def never_exceeds(self, excess: Excess) -> bool:
        """Whether no decision has a positive excess.

        The excess is a + b k + P (c + d k + e L), where P is the chance of acceptance and L the
        mean defectives left given acceptance. As k rises P falls and L rises, so the ends of a
        range of k bound all within it. A range that this does not settle is halved.
        """
        coefficients = self._coefficients(excess)
        # Only the sign matters, so denominators are multiplied out: reducing them would be slow.
        scale = lcm(*(x.denominator for x in coefficients))
        a, b, c, d, e = (int(x * scale) for x in coefficients)

        def settled(low: int, high: int) -> bool:
            """Whether a bound on the excess from ``low`` to ``high`` is at most 0."""
            first, last = self._acceptance(low), self._acceptance(high)
            left, per = (last if e > 0 else first).left.as_integer_ratio()
            factor = (c + d * (high if d > 0 else low)) * per + e * left
            accepting = (first if factor > 0 else last).samples
            return (
                a + b * (high if b > 0 else low)
            ) * per * self._samples + accepting * factor <= 0

        ranges = [(0, self._lot)]
        while ranges:
            low, high = ranges.pop()
            if settled(low, high):
                continue
            if high - low > 1:
                ranges += [(low, (low + high) // 2), ((low + high) // 2, high)]
            elif not (settled(low, low) and settled(high, high)):  # at one k the bound is exact
                return False
        return True


class WaitSteps:
    """A wait: units are treated as ``before``, but no rejection counts.

    Each of its steps holds so many ``inspections`` on average, and the counts are in proportion.
    """

    def __init__(self, level: Level, before: LevelSteps, inspections: Fraction) -> None:
        self.level, self._before, self._inspections = level, before, inspections

    def _uncounted(self, outcome: Outcome) -> Outcome:
        _, *counts = outcome
        return Outcome(Fraction(0), *(self._inspections * count for count in counts))

    def allows(self, x: Submission) -> bool:
        return self._before.allows(x)

    def outcome(self, x: Submission) -> Outcome:
        return self._uncounted(self._before.outcome(x))

    def never_exceeds(self, excess: Excess) -> bool:
        return self._before.never_exceeds(lambda outcome: excess(self._uncounted(outcome)))
