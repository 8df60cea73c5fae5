"""The results page and the citation file, as an author who cites them would use them."""

import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml
from examples import pages, source
from pybtex.database import parse_string

import cspmdp
from cspmdp.results._catalogue import CATALOGUE

SHOWN = re.findall(r"\(shown-([\w-]+)\)=", "".join(map(source, pages())))
THE_THING = "table, img, .math"


def endings(label):
    return ["csv", "svg", "pdf"] if CATALOGUE[label].kind == "figure" else ["csv", "tex"]


def stored(site, label, ending):
    [path] = site.glob(f"_downloads/*/{label}.{ending}")
    return path


def test_every_result_downloads_under_its_label(page, host):
    page.goto(f"{host}/chapters/results.html")
    for label in CATALOGUE:
        links = page.locator(f"[id='{label}'] a.download")
        names = links.evaluate_all("all => all.map(a => [a.href.split('/').pop(), a.download])")
        assert names == [[f"{label}.{ending}", ""] for ending in endings(label)]
    for label in ("standard-plan", "envelope"):
        for ending in endings(label):
            with page.expect_download() as download:
                page.get_by_role("link", name=f"{label}.{ending}").click()
            assert download.value.suggested_filename == f"{label}.{ending}"


def test_every_result_has_a_citation_with_its_label_the_version_and_the_address(page, host, site):
    address = yaml.safe_load((site / "CITATION.cff").read_text("utf-8")).get("url")
    page.goto(f"{host}/chapters/results.html")
    for label in CATALOGUE:
        fold = page.locator(f"[id='{label}'] details", has_text="Cite this result")
        line, bibtex = fold.locator("pre").all_text_contents()
        [entry] = parse_string(bibtex, "bibtex").entries.values()
        assert f"version {cspmdp.__version__}, result {label}." in line
        assert entry.fields["note"].endswith(f"version {cspmdp.__version__}, result {label}")
        link = address and f"{address}chapters/results.html#{label}"
        assert entry.fields.get("url") == link
        assert link in line if link else "http" not in line
        assert fold.locator("button.copybtn").count() == 2


def test_each_result_is_linked_to_its_chapter_or_else_shown(page, host):
    page.goto(f"{host}/chapters/results.html")
    for label in CATALOGUE:
        entry = page.locator(f"[id='{label}']")
        linked = entry.get_by_role("link", name="See it in the book").count()
        shown = entry.locator(THE_THING).count()
        assert (bool(linked), bool(shown)) == (label in SHOWN, label not in SHOWN), label
    for label in ("best-plan", "frontier"):
        assert "not like for like" in page.inner_text(f"[id='{label}']")


@pytest.mark.parametrize("label", SHOWN)
def test_see_it_in_the_book_lands_on_the_thing_itself(phone, host, site, label):
    results = (site / "chapters/results.html").read_text("utf-8")
    [link] = re.findall(rf'href="([^"]+#shown-{label})"', results)
    phone.goto(f"{host}/chapters/{link}")
    phone.evaluate("() => window.MathJax?.startup?.promise")
    thing = phone.locator(":target").locator(THE_THING).first
    assert thing.is_visible()
    assert not phone.locator(":target details").count()
    top_is_on_screen = (
        "e => (top => 0 <= top && top < innerHeight - 100)(e.getBoundingClientRect().top)"
    )
    phone.wait_for_function(top_is_on_screen, arg=thing.element_handle(), timeout=10_000)


@pytest.mark.parametrize("label", [label for label in CATALOGUE if "pdf" in endings(label)])
def test_a_figure_is_a_vector_drawing_with_no_type_3_font(site, label):
    pdf = stored(site, label, "pdf").read_bytes()
    assert b"/FontFile2" in pdf and b"/Type3" not in pdf  # FontFile2 is embedded TrueType
    drawing = ElementTree.parse(stored(site, label, "svg"))
    assert drawing.findall(".//{*}path") and not drawing.findall(".//{*}image")


def test_every_table_compiles_with_no_package_and_fits_the_page(site, need, tmp_path):
    need(shutil.which("pdflatex"), "no pdflatex on PATH; on Debian, install texlive-latex-base")
    labels = [label for label in CATALOGUE if "tex" in endings(label)]
    for label in labels:
        shutil.copy(stored(site, label, "tex"), tmp_path)
    body = "".join(rf"\input{{{label}}}\clearpage" for label in labels)
    (tmp_path / "paper.tex").write_text(
        rf"\documentclass{{article}}\textwidth=6.5in\begin{{document}}{body}\end{{document}}"
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-2000:]
    assert f"({len(labels)} pages" in done.stdout.replace("\n", "")
    assert not re.search("Overfull|Float too large", done.stdout), done.stdout


def test_the_citation_file_downloads_and_agrees_with_the_bibtex(page, host):
    page.goto(f"{host}/chapters/cite.html")
    [entry] = parse_string(page.inner_text(".highlight-bibtex pre"), "bibtex").entries.values()
    with page.expect_download() as download:
        page.get_by_role("link", name="CITATION.cff").click()
    assert download.value.suggested_filename == "CITATION.cff"
    details = yaml.safe_load(Path(download.value.path()).read_text("utf-8"))
    assert entry.fields["title"] == details["title"]
    assert entry.fields["year"] == str(details["date-released"].year)
    assert entry.fields.get("url") == details.get("url")
    assert entry.fields["note"].endswith(f"version {details['version']}")
