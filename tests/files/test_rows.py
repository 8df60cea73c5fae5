import datetime
import re
import zipfile

import openpyxl
import pytest

from cspmdp import InputError
from cspmdp._files import workbook
from cspmdp._files.rows import read_rows


@pytest.fixture
def rows(tmp_path):
    def read(text, **options):
        (tmp_path / "log").write_bytes(text.encode(options.get("encoding", "utf-8")))
        return list(read_rows(tmp_path / "log", 1, **options))

    return read


@pytest.fixture
def saved(tmp_path):
    def save(**sheets):
        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, cells in sheets.items():
            sheet = book.create_sheet(name)
            for place, value in cells.items():
                sheet[place] = value
        book.save(tmp_path / "book.xlsx")
        return tmp_path / "book.xlsx"

    return save


@pytest.mark.parametrize("mark", [",", ";", "\t", "|", "^", "~", " ", "   ", ", "])
def test_any_separator_is_found_below_a_title(rows, mark):
    body = "".join(f'{n}{mark}"19/07/2008 11:55"{mark}OK\r\r\n' for n in range(3))
    title, *found = rows(f"Line 3, north\n{body}")
    assert found == [(n + 2, [str(n), "19/07/2008 11:55", "OK"]) for n in range(3)]


@pytest.mark.parametrize(
    ("text", "last"),
    [
        ("1;0,5\n2;0,7\n", ["2", "0,7"]),
        ("1,a b c\n2,d e f\n", ["2", "d e f"]),
        ("Test result\npass\nnot good\npass\nnot good\npass\npass\nnot good", ["not good"]),
        ("  1   OK  \n 10   NG \n", ["10", "NG"]),
        ("sep=:\n1:a,b\n", ["1", "a,b"]),
    ],
)
def test_marks_inside_cells_do_not_separate(rows, text, last):
    assert rows(text)[-1][1] == last


def test_blank_rows_and_line_numbers_are_kept(rows):
    assert rows('sep=,\nOK\n\n"a\nb"\nNG\n') == [(2, ["OK"]), (3, []), (4, ["a\nb"]), (6, ["NG"])]


def test_a_given_separator_and_encoding(rows):
    assert rows("1:良品\n", separator=":", encoding="shift_jis") == [(1, ["1", "良品"])]
    with pytest.raises(InputError, match="one character"):
        rows("1", separator="::")


def test_a_long_cell_is_not_blamed_on_quotes(rows):
    with pytest.raises(InputError, match=r"line 2: a cell is longer than .* 131,072 characters$"):
        rows("a,b\n1," + "x" * 200_000)
    with pytest.raises(InputError, match="line 2: a cell is longer .* as if never closed"):
        rows('a,b\n1,"x\n' + "1,2\n" * 50_000)


def test_a_workbook_keeps_its_rows_columns_and_kinds_of_cell(saved):
    day = datetime.date(2026, 1, 10)
    path = saved(log={"B2": 1, "C2": 0.25, "D2": True, "B4": day, "C4": "#N/A", "D4": "=1/48"})
    found = list(read_rows(path, 1))
    assert found == [
        (1, ["", "", "", ""]),
        (2, ["", "1", "0.25", "TRUE"]),
        (3, ["", "", "", ""]),
        (4, ["", "2026-01-10", "#N/A", "#UNCALCULATED"]),
    ]


SHEET = "xl/worksheets/sheet1.xml"


def rewritten(path, change=lambda xml: xml, rename=lambda name: name, part=SHEET):
    """The workbook as another program might write it."""
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name).decode() for name in archive.namelist()}
    parts[part] = change(parts[part])
    with zipfile.ZipFile(path, "w") as archive:
        for name, xml in parts.items():
            archive.writestr(rename(name), xml)
    return path


def with_cells(path, rows):
    return rewritten(path, lambda xml: re.sub("(?<=<sheetData>).*(?=</sheetData>)", rows, xml))


@pytest.mark.parametrize(
    "change",
    [
        lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
        lambda xml: re.sub(r' r="\w+"', "", xml),
        lambda xml: re.sub(r'<row r="\d+"', "<row", xml),
        lambda xml: xml.replace('"', "'").replace("><", ">\n <").replace(">\n </v>", "></v>"),
        lambda xml: xml.replace(
            "</worksheet>", "<extLst><ext><f>A1</f></ext></extLst></worksheet>"
        ),
    ],
    ids=["prefix", "no places", "no row numbers", "indented", "extended"],
)
def test_a_fault_is_never_blank_however_the_sheet_is_written(saved, change):
    path = saved(log={"A1": 1, "B1": "#N/A", "A2": "=A1", "B2": 2, "C2": "=A1", "A3": "=A2"})
    lost = "#UNCALCULATED"
    assert list(read_rows(rewritten(path, change), 1)) == [
        (1, ["1", "#N/A", ""]),
        (2, [lost, "2", lost]),
        (3, [lost, "", ""]),
    ]


def test_a_stored_zero_is_a_result_only_in_a_workbook_that_was_calculated(saved):
    path = with_cells(  # as XlsxWriter writes formulas; openpyxl sets the same flag
        saved(log={"A1": 1}),
        '<row r="1"><c r="A1"><f>1+1</f><v>0</v></c><c r="B1"><f>1+1</f><v>2</v></c>'
        '<c r="C1"><f t="array" ref="C1:C2">A1:A2</f><v>0</v></c></row>'
        '<row r="2"><c r="A2"><v>0</v></c><c r="B2" t="str"><f>""</f><v></v></c>'
        '<c r="C2"><v>0</v></c></row>',
    )
    found, lost = read_rows(path, 1), "#UNCALCULATED"
    assert list(found) == [(1, [lost, "2", lost]), (2, ["0", "", lost])]
    assert "recalculate" in found.notes[0]
    rewritten(path, lambda xml: xml.replace('fullCalcOnLoad="1"', ""), part="xl/workbook.xml")
    found = read_rows(path, 1)
    assert (list(found), found.notes) == ([(1, ["0", "2", "0"]), (2, ["0", "", "0"])], [])


def test_a_merged_cell_fills_its_range_unless_it_only_makes_room(saved):
    cells = {"A1": "Title", "A2": "lot", "B2": "x", "D2": "y", "A4": 7, "B4": 0.5, "B5": 1, "D5": 2}
    book = openpyxl.load_workbook(path := saved(log=cells))
    for merged in ("A1:XFD1", "A2:A3", "B2:C3", "D2:D3", "A4:A9", "B4:D4"):
        book.active.merged_cells.add(merged)
    book.save(path)
    assert list(read_rows(path, 1)) == [
        (1, ["Title", "", "", ""]),
        (2, ["lot", "x", "", "y"]),
        (4, ["7", "0.5", "", "0.5"]),
        (5, ["7", "1", "", "2"]),
    ]


def test_hidden_rows_are_read_with_a_note(saved):
    book = openpyxl.load_workbook(path := saved(log={"A1": 1, "A2": 2, "B2": 2, "A3": 3}))
    for row in (2, 3, 9):
        book.active.row_dimensions[row].hidden = True
    book.save(path)
    found = read_rows(path, 1)
    assert len(list(found)) == 3
    assert "2 rows hidden or filtered out, first row 2" in found.notes[0]


def test_parts_are_found_wherever_the_archive_keeps_them(saved):
    cells, expected = {"A1": "a", "B1": "#N/A"}, [(1, ["a", "#N/A"])]
    path = rewritten(saved(log=cells), rename=lambda name: name.replace("/", "\\"))
    assert list(read_rows(path, 1)) == expected
    path = saved(log=cells)
    for part in ("_rels/.rels", "xl/_rels/workbook.xml.rels", "[Content_Types].xml"):
        rewritten(path, lambda xml: xml.replace("xl/", ""), part=part)
    rewritten(path, rename=lambda name: name.removeprefix("xl/"))
    assert list(read_rows(path, 1)) == expected


@pytest.mark.parametrize("part", [SHEET, "xl/workbook.xml", "_rels/.rels"])
def test_entities_are_never_expanded(saved, part):
    declared = '<!DOCTYPE x [<!ENTITY a "aaaa"><!ENTITY b "&a;&a;">]>'
    path = rewritten(saved(log={"A1": 1}), lambda xml: declared + xml.split("?>")[-1], part=part)
    with pytest.raises(InputError, match="declares a document type"):
        read_rows(path, 1)


def test_choosing_a_sheet(saved):
    path = saved(Empty={}, May={"A1": "may"}, June={"A1": "june"})
    first = read_rows(path, 1)
    assert (list(first), first.where(1)) == ([(1, ["may"])], f"{path}, row 1")
    assert "only the sheet 'May'" in first.notes[0]
    for sheet in ("june", "3", 3):
        assert list(read_rows(path, 1, sheet=sheet)) == [(1, ["june"])]
    assert not list(read_rows(path, 1, sheet="Empty"))
    with pytest.raises(InputError, match="no sheet 'Jun'; did you mean 'June'"):
        read_rows(path, 1, sheet="Jun")


@pytest.mark.parametrize("row", ['r="1000000"', 'r="2"', ""])
def test_a_stray_far_cell_is_refused_before_the_sheet_is_loaded(saved, monkeypatch, row):
    rows = f'<row r="1"><c r="A1"><v>1</v></c></row><row {row}><c r="CV1000000">%s</c></row>'
    assert list(read_rows(with_cells(saved(log={"A1": 1}), rows % ""), 1)) == [(1, ["1"])]
    monkeypatch.setattr("python_calamine.CalamineWorkbook.get_sheet_by_name", None)
    with pytest.raises(InputError, match="stray cell"):
        read_rows(with_cells(saved(log={"A1": 1}), rows % "<v>1</v>"), 1)


def test_a_small_file_cannot_unpack_past_the_limit(saved, monkeypatch):
    path = saved(log={"A1": 1})
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings2.xml", " " * 2 * 10**6)
    monkeypatch.setattr(workbook, "MAX_UNPACKED_MEGABYTES", 1)
    with pytest.raises(InputError, match="unpacks to more than"):
        read_rows(path, 1)

    data = bytearray(path.read_bytes())  # the same file, claiming that the part has one byte
    size = data.rindex(b"PK\x01\x02") + 24
    data[size : size + 4] = (1).to_bytes(4, "little")
    path.write_bytes(data)
    with pytest.raises(InputError, match="damaged"):
        read_rows(path, 1)


def test_damaged_and_foreign_files_are_named(saved):
    path = saved(log={"A1": 1})
    path.write_bytes(path.read_bytes()[:-200])
    with pytest.raises(InputError, match="book.xlsx: the workbook is damaged"):
        read_rows(path, 1)
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("content.xml", "")
    with pytest.raises(InputError, match="not an .xlsx workbook"):
        read_rows(path, 1)
    path.write_bytes(b"\xd0\xcf\x11\xe0" + bytes(100))
    with pytest.raises(InputError, match=".xls workbook or has a password"):
        read_rows(path, 1)


@pytest.mark.parametrize(
    ("number", "form"), [(1e12, "[h]:mm:ss"), (-1e12, "[h]:mm:ss"), (-1e300, "yyyy-mm-dd")]
)
def test_a_number_too_large_for_its_format_is_named(saved, number, form):
    book = openpyxl.load_workbook(path := saved(log={"B2": 1, "B3": 2, "C4": number}))
    book.active["C4"].number_format = form
    book.save(path)
    with pytest.raises(InputError, match="book.xlsx, row 4: .* too large"):
        list(read_rows(path, 1))


@pytest.mark.parametrize("encoding", ["utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("part", [SHEET, "xl/workbook.xml", "xl/styles.xml", ""])
def test_parts_in_utf16_are_read(saved, encoding, part):
    path = saved(log={"A1": "合格", "B1": 2, "A2": datetime.date(2026, 1, 10), "B2": "#N/A"})
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, xml in parts.items():
            text = '<?xml version="1.0" encoding="UTF-16"?>' + xml.decode().split("?>")[-1]
            archive.writestr(name, text.encode(encoding) if part in name else xml)
    assert list(read_rows(path, 1)) == [(1, ["合格", "2"]), (2, ["2026-01-10", "#N/A"])]
