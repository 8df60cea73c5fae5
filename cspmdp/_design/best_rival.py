"""The best plan as one entry of a comparison."""

from collections.abc import Mapping
from fractions import Fraction

from .._base.errors import InputError
from .._plans.families import FAMILIES
from .._plans.inspector import PERFECT, Inspector
from .._plans.plan import topics_of
from .._plans.support import Topic, require_supported
from .._steady.peak import aoql
from .best_plan import BestPlan, best_plan
from .goal import goal_of
from .result import Design

BEST_PLAN, BEST_TITLE = "best-plan", "Best plan"  # its name among the families, and in a table


def best_rival(p: Fraction, asked: Mapping[str, object]) -> BestPlan:
    """The best plan at the process average ``p``, for the keywords that ``compare`` was ``asked``.

    Raises InputError, with the reason, if the best plan does not apply to that question.
    """
    options = {key: asked.get(key) for key in ("sampling", "remainder", "delay", "sample_delay")}
    # The table of what is supported reads features from a plan, so build any plan that has them.
    example = FAMILIES["csp1"](1, Fraction(1, 2), **options)
    inspector = Inspector.of(*(asked.get(key, usual) for key, usual in vars(PERFECT).items()))
    lots = [] if asked.get("lot_size") is None else [Topic.LOTS]
    require_supported({Topic.BEST_PLAN, *lots, *topics_of(example, example.levels, inspector)})
    goal = goal_of(asked)
    if goal.uaoql is None or goal.run is not None:
        raise InputError("it needs a target for the UAOQL, in the long run")
    if not inspector.replace:
        raise InputError("it needs the defectives found to be replaced")
    if asked.get("rates") is not None:
        raise InputError("a comparison gives it every rate 1/N; for other rates, use best_plan")
    best = best_plan(uaoql=goal.uaoql, p=p, reserve=goal.reserve)
    if goal.aoql is not None and aoql(best.plan).value > goal.aoql:
        raise InputError("it holds only the UAOQL, and its AOQL is above the target")
    return best


def as_design(best: BestPlan) -> Design:
    """The best plan as a row of a comparison.

    It has no single i or f, so the row has those of a level with its lowest rate.
    """
    sparsest = min(best.plan.levels, key=lambda level: level.f)
    found = Design(sparsest.i, sparsest.f, best.plan, PERFECT, best.p)
    if found.reserve > best.reserve:
        # The plan's own UAOQL is below the target, and the reserve measured at that lower limit
        # exceeds the cap. Show the target and the cap instead, which the plan is proved to meet.
        vars(found).update(uaoql=float(best.uaoql), reserve=float(best.reserve))
    return found
