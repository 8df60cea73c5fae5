"""Unit numbers, which give each row's place in production, and the checks on them."""

import re
from itertools import pairwise, starmap
from operator import lt
from statistics import median_low
from typing import cast

from ..._base.errors import InputError, shown
from ..._base.words import plain
from ..codings import code
from .columns import (
    COUNTER_HEADING,
    NUMBER_HEADING,
    Column,
    Role,
    counts_rows,
    may_number,
    steps_in,
    unit_number,
)
from .layout import SAMPLE_ROWS
from .table import RecordTable

_EVERY_UNIT = "give --unit-column none if there is a row for every unit"
_DAY_AND_COUNTER = re.compile(r"((?:20)?[1-9]\d(?:0[1-9]|1[0-2])[0-3]\d)\d\d+")  # YYMMDDnn


def find_numbers(table: RecordTable, needed: bool) -> Column | None:
    """The column that numbers the units, or None if none does.

    Unit numbers are ``needed`` if the rows may be the inspected units only. Ignoring a column that
    might number them would then lose the uninspected units, so the user is asked about it.
    """
    if given := table.unit_column:
        steps = steps_in(given.cells[:SAMPLE_ROWS])
        only_names = not steps or (table.choices.repeats and not may_number("", steps))
        return None if only_names and not needed else given
    headed = []  # the columns with a heading such as "Unit" or "Serial"
    # The columns that may number the units. The key is the differences between successive numbers,
    # so that two columns with the same differences count as one.
    possible = {}
    likely = []  # those of the possible ones that mostly go by ones, or are headed "No."
    for column in [] if table.unnumbered else table.having(Role.IDENTIFIER):
        heading, steps = code(column.heading), steps_in(column.cells[:SAMPLE_ROWS])
        if NUMBER_HEADING.fullmatch(heading) and (any(steps) or column.declared and needed):
            headed.append(column)
        if may_number(heading, steps) and tuple(steps) not in possible:
            possible[tuple(steps)] = column
            by_ones = 2 * sum(abs(step) == 1 for step in steps) >= len(steps)
            if by_ones or COUNTER_HEADING.fullmatch(heading):
                likely.append(column)
    if len(best := headed or (likely if len(possible) == 1 else [])) == 1:
        return best[0]
    if headed or (possible and needed):
        raise InputError(
            f"{table.rows.path}: {' or '.join(map(str, headed or possible.values()))} may hold "
            f"unit numbers; name the one that does with --unit-column, or {_EVERY_UNIT}"
        )
    return None


def rise(numbers: list[int | None]) -> bool:
    """Whether every row has a number, greater than the one above."""
    return None not in numbers and all(starmap(lt, pairwise(numbers)))


def checked_numbers(
    table: RecordTable, column: Column, numbers: list[int | None], as_filed: list[str], needed: bool
) -> list[int] | None:
    """The unit numbers, after checking that every row has one and that they rise.

    The result is None if the column turns out to number the file's rows, or the units of several
    streams together.

    ``numbers`` has the number in each of the column's cells, or None where there is none.
    ``as_filed`` has its cells before any rows were sorted or merged. For ``needed``, see
    :func:`find_numbers`.
    """
    if None in numbers:
        cell = plain(column.cells[j := numbers.index(None)])
        series = " in the series of those above" if unit_number(cell) else ""
        raise InputError(
            f"{table.where(j)}: {shown(cell)} is not a unit number{series}; correct it, or "
            f"{_EVERY_UNIT}"
        )
    units = cast(list[int], numbers)
    if units == list(range(units[0], units[0] + len(units))):
        return units
    if as_filed is not column.cells and set(steps_in(as_filed)) == {1}:
        return None  # an export that numbers its own rows
    if wrong := [j for j in range(1, len(units)) if units[j] <= units[j - 1]]:
        j, others = wrong[0], f" (see also {table.listed(wrong[1:])})" if wrong[1:] else ""
        raise InputError(
            f"{table.where(j)}: unit {units[j]} is out of order, after unit {units[j - 1]} in "
            f"{table.listed([j - 1])}{others}; give {column.option('--order-by')} if the numbers "
            f"are the order of production, or else {_EVERY_UNIT}"
        )
    if table.choices.where and not table.unit_column:
        own, every = set(units), (unit_number(row.cell(column.index)) for row in table.all_rows())
        left_out = (unit.number for unit in every if unit and unit.number not in own)
        if any(units[0] < number < units[-1] for number in left_out):
            if not needed:
                # The numbers count the units of all the streams together, so a gap in the chosen
                # rows is another stream's unit and not a missing one.
                return None
            raise InputError(
                f"{table.rows.path}: rows that --where leaves out have numbers in the gaps of "
                f"{column}, so the gaps may not be uninspected units; name the column with "
                f"--unit-column if each stream has its own numbers, or {_EVERY_UNIT}"
            )
    return units


def enter_numbers(table: RecordTable, column: Column) -> None:
    """Enter in the evidence what rising unit numbers in ``column`` show of the rows' order."""
    evidence = table.evidence
    evidence.used.add(column)
    if not counts_rows(column):
        evidence.order.append(f"the rising unit numbers in {column}")
    elif not (evidence.order or evidence.sorted_by):
        evidence.order_remarks.append(f"The numbers in {column} may only count the file's rows.")


def check_complete(table: RecordTable, units: list[int] | None) -> None:
    """Refuse a backtest's record if it lacks a unit or a result."""
    advice = "a backtest needs the quality of every unit; for a log kept under a plan, use audit"
    if None in table.results:
        missing = [j for j, result in enumerate(table.results) if result is None]
        raise InputError(f"{table.rows.path}, {table.listed(missing)}: no result, but {advice}")
    if units and units[-1] - units[0] >= len(units):
        j = next(j for j, unit in enumerate(units) if unit > units[0] + j)
        raise InputError(
            f"{table.where(j)}: unit {units[j]} follows unit {units[j - 1]}, but {advice}. If the "
            f"numbering jumps and no unit is missing, give --unit-column none"
        )


def check_jumps(table: RecordTable, units: list[int]) -> None:
    """Refuse or note a gap in the unit numbers that may not stand for uninspected units.

    Such a gap comes where a serial number is a date and a counter that restarts every day.
    """
    if not (gaps := {j: b - a for j, (a, b) in enumerate(pairwise(units), 1) if b - a > 1}):
        return

    def is_new_day(j: int) -> bool:
        before, after = (_DAY_AND_COUNTER.fullmatch(str(unit)) for unit in units[j - 1 : j + 1])
        return bool(before and after and before[1] != after[1])

    j, usual = max(gaps, key=gaps.__getitem__), median_low(gaps.values())
    fault = f"{table.where(j)}: the numbering jumps from {units[j - 1]} to {units[j]}"
    advice = f"number the units without jumps, or {_EVERY_UNIT}"
    # A plain counter may happen to start like a date. But then its gaps within a supposed day are
    # about as long as those between days, so only a much longer gap is refused.
    within_a_day = (gap for k, gap in gaps.items() if not is_new_day(k))
    if is_new_day(j) and gaps[j] > 2 * max(within_a_day, default=10) and not table.unit_column:
        raise InputError(
            f"{fault}, like a date and a daily counter; {advice}. If the numbers between are "
            "units, name the column with --unit-column"
        )
    # Under probability sampling at one rate the gaps between samples are geometric, so a gap of
    # over 30 times the median has a chance of about 2^-30.
    if is_new_day(j) or (gaps[j] >= 100 and (gaps[j] > 30 * usual or units[j] % 1000 == 1)):
        table.note(
            f"{fault}, and those between were counted as uninspected units; if wrongly, {advice}"
        )
