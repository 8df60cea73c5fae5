"""A record's rows, held column by column. With ``--where``, only the matching rows are held."""

from array import array
from collections.abc import Iterator, Sequence
from itertools import compress, dropwhile, islice
from operator import eq, itemgetter
from sys import intern

from ..._base.errors import InputError, shown, suggest
from ..._base.words import plain, squeezed
from ..codings import VERDICTS, Result, code
from ..rows import FileRow, Rows, filled
from .columns import Column, Role, classify
from .evidence import Evidence
from .layout import SAMPLE_ROWS, Choices, find_layout

MAX_ROWS = 10**7
# Rows are added this many at a time. That is quicker than one by one, and a larger batch would hold
# enough objects to trigger Python's garbage collector.
_BATCH = 100


class RecordTable:
    """A record while it is being checked. Blank rows are left out.

    Row j has ``lines[j]``, ``results[j]`` and, in each column, ``cells[j]``.

    Attributes
    ----------
    lines : array of int
        Each row's line in the file, or its row in the sheet.
    results : list
        1 for a defective, 0 for a good unit, and None for one that was not inspected.
    columns : list of Column
        Among them are the ``result_column``, and the ``order_column`` and ``unit_column`` if the
        user has named those.
    sample : list of FileRow
        The first few thousand rows, in the file's order.
    unnumbered : bool
        Whether the user has said, by ``--unit-column none``, that each row is the next unit.
    evidence : Evidence
        What the checks have shown so far.
    """

    def __init__(self, rows: Rows, choices: Choices) -> None:
        self.rows, self.choices, self.evidence = rows, choices, Evidence()
        results, self.header = find_layout(rows, choices)
        self.sample = filled(self._chosen(), SAMPLE_ROWS)
        if not self.sample:
            name, _, value = choices.where[-1].partition("=")
            j, top = self.header.find(name), filled(self.all_rows(), SAMPLE_ROWS)
            hint = suggest(value, dict.fromkeys(row.cell(j) for row in top))
            wanted = " and ".join(map(shown, choices.where))
            raise InputError(f"{rows.path}: no row has {wanted}; {hint}")
        self.columns = []
        for j, heading in enumerate(self.header.row.cells):
            cells = [row.cell(j) for row in self.sample]
            role = (
                (Role.RESULTS, bool(choices.column)) if j == results else classify(heading, cells)
            )
            self.columns.append(Column(j, heading, cells, *role))
        self.result_column = self.columns[results]
        self.order_column = self._named(choices.order_by)
        self.unnumbered = squeezed(choices.unit_column or "") == "none"
        self.unit_column = None if self.unnumbered else self._named(choices.unit_column)
        if self.unit_column is self.result_column:
            raise InputError(f"{self.unit_column} cannot hold both results and unit numbers")
        if self.unit_column:
            self.unit_column.role, self.unit_column.declared = Role.IDENTIFIER, True
        filters = (self._named(given.partition("=")[0]) for given in choices.where)
        self.evidence.used.update([self.result_column, *filter(None, filters)])

        self.lines = array("q")
        self.results: list[Result] = []
        self.blank: list[int] = []  # the lines with nothing in them
        self.copies: list[int] = []  # the lines whose cells all equal those of the row above
        self.last = FileRow(0, [])  # the last row added
        rows_left = self._chosen()
        while batch := list(islice(rows_left, _BATCH)):
            self._add(batch)

    def _named(self, name: str | None) -> Column | None:
        """The column that an option names by its heading or number; None if it was not given."""
        return None if name is None else self.columns[self.header.find(name)]

    def _chosen(self) -> Iterator[FileRow]:
        """The rows below the header that have, in each column of ``--where``, one of its values."""
        wanted: dict[int, set[str]] = {}
        for given in self.choices.where:
            name, equals, value = given.partition("=")
            if not equals or not squeezed(name):
                raise InputError(f"--where takes COLUMN=VALUE, as in Line=L1, not {shown(given)}")
            wanted.setdefault(self.header.find(name), set()).add(plain(value).casefold())
        rows = self.all_rows()
        if not wanted:
            return rows
        return (row for row in rows if all(row.cell(j).casefold() in wanted[j] for j in wanted))

    def all_rows(self) -> Iterator[FileRow]:
        """The rows below the header, whatever ``--where`` says."""
        return dropwhile(lambda row: row.line <= self.header.row.line, self.rows)

    def _add(self, batch: list[FileRow]) -> None:
        """Append these rows, keeping only the cells of the columns that some check reads."""
        lines, rows = zip(*batch, strict=True)
        results = map(itemgetter(self.result_column.index), rows)
        if min(map(len, rows)) < len(self.columns) or not all(map(code, set(results))):
            if not (batch := list(self._padded(batch))):
                return
            lines, rows = zip(*batch, strict=True)
        self.lines.extend(lines)
        if len(self.lines) > MAX_ROWS:
            raise InputError(f"{self.rows.path} has more than the limit of {MAX_ROWS:,} rows")
        if self.columns[2:]:  # with only a time and a result, equal rows may be different units
            self.copies += compress(lines, map(eq, rows, (self.last.cells, *rows)))
        self.last = batch[-1]
        for column in self.columns:
            cells = map(itemgetter(column.index), rows)
            if column.role in (Role.RESULTS, Role.GROUP):  # few values, so one copy of each
                column.cells += map(intern, map(str, cells))
            elif column.role is not Role.OTHER or column in (self.order_column, *self.neighbours()):
                column.cells += cells

    def _padded(self, batch: list[FileRow]) -> Iterator[FileRow]:
        """The rows that are not blank, each padded to have a cell for every column.

        Blank rows are listed in ``blank``. A short row is refused if a cell seems to be missing, so
        that its result stands to the left of the results' column.
        """
        results, width = self.result_column.index, len(self.columns)
        full = next((row for row in self.sample if row.cells[results:]), self.last)
        for row in batch:
            line, cells = row
            if row.is_blank():
                self.blank.append(line)
                continue
            ends_in_result = len(cells) <= results and code(cells[-1]) in VERDICTS
            if ends_in_result and code(full.cell(len(cells) - 1)) not in VERDICTS:
                raise InputError(
                    f"{self.rows.where(line)}: a cell seems to be missing, so that "
                    f"{shown(cells[-1])} falls short of {self.result_column}"
                )
            yield row if len(cells) >= width else FileRow(line, cells + [""] * (width - len(cells)))

    def neighbours(self) -> list[Column]:
        """The columns on either side of the results."""
        return [one for one in self.columns if abs(one.index - self.result_column.index) == 1]

    def having(self, role: Role) -> list[Column]:
        """The columns with this role, from left to right."""
        return [column for column in self.columns if column.role is role]

    def note(self, text: str, *columns: Column) -> None:
        """Add a note for the user, and mark the ``columns`` that it is based on as used."""
        self.rows.notes.append(text)
        self.evidence.used.update(columns)

    def keep(self, rows: Sequence[int]) -> None:
        """Keep only the rows with these indices, in this order."""
        self.lines = array("q", map(self.lines.__getitem__, rows))
        self.results = [self.results[j] for j in rows]
        for column in self.columns:
            column.cells = column.cells and [column.cells[j] for j in rows]

    def where(self, row: int) -> str:
        """The file and the line of the row with this index, for a message: "log.csv, line 7"."""
        return self.rows.where(self.lines[row])

    def listed(self, rows: Sequence[int]) -> str:
        """The lines of the rows with these indices, for a message: "lines 7, 9"."""
        return self.rows.listed([self.lines[j] for j in rows])
