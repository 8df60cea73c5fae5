"""A style of bibliography that labels each entry as the text cites it: "Manne [1960]"."""

from collections.abc import Iterable

from pybtex.database import Entry
from pybtex.plugin import register_plugin
from pybtex.style.formatting import plain
from sphinx.application import Sphinx
from sphinx.util.typing import ExtensionMetadata
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle

CITATIONS = AuthorYearReferenceStyle()


def label(entry: Entry) -> str:
    """The authors, shortened by the code that shortens them in a citation, and the year."""
    template = CITATIONS.person.author_or_editor_or_title(full=False)
    authors = template.format_data({"entry": entry, "style": CITATIONS})
    return f"{authors.render_as('text')} [{entry.fields['year']}]"


class AuthorYearStyle(plain.Style):
    """BibTeX's plain entries, in the order of their labels."""

    def __init__(self) -> None:
        super().__init__()
        self.sort, self.format_labels = self._sort, self._labels

    def _sort(self, entries: Iterable[Entry]) -> list[Entry]:
        return sorted(entries, key=lambda entry: label(entry).casefold())

    def _labels(self, entries: Iterable[Entry]) -> list[str]:
        return [label(entry) for entry in entries]


def setup(app: Sphinx) -> ExtensionMetadata:
    """Offer the style to ``bibtex_default_style``."""
    register_plugin("pybtex.style.formatting", "author_year_labels", AuthorYearStyle)
    return {"parallel_read_safe": True}
