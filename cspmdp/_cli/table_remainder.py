"""When a row for units may be answered without a remainder that its plan cannot take.

A table that mixes lots and units often has one remainder for all its rows. Leaving it out of a row
is allowed only if the row's limits cannot fall by that, or if it was plainly not meant for the row.
"""

from .._base.words import squeezed
from .._plans.inspector import Inspector
from .._plans.plan import Plan

_NOT_APPLICABLE = ("", "n/a", "na")  # as squeezed() leaves them, so a dash is ""


def can_go_without(remainder: object, plan: Plan, inspector: Inspector, *, is_option: bool) -> bool:
    """Whether ``plan``, which was built without ``remainder``, may answer for its row.

    ``is_option`` says that the remainder comes from ``--remainder``, which serves the table's lots.
    """
    spelt = squeezed(str(remainder))
    if spelt in _NOT_APPLICABLE:
        return True
    # CSP-4 and CSP-5 hold a rejected block, so they would protect more than the row may do.
    if any(level.remainder != "pass" for level in plan.levels):
        return False
    if is_option:
        return True
    # Screening takes out only defectives, unless good units are rejected and not replaced.
    if spelt == "screen" and (inspector.replace or not inspector.false_alarm):
        return True
    # Otherwise good units may be taken out too. That can help Nature in a plan whose levels she
    # must clear with good units, but not in CSP-1, where she sends none while it is sampling.
    return len(plan.levels) == 2 and plan.levels[1].i == 1
