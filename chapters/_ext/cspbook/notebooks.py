"""Each executed chapter as a plain notebook, which JupyterLab shows without any extension."""

import re
import shutil
from collections.abc import Iterator
from pathlib import Path

import nbformat
from docutils import nodes
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from pybtex.database import parse_file
from sphinx.application import Sphinx
from sphinx.util import logging

from . import downloads, install_cell, notebook_links, numbering
from .plain import SOLUTION_END, SOLUTION_START, UNCONVERTED, Page

logger = logging.getLogger(__name__)


def _prose(text: str) -> Iterator[NotebookNode]:
    """Markdown cells, split so that each end of a solution is a cell to itself."""
    for part in re.split(f"(?m)^({SOLUTION_START}|{SOLUTION_END})$", text):
        if part.strip():
            yield new_markdown_cell(part.strip())


def _fold_solutions(cells: list[NotebookNode]) -> Iterator[NotebookNode]:
    """Collapse each solution's heading, unless that would hide the prose after it too."""
    heading = None
    for cell, following in zip(cells, [*cells[1:], None], strict=True):
        if cell.source == SOLUTION_START:
            heading = cell
        if cell.source != SOLUTION_END:
            yield cell
        elif heading and (not following or re.match("#{1,4} ", following.source)):
            heading.metadata["jp-MarkdownHeadingCollapsed"] = True
        else:
            yield new_markdown_cell("*End of the solution.*")


def _cells(notebook: NotebookNode, page: Page) -> Iterator[NotebookNode]:
    for cell in notebook.cells:
        if cell.cell_type == "markdown":
            yield from _prose(page.markdown(cell.source))
            continue
        figure = cell.metadata.get("mystnb", {}).get("figure", {})
        is_parameters = "parameters" in cell.metadata.get("tags", [])
        cell.metadata = {"tags": ["parameters"]} if is_parameters else {}
        yield cell
        if "caption" in figure:
            caption = f"{page.names.get(figure.get('name'), '')} {page.inline(figure['caption'])}"
            yield new_markdown_cell(f"*{caption.strip()}*")


def _convert(app: Sphinx, chapter: notebook_links.Chapter, navigation: str) -> NotebookNode:
    name = chapter.page
    doctree = app.env.get_doctree(name)
    inlines = doctree.findall(nodes.inline)
    page = Page(
        values=(node.astext() for node in inlines if "text_plain" in node["classes"]),
        environments=numbering.in_order(app.env, name, doctree),
        names=numbering.names(app.env),
        bibliography=parse_file(Path(app.srcdir) / app.config.bibtex_bibfiles[0]).entries,
    )
    notebook = nbformat.read(chapter.executed, 4)
    body = list(_fold_solutions(list(_cells(notebook, page))))
    if number := numbering.chapter(app.env, name):
        body[0].source = re.sub("^# ", f"# {number}. ", body[0].source)
    cells = [
        new_markdown_cell(f"{notebook_links.foreword(app.config)}\n\n{navigation}"),
        new_code_cell(install_cell.source(app.config.cspmdp_site)),
        *body,
        new_markdown_cell(f"## Where next\n\n{navigation}"),  # a heading ends a folded solution
    ]
    for place, cell in enumerate(cells):
        cell.id = f"cell-{place}"  # not random, so that an unchanged chapter gives the same file
    for cell in cells:
        if cell.cell_type == "markdown" and (left := UNCONVERTED.search(cell.source)):
            logger.warning(f"the notebook download cannot show {left[0]!r}", location=name)
    if next(page.values, None) is not None:
        logger.warning("the notebook download cannot place an eval role", location=name)
    kept = {key: notebook.metadata[key] for key in ("kernelspec", "language_info")}
    return new_notebook(cells=cells, metadata=kept)


def write(app: Sphinx, error: Exception | None) -> None:
    """Convert every notebook, once the whole book is numbered.

    Each goes behind its page's download button, into a folder that lists them in order, and
    into the zip.
    """
    if error or app.builder.format != "html":
        return
    folder = Path(app.outdir).parent / "notebooks"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    book = notebook_links.chapters(app)
    for chapter in book:
        navigation = notebook_links.navigation(app.config, book, chapter)
        nbformat.write(_convert(app, chapter, navigation), folder / chapter.file)
        download = Path(app.outdir) / "_sources" / f"{chapter.page}.ipynb"
        download.parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(folder / chapter.file, download)
    downloads.write(app, folder)
