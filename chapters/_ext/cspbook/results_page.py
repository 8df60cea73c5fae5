"""The results page: an entry for each headline result, and the files that it downloads as."""

import io
import json
import os
import re
from collections.abc import Iterator
from functools import partial
from inspect import getsource
from pathlib import Path

import matplotlib
from docutils import nodes
from matplotlib.figure import Figure
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment

from cspmdp import results
from cspmdp._base.display import Table
from cspmdp._files.csv_output import csv_file, csv_text
from cspmdp.plots._style import STYLE
from cspmdp.results._catalogue import CATALOGUE
from cspmdp.results._record import Json, decimal, record

from . import tex
from .citing import Citation

KINDS = {"formula": "Formulas", "table": "Tables", "figure": "Figures"}
SHOWN = "shown-"  # with a label after it, the target above the cell in which a chapter shows it

NOT_LIKE_FOR_LIKE = {
    "best-plan": "the only rival is CSP-1, and the first CSP-1 is held to one rate",
    "frontier": "each named plan but the best CSP-1 is held to one rate",
}


def _caveat(label: str) -> str:
    if label not in NOT_LIKE_FOR_LIKE:
        return ""
    return (
        f"This comparison is not like for like: {NOT_LIKE_FOR_LIKE[label]}, while the best plan "
        "may use every rate 1/N. So it overstates what the best plan saves over a well-chosen plan."
    )


def _shown_in_chapters(app: Sphinx) -> set[str]:
    text = "\n".join(path.read_text("utf-8") for path in Path(app.srcdir).glob("chapters/*.md"))
    return set(re.findall(rf"(?m)^\({SHOWN}([\w-]+)\)=$", text))


def _store(app: Sphinx, name: str, data: bytes) -> str:
    """Keep a file with the build's own, and return the path by which a page refers to it."""
    path = Path(app.doctreedir) / "results" / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(data)
    return "/" + Path(os.path.relpath(path, app.srcdir)).as_posix()


def _pictures(label: str, citation: str) -> dict[str, bytes]:
    """One drawing of a figure, in each format."""
    pictures = {}
    with matplotlib.rc_context(STYLE):
        figure = Figure()
        results.figure(label, figure.subplots())
        for ending, key in (("svg", "Description"), ("pdf", "Subject")):
            picture = io.BytesIO()
            figure.savefig(picture, format=ending, metadata={key: citation})
            pictures[ending] = picture.getvalue()
    return pictures


def _files(label: str, table: Table, entry: Json, citation: str) -> dict[str, bytes]:
    """What a result downloads as, by the ending of each file."""
    rows = [entry["header"], *(list(map(decimal, row)) for row in entry["rows"])]
    files = {"csv": csv_file(csv_text(rows, ","))}
    if entry["kind"] == "figure":
        return files | _pictures(label, citation)
    given = ", ".join(
        f"{key} = {value}"
        for key, value in entry["parameters"].items()
        if not isinstance(value, list)  # a list heads the table's columns
    )
    caption = f"{table.title}. {f'Parameters: {given}. ' if given else ''}{_caveat(label)}"
    return files | {"tex": tex.table_file(label, table, caption.strip(), citation).encode()}


def _display(label: str, table: Table, paths: dict[str, str]) -> str:
    """The result itself, for one that no chapter shows."""
    if "svg" not in paths:
        return Table(table.header, table.rows)._repr_markdown_()
    either = paths["svg"].removesuffix("svg") + "*"  # Sphinx takes the SVG or the PDF, as it needs
    return f":::{{figure}} {either}\n:alt: {table.title}\n\nThe result `{label}`.\n:::"


def _definition(label: str) -> str:
    data = CATALOGUE[label].data
    source = getsource(data.func if isinstance(data, partial) else data)
    return source[source.index("def ") :]


def _entry(
    app: Sphinx, label: str, table: Table, entry: Json, citation: Citation, shown: bool
) -> Iterator[str]:
    files = _files(label, table, entry, citation.text(label))
    paths = {ending: _store(app, f"{label}.{ending}", data) for ending, data in files.items()}
    yield f"({label})=\n### {label}"
    if shown:
        yield f"{entry['title']}. [See it in the book](#{SHOWN}{label})."
    else:
        yield f"{entry['title']}."
    if caveat := _caveat(label):
        yield f"**Caution.** {caveat} For each family at its best, see [](#family-frontiers)."
    if not shown:
        yield _display(label, table, paths)

    call = f'cspmdp.results.{"figure" if entry["kind"] == "figure" else "compute"}("{label}")'
    given = ", ".join(f"`{key}={value!r}`" for key, value in entry["parameters"].items())
    yield f"- **Checks.** {entry['checks']}\n- **Call.** `{call}`" + (
        f"\n- **Parameters.** {given}" if given else ""
    )
    links = ", ".join(f"{{download}}`{label}.{ending} <{path}>`" for ending, path in paths.items())
    yield (
        f"::::{{only}} html\n**Download** {links}\n\n"
        f":::{{dropdown}} Cite this result\n```text\n{citation.text(label)}\n```\n\n"
        f"```bibtex\n{citation.bibtex(label)}\n```\n:::\n\n"
        f":::{{dropdown}} What the call does\n```python\n{_definition(label)}```\n:::\n::::"
    )


def entries(app: Sphinx) -> str:
    """An entry for each headline result, computed now."""
    tables = {label: results.compute(label) for label in CATALOGUE}
    found, citation, shown = record(tables), Citation.of(app), _shown_in_chapters(app)
    app.env.metadata[app.env.docname]["shown_in_chapters"] = shown
    path = _store(app, "results.json", json.dumps(found, indent=1, ensure_ascii=False).encode())
    parts = [f"{{download}}`Download all results as one JSON file <{path}>`"]
    for kind, heading in KINDS.items():
        parts.append(f"## {heading}")
        for label, entry in found["results"].items():
            if entry["kind"] == kind:
                parts += _entry(app, label, tables[label], entry, citation, label in shown)
    return "\n\n".join(parts)


def outdated(app: Sphinx, env: BuildEnvironment, *_: set[str]) -> list[str]:
    """The results page, if a chapter has begun or ceased to show a result since it was read."""
    shown = _shown_in_chapters(app)
    return [
        page
        for page, notes in env.metadata.items()
        if notes.get("shown_in_chapters", shown) != shown
    ]


def aim_at_outputs(app: Sphinx, doctree: nodes.document, page: str) -> None:
    """Move each result's target past its cell's folded code, to the output."""
    if app.builder.format != "html":
        return
    for cell in doctree.findall(nodes.container):
        targets = [name for name in cell["ids"] if name.startswith(SHOWN)]
        outputs = [box for box in cell.findall(nodes.container) if "cell_output" in box["classes"]]
        if targets and outputs:
            cell["ids"] = [name for name in cell["ids"] if name not in targets]
            outputs[0]["ids"] += targets
