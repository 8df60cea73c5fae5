import csv
import datetime
import io
import json
from pathlib import Path

import openpyxl
import pytest

import cspmdp


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(
    "text",
    [
        "plan,i,f,note\ncsp1,45,1/5,Müller\n",
        "Plans, as of May\r\n\r\n PLAN , I ,F,note\r\n,,,\r\nCSP-1,45.0,20 %,Müller\r\n\r\n",
        "sep=;\nplan;i;f;note\ncsp1;45,0;0,2;Müller\n",
        "note\tFamily\ti\tf\rMüller\tcsp1\t45\t1\\5\r",
        'plan,i,f,k,note,,\n"csp1", "45","1:5",,Müller,,\n',
        'plan  i  f  note\ncsp1  45 "1 out of 5" Müller \n',
        "plan;i;f;note\ncsp1;45;20,0\xa0%;Müller",
    ],
)
def test_csv_as_spreadsheets_write_it(table, text, encoding):
    [row] = table(text, encoding=encoding)
    assert (row["uaoql_exact"], row["note"]) == ("2/25", "Müller")


@pytest.mark.parametrize(
    "cells",
    [
        'csp1,"17,420",1/200',
        "csp1,17 420,0.005",
        "csp1,1.742E+04,5.000E-03",
        'csp1,"17,420.00",0.5%',
    ],
)
def test_thousands_separators(table, cells):
    assert table(f"plan,i,f\n{cells}\n")[0]["uaoql_exact"] == "199/17620"


def test_a_rate_of_one_to_three_places(table):
    assert table("plan,i,f,detection\ncsp1,50,0.100,1.000\n")[0]["uaoql_exact"] == "3/20"


def test_optional_columns_and_flags(table):
    text = "plan,i,f,k,levels,Replace\ncsp2,50,0.1,2,,yes\nmlp-t,10,½,,2,TRUE\ncsp1,50,0.1\n"
    assert [r["uaoql_exact"] for r in table(text, "--json --no-replace")] == [
        "3/10",
        "3/34",
        "9/59",
    ]


def test_extra_columns_pass_through_as_text(table):
    notes = ["=1+1", " @SUM(A1)", "+cmd|x", "-2+3", "-5", "007", 'a, "b"\nc']
    source = io.StringIO()
    rows = (["csp1", 50, 0.1, note, "2%"] for note in notes)
    csv.writer(source, quoting=csv.QUOTE_ALL).writerows([["plan", "i", "f", "=x", "AOQL"], *rows])
    header, *rows = csv.reader(io.StringIO(table(source.getvalue(), "")))
    assert header == ["plan", "i", "f", "'=x", "AOQL (column 5)", "uaoql", "aoql"]
    assert [row[3] for row in rows] == [f"'{note}" for note in notes[:4]] + notes[4:]
    assert rows[0][4:] == ["2%", "0.15", "0.02156605771"]


def test_output_for_a_spreadsheet_with_decimal_commas(table):
    table("plan,i,f,é\ncsp1,50,10%,\n", "-o out.csv --delimiter semicolon --plot out.png")
    expected = "\ufeffplan;i;f;é;uaoql;aoql\ncsp1;50;10%;;0,15;0,02156605771\n"
    assert Path("out.csv").read_text(encoding="utf-8") == expected
    assert Path("out.png").stat().st_size


def test_guesses_are_announced(table, command):
    table("plan,i,f,detecton\ncsp1,50,0.1,é\n", encoding="cp1252")
    assert "did you mean 'detection'" in command.err
    assert "read as cp1252" in command.err


@pytest.mark.parametrize(
    "date",
    [
        "10-Jan",
        "Jan-10",
        "10. Jan",
        "01.10.2026",
        "1/10/2026",
        "2026-01-10",
        "1:10:00",
        "1-Oct-26",
        "1:10 AM",
        "1月10日",
    ],
)
def test_a_fraction_turned_into_a_date_is_not_guessed(table, date):
    error = table(f"title\nplan,i,f\n\ncsp1,50,{date}\n", fails=True)
    assert f"line 4: f is '{date}', which looks like a date" in error


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("plan,i,f\ncsp1,50,10\n", "line 2: level 'sample': f must"),
        ("plan,i,f\ncsp1,50,0,1\n", "line 2: there are more cells"),
        ("plan;i;f\ncsp1;1.000;0,1\n", "thousands or decimals"),
        ("plan,i,f\ncsp1,50,1/1.000\n", "thousands or decimals"),
        ("plan,i,f\ncsp1,50,1 in 10.000\n", "thousands or decimals"),
        (
            'plan,i,f,n\ncsp1,5,0.1,"a\nb"\ncsp1,,0.1\ncsp0,5,0.1\n',
            "line 4: the cell for i is empty (see also line 5)",
        ),
        ('plan,i,f,n\ncsp1,5,0.1,"a\ncsp1,6,0.1,b\n', "line 2: not valid CSV"),
        (
            "plan,i,rate\ncsp1,5,0.1\n",
            "'f' is missing from the header; give its heading with --column",
        ),
        ("plan,i,f,F\ncsp1,5,0.1,0.2\n", "'f' appears twice"),
        ("plan,i,f\n", "from 1 to 100,000 rows"),
        ("plan,i,f\n" + "csp1,5,0.1\n" * 100_001, "from 1 to 100,000 rows"),
        ("", "no rows"),
        ("PK\x03\x04", "workbook"),
        (" " * (2 * 10**7 + 1), "limit of 20 MB"),
    ],
    ids=lambda text: text[:30],
)
def test_a_bad_table_is_refused_and_the_output_kept(table, text, cause):
    Path("out.csv").write_text("old")
    assert cause in table(text, "-o out.csv", fails=True)
    assert Path("out.csv").read_text() == "old"


def test_the_input_is_never_overwritten(table):
    assert "overwrite" in table("plan,i,f\ncsp1,5,0.1\n", "-o plans.csv", fails=True)


def test_a_read_only_output_is_kept(table):
    Path("out.csv").write_text("old")
    Path("out.csv").chmod(0o444)
    assert "read-only" in table("plan,i,f\ncsp1,5,0.1\n", "-o out.csv", fails=True)
    assert Path("out.csv").read_text() == "old"


def dodge(i, f, p):
    """CSP-1's AOQ, AFI and OC, by Dodge's formulas."""
    u, v = (1 - (1 - p) ** i) / (p * (1 - p) ** i), 1 / (f * p)
    afi = (u + f * v) / (u + v)
    return pytest.approx([p * (1 - afi), afi, v / (u + v)])


def test_a_table_with_its_own_headings(table):
    text = "Goods list\nItem,Plan,Passes needed,Reduced rate,f\nbolts,A,10,25%,x\n"
    flags = "--plan csp1 --column 'i=Passes needed' --column 'F=reduced rate' -p 2%"
    header, row = csv.reader(io.StringIO(table(text, flags)))
    assert header[5:] == ["uaoql", "aoql", "aoq", "afi", "oc"]
    assert list(map(float, row[7:])) == dodge(10, 0.25, 0.02)


def test_a_cell_comes_before_an_option(table):
    rows = table("plan,i,p\ncsp1,10,1%\n,20,\n", "--json --plan csp1 -f 1/4 -p 2%")
    found = [[row[key] for key in ("aoq", "afi", "oc")] for row in rows]
    assert found == [dodge(10, 0.25, 0.01), dodge(20, 0.25, 0.02)]


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("", "give every row's family with --plan"),
        ("--plan csp1 --column f=Rates", "no column is headed 'Rates'; did you mean 'Rate'"),
        ("--plan csp1 --column Rate=f", "NAME=HEADING: unknown column 'Rate'"),
        ("--plan csp1 --column speed=Rate", "unknown column 'speed'"),
        ("--plan csp1", "the header was read as 'i', 'Rate', 'Note'"),
        ("--plan csp0", "unknown plan family"),
        ("--plan csp1 --column f", "NAME=HEADING"),
        ("--plan csp1 --column f=Rate --column f=i", "two headings"),
        ("--plan csp1 --column f=Rate -k 2", "no family in the table takes it"),
        ("--plan csp1 --column f=Rate -p 2", "2% or 1/2"),
        ("--plan csp1 --column f=Rate --column p=Note", "line 2: p is 'x'"),
        ("--sheet 2", "not a workbook"),
    ],
)
def test_bad_options(table, flags, cause):
    assert cause in table("i,Rate,Note\n5,0.1,x\n", flags, fails=True)


def test_headings_that_a_family_does_not_use_are_copied(table, command):
    out = table("plan,i,f,N,n,Lot size,p,c,c\ncsp1,50,0.1,10,a,2-8,page 3,,\n", "")
    assert out.splitlines()[1] == "csp1,50,0.1,10,a,2-8,page 3,,,0.15,0.02156605771"
    assert "column 'p' is only copied, since on line 2" in command.err
    assert "column 'Lot size' is only copied" in command.err


def test_a_heading_that_only_resembles_a_known_one_is_copied(table, command):
    [row] = table("plan,i,f,f_,fall back,FalseAlarm\ncsp1,50,0.1,a,manual,1%\n")
    assert (row["f_"], row["fall back"], row["uaoql"]) == ("a", "manual", 0.15)
    assert "did you mean 'false_alarm'" in command.err


def test_a_column_keeps_its_name_unless_an_option_asks_for_that_figure(table):
    text = "plan,i,f,p,aoq,reserve\ncsp1,50,0.1,2%,old,10 boxes\n"
    [row] = table(text)
    assert (row["aoq"], row["reserve"], row["reserve (added)"]) == ("old", "10 boxes", 7.5)
    assert [row[key] for key in ("aoq (added)", "afi", "oc")] == dodge(50, 0.1, 0.02)
    assert table(text, "").startswith("plan,i,f,p,aoq,reserve,uaoql,aoql,aoq (added),afi,oc\n")
    [row] = table(text, "--json -p 2% --details")
    assert (row["aoq (column 5)"], row["reserve"]) == ("old", 7.5)


def test_a_percentage_without_its_sign_gets_a_note(table, command):
    table("plan,i,f,p\ncsp1,50,0.1,0.02\ncsp1,50,0.1,50%\ncsp1,50,0.1,0.5\n")
    assert "p = 0.5 on line 4 was read as 50%" in command.err


def test_csv_under_a_workbooks_name_gets_a_note(table, command):
    table("plan,i,f\ncsp1,50,0.1\n", "-o out.xlsx")
    assert "holds CSV, not a workbook" in command.err


def test_lots_and_draws_with_their_assumptions(table, command):
    text = "plan,i,f,Lot size,n,c,sampling\nSkSP-2,10,0.1,1000,50,1,\ncsp1,50,0.1,,,,In line\n"
    lots, in_line = csv.DictReader(io.StringIO(table(text, "--details")))
    assert (round(float(lots["uaoql"]), 3), in_line["uaoql"]) == (0.45, "0.45")
    assert "finished lot" in lots["assumes"]
    assert float(lots["reserve"]) > 0
    assert "sees it taken" in table(text)[1]["assumes"]
    table(text, "")
    assert "finished lot" in command.err
    assert "sees it taken" in command.err


def test_every_output_has_the_whole_list_of_assumptions(table, command):
    text = "plan,i,f,detection\ncsp1,50,0.1,\ncsp1,50,0.1,80%\ncsp1,9,0.1,\n"
    assumed = cspmdp.uaoql(cspmdp.csp1(50, 0.1), detection="80%")._report().assumptions
    assert "Each result is acted on at once." in assumed
    _, detailed, _ = csv.DictReader(io.StringIO(table(text, "--details")))
    assert all(s in detailed["assumes"] and s in table(text)[1]["assumes"] for s in assumed)
    table(text, "")
    assert "in every row, it is assumed that each result is acted on at once" in command.err
    assert "on lines 2, 4, it is assumed that inspection is perfect" in command.err
    assert "on line 3, it is assumed that inspection finds 80%" in command.err


def test_several_units_from_each_block(table, command):
    typed = "evaluate csp1 -i 10 -f '10 out of 40' --sampling block"
    assert "lot_size = 40" in command(typed, fails=True)
    error = table("plan,i,f\ncsp1,10,10 of 40\ncsp5,10,10 of 40\n", fails=True)
    assert "line 3: level 'sample': f is 10 of 40" in error


@pytest.mark.parametrize("text", ["方案,间隔,频率\ncsp1,50,0.1\n", "plan,i,f\n方案,50,0.1\n", "亐"])
def test_an_error_in_a_legacy_encoding_names_the_option(table, text):
    assert "--encoding" in table(text, encoding="gbk", fails=True)


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in (["Plans"], [], ["plan", "i", "f", "replace"], *rows):
        book.active.append([None, *row])
    book.save("plans.xlsx")
    return book


def test_a_workbook(command):
    workbook(["csp1", 1540, 1 / 48], ["csp1", 50, "10%", False], ["csp1", 8, 0.125, True])
    rows = json.loads(command("table plans.xlsx --json"))
    assert [row["uaoql_exact"] for row in rows] == ["47/1588", "9/59", "7/16"]


@pytest.mark.parametrize(
    "cell",
    [datetime.date(2026, 1, 10), datetime.time(1, 10), *map(datetime.timedelta, (1 / 9, 1.5))],
)
def test_a_workbooks_date_or_time_is_named(command, cell):
    workbook(["csp1", 50, cell])
    error = command("table plans.xlsx", fails=True)
    assert "plans.xlsx, row 4: f is" in error
    assert "date or time" in error


def test_a_merged_cell_fills_its_range(command):
    book = workbook(["csp1", 50, 0.1, 0.8], ["csp1", 50, 0.1])
    book.active["E3"] = "detection"
    book.active.merge_cells("E4:E5")
    book.save("plans.xlsx")
    rows = json.loads(command("table plans.xlsx --json"))
    assert [row["aoql"] for row in rows] == pytest.approx([0.2, 0.2])


@pytest.mark.parametrize(
    ("merged", "cells"),
    [
        ("E3:E4", {}),
        ("E3:F3", {"E3": "Inspector", "E4": "replace", "F4": "detection"}),
        ("F3:F4", {"E4": "(yes or no)"}),
    ],
)
def test_headings_merged_over_two_rows(command, merged, cells):
    book = workbook([], ["csp1", 50, 0.1, False, 1])
    for span in ("B1:F1", "B3:B4", "C3:C4", "D3:D4", merged):
        book.active.merge_cells(span)
    for place, heading in cells.items():
        book.active[place] = heading
    book.save("plans.xlsx")
    [row] = json.loads(command("table plans.xlsx --json"))
    assert row["uaoql_exact"] == "9/59"


def test_a_workbooks_faults_and_doubts_are_named(command):
    book = workbook(["csp1", 50, 0.1, 0.5])
    book.active["E3"] = "p"
    book.save("plans.xlsx")
    command("table plans.xlsx")
    assert "p = 0.5 on row 4 was read as 50%" in command.err
    workbook(["csp1", 50, "=1/10"])
    assert "recalculate it" in command("table plans.xlsx", fails=True)


def test_a_missing_header_names_the_sheet_that_was_read(command):
    book = workbook(["csp1", 50, 0.1])
    book.create_sheet("Cover", 0).append(["Inspection plans"])
    book.save("plans.xlsx")
    assert "only the sheet 'Cover'" in command("table plans.xlsx", fails=True)
    assert "0.15" in command("table plans.xlsx --sheet 2")


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("sksp1", "use csp1"),
        ("sksp3", "recipe in the chapter 'Your own plan'"),
        ("z1.4", "recipe in the chapter 'Your own plan'"),
        ("'ANSI/ASQ Z1.4-2003'", "recipe in the chapter 'Your own plan'"),
        ("Z1.9", "outside cspmdp's scope"),
        ("'double sampling'", "outside cspmdp's scope"),
    ],
)
def test_a_plan_that_is_no_family_is_explained(table, command, name, words):
    assert words in command(f"evaluate {name}", fails=True)
    assert words in table(f"plan,i,f\n{name.strip(chr(39))},5,0.1\n", fails=True)
