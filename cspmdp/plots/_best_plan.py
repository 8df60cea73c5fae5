"""The best plan's rates as a picture, and the least effort at each reserve."""

from collections.abc import Iterable, Mapping
from fractions import Fraction
from itertools import cycle
from math import isclose
from textwrap import fill

from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from .._base.errors import InputError, shown
from .._base.numbers import Number, percent, share, written
from .._base.progress import progress_bar
from .._design.best_plan import BestPlan, best_plan
from .._design.best_rival import BEST_TITLE
from .._design.compare import Curves
from .._design.goal import read_target
from .._plans.assumptions import caption
from .._plans.plan import Plan
from .._steady.measures import afi
from .._worst.uaoql import uaoql as worst_case
from ._fonts import lettering
from ._style import FAINT, GREEN, INK, ORANGE, PINK, SKY, STEADY, WORST, axes, label

RESERVES = (1, 1.5, 2, 2.5, 3, 4, 5, 6, 7, 8.5, 10, 13, 17, 23, 32, 45, 70, 110)
FAMILY_LINES = (
    (STEADY, "o-"),
    (WORST, "s--"),
    (ORANGE, "^-."),
    (PINK, "v:"),
    (SKY, "D--"),
    (FAINT, "x:"),
    (INK, "+-."),
)
LABELLED_RATES = 12  # with more rates than this, only round values of N get a tick


def balance(best: BestPlan, ax: Axes | None = None) -> Axes:
    """The sampling rate at each balance of a best plan, and what one defective does to it."""
    if not isinstance(best, BestPlan):
        raise InputError(f"expected the result of cspmdp.best_plan, not {shown(type(best))}")
    ax, top = axes(ax), best.bands[-1]
    edges = [band.low for band in best.bands] + [top.high + 1]
    intervals = [float(1 / band.f) for band in best.bands]
    ax.stairs(intervals, edges, fill=True, color=STEADY, alpha=0.12)
    ax.stairs(intervals, edges, baseline=None, color=STEADY, linewidth=2)
    if top.defective < 0:
        fallen, height = top.high + top.defective, 1.1 * max(intervals)
        arrow = {"arrowstyle": "-|>", "color": WORST, "linewidth": 1.5, "shrinkA": 0, "shrinkB": 0}
        ax.annotate("", (fallen, height), (top.high, height), arrowprops=arrow)
        words = f"A defective found at the cap takes away {-top.defective:,}"
        tail = top.high, height
        ax.annotate(words, tail, (0, 5), textcoords="offset points", ha="right", color=WORST)
    # The margin on the right leaves room for a narrow top band.
    ax.set(xlim=(0, 1.02 * edges[-1]), ylim=(0, 1.25 * max(intervals)))
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    rates = sorted({band.f for band in best.bands})
    if len(rates) > LABELLED_RATES:
        ticks = MaxNLocator(integer=True).tick_values(1, max(intervals))
        rates = [Fraction(1, int(n)) for n in {1, *ticks} if 1 <= n <= max(intervals)]
    ax.set_yticks([float(1 / f) for f in rates], ["all" if f == 1 else written(f) for f in rates])
    return label(ax, "Balance, which good samples raise", "Units inspected")


def _labels_overlap(one: tuple[float, float], other: tuple[float, float]) -> bool:
    """Whether the labels of two points would overlap. Each point is (reserve, effort)."""
    (reserve, effort), (other_reserve, other_effort) = one, other
    return isclose(reserve, other_reserve, rel_tol=0.4) and abs(effort - other_effort) < 0.03


def frontier(
    uaoql: Number,
    p: Number,
    ax: Axes | None = None,
    *,
    plans: Mapping[str, Plan] | None = None,
    reserves: Iterable[Number] = RESERVES,
) -> Axes:
    """The best plan's effort at ``p`` against its reserve, for one UAOQL.

    ``plans`` that meet the UAOQL are marked, each under its key. One that has rates 1/N and
    probability sampling cannot lie below the frontier.
    """
    g, average = read_target(uaoql, "UAOQL"), share(p, "p")
    if not (reserves := list(reserves)):
        raise InputError("give at least one reserve")
    curve = {}
    with progress_bar(len(reserves), " reserves") as bar:
        for reserve in reserves:
            best = best_plan(uaoql=g, p=average, reserve=reserve)
            curve[best.reserve] = best.afi
            bar.update()
    marks = {}
    for name, plan in (plans or {}).items():
        if (worst := worst_case(plan)).lower > g:
            raise InputError(f"{name} has the UAOQL {percent(worst.value, 4)}, above the target")
        marks[str(name)] = worst.reserve, afi(plan, average)
    ax = axes(ax)
    _draw_curves(ax, {BEST_TITLE: curve})
    if average > g:
        ax.axhline(float(1 - g / average), color=FAINT, linestyle=":", label="Lower bound, 1 − g/p")
    letters = lettering(marks)
    for number, (name, place) in enumerate(marks.items()):
        crowded = any(_labels_overlap(place, other) for other in list(marks.values())[:number])
        ax.plot(*place, "s", color=WORST, markersize=5)
        look = letters.text(name)
        look.update(color=INK, fontsize=9, va="center")
        offset, look["ha"] = ((-6, -1), "right") if crowded else ((6, -1), "left")
        ax.annotate(look.pop("s"), place, offset, textcoords="offset points", **look)
    left, right = ax.get_xlim()
    ax.set_xlim(left, 1.5 * right if marks else right)  # room for the last name
    ax.set_title(f"A UAOQL of {percent(g)}, given {caption(best.plan)}")
    return _with_labels(ax, average)


def draw_frontiers(ax: Axes, curves: Curves, p: Fraction, title: str) -> Axes:
    """The least effort at ``p`` of each family, against the cap on its reserve."""
    _draw_curves(ax, curves)
    ax.set_title(fill(title, 60))
    return _with_labels(ax, p)


def _draw_curves(ax: Axes, curves: Curves) -> None:
    lines = cycle(FAMILY_LINES)
    for name, efforts in curves.items():
        points = zip(*sorted((float(cap), effort) for cap, effort in efforts.items()), strict=True)
        if name == BEST_TITLE:
            ax.plot(*points, ".-", color=GREEN, label=name, zorder=3)
        else:
            colour, line = next(lines)
            ax.plot(*points, line, color=colour, lw=1.3, ms=3.5, label=name)
    ax.set_xscale("log")


def _with_labels(ax: Axes, p: Fraction) -> Axes:
    ax.set_ylim(bottom=0)
    ax.xaxis.set(major_locator=LogLocator(subs=(1, 2, 5)), minor_formatter=NullFormatter())
    ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    if (lines := len(ax.get_legend_handles_labels()[0])) > 2:  # too many to fit between the curves
        ax.legend(loc="upper left", bbox_to_anchor=(1, 1), fontsize=9)
    elif lines:
        ax.legend(loc="upper right")
    return label(ax, "Reserve (defectives)", f"Units inspected at p = {percent(p, 2)} (%)")
