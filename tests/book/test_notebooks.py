"""The notebook downloads as files. The build runs their code, and `make reader-check` runs them."""

import ast
import re
import sys
import tomllib
import zipfile

import nbformat
import pytest
import yaml
from cspbook import downloads, install_cell
from examples import ROOT, pages, source
from IPython.core.inputtransformer2 import TransformerManager

import cspmdp

CHAPTERS = [page for page in pages() if "{code-cell}" in source(page)]
WHEEL = f"cspmdp-{cspmdp.__version__}-py3-none-any.whl"


def download(site, chapter):
    page = (site / f"chapters/{chapter}.html").read_text(encoding="utf-8")
    [link] = re.findall(r'href="(?!https://colab)([^"]+\.ipynb)"', page)
    return site / "chapters" / link


def published_at(site):
    details = yaml.safe_load((site / "CITATION.cff").read_text(encoding="utf-8"))
    return details.get("url", "").rstrip("/")


def sources(site, chapter, kind):
    cells = nbformat.read(download(site, chapter), 4).cells
    return [cell.source for cell in cells if cell.cell_type == kind]


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_download_is_plain_markdown_with_its_parameters_near_the_top(site, chapter):
    notebook = nbformat.read(download(site, chapter), 4)
    nbformat.validate(notebook)
    prose = "\n".join(sources(site, chapter, "markdown"))
    assert not re.search(r"\{[\w:]+\}`|:::|```\{|^\(.*\)=$|<!--", prose, re.MULTILINE)
    for quoted in re.findall(r"(?m)^>.*", prose):  # a > would leak into maths that spans lines
        assert "$$" not in quoted and quoted.count("$") % 2 == 0
    assert not re.search(r"\]\((?!http|[\w-]+\.ipynb\))", re.sub(r"(?s)(\$\$?|`+).*?\1", "", prose))
    assert all(cell.source.strip() for cell in notebook.cells)
    install, *code = (cell for cell in notebook.cells if cell.cell_type == "code")
    assert len(code) == source(chapter).count("{code-cell}")
    assert [n for n, cell in enumerate(code) if cell.metadata.get("tags")] == [0]
    assert install is notebook.cells[1]
    assert install.source == install_cell.source(published_at(site))


def test_the_notebooks_link_to_their_neighbours_and_their_pages(site):
    folder, address = site.parent / "notebooks", published_at(site)
    files = [next(folder.glob(f"[0-9][0-9]-{chapter}.ipynb")).name for chapter in CHAPTERS]
    for place, chapter in enumerate(CHAPTERS):
        first, *_, last = sources(site, chapter, "markdown")
        for cell in (first, last):
            assert re.findall(r"Previous: \[.*?\]\((.*?)\)", cell) == files[:place][-1:]
            assert re.findall(r"Next: \[.*?\]\((.*?)\)", cell) == files[place + 1 :][:1]
            page = f"chapters/{chapter}.html"
            assert (f"({address}/{page})" if address else f"`{page}`") in cell


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_chapter_opens_its_own_notebook_in_colab_if_the_book_is_built_for_github(site, chapter):
    page = (site / f"chapters/{chapter}.html").read_text(encoding="utf-8")
    buttons = re.findall(r'href="[^"]+/([^"/]+)">Open in Colab', page)
    [notebook] = (site.parent / "notebooks").glob(f"[0-9][0-9]-{chapter}.ipynb")
    for_github = "colab.research.google.com" in sources(site, chapter, "markdown")[0]
    assert buttons == ([notebook.name] if for_github else [])


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_download_numbers_its_theorems_and_exercises_as_the_page_does(site, chapter):
    page = (site / f"chapters/{chapter}.html").read_text(encoding="utf-8")
    on_page = re.findall(r'admonition-title"><span class="caption-number">(\w+ [\d.]+)', page)
    prose = "\n".join(sources(site, chapter, "markdown"))
    assert re.findall(r"(?m)^(?:### |\*\*)(\w+ \d+(?:\.\d+)?)(?: \(|\*\*$|$)", prose) == on_page
    assert prose.count("#### Solution") == len(
        re.findall(r"\{solution(-start)?\}", source(chapter))
    )


@pytest.mark.parametrize("chapter", CHAPTERS)
def test_a_download_imports_only_what_the_wheel_installs(site, chapter):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    allowed = {name.partition(">=")[0] for name in project["dependencies"]}
    allowed |= {"cspmdp", "IPython", *sys.stdlib_module_names}
    imported = set()
    for cell in sources(site, chapter, "code"):
        for node in ast.walk(ast.parse(TransformerManager().transform_cell(cell))):
            if isinstance(node, ast.Import):
                imported |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module)
    assert {name.partition(".")[0] for name in imported} <= allowed


def test_the_zip_holds_every_notebook_by_its_chapter_number_and_the_wheel(site):
    [path] = (site / "downloads").glob("*.zip")
    with zipfile.ZipFile(path) as bundle:
        files = {name.split("/")[1]: bundle.read(name) for name in bundle.namelist()}
    notebooks = [content for name, content in files.items() if name.endswith(".ipynb")]
    assert sorted(notebooks) == sorted(download(site, name).read_bytes() for name in CHAPTERS)
    assert "05-linear-programs.ipynb" in files  # White's section 5
    assert files[WHEEL] == (site / "downloads" / WHEEL).read_bytes()
    assert WHEEL in files["README.txt"].decode()
    assert downloads.example_files(ROOT).items() <= files.items()


def test_the_wheel_holds_every_module(site):
    with zipfile.ZipFile(site / "downloads" / WHEEL) as wheel:
        packed = {name for name in wheel.namelist() if name.endswith(".py")}
    assert packed == {path.relative_to(ROOT).as_posix() for path in ROOT.glob("cspmdp/**/*.py")}


def test_nothing_names_the_builders_folder_or_installs_the_package_by_name(site):
    for path in (*site.glob("chapters/*.html"), *site.glob("_sources/**/*.ipynb")):
        text = re.sub("<.*?>", "", path.read_text(encoding="utf-8"))
        assert not re.search(r"pip\s+install\s+cspmdp(?!-)", text), path
        assert f"{ROOT}/chapters" not in text and f"{ROOT}/cspmdp" not in text, path
