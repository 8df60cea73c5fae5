"""The search page, opened from a folder with no server."""

import re
from urllib.parse import quote

import pytest
from cspbook.search import plain_maths
from examples import source

from cspmdp._plans.families import FAMILIES

HITS = """all => all.map(hit => ({
    address: hit.querySelector("a").getAttribute("href"),
    heading: hit.querySelector("a").textContent,
    excerpt: hit.querySelector(".excerpt").textContent,
    marked: [...hit.querySelectorAll("mark")].map(mark => mark.textContent),
}))"""
NOT_PROSE = (
    r"(?<!env)(?<!Scripts)\\[a-zA-Z(\[]"  # LaTeX, but not the Windows path env\Scripts\activate
    r"|\bimport \w|Skip to main|Back to top|(Show|Hide) code cell|requestKernel"
)


def glossary():
    """Each name in the glossary, with the label that its entry links to first."""
    entries = re.findall(r"(?m)^(\S.*)\n: (.*(?:\n  .*)*)", source("notation"))
    return [
        (name, next(iter(re.findall(r"\]\(#([\w-]+)\)", definition)), None))
        for names, definition in entries
        for name in names.split(", ")
    ]


@pytest.fixture
def search(phone, site):
    def hits(query):
        phone.goto(f"{(site / 'search.html').as_uri()}?q={quote(query)}")
        phone.wait_for_selector("#search-results [role=status]")
        return phone.eval_on_selector_all("#search-results li", HITS)

    return hits


def leads_to_the_section_of(article, hit, label):
    path, anchor = hit["address"].split("#")
    target = article(path).find(id=label)
    if target is None:
        return False
    section = target if target.name == "section" else target.find_parent("section")
    return section["id"] == anchor


@pytest.mark.parametrize(("term", "label"), glossary())
def test_a_term_of_the_glossary_finds_the_section_that_explains_it(search, article, term, label):
    assert label, "the entry needs a link to the section that explains it"
    hits = search(term.lower())[:3]
    assert any(leads_to_the_section_of(article, hit, label) for hit in hits), hits
    assert any("notation.html#term-" in hit["address"] for hit in hits)
    assert all(hit["excerpt"] for hit in hits[:2])


@pytest.mark.parametrize("key", FAMILIES)
def test_a_family_is_found_by_its_name_and_by_its_function(search, key):
    name = FAMILIES[key].title
    for query in (name, key):
        assert any(
            re.match(r"chapters/(atlas|lots)\.html#", hit["address"]) and name in hit["heading"]
            for hit in search(query)[:3]
        ), query


@pytest.mark.parametrize("name", ["CSP-T", "CSP-2", "skip-lot", "MIL-STD-1916", "H-106", "SkSP-2"])
def test_a_name_is_not_split_at_its_hyphens(search, name):
    def letters(text):
        return re.sub(r"[\W_]", "", text.lower())

    hits = search(name)
    marked = [word for hit in hits for word in hit["marked"]]
    assert marked
    assert all(letters(name) in letters(word) for word in marked)
    assert search(name.replace("-", " "))[0]["address"] == hits[0]["address"]


@pytest.mark.parametrize(
    ("query", "address"),
    [
        ("load_plan", "chapters/api.html#cspmdp.load_plan"),
        ("cspmdp.uaoql", "chapters/api.html#cspmdp.uaoql"),
        ("Lagrangian relaxation", "chapters/limited.html#the-price-of-a-defective"),
        ("moulds cavity", "chapters/drawing.html#a-schedule-that-can-be-counted"),
        ("spot-weld", "chapters/promise.html"),
        ("--max-incoming", "chapters/commands.html"),
    ],
)
def test_other_queries_find_their_place(search, query, address):
    assert any(hit["address"].startswith(address) for hit in search(query)[:5])


def test_every_excerpt_is_prose_and_every_hit_has_a_target(search, phone, article):
    search("plan")
    for section in phone.evaluate("BOOK_SECTIONS"):
        assert not re.search(NOT_PROSE, f"{section['heading']} {section['prose']}"), section
        path, anchor = section["address"].split("#")
        assert article(path).find(id=anchor), section["address"]


@pytest.mark.parametrize("query", ["zyzzyva", "<b>zyzzyva</b>", "(", "the"])
def test_a_query_that_finds_nothing_says_so(search, phone, query):
    assert search(query) == []
    assert "No section" in phone.inner_text("#search-results")
    assert phone.input_value(".bd-search-container input") == query


def test_the_search_box_of_a_chapter_leads_to_a_section(page, host):
    page.goto(f"{host}/chapters/promise.html")
    page.keyboard.press("Control+k")
    page.keyboard.type("CSP-T\n")
    page.click("#search-results li a")
    assert "CSP-T" in page.inner_text(":target > h2")


@pytest.mark.parametrize(
    ("tex", "text"),
    [
        (r"\(N = 1/f\)", "N = 1/f"),
        (r"\(\tau \le 1{,}000\)", "τ ≤ 1,000"),
        (r"\(p\,(1 - \mathrm{AFI})\)", "p (1 - AFI)"),
        (r"\(\frac{1}{f}\)", "…"),
    ],
)
def test_inline_maths_is_quoted_as_text_or_left_out(tex, text):
    assert plain_maths(tex) == text
