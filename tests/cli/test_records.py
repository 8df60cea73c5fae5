import json
import re
from pathlib import Path

import pytest

import cspmdp

HISTORY = ([0] * 30 + [1] * 4) * 3


def write(*lines):
    Path("log.csv").write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")


def test_backtest_of_a_file_with_spaces_quoted_times_and_doubled_returns(command):
    rows = (f'{2 * x - 1} "19/07/2020 11:{t // 2:02}:00"\r\r\n' for t, x in enumerate(HISTORY))
    Path("log.data").write_bytes("".join(rows).encode())
    line = "backtest csp1 -i 10 -f 1/4 --log log.data"
    assert "--defective" in command(line, fails=True)
    facts = json.loads(command(f"{line} --column 1 --defective 1 --json"))
    assert (facts["escapes"], facts["inspected"]) == (6.15234375, 46.1015625)
    assert facts["aoq"] == cspmdp.aoq(cspmdp.csp1(10, "1/4"), 12 / 102)
    text = " ".join(command(f"{line} --defective 1").split())
    assert "'1' is defective; '-1' is good" in text and "6.2 expected" in text


def test_audit_names_the_files_own_lines(command):
    write("Line 3", "when,result", "9:00,OK", "9:01,", "9:02,", "9:03,OK", "9:04,NG")
    line = "audit csp1 -i 2 -f 1/4 --log log.csv"
    assert "lines 4 to 5 (units 2 to 3): not inspected during screening" in command(line)
    assert "--start-level" in command.err
    facts = json.loads(command(f"{line} --json"))
    (departure,) = facts["departures"]
    assert (departure["row"], departure["last_row"], departure["voids"]) == (4, 5, True)
    assert (facts["level"], facts["escapes"], facts["escapes_limit"]) == ("screen", 3, None)
    assert "skipped during screening" in facts["why_no_limit"]


def test_audit_of_the_inspected_units_only(command):
    write("serial;result", "104;pass", "131;fail", "132;pass")
    line = "audit csp1 -i 5 -f 1/10 --log log.csv --start-level sample --first-unit 11"
    facts = json.loads(command(f"{line} --confidence 90% --json"))
    options = {"units": [104, 131, 132], "first_unit": 11, "level": "sample", "confidence": 0.9}
    expected = cspmdp.audit(cspmdp.csp1(5, "1/10"), [0, 1, 0], **options)
    assert (facts["escapes_limit"], facts["count"]) == (expected.escapes_limit, 1)
    assert "after line 4 (units 133 to 140): not inspected" in command(f"{line} --last-unit 140")


def test_the_limit_comes_with_its_assumptions(command):
    write("OK", "OK", "", "NG")
    text = " ".join(command("audit csp1 -i 2 -f 1/4 --log log.csv").split())
    assert "at most 1 escape," in text
    assert "Inspection is perfect" in text and "cannot foresee" in text
    assert not command.err


def test_the_observed_rate_and_the_limit_at_its_low_end(command):
    gaps = [3, 30, 12, 1, 19, 8, 25, 14] * 3
    log = [0, 0, *(unit for gap in gaps for unit in [None] * (gap - 1) + [0])]
    write(*("" if unit is None else "OK" for unit in log))
    line, expected = "audit csp1 -i 2 -f 1/10 --log log.csv", cspmdp.audit(cspmdp.csp1(2, 0.1), log)
    facts, text = json.loads(command(f"{line} --json")), " ".join(command(line).split())
    low, high, limit = *expected.rates[0][-2:], expected.escapes_limit_at_low_rates
    counts = {"level": "sample", "f": 0.1, "units": 336, "inspected": 24, "rate": 1 / 14}
    assert facts["rates"] == [counts | {"low": low, "high": high}]
    assert facts["escapes_limit"] < facts["escapes_limit_at_low_rates"] == limit
    assert "rates were kept" in facts["assumes"] and "twice as often" in facts["assumes"]
    assert "7.14% at 'sample' (24 of 336), where the plan says 10.0%; 95% interval" in text
    assert f"at most {limit} at the low end of each rate's interval, with 90% confidence" in text
    command(f"{line} --confidence 5%")
    assert "confidence is only 5%" in command.err


@pytest.mark.parametrize("rows", [["OK", "OK", "OK"], ["1,OK", "2,OK", "3,OK"], ["OK"] * 40 + [""]])
def test_a_log_that_may_have_left_out_its_uninspected_units_is_doubted(command, rows):
    write(*rows)
    facts = json.loads(command("audit csp1 -i 2 -f 1/10 --log log.csv --json"))
    assert "leaves out uninspected units" in command.err
    assert "accounts for every unit" in facts["assumes"]


def test_many_departures_are_cut_short_in_text_only(command):
    write(*["NG", ""] * 25)
    line = "audit csp1 -i 2 -f 1/4 --log log.csv"
    assert "and 15 more" in command(line)
    assert len(json.loads(command(f"{line} --json"))["departures"]) == 25


@pytest.mark.parametrize(("name", "middle"), [("backtest", "OK"), ("audit", "OK"), ("audit", "")])
def test_plots_keep_a_name_as_text(command, name, middle):
    plan = cspmdp.Plan(cspmdp.csp1(2, "1/4").levels, name=r"$5 to \frac$6")
    cspmdp.save_plan(plan, "plan.toml")
    write("OK", middle, "OK", "NG")
    command(f"{name} plan.toml --log log.csv --plot figure.svg")
    assert plan.name in Path("figure.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["backtest", "audit"])
@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("csp1 -i 2 -f 1/4", "--log"),
        ("csp1 -i 2 -f 1/4 --log absent.csv", "cannot read absent.csv"),
        ("csp1 -i 2 -f 1/4 --log log.csv --column 1 --column 2", "give it once"),
        ("csp1 -i 2 -f 1/4 --log log.csv --defective GN", "no result is that"),
        ("sksp2 -i 2 -f 1/4 -n 5 -c 0 --lot-size 50 --log log.csv", "plan for lots"),
    ],
)
def test_refusals(command, name, options, words):
    write("OK", "NG")
    assert words in command(f"{name} {options}", fails=True)


@pytest.mark.parametrize("name", ["backtest", "audit"])
@pytest.mark.parametrize("option", ["detection", "false_alarm"])
def test_inspection_errors_get_the_usual_refusal(command, name, option):
    write("OK", "NG")
    words, line = f"not supported: an? {name} with misses", f"{name} csp1 -i 2 -f 1/4 --log log.csv"
    assert re.search(words, command(f"{line} --{option.replace('_', '-')} 95%", fails=True))
    assert command(f"{line} --detection 100% --false-alarm 0") == command(line)


@pytest.mark.parametrize("sampling", ["probability", "block"])
def test_the_limit_says_that_it_counts_no_miss(command, sampling):
    write("OK", "OK", "", "NG")
    text = " ".join(command(f"audit csp1 -i 2 -f 1/2 --sampling {sampling} --log log.csv").split())
    assert re.search("Limit at most .* no defective that was inspected and missed.* Assumes", text)


@pytest.mark.parametrize("option", ["--delay 2", "--sample-delay 2", ""])
def test_a_void_limit_under_a_delay_says_that_it_must_be_fixed(command, option):
    write(*["OK"] * 4, "NG", "", "", "", "OK")  # screening begins one unit later than is due
    facts = json.loads(command(f"audit csp1 -i 2 -f 1/2 {option} --log log.csv --json"))
    assert facts["escapes_limit"] is None
    assert ("needs a fixed delay" in facts["why_no_limit"]) == bool(option)


def test_late_samples_with_prompt_screening(command):
    """Units 1 and 2 clear screening at once. A rejected unit 3 brings it back at unit 6."""
    plan = "csp1 -i 2 -f 1/2 --sample-delay 2 --log log.csv --json"
    write("OK", "OK", "NG", "", "", "OK")
    facts = json.loads(command(f"audit {plan}"))
    assert (facts["departures"], facts["level"], facts["count"]) == ([], "screen", 1)
    # Units 3 to 5 each escape with chance 1/2, and unit 6 only if unit 3 was skipped too.
    write("OK", "OK", "NG", "NG", "NG", "NG")
    assert json.loads(command(f"backtest {plan}"))["escapes"] == 3 / 2 + 1 / 4
