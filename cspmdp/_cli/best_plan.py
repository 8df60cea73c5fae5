"""``cspmdp best-plan``."""

import click

import cspmdp

from . import options as shared
from .output import print_answer, print_notes, save_plot

SAVED_WITHOUT_DELAY = (
    "a plan file cannot hold the rule for late results, so the file has the same table with no "
    "delay; figures computed from it assume that results come at once"
)


@click.command("best-plan", cls=shared.Command)
@click.option("--uaoql", metavar="RATE", required=True, help="Target for any process, such as 5%.")
@click.option("-p", metavar="RATE", required=True, help="The process average.")
@click.option(
    "--reserve",
    metavar="N",
    help="Defectives by which a process may get ahead of the target, on average (default: as many "
    "as under the cheapest CSP-1).",
)
@click.option(
    "--rates", metavar="LIST", help="The only rates to use, with commas (default: every 1/N)."
)
@shared.delay_options
@click.option(
    "--save",
    metavar="FILE",
    callback=shared.writable,
    help="Save the plan file. It is the plan for results that come at once, even with a delay.",
)
@shared.output_options
def best_plan(
    uaoql: str,
    p: str,
    reserve: str | None,
    rates: str | None,
    delay: str | None,
    sample_delay: str | None,
    save: str | None,
    as_json: bool,
    plot: str | None,
) -> None:
    """Find the plan that inspects least for a UAOQL and a reserve.

    The inspector keeps a running balance, and reads the sampling rate from a table. With a
    delay, the answer has the rule for late results, a bound on the reserve, and a simulated effort.

    \b
    Examples:
      cspmdp best-plan --uaoql 5% -p 1%
      cspmdp best-plan --uaoql 5% -p 1% --reserve 8.5 --rates 1,1/5,1/10 --save best.toml
      cspmdp best-plan --uaoql 5% -p 1% --reserve 8.5 --sample-delay 20
    """
    best = cspmdp.best_plan(uaoql=uaoql, p=p, reserve=reserve, rates=rates)
    late = None
    if delay is not None or sample_delay is not None:
        late = best.with_delay(0 if delay is None else delay, sample_delay=sample_delay)
    save_plot(plot, lambda ax: cspmdp.plots.balance(best, ax).set_title(best.plan.name or ""))
    if save is not None:
        cspmdp.save_plan(best.plan, save)
        if late is not None:
            print_notes([SAVED_WITHOUT_DELAY])
    print_answer((late or best)._report(), as_json)
