"""The best plan with late results, written from its printed instructions one unit at a time.

Nothing here comes from the package's simulation, or from its bound on the reserve.
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu


class Result(NamedTuple):
    """The result of an inspected unit that is not yet posted."""

    wait: int  # the further units that can be made before it must be posted
    row: int  # the index of the band in which the unit was drawn
    defective: bool


class State(NamedTuple):
    """All that the inspector and Nature know, just before a unit is made."""

    balance: int = 0
    good_in_a_row: int = 0
    counted_row: int | None = None  # the row in which those good samples were drawn
    pending: tuple[Result, ...] = ()


def row_of(bands, balance):
    return next(row for row, band in enumerate(bands) if balance <= band.high)


def posted(bands, state, result):
    band = bands[result.row]
    same_row = state.counted_row is not None and bands[state.counted_row].f == band.f
    change, good = 0, (state.good_in_a_row if same_row else 0) + 1
    if result.defective:
        change, good = band.defective, 0
    elif good == band.i:
        change, good = band.good, 0
    balance = min(state.balance + change, bands[-1].high)
    others = tuple(other for other in state.pending if other is not result)
    return State(balance, good, result.row if good else None, others)


def after_a_unit(bands, state, result):
    """The next state, where ``result`` is that of this unit, or None if it was skipped."""
    state = state._replace(pending=state.pending + ((result,) if result else ()))
    for due in [each for each in state.pending if each.wait == 0]:
        state = posted(bands, state, due)
    later = tuple(Result(wait - 1, row, defective) for wait, row, defective in state.pending)
    return state._replace(pending=later)


class LiteralModel:
    """Nature's decision model, with a step for each unit and the pending results in the state.

    Each of her actions has a row of ``moves``, its chances of each next state. If the delay
    ``varies``, she may also have any pending result posted early, which takes no time.
    """

    def __init__(self, best, delay, sample_delay=None, varies=False):
        bands = best.bands
        self.g, self.states, index = float(best.uaoql), [State()], {State(): 0}
        actions, entries = [], []

        def add(source, escapes, units, outcomes):
            for chance, state in outcomes:
                if chance:
                    if state not in index:
                        index[state] = len(self.states)
                        self.states.append(state)
                    entries.append((chance, len(actions), index[state]))
            actions.append((source, escapes, units))

        rates = [float(band.f) for band in bands]
        row_at = cache(lambda balance: row_of(bands, balance))
        for source, state in enumerate(self.states):  # the list grows as states are found
            row = row_at(state.balance)
            f = rates[row]
            wait = delay if f == 1 or sample_delay is None else sample_delay
            skipped = after_a_unit(bands, state, None)
            for defective in (False, True):
                sampled = after_a_unit(bands, state, Result(wait, row, defective))
                add(source, defective * (1 - f), 1, [(f, sampled), (1 - f, skipped)])
            for result in state.pending if varies else ():
                add(source, 0, 0, [(1, posted(bands, state, result))])
        self.source, self.escapes, self.units = map(np.array, zip(*actions, strict=True))
        chances, *places = zip(*entries, strict=True)
        self.moves = sparse.csr_array((chances, places), shape=(len(actions), len(self.states)))
        self.rates = np.array([rates[row_at(state.balance)] for state in self.states])

    def best_gains(self):
        """The most that Nature can expect to gain from each state, if she stops when she likes.

        This is policy iteration from "stop everywhere". It ends only with finite gains that no
        action improves. They are then potentials, and prove that the UAOQL is at most g. Many
        cycles gain exactly 0, and rounding could make that positive, so g is raised by 1e-10.
        """
        size, reward = len(self.states), self.escapes - (self.g + 1e-10) * self.units
        first = np.searchsorted(self.source, np.arange(size))
        gains, policy = np.zeros(size), np.full(size, -1)  # -1 means stop
        for _ in range(1000):
            values = reward + self.moves @ gains
            best = np.lexsort((-values, self.source))[first]
            if not (better := values[best] > gains + 1e-9).any():
                assert gains.min() > -1e-9
                return gains
            policy[better] = best[better]
            goes_on = sparse.diags_array((policy >= 0).astype(float))
            equations = sparse.eye_array(size) - goes_on @ self.moves[policy]
            gains = splu(equations.tocsc()).solve(goes_on @ reward[policy])
        raise AssertionError("Nature's gain has no bound")

    def best_gain_within(self, units):
        """The same from the best state, if she must stop within so many units of a fixed delay."""
        gains, reward = np.zeros(len(self.states)), self.escapes - self.g
        for _ in range(units):
            values = reward + self.moves @ gains
            gains = np.maximum(0, np.maximum(values[0::2], values[1::2]))
        return gains.max()

    def uaoql(self):
        """A lower bound on the UAOQL with a fixed delay, by value iteration; it converges to it."""
        values = np.zeros(len(self.states))
        for _ in range(5000):
            totals = self.escapes + self.moves @ values
            increase = np.maximum(totals[0::2], totals[1::2]) - values
            values += increase / 2  # half steps keep a periodic chain from oscillating
        return increase.min()

    def slack(self, potentials):
        """By how much each action meets its dual constraint; negative if it fails."""
        reward = self.escapes - self.g * self.units
        return potentials[self.source] - reward - self.moves @ potentials

    def surely_reach(self, targets, actions):
        """The states from which these actions can reach a target with probability one."""
        winning = np.ones(len(self.states), dtype=bool)
        while True:
            safe = actions & (self.moves @ ~winning == 0)
            reaching, before = targets.copy(), 0
            while reaching.sum() > before:
                before = reaching.sum()
                reaching[self.source[safe & (self.moves @ reaching > 0)]] = True
            if (reaching == winning).all():
                return winning
            winning = reaching

    def steady(self, p):
        """The fraction inspected and the AOQ of a steady process, if the delay is fixed."""
        size = len(self.states)
        chain = (1 - p) * self.moves[0::2] + p * self.moves[1::2]
        flows = (sparse.eye_array(size) - chain).T.tocsr()
        equations = sparse.vstack([flows[1:], np.ones((1, size))]).tocsc()
        shares = splu(equations).solve(np.eye(1, size, size - 1)[0])
        return shares @ self.rates, p * shares @ (1 - self.rates)
