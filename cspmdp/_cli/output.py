"""What the commands print and draw."""

import io
import json
import math
import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from .. import __version__
from .._base.report import Report
from .._files.text import write_whole
from .._plans.plan import Plan

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

MOST_LEVELS_LISTED = 20


class OutputError(Exception):
    """Standard output is closed or full."""


def print_text(text: str | bytes) -> None:
    """Write to standard output, escaping any character that its encoding lacks."""
    if sys.stdout is None or sys.stdout.closed:
        raise OutputError("standard output is closed")
    if isinstance(text, str):
        encoding = sys.stdout.encoding or "utf-8"
        text = text.encode(encoding, "backslashreplace").decode(encoding)
    try:
        click.echo(text, nl=False)
    except BrokenPipeError:
        raise  # the reader has had enough, as with `| head`; click ends quietly
    except OSError as error:
        raise OutputError(error.strerror) from None


def print_json(value: object) -> None:
    """Print strict JSON, in which a missing or infinite number is null."""
    print_text(json.dumps(_finite(value), indent=2) + "\n")


def _finite(value: object) -> object:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def print_answer(report: Report, as_json: bool, plan: Plan | None = None) -> None:
    """Print a report as JSON or as text, under the name or the table of any ``plan``."""
    if as_json:
        named = {} if plan is None else {"plan": plan.name}
        print_json(named | report.json() | {"version": __version__})
        return
    if plan is not None:
        title = str(plan)
        if len(plan.levels) > MOST_LEVELS_LISTED:
            title = f"{title.splitlines()[0]}: {len(plan.levels):,} levels"
        report = replace(report, title=title)
    print_text(report.text() + "\n")


def print_notes(notes: Iterable[str]) -> None:
    """Print remarks on standard error, where they stay out of a redirected result."""
    for note in notes:
        click.echo(f"cspmdp: note: {note}", err=True)


def save_plot(path: str | None, draw: Callable[["Axes"], object], title: str | None = None) -> None:
    """If a plot was asked for, let ``draw`` fill an Axes, and save it under any user's title."""

    def fill(figure: "Figure") -> None:
        draw(ax := figure.subplots())
        if title:
            from ..plots._fonts import set_title

            set_title(ax, title)

    save_figure(path, fill)


def save_figure(path: str | None, draw: Callable[["Figure"], object]) -> None:
    """As :func:`save_plot`, where ``draw`` lays out an empty Figure."""
    if path is None:
        return
    import matplotlib
    from matplotlib.figure import Figure

    from ..plots._style import STYLE

    picture = io.BytesIO()
    with matplotlib.rc_context(STYLE):
        figure = Figure()
        draw(figure)
        figure.savefig(picture, format=Path(path).suffix[1:].lower())
    write_whole(path, picture.getvalue())


def save_aoq_plot(
    path: str | None, plan: Plan, marks: Sequence[Fraction] = (), **options: Any
) -> None:
    """If a plot was asked for, save the plan's AOQ curve with both limits.

    With ``marks``, the effort and the OC are drawn below it, and those defect rates are marked.
    """

    def draw(figure: "Figure") -> None:
        from ..plots import _curves
        from ..plots._fonts import set_title

        if marks:
            top = _curves.overview(plan, figure, marks=marks, **options)[0]
        else:
            top = _curves.aoq(plan, figure.subplots(), **options)
        set_title(top, plan.name or "")

    save_figure(path, draw)
