"""Using the calculator's page in a test: entering a question, and reading the answer."""

import json
import shlex

import pytest

from cspmdp._cli import main

ENTER = """(query) => {
    Form.element.reset();
    Form.fill(new URLSearchParams(query));
    Form.element.dispatchEvent(new Event("input"));
}"""


def settled(page):
    """The page, once any search has ended."""
    page.wait_for_selector("#working:empty", state="attached", timeout=120_000)
    return page


def entered(page, query=""):
    """The page as the link with this query would leave it, without loading it anew."""
    page.evaluate(ENTER, query)
    return settled(page)


def typed(page, field, text):
    page.fill(f"#field-{field}", text)
    return settled(page)


def shown(page, name):
    """A figure on the page, which has four significant digits."""
    text = page.inner_text(f"#{name}").replace(",", "")
    value = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
    return pytest.approx(value, rel=5e-4)


def run_command(page, capsys, place="#command"):
    """The JSON that the command shown on the page prints."""
    _, *arguments = shlex.split(page.inner_text(place))
    assert main([*arguments, "--json"]) == 0
    return json.loads(capsys.readouterr().out)
