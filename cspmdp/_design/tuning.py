"""The smallest i for a plan of the user's own, which is given as a function from i to a Plan.

Nothing is known about such a function, so its limits may not fall monotonically as i rises.
"""

from collections.abc import Callable
from fractions import Fraction
from functools import cache
from inspect import signature

from .._base.errors import InputError, shown
from .._plans.plan import Plan
from .family_search import Choice
from .targets import Targets

FIRST_TRIES = 1000  # the function may refuse an i below this as too small


def require_one_argument(function: Callable[..., Plan]) -> None:
    """Refuse a function that cannot be called with i alone, and say what is expected of it."""
    try:
        parameters = signature(function)
    except ValueError:  # some built-in functions have no signature to read
        return
    try:
        parameters.bind(1)
    except TypeError:
        raise InputError(
            "a function of your own must take one argument, i, and return a Plan, as in "
            f"lambda i: cspmdp.csp1(i, '1/10'); this one takes ({', '.join(parameters.parameters)})"
            ". Fix its other arguments inside it, or to search for f too, name a family"
        ) from None


def tuned(function: Callable[[int], Plan], targets: Targets) -> Choice:
    """The smallest argument i with which ``function`` gives a plan that meets the targets.

    The ``f`` of the answer is the plan's first rate below 1, or 1 if it has none.
    """

    @cache
    def build(i: int) -> Plan:
        if not isinstance(plan := function(i), Plan):
            raise InputError(f"the function must return a Plan, but for {i} it gave {shown(plan)}")
        return plan

    least = _least_accepted(function)
    i = targets.confirmed(lambda: targets.smallest_i(build, least, monotone=False), build)
    first_rate = next((level.f for level in build(i).levels if level.f < 1), Fraction(1))
    return Choice(i, first_rate, build(i))


def _least_accepted(function: Callable[[int], Plan]) -> int:
    """The first i that makes a valid plan. It exceeds 1 if a level counts to i - 4, say."""
    for i in range(1, FIRST_TRIES):
        try:
            function(i)
        except InputError:
            continue
        return i
    return FIRST_TRIES  # the search will call the function with this, and so show its error
