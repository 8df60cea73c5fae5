"""What each row of a table asks, once the command's options have filled its gaps.

A table may use a heading such as p, delay or remainder for something else. Such a column is only
copied if no option asks for it and none of its cells is valid. One valid cell shows that the column
is ours, and a bad cell in it is then refused.
"""

import re
from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any, NamedTuple

from .._base.errors import InputError
from .._base.numbers import given_percent, share, whole
from .._base.words import word
from .._files.rows import FileRow
from .._files.sheet import LOT_COLUMNS, REQUIRED, Sheet
from .._plans.families import Family, family
from .._plans.inspector import Inspector
from .._plans.level import DELAYS, REMAINDERS
from .._plans.plan import Plan, topics_of
from .._plans.support import Topic, require_supported
from .options import is_family, take_inspector
from .table_remainder import can_go_without

_INSPECTOR = ("detection", "false_alarm", "replace")
_FOR_EVERY_FAMILY = (*REQUIRED, "sampling", "remainder", *DELAYS, *_INSPECTOR, "p")
_SOMETIMES_OTHER: dict[str, Callable[[object, str], object]] = {
    "p": share,
    "delay": partial(whole, least=0),
    "sample_delay": partial(whole, least=0),
    "remainder": partial(word, known=REMAINDERS),
}
_UNLIKELY_P = Fraction(1, 4)  # few lines are as bad, while many run at 0.25% to 1%


class Question(NamedTuple):
    """A plan, its inspector, and the defect rate at which steady figures are wanted, if any."""

    plan: Plan
    inspector: Inspector
    p: Fraction | None


def check_defaults(defaults: dict[str, Any]) -> None:
    """Refuse a bad option as such, before the file or one of its rows can be blamed."""
    Inspector.of(**take_inspector(dict(defaults)))
    for key, read in _SOMETIMES_OTHER.items():
        if key in defaults:
            read(defaults[key], key)
    if "plan" in defaults:
        family(defaults["plan"])


def read_questions(
    sheet: Sheet, defaults: dict[str, Any], renamed: Collection[str]
) -> tuple[dict[int, Question], list[str]]:
    """The question on each line, and notes on how the columns were used.

    Every row is read before any is solved, so that a bad one is reported at once.
    """
    asked = {*defaults, *renamed}
    copied = _copied_columns(sheet, defaults, renamed)
    # A heading that stands twice is an error only if there is something under it to read.
    copied_or_empty = {*copied, *(key for key in _SOMETIMES_OTHER if sheet.is_empty(key))}
    columns = [column for column in sheet.places if column not in copied_or_empty]
    questions, errors, takes = {}, {}, set(_FOR_EVERY_FAMILY)
    unused: dict[int, InputError] = {}  # why a row for units cannot take its remainder
    for line, cells in sheet.rows.items():
        try:
            build, values = _values(sheet, cells, columns, defaults)
            takes.update(build.required, build.optional)
            try:
                questions[line] = _question(build, values)
            except InputError as error:
                remainder = values.pop("remainder", None)
                if "lot_size" in values or remainder is None:
                    raise
                without = _question(build, values)
                if not can_go_without(
                    remainder,
                    without.plan,
                    without.inspector,
                    is_option="remainder" not in columns or sheet.cell(cells, "remainder") is None,
                ):
                    raise
                questions[line], unused[line] = without, error
        except InputError as error:
            errors[line] = error
    if "remainder" in asked and "lot_size" not in takes:  # it cannot be meant for lots alone
        errors = dict(sorted((errors | unused).items()))
    if errors:
        first, *others = errors
        more = f" (see also {sheet.source.listed(others)})" if others else ""
        raise sheet.source.error(f"{sheet.source.where(first)}: {errors[first]}{more}")
    for key in (*defaults, *(column for column in renamed if column in LOT_COLUMNS)):
        if key not in takes:
            raise InputError(f"{key} is given, but no family in the table takes it")

    notes = [
        f"column {sheet.header[sheet.places[column][0]]!r} is only copied{why}"
        for column, why in (copied | _ignored_lot_columns(sheet, questions)).items()
    ]
    notes += _unused_remainder_notes(sheet, unused)
    plans = [question.plan for question in questions.values()]
    for column, results in zip(DELAYS, ("all results", "the samples' results"), strict=True):
        # A plan's name lists the delays that it has.
        if column not in asked and any(f" {column} = " in str(plan.name) for plan in plans):
            notes.append(
                f"the column {column} was read as the units (or lots) by which {results} are "
                "late; if it means something else, give it another heading"
            )
    # A plan's name gives its remainder only if that is not its family's own.
    if any("remainder" in str(plan.name) for plan in plans if not plan.lot_size):
        notes.append(
            "remainder was read in plans for units too, as the fate of the units skipped when a "
            "sample is rejected; where they go out, write pass"
        )
    return questions, notes + _doubtful_rate(sheet, questions)


def _values(
    sheet: Sheet, cells: Sequence[str], columns: Collection[str], defaults: dict[str, Any]
) -> tuple[Family, dict[str, Any]]:
    """A row's family and its other values, with the options in place of empty cells."""

    def value(key: str) -> object:
        cell = sheet.cell(cells, key) if key in columns else None
        return defaults.get(key) if cell is None else cell

    sheet.check_width(cells)
    values = {key: value(key) for key in _FOR_EVERY_FAMILY}
    if missing := [column for column in REQUIRED if values[column] is None]:
        raise InputError(f"the cell for {missing[0]} is empty")
    build = family(str(values.pop("plan")))
    # A cell for a parameter that the family lacks is passed on, for the family to refuse.
    stray = (key for key in columns if key not in (*_FOR_EVERY_FAMILY, *LOT_COLUMNS))
    values |= {key: sheet.cell(cells, key) for key in stray}
    return build, values | {key: value(key) for key in (*build.required, *build.optional)}


def _question(build: Family, values: dict[str, Any]) -> Question:
    values = dict(values)
    inspector, p = Inspector.of(**take_inspector(values)), values.pop("p")
    plan = build(**values)
    require_supported({Topic.UAOQL, Topic.STEADY, *topics_of(plan, plan.levels, inspector)})
    return Question(plan, inspector, None if p is None else share(p, "p"))


def _copied_columns(
    sheet: Sheet, defaults: dict[str, Any], renamed: Collection[str]
) -> dict[str, str]:
    """The columns with a known heading and no valid cell, each with the reason for its note."""
    asked = {*defaults, *renamed}
    if "lot_size" in (*sheet.places, *defaults):
        asked.add("remainder")  # the fate of a rejected lot is never left to a default
    copied = {}
    for key in _SOMETIMES_OTHER:
        if key not in asked and (fault := _fault_if_no_cell_is_valid(sheet, key)):
            copied[key] = f", since {fault}"
    if "plan" in sheet.places and "plan" in defaults and "plan" not in renamed:
        names = {str(sheet.cell(cells, "plan")) for cells in sheet.rows.values()}
        if not any(map(is_family, names)):
            copied["plan"] = ", since it names no family"
    return copied


def _fault_if_no_cell_is_valid(sheet: Sheet, column: str) -> str | None:
    """What is wrong with the first bad cell under the heading ``column``, if none is valid.

    Under p, a 0 or a 1 does not count as valid, since a column of page numbers has those too.
    """
    fault = None
    for place in sheet.places.get(column, ()):  # the heading may stand twice
        one_column = replace(sheet, places={column: [place]})
        for line, cells in sheet.rows.items():
            try:
                if (cell := one_column.cell(cells, column)) is None:
                    continue
                value = _SOMETIMES_OTHER[column](cell, column)
                if column != "p" or value not in (0, 1):
                    return None
            except InputError as error:
                fault = fault or f"on {sheet.source.unit} {line}, {error}"
    return fault


def _unused_remainder_notes(sheet: Sheet, unused: dict[int, InputError]) -> list[str]:
    """One note for each reason why a row goes without its remainder, with the rows that have it."""
    lines_by_reason: dict[str, list[int]] = {}
    for line, error in unused.items():
        lines_by_reason.setdefault(str(error), []).append(line)
    return [
        f"the remainder is not used on {sheet.source.listed(lines)}, since {reason}"
        for reason, lines in lines_by_reason.items()
    ]


def _doubtful_rate(sheet: Sheet, questions: dict[int, Question]) -> list[str]:
    """A note on the first p that may be a percentage without its sign. No output shows it."""
    for line, (_, _, p) in questions.items():
        if p is None or p < _UNLIKELY_P:
            continue
        cell = sheet.cell(sheet.rows[line], "p")
        if isinstance(cell, Fraction):  # a workbook's number
            cell = f"{float(cell):g}"
        if isinstance(cell, str) and re.fullmatch(r"[\d.,]+", cell):
            read = f"p = {cell} on {sheet.source.unit} {line} was read as {given_percent(p)}"
            return [f"{read}; if you meant {cell}%, write the sign"]
    return []


def _ignored_lot_columns(sheet: Sheet, questions: dict[int, Question]) -> dict[str, str]:
    """The columns for lots that have a value in a row whose plan inspects single units."""
    rows = [FileRow(line, sheet.rows[line]) for line, q in questions.items() if not q.plan.lot_size]
    return {
        column: " where the family inspects units; sksp2 inspects lots"
        for column in LOT_COLUMNS
        if any(row.cell(place) for place in sheet.places.get(column, ()) for row in rows)
    }
