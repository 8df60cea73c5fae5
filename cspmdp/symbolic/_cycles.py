"""The UAOQL as the best ratio over the cycles of clearing and flooding moves.

By Theorem 2, Nature either clears a level with good units or floods it with defectives. Each move
has one sure exit, so in the long run she goes round a cycle of levels, and her ratio is the sum of
its moves' w over the sum of their w'.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import sympy as sp
from sympy.polys.rings import PolyElement

from .._base.errors import InputError
from .._plans.plan import Plan
from .._plans.support import Topic
from ._blocks import block_optimum
from ._check import confirm_uaoql
from ._domain import Domain, domain_of
from ._scope import CLEAR, FLOOD, moves, samplings_for
from ._signs import shifted, tidy

MAX_PATHS = 200_000  # some seconds of search; the number of cycles can grow exponentially

WORDS = {CLEAR: "clear", FLOOD: "flood"}

Walk = tuple[tuple[str, str], ...]  # pairs of a level's name, and "clear" or "flood"


@dataclass(frozen=True)
class Cycle:
    """A closed walk: its ``moves``, pairs (level, "clear" or "flood"), and its ``ratio``."""

    moves: Walk
    ratio: sp.Expr


class _Arc(NamedTuple):
    """Where a move leads, and the defectives and the units that it is expected to pass."""

    target: str
    w: sp.Expr
    w_prime: sp.Expr


Arcs = dict[str, dict[str, _Arc]]  # by level, and then by "clear" or "flood"


class _Polynomials(NamedTuple):
    """A cycle's w and w' in non-negative symbols, times a denominator common to all cycles."""

    w: PolyElement
    w_prime: PolyElement

    def at_least(self, other: "_Polynomials") -> bool:
        """Whether w / w' is provably at least the other's: no negative term in the difference.

        The common denominator enters the difference squared, so its sign does not matter. A
        cycle that passes no defectives is matched by any other.
        """
        difference = self.w * other.w_prime - other.w * self.w_prime
        return not other.w or all(coefficient > 0 for coefficient in difference.values())


def cycles(plan: Plan, *, contenders_only: bool = True) -> list[Cycle]:
    """The plan's cycles; by default without those that another provably matches or beats."""
    samplings = samplings_for(plan, Topic.CLOSED_UAOQL)
    arcs: Arcs = {name: {} for name in samplings}
    for name, sampling in samplings.items():
        for move, (k, counts, target) in moves(sampling).items():
            step = sampling.chosen(k)
            passed = sp.expand(counts * step.w), sp.expand(counts * step.w_prime)
            arcs[name][WORDS[move]] = _Arc(target, *passed)
    walks, domain = list(_simple_cycles(arcs)), domain_of(samplings)
    if contenders_only:
        walks = _undominated(walks, arcs, domain)

    def ratio(walk: Walk) -> sp.Expr:
        w = sp.Add(*(arcs[name][move].w for name, move in walk))
        w_prime = sp.Add(*(arcs[name][move].w_prime for name, move in walk))
        return tidy(w / w_prime, domain, factored=any(samplings[name].waits for name, _ in walk))

    found = [Cycle(walk, ratio(walk)) for walk in walks]
    confirm_uaoql(plan, domain, *(cycle.ratio for cycle in found))
    return found


def uaoql(plan: Plan) -> sp.Expr:
    """The UAOQL of ``plan`` as a sympy expression: a Max over the cycles that can win.

    For CSP-4 and CSP-5 it is the whole-number optimum of :func:`block_optimum`. It assumes that
    the process cannot foresee the draw.
    """
    if not all(
        sampling.clear_or_flood for sampling in samplings_for(plan, Topic.CLOSED_UAOQL).values()
    ):
        return block_optimum(plan).value
    return sp.Max(*(cycle.ratio for cycle in cycles(plan)), evaluate=False)


def _simple_cycles(arcs: Arcs) -> Iterator[Walk]:
    """Each cycle that repeats no level, once, from its earliest level: a depth-first search."""
    order = {name: position for position, name in enumerate(arcs)}
    stack: list[tuple[str, Walk]] = [(name, ()) for name in reversed(order)]
    for _ in range(MAX_PATHS):
        if not stack:
            return
        name, path = stack.pop()
        for move, (target, *_) in reversed(arcs[name].items()):
            walk = (*path, (name, move))
            visited = [level for level, _ in walk]
            start = visited[0]
            if target == start:
                yield walk
            elif order[target] > order[start] and target not in visited:
                stack.append((target, walk))
    raise InputError("the plan has too many cycles for a closed form; use cspmdp.uaoql")


def _undominated(walks: list[Walk], arcs: Arcs, domain: Domain) -> list[Walk]:
    """Drop each cycle that another provably matches or beats. Of equals, the shortest stays."""
    passed = {
        (name, move): [sp.cancel(shifted(count, domain)) for count in (arc.w, arc.w_prime)]
        for name in arcs
        for move, arc in arcs[name].items()
    }
    common = sp.lcm([sp.denom(count) for counts in passed.values() for count in counts])
    cleared_of_fractions = [
        sp.cancel(count * common) for counts in passed.values() for count in counts
    ]
    # The Dummy gives the ring a generator even if the plan has no symbols.
    ring, (_, *polynomials) = sp.sring([sp.Dummy(nonnegative=True), *cleared_of_fractions])
    if not all(generator.is_nonnegative for generator in ring.symbols):
        # A term such as log(t) has no known sign. All that can be proved is that a cycle which
        # passes no defectives is matched by any other.
        harmful = [walk for walk in walks if any(arcs[name][move].w != 0 for name, move in walk)]
        return harmful or walks[:1]
    w = dict(zip(passed, polynomials[0::2], strict=True))
    w_prime = dict(zip(passed, polynomials[1::2], strict=True))

    kept: dict[Walk, _Polynomials] = {}
    for walk in sorted(walks, key=len):
        own = _Polynomials(sum(w[move] for move in walk), sum(w_prime[move] for move in walk))
        if not any(rival.at_least(own) for rival in kept.values()):
            kept = {other: rival for other, rival in kept.items() if not own.at_least(rival)}
            kept[walk] = own
    return list(kept)
