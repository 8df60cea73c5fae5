"""A long search takes typing, and shows no answer until it has one. Nothing here is timed."""

import pytest
from browser.calculator_page import ENTER, entered, settled

import cspmdp

SLOW = "family=csp_t&find=effort-uaoql&target=5%25&sampling=block&delay=800&late=all"

# A clock by which every step takes a second, and timers that wait in `held` until they are let go.
HOLD = """() => {
    let now = 0;
    performance.now = () => (now += 1000);
    window.held = [];
    window.realTimeout = setTimeout;
    window.setTimeout = (call, ms) => (ms ? realTimeout(call, ms) : held.push(call));
}"""
RELEASE = """() => {
    delete performance.now;
    window.setTimeout = realTimeout;
    held.splice(0).forEach((call) => call());
}"""


@pytest.fixture
def searching(calculator):
    """The page with an answer on show, and then one step into a long search."""
    entered(calculator)
    calculator.evaluate(HOLD)
    calculator.evaluate(ENTER, SLOW)
    yield calculator
    calculator.evaluate(RELEASE)
    entered(calculator)


def test_a_search_shows_a_sign_and_not_the_previous_answer(searching):
    assert searching.url.startswith("file:")
    assert searching.is_hidden("#answer")
    sign = searching.get_by_role("status").filter(has_text="Searching")
    searching.locator("#field-target").scroll_into_view_if_needed()
    box = sign.bounding_box()
    assert 0 <= box["y"] <= searching.viewport_size["height"] - box["height"] + 1
    searching.evaluate(RELEASE)
    found = cspmdp.design("csp_t", uaoql="5%", p="1%", sampling="block", delay=800)
    assert settled(searching).inner_text("#found-i") == str(found.i)
    assert sign.count() == 0
    assert searching.get_by_role("status").filter(has_text="has ended").count() == 1


def test_typing_replaces_a_search(searching):
    searching.focus("#field-delay")
    searching.keyboard.press("End")
    searching.keyboard.press("Backspace")
    assert searching.input_value("#field-delay") == "80"
    assert searching.is_hidden("#answer") and searching.is_visible("#working")
    searching.evaluate(RELEASE)
    found = cspmdp.design("csp_t", uaoql="5%", p="1%", sampling="block", delay=80)
    assert settled(searching).inner_text("#found-i") == str(found.i)
    assert "80 units late" in searching.inner_text("#plan-title")


@pytest.mark.parametrize("change", ["find=limits", "delay=x"])
def test_a_search_that_was_replaced_never_shows_its_answer(searching, change):
    searching.evaluate(ENTER, f"{SLOW}&{change}")
    before = searching.inner_text("#calculator-app")
    assert "Searching" not in before
    searching.evaluate("() => { while (held.length) held.shift()(); }")
    assert searching.inner_text("#calculator-app") == before


# The most limits that are worked out in any one slice, and the number of slices.
COUNT = """() => {
    const solvers = [[Worst, "solve"], [Worst, "staysWithin"], [Steady, "staysWithin"]];
    const originals = solvers.map(([module, name]) => module[name]);
    let [calls, most, slices] = [0, 0, 0];
    solvers.forEach(([module, name], n) => {
        module[name] = (...given) => (calls++, originals[n](...given));
    });
    try {
        for (Form.element.dispatchEvent(new Event("input")); held.length; slices++) {
            [most, calls] = [Math.max(most, calls), 0];
            held.shift()();
        }
    } finally {
        solvers.forEach(([module, name], n) => (module[name] = originals[n]));
    }
    return [Math.max(most, calls), slices];
}"""


@pytest.mark.parametrize(
    "query",
    [
        SLOW,
        "family=h106&levels=2&find=effort-uaoql&sampling=block&delay=80&late=samples",
        "family=csp_t&find=effort-uaoql&reserve=5",
        "family=csp_t&find=effort-uaoql&reserve=1",
        "find=effort-aoql&p=10%25",
        "find=uaoql&target=0.0001%25",
        "find=uaoql&sampling=in-line",
    ],
)
def test_every_search_can_be_left_after_a_few_trials(searching, query):
    searching.evaluate(ENTER, query)
    most, slices = searching.evaluate(COUNT)
    assert most <= 12 < slices
