"""The README, the citation file, and small builds of the book."""

import os
import re
import shutil
import subprocess
import sys

import pytest
import yaml
from examples import ROOT

import cspmdp
from cspmdp import results

README = (ROOT / "README.md").read_text(encoding="utf-8")


def test_the_readmes_example_prints_what_it_says(capsys):
    [code] = re.findall(r"```python\n(.*?)```", README, re.DOTALL)
    exec(code, {})
    assert capsys.readouterr().out.splitlines() == re.findall(r"# (.*)", code)


def test_the_readmes_headline_is_current():
    _, i, f, aoql, uaoql, _ = results.compute("standard-plan").rows[0]
    words = " ".join(README.split())
    assert f"i = {i}, f = {f}" in words
    assert f"an AOQL of {aoql} and a UAOQL of {uaoql}" in words


def test_the_citation_file_is_for_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == cspmdp.__version__
    assert citation["authors"] == [{"name": "The cspmdp contributors"}]
    book = yaml.safe_load((ROOT / "_config.yml").read_text(encoding="utf-8"))
    assert citation["title"] == book["title"]
    assert str(citation["date-released"].year) == book["copyright"]


@pytest.fixture
def build(tmp_path):
    """Build a book of two short chapters, and read the first as a page and as a notebook."""
    for folder in ("cspmdp", "chapters/_ext", "chapters/_static"):
        shutil.copytree(ROOT / folder, tmp_path / folder, ignore=shutil.ignore_patterns("*.pyc"))
    for file in ("_config.yml", "CITATION.cff", "chapters/references.bib"):
        shutil.copy(ROOT / file, tmp_path / file)
    toc = "format: jb-book\nroot: chapters/page\nchapters:\n- file: chapters/next\n"
    (tmp_path / "_toc.yml").write_text(toc)
    header = (ROOT / "chapters/index.md").read_text(encoding="utf-8").split("# ")[0]
    cell = "```{code-cell} ipython3\nimport cspmdp\n```"
    number = "{eval}`str(cspmdp.uaoql(cspmdp.csp3(50, 0.1)).exact)`"
    (tmp_path / "chapters/page.md").write_text(f"{header}# Page\n\n{cell}\n\nIt is {number}.\n")
    (tmp_path / "chapters/next.md").write_text(f"{header}# More\n\n{cell}\n")

    def built(**settings):
        command = [sys.executable, "-c", "from jupyter_book.cli.main import main; main()"]
        own = {k: v for k, v in os.environ.items() if not k.startswith(("CSPMDP_", "GITHUB_"))}
        own |= {"PYTHONPATH": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1", **settings}
        subprocess.run([*command, "build", ".", "-W"], cwd=tmp_path, env=own, check=True)
        made = ("chapters/page.html", "_sources/chapters/page.ipynb")
        return [(tmp_path / "_build/html" / name).read_text(encoding="utf-8") for name in made]

    return built


def test_only_a_book_built_for_github_leads_to_colab_and_to_its_site(build, tmp_path):
    assert not any("colab.research" in text or "github.io/name" in text for text in build())
    page, notebook = build(GITHUB_REPOSITORY="owner/name")
    colab = "https://colab.research.google.com/github/owner/name/blob/notebooks"
    assert f'href="{colab}/00-page.ipynb">Open in Colab</a>' in page
    assert (tmp_path / "_build/notebooks/00-page.ipynb").read_text(encoding="utf-8") == notebook
    assert f"Next: [More](00-next.ipynb) ([in Colab]({colab}/00-next.ipynb))" in notebook
    assert "(https://owner.github.io/name/chapters/page.html)" in notebook
    assert "https://owner.github.io/name/downloads/" in notebook


def test_a_rebuild_after_an_edit_to_the_package_shows_the_new_number(build, tmp_path):
    assert all("9/37" in text for text in build())
    families = tmp_path / "cspmdp/_plans/families.py"
    edited = families.read_text(encoding="utf-8").replace("CHECKED_UNITS = 4", "CHECKED_UNITS = 6")
    families.write_text(edited, encoding="utf-8")
    assert all("9/38" in text for text in build())
