"""``design``: read the question, and run the search that it calls for."""

import warnings
from collections.abc import Callable
from fractions import Fraction

from .._base.errors import InputError
from .._base.numbers import Number, given_percent, share
from .._plans.families import FAMILIES
from .._plans.families import family as find_family
from .._plans.inspector import Inspector
from .._plans.plan import Plan
from .family_search import Choice, FamilySearch
from .goal import Goal, read_goal
from .least_effort import least_effort
from .result import Design, Sought
from .targets import Targets
from .tuning import require_one_argument, tuned

FamilyOrFunction = str | Callable[..., Plan]

# The user is warned if the search chooses a very low rate. That is one which gives a short run
# fewer than FEW_SAMPLES samples or, in the long run, one below LOW_RATE.
FEW_SAMPLES = 3
LOW_RATE = Fraction(1, 1000)


def by_name(family: FamilyOrFunction) -> FamilyOrFunction:
    """Turn a built-in family's function into its name, and return anything else unchanged."""
    return next((name for name, known in FAMILIES.items() if known.build is family), family)


def design(
    family: FamilyOrFunction,
    *,
    i: Number | None = None,
    f: Number | None = None,
    aoql: Number | None = None,
    uaoql: Number | None = None,
    p: Number | None = None,
    run: Number | None = None,
    reserve: Number | None = None,
    max_incoming: Number | None = None,
    detection: Number = 1,
    false_alarm: Number = 0,
    replace: bool = True,
    **parameters: object,
) -> Design:
    """The plan of a family that meets the targets with the smallest i, f or effort.

    Parameters
    ----------
    family : str or function
        Such as ``"csp1"``, ``"mlp-t"`` or ``cspmdp.csp2``. A function of your own must take one
        argument, i, and return a Plan; give neither ``i`` nor ``f`` with it. Its limits should fall
        as i rises. If they do not, the answer still meets the targets, and none of the 32 values
        below it does.
    i, f : number or str
        Give f to find the smallest i, up to 10**12. Give i to find the smallest f, down to 1e-9:
        to four significant digits, rounded up, or as 1/N if the sampling has blocks.
    aoql, uaoql : number or str
        The targets. Give one or both, as fractions of one or as text such as ``"5%"``.
    p : number or str, optional
        The process average. With neither ``i`` nor ``f``, both are chosen for the least inspection
        at ``p``. The rate is 1/N (N = 1 included), unless the sampling has no blocks and a rate of
        four digits saves over a thousandth of the effort.
    run : int, optional
        Apply the targets to the expected outgoing quality of so many units, from the start of the
        plan: ``aoql`` at every steady defect rate, and ``uaoql`` for any process. Effort is then
        that of the run too. In a short run a longer block can do better than a shorter one, so
        blocks up to twice as long as the answer's are all tried.
    reserve : number or str, optional
        A cap on the plan's reserve, in defectives. The reserve is measured at the plan's own
        long-run UAOQL, so it is at least the reserve at the target. It bounds a mean: for what one
        delivery may hold, see :func:`shipment`.
    max_incoming : number or str, optional
        The highest share of defectives that comes in. Both targets then apply only within it:
        ``aoql`` to steady defect rates up to this one, and ``uaoql`` to processes that keep to it
        in the long run. It cannot go with ``run`` or ``reserve``, with in-line or systematic
        sampling, or with looking back.
    detection, false_alarm, replace
        As for :func:`uaoql`.
    **parameters
        The family's other arguments, such as ``k``, ``levels``, ``sampling``, ``sample_delay``
        (only the samples are late) or ``delay`` (every result is late).

    Returns
    -------
    Design

    Raises
    ------
    UnreachableTargetError
        If no plan meets a target. Its ``best`` is the lowest limit attainable, or NaN if only the
        cap on the reserve stands in the way.

    Warns
    -----
    UserWarning
        If the search chooses a rate so low that a failure could go unnoticed: one that gives a run
        under three samples or, in the long run, one below 1/1000 (unless ``i`` and a UAOQL target
        set it).

    Examples
    --------
    >>> design("csp1", f="1/10", aoql="5%").i
    21
    >>> design("csp1", i=50, uaoql="15%").f
    Fraction(1, 10)
    >>> design("csp1", uaoql="5%", p="1%").plan.name
    'CSP-1 (i = 94, f = 1/6)'
    >>> design("csp1", f="1/10", aoql="1%", sample_delay=150).i
    121
    >>> design("csp1", f="1/10", aoql="1%", detection="95%", max_incoming="10%").i
    121
    """
    inspector = Inspector.of(detection, false_alarm, replace)
    average = None if p is None else share(p, "p")
    goal, family = read_goal(aoql, uaoql, run, reserve, max_incoming), by_name(family)
    if average is not None and goal.max_incoming is not None and average > goal.max_incoming:
        raise InputError(
            f"the process average p = {given_percent(average)} is above max_incoming = "
            f"{given_percent(goal.max_incoming)}, so the targets would not hold for your process"
        )
    if isinstance(family, Plan):
        raise InputError("to tune a plan of your own, give a function from i to the Plan")
    sought: Sought
    if callable(family):
        require_one_argument(family)
        if given := [k for k, v in {"i": i, "f": f, **parameters}.items() if v is not None]:
            raise InputError(f"a function builds the whole plan, so {given[0]} cannot be given too")
        sought, found = "Smallest i", tuned(family, Targets(goal, inspector, "this plan"))
    else:
        search = FamilySearch(find_family(family), parameters, goal, inspector)
        sought, found = _search_family(search, i, f, average)
        if f is None:
            _warn_of_a_low_rate(found, goal, sought)
    return Design(found.i, found.f, found.plan, inspector, average, goal.run, goal, sought)


def _search_family(
    search: FamilySearch, i: Number | None, f: Number | None, p: Fraction | None
) -> tuple[Sought, Choice]:
    """Search for whichever of ``i`` and ``f`` is None. Return what was sought, and the answer."""
    if f is not None and i is None:
        return "Smallest i", search.smallest_i(f)
    if i is not None and f is None:
        return "Smallest f", search.smallest_f(i)
    if i is None and p is not None:
        return "Least work", least_effort(search, p)
    raise InputError(
        "give either f, to find the smallest i, or i, to find the smallest f; or give p and "
        "neither, to find the least inspection"
    )


def _warn_of_a_low_rate(found: Choice, goal: Goal, sought: Sought) -> None:
    """Warn if the rate that the search chose is so low that a failure could go unnoticed."""
    if goal.run is not None:
        too_low = found.f < 1 and found.f * goal.run < FEW_SAMPLES
    else:
        too_low = found.f < LOW_RATE and (goal.uaoql is None or sought == "Least work")
    if not too_low:
        return
    advice = "design with a fixed f"
    if goal.max_incoming is None:
        advice += f", or give {'a cap' if goal.reserve is None else 'a lower cap'} on the reserve"
    warnings.warn(
        f"{found.plan.name} screens and then all but never looks, so a process that fails later "
        f"can go unnoticed; {advice}",
        UserWarning,
        stacklevel=3,
    )
