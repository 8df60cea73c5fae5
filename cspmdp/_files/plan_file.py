"""Plan files: TOML with a ``format`` and one ``[[level]]`` table for each level.

A plan is saved in the lowest format that holds it, so that earlier releases can open it. Release
0.1.0 refuses a first level with f below 1, so that is saved as format 2, but read in any.
"""

import re
import tomllib
import warnings
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, replace
from fractions import Fraction
from typing import Any, NamedTuple, cast

import tomli_w

from .._base.errors import InputError, shown, suggest
from .._base.numbers import SeveralOf, rate, whole
from .._plans.level import Level
from .._plans.plan import Plan, live_levels
from .text import PathLike, read_text, write_whole

FORMATS = (1, 2, 3)
FORMAT_1_SAMPLINGS = ("probability", "block")
MAX_MEGABYTES = 10

_POINT_BEFORE_THREE_DIGITS = re.compile(r"(?<![\d.])([1-9]\d{0,2})\.(\d{3})(?![\d.eE])")

Document = dict[str, Any]  # as tomllib reads it


def load_plan(path: PathLike) -> Plan:
    """Read a plan file of at most 10 MB. An error names the file, the level and the cause."""
    text, encoding = read_text(path, MAX_MEGABYTES)
    if not encoding.startswith("utf"):  # TOML is Unicode, and a guessed code page garbles names
        raise InputError(f"{path} is not UTF-8; save it as UTF-8")
    try:
        return _plan(_parse(text))
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def save_plan(plan: Plan, path: PathLike) -> None:
    """Write a plan file from which :func:`load_plan` gets back an equal plan."""
    live_levels(plan)
    head = {
        "format": max(_needs(plan).format, 1 if plan.levels[0].f == 1 else 2),
        "name": plan.name,
        "sampling": plan.sampling,
        "lot_size": plan.lot_size,
    }
    parts = [_toml(head)]
    for level in plan.levels:
        fields = asdict(level) | {"f": 1 if level.f == 1 else str(level.f)}
        if level.remainder == "pass" and plan.lot_size is None:
            del fields["remainder"]
        if not level.delay:
            del fields["delay"]
        parts.append(f"[[level]]\n{_toml(fields)}")
    data = "\n".join(parts).encode()
    if len(data) > MAX_MEGABYTES * 10**6:
        raise InputError(f"this plan would not fit in a plan file's {MAX_MEGABYTES} MB")
    write_whole(path, data)


def _toml(table: Document) -> str:
    return tomli_w.dumps({key: value for key, value in table.items() if value is not None})


class _Need(NamedTuple):
    """The lowest format that holds a plan, and the feature that calls for it."""

    format: int
    feature: str


def _needs(plan: Plan) -> _Need:
    """This counts every level, as earlier releases did, even one that is never reached."""
    remainders = {level.remainder for level in plan.levels}
    if any(level.delay for level in plan.levels):
        return _Need(3, "a delay")
    if plan.lot_size is not None:
        passing = _Need(3, "a rejected lot that passes")
        return passing if "pass" in remainders else _Need(2, "a plan for lots")
    if plan.sampling != "block" and (held := remainders - {"pass"}):
        return _Need(3, f"remainder {max(held)!r} outside block sampling")
    return _Need(1 if plan.sampling in FORMAT_1_SAMPLINGS else 2, f"{plan.sampling} sampling")


def _parse(text: str) -> Document:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        hint = '; text needs straight quotes and ordinary spaces, as in f = "1/10"'
        in_a_value = str(error).startswith(("Invalid value", "Expected newline"))
        raise InputError(f"not valid TOML: {error}{hint if in_a_value else ''}") from None
    except (ValueError, RecursionError):
        raise InputError("a number has too many digits, or values are nested too deeply") from None


def _check_keys(
    table: Document, required: Sequence[str], optional: Sequence[str], where: str
) -> None:
    known = [*required, *optional]
    if "sample_delay" in table:  # the nearest known key, delay, would make screening late too
        raise InputError(
            f"{where}a plan file has no key sample_delay; if only the samples are late, give "
            "delay in each [[level]] whose f is below 1, and nowhere else"
        )
    if unknown := [key for key in table if key not in known]:
        raise InputError(f"{where}unknown key {unknown[0]!r}; {suggest(unknown[0], known)}")
    if missing := [key for key in required if key not in table]:
        raise InputError(f"{where}the key {missing[0]!r} is missing")


def _plan(document: Document) -> Plan:
    if not document:
        raise InputError("the file is empty")
    version = document.get("format", 1)
    if version in map(str, FORMATS):
        raise InputError(f"format is a number, so write format = {version} without quotes")
    if type(version) is not int or version not in FORMATS:
        raise InputError(f"format {shown(version)} is unknown; this version reads formats 1 to 3")
    _check_keys(document, ("format", "level"), ("name", "sampling", "lot_size", "delay"), "")
    tables = document["level"]
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError("each level must be a table headed [[level]], with double brackets")
    plan = Plan(
        [_level(table, number, document) for number, table in enumerate(tables, 1)],
        document.get("sampling", "probability"),
        document.get("name"),
        document.get("lot_size"),
        document.get("delay"),
    )
    if (need := _needs(plan)).format > version:
        raise InputError(
            f"format {version} cannot hold {need.feature}; change the file to "
            f"format = {need.format}"
        )
    return plan


def _level(table: Document, number: int, document: Document) -> Level:
    where = f"level {table.get('name', number)!r}: "
    if misplaced := [key for key in ("sampling", "lot_size") if key in table]:
        raise InputError(
            f"{where}{misplaced[0]} belongs to the whole plan; put it above the first [[level]]"
        )
    required = ("name", "f", "i", "on_clear", "on_defect")
    _check_keys(table, required, ("remainder", "n", "c", "delay"), where)
    if "delay" in table and "delay" in document:
        raise InputError(f"{where}delay is given here and for the whole plan; keep one of them")
    if "lot_size" in document and "remainder" not in table:
        raise InputError(
            f'{where}say what becomes of a rejected lot: remainder = "screen", "discard" or "pass"'
        )
    if document["format"] == 1:
        table = table | {key: _with_decimal_points(table[key], key, where) for key in ("f", "i")}
    level = Level(**table)
    if document["format"] < 3 and isinstance(f := level.f, SeveralOf):
        # Such files have always opened, so in blocks they get the warning and not the refusal.
        return replace(level, f=cast(Fraction, f"{f.taken}/{f.group}"))
    return level


def _with_decimal_points(value: object, key: str, where: str) -> object:
    """Text such as "50.000" as format 1 reads it: a point marks decimals, never thousands."""
    if not isinstance(value, str) or not _POINT_BEFORE_THREE_DIGITS.search(value):
        return value
    read = rate if key == "f" else whole
    with suppress(InputError):
        read(value, key)
        return value  # it has only one meaning
    try:
        number = read(decimals := _POINT_BEFORE_THREE_DIGITS.sub(r"\1.\g<2>0", value), key)
    except InputError:
        return value  # for Level to refuse, in the words that were typed
    thousands = _POINT_BEFORE_THREE_DIGITS.sub(r"\1\2", value)
    warnings.warn(
        f"{where}{key} = {value!r} is read as {number}, since a point marks decimals in format 1; "
        f"if it marks thousands, write {thousands!r}",
        stacklevel=2,
    )
    return decimals
