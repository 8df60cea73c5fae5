"""Any finite decision model, and the evaluation of a stationary rule on it."""

from collections.abc import Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from itertools import product
from math import prod
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph

from .._base.arithmetic import decimals
from .._base.chain import Chain, Row, closed_class
from .._base.display import Displayed, Table
from .._base.errors import InputError, shown
from .._base.extended_float import Floats
from .._base.graph import reachable
from .._plans.plan import Plan

MAX_PAIRS = 2_000_000
MAX_RULES = 2**20
SHOWN_PAIRS = 24  # the rows of a model's table
SUM_TOLERANCE = 1e-9  # lets through probabilities that were typed or computed as floats

Label = Any  # of a state or a decision: anything hashable that the caller likes


@dataclass(frozen=True)
class Evaluation:
    """A stationary rule's long-run averages for each step, within one closed class.

    Attributes
    ----------
    w, w_prime : float
        Average defectives and units passed. ``w`` is the criterion of Problem 1.
    recurrent : tuple
        The states of the class.
    """

    w: float
    w_prime: float
    recurrent: tuple[Hashable, ...]

    @property
    def value(self) -> float:
        """The ratio of ``w`` to ``w_prime``, the criterion of Problem 2; 0 if nothing passes."""
        return self.w / self.w_prime if self.w_prime else 0.0


@dataclass(frozen=True, eq=False, repr=False)
class Model(Displayed):
    """A decision model with one row for each pair (state, decision). State 0 is the start.

    Build one with :meth:`from_table` or :func:`decision_model`.

    Attributes
    ----------
    states : sequence, length L
        Labels. In a plan's model, the paper's state n_u is the pair (level name, count u).
    state, decision : ndarray, shape (pairs,)
        Each pair's state, as an index in ascending order, and its decision's label.
    q : sparse array, shape (pairs, L)
    w, w_prime : ndarray, shape (pairs,)
    defectives, units : ndarray, shape (pairs,), or None
        In a plan's model, what each pair submits.
    """

    states: Sequence[Hashable]
    state: NDArray[np.intp]
    decision: NDArray[Label]
    q: sparse.csr_array
    w: Floats
    w_prime: Floats
    defectives: Floats | None = None
    units: Floats | None = None

    @classmethod
    def from_table(cls, table: Mapping[Label, Mapping[Label, Sequence[Any]]]) -> "Model":
        """Build a model from ``{state: {decision: ({next state: probability}, w, w')}}``.

        The first state is the start. Leave out w' to make it 1.

        Examples
        --------
        >>> model = Model.from_table({"a": {"stay": ({"a": 1}, 1), "go": ({"b": 1}, 0)},
        ...                           "b": {"back": ({"a": 1}, 3)}})
        >>> model.evaluate({"a": "go", "b": "back"}).value
        1.5
        """
        if not isinstance(table, Mapping) or not all(
            isinstance(v, Mapping) for v in table.values()
        ):
            raise InputError(
                "from_table takes a dict of dicts, {state: {decision: (moves, w, w')}}, not "
                f"{shown(table)}; for a plan, use decision_model(plan)"
            )
        if not table or not all(table.values()):
            raise InputError("a model needs at least one state, and a decision in every state")
        check_size(sum(map(len, table.values())))
        index = {label: j for j, label in enumerate(table)}
        pairs = [(label, k) for label, decisions in table.items() for k in decisions]
        q = sparse.dok_array((len(pairs), len(index)))
        rewards = np.empty((2, len(pairs)))
        decision = np.empty(len(pairs), dtype=object)
        for n, (label, k) in enumerate(pairs):
            moves, rewards[:, n] = _read_entry(table[label][k], f"state {label!r}, decision {k!r}")
            decision[n] = k
            for target, chance in moves.items():
                if target not in index:
                    raise InputError(f"state {label!r}, decision {k!r}: unknown state {target!r}")
                q[n, index[target]] = chance
        state = np.array([index[label] for label, _ in pairs])
        return cls(list(table), state, decision, q.tocsr(), rewards[0], rewards[1])

    @cached_property
    def leaves(self) -> sparse.csr_array:
        """Sparse array, shape (pairs, L), with a 1 at each pair's own state."""
        pairs = len(self.state)
        return sparse.csr_array((np.ones(pairs), (np.arange(pairs), self.state)), self.q.shape)

    def satisfies_assumption_a(self) -> bool:
        """Whether from each state some deterministic rule surely reaches each other state.

        That is so exactly when a path of possible moves joins every ordered pair of states: a
        rule that always takes the first move of a shortest path then gets there in the end.
        """
        graph = self.leaves.T @ self.q
        return bool(csgraph.connected_components(graph, connection="strong")[0] == 1)

    def reachable(self) -> "Model":
        """The model without the states that the start cannot reach."""
        graph = self.leaves.T @ self.q
        live = np.sort(csgraph.breadth_first_order(graph, 0, return_predecessors=False))
        if len(live) == len(self.states):
            return self
        keep = np.isin(self.state, live)
        columns = {k: v[keep] for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        columns["state"] = np.searchsorted(live, columns["state"])
        changes = {**columns, "states": [self.states[j] for j in live], "q": self.q[keep][:, live]}
        return replace(self, **changes)

    def options(self) -> list[dict[Label, int]]:
        """For each state, the row of each of its decisions."""
        rows: list[dict[Label, int]] = [{} for _ in self.states]
        for n, (j, k) in enumerate(zip(self.state.tolist(), self.decision.tolist(), strict=True)):
            rows[j][k] = n
        return rows

    def deterministic_rules(self) -> Iterator[dict[Hashable, Label]]:
        """Every rule of the paper's class C'', if there are at most 2**20."""
        options = self.options()
        if len(options) > 10**4 or prod(map(len, options)) > MAX_RULES:
            raise InputError(f"the model has more than {MAX_RULES:,} deterministic rules")
        return (dict(zip(self.states, ks, strict=True)) for ks in product(*options))

    def evaluate(self, rule: Mapping[Label, Label]) -> Evaluation:
        """The long-run averages of a stationary rule, from the start.

        ``rule`` maps a state to a decision, or to ``{decision: probability}``. If chance decides
        which closed class is entered, the one with the highest ratio is returned, as White's
        A(R, i) is a bound that holds with probability one; :meth:`classes` returns them all.
        """
        return max(self.classes(rule), key=lambda found: found.value)

    def classes(self, rule: Mapping[Label, Label]) -> list[Evaluation]:
        """The averages in each closed class that ``rule`` can enter from the start."""
        if not isinstance(rule, Mapping):
            raise InputError(
                "a model's rule is a dict from each state to a decision, such as the rule of "
                f"programs.solve(model), not an object of type {type(rule).__name__}"
            )
        options, rows = self.options(), {}

        def expand(j: int) -> dict[int, Decimal]:
            moves: dict[int, Decimal] = {}
            w = w_prime = Decimal(0)
            for n, weight in _weights(rule, self.states[j], options[j]):
                w += weight * Decimal(self.w[n])
                w_prime += weight * Decimal(self.w_prime[n])
                for at in range(self.q.indptr[n], self.q.indptr[n + 1]):
                    target = int(self.q.indices[at])
                    moves[target] = moves.get(target, 0) + weight * Decimal(self.q.data[at])
            rows[j] = Row(moves, (w, w_prime, Decimal(1)))
            return moves

        with decimals(30):  # for their range: a chance like 0.2**500 is no float
            reachable([0], expand)
            return [
                Evaluation(
                    float(w / steps),
                    float(w_prime / steps),
                    tuple(self.states[j] for j in sorted(closed_class(rows, root))),
                )
                for root, (w, w_prime, steps) in Chain(rows).roots.items()
            ]

    def __repr__(self) -> str:
        return f"<Model with {len(self.states):,} states and {len(self.w):,} pairs>"

    def _table(self) -> Table:
        def label(j: int) -> str:
            state = self.states[j]
            return " ".join(map(str, state)) if isinstance(state, tuple) else str(state)

        rows = []
        for n in range(min(len(self.w), SHOWN_PAIRS)):
            moves = self.q[[n]]
            ends = (f"{label(j)} ({p:.4g})" for j, p in zip(moves.indices, moves.data, strict=True))
            rewards = f"{self.w[n]:.4g}", f"{self.w_prime[n]:.4g}"
            rows.append((label(self.state[n]), self.decision[n], ", ".join(ends), *rewards))
        title = (
            f"The first {len(rows)} of {len(self.w):,} pairs" if len(self.w) > SHOWN_PAIRS else ""
        )
        return Table(("state", "decision", "next state (probability)", "w", "w′"), rows, title)


def require_model(given: object, function: str) -> None:
    """Refuse anything but a :class:`Model`, and say how to get from ``given`` to an answer."""
    if isinstance(given, Model):
        return
    kind = type(given)
    if isinstance(given, Plan):
        instead = "a Plan; pass models.decision_model(plan)"
    elif kind.__module__.startswith("cvxpy") and kind.__name__ == "Problem":  # slow to import
        instead = "a cvxpy Problem; pass the model that it was built from, or call its own solve()"
    else:
        instead = (
            f"an object of type {kind.__name__}; build one with models.decision_model(plan) or "
            "models.Model.from_table(table)"
        )
    raise InputError(f"{function} takes a decision model (cspmdp.models.Model), not {instead}")


def check_size(pairs: int) -> None:
    """Refuse a model that is too large, before any memory is taken."""
    if pairs > MAX_PAIRS:
        size = f"{pairs:,}" if pairs < 10**30 else "over 10^30"
        raise InputError(
            f"the decision model would have {size} pairs of state and decision, and the limit is "
            f"{MAX_PAIRS:,}; uaoql's default method needs no such model"
        )


def _distribution(chances: Any, where: str) -> dict[Label, float]:
    try:
        read = {key: float(chance) for key, chance in chances.items()}
    except (AttributeError, TypeError, ValueError):
        raise InputError(f"{where}: expected a mapping to probabilities, not {chances!r}") from None
    adds_up = abs(sum(read.values()) - 1) < SUM_TOLERANCE
    if not (adds_up and all(chance >= 0 for chance in read.values())):
        raise InputError(f"{where}: probabilities must be at least 0 and add up to 1")
    return {key: chance for key, chance in read.items() if chance}


def _read_entry(entry: Any, where: str) -> tuple[dict[Label, float], tuple[float, float]]:
    try:
        moves, w, w_prime = [*entry, 1] if len(entry) == 2 else list(entry)
        w, w_prime = float(w), float(w_prime)
    except (TypeError, ValueError):
        raise InputError(f"{where}: expected (moves, w) or (moves, w, w'), not {entry!r}") from None
    if not (0 <= w < np.inf and 0 <= w_prime < np.inf) or (w and not w_prime):
        raise InputError(f"{where}: w and w' must be finite and at least 0, and w' > 0 if w > 0")
    return _distribution(moves, where), (w, w_prime)


def _weights(
    rule: Mapping[Label, Label], label: Hashable, rows: Mapping[Label, int]
) -> Iterator[tuple[int, Decimal]]:
    where = f"the rule at state {label!r}"
    if label not in rule:
        raise InputError(f"the rule reaches state {label!r} but has no decision for it")
    choice = rule[label]
    if not isinstance(choice, Mapping | Hashable):
        raise InputError(
            f"{where}: expected a decision or {{decision: probability}}, not {shown(choice)}"
        )
    mixed = _distribution(choice, where) if isinstance(choice, Mapping) else {choice: 1.0}
    for k, weight in mixed.items():
        if k not in rows:
            raise InputError(f"{where}: there is no decision {k!r}")
        yield rows[k], Decimal(weight)
