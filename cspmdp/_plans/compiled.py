"""A plan and its inspector, compiled once into the state machine that every engine reads.

A state is a level and a count. Compiling drops the levels that the start cannot reach, gives each
of the others its way of sampling, and turns each delay into a level of its own: a *wait*, put on
the exit that is late. The checker and the simulator do not use this; they read the plan itself.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from enum import IntEnum
from functools import cached_property
from typing import NamedTuple

from .._base.arithmetic import Convert, unchanged
from .inspector import PERFECT, Inspector
from .level import Level, wait_name
from .plan import Plan, live_levels, topics_of
from .sampling import SAMPLINGS, LookingBack, LotSampling, Sampling, Waiting
from .support import Topic, require_supported


class Ending(IntEnum):
    """How one of White's steps can end: a block, or else a single unit or lot."""

    REJECTED = 0
    ACCEPTED = 1
    SKIPPED = 2  # nothing was inspected


class State(NamedTuple):
    """A level, and its accepted samples in a row. In a wait, the count is of steps gone by."""

    level: str
    count: int  # type: ignore[assignment]  # hides tuple.count, which no one needs here


@dataclass(frozen=True, eq=False)
class CompiledPlan:
    """The live levels and waits of ``plan``, by name. The start is first."""

    plan: Plan
    inspector: Inspector
    samplings: Mapping[str, Sampling]

    @property
    def start(self) -> str:
        return self.plan.levels[0].name

    @cached_property
    def levels(self) -> dict[str, Level]:
        """Each level, with its late exits leading to their waits."""
        return {name: sampling.level for name, sampling in self.samplings.items()}

    def fails(self, level: str, ending: Ending) -> bool:
        """Whether ``ending`` leads to the level's ``on_defect``. In a wait, none does."""
        return ending == Ending.REJECTED and not self.samplings[level].waits

    def after(self, state: State, ending: Ending, steps: int = 1) -> State:
        """The state after so many ``steps`` with one ending. Only the last may leave the level."""
        sampling = self.samplings[state.level]
        if self.fails(state.level, ending):
            return State(sampling.level.on_defect, 0)
        count = state.count + (steps if sampling.waits or ending == Ending.ACCEPTED else 0)
        return (
            State(sampling.level.on_clear, 0)
            if count == sampling.level.i
            else State(state.level, count)
        )

    def computing_in(self, number: Convert) -> "CompiledPlan":
        """The same plan, with every q, w and w' in the arithmetic of ``number``."""
        live = [level for level in self.plan.levels if level.name in self.samplings]
        return replace(self, samplings=samplings_of(self.plan, live, self.inspector, number))


def compile_plan(
    plan: Plan, inspector: Inspector = PERFECT, *asked: Topic, symbols: bool = False
) -> CompiledPlan:
    """Compile ``plan`` in exact arithmetic, unless what is ``asked`` of it is not supported."""
    live = live_levels(plan, symbols=symbols).values()
    require_supported({*asked, *topics_of(plan, live, inspector)})
    return CompiledPlan(plan, inspector, samplings_of(plan, live, inspector))


def samplings_of(
    plan: Plan, levels: Iterable[Level], inspector: Inspector = PERFECT, number: Convert = unchanged
) -> dict[str, Sampling]:
    """The way of sampling at each of ``levels``, followed by the waits on its exits."""
    named = {level.name: level for level in plan.levels}

    def sampling_at(level: Level) -> Sampling:
        draw = SAMPLINGS[plan.sampling](level, inspector, number)
        if plan.lot_size:
            return LotSampling(draw, plan.lot_size)
        looks_back = not draw.in_blocks and level.remainder == "screen" and level.f != 1
        return LookingBack(level, inspector, number) if looks_back else draw

    samplings: dict[str, Sampling] = {}
    for level in levels:
        waits = {target: wait_name(level.name, target) for target in level.late_exits(named)}
        if waits:
            on_clear, on_defect = (waits.get(to, to) for to in (level.on_clear, level.on_defect))
            level = replace(level, on_clear=on_clear, on_defect=on_defect)
        samplings[level.name] = sampling = sampling_at(level)
        for target, name in waits.items():
            # A delay counts units or lots, and is rounded up to whole blocks.
            steps = -(-level.delay // sampling.size) if sampling.in_blocks else level.delay
            wait = replace(level, name=name, i=steps, on_clear=target, on_defect=target, delay=0)
            samplings[name] = Waiting(wait, sampling)
    return samplings
