"""On the web, fold away the assumptions that nearly every printed result repeats.

Each result ends with a row headed "Assumes". Its usual sentences, those of a plain CSP-1, go into a
fold, so that whatever is special to the result stands out. Notebooks and the PDF show them all.
"""

from html import escape

from docutils import nodes
from sphinx.application import Sphinx

from cspmdp import csp1
from cspmdp._plans.assumptions import assumptions

USUAL = assumptions(csp1(2, "1/2"))
SHOWN_IN_FULL = "chapters/introduction"  # where the reader first meets them


def _sentences(paragraph: nodes.Element) -> list[str]:
    """The lines of a table's cell, between which the package has put <br>."""
    pieces = ("\n" if isinstance(child, nodes.raw) else child.astext() for child in paragraph)
    return [line.strip() for line in "".join(pieces).splitlines()]


def _folded(sentences: list[str]) -> str:
    """HTML with the special sentences in view, and the usual ones in a closed fold."""
    special = [escape(each) for each in sentences if each not in USUAL]
    usual = [escape(each) for each in sentences if each in USUAL]
    summary = "And the usual conditions" if special else "The usual conditions"
    shown = f"<p>{'<br>'.join(special)}</p>" if special else ""
    return f"{shown}<details><summary>{summary}</summary>{'<br>'.join(usual)}</details>"


def fold(app: Sphinx, doctree: nodes.document, name: str) -> None:
    """Fold the usual sentences in each row of assumptions on the page ``name``."""
    if app.builder.format != "html" or name == SHOWN_IN_FULL:
        return
    for row in doctree.findall(nodes.row):
        if len(row) != 2 or row[0].astext() != "Assumes":
            continue
        cell = row[1]
        sentences = _sentences(cell[0])
        if set(sentences) & set(USUAL):
            cell[:] = [nodes.raw(text=_folded(sentences), format="html")]
