"""The checks that each row of a record holds the result of one unit, from one line.

Each takes the table of rows. It raises an ``InputError`` if the record would be misread, and adds a
note for the user if it might be.
"""

import re
from collections import Counter
from collections.abc import Iterator
from itertools import compress, repeat
from operator import eq, ne

from ..._base.errors import InputError, shown
from ..codings import TWO_WAY, USUAL, VERDICTS, WORDS, code
from .columns import LOT_HEADING, MOSTLY, Column, Role, is_most
from .layout import RESULT_HEADING, is_like, pattern_of
from .table import RecordTable

_REMARKS = re.compile("(note|comment|remark)s?")


def check_quantities(table: RecordTable) -> None:
    """Refuse a record whose rows give counts of defectives, and note rows that may be whole lots.

    There is no refusal if a column is known to identify the units, if the user gave ``--unit-column
    none``, or if the results have a heading such as "Result".
    """
    results, sizes = table.result_column, table.having(Role.QUANTITY)
    filled = list(filter(None, results.sample))
    are_counts = is_most(sum(code(cell).isdigit() for cell in filled), len(filled))
    one_unit_each = table.unnumbered or any(one.declared for one in table.having(Role.IDENTIFIER))
    is_headed_result = RESULT_HEADING.fullmatch(code(results.heading))
    if sizes and are_counts and not one_unit_each and not is_headed_result:
        raise InputError(
            f"{table.rows.path}: {sizes[0]} and {results} hold counts, and counts cannot give the "
            "order of the units; list each unit in a row of its own. If each row is one unit, "
            "name the column that identifies it with --unit-column, or give --unit-column none"
        )
    lots = [one for one in table.columns if LOT_HEADING.fullmatch(code(one.heading))]
    row_for_each_lot = [
        one for one in lots if len(set(one.sample)) > max(1, MOSTLY * len(one.sample))
    ]
    ranges = [one for one in table.having(Role.IDENTIFIER) if code(one.heading) == "from"]
    if signs := sizes or row_for_each_lot or ranges:
        table.note(f"each row counts as one unit, though {signs[0]} suggests a whole lot", signs[0])


def _of_good_units(table: RecordTable, column: Column) -> Iterator[str]:
    """A column's cells in the rows whose result was read as good."""
    return compress(column.cells, map(eq, table.results, repeat(0)))


def check_other_results(table: RecordTable) -> None:
    """Look in the other columns for failures among the units that were read as good.

    Such failures suggest that the results were taken from the wrong column. So the check is skipped
    if the user named that column.
    """
    chosen = table.result_column
    all_good = 1 not in table.results
    for column in table.having(Role.GROUP):
        if chosen.declared or column.declared:
            continue
        said = Counter(map(code, _of_good_units(table, column)))
        values = said.keys() - table.choices.coding.blanks
        if all(WORDS.get(value) == 0 for value in values):
            continue
        options = f"{column.option('--column')} or {chosen.option('--column')}"
        advice = f"say which holds the results with {options}"
        if values <= VERDICTS or 2 * sum(said[v] for v in values & VERDICTS) >= said.total():
            fault = f"{column} does not pass some units that {chosen} passes; {advice}"
            if all_good:
                raise InputError(f"{table.rows.path}: {fault}")
            table.note(fault, column)
        elif all_good and _may_be_results(column, said):
            table.note(f"{chosen} holds no defective, but {column} may; {advice}", column)


def _may_be_results(column: Column, said: Counter[str]) -> bool:
    """Whether a column, whose values are counted in ``said``, may hold results in unknown words.

    In any language, results have one usual value, which is a word or a code, and some exceptions.
    """
    ((usual, times),) = said.most_common(1)
    is_measure_or_label = "9" in pattern_of(usual) and usual not in TWO_WAY
    is_remark = _REMARKS.fullmatch(code(column.heading))
    return said.total() / 3 <= times < said.total() and not (is_measure_or_label or is_remark)


def check_streams(table: RecordTable) -> None:
    """Note a column that may divide the rows into several streams of units, such as two lines.

    Its heading may say so. Otherwise it must hold names that take turns down the rows, and that
    are not just other words for the results.
    """
    for column in table.having(Role.GROUP):
        cells, tally = column.cells, Counter(column.cells)
        if len(values := set(map(code, tally))) == 1:
            continue
        named = sum(n for cell, n in tally.items() if _is_name(code(cell)))
        # How often the column goes back to a value that it has had before.
        returns = sum(map(ne, cells, cells[1:])) + 1 - len(values)
        take_turns = named >= 0.9 * len(cells) - 1 and returns >= max(3, len(cells) / 10)
        if column.declared or (take_turns and len(set(_of_good_units(table, column))) > 1):
            table.note(
                f"{column} has {len(values):,} values, but the rows were read as one stream of "
                f"units; to read one alone, give {column.option('--where')}=VALUE",
                column,
            )


def _is_name(value: str) -> bool:
    """Whether a value has a letter in it, and is no word or code for a result."""
    return "a" in pattern_of(value) and value not in USUAL


def check_stray_results(table: RecordTable) -> None:
    """Note a blank result beside a cell that holds one, in a column that is otherwise text."""
    results = table.result_column
    for column in table.neighbours() if None in table.results else ():
        beside_results = list(compress(column.sample, results.sample))
        not_text = sum(code(cell) in USUAL or "9" in pattern_of(cell) for cell in beside_results)
        if 10 * not_text <= len(beside_results):
            pairs = enumerate(zip(results.cells, column.cells, strict=True))
            if rows := [j for j, (result, cell) in pairs if not result and code(cell) in USUAL]:
                table.note(f"no result in {table.listed(rows)}, though {column} has one", column)


def check_last_row(table: RecordTable) -> None:
    """Note a last row that looks like a total or a signature."""
    last = table.last
    above = [row for row in table.sample[-200:] if row.line != last.line]
    if above[1:] and not is_like(last, above, table.result_column.index):
        table.note(
            f"{table.rows.where(last.line)} ({shown(' '.join(filter(None, last.cells)))}) is "
            "unlike the rows above, but was counted as a unit; delete any total or signature"
        )


def check_first_row(table: RecordTable) -> None:
    """Note a first result that may be a heading: a word used once, with no number beside it."""
    first, (cell, *others) = table.sample[0], table.result_column.sample
    heading = code(table.result_column.heading) if first.line == table.header.row.line + 1 else ""
    if RESULT_HEADING.fullmatch(heading) or (heading and table.result_column.declared):
        return
    alone = others and cell not in others and table.choices.header is not False
    if alone and code(cell) in VERDICTS and not re.search(r"\d", "".join(first.cells)):
        table.note(
            f"{table.rows.where(first.line)} was counted as a unit; if {shown(cell)} is a heading, "
            "give it to --column"
        )
