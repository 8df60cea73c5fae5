"""A table never drops, without a word, a cell that could raise a limit."""

import re
from itertools import product

import pytest

import cspmdp
from cspmdp._files.sheet import COLUMNS, REQUIRED

LOTS = "plan,i,f,n,c,lot size,remainder,false alarm,replace\nsksp2,2,0.5,5,0,20,discard\n"


def test_a_delay_as_a_column_and_as_an_option(table, command):
    text = "plan,i,f,Delay\ncsp1,50,0.1,20\ncsp1,50,0.1,0\ncsp2,50,0.1,\n"
    assert [row["uaoql_exact"] for row in table(text)][:2] == ["27/100", "3/20"]
    assert "column delay was read as the units" in command.err
    rows = table(text, "--json --delay 20")
    assert [row["uaoql_exact"] for row in rows] == ["27/100", "3/20", "18/55"]
    assert "20 units late" in rows[2]["assumes"]
    assert not command.err


def test_a_remainder_in_plans_for_units(table, command):
    text = "plan,i,f,sampling,remainder\ncsp1,50,0.1,block,Screen\ncsp5,50,0.1,,\n"
    held, csp5 = table(text)
    assert held["uaoql"] == csp5["uaoql"] < 0.15
    assert "remainder was read in plans for units too" in command.err
    assert (
        table("plan,i,f\ncsp1,50,0.1\n", "--json --sampling block --remainder screen")[0]["uaoql"]
        == csp5["uaoql"]
    )
    assert "not supported" in table("plan,i,f\ncsp1,50,0.1\n", "--remainder discard", fails=True)


@pytest.mark.parametrize(("cell", "flags"), [("discard", ""), ("n/a", ""), ("screen", "--delay 0")])
def test_a_remainder_that_only_lots_can_take_is_left_to_them(table, command, cell, flags):
    text = "plan,i,f,n,c,lot size,remainder,false alarm\n"
    text += f"sksp2,2,0.5,5,0,20,discard\ncsp1,9,0.1,,,,{cell},1%\n"
    lots, units = table(text, f"--json {flags}")
    assert lots["uaoql"] == cspmdp.uaoql(cspmdp.sksp2(2, 0.5, 5, 0, 20, "discard")).value
    assert units["uaoql"] == cspmdp.uaoql(cspmdp.csp1(9, 0.1), false_alarm="1%").value
    assert "remainder is not used on line 3, since" in command.err


def test_so_is_such_an_option(table, command):
    text = "plan,i,f,n,c,lot size\nsksp2,2,0.5,5,0,20\ncsp1,50,0.1\n"
    assert table(text, "--json --remainder discard")[1]["uaoql"] == 0.15
    assert "remainder is not used on line 3" in command.err


def test_late_samples_as_a_column_and_as_an_option(table, command):
    text = "plan,i,f,Sample delay\ncsp1,50,0.1,20\ncsp1,50,0.1,\n"
    assert [row["uaoql_exact"] for row in table(text)] == ["27/80", "3/20"]
    assert "column sample_delay was read" in command.err
    assert "column delay" not in command.err
    assert [row["uaoql_exact"] for row in table(text, "--json --sample-delay 20")] == ["27/80"] * 2


def test_a_row_with_every_result_late_gives_the_limit_for_late_samples_too(table, command):
    text = "plan,i,f,delay\ncsp1,50,10%,800\ncsp1,50,10%,0\n"
    late, prompt = table(text)
    assert late["uaoql_if_only_samples_late"] == pytest.approx(729 / 860)
    assert "uaoql_if_only_samples_late" not in prompt
    assert table(text, "").startswith("plan,i,f,delay,uaoql,aoql\n")
    assert re.search("on line 2, if only the samples are late .* is 84.77%", command.err)


@pytest.mark.parametrize("column", ["delay", "sample_delay"])
@pytest.mark.parametrize("cell", ["n/a", "2 days", "1.5", "-1", "10-Jan"])
def test_a_bad_delay_is_refused_unless_no_cell_is_a_delay(table, command, column, cell):
    header, good, bad = f"plan,i,f,{column}\n", "csp1,50,0.1,800\n", f"csp1,50,0.1,{cell}\n"
    assert f"line 3: {column}" in table(header + good + bad, fails=True)
    assert f"line 2: {column}" in table(header + bad + good, fails=True)
    assert table(header + bad)[0]["uaoql"] == 0.15
    assert f"'{column}' is only copied, since on line 2, {column}" in command.err
    assert f"line 2: {column}" in table(header + bad, f"--column {column}={column}", fails=True)


def test_a_delay_under_a_repeated_heading_is_not_dropped(table):
    assert "appears twice" in table("plan,i,f,delay,Delay\ncsp1,50,0.1,none,800\n", fails=True)
    assert table("plan,i,f,delay,Delay\ncsp1,50,0.1,,\n")[0]["uaoql"] == 0.15


def test_a_bad_defect_rate_is_refused_but_page_numbers_are_copied(table, command):
    assert "line 3: p" in table("plan,i,f,p\ncsp1,50,0.1,2%\ncsp1,50,0.1,n/a\n", fails=True)
    assert "aoq" not in table("plan,i,f,p\ncsp1,50,0.1,1\ncsp1,50,0.1,2\n")[0]
    assert "'p' is only copied" in command.err


@pytest.mark.parametrize("family", ["csp4", "csp5"])
@pytest.mark.parametrize("above", ["plan,i,f,n,c,lot size,remainder\n", LOTS])
def test_a_family_that_holds_its_blocks_is_refused_another_remainder(table, command, family, above):
    refusal = command(f"evaluate {family} -i 50 -f 10% --remainder pass", fails=True)
    cause = refusal.removeprefix("cspmdp: error: ")
    assert cause in table(f"{above}{family},50,10%,,,,pass\n", fails=True)
    assert cause in table(f"{above}{family},50,10%\n", "--remainder pass", fails=True)


@pytest.mark.parametrize(
    "row",
    [
        "csp_t,9,0.1,,,,discard",
        "csp_t,9,0.1,,,,scrap",
        "csp_t,9,0.1,,,,screen,1%,no",
        "csp5,9,0.1,,,,scrap",
    ],
)
def test_a_remainder_that_might_raise_the_limit_is_refused(table, row):
    assert "line 3: " in table(f"{LOTS}{row}\n", fails=True)


def test_each_row_that_goes_without_its_remainder_has_its_own_reason(table, command):
    table(f"{LOTS}csp1,9,0.1,,,,discard\ncsp_t,9,0.1,,,,screen,1%\ncsp2,9,0.1,,,,n/a\n")
    assert re.search("not used on line 3, since .*discarding", command.err)
    assert re.search("not used on line 4, since .*false alarms", command.err)
    assert re.search("not used on line 5, since .*'n/a'", command.err)


@pytest.mark.parametrize(
    ("detection", "false_alarm", "replace"), [(1, 0, True), (1, 0.2, False), (0.7, 0.1, True)]
)
def test_going_without_a_remainder_is_safe_where_that_can_be_computed(
    detection, false_alarm, replace
):
    inspector = {"detection": detection, "false_alarm": false_alarm, "replace": replace}

    def limit(family, i, f, remainder):
        plan = family(i, f, sampling="block", remainder=remainder)
        return cspmdp.uaoql(plan, **inspector)

    for i, f in product([1, 6], ["1/2", "1/5"]):
        cases = [(cspmdp.csp1, "screen"), (cspmdp.csp1, "discard")]
        for family, remainder in cases + [(cspmdp.csp_t, "screen")] * replace:
            assert limit(family, i, f, remainder).lower <= limit(family, i, f, "pass").upper


def test_a_column_headed_remainder_may_hold_something_else(table, command):
    assert table("plan,i,f,remainder\ncsp2,50,0.1,3 boxes\n")[0]["uaoql_exact"] == "9/35"
    assert "'remainder' is only copied" in command.err


@pytest.mark.parametrize("column", [column for column in COLUMNS if column not in REQUIRED])
@pytest.mark.parametrize("form", ["{} (units)", "Our {}"])
def test_a_heading_that_holds_a_known_name_is_noted_with_its_option(table, command, column, form):
    heading = form.format(column.replace("_", " ").capitalize())
    table(f"plan,i,f,{heading}\ncsp1,5,0.5,\n")
    assert f'--column "{column}={heading}"' in command.err


@pytest.mark.parametrize("heading", ["Delay (units)", "LabDelay", "delay in $units `x`"])
def test_the_option_in_such_a_note_reads_the_column(table, command, heading):
    text = f"plan,i,f,{heading}\ncsp1,50,0.1,20\n"
    table(text)
    options = re.findall(r"""--column (?:"[^"$`]*"|'[^']*')""", command.err)
    limits = [table(text, f"--json {option}")[0]["uaoql_exact"] for option in options]
    assert limits == ["27/100", "27/80"]
