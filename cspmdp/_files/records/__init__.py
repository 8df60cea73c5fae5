"""Inspection records: files of results, unit by unit. The page "Record files" has the format.

Start at ``reader.read_record``. It finds the results and the header (``layout``), gives each column
a role (``columns``), reads the rows (``table``), and checks that they are one line's units
(``checks``), each listed once (``repeats``) and in order (``order``, ``numbering``). Dates and
times are read by ``times`` and ``time_forms``.

No list of headings is complete, so a check may find no column to work on. Each check therefore
enters what it has shown in an ``evidence.Evidence``, and the user is told that whatever is missing
there was taken on trust.
"""

from .layout import Choices
from .reader import Record, read_record

__all__ = ["Choices", "Record", "read_record"]
