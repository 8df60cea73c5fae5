"""``cspmdp audit``."""

from dataclasses import asdict
from functools import partial
from typing import TYPE_CHECKING, Any

import click

import cspmdp

from .._plans.support import Topic
from . import options as shared
from .output import print_answer, print_notes, save_plot
from .record_options import record_options, record_report, take_reader

if TYPE_CHECKING:
    from .._files.records import Record


@click.command(cls=shared.Command)
@click.argument("name", metavar="PLAN")
@shared.family_options
@record_options
@click.option("--confidence", default="95%", metavar="RATE", help="Of the limit (default: 95%).")
@click.option("--first-unit", metavar="N", help="The number of the unit at which the log begins.")
@click.option("--last-unit", metavar="N", help="The latest unit made, if it is not in the log.")
@click.option(
    "--start-level", metavar="NAME", help="The level at which the log begins, or a wait: 'a -> b'."
)
@click.option(
    "--start-count",
    default="0",
    metavar="N",
    help="Its good samples at that time, or the units or blocks of the wait that had gone by.",
)
@shared.output_options
def audit(
    name: str,
    confidence: str,
    first_unit: str | None,
    last_unit: str | None,
    start_level: str | None,
    start_count: str,
    as_json: bool,
    plot: str | None,
    **parameters: Any,
) -> None:
    """Check a log that was kept under a plan.

    Gives the state now, what to do next, any departures from the plan, and an estimate and upper
    limit for the defectives that have escaped. The log has a row for every unit, blank where it
    was not inspected, or else only the inspected units with their numbers.

    \b
    Examples:
      cspmdp audit csp1 -i 50 -f 1/10 --log april.csv
      cspmdp audit csp1 -i 50 -f 1/10 --log april.csv --unit-column Unit --last-unit 5000
    """
    read = take_reader(parameters, plot, Topic.AUDIT)
    plan = shared.read_plan(name, parameters)
    record = read()
    result = cspmdp.audit(
        plan,
        record.results,
        confidence=confidence,
        units=record.units,
        first_unit=first_unit,
        last_unit=last_unit,
        level=start_level,
        count=start_count,
    )
    save_plot(plot, lambda ax: cspmdp.plots.audit(result, ax), plan.name)
    print_notes(record.notes + _hints(result, record, plan, start_level))
    source: dict[str, object] = {}
    if as_json:  # which lists every departure, with its rows in the file
        source["departures"] = [_facts(one, record, result.first_unit) for one in result.departures]
    report = result._report(partial(_in_words, record=record, first_unit=result.first_unit))
    print_answer(record_report(record, **source) + report, as_json, plan)


def _hints(
    result: "cspmdp.Audit", record: "Record", plan: "cspmdp.Plan", start_level: str | None
) -> list[str]:
    """Remarks on findings that are more often a fault of the file than of the inspector."""
    hints = []
    too_many = any(one.kind in ("high rate", "extra") for one in result.departures)
    row_for_each_unit = len(record.results) == result.units
    if row_for_each_unit and (too_many or result.inspected == result.units):
        hints.append(
            f"{result.inspected:,} of {result.units:,} units have a result; if the file leaves "
            "out uninspected units, the figures are wrong until it gives each row's unit number"
        )
    first_screening = range(result.first_unit, result.first_unit + plan.levels[0].i)
    skips = (one.unit for one in result.departures if one.kind == "skipped")
    if start_level is None and next(skips, -1) in first_screening:
        hints.append("if the plan was running before this log began, give --start-level")
    return hints


def _lines(departure: "cspmdp.Departure", record: "Record", first_unit: int) -> list[int | None]:
    return [record.line_of(unit, first_unit) for unit in (departure.unit, departure.last_unit)]


def _facts(departure: "cspmdp.Departure", record: "Record", first_unit: int) -> dict[str, object]:
    row, last_row = _lines(departure, record, first_unit)
    return {**asdict(departure), "row": row, "last_row": last_row, "voids": departure.voids}


def _in_words(departure: "cspmdp.Departure", record: "Record", first_unit: int) -> str:
    from .._records.replay import span

    units = span("unit", departure.unit, departure.last_unit)
    first, last = _lines(departure, record, first_unit)
    if first is not None and last is not None:
        return f"{span(record.line_word, first, last)} ({units}): {departure.message}"
    if (before := record.line_before(departure.unit)) is not None:
        return f"after {record.line_word} {before} ({units}): {departure.message}"
    return f"{units}: {departure.message}"
