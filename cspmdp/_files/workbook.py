"""One sheet of an .xlsx workbook as rows of text, read by python-calamine."""

import codecs
import io
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import islice, repeat
from typing import TYPE_CHECKING
from xml.parsers.expat import ExpatError

from .._base.errors import InputError
from .._base.numbers import counted
from .text import PathLike
from .workbook_xml import UNCALCULATED, CellRange, Package, Survey

if TYPE_CHECKING:
    from python_calamine import CalamineSheet

MAX_UNPACKED_MEGABYTES = 500  # a million rows of ten columns unpack to about 400 MB
MAX_CELLS = 25_000_000  # in the rectangle from A1 to the last value, each of which costs 32 bytes

# What zipfile, expat and int raise for a file that is not as the format says.
_DAMAGE = zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, KeyError, ValueError, ExpatError

# The first two bytes of XML in UTF-16: a byte order mark, or else the sign <.
_UTF16_STARTS = {codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16"}
_UTF16_STARTS |= {b"<\0": "utf-16-le", b"\0<": "utf-16-be"}

NumberedRows = Iterator[tuple[int, list[str]]]


class NumberCell(str):
    """A cell that the workbook holds as a number with a fractional part."""


def _values(path: PathLike, sheet: "CalamineSheet") -> Iterator[Sequence[object]]:
    """calamine's rows and then empty ones without end, for last rows that hold only faults."""
    rows_read = 0
    try:
        for values in sheet.iter_rows() if sheet.start else ():
            yield values
            rows_read += 1
    except BaseException as error:  # a panic in calamine's Rust is no Exception, and has no import
        if not isinstance(error, OverflowError) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"{path}, row {rows_read + 1}: a cell is formatted as a date or a duration, but its "
            "number is too large to be one; correct it, or format it as a number"
        ) from None
    yield from repeat([])


def _stored_rows(path: PathLike, sheet: "CalamineSheet", survey: Survey) -> NumberedRows:
    """Every row from the first to the last with a value, from column A."""
    margin = [""] * (sheet.start[1] if sheet.start else 0)  # calamine leaves out these columns
    width = survey.width
    for number, values in enumerate(islice(_values(path, sheet), survey.last_row), 1):
        cells = margin + [value if type(value) is str else _text(value) for value in values]
        cells += [""] * (width - len(cells))
        for column, text in survey.faults.get(number, {}).items():
            cells[column] = text
        yield number, cells


def _rows(path: PathLike, sheet: "CalamineSheet", survey: Survey) -> NumberedRows:
    """The rows, in which a merged cell fills its range.

    Merging may only make room, though. So a row with no value of its own is part of the row above,
    such a column stays empty, and a title stays one cell.
    """
    starting: dict[int, list[CellRange]] = {}
    for span in survey.merged:
        starting.setdefault(span.rows.start, []).append(span)
    spreading: list[tuple[CellRange, str]] = []
    for number, cells in _stored_rows(path, sheet, survey):
        if spreading or number in starting:
            spreading = [(span, text) for span, text in spreading if number in span.rows]
            if spreading and not any(cells):
                continue
            is_title = not spreading and sum(map(bool, cells)) == 1
            for span in starting.get(number, ()):
                if span.columns.start < len(cells) and (text := cells[span.columns.start]):
                    spreading.append((span, text))
            for span, text in () if is_title else spreading:
                for column in survey.columns.intersection(span.columns[: len(cells)]):
                    cells[column] = text
        yield number, cells


def _text(value: object) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() else NumberCell(value)
    return str(value).upper() if isinstance(value, bool) else str(value)  # a date is in ISO form


def _in_utf8(archive: zipfile.ZipFile) -> bytes | None:
    """A copy of a workbook with its UTF-16 parts in UTF-8; None if it has no such part.

    The format allows both encodings, but calamine reads a part in UTF-16 as if it were empty.
    """
    encodings = {}
    for name in archive.namelist():
        if name.lower().endswith((".xml", ".rels")):
            with archive.open(name) as part:
                if encoding := _UTF16_STARTS.get(part.read(2)):
                    encodings[name] = encoding
    if not encodings:
        return None
    with zipfile.ZipFile(copy := io.BytesIO(), "w") as rewritten:
        for name in dict.fromkeys(archive.namelist()):
            data = archive.read(name)
            if name in encodings:  # without a declaration, XML is in UTF-8
                data = re.sub(r"^<\?xml[^>]*>", "", data.decode(encodings[name])).encode()
            rewritten.writestr(name, data)
    return copy.getvalue()


def read_worksheet(
    path: PathLike, data: bytes, sheet: str | int | None, notes: list[str]
) -> Callable[[], NumberedRows]:
    """Open the sheet with that name or number; by default, the first visible one with a value.

    Remarks on how it is read are added to ``notes``.
    """
    from python_calamine import CalamineError, CalamineWorkbook

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(part.file_size for part in archive.infolist()) > MAX_UNPACKED_MEGABYTES * 10**6:
            limit = f"the limit of {MAX_UNPACKED_MEGABYTES} MB"
            raise InputError(f"the workbook unpacks to more than {limit}")
        if part := archive.testzip():  # fails on a part that is longer than it claims
            raise zipfile.BadZipFile(f"in {part}")
        package = Package(archive)
        for name in package.visible if sheet is None else [package.sheet_named(sheet)]:
            survey = package.survey(name)
            if survey.last_row * survey.width > MAX_CELLS:
                raise InputError(
                    f"the sheet spans more than {MAX_CELLS:,} cells; delete any stray cell far "
                    "from the others"
                )
            if survey.columns or sheet is not None:
                if sheet is None and package.visible[1:]:
                    notes.append(
                        f"only the sheet {name!r} of {path} was read; --sheet chooses another"
                    )
                notes += _notes(path, survey)
                book = CalamineWorkbook.from_filelike(io.BytesIO(_in_utf8(archive) or data))
                return partial(_rows, path, book.get_sheet_by_name(name), survey)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    except (CalamineError, *_DAMAGE) as error:
        raise InputError(f"{path}: the workbook is damaged ({error})") from None
    raise InputError(f"{path}: the workbook has no rows")


def _notes(path: PathLike, survey: Survey) -> Iterator[str]:
    if hidden := survey.hidden_rows:
        yield (
            f"{path} has {counted(len(hidden), 'row')} hidden or filtered out, first row "
            f"{hidden[0]}; such rows are read like the others, so delete any that should not count"
        )
    if any(UNCALCULATED in faults.values() for faults in survey.faults.values()):
        yield (
            f"{path} has formulas with no stored result, read as {UNCALCULATED}; open it in a "
            "spreadsheet, recalculate it and save it"
        )
