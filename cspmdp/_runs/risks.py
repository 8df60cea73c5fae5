"""The risks of a shipment: by formula, by induction while that is affordable, or else bounded."""

import math
from bisect import bisect_left
from typing import NamedTuple

from .._base.errors import InputError
from .risk_band import NEGLIGIBLE, RiskBand
from .risk_bound import Chernoff, ChernoffOnRises, Exponential
from .risk_formula import BinomialRisks, binomial_risks
from .risk_induction import Resources, RiskInduction
from .risk_potentials import PotentialSearch
from .stages import RiskStage, units_surely_screened

MAX_UNITS = 10**9
MAX_EXACT = 50_000  # units
# The limits on resources are raised by this factor, because the bands of risks are a little wider
# when blocks may cross the ends of the shipment.
MARGIN = 1.01
USUAL_RESOURCES = Resources(updates=MARGIN * 5e9, stored=MARGIN * 5e7)  # some seconds, and 400 MB
# If the shipment and the plan are both within these sizes, the induction has no limit on its time
# and may use 1 GB. That is enough memory for 50 states with blocks of 250 units.
SURELY_EXACT_UNITS, SURELY_EXACT_STATES = 10_000, 60
FULL_RESOURCES = Resources(updates=math.inf, stored=MARGIN * 125e6)
MAX_BOUNDED_STATES = 50_000

# A bound on the relative error of a risk, from a few rounding errors in each of MAX_EXACT units.
RISK_ROUNDING = 1e-10
# A bound on the absolute error from storing tiny risks as 0, which can happen at every unit.
LEFT_OUT = MAX_UNITS * NEGLIGIBLE
# If Chernoff's bound alone gives a limit within this factor of the mean number of escapes, the
# induction could lower it only a little, and is not run.
SHARP = 1.06


class RiskTable(NamedTuple):
    """The risks at m = ``low``, ``low`` + 1 and so on. They are 1 for lower m, and 0 for higher."""

    low: int
    risks: tuple[float, ...]

    @classmethod
    def of(cls, band: RiskBand) -> "RiskTable":
        return cls(band.low, tuple(band.risks[0].tolist()))

    def at(self, m: int) -> float:
        if m < self.low:
            return 1.0
        return min(self.risks[m - self.low], 1.0) if m - self.low < len(self.risks) else 0.0


class Bounded(NamedTuple):
    """Upper bounds on the risks. At each m, the least of several bounds is taken.

    Attributes
    ----------
    max_escapes : int
        No more units than this can escape, so the risk is 0 from this m on.
    covered : RiskTable
        The risks for as many units as the induction reached.
    rises : tuple of Exponential
        Each bounds what the remaining units add to ``covered``.
    whole : tuple of Exponential
        Each bounds the risk of the whole shipment by itself.
    """

    max_escapes: int
    covered: RiskTable
    rises: tuple[Exponential, ...]
    whole: tuple[Exponential, ...]

    @classmethod
    def by_table(cls, max_escapes: int, table: RiskTable) -> "Bounded":
        """The bound where the induction reached every unit, so that nothing is left to add."""
        return cls(max_escapes, table, rises=(Exponential(theta=0, offset=-math.inf),), whole=())

    def at(self, m: int) -> float:
        if m >= self.max_escapes:
            return 0.0
        bounds = [bound.at(m) for bound in self.whole]
        bounds += [self.covered.at(m) + rise.at(m) for rise in self.rises]
        return min(min(bounds) * (1 + RISK_ROUNDING) + LEFT_OUT, 1.0)


class Exact(NamedTuple):
    """Risks that are exact, apart from rounding. ``allowed`` is 1 minus the confidence."""

    computed: RiskTable | BinomialRisks
    allowed: float

    def at(self, m: int) -> float:
        # A risk that equals the allowed one must not be rounded above it, or the limit would rise.
        risk = self.computed.at(m)
        return self.allowed if math.isclose(risk, self.allowed, rel_tol=RISK_ROUNDING) else risk


Risks = Exact | Bounded


class ShipmentRisks(NamedTuple):
    """The chances of more than m escapes, for the two ways in which a shipment may begin."""

    from_start: Risks
    from_any_state: Risks


def least_limit(risks: Risks, allowed: float, n: int) -> int:
    """The least m whose risk is at most ``allowed``; no more than ``n`` can escape."""
    return bisect_left(range(n), True, key=lambda m: risks.at(m) <= allowed)


def shipment_risks(
    stages: list[RiskStage], n: int, states: int, allowed: float, progress: bool | None
) -> ShipmentRisks:
    """The risks of a shipment of ``n`` units, exact if that is affordable and otherwise bounded.

    ``states`` is the plan's number of states, which helps to decide how much work is affordable.
    ``allowed`` is 1 minus the confidence. Any bounds are made tightest near that risk.
    """
    if formulas := binomial_risks(stages, n):
        return ShipmentRisks(*(Exact(formula, allowed) for formula in formulas))
    induction = RiskInduction(stages)
    if n <= MAX_EXACT:
        small = n <= SURELY_EXACT_UNITS and states <= SURELY_EXACT_STATES
        induction.run(n, FULL_RESOURCES if small else USUAL_RESOURCES, progress)
    if induction.units_left < n or not induction.exact:
        return bounded_risks(induction, n, allowed, progress)
    bands = induction.from_start(), induction.from_any_state()
    return ShipmentRisks(*(Exact(RiskTable.of(band), allowed) for band in bands))


def bounded_risks(
    induction: RiskInduction, n: int, allowed: float, progress: bool | None
) -> ShipmentRisks:
    """Bounds for ``n`` units. An induction that has not been run is run only if it would help."""
    if (states := sum(stage.counts for stage in induction.stages)) > MAX_BOUNDED_STATES:
        raise InputError(
            f"this shipment is too long for an exact limit, and a bound needs a plan of at most "
            f"{MAX_BOUNDED_STATES:,} states, not {states:,}"
        )
    search = PotentialSearch(induction.stages, n)
    if not induction.units_left and not _sharp(search, induction, allowed):
        induction.run(MAX_EXACT, USUAL_RESOURCES, progress)
    # A thinned history means a very long stage. The shipment then holds few rejections, which
    # makes Chernoff's bound loose, so the induction is taken as far as it can go.
    if not induction.exact:
        induction.run(n, USUAL_RESOURCES, progress)
    start, anywhere = RiskTable.of(induction.from_start()), RiskTable.of(induction.from_any_state())
    unscreened = n - units_surely_screened(induction.stages, n)
    if induction.units_left == n:
        return ShipmentRisks(Bounded.by_table(unscreened, start), Bounded.by_table(n, anywhere))

    whole, rises = Chernoff(search, induction), None
    theta = whole.best_theta(allowed)
    if induction.exact and induction.covers_a_step:
        rises = ChernoffOnRises(search, induction)
        # Half of the allowed risk is left for the units that the induction has covered.
        rises.best_theta(allowed / 2, theta)

    def bounded(max_escapes: int, covered: RiskTable, any_state: bool) -> Bounded:
        on_rises = rises.bounds(any_state) if rises else ()
        return Bounded(max_escapes, covered, on_rises, whole.bounds(any_state))

    return ShipmentRisks(bounded(unscreened, start, False), bounded(n, anywhere, True))


def _sharp(search: PotentialSearch, induction: RiskInduction, allowed: float) -> bool:
    """Whether Chernoff's bound alone gives a limit near the mean escapes, and so nearly exact."""
    plain = Chernoff(search, induction)
    theta = plain.best_theta(allowed)
    # As theta falls to 0, gamma / theta tends to the greatest mean number of escapes for each unit.
    mild = search.potentials(theta / 4)
    return plain.escapes(theta, allowed) <= max(SHARP * search.n * mild.gamma / mild.theta, 1)
