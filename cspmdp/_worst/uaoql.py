"""The unrestricted average outgoing quality limit: read the question, and choose a route."""

from .._base.numbers import Number, share
from .._base.words import word
from .._plans.compiled import compile_plan
from .._plans.inspector import Inspector
from .._plans.plan import Plan
from .._plans.support import Topic
from .default_route import certified
from .result import WorstCase

_ROUTES = {"auto": Topic.UAOQL, "lp": Topic.FULL_MODEL, "reduced-lp": Topic.REDUCED_MODEL}
METHODS = tuple(_ROUTES)


def uaoql(
    plan: Plan,
    method: str = "auto",
    *,
    detection: Number = 1,
    false_alarm: Number = 0,
    replace: bool = True,
    max_incoming: Number | None = None,
) -> WorstCase:
    """The worst long-run share of defectives in the output, whatever the process does.

    The process may know the plan and its state. What it can learn of the draw is set by the
    plan's ``sampling``: under the default, nothing.

    Parameters
    ----------
    plan : Plan
    method : {"auto", "lp", "reduced-lp"}
        ``"auto"`` runs policy iteration on the levels and needs no LP solver. ``"lp"`` solves
        White's Problem 1 or 2 on every state, and ``"reduced-lp"`` the program of his Theorem 2.
    detection : number or str
        The chance that an inspected defective is found. A missed one counts as good and goes out.
    false_alarm : number or str
        The chance that an inspected good unit is treated as defective.
    replace : bool
        Whether rejected units are replaced by good ones, rather than just removed.
    max_incoming : number or str, optional
        The largest long-run share of defectives that Nature may submit. Not supported with
        in-line or systematic sampling, or with looking back.

    Returns
    -------
    WorstCase

    Raises
    ------
    InputError
        For a bad option, a model that is too large, or a method that does not apply.
    SolverError
        If the answer cannot be proved.

    Examples
    --------
    >>> from cspmdp import csp1
    >>> uaoql(csp1(i=50, f="1/10")).exact
    Fraction(3, 20)
    """
    method = word(method, "method", METHODS)
    inspector = Inspector.of(detection, false_alarm, replace)
    budget = None if max_incoming is None else share(max_incoming, "max_incoming")
    capped = [] if budget is None else [Topic.CAP]
    compiled = compile_plan(plan, inspector, Topic.UAOQL, _ROUTES[method], *capped)
    if method == "auto":
        return WorstCase(**vars(certified(compiled, budget)))
    from .lp_route import by_linear_program  # cvxpy is slow to import

    return by_linear_program(compiled, method, budget)
