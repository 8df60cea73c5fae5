"""Results that are a table first, with a report beneath it."""

from dataclasses import replace

from .._base.display import Table
from .._base.report import Report, Reported


class Tabulated(Reported):
    """Base of the results that print as a table, followed by findings and assumptions.

    A subclass returns the table from ``_table``, and the rest from ``_notes``.
    """

    def _table(self) -> Table:
        raise NotImplementedError

    def _notes(self) -> Report:
        raise NotImplementedError

    def _report(self) -> Report:
        return replace(self._notes(), title=repr(self._table()))

    def _repr_markdown_(self) -> str:
        return f"{super()._repr_markdown_()}\n\n{self._notes().table()._repr_markdown_()}"

    def _repr_html_(self) -> str:
        return super()._repr_html_() + self._notes().table().html()
