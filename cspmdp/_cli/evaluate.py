"""``cspmdp evaluate``."""

from typing import Any

import click

import cspmdp

from .._base.errors import InputError
from .._base.numbers import given_percent, percent, share, whole
from .._base.report import Finding, Report, side_by_side
from .._plans.inspector import Inspector
from .._plans.support import Topic, require_supported
from .._worst.uaoql import METHODS
from . import options as shared
from .figures import steady_finding, worst_report
from .output import print_answer, save_aoq_plot
from .run_figures import run_report


@click.command(cls=shared.Command)
@click.argument("name", metavar="PLAN")
@shared.family_options
@click.option(
    "-p",
    "rates",
    metavar="RATE",
    multiple=True,
    help="Also give the figures at this defect rate. Repeatable.",
)
@click.option(
    "--spell", metavar="N", help="With -p: the chance that a spell of screening passes N units."
)
@click.option("--run", metavar="N", help="Also give the figures for a run or shipment of N units.")
@click.option("--confidence", metavar="RATE", help="Of the shipment limit (default: 95%).")
@shared.process_options
@shared.inspector_options
@click.option(
    "--method",
    type=click.Choice(METHODS, case_sensitive=False),
    default="auto",
    help="Route to the UAOQL.",
)
@shared.output_options
def evaluate(
    name: str,
    rates: tuple[str, ...],
    spell: str | None,
    run: str | None,
    confidence: str | None,
    max_incoming: str | None,
    rho: str,
    method: str,
    as_json: bool,
    plot: str | None,
    **parameters: Any,
) -> None:
    """Give a plan's two limits, and Nature's attack.

    The AOQL is the worst outgoing quality of a steady process, and the UAOQL that of any process.
    The attack is what the worst process ("Nature") does.

    PLAN is a plan file or a family: CSP-1 to CSP-5, CSP-T, CSP-V, MLP, MLP-T, H-106 or SkSP-2, in
    any case and with or without the hyphen.

    \b
    Examples:
      cspmdp evaluate csp1 -i 50 -f 1/10
      cspmdp evaluate csp1 -i 38 -f 2% -p 1% -p 5%
      cspmdp evaluate csp1 -i 50 -f 1/10 --sample-delay 800
      cspmdp evaluate csp1 -i 100 -f 1/15 -p 2% --spell 475
      cspmdp evaluate csp1 -i 50 -f 1/10 --run 500 --confidence 99%
      cspmdp evaluate MLP-T -i 10 -f 1/2 --levels 2 --sampling systematic --json
      cspmdp evaluate sksp2 -i 10 -f 1/10 -n 50 -c 1 --lot-size 1000
      cspmdp evaluate line3.toml -p 1% --detection 95% --plot line3.png
    """
    options = shared.take_inspector(parameters)
    plan, inspector = shared.read_plan(name, parameters), Inspector.of(**options)
    drift, defect_rates = share(rho, "rho", one=False), [share(p, "p") for p in rates]
    cap = None if max_incoming is None else share(max_incoming, "max_incoming")
    units = None if run is None else whole(run, "--run")
    if units and drift:
        require_supported({Topic.SHORT_RUN, Topic.DRIFT})
    if units and cap is not None:
        require_supported({Topic.SHORT_RUN, Topic.CAP})
    if confidence is not None and not units:
        raise InputError("--confidence is for the limit of a shipment; give its size with --run")
    sure = share("95%" if confidence is None else confidence, "--confidence", zero=False, one=False)
    longest = None if spell is None else whole(spell, "--spell")
    if longest and (drift or not rates):
        raise InputError("--spell is for a steady process: it needs -p, and cannot go with --rho")

    worst = worst_report(plan, inspector, method, cap)
    peak = cspmdp.aoql(plan, rho=drift, **options)._report()
    if cap is not None:
        above = "The AOQL is the worst over all defect rates, including those above the cap."
        capped = cspmdp.aoql(plan, rho=drift, max_incoming=cap, **options).value
        text = f"Over defect rates up to {given_percent(cap)}, the AOQL is {percent(capped, 4)}."
        peak += Report("", [Finding("With cap", text, {"capped_aoql": capped})], [above])
    at_rates = [steady_finding(plan, p, inspector, drift, longest) for p in defect_rates]
    points = [dict(finding.values) for finding in at_rates]
    answers = {"the AOQL": peak, "the UAOQL": worst + Report("", at_rates)}
    if units:
        answers["the run"], in_run = run_report(plan, units, sure, defect_rates, inspector)
        points = [point | more for point, more in zip(points, in_run, strict=True)]
    report = side_by_side(answers)
    if points:  # JSON lists them all, and repeats the last at its top level
        report += Report("", [Finding("", "", points[-1] | {"at": points})])

    save_aoq_plot(plot, plan, defect_rates, rho=rho, **options)
    print_answer(report, as_json, plan)
