"""``cspmdp backtest``."""

from typing import Any

import click

import cspmdp

from .._plans.support import Topic
from . import options as shared
from .output import print_answer, print_notes, save_plot
from .record_options import record_options, record_report, take_reader


@click.command(cls=shared.Command)
@click.argument("name", metavar="PLAN")
@shared.family_options
@record_options
@shared.output_options
def backtest(name: str, as_json: bool, plot: str | None, **parameters: Any) -> None:
    """Try a plan on a fully inspected history.

    Gives the expected escapes and effort had the plan been in force, beside Dodge's prediction for
    a steady process with the same defect rate. PLAN is a family or a plan file, as for evaluate.

    \b
    Examples:
      cspmdp backtest csp1 -i 21 -f 1/10 --log march.csv
      cspmdp backtest line3.toml --log march.csv --column 2 --defective FAIL --plot march.png
    """
    read = take_reader(parameters, plot, Topic.BACKTEST)
    plan = shared.read_plan(name, parameters)
    record = read()
    past = cspmdp.backtest(plan, record.results)
    save_plot(plot, lambda ax: cspmdp.plots.backtest(past, ax), plan.name)
    print_notes(record.notes)
    print_answer(record_report(record) + past._report(), as_json, plan)
