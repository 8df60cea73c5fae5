"""A table of plans, one to a row, as spreadsheets write it."""

import math
import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from fractions import Fraction
from itertools import chain, takewhile, zip_longest

from .._base.errors import InputError, shown, suggest
from .._base.words import as_argument, plain, squeezed, yes_or_no
from .._plans.level import DELAYS
from .rows import TITLE_ROWS, FileRow, Rows, filled
from .workbook import NumberCell

MAX_MEGABYTES = 20
MAX_ROWS = 100_000

REQUIRED = ("plan", "i", "f")
LOT_COLUMNS = ("lot_size", "n", "c")
_RATES = ("detection", "false_alarm", "p")
NUMBERS = ("i", "f", "k", "x", "levels", "r", *LOT_COLUMNS, *DELAYS, *_RATES)
COLUMNS = ("plan", *NUMBERS, "fallback", "sampling", "remainder", "replace")
# Tables use these headings for other things too, so a repeat is an error only if it is read.
_COMMON_HEADINGS = (*LOT_COLUMNS, "remainder", *DELAYS, "p")

_HEADINGS = {column: column for column in COLUMNS} | {"family": "plan", "lotsize": "lot_size"}
_SHORTEST_WORD = 5  # a name this long is sought inside a heading, and a shorter one as a whole word
_MONTHS = "jan|ene|f[eé][bv]|m[aä][riy]|mrz|a[pbv]r|ju[nli]|a[uog]|se[pt]|o[ck]t|nov|d[eéi][cz]"
_MONTH = rf"(?i:{_MONTHS})[^\W\d]{{0,7}}\.?"
_DATE = re.compile(
    rf"\d+\.?[-/ ]*{_MONTH}([-/ ]*\d+)?|{_MONTH}[-/ ]*\d+(,? \d+)?"  # 10-Jan, Jan-10
    r"|\d+([-/.:])\d\d?\3\d+.*|\d+-\d+|\d+ days?, .*"  # 01.10.2026, 1:10:00, 1-10
    r"|\d+:\d\d ?(?i:[ap]\.?m\.?)|(\d+[年년] ?)?\d+[月월].*"  # 1:10 AM, 1月10日
)
_THOUSANDS = re.compile(r"(?<![\d.,])([1-9]\d{0,2}),(\d{3})(?![\d.,]| ?[%％]|[eE])")

Value = str | bool | Fraction


@dataclass(frozen=True)
class Sheet:
    """The header as typed, the places of each known column, and the rows by line."""

    header: list[str]
    places: dict[str, list[int]]
    rows: dict[int, list[str]]
    source: Rows
    notes: list[str]

    def cell(self, cells: Sequence[str], column: str) -> Value | None:
        """One cell of a row, spelt as the package reads it; None if it is empty or absent."""
        place, *again = self.places.get(column, [len(cells)])
        if again:
            raise InputError(f"the column {self.header[place]!r} appears twice")
        if place >= len(cells) or not (text := plain(cells[place]).removeprefix("'")):
            return None
        if column == "replace":
            return yes_or_no(text, column)
        if column not in NUMBERS:
            return text
        if isinstance(cells[place], NumberCell):
            return _stored_number(text)
        if _DATE.fullmatch(text):
            raise InputError(
                f"{column} is {text!r}, which looks like a date or time that a spreadsheet made "
                "from a fraction; format the column as text and retype it, or write '1 in 10'"
            )
        # A program that puts commas between cells writes decimal points, so 1,540 is thousands.
        return _THOUSANDS.sub(r"\1\2", text) if self.source.separator == "," else text

    def is_empty(self, column: str) -> bool:
        """Whether no row has anything in ``column``."""
        rows = (FileRow(line, cells) for line, cells in self.rows.items())
        return not any(row.cell(place) for row in rows for place in self.places.get(column, ()))

    def check_width(self, cells: Sequence[str]) -> None:
        """Refuse a row whose cells cannot all be under the right heading."""
        if any(map(plain, cells[len(self.header) :])):
            raise InputError(
                "there are more cells than column names; a decimal comma needs quotes, or "
                "semicolons between the cells"
            )


def _key(heading: str) -> str:
    """A heading without its case or width. Its marks stay, since k- or f_ may be something else."""
    return re.sub("[- ]", "_", unicodedata.normalize("NFKC", plain(heading)).lower())


def _stored_number(text: str) -> Fraction:
    """A workbook's number. It keeps about 15 digits, so =1/48 is recognised to 14."""
    stored = Fraction(text)
    simple = stored.limit_denominator(10**6)
    return simple if math.isclose(simple, stored, rel_tol=1e-14) else stored


def read_sheet(source: Rows, required: Sequence[str], renamed: Mapping[str, str]) -> Sheet:
    """Find the header below any title, and collect the rows under it.

    ``renamed`` gives the file's own heading for any of ``COLUMNS``.
    """
    rows = filled(source, TITLE_ROWS + MAX_ROWS + 1)
    try:
        header = _find_header(rows[:TITLE_ROWS], [*required, *renamed], renamed)
        rows = [row for row in rows if row.line > header.line]
        if not 1 <= len(rows) <= MAX_ROWS:
            raise InputError(f"a table needs from 1 to {MAX_ROWS:,} rows below its header")
        places = _places(header, renamed)
        for column, found in places.items():
            if found[1:] and column not in _COMMON_HEADINGS:
                raise InputError(f"the column {renamed.get(column, column)!r} appears twice")
    except InputError as error:
        raise source.error(f"{source.path}: {error}") from None
    notes = [
        _unread_heading_note(name, meant)
        for place, name in enumerate(header.cells)
        if place not in chain(*places.values()) and (meant := _resembled(name, places))
    ]
    return Sheet(header.cells, places, dict(rows), source, notes + source.notes)


def _resembled(heading: str, present: Collection[str]) -> str | None:
    """The known column that a heading such as "Delay (units)" may be, unless it is ``present``."""
    names = {name: column for name, column in _HEADINGS.items() if column not in present}
    if close := get_close_matches(_key(heading), names, n=1, cutoff=0.85):
        return names[close[0]]
    words = re.findall(r"[^\W_]+", _key(heading))
    for name in sorted(names, key=len, reverse=True):  # sample_delay comes before delay
        stem = squeezed(name).removesuffix("s")
        if name in words or (len(stem) >= _SHORTEST_WORD and stem in "".join(words)):
            return names[name]
    return None


def _unread_heading_note(heading: str, column: str) -> str:
    """Say that a column was not read, and give the option that would read it."""

    def option(column: str) -> str:
        return f"--column {as_argument(f'{column}={plain(heading)}')}"

    note = f"column {heading!r} is only copied; did you mean {column!r}? Then give {option(column)}"
    if column == "delay":
        note += f", or if only the samples are late, {option('sample_delay')}"
    return note


def _places(header: FileRow, renamed: Mapping[str, str]) -> dict[str, list[int]]:
    """Where each known column stands in a row, if that row is the header."""
    places = {column: found for column, name in renamed.items() if (found := header.places(name))}
    taken = set(chain(*places.values()))
    for place, name in enumerate(header.cells):
        if place not in taken and (known := _HEADINGS.get(_key(name))) and known not in renamed:
            places.setdefault(known, []).append(place)
    if sample_size := [place for place in places.get("n", ()) if header.cell(place) == "n"]:
        places["n"] = sample_size  # beside it, N is commonly the size of a lot or a block
    return places


def _find_header(rows: list[FileRow], wanted: Sequence[str], renamed: Mapping[str, str]) -> FileRow:
    """The first row that names every wanted column, joined with any that it is merged over."""
    if not rows:
        raise InputError("the file has no rows")

    def missing(row: FileRow) -> list[str]:
        found = _places(row, renamed)
        return [column for column in wanted if column not in found]

    header = min(rows, key=lambda row: (len(missing(row)), not any(row.cells[1:])))
    for column in missing(header):
        named = list(filter(None, map(plain, header.cells)))
        if column in renamed:
            hint = suggest(renamed[column], named)
            raise InputError(f"no column is headed {renamed[column]!r}; {hint}")
        advice = f'give its heading with --column "{column}=HEADING"'
        if column == "plan":
            advice = f"give every row's family with --plan, or {advice}"
        listed = ", ".join(map(shown, named[:8])) + (", ..." if named[8:] else "")
        raise InputError(
            f"the column {column!r} is missing from the header; {advice}; the header was read as "
            f"{listed}"
        )
    for row in takewhile(lambda row: wanted and not missing(row), rows[rows.index(header) + 1 :]):
        # Each column takes its lower heading, unless that is only a remark under a known one.
        above, below = (set(chain(*_places(one, renamed).values())) for one in (header, row))
        pairs = enumerate(zip_longest(header.cells, row.cells, fillvalue=""))
        header = FileRow(
            row.line, [up if j in above - below else low or up for j, (up, low) in pairs]
        )
    return header
