"""Backtests and audits, along the sequence of units."""

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from .._base.errors import InputError
from .._base.numbers import given_percent
from .._records.audit import Audit
from .._records.backtest import Backtest
from ._narrow import fit
from ._style import FAINT, GREEN, ORANGE, STEADY, WORST, axes, label


def _whole_units(ax: Axes) -> None:
    ax.xaxis.set_major_locator(MaxNLocator(6, integer=True))
    ax.xaxis.set_major_formatter("{x:,.0f}")


def backtest(result: Backtest, ax: Axes | None = None) -> Axes:
    """The escapes and the effort that :func:`cspmdp.backtest` expects, beside Dodge's figures.

    ``ax`` shows the escapes, and gives up the lower part of its place to an Axes for the effort.
    """
    if not isinstance(result, Backtest):
        raise InputError("give the result of cspmdp.backtest(plan, results) to plot")
    ax, points = axes(ax, (7, 4.6)), result.history
    units = [0, *(point.units for point in points)]
    if (place := ax.get_subplotspec()) is None:
        raise InputError("a backtest's plot needs an Axes from subplots(), whose place it divides")
    fit(ax)  # while it is the figure's only Axes, and so may set the figure's margins
    halves = place.subgridspec(2, 1, height_ratios=(2, 1))
    ax.set_subplotspec(halves[0])
    effort = ax.figure.add_subplot(halves[1], sharex=ax)
    ax.plot(units, [0, *(p.defectives for p in points)], color=FAINT, label="Defectives made")
    ax.plot(units, [0, *(p.escapes for p in points)], color=WORST, label="Expected here")
    effort.plot(units, [0, *(point.inspected for point in points)], color=WORST)
    if result.aoq is not None and result.afi is not None:
        ends, output = (0, result.units), result.units - result.discarded
        name = "Expected if steady"
        ax.plot(ends, (0, result.aoq * output), "--", color=STEADY, linewidth=1.5, label=name)
        effort.plot(ends, (0, result.afi * result.units), "--", color=STEADY, linewidth=1.5)
    ax.set(xlim=(0, result.units), ylim=(0, 1.08 * result.defectives or 1))
    ax.tick_params(labelbottom=False)
    ax.legend(loc="upper left")
    effort.set_ylim(bottom=0)
    effort.yaxis.set_major_formatter("{x:,.10g}")
    _whole_units(effort)
    label(effort, "Units made", "Inspected\n(units)")
    return label(ax, "", "Escapes so far\n(units)")


def audit(result: Audit, ax: Axes | None = None) -> Axes:
    """The estimate of escapes and their limit as the log grew, with any departures marked."""
    if not isinstance(result, Audit):
        raise InputError("give the result of cspmdp.audit(plan, results) to plot")
    ax, looks = axes(ax), result.history
    units = [look.unit for look in looks]
    if result.escapes_limit is None:
        ax.plot([], [], " ", label="No limit holds")
    else:
        limits = [look.escapes_limit or 0 for look in looks]
        assumed = "perfect inspection, unpredictable draw, plan's rates"
        name = f"{given_percent(result.confidence)} limit ({assumed})"
        ax.step(units, limits, "--", where="post", color=WORST, label=name)
    ax.step(units, [look.escapes for look in looks], where="post", color=STEADY, label="Estimate")
    for voids, colour, hatch, name in (
        (True, ORANGE, None, "Departure that voids the limit"),
        (False, GREEN, "//", "Departure that does not void the limit"),
    ):
        spans = [
            (departure.unit - 0.5, departure.last_unit + 1 - departure.unit)
            for departure in result.departures
            if departure.voids == voids
        ]
        if spans:  # the edge keeps a single unit visible
            bars = ax.broken_barh(spans, (0, 1), transform=ax.get_xaxis_transform(), label=name)
            bars.set(color=colour, hatch=hatch, alpha=0.3, linewidth=1.5)
    top = max(result.escapes, result.escapes_limit or 0, 1)
    ax.set_xlim(result.first_unit - 1, result.last_unit + 0.5)
    ax.set_ylim(-0.02 * top, 1.25 * top)  # so that a line at 0 shows
    ax.legend(loc="upper left", frameon=True, edgecolor="none", framealpha=0.9)
    _whole_units(ax)
    return label(ax, "Unit number", "Escapes so far (units)")
