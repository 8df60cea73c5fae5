"""The package's assumptions, for the calculator to repeat word for word, and what it refuses."""

from itertools import product

from cspmdp import InputError, csp1
from cspmdp._base.numbers import counted
from cspmdp._plans.assumptions import INDEPENDENT, assumptions, caption, whole_steps
from cspmdp._plans.plan import topics_of
from cspmdp._plans.sampling import SAMPLINGS
from cspmdp._plans.support import Topic, refusal
from cspmdp._runs.shipment import DESIGNATED

SOME_DELAY = 7  # the page puts the reader's own in its place

# The options of a plan, by which of its results are late.
TIMINGS = {"none": {}, "samples": {"sample_delay": SOME_DELAY}, "all": {"delay": SOME_DELAY}}


def _case(sampling: str, remainder: str, late: str) -> dict[str, object]:
    """What the package says of a plan with these options, whatever its family."""
    try:
        plan = csp1(2, "1/2", sampling=sampling, remainder=remainder, **TIMINGS[late])
    except InputError:
        return {"isRefused": True}

    def blanked(text: str) -> str:
        return text.replace(counted(SOME_DELAY, "unit"), "DELAY")

    return {
        "assumptions": list(map(blanked, assumptions(plan))),
        "caption": blanked(caption(plan)),
        "wholeSteps": whole_steps(plan),
        "hasShipmentLimit": not refusal({Topic.SHIPMENT, *topics_of(plan, plan.levels)}),
    }


def words() -> dict[str, object]:
    """A case for each way of sampling, remainder and timing that the form offers."""
    options = product(SAMPLINGS, ("pass", "screen"), TIMINGS)
    return {
        "cases": {" ".join(case): _case(*case) for case in options},
        "steadyAssumption": INDEPENDENT,
        "shipmentAssumption": f"{DESIGNATED} Its smaller limit holds only if it begins as "
        "screening starts.",
    }
