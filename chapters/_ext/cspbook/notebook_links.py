"""The notebooks in order, and the links between them, their pages and Colab."""

import re
from dataclasses import dataclass
from pathlib import Path

from sphinx.application import Sphinx
from sphinx.config import Config

import cspmdp

from . import numbering


@dataclass(frozen=True)
class Chapter:
    """A page that is also a notebook."""

    page: str  # such as "chapters/csp1"
    title: str  # with its number, if it has one
    file: str  # such as "06-csp1.ipynb", so that a folder lists them in order
    executed: Path  # the notebook as the build ran it


def chapters(app: Sphinx) -> list[Chapter]:
    """Every page that the build executed, in the book's order."""
    outputs = Path(app.env.mystnb_config.output_folder)  # type: ignore[attr-defined]
    order = re.findall(r"chapters/[\w-]+", (Path(app.srcdir) / "_toc.yml").read_text("utf-8"))
    found, place = [], 0
    for page in order:
        number = numbering.chapter(app.env, page)
        place, executed = number or place, outputs / f"{page}.ipynb"
        if app.env.nb_metadata.get(page) and executed.exists():  # type: ignore[attr-defined]
            words = app.env.titles[page].astext()
            title = f"{number}. {words}" if number else words
            found.append(Chapter(page, title, f"{place:02}-{Path(page).name}.ipynb", executed))
    return found


def navigation(config: Config, book: list[Chapter], chapter: Chapter) -> str:
    """A line of links to the previous notebook, the chapter's page and the next notebook."""

    def link(words: str, other: Chapter) -> str:
        beside = f"{words}: [{other.title}]({other.file})"
        if not config.cspmdp_colab:
            return beside
        return f"{beside} ([in Colab]({config.cspmdp_colab}/{other.file}))"  # it sees no folder

    place, page = book.index(chapter), f"{chapter.page}.html"
    links = [link("Previous", book[place - 1])] if place else []
    if config.cspmdp_site:
        links.append(f"[This chapter's page]({config.cspmdp_site}/{page})")
    else:
        links.append(f"This chapter's page is `{page}` in the web edition")
    if place + 1 < len(book):
        links.append(link("Next", book[place + 1]))
    return " · ".join(links)


def foreword(config: Config) -> str:
    """What a reader must know who has only this file."""
    source = f" The source is at <{config.cspmdp_repository}>." if config.cspmdp_repository else ""
    return (
        f"*From the cspmdp book, version {cspmdp.__version__}. To run this notebook, choose "
        '"Run all", in Jupyter with Python 3.11 to 3.14 or in Colab. Numbers in the prose are for '
        f"the book's parameters; rerunning changes only the outputs.*{source}"
    )


def add_buttons(app: Sphinx, page: str, template: str, context: dict, doctree: object) -> None:
    """Give a chapter's download button its notebook, and add a button for Colab if it can open it.

    The theme has a launch button, but that would look for the notebook beside the page's source.
    """
    chapter = next((each for each in chapters(app) if each.page == page), None)
    if doctree is None or chapter is None:
        return
    context["ipynb_source"] = f"{page}.ipynb"
    if app.config.cspmdp_colab:
        address = f"{app.config.cspmdp_colab}/{chapter.file}"
        button = f'<a class="sd-btn sd-btn-outline-primary" href="{address}">Open in Colab</a>'
        context["body"] = context["body"].replace("</h1>", f"</h1>\n<p>{button}</p>", 1)
