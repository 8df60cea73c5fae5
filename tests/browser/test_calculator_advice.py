"""What the calculator says is true, and what it tells the reader to do works."""

import re
from urllib.parse import urlencode

import pytest
from browser.calculator_page import entered, settled, shown, typed

import cspmdp

CAPPED = "family=csp_t&find=effort-uaoql&target=5%25&p=1%25&reserve=5"


def test_f_of_1_is_called_no_sampling_only_where_every_unit_is_inspected(calculator):
    page = entered(calculator, f"{CAPPED}&sampling=block")
    assert (page.inner_text("#found-f"), page.inner_text("#afi")) == ("1", "32.62%")
    assert "no sampling" not in page.inner_text("#found")
    assert "1 in 2 and 1 in 4" in page.inner_text("#found")
    page = entered(calculator, "find=effort-uaoql&reserve=0")
    assert "no sampling" in page.inner_text("#found") and page.inner_text("#afi") == "100%"


@pytest.mark.parametrize(
    "query",
    [
        "target=2%25&reserve=2",
        "target=2%25&reserve=2&sampling=block&delay=9&late=samples",
        "target=30%25&reserve=1&delay=10&late=all",
        "target=0.1%25&p=0.01%25&reserve=20&delay=3000&late=samples",  # it needs over 1,000
    ],
)
def test_the_reserve_that_is_asked_for_is_enough(calculator, query):
    page = entered(calculator, f"family=csp_t&find=effort-uaoql&{query}")
    (needed,) = re.findall(r"Raise it to (\S+)\.$", page.inner_text("#reserve-error"))
    assert typed(page, "reserve", needed).is_visible("#answer")


def test_the_reserve_that_is_asked_for_is_the_least_of_four_digits(calculator):
    page = entered(calculator, "family=csp_t&find=effort-uaoql&target=2%25&reserve=2.921")
    assert page.inner_text("#reserve-error").endswith("Raise it to 2.922.")


@pytest.mark.parametrize(
    "query",
    [
        "family=csp2&find=uaoql&k=2",
        "family=csp2&find=uaoql&k=4&f=1/7",
        "family=csp3&find=uaoql&k=3&f=1/7&delay=5&late=samples",
        "find=uaoql&sampling=systematic&f=1/3",
        "find=uaoql&sampling=systematic&f=1/7",
        "find=uaoql&sampling=systematic&f=1/300000",
        "find=uaoql&sampling=in-line&f=1/3",
        "family=csp_t&find=effort-uaoql&sampling=systematic",
    ],
)
def test_the_best_attainable_target_can_be_attained(calculator, query):
    page = entered(calculator, query)
    (best,) = re.findall(r"attainable is (\S+%)", page.inner_text("#target-error"))
    assert typed(page, "target", best).is_visible("#answer")


def test_a_limit_that_rounds_to_100_per_cent_is_not_offered_as_a_target(calculator):
    page = entered(calculator, "family=mlp&levels=5&find=uaoql&sampling=systematic&f=1e-9")
    assert "attainable is almost 100%" in page.inner_text("#target-error")


def test_an_effort_that_keeps_falling_is_stopped_by_each_remedy(calculator):
    page = entered(calculator, "find=effort-aoql")
    advice = page.inner_text("#target-error")
    assert all(words in advice for words in ("largest reserve", "smallest i", "UAOQL"))
    for remedy in ("find=effort-aoql&reserve=10", "find=aoql", "find=effort-uaoql"):
        assert entered(page, remedy).is_visible("#answer")


@pytest.mark.parametrize("late", [{}, {"sample_delay": 3}])
def test_the_best_plan_of_one_in_n_is_offered_beside_an_awkward_rate(calculator, late):
    query = "family=csp_t&find=effort-uaoql&reserve=12&delay=3&late=samples" if late else CAPPED
    page = entered(calculator, query)
    assert cspmdp.read_rate(page.inner_text("#found-f")).numerator > 1
    cap, offer = page.input_value("#field-reserve"), page.inner_text("#easier")

    def best_at(size):
        try:
            question = {"uaoql": "5%", "reserve": cap, **late}
            return [cspmdp.design("csp_t", f=f"1/{size}", **question).plan]
        except cspmdp.UnreachableTargetError:
            return []

    plans = [plan for size in range(1, 9) for plan in best_at(size)]
    best = min(plans, key=lambda plan: cspmdp.afi(plan, "1%"))
    assert f"i = {best.levels[0].i} and f = {best.levels[1].f}," in offer
    with page.expect_navigation():
        page.click("#easier a")
    assert cspmdp.afi(best, "1%") == shown(settled(page), "afi")
    assert cspmdp.uaoql(best).value == shown(page, "uaoql")
    assert f"inspects {page.inner_text('#afi')}" in offer
    assert page.is_hidden("#easier")


def test_it_is_said_where_no_rate_of_one_in_n_saves_anything(calculator):
    page = entered(calculator, "family=mlp&find=effort-uaoql&reserve=5&delay=2&late=samples")
    assert "the best plan is to inspect every unit" in page.inner_text("#easier")
    with pytest.raises(cspmdp.UnreachableTargetError):
        cspmdp.design("mlp", f="1/2", levels=3, uaoql="5%", reserve=5, sample_delay=2)


def test_nothing_is_offered_beside_one_in_n_or_the_readers_own_rate(calculator):
    for query in ("find=effort-uaoql", "find=uaoql&f=15.84%25"):
        page = entered(calculator, query)
        assert page.is_visible("#found") and page.is_hidden("#easier")


@pytest.mark.parametrize(
    ("query", "field", "choice", "words"),
    [
        ("remainder=screen", "family", "csp2", "Looking back is left out"),
        ("remainder=screen&sampling=block", "family", "csp4", "Looking back is left out"),
        ("sampling=systematic", "family", "csp5", "block sampling, not systematic"),
        ("shipment=2000", "family", "csp3", "shipment is left out"),
        ("find=effort-uaoql&reserve=3", "find", "uaoql", "largest reserve is left out"),
    ],
)
def test_a_choice_that_is_dropped_is_said(calculator, query, field, choice, words):
    page = entered(calculator, query)
    before = page.input_value(f"#field-{field}")
    assert page.is_hidden("#warning")
    page.select_option(f"#field-{field}", choice)
    assert words in settled(page).inner_text("#warning") and page.is_visible("#warning")
    page.select_option(f"#field-{field}", before)
    assert settled(page).is_hidden("#warning")


def test_a_choice_that_was_never_made_is_not_mentioned(calculator):
    assert entered(calculator, "family=csp2&find=aoql").is_hidden("#warning")


@pytest.mark.parametrize(
    ("field", "text", "query", "expected"),
    [
        ("f", "1/1,000", "", ["1/1000", "1/1"]),
        ("f", "1 in 2.500", "", ["1 in 2500", "1 in 2.5"]),
        ("f", "1/2.500", "sampling=block", ["1/2500"]),
        ("f", "2,000/4,000", "", ["2000/4000", "2/4000", "2,000/4"]),
        ("f", "10", "", ["10%", "1/10"]),
        ("f", "150", "", ["1/150"]),
        ("f", "3", "sampling=block", ["1/3"]),
        ("f", "1.540", "", ["1.540%", "1/1540", "1/1.54"]),
        ("p", "1", "", ["1%"]),
        ("p", "1/1,000", "", ["1/1000"]),
        ("target", "5", "find=aoql", ["5%", "1/5"]),
        ("confidence", "95", "", ["95%"]),
        ("confidence", "99,9", "", ["99,9%"]),
        ("i", "1,540", "", ["1540"]),
        ("i", "1.000", "family=h106", ["1000"]),
        ("levels", "2.000", "family=mlp", ["2"]),
        ("delay", "1,200", "", ["1200"]),
        ("reserve", "8,500", "find=effort-uaoql", ["8500", "8.5"]),
    ],
)
def test_each_spelling_that_is_advised_works(calculator, field, text, query, expected):
    page = entered(calculator, f"{query}&{urlencode({field: text})}")
    (advice,) = re.findall(
        r"Write (.*?)(?:, whichever| if you)", page.inner_text(f"#{field}-error")
    )
    assert advice.split(" or ") == expected
    for spelling in expected:
        assert typed(page, field, spelling).is_visible("#answer"), spelling


@pytest.mark.parametrize(
    "query",
    ["confidence=100", "confidence=5", "family=mlp&levels=7,500", "f=3/1,700&sampling=block"],
)
def test_no_spelling_is_advised_where_none_would_work(calculator, query):
    page = entered(calculator, query)
    assert page.is_hidden("#answer") and "Write" not in page.inner_text("#calculator-form")


@pytest.mark.parametrize(
    ("query", "remedies"),
    [
        ("sampling=in-line&delay=5", ["sampling=block", "remainder=pass"]),
        ("delay=5&late=samples", ["delay=0", "remainder=pass"]),
    ],
)
def test_the_ways_round_a_refusal_to_look_back_work(calculator, query, remedies):
    page = entered(calculator, f"remainder=screen&{query}")
    assert "uninspected" in page.inner_text("#remainder-error")
    for remedy in remedies:
        assert entered(page, f"remainder=screen&{query}&{remedy}").is_visible("#answer")


@pytest.mark.parametrize(
    "query",
    [
        *("", "remainder=screen", "remainder=screen&delay=5", "remainder=screen&sampling=in-line"),
        *("family=csp4&delay=5&late=samples", "family=h106&fallback=check&remainder=screen"),
    ],
)
def test_the_page_keeps_to_the_forms_words(calculator, query):
    page = entered(calculator, query)
    said = page.inner_text("#calculator-app").replace(page.inner_text("#command"), "")
    assert not re.search("remainder|any state|fallback|sample_delay|ladder|rung", said)
