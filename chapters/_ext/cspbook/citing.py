"""Citations of the book and of its results, from the details in ``CITATION.cff``."""

import shutil
from dataclasses import dataclass
from pathlib import Path

import yaml
from sphinx.application import Sphinx

import cspmdp

FILE = "CITATION.cff"


@dataclass(frozen=True)
class Citation:
    """This version of the book. ``site`` is empty if the build does not know the address."""

    author: str
    title: str
    year: int
    site: str

    @classmethod
    def of(cls, app: Sphinx) -> "Citation":
        """Read the details, and have the current page rebuilt when they change."""
        path = Path(app.srcdir) / FILE
        app.env.note_dependency(str(path))
        details = yaml.safe_load(path.read_text(encoding="utf-8"))
        author = " and ".join(each["name"] for each in details["authors"])
        return cls(author, details["title"], details["date-released"].year, app.config.cspmdp_site)

    def _address(self, label: str) -> str:
        page = f"chapters/results.html#{label}" if label else ""
        return f"{self.site}/{page}" if self.site else ""

    def text(self, label: str) -> str:
        """One result, as a line for a list of references."""
        words = f"{self.author} ({self.year}). {self.title}, version {cspmdp.__version__}"
        return f"{words}, result {label}. {self._address(label)}".strip()

    def bibtex(self, label: str = "") -> str:
        """The entry of one result, or of the whole book."""
        note = f"Book and Python package cspmdp, version {cspmdp.__version__}"
        fields = {
            "author": f"{{{self.author}}}",
            "title": self.title,
            "year": self.year,
            "note": f"{note}, result {label}" if label else note,
            "url": self._address(label),
        }
        lines = "".join(f"  {key:<6} = {{{value}}},\n" for key, value in fields.items() if value)
        return f"@misc{{{f'cspmdp-{label}' if label else 'cspmdp'},\n{lines}}}"


def entry(app: Sphinx) -> str:
    """The book's BibTeX entry, and the link to the same for reference managers."""
    app.env.metadata[app.env.docname]["citation_file"] = True
    up = "../" * app.env.docname.count("/")
    link = f'<a class="reference download" download href="{up}{FILE}">{FILE}</a>'
    return (
        f"```bibtex\n{Citation.of(app).bibtex()}\n```\n\n"
        f"```{{raw}} html\n<p>{link} has the same details for reference managers.</p>\n```"
    )


def write(app: Sphinx, error: Exception | None) -> None:
    """Put the citation file at the top of the site, with the addresses that the build knows."""
    offered = any("citation_file" in page for page in app.env.metadata.values())
    if error or app.builder.format != "html" or not offered:
        return
    copy = Path(shutil.copyfile(Path(app.srcdir) / FILE, Path(app.outdir) / FILE))
    site, repository = app.config.cspmdp_site, app.config.cspmdp_repository
    with copy.open("a", encoding="utf-8") as file:
        file.write(f'url: "{site}/"\n' if site else "")
        file.write(f'repository-code: "{repository}"\n' if repository else "")
