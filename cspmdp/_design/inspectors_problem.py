"""The inspector's Markov decision problem: which rate to use at each balance.

The state is the balance b, and the action is a sampling interval N that b allows. A step is one
sample, and its reward is the N units that are made, on average, until that sample is taken. The
greatest average reward G and the relative values H solve the optimality equation

    G + H(b) = max over allowed N of  N + (1 - p) H(after a good sample) + p H(after a defective).

The least fraction inspected is 1/G. Howard's policy iteration solves the equation. The chapter
"The best plan" states the same problem as a linear program, of which G and H are the dual solution.

Where a ledger credits i good samples together, the count is left out of the state. The balance
then rises with the chance ``credits_per_sample(i, p)`` in place of 1 - p, which gives the same G.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, gmres, splu

from .._base.extended_float import Floats
from .._base.progress import progress_bar
from .ledger import Ledger, credits_per_sample

# A policy, of shape (cap + 1,): for each balance, the index of its rate in the ledger's entries.
RateChoices = NDArray[np.intp]

EPSILON = float(np.finfo(float).eps)
# At each step the balance jumps to the cap with this chance, which is too small to show in G.
# Without it the equations are singular, or nearly so, for a policy with several (almost) closed
# classes.
RESTART = 2.0**-47
TIE = 1e-11  # relative to G: a smaller improvement may be rounding error, and is ignored
MAX_FACTORISED = 5000  # balances; beyond this the LU factors can fill in, and take minutes
RESIDUAL = 1e-7  # relative, for GMRES; its error can loosen a bound, but cannot make it false
BATCH = 2**18  # the most pairs of balance and rate that are held in memory at once
MAX_ROUNDS = 200  # stopping early is safe, since any H gives a valid bound


class EvaluatedPolicy(NamedTuple):
    """A policy, with its average reward G and its relative values H."""

    policy: RateChoices
    units_per_sample: float  # G
    relative_values: Floats  # H, in units, of shape (cap + 1,); it is 0 at the cap


class InspectorsProblem:
    """The decision problem for one ledger, when each unit is defective with chance ``p``.

    Attributes
    ----------
    balances : array of int, shape (cap + 1,)
        The states, 0 to the cap.
    intervals : array of float, shape (rates,)
        The reward N of each action, in increasing order.
    credit_chances : array of float, shape (rates,)
        The chance that a sample earns a credit.
    good, defective : arrays of int, shape (rates,)
        The points added by a credit and by a defective, each at most the cap. A cost is negative.
    """

    def __init__(self, ledger: Ledger, p: float) -> None:
        self.ledger, self.p = ledger, p
        cap, entries = ledger.cap, ledger.entries
        self.balances = np.arange(cap + 1)
        self.intervals = np.array([float(entry.interval) for entry in entries])
        self.credit_chances = np.array([credits_per_sample(entry.i, p) for entry in entries])
        self.good = np.array([min(entry.good, cap) for entry in entries])
        self.defective = np.array([min(entry.defective, cap) for entry in entries])

    def lowest_rates(self) -> RateChoices:
        """The policy that uses the lowest rate that each balance allows."""
        return np.searchsorted(-self.defective, self.balances, side="right") - 1

    def _equations(self, policy: RateChoices) -> sparse.csc_array:
        """The matrix of the equations G + H(b) - E H(next) = N, with a row for each balance.

        The unknowns are H(0), ..., H(cap - 1) and G. Since H(cap) is fixed at 0, its column is
        used for G, and the shape is (cap + 1, cap + 1).
        """
        here, cap = self.balances, self.ledger.cap
        up = np.minimum(here + self.good[policy], cap)
        down = np.minimum(here + self.defective[policy], cap)
        rises, falls = self.credit_chances[policy] * (up != here), self.p * (down != here)
        columns = np.concatenate([here, up, down])
        weights = np.concatenate([rises + falls + RESTART, -rises, -falls]) * (columns != cap)
        weights = np.concatenate([weights, np.ones(cap + 1)])
        indices = np.tile(here, 4), np.concatenate([columns, np.full(cap + 1, cap)])
        return sparse.csc_array((weights, indices), shape=(cap + 1, cap + 1))

    def evaluate(self, policy: RateChoices) -> EvaluatedPolicy:
        """G and H for a policy: by LU factors, or by GMRES if there are too many balances."""
        matrix, rewards = self._equations(policy), self.intervals[policy]
        if self.ledger.cap < MAX_FACTORISED:
            factors = splu(matrix)
            values = factors.solve(rewards)
            values += factors.solve(rewards - matrix @ values)  # one step of iterative refinement
        else:
            # Good samples only raise the balance, so they give the upper triangle of the matrix.
            # That triangle is quick to solve, and serves as a right preconditioner.
            upper = splu(sparse.triu(matrix, format="csc"), permc_spec="NATURAL")
            product = LinearOperator(matrix.shape, lambda x: matrix @ upper.solve(x), dtype=float)
            values = upper.solve(gmres(product, rewards, rtol=RESIDUAL, restart=100, maxiter=5)[0])
        units_per_sample, values[-1] = float(values[-1]), 0
        return EvaluatedPolicy(policy, units_per_sample, values)

    def stationary_distribution(self, policy: RateChoices) -> Floats:
        """The long-run share of the samples that is taken at each balance; shape (cap + 1,)."""
        last = (self.balances == self.ledger.cap).astype(float)
        return np.maximum(splu(self._equations(policy)).solve(last, trans="T"), 0)

    def action_values(self, values: Floats) -> Iterator[tuple[int, Floats]]:
        """N + E H(next) - H(b) for each rate in turn, where H is ``values``.

        Yields
        ------
        least : int
            The least balance that allows the rate.
        action_values : array of float, shape (cap + 1 - least,)
            In units, for the balances from ``least`` to the cap.
        """
        end = len(values)
        capped = np.concatenate([values, np.full(end, values[-1])])  # H(b) = H(cap) above the cap
        for interval, credit_chance, good, defective in zip(
            self.intervals, self.credit_chances, self.good, self.defective, strict=True
        ):
            least = max(0, -defective)
            up = capped[least + good : end + good] - values[least:]
            down = capped[least + defective : end + defective] - values[least:]
            yield least, interval + credit_chance * up + self.p * down

    def _greatest_action_value(self, values: Floats) -> float:
        return max(at_one_rate.max() for _, at_one_rate in self.action_values(values))

    def solve(
        self, start: RateChoices | None = None, tie: float = TIE, rounds: int = MAX_ROUNDS
    ) -> EvaluatedPolicy:
        """Policy iteration from ``start``, or from the lowest rates, for at most ``rounds``.

        It stops when no action value exceeds G by more than the share ``tie`` of G.
        """
        found = self.evaluate(self.lowest_rates() if start is None else start)
        with progress_bar(0, " rounds") as bar:
            for _ in range(rounds):
                values = found.relative_values
                margin = tie * found.units_per_sample + 2 * RESTART * np.abs(values).max()
                if self._greatest_action_value(values) <= found.units_per_sample + margin:
                    break
                policy = self._improved(found, margin / 2)
                if np.array_equal(policy, found.policy):
                    break
                found = self.evaluate(policy)
                bar.update()
        return found

    def _improved(self, found: EvaluatedPolicy, margin: float) -> RateChoices:
        """A better policy, by a Gauss-Seidel sweep from the cap down.

        A balance changes its rate only to gain more than ``margin`` units. A good sample leads to
        a higher balance, whose value this sweep has already updated. So the boundary between two
        rates can move any distance in one sweep, where Howard's step moves it by one sample.
        """
        cap, policy, old = self.ledger.cap, found.policy.copy(), found.relative_values
        values = np.concatenate([old, np.full(cap + 1, old[-1])])  # H(b) = H(cap) above the cap
        for batch in np.array_split(self.balances[::-1], 1 + cap * len(self.intervals) // BATCH):
            # The action values without the term for a credit; shape (len(batch), rates).
            down = batch[:, None] + self.defective
            leaving = (self.credit_chances + self.p) * values[batch, None]
            partial = self.intervals + self.p * values[down] - leaving
            partial[down < 0] = -np.inf  # the balance does not allow the rate
            partial[np.arange(len(batch)), policy[batch]] += margin
            for balance, known in zip(batch.tolist(), partial, strict=True):
                action_values = known + self.credit_chances * values[balance:][self.good]
                best = action_values.argmax()
                bonus = margin if best == policy[balance] else 0
                values[balance] += action_values[best] - bonus - found.units_per_sample
                policy[balance] = best
        return policy

    def most_units_per_sample(self, values: Floats) -> float:
        """A proved upper bound on the units per sample of every plan, from any H at all.

        ``values`` has the shape (cap + 1,). The nearer it is to the optimal H, the tighter the
        bound. Suppose that H never falls as the balance rises, and that N + E H(next) - H(b) <= G
        for every balance and allowed rate. Summed over the samples of any plan, the terms in H
        telescope, which leaves at most G units for each sample.
        """
        rising = np.maximum.accumulate(values)
        # An action value has nine rounding errors, those of N, p and 1 - p included. Each is at
        # most half an epsilon times the sum of the largest N and the span of H.
        rounding = 8 * EPSILON * (self.intervals.max() + rising[-1] - rising[0])
        return float(self._greatest_action_value(rising) + rounding)
