import os
import re
import shutil
import threading
from functools import cache, partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from bs4 import BeautifulSoup, SoupStrainer
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="session")
def browser(need, site):
    names = (os.environ.get("CHROMIUM", "chromium"), "google-chrome", "chromium-browser")
    path = next(filter(None, map(shutil.which, names)), None)
    need(path, "no Chromium on PATH; install it, or set CHROMIUM to the browser")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path)


@pytest.fixture(scope="session")
def article(site):
    """A function from a page's path in the site to its parsed content, without the menus."""

    @cache
    def parse(path):
        html = (site / path).read_text(encoding="utf-8")
        return BeautifulSoup(html, "html.parser", parse_only=SoupStrainer("article"))

    return parse


class Quiet(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="session")
def host(site):
    """The book on a static host, below a folder as it is on GitHub Pages."""
    server = ThreadingHTTPServer(("127.0.0.1", 0), partial(Quiet, directory=site.parent))
    threading.Thread(target=server.serve_forever, daemon=True).start()
    yield f"http://127.0.0.1:{server.server_port}/{site.name}"
    server.shutdown()


def watched_tab(browser, host):
    """A tab, and a list that gains each console error, failed request or outside one."""
    tab, problems = browser.new_page(), []

    def refuse(route):
        problems.append(f"outside request: {route.request.url}")
        route.abort()

    tab.route(re.compile(f"^(?!{re.escape(host)}|file:)"), refuse)
    tab.on("pageerror", lambda error: problems.append(str(error)))
    tab.on("console", lambda line: line.type == "error" and problems.append(line.text))
    tab.on("response", lambda got: got.status >= 400 and problems.append(got.url))
    return tab, problems


@pytest.fixture
def page(browser, host):
    """A new tab, which fails its test on any problem."""
    tab, problems = watched_tab(browser, host)
    yield tab
    tab.close()
    assert not problems


@pytest.fixture(scope="session")
def calculator_tab(browser, host, site):
    tab, problems = watched_tab(browser, host)
    tab.goto((site / "chapters/calculator.html").as_uri())
    yield tab, problems
    tab.close()


@pytest.fixture(scope="session")
def phone_tab(browser, host):
    tab, problems = watched_tab(browser, host)
    tab.set_viewport_size({"width": 360, "height": 740})
    yield tab, problems
    tab.close()


def borrowed(tab, problems):
    """Lend a test a tab that others use too, and fail it on the problems of its own turn."""
    yield tab
    found = problems.copy()
    problems.clear()
    assert not found


@pytest.fixture
def calculator(calculator_tab):
    """As ``page``, but one tab for all tests, with the calculator already open from its file."""
    yield from borrowed(*calculator_tab)


@pytest.fixture
def phone(phone_tab):
    """As ``page``, but one narrow tab for all tests."""
    yield from borrowed(*phone_tab)
