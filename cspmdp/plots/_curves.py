"""A plan's curves against the defect rate, and a family's trade-off."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import product
from textwrap import fill
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import withStroke
from matplotlib.ticker import LogLocator, NullFormatter

from .._base.extended_float import Floats
from .._base.numbers import Number, percent, share
from .._plans.assumptions import caption
from .._plans.families import family as find_family
from .._plans.plan import Plan
from .._steady import measures
from .._steady.peak import Peak, aoql
from .._worst.uaoql import uaoql
from ._narrow import is_narrow
from ._style import FAINT, GREEN, PINK, STEADY, WORST, axes, label

INCOMING, OUTGOING = "Defectives submitted (% of units)", "Defectives in the output (%)"
INSPECTED, ACCEPTED = "Units inspected (%)", "Lots accepted (%)"
POINTS = 401  # along a curve
HEADROOM = 1.22  # the top of an AOQ plot over the UAOQL, which leaves room for its label
CAPTION_WIDTH = 80  # characters that fit across a figure
STRAIGHT = 1e-6  # a midpoint this close to its chord, relative, is on it for any screen
_DOT: dict[str, Any] = {"markersize": 4.5, "clip_on": False}  # a marked defect rate


def _rates(plan: Plan, p_max: Number | None) -> Floats:
    """Rates from 0 to ``p_max``; by default, to well past the peak of the AOQ curve."""
    top = min(4 * aoql(plan).p or 1, 1) if p_max is None else p_max
    return np.linspace(0, float(share(top, "p_max", zero=False)), POINTS)


def _under_sampling(plan: Plan) -> str:
    return "Lots met while skipping (%)" if plan.lot_size else "Units passed under sampling (%)"


def _mark(ax: Axes, text: str, x: float, y: float, colour: str, align: str = "center") -> None:
    ax.annotate(text, (x, y), (0, 6), textcoords="offset points", ha=align, color=colour)


def _mark_peak(ax: Axes, name: str, peak: Peak, p_max: float, ceiling: float) -> None:
    """Name a point of the AOQ curve: above it, unless the UAOQL's line at ``ceiling`` is there."""
    if peak.p > p_max:
        return
    ax.plot(peak.p, peak.value, "o", color=STEADY, clip_on=False)
    align = "right" if peak.p > 0.8 * p_max else "left" if peak.p < 0.15 * p_max else "center"
    crowded = peak.value > 0.9 * ceiling
    ax.annotate(
        f"{name} {percent(peak.value)}",
        (peak.p, peak.value),
        (-40 * (align == "right"), -8) if crowded else (0, 6),
        textcoords="offset points",
        ha=align,
        va="top" if crowded else "baseline",
        color=STEADY,
        path_effects=[withStroke(linewidth=3, foreground=ax.get_facecolor())],
    )


def aoq(
    plan: Plan,
    ax: Axes | None = None,
    *,
    p_max: Number | None = None,
    rho: Number = 0,
    **options: Any,
) -> Axes:
    """The AOQ curve, with the AOQL at its peak and the UAOQL above it.

    Where the AOQL is at the curve's far end, its inner peak is marked as well.
    """
    ax, peak = axes(ax), aoql(plan, rho=rho, **options)
    p = _rates(plan, min(3 * peak.p or 1, 1) if p_max is None else p_max)
    worst = uaoql(plan, **options).value
    ax.plot(p, measures.aoq(plan, p, rho=rho, **options), color=STEADY)
    _mark_peak(ax, "AOQL", peak, p[-1], worst)
    ax.axhline(worst, color=WORST, linestyle="--")
    assuming = fill(f"  assuming {caption(plan)}", CAPTION_WIDTH, subsequent_indent="  ")
    limit = f"  UAOQL {percent(worst)}: the limit for any process,\n{assuming}"
    _mark(ax, limit, 0, worst, WORST, "left")
    if peak.inner:
        _mark_peak(ax, "inner peak", peak.inner, p[-1], worst)
    ax.set(xlim=(0, p[-1]), ylim=(0, HEADROOM * worst or 1))
    return label(ax, INCOMING, OUTGOING)


def _share_curve(ax: Axes | None, p: Floats, shares: Floats, y: str) -> Axes:
    ax = axes(ax)
    ax.plot(p, shares)
    ax.set(xlim=(0, p[-1]), ylim=(0, 1.03))
    return label(ax, INCOMING, y)


def afi(plan: Plan, ax: Axes | None = None, *, p_max: Number | None = None, **options: Any) -> Axes:
    """The average fraction inspected."""
    p = _rates(plan, p_max)
    return _share_curve(ax, p, measures.afi(plan, p, **options), INSPECTED)


def oc(plan: Plan, ax: Axes | None = None, *, p_max: Number | None = None, **options: Any) -> Axes:
    """The operating characteristic: the share of units, or lots, that meet a level with f < 1."""
    p = _rates(plan, p_max)
    return _share_curve(ax, p, measures.oc(plan, p, **options), _under_sampling(plan))


def accepted(plan: Plan, ax: Axes | None = None, *, p_max: Number | None = None) -> Axes:
    """The share of lots accepted, in a plan for lots."""
    p = _rates(plan, p_max)
    return _share_curve(ax, p, measures.accepted(plan, p), ACCEPTED)


def overview(
    plan: Plan, figure: Figure, marks: Iterable[Number] = (), *, rho: Number = 0, **options: Any
) -> list[Axes]:
    """Fill an empty figure: the AOQ curve above, and the plan's other curves below it.

    Each defect rate in ``marks`` is marked on every curve.
    """
    marked, peak = np.array([float(share(p, "p")) for p in marks]), aoql(plan, rho=rho, **options)
    p = _rates(plan, min(max(3 * peak.p, 1.2 * marked.max(initial=0)) or 1, 1))
    figure.set_size_inches(7, 6.4)
    above, below = figure.subplots(2)
    aoq(plan, above, p_max=p[-1], rho=rho, **options)
    above.plot(marked, measures.aoq(plan, marked, rho=rho, **options), "D", color=STEADY, **_DOT)

    curves: dict[str, Callable[[Plan, Floats], Floats]] = {
        INSPECTED: partial(measures.afi, rho=rho, **options),
        _under_sampling(plan): partial(measures.oc, rho=rho, **options),
    }
    if plan.lot_size:
        curves[ACCEPTED] = measures.accepted
    looks = zip((STEADY, GREEN, PINK), ("-", "--", "-."), strict=True)
    for (name, curve), (colour, dashes) in zip(curves.items(), looks, strict=False):
        below.plot(p, curve(plan, p), dashes, color=colour, label=name.removesuffix(" (%)"))
        below.plot(marked, curve(plan, marked), "D", color=colour, **_DOT)
    for (ax, height), rate in product([(above, 1 / HEADROOM), (below, 1)], marked):
        ax.axvline(rate, ymax=height, color=FAINT, linestyle=":", linewidth=1.2, zorder=1)
    below.set(xlim=(0, p[-1]), ylim=(0, 1.03))
    below.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=len(curves))
    return [above, label(below, INCOMING, "Share (%)")]


def envelope(
    plan: Plan, ax: Axes | None = None, *, p_max: Number | None = None, **options: Any
) -> Axes:
    """The worst outgoing quality at each share of defectives submitted, over the AOQ curve."""
    ax, worst, peak = axes(ax), uaoql(plan, **options).value, aoql(plan, **options)
    p = _rates(plan, min(max(1.8 * worst, 2 * peak.p) or 1, 1) if p_max is None else p_max)
    limits = _concave(lambda x: uaoql(plan, max_incoming=x, **options).value, p)
    steady = measures.aoq(plan, p, **options)
    ax.fill_between(p, steady, limits, color=WORST, alpha=0.1, linewidth=0)
    ax.plot(p, p, color=FAINT, linestyle=":", linewidth=1.2, label="No inspection")
    arranged = f"Worst arrangement of the defectives,\nassuming {caption(plan)}"
    ax.plot(p, limits, color=WORST, linestyle="--", label=arranged)
    ax.plot(p, steady, color=STEADY, label="Steady process (Dodge's AOQ)")
    _mark(ax, f"UAOQL {percent(worst)}", p[-1], worst, WORST, "right")
    ax.plot(peak.p, peak.value, "o", color=STEADY)
    _mark(ax, f"    AOQL {percent(peak.value)}", peak.p, peak.value, STEADY, "left")
    ax.set(xlim=(0, p[-1]), ylim=(0, 1.6 * worst or 1))
    ax.legend(loc="upper left", frameon=True, edgecolor="none", framealpha=1)
    return label(ax, INCOMING, OUTGOING)


def _concave(function: Callable[[float], float], grid: Floats) -> Floats:
    """A concave function on a grid. If a midpoint is on the chord, so is all between."""
    known = {n: function(grid[n]) for n in (0, len(grid) - 1)}
    spans = [(0, len(grid) - 1)]
    while spans:
        low, high = spans.pop()
        if (middle := (low + high) // 2) > low:
            known[middle] = function(grid[middle])
            chord = np.interp(middle, (low, high), (known[low], known[high]))
            if known[middle] > chord * (1 + STRAIGHT):
                spans += [(low, middle), (middle, high)]
    return np.interp(range(len(grid)), sorted(known), [known[n] for n in sorted(known)])


def tradeoff(
    family: str,
    f: Number,
    p: Number,
    ax: Axes | None = None,
    *,
    i: Iterable[int] = (5, 10, 20, 50, 100, 200, 400),
    **parameters: Any,
) -> Axes:
    """Both limits against the share inspected at process average ``p``, as ``i`` varies.

    ``**parameters`` are the family's other arguments.
    """
    ax, releases = axes(ax), list(i)
    plans = [find_family(family)(n, f, **parameters) for n in releases]
    effort = [measures.afi(plan, p) for plan in plans]
    worst = [uaoql(plan).value for plan in plans]
    ax.plot(effort, worst, "s--", color=WORST, label=f"UAOQL,\nassuming {caption(plans[0])}")
    ax.plot(effort, [aoql(plan).value for plan in plans], "o-", color=STEADY, label="AOQL")
    step = 2 if is_narrow(ax) and len(plans) > 4 else 1  # or the first names would run together
    for n, x, y in list(zip(releases, effort, worst, strict=True))[::step]:
        ax.annotate(f"i = {n}", (x, y), (7, 2), textcoords="offset points", fontsize=9)
    ax.set(yscale="log", xlim=(0, 1.15 * max(effort)), ymargin=0.15)  # room for the top name
    ax.yaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_formatter=NullFormatter())
    ax.legend(loc="upper right")
    effort_label = f"Units inspected at a process average of {percent(share(p, 'p'), 2)} (%)"
    return label(ax, effort_label, "Limit on outgoing defectives (%)")
