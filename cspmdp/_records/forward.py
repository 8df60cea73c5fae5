"""The distribution of a plan's state, carried forward along units of known quality.

``mass[t, j]`` is the chance that a step (a unit, or a block) begins at unit t in state j, which is
a level and a count. The step's units are known, so the chances of its three endings are too:

    rejected    chance * share
    accepted    chance * (1 - share)
    skipped     1 - chance

Here ``chance`` is that the step has a sample, and ``share`` is the defectives' share of the units
that could be the sample. Each ending passes its part of the mass on to the successor state, at the
unit where the next step begins. This is the forward equation of a Markov chain whose matrix changes
from unit to unit.

A state for every count would be slow where i is large. Such a level is *pooled*: it has one state
for all its counts, and a :class:`Release` that says how much of that mass clears at each unit.
Whatever enters takes at least i units to clear, so that can be worked out a batch of units ahead.
A long wait for a late result is pooled in the same way, so its cost does not grow with the delay.
"""

from itertools import accumulate
from typing import NamedTuple, Protocol

import numpy as np

from .._base.errors import InputError
from .._base.extended_float import Floats
from .._base.progress import progress_bar
from .._plans.compiled import CompiledPlan, Ending, State
from .._plans.sampling import Sampling
from .inspections import Integers

MOST_COUNTS = 64  # a level with a larger i is pooled; about where that becomes the faster way
BATCH_UNITS = 256  # units whose chances are worked out together
BATCH_ENTRIES = 2**18  # and fewer if their moves would outgrow the processor's cache
LEAST_MASS = 1e-150  # smaller chances are dropped, since arithmetic near underflow is slow

MAX_UNIT_STATES = 5 * 10**9  # units times states
COUNTS_PER_STATE = 50  # so many pooled counts under probability sampling cost as much as a state
MAX_CHANCES = 5 * 10**7  # chances kept in memory


class Expected(NamedTuple):
    """Expected counts for each unit. A block's are entered at its first unit."""

    escapes: Floats
    inspected: Floats
    discarded: Floats


class Qualities:
    """The units' qualities, with a running total that counts the defectives in any block."""

    def __init__(self, defective: Integers) -> None:
        self.defective, self.n = defective, len(defective)
        self.before = np.concatenate([[0], np.cumsum(defective)])

    def blocks(
        self, start: Integers, size: Integers | int, scheduled: bool
    ) -> tuple[Integers, Integers, Floats]:
        """The units and defectives in each block, and the chance that its sample is defective."""
        end = np.minimum(start + size, self.n)
        units, defectives = end - start, self.before[end] - self.before[start]
        return units, defectives, 1.0 * self.defective[end - 1] if scheduled else defectives / units


class Release(Protocol):
    """The counts within a pooled level."""

    def cleared(self, start: int, stop: int) -> Floats:
        """The mass that clears the level as each of the units from ``start`` to ``stop`` ends."""

    def enter(self, start: int, mass: Floats) -> None:
        """Take in the mass that entered the level at each of those units."""


class TimedRelease:
    """Every step counts or fails, so what enters at unit s clears just i steps later, or never."""

    def __init__(self, sampling: Sampling, history: Qualities) -> None:
        size, n = sampling.step_units, history.n
        self._span = sampling.level.i * size  # in units
        _, _, share = history.blocks(np.arange(n), size, sampling.scheduled)
        if sampling.waits:  # which cannot fail
            share = np.zeros(n)

        def over_i_steps(values: Floats) -> Floats:
            """values[s] + values[s + size] + ..., to i terms, for each s that can clear."""
            padded = np.concatenate([np.zeros(size), values, np.zeros(-n % size)])
            totals = padded.reshape(-1, size).cumsum(axis=0).ravel()
            return totals[self._span : n + 1] - totals[: n + 1 - self._span]

        # The chance of i accepted samples is a product, taken as a sum of logarithms. Steps that
        # are certain to be rejected have no logarithm, and are counted apart.
        certain = share == 1
        survival = np.exp(over_i_steps(np.log1p(-np.where(certain, 0, share))))
        self._due = np.zeros(n)  # by the unit at whose end it clears
        self._due[self._span - 1 :] = np.where(over_i_steps(1.0 * certain), 0, survival)

    def cleared(self, start: int, stop: int) -> Floats:
        return self._due[start:stop]

    def enter(self, start: int, mass: Floats) -> None:
        due = self._due[start + self._span - 1 :][: len(mass)]
        due *= mass[: len(due)]


class ChanceRelease:
    """Each unit is sampled with chance f.

    Over g good units and d defectives, a share (1 - f)^d of the mass stays, and its counts rise
    by a Binomial(g, f) number.
    """

    def __init__(self, sampling: Sampling, history: Qualities, batch: int) -> None:
        self._f, self._history = float(sampling.level.f), history
        self._counts = np.zeros(sampling.level.i)
        self._binomial = np.zeros((batch + 1, batch + 1))  # by g, then by the rise
        self._binomial[0, 0] = 1
        for g in range(batch):
            self._binomial[g + 1] = (1 - self._f) * self._binomial[g]
            self._binomial[g + 1, 1:] += self._f * self._binomial[g, :-1]
        self._binomial[self._binomial < LEAST_MASS] = 0

    def _so_far(self, start: int, stop: int) -> tuple[Integers, Integers]:
        """The good units and the defectives from ``start`` up to each unit, and up to ``stop``."""
        defectives = self._history.before[start : stop + 1] - self._history.before[start]
        return np.arange(stop - start + 1) - defectives, defectives

    def cleared(self, start: int, stop: int) -> Floats:
        good, defectives = self._so_far(start, stop)
        at_last_count = self._binomial @ self._counts[::-1][: len(self._binomial)].copy()
        staying = (1 - self._f) ** defectives[:-1]
        return np.diff(good) * self._f * staying * at_last_count[good[:-1]]

    def enter(self, start: int, mass: Floats) -> None:
        good, defectives = self._so_far(start, start + len(mass))
        staying = (1 - self._f) ** (defectives[-1] - defectives[:-1])
        rise = self._binomial[good[-1], : good[-1] + 1]
        counts = np.convolve(self._counts, rise)[: len(self._counts)] * staying[0]
        by_good_units = np.bincount(good[-1] - good[:-1], mass * staying, len(self._binomial))
        counts[: len(self._binomial)] += by_good_units @ self._binomial
        counts[counts < LEAST_MASS] = 0
        self._counts = counts


class StateColumns:
    """The states of a plan as the columns of ``mass``, and the moves between them.

    After the states comes one more column for each pooled level, with the mass just entering it.
    """

    def __init__(self, compiled: CompiledPlan, n: int) -> None:
        self.compiled, levels, samplings = compiled, compiled.levels, compiled.samplings
        # The count is of no account where clearing leads back to the level, or comes too late.
        counted = [
            name
            for name, level in levels.items()
            if level.on_clear != name and level.i * samplings[name].step_units < n
        ]
        self.pooled = {name: samplings[name] for name in counted if levels[name].i > MOST_COUNTS}
        self._widths = {name: levels[name].i for name in counted if name not in self.pooled}
        *self.firsts, self.states = accumulate((self._widths.get(v, 1) for v in levels), initial=0)
        self.first = dict(zip(levels, self.firsts, strict=True))
        self.entering = {name: self.states + j for j, name in enumerate(self.pooled)}
        self.width = self.states + len(self.pooled)
        self.sizes = np.array([min(sampling.step_units, n) for sampling in samplings.values()])

    def entry(self, level: str) -> list[int]:
        """The columns that gain whatever enters ``level``."""
        return [self.first[level], *([self.entering[level]] if level in self.entering else [])]

    def _after(self, state: State, ending: Ending) -> list[int]:
        """The columns that gain the mass of a step with this ending."""
        stays = not self.compiled.fails(state.level, ending)
        if stays and state.level not in self._widths:  # only a Release clears such a level
            return [self.first[state.level]]
        level, count = self.compiled.after(state, ending)
        return [self.first[level] + count] if count else self.entry(level)

    def moves(self) -> tuple[Integers, Integers, Integers]:
        """Each move's source column, its target, and where to find its chance.

        The target is a place in the flattened rows that start with the source's own. The chances
        are laid out by ending, and within that by level.
        """
        samplings = self.compiled.samplings
        moves = [
            (self.first[name] + count, size * self.width + target, ending * len(samplings) + place)
            for place, (name, size) in enumerate(zip(samplings, self.sizes, strict=True))
            for count in range(self._widths.get(name, 1))
            for ending in Ending
            if ending != Ending.SKIPPED or samplings[name].inspection_chance < 1
            for target in self._after(State(name, count), ending)
        ]
        sources, targets, chances = np.array(moves).T.copy()
        return sources, targets, chances

    def check_size(self, n: int) -> None:
        """Refuse work that would take more than a minute or two, or fill the memory."""
        by_chance = [
            sampling.level.i for sampling in self.pooled.values() if sampling.count_chance < 1
        ]
        states = self.states + sum(max(i, 4 * BATCH_UNITS) for i in by_chance) // COUNTS_PER_STATE
        held = 2 * int(self.sizes.max()) * self.width + len(by_chance) * BATCH_UNITS**2
        held += (len(self.pooled) - len(by_chance)) * n
        if n * states > MAX_UNIT_STATES or held > MAX_CHANCES:
            raise InputError(
                "the backtest is too large: units times states may be at most "
                f"{MAX_UNIT_STATES:.0e} (here {n * states:.1e}), and the chances held in memory "
                f"{MAX_CHANCES:.0e} (here {held:.1e}); try a shorter history"
            )


def _release(sampling: Sampling, history: Qualities, batch: int) -> Release:
    if sampling.count_chance < 1:
        return ChanceRelease(sampling, history, batch)
    return TimedRelease(sampling, history)


def carry_forward(compiled: CompiledPlan, history: Qualities, progress: bool | None) -> Expected:
    """The expected counts along ``history``, from the plan's start."""
    n, samplings = history.n, compiled.samplings.values()
    columns = StateColumns(compiled, n)
    columns.check_size(n)
    sources, targets, endings = columns.moves()
    soonest_cleared = (sampling.level.i - 1 for sampling in columns.pooled.values())
    batch = min(BATCH_UNITS, max(BATCH_ENTRIES // len(sources), 1), *soonest_cleared)
    releases = {
        name: _release(sampling, history, batch) for name, sampling in columns.pooled.items()
    }
    chance = np.array([float(sampling.inspection_chance) for sampling in samplings])
    screens, discards = (
        np.array([sampling.level.remainder == fate for sampling in samplings])
        for fate in ("screen", "discard")
    )
    scheduled = all(sampling.scheduled for sampling in samplings)
    expected = Expected(np.zeros(n), np.zeros(n), np.zeros(n))

    longest, width = int(columns.sizes.max()), columns.width
    rows = np.zeros((2 * longest + batch + 1, width))  # a window on mass[t, j]
    flat, origin = rows.ravel(), 0  # origin is the unit of its first row
    rows[0, columns.entry(compiled.start)] = 1
    with progress_bar(n, " units", progress) as bar:
        for start in range(0, n, batch):
            stop = min(start + batch, n)
            if start - origin > longest:  # slide the window
                rows[:longest] = rows[start - origin :][:longest]
                rows[longest:], origin = 0, start
            mass = rows[start - origin : stop - origin]
            mass[np.abs(mass) < LEAST_MASS] = 0
            after = rows[start - origin + 1 : stop - origin + 1]
            for name, release in releases.items():
                cleared = release.cleared(start, stop)
                after[:, columns.first[name]] -= cleared
                for column in columns.entry(compiled.levels[name].on_clear):
                    after[:, column] += cleared

            unit = np.arange(start, stop)[:, None]
            units, defectives, share = history.blocks(unit, columns.sizes, scheduled)
            rejected = chance * share
            skipped = np.broadcast_to(1 - chance, share.shape)
            chances = np.hstack([rejected, chance - rejected, skipped]).take(endings, axis=1)
            for row, of_moves in enumerate(chances, start - origin):
                ahead = flat[row * width :]
                np.add.at(ahead, targets, ahead.take(sources) * of_moves)

            for name, release in releases.items():
                release.enter(start, mass[:, columns.entering[name]])
            at_level = np.add.reduceat(mass[:, : columns.states], columns.firsts, axis=1)
            # The defectives that a step keeps back: a rejected sample, or all in its block.
            stopped = rejected * np.where(screens | discards, defectives, 1)
            held = at_level * rejected * (units - 1)  # the rest of rejected blocks
            expected.escapes[start:stop] = (at_level * (defectives - stopped)).sum(axis=1)
            expected.inspected[start:stop] = at_level @ chance + held @ screens
            expected.discarded[start:stop] = held @ discards
            bar.update(stop - start)
    return Expected(*(np.maximum(counts, 0) for counts in expected))  # a pool can round below 0
