"""Long-run ratios of a plan fed by a process that ignores the inspector: steady, or drifting.

The levels form a Markov chain, which earns a visit's totals at each move. :class:`Chain` solves
it, by one of two routes.

The *quick* route works in ordinary floats. After each visit it stops the chain with the tiny chance
``STOP``, which dwarfs any chance that underflows, and finds the expected totals until then from
every level. Averaged over a stationary distribution, those are the long-run totals divided by
``STOP``. So the long-run ratio lies between the least and the greatest of the levels' ratios. They
coincide unless some levels hold the chain for about 1 / ``STOP`` visits, or for ever.

Where they differ, the *careful* route solves the chain in extended floats, which cannot underflow.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from fractions import Fraction
from functools import cached_property
from itertools import product
from typing import Generic, NamedTuple, Protocol, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from .._base.arithmetic import Convert
from .._base.chain import Chain, Row, two_exits
from .._base.errors import InputError
from .._base.extended_float import ExtendedFloat, Floats
from .._base.numbers import Number, share
from .._plans.compiled import CompiledPlan, compile_plan
from .._plans.inspector import Inspector
from .._plans.plan import Plan
from .._plans.sampling import Sampling
from .._plans.support import Topic
from .drift import DEFECTIVE, GOOD, QUALITIES, drifting_visit
from .visit import Array, VisitTotals, extended_visit, float_visit

STOP = 1e-200  # 1e108 times the smallest float, and totals of 1e108 a visit still fit
LEAST_DENOMINATOR = 1e-100  # for each visit; it leaves the numerator 200 powers of ten to fall
# A step multiplies two chances and a block's size. Within these ranges that fits in a float.
SMALLEST_CHANCE, SMALLEST_F = 1e-50, Fraction(1, 10**100)
AGREEMENT = 1e-11  # the widest bracket accepted, relative: rounding over 5,000 levels is below it
NEGLIGIBLE = 1e-80  # a smaller ratio may be made of chances that underflow on the quick route
MAX_CAREFUL_MERGES = 250_000  # the careful route takes some twenty seconds over so many
AT_ONCE = 2**21  # defect rates times levels in one solution of the chain

Shared = TypeVar("Shared")
Rows = Iterator[tuple[Hashable, Row]]  # each node of a chain, with its row


class Ratio(NamedTuple, Generic[Array]):
    """What one visit adds to the two totals whose ratio is wanted."""

    numerator: Array
    denominator: Array


class Measure(Protocol):
    """Picks the two totals from a visit to a level."""

    def __call__(self, sampling: Sampling, visit: VisitTotals[Array], /) -> Ratio[Array]: ...


def _visits(
    compiled: CompiledPlan, visit_to: Callable[[Sampling], Shared]
) -> Iterator[tuple[Sampling, Shared]]:
    """Each level's sampling and its visit, which is found once for all levels that sample alike."""
    known = {}
    for sampling in compiled.samplings.values():
        level = sampling.level
        kind = level.f, level.i, level.remainder, level.n, level.c, sampling.waits
        if kind not in known:
            known[kind] = visit_to(sampling)
        yield sampling, known[kind]


class LongRun:
    """A plan's chain of levels, ready to be solved at any defect rates."""

    def __init__(self, plan: Plan, inspector: Inspector, rho: Number = 0) -> None:
        self.rho = share(rho, "rho", one=False)
        asked = [Topic.STEADY, Topic.DRIFT] if self.rho else [Topic.STEADY]
        self.compiled = compile_plan(plan, inspector, *asked).computing_in(float)
        self.levels = list(self.compiled.levels.values())

    def floats(self, measure: Measure, p: Floats, *, drop_negligible: bool = False) -> Floats:
        """The expected long-run ratio from the start, at each defect rate in the 1-d array ``p``.

        A ratio below ``NEGLIGIBLE`` is 0 if that is asked for, or if the plan's levels are so
        densely connected that the careful route cannot be afforded.
        """
        values = self._quick(measure, p, 1 - p)
        unsettled, negligible = np.isnan(values), values == 0
        if not drop_negligible and negligible.any() and not self._too_much_fill_in:
            unsettled |= negligible
        if unsettled.any():
            values[unsettled] = self._careful(measure, p[unsettled], 1 - p[unsettled]).floats()
        return values

    def extended(self, measure: Measure, p: Floats, q: Floats) -> ExtendedFloat:
        """The same ratio, however small. ``q`` is 1 - ``p``, to its own precision."""
        quick = self._quick(measure, p, q)
        values = ExtendedFloat(quick)
        if (unsettled := np.isnan(quick) | (quick == 0)).any():
            values[unsettled] = self._careful(measure, p[unsettled], q[unsettled])
        return values

    def transient(self, measure: Measure, p: Floats, q: Floats) -> ExtendedFloat:
        """The expected total of the numerator over all time, if no closed class adds to it."""
        chain = self._chain(self._steady_rows(measure, p, q))
        nothing = dict.fromkeys(chain.roots, ExtendedFloat(0 * p))
        totals = chain.expect(nothing, lambda earned: Ratio(*earned).numerator)
        return cast(ExtendedFloat, totals[self.compiled.start])

    def _quick(self, measure: Measure, p: Floats, q: Floats) -> Floats:
        """The ratios that ordinary floats settle: 0 if negligible, and NaN if not settled."""
        values = np.full(len(p), np.nan)
        if self.rho or any(level.f <= SMALLEST_F for level in self.levels):
            return values
        smaller = np.minimum(p, q)
        with np.errstate(all="ignore"):
            for at in self._pieces((smaller > SMALLEST_CHANCE) | (smaller == 0)):
                above, below = self._until_stopped(measure, p[at], q[at]).swapaxes(0, 1)
                sound = (below > LEAST_DENOMINATOR / STOP) & (below < np.inf)
                ratios = np.where(sound, above / below, np.nan)
                least, greatest = ratios.min(axis=0), ratios.max(axis=0)
                settled = (greatest - least <= AGREEMENT * least) & (least > NEGLIGIBLE)
                otherwise = np.where(greatest <= NEGLIGIBLE, 0.0, np.nan)
                values[at] = np.where(settled, ratios[0], otherwise)
        return values

    def _until_stopped(self, measure: Measure, p: Floats, q: Floats) -> Floats:
        """The expected totals until the chain stops, indexed by first level, total and rate."""
        rows: dict[str | None, Row] = {None: Row({}, [0])}  # None is the stopped chain
        for sampling, visit in _visits(self.compiled, lambda sampling: float_visit(sampling, p, q)):
            level = sampling.level
            moves: dict[str | None, Floats | float] = {None: STOP, level.on_clear: visit.cleared}
            moves[level.on_defect] = visit.rejected + moves.get(level.on_defect, 0)
            rows[level.name] = Row(moves, [np.array(measure(sampling, visit))])
        totals = Chain(rows).expect({None: 0}, on_the_way=lambda both: both[0])
        return np.array([totals[level.name] for level in self.levels])

    def _careful(self, measure: Measure, p: Floats, q: Floats) -> ExtendedFloat:
        """Rates of 0 and 1 make some moves impossible, so they are solved apart from the rest."""
        values, start = ExtendedFloat(np.zeros(len(p))), self.compiled.start
        for at in [*self._pieces(p == 0), *self._pieces(q == 0), *self._pieces((p > 0) & (q > 0))]:
            if self.rho and p[at[0]] > 0 and q[at[0]] > 0:  # at 0 and 1 nothing can drift
                ratios = self._ratios(self._drifting_rows(measure, p[at]))
                values[at] = ratios[start, GOOD] * q[at] + ratios[start, DEFECTIVE] * p[at]
            else:
                values[at] = self._ratios(self._steady_rows(measure, p[at], q[at]))[start]
        return values

    def _pieces(self, wanted: NDArray[np.bool_]) -> list[NDArray[np.intp]]:
        """The places of the ``wanted`` rates, in pieces small enough to solve at once."""
        places, most = np.flatnonzero(wanted), AT_ONCE // max(len(self.levels), 64)
        return [places[first : first + most] for first in range(0, len(places), most)]

    def _steady_rows(self, measure: Measure, p: Floats, q: Floats) -> Rows:
        compiled = self.compiled.computing_in(cast(Convert, ExtendedFloat.of))
        for sampling, visit in _visits(compiled, lambda sampling: extended_visit(sampling, p, q)):
            level = sampling.level
            moves = two_exits(level.on_clear, visit.cleared, level.on_defect, visit.rejected)
            yield level.name, Row(moves, measure(sampling, visit))

    def _drifting_rows(self, measure: Measure, p: Floats) -> Rows:
        """Rows for the nodes (level, quality of the last unit made)."""
        for sampling, visit in _visits(
            self.compiled, lambda sampling: drifting_visit(sampling, p, self.rho)
        ):
            level, earned = sampling.level, measure(sampling, visit.totals)
            exits = (level.on_clear, visit.cleared), (level.on_defect, visit.rejected)
            for last in QUALITIES:
                moves: dict[Hashable, ExtendedFloat] = {}
                for (target, chances), then in product(exits, QUALITIES):
                    if chance := chances[last, then]:
                        moves[target, then] = chance + moves.get((target, then), 0)
                yield (level.name, last), Row(moves, [total[last] for total in earned])

    @cached_property
    def _too_much_fill_in(self) -> bool:
        """Whether the careful route would take hours.

        Eliminating a level joins each level that leads to it with each level that it leads to. This
        is the *fill-in* of Gaussian elimination, and a dry run on plain numbers counts it.
        """
        rows = {v.name: Row({v.on_clear: 1, v.on_defect: 1}, ()) for v in self.levels}
        try:
            Chain(rows, limit=MAX_CAREFUL_MERGES)
        except InputError:
            return True
        return False

    def _chain(self, nodes: Rows) -> Chain:
        rows = dict(nodes)
        if any(len(row.moves) > 1 for row in rows.values()) and self._too_much_fill_in:
            raise InputError(
                "the plan's levels are too densely connected for this question: thousands of "
                "such levels are supported for a steady process that does not trap the plan in a "
                "part of them, but not with rho, nor for spells at p = 0 or 1"
            )
        return Chain(rows)

    def _ratios(self, nodes: Rows) -> dict[Hashable, ExtendedFloat]:
        """From each node, the expected ratio of the closed class in which the chain ends up."""
        chain = self._chain(nodes)
        at_roots = {root: above / below for root, (above, below) in chain.roots.items()}
        if len(at_roots) == 1:  # which saves a pass back through the chain
            [only] = at_roots.values()
            return defaultdict(lambda: only)
        return chain.expect(at_roots)
