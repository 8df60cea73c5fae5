"""Fitting a plot's words into a narrow figure, such as a journal's column of 3.4 inches."""

from math import ceil
from textwrap import wrap
from typing import cast

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.legend import Legend
from matplotlib.text import Text

NARROW = 5.5  # inches; in a wider figure a plot is left as it was drawn
POINTS_PER_INCH = 72
LABEL_SIZE, NOTE_SIZE = 8, 7  # points, for the title and the axes' names, and for all other words
CHARACTER = 0.55  # the average width of a character, as a share of the font's size
LINE = 1.45  # the height of a legend's line, likewise
SHORTEST_LINE = 12  # characters
MARGIN = 0.65  # inches that the name and the ticks of one axis take
LEGEND_KEY = 0.35  # inches that a legend's sample of a line takes


def is_narrow(ax: Axes) -> bool:
    """Whether the figure is too narrow for words of the usual size."""
    return ax.figure.bbox.width / ax.figure.dpi < NARROW


def _room(ax: Axes) -> tuple[float, float]:
    """About how wide and high the Axes will be, in inches, once its words have their margins."""
    width, height = ax.figure.bbox.width / ax.figure.dpi, ax.figure.bbox.height / ax.figure.dpi
    if (cell := ax.get_subplotspec()) is None:  # placed by hand
        return width * ax.get_position().width, height * ax.get_position().height
    cell = cell.get_topmost_subplotspec()
    rows, columns = cell.get_gridspec().get_geometry()
    return width * len(cell.colspan) / columns - MARGIN, height * len(cell.rowspan) / rows - MARGIN


def _characters(inches: float, size: float) -> int:
    return max(int(inches * POINTS_PER_INCH / (CHARACTER * size)), SHORTEST_LINE)


def _wrapped(words: str, most: int) -> str:
    """If a line is longer than ``most``, the words in as few lines as can be, of even lengths."""
    if all(len(line) <= most for line in words.splitlines()):
        return words
    indent, words = words[: len(words) - len(words.lstrip(" "))], " ".join(words.split())
    fewest = len(wrap(words, most))
    balanced = min(n for n in range(SHORTEST_LINE, most + 1) if len(wrap(words, n)) <= fewest)
    return "\n".join(indent + line for line in wrap(words, balanced))


def _shrink(text: Text, size: float, inches: float) -> None:
    text.set_fontsize(size)
    text.set_text(_wrapped(text.get_text(), _characters(inches, size)))


def _lift_legend(ax: Axes, legend: Legend, inches: float) -> float:
    """Set the legend above the Axes, where it hides no curve. Returns its height in points."""
    most = _characters(inches - LEGEND_KEY, NOTE_SIZE)
    names = [_wrapped(text.get_text(), most) for text in legend.get_texts()]
    columns = 2 if max(map(len, names)) <= _characters(inches / 2 - LEGEND_KEY, NOTE_SIZE) else 1
    ax.legend(
        cast(list[Artist], legend.legend_handles),  # None only where a handle cannot be drawn
        names,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns,
        fontsize=NOTE_SIZE,
        frameon=False,
        borderaxespad=0,
        labelspacing=0.25,
    )
    return LINE * NOTE_SIZE * ceil(sum(len(name.splitlines()) for name in names) / columns)


def fit(ax: Axes) -> None:
    """In a narrow figure, use smaller type and shorter lines, and margins that hold them."""
    if not is_narrow(ax):
        return
    width, height = _room(ax)
    if (legend := ax.get_legend()) and legend.get_texts():
        taken = _lift_legend(ax, legend, width)
        height -= taken / POINTS_PER_INCH
        ax.set_title(ax.get_title(), pad=taken + NOTE_SIZE)
    _shrink(ax.title, LABEL_SIZE, width)
    _shrink(ax.xaxis.label, LABEL_SIZE, width)
    _shrink(ax.yaxis.label, LABEL_SIZE, height)
    for note in ax.texts:
        _shrink(note, NOTE_SIZE, width)
    ax.tick_params(labelsize=NOTE_SIZE)

    # Matplotlib's default margins are shares of the figure, too small here for an axis's name.
    figure = ax.figure.figure  # the whole one, if the Axes is in a subfigure
    if figure.get_layout_engine() is None and len(figure.axes) == 1 and ax.get_subplotspec():
        figure.set_layout_engine("constrained")
