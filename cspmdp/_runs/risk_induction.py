"""The exact risk of a shipment, by backward induction on (state, escapes still allowed).

With t units to go, V_t(j, m) is the greatest chance of more than m further escapes from state j.
It is 1 for m < 0, V_0 is 0 for m >= 0, and

    V_t(j, m) = max over decisions of E V_{t - units}(next state, m - escapes).

The chapter "One shipment" explains the method. A *stage* is a level of the plan, or a wait for a
late result. Most stages have a row of risks for each of their counts. But a run of screening, or a
wait under probability sampling, leaves Nature nothing to decide. Such a stage is *crossed* in one
step, and stores only the risks on entering the stage that follows it.
"""

from collections.abc import Iterator
from functools import reduce
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .._base.extended_float import Floats
from .._base.progress import progress_bar
from .escapes import EscapeStep
from .risk_band import BandHistory, RiskBand
from .risk_wait import WaitEscapes
from .stages import RiskStage

STEP_ERROR = 1e-13  # relative, in one step: from trimming a band, and from rounding
TRIM_EVERY = 8  # units; finding the band's ends costs about as much as a step
CALL_COST = 2000  # a call to numpy takes about as long as this many updates of a risk
PRODUCTS_PER_UPDATE = 8  # a convolution does about so many products in the time of one update

# When memory is short, the history of a crossed stage is thinned, but never below this many bands.
# The band that stands in for a dropped one then shortens the stage by at most 1% of its length.
FEWEST_KEPT = 100


class Resources(NamedTuple):
    """The most that an induction may use: ``updates`` of a risk in all, and risks ``stored``."""

    updates: float
    stored: float


class StoredRisks(NamedTuple):
    """Risks that the induction has computed, or their rises, in the form that a bound needs.

    Attributes
    ----------
    stage : int
        The index of the stage.
    units_left : int
        The t of these values.
    low : int
        The m of the first column. No value for a lower m exceeds the one in that column, and the
        values past the last column are negligible. So a bound need cover only these columns.
    values : array of shape (rows, width)
        The rows are the stage's counts, from 0; there may be only the first.
    """

    stage: int
    units_left: int
    low: int
    values: Floats


class RiskInduction:
    """The risks from every state, for more and more units to go.

    Attributes
    ----------
    stages : list of RiskStage
    units_left : int
        The t that the induction has reached.
    updates : int
        The work done so far, in updates of one risk.
    """

    def __init__(self, stages: list[RiskStage]) -> None:
        self.stages, self.units_left, self.updates = stages, 0, 0
        reach = [1] * len(stages)  # for each stage, the units in the longest step that enters it
        for stage in stages:
            for target in () if stage.is_crossed else (stage.on_clear, stage.on_defect):
                reach[target] = max(reach[target], stage.step.size)
        # A move enters a stage at count 0, so that row has a history of its own.
        self._entries = [BandHistory(1, units) for units in reach]
        # Each stage has a second history, of the risks at all its counts. For a stage that is
        # crossed in one step, this history holds the risks on entering the next stage instead.
        self._own = [BandHistory(1 if s.is_crossed else s.counts, s.stride) for s in stages]
        self._crossed = [h for h, stage in zip(self._own, stages, strict=True) if stage.is_crossed]
        self._waits = {j: WaitEscapes() for j, stage in enumerate(stages) if stage.is_unit_wait}

    @property
    def exact(self) -> bool:
        """False if a history had to be thinned, so that the risks are only upper bounds."""
        return all(history.spacing == 1 for history in self._crossed)

    @property
    def covers_a_step(self) -> bool:
        """Whether it has gone at least as far as the longest step.

        Every longer shipment must then pass through a state and a t whose risks are stored.
        """
        return self.units_left >= max(stage.stride for stage in self.stages)

    def run(self, n: int, allowed: Resources, progress: bool | None) -> None:
        """Go on to ``n`` units, or until the ``allowed`` resources are used up."""
        with progress_bar(n - self.units_left, " units", progress) as bar:
            while self.units_left < n and self._can_go_on(allowed):
                self.units_left += 1
                bands = [self._next_band(place) for place in range(len(self.stages))]
                entries = [band.first_row() for band in bands]
                for place, stage in enumerate(self.stages):
                    self._entries[place].append(entries[place])
                    kept = entries[stage.on_clear] if stage.is_crossed else bands[place]
                    self._own[place].append(kept)
                bar.update()

    def _can_go_on(self, allowed: Resources) -> bool:
        """Whether there is time and memory for another unit, if need be by thinning a history."""
        if self.updates >= allowed.updates:
            return False
        if sum(history.stored for history in (*self._entries, *self._own)) < allowed.stored:
            return True
        longest = max(self._crossed, key=lambda history: history.stored, default=None)
        if longest is None or len(longest.bands) < 2 * FEWEST_KEPT:
            return False
        longest.thin()
        return True

    def _next_band(self, place: int) -> RiskBand:
        """The risks at the stage with this index, with ``units_left`` to go."""
        stage, t = self.stages[place], self.units_left
        self.updates += CALL_COST
        if stage.is_screening_run:
            return self._own[place][max(t - stage.stride, 0)]
        if stage.is_unit_wait:
            if t <= stage.counts:  # the shipment ends within the wait
                self._waits[place] = self._waits[place].one_more(*stage.escape_chances)
            return self._across_wait(place, self._waits[place])
        return self._step_back(place, stage.step if stage.step.size <= t else stage.last_part(t))

    def _across_wait(self, place: int, escapes: WaitEscapes) -> RiskBand:
        """One row of risks, for the wait at index ``place`` with ``escapes.units`` units to run."""
        band = escapes.risk(self._own[place][self.units_left - escapes.units])
        self.updates += band.risks.size * len(escapes.chances) // PRODUCTS_PER_UPDATE + CALL_COST
        return band

    def _step_back(self, place: int, step: EscapeStep) -> RiskBand:
        """The risks at every count of a stage, from the risks after ``step``."""
        stage, later = self.stages[place], self.units_left - step.size
        own = self._own[place][later]
        cleared, restarted = (self._entries[j][later] for j in (stage.on_clear, stage.on_defect))
        low = min(own.low, cleared.low, restarted.low)
        high = max(own.high, cleared.high, restarted.high) + step.max_escapes
        # A row for each count, then one for clearing and one for a defective. A good sample moves
        # down one row, and so from the last count to clearing.
        after = np.empty((stage.counts + 2, high - low + step.max_escapes))
        own.write(after[:-2], low - step.max_escapes)
        cleared.write(after[-2:-1], low - step.max_escapes)
        restarted.write(after[-1:], low - step.max_escapes)
        skipped, accepted, rejected = after[:-2], after[1:-1], after[-1:]
        if stage.sampling.waits:  # whatever happens, the wait is one step nearer its end
            skipped = rejected = accepted
        band = RiskBand(low, step.risk(skipped, accepted, rejected))
        self.updates += step.cost * (band.risks.size + CALL_COST)
        return band.trimmed() if step.size > 1 or self.units_left % TRIM_EVERY == 0 else band

    def from_start(self) -> RiskBand:
        """The risks from the plan's start, as one row."""
        return self._entries[0][self.units_left]

    def from_any_state(self) -> RiskBand:
        """The greatest risks over all states, and over all places within a block, as one row."""
        return reduce(RiskBand.greatest, self._from_each_state(), self.from_start())

    def _from_each_state(self) -> Iterator[RiskBand]:
        """Bands that between them cover every state in which a shipment can begin."""
        t = self.units_left
        for place, stage in enumerate(self.stages):
            # For a run of screening this is the risk at its end, which is the worst place in it.
            yield self._own[place][t]
            if stage.is_unit_wait:
                escapes = WaitEscapes()
                while escapes.units < min(stage.counts, t):
                    escapes = escapes.one_more(*stage.escape_chances)
                    yield self._across_wait(place, escapes)
            elif stage.runs_on and not stage.is_screening_run:
                for size in range(1, min(stage.step.size, t + 1)):
                    yield self._step_back(place, stage.first_part(size))

    def _histories(self) -> Iterator[tuple[int, BandHistory]]:
        """Each history, with the index of the stage whose risks it holds."""
        for place, stage in enumerate(self.stages):
            yield place, self._entries[place]
            yield stage.on_clear if stage.is_crossed else place, self._own[place]

    def risks(self) -> Iterator[StoredRisks]:
        """Upper bounds on all the risks that the induction would need in order to go on."""
        for place, history in self._histories():
            for t, band in history.bands.items():
                risks = band.padded(band.low - 1, band.high)
                # In a thinned history a band also stands for those that were dropped before it.
                yield StoredRisks(place, t - history.spacing + 1, band.low - 1, risks)

    def rises(self) -> Iterator[StoredRisks]:
        """The rises V_t - V_{t-1} of those risks. The induction must be exact."""
        for place, history in self._histories():
            for (_, before), (t, band) in pairwise(history.bands.items()):
                low, high = min(before.low, band.low) - 1, max(before.high, band.high)
                rises = band.padded(low, high) * (1 + STEP_ERROR) - before.padded(low, high)
                yield StoredRisks(place, t, low, np.maximum(rises, 0))
