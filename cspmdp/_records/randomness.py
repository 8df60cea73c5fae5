"""Tests that a log's samples were drawn at random, and at the plan's rate.

Each test makes a few bets on the draws, such as "the rate is half what it should be" or "this gap
will equal the last". Every bet is fair if the plan is followed, so the product of its payoffs from
the jth draw on is a supermartingale, and by Ville's inequality ever reaches x with chance at most
1/x. A stretch is reported when that product reaches

    x = bets * j (j + 1) / FALSE_ALARM.

The sum of 1/(j (j + 1)) is 1. So each test accuses a faithful log with chance at most FALSE_ALARM,
however long the log grows, however often it is audited, and whatever the process does.

The end of a wait for a late result can cut a gap short. Bets on the rate are made unit by unit, so
they stay fair, and a bet on the sample's place can only lose by it.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.extended_float import Floats
from .._plans.compiled import CompiledPlan
from .inspections import Integers
from .replay import Departure, Draw

FALSE_ALARM = 0.001

_LOWER_ODDS = (0.01, 0.25, 0.5, 0.75, 0.9)  # of a unit's being sampled, over the plan's odds
_HIGHER_ODDS = (100, 4, 2, 1.33, 1.1)
_STAKE = 0.9  # on a guess at the sample's place; the rest is kept, so that one miss is no ruin
_NEARBY = 0.2  # a rough guess covers this share of 1/f on either side


class Win(NamedTuple):
    """Consecutive draws on which a bet won too much, and by how much in its logarithm."""

    excess: float
    first: int
    last: int


def _winning(log_payoffs: Floats, alpha: float, unpaid: Floats | float = 0) -> Iterator[Win]:
    """Where a bet wins too much: for each first draw, the stretch that beats its hurdle by most.

    ``unpaid`` is the part of each draw's payoff that is left out if a stretch ends with that draw.
    """
    j = np.arange(1.0, len(log_payoffs) + 1)
    after = np.cumsum(log_payoffs)
    # Draws j to k win after[k] - after[j - 1]. That is too much if after[k] reaches hurdle[j], so
    # for each k only the lowest hurdle so far matters.
    hurdle = after - log_payoffs + np.log(j * (j + 1) / alpha)
    lowest = np.minimum.accumulate(hurdle)
    excess = after - unpaid - lowest
    if not (ends := np.flatnonzero(excess >= 0)).size:
        return
    starts = np.maximum.accumulate(np.where(hurdle == lowest, np.arange(len(j)), 0))[ends]
    for same_start in np.split(np.arange(len(ends)), np.flatnonzero(np.diff(starts)) + 1):
        best = same_start[np.argmax(excess[ends[same_start]])]
        yield Win(float(excess[ends[best]]), int(starts[best]), int(ends[best]))


def _strongest(wins: Iterable[Win], draws: int) -> Iterator[slice]:
    """The stretches that overlap no stronger one."""
    taken = np.zeros(draws, bool)
    for win in sorted(wins, reverse=True):
        where = slice(win.first, win.last + 1)
        if not taken[where].any():
            taken[where] = True
            yield where


class _Tests:
    def __init__(self, draws: Sequence[Draw], compiled: CompiledPlan) -> None:
        self.draws = draws
        rates = {name: float(level.f) for name, level in compiled.levels.items()}
        self.f = np.array([rates[draw.level] for draw in draws])
        self.lengths = np.array([draw.length for draw in draws])
        self.places = np.array([draw.place for draw in draws])
        self.last_places = self.places + [draw.spread for draw in draws]
        self.in_blocks = any(sampling.step_units > 1 for sampling in compiled.samplings.values())
        self.rates_in_plan = len({level.f for level in compiled.levels.values()} - {1})
        order = np.argsort(self.f, kind="stable")
        self.by_rate = np.split(order, np.flatnonzero(np.diff(self.f[order])) + 1)

    def _departure(self, kind: str, where: slice, message: str) -> Departure:
        first, last = self.draws[where.start], self.draws[where.stop - 1]
        end = last.start + last.length - 1
        if kind == "low rate" and last.place:
            end -= 1
        return Departure(kind, first.start, end, first.level, message)

    def wrong_rate(self, kind: str, odds_ratios: tuple[float, ...]) -> Iterator[Departure]:
        """Bet on other rates, by likelihood ratios: over all draws, and over each rate's own."""
        sampled, low = self.places > 0, odds_ratios[0] < 1
        groups = [(np.arange(len(self.f)), 1.0)]  # of draws, each with its part of FALSE_ALARM
        if self.rates_in_plan > 1:
            groups = [(groups[0][0], 0.5), *((g, 0.5 / self.rates_in_plan) for g in self.by_rate)]
        stretches = []
        for ratio in odds_ratios:
            # Every unit pays 1/(1 - f + ratio f), and a sampled one pays ratio as well.
            on_samples = sampled * math.log(ratio)
            per_unit = -np.log1p((ratio - 1) * self.f)
            log_payoffs = self.lengths * per_unit + on_samples
            unpaid = (on_samples + sampled * per_unit) * low  # a lapse ends before the next sample
            for group, part in groups:
                alpha = part * FALSE_ALARM / len(odds_ratios)
                stretches += [
                    Win(won.excess, int(group[won.first]), int(group[won.last]))
                    for won in _winning(log_payoffs[group], alpha, unpaid[group])
                ]
        for where in _strongest(stretches, len(self.f)):
            left_out = int(low and sampled[where][-1])
            units, samples = self.lengths[where].sum() - left_out, sampled[where].sum() - left_out
            due = self.lengths[where] @ self.f[where] - left_out * self.f[where][-1]
            message = (
                f"{samples:,} inspected of {units:,} under sampling, where about {due:,.0f} were "
                f"due: too {'few' if low else 'many'} to be chance"
            )
            yield self._departure(kind, where, message)

    def _earlier_place(self, back: int) -> Integers:
        """The sample's place so many draws earlier at the same rate, or 0 if there is none."""
        earlier = np.zeros_like(self.places)
        for group in self.by_rate:
            earlier[group[back:]] = self.places[group[:-back]]
        return earlier

    def _guess(self, centre: Integers, reach: Integers | int) -> Floats:
        """The log payoffs of a bet that each place is within ``reach`` of ``centre``."""
        low, high = np.maximum(centre - reach, 1), np.maximum(centre + reach, 1)
        betting: NDArray[np.bool_]
        if self.in_blocks:
            high = np.minimum(high, self.lengths)
            log_chance, betting = np.log((high - low + 1) * self.f), centre > 0
        else:  # the gap is geometric; gaps of 1 are screening, which is a matter of rate
            log_skip = np.log1p(-self.f)
            log_chance = (low - 1) * log_skip + np.log(-np.expm1((high - low + 1) * log_skip))
            betting = low > 1
        # If the sample could be any of several units, all must be hit: the bet can only lose by it.
        hit = (low <= self.places) & (self.last_places <= high)
        kept = math.log(1 - _STAKE)
        won = np.logaddexp(kept, math.log(_STAKE) - log_chance)
        return np.where(betting, np.where(hit, won, kept), 0)

    def evenly_spaced(self) -> Iterator[Departure]:
        """Bet that each sample comes where a habit would put it."""
        previous, usual = self._earlier_place(1), np.rint(1 / self.f).astype(np.int64)
        nearby = (_NEARBY * usual).astype(np.int64)
        bets = [
            self._guess(previous, 0),
            self._guess(self._earlier_place(2), 0),
            self._guess(usual, 0),
            self._guess(previous if self.in_blocks else usual, nearby),
        ]
        stretches = [won for bet in bets for won in _winning(bet, FALSE_ALARM / len(bets))]
        for where in _strongest(stretches, len(self.f)):
            samples = np.count_nonzero(self.places[where])
            message = f"{samples:,} samples are too evenly spaced to be chance"
            yield self._departure("evenly spaced", where, message)


def unlikely_draws(draws: Sequence[Draw], compiled: CompiledPlan) -> list[Departure]:
    """The stretches of a log in which the samples are too few, too many or too regular."""
    if not draws:
        return []
    tests = _Tests(draws, compiled)
    found = list(tests.evenly_spaced())
    if not tests.in_blocks:  # a block's one sample is checked as the log is replayed
        found += tests.wrong_rate("low rate", _LOWER_ODDS)
        found += tests.wrong_rate("high rate", _HIGHER_ODDS)
    return found
