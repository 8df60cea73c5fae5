"""The checks that a record's rows are in the order of production, and ``--order-by``."""

from itertools import groupby, islice, pairwise

import numpy as np

from ..._base.errors import InputError, shown
from ..._base.extended_float import Floats
from ..._base.numbers import counted
from .columns import MOSTLY, Column, Role, is_most
from .sort_keys import SortKeys, Steps, numbers_in, sort_keys
from .table import RecordTable
from .times import DAY, HOUR

_PLAIN_FORM = "write them year first, as in 2026-02-01 06:00"


def _best_times(table: RecordTable) -> SortKeys | None:
    """The keys of the column of times that says most about the order; None if none is readable."""

    def merit(column: Column) -> tuple[bool, ...]:
        times, cells = column.sample_times, column.sample
        readable = sum(map(bool, cells)) if column.holds_numbers else times.readable
        return is_most(readable, len(cells)), len(set(cells)) > 1, times.has_date, times.has_clock

    columns = [column for column in table.having(Role.TIME) if not column.is_unreadable]
    return sort_keys(table, max(columns, key=merit)) if columns else None


def check_times(table: RecordTable) -> bool:
    """Check the order of the rows by their times.

    A record with the newest row first is refused. A few times that go backwards get only a note,
    since clocks are reset and units overtake each other.

    Returns True if every row has a readable time that is later than the one above. Where the times
    have no dates, a fall of over 12 hours is taken to be the next day.
    """
    keys = _best_times(table)
    settled = keys is not None and _check_keys(table, keys)
    for column in [] if settled else table.having(Role.TIME):
        if column.is_unreadable:
            example = shown(next(filter(None, column.sample)))
            table.note(
                f"cannot read the times in {column}, such as {example}, so their order is "
                f"unchecked; to have it checked, {_PLAIN_FORM}"
            )
    return settled


def _check_keys(table: RecordTable, keys: SortKeys) -> bool:
    """Do the work of :func:`check_times` on these ``keys``, and enter it in the evidence."""
    by_order = {first: Steps.of(values) for first, values in keys.readings.items()}
    first = min(by_order, key=lambda one: len(by_order[one].falls))
    steps, advice = by_order[first], keys.columns[-1].option("--order-by")
    if steps.mostly_fall and len(steps.falls) > 1:
        fault = "the times run backwards, with the newest row first"
        raise InputError(f"{table.where(steps.falls[0])}: {fault}; give {advice}")

    falls, remarks = steps.falls.tolist(), table.evidence.order_remarks
    if keys.are_times_of_day:  # a fall of over 12 hours is midnight
        falls = steps.falls[steps.drops <= 12 * HOUR].tolist()
    if falls:
        fault = f"the time goes backwards in {table.listed(falls)}"
        table.note(f"{fault}; rows were taken as they stand, see {advice}")
        remarks.append(f"In {keys}, {fault}.")
    elif not steps.rises:
        remarks.append(f"The time in {keys} never rises.")
    else:
        table.evidence.order.append(f"the times in {keys}")
        if keys.are_times_of_day:
            remarks.append("They have no dates, so the order of the days is taken on trust.")
        elif any(len(other.falls) for other in by_order.values()):
            table.note(
                f"the dates in {keys.columns[0]} are in order only if the {first} comes first"
            )
        if steps.ties:
            remarks.append(
                f"The order of rows with equal times is taken on trust ({steps.ties:,} repeat"
                f"{'s' * (steps.ties == 1)} the time above)."
            )
    table.evidence.used.update(keys.columns)
    unread = _report_unread(table, keys, keys.readings[first])
    if unread < len(table.lines):
        remarks.append(keys.how_read(first))
    return not (falls or steps.ties or unread)


def _report_unread(table: RecordTable, keys: SortKeys, values: Floats) -> int:
    """Tell the user of the rows whose key in ``values`` is NaN, and return how many there are."""
    rows = np.flatnonzero(np.isnan(values)).tolist()
    if rows:
        table.evidence.order_remarks.append(
            f"The place of {counted(len(rows), 'row')} with no readable time is taken on trust."
        )
    if faulty := [j for j in rows if all(column.cells[j].strip() for column in keys.columns)]:
        table.note(
            f"cannot read the time in {table.listed(faulty)}, such as {keys.cell(faulty[0])}, so "
            "the order is unchecked there"
        )
    return len(rows)


def check_falling_numbers(table: RecordTable) -> None:
    """Note a column of numbers that fall from row to row. They may be times, newest first."""
    for column in table.columns:
        if column.role is Role.TIME and column in table.evidence.used:
            continue
        steps = Steps.of(numbers_in(column.sample))
        if steps.mostly_fall and len(steps.falls) >= max(5, MOSTLY * len(column.sample)):
            advice = f"if the newest row is first, give {column.option('--order-by')}"
            table.note(f"{column} falls from row to row; {advice}", column)
            return


def check_sorted_by_result(table: RecordTable) -> None:
    """Note a record whose defectives are all at one end, if nothing confirms its order."""
    runs = [len(list(run)) for _, run in islice(groupby(table.results), 3)]
    if not table.evidence.order and len(runs) == 2 and min(runs) >= 3 and None not in table.results:
        table.note(
            "the defectives are all at one end; if the rows were sorted by result, restore the "
            "order of production"
        )


def sort(table: RecordTable, chosen: Column) -> None:
    """Sort the table's rows in place by the ``chosen`` column.

    Rows with equal keys keep the file's order, reversed if the newest row is first. An InputError
    is raised if a cell cannot be read, if the order depends on how the dates are read, or if the
    times may span a midnight or a new year that the cells do not show.
    """
    keys = sort_keys(table, chosen)
    order, *others = (_sorted_rows(table, keys, values) for values in keys.readings.values())
    if any(other != order for other in others):
        raise InputError(
            f"{table.rows.path}: the order depends on whether the day, the month or the year comes "
            f"first in the dates of {keys.columns[0]}; {_PLAIN_FORM}"
        )
    first, values = next(iter(keys.readings.items()))
    longest_step = np.abs(np.diff(values)).max(initial=0)
    if keys.are_times_of_day:
        if longest_step > 6 * HOUR:
            raise InputError(f"{chosen} may span several days; sort by a column with dates")
        table.note(f"{chosen} has no dates, so all the rows were sorted as one day's")
    elif keys.lack_year and longest_step > 183 * DAY:
        raise InputError(f"the dates in {keys.columns[0]} may span a new year; {_PLAIN_FORM}")

    results, key = table.results, values.tolist()
    tied = [b for a, b in pairwise(order) if key[a] == key[b] and results[a] != results[b]]
    if tied and chosen.role is not Role.IDENTIFIER:
        fault = f"{table.listed(sorted(tied))}: tied in {keys.columns[-1]} with another result"
        table.note(f"{fault}, so the order is unsure")
    table.evidence.sorted_by = str(keys)
    table.evidence.used.update(keys.columns)
    if chosen.role is Role.TIME:
        table.evidence.order_remarks.append(keys.how_read(first))
    table.keep(order)
    if chosen.role is not Role.TIME or chosen.holds_numbers or keys.are_times_of_day:
        _check_sorted(table)


def _sorted_rows(table: RecordTable, keys: SortKeys, values: Floats) -> list[int]:
    """The indices of the rows, in the order of ``values``, which is one reading of ``keys``."""
    if len(unread := np.flatnonzero(np.isnan(values))):
        fault = f"--order-by cannot read {keys.cell(unread[0])} as a time or number"
        if len(unread) < len(values):
            fault += " like those in the other rows"
        advice = f"if they are times, {_PLAIN_FORM}" if len(unread) > 1 else "correct it"
        raise InputError(f"{table.where(unread[0])}: {fault}; {advice}")
    rows = np.arange(len(values))[:: -1 if Steps.of(values).mostly_fall else 1]
    return rows[values[rows].argsort(kind="stable")].tolist()


def _check_sorted(table: RecordTable) -> None:
    """After sorting, give a note if the dates in another column now go backwards."""
    keys = _best_times(table)
    if keys is None or keys.are_times_of_day or keys.columns[0] in table.evidence.used:
        return
    if falls := min(
        (Steps.of(values).falls.tolist() for values in keys.readings.values()), key=len
    ):
        fault = f"once the rows are sorted, the time in {keys} goes backwards"
        table.note(f"{fault} in {table.listed(falls)}", *keys.columns)
