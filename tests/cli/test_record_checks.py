"""Logs whose rows are not simply one line's units in order. In each text, | ends a line."""

import json
from datetime import datetime, timedelta
from pathlib import Path

import openpyxl
import pytest

import cspmdp

both = pytest.mark.parametrize("name", ["backtest", "audit"])


@pytest.fixture
def run(command):
    """The JSON of a command on a log, with its ``notes``; or its error, if it must fail."""

    def run(name, text, options="", fails=False, encoding="utf-8"):
        Path("log.csv").write_text(text.replace("|", "\n") + "\n", encoding=encoding)
        out = command(f"{name} csp1 -i 2 -f 1/2 --log log.csv --json {options}", fails=fails)
        return out if fails else json.loads(out) | {"notes": command.err}

    return run


def counts(facts):
    return facts["units"], facts.get("defectives", facts.get("found"))


@both
@pytest.mark.parametrize("test", ["PASS PASS FAIL FAIL", "OK OK défaut défaut", "- - NG NG"])
def test_an_all_good_column_does_not_win_over_failures(run, name, test):
    log = "Serial,Test,Disposition" + "".join(
        f"|{unit},{cell},Accept" for unit, cell in enumerate(test.split(), 1)
    )
    assert "--column Test or --column Disposition" in run(name, log, fails=True)
    assert counts(run(name, log, "--column Disposition")) == (4, 0)
    options = f"--column Test --good={test.split()[0]} --defective {test.split()[-1]}"
    assert counts(run(name, log, options)) == (4, 2)


@pytest.mark.parametrize(
    "test",
    [
        "gut gut schlecht schlecht",
        "良 良 良 不良",
        "0 0 7 0",
        ",,dent,",
        "gut schlecht",
        "gut Delle Riss Grat gut",
        "gut " * 50 + " ".join(f"Fehler-{j}" for j in range(40)),
    ],
)
def test_nor_in_silence_over_words_that_are_not_known(run, test):
    cells = test.split("," if "," in test else " ")
    log = "Serial,Prüfung,Status" + "".join(f"|{j},{cell},OK" for j, cell in enumerate(cells))
    assert "--column Prüfung" in run("backtest", log)["notes"]


def test_a_failure_far_down_another_column_is_found(run):
    rows = "|PASS,Accept" * 3500 + "|FAIL,Accept"
    assert "--column Test" in run("backtest", "Test,Disposition" + rows, fails=True)
    assert "--column Test" in run("backtest", f"Test,Disposition{rows}|FAIL,Reject")["notes"]


@both
@pytest.mark.parametrize(
    ("heading", "form"),
    [
        ("Date,Time", "%Y-%m-%d,%H:%M"),
        ("Date,Time", "%d.%m.%y,%H:%M:%S"),
        ("Date,Time", "%Y%m%d,%H:%M"),
        ("Date,Time", "%Y-%m-%d 00:00:00,%I:%M %p"),
        ("Time", "%d %b %Y %H:%M"),
        ("Time", '"%B %d, %Y %I:%M %p"'),
        ("Time", "%m/%d/%Y %I:%M:%S %p"),
        ("Time", "%a %b %d %H:%M:%S CET %Y"),
        ("Time", "%Y-%m-%dT%H:%M:%S.%f+05:30"),
        ("Time", "%Y%m%dT%H%M%S"),
        ("Time", "%Y%m%d%H%M%S"),
        ("Date,Time", "%d%b%Y,%H:%M"),
        ("Time", "%Y年%m月%d日 %H:%M"),
    ],
)
def test_the_newest_row_first(run, name, heading, form):
    times = [datetime(2026, 3, 31, 11, 30) + timedelta(hours=h) for h in (0, 1, 12, 13)]
    rows = [f"|{t:{form}},{r}" for t, r in zip(times, ["OK", "OK", "NG", "NG"], strict=True)]
    forward, backward = (f"{heading},Result" + "".join(rows[::way]) for way in (1, -1))
    assert "--order-by Time" in run(name, backward, fails=True)
    ordered, filed = run(name, backward, "--order-by Time"), run(name, forward)
    assert ordered | {"reading": ""} == filed | {"reading": ""}
    if name == "backtest":  # the first defective escapes with chance 1/2, and then the second
        assert (ordered["escapes"], ordered["notes"]) == (1 / 2 + 1 / 4, "")


@pytest.mark.parametrize(
    "zones", [("+02:00", "+01:00"), (" CEST", " CET"), (" EDT", " EST"), (" GMT+2", " GMT+1")]
)
def test_the_hour_that_comes_twice(run, zones):
    times = [f"2026-10-25 02:{minute}{zone}" for zone in zones for minute in (10, 40)]
    rows = [f"|{t},{r}" for t, r in zip(times, ["OK", "OK", "NG", "NG"], strict=True)]
    assert not run("backtest", "Time,Result" + "".join(rows))["notes"]
    mixed = "Time,Result" + "".join(sorted(rows))
    assert run("backtest", mixed, "--order-by Time")["escapes"] == 0.75


def test_dates_that_can_be_read_in_two_ways(run):
    log = "Date,Result|01/02/2026,OK|02/01/2026,OK|03/01/2026,NG"
    assert "only if the month comes first" in run("backtest", log)["notes"]
    assert "write them year first" in run("backtest", log, "--order-by Date", fails=True)
    # The 13th settles it for the whole column: the other days are in February, January and January.
    assert run("backtest", log + "|13/01/2026,OK", "--order-by Date")["escapes"] == 0
    assert run("backtest", log + "|03/13/2026,OK", "--order-by Date")["escapes"] == 0.5


@pytest.mark.parametrize("day", ["{}. März 2026", "0{}-Okt-2026 06:04"])
def test_times_that_cannot_be_read_are_not_passed_in_silence(run, day):
    log = "Datum,Ergebnis" + "".join(f"|{day.format(d)},OK" for d in (9, 8, 7))
    assert "order is unchecked" in run("backtest", log)["notes"]


@pytest.mark.parametrize("times", [range(1773036240, 1773046240, 999), range(4609025, 4609035)])
@pytest.mark.parametrize("scale", [1, 100])
def test_times_kept_as_numbers_under_any_heading(run, times, scale):
    rows = [f"|{t / scale:.{2 * (scale > 1)}f},{'OK' if t % 4 else 'NG'}" for t in times]
    forward, backward = ("Wann,Result" + "".join(rows[::way]) for way in (1, -1))
    assert "--order-by Wann" in run("backtest", backward, "--unit-column none")["notes"]
    filed = run("backtest", forward, "--unit-column none")
    ordered = run("backtest", backward, "--unit-column none --order-by Wann")
    assert (filed["notes"], ordered["notes"], ordered["escapes"]) == ("", "", filed["escapes"])


def test_a_row_written_twice_gets_a_note(run):
    log = "Time,Who,Result|9:00:05,Ann,OK|9:00:09,Ann,NG|9:00:09,Ann,NG"
    assert "line 4: the same as the one above" in run("backtest", log)["notes"]


def test_falling_day_numbers_with_decimal_commas(run):
    log = "Wann;Result" + "".join(f"|46090,{j};OK" for j in range(9, 0, -1))
    assert "--order-by Wann" in run("backtest", log)["notes"]


def test_a_row_for_each_range_of_units(run):
    log = "From,To,Result|1,10,OK|11,20,NG|21,30,OK"
    assert "each row counts as one unit" in run("backtest", log)["notes"]


def test_rows_sorted_by_result(run):
    results = ["NG"] * 3 + ["OK"] * 9
    assert "sorted by result" in run("backtest", "|".join(results))["notes"]
    assert not run("backtest", "|".join(f"{j},{one}" for j, one in enumerate(results)))["notes"]


def test_ties_in_a_reversed_log_are_reversed_too(run):
    log = "Date,Result|2026-03-10,NG|2026-03-09,NG|2026-03-09,OK|2026-03-08,OK"
    facts = run("backtest", log, "--order-by Date")
    assert facts["escapes"] == 0.75 and "line 3: tied" in facts["notes"]


def test_an_export_that_numbers_its_own_rows(run):
    log = "No,Time,Result|1,9:04,NG|2,9:03,NG|3,9:02,OK|4,9:01,OK"
    assert "run backwards" in run("backtest", log, fails=True)
    facts = run("backtest", log, "--order-by Time")
    assert facts["escapes"] == 0.75 and "as one day's" in facts["notes"]
    assert run("backtest", log, "--order-by No")["escapes"] == 0
    log = "No,Serial,Result|1,A1X,OK|2,A2X,NG|3,A2X,OK|4,A3X,OK"
    assert counts(run("backtest", log, "--repeats first")) == (3, 1)


def test_an_audit_of_sorted_rows_names_the_files_own_lines(run):
    log = "Serial,Result|SN10,OK|SN9,|SN8,NG"
    assert "--order-by Serial" in run("audit", log, fails=True)
    (departure,) = run("audit", log, "--order-by Serial")["departures"]
    assert (departure["unit"], departure["row"]) == (9, 3)


RETESTS = "Serial,Result|A1X,PASS|A2X,PASS|A3X,FAIL|A3X,FAIL|A3X,PASS"
STEPS = "DUT,Step,Result|SN1,Vcc,PASS|SN1,Icc,PASS|SN2,Vcc,FAIL|SN2,Icc,PASS"
LATE = "Barcode,Result|b7,PASS|k2,PASS|c9,FAIL|e4,PASS|B7,FAIL|C9,PASS|NOREAD,PASS|NOREAD,PASS"


@both
@pytest.mark.parametrize(
    ("log", "rule", "results"),
    [
        (RETESTS, "first", [0, 0, 1]),
        (RETESTS, "last", [0, 0, 0]),
        (STEPS, "any", [0, 1]),
        ("Serial,Attempt,Result|ABC,1,PASS|ABD,1,FAIL|ABD,2,PASS", "first", [0, 1]),
        (LATE, "first", [0, 0, 1, 0, 0, 0]),
        (LATE, "last", [1, 0, 0, 0, 0, 0]),
        (LATE, "any", [1, 0, 1, 0, 0, 0]),
        ("Unit,Result|1,|1,OK|2,NG|2,|3,OK", "first", [0, 1, 0]),
        ("Unit,Result|1,|1,OK|2,NG|2,|3,OK", "last", [0, 1, 0]),
    ],
)
def test_a_unit_with_several_rows(run, name, log, rule, results):
    assert "--repeats" in run(name, log, fails=True)
    facts = run(name, log, f"--repeats {rule}" + " --unit-column none" * (name == "audit"))
    assert counts(facts) == (len(results), sum(results))
    assert facts["escapes"] == getattr(cspmdp, name)(cspmdp.csp1(2, "1/2"), results).escapes


def test_repeats_that_may_be_other_units_get_a_note(run):
    unknown = RETESTS.replace("Serial", "Prüfling")
    for facts in (run("backtest", unknown), run("backtest", RETESTS, "--unit-column none")):
        assert counts(facts) == (5, 2) and "--repeats" in facts["notes"]
    assert counts(run("backtest", unknown, "--repeats first")) == (3, 1)


@both
@pytest.mark.parametrize(
    "log",
    [
        "Lot,Qty,Defects,Result|1,500,0,Accept|2,500,2,Accept|3,500,9,Reject",
        "Batch,Result|B1,Accept|B2,Accept|B3,Reject",
        "Stückzahl,Entscheid|500,OK|500,OK|500,NOK",
    ],
)
def test_a_row_for_each_lot(run, name, log):
    facts = run(name, log)
    assert counts(facts) == (3, 1) and "each row counts as one unit" in facts["notes"]


@both
@pytest.mark.parametrize("options", ["", "--defective 1", "--column 3 --defective 1"])
@pytest.mark.parametrize(
    "log",
    [
        "Shift,Inspected,Rejected|A,400,0|B,410,1|C,395,0",
        "Shift,Sample size,Defects|A,400,3|B,410,5|C,420,7",
        "Shift,Output,NG|A,400,0|B,410,1|C,395,0",
        "Date,Good,Bad|2026-03-09,400,0|2026-03-10,399,1",
    ],
)
def test_counts_are_refused(run, name, log, options):
    assert "counts cannot give the order" in run(name, log, options, fails=True)


@both
@pytest.mark.parametrize("heading", ["Line", "Anlage"])
def test_two_lines_in_one_log(run, name, heading):
    rows = (f"|{j},L{2 - j % 2},{'NG' if j in (5, 7) else 'OK'}" for j in range(1, 9))
    log = f"Serial,{heading},Result" + "".join(rows)
    assert f"--where {heading}=" in run(name, log)["notes"]
    where = f"--where {heading}=l1"
    if name == "audit":  # the even serials are not units that went uninspected
        assert "--unit-column none" in run(name, log, where, fails=True)
        where += " --unit-column none"
    facts = run(name, log, where)
    assert counts(facts) == (4, 2) and "--where" not in facts["notes"]
    assert counts(run(name, log, f"{where} --where {heading}=L2")) == (8, 2)
    assert counts(run(name, log, f"{where} --where Result=NG")) == (2, 2)


def test_lines_that_each_number_their_own_units(run):
    log = "Serial,Line,Result|1,L1,OK|501,L2,OK|2,L1,OK|502,L2,NG|6,L1,NG"
    assert counts(run("audit", log, "--where Line=L1")) == (6, 1)
    same = "Serial,Line,Result|1,L1,OK|1,L2,OK|2,L1,NG|2,L2,OK"
    assert "--where Line=" in run("backtest", same, fails=True)
    assert "unit 6 follows unit 2" in run("backtest", log, "--where Line=L1", fails=True)


def serials(*numbers):
    return "Serial,Result" + "".join(f"|{number},OK" for number in numbers)


@both
@pytest.mark.parametrize("century", ["", "20"])
def test_serials_that_start_with_the_date(run, name, century):
    log = serials(*(f"{century}{n}" for n in (260309001, 260309002, 260309004, 260310001)))
    assert "numbering jumps" in run(name, log, fails=True)
    assert run(name, log, "--unit-column none")["units"] == 4


def test_other_jumps_get_a_note_but_ordinary_waits_do_not(run):
    assert "jumps from 7104 to 7650" in run("audit", serials(7101, 7102, 7104, 7650))["notes"]
    assert "jumps from 7102 to 8001" in run("audit", serials(7101, 7102, 8001, 8002))["notes"]
    assert "jumps" not in run("audit", serials(1, 2, 202, 402, 602))["notes"]
    assert "jumps" not in run("audit", serials(26030990, 26030991, 26030998, 26031001))["notes"]
    by_chance = serials(26030971, 26030980, 26030988, 26031003, 26031009)  # a plain counter
    assert run("audit", by_chance)["units"] == 39
    confirmed = run("audit", serials(260309001, 260310001), "--unit-column Serial")
    assert confirmed["units"] == 1001 and "jumps" in confirmed["notes"]


@both
@pytest.mark.parametrize("log", ["序号,结果|1,合格|2,不合格|3,合格", "合格|不合格|合格"])
def test_a_legacy_encoding_is_named(run, name, log):
    assert "--encoding" in run(name, log, fails=True, encoding="gbk")
    assert counts(run(name, log, "--encoding gbk", encoding="gbk")) == (3, 1)


@both
@pytest.mark.parametrize(
    "cover", [[["Final inspection"], ["March"]], [["Site", "Ulm"], ["By", "Bo"]]]
)
def test_a_cover_sheet_is_named(command, name, cover):
    book = openpyxl.Workbook()
    for sheet, rows in ((book.active, cover), (book.create_sheet("Data"), [["OK"], ["NG"]])):
        for row in rows:
            sheet.append(row)
    book.save("log.xlsx")
    line = f"{name} csp1 -i 2 -f 1/2 --log log.xlsx --json"
    assert "--sheet" in command(line, fails=True)
    assert counts(json.loads(command(f"{line} --sheet Data"))) == (2, 1)


@pytest.mark.parametrize(
    "log",
    [
        "Serial,Visual,Leak,Result|1,OK,OK,OK|2,NG,OK,NG|3,OK,NG,NG",
        "Result,Defect" + "|OK,none|NG,dent" * 5,
        "Operator,Shift,Lot,Result" + "|Ann,A,L7,OK|Bo,B,L7,OK" * 5,
        "Station,Firmware,Qty,Unit,Result" + "|S1,1.2.3,1,pcs,OK" * 3,
        "Cycle time,Result|00:50,OK|00:45,NG|00:41,OK",
        "Time,Result|23:50,OK|23:58,NG|00:04,OK",
        "Temp,Remarks,Result|21,,OK|21,dusty,OK|22,,OK|21,,OK",
        "Date,Result|30/03/26,OK|31/03/26,NG|01/04/26,OK",
        "DUT,Result|SN17,OK|SN3,NG|SN9,OK|SN2,OK|SN30,OK",
    ],
)
def test_ordinary_columns_raise_no_doubt(run, log):
    facts = run("backtest", log)
    assert (facts["units"], facts["notes"]) == (log.count("|"), "")


@pytest.mark.parametrize(
    ("log", "options", "words"),
    [
        ("Line,Result|L1,OK", "--where L1", "COLUMN=VALUE"),
        ("Line,Result|L1,OK", "--where Lnie=L1", "did you mean 'Line'"),
        ("Line,Result|Line 1,OK", "--where Line=Line1", "did you mean 'Line 1'"),
        ("Who,Result|Ann,OK|Bo,NG", "--order-by Who", "line 2: --order-by cannot read 'Ann'"),
        ("Time,Result|9:01,OK|,NG|9:00,OK", "--order-by Time", "line 3: --order-by cannot read"),
        ("Time,Result|0:01,OK|23:59,NG|23:58,OK", "--order-by Time", "several days"),
        (
            "At,Result|9:01 IST,OK|9:00 WAT,NG",
            "--order-by At",
            "'9:00 WAT' as a time or number like",
        ),
        ("Result|OK|NG", "--repeats first", "--unit-column"),
    ],
)
def test_options_that_cannot_be_followed(run, log, options, words):
    assert words in run("backtest", log, options, fails=True)


@both
def test_a_workbooks_merged_header_hidden_row_and_error(command, name):
    book = openpyxl.Workbook()
    header = [["Unit", "Size", None, "Result"], [None, "L", "W"]]
    for row in [*header, [1, 5, 3, "OK"], [2, 5, 4, "NG"], [3, 6, 3, "OK"]]:
        book.active.append(row)
    for span in ("A1:A2", "B1:C1", "D1:D2"):
        book.active.merge_cells(span)
    book.active.row_dimensions[4].hidden = True
    book.save("log.xlsx")
    line = f"{name} csp1 -i 2 -f 1/2 --log log.xlsx --json"
    assert counts(json.loads(command(line))) == (3, 1)
    assert "1 row hidden" in command.err
    for cell, words in (("#N/A", "'#N/A' means"), ("=D3", "recalculate")):
        book.active["D5"] = cell
        book.save("log.xlsx")
        assert words in command(line, fails=True)
