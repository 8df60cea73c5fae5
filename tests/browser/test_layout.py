"""Equations, tables and figures on a phone."""

from pathlib import Path

import pytest
from examples import pages

COMPLAINTS = (Path(__file__).parent / "layout.js").read_text(encoding="utf-8")
PHONE = {"width": 390, "height": 800}


def open_on_a_phone(page, address):
    page.set_viewport_size(PHONE)
    page.goto(address)
    page.wait_for_selector("html[data-overflow-marked]", state="attached")


def assert_enlarges(page, figure, press):
    small = figure.locator("img")
    press()
    large = page.locator("dialog[open] img")
    assert large.evaluate("image => image.src") == small.evaluate("image => image.src")
    assert large.bounding_box()["width"] > 2 * small.bounding_box()["width"]
    assert large.bounding_box()["x"] >= 0
    # The figures have dark lines, so they need their white ground in the dark theme too.
    assert (
        large.evaluate("image => getComputedStyle(image).backgroundColor") == "rgb(255, 255, 255)"
    )


@pytest.mark.parametrize("name", pages())
def test_a_page_can_be_read_on_a_phone(page, host, name):
    open_on_a_phone(page, f"{host}/chapters/{name}.html")
    for theme in ("light", "dark"):
        page.emulate_media(color_scheme=theme)
        page.wait_for_selector(f"html[data-theme={theme}]", state="attached")
        assert page.evaluate(COMPLAINTS) == []

    figures = page.locator("article button:has(img)").all()
    assert len(figures) == page.locator("article img").count()
    for figure in figures:
        assert_enlarges(page, figure, figure.click)
        page.click("dialog[open] button")
        page.wait_for_selector("dialog[open]", state="detached")


def test_the_keyboard_enlarges_a_figure_and_returns_to_it(page, host):
    open_on_a_phone(page, f"{host}/chapters/promise.html")
    figure = page.locator("article button:has(img)").first
    assert_enlarges(page, figure, lambda: figure.press("Enter"))
    page.keyboard.press("Escape")
    page.wait_for_selector("dialog[open]", state="detached")
    assert figure.evaluate("figure => figure === document.activeElement")


def test_the_signs_follow_the_scrolling_and_the_width_of_the_screen(page, host):
    open_on_a_phone(page, f"{host}/chapters/atlas.html")
    box = page.locator("div.math > mjx-container.more-right").first.element_handle()
    box.evaluate("box => box.scrollTo(box.scrollWidth, 0)")
    page.wait_for_function("box => box.matches('.more-left:not(.more-right)')", arg=box)
    page.set_viewport_size({"width": 1400, "height": 800})
    page.wait_for_function("box => !box.matches('.more-left, .more-right')", arg=box)
    assert page.evaluate(COMPLAINTS) == []


@pytest.mark.parametrize(
    ("style", "complaint"),
    [
        (".scroll-hint { display: none }", "cut off with no sign"),
        (".one-line { white-space: normal !important } td { min-width: 0 !important }", "splits"),
        ("div.math > mjx-container { direction: rtl }", "starts out of view"),
    ],
)
def test_a_spoilt_layout_is_noticed(page, host, style, complaint):
    open_on_a_phone(page, f"{host}/chapters/atlas.html")
    page.add_style_tag(content=style)
    assert any(complaint in each for each in page.evaluate(COMPLAINTS))


def test_the_first_pages_table_shows_every_column_on_a_phone(page, host):
    open_on_a_phone(page, f"{host}/chapters/index.html")
    box = page.locator("article .pst-scrollable-table-container")
    assert box.evaluate("box => box.scrollWidth - box.clientWidth") <= 2
