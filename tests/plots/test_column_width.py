"""Every plot fits a journal's column, with no word cut off or printed over another."""

from itertools import combinations
from random import Random

import matplotlib
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

import cspmdp
from cspmdp import plots, results
from cspmdp.plots._style import STYLE
from cspmdp.results._catalogue import CATALOGUE

PLAN = cspmdp.csp1(50, "1/10")
LATE = cspmdp.csp1(50, "1/10", sampling="block", delay=20)  # has the longest assumptions
LOTS = cspmdp.sksp2(10, "1/10", 50, 1, 1000)
MONTH = ([0] * 199 + [1]) * 25
DRAWS = Random(1)
LOG = [0] * 50 + [0 if DRAWS.random() < 0.1 else None for _ in range(3000)] + [1] + [0] * 40
SKIPPED_SCREENING = LOG + [None] * 20 + [0] * 60

PLOTS = {
    "accepted": lambda ax: plots.accepted(LOTS, ax),
    "afi": lambda ax: plots.afi(PLAN, ax),
    "aoq": lambda ax: plots.aoq(PLAN, ax),
    "aoq late": lambda ax: plots.aoq(LATE, ax),
    "aoq misses": lambda ax: plots.aoq(cspmdp.csp1(10, "10%"), ax, detection=0.8),
    "audit": lambda ax: plots.audit(cspmdp.audit(PLAN, SKIPPED_SCREENING), ax),
    "audit followed": lambda ax: plots.audit(cspmdp.audit(PLAN, LOG), ax),
    "backtest": lambda ax: plots.backtest(cspmdp.backtest(PLAN, MONTH), ax),
    "balance": lambda ax: plots.balance(cspmdp.best_plan(uaoql="5%", p="1%", reserve=4), ax),
    "diagram": lambda ax: plots.diagram(PLAN, ax, rule=cspmdp.uaoql(PLAN).rule),
    "diagram lots": lambda ax: plots.diagram(LOTS, ax, rule=cspmdp.uaoql(LOTS).rule),
    "envelope": lambda ax: plots.envelope(PLAN, ax),
    "envelope late": lambda ax: plots.envelope(LATE, ax),
    "frontier": lambda ax: plots.frontier(
        "15%", "1%", ax, plans={"The plan in use": PLAN}, reserves=[1, 2, 4]
    ),
    "oc": lambda ax: plots.oc(PLAN, ax),
    "tradeoff": lambda ax: plots.tradeoff("csp1", "1/10", "1%", ax, sampling="block"),
}
FIGURES = [label for label, result in CATALOGUE.items() if result.draw]


def tick_labels(axis):
    low, high = sorted(axis.get_view_interval())
    return [tick.label1 for tick in axis.get_major_ticks() if low <= tick.get_loc() <= high]


def check(draw, height=2.6, style=STYLE):
    with matplotlib.rc_context(style):
        figure = Figure((3.4, height), dpi=100)
        FigureCanvasAgg(figure)
        draw(figure.subplots())
        figure.canvas.draw()
    page = figure.bbox.padded(0.5)
    for ax in figure.axes:
        rows = [[ax.title, ax.xaxis.label, ax.yaxis.label, *ax.texts]]
        rows += [tick_labels(ax.xaxis), tick_labels(ax.yaxis)] if ax.axison else []
        rows += [ax.get_legend().texts] if ax.get_legend() else []
        words = [text for row in rows for text in row if text.get_text() and text.get_visible()]
        for text in words:
            box = text.get_window_extent()
            assert page.contains(*box.min) and page.contains(*box.max), f"{text} is cut off"
        for one, other in combinations(words, 2):
            assert not one.get_window_extent().padded(-1).overlaps(other.get_window_extent()), (
                f"{one} runs into {other}"
            )
        assert ax.bbox.width > 0.55 * page.width, "the words leave no room for the curves"


def test_a_wide_figure_keeps_its_type():
    with matplotlib.rc_context(STYLE):
        ax = plots.aoq(PLAN, Figure().subplots())
    assert {text.get_fontsize() for text in (ax.xaxis.label, *ax.texts)} == {STYLE["font.size"]}


def test_every_plot_function_is_tried():
    assert {name.split()[0] for name in PLOTS} == set(plots.__all__) - {"use_style"}


@pytest.mark.parametrize("name", PLOTS)
@pytest.mark.parametrize("style", [STYLE, {}], ids=["book", "matplotlib"])
@pytest.mark.slow
def test_a_plot_fits_a_column(name, style):
    check(PLOTS[name], style=style)


@pytest.mark.slow
@pytest.mark.parametrize("name", PLOTS)
def test_a_plot_fits_a_column_at_the_golden_ratio(name):
    check(PLOTS[name], height=2.1)


@pytest.mark.slow
@pytest.mark.parametrize("label", FIGURES)
def test_a_result_fits_a_column(label):
    check(lambda ax: results.figure(label, ax))
