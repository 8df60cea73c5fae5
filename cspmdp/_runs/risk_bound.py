"""Chernoff bounds on the risk of a shipment that is too long for the backward induction.

Given multiplicative potentials phi and gamma for some theta > 0, the bound

    V_t(j, m) <= C phi(j) exp(gamma t - theta (m + 1))

holds with t units to go if it holds with fewer. Here V is the risk that ``risk_induction`` defines.
So the constant C need only make the bound true at the end of the shipment. A smaller C often does
if the exact risks of the shipment's last units are known.

The same argument bounds the *rise* V_t - V_{t-1}, which is what one more unit adds to a risk. Where
escapes are rare, an exact risk plus the bounds on all later rises gives a tighter bound. The book's
notes have the proof, under "The bound for a very large shipment".
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .risk_induction import RiskInduction, StoredRisks
from .risk_potentials import MAX_EXPONENT, Potentials, PotentialSearch

# At this theta the bound falls about 10^7-fold with each further escape allowed. A larger theta
# could lower the limit very little.
MAX_THETA = 16.0


class Exponential(NamedTuple):
    """The function exp(offset - theta (m + 1)) of the escapes allowed, capped at 1."""

    theta: float
    offset: float

    def at(self, m: int) -> float:
        return math.exp(min(self.offset - self.theta * (m + 1), 0))


class Chernoff:
    """Chernoff bounds on the risk of a shipment of ``search.n`` units.

    Any risks that ``induction`` has already computed are used to lower the constant C.
    """

    def __init__(self, search: PotentialSearch, induction: RiskInduction) -> None:
        self._search, self._induction = search, induction
        self._blocks = [s.step for s in induction.stages if s.step.size > 1]
        self._offsets: dict[float, float] = {}  # for each theta, log C + gamma n

    def _offset(self, potentials: Potentials) -> float:
        """log C + gamma n, for the least C that is known to make the bound true."""
        # With no units to go, C = 1 would do. But a last block that is cut short is not a step of
        # the model, so C allows for the most escapes that any block can have.
        log_c = potentials.theta * max((block.max_escapes for block in self._blocks), default=0)
        if self._induction.covers_a_step:
            log_c = min(log_c, _least_log_c(potentials, self._induction.risks()))
        return log_c + potentials.gamma * self._search.n

    def _bound(self, theta: float, any_state: bool = False) -> Exponential:
        """The bound for this ``theta``, from the plan's start or from the worst state."""
        potentials = self._search.potentials(theta)
        if theta not in self._offsets:
            self._offsets[theta] = self._offset(potentials)
        if not any_state:
            return Exponential(theta, float(self._offsets[theta] + potentials.log_phi[0][0]))
        # A first block that is cut short is not a step of the model, so it is counted apart.
        log_phi = max(map(np.max, potentials.log_phi))
        first_block = max((block.log_moment(theta) for block in self._blocks), default=0)
        return Exponential(theta, float(self._offsets[theta] + log_phi + first_block))

    def bounds(self, any_state: bool) -> tuple[Exponential, ...]:
        """The bound for every theta tried so far. Which of them is least depends on m."""
        return tuple(self._bound(theta, any_state) for theta in self._search.found)

    def escapes(self, theta: float, risk: float) -> float:
        """The m + 1 at which the bound from the plan's start falls to ``risk``."""
        return (self._bound(theta).offset - math.log(risk)) / theta

    def best_theta(self, risk: float, guess: float | None = None) -> float:
        """A theta that nearly minimises ``escapes``.

        It is multiplied or divided by 2 for as long as that helps, and then by smaller factors.
        """
        n, most = self._search.n, max(stage.step.max_escapes for stage in self._induction.stages)
        largest = min(MAX_THETA, MAX_EXPONENT / (most + 1))
        best = guess or min(n**-0.5, largest)
        for ratio in (2, 2**0.5, 2**0.25):
            for factor in (ratio, 1 / ratio):
                # Three digits, so that a theta that was tried before is found in the cache.
                while 1 / n < (trial := float(f"{best * factor:.3g}")) <= largest:
                    if max(self.escapes(trial, risk), 0) >= self.escapes(best, risk):
                        break
                    best = trial
        return best


class ChernoffOnRises(Chernoff):
    """Bounds on what the units beyond an exact induction add to its risk."""

    def _offset(self, potentials: Potentials) -> float:
        gamma, n = potentials.gamma, self._search.n
        # The sum of exp(gamma t) over those units is exp(gamma n) times this geometric series.
        series = math.expm1(-gamma * (n - self._induction.units_left)) / math.expm1(-gamma)
        return _least_log_c(potentials, self._induction.rises()) + gamma * n + math.log(series)


def _least_log_c(potentials: Potentials, stored: Iterable[StoredRisks]) -> float:
    """The log of the least C with which the bound covers all these risks, or rises."""
    theta, gamma, log_phi = potentials
    log_c = -math.inf
    for stage, units_left, low, values in stored:
        m = np.arange(low, low + values.shape[1])
        with np.errstate(divide="ignore"):
            by_count = (np.log(values) + theta * (m + 1)).max(axis=1)
        log_c = max(log_c, (by_count - log_phi[stage][: len(values)]).max() - gamma * units_left)
    return log_c
