"""The options with which ``backtest`` and ``audit`` read a record."""

from collections.abc import Callable
from dataclasses import fields
from typing import TYPE_CHECKING, Any

import click

from .._base.errors import InputError
from .._base.report import Finding, Report
from .._files.codings import Coding
from .._plans.inspector import Inspector
from .._plans.support import Topic, require_supported
from .options import file_options, overwrites, together

if TYPE_CHECKING:
    from .._files.records import Record

record_options = together(
    click.option("--log", required=True, metavar="FILE", help="The record: CSV, text or .xlsx."),
    click.option("--column", metavar="NAME|N", help="The results' column, by heading or from 1."),
    click.option(
        "--unit-column", metavar="NAME|N|none", help="The column that numbers or names the units."
    ),
    click.option(
        "--defective", multiple=True, metavar="VALUE", help="What marks a defective; repeatable."
    ),
    click.option(
        "--good", multiple=True, metavar="VALUE", help="What marks a good unit; repeatable."
    ),
    click.option(
        "--skipped",
        multiple=True,
        metavar="VALUE",
        help="What marks an uninspected unit, besides a blank; repeatable.",
    ),
    click.option(
        "--header/--no-header", default=None, help="Whether there is one, if that is not clear."
    ),
    click.option(
        "--where", multiple=True, metavar="COLUMN=VALUE", help="Read only these rows; repeatable."
    ),
    click.option("--order-by", metavar="NAME|N", help="Sort the rows by these times or numbers."),
    click.option(
        "--repeats",
        type=click.Choice(["first", "last", "any"], case_sensitive=False),
        help="Of a unit with several rows: its first result, its last, or defective if any is.",
    ),
    file_options,
    # Other commands take these two. Here they are known only so that a refusal can say why.
    click.option("--detection", default="1", hidden=True),
    click.option("--false-alarm", default="0", hidden=True),
)


def take_reader(
    options: dict[str, Any], plot: str | None, question: Topic
) -> Callable[[], "Record"]:
    """Remove the record's options, leaving the family's, and return what will read the record.

    The ``question`` is a backtest, for which every unit must have a result, or an audit. Reading
    is left until the plan is known to be sound, since it can take seconds.
    """
    from .._files.records import Choices, read_record  # loads numpy, which --help does not need

    if not Inspector.of(options.pop("detection"), options.pop("false_alarm"), True).infallible:
        require_supported([question, Topic.FALLIBLE])
    path = options.pop("log")
    if overwrites(plot, path):
        raise InputError(f"the plot would overwrite {path}; choose another name")
    coding = Coding(*(options.pop(key) for key in ("defective", "good", "skipped")))
    keys = [field.name for field in fields(Choices) if field.name != "coding"]
    choices = Choices(coding, **{key: options.pop(key) for key in keys})
    return lambda: read_record(path, choices, complete=question is Topic.BACKTEST)


def record_report(record: "Record", **more: object) -> Report:
    """The "Record" entry of an answer. In JSON it is ``reading``, beside any ``more`` keys."""
    values = {"reading": " ".join(record.reading.splitlines()), **more}
    return Report("", [Finding("Record", record.reading, values)])
