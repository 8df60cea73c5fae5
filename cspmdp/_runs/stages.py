"""A plan in the form that the shipment's risks need: a list of stages.

A *stage* is a level of the plan, or a wait for a late result.
"""

import heapq
import math
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from .._plans.compiled import CompiledPlan
from .._plans.sampling import Sampling
from .escapes import (
    EscapeStep,
    FloodedPart,
    HiddenBlock,
    SampledAlready,
    ScreeningRun,
    SteadyBlock,
    Unit,
    Weights,
    own_sample,
)


@dataclass(frozen=True)
class RiskStage:
    """One level or wait.

    Attributes
    ----------
    counts : int
        Its number of states. In a level the count rises with each good sample, and in a wait with
        every step.
    on_clear, on_defect : int
        The indices of the stages that follow the last count, and a rejected sample.
    step : EscapeStep
        One unit or block of it.
    sampling : Sampling
    p : Fraction or None
        The defect rate of a steady process; None for any process.
    runs_on : bool
        Whether blocks may cross the ends of the shipment.
    """

    counts: int
    on_clear: int
    on_defect: int
    step: EscapeStep
    sampling: Sampling
    p: Fraction | None
    runs_on: bool

    @property
    def is_screening_run(self) -> bool:
        """Whether the whole stage is a fixed number of inspected units, so that none escapes."""
        return isinstance(self.step, ScreeningRun)

    @property
    def is_unit_wait(self) -> bool:
        """Whether it is a wait in which each unit is drawn, or skipped, by itself."""
        return self.sampling.waits and isinstance(self.step, Unit)

    @property
    def is_crossed(self) -> bool:
        """Whether the induction crosses the whole stage in one step."""
        return self.is_screening_run or self.is_unit_wait

    @property
    def stride(self) -> int:
        """The units in one step of the induction."""
        return self.counts if self.is_unit_wait else self.step.size

    @property
    def escape_chances(self) -> tuple[float, float]:
        """The chances that one unit of a wait escapes, and that it does not."""
        escapes = (1 - self.sampling.level.f) * (1 if self.p is None else self.p)
        return float(escapes), float(1 - escapes)

    def weights(self, theta: float) -> Weights:
        """The step's :class:`Weights` at ``theta``.

        In a wait every outcome raises the count, so all of the weight is put under ``accepted``.
        """
        weights = self.step.weights(theta)
        total = np.sum(weights, axis=0)
        return Weights(0 * total, total, 0 * total) if self.sampling.waits else weights

    def last_part(self, size: int) -> EscapeStep:
        """The first ``size`` units of a block, where the shipment ends before the block does."""
        sampling, passes = self.sampling, self.sampling.level.remainder == "pass"
        if not self.runs_on:
            return own_sample(sampling, self.p, size)
        inside = 0 if sampling.scheduled else size / sampling.step_units
        if self.p is not None:
            return SteadyBlock(size, passes, self.p, inside)
        # A rejection can no longer cost Nature any screening within the shipment. So she makes all
        # these units defective, unless a rejection would also stop them from going out.
        if passes:
            return FloodedPart(size, passes, inside)
        return HiddenBlock(size, sampling.step_units, passes)

    def first_part(self, size: int) -> EscapeStep:
        """The last ``size`` units of a block that began before the shipment.

        Under in-line sampling the worst case is that the block's sample was taken before the
        shipment began, so that none of these units is inspected as the sample.
        """
        sampling, passes = self.sampling, self.sampling.level.remainder == "pass"
        inside = size / sampling.step_units if sampling.hidden else 0
        if sampling.scheduled:
            return own_sample(sampling, self.p, size)
        if self.p is None:
            return FloodedPart(size, passes, inside)
        return (SteadyBlock if sampling.hidden else SampledAlready)(size, passes, self.p, inside)


def stages(compiled: CompiledPlan, n: int, p: Fraction | None, runs_on: bool) -> list[RiskStage]:
    """The stages for ``n`` units at the steady defect rate ``p``, or from any process if None.

    If production ``runs_on``, blocks may cross both ends of the shipment. If not, it begins with a
    new block, and a last one that is cut short has its own sample. The plan starts in stage 0.
    """
    index = {name: place for place, name in enumerate(compiled.levels)}
    found = []
    for name, sampling in compiled.samplings.items():
        level = sampling.level
        # No block of more than n units can be finished, so any such block is cut to n + 1.
        step = own_sample(sampling, p, min(sampling.step_units, n + 1))
        # All counts from which the level cannot be cleared within n units have the same risks, so
        # only one of them is kept.
        counts = min(level.i, math.ceil(n / step.size) + 1)
        # Two kinds of fully inspected stage last a fixed number of units, and so become one step.
        # One is a wait. The other is a screening level that a defective would only restart, when
        # Nature chooses the units: she gains nothing from a defective there, so she submits none.
        if level.f == 1 and (sampling.waits or (p is None and level.on_defect == name)):
            counts, step = 1, ScreeningRun(min(level.i, n))
        moves = index[level.on_clear], index[level.on_defect]
        found.append(RiskStage(counts, *moves, step, sampling, p, runs_on))
    return found


def units_surely_screened(stages: list[RiskStage], n: int, start: int = 0) -> int:
    """How many of the first ``n`` units from the stage ``start`` are inspected in any case.

    This is the shortest path, in units, from there to a stage from which a unit can escape. It is
    found by Dijkstra's algorithm.
    """
    queue, seen = [(0, start)], set()
    while queue:
        units, place = heapq.heappop(queue)
        stage = stages[place]
        if stage.step.max_escapes:
            return min(units, n)
        if place not in seen:
            seen.add(place)
            heapq.heappush(queue, (units + stage.counts * stage.step.size, stage.on_clear))
            if not stage.is_screening_run:
                heapq.heappush(queue, (units + 1, stage.on_defect))
    return n
