"""Long-run ratios of a Markov chain with rewards, by removing one node at a time.

Removing a node folds it into the nodes that lead to it. The chance of leaving a node is taken
as the sum of its exits, never as one minus its loop, so nothing is subtracted and tiny chances
keep their digits. Any kind of number will do: fractions, decimals, arrays or symbols.
"""

from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from heapq import heapify, heappop, heappush
from math import inf
from operator import add
from typing import Any, Generic, NamedTuple

from .errors import InputError
from .graph import Node, reachable

# A chance or a reward. It need only add, multiply and divide, which is less than Numeric asks, and
# each caller gets back the kind that it put in.
Value = Any


class Row(NamedTuple, Generic[Node]):
    """Where one visit to a node leads (no zero chances), and what it is expected to earn."""

    moves: Mapping[Node, Value]
    rewards: Sequence[Value]


def _times(chance: Value, value: Value) -> Value:
    return value if type(chance) is int else chance * value  # a sure move is the int 1


class Chain(Generic[Node]):
    """A chain reduced to one root for each closed class.

    ``roots[node]`` holds the rewards earned between two visits to that root, so the ratio of
    two of them is a long-run ratio. ``last`` is removed last, and so is its own class's root.
    ``limit`` caps the work, counted in pairs of a move into a removed node and a move out of it.
    """

    def __init__(
        self, rows: Mapping[Node, Row[Node]], last: Node | None = None, limit: float = inf
    ) -> None:
        self.roots: dict[Node, Sequence[Value]] = {}
        self._removed: list[tuple[Node, Row[Node]]] = []
        moves = {node: dict(row.moves) for node, row in rows.items()}
        rewards = {node: row.rewards for node, row in rows.items()}
        # The nodes that lead to each node. A dict serves as a set that keeps its order.
        sources: dict[Node, dict[Node, None]] = defaultdict(dict)
        for node, targets in moves.items():
            for target in targets:
                sources[target][node] = None

        def cost(node: Node) -> float:  # removing the least connected first keeps rows short
            return inf if node == last else len(sources[node]) * len(moves[node])

        queue = [(cost(node), order, node) for order, node in enumerate(rows)]
        heapify(queue)
        while queue:
            queued_cost, order, node = heappop(queue)
            if cost(node) > queued_cost:  # it has gained moves since it was queued
                heappush(queue, (cost(node), order, node))
                continue
            limit -= len(sources[node]) * len(moves[node])
            if limit < 0:
                raise InputError("the plan's levels are too densely connected")
            exits, earned = moves.pop(node), rewards[node]
            looped = exits.pop(node, None) is not None
            if not exits:
                self.roots[node] = earned
                continue
            if looped:
                leave = reduce(add, exits.values())
                exits = {target: chance / leave for target, chance in exits.items()}
                earned = [reward / leave for reward in earned]
            self._removed.append((node, Row(exits, earned)))
            for target in exits:
                del sources[target][node]
            for source in sources[node]:
                if source == node:
                    continue
                row = moves[source]
                chance = row.pop(node)
                rewards[source] = [
                    own + _times(chance, more)
                    for own, more in zip(rewards[source], earned, strict=True)
                ]
                for target, onward in exits.items():
                    through = _times(chance, onward)
                    row[target] = row[target] + through if target in row else through
                    sources[target][source] = None

    def expect(
        self,
        at_roots: Mapping[Node, Value],
        on_the_way: Callable[[Sequence[Value]], Value] | None = None,
    ) -> dict[Any, Value]:
        """From each node: the value of the root it comes to, plus what is earned on the way."""
        values = dict(at_roots)
        for node, row in reversed(self._removed):
            value = reduce(add, (_times(p, values[target]) for target, p in row.moves.items()))
            values[node] = value + on_the_way(row.rewards) if on_the_way else value
        return values


def closed_class(rows: Mapping[Node, Row[Node]], root: Node) -> set[Node]:
    """The members of the closed class that has this root."""
    return reachable([root], lambda node: rows[node].moves)


def two_exits(
    on_clear: Node, cleared: Value, on_defect: Node, rejected: Value
) -> dict[Node, Value]:
    """The moves out of a level, leaving out one that cannot happen."""
    if on_clear == on_defect or not rejected:
        return {on_clear: 1}
    return {on_clear: cleared, on_defect: rejected} if cleared else {on_defect: 1}
