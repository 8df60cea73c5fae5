"""Reading a record: the steps and the checks, in their order."""

from array import array
from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice

from ..._base.errors import InputError, shown
from ..codings import WORDS, Result, code, described, interpret
from ..rows import Rows, read_rows
from ..text import PathLike
from . import checks, numbering, order, repeats
from .columns import counts_rows, unit_numbers
from .layout import Choices
from .table import RecordTable

MAX_MEGABYTES = 200
MAX_VALUES = 1000  # the most distinct values that the column of results may hold
# Up to this share of blank results may be oversights. With more than that, and more than one, the
# record is taken to have a row for every unit, whether it was inspected or not.
_FORGOTTEN = 0.05


@dataclass(frozen=True)
class Record:
    """What a file says about each unit that it lists, in the order of production.

    Attributes
    ----------
    results : list
        1 for a defective, 0 for a good unit, and None for one that was not inspected.
    units : list of int, or None
        Each result's unit number, rising; None if the file does not number its units.
    lines : sequence of int
        The number of the line that holds each result.
    line_word : str
        What messages call a line of this file: "line", or "row" in a workbook.
    reading : str
        How the file was understood, what was checked and what was taken on trust. It has a line
        each for the results, the order, retests, and the columns that no check used.
    notes : list of str
        Doubts that the user should look into.
    """

    results: list[Result]
    units: list[int] | None
    lines: Sequence[int]
    line_word: str
    reading: str
    notes: list[str]

    def line_of(self, unit: int, first_unit: int) -> int | None:
        """The line or row of the file that lists this unit, or None if none does.

        If the file has no unit numbers, its rows are numbered consecutively from ``first_unit``.
        """
        if self.units is None:
            index = unit - first_unit
            return self.lines[index] if index < len(self.lines) else None
        index = bisect_left(self.units, unit)
        return self.lines[index] if self.units[index : index + 1] == [unit] else None

    def line_before(self, unit: int) -> int | None:
        """The line of the last unit listed before this one, if the record numbers its units."""
        index = bisect_left(self.units or [], unit)
        return self.lines[index - 1] if index else None


def read_record(path: PathLike, choices: Choices, *, complete: bool) -> Record:
    """Read and check a record.

    With ``complete``, as for a backtest, a record that lacks a unit or a result is refused.
    """
    rows = _open(path, choices)
    try:
        return _checked(RecordTable(rows, choices), complete)
    except InputError as error:
        raise rows.error(error) from None


def _checked(table: RecordTable, complete: bool) -> Record:
    """Run every check on the rows, sort and merge them as asked, and return the record."""
    choices = table.choices

    # Is each row the result of one unit, from one line?
    checks.check_quantities(table)
    reading = _read_results(table)
    checks.check_other_results(table)
    checks.check_streams(table)
    checks.check_stray_results(table)

    # Are the units in order, each listed once?
    first_results = table.results[: len(table.sample)]
    lists_uninspected = first_results.count(None) > max(1, _FORGOTTEN * len(first_results))
    needs_numbers = not (complete or lists_uninspected)
    as_filed = {column: column.cells for column in table.columns}
    if table.order_column:
        order.sort(table, table.order_column)
    order_is_settled = bool(table.order_column) or order.check_times(table)
    if choices.repeats:
        repeats.merge_repeats(table, choices.repeats)
    column = numbering.find_numbers(table, needs_numbers)
    numbers = unit_numbers(column.cells) if column else []
    repeats.check_repeats(table, column, numbering.rise(numbers))

    # Which units have no row?
    units = None
    if column:
        units = numbering.checked_numbers(table, column, numbers, as_filed[column], needs_numbers)
    has_own_numbers = column and units and not counts_rows(column)
    if not (order_is_settled or has_own_numbers):
        order.check_falling_numbers(table)
    if column and units:
        reading += f" Unit numbers from {column}."
        numbering.enter_numbers(table, column)
    else:
        if not table.order_column:
            order.check_sorted_by_result(table)
        checks.check_first_row(table)
        checks.check_last_row(table)
        _restore_blank_rows(table, complete)
    if complete:
        numbering.check_complete(table, units)
    elif units:
        numbering.check_jumps(table, units)
    reading = "\n".join([reading, *table.evidence.paragraphs(table.columns)])
    return Record(table.results, units, table.lines, table.rows.unit, reading, table.rows.notes)


def _open(path: PathLike, choices: Choices) -> Rows:
    """The file's rows. The space in a result such as "not ok" is not taken for a separator."""
    names = (choices.column, choices.unit_column, choices.order_by)
    headings = [name for name in names if name and not name.isdigit()]
    rows = read_rows(
        path, MAX_MEGABYTES, choices.encoding, choices.sheet, choices.separator, headings
    )
    if choices.separator is None and rows.separator == " ":
        known = WORDS | choices.coding.named
        if any(cells[1:] and code(" ".join(cells)) in known for _, cells in islice(rows, 100)):
            return read_rows(path, MAX_MEGABYTES, encoding=choices.encoding, separator="tab")
    return rows


def _read_results(table: RecordTable) -> str:
    """Fill in ``table.results``, and return a sentence that says how they were read."""
    column, lines, coding = table.result_column, table.lines, table.choices.coding
    values = dict.fromkeys(column.cells)
    if len(values) > MAX_VALUES:
        raise InputError(
            f"{table.rows.path}: {column} has over {MAX_VALUES:,} different values, so it does "
            "not hold results; choose another with --column"
        )
    places, j = {}, 0  # the file and line at which each value first occurs
    for cell in values:
        places[cell] = table.where(j := column.cells.index(cell, j))
    meanings = interpret(places, coding, "--{}".format)
    table.results = list(map(meanings.__getitem__, column.cells))
    if coding.defective and 1 not in meanings.values():
        table.note(f"no result is {' or '.join(map(shown, coding.defective))}")
    reading = f"Results from {column}, {table.rows.unit}s {lines[0]} to {lines[-1]}"
    reading += "".join(f", where {condition}" for condition in table.choices.where)
    return reading + (f": {described(meanings)}." if described(meanings) else ".")


def _restore_blank_rows(table: RecordTable, complete: bool) -> None:
    """Put back those blank rows of a record without unit numbers that stand for units.

    In a file of one column, a blank line is how an uninspected unit is written. In a wider file a
    blank row may be only spacing. The user gets a note if blank rows between the results are
    ignored, or if one is counted as a unit where it might be spacing.
    """
    if not table.blank:
        return
    choices, first, last = table.choices, min(table.lines), max(table.lines)
    meaning = choices.coding.named.get("")
    inner = [line for line in table.blank if first < line < last]
    # Whether the results are the only column with anything in it.
    alone = not any(any(one.sample) for one in table.columns if one is not table.result_column)
    # A blank row cannot be sorted or merged, since it has no time or identifier. And if uninspected
    # units have rows of their own, a blank row is not one of them.
    if choices.order_by or choices.repeats or None in table.results:
        units = []
    elif complete and meaning is None:
        units = inner if alone else []
    else:
        units = table.blank if alone else inner
    if units:
        by_line = dict(zip(table.lines, table.results, strict=True)) | dict.fromkeys(units, meaning)
        table.lines = array("q", sorted(by_line))
        table.results = [by_line[line] for line in table.lines]
    elif inner:
        table.note(f"ignored the blank {table.rows.listed(inner)}")
    # Between results, in a single column, a blank is the usual way to write a skipped unit.
    if doubtful := sorted(set(units) - set(inner)) if alone else units:
        lines = table.rows.listed(doubtful)
        table.note(f"counted a unit for the blank {lines}; delete any that is none")
