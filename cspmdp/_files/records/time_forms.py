"""The form in which one cell writes a date or a time of day, such as 99/99/9999 99:99 PM.

:func:`form_of` says which of the cell's digits are its year, its hour and so on. Every character
must have a part in that. A cell with a word or a mark that is not understood has no form, because
what is left over could be the very thing that changes the time, such as "p.m." in another language.
"""

import re
from dataclasses import dataclass
from typing import Literal

from ..._base.words import plain

DateOrder = Literal["day", "month", "year"]  # what comes first in a date such as 01/02/03
DATE_ORDERS: tuple[DateOrder, ...] = ("day", "month", "year")

# Where each field, such as "hour", stands among a cell's digits. In 9:05 the minute is range(1, 3).
Fields = dict[str, range]

# Hours east of UTC. A zone with another name can be compared only with itself.
ZONES = {"UTC": 0, "GMT": 0, "Z": 0, "BST": 1, "CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2}
ZONES |= {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_OTHER_ZONE = re.compile("[A-Z]{1,4}T|MSK|WIB|WITA")

_MONTH_NAMES = (
    "january february march april may june july august september october november december"
)
_MONTHS = {
    spelling: number
    for number, name in enumerate(_MONTH_NAMES.split(), 1)
    for spelling in (name, name[:3])
} | {"sept": 9}
_WEEKDAYS = "monday tuesday wednesday thursday friday saturday sunday"
_FILLERS = {"t", "at", "on", "of", "st", "nd", "rd", "th"}  # words that do not change the time
_FILLERS |= {spelling for name in _WEEKDAYS.split() for spelling in (name, name[:3])}

_HOUR_ON = r"(\d\d?:[\d:.]+)"  # a time of day, from its hour onwards
_NO_COLON_YET = r"^([^:]*\d\d)"  # the date at the start of a cell, before any colon
# Other ways to write a time, each with its usual spelling. They apply in this order, and none of
# them adds, drops or moves a digit.
_RESPELLINGS = [
    (re.compile(pattern), usual)
    for pattern, usual in (
        (r"^'|^\[(.*)\]$", r"\1"),  # a spreadsheet's mark for text, or a logger's brackets
        (r" (Uhr|hrs|г\.|ч\.|น\.)", ""),  # "o'clock", or "year"
        (r"(?<=\d) ?[年년月월] ?(?=\d)", "-"),  # 2026年3月13日
        (r"(?<=\d)[日일] ?", " "),
        (r"(\d) ?[h時时시] ?(\d\d?) ?(?:min|m|分|분) ?(\d\d?) ?[s秒초]", r"\1:\2:\3"),
        (r"(\d) ?[h時时시] ?(\d\d?)(?: ?(?:min|m|分|분))?", r"\1:\2"),  # 12h40
        (r"(?i)(?<=\d) ?a\.? ?m\b\.?|(?<=:\d\d) ?a$", " AM"),  # 11:50 a. m.
        (r"(?i)(?<=\d) ?p\.? ?m\b\.?|(?<=:\d\d) ?p$", " PM"),
        (rf"(?:上午|午前|오전) ?{_HOUR_ON}", r"\1 AM"),
        (rf"(?:下午|午後|오후) ?{_HOUR_ON}", r"\1 PM"),
        (r"^(\d\d)(\d\d)((?:19|20)\d\d)\b", r"\1-\2-\3"),  # 13032026
        (r"^((?:19|20)\d{6})(\d{4}|\d{6})\b", r"\1 \2"),  # 20260313124000
        (r"^((?:19|20)\d\d)(\d\d)(\d\d)(?!\d)", r"\1-\2-\3"),  # 20260313
        (r"^(\D*\d{1,4})\. ?(\d\d?)\. ?(\d{1,4})(?!\d)\.?", r"\1-\2-\3"),  # 13. 3. 2026
        (r"^(\d\d?)\.(\d\d?)\.? (?=\d+:)", r"\1-\2 "),  # 13.3. 12:40
        (rf"{_NO_COLON_YET}(?:,? |[-_T])(\d\d?)([-._])(\d\d)\3(\d\d)(?!\d)", r"\1 \2:\4:\5"),
        (rf"{_NO_COLON_YET}(?:,? |[_T])(\d\d?)[-.](\d\d)(?=$| )", r"\1 \2:\3"),  # ... 12.40
        (r"^([-/\d]{8,10})[-_T ](\d\d)(\d\d)(\d\d)(?!\d)", r"\1 \2:\3:\4"),  # ... 124000
        (r"^([-/\d]{8,10})[T ](\d\d)(\d\d)(?!\d)", r"\1 \2:\3"),  # ... 1240
        (r"(\d{4}|-\d\d)[:_](?=\d\d:\d\d:\d\d)", r"\1 "),  # 13/Mar/2026:12:40:00
        (r"(?:GMT|UTC) ?(?=[+-]\d)", ""),  # dateutil would take GMT+8 for eight hours west
        (r"(:[\d.]+ ?[+-]\d\d:?\d\d) ?(?:\(\D*\)|\[\D*\]|[A-Z]{3,5})$", r"\1"),  # +0100 (CET)
    )
]

_CLOCK = re.compile(
    r"""(?<![\d:]) (?P<hour>\d\d?)
    (?: :(?P<minute>\d\d?) (?: :(?P<second>\d\d?) (?:[.,](?P<fraction>\d+))? )? | (?=[ ][AP]M) )
    (?!\d) (?: [ ](?P<half>[AP]M) )?
    (?: [ ]?(?P<sign>[+-]) (?P<zone_hour>\d\d?) (?: :?(?P<zone_minute>\d\d) )? (?=$|[ ]) )?""",
    re.VERBOSE | re.ASCII,
)
_CLOCK_FIELDS = "hour", "minute", "second", "fraction", "zone_hour", "zone_minute"
_TOKEN = re.compile(r"[0-9]+|[A-Za-z]+|[^-/.,' ]")  # a number, a word, or a mark that is unknown
_DATE_IN_NUMBERS = re.compile(r"\D*\d+([-/.])\d+\1\d+\D*")


@dataclass(frozen=True)
class Form:
    """What a cell's digits and words mean. It holds for all cells that differ only in digits."""

    clock: Fields  # empty if there is no time of day
    date_numbers: tuple[range, ...]  # as they are written, since their order may be in doubt
    month: int | None  # if it is written as a word
    month_is_first: bool  # whether that word comes before the numbers
    half: str | None  # "AM" or "PM"
    zone_sign: int  # 1 or -1 before an offset from UTC in digits, and otherwise 0
    zone_name: str

    def fields(self, first: DateOrder) -> Fields | None:
        """Where each field of the date and the time stands among the cell's digits.

        ``first`` says whether the day, the month or the year comes first, if the form leaves that
        open. The result is None if the date's numbers do not fit that order.
        """
        widths = [len(number) for number in self.date_numbers]
        names: tuple[str, ...]
        if not widths:
            names = ()
        elif self.month and len(widths) == 1:
            names = ("year",) if widths == [4] else ("day",)
        elif self.month:
            may_be_year = first == "year" and widths[1] < 4 and not self.month_is_first
            names = ("year", "day") if widths[0] == 4 or may_be_year else ("day", "year")
        elif widths[0] == 4 or first == "year":
            names = ("year", "month", "day")
        else:
            names = ("day", "month", "year") if first == "day" else ("month", "day", "year")
            names = names[: max(len(widths), 2)]
        if len(names) != len(widths):
            return None
        date = dict(zip(names, self.date_numbers, strict=True))
        fits = all(len(date[name]) in ((2, 4) if name == "year" else (1, 2)) for name in date)
        return date | self.clock if fits else None


def respelled(cell: str) -> str:
    """A cell in the spelling that dateutil knows best, with the same digits in the same order.

    Examples
    --------
    >>> respelled("20260313_124000"), respelled("13. 3. 2026 1h10 p. m.")
    ('2026-03-13 12:40:00', '13-3-2026 1:10 PM')
    """
    text = plain(cell)
    for pattern, usual in _RESPELLINGS:
        text = pattern.sub(usual, text)
    return text


def form_of(cell: str) -> Form | None:
    """The form of a cell, or None unless the whole of it is a date, a time of day or both."""
    text = respelled(cell)

    def digits_of(start: int, end: int) -> range:
        before = len(re.findall("[0-9]", text[:start]))
        return range(before, before + end - start)

    clock: Fields = {}
    date, half, sign = text, None, 0
    if found := _CLOCK.search(text):
        clock = {name: digits_of(*found.span(name)) for name in _CLOCK_FIELDS if found[name]}
        half, sign = found["half"], {"+": 1, "-": -1, None: 0}[found["sign"]]
        date = text[: found.start()] + " " * len(found[0]) + text[found.end() :]

    numbers: list[range] = []
    month, month_is_first, zone = None, False, ""
    for token in _TOKEN.finditer(date):
        word = token[0]
        if word.isascii() and word.isdigit():
            numbers.append(digits_of(*token.span()))
        elif word.lower() in _MONTHS and month is None:
            month, month_is_first = _MONTHS[word.lower()], not numbers
        elif word.lower() in _FILLERS:
            continue
        elif clock and not (zone or sign) and (word in ZONES or _OTHER_ZONE.fullmatch(word)):
            zone = word
        else:
            return None

    if numbers and clock:
        is_time = True
    elif month:  # but MAY12 is more likely a name
        is_time = len(numbers) > 1 or (len(numbers) == 1 and not text.isalnum())
    elif clock:  # but 1:5 is a ratio, and 06:00-14:00 is a shift
        is_time = len(clock.get("minute", ())) == 2 and (not sign or "second" in clock)
    else:
        is_time = bool(_DATE_IN_NUMBERS.fullmatch(text))
    return Form(clock, tuple(numbers), month, month_is_first, half, sign, zone) if is_time else None
