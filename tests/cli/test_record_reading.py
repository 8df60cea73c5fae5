"""What a command says it has checked in a log, and whether its advice helps. | ends a line."""

import json
import random
import re
from pathlib import Path

import pytest

from cspmdp import InputError
from cspmdp._files.codings import Coding
from cspmdp._files.records import Choices, read_record


@pytest.fixture
def backtest(command):
    """The JSON of a backtest, with its ``notes``; or its error, if it must fail."""

    def run(text, options="", fails=False):
        Path("log.csv").write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        out = command(f"backtest csp1 -i 3 -f 1/4 --log log.csv --json {options}", fails=fails)
        return out if fails else json.loads(out) | {"notes": command.err}

    return run


def log_of(heading, cells, results="PASS PASS PASS FAIL PASS"):
    rows = [f"{cell},{result}" for cell, result in zip(cells, results.split(), strict=True)]
    return "|".join([f"{heading},Result", *rows] if heading else rows)


BOARDS = "Board Name,Result|A1F0,PASS|AFCD,PASS|C3DE,PASS|D9AA,FAIL|D9AA,FAIL|D9AA,PASS|E24B,PASS"
REMARK = (
    "Date,Result,Remark|2025-03-28,PASS,|2025-03-27,PASS,|2025-03-26,PASS,"
    "|2025-03-25,FAIL,seen at 10:30|2025-03-24,PASS,"
)
COUNTS = "id,count,passorfail|1,11,0|2,40,0|3,12,1|7,41,0|8,13,0"


def test_a_name_with_no_digit_does_not_hide_retests(backtest):
    facts = backtest(BOARDS)
    assert "'D9AA' is repeated" in facts["notes"] and "--repeats" in facts["notes"]
    assert "Retests: not ruled out, as column 1 ('Board Name') repeats" in facts["reading"]
    facts = backtest(BOARDS, "--repeats first")
    assert (facts["units"], facts["defectives"]) == (5, 1)
    assert "7 rows make 5 units" in facts["reading"]


@pytest.mark.parametrize("remark", ["seen at 10:30", "10:30", "2025-04-01 10:30"])
def test_a_time_in_a_remark_does_not_hide_the_dates(backtest, remark):
    log = REMARK.replace("seen at 10:30", remark)
    assert "newest row first; give --order-by Date" in backtest(log, fails=True)
    facts = backtest(log, "--order-by Date")
    assert facts["escapes"] == 0 and "any check: column 3 ('Remark')." in facts["reading"]


@pytest.mark.parametrize("halves", [(" a. m.", " p. m."), ("\u202fAM", "\u202fPM"), ("a", "p")])
@pytest.mark.parametrize("options", ["", "--order-by Time"])
def test_afternoon_comes_after_morning(backtest, halves, options):
    clocks = ["11:50" + halves[0], *(t + halves[1] for t in ("12:30", "1:10", "1:20", "2:00"))]
    facts = backtest(log_of("Time", [f"2026-03-13 {clock}" for clock in clocks]), options)
    assert (facts["escapes"], facts["notes"]) == (0.75, "")
    assert "is read as 13 Mar 2026 11:50:00." in facts["reading"]


def test_unknown_words_for_afternoon_are_called_unreadable(backtest):
    clocks = ["11:50 π.μ.", "12:30 μ.μ.", "1:10 μ.μ.", "1:20 μ.μ.", "2:00 μ.μ."]
    log = log_of("Ώρα", [f"2026-03-13 {clock}" for clock in clocks])
    facts = backtest(log)
    assert "cannot read the times" in facts["notes"] and "--order-by" not in facts["notes"]
    assert facts["escapes"] == 0.75 and "Order: taken on trust" in facts["reading"]
    assert "cannot read '2026-03-13 11:50 π.μ.'" in backtest(log, "--order-by 1", fails=True)


@pytest.mark.parametrize(
    ("heading", "form"),
    [
        ("Time", "2026-03-13 12{}000"),
        ("Time", "20260313_12{}000"),
        ("Time", "12h{}0"),
        ("Time", "Mar-13-2026 10:{}0"),
        ("Wann", "20260313_12{}000"),
        ("Date,Time", "2026-03-13,12{}000"),
        ("Date,Time", "13.3.2026,12.{}0.45"),
        ("Date", "2{}0325"),
        ("", "2025032{}"),
    ],
)
def test_the_newest_row_first_in_less_usual_forms(backtest, heading, form):
    log = log_of(heading, [form.format(j) for j in (5, 4, 3, 2, 1)])
    advice = re.search("newest row first; give (.*)", backtest(log, fails=True))
    assert backtest(log, advice[1])["escapes"] == 0


def test_a_count_beside_single_units(backtest):
    options = "--column 3 --defective 1"
    assert "--unit-column none" in backtest(COUNTS, options, fails=True)
    facts = backtest(COUNTS, f"{options} --unit-column none")
    assert (facts["units"], facts["defectives"]) == (5, 1)
    assert "each row counts as one unit" in facts["notes"]


@pytest.mark.parametrize(
    ("log", "sentences"),
    [
        (
            "OK|NG|OK",
            ["Order: taken on trust", "Retests: no column rules them out", "No column is unused"],
        ),
        (
            "Wer,Temp,Result|Ann,20.5,OK|Bo,19.5,NG|Ann,20.1,OK",
            ["Order: taken on trust", "any check: column 1 ('Wer'), column 2 ('Temp')."],
        ),
        (
            "Serial,Result|SN1,OK|SN2,NG|SN3,OK",
            ["by the rising unit numbers in column 1", "ruled out by column 1 ('Serial')"],
        ),
        (
            "No,Result|1,OK|2,NG|3,OK",
            ["Order: taken on trust", "only count the file's rows", "no column rules them out"],
        ),
        (
            "Tag,Result|X7A,OK|B2C,NG|K9D,OK",
            ["Order: taken on trust", "ruled out only if column 1 ('Tag') identifies the units"],
        ),
        ("Barcode,Result|X7A,OK|NOREAD,NG|K9D,OK", ["1 row with no identifier unchecked"]),
        (
            "Date,Result|13/03/26,OK|13/03/26,NG|14/03/26,OK",
            ["confirmed by the times in column 1", "equal times is taken on trust", "13 Mar 2026."],
        ),
        ("Date,Result|2026-03-13,OK|2026-03-13,NG", ["Order: taken on trust", "never rises"]),
        (
            "At,Result|9:00,OK|9:05,NG|9:02,OK|9:06,OK",
            ["Order: taken on trust", "goes backwards in line 4", "on a 24-hour clock"],
        ),
        ("At,Result|9:00,OK|?,NG|9:02,OK|9:06,OK", ["1 row with no readable time is taken on"]),
        ("Time,Result|1773036240,OK|1773036299,NG", ["read as plain numbers"]),
    ],
)
def test_the_record_says_what_was_checked_and_what_was_trusted(backtest, log, sentences):
    reading = backtest(log)["reading"]
    assert [sentence for sentence in sentences if sentence not in reading] == [], reading


@pytest.mark.parametrize("name", ["backtest", "audit"])
def test_both_commands_print_the_reading(command, name):
    Path("log.csv").write_text("Wer,Result\nAnn,OK\nBo,NG\n")
    line = f"{name} csp1 -i 3 -f 1/4 --log log.csv"
    reading = json.loads(command(f"{line} --json"))["reading"]
    assert "Order: " in reading and reading in " ".join(command(line).split())


@pytest.mark.parametrize("odd", ["", "?", "n/a", "7.5", "see note"])
@pytest.mark.parametrize("row", [0, 5])
@pytest.mark.parametrize(
    ("heading", "cells", "words"),
    [
        ("Name", "A1 B2 C3 C3 D4 E5 F6 G7 H8 J9", "--repeats"),
        ("Wann", " ".join(f"2026-03-{day}" for day in range(29, 19, -1)), "newest row first"),
        ("Time", " ".join(str(1773036240 - 60 * j) for j in range(10)), "newest row first"),
        ("Anlage", "L1 L2 " * 5, "--where Anlage"),
        ("Lot", "La Lb Lc Ld Le Lf Lg Lh Li Lj", "a whole lot"),
    ],
    ids=["repeats", "dates", "seconds", "streams", "lots"],
)
def test_one_odd_cell_turns_no_check_off(backtest, heading, cells, words, row, odd):
    cells = cells.split()
    cells[row] = odd
    refused = "newest" in words
    said = backtest(log_of(heading, cells, "OK OK NG OK OK " * 2), fails=refused)
    assert words in (said if refused else said["notes"])


def test_retests_and_gaps_together_end_in_advice_that_works(backtest):
    log = "id,Tag,Result|1,K1A,OK|2,K1A,NG|2,M2B,OK|5,N3C,OK|6,P4D,OK"
    assert "--unit-column none" in backtest(log, "--repeats first --unit-column id", fails=True)
    options = "--repeats first --unit-column none"
    assert "the heading Serial" in backtest(log, options, fails=True)
    assert backtest(log.replace("id", "Serial"), options)["units"] == 4


def test_dates_without_a_year_are_not_sorted_across_one(backtest):
    log = "Date,Result|Jan 2 9:00,OK|Jan 1 9:00,OK|Dec 31 9:00,NG"
    assert "may span a new year" in backtest(log, "--order-by Date", fails=True)


def test_a_sort_that_the_dates_contradict_gets_a_note(backtest):
    log = "No,Date,Result|2,2026-03-13,OK|1,2026-03-14,NG|3,2026-03-15,OK"
    assert "once the rows are sorted" in backtest(log, "--order-by No")["notes"]


# Following advice. A log is made of some of these columns, each with a fault that is refused.

COLUMNS = {
    "No": ["1 2 3 4 5 6", "6 5 4 3 2 1"],
    "id": ["1 2 3 7 8 9", "1 2 2 5 6 7", "4 1 9 2 7 3"],
    "Serial": ["1 2 3 7 8 9", "S1 S2 S2 S3 S5 S6", "A1X B2X B2X C3X D4X E5X", "9 8 8 5 4 1"],
    "Unit": ["260309001 260309002 260309003 260310001 260310002 260310003", "1 2 x 4 5 6"],
    "Tag": ["K1A K1A M2B N3C P4D Q5E", "50 31 31 77 12 90"],
    "count": ["11 40 12 41 13 42"],
    "Line": ["L1 L2 L1 L2 L1 L2"],
    "Time": ["9:06 9:05 9:04 9:03 9:02 9:01", "9:01 9:02 9:03 9:04 9:05 9:06"],
    "Date": [" ".join(f"2026-03-{day}" for day in range(19, 13, -1))],
    "Test": ["OK OK NG OK NG OK"],
}
IDENTIFIERS = "No", "id", "Serial", "Unit", "Tag"
RESULTS = [("Result", "OK OK NG OK OK NG"), ("Status", "OK " * 6), ("passorfail", "0 0 1 0 1 0")]


def advice_in(refusal, headings):
    """Each option that a refusal names, with the values that a user might give it."""
    for option, value in re.findall(r"(?<!that )(?<!for )--([a-z-]+)(?: (\w+))?", refusal):
        field = option.replace("-", "_")
        if field in ("column", "unit_column", "order_by"):
            named = [name for name in headings if f"({name!r})" in refusal]
            if field == "unit_column":  # the user knows which columns identify units
                named = [name for name in headings if name in IDENTIFIERS]
            elif field == "column":  # and which hold results
                named = [name for name in headings if name in ("Test", *dict(RESULTS))]
            yield field, [value] if value in (*headings, "none") else named
        elif field == "repeats":
            yield field, ["first"]
        elif field == "defective":
            yield "coding", [Coding(("1",))]


def check_advice(path, headings, complete):
    """Follow every piece of advice from every refusal, and return how many were followed."""
    refusals = {}

    def refusal(options):
        if (key := frozenset(options.items())) not in refusals:
            try:
                read_record(path, Choices(**options), complete=complete)
                refusals[key] = None
            except InputError as error:
                refusals[key] = str(error).split(". Note that")[0]
        return refusals[key]

    def follow(options, seen):
        """Go on to an answer, or to a refusal that asks for a change in the file."""
        if (said := refusal(options)) is None:
            return
        assert said not in seen, f"{options} leads back to {said} in\n{path.read_text()}"
        for field, values in advice_in(said, headings):
            for value in values:
                follow(options | {field: value}, {*seen, said})

    follow({}, set())
    return len(refusals) - 1


@pytest.mark.parametrize("complete", [True, False])
@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(j, marks=pytest.mark.slow) for j in range(1, 12))]
)
def test_following_a_refusals_advice_gets_further(tmp_path, seed, complete):
    rng, followed = random.Random(seed), 0
    for _ in range(20):
        columns = [(name, rng.choice(COLUMNS[name])) for name in rng.sample(sorted(COLUMNS), 3)]
        headings, cells = zip(*columns[: rng.randint(1, 3)], rng.choice(RESULTS), strict=True)
        rows = [headings, *zip(*map(str.split, cells), strict=True)]
        (tmp_path / "log.csv").write_text("\n".join(map(",".join, rows)))
        followed += check_advice(tmp_path / "log.csv", headings, complete)
    assert followed > 10
