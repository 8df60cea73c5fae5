"""``cspmdp table``."""

from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import cycle, islice
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import click

import cspmdp

from .._base.errors import InputError, SolverError
from .._base.numbers import percent
from .._base.words import that, word
from .._files.csv_output import csv_file, csv_text
from .._files.rows import read_rows
from .._files.sheet import COLUMNS, MAX_MEGABYTES, REQUIRED, Sheet, read_sheet
from .._files.text import write_whole
from .._plans.assumptions import caption
from .._plans.inspector import Inspector
from .._plans.plan import Plan
from .._worst.late_samples import LATE_SAMPLES_KEY
from . import options as shared
from .figures import Facts, steady_figures, worst_report
from .output import print_json, print_notes, print_text, save_plot
from .table_columns import DETAILS, AnsweredTable
from .table_rows import Question, check_defaults, read_questions

if TYPE_CHECKING:
    from matplotlib.axes import Axes

DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t"}
_MOST_NOTES = 20  # of one kind


class _RowAnswer(NamedTuple):
    """One row's figures, by JSON key, and the sentences that say what they assume."""

    facts: Facts
    assumptions: Sequence[str]


@click.command(cls=shared.Command)
@click.argument("path", metavar="FILE")
@click.option(
    "-o", "--output", metavar="FILE", callback=shared.writable, help="Write the CSV here."
)
@click.option("--plan", metavar="FAMILY", help="The family, where FILE gives none.")
@click.option(
    "--column",
    "columns",
    metavar="NAME=HEADING",
    multiple=True,
    help='FILE\'s own heading for a column, such as "f=Reduced rate". Repeatable.',
)
@click.option("-p", metavar="RATE", help="Also add aoq, afi and oc at this defect rate.")
@click.option("--details", is_flag=True, help="Also add each UAOQL's reserve and assumptions.")
@click.option(
    "--delimiter",
    type=click.Choice(list(DELIMITERS), case_sensitive=False),
    default="comma",
    help="For the output; semicolon also gives decimal commas.",
)
@shared.file_options
@shared.family_options
@shared.inspector_options
@shared.output_options
def table(
    path: str,
    output: str | None,
    columns: tuple[str, ...],
    details: bool,
    delimiter: str,
    encoding: str | None,
    separator: str | None,
    sheet: str | None,
    as_json: bool,
    plot: str | None,
    **options: Any,
) -> None:
    """Add both limits to each row of a CSV or .xlsx file.

    FILE has the columns plan, i and f. It may have k, x, levels, r, fallback, sampling, lot_size,
    n, c, remainder, sample_delay, delay, detection, false_alarm, replace and p; other columns are
    copied. An option of the same name stands for a missing column or an empty cell. The added
    shares are fractions of one.

    \b
    Examples:
      cspmdp table plans.csv
      cspmdp table plans.csv -o limits.csv --delimiter semicolon --details
      cspmdp table goods.xlsx --plan csp1 --column "i=Passes needed" --column "f=Reduced rate"
    """
    defaults = {key: value for key, value in options.items() if value is not None}
    check_defaults(defaults)
    renamed = _renamed(columns)
    required = [column for column in REQUIRED if column not in defaults]
    headings = [*(renamed.get(column, column) for column in (*required, *renamed)), "family"]
    rows = read_rows(path, MAX_MEGABYTES, encoding, sheet, separator, headings)
    plans = read_sheet(rows, required, renamed)
    if shared.overwrites(output, path) or shared.overwrites(plot, path):
        raise InputError(f"the output would overwrite {path}; choose another name")
    questions, notes = read_questions(plans, defaults, renamed)
    answers = _answers(plans, questions, details or as_json)
    facts = [answer.facts for answer in answers]
    save_plot(plot, partial(_draw, facts, questions))

    asked_at_p = "p" in defaults or "p" in renamed
    answered = AnsweredTable(plans, facts, asked_at_p=asked_at_p, details=details)
    text = csv_text(answered.lines(), DELIMITERS[delimiter])
    if output:
        write_whole(output, csv_file(text))
    if as_json:
        print_json(answered.objects())
    elif not output:
        print_text(text.encode())
    if output or not as_json:
        notes += _late_samples_notes(plans, answers)
    if not details and (output or not as_json):
        notes += _assumption_notes(plans, answers)
    if output and Path(output).suffix.lower() in (".xlsx", ".xls"):
        notes.append(f"{output} holds CSV, not a workbook; name it .csv for a spreadsheet to open")
    print_notes(plans.notes + notes)


def _renamed(columns: Sequence[str]) -> dict[str, str]:
    """Read each ``--column NAME=HEADING``."""
    renamed: dict[str, str] = {}
    for given in columns:
        name, _, heading = given.partition("=")
        if not heading.strip():
            raise InputError(f'--column takes NAME=HEADING, such as "f=Rate", not {given!r}')
        column = word(name, "column", COLUMNS, where="--column takes NAME=HEADING: ")
        if column in renamed:
            raise InputError(f"--column gives two headings for {column}")
        renamed[column] = heading.strip()
    return renamed


def _answers(sheet: Sheet, questions: dict[int, Question], details: bool) -> list[_RowAnswer]:
    from .._base.progress import progress_bar

    limits, figures, answers = cache(_limits), cache(steady_figures), []
    with progress_bar(len(questions), " plans") as bar:
        for line, (plan, inspector, p) in questions.items():
            try:
                facts, assumed = limits(plan, inspector, details)
                at_p = {} if p is None else figures(plan, p, inspector)
            except (InputError, SolverError) as error:
                raise type(error)(f"{sheet.source.where(line)}: {error}") from None
            answers.append(_RowAnswer(facts | at_p, assumed))
            bar.update()
    return answers


def _limits(plan: Plan, inspector: Inspector, details: bool) -> _RowAnswer:
    report = worst_report(plan, inspector, reserve=details)
    values = report.json() | {"aoql": cspmdp.aoql(plan, **vars(inspector)).value}
    keys = ("uaoql", "uaoql_exact", LATE_SAMPLES_KEY, "aoql", *(DETAILS if details else ()))
    return _RowAnswer({key: values[key] for key in keys if key in values}, report.assumptions)


def _late_samples_notes(sheet: Sheet, answers: Sequence[_RowAnswer]) -> Iterator[str]:
    """For each row with all of its results late, the UAOQL if only its samples were."""
    limits = {
        line: limit
        for line, answer in zip(sheet.rows, answers, strict=True)
        if (limit := answer.facts.get(LATE_SAMPLES_KEY)) is not None
    }
    for line, limit in islice(limits.items(), _MOST_NOTES):
        yield (
            f"on {sheet.source.unit} {line}, if only the samples are late (sample_delay, not "
            f"delay), the UAOQL is {percent(limit, 4)}"
        )
    if len(limits) > _MOST_NOTES:
        yield "--json gives that figure for every row with a delay"


def _assumption_notes(sheet: Sheet, answers: Sequence[_RowAnswer]) -> Iterator[str]:
    """Each assumption once, with the rows that make it. Those of most rows come first."""
    making: dict[str, list[int]] = {}
    for line, answer in zip(sheet.rows, answers, strict=True):
        for sentence in answer.assumptions:
            making.setdefault(sentence, []).append(line)
    commonest = sorted(making.items(), key=lambda entry: -len(entry[1]))
    for sentence, lines in commonest[:_MOST_NOTES]:
        where = "in every row" if len(lines) == len(answers) else f"on {sheet.source.listed(lines)}"
        yield f"{where}, it is assumed {that(sentence)}"
    if commonest[_MOST_NOTES:]:
        yield "some rows make further assumptions; --details adds each row's own"


def _draw(answers: list[Facts], questions: dict[int, Question], ax: "Axes") -> None:
    from ..plots._style import FAINT, label

    assumptions = [caption(question.plan) for question in questions.values()]
    ax.axline((0, 0), slope=1, color=FAINT, linestyle=":", label="Equal limits")
    for assumed, marker in zip(dict.fromkeys(assumptions), cycle("os^Dv<>P")):
        group = [found for found, its in zip(answers, assumptions, strict=True) if its == assumed]
        x, y = ([found[key] for found in group] for key in ("aoql", "uaoql"))
        ax.plot(x, y, marker, label=f"Plans, assuming {assumed}")
    ax.legend()
    label(ax, "AOQL (%)", "UAOQL (%)")
