"""The data of a best plan, which ``best_plan`` and ``late_results`` both work from."""

from dataclasses import dataclass, field
from fractions import Fraction

from .._plans.plan import Plan
from .bands import Band


@dataclass(frozen=True)
class BestPlanFields:
    """The fields of :class:`~cspmdp.BestPlan`, whose docstring describes them."""

    afi: float
    afi_bound: float
    uaoql: Fraction
    reserve: Fraction
    p: Fraction
    rates: tuple[Fraction, ...] | None
    point: Fraction = field(repr=False)
    bands: tuple[Band, ...] = field(repr=False)
    plan: Plan = field(repr=False)
    gap: float = field(init=False, repr=False)

    def __post_init__(self) -> None:
        vars(self).update(gap=self.afi / self.afi_bound - 1)
