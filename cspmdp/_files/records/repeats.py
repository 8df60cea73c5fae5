"""Units that have several rows, as after a retest: the check for them, and ``--repeats``."""

from ..._base.errors import InputError, shown
from ..._base.numbers import counted
from ..._base.words import plain
from ..codings import DASH
from .columns import Column, Role, counts_rows
from .table import RecordTable

_NO_IDENTIFIER = {"", DASH, "n/a", "na", "null", "noread", "no read"}


def _identifiers(table: RecordTable) -> list[Column]:
    """The column that is known to tell the units apart, or else all those that may."""
    found = [table.unit_column] if table.unit_column else table.having(Role.IDENTIFIER)
    declared = [column for column in found if column.declared]
    return [max(declared, key=lambda column: len(set(column.sample)))] if declared else found


def _names(column: Column) -> list[str]:
    """A column's cells without their case and outer spaces, so that b7 and B7 are one unit."""
    return [cell.strip().casefold() for cell in column.cells]


def _repeats(names: list[str]) -> dict[int, int]:
    """Map the index of each row that repeats a name to that of the first row with the name."""
    first: dict[str, int] = {}
    named = ((j, name) for j, name in enumerate(names) if name not in _NO_IDENTIFIER)
    rows = ((j, first.setdefault(name, j)) for j, name in named)
    return {j: earliest for j, earliest in rows if earliest != j}


def check_repeats(table: RecordTable, numbered: Column | None, rises: bool) -> None:
    """Refuse a unit with several rows, or give a note if the column may not identify units.

    ``numbered`` is the column of unit numbers, if there is one. If it ``rises`` from row to row it
    has no repeat, and need not be searched.
    """
    searched: dict[Column, int] = {}  # each with its number of rows that name no unit
    for column in _identifiers(table):
        names = [] if column is numbered and rises else _names(column)
        if repeats := _repeats(names):
            _report(table, column, repeats, is_certain=column.declared or column is numbered)
            return
        if not counts_rows(column):
            searched[column] = sum(map(_NO_IDENTIFIER.__contains__, names))
    if searched and not table.evidence.retests:
        _enter_no_repeats(table, searched)
    # With only a date, equal rows may well be different units.
    if table.copies and any(one.sample_times.has_clock for one in table.having(Role.TIME)):
        table.note(f"{table.rows.listed(table.copies)}: the same as the one above in every cell")


def _report(table: RecordTable, column: Column, repeats: dict[int, int], is_certain: bool) -> None:
    """Report the first of ``repeats``, by an error or by a note.

    It is an error if the column ``is_certain`` to identify the units, unless the user has said that
    each row is another unit.
    """
    j, first = next(iter(repeats.items()))
    fault = (
        f"{table.where(j)}: {shown(plain(column.cells[j]))} is repeated from "
        f"{table.listed([first])} in {column}"
    )
    advice = "say which of a unit's results counts with --repeats first, last or any"
    if is_certain and not table.unnumbered:
        raise InputError(
            f"{fault}; {advice}, or give --unit-column none if each row is another unit"
        )
    table.note(f"{fault}, but each row was counted; if they are one unit, {advice}", column)
    table.evidence.retests = (
        f"not ruled out, as {column} repeats an earlier value in {counted(len(repeats), 'row')}; "
        "each row is taken for another unit"
    )


def _enter_no_repeats(table: RecordTable, searched: dict[Column, int]) -> None:
    """Enter in the evidence that no value is repeated in the ``searched`` columns.

    ``searched`` maps each column to its number of rows with no identifier.
    """
    columns = " or ".join(map(str, searched))
    if any(column.declared for column in searched):
        finding = f"ruled out by {columns}, in which no value is repeated"
    else:
        finding = f"ruled out only if {columns} identifies the units; no value is repeated there"
    if nameless := max(searched.values()):
        finding += f". That leaves {counted(nameless, 'row')} with no identifier unchecked"
    table.evidence.retests = finding
    table.evidence.used.update(searched)


def merge_repeats(table: RecordTable, rule: str) -> None:
    """Merge each unit's rows into its first row, as ``--repeats`` asks.

    The ``rule`` "first" or "last" keeps that one of the unit's results, passing over blanks. Under
    "any", the unit is defective if any of its results is.
    """
    columns = _identifiers(table)
    repeated = {column: found for column in columns if (found := _repeats(_names(column)))}
    if not columns or len(repeated) > 1:
        advice = "name it with --unit-column"
        # The error about a gap in the unit numbers advises --unit-column none. A user who followed
        # that advice cannot also name the column, and so is told to change its heading instead.
        if table.unnumbered:
            advice = "give it the heading Serial"
        raise InputError(f"for --repeats, which column identifies the units is unclear; {advice}")
    if not repeated:
        return
    (column, repeats), results = repeated.popitem(), table.results
    for j, first in repeats.items():
        overrules = results[j] == 1 if rule == "any" else rule == "last" and results[j] is not None
        if overrules or results[first] is None:
            results[first] = results[j]
    table.keep([j for j in range(len(results)) if j not in repeats])
    table.evidence.used.add(column)
    table.evidence.retests = (
        f"by --repeats {rule} in {column}, {len(results):,} rows make "
        f"{counted(len(table.lines), 'unit')}"
    )
