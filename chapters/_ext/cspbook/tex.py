r"""A result as a LaTeX file that a paper can ``\input``, with no package beyond LaTeX's own."""

import re

from cspmdp._base.display import Markup, Table

ESCAPES = {
    **{mark: f"\\{mark}" for mark in "#$%&_{}"},
    **{mark: f"${mark}$" for mark in "<>|"},
    **{mark: f"{{{mark}}}" for mark in "[]*"},  # after \\, these would be read as its options
    "\\": r"$\backslash$",
    "^": r"\^{}",
    "~": r"\~{}",
    "\n": " ",
    "×": r"$\times$",
    "−": "$-$",
    "–": "--",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "ρ": r"$\rho$",
}
WIDEST_SMALL_TABLE = 90  # characters that fit a line of 6.5 inches, with the gaps between columns
FORMULA_STRUT = r"\rule[-3.2ex]{0pt}{7.6ex}"  # keeps the fractions of two rows apart


def escape(text: str) -> str:
    """Text that LaTeX prints as it stands."""
    escaped = "".join(ESCAPES.get(mark, mark) for mark in text)
    if unknown := re.search(r"[^\x00-\x7f]", escaped):
        raise ValueError(f"{unknown[0]!r} in {text!r} needs an entry in ESCAPES, in {__name__}")
    return escaped


def _row(cells: list[object]) -> str:
    written = (cell if isinstance(cell, Markup) else escape(str(cell)) for cell in cells)
    strut = FORMULA_STRUT if any(isinstance(cell, Markup) for cell in cells) else ""
    return rf"    {' & '.join(written)} {strut}\\"


def _characters(cell: object) -> int:
    """The length of a cell's text. A formula's source says little of its width, so it counts 0."""
    return 0 if isinstance(cell, Markup) else len(str(cell))


def table_file(label: str, table: Table, caption: str, citation: str) -> str:
    """A floating table, with the citation in a comment above it."""
    columns = zip(table.header, *table.rows, strict=True)
    width = sum(max(_characters(cell) for cell in column) for column in columns)
    size = r"\small" if width <= WIDEST_SMALL_TABLE else r"\footnotesize"
    lines = [
        f"% {citation}",
        r"\begin{table}[htbp]",
        rf"  \centering{size}",
        rf"  \caption{{{escape(caption)}}}",
        rf"  \label{{cspmdp:{label}}}",
        r"  \medskip",
        rf"  \begin{{tabular}}{{{'l' * len(table.header)}}}",
        r"    \hline",
        _row(list(table.header)),
        r"    \hline",
        *(_row(list(row)) for row in table.rows),
        r"    \hline",
        r"  \end{tabular}",
        r"\end{table}",
    ]
    return "\n".join(lines) + "\n"
