"""One look for every figure. The colours are from Okabe and Ito's colour-blind safe set."""

from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter

from ._narrow import fit

STEADY, WORST, GREEN, ORANGE, PINK, SKY = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#CC79A7",
    "#56B4E9",
)
INK, FAINT = "#222222", "#8a8a8a"

STYLE: Any = {
    "figure.figsize": (7, 3.8),
    "figure.dpi": 160,
    "figure.facecolor": "white",
    "figure.constrained_layout.use": True,
    "font.size": 10.5,
    "axes.titlesize": 10.5,
    "axes.prop_cycle": f"cycler(color={[STEADY, WORST, GREEN, ORANGE, PINK, SKY]})",
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "grid.color": "#e8e8e8",
    "lines.linewidth": 2,
    "legend.frameon": False,
    "pdf.fonttype": 42,  # TrueType, since many journals refuse the default, Type 3
}


def use_style() -> None:
    """Make the book's style matplotlib's default."""
    mpl.rcParams.update(STYLE)


def axes(ax: Axes | None, size: tuple[float, float] | None = None) -> Axes:
    """``ax``, or else the Axes of a new pyplot figure."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(figsize=size)[1]


def label(ax: Axes, x: str, y: str) -> Axes:
    """Name the axes, and fit the plot's words to its width; so call this last.

    An axis whose name has a % in it shows fractions of one as percentages.
    """
    for axis, name in ((ax.xaxis, x), (ax.yaxis, y)):
        axis.set_label_text(name)
        if "%" in name:
            axis.set_major_formatter(FuncFormatter(lambda value, _: f"{100 * value:.6g}"))
    fit(ax)
    return ax
