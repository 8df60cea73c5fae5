"""The calculator's page, as a reader uses it."""

import os
import re
import shutil
import warnings
from functools import partial
from itertools import product
from urllib.parse import urlencode

import pytest
from browser.calculator_page import entered, run_command, settled, shown, typed
from playwright.sync_api import expect

import cspmdp
from cspmdp._plans.assumptions import assumptions, caption

LONGEST = "family=h106&levels=5&fallback=check&find=aoql&target=0.1%25&sampling=in-line"
LONGEST += "&f=2/20&delay=20"
LONGEST_SEARCH = "family=h106&levels=5&fallback=check&find=effort-uaoql&reserve=30&delay=20"
LONGEST_SEARCH += "&remainder=screen&shipment=9"

# Set i to 1, 2, ..., count, as fast as a held key or a dragged window never could.
FLOOD = """(count) => {
    const field = document.getElementById("field-i");
    for (let i = 1; i <= count; i++) {
        field.value = i;
        field.dispatchEvent(new Event("input", {bubbles: true}));
        window.dispatchEvent(new Event("resize"));
    }
}"""


@pytest.fixture
def follow(calculator, site):
    """Load the page anew, from a link."""

    def visit(query):
        calculator.goto(f"{(site / 'chapters/calculator.html').as_uri()}?{query}")
        return settled(calculator)

    return visit


@pytest.fixture
def enter(calculator):
    """As ``follow``, but quicker: the form is reset and filled again."""
    return partial(entered, calculator)


def check_figures(page, plan, p):
    assert cspmdp.afi(plan, p) == shown(page, "afi")
    assert cspmdp.aoq(plan, p) == shown(page, "aoq")
    assert cspmdp.aoql(plan).value == shown(page, "aoql")
    assert cspmdp.uaoql(plan).value == shown(page, "uaoql")
    assert cspmdp.uaoql(plan).reserve == shown(page, "reserve")
    assert caption(plan) in page.inner_text("#uaoql-note")
    assert set(assumptions(plan)) < set(page.locator("#assumptions li").all_inner_texts())
    assert page.inner_text("#plan-title").startswith(plan.name.split("(")[0])
    assert "NaN" not in page.inner_html(".charts")


@pytest.mark.parametrize(("delay", "late"), [(0, "samples"), (30, "samples"), (30, "all")])
@pytest.mark.parametrize("sampling", ["probability", "block", "in-line", "systematic"])
def test_the_page_shows_the_packages_figures_and_their_assumptions(enter, sampling, delay, late):
    page = enter("family=csp2&i=38&f=1 in 12&k=9&p=1,5%25")
    page.check(f"[name=sampling][value={sampling}]")
    page.fill("#field-delay", str(delay))
    page.get_by_label("What is late?").select_option(late)
    timing = {"sample_delay" if late == "samples" else "delay": delay}
    check_figures(page, cspmdp.csp2(38, "1/12", 9, sampling=sampling, **timing), 0.015)
    assert page.is_visible("#uaoql-late-samples") == (late == "all")
    assert ("whole blocks" in page.inner_text("#reserve-note")) == (sampling != "probability")
    assert ("30 more units" in page.inner_text("#rules-intro")) == (delay > 0)


def test_a_delay_raises_the_uaoql_and_leaves_the_shipment_to_the_command(enter):
    page = enter("late=all")
    page.get_by_label("Delay").fill("20")
    assert (page.inner_text("#aoql"), page.inner_text("#uaoql")) == ("2.131%", "27%")
    assert page.inner_text("#shipment") == ""
    assert "no delay" in page.inner_text("#shipment-note")
    assert "--delay 20" in page.inner_text("#command") and "--run 500" in page.inner_text(
        "#command"
    )
    page.get_by_label("Delay").fill("")
    assert (page.inner_text("#uaoql"), page.inner_text("#shipment")) == ("15%", "121")


def test_a_delay_is_taken_to_be_the_samples_unless_the_reader_says_otherwise(enter):
    page = typed(enter(), "delay", "800")
    assert page.inner_text("#uaoql") == "84.77%"
    assert page.inner_text("#plan-title").endswith("probability sampling, samples 800 units late")
    assert "--sample-delay 800" in page.inner_text("#command")
    assert "delay=800&late=samples" in page.get_attribute("#link", "href")


@pytest.mark.parametrize("medium", ["screen", "print"])
def test_with_all_results_late_the_limits_for_late_samples_stand_beside_them(enter, medium):
    page = enter("find=aoql&target=1%25&delay=150&late=all")
    page.emulate_media(media=medium)
    try:
        aoql, uaoql = (page.inner_text(f"p:has(> #{limit})") for limit in ("aoql", "uaoql"))
    finally:
        page.emulate_media(media="null")
    assert page.inner_text("#found-i") == "107"
    assert "If only the samples were late, it would be 1.14%." in aoql
    assert "If only the samples were late, it would be 53.93%." in uaoql
    page.select_option("#field-late", "samples")
    assert settled(page).inner_text("#found-i") == "121"


@pytest.mark.parametrize(
    ("query", "late", "limit"),
    [
        ("delay=800", "all", "43.92%"),  # as releases up to 0.3.0 wrote it
        ("delay=0", "samples", "15%"),
        ("delay=800&late=samples", "samples", "84.77%"),
        ("late=samples&delay=800", "samples", "84.77%"),
    ],
)
def test_a_link_with_a_delay_and_no_choice_means_all_results(follow, query, late, limit):
    page = follow(f"family=csp1&find=limits&i=50&f=1%2F10&sampling=probability&{query}")
    assert (page.input_value("#field-late"), page.inner_text("#uaoql")) == (late, limit)


@pytest.mark.parametrize(
    ("sampling", "limit", "rule"),
    [
        ("probability", "15.59%", "skipped since the last sample"),
        ("systematic", "97.92%", "skipped since the last sample"),
        ("block", "12.32%", "rest of its block"),  # which is CSP-5
    ],
)
def test_looking_back(enter, sampling, limit, rule):
    page = enter("i=116&f=1/48")
    page.check(f"[name=sampling][value={sampling}]")
    page.get_by_label("skipped").select_option("screen")
    check_figures(page, cspmdp.csp1(116, "1/48", sampling=sampling, remainder="screen"), 0.01)
    assert page.inner_text("#uaoql") == limit
    assert rule in page.inner_text("#rules")
    assert page.inner_text("#shipment") == ""
    assert ("no such limit" in page.inner_text("#shipment-note")) == (sampling != "block")
    page.select_option("#field-family", "csp2")
    assert page.is_hidden("#field-remainder") and "--remainder" not in page.inner_text("#command")


@pytest.mark.parametrize("sampling", ["probability", "block", "in-line", "systematic"])
@pytest.mark.parametrize("f", ["10 out of 40", "2 in 8", "10/40", "3 of 40", "1 of 4", "25%"])
def test_several_of_a_block_are_refused_or_warned_of_as_in_the_package(enter, f, sampling):
    page = enter(urlencode({"f": f, "sampling": sampling}))
    with warnings.catch_warnings(record=True) as warned:
        warnings.simplefilter("always")
        try:
            plan = cspmdp.csp1(50, f, sampling=sampling)
        except cspmdp.InputError:
            assert page.is_hidden("#answer") and "as lots" in page.inner_text("#f-error")
            return
    assert cspmdp.uaoql(plan).value == shown(page, "uaoql")
    assert page.is_visible("#warning") == bool(warned)
    assert ("one from every 4" in page.inner_text("#warning")) == bool(warned)


def test_the_shipment_limit_is_given_only_where_its_formula_holds(enter):
    page = enter()
    load = cspmdp.shipment(cspmdp.csp1(50, "1/10"), 500)
    assert page.inner_text("#shipment") == str(load.limit_from_any_state)
    assert f"screening starts, {load.limit}." in page.inner_text("#shipment-note")
    page.check("[name=sampling][value=block]")
    assert page.inner_text("#shipment") == ""
    assert "only for probability sampling" in page.inner_text("#shipment-note")
    page.select_option("#field-family", "csp2")
    assert page.is_hidden("#shipment-figure") and page.is_hidden("#field-shipment")


def test_the_command_gives_the_limit_of_a_shipment_whose_blocks_are_cut(enter, capsys):
    page = enter("i=116&f=1/48&sampling=block&p=")
    assert page.inner_text("#shipment") == ""
    assert run_command(page, capsys)["shipment"]["limit_from_any_state"] == 238


def test_a_confidence_below_a_half_gets_a_warning(enter):
    assert "only 2%" in enter("confidence=0.02").inner_text("#warning")
    assert enter("confidence=50%25").is_hidden("#warning")


def test_the_process_average_may_be_left_out(enter):
    page = enter("p=&shipment=")
    assert page.locator(".figures p:visible").count() == 3
    assert page.inner_text("#command").endswith("--sampling probability")


@pytest.mark.parametrize(
    "query",
    [
        *("", "family=csp4&f=5%25", "family=mlp&r=2&f=0.1584", "family=h106&sampling=in-line"),
        *("delay=20", "family=csp5&delay=15", "remainder=screen"),
        "family=csp_t&find=effort-uaoql&reserve=8.5&delay=2",
        *("delay=20&late=samples", "family=csp4&delay=15&late=samples"),
        "family=csp3&find=effort-uaoql&sampling=block&delay=20&late=samples",
    ],
)
def test_the_printed_command_gives_the_same_figures(enter, capsys, query):
    page = enter(query)
    figures = run_command(page, capsys)
    assert all(figures[name] == shown(page, name) for name in ("aoql", "uaoql", "afi", "aoq"))


@pytest.mark.parametrize(
    ("family", "limit", "target", "extra"),
    [
        ("csp1", "aoql", "5%", {}),
        ("csp1", "uaoql", "15%", {}),
        ("csp1", "uaoql", "0.0001%", {}),
        ("csp1", "uaoql", "45%", {"sampling": "in-line"}),
        ("csp1", "uaoql", "27%", {"delay": 20}),
        ("csp1", "uaoql", "27%", {"sample_delay": 20}),
        ("csp3", "aoql", "1%", {"sample_delay": 150, "sampling": "block"}),
        ("csp1", "uaoql", "50%", {"sample_delay": 35, "sampling": "in-line"}),
        ("csp1", "uaoql", "5%", {"remainder": "screen"}),
        ("csp4", "uaoql", "2%", {"delay": 11}),
        ("csp_t", "aoql", "2%", {"delay": 45, "sampling": "systematic"}),
        ("csp5", "uaoql", "2%", {}),
        ("csp3", "aoql", "0.01%", {"k": 7}),
        ("h106", "aoql", "1%", {"levels": 5, "fallback": "check"}),
    ],
)
def test_a_target_gives_the_packages_i(enter, family, limit, target, extra):
    state = {"family": family, "find": limit, "f": "1/10", "target": target, **extra}
    if "sample_delay" in extra:
        state |= {"delay": extra["sample_delay"], "late": "samples"}
    expected = cspmdp.design(family, f="1/10", **{limit: target}, **extra).i
    assert enter(urlencode(state)).inner_text("#found-i") == str(expected)


def test_a_target_alone_gives_the_least_inspection(enter):
    page = enter("find=effort-uaoql&target=5%25&p=1%25")
    assert (page.inner_text("#found-i"), page.inner_text("#found-f")) == ("94", "1/6")
    assert page.is_hidden("#field-f") and page.is_hidden("#field-i")


def test_a_cap_on_the_reserve_changes_the_plan_and_is_shown_with_it(enter):
    page = enter("family=csp_t")
    assert page.is_hidden("#field-reserve")
    page.select_option("#field-find", "effort-uaoql")
    typed(page, "reserve", "8,5")
    found = cspmdp.design("csp_t", uaoql="5%", p="1%", reserve=8.5)
    assert page.inner_text("#found-i") == str(found.i)
    assert cspmdp.read_rate(page.inner_text("#found-f")) == found.f
    assert cspmdp.uaoql(found.plan).reserve == shown(page, "reserve")
    assert "a reserve of at most 8.5" in page.inner_text("#found")
    assert "reserve=8%2C5" in page.get_attribute("#link", "href")


def test_a_target_that_the_draw_puts_out_of_reach_says_so(enter):
    found = enter("find=effort-uaoql&sampling=systematic").inner_text("#found")
    assert "no sampling at all" in found and "cannot foresee" in found


@pytest.mark.parametrize(
    ("query", "plan"),
    [
        ("family=csp1&find=limits&f=1%2F48&i=116", cspmdp.csp1(116, "1/48")),
        ("family=csp2&find=limits&f=0%2C15&i=20&k=", cspmdp.csp2(20, "15%")),
        ("family=csp4&find=limits&f=1%3A10&i=50", cspmdp.csp4(50, "1/10")),
        ("family=csp_v&find=limits&f=2+in+5&i=50&x=17", cspmdp.csp_v(50, "2/5", 17)),
        ("family=mlp&find=limits&f=1%2F2&i=9&levels=3&r=7", cspmdp.mlp(9, "1/2", 3, 7)),
        ("family=mlp_t&find=uaoql&f=1%2F2&target=10%25&levels=2", cspmdp.mlp_t(9, "1/2", 2)),
        (
            "family=csp1&find=effort-uaoql&target=5%25&sampling=block&p=1%25&shipment=",
            cspmdp.csp1(94, "1/6", sampling="block"),
        ),
        ("family=csp5&find=limits&i=50&f=2%2F20&p=1%25", cspmdp.csp5(50, "1/10")),
    ],
)
def test_links_of_earlier_releases_still_work(follow, query, plan):
    page = follow(query)
    assert page.inner_text("#link-error") == ""
    assert cspmdp.uaoql(plan).value == shown(page, "uaoql")


def test_it_works_by_keyboard_and_keeps_its_state_in_the_address(page, host):
    page.goto(f"{host}/chapters/calculator.html")
    assert (page.inner_text("#aoql"), page.inner_text("#uaoql")) == ("2.157%", "15%")
    page.focus("#field-family")
    keys = ("ArrowDown", "Tab", "Tab", *"116", "Tab", *"1/48", "Enter", "Tab", "Tab", "ArrowDown")
    for key in (*keys, "Tab", "Tab", "Tab", *"2%"):
        page.keyboard.press(key)
    expect(page).to_have_url(re.compile("family=csp2.*sampling=block&delay=0&late=samples&p=2%25$"))
    page.goto(page.url)
    plan = cspmdp.csp2(116, "1/48", sampling="block")
    expect(page.locator("#uaoql-note")).to_contain_text(str(cspmdp.uaoql(plan).exact))
    assert cspmdp.afi(plan, "2%") == shown(page, "afi")
    page.press("#worst-process summary", "Enter")
    assert "watch: submit only defectives" in page.inner_text("#attack")


def test_the_address_keeps_up_in_a_browser_that_throttles_it(browser, host):
    names = (os.environ.get("CHROMIUM", "chromium"), "google-chrome", "chromium-browser")
    chromium = next(filter(None, map(shutil.which, names)))
    throttled = browser.browser_type.launch(
        executable_path=chromium, ignore_default_args=["--disable-ipc-flooding-protection"]
    )
    try:
        control, page = throttled.new_page(), throttled.new_page()
        control.goto(f"{host}/_static/calculator/print.css")  # any address will do
        page.goto(f"{host}/chapters/calculator.html")
        direct = (
            "() => { for (let i = 1; i <= 250; i++) history.replaceState(null, '', `?i=${i}`) }"
        )
        control.evaluate(direct)
        assert control.evaluate("location.search") != "?i=250", "throttling is off"
        page.evaluate(FLOOD, 250)
        expect(page).to_have_url(re.compile("&i=250&"))
    finally:
        throttled.close()


def test_the_answer_does_not_wait_for_an_address_that_throws(enter):
    page = enter()
    page.evaluate(
        "() => { history.replaceState = () => { throw new DOMException('', 'SecurityError') } }"
    )
    try:
        page.evaluate(FLOOD, 8)
        assert page.inner_text("#uaoql") == "50%"
        assert "&i=8&" in page.get_attribute("#link", "href")
    finally:
        page.evaluate("delete history.replaceState")
    expect(page).to_have_url(re.compile("&i=8&"))


@pytest.mark.parametrize(
    ("query", "field", "words"),
    [
        ("f=10", "f", "10% or 1/10"),
        ("f=1/0", "f", "divides by zero"),
        ("f=1e-10", "f", "one in a billion"),
        ("f=1/2.500", "f", "Write 1/2500 or 1/2.5"),
        ("f=every 10th", "f", "systematic"),
        ("i=2.5", "i", "whole number"),
        ("i=1,540", "i", "Write 1540 if"),
        ("i=<b>x</b>", "i", "whole number"),
        ("family=h106&i=4", "i", "at least 5"),
        ("family=mlp&levels=6", "levels", "at most 5"),
        ("family=csp5&f=2/5", "f", "1/N"),
        ("sampling=in-line&f=3%25", "f", "1/N, such as 1/33 or 1/34"),
        ("sampling=block&f=10 out of 40", "f", "write 1/4. To draw 10 from each finished 40"),
        ("delay=-1", "delay", "at least 0"),
        ("delay=2 days", "delay", "whole number"),
        ("delay=5&remainder=screen", "remainder", "with late results"),
        ("sampling=in-line&remainder=screen", "remainder", "is block sampling"),
        ("find=effort-uaoql&reserve=5%25", "reserve", "not a share"),
        ("find=effort-uaoql&reserve=-1", "reserve", "from 0"),
        ("find=effort-uaoql&family=csp_t&reserve=1", "reserve", "No plan of this family"),
        ("p=0", "p", "above 0"),
        ("p=2", "p", "2% or 1/2"),
        ("confidence=95", "confidence", "Write 95% if"),
        ("find=effort-uaoql&p=", "p", "such as"),
        ("find=effort-aoql", "target", "keeps falling"),
        ("find=aoql&target=5", "target", "5% or 1/5"),
        ("family=csp2&find=uaoql&k=2", "target", "best attainable is 30%"),
        ("find=uaoql&sampling=systematic", "target", "best attainable is 90%"),
        ("family=csp_t&find=effort-uaoql&sampling=systematic", "target", "attainable is 75%"),
        ("find=uaoql&sampling=in-line", "target", "best attainable is 45%"),
    ],
)
def test_bad_input_is_explained_in_place(enter, query, field, words):
    page = enter(query)
    assert words in page.inner_text(f"#{field}-error")
    assert page.get_attribute(f"#field-{field}", "aria-invalid") == "true"
    assert page.is_hidden("#answer")


@pytest.mark.parametrize("family", ["csp1", "csp3", "csp4", "csp_v", "h106&levels=5"])
def test_the_ends_of_every_range_give_numbers(enter, family):
    ends = ("5", "1", "1e-9"), ("5", "1e-9", "0.999999999"), ("1e12", "1e-9", "0.5")
    afters = ("delay=0", "delay=1e12", "delay=1e12&late=samples", "remainder=screen")
    for (i, f, p), after in product(ends, afters):
        page = enter(f"family={family}&i={i}&f={f}&p={p}&shipment=1e9&{after}")
        assert page.is_visible("#answer")
        assert not re.search("NaN|Infinity|undefined|null", page.inner_html("#answer"))


def test_what_is_too_large_is_refused_with_the_command(enter):
    page = enter("family=mlp_t&levels=5&f=1/20&sampling=in-line")
    command = "cspmdp evaluate mlp_t -i 50 -f 1/20 --levels 5 --sampling in-line"
    assert command in page.inner_text("#refusal")
    assert page.is_hidden("#answer")


def test_a_search_that_is_too_large_is_refused_with_the_whole_question(enter):
    page = enter("find=effort-uaoql&target=45%25&sampling=in-line&delay=1e6&reserve=8.5")
    command = "design csp1 -p 1% --delay 1000000 --sampling in-line --uaoql 45% --reserve 8.5"
    assert command in page.inner_text("#refusal")
    assert page.is_hidden("#answer")


def test_the_command_for_a_refused_search_says_that_only_samples_are_late(enter, capsys):
    page = enter("family=mlp_t&levels=5&find=uaoql&target=60%25&f=1/20&sampling=in-line")
    command = typed(page, "delay", "30").inner_text("#refusal code")
    assert "design mlp_t -f 1/20 --levels 5 --sample-delay 30 --sampling in-line" in command
    options = {"levels": 5, "sampling": "in-line", "sample_delay": 30}
    found = cspmdp.design("mlp_t", f="1/20", uaoql="60%", **options)
    assert run_command(page, capsys, "#refusal code")["i"] == found.i


def test_a_bad_link_is_shown_as_text(follow):
    page = follow("family=<i>x</i>&sampling=<b>y</b>")
    assert "<i>x</i>" in page.inner_text("#link-error")
    assert "<b>y</b>" in page.inner_text("#link-error")
    assert page.inner_text("#uaoql") == "15%"


@pytest.mark.parametrize("query", ["find=effort-uaoql&reserve=8.5", LONGEST, LONGEST_SEARCH])
def test_the_answer_prints_on_one_page(enter, query):
    page = enter(query)
    for paper in ("A4", "Letter"):
        assert len(re.findall(rb"/Type\s*/Page\b", page.pdf(format=paper))) == 1, paper
    page.emulate_media(media="print")
    try:
        printed = page.inner_text("body").strip()
        assert printed == page.inner_text("#answer").strip()
    finally:
        page.emulate_media(media="null")
    assert "What these figures assume" in printed and "Print the answer" not in printed
    assert "Inspection is perfect" in printed


def test_the_longest_plan_fits_a_phone(enter):
    page = enter(LONGEST)
    size = page.viewport_size
    page.set_viewport_size({"width": 320, "height": 640})
    try:
        assert page.locator("#rules tbody tr").count() == 16
        overflow = "(a => a.scrollWidth - a.clientWidth)(document.querySelector('article'))"
        assert page.evaluate(overflow) <= 1
    finally:
        page.set_viewport_size(size)


# For each field on show: its name, and where it, its label, its control and its hint are.
ROWS = """() => [...document.querySelectorAll(".fields > div:not([hidden])")].map((field) => {
    const [label, control, hint] = [...field.children].map((part) => part.getBoundingClientRect());
    const {top} = field.getBoundingClientRect();
    return [field.children[1].name, top, label.bottom, control.top, hint.top];
})"""


@pytest.mark.parametrize(
    ("width", "medium"), [(320, "screen"), (390, "screen"), (800, "screen"), (1280, "print")]
)
@pytest.mark.parametrize(
    ("query", "pair"),
    [
        ("p=x", ("i", "f")),
        ("family=h106&i=1,540", ("i", "f")),
        ("family=csp_v&find=aoql&f=10", ("target", "f")),
        ("family=mlp&find=effort-aoql&p=", ("target", "reserve")),
    ],
)
def test_the_fields_of_a_row_line_up(enter, width, medium, query, pair):
    page = enter(query)  # with no answer, the form is printed
    size = page.viewport_size
    page.set_viewport_size({"width": width, "height": 800})
    page.emulate_media(media=medium)
    try:
        fields = {name: tuple(heights) for name, *heights in page.evaluate(ROWS)}
    finally:
        page.set_viewport_size(size)
        page.emulate_media(media="null")
    assert fields[pair[0]] == fields[pair[1]]
    assert fields["delay"] == fields["late"]
    rows = {top for top, *_ in fields.values()}
    assert len(set(fields.values())) == len(rows) > 3
