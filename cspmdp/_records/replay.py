"""Following a plan's rules through a log, to find its state and where the rules were broken."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from typing import NamedTuple

from .._plans.compiled import CompiledPlan, Ending, State
from .._plans.sampling import Sampling

# Each kind of departure, and whether it voids the limit. Those that do not are harmless to it
# because every defective still had at least the plan's chance of being found.
VOIDS = {
    "skipped": True,
    "no sample": True,
    "low rate": True,
    "evenly spaced": True,
    "high rate": False,
    "extra": False,
    "not screened": False,
    "off schedule": False,
}


@dataclass(frozen=True, slots=True)
class Departure:
    """A stretch of a log that does not follow the plan.

    Attributes
    ----------
    kind : str
        ``"skipped"`` (during screening), ``"no sample"`` (in a block), ``"low rate"`` or
        ``"evenly spaced"``, which void the limit; or ``"high rate"``, ``"extra"`` (inspections in
        a block), ``"not screened"`` (the rest of a rejected block) or ``"off schedule"``.
    unit, last_unit : int
        Where it starts and ends, by the log's unit numbers or else counting from 1.
    level : str
        The level in force where it starts.
    message : str
        What is wrong, in words.
    """

    kind: str
    unit: int
    last_unit: int
    level: str
    message: str

    @property
    def voids(self) -> bool:
        """Whether it voids the limit on escapes, and the plan's UAOQL with it."""
        return VOIDS[self.kind]

    def __str__(self) -> str:
        return f"{span('unit', self.unit, self.last_unit)}: {self.message}"


def span(noun: str, first: int, last: int) -> str:
    """Such as "unit 7" or "units 7 to 9"."""
    return f"{noun} {first}" if first == last else f"{noun}s {first} to {last}"


class Log(NamedTuple):
    """The inspected units, by number, within a stretch of production."""

    units: list[int]
    defective: list[bool]
    first: int
    last: int

    @property
    def uninspected(self) -> int:
        return self.last + 1 - self.first - len(self.units)


class Rejection(NamedTuple):
    """A defective found under sampling, or a block with one or more."""

    unit: int
    level: str
    stands_for: float  # its part of the estimate of escapes


class Draw(NamedTuple):
    """A draw that should have been random: from a block, or of the gap up to and with a sample.

    Its ``place`` is the sample's, counting from 1, or 0 if none shows, as when the end of a wait or
    of the log cuts a gap short. If a block had several inspections, the sample is one of those from
    ``place`` to ``place + spread``.
    """

    level: str
    start: int
    length: int
    place: int
    spread: int = 0


class Replay:
    """The inspector's state after a log, and what was seen on the way.

    A unit or block that was wrongly passed over leaves the count as it was. A block counts once,
    however many of its units were inspected, and is rejected if any of them is defective.

    A wait for a late result is replayed as the level just left, so its defectives stand for
    escapes and its draws are tested. But it ends on time, whatever is or is not inspected.
    """

    def __init__(self, compiled: CompiledPlan, log: Log, start: State) -> None:
        self.compiled, self.log, self.state = compiled, log, start
        self.unit = log.first  # where the next step begins; past the end if a block is unfinished
        self.departures: list[Departure] = []
        self.rejections: list[Rejection] = []
        self.draws: list[Draw] = []
        self.reached: dict[str, int] = {}  # the first unit at each level
        self.overestimates = False  # whether a discarded block's escapes were put as if it passed
        self.last_fate = "pass"  # of the rest of the last block that had a sample
        samplings = compiled.samplings
        self._sizes = {name: sampling.step_units for name, sampling in samplings.items()}
        self._by_chance = {
            name for name, sampling in samplings.items() if sampling.inspection_chance < 1
        }

        done = 0  # of the inspected units
        while self.unit <= log.last:
            level, size = self.state.level, self._sizes[self.state.level]
            self.reached.setdefault(level, self.unit)
            sample = log.units[done] if done < len(log.units) else log.last + 1
            if samplings[level].waits and sample >= self.end_of_wait:
                self._pass_over(self.end_of_wait)
            elif sample > log.last:
                self._pass_over(sample)
                break
            else:
                done = self._take_block(done) if size > 1 else self._take_unit(done)

    @property
    def sampling(self) -> Sampling:
        """The way of sampling in force."""
        return self.compiled.samplings[self.state.level]

    @property
    def end_of_wait(self) -> int:
        """The first unit after the wait that is in force."""
        return (
            self.unit + (self.sampling.level.i - self.state.count) * self._sizes[self.state.level]
        )

    def _depart(self, kind: str, first: int, last: int, message: str) -> None:
        """Note a departure, or lengthen the one before if this continues it."""
        before = self.departures[-1] if self.departures else None
        if before and (before.message, before.last_unit) == (message, first - 1):
            self.departures[-1] = replace(before, last_unit=last)
        else:
            self.departures.append(Departure(kind, first, last, self.state.level, message))

    def _pass_over(self, until: int) -> None:
        """Move past the whole steps before unit ``until``, none of which had a sample."""
        level, size = self.state.level, self._sizes[self.state.level]
        if not (steps := (until - self.unit) // size):
            return
        end = self.unit + steps * size
        if level in self._by_chance:
            self.draws.append(Draw(level, self.unit, steps, 0))
        elif size == 1:
            self._depart("skipped", self.unit, end - 1, "not inspected during screening")
        else:
            self._depart("no sample", self.unit, end - 1, f"no sample in a block of {size}")
        self._skip(steps)

    def _skip(self, steps: int) -> None:
        self.unit += steps * self._sizes[self.state.level]
        self.state = self.compiled.after(self.state, Ending.SKIPPED, steps)

    def _end_step(self, next_unit: int, rejected: bool) -> None:
        ending = Ending.REJECTED if rejected else Ending.ACCEPTED
        self.unit, self.state = next_unit, self.compiled.after(self.state, ending)

    def _take_unit(self, done: int) -> int:
        level, unit, defective = self.state.level, self.log.units[done], self.log.defective[done]
        if level in self._by_chance:
            gap = unit + 1 - self.unit
            self.draws.append(Draw(level, self.unit, gap, gap))
            self._skip(gap - 1)
            if defective:
                self.rejections.append(Rejection(unit, level, float(1 / self.sampling.level.f - 1)))
        elif unit > self.unit:
            self._pass_over(unit)
        self._end_step(unit + 1, defective)
        return done + 1

    def _take_block(self, done: int) -> int:
        sampling, level, log = self.sampling, self.state.level, self.log
        sample, size = log.units[done], self._sizes[level]
        self._pass_over(sample)
        start, end = self.unit, self.unit + size
        last, finished = min(end - 1, log.last), end - 1 <= log.last
        inspected = bisect_left(log.units, end, done, min(done + size, len(log.units))) - done
        found = sum(log.defective[done : done + inspected])
        self.last_fate = sampling.level.remainder if found else "pass"

        # Unbiased if the inspected units are a random choice from a block whose rest passes.
        stands_for = found * (size - inspected) / inspected
        if self.last_fate == "screen":
            if inspected < size and finished:
                self._depart("not screened", start, last, "a rejected block was not screened")
            else:  # a block with k is rejected with chance k/N, and otherwise passes all k
                stands_for = size - found
        elif inspected > 1:
            self._depart("extra", start, last, f"more than one inspected in a block of {size}")
        elif sampling.scheduled and sample != end - 1:
            self._depart("off schedule", start, last, f"the sample is not the last of its {size}")
        if finished and not sampling.scheduled:
            place = sample + 1 - start if inspected < size else 0
            spread = log.units[done + inspected - 1] - sample
            self.draws.append(Draw(level, start, size, place, spread))
        if found:
            self.rejections.append(Rejection(sample, level, stands_for))
            self.overestimates |= self.last_fate == "discard"
        self._end_step(end, found > 0)
        return done + inspected
