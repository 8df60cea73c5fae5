"""The arithmetic in which Nature's problem against one plan is solved.

Fractions give an exact answer while they stay short. Otherwise the work is done in decimals, and
the answer is a pair of bounds that leave room for the rounding. Where only the solving can tell
whether fractions stay short, they get a trial first.
"""

from collections.abc import Iterator
from contextlib import AbstractContextManager, nullcontext
from decimal import Decimal
from fractions import Fraction
from typing import cast

from .._base.arithmetic import Convert, Numeric, decimals, to_decimal, unchanged
from .._base.errors import SolverError
from .._plans.compiled import CompiledPlan
from .visits import FREE, ClearOrFlood, CountByCount, LevelProblem, Prices, WorkLimit

# Decimal digits to try in turn. Levels that are all but never left need the later ones.
PRECISIONS = (40, 160, 640, 2560)
# The relative room left for rounding: far above it, and far below the 1e-9 that results promise.
SLACK = Fraction(1, 10**13)
# A potential counts as settled when the rest of its change is this small beside the slack.
SETTLED = SLACK / 10**4
# Each count whose verdict is left to chance lengthens the fractions. Within all three of these
# limits on such counts, an exact answer takes about a second at most.
EXACT_COUNTS, EXACT_LEVELS, EXACT_DIGITS = 128, 8, 1500
# A trial ends after this many steps of backward induction, which take some tenths of a second.
# Each level is worked through twice or more, so no run that is left to chance passes the checker's
# limit of 1,000 counts.
TRIAL_STEPS = 2000
# A proof with numbers so many powers of ten beyond the plan's own would take minutes to check.
LARGEST_EXPONENT = 3000


class Solver:
    """A compiled plan, in decimals of at least so many ``digits``, or in fractions if 0.

    Work in fractions may raise ``TooLong``, as when it has used up its ``work_limit``.
    """

    def __init__(
        self, compiled: CompiledPlan, digits: int, work_limit: WorkLimit | None = None
    ) -> None:
        self.compiled, self.samplings, self._work_limit = compiled, compiled.samplings, work_limit
        self.exact, self.digits = not digits, digits
        self.number: Convert = unchanged if self.exact else to_decimal
        if digits:
            self.digits += max(sampling.cancelled_digits for sampling in self.samplings.values())
            self.samplings = compiled.computing_in(to_decimal).samplings
            self._largest_exponent = LARGEST_EXPONENT + _longest_chance(compiled)

    @classmethod
    def usual(cls, compiled: CompiledPlan) -> "Solver":
        """In fractions if the plan shows that they stay short, or else in the shortest decimals."""
        chancy = [
            sampling.level.i
            for sampling in compiled.samplings.values()
            if not sampling.sure_verdicts
        ]
        short = not chancy or (
            sum(chancy) <= EXACT_COUNTS
            and len(chancy) <= EXACT_LEVELS
            and sum(chancy) * _longest_chance(compiled) <= EXACT_DIGITS
        )
        return cls(compiled, 0 if short else PRECISIONS[0])

    def arithmetic(self) -> AbstractContextManager[object]:
        """The context in which this solver's numbers are computed."""
        return nullcontext() if self.exact else decimals(self.digits)

    def exactly(self, value: Numeric) -> Fraction:
        """A number of either arithmetic, as a fraction."""
        if isinstance(value, Decimal) and value and abs(value.adjusted()) > self._largest_exponent:
            raise SolverError(
                f"the proof needs numbers as extreme as {value:.0e}; some level is all but never "
                "left, so use a smaller i"
            )
        return value if type(value) is Fraction else Fraction(cast(Decimal, value))

    def level_problems(self, prices: Prices = FREE) -> dict[str, LevelProblem]:
        """Each level's own problem. Call this, and use the result, within :meth:`arithmetic`."""
        if self.exact:
            return {
                name: ClearOrFlood(sampling, prices)
                if sampling.clear_or_flood and not sampling.waits
                else CountByCount(sampling, prices, settled=0, work_limit=self._work_limit)
                for name, sampling in self.samplings.items()
            }
        # A slightly lower charge leaves room for rounding even in a step that passes no unit.
        eased = prices._replace(per_defective=prices.per_defective * (1 - SLACK**2))
        settled = to_decimal(SETTLED)
        return {
            name: CountByCount(sampling, eased, settled)
            for name, sampling in self.samplings.items()
        }


def _longest_chance(compiled: CompiledPlan) -> int:
    """About how many digits the chances of a step have, as exact fractions, at most."""
    return max(sampling.digits for sampling in compiled.samplings.values())


def solvers(compiled: CompiledPlan) -> Iterator[Solver]:
    """The solvers to try in turn: fractions if they may stay short, then ever longer decimals."""
    if (usual := Solver.usual(compiled)).exact:
        yield usual
    elif all(sampling.mostly_sure_verdicts for sampling in compiled.samplings.values()):
        yield Solver(compiled, 0, WorkLimit(TRIAL_STEPS, EXACT_DIGITS))
    yield from (Solver(compiled, digits) for digits in PRECISIONS)
