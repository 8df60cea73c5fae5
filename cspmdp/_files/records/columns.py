"""What each column of a record holds, going by its heading and its first rows.

A column's role decides which checks read it. It is enough that most of the cells fit a role, so
that one faulty cell cannot turn a check off.
"""

import re
from collections import Counter
from dataclasses import dataclass, field
from enum import Enum, auto
from functools import cached_property
from itertools import pairwise
from statistics import median, mode
from typing import NamedTuple

from ..._base.errors import shown
from ..._base.words import plain
from ..codings import code
from .layout import FAILURES_HEADING
from .times import HOUR, Times, read_times

# The share of a column's cells that must fit a pattern. It is below 1 because a few cells may be
# faulty, and a few rows out of order.
MOSTLY = 0.75
_FEW = 30  # distinct values, in a column that groups the rows
_TIMES_TRIED = 40  # cells that are read to see whether a column holds times


def _heading(words: str) -> re.Pattern[str]:
    """Any of these words, as :func:`code` writes them, perhaps followed by "No." or the like."""
    return re.compile(f"({words.replace(' ', '|')})(no|nr|num|number|nummer|id|name|#)?")


NUMBER_HEADING = _heading("unit serial sn")
COUNTER_HEADING = _heading("item piece part seq sequence index row no nr num number nummer id #")
_IDENTIFIER = _heading(
    "unit (unit|dut|uut|board|pcb|device|product)?(serial|sn) dut uut uid barcode imei vin "
    "(board|pcb|device)id serien 序列号 条码"
)
LOT_HEADING = _heading("lot batch los lote lotto charge")
_STREAM = _heading(
    "(production|prod)?line machine station cell cavity lane tester fixture press product model "
    "(test)?step testname site linie maschine 产线 线别"
)
_SIZE = re.compile(
    ".*(qty|quantit|cantidad|menge|anzahl|stückzahl|数量|产量).*|(lot|batch|sample)size|n|count|total|pcs|pieces|"
    "units|output|geprüft|stück|(no|number|units|parts|total|#)?"
    "(inspected|tested|checked|produced|made|built|good|ok|passed|accepted)"
)
_DATE_HEADING = re.compile(".*(date|datum)|fecha|日期")
_CLOCK_HEADING = re.compile("(start|end)?time|zeit|时间")
_TIME_HEADING = re.compile(f"{_DATE_HEADING.pattern}|{_CLOCK_HEADING.pattern}|.*(datetime|stamp)")
# Two patterns suggest that an unreadable cell is meant as a time. _LIKE_A_TIME counts under any
# heading, and the looser _MAY_BE_A_TIME only under a heading such as "Date" or "Time".
_LIKE_A_TIME = re.compile(
    r"(?<![0-9A-Fa-f:])\d\d?:\d\d(:\d\d)?(?![:\d])|^\d\d?\W+[^\W\d]{3,}\D+(19|20)\d\d\b"
)  # matches 6:04 and 9. März 2026, but not a MAC address
_MAY_BE_A_TIME = re.compile(r"\d{5}|\d[^\d.,]+\d|\d\D+\d+\D+\d")  # 1773036240, or 2026/KW11
DECIMAL = re.compile(r"-?\d+([.,]\d+)?")
_IRRELEVANT = re.compile(
    f"who|.*(operator|inspector|prüfer|user|shift|by)(id|name)?|{LOT_HEADING.pattern}|"
    "(work)?order.*|.*(duration|elapsed|cycletime|takt).*"
)
# A whole number, perhaps with marks between its thousands, or within text as in SN-0042.
_NUMBERED = re.compile(
    r"(?P<before>|[^\d.,+-].*?)"
    r"(?P<digits>[1-9]\d{0,2}(?P<mark>[,.' ])\d{3}(?:(?P=mark)\d{3}){0,3}|\d{1,15})(?:[.,]00?)?"
)
_SERIAL = re.compile(r"\d*[^\W\d]\S*\d\S*|\d{6,}[\w-]*")  # SN-0042, 7F3A or 260309001


class Role(Enum):
    """What a column holds."""

    RESULTS = auto()
    IDENTIFIER = auto()  # tells the units apart
    TIME = auto()  # dates or times of day, whether or not they can be read
    QUANTITY = auto()  # the number of units that a row stands for
    GROUP = auto()  # has few values: a line or a step, or perhaps other results
    OTHER = auto()


@dataclass(eq=False)
class Column:
    """One column of a record.

    Attributes
    ----------
    index : int
        Its position among the columns, from 0.
    heading : str
        Empty if the file has no header.
    sample : list of str
        Its cells in the first few thousand rows, in the file's order.
    role : Role
    declared : bool
        Whether the role is taken as certain. It is if the user named the column as the results or
        the units. It is also if the heading names an identifier, a quantity or a stream (such as
        "Line") and the cells fit. It is always False for a column of times, whatever the heading.
    cells : list of str
        Its cells in all the rows, if some check reads them; otherwise empty.
    """

    index: int
    heading: str
    sample: list[str] = field(repr=False)
    role: Role
    declared: bool
    cells: list[str] = field(default_factory=list, repr=False)

    def __str__(self) -> str:
        return f"column {self.index + 1}" + (f" ({shown(self.heading)})" if self.heading else "")

    def option(self, flag: str) -> str:
        """An option that names this column, to be typed as it stands: "--order-by Time"."""
        simple = re.fullmatch(r"[^\W\d]\w*", self.heading)
        return f"{flag} {self.heading if simple else self.index + 1}"

    @cached_property
    def sample_times(self) -> Times:
        """The ``sample``, read as times."""
        return times_in(self.heading, self.sample)

    @cached_property
    def holds_numbers(self) -> bool:
        """Whether most cells are numbers that spell no date, such as seconds since 1970."""
        cells = list(filter(None, self.sample))
        numbers = sum(bool(DECIMAL.fullmatch(cell)) for cell in cells)
        return is_most(numbers, len(cells)) and not is_most(self.sample_times.readable, len(cells))

    @property
    def is_unreadable(self) -> bool:
        """Whether a column of times has no cell that can be read, as a time or as a number."""
        return not (self.holds_numbers or self.sample_times.readable)


def is_most(count: int, total: int) -> bool:
    """Whether ``count`` is at least three quarters of a positive ``total``, or is 2 out of 3."""
    return total > 0 and count >= min(MOSTLY * total, max(total - 1, 2))


def classify(heading: str, sample: list[str]) -> tuple[Role, bool]:
    """The ``role`` and ``declared`` of a :class:`Column`, from its heading and its first cells."""
    heading, cells = code(heading), list(filter(None, sample))
    values, steps = set(cells), steps_in(sample)
    # A column headed "Unit" that has no digits holds a unit of measure, such as "pcs".
    of_measure = heading == "unit" and not re.search(r"\d", "".join(values))
    if _IDENTIFIER.fullmatch(heading) and values and not of_measure:
        of_a_product = heading in ("barcode", "条码") and 50 * len(values) < len(cells)
        return Role.IDENTIFIER, len(values) > 1 and not of_a_product
    may_be_numbering = may_number(heading, steps)
    if _IRRELEVANT.fullmatch(heading):
        return Role.IDENTIFIER if may_be_numbering else Role.OTHER, False
    if cells and _holds_times(heading, sample):
        return Role.TIME, False
    # A counter may be headed "Count" or "Line", and is then neither a quantity nor a stream.
    is_counter = (
        may_be_numbering and len(values) >= MOSTLY * len(cells) and (1 in steps or len(steps) > 10)
    )
    if not is_counter:
        sizes = (unit.number for unit in map(unit_number, values) if unit and not unit.prefix)
        if _SIZE.fullmatch(heading) and max(sizes, default=0) > 1:
            return Role.QUANTITY, True
        if _STREAM.fullmatch(heading) and len(values) <= max(_FEW, len(cells) / 2):
            return Role.GROUP, True
    if FAILURES_HEADING.fullmatch(heading):
        return Role.GROUP, False
    many = len(values) > _FEW or 2 * len(values) >= len(sample) > 1
    if may_be_numbering or (many and _are_names(cells)):
        return Role.IDENTIFIER, False
    measured = sum(bool(re.fullmatch(r"[+-]?\d*[.,]\d+", cell)) for cell in cells) > 1
    # A column groups the rows if it has few values, or if one value fills over half of its cells.
    few = len(values) <= _FEW or 2 * sample.count(mode(sample)) > len(sample)
    return Role.OTHER if measured or not few else Role.GROUP, False


def _are_names(cells: list[str]) -> bool:
    """Whether cells with many different values look like serial numbers, or other names of units.

    They do if at least a third of them mix letters and digits, or are long numbers. The share is
    low because names drawn at random often do neither, as AFCD and 1234 show. They also do if there
    are many different codes, most of which have the same length.
    """
    tally = Counter(cells)
    serials = {value: times for value, times in tally.items() if _SERIAL.fullmatch(value)}
    if any(2 * times > len(cells) for value, times in tally.items() if value not in serials):
        return False  # one usual word with many exceptions, as in a column of defects
    lengths = Counter(len(value) for value in tally if value.isalnum() and not value.isdigit())
    are_codes = len(tally) > _FEW and is_most(max(lengths.values(), default=0), len(tally))
    return are_codes or 3 * sum(serials.values()) >= len(cells) > 0


def _holds_times(heading: str, sample: list[str]) -> bool:
    """Whether most cells are dates or times, or look as if they are meant to be.

    A column of unreadable times counts too, so that the user can be told that it was not checked.
    """
    filled = list(filter(None, sample))
    cells = filled[:: -(-len(filled) // _TIMES_TRIED)]  # spread over the sample

    def most_have(sign: re.Pattern[str]) -> bool:
        return is_most(sum(bool(sign.search(cell)) for cell in cells), len(cells))

    times, is_headed = times_in(heading, cells), bool(_TIME_HEADING.fullmatch(heading))
    if is_most(times.readable, len(cells)):
        # 20260313_000123 is more likely a date and a counter than a time just after midnight.
        has_counter = times.has_clock and median(times.time_of_day) < HOUR
        is_serial = COUNTER_HEADING.fullmatch(heading) or has_counter
        return is_headed or not (is_serial and most_have(re.compile(r"^\d{8}[-_]?\d*$")))
    if is_headed and most_have(_MAY_BE_A_TIME):
        return True
    # If half of the cells or more are empty, the others are taken for remarks that mention a time.
    return 2 * len(filled) > len(sample) and most_have(_LIKE_A_TIME)


def times_in(heading: str, cells: list[str]) -> Times:
    """Cells read as times. Six digits are a date, or a time of day, if the ``heading`` says so."""
    top = list(filter(None, cells[:100]))
    if is_most(sum(len(cell) == 6 and cell.isdigit() for cell in top), len(top)):
        for pattern, mark in ((_DATE_HEADING, "-"), (_CLOCK_HEADING, ":")):
            if pattern.fullmatch(code(heading)):
                padded = (cell.strip().zfill(6) if cell else "" for cell in cells)
                times = read_times([mark.join((one[:2], one[2:4], one[4:])) for one in padded])
                # Of the six-digit numbers in a plain counter, far fewer than 95% are valid times.
                if times.readable >= 0.95 * sum(map(bool, cells)):
                    return times
    return read_times(cells)


class UnitNumber(NamedTuple):
    """A cell such as SN-0042. Cells with the same ``prefix`` belong to one series."""

    prefix: str
    number: int


def unit_number(cell: str) -> UnitNumber | None:
    """The text before a unit's number, and the number; None if the cell has no such form."""
    if match := _NUMBERED.fullmatch(plain(cell).removeprefix("'")):
        return UnitNumber(match["before"], int(re.sub(r"\D", "", match["digits"])))
    return None


def unit_numbers(cells: list[str]) -> list[int | None]:
    """The number in each cell, such as 42 for SN-0042.

    The first cell that has a number sets the prefix. A cell with another prefix, or with no number,
    gives None.
    """
    prefix, _ = next(filter(None, map(unit_number, cells)), ("", 0))
    text = "\n".join(cells)  # the usual form is found far more quickly in one text
    digits = re.findall(rf"(?m)^{re.escape(prefix)}([0-9]{{1,15}})$", text)
    if len(digits) == len(cells) == text.count("\n") + 1:
        return list(map(int, digits))
    units = map(unit_number, cells)
    return [unit.number if unit and unit.prefix == prefix else None for unit in units]


def steps_in(cells: list[str]) -> list[int]:
    """The differences between successive unit numbers, wherever both have the same prefix.

    The list is empty unless most of the cells are unit numbers.
    """
    units = list(filter(None, map(unit_number, cells)))
    if len(units) < MOSTLY * len(cells):
        return []
    return [b.number - a.number for a, b in pairwise(units) if a.prefix == b.prefix]


def may_number(heading: str, steps: list[int]) -> bool:
    """Whether a column with these :func:`steps_in` may number the units.

    It may if its numbers mostly rise or mostly fall. Under a heading such as "No." it is enough
    that they mostly change.
    """
    rising, falling = sum(step > 0 for step in steps), sum(step < 0 for step in steps)
    if COUNTER_HEADING.fullmatch(heading):
        rising += falling
    return is_most(max(rising, falling), len(steps))


def counts_rows(column: Column) -> bool:
    """Whether a column might be no more than the row numbers that many programs add on export.

    Such numbers change by one in each row whatever the order of the units, and even where a unit
    has two rows. So they neither confirm the order nor rule out retests.
    """
    are_plain = not column.declared and column.sample[0][:1].isdigit()
    return are_plain and set(steps_in(column.sample)) in ({1}, {-1})
