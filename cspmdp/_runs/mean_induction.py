"""The expected totals of a run, by backward induction on the plan's decision model.

With t units to go, the most that Nature can expect from state j is V_0 = 0 and

    V_t(j) = max over decisions k of (w_jk - g w'_jk + sum over m of q_jm(k) V_{t - units}(m)),

where a step uses up one unit, or one block. In White's notation, w is the expected number of
defectives that go out in the step, w' that of all the units that go out, and q the chance of moving
to state m. The constant g is a trial value of the outgoing quality, or 0 to maximise w alone. A
steady process is a model with one decision.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import accumulate
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from .._base.errors import InputError
from .._base.extended_float import Floats
from .._base.progress import progress_bar
from .._plans.compiled import compile_plan
from .._plans.inspector import Inspector, Step
from .._plans.plan import Plan
from .._plans.rules import Schedule
from .._plans.sampling import Sampling
from .._plans.support import Topic
from ..models._from_plan import Decisions, assemble, in_whites_steps, natures_decisions
from ..models._model import check_size

MAX_WORK = 10**10  # units times pairs of state and decision
MAX_HELD = 10**8  # entries of a table kept in memory
MAX_BLOCK = 10**4
PROGRESS_EVERY = 1024  # units; moving the bar costs about as much as a step
# A matrix is squared only while it has fewer nonzero entries than this. Multiplying by such a
# matrix takes little longer than the call to scipy itself.
FEW_ENTRIES = 5000

Total = Literal["w", "w_prime", "inspected"]  # fields of a Step


@dataclass(frozen=True)
class Run:
    """The first ``n`` units from a steady process, or from Nature if ``p`` is None."""

    plan: Plan
    n: int
    inspector: Inspector
    p: Fraction | None = None


class _SameLength(NamedTuple):
    """The states whose steps use equally many units, and so have equally many decisions."""

    units: int
    states: NDArray[np.intp] | slice
    q: sparse.csr_array  # shape (decisions * states, all states), with the states varying fastest
    rewards: Floats  # shape (decisions, states, totals)
    places: NDArray[np.intp]  # 0, 1, ... for each of the states


class MeanInduction:
    """The backward induction for one run, from its last unit back to its first."""

    def __init__(self, run: Run, progress: bool | None) -> None:
        self.run, self._progress = run, progress
        compiled = compile_plan(run.plan, run.inspector, Topic.SHORT_RUN)
        # A count beyond n is never reached, so a level needs at most n of them.
        self._levels = [replace(level, i=min(level.i, run.n)) for level in compiled.levels.values()]
        self._samplings = list(compiled.samplings.values())
        self._longest = min(max(sampling.step_units for sampling in self._samplings), run.n)
        self._counts = [level.i for level in self._levels]
        self._states = sum(self._counts)
        self._check_size()

    def _check_size(self) -> None:
        pairs = self._states
        if self.run.p is None:
            cuts = zip(self._counts, self._cut(self.run.n), strict=True)
            pairs = sum(counts * (cut.highest + 1) for counts, cut in cuts)
        check_size(pairs)
        work = self.run.n * pairs
        if work > MAX_WORK or self._longest > min(MAX_BLOCK, MAX_HELD // self._states):
            raise InputError(
                f"the run is too large: units times pairs of state and decision may be at most "
                f"{MAX_WORK:.0e} (here {work:.1e}), a block {MAX_BLOCK:,} units, and a block "
                f"times the states {MAX_HELD:.0e}; long runs are close to the long-run limits"
            )

    def _cut(self, left: int) -> list[Sampling]:
        """Each level's sampling with ``left`` units to go, which may cut its block short."""
        return [sampling.cut(min(sampling.step_units, left)) for sampling in self._samplings]

    def _decisions(self, sampling: Sampling) -> Decisions:
        """Nature's decisions at one level, or the single decision of a steady process."""
        if self.run.p is None:
            return natures_decisions(sampling)
        step = sampling.steady(self.run.p, 1 - self.run.p)
        return in_whites_steps(sampling, Step(*np.array(step, object)[:, None]))

    def _steps(self, left: int, totals: Sequence[Total]) -> list[_SameLength]:
        """The decision model with ``left`` units to go, grouped by the length of a step."""
        samplings = self._cut(left)
        decisions = [self._decisions(sampling) for sampling in samplings]
        model = assemble(self._levels, decisions, lambda level: level.i)
        by_level = (np.column_stack([getattr(d.step, name) for name in totals]) for d in decisions)
        all_rewards = np.concatenate(
            [np.tile(rows, (i, 1)) for rows, i in zip(by_level, self._counts, strict=True)]
        )
        lengths = np.repeat([sampling.step_units for sampling in samplings], self._counts)
        groups = []
        for units in np.unique(lengths).tolist():
            states = np.flatnonzero(lengths == units)
            pairs = np.flatnonzero(lengths[model.state] == units).reshape(len(states), -1).T
            where = slice(None) if len(states) == self._states else states  # a slice is faster
            q, rewards = model.q[pairs.ravel()], np.ascontiguousarray(all_rewards[pairs])
            groups.append(_SameLength(units, where, q, rewards, np.arange(len(states))))
        return groups

    def expect(
        self, *totals: Total, g: float = 0.0, decisions: NDArray[np.uint16] | None = None
    ) -> list[float]:
        """The expected ``totals`` of the whole run from the plan's start, each a number of units.

        Nature maximises the first total minus ``g`` times the second. If ``decisions`` is given, it
        must have shape (n, states), and entry (t - 1, j) is set to her choice in state j with t
        units to go.
        """
        if self.run.p is not None and self._longest == 1:
            return self._by_squaring(*self._steps(1, totals))
        # With several totals, all must follow the decision that is best for the first. With one
        # total, or one decision, the maximum will do, and that is faster.
        maximum_suffices = decisions is None and (self.run.p is not None or len(totals) == 1)
        window = self._longest + 1  # V is kept as far back as a step reaches
        values = np.zeros((window, self._states, len(totals)))
        with progress_bar(self.run.n, " units", self._progress) as bar:
            for left in range(1, self.run.n + 1):
                if left <= self._longest:
                    steps = self._steps(left, totals)
                now = values[left % window]
                for units, states, q, rewards, places in steps:
                    # The action values, of shape (decisions, states, totals).
                    worth = rewards + (q @ values[(left - units) % window]).reshape(rewards.shape)
                    if maximum_suffices:
                        now[states] = worth.max(axis=0)
                        continue
                    score = worth[..., 0] - g * worth[..., 1] if g else worth[..., 0]
                    best = score.argmax(axis=0)
                    now[states] = worth[best, places]
                    if decisions is not None:
                        decisions[left - 1, states] = best
                if not left % PROGRESS_EVERY:
                    bar.update(PROGRESS_EVERY)
        return [float(total) for total in values[self.run.n % window, 0]]

    def _by_squaring(self, step: _SameLength) -> list[float]:
        """The expected totals for a steady process, by repeated squaring.

        Every step is the same map, V <- r + Q V. Two of them make V <- (r + Q r) + Q^2 V, which
        halves the number of steps. That is repeated for as long as the matrix stays sparse.
        """
        q, (rewards,), steps_left = step.q, step.rewards, self.run.n
        values = np.zeros_like(rewards)
        while steps_left > 1 and q.nnz < FEW_ENTRIES:
            if steps_left % 2:
                values = rewards + q @ values
            q, rewards, steps_left = q @ q, rewards + q @ rewards, steps_left // 2
        with progress_bar(steps_left, " steps", self._progress) as bar:
            for _ in range(steps_left):
                values = rewards + q @ values
                bar.update()
        return [float(total) for total in values[0]]

    def schedule(self, g: float) -> Schedule:
        """Nature's rule that maximises the expected w - g w'."""
        if self.run.n * self._states > MAX_HELD:
            raise InputError(
                f"the rule has a decision for each of {self.run.n:,} units and {self._states:,} "
                f"states, and at most {MAX_HELD:.0e} are kept; ask for that of a shorter run"
            )
        decisions = np.empty((self.run.n, self._states), np.uint16)
        self.expect("w", "w_prime", g=g, decisions=decisions)
        starts = accumulate(self._counts, initial=0)
        first = {level.name: start for level, start in zip(self._levels, starts, strict=False)}
        return Schedule(self.run.plan, self.run.n, first, decisions)
