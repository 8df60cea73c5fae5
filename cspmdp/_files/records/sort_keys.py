"""Sort keys: for each row of a record, a number that says when it was made."""

import re
from dataclasses import dataclass
from math import nan

import numpy as np

from ..._base.errors import shown
from ..._base.extended_float import Floats
from ..._base.words import plain
from .columns import DECIMAL, MOSTLY, Column, Role, is_most, times_in, unit_numbers
from .table import RecordTable
from .time_forms import DateOrder
from .times import DAY, Integers, Times


@dataclass(frozen=True)
class SortKeys:
    """The keys that one column gives, or a column of dates and one of times of day together.

    Attributes
    ----------
    columns : list of Column
        The one column, or the dates and then the times of day.
    readings : dict of arrays, each of shape (rows,)
        The keys under each order of day, month and year that fits. NaN marks a cell that cannot
        be read, and there is always at least one array. Times are in seconds. A column of plain
        numbers has one array, under "year".
    times : list of Times
        Each of ``columns``, read as times. A column of plain numbers has no entry.
    """

    columns: list[Column]
    readings: dict[DateOrder, Floats]
    times: list[Times]

    def __str__(self) -> str:
        return " and ".join(map(str, self.columns))

    @property
    def are_times_of_day(self) -> bool:
        """Whether they are times with no date, which start again at midnight."""
        return len(self.columns) == len(self.times) == 1 and not self.times[0].has_date

    @property
    def lack_year(self) -> bool:
        """Whether they have dates with no year, which start again in January."""
        return any(one.has_date and not one.kind.has_year for one in self.times)

    def cell(self, row: int) -> str:
        """What the file has in that row, in quotes."""
        return shown(" ".join(plain(column.cells[row]) for column in self.columns).strip())

    def how_read(self, first: DateOrder) -> str:
        """A sentence that shows how the cells were read, with that field ``first`` in a date."""
        if len(self.times) < len(self.columns):
            return f"The cells of {self.columns[0]} are read as plain numbers."
        row = int(np.argmax(~np.isnan(self.readings[first])))
        parts = [one.written(row, first) for one in self.times]
        sentence = f"{self.cell(row)} is read as {' '.join(parts)}"
        return sentence + (", on a 24-hour clock." if self.times[-1].may_be_12_hour else ".")


@dataclass(frozen=True)
class Steps:
    """How keys change down the rows. Each key is compared with the last readable one above it."""

    falls: Integers  # the rows whose key is lower
    drops: Floats  # by how much, for each of those
    rises: int  # how many rows have a higher key
    ties: int  # and how many have an equal one

    @classmethod
    def of(cls, keys: Floats) -> "Steps":
        rows = np.flatnonzero(~np.isnan(keys))
        change = np.diff(keys[rows])
        down = change < 0
        return cls(rows[1:][down], -change[down], int((change > 0).sum()), int((change == 0).sum()))

    @property
    def mostly_fall(self) -> bool:
        """Whether over three quarters of the changes are falls, as when the newest row is first."""
        return len(self.falls) > MOSTLY * (len(self.falls) + self.rises)


def numbers_in(cells: list[str]) -> Floats:
    """Shape (cells,): the cells as numbers, with NaN for each one that cannot be read.

    If one of the first 100 cells is clearly a decimal, all are read as decimals. Otherwise they are
    read as unit numbers, which must have the same prefix as the first.
    """
    # Three digits after the mark may be thousands, as in a unit number; any other count is decimal.
    if any(re.fullmatch(r"-?\d+[.,](\d\d?|\d{4,})", cell) for cell in cells[:100]):
        texts = (cell.strip().replace(",", ".") for cell in cells)
        return np.array([float(text) if DECIMAL.fullmatch(text) else nan for text in texts])
    return np.array(unit_numbers(cells), dtype=float)


def sort_keys(table: RecordTable, chosen: Column) -> SortKeys:
    """The keys of the ``chosen`` column. Dates and times of day in two columns are joined."""
    columns = _with_partner(table, chosen)
    first, times = columns[0], []
    readings: dict[DateOrder, Floats]
    if first.role is Role.TIME and not first.holds_numbers:
        times.append(times_in(first.heading, first.cells))
        readings = times[0].readings or {"year": np.full(len(first.cells), nan)}
        if columns[1:]:
            readings = {order: keys - times[0].time_of_day for order, keys in readings.items()}
    else:  # beside a time of day, numbers count days, as they do in a spreadsheet
        readings = {"year": numbers_in(first.cells) * (DAY if columns[1:] else 1)}
    for column in columns[1:]:
        times.append(times_in(column.heading, column.cells))
        clock = next(iter(times[-1].readings.values()), nan)
        readings = {order: keys + clock for order, keys in readings.items()}
    return SortKeys(columns, readings, times)


def _with_partner(table: RecordTable, chosen: Column) -> list[Column]:
    """The one or two columns that make up the sort key.

    If ``chosen`` holds only dates or only times of day, and another column has the other part, the
    result is [dates, times of day]. Otherwise it is [``chosen``].
    """
    dates, clocks = [], []
    for column in table.having(Role.TIME):
        times = column.sample_times
        if column.holds_numbers or (times.has_date and not times.has_clock):
            dates.append(column)
        elif times.readable and not times.has_date:
            clocks.append(column)

    def partner(columns: list[Column]) -> list[Column]:
        """A list of the first column with a value in most rows, or an empty list.

        A column that is mostly empty holds remarks, such as the time of a repair.
        """
        return [one for one in columns if is_most(sum(map(bool, one.sample)), len(one.sample))][:1]

    if chosen in clocks:
        return [*partner(dates), chosen]
    return [chosen, *partner(clocks)] if chosen in dates else [chosen]
