"""The columns that ``table`` writes: the file's own, and then the figures."""

from collections.abc import Collection, Iterator, Sequence

from .. import __version__
from .._files.sheet import Sheet
from .figures import Facts

LIMITS = ("uaoql", "aoql")
AT_P = ("aoq", "afi", "oc", "accepted", "asn")
DETAILS = ("reserve", "assumes")


class AnsweredTable:
    """A sheet with an answer for each row, and a name of its own for every column.

    The limits always take their names, and so do the figures that an option asked for. Any other
    figure gives way to a column of the file that has its name.
    """

    def __init__(
        self, sheet: Sheet, answers: Sequence[Facts], *, asked_at_p: bool, details: bool
    ) -> None:
        at_p = [key for key in AT_P if any(key in answer for answer in answers)]
        small_print = DETAILS if details else ()
        self.added = [*LIMITS, *at_p, *small_print]
        reserved = [*LIMITS, "uaoql_exact", *(at_p if asked_at_p else ()), *small_print]
        self.header = _distinct(sheet.header, reserved)
        self._taken = {heading.lower() for heading in self.header}
        width = len(self.header)
        padded = ([*cells, *[""] * width][:width] for cells in sheet.rows.values())
        self._rows = list(zip(padded, answers, strict=True))

    def _name(self, key: str) -> str:
        while key in self._taken:
            key += " (added)"
        return key

    def lines(self) -> Iterator[Sequence[str | float | None]]:
        """The header and the rows, for CSV."""
        yield [*self.header, *map(self._name, self.added)]
        for cells, answer in self._rows:
            yield [*cells, *map(answer.get, self.added)]

    def objects(self) -> list[Facts]:
        """The rows, for JSON, each with all of its answer and the package's version."""
        return [
            dict(zip(self.header, cells, strict=True))
            | {self._name(key): value for key, value in answer.items()}
            | {self._name("version"): __version__}
            for cells, answer in self._rows
        ]


def _distinct(header: Sequence[str], reserved: Collection[str]) -> list[str]:
    """Rename a column that repeats another's name, or a reserved one, rather than lose it."""
    names: list[str] = []
    taken = set(reserved)
    for place, name in enumerate(header, 1):
        name = name.strip()
        while name.lower() in taken:
            name = f"{name} (column {place})".strip()
        taken.add(name.lower())
        names.append(name)
    return names
