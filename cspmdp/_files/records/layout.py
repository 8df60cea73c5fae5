"""Finding a record's column of results, and the row at which its units start.

:func:`_results_column` chooses the column, unless the user has named it. Above the units there may
be a title and a header. Three signs of where the units start are tried, in this order:

1. They start below a known heading, such as "Result" or the one that ``--column`` names.
2. They start at the first row in which another column has its usual *shape*. A shape is the pattern
   of numbers and words that the units' rows share in a column, such as 9/9/9 for a date.
3. They start at the first result.

Where a row could be a heading or a unit, the user is asked.
"""

import re
from collections import Counter
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cached_property
from statistics import fmean

from ..._base.errors import InputError, shown, suggest
from ..._base.words import plain
from ..codings import TWO_WAY, USUAL, VERDICTS, WORDS, Coding, code
from ..rows import TITLE_ROWS, FileRow, Rows, filled

SAMPLE_ROWS = 3000  # the layout and the columns' roles are found from so many rows

_USUAL = "result|status|outcome|judge?ment|verdict|disposition|passfail|okng"
RESULT_HEADING = re.compile(f"(inspection|test|qc)?({_USUAL})s?")
_PART_OF_A_HEADING = re.compile(f"{_USUAL}|inspect|quality|label")
FAILURES_HEADING = re.compile(
    "(qty|noof|#)?(reject|defect|fail|scrap|ng|nok|bad)(s|ed|ives?|ures?)?(count|qty)?"
)


@dataclass(frozen=True)
class Choices:
    """What the user has said about a record. The fields are the commands' options."""

    coding: Coding = Coding()
    column: str | None = None
    unit_column: str | None = None
    header: bool | None = None
    where: tuple[str, ...] = ()
    order_by: str | None = None
    repeats: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    separator: str | None = None


@dataclass(frozen=True)
class Header:
    """The row just above the units, with a cell for every column.

    If the file has no header, this is a row of empty cells whose line number is 0.
    """

    rows: Rows
    row: FileRow

    def find(self, name: str) -> int:
        """The index, from 0, of the column that ``name`` gives by heading or by number from 1."""
        (line, headings), path = self.row, self.rows.path
        if re.fullmatch(r"\s*[0-9]{1,9}\s*", name):
            if not 1 <= int(name) <= len(headings):
                raise InputError(f"{path} has no column {name}; they are 1 to {len(headings)}")
            return int(name) - 1
        if not line:
            raise InputError(f"{path} has no header, so give the number of column {shown(name)}")
        if len(found := self.row.places(name)) == 1:
            return found[0]
        fault = f"no column is called {shown(name)}; {suggest(name, filter(None, headings))}"
        if found:
            numbers = " and ".join(str(j + 1) for j in found)
            fault = f"columns {numbers} are both called {shown(name)}; give the number of one"
        raise InputError(f"{self.rows.where(line)}: {fault}")


def find_layout(rows: Rows, choices: Choices) -> tuple[int, Header]:
    """The index of the results' column, from 0, and the header.

    Whatever the user has said in ``choices`` is followed, and the rest is inferred from the first
    rows. Where that is in doubt, this raises an InputError or adds to ``rows.notes``.
    """
    if not (top := filled(rows, SAMPLE_ROWS)):
        raise InputError(f"{rows.path} has no rows")
    width = max(len(row.cells) for row in top)

    def header_above(j: int) -> Header:
        row = top[j - 1] if j else FileRow(0, [])
        return Header(rows, FileRow(row.line, [row.cell(index) for index in range(width)]))

    name, heading = choices.column, None
    if name is None:
        index = _results_column(rows, [_Top(top, j, choices.coding) for j in range(width)])
    elif name.strip().isdigit() or choices.header is False:
        index = header_above(0).find(name)
    else:
        heading = _fullest_row(top, holding=name)
        index = header_above(heading + 1).find(name)

    column = _Top(top, index, choices.coding)
    if choices.header is False:
        start = 0
    elif heading is not None or (heading := _known_heading(column)) is not None:
        start = heading + 1
        while start < len(top) and _continues_header(column, start):
            start += 1
    elif not column.with_results:  # no known result; `interpret` will report the values
        start = int(bool(choices.header or top[1:] and _PART_OF_A_HEADING.search(column.codes[0])))
    else:
        start = _first_in_shape(column) if column.shapes else _first_result(column)
        if choices.header:
            start = start or 1
        else:
            rows.notes.extend(_check_start(rows, column, start))
    if start == len(top):
        raise InputError(f"{rows.path} has no rows of results")
    return index, header_above(start)


def pattern_of(cell: str) -> str:
    """A cell with "9" in place of each number and "a" in place of each word: "a-9" for SN-0042."""
    return re.sub(r"[^\W\d]+", "a", re.sub(r"(?:^[+-])?\d+(?:[.,]\d+)*", "9", cell))


def is_like(row: FileRow, others: list[FileRow], results: int) -> bool:
    """Whether a row resembles ``others``, leaving out the column with the index ``results``.

    A cell matches if one of ``others`` has the same :func:`pattern_of` in its column. The row
    resembles them if all its cells match, or if any cell that is not empty does.
    """
    columns = set(range(max(len(one.cells) for one in (row, *others)))) - {results}
    seen = {
        j: any(pattern_of(row.cell(j)) == pattern_of(one.cell(j)) for one in others)
        for j in columns
    }
    return all(seen.values()) or any(seen[j] for j in columns if row.cell(j))


class _Top:
    """The file's first rows that are not blank, supposing that column ``index`` has the results.

    Attributes
    ----------
    codes : list of str
        That column's cell in each row, as :func:`code` normalises it.
    values : list of str
        The same, without those that mean "not inspected".
    results : set of str
        The codes that are taken for results.
    with_results : list of int
        The indices of the rows that have such a code.
    """

    def __init__(self, rows: list[FileRow], index: int, coding: Coding) -> None:
        self.rows, self.index, self.coding = rows, index, coding
        self.codes = [code(row.cell(index)) for row in rows]
        self.values = [value for value in self.codes if value not in coding.blanks]
        # A value counts as a result if it is a usual word or code, or if the user named it. So do
        # the column's two commonest values, if they are repeated, since a factory may have its own
        # codes.
        common = {value for value, times in Counter(self.values).most_common(2) if times > 1}
        self.results = (USUAL | coding.marks | common) - coding.blanks - {""}
        self.with_results = [j for j, value in enumerate(self.codes) if value in self.results]

    def below(self, j: int) -> set[str]:
        """The set of codes in this column below row ``j``.

        If the next row has the same code it is skipped, as a heading may be merged over two rows.
        """
        merged = self.codes[j + 1 : j + 2] == [self.codes[j]]
        return set(self.codes[j + 1 + merged :])

    def share(self, wanted: frozenset[str]) -> float:
        """The share of the values that are ``wanted``, from the first that could be a result on.

        That leaves out any title and heading. The share is 0 if no value near the top could be one.
        """
        known = USUAL | wanted
        first = next((j for j, v in enumerate(self.values[:TITLE_ROWS]) if v in known), None)
        return 0 if first is None else fmean(value in wanted for value in self.values[first:])

    @cached_property
    def shapes(self) -> dict[int, str]:
        """The pattern that a unit's row has in each column where it always has the same one.

        The keys are the indices of columns other than the results, and the values are as
        :func:`pattern_of` writes them: "a-9" for SN-0042. They come from the last 20 rows that hold
        a result. Only patterns with a number are kept, as a heading or a total could match a word.
        """
        # The first cell that looks like a result may be a heading, on one row or merged over two.
        # So its row is not used as an example of a unit's row, unless there is no other.
        first, *units = self.with_results or [0]
        if units[2:] and self.codes[first] not in self.below(first) | USUAL:
            units = [j for j in units if self.codes[j] != self.codes[first]]
        typical = [self.rows[j] for j in (units or self.with_results)[-20:]]
        others = set(range(max((len(row.cells) for row in typical), default=0))) - {self.index}
        seen = {j: {pattern_of(row.cell(j)) for row in typical} for j in others}
        return {j: min(found) for j, found in seen.items() if len(found) == 1 and "9" in min(found)}

    def is_in_shape(self, j: int) -> bool:
        """Whether row ``j`` has the pattern of a unit's row in at least one of the ``shapes``."""
        return any(pattern_of(self.rows[j].cell(k)) == usual for k, usual in self.shapes.items())


def _fullest_row(top: list[FileRow], holding: str = "") -> int:
    """The index of the likeliest header: the row near the top with the most filled cells.

    Rows that have the heading ``holding`` are preferred. A title may have that text too, but it
    fills fewer cells than the header does.
    """
    indices = range(len(top[:TITLE_ROWS]))
    found = [j for j in indices if holding and top[j].places(holding)]
    return max(found or indices, key=lambda j: sum(map(bool, top[j].cells)))


def _results_column(rows: Rows, columns: list[_Top]) -> int:
    """The index of the one column with the best claim to hold the results."""
    top, coding = columns[0].rows, columns[0].coding
    columns = [column for column in columns if any(column.codes)]

    def holds_results(column: _Top) -> bool:  # a few mistakes among them are reported later
        codes = column.results if coding.marks & set(column.values) else USUAL
        return column.share(VERDICTS) > 0.5 or column.share(codes) >= 0.8

    def is_as_expected(column: _Top) -> bool:  # in the codes that were named, or else in words
        expected = coding.marks | coding.partners
        return bool(expected & set(column.values)) if expected else column.share(VERDICTS) > 0.5

    def headed(pattern: re.Pattern[str]) -> list[_Top]:
        return [one for one in columns if any(map(pattern.fullmatch, one.codes[:TITLE_ROWS]))]

    found = list(filter(holds_results, columns))
    found = list(filter(is_as_expected, found)) or found
    # If just one column has a heading such as "Result", it is chosen when it is among those found.
    # If only other columns were found, it joins them, so that the user is asked.
    if len(usual := headed(RESULT_HEADING)) == 1:
        found = usual if usual[0] in found else usual + found
    if len(found := found or headed(FAILURES_HEADING) or columns) == 1:
        return found[0].index
    header = top[_fullest_row(top)]
    names = ", ".join(f"{one.index + 1} ({shown(header.cell(one.index))})" for one in found[:12])
    raise InputError(
        f"{rows.path}: cannot tell which column holds the results; give its name or number with "
        f"--column, or list the units one below another if they stand side by side. It could be "
        f"{names}"
    )


def _known_heading(column: _Top) -> int | None:
    """Sign 1: the index of the row with a known heading, or None.

    Such a heading is a word like "Result", or one like "Defective" above codes such as 0 and 1.
    """
    for j, value in enumerate(column.codes[:TITLE_ROWS]):
        rest, above = column.below(j), sum(v in USUAL for v in column.codes[:j])
        if RESULT_HEADING.fullmatch(value):
            # In a file of several columns, one cell above the heading may read as a result and yet
            # belong to a title. Any more results above it are taken to be units, so this row is not
            # the header.
            return j if above <= any(row.cells[1:] for row in column.rows) else None
        in_codes = rest & TWO_WAY or any(map(str.isdigit, rest - column.coding.marks))
        # F counts as a code, because it can mean false. So without this exception, a P with only F
        # below it would be taken for a heading, although it is a pass.
        is_word = value in VERDICTS - {"p"} or FAILURES_HEADING.fullmatch(value)
        if is_word and in_codes and not rest & VERDICTS:
            return None if above else j
    return None


def _continues_header(column: _Top, j: int) -> bool:
    """Whether row ``j`` is a further row of the header.

    It is if it repeats a merged heading, or has words such as "mm" above a column of numbers.
    """
    row, above, value = column.rows[j], column.rows[j - 1], column.codes[j]
    if column.is_in_shape(j):
        return False
    if value == column.codes[j - 1] or value in column.results:
        return value == column.codes[j - 1] and value not in column.codes[j + 1 :]
    repeats = any(cell and plain(cell) == above.cell(k) for k, cell in enumerate(row.cells))
    words = any(pattern_of(row.cell(k)).strip("([])") == "a" for k in column.shapes)
    return repeats or (words and value in column.coding.blanks)


def _first_in_shape(column: _Top) -> int:
    """Sign 2: the first row in which another column has its usual shape."""
    return next(filter(column.is_in_shape, range(len(column.rows))))


def _first_result(column: _Top) -> int:
    """Sign 3: the first row with a result, or the uninspected units just above it."""
    start = column.with_results[0]
    units = column.rows[start:][:200]
    while start and column.codes[start - 1] in column.coding.blanks:
        if not is_like(column.rows[start - 1], units, column.index):
            break
        start -= 1
    return start


def _check_start(rows: Rows, column: _Top, start: int) -> list[str]:
    """Check that row ``start`` is the first unit: it may be a heading, or the row above a unit.

    A serious doubt raises an InputError that asks for ``--header`` or ``--no-header``. For a slight
    one, this returns a note for the user; otherwise the list is empty.
    """
    coding, first, rest = column.coding, column.codes[start], set(column.codes[start + 1 :])
    above, values = column.codes[start - 1], {first, *rest} - coding.blanks

    def doubt(j: int) -> InputError:
        return InputError(
            f"{rows.where(column.rows[j].line)}: {shown(column.rows[j].cell(column.index))} could "
            "be a heading or a unit's result; say which with --header or --no-header"
        )

    if column.shapes:  # the row above is out of shape, so only a result in it raises a doubt
        if start and above and above in {*WORDS, *TWO_WAY, *coding.marks, *column.results & values}:
            raise doubt(start - 1)
        return []
    # A first value that never occurs again may be a heading. Ask if a later value has the same
    # meaning, as with "Defective" above pass and fail, or if it is a code of another kind than the
    # user named, as with "y" above 0 and 1.
    meant = {(WORDS | coding.named)[value] for value in rest & VERDICTS or rest & coding.marks}
    expected = coding.marks | coding.partners
    synonym = first in VERDICTS - coding.marks and WORDS[first] in meant
    if first not in rest and (
        synonym or expected and first in TWO_WAY - expected and first.isalpha()
    ):
        raise doubt(start)
    if not start or _PART_OF_A_HEADING.search(above):
        return []
    row, advice = column.rows[start - 1], "if it is a unit's, give --no-header"
    where, cell = rows.where(row.line), row.cell(column.index)
    if above in coding.blanks:
        return [f"{where} is unlike the rows below, so it was taken for a title; {advice}"]
    words = re.findall(r"[^\W\d]+", cell.casefold())
    mistyped = not words or values & set(words) or get_close_matches(above, values, cutoff=0.5)
    # Ask if the cell above may be a mistyped result. Ask too if the units have only one value,
    # since that cell may then be the only failure.
    if mistyped or len(values | expected) < 2:
        raise doubt(start - 1)
    return [f"{where}: {shown(cell)} is no result, so it was taken for a heading; {advice}"]
