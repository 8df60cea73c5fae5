"""Multiplicative potentials: phi > 0 and gamma such that, at every state j and for every decision,

    E[exp(theta * escapes - gamma * units) * phi(next state)] <= phi(j).

White's potentials, which are added, bound the mean number of escapes. These are multiplied, and in
the same way bound E exp(theta * escapes) by a constant times exp(gamma * units). Each answer is
checked against the inequality. So a poor search could make the bound loose, but not wrong.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import splu

from .._base.extended_float import Floats
from .escapes import Weights
from .stages import RiskStage

# A solution is accepted only if the inequality holds with this relative margin for each unit of a
# step. The margin is 45 machine epsilons. That covers the rounding errors in the weights, and those
# in gamma * n and theta * m in the bound's exponent.
MARGIN = 1e-14
# Bisection stops when gamma * n is known to within this much. The bound is proportional to
# exp(gamma * n), so stopping there makes it at most about 2% larger.
GROWTH_ERROR = 0.02
# A weight or a potential may be at most exp(MAX_EXPONENT). The product of two then stays below
# exp(709), where floats overflow.
MAX_EXPONENT = 300
# Policy iteration gets this many rounds, plus two for each stage. If it needs more, gamma is
# treated as too small.
SPARE_ROUNDS = 30


class Potentials(NamedTuple):
    """A solution of the inequality.

    ``log_phi`` has one array for each stage, of shape (counts,). It is scaled so that the least
    entry of all is 0.
    """

    theta: float
    gamma: float
    log_phi: list[Floats]


class _StateGroup(NamedTuple):
    """States with equally many decisions.

    ``weights`` has shape (3, states, decisions). Its first axis is the outcome of a step: skipped,
    accepted or rejected.
    """

    states: NDArray[np.intp]
    weights: Floats


class PotentialSearch:
    """Finds potentials whose gamma is near enough to the least for a shipment of ``n`` units."""

    def __init__(self, stages: list[RiskStage], n: int) -> None:
        self.stages, self.n = stages, n
        self.found: dict[float, Potentials] = {}
        self._counts = np.array([stage.counts for stage in stages])
        self._ends = np.cumsum(self._counts)
        first = self._ends - self._counts
        # The arrays below have one entry for each state.
        self._stage = np.repeat(np.arange(len(stages)), self._counts)
        self._units = np.array([float(stage.step.size) for stage in stages])[self._stage]
        self._cleared = first[[stage.on_clear for stage in stages]][self._stage]
        own, rejected = np.arange(self._ends[-1]), first[[stage.on_defect for stage in stages]]
        self._to_clear = self._ends[self._stage] - own  # good samples needed to clear the stage
        accepted = np.where(self._to_clear > 1, own + 1, self._cleared)
        # Shape (3, states): the next state after a skipped unit, an accepted sample and a rejected
        # one, which is the order of the fields of Weights.
        self._targets = np.array([own, accepted, rejected[self._stage]])

    def potentials(self, theta: float) -> Potentials:
        """Potentials with nearly the least gamma, found by bisection."""
        if theta not in self.found:
            groups = self._grouped([stage.weights(theta) for stage in self.stages])
            # At most every unit escapes, so gamma = theta and phi = 1 always satisfy it.
            low, high, phi = 0.0, theta, np.ones(len(self._stage))
            while (high - low) * self.n > GROWTH_ERROR:
                middle = (low + high) / 2
                if (better := self._solve(groups, middle, phi)) is None:
                    low = middle
                else:
                    high, phi = middle, better
            log_phi = np.split(np.log(phi / phi.min()), self._ends[:-1])
            self.found[theta] = Potentials(theta, high, log_phi)
        return self.found[theta]

    def _grouped(self, weights: list[Weights]) -> list[_StateGroup]:
        """Group the states, so that a plan with many levels needs few calls to numpy."""
        decisions = np.array([len(each.accepted) for each in weights])
        groups = []
        for number in np.unique(decisions):
            places = np.flatnonzero(decisions == number)
            by_stage = np.stack([np.array(weights[place]) for place in places], axis=1)
            states = np.flatnonzero(decisions[self._stage] == number)
            groups.append(_StateGroup(states, np.repeat(by_stage, self._counts[places], axis=1)))
        return groups

    def _solve(self, groups: list[_StateGroup], gamma: float, phi: Floats) -> Floats | None:
        """A phi of shape (states,) that meets the inequality, or None if ``gamma`` is too small.

        Policy iteration, from ``phi``, on the equation phi = units + (left side of the inequality).
        Any positive solution meets the inequality strictly. If gamma is too small, then under some
        policy E exp(theta * escapes) grows faster than exp(gamma * units), and that policy's
        equation has no positive solution.
        """
        discount, own = np.exp(-gamma * self._units), self._targets[0]
        places = np.tile(own, 4), np.append(own, self._targets)
        # An improvement may have to travel through the levels one at a time, and back.
        for _ in range(SPARE_ROUNDS + 2 * len(self.stages)):
            guess = np.fmax(phi, self._by_clearing(groups, discount, phi))
            entries = np.append(np.ones(len(phi)), -self._best(groups, guess) * discount)
            try:
                solved = splu(sparse.csc_array((entries, places))).solve(self._units)
            except RuntimeError:  # singular: this policy grows at exactly gamma
                return None
            if not np.all((solved > 0) & (solved < math.exp(MAX_EXPONENT))):
                return None
            most = discount * (self._best(groups, solved) * solved[self._targets]).sum(axis=0)
            if np.all(most <= solved * (1 - MARGIN * self._units)):
                return solved
            # The iteration has converged, but the inequality does not hold with the margin.
            if np.allclose(solved, phi, rtol=MARGIN, atol=0):
                return None
            phi = solved
        return None

    def _best(self, groups: list[_StateGroup], phi: Floats) -> Floats:
        """Shape (3, states): the weights of the decisions that are best against ``phi``."""
        best = np.empty(self._targets.shape)
        for states, weights in groups:
            action_values = np.einsum("esk,es->sk", weights, phi[self._targets[:, states]])
            best[:, states] = weights[:, np.arange(len(states)), action_values.argmax(axis=1)]
        return best

    def _by_clearing(self, groups: list[_StateGroup], discount: Floats, phi: Floats) -> Floats:
        """Shape (states,): the values if Nature takes decision 0 until the level is cleared.

        Decision 0 makes every sample good, or is the only decision of a steady process. Policy
        iteration starts each round from these values where they exceed ``phi``. Without them, a
        round would improve the decision at only one more count of a level, working back from its
        last count.
        """
        skipped, accepted, _ = first = np.empty(self._targets.shape)
        for states, weights in groups:
            first[:, states] = weights[:, :, 0] * discount[states]
        with np.errstate(all="ignore"):  # an overflow here only makes a poor starting guess
            # With the skipped units summed out, phi(count) = each + ratio * phi(count + 1). Over
            # the counts that remain, that is a geometric series.
            each, ratio = self._units / (1 - skipped), accepted / (1 - skipped)
            through = ratio**self._to_clear
            worth = through * phi[self._cleared] + each * (1 - through) / (1 - ratio)
        return np.minimum(worth, math.exp(MAX_EXPONENT))
