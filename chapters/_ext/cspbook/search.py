"""The list of sections that the search page searches, taken from the finished pages.

Sphinx's own search finds whole pages, splits names at their hyphens, and must fetch a page to quote
it, which a browser refuses to do from a folder. So the list holds each section's prose, and is a
script, which a browser does load from a folder. ``_static/search`` has the code that searches it.

The glossary decides what comes first: the first link of an entry is the section that explains it.
"""

import json
import re
from collections.abc import Iterable
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Literal
from urllib.parse import urljoin

from bs4 import BeautifulSoup, SoupStrainer, Tag
from docutils import nodes
from docutils.utils.math import tex2unichar
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.util.typing import ExtensionMetadata

GLOSSARY = "chapters/notation"

# Parts of a page, as CSS selectors.
NOT_SEARCHED = (
    "script, style, summary, .headerlink, .fn-bracket, .toctree-wrapper, .tag_hide-input "
    ".cell_input, div.math"
)
SEARCHED_BUT_NOT_QUOTED = "table, dt.sig, .cell_input, .cell_output .output, .highlight"
BLOCKS = ["p", "li", "dt", "dd", "td", "th", "div"]

SYMBOLS = tex2unichar.mathalpha | tex2unichar.mathbin | tex2unichar.mathrel | tex2unichar.mathord


@dataclass
class Section:
    """One possible hit: a section, an entry of the glossary, or an object of the package."""

    kind: Literal["section", "term", "object"]
    address: str  # from the root of the site
    page: str  # the title of its page
    heading: str
    prose: str  # what an excerpt may quote
    other: str  # its code, tables and output
    names: list[str] = field(default_factory=list)  # the queries for which it comes first


def plain_maths(tex: str) -> str:
    r"""Inline maths as text, such as "τ ≤ 1/f" for ``\(\tau \le 1/f\)``, or "…" if that fails."""
    text = tex.strip().removeprefix(r"\(").removesuffix(r"\)")
    text = re.sub(r"\\(?:mathrm|text)\{([^{}]*)\}", r"\1", text)
    text = re.sub(r"\\[,;! ]", " ", text).replace("{,}", ",").replace(r"\%", "%")
    text = re.sub(r"\\([a-zA-Z]+)", lambda macro: SYMBOLS.get(macro[1], macro[0]), text)
    return "…" if re.search(r"[\\{}^_]", text) else text


def _text(*parts: Tag) -> str:
    return " ".join(" ".join(part.get_text() for part in parts).split())


def _article(path: Path) -> Tag:
    """The content of a page, without its menus, its folded code or any TeX."""
    html = path.read_text(encoding="utf-8")
    article = BeautifulSoup(html, "html.parser", parse_only=SoupStrainer("article"))
    for part in article.select(NOT_SEARCHED):
        part.extract()
    for maths in article.select("span.math"):
        maths.replace_with(plain_maths(maths.get_text()))
    for block in article.find_all(BLOCKS):
        block.append(" ")  # or its last word would run into the next block's first
    return article


def _take_text(part: Tag) -> tuple[str, str]:
    """Remove a part from its page, and return its prose and its other text."""
    part.extract()
    other = [each.extract() for each in part.select(SEARCHED_BUT_NOT_QUOTED)]
    return _text(part), _text(*other)


class Page:
    """A finished page, cut into sections."""

    def __init__(self, site: Path, name: str) -> None:
        self.address = f"{name}.html"
        self.article = _article(site / self.address)
        self.title = _text(*self.article.select("h1")[:1])
        self.sections: list[Section] = []
        self.section_at: dict[str, Section] = {}  # for the address of each anchor on the page
        self.explained_at: dict[str, str] = {}  # for each term of the glossary, its first link

        # Each step removes what it lists, so that no text is listed twice. Inner parts go first.
        for term in self.article.select("dt[id^=term-]"):
            self._add_term(term)
        for entry in reversed(self.article.select("dl.py:has(> dt[id])")):
            self._add_object(entry)
        for section in reversed(self.article.select("section:has(> :is(h1, h2, h3, h4))")):
            self._add_section(section)

    def _add_term(self, term: Tag) -> None:
        definition = term.find_next_siblings("dd")[0]
        heading = _text(term.extract())
        names = heading.split(", ")
        for link in definition.select("a.internal")[:1]:
            self.explained_at |= dict.fromkeys(names, urljoin(self.address, str(link["href"])))
        address = f"{self.address}#{term['id']}"
        prose, other = _take_text(definition)
        self.sections.append(Section("term", address, self.title, heading, prose, other, names))

    def _add_object(self, entry: Tag) -> None:
        name = str(entry.select("dt[id]")[0]["id"])
        address = f"{self.address}#{name}"
        names = [name] if entry.find_parent("dl", class_="py") else [name, name.rpartition(".")[2]]
        prose, other = _take_text(entry)
        self.sections.append(Section("object", address, self.title, name, prose, other, names))

    def _add_section(self, section: Tag) -> None:
        heading = _text(section.select(":scope > :is(h1, h2, h3, h4)")[0].extract())
        anchors = [section["id"], *(part["id"] for part in section.select("[id]"))]
        address = f"{self.address}#{section['id']}"
        found = Section("section", address, self.title, heading, *_take_text(section))
        self.sections.append(found)
        self.section_at |= {f"{self.address}#{anchor}": found for anchor in anchors}
        self.section_at[self.address] = found  # the outermost section is the last to come here


def write_sections(site: Path, names: Iterable[str]) -> None:
    """List the sections of the named pages in ``_static/search/sections.js``."""
    pages = [Page(site, name) for name in sorted(names)]
    section_at = {address: found for page in pages for address, found in page.section_at.items()}
    for page in pages:
        for term, address in page.explained_at.items():
            if address in section_at:  # a link to nowhere is Sphinx's to report
                section_at[address].names.append(term)
    listed = json.dumps([asdict(section) for page in pages for section in page.sections])
    script = site / "_static/search/sections.js"
    script.write_text(f"const BOOK_SECTIONS = {listed};\n", encoding="utf-8")


def _use_template(app: Sphinx, config: Config) -> None:
    config.templates_path = [str(Path(__file__).parent / "templates"), *config.templates_path]


def _anchor_terms(app: Sphinx, doctree: nodes.document) -> None:
    """Give each entry of the glossary an address, such as ``#term-reserve``."""
    if app.env.docname == GLOSSARY:
        for term in doctree.findall(nodes.term):
            term["ids"].append(nodes.make_id(f"term-{term.astext().split(', ')[0]}"))


def _finish(app: Sphinx, error: Exception | None) -> None:
    if app.builder.format == "html" and not error:
        write_sections(Path(app.outdir), app.env.found_docs)


def setup(app: Sphinx) -> ExtensionMetadata:
    """Connect the hooks."""
    app.connect("config-inited", _use_template)
    app.connect("doctree-read", _anchor_terms)
    app.connect("build-finished", _finish)
    return {"parallel_read_safe": True}
