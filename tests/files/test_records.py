import re

import openpyxl
import pytest

from cspmdp import InputError
from cspmdp._files.codings import Coding
from cspmdp._files.records import Choices, read_record, table

_ = None


@pytest.fixture
def read(tmp_path):
    """Read a text, in which | ends a line, as an audit does unless it must be ``complete``."""

    def run(text, complete=False, defective=(), good=(), skipped=(), saved="utf-8", **options):
        path = tmp_path / "log.csv"
        path.write_bytes((text + "|").replace("|", "\n").encode(saved))
        named = ((one,) if isinstance(one, str) else one for one in (defective, good, skipped))
        return read_record(path, Choices(Coding(*named), **options), complete=complete)

    return run


@pytest.mark.parametrize("complete", [False, True])
@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("pass|FAIL|Pass", {}),
        ("ok|not ok|ok", {}),
        ("Not defective|Defective|Not defective", {"good": "not defective"}),
        ("P|F|P", {}),
        ("Conforming|non-conforming| CONFORMING ", {}),
        ("Result|OK|NG|OK", {"saved": "utf-16"}),
        ("Prüfung|good|bad|good", {"saved": "cp1252"}),
        ("Line 3, March||Result|OK|NG|OK", {}),
        ("Defective|0|1|0", {"defective": "1"}),
        ("Pass|yes|no|yes", {"defective": "No"}),
        ("0.0|1.0|0", {"defective": "1"}),
        ("1|−1|+1", {"defective": "-1"}),
        ("A|R|A", {"defective": "r"}),
        ("unit,result|1,|2,x|3,", {"good": ("",)}),
        ("+|-|+", {"defective": "-"}),
        ("ok|dent|ok", {"defective": ("dent", "scratch")}),
        ("1,pass|2,fail|3,pass", {}),
        ("Line 3;;|;;|Unit;Weight;Verdict|1;9,5;OK||2;10;NG|3;9,8;OK|;;", {}),
        ("Report,2024|Status,OK|Unit,Result|1,OK|2,NG|3,OK", {}),
        ("2024,OK|Unit,Result|1,OK|2,NG|3,OK", {}),
        ("who\tresult|Ann\tpass|Bo\tfail|Ann\tpass", {}),
        ("unit,rework,result|1,no,pass|2,yes,fail|3,no,pass", {}),
        ("a,b|1,0|1,1|0,0", {"column": "B", "defective": "1"}),
        ("a,b|1,0|1,1|0,0", {"column": "2", "defective": "1"}),
        ("Result|Unit,Result|1,OK|2,NG|3,OK", {"column": "result"}),
        ("OK|OK|NG|OK", {"header": True}),
        ("Result|Result|OK|NG|OK", {}),
        ("Defective|Defective|0|1|0", {"defective": "1"}),
        ("Teil,Wert|Teil,Wert|1,OK|2,NG|3,OK", {}),
        ("who,Wert|who,Wert|Ann,OK|Bo,NG|Ann,OK", {"column": "wert"}),
        (
            "who,Size,Size,Result|who,L,W,Result|Ann,5,3,OK|Bo,5,4,NG|Ann,6,3,OK",
            {"column": "result"},
        ),
        ("who,Size,,Result|,L,W,|Ann,5,3,OK|Bo,5,4,NG|Ann,6,3,OK", {}),
        ("Unit,Result,Result|Unit,Visual,Leak|1,OK,OK|2,NG,OK|3,OK,NG", {"column": "2"}),
        ("Unit,Weight,Result|-,(g),-|1,9.5,OK|2,9.9,NG|3,9.6,OK", {}),
        ("shift,result|1,0|1,1|1,0", {"defective": "1"}),
        ("Defective|pass|fail|pass", {"header": True}),
        ("fail,when|0,9:00|1,9:01|0,9:02", {"defective": "1"}),
        (
            '-1 "01/02/2020 09:00:00"\r\r|1 "01/02/2020 09:30:00"\r\r|-1 "02/02/2020 08:00:00"\r\r',
            {"defective": "1"},
        ),
    ],
)
def test_forms_of_the_same_three_units(read, text, options, complete):
    assert read(text, complete, **options).results == [0, 1, 0]


@pytest.mark.parametrize(
    ("text", "results", "lines"),
    [
        ("Result|OK|||NG", [0, _, _, 1], [2, 3, 4, 5]),
        ('Result||OK|""|NG|', [_, 0, _, 1, _], [2, 3, 4, 5, 6]),
        ("OK|-|n/a|NG", [0, _, _, 1], [1, 2, 3, 4]),
        ("when,result|9:00,|9:01,OK||9:02|9:03,NG", [_, 0, _, 1], [2, 3, 5, 6]),
        ("Line 3|Ann,|Bo,OK|Ann,NG", [_, 0, 1], [2, 3, 4]),
        ("Log of March,|Line 3,|Ann,OK|Bo,|Ann,NG", [0, _, 1], [3, 4, 5]),
        ("Line 3|9:00,|9:01,OK|9:03,NG", [_, 0, 1], [2, 3, 4]),
        ("when,result|9:01,OK|,|9:03,NG|,", [0, _, 1], [2, 3, 4]),
    ],
)
def test_uninspected_units_keep_their_places(read, text, results, lines):
    record = read(text)
    assert (record.results, list(record.lines), record.units) == (results, lines, None)


@pytest.mark.parametrize(
    ("text", "options", "units"),
    [
        ("Unit no.,Result|1,OK|9,OK|30,NG", {}, [1, 9, 30]),
        ("No,Serial,Result|1,SN-001,OK|2,SN-009,OK|3,SN-030,NG", {}, [1, 9, 30]),
        ("unit;result|999;OK|1.000;OK|1.030;NG", {}, [999, 1000, 1030]),
        ("1,OK|2,OK|30,NG", {}, [1, 2, 30]),
        ("5,OK|9,OK|30,NG", {"unit_column": "1"}, [5, 9, 30]),
        ("Teil,Result|5,OK|9,OK|30,NG", {"unit_column": "teil"}, [5, 9, 30]),
        ("Unit,Result|5,OK|9,OK|30,NG", {"unit_column": "none"}, None),
        ("Unit,Result|pcs,OK|pcs,OK|pcs,NG", {}, None),
    ],
)
def test_unit_numbers(read, text, options, units):
    record = read(text, **options)
    assert (record.results, record.units) == ([0, 0, 1], units)


@pytest.mark.parametrize(
    ("text", "options", "words"),
    [
        ("", {}, "has no rows"),
        ("unit,result", {"column": "result"}, "no rows of results"),
        ("0|1|0", {}, "either way.*--defective"),
        ("0|0|0", {}, "either way"),
        ("-1|1", {}, "either way"),
        ("ok?|yes|no|yes", {}, "either way"),
        ("T|F|T", {}, "either way"),
        ("pass|fail", {"defective": "fial"}, "no result is that"),
        ("pass|pass", {"defective": "fial"}, "no result is that"),
        ("pass|fail", {"defective": "1"}, "no result is that"),
        ("0|1|0|1", {"defective": "l"}, "no result is that"),
        ("0|0|0", {"defective": "l"}, "no result is that"),
        ("-1|1|-1", {"defective": "0"}, "no result is that"),
        ("0|1|0", {"defective": "l", "good": "0"}, "line 2: cannot tell what '1' means"),
        ("pass|fail", {"defective": "pass"}, "cannot mean the opposite"),
        ("0|1", {"defective": "1", "good": "1.0"}, "two meanings"),
        ("pass|psas|pass", {"good": "pass"}, "line 2: cannot tell what 'psas' means"),
        ("0|O|0", {"good": "0"}, "line 2: cannot tell what 'O' means"),
        ("Teil,Result|1,OK|9,OK|19,NG|30,|45,OK", {}, "may hold unit numbers"),
        ("|".join(f"2024-03-0{d}T09:00+01:00,OK" for d in "321"), {}, "the times run backwards"),
        ("0|1|2|0", {"defective": "1"}, "line 3: cannot tell what '2' means"),
        ("x|-|-|x", {"defective": "x"}, "line 2: cannot tell what '-' means"),
        ("pass|fail|retest|pass", {}, "line 3: cannot tell what 'retest' means"),
        ("1|#N/A|1", {"defective": "1"}, "line 2: cannot tell what '#N/A' means"),
        ("1,psas|2,pass|3,fail", {}, "line 1: cannot tell what 'psas' means"),
        ("psas|pass|fail|pass", {}, "line 1: 'psas' could be a heading"),
        ("2|0|1|0", {"defective": "1"}, "could be a heading"),
        ("A|R|R", {"defective": "R"}, "could be a heading"),
        ("Defective|pass|fail|pass", {}, "could be a heading"),
        (",0|0,0|1,1|2,0", {"defective": "1"}, "could be a heading"),
        ("a,b|OK,OK|NG,OK", {}, r"which column.*1 \('a'\), 2 \('b'\)"),
        ("line,fault|1,0|1,0|1,0", {"defective": "1"}, "which column"),
        ("a,result|1,OK", {"column": "reslt"}, "did you mean 'result'"),
        ("rework,result|yes,A|no,R|no,A", {}, "which column"),
        ("Result", {}, "no rows of results"),
        ("Result|scratch|OK|NG|OK", {}, "line 2: cannot tell what 'scratch' means"),
        ("<b>OK</b>|OK|NG|OK", {}, "could be a heading"),
        ("OK|NG|Result|OK", {}, "line 3: cannot tell what 'Result' means"),
        ("unit,result|#N/A,OK|2,OK|3,OK|4,NG|5,OK", {}, "line 2: '#N/A' is not a unit number"),
        ("unit,result|1E+00,OK|9E+00,NG", {}, "line 2: '1E.00' is not a unit number"),
        ("at,Defective|9:00,A|9:01,A|9:02,R", {"defective": "R"}, "could be a heading"),
        ("Defective|A|A|R", {"defective": "R"}, "could be a heading"),
        ("y|0|1|0", {"defective": "1"}, "could be a heading"),
        ("1,OK|2,OK|2,NG|3,OK", {}, "line 3: '2' is repeated"),
        ("#,result|3,OK|1,OK|2,NG|5,OK|4,OK", {}, "line 3: unit 1 is out of order"),
        ("unit,who,result|1,Ann,OK|2,NG|3,Bo,OK", {}, "line 3: a cell seems to be missing"),
        ("a,a|OK,OK", {"column": "a"}, "columns 1 and 2"),
        ("1,OK|2,OK", {"column": "3"}, "no column 3"),
        ("1,OK|2,OK", {"column": "0"}, "no column 0"),
        ("5,OK|9,OK|30,NG", {}, "column 1 may hold unit numbers"),
        (
            "unit,result|1,OK|3,OK|2,NG",
            {},
            "line 4: unit 2 is out of order, after unit 3 in line 3",
        ),
        ("unit,result|1,OK|2,OK|2,NG", {}, "line 4: '2' is repeated from line 3"),
        ("1,OK|2,OK|2,OK|3,NG|4,OK|5,OK", {}, "line 3: '2' is repeated"),
        ("3,OK|2,OK|1,NG", {}, "out of order"),
        ("unit,result|1,OK|2,OK|3,OK|,NG|5,OK", {}, "line 5: '' is not a unit number"),
        ("2024-03-03,OK|2024-03-02,OK|2024-03-01,NG", {}, "line 2: the times run backwards"),
        ("OK||NG", {"complete": True}, "line 2: no result.*use audit"),
        ("1,OK|2,|3,NG", {"complete": True}, "line 2: no result"),
        ("unit,result|1,OK|2,OK|9,NG", {"complete": True}, "line 4: unit 9 follows unit 2"),
    ],
)
def test_what_is_refused(read, text, options, words):
    with pytest.raises(InputError, match=words):
        read(text, **options)


@pytest.mark.parametrize(
    ("text", "options", "note"),
    [
        ("0|0", {"defective": "1"}, "no result is '1'"),
        ("Defective|0|0", {"defective": "1"}, "no result is '1'"),
        ("OK|OK", {"defective": "NG"}, "no result is 'NG'"),
        ("A|A", {"defective": "R", "good": "A"}, "no result is 'R'"),
        ("Line 3|Ann,OK|Bo,OK", {}, "line 1 is unlike the rows below"),
        ("at,result|9:00,OK|9:01,OK|Lot,OK", {}, "line 4 ('Lot OK') is unlike the rows above"),
        ("at,result|9:00,OK|9:01,OK|Signed: Ann", {}, "line 4 ('Signed: Ann') is unlike"),
        ("unit,result,note|1,OK,|2,,NG|3,OK,dusty", {}, "no result in line 3, though"),
        ("Barcode,Pass|X5A,PASS|X97,PASS|XB4C,PASS", {}, "if 'Pass' is a heading"),
        ("unit,who,result|1,Ann,0|2,1|3,Bo,0", {"good": "0"}, "no result in line 3, though"),
        ("OK|OK|", {}, "counted a unit for the blank line 3"),
        ("9:00,OK||9:01,OK", {"complete": True}, "ignored the blank line 2"),
        ("2024-03-01 9:00,OK|2024-03-01 8:00,OK|2024-03-02 7:00,OK", {}, "backwards in line 2"),
    ],
)
def test_what_is_read_with_a_note(read, text, options, note):
    record = read(text, **options)
    assert 1 not in record.results
    notes = [one for one in record.notes if not re.search("no defective, but|read the time", one)]
    assert [note in one for one in notes] == [True]


@pytest.mark.parametrize(
    "text",
    [
        "sampled,result|yes,OK|no,|no,|yes,NG",
        "who,result,note|Ann,OK,|Bo,,|Ann,NG,a dent",
        "seconds,result|5,OK|12,|31,|40,NG",
    ],
)
def test_ordinary_rows_raise_no_doubt(read, text):
    assert not read(text).notes


@pytest.mark.parametrize(
    "text", ["QC,Temp|P,55|P,46|F,55", "P|P|F", "DUT,Wert|X86C,ok|X6CC70,ok|X6E9B9F,not ok"]
)
def test_two_equal_results_at_the_top_are_no_merged_heading(read, text):
    assert read(text, complete=True).results == [0, 0, 1]


def test_a_first_failure_that_never_recurs_may_be_a_heading(read):
    assert "if 'Defective' is a heading" in read("Defective|PASS|PASS").notes[0]
    assert read("Defective|PASS|PASS", column="Defective").results == [0, 0]
    assert "if 'Defective' is a heading" in read("Defective|ok|ok").notes[0]
    assert "if 'fail' is a heading" in read("fail|good|good").notes[0]
    assert "if 'fail' is a heading" in read("Line 3|who,fail|Ann,good|Ann,good").notes[-1]
    for text in ("FAIL|PASS|FAIL", "9:00,FAIL|9:01,PASS|9:02,PASS", "Result|FAIL|PASS|PASS"):
        assert not read(text).notes


def test_an_unusual_heading_with_nothing_to_confirm_it_is_noted(read):
    assert "'Wert' is no result" in read("Wert|OK|NG|OK").notes[0]
    assert not read("Nr,Wert|1,OK|2,NG|3,OK").notes


@pytest.mark.parametrize("days", [("31/01", "01/02", "02/02"), ("01/31", "02/01", "02/02")])
def test_dates_in_either_order_are_in_order(read, days):
    assert not read("|".join(f"{day}/2024,OK" for day in days)).notes


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Line 3"], [], [_, "Unit", "Failed?"], [_, 1, False], [_, 2], [_, 3.0, True]]:
        book.active.append(row)
    book.save(tmp_path / "log.xlsx")
    record = read_record(tmp_path / "log.xlsx", Choices(Coding(("true",))), complete=False)
    assert (record.results, record.units) == ([0, _, 1], [1, 2, 3])
    assert (record.line_word, record.line_of(2, 1), record.line_of(4, 1)) == ("row", 5, None)


def test_limits(read, monkeypatch):
    with pytest.raises(InputError, match="does not hold results"):
        read("|".join(["x", *map(str, range(1001))]), column="x")
    monkeypatch.setattr(table, "MAX_ROWS", 2)
    with pytest.raises(InputError, match="limit of 2 rows"):
        read("OK|OK|OK")
