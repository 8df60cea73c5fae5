"""The AOQL of a short run: the top of its curve of expected outgoing quality against p."""

from functools import lru_cache

import numpy as np

from .._plans.inspector import Inspector
from .._plans.plan import Plan
from .._runs.short_run import short_run
from .._steady.peak import Peak

# Both are in the logit, log(p / (1 - p)). A hump of the curve is several steps of the scan wide.
# Its top is flat, so the relative error in its height is about the square of that in its place.
SCAN_STEP = 0.5
PEAK_TOLERANCE = 1e-5


@lru_cache(maxsize=1)  # the last plan that a search tests is the one whose figures are then shown
def run_aoql(plan: Plan, units: int, inspector: Inspector) -> Peak:
    """The highest expected outgoing quality of the plan's first ``units``, over every steady p.

    The curve is scanned on a grid of logits, and each local maximum that is at least half as high
    as the highest is then refined. The result holds the height, as a share of the output, and the
    defect rate at which it is reached.
    """
    from scipy.optimize import minimize_scalar

    def at(p: float) -> Peak:
        return Peak(short_run(plan, p, units, **vars(inspector)).outgoing_quality, p)

    def at_logit(logit: float) -> Peak:
        return at(float(1 / (1 + np.exp(-logit))))

    # The scan starts below p = 1/units, where the curve is still rising.
    grid = np.arange(-np.log(units) - 2, 4, SCAN_STEP)
    found = [*map(at_logit, grid), at(1.0)]
    heights = [0, *(peak.value for peak in found)]
    for logit, left, here, right in zip(grid, heights, heights[1:], heights[2:], strict=False):
        if left < here >= right and here > max(heights) / 2:
            bounds, options = (logit - SCAN_STEP, logit + SCAN_STEP), {"xatol": PEAK_TOLERANCE}
            top = minimize_scalar(lambda x: -at_logit(x).value, bounds=bounds, options=options)
            found.append(at_logit(top.x))
    return max(found, key=lambda peak: peak.value)
