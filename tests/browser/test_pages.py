import csv
import json
import re
import zipfile
from functools import cache
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest
from examples import pages, source

import cspmdp

# MathJax shows an undefined macro in red, with no error element.
BAD_MATHS = "mjx-merror, [data-mjx-error], mjx-container [style*='color: red'], [mathcolor=red]"
PROSE = """() => {
    const article = document.querySelector("article").cloneNode(true);
    article.querySelectorAll("pre, code, mjx-container, script").forEach((node) => node.remove());
    return article.textContent;
}"""


@cache
def text_of(path):
    return path.read_text("utf-8")


@pytest.mark.parametrize("name", pages())
def test_a_page_renders_cleanly(phone, host, site, name):
    page = phone
    page.goto(f"{host}/chapters/{name}.html")
    page.evaluate("() => window.MathJax?.startup?.promise")
    assert page.locator(".math").count() == page.locator(".math mjx-container").count()
    assert not page.locator(BAD_MATHS).count()
    assert not re.search(
        r"\\[a-zA-Z(\[]|\$|\{\w+\}`|:::|&#\d|Fraction\(|np\.float", page.evaluate(PROSE)
    )
    images = page.eval_on_selector_all(
        "article img", "all => all.map(i => [i.naturalWidth, i.alt])"
    )
    assert all(width and " " in alt for width, alt in images)
    assert page.locator("article figcaption").count() == len(images)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    assert (
        page.evaluate("(a => a.scrollWidth - a.clientWidth)(document.querySelector('article'))")
        <= 1
    )
    assert f"cspmdp {cspmdp.__version__}" in page.inner_text("footer.bd-footer-content")

    for link in set(page.eval_on_selector_all("a[href]", "all => all.map(a => a.href)")):
        if link.startswith(host):
            parts = urlsplit(link.removeprefix(f"{host}/"))
            target = site / unquote(parts.path)
            assert target.is_file(), link
            if parts.fragment:
                assert f'id="{unquote(parts.fragment)}"' in text_of(target), link


def test_maths_renders_from_a_file(page, site):
    page.goto((site / "chapters/csp1.html").as_uri())
    page.evaluate("() => MathJax.startup.promise")
    assert page.locator("mjx-container").count() > 20


def test_the_front_door_leads_to_the_book(page, host):
    page.goto(f"{host}/index.html")
    page.wait_for_url("**/chapters/index.html")
    page.wait_for_load_state()
    assert "UAOQL" in page.inner_text("article")


def test_the_results_download(page, host):
    def fetch(selector):
        with page.expect_download() as download:
            page.click(selector)
        return Path(download.value.path()).read_text(encoding="utf-8-sig")

    page.goto(f"{host}/chapters/results.html")
    everything = json.loads(fetch("a.download >> nth=0"))
    assert "47/164" in everything["results"]["standard-plan"]["rows"][0]
    assert everything["results"]["side-by-side"]["parameters"]["seed"] == 1
    assert everything["versions"]["cspmdp"] == cspmdp.__version__
    assert all(page.locator(f"[id='{label}']").count() == 1 for label in everything["results"])
    row = next(csv.DictReader(fetch("#standard-plan a.download").splitlines()))
    assert float(row["UAOQL"]) == pytest.approx(47 / 164, rel=1e-9)


def test_the_notebooks_and_the_wheel_download_under_the_names_that_pip_needs(page, host):
    page.goto(f"{host}/chapters/running.html")
    for ending in (".zip", ".whl"):
        with page.expect_download() as download:
            page.click(f"article a[href$='{ending}']")
        assert zipfile.is_zipfile(download.value.path())
    assert f"pip install ./{download.value.suggested_filename}" in page.inner_text("article")


def test_a_solution_is_folded_until_it_is_asked_for(page, host):
    name = next(name for name in pages() if "{solution-start}" in source(name))
    page.goto(f"{host}/chapters/{name}.html")
    solution = page.locator("div.solution").first
    body = solution.locator("> div")
    body.wait_for(state="hidden")
    solution.locator("> .admonition-title").click()
    body.wait_for(state="visible")
    assert body.inner_text().strip()


@pytest.mark.parametrize("kind", ["theorem", "exercise"])
def test_a_numbered_environment_links_to_itself(page, host, kind):
    name = next(name for name in pages() if re.search(rf"\{{(prf:)?{kind}\}}", source(name)))
    page.goto(f"{host}/chapters/{name}.html")
    page.locator(f"div.{kind} > .admonition-title a.headerlink").first.click()
    assert re.match(rf"{kind.title()} [\d.]+\s", page.inner_text(":target"))


def test_a_result_shows_its_special_assumptions_and_folds_the_usual_ones(page, host):
    page.goto(f"{host}/chapters/limited.html")
    row = page.locator("article tr", has_text="Assumes")
    assert "of the units submitted are defective" in row.inner_text()
    assert "Inspection is perfect" not in row.inner_text()
    row.locator("summary").click()
    assert "Inspection is perfect" in row.inner_text()

    page.goto(f"{host}/chapters/introduction.html")
    assert "Inspection is perfect" in row.inner_text()
