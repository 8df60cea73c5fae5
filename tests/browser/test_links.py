"""Links and citations lead to their subject."""

import re

import pytest
from examples import pages

SHORT_PAGE = 700  # words of prose: on such a page the subject cannot be far from the top


def links(article, name):
    """Each link from a page's text to a page of the book, with that page's name and the anchor."""
    for link in article(f"chapters/{name}.html").select("a.internal"):
        if found := re.fullmatch(r"([\w-]+)\.html(?:#(.*))?", link["href"]):
            yield link, found[1], found[2]


def words(text):
    """Lower-case words between single spaces, without a leading article."""
    joined = " ".join(re.findall(r"[\w'’-]+", text.lower()))
    return f" {re.sub(r'^(the|an?) ', '', joined)} "


def names_the_whole_page(text, title):
    text, title = words(text), words(re.sub(r"^[\d.]+ ", "", title))
    return bool(text in title or title in text or re.search(r" (chapter|page)s? |^ \d+ $", text))


def vague_links(article, name):
    """The links that name a subject, but lead to the top of a long page."""
    for link, target, anchor in links(article, name):
        page = article(f"chapters/{target}.html")
        top = {None, page.section["id"], *(s["id"] for s in page.select("span[id]:has(~ h1)"))}
        length = sum(len(paragraph.text.split()) for paragraph in page.find_all("p"))
        if anchor not in top or length <= SHORT_PAGE:
            continue
        if not names_the_whole_page(link.text, page.h1.text):
            yield f"[{' '.join(link.text.split())}]({target}.md)"


@pytest.mark.parametrize("name", pages())
def test_a_link_to_the_top_of_a_long_page_names_the_whole_page(article, name):
    assert list(vague_links(article, name)) == []


@pytest.mark.parametrize(
    ("text", "title", "whole"),
    [
        ("looks back", "11. After a failure#", False),
        ("go out anyway", "11. After a failure#", False),
        ("lot", "16. Lots#", False),
        ("after a failure", "11. After a failure#", True),
        ("the atlas", "9. An atlas of plans#", True),
        ("Chapter 6", "6. CSP-1, three ways#", True),
    ],
)
def test_what_counts_as_naming_a_whole_page(text, title, whole):
    assert names_the_whole_page(text, title) == whole


@pytest.mark.parametrize("name", pages())
def test_a_citation_leads_to_an_entry_with_the_same_label(article, name):
    for link, target, anchor in links(article, name):
        if citation := link.find_parent(class_="bibtex-citation"):
            label = article(f"chapters/{target}.html").find(id=anchor).select_one(".label").text
            # "Manne [1960]" and "[Manne, 1960]" have the same words.
            assert re.fullmatch(r"\[\D+ \[(\d{4}|n\.d\.)\]\]", label)
            assert words(label) in words(citation.text)


def test_an_entry_shows_its_label_as_the_text_cites_it(page, host):
    page.goto(f"{host}/chapters/index.html")
    citation = page.locator(".bibtex-citation", has_text="White [1965]").first
    citation.locator("a").click()
    assert page.inner_text(":target .label") == "White [1965]"


def test_a_link_far_down_a_page_still_shows_its_section_once_the_maths_is_set(page, host):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto(f"{host}/chapters/linear-programs.html#the-reserve")
    page.wait_for_selector("html[data-overflow-marked]", state="attached")
    assert 0 <= page.locator("h2", has_text="The reserve").first.bounding_box()["y"] < 200
