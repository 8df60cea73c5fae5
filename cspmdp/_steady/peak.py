"""The AOQL: the top of the AOQ curve.

A curve may have several humps, and may end higher than any of them. So it is first scanned over
all rates, on a grid of log odds. Each further call of the curve solves a Markov chain, so the top
of a hump is read from a polynomial through the values round it. Only a hump that is too sharp for
that is scanned again, more finely.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from math import floor, log, log10, sqrt

import numpy as np

from .._base.extended_float import Floats
from .._base.numbers import Number, percent, share
from .._base.report import Finding, Report, Reported
from .._plans.assumptions import INDEPENDENT, assumptions, within_cap
from .._plans.inspector import Inspector
from .._plans.level import Level
from .._plans.plan import Plan
from .long_run import NEGLIGIBLE, LongRun
from .measures import outgoing

GRID_STEP = 0.04  # in log odds, so p grows by at most 4% from one point to the next
STEPS_PER_DEVIATION = 5  # with these, a lot's chances change under 100-fold a step down to 1e-100
MOST_HUMPS = 8  # that are refined, the highest first: each may cost further solutions of the chain
EQUAL_WITHIN = 1e-13  # values that are closer than this, relative, count as equal
DIP = 1e-9  # after a hump the curve falls by at least this share, which rounding cannot fake
REACH = 10  # a polynomial passes through a hump's highest value and so many on each side
NEAR = np.arange(-REACH, REACH + 1)
SETTLED = 1e-14  # its estimated error may be this share of the height: a few roundings
ZOOM, ROUNDS = 16, 5  # finer scans take a step of 0.04 to 4e-8, which places even a corner
NEWTON_STEPS = 5  # each doubles the digits, and the first guess is within half a step

Heights = Callable[[Floats], Floats]  # the AOQ at each of an array of log odds


@dataclass(frozen=True)
class Peak(Reported):
    """From :func:`~cspmdp.aoql`.

    Attributes
    ----------
    value, p : float
        The highest AOQ, and the defect rate at which it is reached. If nothing at all goes out at
        a rate of 1, the curve may only approach its limit, and ``p`` is then just below 1.
    inner : Peak or None
        Where the curve is highest at its far end, as missed defectives can make it, the highest
        hump before that. Otherwise None. It is no bound on all lower defect rates, since the curve
        climbs past it again; printing the result says at which rate.
    assumptions : tuple of str
        What the value assumes about the process, the inspector and the delay.
    """

    value: float
    p: float
    inner: "Peak | None" = field(default=None, repr=False)
    assumptions: tuple[str, ...] = field(default=(), repr=False, compare=False)
    _passed_at: float = field(default=1.0, repr=False, compare=False)  # where the AOQ tops `inner`

    def __float__(self) -> float:
        return self.value

    def _report(self) -> Report:
        text = f"{percent(self.value, 4)}, reached at a defect rate of {percent(self.p)}"
        findings = [Finding("AOQL", text, {"aoql": self.value, "aoql_p": self.p})]
        if inner := self.inner:
            text = (
                f"On the way there, the curve has a peak of {percent(inner.value, 4)} at a defect "
                f"rate of {percent(inner.p)}. That is a limit only for defect rates up to "
                f"{percent(_rounded_down(self._passed_at))}; above that, more goes out."
            )
            values = {
                "inner_peak": inner.value,
                "inner_peak_p": inner.p,
                "inner_peak_up_to": self._passed_at,
            }
            findings.append(Finding("Inner peak", text, values))
        return Report("", findings, self.assumptions)


def _rounded_down(rate: float) -> float:
    """A positive rate cut to three significant digits, so that "up to" it stays true."""
    scale = 10.0 ** (2 - floor(log10(rate)))
    return floor(rate * scale) / scale


def aoql(
    plan: Plan,
    *,
    rho: Number = 0,
    detection: Number = 1,
    false_alarm: Number = 0,
    replace: bool = True,
    max_incoming: Number | None = None,
) -> Peak:
    """Average outgoing quality limit: the highest :func:`aoq` over every p from 0 to 1.

    The curve is scanned on a fine grid of log odds, and its highest peaks are then refined. This
    is a search, and unlike :func:`uaoql` it comes with no proof.

    With ``max_incoming``, only defect rates up to that one count. This matters if the inspector
    misses some defectives, since the worst steady process may then be one that makes nothing else.

    Examples
    --------
    >>> from cspmdp import csp1
    >>> round(aoql(csp1(50, "1/10")).value, 6)
    0.021566
    >>> peak = aoql(csp1(10, "10%"), detection="80%")
    >>> peak.p, round(peak.value, 3), round(peak.inner.p, 2), round(peak.inner.value, 3)
    (1.0, 0.2, 0.27, 0.149)
    >>> round(aoql(csp1(10, "10%"), detection="80%", max_incoming="50%").value, 3)
    0.149
    """
    inspector = Inspector.of(detection, false_alarm, replace)
    chain = LongRun(plan, inspector, rho)
    cap = None if max_incoming is None else share(max_incoming, "max_incoming")
    highest_p = 1.0 if cap is None else float(cap)

    def heights(drop_negligible: bool) -> Heights:
        return lambda odds: np.minimum(
            chain.floats(outgoing, defect_rate(odds), drop_negligible=drop_negligible), 1
        )

    grid = scan_grid(chain.levels)
    peak = highest(heights(drop_negligible=True), grid, highest_p)
    if peak.value * EQUAL_WITHIN < NEGLIGIBLE:  # then what was dropped may not have been negligible
        peak = highest(heights(drop_negligible=False), grid, highest_p)
    drifting = (
        f"Quality drifts about one defect rate, with serial correlation {float(chain.rho):.15g}."
    )
    process = drifting if chain.rho else INDEPENDENT
    assumed = (process, *assumptions(plan, inspector, any_process=False), *within_cap(cap))
    inner = peak.inner and Peak(peak.inner.value, peak.inner.p, assumptions=assumed)
    return Peak(peak.value, peak.p, inner, assumed, peak._passed_at)


def defect_rate(log_odds: Floats) -> Floats:
    """p, from log(p / (1 - p))."""
    return 1 / (1 + np.exp(-log_odds))


def scan_grid(levels: list[Level]) -> Floats:
    """The log odds to scan. The last is infinite, for p = 1.

    At the lowest, a pass through every level meets a defective about once in e**10 times, so the
    plan has not begun to react. Above 12 only powers of 1 - p are left to change, and they change
    slowly; above 36 a float cannot tell p from 1.
    """
    lowest = -log(sum(level.i * (level.n or 1) for level in levels)) - 10
    step = min(map(_grid_step, levels))
    return np.concatenate([np.arange(lowest, 12, step), np.arange(12, 36), [np.inf]])


def _grid_step(level: Level) -> float:
    """A step that follows the level's chance of acceptance, which a large sample makes steep.

    Where the verdict is in doubt, a sample's count of defectives has the standard deviation
    s = sqrt(c (n - c) / n), and a change of 1/s in log odds moves its mean by s.
    """
    if not level.n or not level.c:
        return GRID_STEP
    deviation = sqrt(level.c * (level.n - level.c) / level.n)
    return min(GRID_STEP, 1 / (STEPS_PER_DEVIATION * deviation))


def highest(curve: Heights, grid: Floats, highest_p: float = 1.0) -> Peak:
    """The top of ``curve``, the AOQ against log odds, over the defect rates up to ``highest_p``.

    The curve is first scanned on all of ``grid``, so that a hump just short of ``highest_p`` has
    points on both sides. The top is then one of the humps, or the end of the range.
    """
    scanned = curve(grid)
    grid, values, at_one = grid[:-1], scanned[:-1], float(scanned[-1])

    humps, best = _humps(values), int(values.argmax())
    if highest_p < 1:
        with np.errstate(divide="ignore"):  # a rate of 0 has log odds of minus infinity
            last = np.log([highest_p / (1 - highest_p)])
        end = Peak(float(curve(last)[0]), highest_p)
        humps = [at for at in humps if grid[max(at - 1, 0)] < last[0]]
    elif best not in humps and values[best] > at_one * (1 + EQUAL_WITHIN):
        end = _top(curve, grid, values, best)  # the curve drops only at p = 1
    else:
        end = Peak(at_one, 1.0 if at_one else 0.0)
    tops = (_top(curve, grid, values, at) for at in humps[:MOST_HUMPS])
    hump = max((top for top in tops if top.p < highest_p), key=float, default=None)
    if hump is None:
        return end
    if hump.value > end.value * (1 + EQUAL_WITHIN):
        return hump
    passed_at = min(_first_above(curve, grid, values, hump), end.p)
    return Peak(end.value, end.p, inner=hump, _passed_at=passed_at)


def _humps(values: Floats) -> list[int]:
    """The indices of the local maxima that are followed by a dip, the highest first."""
    padded = np.concatenate([[0], values, [0]])
    before, after = padded[:-2], padded[2:]
    lowest_onward = np.minimum.accumulate(values[::-1])[::-1]
    is_hump = (values > before) & (values >= after) & (lowest_onward < values * (1 - DIP))
    return sorted(np.flatnonzero(is_hump).tolist(), key=lambda at: -values[at])


def _first_above(curve: Heights, grid: Floats, values: Floats, hump: Peak) -> float:
    """The defect rate at which ``curve`` first climbs past ``hump``, or 1 if ``values`` never do.

    The step of ``grid`` in which that happens is scanned again, ever more finely.
    """
    height = hump.value * (1 + DIP)
    if not (values > height).any():
        return 1.0
    for _ in range(ROUNDS):
        above = max(int((values > height).argmax()), 1)
        grid = np.linspace(grid[above - 1], grid[above], ZOOM + 1)
        values = curve(grid)
    return float(defect_rate(grid[0]))


def _top(curve: Heights, grid: Floats, values: Floats, best: int) -> Peak:
    """The top of the hump whose highest value on ``grid`` is number ``best``."""
    for _ in range(ROUNDS):
        if REACH <= best < len(grid) - REACH and _is_smooth(near := values[best + NEAR]):
            offset, rise = _polynomial_top(near - values[best])
            odds = np.array(np.interp(offset, NEAR, grid[best + NEAR]))
            return Peak(min(float(values[best] + rise), 1.0), float(defect_rate(odds)))
        grid = np.linspace(grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)], 2 * ZOOM + 1)
        values = curve(grid)
        best = int(values.argmax())
    return Peak(float(values[best]), float(defect_rate(grid[best])))


def _is_smooth(values: Floats) -> bool:
    """Whether the polynomial through ``values`` is right near the middle one.

    In Stirling's interpolation formula, a difference of order n adds less than 2**-n of itself.
    """
    order = len(values) - 2
    return bool(abs(np.diff(values, order)).max() / 2**order <= SETTLED * values.max())


def _polynomial_top(rises: Floats) -> tuple[float, float]:
    """The place and height of the top, near 0, of the polynomial with these values at NEAR."""
    k, x = np.arange(len(NEAR)), 0.0
    a = np.linalg.solve(np.vander(1.0 * NEAR, increasing=True), rises)  # it is the sum of a x**k
    slope, bend = (k * a)[1:], (k * (k - 1) * a)[2:]
    for _ in range(NEWTON_STEPS):
        powers = x**k
        if (curvature := bend @ powers[:-2]) < 0:  # as it is, unless flat but for rounding
            x = min(max(x - slope @ powers[:-1] / curvature, -1.0), 1.0)
    return x, max(a @ x**k, 0.0)
