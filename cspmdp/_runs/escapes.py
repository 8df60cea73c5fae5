"""How many defectives escape in one step of a plan, as a distribution rather than a mean.

A step is a unit, or a block. It has three possible outcomes: its sample is accepted, its sample is
rejected or, under probability sampling, the unit is skipped. The inspector is perfect.

Each kind of step has two methods. ``risk`` is one step of the backward induction for the risk of a
shipment. ``weights`` gives E exp(theta * escapes), which Chernoff's bound on that risk needs. Where
an end of the shipment cuts a block, the part inside is a step too, but has only ``risk``.
"""

import math
from abc import ABC, abstractmethod
from fractions import Fraction
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import as_strided

from .._base.extended_float import Floats
from .._plans.sampling import Sampling

# scipy's binomial distribution overflows at some defect rates below this one. At such a rate the
# units of a block other than its sample are taken to be good.
TINIEST_RATE = 1e-100
BATCH = 2**15  # risks worked out by one call to numpy; more would not stay in the cache


class Weights(NamedTuple):
    """For each outcome, the expectation of exp(theta * escapes) times its indicator.

    Each array has shape (decisions,), with an entry for each of Nature's decisions.
    """

    skipped: Floats
    accepted: Floats
    rejected: Floats


class EscapeStep(ABC):
    """One step of ``size`` units, in which at most ``max_escapes`` defectives escape."""

    size: int
    max_escapes: int
    cost: int  # about how many passes over its arrays `risk` makes

    @abstractmethod
    def risk(self, skipped: Floats, accepted: Floats, rejected: Floats) -> Floats:
        """The risks before the step, from the risks after each of its outcomes.

        Parameters
        ----------
        skipped, accepted, rejected : arrays of shape (counts, max_escapes + width)
            A row for each count at which the step is taken, and a column for each number m of
            escapes still allowed. ``rejected`` may have one row, which then serves for all.

        Returns
        -------
        array of shape (counts, width)
            The risks for the last ``width`` values of m. The risk at m before the step depends on
            those at m - ``max_escapes`` to m after it, which is why the arguments are wider.
        """

    def weights(self, theta: float) -> Weights:
        """The weights of Nature's decisions. One that can never be her best may be left out."""
        raise NotImplementedError("a part of a block is not a step of the decision model")

    def log_moment(self, theta: float) -> float:
        """A bound on log E exp(theta * escapes), for the step or any part of it."""
        return theta * self.max_escapes

    def _after(self, risks: Floats, escapes: int) -> Floats:
        """Shape (counts, width): for each m of the result, the risk at m - ``escapes``."""
        return risks[:, self.max_escapes - escapes : risks.shape[1] - escapes]


class ScreeningRun(EscapeStep):
    """A stretch in which every unit is inspected, and which ends after exactly ``size`` units."""

    def __init__(self, size: int) -> None:
        self.size, self.max_escapes, self.cost = size, 0, 1

    def risk(self, skipped: Floats, accepted: Floats, rejected: Floats) -> Floats:
        return accepted

    def weights(self, theta: float) -> Weights:
        return Weights(skipped=np.zeros(1), accepted=np.ones(1), rejected=np.zeros(1))


class Unit(EscapeStep):
    """One unit, which is inspected with chance ``f``.

    It is defective with chance ``p``. If ``p`` is None, Nature makes it good or defective,
    whichever gives the higher risk.
    """

    def __init__(self, f: Fraction, p: Fraction | None) -> None:
        self.size, self.max_escapes, self.cost = 1, int(f < 1), 4 if f < 1 else 2
        self.f, self.skip_chance = float(f), float(1 - f)
        self.p, self.q = None if p is None else float(p), float(1 - (p or 0))

    def risk(self, skipped: Floats, accepted: Floats, rejected: Floats) -> Floats:
        passed, found = self._after(accepted, 0), self.f * self._after(rejected, 0)
        found = np.broadcast_to(found, passed.shape)
        risks, rows_at_once = np.empty(passed.shape), BATCH // (passed.shape[1] + 1) + 1
        for first in range(0, len(risks), rows_at_once):
            rows = slice(first, first + rows_at_once)
            good, bad = passed[rows], found[rows]
            if self.max_escapes:
                not_inspected = self.skip_chance * skipped[rows]
                good = self.f * good + self._after(not_inspected, 0)
                bad = bad + self._after(not_inspected, 1)
            if self.p is None:
                np.maximum(good, bad, out=risks[rows])
            else:
                np.add(self.q * good, self.p * bad, out=risks[rows])
        return risks

    def weights(self, theta: float) -> Weights:
        good_and_bad = Weights(
            skipped=self.skip_chance * np.exp([0, theta]),
            accepted=np.array([self.f, 0]),
            rejected=np.array([0, self.f]),
        )
        if self.p is None:
            return good_and_bad
        return Weights(*(np.array([outcome @ [self.q, self.p]]) for outcome in good_and_bad))


class HiddenBlock(EscapeStep):
    """A block of N = ``block`` units that Nature makes before its sample is drawn at random.

    She chooses the number k of defectives. With chance 1 - k/N the sample is good, and all k
    escape. Otherwise the sample is rejected. Then k - 1 escape if the rest of the block goes out
    uninspected (``passes``), and none escape if it does not.

    ``size`` is N, unless the shipment ends within the block. It is then the number of the block's
    units that are in the shipment, and k counts the defectives among those.
    """

    def __init__(self, size: int, block: int, passes: bool) -> None:
        self.size, self.max_escapes, self.cost = size, min(size, block - 1), size + 2
        self.block, self.passes = block, passes

    def risk(self, skipped: Floats, accepted: Floats, rejected: Floats) -> Floats:
        flooded = self._after(rejected, (self.size - 1) * self.passes)
        worst = np.maximum(self._after(accepted, 0), flooded)
        passed, found = self._after_each(accepted), self._after_each(rejected)
        batch = BATCH // accepted.size + 1
        for low in range(1, self.max_escapes + 1, batch):
            high = min(low + batch, self.max_escapes + 1)
            k = np.arange(low, high)[:, None, None]
            risks = (self.block - k) / self.block * passed[low:high]
            risks += k / self.block * (found[low - 1 : high - 1] if self.passes else found[0])
            np.maximum(worst, risks.max(axis=0), out=worst)
        return worst

    def _after_each(self, risks: Floats) -> Floats:
        """``_after`` 0, 1, ..., ``max_escapes`` escapes, as one view that takes no memory."""
        none = self._after(risks, 0)
        return as_strided(
            none, (self.max_escapes + 1, *none.shape), (-none.strides[1], *none.strides)
        )

    def weights(self, theta: float) -> Weights:
        k = np.arange(self.size + 1)
        accepted = (self.size - k) / self.size * np.exp(theta * k)
        rejected = k / self.size * np.exp(theta * (k - 1) * self.passes)
        return Weights(np.zeros(len(k)), accepted, rejected)


class FloodedPart(EscapeStep):
    """The ``size`` units of a block that lie within the shipment, when all of them are defective.

    The block's sample is one of these units with chance ``inside``. If it lies in the other part of
    the block, outside the shipment, Nature chooses whether it is accepted or rejected.

    For the part that begins a shipment, no case with good units in it is needed. If one of these
    units were good, Nature would do at least as well with a shipment that begins one unit later in
    the block, and the limit from any state covers that start too.
    """

    def __init__(self, size: int, passes: bool, inside: float) -> None:
        self.size, self.max_escapes, self.cost = size, size, 3
        self.passes, self.inside = passes, inside

    def risk(self, skipped: Floats, accepted: Floats, rejected: Floats) -> Floats:
        found = self._after(rejected, (self.size - 1) * self.passes)
        elsewhere = np.maximum(
            self._after(accepted, self.size), self._after(rejected, self.size * self.passes)
        )
        return self.inside * found + (1 - self.inside) * elsewhere


class SeenBlock(EscapeStep):
    """A block whose sample is taken in Nature's sight, at random among its last ``places``.

    Nature makes a unit defective if she knows that it will not be inspected. At each place where
    the sample may still be taken, she chooses between a good unit and a defective. Each of those
    choices is optimised, because the best ones depend on how many more escapes she needs.
    """

    def __init__(self, size: int, places: int) -> None:
        self.size, self.max_escapes, self.cost, self.places = size, size - 1, places + 2, places

    def risk(self, skipped: Floats, accepted: Floats, rejected: Floats) -> Floats:
        # This is a backward induction over the places, from the block's last unit. `total` is the
        # risk summed over the places where the sample may still be, which are equally likely. Each
        # round adds one place, with `later` units after it. If the sample is taken there, those
        # units all escape. If it is taken later, a defective in that place escapes.
        width = accepted.shape[1]
        total = np.maximum(accepted, rejected)
        for later in range(1, self.places):
            good = accepted[:, : width - later] + total[:, 1:]
            bad = rejected[:, : width - later] + total[:, :-1]
            total = np.maximum(good, bad)
        return total[:, : width - self.max_escapes] / self.places

    def weights(self, theta: float) -> Weights:
        # To maximise E exp(theta * escapes) with k defectives at risk of being sampled, she puts
        # them in the first k places. A defective adds an escape only if the sample comes after
        # it, which is likeliest for an early place, and a rejection costs the same at any place.
        k = np.arange(self.places + 1)
        after_good_sample = np.expm1(theta * (self.places - k)) / np.expm1(theta)
        accepted = np.exp(theta * (self.size - self.places + k)) * after_good_sample / self.places
        rejected = k / self.places * np.exp(theta * self.max_escapes)
        return Weights(np.zeros(len(k)), accepted, rejected)


class SteadyBlock(EscapeStep):
    """A block from a steady process, or the ``size`` units of one that lie within the shipment.

    The block's sample is one of these units with chance ``inside``. Whether it is rejected is
    independent of the unsampled units. The number of defectives among those is Binomial(size - 1,
    p) if the sample is one of the ``size`` units, and Binomial(size, p) if it is not.
    """

    def __init__(self, size: int, passes: bool, p: Fraction, inside: float = 1) -> None:
        from scipy.stats import binom

        self.size, self.max_escapes, self.passes = size, size - (inside == 1), passes
        self.cost = 4 + size // 8  # a convolution is far cheaper than a maximum
        self.p, self.q = float(p), float(1 - p)
        self.others = binom.pmf(np.arange(size), size - 1, self.p if p > TINIEST_RATE else 0)
        # Entry k of `others` is the chance of k defectives among the unsampled units.
        if inside < 1:  # the sample may lie outside, and one more unit may then be such a defective
            more = (1 - inside) * self.p
            self.others = np.convolve(self.others, [self.q + inside * self.p, more])

    def _passed(self, risks: Floats) -> Floats:
        """Shape (counts, width): the ``risks``, averaged over the escapes among unsampled units."""
        return np.array([np.convolve(row, self.others, "valid") for row in risks])

    def risk(self, skipped: Floats, accepted: Floats, rejected: Floats) -> Floats:
        found = self._passed(rejected) if self.passes else self._after(rejected, 0)
        return self.q * self._passed(accepted) + self.p * found

    def log_moment(self, theta: float) -> float:
        return self.max_escapes * math.log1p(self.p * math.expm1(theta))

    def weights(self, theta: float) -> Weights:
        passed = np.exp([self.log_moment(theta)])
        return Weights(np.zeros(1), self.q * passed, self.p * passed**self.passes)


class SampledAlready(SteadyBlock):
    """The last units of a block, when its in-line sample was taken before the shipment began.

    The risk is the greater of those after an accepted sample and after a rejected one.
    """

    def risk(self, skipped: Floats, accepted: Floats, rejected: Floats) -> Floats:
        return np.maximum(self._passed(accepted), self._passed(rejected))


def own_sample(sampling: Sampling, p: Fraction | None, size: int) -> EscapeStep:
    """The step for ``size`` units that are sampled by themselves, as one unit or as one block.

    This is either a whole step of the level, or a block that is cut short and has its own sample.
    """
    if size == 1:
        return Unit(Fraction(1) if sampling.in_blocks else sampling.level.f, p)
    passes = sampling.level.remainder == "pass"
    if p is not None:
        return SteadyBlock(size, passes, p)
    if sampling.hidden:
        return HiddenBlock(size, size, passes)
    return SeenBlock(size, places=1 if sampling.scheduled else size)
