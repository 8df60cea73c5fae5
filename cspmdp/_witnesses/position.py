"""The level and count of a simulated inspector, whose results come either at once or late.

Every time (``now``, ``due`` and ``since``) is the number of units submitted up to that moment.
"""

from collections import deque
from dataclasses import dataclass
from typing import NamedTuple

from .._plans.level import Level, wait_name
from .._plans.plan import Plan


class Seen(NamedTuple):
    """The state by which Nature's rule is looked up."""

    level: str
    run: int  # the count: accepted samples in a row, or steps into a wait


class Position:
    """The level and count, when each result is acted on at once."""

    def __init__(self, plan: Plan) -> None:
        self._levels = {level.name: level for level in plan.levels}
        self.level, self.count = plan.levels[0], 0

    def in_force(self, now: int) -> Level:
        """The level that governs the next step: its rate f and, for lots, its n and c."""
        return self.level

    def seen(self, now: int) -> Seen:
        """The state as Nature knows it."""
        return Seen(self.level.name, self.count)

    def record(self, rejected: bool, now: int) -> None:
        """Take the result of a step that has just ended."""
        self.count += 1
        if rejected:
            self.level, self.count = self._levels[self.level.on_defect], 0
        elif self.count == self.level.i:
            self.level, self.count = self._levels[self.level.on_clear], 0


@dataclass(slots=True)
class _Pending:
    """A result that the inspector has not yet been told."""

    due: int
    rejected: bool


class _Wait(NamedTuple):
    """A wait for a late result that will change the inspection. It began at the time ``since``."""

    name: str
    since: int


class LatePosition(Position):
    """The position in a plan whose results reach the inspector late, through a queue.

    Two positions are kept. The inspector's follows the results that have come in, and sets the
    level in force. When it moves to a level that inspects differently, he drops the results that
    are still in the queue.

    ``level`` and ``count`` are the position that Nature sees. She made the units and sees the draw,
    so she knows each result at once, and her position runs ahead of his. When hers comes to a level
    that inspects differently, it stops, and she sees a wait until his has caught up.
    """

    def __init__(self, plan: Plan) -> None:
        super().__init__(plan)
        self._inspector, self._queue = Position(plan), deque[_Pending]()
        self._wait: _Wait | None = None
        self._lot, self._in_blocks = plan.lot_size or 1, plan.sampling != "probability"

    def in_force(self, now: int) -> Level:
        inspector = self._inspector
        while self._queue and self._queue[0].due <= now:
            before = inspector.level
            inspector.record(self._queue.popleft().rejected, now)
            if _inspect_differently(before, inspector.level):
                self._queue.clear()
                self.level, self.count, self._wait = inspector.level, 0, None
        return inspector.level

    def seen(self, now: int) -> Seen:
        if self._wait is None:
            return super().seen(now)
        step = self._lot * (self.level.f.denominator if self._in_blocks else 1)
        return Seen(self._wait.name, (now - self._wait.since) // step)

    def record(self, rejected: bool, now: int) -> None:
        level, due = self.level, now + self.level.delay * self._lot
        # Results reach the inspector in the order of their units. So any earlier result that would
        # be due after this one is brought forward, to arrive with it.
        for earlier in reversed(self._queue):
            if earlier.due <= due:
                break
            earlier.due = due
        self._queue.append(_Pending(due, rejected))
        if self._wait is None:
            super().record(rejected, now)
            if _inspect_differently(level, self.level):
                self._wait = _Wait(wait_name(level.name, self.level.name), now)
                self.level = level


def _inspect_differently(one: Level, other: Level) -> bool:
    return one is not other and (one.f, one.n, one.c) != (other.f, other.n, other.c)
