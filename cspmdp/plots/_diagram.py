"""A plan's levels and moves, laid out from its data."""

from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch
from numpy.typing import NDArray

from .._base.display import columns
from .._base.errors import InputError
from .._base.extended_float import Floats
from .._base.numbers import Number
from .._plans.compiled import CompiledPlan, compile_plan
from .._plans.inspector import Inspector
from .._plans.plan import Level, Plan, live_levels
from .._plans.rules import GOOD, Rule, TimeShare
from .._worst.classes import exits, visited
from ._fonts import Lettering, lettering
from ._narrow import is_narrow
from ._style import INK, STEADY, WORST, axes

MAX_LEVELS = 40
HALF = np.array([0.56, 0.27])  # of a box, in inches at full size
PITCH = np.array([2.0, -1.1])
FULL_WIDTH, LEGEND_WIDTH = 7, 5.5  # of the page, and of the longest legend
LOOKS: dict[str, Any] = {
    "on_clear": {"color": STEADY, "linestyle": "-"},
    "on_defect": {"color": WORST, "linestyle": (0, (3, 1.5))},
}
TAG: dict[str, Any] = {"ha": "center", "va": "center", "bbox": {"fc": "white", "lw": 0, "pad": 1}}


def _places(levels: dict[str, Level]) -> dict[str, Floats]:
    """A good run goes along the top row; any other level hangs below the one that leads to it."""
    cells: dict[str, tuple[int, int]] = {}
    name = next(iter(levels))
    while name not in cells:
        cells[name], name = (len(cells), 0), levels[name].on_clear
    queue = list(cells)
    for name in queue:
        for target in (levels[name].on_defect, levels[name].on_clear):
            if target not in cells:
                column, row = cells[name]
                cells[target] = next(
                    (column, n) for n in count(row) if (column, n) not in cells.values()
                )
                queue.append(target)
    return {name: PITCH * cell for name, cell in cells.items()}


def _inside(points: Floats, centre: Floats, margin: float) -> NDArray[np.bool_]:
    return np.asarray((np.abs(points - centre) < HALF + margin).all(axis=1))


def _routes(start: Floats, end: Floats, side: float) -> Iterator[Floats]:
    """Ever wider curves between two centres; a loop sits on the box's corner on ``side``."""
    t = np.linspace(0, 1, 300)[:, None]
    if np.array_equal(start, end):
        turn = np.pi * (1.25 - 2 * t)
        yield (
            start + HALF * (side * 0.9, 1.2) + 0.19 * np.hstack([side * np.cos(turn), np.sin(turn)])
        )
        return
    across = (end - start)[::-1] * (1, -1) / np.linalg.norm(end - start)
    upwards = start[1] < end[1] and start[0] == end[0]
    for bulge in (0.0, 0.17, 0.45, -0.45, 0.7, -0.7, 0.95, -0.95, 1.2):
        if bulge or not upwards:
            yield start + t * (end - start) + 4 * t * (1 - t) * bulge * across


def _route(
    places: dict[str, Floats], source: str, target: str, side: float, taken: list[Floats]
) -> Floats:
    """The first curve that crosses no other box and keeps its distance from earlier curves."""
    others = [centre for name, centre in places.items() if name not in (source, target)]
    for points in _routes(places[source], places[target], side):
        points = points[
            ~(_inside(points, places[source], 0.02) | _inside(points, places[target], 0.03))
        ]
        gaps = (
            np.linalg.norm(points[::10, None] - other[::3], axis=2).min(axis=1) for other in taken
        )
        crowded = any(np.mean(gap < 0.16) > 0.55 for gap in gaps)
        if not crowded and not any(_inside(points, centre, 0.06).any() for centre in others):
            break
    return points


def _repeated(compiled: CompiledPlan, rule: Rule | TimeShare) -> set[tuple[str, str]]:
    """The moves that ``rule`` makes again and again: those from levels to which it must return."""
    if isinstance(rule, TimeShare):
        return set().union(*(_repeated(compiled, each) for each in rule.rules))
    if not isinstance(rule, Rule):
        raise InputError(
            "rule must be a Rule or a TimeShare, such as uaoql(plan).rule, not a "
            f"{type(rule).__name__}; a short run's rule changes as it goes, and has no cycle"
        )
    runs = rule._fitted_to(compiled.plan).runs
    onward = {name: visited(compiled, runs, [name]) for name in compiled.levels}
    return {
        (name, move)
        for name in onward[compiled.start]
        if all(name in onward[later] for later in onward[name])
        for move in exits(compiled.samplings[name], runs.get(name, GOOD))
    }


def _box(ax: Axes, level: Level, centre: Floats, size: float, start: bool, font: Lettering) -> None:
    shade = "#e4e4e4" if level.f == 1 else "white"
    box = FancyBboxPatch(
        centre - HALF, 2 * HALF[0], 2 * HALF[1], "round,pad=0,rounding_size=0.08", zorder=3
    )
    box.set(facecolor=shade, edgecolor=INK, linewidth=1.8 if start else 0.9)
    ax.add_patch(box)
    rest = "" if level.remainder == "pass" and level.n is None else f" ({level.remainder})"
    lines = [level.name + rest, f"f = {level.f}, i = {level.i}"]
    rises = [0.11, -0.12]
    if level.n is not None:
        lines.append(f"n = {level.n}, c = {level.c}")
        rises, size = [0.155, -0.005, -0.165], 0.9 * size
    for place, (text, rise) in enumerate(zip(lines, rises, strict=True)):
        fit = size * min(1, (15 if place else 13) / columns(text))
        look: Any = {"ha": "center", "va": "center", "color": INK, "size": fit, "zorder": 4}
        ax.text(centre[0], centre[1] + rise, **font.text(text, bold=not place), **look)


def diagram(
    plan: Plan,
    ax: Axes | None = None,
    *,
    rule: Rule | TimeShare | None = None,
    detection: Number = 1,
    false_alarm: Number = 0,
    replace: bool = True,
) -> Axes:
    """The reachable levels, at most 40, and their moves; ``rule``'s cycle is drawn bold.

    Levels that inspect every unit, or every lot, are shaded, and the start has a heavy border. A
    late move is marked with its delay. The cycle is the one that ``rule`` follows against the
    inspector of the other options, which are those of :func:`cspmdp.uaoql`.
    """
    inspector = Inspector.of(detection, false_alarm, replace)
    levels = live_levels(plan, symbols=True)
    if len(levels) > MAX_LEVELS:
        raise InputError(f"a diagram shows at most {MAX_LEVELS} levels, not {len(levels):,}")
    bold = set() if rule is None else _repeated(compile_plan(plan, inspector), rule)
    places = _places(levels)
    curves: dict[tuple[str, str], Floats] = {}
    for move, side in (("on_clear", 1), ("on_defect", -1)):
        for name, level in levels.items():
            taken = list(curves.values())
            curves[name, move] = _route(places, name, getattr(level, move), side, taken)
    corners = np.vstack(
        [*curves.values(), *(c + s * HALF for c in places.values() for s in (-1, 1))]
    )
    low, high = corners.min(axis=0) - (0.1, 0.5), corners.max(axis=0) + 0.1
    least_width = LEGEND_WIDTH if ax and is_narrow(ax) else FULL_WIDTH
    spare = max(least_width - (high[0] - low[0]), 0) / 2
    low[0], high[0] = low[0] - spare, high[0] + spare
    ax = axes(ax, tuple(high - low))
    ax.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    ax.set_axis_off()
    ax.set_position(ax.get_position(original=True) if len(ax.figure.axes) > 1 else (0, 0, 1, 1))
    ax.set_in_layout(len(ax.figure.axes) > 1)
    inches = np.multiply(ax.get_position(original=True).size, ax.figure.bbox.size) / ax.figure.dpi
    scale = min(inches / (high - low))

    font = lettering(levels)
    for (name, move), points in curves.items():
        width, alpha = (3, 1) if (name, move) in bold else (1.2, 0.55) if rule else (1.5, 1)
        level, look = levels[name], LOOKS[move]
        back = np.flatnonzero(np.linalg.norm(points - points[-1], axis=1) > 0.09)[-1]
        ax.plot(*points[: back + 1].T, linewidth=width * scale, alpha=alpha, **look)
        head = FancyArrowPatch(points[back], points[-1], arrowstyle="-|>", shrinkA=0, shrinkB=0)
        head.set(mutation_scale=(12 + 3 * width) * scale, color=look["color"], alpha=alpha, lw=0)
        ax.add_patch(head)
        if getattr(level, move) in level.late_exits(levels):
            x, y = points[back // 2]
            ax.text(x, y, f"{level.delay} late", color=look["color"], size=7.5 * scale, **TAG)
    for n, (name, level) in enumerate(levels.items()):
        _box(ax, level, places[name], 9.5 * scale, start=not n, font=font)
    if plan.lot_size:
        keys = {"i lots accepted in a row": LOOKS["on_clear"], "a lot rejected": LOOKS["on_defect"]}
    else:
        keys = {"i good units in a row": LOOKS["on_clear"], "a defective found": LOOKS["on_defect"]}
    if rule:
        keys["Nature's cycle" + "s" * isinstance(rule, TimeShare)] = {"color": INK, "linewidth": 3}
    handles = [Line2D([], [], **{"linewidth": 1.5, **look}) for look in keys.values()]
    ax.legend(
        handles,
        keys,
        loc="lower center",
        ncols=3,
        frameon=False,
        borderaxespad=0,
        fontsize=9.5 * scale,
    )
    return ax
