"""A column of dates or times of day, as seconds that can be compared.

dateutil is too slow to read a million cells. So cells that differ only in their digits are read
together: ``time_forms`` says what each digit of one of them means, and numpy does the arithmetic
for all. Two rules keep that from misreading a cell:

1. the form must account for every character of the cell;
2. dateutil, given whole cells, must find the same time in a sample of those with each form.

A cell that fails either rule is unreadable, and its time is NaN.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.extended_float import Floats
from .time_forms import DATE_ORDERS, ZONES, DateOrder, Fields, Form, form_of, respelled

Integers = NDArray[np.int64]

HOUR, DAY = 3600, 86400  # in seconds
_CHECKED = 4  # cells of each form that dateutil reads too
_LONGEST = 200  # bytes in a cell that may be a time
_NO_YEAR = 2000  # stands in for a year that is not given; it is a leap year, so 29 Feb is a date
_EPOCH = datetime(1970, 1, 1)
_DIGITS = b"0123456789"
_EVERY_DIGIT_AS_9 = bytes.maketrans(_DIGITS, b"9" * 10)
_NOT_DIGITS = bytes(set(range(256)) - set(_DIGITS))


class Kind(NamedTuple):
    """What a time is counted from. Only times of one kind can be compared."""

    has_date: bool
    has_year: bool
    zone: str  # "UTC" if the offset from UTC is known; or else the zone's name, which may be ""


@dataclass(frozen=True)
class Times:
    """A column of n cells, read as times.

    Attributes
    ----------
    readings : dict of arrays, each of shape (n,)
        Seconds since 1970, or since midnight if there are no dates; NaN for an unreadable cell.
        There is one array for each order of day, month and year that fits the column and gives
        other times than the rest. It is empty if no cell can be read.
    time_of_day : array of shape (n,)
        Seconds since midnight, as written; 0 for a cell with no time of day.
    kind : Kind
        Of the cells that were read.
    may_be_12_hour : bool
        Whether every hour is from 1 to 12, with no AM or PM. They are read as on a 24-hour clock.
    """

    readings: dict[DateOrder, Floats]
    time_of_day: Floats
    kind: Kind = Kind(False, False, "")
    may_be_12_hour: bool = False

    @property
    def readable(self) -> int:
        """How many cells were read."""
        return max((_count(seconds) for seconds in self.readings.values()), default=0)

    @property
    def has_clock(self) -> bool:
        """Whether at least half of the readable cells give a time of day other than midnight.

        Midnight does not count, because some programs write a plain date as 00:00 on that day.
        """
        return 2 * int(np.count_nonzero(self.time_of_day)) >= self.readable > 0

    @property
    def has_date(self) -> bool:
        """Whether the cells give a real date.

        Dates up to about 1910 do not count, because some programs store a plain time of day with a
        dummy date near 1900.
        """
        seconds = next(iter(self.readings.values()), None)
        if not self.kind.has_date or seconds is None:
            return False
        return float(np.nanmax(seconds)) > -60 * 365 * DAY  # after about 1910

    def written(self, row: int, first: DateOrder) -> str:
        """The time in a readable row, written unambiguously: "4 Mar 2026 13:05:00".

        ``first`` chooses among the ``readings``. If it is not one of them, any reading is used.
        """
        seconds = self.readings.get(first, next(iter(self.readings.values())))[row]
        time, parts = _EPOCH + timedelta(seconds=seconds), []
        if self.has_date:
            parts += [f"{time.day} {time:%b}", f"{time:%Y}" if self.kind.has_year else ""]
        if self.has_clock or not self.has_date:
            parts += [f"{time:%H:%M:%S}", self.kind.zone]
        return " ".join(filter(None, parts))


class _Group(NamedTuple):
    """The m cells of a column that have one form."""

    form: Form
    rows: Integers  # shape (m,): their indices in the column
    digits: NDArray[np.uint8]  # shape (m, digits in a cell)

    def number(self, place: range | None, default: int = 0) -> Integers:
        """Shape (m,): the number that each cell has at this place among its digits."""
        if place is None:
            return np.full(len(self.rows), default)
        return self.digits[:, place.start : place.stop] @ 10 ** np.arange(len(place))[::-1]

    @property
    def kind(self) -> Kind:
        form = self.form
        has_year = any("year" in (form.fields(first) or ()) for first in DATE_ORDERS)
        zone = "UTC" if form.zone_sign or form.zone_name in ZONES else form.zone_name
        return Kind(bool(form.date_numbers), has_year, zone)


def read_times(cells: Sequence[str]) -> Times:
    """Read a column of cells as times. Only those of the commonest :class:`Kind` are readable."""
    times = _read(cells)
    # 12.40.05 is written like a date. It is a time of day if more of the column is read that way.
    if times.readable < len(cells) and re.fullmatch(r"\d\d?\.\d\d\.\d\d", cells[0].strip()):
        as_clocks = _read([cell.replace(".", ":") for cell in cells])
        if as_clocks.readable > times.readable and as_clocks.time_of_day.max() < DAY:
            return as_clocks
    return times


def _read(cells: Sequence[str]) -> Times:
    text = _with_plain_digits(cells)
    groups = list(_groups(text))
    kinds: Counter[Kind] = Counter()
    for group in groups:
        kinds[group.kind] += len(group.rows)
    time_of_day = np.zeros(len(cells))
    if not kinds:
        return Times({}, time_of_day)
    ((kind, _),) = kinds.most_common(1)

    readings = {first: np.full(len(cells), np.nan) for first in DATE_ORDERS}
    has_am_or_pm = False
    for group in (group for group in groups if group.kind == kind):
        time_of_day[group.rows] = clock = _time_of_day(group)
        has_am_or_pm |= group.form.half is not None
        before: Fields | None = None
        for first in DATE_ORDERS:
            if (fields := group.form.fields(first)) is None:
                continue
            if fields != before:  # an unambiguous date is worked out only once
                seconds, before = _midnight(group, fields) + clock - _offset(group), fields
                if not _dateutil_agrees(text, group, fields, seconds):
                    seconds[:] = np.nan
            readings[first][group.rows] = seconds

    readings = _likely(readings)
    if not readings:
        return Times({}, np.zeros(len(cells)))
    was_read = ~np.isnan(next(iter(readings.values())))
    hours = time_of_day[was_read] // HOUR
    may_be_12_hour = not has_am_or_pm and bool(((hours >= 1) & (hours <= 12)).all())
    return Times(readings, np.where(was_read, time_of_day, 0), kind, may_be_12_hour)


def _with_plain_digits(cells: Sequence[str]) -> Sequence[str]:
    """The cells, with the digits of any script written as 0 to 9.

    A NUL becomes "?", because :func:`_groups` joins the cells with NUL as the separator.
    """
    text = "\0".join(cells)
    if text.count("\0") >= len(cells):
        return _with_plain_digits([cell.replace("\0", "?") for cell in cells]) if cells else cells
    if text.isascii():
        return cells
    text = unicodedata.normalize("NFKC", text)
    for digit in set(re.findall(r"[^\D0-9]", text)):
        text = text.replace(digit, str(int(digit)))
    return text.split("\0")


def _groups(cells: Sequence[str]) -> Iterator[_Group]:
    """The cells that have a form, in groups that differ only in their digits."""
    if not cells:
        return
    data = "\0".join(cells).encode(errors="replace")
    patterns = data.translate(_EVERY_DIGIT_AS_9).split(b"\0")
    numbered = {pattern: j for j, pattern in enumerate(dict.fromkeys(patterns))}
    which_pattern = np.fromiter(map(numbered.__getitem__, patterns), np.int64, len(cells))

    # All the column's digits in one array, and where each cell's digits start in it.
    digits = np.frombuffer(data.translate(None, _NOT_DIGITS), np.uint8) - np.uint8(ord("0"))
    counts = np.array([pattern.count(b"9") for pattern in numbered])
    starts = np.cumsum(counts[which_pattern]) - counts[which_pattern]

    by_pattern = np.split(
        which_pattern.argsort(kind="stable"), np.bincount(which_pattern).cumsum()[:-1]
    )
    for pattern, count, rows in zip(numbered, counts, by_pattern, strict=True):
        if not count or len(pattern) > _LONGEST:
            continue
        # A form can depend on the digits: 20260313 is a date, but 90260313 is not. So if the
        # group's first cell has no form, perhaps by a slip in typing, its last cell is tried.
        if form := form_of(cells[rows[0]]) or form_of(cells[rows[-1]]):
            windows = np.lib.stride_tricks.sliding_window_view(digits, count)
            yield _Group(form, rows, windows[starts[rows]])


def _time_of_day(group: _Group) -> Floats:
    """Shape (m,): seconds since midnight, or NaN for an impossible time such as 12:75."""
    form = group.form
    hour, minute, second = (group.number(form.clock.get(x)) for x in ("hour", "minute", "second"))
    valid = (minute < 60) & (second <= 60)  # 60 is a leap second
    if form.half == "AM":
        valid, hour = valid & (hour <= 12), hour % 12
    elif form.half == "PM":
        valid, hour = valid & (hour < 24), hour % 12 + 12
    elif form.date_numbers:  # a night shift may write 25:10 under the date on which it began
        valid &= hour < 30
    decimals = form.clock.get("fraction", range(0))[:9]
    fraction = group.number(decimals or None) / 10 ** len(decimals)
    return np.where(valid, HOUR * hour + 60 * minute + second + fraction, np.nan)


def _midnight(group: _Group, fields: Fields) -> Floats:
    """Shape (m,): seconds from 1970 to each date, or NaN for an impossible one such as 31 April."""
    if not group.form.date_numbers:
        return np.zeros(len(group.rows))
    year = group.number(fields.get("year"), _NO_YEAR)
    if len(fields.get("year", ())) == 2:
        year += np.where(year < 69, 2000, 1900)  # as POSIX does
    month = group.number(fields.get("month"), group.form.month or 1)
    day = group.number(fields.get("day"), 1)
    months = (12 * (year - 1970) + month - 1).astype("datetime64[M]")
    first, following = ((months + k).astype("datetime64[D]").astype(np.int64) for k in (0, 1))
    valid = (month >= 1) & (month <= 12) & (day >= 1) & (day <= following - first)
    valid &= (year >= 1899) & (year < 2700)  # which allows for the Buddhist era
    return np.where(valid, DAY * (first + day - 1.0), np.nan)


def _offset(group: _Group) -> Floats:
    """Shape (m,): seconds east of UTC; 0 if that is not known, and NaN if it is impossible."""
    form = group.form
    hour, minute = (group.number(form.clock.get(name)) for name in ("zone_hour", "zone_minute"))
    seconds = form.zone_sign * (HOUR * hour + 60 * minute) + HOUR * ZONES.get(form.zone_name, 0)
    return np.where((hour <= 14) & (minute < 60), seconds, np.nan)


def _dateutil_agrees(cells: Sequence[str], group: _Group, fields: Fields, seconds: Floats) -> bool:
    """Whether dateutil finds these ``seconds`` in a few cells, spread evenly over the group."""
    from dateutil import parser

    def offset(name: str | None, given: int | None) -> int:
        return HOUR * ZONES.get(name or "", 0) if given is None else given

    # dateutil refuses 25:10, 13:05 PM and a leap second, so such cells are no test.
    hour, second = (group.number(fields.get(name)) for name in ("hour", "second"))
    usual = ~np.isnan(seconds) & (hour <= (12 if group.form.half else 23)) & (second < 60)
    checked = np.flatnonzero(usual)
    if len(checked) > _CHECKED:
        checked = checked[np.linspace(0, len(checked) - 1, _CHECKED).astype(int)]
    date = [name for name in fields if name in DATE_ORDERS]  # in the order written
    for j in checked:
        try:
            found = parser.parse(
                respelled(cells[group.rows[j]]),
                default=datetime(_NO_YEAR, 1, 1) if date else _EPOCH,
                dayfirst=date[:1] == ["day"],
                yearfirst=date[:1] == ["year"],
                tzinfos=offset,
            )
            if len(fields.get("year", ())) == 2:  # dateutil's century depends on today's date
                found = found.replace(year=1969 + (found.year - 1969) % 100)
            if abs(found.timestamp() - seconds[j]) > 1e-3:
                return False
        except (ValueError, OverflowError):
            return False
    return True


def _likely(readings: dict[DateOrder, Floats]) -> dict[DateOrder, Floats]:
    """The readings that remain plausible, out of one for each order of day, month and year.

    An order is dropped if it reads no more than three quarters as many cells as another. It is also
    dropped if it makes the record span at least a year more than another does: with the year first,
    09/03/26 and 11/03/26 are years apart. Of the rest, those that read most cells are kept, and
    identical readings are kept only once.

    The spans are compared before that last step so that one faulty cell, such as 31/02/26, cannot
    make 31 the year.
    """
    counts = {first: _count(seconds) for first, seconds in readings.items()}
    spans = {
        first: np.nanmax(seconds) - np.nanmin(seconds)
        for first, seconds in readings.items()
        if counts[first] > 0.75 * max(counts.values())
    }
    shortest = [first for first in spans if spans[first] < min(spans.values()) + 365 * DAY]
    likely: dict[DateOrder, Floats] = {}
    for first in shortest:
        is_new = not any(np.array_equal(readings[first], one, True) for one in likely.values())
        if is_new and counts[first] == max(counts[one] for one in shortest):
            likely[first] = readings[first]
    return likely


def _count(seconds: Floats) -> int:
    return int(np.count_nonzero(~np.isnan(seconds)))
